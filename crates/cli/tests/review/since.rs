//! `check --since`.

use serde_json::{Value, json};

use crate::fixture::*;
use crate::revisions::git;
use crate::support::Sandbox;

pub fn commit(sandbox: &Sandbox) {
    ["init -q -b main", "add .", "commit -q -m state"].into_iter().for_each(|args| drop(git(sandbox, args)));
}

#[track_caller]
fn new_findings(sandbox: &Sandbox, flags: &[&str]) -> Vec<String> {
    findings_with(sandbox, &[&["--since", "main"], flags].concat())
}

fn deny(name: &str) -> String {
    format!("[[check.deny]]\npackage = '{name}'\nreason = 'melts'\n")
}

#[test]
fn only_what_is_new_is_reported_on_whichever_line() {
    let unhashed = |names: &'static [&str]| {
        npm(|packages| {
            names.iter().for_each(|name| packages[format!("node_modules/{name}")]["integrity"] = Value::Null)
        })
    };
    let sandbox = Sandbox::new(&[("package.json", MANIFEST), ("package-lock.json", &unhashed(&["wax"]))]);
    sandbox.write("src/a.js", "import 'glue';");
    commit(&sandbox);
    assert_eq!(new_findings(&sandbox, &[]), NONE);
    sandbox.write("package-lock.json", format!("\n\n{}", unhashed(&["wax", "glue"])));
    sandbox.write("src/a.js", "import 'foil';\nimport 'glue';");
    assert_eq!(new_findings(&sandbox, &[]), ["missing-integrity glue", "undeclared-import foil"]);
}

#[test]
fn an_import_that_loses_its_declaration_is_new() {
    let sandbox = project("npm");
    sandbox.write("src/a.js", "import 'wax';");
    commit(&sandbox);
    edit_manifest(&sandbox, |manifest| manifest["devDependencies"] = json!({}));
    sandbox.write(
        "package-lock.json",
        npm(|packages| {
            remove(packages, "node_modules/wax");
            remove(&mut packages[""], "devDependencies");
        }),
    );
    assert_eq!(new_findings(&sandbox, &[]), ["undeclared-import wax"]);
}

#[test]
fn a_change_cannot_loosen_its_own_gate() {
    for (file, flags) in [("lockwright.toml", &[][..]), ("ci/gate.toml", &["--config", "ci/gate.toml"])] {
        let sandbox = project("npm");
        sandbox.write(file, deny("glue@2.1"));
        commit(&sandbox);
        sandbox.write(file, format!("# Why.\r\n{}", deny("glue@2.1").replace('\n', "\r\n")));
        assert_eq!(new_findings(&sandbox, flags), NONE);
        sandbox.write(
            "package-lock.json",
            npm(|packages| packages["node_modules/glue"] = entry("glue", "2.1.0")),
        );
        sandbox.write(file, "");
        assert_eq!(new_findings(&sandbox, flags), ["denied-package glue", "policy-changed -"]);
        std::fs::remove_file(sandbox.path(file)).unwrap();
        assert_eq!(new_findings(&sandbox, flags), ["denied-package glue", "policy-changed -"]);
        sandbox.write(file, "[");
        sandbox.run(&[&["check", "--since", "main"], flags].concat()).exits(2);
    }
}

#[test]
fn a_policy_outside_the_repository_is_read_as_it_is() {
    let (sandbox, elsewhere) = (project("npm"), Sandbox::new(&[("gate.toml", &deny("glue@2.1"))]));
    commit(&sandbox);
    sandbox
        .write("package-lock.json", npm(|packages| packages["node_modules/glue"] = entry("glue", "2.1.0")));
    assert_eq!(
        new_findings(&sandbox, &["--config", elsewhere.path("gate.toml").to_str().unwrap()]),
        ["denied-package glue"]
    );
}

#[test]
fn what_enters_the_selection_is_new() {
    let sandbox = project("npm");
    sandbox.write("lockwright.toml", deny("wax"));
    commit(&sandbox);
    sandbox.write(
        "package-lock.json",
        npm(|packages| packages["node_modules/glue"]["dependencies"] = json!({ "wax": "3" })),
    );
    assert_eq!(new_findings(&sandbox, &[]), NONE);
    assert_eq!(new_findings(&sandbox, &["--prod"]), ["denied-package wax"]);
}

#[test]
fn a_revision_that_cannot_be_read_is_no_pass() {
    let sandbox = project("npm");
    commit(&sandbox);
    assert_eq!(sandbox.run(&["check", "--since", "main..."]).ok(), "No problems found.\n");
    assert_eq!(sandbox.run(&["check", "--since", "nowhere"]).exits(2).stdout, "");
}
