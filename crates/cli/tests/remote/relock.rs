//! `lock`, `update`, `outdated`, `fix` and `merge` as a user runs them. `tests/managers` holds their results against
//! the real managers.

use std::path::Path;
use std::process::Command;

use serde_json::{Value, json};

use crate::fixtures::{command, npm_project, record, registry, small_project};
use crate::server::Server;
use crate::support::{Run, Sandbox};

const LOCKFILE: &str = "package-lock.json";

struct Project {
    sandbox: Sandbox,
    server: Server,
}

impl Project {
    fn new(sandbox: Sandbox) -> Self {
        let project = Self { sandbox, server: Server::start(registry) };
        project.sandbox.write(".npmrc", format!("registry={}", project.server.url));
        project.sandbox.write(".gitignore", ".cache\n.home\n");
        project
    }

    fn run(&self, args: &[&str]) -> Run {
        let mut command = command(&self.sandbox, args);
        Run::of(command.env("PATH", std::env::var_os("PATH").unwrap()))
    }

    fn declare(&self, name: &str, range: &str) {
        let mut manifest: Value = serde_json::from_str(&self.sandbox.read("package.json")).unwrap();
        manifest["dependencies"][name] = range.into();
        self.sandbox.write("package.json", format!("{manifest:#}\n"));
    }

    fn packages(&self) -> Vec<String> {
        let listed = self.run(&["list", "--json"]).json();
        let label =
            |row: &Value| format!("{}@{}", row["name"].as_str().unwrap(), row["version"].as_str().unwrap());
        listed.as_array().unwrap().iter().map(label).collect()
    }

    /// With the binary on the `PATH`, for the merge driver.
    fn git(&self, args: &str) -> Run {
        let own = Path::new(env!("CARGO_BIN_EXE_lockwright")).parent().unwrap().to_owned();
        let others = std::env::var_os("PATH").unwrap();
        let path = std::env::join_paths([own].into_iter().chain(std::env::split_paths(&others))).unwrap();
        let mut git = Command::new("git");
        git.args(["-c", "user.name=Test", "-c", "user.email=test@mail.example", "-c", "core.editor=true"]);
        Run::of(
            git.args(args.split(' '))
                .env("PATH", path)
                .env("HOME", self.sandbox.path(".home"))
                .current_dir(self.sandbox.root()),
        )
    }

    /// Leaves `main` with `glue` at 1.1.0 and `foil`, and the branch `other` with `wax` at 1.1.0 and `zinc`.
    fn diverge(&self) {
        self.declare("tinsel", "^1.0.0");
        for step in ["init -q -b main", "add -A", "commit -qm base"] {
            self.git(step).ok();
        }
        for (checkout, moved, added) in
            [("checkout -qb other", "wax", "zinc"), ("checkout -q main", "glue", "foil")]
        {
            self.git(checkout).ok();
            self.declare(added, "1.0.0");
            self.run(&["update", moved]).ok();
            self.git("commit -qam change").ok();
        }
    }
}

const MERGED: [&str; 5] = ["foil@1.0.0", "glue@1.1.0", "tinsel@1.0.0", "wax@1.1.0", "zinc@1.0.0"];

#[test]
fn lock_adds_what_is_declared_and_check_and_dry_run_write_nothing() {
    let project = Project::new(small_project());
    assert_eq!(project.run(&["lock", "--check"]).ok(), "Nothing to change.\n");
    assert_eq!(project.server.paths(), [""; 0]);
    project.declare("foil", "^1.0.0");
    let old = project.sandbox.read(LOCKFILE);
    project.run(&["lock", "--check"]).exits(1);
    let planned = project.run(&["lock", "--dry-run", "--json"]).exits(0).json();
    assert_eq!((&planned["written"], &planned["files"]), (&json!(false), &json!([LOCKFILE])));
    assert_eq!(project.sandbox.read(LOCKFILE), old);
    project.run(&["lock", "--offline"]).ok();
    assert_eq!(project.packages(), ["foil@1.1.0", "glue@1.0.0", "tinsel@1.0.0", "wax@1.0.0"]);
}

