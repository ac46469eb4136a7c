//! Kills each writing command at every system call with which it changes a file, lets the user do something to
//! the project, and runs the command again.

use std::process::Command;

use crate::server::{Reply, Server};
use crate::support::{Run, Sandbox};
use crate::trace::{Call, Files, TO_BUN, TO_PNPM, changing_calls, files, project, result_of, traced};

/// What the user does between the kill and the next run.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Meanwhile {
    Nothing,
    /// Adds a field to each manifest.
    Edits,
    /// `git checkout .`
    Reverts,
    /// `git clean -fd`
    Cleans,
    /// Deletes the files that hold new content.
    DeletesStaged,
}

const MANIFESTS: [&str; 3] = ["package.json", "ui/package.json", "web/package.json"];
const FIELD: &str = r#"{"description":"mine","#;

/// A repository with the project in its index. It lies elsewhere, so that all sandboxes can share it.
struct Git(Sandbox);

impl Git {
    fn new() -> Self {
        let git = Self(project());
        git.run(&git.0, &["init", "--quiet"]);
        git.run(&git.0, &["add", "."]);
        git
    }

    fn run(&self, tree: &Sandbox, args: &[&str]) {
        let mut command = Command::new("git");
        command
            .current_dir(tree.root())
            .env("GIT_DIR", self.0.path(".git"))
            .env("GIT_WORK_TREE", tree.root());
        Run::of(command.args(args)).exits(0);
    }
}

impl Meanwhile {
    const ALL: [Self; 5] = [Self::Nothing, Self::Edits, Self::Reverts, Self::Cleans, Self::DeletesStaged];

    fn happen(self, sandbox: &Sandbox, git: &Git) {
        match self {
            Self::Nothing => {}
            Self::Edits => {
                MANIFESTS
                    .iter()
                    .for_each(|file| sandbox.write(file, sandbox.read(file).replacen('{', FIELD, 1)));
            }
            Self::Reverts => git.run(sandbox, &["checkout", "--quiet", "."]),
            Self::Cleans => git.run(sandbox, &["clean", "--quiet", "-fd"]),
            Self::DeletesStaged => {
                (files(sandbox).into_keys().filter(|file| file.ends_with(".lockwright-new")))
                    .for_each(|file| std::fs::remove_file(sandbox.path(&file)).unwrap())
            }
        }
    }
}

/// The different states in which kills leave the project, each with the call that was not made.
fn states_after_kills(args: &[&str]) -> Vec<(Call, Files)> {
    let calls = changing_calls(&project(), args);
    assert!(calls.iter().any(|call| call.name.starts_with("rename")), "{calls:?}");
    let mut states: Vec<(Call, Files)> = Vec::new();
    for call in calls {
        let sandbox = project();
        let kill = format!("inject={}:signal=KILL:when={}", call.name, call.ordinal);
        assert_eq!(Run::of(&mut traced(&sandbox, &[&kill], args)).code, None, "{call:?} was not reached");
        states.push((call, files(&sandbox)));
    }
    states.dedup_by(|later, earlier| later.1 == earlier.1);
    states
}

fn restored(state: &Files) -> Sandbox {
    let sandbox = Sandbox::new(&[]);
    state.iter().for_each(|(file, bytes)| sandbox.write(file, bytes));
    sandbox
}

/// Without Lockwright's own files, and for comparing by eye.
fn users_files(files: &Files) -> Vec<(&str, String)> {
    let own = files.iter().filter(|(file, _)| !file.contains(".lockwright-"));
    own.map(|(file, bytes)| (file.as_str(), String::from_utf8_lossy(bytes).replace(FIELD, "{"))).collect()
}

