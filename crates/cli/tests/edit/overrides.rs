//! pnpm's spellings of overrides and permissions, as other managers and releases get them.

use serde_json::{Value, json};

use crate::fixtures::{HASH, packages};
use crate::support::{Run, Sandbox};

fn convert(sandbox: &Sandbox, args: &[&str]) -> Run {
    sandbox.run(&[&["convert", "--offline", "--registry", "https://r.example/", "--to"], args].concat())
}

/// `tinsel` has `glue` 1.1 and `bow` has 2.0, and an override took the optional `@os/linux` from `bow`.
fn project(rules: &str) -> Sandbox {
    let resolution = format!("{{resolution: {{integrity: {HASH}}}}}");
    let lockfile = format!(
        "lockfileVersion: '9.0'
{rules}importers:
  .:
    dependencies:
      bow: {{specifier: 1.0.0, version: 1.0.0}}
      tinsel: {{specifier: 1.0.0, version: 1.0.0}}
packages:
  bow@1.0.0: {resolution}
  glue@1.1.0: {resolution}
  glue@2.0.0: {resolution}
  tinsel@1.0.0: {resolution}
snapshots:
  bow@1.0.0: {{dependencies: {{glue: 2.0.0}}}}
  glue@1.1.0: {{}}
  glue@2.0.0: {{}}
  tinsel@1.0.0: {{dependencies: {{glue: 1.1.0}}}}
"
    );
    let optional = if rules.contains("@os/") { json!({ "@os/linux": "1.0.0" }) } else { json!({}) };
    let installed = [
        ("bow", "1.0.0", json!({ "dependencies": { "glue": "^2.0.0" }, "optionalDependencies": optional })),
        ("tinsel", "1.0.0", json!({ "dependencies": { "glue": "^1.0.0" } })),
    ];
    let sandbox = Sandbox::new(&[
        ("package.json", r#"{"name":"app","dependencies":{"bow":"1.0.0","tinsel":"1.0.0"}}"#),
        ("pnpm-workspace.yaml", rules),
        ("pnpm-lock.yaml", &lockfile),
    ]);
    for (name, version, mut manifest) in installed {
        (manifest["name"], manifest["version"]) = (json!(name), json!(version));
        sandbox.write(&format!("node_modules/{name}/package.json"), manifest.to_string());
    }
    sandbox
}

const PACKAGES: &str = "bow@1.0.0 glue@1.1.0 glue@2.0.0 tinsel@1.0.0";
const CONVERGING: &str = "overrides:\n  glue@: 1.1.0\n";
const PATTERNS: &str = "overrides:\n  '@os/*:optional': '-'\n  tin*>glue: 1.1.0\n";

#[test]
fn a_release_that_has_a_spelling_keeps_it() {
    for (rules, target) in [(CONVERGING, "pnpm"), (CONVERGING, "pnpm@11"), (PATTERNS, "pnpm")] {
        let sandbox = project(rules);
        convert(&sandbox, &[target]).exits(0);
        assert_eq!((&*sandbox.read("pnpm-workspace.yaml"), &*packages(&sandbox, ".")), (rules, PACKAGES));
    }
}

#[test]
fn an_older_release_gets_plain_rules() {
    for (rules, plain) in [
        (CONVERGING, "overrides:\n  glue@1.1.0: 1.1.0\n"),
        (PATTERNS, "overrides:\n  bow@1.0.0>@os/linux: '-'\n  tinsel>glue: 1.1.0\n"),
    ] {
        let sandbox = project(rules);
        assert!(convert(&sandbox, &["pnpm@10"]).exits(0).stderr.contains("now name what they reach today"));
        assert_eq!((&*sandbox.read("pnpm-workspace.yaml"), &*packages(&sandbox, ".")), (plain, PACKAGES));
    }
}

#[test]
fn convergence_reaches_no_further_under_another_manager() {
    for (target, field, expected) in [
        ("npm", "overrides", json!({ "glue@1.1.0": "1.1.0" })),
        ("bun", "overrides", json!({ "glue@1.1.0": "1.1.0" })),
        ("yarn-classic", "resolutions", json!({ "**/tinsel/glue": "1.1.0" })),
    ] {
        let sandbox = project(CONVERGING);
        convert(&sandbox, &[target]).exits(0);
        let manifest: Value = serde_json::from_str(&sandbox.read("package.json")).unwrap();
        assert_eq!((&manifest[field], &*packages(&sandbox, ".")), (&expected, PACKAGES), "{target}");
    }
}

#[test]
fn a_pattern_that_reaches_nothing_is_a_named_loss() {
    let error = convert(&project("overrides:\n  '@none/*': 1.0.0\n"), &["npm"]).exits(2).stderr;
    assert!(error.contains("lost: npm@12.2.3 cannot express the override `@none/*`"), "{error}");
}
