//! What each release of npm reads and refuses. `tests/drift/cases/npm.mjs` has the real ones confirm it.

use serde_json::{Value, json};

use crate::fixture::*;
use crate::support::Sandbox;

fn with_fields(sandbox: Sandbox, fields: Value) -> Sandbox {
    edit_manifest(&sandbox, |manifest| {
        manifest.as_object_mut().unwrap().extend(fields.as_object().unwrap().clone())
    });
    sandbox
}

#[test]
fn npm_12_ignores_the_shrinkwrap() {
    let sandbox = project("npm");
    sandbox.write("npm-shrinkwrap.json", npm(|it| it["node_modules/glue"] = entry("glue", "2.1.0")));
    let glue = |args: &[&str]| {
        let run = sandbox.run(&[&["list", "--json"], args].concat());
        (run.json()[0]["version"].as_str().unwrap().to_owned(), run.stderr)
    };
    assert_eq!(glue(&["--manager", "npm@12"]), ("2.0.0".into(), String::new()));
    assert_eq!(glue(&["--manager", "npm@10"]), ("2.1.0".into(), String::new()));
    let note = "note: nothing names the release, so npm@11.21.3 is assumed; it reads `npm-shrinkwrap.json`, and \
                npm 12 would read `package-lock.json`; `packageManager` would settle it\n";
    assert_eq!(glue(&[]), ("2.1.0".into(), note.into()));

    std::fs::remove_file(sandbox.path("package-lock.json")).unwrap();
    assert_eq!(findings(&sandbox), NONE);
    let expected =
        "error[settings-drift]: npm 12 and later ignore `npm-shrinkwrap.json`, and need `package-lock.json`";
    assert_eq!(verdict(&sandbox, "npm@12"), [expected]);
}

#[test]
fn exclusions_follow_the_release() {
    assert_eq!(members("npm", "npm@8", &["!p/b", "p/?"]), ["p/a", "p/b"]);
    assert_eq!(members("npm", "npm@12", &["!p/b", "p/?"]), ["p/a"]);
    assert_eq!(members("npm", "npm@8", &["p/*", "!p/*", "p/a"]), ["p/a"]);
    assert_eq!(members("npm", "npm@12", &["p/*", "!p/*", "p/a"]), ["p/a", "p/b", "p/CMakeFiles"]);
}

#[test]
fn a_range_makes_a_registry_package_of_any_address() {
    let source = |sandbox: &Sandbox| sandbox.run(&["list", "--json"]).json()[0]["source"].clone();
    let at = |address: &str| npm_project(|it| it["node_modules/glue"]["resolved"] = json!(address));
    for path in ["~/11/glue/2.0.0.tgz", "glue/-/2.0.0/glue-2.0.0.tgz", "files/glue-2.0.0.tgz"] {
        let sandbox = at(&format!("https://registry.example/{path}"));
        assert_eq!((source(&sandbox), findings(&sandbox)), (json!("registry"), vec![]), "{path}");
    }
    let other = "https://registry.example/~/11/paste/2.0.0.tgz";
    assert_eq!(findings(&at(other)), ["tarball-mismatch glue"]);
    let overridden = with_fields(at(other), json!({ "overrides": { "glue": other } }));
    assert_eq!((source(&overridden), findings(&overridden)), (json!("tarball"), vec![]));
}

#[test]
fn an_optional_dependency_needs_an_entry_since_npm_11() {
    let sandbox =
        npm_project(|it| it["node_modules/wax"]["optionalDependencies"] = json!({ "wax-arm": "1" }));
    let warning =
        "warning[missing-platform]: `wax@3.0.0` has the optional dependency `wax-arm@1`, which has no entry";
    let error = "error[manifest-drift]: `wax@3.0.0` has the optional dependency `wax-arm@1`, for which npm 11.3 and later need an entry";
    assert_eq!(verdict(&sandbox, "npm@10"), [warning]);
    assert_eq!(verdict(&sandbox, "npm@11"), [error, warning]);
}

#[test]
fn an_unmet_peer_is_refused_unless_the_project_allows_it() {
    for peers in [json!({ "glue": "^1.0.0" }), json!({ "paste": "^1.0.0" })] {
        let sandbox = npm_project(|it| it["node_modules/wax"]["peerDependencies"] = peers);
        assert_eq!(findings(&sandbox), ["settings-drift wax", "unmet-peer wax"]);
        sandbox.write(".npmrc", "legacy-peer-deps = true ; why\n");
        assert_eq!(findings(&sandbox), ["unmet-peer wax"]);
    }
}

#[test]
fn what_a_package_bundles_or_accepts_is_not_judged() {
    let sandbox = npm_project(|it| {
        it["node_modules/tinsel"]["dependencies"] = json!({ "glue": "^1.0.0", "inner": "1" });
        it["node_modules/tinsel"]["acceptDependencies"] = json!({ "glue": "^2.0.0" });
        it["node_modules/tinsel"]["bundleDependencies"] = json!(["inner"]);
    });
    assert_eq!(findings(&sandbox), NONE);
}

#[test]
fn a_nested_override_holds_at_any_depth_and_only_there() {
    let deep = || {
        npm_project(|it| {
            it["node_modules/glue"]["dependencies"] = json!({ "resin": "^1.0.0" });
            it["node_modules/resin"] = entry("resin", "2.0.0");
        })
    };
    let with = |overrides: Value| verdict(&with_fields(deep(), json!({ "overrides": overrides })), "npm@11");
    assert_eq!(with(json!({ "tinsel": { "resin": "2.0.0" } })), NONE);
    let expected = "error[settings-drift]: `glue@2.0.0` gets `resin@2.0.0` for `^1.0.0`, and no override reaches it there";
    assert_eq!(with(json!({ "wax": { "resin": "2.0.0" } })), [expected]);
    let expected =
        "error[settings-drift]: `glue` is overridden with `3.0.0`, and `tinsel@1.0.0` gets `glue@2.0.0`";
    assert_eq!(with(json!({ "resin": "2.0.0", "glue@^2": "3.0.0" })), [expected]);
}

