//! What the frozen install of each pnpm release refuses. `tests/drift/cases/pnpm.mjs` asks the real ones.

use serde_json::{Value, json};

use crate::fixture::{NONE, edit_manifest, findings, hash, project, replace};
use crate::support::Sandbox;

const LOCKFILE: &str = "pnpm-lock.yaml";
const WORKSPACE: &str = "pnpm-workspace.yaml";

/// The shared project, for one release and with these settings.
fn pinned(release: &str, settings: &str) -> Sandbox {
    let sandbox = project("pnpm");
    edit_manifest(&sandbox, |manifest| manifest["packageManager"] = json!(format!("pnpm@{release}")));
    sandbox.write(WORKSPACE, settings);
    sandbox
}

/// Adds top-level fields to the lockfile.
fn record(sandbox: &Sandbox, fields: &str) {
    replace(sandbox, LOCKFILE, "\nimporters:", &format!("\n{fields}\nimporters:"));
}

/// `FILE:LINE LEVEL: MESSAGE` for each finding.
fn said(sandbox: &Sandbox) -> Vec<String> {
    let report = sandbox.run(&["check", "--json"]).json();
    let text = |value: &Value| value.as_str().unwrap().to_owned();
    let line = |it: &Value| {
        format!("{}:{} {}: {}", text(&it["file"]), it["line"], text(&it["level"]), text(&it["message"]))
    };
    report["findings"].as_array().unwrap().iter().map(line).collect()
}

#[test]
fn a_setting_that_the_lockfile_records_must_be_the_projects() {
    for (setting, message) in [
        ("autoInstallPeers: false", "`autoInstallPeers` is `false`, and `true` in the lockfile"),
        ("dedupePeers: true", "`dedupePeers` is `true`, and `false` in the lockfile"),
        ("injectWorkspacePackages: true", "`injectWorkspacePackages` is `true`, and `false` in the lockfile"),
        ("peersSuffixMaxLength: 50", "`peersSuffixMaxLength` is `50`, and `1000` in the lockfile"),
        (
            "ignoredOptionalDependencies: [b, a]",
            "`ignoredOptionalDependencies` is `[a, b]`, and `[]` in the lockfile",
        ),
        (
            "lockfile: {integrityTarget: tar}",
            "`lockfile.integrityTarget` is `tar`, and `resource` in the lockfile",
        ),
        (
            "packageExtensions: {glue: {dependencies: {wax: '3'}}}",
            "the lockfile was made without `packageExtensions`",
        ),
    ] {
        assert_eq!(said(&pinned("12.30.1", setting)), [format!("{WORKSPACE}:1 error: {message}")]);
    }
    let sandbox = pinned("10.34.0", "");
    replace(&sandbox, LOCKFILE, "autoInstallPeers: true", "autoInstallPeers: false");
    assert_eq!(
        said(&sandbox),
        ["pnpm-lock.yaml:4 error: `autoInstallPeers` is `true`, and `false` in the lockfile"]
    );
    sandbox.write(".npmrc", "auto-install-peers = \"false\" # for the old toolchain\n");
    assert_eq!(said(&sandbox), NONE);
}

#[test]
fn a_setting_that_the_release_passes_over_is_a_warning() {
    let sandbox = pinned("11.2.0", "");
    sandbox.write(".npmrc", "auto-install-peers=false\n");
    edit_manifest(&sandbox, |manifest| manifest["resolutions"] = json!({ "glue": "1.0.0" }));
    assert_eq!(findings(&sandbox), ["ignored-setting -", "ignored-setting -"]);
    assert_eq!(
        said(&pinned("9.15.0", "overrides: {glue: 1.0.0}")),
        [
            "pnpm-workspace.yaml:1 warning: `overrides` has no effect in pnpm@9.15.0: `pnpm-workspace.yaml` may hold it since pnpm 10.5"
        ]
    );
}

#[test]
fn pnpm_10_takes_the_manifests_overrides_before_the_workspace_files() {
    let sandbox = pinned("10.34.0", "overrides: {wax: 1.0.0}");
    edit_manifest(&sandbox, |manifest| manifest["pnpm"] = json!({ "overrides": { "glue": "2.0.0" } }));
    record(&sandbox, "overrides:\n  glue: 2.0.0\n");
    assert_eq!(findings(&sandbox), ["ignored-setting -"]);
}

