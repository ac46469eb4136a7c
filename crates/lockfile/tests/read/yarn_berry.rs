use lockwright_lockfile::Source;

use super::*;

/// Entries of header, resolution and further lines.
pub fn lockfile(version: u32, entries: &[(&str, &str, &str)]) -> String {
    let entry = |(header, resolution, rest): &(&str, &str, &str)| {
        let version = resolution
            .rsplit([':', '='])
            .next()
            .filter(|last| last.starts_with(char::is_numeric))
            .unwrap_or("0.0.0-use.local");
        format!(
            "\n\"{header}\":\n  version: {version}\n  resolution: \"{resolution}\"\n{rest}  languageName: node\n  linkType: hard\n"
        )
    };
    format!("__metadata:\n  version: {version}\n{}", entries.iter().map(entry).collect::<String>())
}

fn root(dependencies: &str) -> (&'static str, &'static str, &str) {
    ("app@workspace:.", "app@workspace:.", dependencies)
}

pub const MANIFEST: &str = r#"{"devDependencies": {"tester": "^1"}}"#;

pub fn sample(version: u32) -> String {
    lockfile(
        version,
        &[
            root("  dependencies:\n    old: \"npm:glue@^1\"\n    tester: ^1\n    tinsel: \"npm:^1\"\n"),
            ("old@npm:glue@^1, glue@npm:^1", "glue@npm:1.0.0", "  checksum: 10c0/f00\n"),
            ("tester@npm:^1", "tester@npm:1.0.0", ""),
            (
                "tinsel@npm:^1",
                "tinsel@npm:1.0.0",
                "  dependencies:\n    glue: ^1\n    wax: ^1\n  dependenciesMeta:\n    wax:\n      optional: true\n",
            ),
            ("wax@npm:^1", "wax@npm:1.0.0", "  conditions: (os=darwin | os=linux) & !cpu=arm\n"),
        ],
    )
}

#[test]
fn versions_4_to_10_give_one_graph() {
    for version in 4..=10 {
        let graph = load(&[("yarn.lock", &sample(version)), ("package.json", MANIFEST)]);
        let expected = [
            ". > glue@1.0.0 as old",
            ". > tester@1.0.0 development",
            ". > tinsel@1.0.0",
            "tinsel@1.0.0 > glue@1.0.0",
            "tinsel@1.0.0 > wax@1.0.0 optional",
        ];
        assert_eq!(edges(&graph), expected);
        assert_eq!(
            (node(&graph, "glue").checksum(), node(&graph, "glue").integrity()),
            (Some("10c0/f00"), None)
        );
        assert_eq!(
            node(&graph, "wax").os().chain(node(&graph, "wax").cpu()).collect::<Vec<_>>(),
            ["darwin", "linux", "!arm"]
        );
    }
    assert!(!Graph::from_bytes(sample(8)).unwrap().knows_scopes());
}

#[test]
fn the_key_names_an_entry_only_where_the_resolution_is_empty() {
    let lock = sample(8).replace("\"tester@npm:1.0.0\"", "\"\"").replace("\"glue@npm:1.0.0\"", "\"\"");
    let graph = load(&[("yarn.lock", &lock), ("package.json", MANIFEST)]);
    assert_eq!(edges(&graph), edges(&load(&[("yarn.lock", &sample(8)), ("package.json", MANIFEST)])));
}

#[test]
fn resolutions_and_catalogs_change_what_is_looked_up() {
    let lock = lockfile(
        8,
        &[
            root("  dependencies:\n    glue: ^1\n    tinsel: \"catalog:\"\n    wax: \"catalog:old\"\n"),
            ("glue@npm:2.0.0", "glue@npm:2.0.0", ""),
            ("glue@npm:3.0.0", "glue@npm:3.0.0", ""),
            ("tinsel@npm:^1", "tinsel@npm:1.0.0", "  dependencies:\n    glue: ^1\n"),
            ("wax@npm:0.1.0", "wax@npm:0.1.0", ""),
        ],
    );
    let manifest = r#"{"resolutions": {"tinsel/glue": "3.0.0", "glue@npm:^1": "npm:2.0.0"}}"#;
    let yarnrc = "catalog:\n  tinsel: ^1\ncatalogs:\n  old:\n    wax: 0.1.0\n";
    let graph = load(&[("yarn.lock", &lock), ("package.json", manifest), (".yarnrc.yml", yarnrc)]);
    assert_eq!(
        edges(&graph),
        [". > glue@2.0.0", ". > tinsel@1.0.0", ". > wax@0.1.0", "tinsel@1.0.0 > glue@3.0.0"]
    );
}