#[test]
fn what_cannot_be_resolved_is_named_and_nothing_is_written() {
    for (name, range, cause) in [
        ("foil", "^9.0.0", "no published version satisfies it"),
        ("missing", "^1.0.0", "the registry does not have that package"),
        ("foil", "git+https://git.example/foil.git", "only its manager can resolve"),
    ] {
        let project = Project::new(small_project());
        let old = project.sandbox.read(LOCKFILE);
        project.declare(name, range);
        let error = project.run(&["lock"]).exits(2).stderr;
        assert!(
            [&format!("`{name}@{range}`"), cause, "`npm install`"].iter().all(|it| error.contains(it)),
            "{error}"
        );
        assert_eq!(project.sandbox.read(LOCKFILE), old);
    }
}

#[test]
fn a_hook_that_rewrites_manifests_stops_an_addition() {
    let project = Project::new(Sandbox::new(&[
        ("package.json", r#"{"packageManager": "pnpm@10.34.10", "dependencies": {"glue": "1.0.0"}}"#),
        (".pnpmfile.cjs", "module.exports = { hooks: { readPackage: (manifest) => manifest } };"),
    ]));
    let error = project.run(&["lock"]).exits(2).stderr;
    assert!(error.contains("may rewrite the manifest of `glue@1.0.0`"), "{error}");
    assert!(!project.sandbox.path("pnpm-lock.yaml").exists());
}

#[test]
fn a_yarn_lock_far_behind_its_manifest_is_not_taken_for_cut_off() {
    let project = Project::new(Sandbox::new(&[("package.json", r#"{"dependencies": {"glue": "^1.0.0"}}"#)]));
    project.sandbox.write(".yarnrc", format!("registry \"{}\"\n", project.server.url));
    project.run(&["lock"]).ok();
    ["tape", "wax", "zinc"].iter().for_each(|name| project.declare(name, "1.0.0"));
    project.run(&["list"]).exits(2);
    project.run(&["lock"]).ok();
    assert_eq!(project.packages(), ["glue@1.1.0", "tape@1.0.0", "wax@1.0.0", "zinc@1.0.0"]);
}

#[test]
fn a_version_that_is_too_young_is_not_taken() {
    let project = Project::new(small_project());
    let since_2021 = std::time::UNIX_EPOCH.elapsed().unwrap().as_secs() / 86_400 - 18_628;
    assert_eq!(
        project.run(&["update", "--min-release-age", &format!("{since_2021}d")]).ok(),
        "Nothing to change.\n"
    );
    project.sandbox.write(".npmrc", format!("registry={}\nmin-release-age={since_2021}", project.server.url));
    assert_eq!(project.run(&["update"]).ok(), "Nothing to change.\n");
    project.run(&["update", "--min-release-age", "3d"]).ok();
    assert_eq!(project.packages(), ["glue@1.1.0", "tinsel@1.1.0", "wax@1.1.0"]);
}

#[test]
fn update_names_the_range_in_its_way_and_save_edits_it_in_its_style() {
    let project = Project::new(small_project());
    project.declare("tinsel", "~1.0.0");
    project.run(&["update", "gl*"]).ok();
    assert_eq!(project.packages(), ["glue@1.1.0", "tinsel@1.0.0", "wax@1.0.0"]);
    let held = project.run(&["update", "glue@2"]).exits(1).stdout;
    assert!(
        held.ends_with("glue@1.1.0 stays: `tinsel@1.0.0` asks for `^1.0.0`\nNothing to change.\n"),
        "{held}"
    );
    project.run(&["update", "tinsel@latest", "--save"]).ok();
    assert!(project.sandbox.read("package.json").contains(r#""tinsel": "~2.0.0""#));
    assert_eq!(project.packages(), ["glue@1.1.0", "tinsel@2.0.0", "wax@1.0.0"]);
    assert!(
        project.run(&["update", "nothing"]).exits(2).stderr.contains("no locked package is called `nothing`")
    );
}

#[test]
fn outdated_shows_three_versions_and_the_ranges_that_differ() {
    let sandbox = npm_project(json!({
        "": { "name": "app", "workspaces": ["web"], "dependencies": { "tinsel": "^1.0.0" } },
        "node_modules/glue": { "version": "1.0.0" },
        "node_modules/tinsel": { "version": "1.0.0", "dependencies": { "glue": "^1.0.0" } },
        "node_modules/web": { "resolved": "web", "link": true },
        "web": { "dependencies": { "tinsel": "1.0.0" } },
    }));
    sandbox.write("web/package.json", r#"{"name": "web", "dependencies": {"tinsel": "1.0.0"}}"#);
    let project = Project::new(sandbox);
    let report = project.run(&["outdated", "--all", "--json"]).exits(0).json();
    let row = |it: &Value| json!([it["name"], it["locked"], it["wanted"], it["latest"], it["dependents"]]);
    let expected = json!([
        ["glue", "1.0.0", "1.1.0", "2.0.0", ["tinsel@1.0.0"]],
        ["tinsel", "1.0.0", "1.0.0", "2.0.0", ["web"]],
        ["tinsel", "1.0.0", "1.1.0", "2.0.0", ["."]],
    ]);
    assert_eq!(report["dependencies"].as_array().unwrap().iter().map(row).collect::<Value>(), expected);
    let ranges =
        json!([{ "range": "1.0.0", "workspaces": ["web"] }, { "range": "^1.0.0", "workspaces": ["."] }]);
    assert_eq!(report["disagreements"], json!([{ "name": "tinsel", "ranges": ranges }]));
    assert!(!project.run(&["outdated", "--exit-code"]).exits(1).stdout.contains("glue"));
}

#[test]
fn fix_takes_the_lowest_free_version_and_overrides_only_when_asked() {
    let project = Project::new(small_project());
    project.sandbox.write("my db/1.json", record("X-1", "wax", Some("1.1.0")).to_string());
    project.sandbox.write("my db/2.json", record("X-2", "glue", Some("2.0.0")).to_string());
    let audit = project.run(&["audit", "--db", "my db"]).exits(1).stdout;
    assert!(audit.ends_with("to fix: lockwright fix --db 'my db'\n"), "{audit}");
    let (manifest, report) =
        (project.sandbox.read("package.json"), project.run(&["fix", "--db", "my db"]).exits(1).stdout);
    assert!(
        report.contains(
            "glue@1.0.0 stays: `tinsel@1.0.0` asks for `^1.0.0`, and the lowest free version is 2.0.0"
        ),
        "{report}"
    );
    assert_eq!(project.packages(), ["glue@1.0.0", "tinsel@1.0.0", "wax@1.1.0"]);
    assert_eq!(project.sandbox.read("package.json"), manifest);
    project.run(&["fix", "--db", "my db", "--override"]).exits(0);
    let manifest: Value = serde_json::from_str(&project.sandbox.read("package.json")).unwrap();
    assert_eq!(manifest["overrides"]["tinsel"], json!({ "glue": "2.0.0" }));
    assert!(project.packages().contains(&"glue@2.0.0".to_owned()));
}

#[test]
fn merge_waits_for_the_manifests_and_then_needs_no_registry() {
    for (start, finish) in [
        ("merge other", "commit -qam merged"),
        ("rebase other", "rebase --continue"),
        ("cherry-pick other", "cherry-pick --continue"),
    ] {
        let project = Project::new(small_project());
        project.diverge();
        let manifest = project.sandbox.read("package.json");
        project.git("checkout -q other").ok();
        project.sandbox.write(
            "package.json",
            project.sandbox.read("package.json").replace("  \"dependencies\": {", "  \"dependencies\":  {"),
        );
        project.git("commit -qa --amend -m change").ok();
        project.git("checkout -q main").ok();
        project.git(start).exits(1);
        let error = project.run(&["merge"]).exits(2).stderr;
        assert!(error.contains("package.json:") && error.contains("resolve that first"), "{error}");
        project.sandbox.write("package.json", manifest);
        project.declare("zinc", "1.0.0");
        let asked = project.server.paths().len();
        project.run(&["merge"]).ok();
        assert_eq!(
            (project.packages(), project.server.paths().len()),
            (MERGED.map(String::from).into(), asked)
        );
        project.git("add -A").ok();
        project.git(finish).ok();
        assert_eq!(project.run(&["merge"]).ok(), "The lockfile has no conflict.\n");
    }
}

#[test]
fn the_driver_merges_in_a_merge_and_in_a_rebase() {
    for command in ["merge other", "rebase other"] {
        let project = Project::new(small_project());
        project.git("init -q -b main").ok();
        project.run(&["merge", "--install"]).ok();
        project.diverge();
        // The manifests conflict in neighbouring lines, and the lockfile must not.
        project.git(command);
        assert!(!project.git("diff --name-only --diff-filter=U").ok().contains(LOCKFILE));
        project.git("checkout --ours package.json");
        ["foil", "zinc"].iter().for_each(|name| project.declare(name, "1.0.0"));
        assert_eq!(project.packages(), MERGED);
        project.run(&["lock", "--check"]).ok();
    }
}

#[test]
fn markers_do_without_git_and_two_hashes_are_refused() {
    let project = Project::new(small_project());
    let text = project.sandbox.read(LOCKFILE);
    let line = text.lines().find(|line| line.contains("\"integrity\"")).unwrap();
    let conflicted = |theirs: &str| {
        text.replacen(line, &format!("<<<<<<< ours\n{line}\n=======\n{theirs}\n>>>>>>> theirs"), 1)
    };
    project.sandbox.write(LOCKFILE, conflicted(&line.replacen("sha512-", "sha512-AAAA", 1)));
    assert!(project.run(&["merge"]).exits(2).stderr.contains("different hashes for `glue@1.0.0`"));
    project.sandbox.write(LOCKFILE, conflicted(&format!(" {line}")));
    project.run(&["merge"]).ok();
    assert_eq!(project.sandbox.read(LOCKFILE), text);
}

fn conflicted([base, ours, theirs]: [String; 3]) -> String {
    format!("<<<<<<< ours\n{ours}\n||||||| base\n{base}\n=======\n{theirs}\n>>>>>>> theirs\n")
}

#[test]
fn a_remote_module_takes_the_hash_that_one_side_has_changed() {
    const MODULE: &str = "https://modules.example/a.js";
    let project = Project::new(Sandbox::new(&[]));
    project.sandbox.write("deno.json", "{}");
    let merge = |[base, ours, theirs]: [&str; 3]| {
        let side = |hash: &str, other: &str| {
            let remote = json!({ MODULE: hash.repeat(64), format!("https://modules.example/{other}.js"): "0".repeat(64) });
            format!("{:#}", json!({ "version": "5", "remote": remote }))
        };
        project.sandbox.write("deno.lock", conflicted([side(base, "b"), side(ours, "c"), side(theirs, "d")]));
        project.run(&["merge"])
    };
    for hashes in [["1", "1", "2"], ["1", "2", "1"]] {
        assert!(merge(hashes).exits(0).stderr.contains("with another hash"));
        let merged: Value = serde_json::from_str(&project.sandbox.read("deno.lock")).unwrap();
        assert_eq!(merged["remote"][MODULE], "2".repeat(64));
    }
    assert!(merge(["1", "2", "3"]).stderr.contains("the two sides have different hashes"));
}

#[test]
fn an_optional_package_that_was_out_of_range_stays_while_nothing_better_is_published() {
    let project = Project::new(Sandbox::new(&[]));
    let member = |version: &str| json!({ "name": "core", "version": version, "optionalDependencies": { "glue": version } });
    let lockfile = |version: &str, glue: Option<Value>| {
        let mut packages = json!({ "core": ["core@workspace:core"] });
        glue.into_iter().for_each(|row| packages["glue"] = row);
        let workspaces = json!({ "": {}, "core": member(version) });
        format!("{:#}", json!({ "lockfileVersion": 1, "workspaces": workspaces, "packages": packages }))
    };
    project.sandbox.write("package.json", r#"{"workspaces": ["core"]}"#);
    project.sandbox.write("core/package.json", member("9.0.0").to_string());
    let glue = json!(["glue@1.0.0", "", {}, format!("sha512-{}==", "A".repeat(86))]);
    let sides = [lockfile("8.0.0", None), lockfile("8.0.0", Some(glue)), lockfile("9.0.0", None)];
    project.sandbox.write("bun.lock", conflicted(sides));

    project.run(&["merge"]).ok();
    assert_eq!(project.packages(), ["glue@1.0.0"]);
}

/// Yarn's lockfile of a root with these dependencies. An entry is its descriptors, its locator and its dependency.
fn berry_lockfile(root: &[&str], entries: &[(&str, &str, Option<&str>)]) -> String {
    let listed = |all: &[&str]| {
        all.iter()
            .map(|own| {
                format!(
                    "    {own}
"
                )
            })
            .collect::<String>()
    };
    let entries = entries.iter().map(|(descriptors, locator, dependency)| {
        let version = &locator[locator.find("1.").unwrap()..][..5];
        let dependencies = dependency
            .map(|own| {
                format!(
                    "  dependencies:
{}",
                    listed(&[own])
                )
            })
            .unwrap_or_default();
        format!(
            "\"{descriptors}\":
  version: {version}
  resolution: \"{locator}\"
{dependencies}  \
             checksum: 10c0/aa
  languageName: node
  linkType: hard

"
        )
    });
    format!(
        "__metadata:
  version: 8
  cacheKey: 10c0

{}\"root@workspace:.\":
  version: 0.0.0-use.local
  \
         resolution: \"root@workspace:.\"
  dependencies:
{}  languageName: unknown
  linkType: soft
",
        entries.collect::<String>(),
        listed(root),
    )
}

fn patched_by_yarn(range: &str) -> String {
    format!("resolve@patch:resolve@npm%3A{range}#optional!builtin<compat/resolve>")
}

fn berry_project(manifest: Value, lockfile: &str) -> Project {
    let project =
        Project::new(Sandbox::new(&[("package.json", &manifest.to_string()), ("yarn.lock", lockfile)]));
    project.sandbox.write(".yarnrc.yml", format!("npmRegistryServer: {}", project.server.url));
    project
}

#[test]
fn a_new_range_leads_to_the_copy_that_yarn_has_patched() {
    let lockfile = |range: &str| {
        let locator = patched_by_yarn("1.1.0") + "::version=1.1.0&hash=c3c19d";
        let entries = [
            (&*format!("resolve@npm:{range}"), "resolve@npm:1.1.0", None),
            (&patched_by_yarn(range), &locator, None),
        ];
        berry_lockfile(&[&format!("resolve: \"npm:{range}\"")], &entries)
    };
    let manifest = json!({ "name": "root", "dependencies": { "resolve": "^1.1.0" } });
    let project = berry_project(manifest, &lockfile("^1.0.0"));
    project.run(&["lock", "--offline"]).ok();
    assert_eq!(project.sandbox.read("yarn.lock"), lockfile("^1.1.0"));
}

#[test]
fn the_dependency_of_a_patched_package_moves_for_its_source_too() {
    let (descriptor, locator) =
        (patched_by_yarn("1.1.0"), patched_by_yarn("1.1.0") + "::version=1.1.0&hash=c3c19d");
    let needs = Some("glue: \"npm:^1.0.0\"");
    let entries = [
        ("glue@npm:1.1.0", "glue@npm:1.1.0", None),
        ("glue@npm:^1.0.0", "glue@npm:1.0.0", None),
        ("resolve@npm:1.1.0", "resolve@npm:1.1.0", needs),
        (&descriptor, &locator, needs),
    ];
    let lockfile = berry_lockfile(&["glue: \"npm:1.1.0\"", "resolve: \"npm:1.1.0\""], &entries);
    let project = berry_project(
        json!({ "name": "root", "dependencies": { "glue": "1.1.0", "resolve": "1.1.0" } }),
        &lockfile,
    );
    project.run(&["update", "glue"]).ok();
    assert_eq!(project.packages(), ["glue@1.1.0", "resolve@1.1.0"]);
}

#[test]
fn a_resolution_of_yarn_is_for_the_very_range_that_it_names() {
    let lockfile = berry_lockfile(&["glue: \"npm:1.1.0\""], &[("glue@npm:1.1.0", "glue@npm:1.1.0", None)]);
    let resolutions = json!({ "glue@>=1.0.0 <1.1.0": "1.0.0" });
    let manifest =
        json!({ "name": "root", "dependencies": { "glue": "^1.0.0" }, "resolutions": resolutions });
    let project = berry_project(manifest, &lockfile);
    project.run(&["lock", "--offline"]).ok();
    assert_eq!(
        project.sandbox.read("yarn.lock"),
        lockfile.replace("npm:1.1.0\":", "npm:^1.0.0\":").replace("glue: \"npm:1.1.0", "glue: \"npm:^1.0.0")
    );
}
