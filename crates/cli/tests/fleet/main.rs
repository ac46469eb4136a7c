//! `list --recursive`, `find`, `completions` and `man`.

mod find;
mod history;
mod list;
mod lists;
mod places;
mod shell;
#[path = "../support/mod.rs"]
mod support;

use serde_json::{Value, json};
use support::{Run, Sandbox};

/// An npm lockfile whose root `app` depends on each of these.
fn lockfile(packages: &[(&str, &str)]) -> String {
    let mut entries = json!({ "": { "name": "app", "dependencies": {} } });
    for &(name, version) in packages {
        entries[""]["dependencies"][name] = version.into();
        entries[format!("node_modules/{name}")] = json!({ "version": version });
    }
    npm(entries)
}

fn npm(entries: Value) -> String {
    format!("{:#}\n", json!({ "lockfileVersion": 3, "packages": entries }))
}

fn glue(version: &str) -> String {
    lockfile(&[("glue", version)])
}

/// Runs a command line that has no spaces within its arguments.
fn run(sandbox: &Sandbox, line: &str) -> Run {
    sandbox.run(&line.split(' ').collect::<Vec<_>>())
}

/// These columns of each row of a JSON array, joined by spaces.
#[track_caller]
fn columns(run: &Run, names: &str) -> Vec<String> {
    let text = |value: &Value| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
    let row = |row: &Value| names.split(' ').map(|name| text(&row[name])).collect::<Vec<_>>().join(" ");
    run.json().as_array().unwrap().iter().map(row).collect()
}
