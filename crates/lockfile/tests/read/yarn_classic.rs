use lockwright_lockfile::Source;

use super::*;

pub const LOCK: &str = r#"# yarn lockfile v1


"alias@npm:glue@^1", "glue@>= 1.0 <2", glue@^1:
  version "1.0.0"
  resolved "https://r.example/glue/-/glue-1.0.0.tgz#000102030405060708090a0b0c0d0e0f10111213"

"linked@link:vendor/linked":
  version "0.0.0"
  uid ""

"repo@git+https://git.example/repo.git":
  version "1.0.0"
  resolved "git+https://git.example/repo.git#f00"

tester@^1: version "1.0.0"

"tinsel@\u005e1":
  version "1.0.0"
  dependencies:
    glue ">= 1.0 <2"
    ui "^0.3"
  optionalDependencies:
    wax "1"

ui@^2:
  version "2.0.0"

wax@1:
  version "1.0.0"
  integrity sha1-AAECAwQFBgcICQoLDA0ODxAREhM=
"#;

pub const MANIFESTS: [(&str, &str); 2] = [
    (
        "package.json",
        r#"{"workspaces": {"packages": ["packages/*"]}, "dependencies": {"alias": "npm:glue@^1", "tinsel": "^1", "ui": "^2"},
            "devDependencies": {"repo": "git+https://git.example/repo.git", "tester": "^1", "tinsel": "^1"}}"#,
    ),
    (
        "packages/ui/package.json",
        r#"{"name": "ui", "version": "0.3.0", "dependencies": {"linked": "link:../../vendor/linked"}, "peerDependencies": {"tinsel": "*"}}"#,
    ),
];

#[test]
fn workspaces_and_scopes_come_from_the_manifests() {
    let graph = load(&[("yarn.lock", LOCK), MANIFESTS[0], MANIFESTS[1]]);
    let expected = [
        ". > glue@1.0.0 as alias",
        ". > repo@1.0.0 development",
        ". > tester@1.0.0 development",
        ". > tinsel@1.0.0",
        ". > ui@2.0.0",
        "packages/ui > tinsel@1.0.0 peer",
        "packages/ui > vendor/linked",
        "tinsel@1.0.0 > glue@1.0.0",
        "tinsel@1.0.0 > packages/ui",
        "tinsel@1.0.0 > wax@1.0.0 optional",
    ];
    assert_eq!(edges(&graph), expected);
    assert_eq!(production(&graph), ["glue@1.0.0", "tinsel@1.0.0", "ui@2.0.0", "wax@1.0.0"]);
    assert_eq!(
        [node(&graph, "repo").source(), node(&graph, "tester").source()],
        [Source::Git, Source::Registry]
    );
    assert_eq!(node(&graph, "glue").integrity(), node(&graph, "wax").integrity());
}

#[test]
fn alone_it_lists_everything_and_refuses_to_guess_scopes() {
    let graph = Graph::from_bytes(LOCK).unwrap();
    assert_eq!(graph.all().packages().len(), 6);
    assert_eq!(warnings(&graph).iter().filter(|code| **code == "no-manifest").count(), 1);
    let error = graph.select(&Selection::new().omit(Kind::Development)).unwrap_err();
    assert!(error.code() == "unknown-scopes" && error.message().contains("package.json"), "{error}");
}

#[test]
fn a_resolution_with_a_parent_is_anchored_at_the_root() {
    let lock = "glue@1.1.0:\n  version \"1.1.0\"\nglue@^1:\n  version \"1.0.0\"\n\
        tinsel@1:\n  version \"1.0.0\"\n  dependencies:\n    glue \"^1\"\n    wax \"1\"\n\
        wax@1:\n  version \"1.0.0\"\n  dependencies:\n    glue \"^1\"\n";
    for (pattern, forced_parent) in
        [("tinsel/glue", Some("tinsel")), ("wax/glue", None), ("**/wax/glue", Some("wax"))]
    {
        let manifest =
            format!(r#"{{"dependencies": {{"tinsel": "1"}}, "resolutions": {{"{pattern}": "1.1.0"}}}}"#);
        let graph = load(&[("yarn.lock", lock), ("package.json", &manifest)]);
        let forced = graph.edges().find(|edge| edge.to().version() == Some("1.1.0"));
        assert_eq!(forced.map(|edge| edge.from().name()), forced_parent, "{pattern}");
    }
}

#[test]
fn a_missing_entry_is_unresolved_and_the_rest_is_read() {
    let graph = load(&[
        ("yarn.lock", &LOCK.replace("tester@^1: version \"1.0.0\"\n", "")),
        MANIFESTS[0],
        MANIFESTS[1],
    ]);
    assert_eq!(
        (unresolved(&graph), warnings(&graph)),
        (vec![". > tester development".to_owned()], vec!["unresolved"])
    );
    assert_eq!(production(&graph).len(), 4);
}

#[test]
fn a_copied_folders_own_paths_are_found_through_its_manifest() {
    let lock = "\"dir@file:vendor/dir\":\n  version \"1.0.0\"\n  dependencies:\n    sub \"file:../../.cache/yarn/sub\"\n\
        \"sub@file:vendor/sub\":\n  version \"1.0.0\"\n";
    let root = ("package.json", r#"{"dependencies": {"dir": "file:vendor/dir"}}"#);
    let files = [
        ("yarn.lock", lock),
        root,
        ("vendor/dir/package.json", r#"{"dependencies": {"sub": "file:../sub"}}"#),
    ];
    for known in [&files[..], &files[..2]] {
        assert_eq!(edges(&load(known)), [". > vendor/dir", "vendor/dir > vendor/sub"]);
    }
}

#[test]
fn members_and_missing_entries_are_told_apart_among_many_plain_ranges() {
    let entry = |n: usize| {
        // One entry in seven has a field after its dependencies, which only the scanner reads.
        let odd = if n.is_multiple_of(7) { "  uid abc\n" } else { "" };
        format!(
            "p{n}@^1.0.0, p{n}@~1.0.0:\n  version \"1.0.0\"\n  resolved \"https://r.example/p{n}/-/p{n}-1.0.0.tgz\"\n  \
             dependencies:\n    p{} \"^1.0.0\"\n    p0 \"~1.0.0\"\n{odd}\n",
            n + 1
        )
    };
    let lock = format!("# yarn lockfile v1\n\n{}", (0..100).map(entry).collect::<String>());
    let graph = load(&[
        ("yarn.lock", &lock),
        ("package.json", r#"{"workspaces": ["own"], "dependencies": {"p0": "^1.0.0"}}"#),
        ("own/package.json", r#"{"name": "p50", "version": "1.0.3"}"#),
    ]);
    let next = |n: usize| if n == 49 { "own".to_owned() } else { format!("p{}@1.0.0", n + 1) };
    let mut expected = vec![". > p0@1.0.0".to_owned()];
    expected.extend((0..99).map(|n| format!("p{n}@1.0.0 > {}", next(n))));
    expected.extend((0..100).map(|n| format!("p{n}@1.0.0 > p0@1.0.0")));
    expected.sort();
    assert_eq!(edges(&graph), expected);
    assert_eq!(unresolved(&graph), ["p99@1.0.0 > p100 production"]);
}
