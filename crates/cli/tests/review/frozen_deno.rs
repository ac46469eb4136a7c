//! What Deno reads and refuses. `tests/drift/cases/deno.mjs` has the real one confirm it.

use serde_json::json;

use crate::fixture::*;
use crate::support::Sandbox;

#[test]
fn the_configuration_names_the_lockfile() {
    for lock in [json!("locks/app.lock"), json!({ "path": "./locks/app.lock" })] {
        let sandbox = Sandbox::new(&[
            ("package.json", MANIFEST),
            ("deno.jsonc", &json!({ "lock": lock }).to_string()),
            ("deno.lock", r#"{"version": "5"}"#),
            ("locks/app.lock", &lockfile("deno").1),
        ]);
        assert_eq!(sandbox.run(&["graph", "--json"]).json()["lockfile"]["path"], "locks/app.lock");
        assert_eq!(findings(&sandbox), NONE);
    }
    let sandbox = project("deno");
    sandbox.write("deno.json", r#"{"lock": false}"#);
    let expected = "warning: `deno.json` turns the lockfile off, so Deno ignores `deno.lock`\n";
    assert_eq!(sandbox.run(&["list"]).stderr, expected);
}

#[test]
fn exclusions_hold_against_every_pattern_and_no_listed_folder() {
    assert_eq!(members("deno", "deno", &["!p/b", "p/?"]), ["p/a"]);
    assert_eq!(members("deno", "deno", &["p/b", "!p/*"]), ["p/b"]);
    assert_eq!(members("deno", "deno", &["p/c*", "p/{a,b}*"]), ["p/CMakeFiles"]);
}

#[test]
fn imports_and_dependencies_are_two_sets() {
    let sandbox = project("deno");
    edit_manifest(&sandbox, |manifest| _ = remove(manifest, "devDependencies"));
    sandbox.write("deno.json", r#"{"imports": {"wax": "npm:wax@^3.0.0"}}"#);
    let errors =
        |sandbox| verdict(sandbox, "deno").into_iter().filter(|line| line.starts_with("error[manifest"));
    let expected = ["is not in the lockfile", "is only in the lockfile"];
    let expected = expected
        .map(|predicate| format!("error[manifest-drift]: the requirement `npm:wax@3` of `.` {predicate}"));
    assert_eq!(errors(&sandbox).collect::<std::collections::BTreeSet<_>>(), expected.into());
}

#[test]
fn an_override_is_compared_as_it_is_spelled() {
    let sandbox = project("deno");
    replace(
        &sandbox,
        "deno.lock",
        r#""packageJson": {"#,
        r#""packageJson": { "overrides": { "glue": "2.0.0" },"#,
    );
    edit_manifest(&sandbox, |manifest| manifest["overrides"] = json!({ "glue": "2.0.0" }));
    assert_eq!(findings(&sandbox), NONE);
    edit_manifest(&sandbox, |manifest| manifest["overrides"] = json!({ "glue": { ".": "2.0.0" } }));
    let expected =
        r#"error[settings-drift]: the override of `glue` is `{".":"2.0.0"}`, and `2.0.0` in the lockfile"#;
    assert_eq!(verdict(&sandbox, "deno"), [expected]);
}

#[test]
fn a_link_is_held_to_its_manifest() {
    let sandbox = project("deno");
    sandbox.write("deno.json", r#"{"links": ["./l*"]}"#);
    sandbox.write("lib/package.json", r#"{"name": "lib", "version": "1.0.0"}"#);
    assert_eq!(
        verdict(&sandbox, "deno"),
        ["error[settings-drift]: the link `npm:lib@1.0.0` is not in the lockfile"]
    );
    replace(
        &sandbox,
        "deno.lock",
        r#""workspace": {"#,
        r#""workspace": { "links": { "npm:lib@1.0.0": {} },"#,
    );
    assert_eq!(findings(&sandbox), NONE);
    sandbox.write(
        "lib/package.json",
        r#"{"name": "lib", "version": "1.0.0", "peerDependencies": {"wax": "^3.0.0"}}"#,
    );
    let expected =
        "error[manifest-drift]: the requirement `npm:wax@3` of `npm:lib@1.0.0` is not in the lockfile";
    assert_eq!(verdict(&sandbox, "deno"), [expected]);
}
