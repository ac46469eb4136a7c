//! What each release of Yarn makes of a project. `tests/drift/cases/yarn.mjs` has the real ones confirm it.

use crate::support::Sandbox;

type Pairs<'p> = &'p [(&'p str, &'p str)];

/// An entry of Yarn 4. `rest` is lines of further fields.
fn entry(key: &str, resolution: &str, rest: &str) -> String {
    let version = if resolution.contains("workspace:") { "0.0.0-use.local" } else { "1.0.0" };
    let checksum = "0".repeat(128);
    format!(
        "\n\"{key}\":\n  version: {version}\n  resolution: \"{resolution}\"\n{rest}  checksum: 10c0/{checksum}\n  linkType: hard\n"
    )
}

/// A lockfile whose root `app` has this one dependency.
fn berry(name: &str, range: &str, entries: &[String]) -> String {
    let root = entry(
        "app@workspace:.",
        "app@workspace:.",
        &format!("  dependencies:\n    \"{name}\": \"{range}\"\n"),
    );
    format!("__metadata:\n  version: 10\n  cacheKey: 10c0\n{root}{}", entries.concat())
}

fn with_wax() -> String {
    berry("wax", "npm:^1.0.0", &[entry("wax@npm:^1.0.0", "wax@npm:1.0.0", "")])
}

