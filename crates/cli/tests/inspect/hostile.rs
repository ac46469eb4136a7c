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
