//! Formatting, pruning, deduplicating and converting the lockfiles of npm and Bun.

mod bun;
mod convert;
mod npm;
#[path = "../support/mod.rs"]
mod support;

use serde_json::{Map, Value, json};
use support::Sandbox;

/// A project with an npm lockfile of these entries, and the manifests of its folders.
///
/// An entry in `node_modules` gets an address and a hash, and a folder is linked from the root by its last name.
fn npm_project(version: u32, entries: Value) -> Sandbox {
    let (sandbox, mut packages) = (Sandbox::new(&[]), Map::new());
    for (key, mut entry) in entries.as_object().unwrap().clone() {
        if let Some((_, folder)) = key.rsplit_once("node_modules/") {
            let name = entry["name"].as_str().unwrap_or(folder).to_owned();
            if entry["inBundle"].is_null() {
                let version = entry["version"].as_str().unwrap();
                entry["resolved"] = format!("https://r.example/{name}/-/{name}-{version}.tgz").into();
                entry["integrity"] = HASH.into();
            }
        } else {
            let (name, mut manifest) =
                (key.rsplit('/').next().filter(|name| !name.is_empty()), entry.clone());
            manifest["name"] = name.unwrap_or("shop").into();
            sandbox.write(&format!("./{key}/package.json"), format!("{manifest:#}\n"));
            match name {
                Some(name) => {
                    _ = packages
                        .insert(format!("node_modules/{name}"), json!({"resolved": key, "link": true}))
                }
                None => entry["name"] = "shop".into(),
            }
        }
        packages.insert(key, entry);
    }
    let mut lockfile =
        json!({"name": "shop", "lockfileVersion": version, "requires": true, "packages": packages});
    if version == 2 {
        lockfile["dependencies"] = json!({});
    }
    sandbox.write("package-lock.json", lockfile.to_string());
    sandbox.write(".npmrc", "registry=https://r.example/\n");
    sandbox.run(&["fmt", "--canonical", "--write"]).ok();
    sandbox
}

const HASH: &str =
    "sha512-AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA==";

fn json_in(sandbox: &Sandbox, file: &str) -> Value {
    serde_json::from_str(&sandbox.read(file)).unwrap()
}

/// The installed entries of an npm lockfile, each as its path without `node_modules`, version and flags.
fn npm_tree(sandbox: &Sandbox, file: &str) -> Vec<String> {
    let lockfile = json_in(sandbox, file);
    let installed =
        lockfile["packages"].as_object().unwrap().iter().filter(|(_, entry)| entry["link"].is_null());
    let describe = |(key, entry): (&String, &Value)| {
        let flags = ["dev", "optional", "devOptional", "peer"].into_iter().filter(|flag| entry[flag] == true);
        let head = format!("{}@{}", key.replace("node_modules/", ""), entry["version"].as_str().unwrap());
        flags.fold(head, |line, flag| format!("{line} {flag}"))
    };
    let mut lines: Vec<String> =
        installed.filter(|(key, _)| key.contains("node_modules/")).map(describe).collect();
    lines.sort();
    lines
}

/// The rows of a `bun.lock`, each as its key and what is there.
fn bun_tree(sandbox: &Sandbox, file: &str) -> Vec<String> {
    let text = sandbox.read(file);
    let rows =
        text.lines().filter(|line| line.contains("\": [\"")).map(|line| line.split('"').collect::<Vec<_>>());
    rows.map(|parts| format!("{} {}", parts[1], parts[3])).collect()
}
