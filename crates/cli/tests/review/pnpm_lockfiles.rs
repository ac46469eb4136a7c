//! Which files are a pnpm project's lockfile, and where its packages come from.

use serde_json::Value;

use crate::fixture::{NONE, findings, hash, project, replace};
use crate::support::Sandbox;

const LOCKFILE: &str = "pnpm-lock.yaml";
const WORKSPACE: &str = "pnpm-workspace.yaml";

fn purls(sandbox: &Sandbox, args: &[&str]) -> Vec<String> {
    let listed = sandbox.run(&[&["list", "--format", "purl"], args].concat()).ok();
    listed.lines().map(|purl| purl.trim_start_matches("pkg:npm/").to_owned()).collect()
}

/// A lockfile whose one importer needs `glue` at this version, and has these further dependencies.
fn with_glue(version: &str, others: &str) -> String {
    format!(
        "lockfileVersion: '9.0'
importers:
  .:
    dependencies:
      glue: {{specifier: {version}, version: {version}}}
      {others}
packages:
  glue@{version}:
    resolution: {{integrity: {}}}
snapshots:
  glue@{version}: {{}}
",
        hash('g')
    )
}

fn with_members_lockfiles() -> Sandbox {
    Sandbox::new(&[
        (WORKSPACE, "packages: [apps/*]\nsharedWorkspaceLockfile: false\n"),
        ("apps/a/package.json", r#"{"name": "a", "dependencies": {"glue": "1.0.0"}}"#),
        ("apps/a/pnpm-lock.yaml", &with_glue("1.0.0", "")),
        ("apps/b/package.json", r#"{"name": "b", "dependencies": {"a": "workspace:*", "glue": "2.0.0"}}"#),
        ("apps/b/pnpm-lock.yaml", &with_glue("2.0.0", "a: {specifier: 'workspace:*', version: 'link:../a'}")),
    ])
}

#[test]
fn the_members_own_lockfiles_are_one_project() {
    let sandbox = with_members_lockfiles();
    for root_has_one in [false, true] {
        if root_has_one {
            sandbox.write("package.json", "{}");
            sandbox.write(LOCKFILE, "lockfileVersion: '9.0'\nimporters:\n  .: {}\n");
        }
        assert_eq!(purls(&sandbox, &[]), ["glue@1.0.0", "glue@2.0.0"]);
        assert_eq!(purls(&sandbox, &["-w", "a"]), ["glue@1.0.0"]);
        assert_eq!(purls(&sandbox, &["-w", "b"]), ["glue@1.0.0", "glue@2.0.0"]);
        assert_eq!(findings(&sandbox), NONE);
    }
    replace(&sandbox, "apps/b/package.json", "2.0.0", "^2.0.0");
    assert_eq!(findings(&sandbox), ["manifest-drift glue"]);
}

#[test]
fn a_member_that_lacks_its_lockfile_or_has_a_broken_one_is_named() {
    let sandbox = with_members_lockfiles();
    sandbox.write("apps/b/pnpm-lock.yaml", "lockfileVersion: '9.0'\nimporters: [\n");
    assert!(sandbox.run(&["list"]).exits(2).stderr.contains("apps/b/pnpm-lock.yaml:2"));
    std::fs::remove_file(sandbox.path("apps/b/pnpm-lock.yaml")).unwrap();
    assert_eq!(
        sandbox.run(&["list"]).stderr,
        "warning: the lockfile has no entry for 2 dependencies, such as `a`, which `b (apps/b)` needs\n"
    );
    assert_eq!(findings(&sandbox), ["manifest-drift b"]);
}

#[test]
fn a_member_with_its_own_lockfile_has_the_workspaces_settings() {
    let sandbox = with_members_lockfiles();
    sandbox.write(WORKSPACE, sandbox.read(WORKSPACE) + "overrides: {wax: 1.0.0}\n");
    sandbox.run(&["check", "apps/a"]).exits(1);
    replace(&sandbox, "apps/a/pnpm-lock.yaml", "importers:", "overrides: {wax: 1.0.0}\nimporters:");
    sandbox.run(&["check", "apps/a", "--strict"]).ok();
}

#[test]
fn a_branch_may_have_a_lockfile_of_its_own() {
    let sandbox = Sandbox::new(&[
        ("app/package.json", "{}"),
        ("app/pnpm-lock.yaml", &with_glue("1.0.0", "")),
        ("app/pnpm-lock.feat!x.yaml", &with_glue("2.0.0", "")),
        (".git/HEAD", "ref: refs/heads/Feat/x\n"),
    ]);
    assert_eq!(purls(&sandbox, &["app"]), ["glue@1.0.0"]);
    sandbox.write("app/.npmrc", "git-branch-lockfile=true\n");
    assert_eq!(purls(&sandbox, &["app"]), ["glue@2.0.0"]);
    assert_eq!(purls(&sandbox, &["app", "--manager", "pnpm@11"]), ["glue@1.0.0"]);
    sandbox.write(".git/HEAD", "ref: refs/heads/main\n");
    assert_eq!(purls(&sandbox, &["app"]), ["glue@1.0.0"]);
}

#[test]
fn one_version_from_two_registries_is_two_packages() {
    let sandbox = project("pnpm");
    sandbox.write(WORKSPACE, "registries:\n  https://me:secret@work.example/: {prefix: work}\n");
    replace(&sandbox, "package.json", r#""wax": "^3.0.0""#, r#""glue": "work:^2.0.0""#);
    replace(
        &sandbox,
        LOCKFILE,
        "wax: {specifier: ^3.0.0, version: 3.0.0}",
        "glue: {specifier: 'work:^2.0.0', version: 'work:2.0.0'}",
    );
    replace(&sandbox, LOCKFILE, "wax@3.0.0", "glue@work:2.0.0");
    assert_eq!(
        purls(&sandbox, &[]),
        ["glue@2.0.0", "glue@2.0.0?repository_url=https:%2F%2Fwork.example%2F", "tinsel@1.0.0"]
    );
    assert_eq!(findings(&sandbox), NONE);
    sandbox.write(WORKSPACE, "");
    assert_eq!(findings(&sandbox), ["settings-drift glue"]);
}

#[test]
fn a_hash_of_the_unpacked_tar_is_no_integrity() {
    let sandbox = project("pnpm");
    sandbox.write(WORKSPACE, "lockfile: {integrityTarget: tar}");
    replace(&sandbox, LOCKFILE, "settings:", "settings:\n  integrityTarget: tar");
    let listed = sandbox.run(&["list", "--json"]).json();
    assert_eq!(
        listed.as_array().unwrap().iter().map(|it| &it["integrity"]).collect::<Vec<_>>(),
        [&Value::Null; 3]
    );
    assert_eq!(findings(&sandbox), NONE);
}

#[test]
fn what_is_not_known_is_named_once() {
    let sandbox = project("pnpm");
    replace(&sandbox, LOCKFILE, "settings:", "settings:\n  foldPeers: true\n  shuffle: 2");
    replace(&sandbox, LOCKFILE, "{integrity:", "{type: 'custom:cdn', integrity:");
    assert_eq!(
        sandbox.run(&["list"]).stderr,
        "warning: the lockfile's settings hold `foldPeers`, `shuffle`, whose effect we don't know
warning: some packages come by way of `custom:cdn`, which we don't know; they count as archives
"
    );
}

#[test]
fn listing_everything_reads_no_members_manifest() {
    let sandbox = project("pnpm");
    replace(&sandbox, LOCKFILE, "\npackages:", "  a: {}\n\npackages:");
    sandbox.write("a/package.json", "not JSON");
    assert_eq!(purls(&sandbox, &[]), ["glue@2.0.0", "tinsel@1.0.0", "wax@3.0.0"]);
    sandbox.run(&["list", "-w", "a"]).exits(2);
}

/// `hook` has the peer `glue`, which `a` and `b` have in different versions. `c` has none, and names a snapshot.
const FORMAT_13: &str = r#"{
	"lockfileVersion": "13.0",
	"settings": {
		"catalogs": {"default": {"old": "npm:glue@1.0.0"}},
		"patchedDependencies": {"glue@^2": "f00"},
	},
	"projects": {
		".": {},
		"a": {"name": "a", "dependencies": {"glue": "1.0.0", "rack": "1.0.0"}},
		"b": {"dependencies": {"a": "workspace:*", "glue": {"specifier": "^2", "version": "2.0.0"}, "rack": "1.0.0"}},
		"c": {"devDependencies": {"hook": {"specifier": "1.0.0", "with": {"glue": "2.0.0"}}, "old": "catalog:"}},
	},
	"packages": {
		"glue@1.0.0": {"integrity": "sha512-a"},
		"glue@2.0.0": {"integrity": "sha512-b"},
		"hook@1.0.0": {
			"integrity": "sha512-c",
			"peerDependencies": {"glue": "*", "wax": {"specifier": "*", "optional": true}},
			"snapshots": [
				{"peerDependencies": {"glue": {"version": "1.0.0"}}},
				{"peerDependencies": {"glue": {"version": "2.0.0"}}},
			],
		},
		"rack@1.0.0": {
			"integrity": "sha512-d",
			"dependencies": {"hook": "1.0.0"},
			"snapshots": [
				{"peerDependencies": {"glue": {"version": "1.0.0", "below": true}}},
				{"peerDependencies": {"glue": {"version": "2.0.0", "below": true}}},
			],
		},
	},
}
"#;

#[test]
fn format_13_leaves_snapshots_and_versions_to_be_worked_out() {
    let tooling = "---\nlockfileVersion: '9.0'\nimporters:\n  .:\n    configDependencies: {}\n---\n";
    for before in ["", tooling] {
        let sandbox = Sandbox::new(&[(LOCKFILE, &[before, FORMAT_13].concat())]);
        let graph = sandbox.run(&["graph", "--json"]).exits(0).json();
        assert_eq!(graph["lockfile"]["version"], "13.0");
        let text = |edge: &Value, key: &str| edge[key].as_str().unwrap().replace("workspace:", "");
        let edges = graph["edges"].as_array().unwrap().iter();
        assert_eq!(
            edges.map(|edge| ["from", "kind", "to"].map(|key| text(edge, key)).join(" ")).collect::<Vec<_>>(),
            [
                "a production glue@1.0.0",
                "a production rack@1.0.0(glue@1.0.0)",
                "b production a",
                "b production glue@2.0.0(patch_hash=f00)",
                "b production rack@1.0.0(glue@2.0.0)",
                "c development hook@1.0.0(glue@2.0.0)",
                "c development glue@1.0.0",
                "hook@1.0.0(glue@1.0.0) peer glue@1.0.0",
                "hook@1.0.0(glue@2.0.0) peer glue@2.0.0(patch_hash=f00)",
                "rack@1.0.0(glue@1.0.0) production hook@1.0.0(glue@1.0.0)",
                "rack@1.0.0(glue@2.0.0) production hook@1.0.0(glue@2.0.0)",
            ]
        );
    }
}

#[test]
fn a_damaged_format_13_is_an_error_with_its_line() {
    for (text, error) in [
        (
            FORMAT_13.replace(r#""name": "a", "#, ""),
            "pnpm-lock.yaml:10: the dependency `a` of `b` has no version",
        ),
        (
            FORMAT_13.replace(r#""integrity": "sha512-b""#, ""),
            "pnpm-lock.yaml:15: the entry `glue@2.0.0` has no `resolution`",
        ),
        (FORMAT_13[..FORMAT_13.len() - 8].to_owned(), "the file seems to be cut off"),
    ] {
        let said = Sandbox::new(&[(LOCKFILE, &text)]).run(&["list"]).exits(2).stderr;
        assert!(said.contains(error), "{said}");
    }
}
