//! Policies, levels and exceptions, and the formats of the report.

use lockwright_report::check::Rule;
use serde_json::json;

use crate::fixture::*;

const DENY: &str = "[[check.deny]]\npackage = 'wax@<4'\nreason = 'melts'\n";

#[test]
fn a_denied_package_is_found_in_the_selection_only() {
    let sandbox = project("pnpm");
    sandbox.write("lockwright.toml", DENY);
    assert_eq!(findings(&sandbox), ["denied-package wax"]);
    sandbox.run(&["check", "--prod"]).exits(0);
}

#[test]
fn exceptions_hold_until_they_expire_and_are_reported_when_stale() {
    let sandbox = project("npm");
    for (rest, expected) in [
        ("package = 'wax'\nexpires = 2999-01-01", &[][..]),
        ("package = 'wax'\nexpires = 2001-01-01", &["denied-package wax", "stale-exception -"]),
        ("package = 'glue'", &["denied-package wax", "stale-exception -"]),
    ] {
        sandbox.write(
            "lockwright.toml",
            format!("{DENY}[[check.exceptions]]\nrule = 'denied-package'\nreason = 'soon'\n{rest}\n"),
        );
        assert_eq!(findings(&sandbox), expected, "{rest}");
    }
    assert!(sandbox.run(&["check"]).stdout.contains("lockwright.toml:4: warning[stale-exception]"));
}

#[test]
fn levels_and_strict_decide_the_exit_code() {
    let sandbox = npm_project(|packages| packages["node_modules/spare"] = entry("spare", "1.0.0"));
    sandbox.run(&["check"]).exits(0);
    sandbox.run(&["check", "--strict"]).exits(1);
    sandbox.write("other.toml", "[check.levels]\norphan-entry = 'error'\n");
    sandbox.run(&["check", "--config", "other.toml"]).exits(1);
    sandbox.write("lockwright.toml", "[check]\nlevel = 1\n");
    assert!(sandbox.run(&["check"]).exits(2).stderr.contains("lockwright.toml:2: unknown key `level`"));
}

#[test]
fn scripts_and_duplicates_are_opt_in() {
    let sandbox = npm_project(|packages| {
        packages["node_modules/wax"]["hasInstallScript"] = json!(true);
        packages["node_modules/wax"]["dependencies"] = json!({ "glue": "1" });
        packages["node_modules/wax/node_modules/glue"] = entry("glue", "1.0.0");
    });
    assert_eq!(findings(&sandbox), NONE);
    sandbox
        .write("lockwright.toml", "[check.levels]\ninstall-script = 'error'\nduplicate-versions = 'note'\n");
    assert_eq!(findings(&sandbox), ["install-script wax", "duplicate-versions glue"]);
}

#[test]
fn licences_and_scripts_come_from_the_install_where_the_lockfile_has_none() {
    let sandbox = project("classic");
    sandbox
        .write("lockwright.toml", "[check]\nallowed-licenses = ['MIT']\nlevels.install-script = 'error'\n");
    sandbox.write(
        "node_modules/tinsel/package.json",
        r#"{ "name": "tinsel", "version": "1.0.0", "license": "MIT", "scripts": { "install": "x" } }"#,
    );
    sandbox.write(
        "node_modules/glue/package.json",
        r#"{ "name": "glue", "version": "2.0.0", "license": "GPL-3.0-only" }"#,
    );
    assert_eq!(
        findings(&sandbox),
        ["disallowed-license glue", "install-script tinsel", "unknown-license wax", "not-checked wax"]
    );
}

#[test]
fn an_import_needs_a_declaration() {
    let sandbox = project("npm");
    sandbox.write("src/a.js", "import 'tinsel';\nimport 'node:fs';\nimport 'glue/deep';\n");
    assert_eq!(findings(&sandbox), ["undeclared-import glue"]);
    assert!(sandbox.run(&["check"]).ok().starts_with("src/a.js:3: "));
}

#[test]
fn fixtures_types_and_a_hosts_modules_need_none() {
    let sandbox = npm_project(|packages| {
        for name in ["@types/glue", "@types/tree"] {
            packages[""]["devDependencies"][name] = json!("1");
            packages[format!("node_modules/{name}")] = entry(name, "1.0.0");
        }
    });
    edit_manifest(&sandbox, |manifest| {
        ["@types/glue", "@types/tree"].iter().for_each(|name| manifest["devDependencies"][name] = json!("1"));
    });
    sandbox.write("test/fixtures/a.js", "import 'absent';");
    sandbox.write(
        "src/a.ts",
        "import 'vscode'; export { Tree } from 'tree'; import { Pot } from 'glue'; let pot: Pot;",
    );
    assert_eq!(findings(&sandbox), NONE);
    sandbox.write("src/b.ts", "import { stick } from 'glue'; stick();");
    assert_eq!(findings(&sandbox), ["undeclared-import glue"]);
}

#[test]
fn an_exception_with_a_path_covers_only_the_files_there() {
    let sandbox = project("npm");
    ["docs/demo/a.js", "src/a.js"].iter().for_each(|file| sandbox.write(file, "import 'glue';"));
    for path in ["docs", "./docs/", "docs/**", "**/demo/*.js"] {
        sandbox.write(
            "lockwright.toml",
            format!("[[check.exceptions]]\nrule = 'undeclared-import'\npath = '{path}'\nreason = 'demo'"),
        );
        let report = sandbox.run(&["check", "--json"]).json();
        let files = ["findings", "excused"]
            .map(|list| Vec::from_iter(report[list].as_array().unwrap().iter().map(|it| &it["file"])));
        assert_eq!(files, [["src/a.js"], ["docs/demo/a.js"]], "{path}");
    }
}

#[test]
fn an_installed_licence_outranks_the_lockfiles() {
    let sandbox = project("npm");
    sandbox.write("lockwright.toml", "check.allowed-licenses = ['MIT']");
    assert_eq!(findings(&sandbox), NONE);
    sandbox.write(
        "node_modules/glue/package.json",
        r#"{ "name": "glue", "version": "2.0.0", "license": "AGPL-3.0-only" }"#,
    );
    assert_eq!(findings(&sandbox), ["disallowed-license glue"]);
}

#[test]
fn sarif_and_annotations_carry_the_place_and_keep_text_harmless() {
    let sandbox = project("npm");
    replace(&sandbox, "package.json", r#""wax""#, r#""x%0A\n::error::y": "1", "wax""#);
    let annotations = sandbox.run(&["check", "--format", "github"]).exits(1).stdout;
    let message = r"`x%250A\n::error::y` is asked for as `1`, and is not in the lockfile";
    assert_eq!(annotations, format!("::error file=package.json,line=4,title=manifest-drift::{message}\n"));
    let run = sandbox.run(&["check", "--format", "sarif"]).exits(1).json()["runs"][0].take();
    let result = &run["results"][0];
    assert_eq!(
        run["tool"]["driver"]["rules"][result["ruleIndex"].as_u64().unwrap() as usize]["id"],
        "manifest-drift"
    );
    let place = json!({ "artifactLocation": { "uri": "package.json" }, "region": { "startLine": 4 } });
    assert_eq!(result["locations"][0]["physicalLocation"], place);
}

#[test]
fn the_manual_lists_every_rule_with_its_level() {
    let manual = include_str!("../../../../docs/check.md");
    for rule in Rule::ALL {
        assert!(manual.contains(&format!("| `{rule}` | {} |", rule.default_level())), "{rule}");
    }
}
