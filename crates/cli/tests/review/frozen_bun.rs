//! What each release of Bun reads and refuses. `tests/drift/cases/bun.mjs` has the real ones confirm it.

use serde_json::json;

use crate::fixture::*;

#[test]
fn exclusions_follow_the_release_and_spare_listed_folders() {
    assert_eq!(members("bun", "bun@1.2", &["p/*", "!p/b"]), ["p/a", "p/b"]);
    assert_eq!(members("bun", "bun@1.5", &["!p/b", "p/**"]), ["p/a", "p/b/in"]);
    assert_eq!(members("bun", "bun@1.5", &["p/b", "!p/*"]), ["p/b"]);
}

#[test]
fn either_of_two_declarations_may_be_installed() {
    let sandbox = project("bun");
    edit_manifest(&sandbox, |manifest| manifest["dependencies"]["wax"] = json!("^2.0.0"));
    replace(&sandbox, "bun.lock", r#"{ "tinsel": "^1.0.0" }"#, r#"{ "tinsel": "^1.0.0", "wax": "^2.0.0" }"#);
    assert_eq!(findings(&sandbox), NONE);
}

#[test]
fn every_spelling_of_an_override_is_the_one_that_is_recorded() {
    for (field, rules) in [
        ("overrides", json!({ "tinsel": { "glue": "2.0.0" } })),
        ("overrides", json!({ "tinsel>glue": "2.0.0" })),
        ("resolutions", json!({ "**/tinsel/**/glue": "2.0.0" })),
    ] {
        let sandbox = project("bun");
        edit_manifest(&sandbox, |manifest| manifest[field] = rules);
        let expected = "error[settings-drift]: the override of `tinsel>glue` is not in the lockfile";
        assert_eq!(verdict(&sandbox, "bun@1.5"), [expected]);
        // The lockfile is from a release that passes over such rules.
        assert_eq!(findings(&sandbox), ["ignored-setting -"]);
        let header =
            r#""lockfileVersion": 3, "configVersion": 1, "overrides": { "tinsel": { "glue": "2.0.0" } },"#;
        replace(&sandbox, "bun.lock", r#""lockfileVersion": 1,"#, header);
        assert_eq!(findings(&sandbox), NONE);
    }
}

#[test]
fn a_changed_override_that_still_fits_is_refused_since_bun_1_4() {
    let sandbox = project("bun");
    edit_manifest(&sandbox, |manifest| manifest["overrides"] = json!({ "glue": "2.0.0" }));
    let message = "the override of `glue` is not in the lockfile";
    assert_eq!(verdict(&sandbox, "bun@1.2"), [format!("warning[stale-lockfile]: {message}")]);
    assert_eq!(verdict(&sandbox, "bun@1.5"), [format!("error[settings-drift]: {message}")]);
}

#[test]
fn a_catalog_counts_only_beside_workspaces() {
    let sandbox = project("bun");
    replace(&sandbox, "bun.lock", r#""^3.0.0""#, r#""catalog:""#);
    replace(&sandbox, "bun.lock", r#""packages": {"#, r#""catalog": { "wax": "^3.0.0" }, "packages": {"#);
    edit_manifest(&sandbox, |manifest| {
        manifest["devDependencies"]["wax"] = json!("catalog:");
        manifest["catalog"] = json!({ "wax": "^3.0.0" });
    });
    assert_eq!(findings(&sandbox), ["manifest-drift wax", "stale-lockfile wax", "ignored-setting -"]);
    edit_manifest(&sandbox, |manifest| manifest["workspaces"] = json!([]));
    assert_eq!(findings(&sandbox), NONE);
}

#[test]
fn even_an_unused_patch_needs_its_file() {
    let sandbox = project("bun");
    edit_manifest(&sandbox, |manifest| manifest["patchedDependencies"] = json!({ "paste@1.0.0": "p.patch" }));
    let expected =
        "error[settings-drift]: the patch of `paste@1.0.0` is `p.patch`, which the project does not have";
    assert_eq!(verdict(&sandbox, "bun"), [expected]);
    sandbox.write("p.patch", "diff");
    assert_eq!(findings(&sandbox), NONE);
}

#[test]
fn an_unknown_setting_is_named() {
    let sandbox = project("bun");
    replace(&sandbox, "bun.lock", r#""packages": {"#, r#""mirrors": {}, "packages": {"#);
    assert_eq!(
        sandbox.run(&["list"]).stderr,
        "warning: the lockfile has a setting that is not known: `mirrors`\n"
    );
}
