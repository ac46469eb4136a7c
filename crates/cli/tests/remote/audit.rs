//! What `lockwright audit` finds, and how it says so.

use serde_json::{Value, json};

use crate::fixtures::{PNPM_LOCKFILE, audit, column, npm_project, record, small_project, with};
use crate::support::Sandbox;

fn findings(sandbox: &Sandbox, records: &[Value]) -> Value {
    audit(sandbox, records, &["--json"]).json()["findings"].take()
}

#[test]
fn a_finding_has_severity_scope_path_and_fix() {
    let page = json!([{ "type": "ADVISORY", "url": "https://advisories.example/A-1" }]);
    let records = [
        with(record("A-1", "glue", Some("1.0.1")), json!({ "aliases": ["CVE-1"], "references": page })),
        with(record("A-2", "tinsel", Some("2.0.0")), json!({ "database_specific": { "severity": "LOW" } })),
        record("MAL-3", "wax", None),
        record("A-4", "glue", Some("1.0.0")),
    ];
    let expected = "critical  wax@1.0.0  MAL-3
  MALWARE: A flaw in wax
  scope  development
  path   app (.) > wax@1.0.0
  fix    no fixed version is known

high  glue@1.0.0  A-1 (CVE-1)
  A flaw in glue
  scope  production
  path   app (.) > tinsel@1.0.0 > glue@1.0.0
  fix    1.0.1, which every parent's range allows
  see    https://advisories.example/A-1

low  tinsel@1.0.0  A-2
  A flaw in tinsel
  scope  production
  path   app (.) > tinsel@1.0.0
  fix    2.0.0, not allowed by app (.) (`^1.0.0`)

3 findings (1 critical, 1 high, 1 low) in 3 packages; not checked: 1 (workspace)
database: 4 records, the newest from 2024-05-01
to fix: lockwright fix --db db
";
    assert_eq!(audit(&small_project(), &records, &[]).exits(1).stdout, expected);
}

#[test]
fn fail_on_and_the_selection_decide_the_exit_code() {
    let (sandbox, records) = (small_project(), [record("A-1", "wax", None)]);
    for (args, code) in [
        (&["--fail-on", "high"][..], 1),
        (&["--fail-on", "critical"], 0),
        (&["--fail-on", "never"], 0),
        (&["--prod"], 0),
    ] {
        audit(&sandbox, &records, args).exits(code);
    }
    let unrated = with(record("A-1", "wax", None), json!({ "database_specific": null }));
    audit(&sandbox, &[unrated], &["--fail-on", "critical"]).exits(1);
}

#[test]
fn namesakes_and_unknown_versions_are_not_checked() {
    let sandbox = npm_project(json!({
        "": { "name": "app", "workspaces": ["ui"], "dependencies": { "harmless": "npm:glue@1", "wax": "npm:other@1" } },
        "ui": { "name": "ui", "version": "1.0.0" },
        "node_modules/ui": { "link": true, "resolved": "ui" },
        "node_modules/harmless": { "name": "glue", "version": "1.0.0" },
        "node_modules/wax": { "name": "other", "version": "1.0.0" },
        "node_modules/forked": { "version": "1.0.0", "resolved": "git+https://git.example/forked.git#f00" },
        "node_modules/packed": { "resolved": "https://files.example/packed.tgz" },
        "node_modules/vague": { "version": "nightly" },
    }));
    let records = ["ui", "glue", "wax", "forked", "packed", "vague"]
        .map(|name| record(&format!("MAL-{name}"), name, None));
    let report = audit(&sandbox, &records, &["--json"]).json();
    assert_eq!(column(&report["findings"], "id"), ["MAL-forked", "MAL-glue"]);
    assert_eq!(column(&report["notChecked"], "name"), ["app", "forked", "packed", "ui", "vague"]);
    assert_eq!(
        column(&report["notChecked"], "reason"),
        ["workspace", "git", "tarball", "workspace", "no-version"]
    );
    let text = audit(&sandbox, &records, &[]).stdout;
    assert!(
        text.contains("  ui@1.0.0 (workspace): the registry's package of this name has MAL-ui\n"),
        "{text}"
    );
}

