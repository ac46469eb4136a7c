use lockwright_lockfile::Source;

use super::*;

pub const TREE: &str = r#"{
  "name": "app",
  "lockfileVersion": 3,
  "packages": {
    "": {
      "name": "app",
      "workspaces": ["packages/*", "!packages/skipped"],
      "dependencies": {"old": "npm:glue@1", "tinsel": "^1", "self": "file:.", "vendored": "file:vendor/dir"},
      "devDependencies": {"tester": "^1"}
    },
    "node_modules/@acme/ui": {"resolved": "packages/ui", "link": true},
    "node_modules/glue": {"version": "2.0.0", "license": ["MIT", {"type": "ISC"}], "engines": ["node >= 0.4"]},
    "node_modules/old": {"name": "glue", "version": "1.0.0", "resolved": "https://r.example/glue/-/glue-1.0.0.tgz"},
    "node_modules/self": {"resolved": "", "link": true},
    "node_modules/stray": {"version": "1.0.0", "extraneous": true},
    "node_modules/tester": {
      "version": "1.0.0",
      "resolved": "git+ssh://git@git.example/acme/tester.git#f00",
      "peerDependencies": {"absent": "*", "glue": "^2"},
      "peerDependenciesMeta": {"absent": {"optional": true}}
    },
    "node_modules/tinsel": {"version": "1.0.0", "dependencies": {"glue": "^1", "wax": "^1"}},
    "node_modules/tinsel/node_modules/glue": {"version": "1.0.0", "inBundle": true},
    "node_modules/tinsel/node_modules/wax": {"version": "1.0.0", "dependencies": {"glue": "^1", "tinsel": "*"}},
    "node_modules/vendored": {"resolved": "vendor/dir", "link": true},
    "packages/gone": {"version": "1.0.0", "extraneous": true},
    "packages/skipped": {"version": "1.0.0"},
    "packages/ui": {"version": "0.3.0", "dependencies": {"glue": "^2", "wax": "^2"}},
    "packages/ui/node_modules/wax": {"version": "2.0.0", "resolved": "https://files.example/wax.tgz"},
    "vendor/dir": {"name": "vendored", "version": "1.0.0"}
  }
}
"#;

#[test]
fn edges_follow_nodes_upward_lookup_in_versions_2_to_4() {
    for version in ["2", "3", "4"] {
        let graph = load(&[("lock", &TREE.replace("Version\": 3", &format!("Version\": {version}")))]);
        assert_eq!(graph.lockfile().unwrap().version, version);
        let expected = [
            ". > . as self",
            ". > glue@1.0.0 as old",
            ". > tester@1.0.0 development",
            ". > tinsel@1.0.0",
            ". > vendor/dir",
            "packages/ui > glue@2.0.0",
            "packages/ui > wax@2.0.0",
            "tester@1.0.0 > glue@2.0.0 peer",
            "tinsel@1.0.0 > glue@1.0.0",
            "tinsel@1.0.0 > wax@1.0.0",
            "wax@1.0.0 > glue@1.0.0",
            "wax@1.0.0 > tinsel@1.0.0",
        ];
        assert_eq!(edges(&graph), expected);
        assert_eq!(unresolved(&graph), ["tester@1.0.0 > absent peer"]);
        assert!(graph.unresolved().all(|wanted| wanted.is_optional()) && warnings(&graph).is_empty());
    }
}

#[test]
fn sources_marks_and_odd_metadata_are_kept() {
    let graph = load(&[("lock", TREE)]);
    assert_eq!(graph.workspaces().map(|workspace| workspace.name()).collect::<Vec<_>>(), ["app", "@acme/ui"]);
    assert_eq!(
        [node(&graph, "tester").source(), node(&graph, "vendored").source()],
        [Source::Git, Source::Directory]
    );
    assert_eq!(node(&graph, "glue").licenses().collect::<Vec<_>>(), ["MIT", "ISC"]);
    assert_eq!(node(&graph, "glue").line(), Some(12));
    assert!(node(&graph, "stray").scopes().is_empty());
    assert_eq!(graph.nodes().filter(|node| node.is_bundled()).count(), 1);
    assert_eq!(production(&graph), ["glue@1.0.0", "glue@2.0.0", "tinsel@1.0.0", "wax@1.0.0", "wax@2.0.0"]);
}

