//! The JSON `yarn.lock` of Yarn 6.

use lockwright_lockfile::{Manager, Source};

use super::*;

pub const LOCK: &str = r#"{
  "__metadata": {
    "version": 9
  },
  "entries": {
    "forked@github:acme/forked#head=HEAD": {
      "checksum": "aa",
      "resolution": { "resolution": "forked@git:github:acme/forked#commit=f00", "version": "0.1.0" }
    },
    "glue@npm:^1.0.0, glue@npm:~1.2.0": {
      "checksum": "bb",
      "resolution": { "resolution": "glue@npm:1.2.0", "version": "1.2.0" }
    },
    "glue@npm:2.0.0": {
      "checksum": "cc",
      "resolution": { "resolution": "glue@npm:glue@2.0.0#https%3A%2F%2Fr.example%2Fglue.tgz", "version": "2.0.0" }
    },
    "hook@npm:^1": {
      "checksum": "dd",
      "resolution": {
        "resolution": "hook@npm:1.0.0",
        "version": "1.0.0",
        "dependencies": { "native": "1.0.0" },
        "peerDependencies": { "glue": "*", "wax": "*" },
        "optionalDependencies": ["native"],
        "optionalPeerDependencies": ["wax"]
      }
    },
    "native@npm:1.0.0": {
      "checksum": null,
      "resolution": { "resolution": "native@npm:1.0.0", "version": "1.0.0", "requirements": { "os": ["darwin"] } }
    },
    "tinsel@npm:^1": {
      "checksum": "ee",
      "resolution": { "resolution": "tinsel@npm:1.0.0", "version": "1.0.0", "dependencies": { "glue": "^1.0.0" } }
    }
  }
}
"#;

pub const MANIFESTS: [(&str, &str); 6] = [
    (
        "package.json",
        r#"{"workspaces": ["!apps/old", "apps/*"], "resolutions": {"tinsel/glue": "2.0.0"},
            "dependencies": {"forked": "acme/forked", "dir": "portal:vendor/dir", "near": "link:./near"},
            "devDependencies": {"tinsel": "catalog:"}}"#,
    ),
    (".yarnrc.yml", "catalog:\n  tinsel: ^1\n"),
    (
        "apps/web/package.json",
        r#"{"name": "web", "workspaces": ["lib"], "dependencies": {"glue": "^1.0.0", "hook": "^1", "lib": "^3"}}"#,
    ),
    ("apps/web/lib/package.json", r#"{"version": "3.0.0", "dependencies": {"paste": "npm:glue@~1.2.0"}}"#),
    ("apps/old/package.json", r#"{"dependencies": {"gone": "1"}}"#),
    (
        "vendor/dir/package.json",
        r#"{"name": "dir", "dependencies": {"web": "workspace:^"}, "devDependencies": {"x": "1"}}"#,
    ),
];

/// A later file replaces an earlier one of its name.
fn project(lock: &str, others: &[(&str, &str)]) -> Graph {
    load(&[&[("yarn.lock", lock)], &MANIFESTS[..], others].concat())
}

fn with_entries(entries: &str) -> String {
    LOCK.replace("\"entries\": {", &format!("\"entries\": {{{entries},"))
}

const EDGES: [&str; 12] = [
    ". > forked@0.1.0",
    ". > near",
    ". > tinsel@1.0.0 development",
    ". > vendor/dir",
    "apps/web > apps/web/lib as lib",
    "apps/web > glue@1.2.0",
    "apps/web > hook@1.0.0",
    "apps/web/lib > glue@1.2.0 as paste",
    "hook@1.0.0 > glue@1.2.0 peer",
    "hook@1.0.0 > native@1.0.0 optional",
    "tinsel@1.0.0 > glue@2.0.0",
    "vendor/dir > apps/web",
];

#[test]
fn the_project_supplies_what_the_lockfile_leaves_out() {
    let graph = project(LOCK, &[]);
    assert_eq!(edges(&graph), EDGES);
    assert_eq!(unresolved(&graph), ["hook@1.0.0 > wax peer"]);
    assert!(graph.unresolved().all(|wanted| wanted.is_optional()));
    assert_eq!(production(&graph), ["forked@0.1.0", "glue@1.2.0", "hook@1.0.0", "native@1.0.0"]);
    assert_eq!((warnings(&graph), graph.lockfile().unwrap().manager), (vec![], Manager::YarnZpm));
}

#[test]
fn sources_and_facts() {
    let graph = project(LOCK, &[]);
    let (forked, glue) = (node(&graph, "forked"), node(&graph, "glue"));
    assert_eq!((forked.source(), forked.resolved()), (Source::Git, Some("github:acme/forked#f00")));
    assert_eq!((glue.integrity(), glue.checksum(), glue.line()), (None, Some("bb"), Some(10)));
    let forced = node(&graph, "tinsel").dependencies().next().unwrap();
    assert_eq!(
        (forced.range(), forced.to().resolved()),
        (Some("^1.0.0"), Some("https://r.example/glue.tgz"))
    );
    assert_eq!(node(&graph, "native").os().collect::<Vec<_>>(), ["darwin"]);
    let lying = project(&LOCK.replace(r#""version": "1.2.0""#, r#""version": "9.0.0""#), &[]);
    assert_eq!(node(&lying, "glue").version(), Some("1.2.0"));
}

#[test]
fn recorded_workspaces_aliases_and_folders_give_the_same_graph() {
    let lock = with_entries(
        r#""web@workspace:^": {"resolution": {"resolution": "web@workspace:web", "dependencies": {"glue": "^1.0.0"}}},
        "lib@npm:^3": {"resolution": {"resolution": "lib@workspace:lib", "version": "3.0.0"}},
        "paste@npm:glue@~1.2.0": {"resolution": {"resolution": "paste@npm:glue@1.2.0", "version": "1.2.0"}},
        "dir@portal:vendor/dir::parent=root-workspace@workspace:root-workspace": {"resolution": {
            "resolution": "dir@portal:vendor/dir::parent=root-workspace@workspace:root-workspace",
            "version": "0.0.0", "dependencies": {"web": "workspace:^"}}}"#,
    );
    let graph = project(&lock.replace("\"version\": 9", "\"version\": 10"), &[]);
    assert_eq!((edges(&graph), warnings(&graph)), (EDGES.map(String::from).to_vec(), vec![]));
    assert!(graph.nodes().all(|node| !node.scopes().is_empty()));
}

#[test]
fn a_patched_package_is_a_node_whether_or_not_it_is_recorded() {
    let range = "patch:tinsel%40npm%3A%5E1#./fix.patch";
    let manifest = format!(r#"{{"name": "web", "dependencies": {{"tinsel": "{range}"}}}}"#);
    let recorded = with_entries(&format!(
        r#""tinsel@{range}::parent=web@workspace:web": {{"resolution": {{"version": "1.0.0", "dependencies": {{"glue": "^1.0.0"}},
            "resolution": "tinsel@patch:tinsel%40npm%3A1.0.0#./fix.patch&checksum=ff::parent=web@workspace:web"}}}}"#
    ));
    for lock in [LOCK, &recorded] {
        let graph = project(lock, &[("apps/web/package.json", &manifest)]);
        let patched = node(&graph, "web").dependencies().next().unwrap().to();
        assert_eq!((label(patched), patched.patch()), ("tinsel@1.0.0".into(), Some("apps/web/fix.patch")));
        assert_eq!(patched.patch_source().map(Node::key), Some("tinsel@npm:1.0.0"));
        assert_eq!(patched.dependencies().map(|edge| label(edge.to())).collect::<Vec<_>>(), ["glue@2.0.0"]);
        assert_eq!(graph.nodes().filter(|node| node.is_patched()).count(), 1);
    }
}