#[test]
fn only_records_in_force_about_npm_count() {
    let subject = |fields| json!({ "affected": [with(json!({ "package": { "ecosystem": "npm", "name": "glue" } }), fields)] });
    let range =
        |kind, start| subject(json!({ "ranges": [{ "type": kind, "events": [{ "introduced": start }] }] }));
    let records = [
        ("withdrawn", json!({ "withdrawn": "2024-01-01T00:00:00Z" })),
        ("withdrawn-later", json!({ "withdrawn": "2999-01-01T00:00:00Z" })),
        (
            "python",
            subject(json!({ "package": { "ecosystem": "PyPI", "name": "glue" }, "versions": ["1.0.0"] })),
        ),
        (
            "capitals",
            subject(json!({ "package": { "ecosystem": "npm", "name": "Glue" }, "versions": ["1.0.0"] })),
        ),
        ("listed", subject(json!({ "versions": ["0.9.0", "1.0.0"], "ranges": null }))),
        ("unlisted", subject(json!({ "versions": ["1.0.1"] }))),
        ("ecosystem", range("ECOSYSTEM", "1.0.0")),
        ("commits", range("GIT", "0")),
        ("unreadable", range("SEMVER", "soon")),
        ("revised", json!({})),
        ("revised", json!({ "modified": "2024-05-01T00:00:00.5Z", "withdrawn": "2024-05-01T00:00:00Z" })),
    ];
    let records = records.map(|(id, fields)| with(record(id, "glue", None), fields));
    let report = audit(&small_project(), &records, &["--json"]).json();
    assert_eq!(column(&report["findings"], "id"), ["ecosystem", "listed", "unreadable", "withdrawn-later"]);
    assert_eq!(report["findings"][2]["uncertain"], true);
    assert_eq!(report["notChecked"][1]["advisories"], json!(["commits"]));
}

#[test]
fn aliases_are_one_finding_whose_fix_clears_them_all() {
    let vector = json!([{ "type": "CVSS_V3", "score": "CVSS:3.1/AV:N/AC:L/PR:N/UI:N/S:U/C:H/I:H/A:H" }]);
    let records = [
        with(record("A", "glue", Some("1.0.1")), json!({ "aliases": ["CVE-1"] })),
        with(record("B", "glue", Some("1.0.3")), json!({ "aliases": ["CVE-1", "C"] })),
        with(record("C", "glue", Some("1.0.2")), json!({ "severity": vector, "database_specific": {} })),
        with(record("D", "glue", Some("1.0.1")), json!({ "related": ["A"], "upstream": ["CVE-1"] })),
    ];
    let found = findings(&small_project(), &records);
    assert_eq!(column(&found, "id"), ["C", "D"]);
    assert_eq!(found[0]["aliases"], json!(["A", "B", "CVE-1"]));
    assert_eq!((&found[0]["severity"], &found[0]["score"]), (&json!("critical"), &json!(9.8)));
    assert_eq!(found[0]["fix"]["version"], "1.0.3");
}

#[test]
fn each_parent_is_judged_by_its_own_range() {
    let needs = |name: &str, range: &str| json!({ "version": "1.0.0", "dependencies": { name: range } });
    let sandbox = npm_project(json!({
        "": { "name": "app", "dependencies": { "alias": "1", "bundler": "1", "overridden": "1", "pinned": "1" } },
        "node_modules/glue": { "version": "1.0.0" },
        "node_modules/old-glue": { "name": "glue", "version": "1.0.0" },
        "node_modules/alias": needs("old-glue", "npm:glue@^1.0.0"),
        "node_modules/bundler": with(needs("glue", "^1.0.0"), json!({ "bundleDependencies": ["glue"] })),
        "node_modules/bundler/node_modules/glue": { "version": "1.0.0", "inBundle": true },
        "node_modules/overridden": needs("glue", "^1.1.0"),
        "node_modules/pinned": needs("glue", "~1.0.0"),
    }));
    let found = findings(&sandbox, &[record("A-1", "glue", Some("1.1.0"))]);
    let answers: Value =
        found[0]["fix"]["parents"].as_array().unwrap().iter().map(|it| it["allows"].clone()).collect();
    assert_eq!(answers, json!([true, false, null, false]));
    assert_eq!((found.as_array().unwrap().len(), &found[0]["fix"]["allowed"]), (1, &json!(false)));

    let pnpm = Sandbox::new(&[("pnpm-lock.yaml", PNPM_LOCKFILE)]);
    let text = audit(&pnpm, &[record("A-1", "glue", Some("1.1.0"))], &[]).stdout;
    assert!(text.contains("1.1.0, not known to be allowed by tinsel@1.0.0"), "{text}");
}

#[test]
fn exceptions_hold_until_they_expire() {
    let records =
        [with(record("A-1", "glue", None), json!({ "aliases": ["CVE-1"] })), record("A-2", "wax", None)];
    for (fields, code, warning) in [
        ("id = 'CVE-1'\nexpires = 2999-01-01", 0, ""),
        ("id = 'A-1'\npackage = 'glue@<2'", 0, ""),
        (
            "id = 'A-1'\nexpires = 2020-01-01",
            1,
            "lockwright.toml:4: the exception for `A-1` expired on 2020-01-01",
        ),
        ("id = 'A-1'\npackage = 'glue@2'", 1, "lockwright.toml:4: the exception for `A-1` covers no finding"),
    ] {
        let sandbox = small_project();
        let entry = "[[audit.exceptions]]\nreason = 'never called'\n";
        sandbox.write("lockwright.toml", format!("{entry}id = 'A-2'\n{entry}{fields}"));
        let run = audit(&sandbox, &records, &[]).exits(code);
        assert!(run.stderr.contains(warning) && run.stderr.is_empty() == warning.is_empty(), "{run:?}");
        assert!(run.stdout.contains("  wax@1.0.0 A-2: never called\n"));
        assert!(!audit(&sandbox, &records, &["--prod"]).stderr.contains("A-2"));
    }
}

