use std::process::Command;

use super::*;

/// A git repository in the folder `repo`.
struct Repository(Sandbox);

impl Repository {
    fn new() -> Self {
        let repository = Self(Sandbox::new(&[("repo/README", "")]));
        repository.git("init --initial-branch=main");
        repository
    }

    fn git(&self, line: &str) -> String {
        let mut git = Command::new("git");
        git.args(["-c", "user.name=test", "-c", "user.email=test@mail.example"]).args(line.split(' '));
        git.env_clear().envs(std::env::var_os("PATH").map(|path| ("PATH", path)));
        git.env("GIT_CONFIG_NOSYSTEM", "1").env("GIT_COMMITTER_DATE", "2024-05-06T07:08:09+02:00");
        Run::of(git.current_dir(self.0.path("repo"))).ok().trim().to_owned()
    }

    /// Commits one file, and returns the commit's id.
    fn commit(&self, file: &str, text: &str) -> String {
        self.0.write(&format!("repo/{file}"), text);
        self.git("add --all");
        self.git("commit --allow-empty --message change");
        self.git("rev-parse HEAD")
    }

    fn lock(&self, version: &str) -> String {
        self.commit("package-lock.json", &glue(version))
    }

    fn periods(&self, arguments: &str) -> Vec<String> {
        let found = run(&self.0, &format!("find {arguments} --history --json")).exits(0);
        columns(&found, "branch first_commit last_commit removed_commit")
    }
}

#[test]
fn each_period_runs_from_its_first_commit_to_its_last() {
    let repository = Repository::new();
    repository.lock("1.0.0");
    let [first, last, gone] =
        [repository.lock("6.6.6"), repository.commit("README", "x"), repository.lock("1.0.1")];
    let [again, tip] = [repository.lock("6.6.6"), repository.commit("README", "y")];
    assert_eq!(
        repository.periods("glue@6"),
        [
            "null null null null".into(),
            format!("main {first} {last} {gone}"),
            format!("main {again} {tip} null")
        ]
    );
    let text = run(&repository.0, "find glue@6 --history").ok();
    let time = "2024-05-06T07:08:09+02:00";
    let heading = format!(
        "repo/package-lock.json, on main from {first:.10} ({time}) to {last:.10} ({time}), gone in {gone:.10}"
    );
    assert!(text.contains(&heading), "{text}");
}

#[test]
fn branches_count_whether_merged_or_not() {
    let repository = Repository::new();
    repository.lock("1.0.0");
    repository.git("switch --create merged");
    let [brief, mended] = [repository.lock("6.6.6"), repository.lock("1.0.1")];
    repository.git("switch --create open main");
    let open = repository.lock("6.6.7");
    repository.git("switch main");
    repository.git("merge --no-ff --message merge merged");
    repository.git("branch --delete merged");
    assert_eq!(
        repository.periods("glue@6"),
        [format!("open {open} {open} null"), format!("null {brief} {brief} {mended}")]
    );
}

#[test]
fn a_branch_that_keeps_what_main_has_mended_is_reported() {
    let repository = Repository::new();
    let first = repository.lock("6.6.6");
    repository.git("switch --create release");
    let kept = repository.commit("README", "x");
    repository.git("switch main");
    let gone = repository.lock("1.0.1");
    assert_eq!(
        repository.periods("glue@6"),
        [format!("main {first} {first} {gone}"), format!("release {kept} {kept} null")]
    );
}

#[test]
fn deleted_projects_and_bare_clones_are_searched() {
    let repository = Repository::new();
    let first = repository.commit("old é/package-lock.json", &glue("6.6.6"));
    std::fs::remove_dir_all(repository.0.path("repo/old é")).unwrap();
    let gone = repository.commit("node_modules/x/package-lock.json", &glue("6.6.6"));
    repository.git("clone --bare . ../bare.git");
    let found = run(&repository.0, "find glue --history --json").exits(0);
    assert_eq!(
        columns(&found, "project first_commit removed_commit"),
        [format!("bare.git/old é {first} {gone}"), format!("repo/old é {first} {gone}")]
    );
}