/// A manifest of `app` that depends on `wax`, with further fields.
fn app(rest: &str) -> String {
    format!(r#"{{"name": "app", "dependencies": {{"wax": "^1.0.0"}}{rest}}}"#)
}

/// Each finding as `RULE: MESSAGE`.
fn findings(files: Pairs<'_>) -> Vec<String> {
    let report = Sandbox::new(files).run(&["check", "--json"]).json();
    let all = report["findings"].as_array().unwrap().iter();
    all.map(|it| format!("{}: {}", it["rule"].as_str().unwrap(), it["message"].as_str().unwrap())).collect()
}

#[test]
fn berry_records_the_manifests_marks_commands_and_name() {
    for (manifest, expected) in [
        (app(r#", "dependenciesMeta": {"wax": {"injected": true}}"#), &[][..]),
        (
            app(r#", "dependenciesMeta": {"wax": {"built": false}}"#),
            &["manifest-drift: `wax` has `built: false`, which the lockfile's `dependenciesMeta` lacks"],
        ),
        (
            app(r#", "peerDependenciesMeta": {"glue": {"optional": true}}"#),
            &[
                "manifest-drift: `glue` has `optional: true`, which the lockfile's `peerDependenciesMeta` lacks",
            ],
        ),
        (
            app(r#", "bin": "a.js""#),
            &["manifest-drift: the commands of `bin` differ from those in the lockfile"],
        ),
        (app("").replace("name", "title"), &["manifest-drift: there is no name, and the lockfile has `app`"]),
    ] {
        assert_eq!(
            findings(&[("package.json", &manifest), ("yarn.lock", &with_wax())]),
            expected,
            "{manifest}"
        );
    }
}

#[test]
fn berry_is_held_to_its_release_and_settings() {
    for (release, rc, expected) in [
        ("4.18.1", "nodeLinker: pnp", &[][..]),
        ("4.12.0", "", &["settings-drift: yarn@4.12.0 does not write version 10 of the lockfile"]),
        ("1.22.22", "yarnPath: .yarn/releases/yarn-4.18.1.cjs", &[]),
        (
            "4.18.1",
            "compressionLevel: mixed",
            &["settings-drift: `compressionLevel` is `mixed`, and `0` in the lockfile"],
        ),
        (
            "4.18.1",
            "caFilePath: a.pem",
            &["settings-drift: yarn@4.18.1 stops at `caFilePath`, which it does not know"],
        ),
        (
            "4.30.0",
            "novelty: 1",
            &["ignored-setting: `novelty` is not a known setting, and Yarn stops at those"],
        ),
        ("4.18.1", "novelty: 1\nplugins: [novelty.cjs]", &[]),
    ] {
        let manifest = app(&format!(r#", "packageManager": "yarn@{release}""#));
        let files = [("package.json", &*manifest), ("yarn.lock", &with_wax()), (".yarnrc.yml", rc)];
        assert_eq!(findings(&files), expected, "{release} {rc}");
    }
}

#[test]
fn berry_locks_exactly_the_ranges_that_it_looks_up() {
    let spare = with_wax().replace("\"wax@npm:^1.0.0\"", "\"wax@npm:^1.0.0, wax@npm:~1.0.0\"");
    let expected =
        "manifest-drift: nothing asks for `wax@npm:~1.0.0`, so Yarn would take it out of the lockfile";
    assert_eq!(findings(&[("package.json", &app("")), ("yarn.lock", &spare)]), [expected]);
    for (key, expected) in [
        ("wax", "settings-drift: the resolution of `wax` is `1.0.0`, which the lockfile lacks"),
        (
            "**/wax",
            "ignored-setting: `resolutions.**/wax` has no effect in yarn@4.18.1: a key may name one parent at most, and no glob",
        ),
    ] {
        let manifest = app(&format!(r#", "resolutions": {{"{key}": "1.0.0"}}"#));
        assert_eq!(findings(&[("package.json", &manifest), ("yarn.lock", &with_wax())]), [expected]);
    }
}

#[test]
fn berry_hashes_what_a_patch_changes() {
    const PATCH: &str = "diff --git a/index.js b/index.js\n--- a/index.js\n+++ b/index.js\n@@ -1 +1 @@\n-module.exports = 1;\n+module.exports = 2;\n";
    let range = "patch:wax@npm%3A1.0.0#~/wax.patch";
    let patched = entry(&format!("wax@{range}"), &format!("wax@{range}::version=1.0.0&hash=acb8c8"), "");
    let lockfile = berry("wax", range, &[entry("wax@npm:1.0.0", "wax@npm:1.0.0", ""), patched]);
    let manifest = app("").replace("^1.0.0", range);
    for (patch, expected) in [
        (("wax.patch", &*format!("Counts to two.\n{PATCH}").replace('\n', "\r\n")), &[][..]),
        (
            ("wax.patch", &PATCH.replace('2', "3")),
            &["settings-drift: the patch of `wax@1.0.0` is not the one that was locked"],
        ),
        (
            ("other.patch", PATCH),
            &["settings-drift: `wax@1.0.0` has the patch `wax.patch`, which is missing"],
        ),
    ] {
        assert_eq!(findings(&[("package.json", &manifest), ("yarn.lock", &lockfile), patch]), expected);
    }
}

#[test]
fn berry_reads_a_portals_manifest_anew() {
    let locator = "wax@portal:./wax::locator=app%40workspace%3A.";
    let lockfile = berry("wax", "portal:./wax", &[entry(locator, locator, "")]);
    let manifest = app("").replace("^1.0.0", "portal:./wax");
    for (portal, expected) in [
        (r#"{"devDependencies": {"glue": "1"}}"#, &[][..]),
        (
            r#"{"dependencies": {"glue": "1"}}"#,
            &["manifest-drift: `glue` is asked for as `1`, and is not in the lockfile"],
        ),
    ] {
        assert_eq!(
            findings(&[("package.json", &manifest), ("yarn.lock", &lockfile), ("wax/package.json", portal)]),
            expected
        );
    }
}

#[test]
fn a_jsr_dependency_is_one_registry_package() {
    let entries = [
        entry("@acme/paths@jsr:^1.0.0", "@acme/paths@jsr:1.0.0", ""),
        entry("@acme/paths@npm:@jsr/acme__paths@^1.0.0", "@jsr/acme__paths@npm:1.0.0", ""),
    ];
    let manifest = r#"{"name": "app", "dependencies": {"@acme/paths": "jsr:^1.0.0"}}"#;
    let files = [("package.json", manifest), ("yarn.lock", &berry("@acme/paths", "jsr:^1.0.0", &entries))];
    assert_eq!(
        Sandbox::new(&files).run(&["list", "--format", "purl"]).ok(),
        "pkg:npm/%40jsr/acme__paths@1.0.0\n"
    );
    assert_eq!(findings(&files), [""; 0]);
}

#[test]
fn the_lockfile_may_have_another_name() {
    let files = [
        ("package.json", &*app("")),
        ("deps.lock", &with_wax()),
        (".yarnrc.yml", "lockfileFilename: deps.lock"),
    ];
    assert_eq!(Sandbox::new(&files).run(&["list", "--format", "purl"]).ok(), "pkg:npm/wax@1.0.0\n");
}

const CLASSIC: &str = "# yarn lockfile v1\n\nwax@^1.0.0:\n  version \"1.0.0\"\n  \
    resolved \"https://registry.example/files/wax/1.0.0.tgz\"\n  integrity sha512-AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA==\n";

#[test]
fn classic_takes_what_a_range_asks_for_as_a_registrys() {
    let sandbox = Sandbox::new(&[("package.json", &app("")), ("yarn.lock", CLASSIC)]);
    assert_eq!(sandbox.run(&["list", "--format", "purl"]).ok(), "pkg:npm/wax@1.0.0\n");
}

#[test]
fn classic_has_its_own_rules_for_members() {
    let lockfile = CLASSIC.replace("files/wax/", "wax/-/wax-");
    let member = r#"{"name": "a", "version": "1.0.0", "dependencies": {"wax": "^1.0.0"}}"#;
    for (root, other, expected) in [
        (
            r#"{"private": true, "workspaces": ["*", "!a"]}"#,
            r#"{"name": "b", "version": "1.0.0"}"#,
            "ignored-setting: `!a` has no effect in yarn@1.22.22: Yarn 1 cannot exclude a folder from `workspaces`",
        ),
        (
            r#"{"private": true, "workspaces": ["*"]}"#,
            r#"{"name": "b", "dependencies": {"glue": "1"}}"#,
            "ignored-setting: Yarn 1 passes over the workspace `b`, which lacks a name or a version",
        ),
        (
            r#"{"private": true, "workspaces": ["*"]}"#,
            member,
            "manifest-drift: another workspace has the name `a` too",
        ),
        (
            r#"{"workspaces": ["a"]}"#,
            "{}",
            "settings-drift: Yarn 1 has `workspaces` only in a project that is `private`",
        ),
    ] {
        let files = [
            ("package.json", root),
            ("yarn.lock", &lockfile),
            ("a/package.json", member),
            ("b/package.json", other),
        ];
        assert_eq!(findings(&files), [expected]);
    }
}

#[test]
fn what_is_not_known_gets_one_warning() {
    let entries = [
        entry("wax@magic:a", "wax@magic:a", "  dependencies:\n    glue: \"magic:b\"\n"),
        entry("glue@magic:b", "glue@magic:b", ""),
    ];
    let lockfile = berry("wax", "magic:a", &entries).replace("  cacheKey", "  novelty: 1\n  cacheKey");
    let sandbox =
        Sandbox::new(&[("package.json", &app("").replace("^1.0.0", "magic:a")), ("yarn.lock", &lockfile)]);
    let expected = "warning: the lockfile has a setting that is not known: `novelty`\n\
        warning: the protocol `magic:` is not known, so its packages count as archives\n";
    assert_eq!(sandbox.run(&["list"]).exits(0).stderr, expected);
}