/// After any kill, `again` either gives one of the `results`, with the user's edits, or refuses and changes nothing.
fn survives_kills(killed: &[&str], again: &[&str], results: &[Files]) {
    let (git, original, finished) = (Git::new(), files(&project()), result_of(killed));
    for (call, state) in states_after_kills(killed) {
        for (file, bytes) in users_files(&state) {
            let holds = |files: &Files| files.get(file).is_some_and(|own| own == bytes.as_bytes());
            assert!(holds(&original) || holds(&finished), "`{file}` is torn by a kill at {}", call.line);
        }
        assert!(state.contains_key("yarn.lock") || users_files(&state) == users_files(&finished), "{call:?}");
        for meanwhile in Meanwhile::ALL {
            let sandbox = restored(&state);
            meanwhile.happen(&sandbox, &git);
            let (before, run, after) = (files(&sandbox), sandbox.run(again), files(&sandbox));
            let case = format!("{meanwhile:?} after a kill at {}: {run:?}", call.line);
            if meanwhile == Meanwhile::Edits {
                assert!(MANIFESTS.iter().all(|file| sandbox.read(file).starts_with(FIELD)), "{case}");
            }
            if run.code != Some(0) {
                assert!(meanwhile != Meanwhile::Nothing, "{case}");
                assert_eq!((run.code, users_files(&after)), (Some(2), users_files(&before)), "{case}");
                continue;
            }
            // Git can mix old files with new ones and leave no journal, as it can after a run that ended.
            let is_mixed = matches!(meanwhile, Meanwhile::Cleans | Meanwhile::Reverts)
                && !before.contains_key(".lockwright-committed")
                && killed[0] == "convert"
                && users_files(&before) != users_files(&original);
            if is_mixed {
                sandbox.run(&["list"]).exits(0);
            } else {
                let is_right = |result: &Files| users_files(result) == users_files(&after);
                assert!(results.iter().any(is_right), "{case}\n{:#?}", users_files(&after));
            }
        }
    }
}

fn survives_kills_of(args: &[&str]) {
    survives_kills(args, args, &[result_of(args)]);
}

#[test]
fn convert() {
    survives_kills_of(TO_PNPM);
}

#[test]
fn convert_and_then_to_another_manager() {
    let through_pnpm = project();
    through_pnpm.run(TO_PNPM).exits(0);
    through_pnpm.run(TO_BUN).exits(0);
    survives_kills(TO_PNPM, TO_BUN, &[result_of(TO_BUN), files(&through_pnpm)]);
}

#[test]
fn dedupe() {
    survives_kills_of(&["dedupe"]);
}

#[test]
fn update_of_the_lockfile_and_of_manifests_too() {
    let server = Server::start(|_| {
        let manifest = |version| {
            format!(
                r#""{version}": {{"name": "glue", "version": "{version}", "dist": {{"tarball": "https://r.example/glue/-/glue-{version}.tgz"}}}}"#
            )
        };
        Reply::ok(format!(r#"{{"versions": {{{}}}}}"#, ["1.0.0", "1.1.0", "2.0.0"].map(manifest).join(",")))
    });
    for choice in ["glue", "glue@2"] {
        survives_kills_of(&["update", choice, "--save", "--registry", &server.url]);
    }
}

#[test]
fn fmt() {
    survives_kills_of(&["fmt", "--canonical", "--write"]);
}

#[test]
fn prune() {
    survives_kills_of(&["prune", "-w", "web", "--out", "out"]);
}

#[test]
fn output_to_a_file() {
    survives_kills_of(&["list", "-o", "web/index.js"]);
}

#[test]
fn a_refusal_says_where_each_file_stands() {
    let states = states_after_kills(TO_PNPM);
    let (_, state) = states.iter().find(|(_, state)| state.contains_key("pnpm-lock.yaml")).unwrap();
    let sandbox = restored(state);
    sandbox.write("web/package.json", r#"{"name":"web"}"#);
    assert_eq!(
        sandbox.run(TO_PNPM).exits(2).stderr,
        "error: ./.lockwright-committed: an interrupted run cannot be completed, so nothing was changed
  `package.json` was replaced
  `pnpm-lock.yaml` was created
  `pnpm-workspace.yaml` is as before
  `web/package.json` has been changed since
  `yarn.lock` is as before
hint: to start again, save your own edits, restore these files from version control, and delete those that were \
created, each `*.lockwright-new` and `.lockwright-committed`
"
    );
}

#[test]
fn each_rename_is_followed_by_a_sync_of_its_folder() {
    for args in [TO_PNPM, &["dedupe"], &["list", "-o", "web/list.txt"]] {
        let sandbox = project();
        let calls = changing_calls(&sandbox, args);
        for (at, rename) in calls.iter().enumerate().filter(|(_, call)| call.name.starts_with("rename")) {
            let in_web = rename.line.contains("web/");
            let syncs_folder = |call: &Call| {
                call.name == "fsync"
                    && !call.line.contains(".lockwright-")
                    && call.line.contains("/web>") == in_web
            };
            assert!(calls[at..].iter().any(syncs_folder), "{}", rename.line);
        }
    }
}