#[test]
fn the_lockfiles_hashes_rule_out_releases() {
    // Only pnpm 9 hashes with MD5, so nothing is held to the releases after it.
    let sandbox = project("pnpm");
    sandbox.write(".pnpmfile.cjs", HOOK);
    record(&sandbox, "pnpmfileChecksum: quo4ygbg5mohkqnpwngu23wyj4\n");
    assert_eq!(said(&sandbox), NONE);
}

#[test]
fn the_installed_tree_names_the_release() {
    let sandbox = project("pnpm");
    sandbox.write(".npmrc", "auto-install-peers=false\n");
    assert_eq!(findings(&sandbox), ["settings-drift -"]);
    for record in ["packageManager: pnpm@11.2.0\n", "{\n  \"packageManager\": \"pnpm@12.0.1\",\n}"] {
        sandbox.write("node_modules/.modules.yaml", record);
        assert_eq!(findings(&sandbox), ["ignored-setting -"]);
    }
}

#[test]
fn every_spelling_of_an_override_reaches_a_workspaces_own_dependency() {
    for (key, is_applied) in [
        ("tinsel", true),
        ("tinsel@>=0.5", true),
        ("tinsel@2", false),
        ("tinsel@", true),
        ("app>tinsel", true),
        ("other>tinsel", false),
        ("tin*", true),
        ("tinsel:prod", true),
        ("tinsel:peer", false),
    ] {
        for group in ["{'KEY': 1.0.0}", "{unused: warn, rules: {'KEY': 1.0.0}}"] {
            let sandbox = pinned("12.30.1", &format!("overrides: {}", group.replace("KEY", key)));
            record(&sandbox, &format!("overrides:\n  '{key}': 1.0.0\n"));
            assert_eq!(findings(&sandbox).is_empty(), !is_applied, "{key}");
            replace(&sandbox, LOCKFILE, "specifier: ^1.0.0", "specifier: 1.0.0");
            assert_eq!(findings(&sandbox).is_empty(), is_applied, "{key}");
        }
    }
}

#[test]
fn a_convergence_override_leaves_a_range_that_excludes_it() {
    let sandbox = pinned("11.13.0", "overrides: {'tinsel@': 0.9.0}");
    record(&sandbox, "overrides:\n  tinsel@: 0.9.0\n");
    assert_eq!(findings(&sandbox), NONE);
    replace(&sandbox, "package.json", "11.13.0", "11.12.0");
    assert_eq!(findings(&sandbox), ["manifest-drift tinsel"]);
}

#[test]
fn a_catalog_may_be_grouped_or_in_another_file() {
    for settings in ["catalog: {unused: prune, entries: {wax: ^3.0.0}}", "include: {./more.yaml: [catalog]}"]
    {
        let sandbox = pinned("12.30.1", settings);
        sandbox.write("more.yaml", "catalog: {wax: ^3.0.0}");
        replace(&sandbox, "package.json", "^3.0.0", "catalog:");
        replace(&sandbox, LOCKFILE, "specifier: ^3.0.0", "specifier: 'catalog:'");
        record(&sandbox, "catalogs:\n  default:\n    wax: {specifier: ^3.0.0, version: 3.0.0}\n");
        assert_eq!(findings(&sandbox), NONE);
        replace(&sandbox, LOCKFILE, "specifier: ^3.0.0", "specifier: '3'");
        assert_eq!(findings(&sandbox), ["settings-drift wax"]);
    }
}

#[test]
fn a_patch_must_be_there_as_it_was() {
    let sandbox = pinned("11.29.1", "patchedDependencies: {glue@2.0.0: glue.patch}");
    record(&sandbox, &format!("patchedDependencies:\n  glue@2.0.0: {PATCH_HASH}\n"));
    sandbox.write("glue.patch", PATCH.replace('\n', "\r\n"));
    assert_eq!(
        said(&sandbox),
        ["pnpm-lock.yaml:17 error: `glue@2.0.0` lacks the hash that `patchedDependencies` has for it"]
    );
    replace(&sandbox, LOCKFILE, "glue@2.0.0: {}", &format!("glue@2.0.0(patch_hash={PATCH_HASH}): {{}}"));
    replace(&sandbox, LOCKFILE, "glue: 2.0.0", &format!("glue: 2.0.0(patch_hash={PATCH_HASH})"));
    assert_eq!(said(&sandbox), NONE);
    sandbox.write("glue.patch", "+3\n");
    assert_eq!(findings(&sandbox), ["settings-drift glue"]);
    std::fs::remove_file(sandbox.path("glue.patch")).unwrap();
    assert_eq!(
        said(&sandbox),
        ["pnpm-workspace.yaml:1 error: the patch of `glue@2.0.0` is `glue.patch`, which is missing"]
    );
}

