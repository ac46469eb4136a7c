//! The VEX documents that `lockwright audit` writes and reads. Grype reads them in tests/slow.

use serde_json::{Value, json};

use crate::fixtures::{audit, column, npm_project, record, small_project, with};
use crate::support::{Run, Sandbox};

const EXCEPTION: &str = "[sbom]\nauthor = 'Security Team <security@shop.example>'
[[audit.exceptions]]\nid = 'CVE-1'\nreason = 'never called'\nexpires = 2999-01-01
justification = 'vulnerable_code_not_in_execute_path'";

fn records() -> [Value; 2] {
    [
        with(record("A-1", "glue", Some("1.0.1")), json!({ "aliases": ["CVE-1"] })),
        record("A-2", "wax", Some("1.0.1")),
    ]
}

fn written(format: &str) -> Run {
    let sandbox = small_project();
    sandbox.write("lockwright.toml", EXCEPTION);
    audit(&sandbox, &records(), &["--format", format]).exits(1)
}

#[test]
fn openvex_has_a_statement_for_each_finding() {
    let document = written("openvex").json();
    assert_eq!(document["author"], "Security Team <security@shop.example>");
    let expected = json!([{
        "vulnerability": { "name": "A-1", "aliases": ["CVE-1"], "description": "A flaw in glue" },
        "products": [{ "@id": "pkg:npm/glue@1.0.0" }],
        "status": "not_affected",
        "justification": "vulnerable_code_not_in_execute_path",
        "impact_statement": "never called",
        "status_notes": "The exception holds through 2999-01-01.",
    }, {
        "vulnerability": { "name": "A-2", "aliases": [], "description": "A flaw in wax" },
        "products": [{ "@id": "pkg:npm/wax@1.0.0" }],
        "status": "affected",
        "action_statement": "Update wax to 1.0.1, which every parent's range allows.",
    }]);
    assert_eq!(document["statements"], expected);
}

#[test]
fn cyclonedx_is_the_sbom_with_the_findings() {
    let document = written("cyclonedx").json();
    assert_eq!(column(&document["components"], "name"), ["glue", "tinsel", "wax"]);
    let excepted = json!({
        "id": "A-1",
        "source": { "name": "A" },
        "references": [{ "id": "CVE-1", "source": { "name": "CVE" } }],
        "ratings": [{ "severity": "high" }],
        "description": "A flaw in glue",
        "recommendation": "Update glue to 1.0.1, which every parent's range allows.",
        "analysis": { "state": "not_affected", "justification": "code_not_reachable", "detail": "never called" },
        "affects": [{ "ref": "pkg:npm/glue@1.0.0" }],
        "properties": [{ "name": "lockwright:expires", "value": "2999-01-01" }],
    });
    assert_eq!(document["vulnerabilities"][0], excepted);
    assert_eq!(document["vulnerabilities"][1]["analysis"], Value::Null);
}

#[test]
fn both_are_read_back_as_exceptions() {
    for format in ["openvex", "cyclonedx"] {
        let sandbox = small_project();
        sandbox.write("vex.json", format!("\u{FEFF}{}", written(format).stdout.replace('\n', "\r\n")));
        let findings =
            audit(&sandbox, &records(), &["--vex", "vex.json", "--json"]).exits(1).json()["findings"].take();
        assert_eq!(column(&findings, "excepted"), ["never called", "null"], "{format}");
        assert_eq!(findings[0]["justification"], "vulnerable_code_not_in_execute_path");
        audit(&sandbox, &records(), &["--vex", "vex.json", "--prod"]).exits(0);
    }
}

/// `app` needs `tinsel` and `@acme/ui`, and each of those needs `glue`.
fn diamond() -> Sandbox {
    let parent = json!({ "version": "1.0.0", "dependencies": { "glue": "1" } });
    npm_project(json!({
        "": { "name": "app", "version": "2.0.0", "dependencies": { "@acme/ui": "1", "tinsel": "1" } },
        "node_modules/@acme/ui": parent,
        "node_modules/tinsel": parent,
        "node_modules/glue": { "version": "1.0.0" },
    }))
}

fn with_vex(document: &Value, flags: &[&str]) -> Run {
    let sandbox = diamond();
    sandbox.write("vex.json", format!("{document:#}"));
    audit(&sandbox, &records(), &[&["--vex", "vex.json"], flags].concat())
}

/// Each statement is `STATUS PRODUCT [SUBCOMPONENT] [TIME]`.
fn openvex(statements: &[&str]) -> Value {
    let statement = |line: &&str| {
        let words: Vec<&str> = line.split(' ').collect();
        let subcomponents =
            words[2..].iter().filter(|word| word.starts_with("pkg:")).map(|id| json!({ "@id": id }));
        json!({
            "vulnerability": { "name": "cve-1" },
            "status": words[0],
            "products": [{ "@id": words[1], "subcomponents": subcomponents.collect::<Value>() }],
            "timestamp": words.iter().find(|word| word.starts_with("20")),
        })
    };
    let statements: Value = statements.iter().map(statement).collect();
    json!({ "@context": "https://openvex.dev/ns/v0.2.0", "timestamp": "2024-01-01T00:00:00Z", "statements": statements })
}

