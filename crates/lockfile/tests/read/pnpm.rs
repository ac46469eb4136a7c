use lockwright_lockfile::Source;

use super::*;

/// One project before version 9: `key` spells a package's key, and `peers` the suffix of tinsel's.
fn old_lockfile(version: &str, key: fn(&str, &str) -> String, peers: &str) -> String {
    let entry = |name, version, rest| {
        format!("  '{}':\n    resolution: {{integrity: sha512-AA==}}\n{rest}", key(name, version))
    };
    let tinsel = format!("1.0.0{peers}");
    let root = if version.contains("inline") || version.contains(": '6") {
        format!(
            "  old:\n    specifier: npm:glue@1\n    version: {}\n  tin_sel:\n    specifier: ^1\n    version: {tinsel}\n",
            key("glue", "1.0.0")
        )
    } else {
        format!(
            "  old: {}\n  tin_sel: {tinsel}\nspecifiers:\n  old: npm:glue@1\n  tin_sel: ^1\n",
            key("glue", "1.0.0")
        )
    };
    let needs = "    peerDependencies:\n      glue: ^2\n    dependencies:\n      glue: 2.0.0\n";
    let entries =
        [entry("glue", "1.0.0", ""), entry("glue", "2.0.0", ""), entry("tin_sel", &tinsel, needs)].concat();
    format!("dependencies:\n{root}packages:\n{entries}{version}\n")
}

#[test]
fn every_version_before_9_gives_one_graph() {
    let slashes: fn(&str, &str) -> String = |name, version| format!("/{name}/{version}");
    let at: fn(&str, &str) -> String = |name, version| format!("/{name}@{version}");
    for (version, key, peers) in [
        ("shrinkwrapVersion: 3", slashes, "/glue@2.0.0"),
        ("shrinkwrapVersion: 4", slashes, "/glue@2.0.0"),
        ("lockfileVersion: 5", slashes, "_glue@2.0.0"),
        ("lockfileVersion: 5.1", slashes, "_glue@2.0.0"),
        ("lockfileVersion: 5.2", slashes, "_glue@2.0.0"),
        ("lockfileVersion: 5.3", slashes, "_aa0d6b64385e65baa59ec3d0ba654ef0"),
        ("lockfileVersion: 5.4", slashes, "_pp6fkuhwkrqq7cjcj7uqpf37e4"),
        ("lockfileVersion: 5.4-inlineSpecifiers", slashes, "_glue@2.0.0"),
        ("lockfileVersion: '6.0'", at, "(glue@2.0.0)"),
        ("lockfileVersion: '6.1'", at, "(glue@2.0.0)"),
    ] {
        let graph = load(&[("lock", &old_lockfile(version, key, peers))]);
        assert_eq!(
            edges(&graph),
            [". > glue@1.0.0 as old", ". > tin_sel@1.0.0", "tin_sel@1.0.0 > glue@2.0.0 peer"],
            "{version}"
        );
        let ranges: Vec<_> = graph.edges().map(|edge| edge.range().unwrap()).collect();
        assert_eq!(ranges, ["npm:glue@1", "^1", "^2"], "{version}");
    }
}

pub const VERSION_9: &str = "lockfileVersion: '9.0'

patchedDependencies:
  glue@2.0.0:
    hash: f00
    path: patches/glue.patch

importers:

  .:
    dependencies:
      old:
        specifier: npm:glue@1
        version: glue@1.0.0
      tinsel:
        specifier: 'catalog:'
        version: 1.0.0(glue@1.0.0)
      ui:
        specifier: workspace:*
        version: link:packages/ui
    devDependencies:
      injected:
        specifier: workspace:*
        version: ui@file:packages/ui
      web:
        specifier: https://files.example/@web.tgz
        version: https://files.example/@web.tgz

  packages/ui:
    devDependencies:
      tinsel:
        specifier: ^1
        version: 1.0.0(glue@2.0.0(patch_hash=f00))

