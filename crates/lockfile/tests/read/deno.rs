use lockwright_lockfile::Source;

use super::*;

const MANIFEST: (&str, &str) = (
    "package.json",
    r#"{"dependencies": {"tin_sel": "^1.0.0"}, "devDependencies": {"old": "npm:@acme/glue@^1.0.0"}}"#,
);

pub const VERSION_5: &str = r#"{
  "version": "5",
  "specifiers": {"npm:@acme/glue@1": "1.0.0", "npm:tin_sel@1": "1.0.0_@acme+glue@2.0.0"},
  "npm": {
    "@acme/glue@1.0.0": {"integrity": "sha512-AA=="},
    "@acme/glue@2.0.0": {"integrity": "sha512-BB=="},
    "tin_sel@1.0.0_@acme+glue@2.0.0": {"integrity": "sha512-CC==", "dependencies": ["@acme/glue@2.0.0", "new@npm:wax@1.0.0"]},
    "wax@1.0.0": {"integrity": "sha512-DD==", "dependencies": ["tin_sel"]}
  },
  "workspace": {"packageJson": {"dependencies": ["npm:@acme/glue@1", "npm:tin_sel@1"]}}
}
"#;

#[test]
fn versions_2_to_5_give_one_graph() {
    let entries = r#"{"@acme/glue@1.0.0": {}, "@acme/glue@2.0.0": {},
        "tin_sel@1.0.0_@acme+glue@2.0.0": {"dependencies": {"@acme/glue": "@acme/glue@2.0.0", "new": "wax@1.0.0"}},
        "wax@1.0.0": {"dependencies": {"tin_sel": "tin_sel@1.0.0_@acme+glue@2.0.0"}}}"#;
    let specifiers = |p: &str| {
        format!(
            r#"{{"{p}@acme/glue@^1.0.0": "{p}@acme/glue@1.0.0", "{p}tin_sel@^1.0.0": "{p}tin_sel@1.0.0_@acme+glue@2.0.0"}}"#
        )
    };
    for lock in [
        format!(
            r#"{{"version": "2", "remote": {{}}, "npm": {{"specifiers": {}, "packages": {entries}}}}}"#,
            specifiers("")
        ),
        format!(
            r#"{{"version": "3", "packages": {{"specifiers": {}, "npm": {entries}}}}}"#,
            specifiers("npm:")
        ),
        VERSION_5.replace("\"5\"", "\"4\""),
        VERSION_5.to_owned(),
    ] {
        let expected = [
            ". > @acme/glue@1.0.0 as old development",
            ". > tin_sel@1.0.0",
            "tin_sel@1.0.0 > @acme/glue@2.0.0",
            "tin_sel@1.0.0 > wax@1.0.0 as new",
            "wax@1.0.0 > tin_sel@1.0.0",
        ];
        let graph = load(&[("deno.lock", &lock), MANIFEST]);
        assert_eq!(edges(&graph), expected, "{lock}");
        assert_eq!(production(&graph), ["@acme/glue@2.0.0", "tin_sel@1.0.0", "wax@1.0.0"]);
    }
    assert!(!Graph::from_bytes(VERSION_5).unwrap().knows_scopes());
}

#[test]
fn jsr_packages_remote_modules_and_members_stay_apart() {
    let lock = r#"{"version": "5",
      "specifiers": {"jsr:@acme/front@1": "1.0.0", "jsr:@acme/toml@^1.0.3": "1.0.11", "npm:imported@1": "1.0.0"},
      "jsr": {"@acme/front@1.0.0": {"integrity": "f00", "dependencies": ["jsr:@acme/toml"]}, "@acme/toml@1.0.10": {}, "@acme/toml@1.0.11": {}},
      "npm": {"imported@1.0.0": {}},
      "remote": {"https://modules.example/a@1/mod.ts": "f01"},
      "workspace": {"dependencies": ["jsr:@acme/ui@0.3"], "members": {"ui": {"dependencies": ["jsr:@acme/front@1"]}}}}"#;
    let ui = r#"{"name": "@acme/ui", /* JSONC */ "imports": {"front": "jsr:@acme/front@^1.0.0"}}"#;
    let graph =
        load(&[("deno.lock", lock), ("deno.json", r#"{"workspace": ["./ui"]}"#), ("ui/deno.jsonc", ui)]);
    assert_eq!(
        edges(&graph),
        [". > ui", "@acme/front@1.0.0 > @acme/toml@1.0.11", "ui > @acme/front@1.0.0 as front"]
    );
    assert_eq!(
        production(&graph),
        ["@acme/front@1.0.0", "@acme/toml@1.0.11", "https://modules.example/a@1/mod.ts@?", "imported@1.0.0"]
    );
    let front = node(&graph, "@acme/front");
    assert_eq!((front.source(), front.checksum(), front.integrity()), (Source::Jsr, Some("f00"), None));
}

#[test]
fn a_linked_folder_does_not_pass_for_a_registry_package() {
    let lock = r#"{"version": "5", "specifiers": {"npm:glue@1": "1.0.0"}, "npm": {"glue@1.0.0": {}},
        "workspace": {"dependencies": ["npm:glue@1"], "links": {"npm:glue@1.0.0": {}}}}"#;
    let graph = load(&[
        ("deno.lock", lock),
        ("deno.json", r#"{"links": ["./vendor/glue"]}"#),
        ("vendor/glue/package.json", r#"{"name": "glue"}"#),
    ]);
    assert_eq!(edges(&graph), [". > vendor/glue"]);
}

#[test]
fn aliases_of_one_package_find_their_ranges_in_denos_spelling() {
    let lock = r#"{"version": "5", "specifiers": {"npm:glue@5": "5.7.0", "npm:glue@>=5.0.0 <7.0.0": "6.3.0"},
        "npm": {"glue@5.7.0": {}, "glue@6.3.0": {}},
        "workspace": {"packageJson": {"dependencies": ["npm:glue@5", "npm:glue@>=5.0.0 <7.0.0"]}}}"#;
    let manifest = r#"{"dependencies": {"narrow": "npm:glue@^5", "wide": "npm:glue@5 - 6"}}"#;
    let graph = load(&[("deno.lock", lock), ("package.json", manifest)]);
    assert_eq!(edges(&graph), [". > glue@5.7.0 as narrow", ". > glue@6.3.0 as wide"]);
}
