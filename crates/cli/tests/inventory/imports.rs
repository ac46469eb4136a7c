//! The import scan.

use serde_json::{Value, json};

use crate::fixtures::*;
use crate::support::Sandbox;

fn project(sources: &[(&str, &str)]) -> Sandbox {
    let fields = json!({
        "workspaces": ["packages/*"],
        "dependencies": {"glue": "1", "idle": "1"},
        "devDependencies": {"@types/glue": "1", "@types/node": "1", "@types/acme__shapes": "1"},
    });
    let sandbox = tree(&[(".", manifest("app@1.0.0", fields)), ("packages/ui", plain("ui@1.0.0"))]);
    sources.iter().for_each(|(path, text)| sandbox.write(path, text));
    sandbox
}

fn import_scan(sandbox: &Sandbox, args: &[&str]) -> Value {
    Scanned::of(sandbox, args).get(".")["importScan"].clone()
}

#[test]
fn undeclared_and_unused_packages_are_told_for_each_workspace() {
    let sandbox = project(&[
        (
            "src/a.tsx",
            "import g from 'glue/sub';\nimport type S from '@acme/shapes';\nimport w from 'wax'; <a>it's</a>",
        ),
        (
            "src/b.cjs",
            "require('fs/promises'); require('node:os'); require('app'); require('#own'); require('./c')",
        ),
        ("packages/ui/index.mjs", "export * from 'glue'"),
        ("node_modules/glue/index.js", "require('not-ours')"),
        ("test/fixture/package.json", r#"{"name": "fixture"}"#),
        ("test/fixture/index.js", "require('not-ours')"),
    ]);
    let scan = Scanned::of(&sandbox, &[]);
    let root = &scan.get(".")["importScan"];
    assert_eq!(root["undeclared"], json!(["wax"]));
    assert_eq!(root["unused"], json!([{"name": "idle", "kind": "production"}]));
    assert_eq!(
        root["imports"][0],
        json!({"name": "@acme/shapes", "file": "src/a.tsx", "line": 2, "typeOnly": true})
    );
    assert_eq!(scan.get("packages/ui")["importScan"]["undeclared"], json!(["glue"]));
    assert!(sandbox.run(&["scan"]).ok().contains("imported, not declared: wax (src/a.tsx:3)"));
    assert_eq!(import_scan(&sandbox, &["--no-imports"]), Value::Null);
}

#[test]
fn every_extension_is_read() {
    let extensions = ["cjs", "cts", "js", "jsx", "mjs", "mts", "ts", "tsx"];
    let sandbox = project(&[("a.md", "require('md')")]);
    extensions.iter().for_each(|it| sandbox.write(&format!("a.{it}"), format!("import('{it}')")));
    assert_eq!(import_scan(&sandbox, &[])["undeclared"], json!(extensions));
}

#[cfg(feature = "oxc")]
#[test]
fn the_parser_tells_types_in_every_position() {
    let source = "import { type A } from 'a'; type B = import('b').B; import { type C, c } from 'c'; `${require('d')}`";
    let imports = import_scan(&project(&[("a.ts", source), ("b.d.ts", "import E from 'e'")]), &[]);
    let types: Vec<_> =
        list(&imports["imports"]).map(|it| (text(&it["name"]), it["typeOnly"] == true)).collect();
    assert_eq!(types, [("a", true), ("b", true), ("c", false), ("d", false), ("e", true)]);
}

#[test]
fn configured_aliases_are_no_packages() {
    let sandbox = project(&[
        ("tsconfig.json", "{ // comments are usual here\n \"extends\": \"./tsconfig.base\" }"),
        ("tsconfig.base.json", r#"{"compilerOptions": {"baseUrl": "src", "paths": {"@app/*": ["*"]}}}"#),
        ("deno.json", r#"{"imports": {"@std/path": "jsr:@std/path@1"}}"#),
        ("src/utils/a.ts", "import '@app/x'; import 'utils/a'; import '@std/path'; import 'wax'"),
    ]);
    assert_eq!(import_scan(&sandbox, &[])["undeclared"], json!(["wax"]));
}

#[test]
fn each_cap_is_reported_and_then_nothing_is_called_unused() {
    let sandbox = project(&[("a.js", "import 'a'"), ("b/c/d.js", "import 'longer'")]);
    assert_eq!(Scanned::of(&sandbox, &["--import-max-files", "2"]).get(".")["importScanSkipped"], false);
    for (cap, value) in [("files", "1"), ("bytes", "24"), ("file-bytes", "14"), ("depth", "1")] {
        let scan = Scanned::of(&sandbox, &[&format!("--import-max-{cap}"), value]);
        let found =
            ["filesScanned", "bytesScanned", "skipped", "unused"].map(|it| &scan.get(".")["importScan"][it]);
        assert_eq!(json!(found), json!([1, 10, [cap], []]));
        assert_eq!(scan.get(".")["importScanSkipped"], true);
    }
}

#[test]
fn deep_nesting_overflows_no_stack() {
    let sandbox = project(&[]);
    for (number, piece) in
        ["(", "[", "!", "a=>", "a+", "a?a:", "if(a)", "<a>", "new ", "a<"].into_iter().enumerate()
    {
        sandbox.write(&format!("{number}.tsx"), format!("import 'wax';{}a", piece.repeat(20_000)));
    }
    let imports = import_scan(&sandbox, &[]);
    assert_eq!((&imports["filesScanned"], &imports["undeclared"]), (&json!(10), &json!(["wax"])));
}
