//! Small trees, and short ways to look at what a scan says about them.

use std::io::{Cursor, Write};

use serde_json::{Value, json};

use crate::support::Sandbox;

/// The SHA-1 of no bytes.
pub const SHA1: &str = "sha1-2jmj7l5rSw0yVb/vlWAYkK/YBwk=";

/// The manifest of `NAME@VERSION`, with more `fields`.
pub fn manifest(package: &str, mut fields: Value) -> String {
    let (name, version) = package.rsplit_once('@').unwrap();
    (fields["name"], fields["version"]) = (name.into(), version.into());
    fields.to_string()
}

pub fn plain(package: &str) -> String {
    manifest(package, json!({}))
}

pub fn needs(package: &str, dependencies: Value) -> String {
    manifest(package, json!({"dependencies": dependencies}))
}

/// A tree of folders, each with its manifest.
pub fn tree(folders: &[(&str, String)]) -> Sandbox {
    let sandbox = Sandbox::new(&[]);
    folders.iter().for_each(|(folder, manifest)| sandbox.write(&format!("{folder}/package.json"), manifest));
    sandbox
}

#[cfg(unix)]
pub fn link(sandbox: &Sandbox, path: &str, target: impl AsRef<std::path::Path>) {
    std::fs::create_dir_all(sandbox.path(path).parent().unwrap()).unwrap();
    std::os::unix::fs::symlink(target, sandbox.path(path)).unwrap();
}

pub fn zip(files: &[(&str, &str)]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (path, text) in files {
        archive.start_file(*path, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(text.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

pub fn text(value: &Value) -> &str {
    value.as_str().unwrap_or("-")
}

pub fn list(value: &Value) -> impl Iterator<Item = &Value> {
    value.as_array().into_iter().flatten()
}

pub struct Scanned(pub Value);

impl Scanned {
    #[track_caller]
    pub fn of(sandbox: &Sandbox, args: &[&str]) -> Self {
        Self(sandbox.run(&[&["scan", "--json"], args].concat()).exits(0).json())
    }

    fn label(component: &Value) -> String {
        let package = || format!("{}@{}", text(&component["name"]), text(&component["version"]));
        component["localPath"].as_str().map_or_else(package, str::to_owned)
    }

    /// `NAME@VERSION` for a package, and the path for a local folder, in the order of the output.
    pub fn with_status(&self, status: &str) -> Vec<String> {
        list(&self.0["components"]).filter(|it| it["status"] == status).map(Self::label).collect()
    }

    pub fn installed(&self) -> Vec<String> {
        self.with_status("installed")
    }

    /// By id or label.
    #[track_caller]
    pub fn get(&self, wanted: &str) -> &Value {
        let found = list(&self.0["components"]).find(|it| it["id"] == wanted || Self::label(it) == wanted);
        found.unwrap_or_else(|| panic!("no `{wanted}` in {:#}", self.0))
    }

    /// `FROM > TO`, sorted.
    pub fn edges(&self) -> Vec<String> {
        let label = |id| Self::label(self.get(text(id)));
        let mut edges: Vec<_> =
            list(&self.0["edges"]).map(|it| [label(&it["from"]), label(&it["to"])].join(" > ")).collect();
        edges.sort();
        edges
    }

    /// `CODE: MESSAGE`, one to a line.
    pub fn warnings(&self) -> String {
        list(&self.0["warnings"])
            .map(|it| format!("{}: {}\n", text(&it["code"]), text(&it["message"])))
            .collect()
    }
}