#[test]
fn a_statement_excuses_only_what_it_is_about() {
    for (statements, code) in [
        (&["not_affected pkg:npm/glue@1.0.0"][..], 0),
        (&["fixed pkg:npm/glue"], 0),
        (&["not_affected pkg:npm/glue@1.0.1"], 1),
        (&["not_affected pkg:pypi/glue@1.0.0"], 1),
        (&["not_affected pkg:npm/glue@1.0.0?repository_url=other.example"], 1),
        (&["under_investigation pkg:npm/glue@1.0.0"], 1),
        // The project as a whole.
        (&["not_affected pkg:generic/app@2.0.0 pkg:npm/glue@1.0.0"], 0),
        (&["not_affected pkg:npm/app"], 0),
        (&["not_affected pkg:generic/app@1.0.0 pkg:npm/glue@1.0.0"], 1),
        (&["not_affected pkg:generic/app pkg:npm/wax@1.0.0"], 1),
        // Only the paths through a parent.
        (&["not_affected pkg:npm/tinsel pkg:npm/glue"], 1),
        (
            &[
                "not_affected pkg:npm/tinsel pkg:npm/glue",
                "not_affected pkg:npm/%40acme/ui@1.0.0 pkg:npm/glue",
            ],
            0,
        ),
        // The latest counts.
        (&["not_affected pkg:npm/glue", "affected pkg:npm/glue"], 1),
        (&["not_affected pkg:npm/glue 2024-02-01T00:00:00Z", "affected pkg:npm/glue"], 0),
        (&["not_affected pkg:npm/glue 2024-01-01T01:00:00+02:00", "affected pkg:npm/glue"], 1),
        (&["affected pkg:npm/glue", "not_affected pkg:npm/app pkg:npm/glue"], 0),
        (&["not_affected pkg:npm/app", "affected pkg:npm/tinsel pkg:npm/glue"], 1),
    ] {
        assert_eq!(with_vex(&openvex(statements), &[]).code, Some(code), "{statements:?}");
    }
}

#[test]
fn another_products_statement_counts_only_on_request() {
    let document = openvex(&["not_affected pkg:oci/shop@sha256:f00 pkg:npm/glue@1.0.0"]);
    let expected = "warning: vex.json: the statements about `pkg:oci/shop@sha256:f00` do not count: it is not in this project
note: if that is this project by another name, say so with `--vex-product`\n";
    assert_eq!(with_vex(&document, &[]).exits(1).stderr, expected);
    with_vex(&document, &["--vex-product", "pkg:oci/shop"]).exits(0);
}

#[test]
fn the_forms_of_other_tools_are_read() {
    let old = json!({ "vulnerability": "CVE-1", "products": ["pkg:npm/glue@1.0.0"], "status": "fixed" });
    with_vex(&json!({ "@context": "https://openvex.dev/ns", "statements": [old] }), &[]).exits(0);
    for (target, state, code) in [
        (json!({ "ref": "urn:cdx:f00/1#pkg:npm/glue@1.0.0" }), "false_positive", 0),
        (json!({ "ref": "project" }), "not_affected", 0),
        (json!({ "ref": "any", "versions": [{ "version": "1.0.0" }] }), "resolved", 0),
        (
            json!({ "ref": "any", "versions": [{ "version": "1.0.1" }, { "range": "vers:npm/>2" }] }),
            "resolved",
            1,
        ),
        (json!({ "ref": "any" }), "exploitable", 1),
        (json!({ "ref": "urn:cdx:f00/1#unknown" }), "not_affected", 1),
    ] {
        let document = json!({
            "bomFormat": "CycloneDX",
            "metadata": { "component": { "bom-ref": "project", "name": "app", "version": "2.0.0" } },
            "components": [{ "bom-ref": "any", "name": "glue", "purl": "pkg:npm/glue" }],
            "vulnerabilities": [{ "id": "A-1", "analysis": { "state": state }, "affects": [target] }],
        });
        assert_eq!(with_vex(&document, &[]).code, Some(code), "{target}");
    }
}

#[test]
fn a_document_that_cannot_be_understood_is_an_error() {
    let nothing = json!({ "vulnerability": "CVE-1", "status": "fixed" });
    for (document, message) in [
        (json!({ "document": { "csaf_version": "2.0" } }), "vex.json: it is neither OpenVEX nor CycloneDX"),
        (openvex(&["harmless pkg:npm/glue"]), "not a VEX document in JSON: unknown variant `harmless`"),
        (openvex(&["fixed pkg:npm/glue 2024-13-01"]), "vex.json: `2024-13-01` is no time"),
        (
            json!({ "@context": "https://openvex.dev/ns", "statements": [nothing] }),
            "on `CVE-1` names no product",
        ),
    ] {
        let failed = with_vex(&document, &[]).exits(2);
        assert!(failed.stderr.contains(message), "{failed:?}");
    }
    let sandbox = small_project();
    assert_eq!(
        audit(&sandbox, &records(), &["--vex", "no.json"]).exits(2).stderr,
        "error: no.json: there is no such file\n"
    );
    sandbox.write("lockwright.toml", EXCEPTION.replace("not_in_execute_path", "unused"));
    assert!(
        audit(&sandbox, &records(), &[]).exits(2).stderr.contains("lockwright.toml:7: unknown justification")
    );
}