#[test]
fn overrides_that_npm_does_not_take_are_refused() {
    for (overrides, cause) in [
        (json!({ "wax": "3.0.0" }), "`wax` differs from the root's own range, `^3.0.0`"),
        (json!({ "**/paste": "1" }), "`**/paste` does not name a package as npm spells it"),
        (json!({ "glue": "$paste" }), "`glue` refers to `paste`, which the root does not depend on"),
    ] {
        let sandbox = with_fields(project("npm"), json!({ "overrides": overrides }));
        assert_eq!(verdict(&sandbox, "npm@11"), [format!("error[settings-drift]: the override of {cause}")]);
    }
}

#[test]
fn a_linked_folder_is_held_to_its_manifest() {
    let sandbox = npm_project(|it| {
        it[""]["dependencies"]["lib"] = json!("file:lib");
        it["lib"] = json!({ "version": "1.0.0" });
        it["node_modules/lib"] = json!({ "resolved": "lib", "link": true });
    });
    edit_manifest(&sandbox, |manifest| manifest["dependencies"]["lib"] = json!("file:lib"));
    sandbox.write("lib/package.json", r#"{"name": "lib", "version": "1.0.0"}"#);
    assert_eq!(findings(&sandbox), NONE);
    sandbox.write("lib/package.json", r#"{"name": "lib", "devDependencies": {"paste": "1"}}"#);
    assert_eq!(findings(&sandbox), ["manifest-drift paste"]);
}

#[test]
fn a_patch_must_be_the_one_that_was_locked() {
    // The SHA-512 of `one`.
    let integrity =
        "sha512-BfcDQQeKz2oG1CPSFyD5ZD1flTYm2IoCY23DqeeVgq6wyCCFf9P43FAqqDYNLI+pephf2ltim4CcrRj/ti04mQ==";
    let locked = || {
        npm_project(|it| {
            it["node_modules/glue"]["patched"] = json!({ "path": "g.patch", "integrity": integrity })
        })
    };
    let declared = json!({ "patchedDependencies": { "glue@^2": "g.patch" } });
    let says = |cause: &str| [format!("error[settings-drift]: the patch of `glue@2.0.0` {cause}")];
    let sandbox = with_fields(locked(), declared.clone());
    assert_eq!(verdict(&sandbox, "npm"), says("is `g.patch`, which the project does not have"));
    sandbox.write("g.patch", "two");
    assert_eq!(verdict(&sandbox, "npm"), says("has changed since the lockfile was made"));
    sandbox.write("g.patch", "one");
    assert_eq!(verdict(&sandbox, "npm"), NONE);
    let ignored =
        "warning[ignored-setting]: `patchedDependencies` has no effect in npm@11.21.3: it came with npm 12";
    assert_eq!(verdict(&sandbox, "npm@11"), [ignored]);

    let sandbox = with_fields(project("npm"), declared);
    sandbox.write("g.patch", "one");
    assert_eq!(verdict(&sandbox, "npm"), says("is not in the lockfile"));
    let expected = "error[settings-drift]: `glue@2.0.0` is patched in the lockfile, and not in the manifest";
    assert_eq!(verdict(&locked(), "npm@12"), [expected]);
}

#[test]
fn extensions_must_have_the_locked_hash() {
    let extensions = json!({ "packageExtensions": { "wax": {} } });
    let says = |message: &str| [format!("error[settings-drift]: {message}")];
    let sandbox = with_fields(project("npm"), extensions.clone());
    assert_eq!(verdict(&sandbox, "npm"), says("the lockfile was made without `packageExtensions`"));
    let locked = || npm_project(|it| it[""]["packageExtensionsHash"] = json!(hash('x')));
    assert_eq!(verdict(&locked(), "npm@12"), says("the lockfile was made with `packageExtensions`"));
    let expected = says("`packageExtensions` has changed since the lockfile was made");
    assert_eq!(verdict(&with_fields(locked(), extensions), "npm"), expected);
    let sandbox = project("npm");
    sandbox.write(".npm-extension.mjs", "");
    assert_eq!(verdict(&sandbox, "npm"), says("the lockfile was made without `.npm-extension.mjs`"));
}

#[test]
fn npm_12_needs_leave_to_fetch_an_address() {
    let address = "https://files.example/wax.tgz";
    let sandbox = npm_project(|it| {
        it[""]["devDependencies"]["wax"] = json!(address);
        it["node_modules/wax"]["resolved"] = json!(address);
    });
    replace(&sandbox, "package.json", "^3.0.0", address);
    assert_eq!(findings(&sandbox), NONE);
    let expected = "error[settings-drift]: `wax@3.0.0` is not installed while `allow-remote` is `none`";
    assert_eq!(verdict(&sandbox, "npm@12"), [expected]);
    sandbox.write(".npmrc", "allow-remote=root\n");
    assert_eq!(verdict(&sandbox, "npm@12"), NONE);
}

#[test]
fn what_is_not_known_is_named_once() {
    let sandbox = npm_project(|it| {
        it[""]["policyHash"] = json!("x");
        it["node_modules/glue"]["resolved"] = json!("ipfs://a");
        it["node_modules/wax"]["resolved"] = json!("ipfs://b");
    });
    let expected = "warning: the lockfile has a setting that is not known: `policyHash`\n\
                    warning: the protocol `ipfs:` is not known, so its packages count as archives\n";
    assert_eq!(sandbox.run(&["list"]).stderr, expected);
}