const PATCH: &str = "-1\n+2\n";
const PATCH_HASH: &str = "b10884955d14ba7444a5736eef85cc6cc1ee241964e2b74aa327d7dc78a71fb1";
const HOOK: &str = "module.exports = { hooks: {} }\n";

#[test]
fn the_pnpmfile_must_be_the_one_that_was_locked() {
    let sandbox = pinned("12.30.1", "");
    sandbox.write(".pnpmfile.cjs", "// It has no hooks.\nmodule.exports = { finders: {} }\n");
    assert_eq!(said(&sandbox), NONE);
    sandbox.write(".pnpmfile.cjs", HOOK);
    assert_eq!(said(&sandbox), [".pnpmfile.cjs:1 error: the lockfile was made without this pnpmfile"]);
    record(&sandbox, "pnpmfileChecksum: sha256-4G6+csDsF3uxNsN4W7t1UOQgtSHJroj4TMCDw4Auago=\n");
    assert_eq!(said(&sandbox), NONE);
    sandbox.write(".pnpmfile.mjs", "export const hooks = {}\n");
    assert_eq!(said(&sandbox), [".pnpmfile.mjs:1 error: the lockfile was made with another pnpmfile"]);
}

#[test]
fn an_importer_records_more_than_dependencies() {
    for (field, value) in [
        ("dependenciesMeta", json!({ "wax": { "built": false } })),
        ("publishConfig", json!({ "directory": "dist" })),
    ] {
        let sandbox = pinned("10.34.0", "");
        edit_manifest(&sandbox, |manifest| manifest[field] = value);
        assert_eq!(findings(&sandbox), ["manifest-drift -"], "{field}");
    }
}

#[test]
fn a_copied_folder_is_held_to_its_manifest() {
    let sandbox = pinned("12.30.1", "");
    replace(&sandbox, "package.json", "^1.0.0", "file:lib");
    replace(
        &sandbox,
        LOCKFILE,
        "specifier: ^1.0.0, version: 1.0.0",
        "specifier: 'file:lib', version: 'file:lib'",
    );
    replace(&sandbox, LOCKFILE, "tinsel@1.0.0", "tinsel@file:lib");
    replace(&sandbox, LOCKFILE, &format!("integrity: {}", hash('t')), "directory: lib, type: directory");
    assert_eq!(findings(&sandbox), ["manifest-drift tinsel"]);
    for (dependencies, expected) in [
        (json!({ "glue": "*" }), &[][..]),
        (json!({ "glue": "^3" }), &["manifest-drift glue"]),
        (json!({ "glue": "^2", "wax": "3" }), &["manifest-drift wax"]),
        (json!({}), &["manifest-drift glue"]),
    ] {
        sandbox
            .write("lib/package.json", json!({ "name": "tinsel", "dependencies": dependencies }).to_string());
        assert_eq!(findings(&sandbox), expected, "{dependencies}");
    }
    replace(&sandbox, "package.json", "12.30.1", "10.34.0");
    assert_eq!(findings(&sandbox), ["stale-lockfile glue"]);
}

#[test]
fn an_exclusion_holds_wherever_it_stands() {
    let sandbox = pinned("12.30.1", "packages: ['!p/b/**', 'p/**', p/b/in]");
    for folder in ["p/a", "p/a/bower_components/x", "p/b", "p/b/in"] {
        sandbox.write(&format!("{folder}/package.json"), r#"{"dependencies": {"wax": "3"}}"#);
    }
    assert_eq!(said(&sandbox), ["p/a/package.json:1 error: the workspace `p/a` is not in the lockfile"]);
}

#[test]
fn a_release_refuses_a_format_that_is_not_its_own() {
    assert_eq!(
        said(&pinned("8.15.9", "")),
        ["pnpm-lock.yaml:1 error: pnpm@8.15.9 does not install a lockfile of version 9.0"]
    );
}
