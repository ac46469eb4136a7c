//! `audit --since`.

use serde_json::json;

use crate::fixture::*;
use crate::server::{Reply, Server};
use crate::since::commit;
use crate::support::{Run, Sandbox};

/// Every `wax` has the advisory A-1, and `glue` has A-2 from 2.1.0 on.
fn with_advisories() -> Sandbox {
    let sandbox = project("npm");
    for (id, name, from) in [("A-1", "wax", "0"), ("A-2", "glue", "2.1.0")] {
        let ranges = json!([{ "type": "SEMVER", "events": [{ "introduced": from }] }]);
        let affected = json!([{ "package": { "ecosystem": "npm", "name": name }, "ranges": ranges }]);
        sandbox.write(&format!("db/{id}.json"), json!({ "id": id, "affected": affected }).to_string());
    }
    sandbox
}

fn bump_glue(sandbox: &Sandbox) {
    sandbox.write("package-lock.json", npm(|it| it["node_modules/glue"] = entry("glue", "2.1.0")));
}

fn audit(sandbox: &Sandbox, flags: &[&str]) -> Run {
    sandbox.run(&[&["audit", "--db", "db", "--since", "main"], flags].concat())
}

#[test]
fn only_new_packages_are_reported() {
    let sandbox = with_advisories();
    commit(&sandbox);
    assert!(audit(&sandbox, &[]).ok().starts_with("no new findings in 3 packages; 1 already at main"));
    bump_glue(&sandbox);
    let report = audit(&sandbox, &["--json"]).exits(1).json();
    assert_eq!(
        report["findings"].as_array().unwrap().iter().map(|it| &it["id"]).collect::<Vec<_>>(),
        ["A-2"]
    );
    assert_eq!(report["since"], json!({ "revision": "main", "known": 1 }));
    audit(&sandbox, &["--format", "openvex"]).exits(2);
    assert_eq!(sandbox.run(&["audit", "--db", "db", "--since", "nowhere"]).exits(2).stdout, "");
}

#[test]
fn a_change_cannot_excuse_itself() {
    let vex = |status: &str| {
        let statement = json!({ "vulnerability": { "name": "A-2" }, "products": [{ "@id": "pkg:npm/glue" }], "status": status });
        json!({ "@context": "https://openvex.dev/ns/v0.2.0", "statements": [statement] }).to_string()
    };
    let exception = "[[audit.exceptions]]\nid = 'A-2'\nreason = 'unused'\n".to_owned();
    for (file, before, after, flags) in [
        ("lockwright.toml", String::new(), exception, &[][..]),
        ("vex.json", vex("affected"), vex("fixed"), &["--vex", "vex.json"]),
    ] {
        let (early, late) = (with_advisories(), with_advisories());
        for (sandbox, committed, exit) in [(early, &after, 0), (late, &before, 1)] {
            sandbox.write(file, committed);
            commit(&sandbox);
            sandbox.write(file, &after);
            bump_glue(&sandbox);
            audit(&sandbox, flags).exits(exit);
        }
    }
}

#[test]
fn a_change_cannot_name_the_registry_that_vouches_for_it() {
    let advisory =
        json!({ "glue": [{ "id": 7, "severity": "high", "vulnerable_versions": "2.1.0" }] }).to_string();
    let (trusted, other) =
        (Server::start(move |_| Reply::ok(&*advisory)), Server::start(|_| Reply::ok("{}")));
    let sandbox = project("npm");
    sandbox.write(".npmrc", format!("registry={}", trusted.url));
    commit(&sandbox);
    sandbox.write(".npmrc", format!("registry={}", other.url));
    bump_glue(&sandbox);
    sandbox.run(&["audit", "--since", "main"]).exits(1);
    assert!(other.requests().is_empty());
}
