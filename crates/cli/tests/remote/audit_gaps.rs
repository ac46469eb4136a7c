//! What `lockwright audit` makes of packages that it cannot check.

use serde_json::{Value, json};

use crate::fixtures::{audit, column, npm_project, record, run, small_project};
use crate::server::{Reply, Server};
use crate::support::Sandbox;

fn project() -> Sandbox {
    npm_project(json!({
        "": { "name": "app", "devDependencies": { "forked": "git+https://git.example/forked.git" },
              "dependencies": { "packed": "https://files.example/packed.tgz" } },
        "node_modules/forked": { "version": "1.0.0", "dev": true, "resolved": "git+https://git.example/forked.git#f00" },
        "node_modules/packed": { "version": "2.0.0", "resolved": "https://files.example/packed.tgz" },
    }))
}

#[test]
fn a_namesake_of_malware_is_an_uncertain_finding() {
    let records = [
        record("MAL-1", "forked", Some("1.0.1")),
        record("A-2", "forked", None),
        record("MAL-3", "packed", Some("2.0.0")),
    ];
    let expected = "critical  forked@1.0.0  MAL-1
  MALWARE: A flaw in forked (uncertain: it comes from git, and only its name and version match)
  scope  development
  path   app (.) > forked@1.0.0
  fix    no fixed version is known

Not checked
  forked@1.0.0 (git): the registry's package of this name has A-2, MAL-1
  packed@2.0.0 (tarball): the registry's package of this name has MAL-3

1 finding (1 critical) in 0 packages; not checked: 3 (git, tarball, workspace)
database: 3 records, the newest from 2024-05-01
";
    assert_eq!(audit(&project(), &records, &[]).exits(1).stdout, expected);
}

#[test]
fn a_registry_is_asked_about_namesakes_too() {
    let malware = json!({ "id": 7, "cwe": ["CWE-506"], "vulnerable_versions": "2.0.0" });
    let answer = json!({ "packed": [malware], "forked": [{ "id": 8, "severity": "high" }] }).to_string();
    let server = Server::start(move |_| Reply::ok(&*answer));
    let report = run(&project(), &["audit", "--json", "--registry", &server.url]).exits(1).json();
    let [finding] = &report["findings"].as_array().unwrap()[..] else { panic!("{report}") };
    let facts: Value = ["name", "source", "uncertain", "malware"].map(|key| finding[key].clone()).into();
    assert_eq!(facts, json!(["packed", "tarball", true, true]));
    assert_eq!(server.requests().len(), 1);
}

#[test]
fn strict_fails_on_third_party_packages_until_an_exception_accepts_them() {
    let (sandbox, records) = (project(), [record("A-1", "other", None)]);
    audit(&sandbox, &records, &[]).exits(0);
    audit(&small_project(), &records, &["--strict"]).exits(0);
    let first_line =
        |args| audit(&sandbox, &records, args).exits(1).stderr.lines().next().unwrap().to_owned();
    assert_eq!(
        first_line(&["--strict", "--fail-on", "never"]),
        "error: third-party packages could not be checked: `forked` (git), `packed` (tarball)"
    );

    sandbox.write(
        "lockwright.toml",
        "[[audit.exceptions]]\nid = 'not-checked'\npackage = 'packed'\nreason = 'ours'",
    );
    assert_eq!(first_line(&["--strict"]), "error: third-party packages could not be checked: `forked` (git)");
    assert_eq!(audit(&sandbox, &records, &["--strict", "--prod"]).exits(0).stderr, "");
    // It accepts that nothing is known, and not what is.
    audit(&sandbox, &[record("MAL-1", "packed", None)], &["--prod"]).exits(1);
}

#[test]
fn strict_fails_on_a_dependency_without_an_entry() {
    let sandbox = npm_project(json!({
        "": { "dependencies": { "lost": "1" }, "optionalDependencies": { "absent": "1" } },
    }));
    let report = audit(&sandbox, &[record("A-1", "other", None)], &["--strict", "--json"]).exits(1).json();
    assert_eq!(report["notChecked"].as_array().unwrap().last().unwrap()["name"], "lost");
    assert_eq!(column(&report["notChecked"], "reason").last(), Some(&"not-locked"));
    assert!(!column(&report["notChecked"], "name").contains(&"absent"));
}

#[test]
fn strict_fails_on_a_registry_that_knows_no_advisories() {
    let hollow = Server::start(|_| Reply::ok("{}"));
    run(&small_project(), &["audit", "--strict", "--registry", &hollow.url]).exits(1);
}

#[test]
fn a_condition_stub_is_no_package() {
    let lockfile = r#"__metadata:
  version: 6

"app@workspace:.":
  version: 0.0.0-use.local
  resolution: "app@workspace:."
  dependencies:
    glue: "condition:NEXT ? : 1.0.0"
  linkType: soft

"glue-NEXT-false@npm:glue@1.0.0":
  version: 1.0.0
  resolution: "glue@npm:1.0.0"
  linkType: hard

"glue@condition:NEXT ? : 1.0.0":
  version: 0.0.0-condition-f00
  resolution: "glue@condition:NEXT?:1.0.0#f00"
  dependencies:
    glue-NEXT-false: "npm:glue@1.0.0"
  linkType: hard
"#;
    let sandbox = Sandbox::new(&[("yarn.lock", lockfile), ("package.json", r#"{"name":"app"}"#)]);
    audit(&sandbox, &[record("MAL-1", "glue", Some("0.5.0"))], &["--strict"]).exits(0);
    let purls = ["pkg:generic/glue@0.0.0-condition-f00", "pkg:npm/glue@1.0.0"];
    assert_eq!(column(&run(&sandbox, &["sbom"]).json()["components"], "purl"), purls);
}