#[test]
fn packages_win_over_the_legacy_half_in_either_order() {
    let legacy = r#""dependencies": {"other": {"version": "9.0.0"}}"#;
    let current =
        r#""packages": {"": {"dependencies": {"glue": "1"}}, "node_modules/glue": {"version": "1.0.0"}}"#;
    for (first, second) in [(legacy, current), (current, legacy)] {
        let graph = load(&[("lock", &format!(r#"{{{first}, {second}, "lockfileVersion": 2}}"#))]);
        assert_eq!(packages(&graph, &Selection::new()), ["glue@1.0.0"]);
    }
}

#[test]
fn a_development_declaration_hides_a_production_one() {
    let lock = r#"{"lockfileVersion": 3, "packages": {
        "": {"dependencies": {"glue": "1"}, "devDependencies": {"glue": "1"}, "peerDependencies": {"glue": "*"}},
        "node_modules/glue": {"version": "1.0.0"}}}"#;
    let graph = load(&[("lock", lock)]);
    assert_eq!(edges(&graph), [". > glue@1.0.0 development", ". > glue@1.0.0 peer"]);
    assert!(production(&graph).is_empty());
}

#[test]
fn the_last_of_a_repeated_key_counts() {
    let lock = r#"{"lockfileVersion": 3, "packages": {"": {"dependencies": {"glue": "*"}},
        "node_modules/glue": {"version": "1.0.0"}, "node_modules/glue": {"version": "2.0.0"}}}"#;
    let graph = load(&[("lock", lock)]);
    assert_eq!(
        (edges(&graph), warnings(&graph)),
        (vec![". > glue@2.0.0".to_owned()], vec!["duplicate-entry"])
    );
}

const VERSION_1: &str = r#"{"name": "app", "lockfileVersion": 1, "requires": true, "dependencies": {
    "glue": {"version": "2.0.0", "dev": true},
    "old": {"version": "npm:glue@1.0.0"},
    "repo": {"version": "github:acme/repo#f00"},
    "tinsel": {"version": "1.0.0", "requires": {"glue": "^1", "wax": "^1"},
               "dependencies": {"glue": {"version": "1.0.0"}}},
    "wax": {"version": "1.0.0", "optional": true}}}"#;

#[test]
fn version_1_takes_the_roots_edges_from_the_manifest() {
    let manifest = r#"{"dependencies": {"old": "npm:glue@1", "repo": "acme/repo", "tinsel": "1"}, "devDependencies": {"glue": "2"}}"#;
    let graph = load(&[("lock", VERSION_1), ("package.json", manifest)]);
    let expected = [
        ". > glue@1.0.0 as old",
        ". > glue@2.0.0 development",
        ". > repo@?",
        ". > tinsel@1.0.0",
        "tinsel@1.0.0 > glue@1.0.0",
        "tinsel@1.0.0 > wax@1.0.0 optional",
    ];
    assert_eq!(edges(&graph), expected);
    assert_eq!(node(&graph, "repo").source(), Source::Git);
}

#[test]
fn version_1_alone_has_scopes_from_its_marks() {
    let graph = load(&[("lock", VERSION_1)]);
    assert_eq!(warnings(&graph), ["no-manifest"]);
    assert_eq!(production(&graph), ["glue@1.0.0", "repo@?", "tinsel@1.0.0", "wax@1.0.0"]);
}

#[test]
fn a_shrinkwrap_without_a_version_has_scopes_by_its_nesting() {
    let lock = r#"{"name": "app", "dependencies": {
        "tester": {"version": "1.0.0", "dependencies": {"wax": {"version": "1.0.0"}}},
        "tinsel": {"version": "1.0.0", "dependencies": {"glue": {"version": "1.0.0"}}}}}"#;
    let graph = load(&[
        ("lock", lock),
        ("package.json", r#"{"dependencies": {"tinsel": "1"}, "devDependencies": {"tester": "1"}}"#),
    ]);
    assert_eq!((graph.lockfile().unwrap().version.as_str(), warnings(&graph)), ("0", vec!["no-edges"]));
    assert_eq!(production(&graph), ["glue@1.0.0", "tinsel@1.0.0"]);
    assert!(!load(&[("lock", lock)]).knows_scopes());
}