#[test]
fn extensions_and_profiles_add_dependencies() {
    let rc = "catalog: {tinsel: ^1}\npackageExtensions:\n  forked@*: {dependencies: {native: 1.0.0}}\n\
        workspaceProfiles:\n  a: {extends: [b]}\n  b: {extends: [a], devDependencies: {hook: ^1}}\n";
    let graph = project(LOCK, &[(".yarnrc.yml", rc), ("apps/web/lib/package.json", r#"{"extends": ["a"]}"#)]);
    let added = graph.edges().filter(|edge| edge.is_extension());
    let added: Vec<_> =
        added.map(|edge| format!("{} > {} {}", label(edge.from()), edge.to(), edge.kind())).collect();
    assert_eq!(added, ["apps/web/lib > hook@1.0.0 development", "forked@0.1.0 > native@1.0.0 production"]);
}

#[test]
fn a_lockfile_alone_uses_its_copy_of_the_settings() {
    let copy = r#""project": {"dependencyOverrides": {"glue": "catalog:"}, "catalogs": {"default": {"glue": "2.0.0"}}},"#;
    let graph = Graph::from_bytes(LOCK.replace("\"entries\"", &format!("{copy} \"entries\""))).unwrap();
    assert!(edges(&graph).contains(&"tinsel@1.0.0 > glue@2.0.0".to_owned()));
    assert_eq!(
        (warnings(&graph), graph.knows_scopes(), graph.all().packages().len()),
        (vec!["no-manifest"], false, 6)
    );
}

#[test]
fn scopes_are_unknown_where_a_manifest_or_archive_is_missing() {
    let named = LOCK.replace("\"entries\"", r#""workspaces": {"web": "00", "api": "11"}, "entries""#);
    let needs = |range: &str| format!(r#"{{"dependencies": {{"box": "{range}"}}}}"#);
    let island =
        r#""islands": {"py": {"a@pypi:1": {"resolution": {"resolution": "a@pypi:1.0"}}}}, "entries""#;
    for (graph, cause) in [
        (project(&named, &[]), "`api`"),
        (project(LOCK, &[("package.json", &needs("file:box.tgz"))]), "`box.tgz`"),
        (project(LOCK, &[("package.json", &needs("./box"))]), "`box`"),
        (project(&LOCK.replace("\"entries\"", island), &[]), "`py`"),
    ] {
        assert!(
            !graph.knows_scopes() && graph.warnings()[0].message().contains(cause),
            "{:?}",
            graph.warnings()
        );
    }
}

#[test]
fn what_is_not_known_is_named() {
    for (old, new, code, line) in [
        ("\"version\": 9", "\"version\": 11", "unknown-version", 2),
        ("\"resolution\": \"hook@npm:1.0.0\",", "", "bad-entry", 18),
        ("__metadata", "metadata", "not-a-lockfile", 1),
    ] {
        let error = Graph::from_bytes(LOCK.replace(old, new)).unwrap_err();
        assert_eq!((error.code(), error.line()), (code, Some(line)), "{error}");
    }
    let plugin = LOCK.replace("\"hook@npm:1.0.0\"", "\"hook@cargo:1.0.0\"");
    assert_eq!(warnings(&project(&plugin, &[])), ["unknown-protocol"]);
    assert_eq!(
        warnings(&project(&LOCK.replace("\"entries\"", "\"new\": 1, \"entries\""), &[])),
        ["unknown-setting"]
    );
}
