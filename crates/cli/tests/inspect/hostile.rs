//! Text from a lockfile stays text.

use super::*;

const NAME: &str = "=A(\"x\")<b>\u{1b}[2J\\\"];|%%{`";

#[test]
fn a_hostile_name_stays_text_in_every_format() {
    let lock = json!({"lockfileVersion": 3, "packages": {"": {"dependencies": {"glue": "1"}}, "node_modules/glue": {"name": NAME, "version": "1.0.0"}}});
    let project = Sandbox::new(&[("package-lock.json", &lock.to_string())]);
    for args in [&["list"][..], &["tree"], &["why", "glue"], &["graph", "--format", "dot"]] {
        let text = project.run(args).ok();
        assert!(text.contains("u{1b}") && !text.contains('\u{1b}'), "{text}");
    }
    assert_eq!(project.run(&["list", "--json"]).json()[0]["name"], NAME);
    assert!(project.run(&["list", "--format", "csv"]).ok().contains("\n\"'=A(\"\"x\"\")"));
    assert!(
        project
            .run(&["graph", "--format", "dot"])
            .ok()
            .contains(r#"[label="=A(\"x\")<b>\\u{1b}[2J\\\"];|%%{`@1.0.0"];"#)
    );
    let mermaid = project.run(&["graph", "--format", "mermaid"]).ok();
    let label = mermaid.lines().nth(2).unwrap().strip_prefix("  n1[\"").unwrap().strip_suffix("\"]").unwrap();
    assert!(!label.contains(['"', '<', '`', '%', '|', '[']), "{label}");
}

#[test]
fn no_json_or_page_holds_a_character_that_steers_a_terminal_or_reorders_text() {
    let hidden = "\u{9B}\u{85}\u{202E}\u{2066}\u{200F}\u{61C}";
    let name = format!("glue{hidden}");
    let manifest = json!({"name": format!("app{hidden}"), "dependencies": {"glue": "1"}});
    let entry = json!({"name": name, "version": "1.0.0", "license": hidden});
    let lock = json!({"lockfileVersion": 3, "packages": {"": manifest, "node_modules/glue": entry}});
    let record = json!({"id": "A-1", "summary": hidden,
        "affected": [{"package": {"ecosystem": "npm", "name": name}, "versions": ["1.0.0"]}]});
    let project = Sandbox::new(&[
        ("package.json", &manifest.to_string()),
        ("package-lock.json", &lock.to_string()),
        ("node_modules/glue/package.json", &entry.to_string()),
        ("old/package-lock.json", r#"{"lockfileVersion": 3, "packages": {"": {}}}"#),
        ("db/a.json", &record.to_string()),
    ]);
    let lines = "list --json; list --format ndjson; list -r --json; tree --json; why glue --json; graph --json; \
        graph --format html; sbom; sbom --format spdx; scan --json; scan --format cyclonedx; find glue* --json; \
        check --json; check --format sarif; diff old . --json; affected old . --json; hash --json; \
        affected old . --format github; licenses --offline --json; licenses --offline --format html; \
        audit --db db --json; audit --db db --format sarif; audit --db db --format cyclonedx";
    for line in lines.split("; ") {
        let run = project.run(&line.split(' ').collect::<Vec<_>>());
        assert!(
            run.stdout.contains("202e") && !run.stdout.contains(|it| hidden.contains(it)),
            "{line}: {run:?}"
        );
    }
}
