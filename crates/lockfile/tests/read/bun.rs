use lockwright_lockfile::edit::{PruneOptions, prune_files};
use lockwright_lockfile::{Files, MemoryFiles, Source};

use super::*;

pub const LOCK: &str = r#"{
  "lockfileVersion": 1,
  "workspaces": {
    "": {
      "name": "app",
      "dependencies": { "@acme/ui": "workspace:*", "glue": "^2", "packed": "./packed.tgz", },
      "devDependencies": { "repo": "github:acme/repo", },
    },
    "packages/ui": { "name": "@acme/ui", "version": "0.3.0", "dependencies": { "glue": "^1", "old": "npm:wax@1", }, },
  },
  "patchedDependencies": { "glue@2.0.0": "patches/glue.patch", },
  "packages": {
    "@acme/ui": ["@acme/ui@workspace:packages/ui"],

    "glue": ["glue@2.0.0", "", { "peerDependencies": { "absent": "*" }, "optionalPeers": ["absent"] }, "sha512-AA=="],

    "old": ["wax@1.0.0", "https://r.example/wax/-/wax-1.0.0.tgz", { "dependencies": { "glue": "^2" }, "os": "linux" }, "sha512-BB=="],

    "packed": ["packed@./packed.tgz", {}],

    "repo": ["repo@github:acme/repo#f00", { "dependencies": { "app": "*" } }, "acme-repo-f00"],

    "@acme/ui/glue": ["glue@1.0.0", "", {}, "sha512-CC=="],

    "repo/app": ["app@root:", {}],
  }
}
"#;

/// Written by Bun 1.1 for a project like the one above.
pub const BINARY: &[u8] = include_bytes!("bun.lockb");

#[test]
fn keys_are_paths_in_versions_0_to_3() {
    for version in 0..=3 {
        let graph = load(&[("bun.lock", &LOCK.replace("Version\": 1", &format!("Version\": {version}")))]);
        let expected = [
            ". > glue@2.0.0",
            ". > packages/ui",
            ". > packed@?",
            ". > repo@? development",
            "packages/ui > glue@1.0.0",
            "packages/ui > wax@1.0.0 as old",
            "repo@? > .",
            "wax@1.0.0 > glue@2.0.0",
        ];
        assert_eq!(edges(&graph), expected);
        assert_eq!(
            [node(&graph, "packed").source(), node(&graph, "repo").source()],
            [Source::Tarball, Source::Git]
        );
        assert_eq!(
            (node(&graph, "repo").integrity(), node(&graph, "glue").patch()),
            (None, Some("patches/glue.patch"))
        );
    }
}

#[test]
fn the_binary_file_gives_the_same_kind_of_graph() {
    let graph = Graph::from_bytes(BINARY).unwrap();
    let expected = [
        ". > glue@2.0.0-rc.1",
        ". > packages/ui",
        ". > tester@1.0.0 development",
        ". > tinsel-with-a-long-name@1.0.0",
        "packages/ui > glue@1.0.0 as old",
        "tinsel-with-a-long-name@1.0.0 > glue@1.0.0",
        "tinsel-with-a-long-name@1.0.0 > wax@1.0.0 optional",
    ];
    assert_eq!(edges(&graph), expected);
    let wax = node(&graph, "wax");
    assert_eq!(
        (wax.os().chain(wax.cpu()).collect(), wax.integrity().unwrap().len()),
        (vec!["darwin", "arm64"], 95)
    );
    assert_eq!(
        (node(&graph, "ui").version(), node(&graph, "glue").bins().next()),
        (Some("0.3.0"), Some(("glue", "cli.js")))
    );
}

#[test]
fn as_text_the_binary_file_has_no_address_in_its_usual_registry() {
    let mut binary = BINARY.to_vec();
    let host = binary.windows(20).position(|bytes| bytes == b"registry.example/wax").unwrap();
    binary[host..host + 8].copy_from_slice(b"a-mirror");
    let root = r#"{"workspaces": ["packages/*"], "devDependencies": {"tester": "1"},
        "dependencies": {"glue": "2.0.0-rc.1", "tinsel-with-a-long-name": "1"}}"#;
    let member = r#"{"name": "ui", "version": "0.3.0", "dependencies": {"old": "npm:glue@1"}}"#;
    let mut files = MemoryFiles::from_iter([("package.json", root), ("packages/ui/package.json", member)]);
    files.insert("bun.lockb", binary);
    let pruned = prune_files(&files, &PruneOptions::default()).unwrap().1;
    let text = String::from_utf8(pruned.read("bun.lock").unwrap().unwrap()).unwrap();
    assert!(text.contains(r#"["tester@1.0.0", "", "#) && !text.contains("registry.example"), "{text}");
    assert!(text.contains("https://a-mirror.example/wax/-/wax-1.0.0.tgz"), "{text}");
}

#[test]
fn a_damaged_binary_file_never_panics() {
    let whole = edges(&Graph::from_bytes(BINARY).unwrap());
    for at in 0..BINARY.len() {
        assert!(Graph::from_bytes(&BINARY[..at]).map_or(true, |graph| edges(&graph) == whole), "cut at {at}");
        let mut changed = BINARY.to_vec();
        changed[at] = !changed[at];
        assert!(Graph::from_bytes(changed).map_or(true, |graph| graph.nodes().len() < 20), "changed at {at}");
    }
}