#[test]
fn pull_requests_and_every_other_ref_count() {
    let repository = Repository::new();
    repository.lock("1.0.0");
    let [pulled, kept] =
        [("6.6.6", "refs/pull/7/head"), ("6.6.7", "refs/keep-around/x")].map(|(version, name)| {
            repository.git("switch --detach main");
            let commit = repository.lock(version);
            repository.git(&format!("update-ref {name} {commit}"));
            commit
        });
    repository.git("switch main");
    assert_eq!(
        repository.periods("glue@6"),
        [format!("keep-around/x {kept} {kept} null"), format!("pull/7/head {pulled} {pulled} null")]
    );
}

#[test]
fn a_bare_clone_is_searched_at_its_head() {
    let repository = Repository::new();
    repository.lock("6.6.5");
    repository.commit("package-lock.json", &find::shop().replace("2.0.0", "6.6.6"));
    repository.commit("apps/web/package.json", r#"{"dependencies": {"glue": "*"}}"#);
    repository.commit("docs/package.json", r#"{"name": "docs", "dependencies": {"glue": "6"}}"#);
    repository.commit("action/node_modules/glue/package.json", r#"{"name": "glue", "version": "6.0.0"}"#);
    repository
        .commit("bom.json", r#"{"bomFormat": "CycloneDX", "components": [{"purl": "pkg:npm/glue@6.1.0"}]}"#);
    repository.git("clone --bare . ../bare.git");
    let expected = "\
bare.git/package-lock.json, at HEAD
  glue@6.6.6  development  api (apps/api) > glue@6.6.6

bare.git/bom.json
  glue@6.1.0  unknown

bare.git/docs/package.json, at HEAD, without a lockfile
  glue (possible)  production  docs (.) > glue@6

bare.git, installed, at HEAD
  glue@6.0.0  unknown  in action/node_modules/glue
";
    assert_eq!(run(&repository.0, "find glue@6 --in bare.git").ok(), expected);
    repository.git("-C ../bare.git symbolic-ref HEAD refs/heads/gone");
    assert!(
        run(&repository.0, "find glue@6 --in bare.git")
            .exits(2)
            .stderr
            .contains("its `HEAD` names no commit")
    );
}

#[test]
fn a_folder_or_a_lockfile_narrows_the_search() {
    let repository = Repository::new();
    repository.commit("a/package-lock.json", &glue("6.6.6"));
    let first = repository.commit("b/package-lock.json", &glue("6.6.6"));
    let gone = repository.commit("b/package-lock.json", &glue("1.0.0"));
    for place in ["repo/b", "repo/b/package-lock.json"] {
        assert_eq!(
            repository.periods(&format!("glue@6 --in {place}")),
            [format!("main {first} {first} {gone}")]
        );
    }
}

#[test]
fn a_change_to_a_manifest_alone_can_change_the_scope() {
    let repository = Repository::new();
    repository.commit("package.json", r#"{ "devDependencies": { "glue": "*" } }"#);
    repository.commit("yarn.lock", "# yarn lockfile v1\n\nglue@*:\n  version \"6.6.6\"\n");
    let shipped = repository.commit("package.json", r#"{ "dependencies": { "glue": "*" } }"#);
    assert_eq!(repository.periods("glue --prod")[1..], [format!("main {shipped} {shipped} null")]);
}

#[test]
fn a_broken_revision_is_an_error_row_and_ends_no_period() {
    let repository = Repository::new();
    let first = repository.lock("6.6.6");
    let broken = repository.commit("package-lock.json", "{\n<<<<<<< HEAD\n");
    let gone = repository.lock("1.0.0");
    let found = run(&repository.0, "find glue@6 --history --json").exits(2);
    assert!(columns(&found, "error")[0].contains(&broken), "{found:?}");
    assert_eq!(columns(&found, "first_commit removed_commit")[1..], [format!("{first} {gone}")]);
}

#[test]
fn a_missing_past_is_warned_of() {
    let repository = Repository::new();
    assert!(run(&repository.0, "find glue --history").exits(0).stderr.contains("0 matches"));
    repository.lock("6.6.6");
    repository.lock("1.0.0");
    repository.git("clone --no-local --depth=1 . ../shallow");
    repository.0.write("plain/package-lock.json", glue("1.0.0"));
    let found = run(&repository.0, "find glue@6 --history --in shallow plain").exits(0);
    assert!(found.stderr.contains("shallow: the clone is shallow"), "{found:?}");
    assert!(found.stderr.contains("plain: it is in no git repository"), "{found:?}");
}