#[test]
fn sarif_points_at_the_lockfiles_line() {
    let sandbox = small_project();
    sandbox.write("lockwright.toml", "[[audit.exceptions]]\nid = 'A-2'\nreason = 'never called'");
    let log =
        audit(&sandbox, &[record("A-1", "glue", None), record("A-2", "wax", None)], &["--format", "sarif"]);
    let run = &log.exits(1).json()["runs"][0];
    assert_eq!(column(&run["results"], "ruleId"), ["A-1", "A-2"]);
    assert_eq!(run["tool"]["driver"]["rules"][0]["properties"]["security-severity"], "7.0");
    assert_eq!(run["results"][1]["suppressions"][0]["justification"], "never called");
    let place = &run["results"][0]["locations"][0]["physicalLocation"];
    let line = sandbox
        .read("package-lock.json")
        .lines()
        .position(|line| line.contains("node_modules/glue"))
        .unwrap();
    assert_eq!(place["artifactLocation"]["uri"], "package-lock.json");
    assert_eq!(place["region"]["startLine"], line + 1);
}

#[test]
fn text_from_a_record_stays_text() {
    let link = json!([{ "type": "ADVISORY", "url": "javascript:alert(1)" }]);
    let odd = with(
        record("A\u{1b}[2J", "glue", None),
        json!({ "summary": "a\nno findings\u{1b}[0m", "references": link }),
    );
    let text = audit(&small_project(), &[odd], &[]).exits(1).stdout;
    assert!(
        !text.contains(['\x1b']) && !text.contains("\nno findings") && !text.contains("javascript"),
        "{text}"
    );
}

#[test]
fn the_middle_of_a_very_long_path_is_left_out() {
    let link = |number: usize| {
        format!("p{number}@1:\n  version \"1.0.0\"\n  dependencies:\n    p{} \"1\"\n\n", number + 1)
    };
    let chain: String = (0..99_999).map(link).collect();
    let lockfile = format!("# yarn lockfile v1\n\n{chain}p99999@1:\n  version \"1.0.0\"\n");
    let sandbox = Sandbox::new(&[
        ("yarn.lock", &lockfile),
        ("package.json", r#"{"name":"app","dependencies":{"p0":"1"}}"#),
    ]);
    let found = findings(&sandbox, &[record("A-1", "p99999", None)]);
    let path = found[0]["path"].as_array().unwrap();
    assert_eq!([&path[0], &path[1], &path[path.len() - 1]], ["app (.)", "…", "p99999@1.0.0"]);
}

#[test]
fn a_scan_is_audited_by_what_is_installed() {
    let sandbox = small_project();
    sandbox.write(
        "node_modules/tinsel/package.json",
        r#"{"name":"tinsel","version":"1.0.0","dependencies":{"glue":"^1"}}"#,
    );
    sandbox.write("node_modules/glue/package.json", r#"{"name":"glue","version":"1.0.5"}"#);
    let records = [record("A-1", "glue", Some("1.1.0")), record("A-2", "wax", None)];
    let found =
        audit(&sandbox, &records, &["--scan", "--installed-only", "--json"]).exits(1).json()["findings"]
            .take();
    assert_eq!(column(&found, "version"), ["1.0.5"]);
    assert_eq!(found[0]["installed"], json!([{ "path": "node_modules/glue", "layer": null }]));
    assert_eq!(found[0]["path"], json!(["app (.)", "tinsel@1.0.0", "glue@1.0.5"]));
    assert_eq!(found[0]["fix"]["allowed"], true);
    let text = audit(&sandbox, &records, &["--scan"]).stdout;
    assert!(text.contains("  at     node_modules/glue\n") && text.contains("wax@1.0.0  A-2"), "{text}");
}

#[test]
fn the_range_of_yarns_catalog_judges_the_fix() {
    let lockfile = r#"__metadata:
  version: 8

"app@workspace:.":
  version: 0.0.0-use.local
  resolution: "app@workspace:."
  dependencies:
    glue: "catalog:"
  linkType: soft

"glue@npm:~1.0.0":
  version: 1.0.0
  resolution: "glue@npm:1.0.0"
  linkType: hard
"#;
    let sandbox = Sandbox::new(&[
        ("yarn.lock", lockfile),
        ("package.json", r#"{"name":"app","dependencies":{"glue":"catalog:"}}"#),
        (".yarnrc.yml", "catalog:\n  glue: ~1.0.0\n"),
    ]);
    for (fixed, allowed) in [("1.0.1", true), ("1.1.0", false)] {
        assert_eq!(findings(&sandbox, &[record("A-1", "glue", Some(fixed))])[0]["fix"]["allowed"], allowed);
    }
}