packages:

  glue@1.0.0:
    resolution: {integrity: sha512-AA==}

  glue@2.0.0:
    resolution: {integrity: sha512-BB==}
    os: [darwin, '!win32']

  tinsel@1.0.0:
    resolution: {integrity: sha512-CC==}
    peerDependencies:
      absent: '*'
      glue: '>=1'
    peerDependenciesMeta:
      absent:
        optional: true

  ui@file:packages/ui:
    resolution: {directory: packages/ui, type: directory}

  web@https://files.example/@web.tgz:
    resolution: {tarball: https://files.example/@web.tgz}
    version: 3.0.0

snapshots:

  glue@1.0.0: {}

  glue@2.0.0(patch_hash=f00): {}

  tinsel@1.0.0(glue@1.0.0):
    dependencies:
      glue: 1.0.0

  tinsel@1.0.0(glue@2.0.0(patch_hash=f00)):
    dependencies:
      glue: 2.0.0(patch_hash=f00)

  ui@file:packages/ui: {}

  web@https://files.example/@web.tgz: {}
";

pub const MANIFESTS: [(&str, &str); 2] = [
    ("package.json", r#"{"name": "app", "dependencies": {"ui": "workspace:*"}}"#),
    ("packages/ui/package.json", r#"{"name": "ui", "peerDependencies": {"tinsel": "^1"}}"#),
];

fn project(lock: &str) -> Graph {
    load(&[("lock", lock), MANIFESTS[0], MANIFESTS[1]])
}

#[test]
fn version_9_has_a_node_for_each_snapshot() {
    let graph = project(VERSION_9);
    let expected = [
        ". > glue@1.0.0 as old",
        ". > packages/ui",
        ". > packages/ui as injected development",
        ". > tinsel@1.0.0",
        ". > web@3.0.0 development",
        "packages/ui > tinsel@1.0.0 development",
        "packages/ui > tinsel@1.0.0 peer",
        "tinsel@1.0.0 > glue@1.0.0 peer",
        "tinsel@1.0.0 > glue@2.0.0 peer",
    ];
    assert_eq!(edges(&graph), expected);
    assert_eq!(production(&graph), ["glue@1.0.0", "tinsel@1.0.0"]);
    assert_eq!(node(&graph, "web").source(), Source::Tarball);
    let patched = graph.nodes().find(|node| node.is_patched()).unwrap();
    assert_eq!(
        (patched.patch(), patched.os().collect()),
        (Some("patches/glue.patch"), vec!["darwin", "!win32"])
    );
}

#[test]
fn snapshots_may_come_before_packages() {
    let (head, rest) = VERSION_9.split_once("packages:\n").unwrap();
    let (packages, snapshots) = rest.split_once("snapshots:\n").unwrap();
    assert_eq!(
        edges(&project(&format!("snapshots:\n{snapshots}packages:\n{packages}{head}"))),
        edges(&project(VERSION_9))
    );
}

#[test]
fn the_first_of_two_documents_is_never_production() {
    let tooling = "---\nlockfileVersion: '9.0'\nimporters:\n  .:\n    configDependencies:\n      glue:\n        specifier: 1.0.0\n        \
        version: 1.0.0\npackages:\n  glue@1.0.0:\n    resolution: {integrity: sha512-AA==}\n  pnpm@12.0.0:\n    \
        resolution: {integrity: sha512-DD==}\nsnapshots:\n  glue@1.0.0: {}\n  pnpm@12.0.0: {}\n---\n";
    for line_end in ["\n", "\r\n"] {
        let graph = project(&format!("\u{FEFF}{tooling}{VERSION_9}").replace('\n', line_end));
        assert_eq!(edges(&graph), edges(&project(VERSION_9)));
        assert!(node(&graph, "pnpm").is_tooling() && node(&graph, "pnpm").scopes().is_development_only());
    }
    assert_eq!(try_load(&[("lock", tooling), MANIFESTS[0]]).unwrap_err().code(), "truncated");
}

#[test]
fn git_packages_keep_their_commit_and_version() {
    let lock = "lockfileVersion: 5.4\ndependencies:\n  glue: git.example/acme/glue/f00\npackages:\n  git.example/acme/glue/f00:\n    \
        resolution: {commit: f00, repo: https://git.example/acme/glue.git, type: git}\n    name: glue\n    version: 1.0.0\n";
    let graph = load(&[("lock", lock)]);
    assert_eq!(edges(&graph), [". > glue@1.0.0"]);
    assert_eq!(
        (node(&graph, "glue").source(), node(&graph, "glue").resolved()),
        (Source::Git, Some("https://git.example/acme/glue.git#f00"))
    );
}

#[test]
fn a_link_to_a_built_folder_leads_on_to_its_workspace() {
    let lock = VERSION_9
        .replace("link:packages/ui", "link:packages/ui/dist")
        .replace("  packages/ui:\n", "  packages/ui:\n    publishDirectory: dist\n");
    assert!(edges(&project(&lock)).contains(&"packages/ui/dist > packages/ui".to_owned()));
}

#[test]
fn scopes_need_no_manifests() {
    let graph = load(&[("lock", VERSION_9)]);
    assert_eq!(
        (production(&graph), warnings(&graph)),
        (production(&project(VERSION_9)), vec!["no-manifest"])
    );
}

#[test]
fn a_version_field_wins_over_the_key() {
    let graph = project(&VERSION_9.replace("  tinsel@1.0.0:\n", "  tinsel@1.0.0:\n    version: 0.0.1\n"));
    assert_eq!(node(&graph, "tinsel").version(), Some("0.0.1"));
}

#[test]
fn many_manifests_beside_a_large_lockfile_each_reach_their_own_workspace() {
    let root = tempfile::tempdir().unwrap();
    let write = |path: String, text: &str| {
        std::fs::create_dir_all(root.path().join(&path).parent().unwrap()).unwrap();
        std::fs::write(root.path().join(path), text).unwrap();
    };
    let importers: String = (0..200).map(|number| format!("\n  apps/{number}: {{}}\n")).collect();
    let filler = "# This makes the file large.\n".repeat(8000);
    write(
        "pnpm-lock.yaml".into(),
        &format!("lockfileVersion: '9.0'\n{filler}\nimporters:\n{importers}\npackages: {{}}\n"),
    );
    (0..200).for_each(|number| {
        write(format!("apps/{number}/package.json"), &format!(r#"{{"name":"{number}"}}"#))
    });
    let graph = Graph::load(root.path()).unwrap();
    let is_named = |node: &Node<'_>| node.path() == Some(&format!("apps/{}", node.name()));
    assert_eq!(graph.workspaces().filter(is_named).count(), 200);

    write("apps/150/package.json".into(), "{");
    let error = Graph::load(root.path()).unwrap_err();
    assert!(error.file().unwrap().ends_with("apps/150/package.json"), "{error}");
}
