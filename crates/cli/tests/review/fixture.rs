//! One small project in every format: the root needs `tinsel`, which needs `glue`, and for development `wax`.

use serde_json::{Value, json};

use crate::support::Sandbox;

pub const MANIFEST: &str = r#"{
  "name": "app",
  "dependencies": { "tinsel": "^1.0.0" },
  "devDependencies": { "wax": "^3.0.0" }
}"#;

/// A well-formed hash made of one letter.
pub fn hash(letter: char) -> String {
    format!("sha512-{}A==", letter.to_string().repeat(85))
}

pub fn entry(name: &str, version: &str) -> Value {
    let file = name.rsplit('/').next().unwrap();
    let resolved = format!("https://registry.example/{name}/-/{file}-{version}.tgz");
    json!({ "version": version, "resolved": resolved, "integrity": hash(file.chars().next().unwrap()), "license": "MIT" })
}

/// npm's lockfile, after `edit` has had its `packages`.
pub fn npm(edit: impl FnOnce(&mut Value)) -> String {
    let mut packages = json!({
        "": serde_json::from_str::<Value>(MANIFEST).unwrap(),
        "node_modules/glue": entry("glue", "2.0.0"),
        "node_modules/tinsel": entry("tinsel", "1.0.0"),
        "node_modules/wax": entry("wax", "3.0.0"),
    });
    packages["node_modules/tinsel"]["dependencies"] = json!({ "glue": "^2.0.0" });
    edit(&mut packages);
    serde_json::to_string_pretty(&json!({ "lockfileVersion": 3, "name": "app", "packages": packages }))
        .unwrap()
}

pub fn remove(object: &mut Value, key: &str) -> Value {
    object.as_object_mut().unwrap().remove(key).unwrap()
}

const PNPM: &str = "lockfileVersion: '9.0'

settings:
  autoInstallPeers: true

importers:
  .:
    dependencies:
      tinsel: {specifier: ^1.0.0, version: 1.0.0}
    devDependencies:
      wax: {specifier: ^3.0.0, version: 3.0.0}

packages:
  glue@2.0.0:
    resolution: {integrity: <g>}
  tinsel@1.0.0:
    resolution: {integrity: <t>}
  wax@3.0.0:
    resolution: {integrity: <w>}

snapshots:
  glue@2.0.0: {}
  tinsel@1.0.0:
    dependencies:
      glue: 2.0.0
  wax@3.0.0: {}
";

const CLASSIC: &str = r#"# yarn lockfile v1

glue@^2.0.0:
  version "2.0.0"
  resolved "https://registry.example/glue/-/glue-2.0.0.tgz"
  integrity <g>

tinsel@^1.0.0:
  version "1.0.0"
  resolved "https://registry.example/tinsel/-/tinsel-1.0.0.tgz"
  integrity <t>
  dependencies:
    glue "^2.0.0"

wax@^3.0.0:
  version "3.0.0"
  resolved "https://registry.example/wax/-/wax-3.0.0.tgz"
  integrity <w>
"#;

const BERRY: &str = r#"__metadata:
  version: 8
  cacheKey: 10c0

"app@workspace:.":
  version: 0.0.0-use.local
  resolution: "app@workspace:."
  dependencies:
    tinsel: "npm:^1.0.0"
    wax: "npm:^3.0.0"
  linkType: soft

"glue@npm:^2.0.0":
  version: 2.0.0
  resolution: "glue@npm:2.0.0"
  checksum: 10c0/aa
  linkType: hard

"tinsel@npm:^1.0.0":
  version: 1.0.0
  resolution: "tinsel@npm:1.0.0"
  dependencies:
    glue: "npm:^2.0.0"
  checksum: 10c0/bb
  linkType: hard

"wax@npm:^3.0.0":
  version: 3.0.0
  resolution: "wax@npm:3.0.0"
  checksum: 10c0/cc
  linkType: hard
"#;

const BUN: &str = r#"{
  "lockfileVersion": 1,
  "workspaces": {
    "": { "name": "app", "dependencies": { "tinsel": "^1.0.0" }, "devDependencies": { "wax": "^3.0.0" } },
  },
  "packages": {
    "glue": ["glue@2.0.0", "", {}, "<g>"],
    "tinsel": ["tinsel@1.0.0", "", { "dependencies": { "glue": "^2.0.0" } }, "<t>"],
    "wax": ["wax@3.0.0", "", {}, "<w>"],
  }
}
"#;