#[test]
fn a_patch_is_one_patched_package_of_its_bases_source() {
    let lock = lockfile(
        8,
        &[
            root("  dependencies:\n    glue: \"patch:glue@npm:1.0.0#./fix.patch\"\n    resolve: ^1\n"),
            ("glue@npm:1.0.0", "glue@npm:1.0.0", ""),
            (
                "glue@patch:glue@npm%3A1.0.0#./fix.patch::locator=app%40workspace%3A.",
                "glue@patch:glue@npm%3A1.0.0#./fix.patch::version=1.0.0",
                "",
            ),
            ("resolve@npm:^1", "resolve@npm:1.2.0", ""),
            (
                "resolve@patch:resolve@npm%3A^1#optional!builtin<compat/resolve>",
                "resolve@patch:resolve@npm%3A1.2.0#optional!builtin<compat/resolve>::version=1.2.0",
                "",
            ),
        ],
    );
    let graph = load(&[("yarn.lock", &lock), ("package.json", "{}")]);
    assert_eq!(production(&graph), ["glue@1.0.0", "resolve@1.2.0"]);
    assert!(graph.edges().all(|edge| edge.to().is_patched() && edge.to().source() == Source::Registry));
    assert!(graph.nodes().all(|node| node.scopes().contains(Kind::Production)));
}

#[test]
fn extensions_add_the_edges_that_no_entry_records() {
    let lock = lockfile(
        8,
        &[
            ("@types/keyv@npm:^3.1.1", "@types/keyv@npm:3.1.4", ""),
            root("  dependencies:\n    got: ^9\n"),
            ("glue@npm:*", "glue@npm:1.0.0", ""),
            ("got@npm:^9", "got@npm:9.6.0", ""),
        ],
    );
    let yarnrc = "packageExtensions:\n  got@^9:\n    dependencies:\n      glue: '*'\n  got@^10:\n    dependencies:\n      wax: '*'\n";
    let graph = load(&[("yarn.lock", &lock), ("package.json", "{}"), (".yarnrc.yml", yarnrc)]);
    assert_eq!(edges(&graph), [". > got@9.6.0", "got@9.6.0 > @types/keyv@3.1.4", "got@9.6.0 > glue@1.0.0"]);
    assert!(
        node(&graph, "got").dependencies().all(|edge| edge.is_extension()) && unresolved(&graph).is_empty()
    );
}

#[test]
fn peers_come_from_each_parent_and_install_nothing() {
    let peer = "  peerDependencies:\n    glue: \"*\"\n";
    let lock = lockfile(
        8,
        &[
            root("  dependencies:\n    glue: ^1\n    other: ^1\n    tinsel: ^1\n"),
            ("glue@npm:^1", "glue@npm:1.0.0", ""),
            ("glue@npm:^2", "glue@npm:2.0.0", ""),
            ("other@npm:^1", "other@npm:1.0.0", "  dependencies:\n    glue: ^2\n    wax: ^1\n"),
            ("tinsel@npm:^1", "tinsel@npm:1.0.0", &format!("  dependencies:\n    wax: ^1\n{peer}")),
            ("wax@npm:^1", "wax@npm:1.0.0", peer),
        ],
    );
    let graph = load(&[("yarn.lock", &lock), ("package.json", r#"{"devDependencies": {"glue": "^1"}}"#)]);
    let peers: Vec<_> = edges(&graph).into_iter().filter(|edge| edge.ends_with("peer")).collect();
    assert_eq!(
        peers,
        ["tinsel@1.0.0 > glue@1.0.0 peer", "wax@1.0.0 > glue@1.0.0 peer", "wax@1.0.0 > glue@2.0.0 peer"]
    );
    assert!(!production(&graph).contains(&"glue@1.0.0".to_owned()));
}

#[test]
fn a_path_is_relative_to_the_workspace_that_declares_it() {
    let bound = |workspace: &str| {
        format!(
            "dir@portal:./dir::locator={}",
            workspace.replace('@', "%40").replace(':', "%3A").replace('/', "%2F")
        )
    };
    let (of_root, of_ui, needs) = (
        bound("app@workspace:."),
        bound("ui@workspace:packages/ui"),
        "  dependencies:\n    dir: \"portal:./dir\"\n",
    );
    let ui = ("ui@workspace:packages/ui", "ui@workspace:packages/ui", needs);
    let graph = load(&[(
        "yarn.lock",
        &lockfile(8, &[root(needs), (&of_root, &of_root, ""), (&of_ui, &of_ui, ""), ui]),
    )]);
    assert_eq!(edges(&graph), [". > dir", "packages/ui > packages/ui/dir"]);
}

#[test]
fn the_version_is_the_one_that_yarn_fetches() {
    let graph = Graph::from_bytes(sample(8).replace("\"wax@npm:1.0.0\"", "\"wax@npm:0.0.1\"")).unwrap();
    assert_eq!(node(&graph, "wax").version(), Some("0.0.1"));
}
