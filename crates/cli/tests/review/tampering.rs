//! Addresses and hashes.

use serde_json::{Value, json};

use crate::fixture::*;

fn with_glue(field: &str, value: impl Into<Value>) -> Vec<String> {
    findings(&npm_project(|packages| packages["node_modules/glue"][field] = value.into()))
}

#[test]
fn a_tarball_must_be_the_entrys_own() {
    let at = |path: &str| with_glue("resolved", format!("https://registry.example/{path}"));
    for path in [
        "other/-/other-2.0.0.tgz",
        "glue/-/glue-1.0.0.tgz",
        "@evil/glue/-/glue-2.0.0.tgz",
        "superglue/-/glue-2.0.0.tgz",
        "glue/-/../../x/-/glue-2.0.0.tgz",
    ] {
        assert_eq!(at(path), ["tarball-mismatch glue"], "{path}");
    }
    for path in [
        "api/npm/glue/-/glue-2.0.0.tgz",
        "glue/download/glue-2.0.0.tgz",
        "download/glue/2.0.0/f00",
        "glue/-/glue-2.0.0.tgz?cache=0",
    ] {
        assert_eq!(at(path), NONE, "{path}");
    }
}

#[test]
fn a_range_must_get_the_registrys_package_of_that_name() {
    assert_eq!(with_glue("resolved", "https://files.example/glue.tgz"), ["tarball-mismatch glue"]);
    let renamed = npm_project(|packages| {
        packages["node_modules/glue"] = entry("evil", "2.0.0");
        packages["node_modules/glue"]["name"] = json!("evil");
    });
    assert_eq!(findings(&renamed), ["name-mismatch glue"]);
    replace(&renamed, "package-lock.json", "\"^2.0.0\"", "\"npm:evil@^2.0.0\"");
    assert_eq!(findings(&renamed), NONE);
}

#[test]
fn transports_and_hashes() {
    assert_eq!(
        with_glue("resolved", "http://registry.example/glue/-/glue-2.0.0.tgz"),
        ["insecure-protocol glue"]
    );
    assert_eq!(with_glue("integrity", Value::Null), ["missing-integrity glue"]);
    assert_eq!(with_glue("integrity", "crc-1"), ["missing-integrity glue"]);
    assert_eq!(with_glue("integrity", "sha1-2jmj7l5rSw0yVb/vlWAYkK/YBwk="), ["weak-integrity glue"]);
}

#[test]
fn an_entry_is_bundled_only_below_a_package_that_bundles_it() {
    let claimed = |bundler: &str, names: Value, place: &str| {
        findings(&npm_project(|packages| {
            packages[bundler]["bundleDependencies"] = names;
            remove(packages, "node_modules/glue");
            packages[format!("{place}node_modules/glue")] =
                json!({ "version": "2.0.0", "inBundle": true, "dependencies": { "foil": "1" } });
            packages[format!("{place}node_modules/foil")] = json!({ "version": "1.0.0", "inBundle": true });
        }))
    };
    let unhashed = ["missing-integrity foil", "missing-integrity glue"];
    let false_claims = [["false-bundle foil", "false-bundle glue"], unhashed].concat();
    assert_eq!(claimed("node_modules/tinsel", json!(["glue"]), "node_modules/tinsel/"), NONE);
    assert_eq!(claimed("node_modules/tinsel", json!(["other"]), "node_modules/tinsel/"), false_claims);
    assert_eq!(claimed("node_modules/tinsel", json!(["glue"]), ""), false_claims);
    assert_eq!(claimed("node_modules/wax", json!(["glue"]), "node_modules/tinsel/"), false_claims);
}

#[test]
fn a_registry_in_the_settings_must_be_an_allowed_host() {
    for (manager, file, text) in [
        ("npm", ".npmrc", "registry=https://HOST/"),
        ("pnpm", ".npmrc", "@acme:registry=https://HOST/"),
        ("classic", ".yarnrc", "registry \"https://HOST/\""),
        ("berry", ".yarnrc.yml", "npmScopes: { acme: { npmRegistryServer: 'https://HOST' } }"),
        ("bun", "bunfig.toml", "[install]\nregistry = 'https://HOST'"),
        ("deno", ".npmrc", "registry=https://HOST/"),
    ] {
        let sandbox = project(manager);
        sandbox.write("lockwright.toml", "check.allowed-hosts = ['registry.example']");
        for (host, expected) in [("registry.example", &[][..]), ("other.example", &["disallowed-host -"])] {
            sandbox.write(file, text.replace("HOST", host) + "\n");
            assert_eq!(findings(&sandbox), expected, "{manager}");
        }
    }
}

#[test]
fn copies_of_a_package_must_share_their_hash() {
    let sandbox = npm_project(|packages| {
        packages["node_modules/wax"]["dependencies"] = json!({ "glue": "2" });
        packages["node_modules/wax/node_modules/glue"] = entry("glue", "2.0.0");
        packages["node_modules/wax/node_modules/glue"]["integrity"] = json!(hash('x'));
    });
    assert_eq!(findings(&sandbox), ["conflicting-integrity glue"]);
}

#[test]
fn git_must_be_locked_to_a_commit() {
    let sandbox = npm_project(|packages| {
        packages["node_modules/tinsel"]["dependencies"]["glue"] =
            json!("git+ssh://git@git.example/glue.git#main");
        packages["node_modules/glue"]["resolved"] = json!("git+ssh://git@git.example/glue.git#main");
    });
    assert_eq!(findings(&sandbox), ["unpinned-git glue"]);
}

#[test]
fn credentials_are_reported_and_never_printed() {
    let sandbox = npm_project(|packages| {
        packages["node_modules/glue"]["resolved"] =
            json!("https://me:hunter2@registry.example/x/-/x-2.0.0.tgz");
    });
    assert_eq!(findings(&sandbox), ["tarball-mismatch glue", "credentials-in-url glue"]);
    for format in ["text", "json", "sarif", "github"] {
        assert!(!sandbox.run(&["check", "--format", format]).exits(1).stdout.contains("hunter2"));
    }
}

#[test]
fn hosts_are_held_against_the_list_or_else_against_each_other() {
    let sandbox = npm_project(|packages| {
        packages["node_modules/glue"]["resolved"] =
            json!("https://registry.example.evil.example/glue/-/glue-2.0.0.tgz");
        packages["node_modules/glue"]["dependencies"] = json!({ "paste": "1", "@acme/ui": "1" });
        packages["node_modules/paste"] = entry("paste", "1.0.0");
        packages["node_modules/@acme/ui"] = entry("@acme/ui", "1.0.0");
        packages["node_modules/@acme/ui"]["resolved"] =
            json!("https://npm.acme.example/@acme%2fui/-/ui-1.0.0.tgz");
    });
    assert_eq!(findings(&sandbox), ["unusual-host glue"]);
    sandbox.write("lockwright.toml", "[check]\nallowed-hosts = ['registry.example', '*.acme.example']\n");
    assert_eq!(findings(&sandbox), ["disallowed-host glue"]);
}

#[test]
fn an_entry_must_be_what_its_key_says() {
    let pnpm = project("pnpm");
    let git = format!("type: git, repo: 'https://git.example/a.git', commit: {}", "a".repeat(40));
    replace(&pnpm, "pnpm-lock.yaml", &format!("integrity: {}", hash('g')), &git);
    assert_eq!(findings(&pnpm), ["tarball-mismatch glue"]);
    let berry = project("berry");
    replace(&berry, "yarn.lock", "glue@npm:2.0.0", "glue@npm:1.0.0");
    berry.run(&["check"]).exits(1);
}
