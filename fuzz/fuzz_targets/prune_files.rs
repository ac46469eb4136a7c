//! The files that a prune parses and edits besides the lockfile. The first byte picks which one the rest is.
#![no_main]

use std::fs;

use lockwright_lockfile::Project;
use lockwright_lockfile::edit::{PruneOptions, prune};

const FILES: [(&str, &str); 8] = [
    ("pnpm-lock.yaml", "lockfileVersion: '9.0'\nimporters:\n  .: {}\n  web: {}\n  api: {}\n"),
    ("pnpm-workspace.yaml", "packages: [web, api]\n"),
    ("package.json", r#"{"pnpm":{"overrides":{"glue":"$glue"}},"devDependencies":{"glue":"1"}}"#),
    ("web/package.json", r#"{"name":"web"}"#),
    (".npmrc", ""),
    (".yarnrc.yml", ""),
    ("bunfig.toml", ""),
    (".git/index", ""),
];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let [choice, content @ ..] = bytes else { return };
    let (root, out) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
    ["web", ".git"].into_iter().for_each(|folder| fs::create_dir(root.path().join(folder)).unwrap());
    FILES.into_iter().for_each(|(name, text)| fs::write(root.path().join(name), text).unwrap());
    fs::write(root.path().join(FILES[usize::from(*choice) % FILES.len()].0), content).unwrap();
    let mut options = PruneOptions::default();
    (options.workspaces, options.production, options.standalone) = (vec!["web".into()], true, *choice >= 128);
    let _ = prune(&Project::locate(root.path()).unwrap(), &options, out.path());
});
