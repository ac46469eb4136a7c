//! The SARIF of `audit` and `check`. It is held against the official schema in tests/e2e.

use serde_json::{Value, json};

use crate::fixtures::{audit, column, record, run, small_project, with};

fn suppressions(log: &Value) -> Value {
    log["runs"][0]["results"]
        .as_array()
        .unwrap()
        .iter()
        .map(|result| result["suppressions"].clone())
        .collect()
}

#[test]
fn suppressions_are_on_all_results_or_on_none() {
    let (sandbox, records) = (small_project(), [record("A-1", "glue", None), record("A-2", "wax", None)]);
    let log = |args: &[&str]| audit(&sandbox, &records, &[&["--format", "sarif"], args].concat()).json();
    assert_eq!(suppressions(&log(&[])), json!([null, null]));
    sandbox.write("lockwright.toml", "[[audit.exceptions]]\nid = 'A-2'\nreason = 'never called'");
    assert_eq!(
        suppressions(&log(&[])),
        json!([[], [{ "kind": "external", "justification": "never called" }]])
    );

    let open = log(&["--omit-excepted"]);
    assert_eq!(column(&open["runs"][0]["results"], "ruleId"), ["A-1"]);
    assert_eq!(suppressions(&open), json!([null]));
}

#[test]
fn check_leaves_out_what_is_excepted_on_request() {
    let sandbox = small_project();
    let policy = "[[check.deny]]\npackage = 'wax'\nreason = 'melts'
[[check.exceptions]]\nrule = 'denied-package'\nreason = 'for now'";
    sandbox.write("lockwright.toml", policy);
    let log =
        |args: &[&str]| run(&sandbox, &[&["check", "--format", "sarif"], args].concat()).exits(0).json();
    assert_eq!(suppressions(&log(&[])), json!([[{ "kind": "external", "justification": "for now" }]]));
    assert_eq!(log(&["--omit-excepted"])["runs"][0]["results"], json!([]));
}

#[test]
fn text_from_a_record_makes_no_placeholder_or_link() {
    let odd = with(record("A-1", "wax", None), json!({ "summary": "{0} [a](1)\u{202E}" }));
    let printed = audit(&small_project(), &[odd], &["--format", "sarif"]);
    let log = &printed.json()["runs"][0];
    let message = log["results"][0]["message"]["text"].as_str().unwrap();
    assert_eq!(message.lines().next(), Some("wax@1.0.0: {{0}} \\[a\\](1)\u{202E}"));
    assert_eq!(log["tool"]["driver"]["rules"][0]["shortDescription"]["text"], "{{0}} [a](1)\u{202E}");
    assert!(printed.stdout.is_ascii());
}