const DENO: &str = r#"{
  "version": "5",
  "specifiers": { "npm:tinsel@1": "1.0.0", "npm:wax@3": "3.0.0" },
  "npm": {
    "glue@2.0.0": { "integrity": "<g>" },
    "tinsel@1.0.0": { "integrity": "<t>", "dependencies": ["glue"] },
    "wax@3.0.0": { "integrity": "<w>" }
  },
  "workspace": { "packageJson": { "dependencies": ["npm:tinsel@1", "npm:wax@3"] } }
}
"#;

pub const MANAGERS: [&str; 6] = ["npm", "pnpm", "classic", "berry", "bun", "deno"];

/// The name and the text of a manager's lockfile.
pub fn lockfile(manager: &str) -> (&'static str, String) {
    let (name, text) = match manager {
        "npm" => return ("package-lock.json", npm(|_| {})),
        "pnpm" => ("pnpm-lock.yaml", PNPM),
        "classic" => ("yarn.lock", CLASSIC),
        "berry" => ("yarn.lock", BERRY),
        "bun" => ("bun.lock", BUN),
        _ => ("deno.lock", DENO),
    };
    (
        name,
        "gtw"
            .chars()
            .fold(text.to_owned(), |text, letter| text.replace(&format!("<{letter}>"), &hash(letter))),
    )
}

pub fn project(manager: &str) -> Sandbox {
    let (name, text) = lockfile(manager);
    Sandbox::new(&[("package.json", MANIFEST), (name, &text)])
}

pub fn npm_project(edit: impl FnOnce(&mut Value)) -> Sandbox {
    Sandbox::new(&[("package.json", MANIFEST), ("package-lock.json", &npm(edit))])
}

pub fn edit_manifest(sandbox: &Sandbox, edit: impl FnOnce(&mut Value)) {
    let mut manifest = serde_json::from_str(&sandbox.read("package.json")).unwrap();
    edit(&mut manifest);
    sandbox.write("package.json", serde_json::to_string_pretty(&manifest).unwrap());
}

#[track_caller]
pub fn replace(sandbox: &Sandbox, file: &str, from: &str, to: &str) {
    let text = sandbox.read(file);
    assert!(text.contains(from), "{file} lacks {from}");
    sandbox.write(file, text.replace(from, to));
}

/// `RULE PACKAGE` for each finding of `check`, whose exit code must go with them.
#[track_caller]
pub fn findings(sandbox: &Sandbox) -> Vec<String> {
    findings_with(sandbox, &[])
}

#[track_caller]
pub fn findings_with(sandbox: &Sandbox, flags: &[&str]) -> Vec<String> {
    let run = sandbox.run(&[&["check", "--json"], flags].concat());
    let report = run.json();
    run.exits(i32::from(report["errors"] != 0));
    let line = |finding: &Value| {
        format!("{} {}", finding["rule"].as_str().unwrap(), finding["package"].as_str().unwrap_or("-"))
    };
    report["findings"].as_array().unwrap().iter().map(line).collect()
}

pub const NONE: [&str; 0] = [];

/// What `check` finds for one manager and release, as `LEVEL[RULE]: MESSAGE`.
#[track_caller]
pub fn verdict(sandbox: &Sandbox, manager: &str) -> Vec<String> {
    let report = sandbox.run(&["check", "--json", "--manager", manager]).json();
    let line = |finding: &Value| {
        let [level, rule, message] = ["level", "rule", "message"].map(|key| finding[key].as_str().unwrap());
        format!("{level}[{rule}]: {message}")
    };
    report["findings"].as_array().unwrap().iter().map(line).collect()
}

/// The folders that `check` misses in a lockfile without members, once the root's manifest lists `patterns`.
#[track_caller]
pub fn members(manager: &str, release: &str, patterns: &[&str]) -> Vec<String> {
    let sandbox = project(manager);
    let folders = ["p/a", "p/b", "p/b/in", "p/CMakeFiles"];
    for (index, folder) in folders.iter().enumerate() {
        let manifest = json!({ "name": format!("m{index}"), "dependencies": { "wax": "^3.0.0" } });
        sandbox.write(&format!("{folder}/package.json"), manifest.to_string());
    }
    edit_manifest(&sandbox, |manifest| manifest["workspaces"] = json!(patterns));
    let missed = verdict(&sandbox, release)
        .into_iter()
        .filter(|line| line.starts_with("error[manifest-drift]"))
        .collect::<String>();
    folders
        .into_iter()
        .filter(|folder| missed.contains(&format!("`{folder}` is not in")))
        .map(str::to_owned)
        .collect()
}
