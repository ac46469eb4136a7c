//! Any one field of a lockfile is edited or deleted, and `diff` must report it, unless the field has no effect.

use lockwright_lockfile::{Graph, MemoryFiles};
use lockwright_report::diff;

use crate::fixture::*;

/// The fields that may go unreported, as their keys end. `docs/diff.md` has the same list.
const WITHOUT_EFFECT: [&str; 6] =
    ["deprecated", "funding", "license", "transitivePeerDependencies", "uid", "specifier"];

/// The same for the root's entry, which `check` holds against the manifest.
const OF_THE_ROOT: [&str; 4] = ["name", "version", "dependencies", "devDependencies"];

const NPM: &str = r#""bin": { "glue": "cli.js" }, "os": ["linux"], "cpu": ["x64"], "libc": ["musl"],
    "engines": { "node": ">=8" }, "hasInstallScript": true, "hasShrinkwrap": true, "deprecated": "old",
    "funding": "none", "bundleDependencies": ["foil"], "optionalDependencies": { "foil": "1" }, "peer": true,
    "peerDependencies": { "wax": "3" }, "peerDependenciesMeta": { "wax": { "optional": true } },"#;

const PNPM: &str = "
    hasBin: true
    os: [linux]
    cpu: [x64]
    libc: [musl]
    deprecated: old
    engines:
      node: '>=8'
    bundledDependencies: [foil]
    peerDependencies:
      wax: '3'
    peerDependenciesMeta:
      wax:
        optional: true";

const PNPM_SNAPSHOT: &str = "  glue@2.0.0:
    optional: true
    dependencies:
      wax: 3.0.0
    transitivePeerDependencies: [foil]";

const BERRY: &str = "
  languageName: node
  conditions: os=linux & cpu=x64
  bin:
    glue: cli.js
  peerDependencies:
    wax: \"3\"
  peerDependenciesMeta:
    wax:
      optional: true
  dependenciesMeta:
    foil:
      built: false";

const BUN: &str = r#"{ "bin": { "glue": "cli.js" }, "os": "linux", "cpu": "x64",
    "peerDependencies": { "wax": "3" }, "optionalPeers": ["wax"] }"#;

const DENO: &str = r#""bin": true, "scripts": true, "deprecated": true, "os": ["linux"], "cpu": ["x64"],
    "optionalDependencies": ["wax"], "tarball": "https://registry.example/glue/-/glue-2.0.0.tgz","#;

/// The fixture's lockfile, in which `glue` has every field that its format knows, and one field on each line.
fn rich_lockfile(manager: &str) -> (&'static str, String) {
    let (name, text) = lockfile(manager);
    let insert = |text: &str, after: &str, fields: &str| text.replacen(after, &format!("{after}{fields}"), 1);
    let text = match manager {
        "npm" => insert(&text, "\"node_modules/glue\": {", NPM),
        "pnpm" => insert(&text, "\n  glue@2.0.0:", PNPM).replace("  glue@2.0.0: {}", PNPM_SNAPSHOT),
        "classic" => insert(&text, "version \"2.0.0\"", "\n  uid a\n  permissions:\n    build true"),
        "berry" => insert(&text, "version: 2.0.0", BERRY),
        "bun" => insert(&text, "1,", "\"trustedDependencies\": [\"glue\"],").replacen("{}", BUN, 1),
        _ => insert(&insert(&text, "\"glue@2.0.0\": {", DENO), "\"5\",", "\"redirects\": { \"a\": \"b\" },"),
    };
    if !text.starts_with('{') {
        return (name, text);
    }
    let json: serde_json::Value =
        serde_json::from_str(&text.replace("],\n  }", "] }").replace("},\n  },", "} },")).unwrap();
    (name, serde_json::to_string_pretty(&json).unwrap() + "\n")
}

/// The keys above line `index`, and its own, by indentation.
fn keys<'t>(lines: &[&'t str], index: usize) -> Vec<&'t str> {
    let (mut keys, mut depth) = (Vec::new(), usize::MAX);
    for line in lines[..=index].iter().rev().filter(|line| !line.is_empty()) {
        let indent = line.len() - line.trim_start().len();
        if indent < depth {
            keys.insert(0, line.trim_start().split([' ']).next().unwrap().trim_matches([':', '"']));
            depth = indent;
        }
    }
    keys
}

/// The line with its value changed, and without it. A line that opens a block has no value of its own.
fn edits(line: &str) -> Vec<String> {
    let last = line.rfind(|character: char| character.is_ascii_alphanumeric());
    let Some(last) = last.filter(|_| !line.ends_with([':', '{', '[']) && !line.starts_with('#')) else {
        return Vec::new();
    };
    let changed = match &line[..=last] {
        start if start.ends_with("true") => line.replace("true", "false"),
        start if start.ends_with("false") => line.replace("false", "true"),
        _ => format!("{}7{}", &line[..last], &line[last + 1..]),
    };
    vec![changed, String::new()]
}

fn read(name: &str, text: &str) -> Option<Graph> {
    Graph::from_files(&MemoryFiles::from_iter([("package.json", MANIFEST), (name, text)]), name).ok()
}

#[test]
fn no_field_with_an_effect_goes_unreported() {
    let (mut compared, mut missed) = (0, Vec::new());
    for manager in MANAGERS {
        let (name, text) = rich_lockfile(manager);
        let (old, lines) = (read(name, &text).unwrap(), text.lines().collect::<Vec<_>>());
        for (index, line) in lines.iter().enumerate() {
            let keys = keys(&lines, index);
            let is_root = matches!(keys[..], ["{", "name"] | ["{", _, "", ..] | ["app@workspace:.", ..]);
            let is_listed = |list: &[&str]| keys.iter().any(|key| list.contains(key));
            for edit in edits(line) {
                let edited = [&lines[..index], &[&*edit], &lines[index + 1..], &[""]].concat().join("\n");
                // A lockfile that can no longer be read is reported too.
                let Some(new) = read(name, &edited) else { continue };
                compared += 1;
                let is_excused = is_listed(&WITHOUT_EFFECT) || (is_root && is_listed(&OF_THE_ROOT));
                if diff::compare(&old.all(), &new.all()).is_empty() && !is_excused {
                    missed.push(format!("{manager}: {}: `{}`", keys.join(" > "), edit.trim()));
                }
            }
        }
    }
    assert_eq!(missed, NONE);
    assert!(compared > 200, "{compared}");
}
