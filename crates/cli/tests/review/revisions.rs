//! `diff` and git.

use std::process::Command;

use crate::fixture::{MANIFEST, entry, lockfile, npm};
use crate::support::{Run, Sandbox};

pub fn git(sandbox: &Sandbox, args: &str) -> String {
    let mut git = Command::new("git");
    git.current_dir(sandbox.root()).env_clear().env("PATH", std::env::var_os("PATH").unwrap());
    git.env("LOCKWRIGHT", env!("CARGO_BIN_EXE_lockwright")).env("GIT_CONFIG_NOSYSTEM", "1");
    git.args(["-c", "user.name=test", "-c", "user.email=test@git.example"]);
    git.args(["-c", "diff.lock.textconv=\"$LOCKWRIGHT\" diff --textconv"]);
    Run::of(git.args(args.split(' '))).ok()
}

fn set_glue(sandbox: &Sandbox, version: &str) {
    sandbox.write(
        "my app/package-lock.json",
        npm(|packages| packages["node_modules/glue"] = entry("glue", version)),
    );
}

/// `glue` is 2.0.0 where `topic` forks, 2.1.0 on `main`, 2.2.0 on `topic`, and 2.3.0 in the working tree.
fn repository() -> Sandbox {
    let sandbox = Sandbox::new(&[
        ("my app/package.json", MANIFEST),
        (".gitattributes", "package-lock.json diff=lock\n"),
    ]);
    git(&sandbox, "init -q -b main");
    git(&sandbox, "commit -q --allow-empty -m empty");
    git(&sandbox, "tag empty");
    for (version, after) in [("2.0.0", "branch topic"), ("2.1.0", "switch -q topic"), ("2.2.0", "status")] {
        set_glue(&sandbox, version);
        git(&sandbox, "add .");
        git(&sandbox, "commit -q -m change");
        git(&sandbox, after);
    }
    set_glue(&sandbox, "2.3.0");
    sandbox
}

fn diff(sandbox: &Sandbox, args: &[&str]) -> Run {
    Run::of(sandbox.command(&["diff"]).args(args).current_dir(sandbox.path("my app")))
}

#[test]
fn every_way_of_naming_the_sides() {
    let sandbox = repository();
    for (args, expected) in [
        (&[][..], "2.2.0 → 2.3.0"),
        (&["."], "2.2.0 → 2.3.0"),
        (&["package-lock.json"], "2.2.0 → 2.3.0"),
        (&["main"], "2.1.0 → 2.3.0"),
        (&[".", "main"], "2.3.0 → 2.1.0"),
        (&["main", "topic"], "2.1.0 → 2.2.0"),
        (&["main..topic"], "2.1.0 → 2.2.0"),
        (&["main...topic"], "2.0.0 → 2.2.0"),
        (&["main:my app", "HEAD~1:./package-lock.json"], "2.1.0 → 2.0.0"),
    ] {
        let printed = diff(&sandbox, args).ok();
        assert!(printed.contains(&format!("glue {expected}")), "{args:?}: {printed}");
    }
    assert!(sandbox.run(&["diff", "main", "my app"]).ok().contains("glue 2.1.0 → 2.3.0"));
}

#[test]
fn a_revision_has_its_own_manager_and_manifests() {
    let sandbox = repository();
    std::fs::remove_file(sandbox.path("my app/package-lock.json")).unwrap();
    sandbox.write("my app/yarn.lock", lockfile("classic").1);
    git(&sandbox, "add .");
    git(&sandbox, "commit -q -m yarn");
    sandbox.write("my app/package.json", "{}");
    assert_eq!(
        diff(&sandbox, &["HEAD~2", "HEAD"]).ok(),
        "Look at these first\n  ! other package manager: manager (npm → yarn-classic)\n  \
         ! other lockfiles: package-lock.json (gone)\n  ! other lockfiles: yarn.lock (new)\n\n3 to look at.\n"
    );
}

#[test]
fn a_revision_without_a_lockfile_is_empty_and_says_so() {
    let run = diff(&repository(), &["empty"]).exits(0);
    assert!(run.stdout.contains("3 added") && run.stderr.contains("has no lockfile"), "{run:?}");
}

#[test]
fn what_names_no_side_is_refused() {
    let sandbox = repository();
    sandbox.write("my app/main/x", "");
    for (args, cause) in [
        (&["nowhere"][..], "`nowhere` is no file or folder"),
        (&["main"], "both a path and a revision"),
        (&["--", "--output=x"], "knows no revision"),
        (&["empty", "empty"], "neither side"),
    ] {
        let run = diff(&sandbox, args).exits(2);
        assert!(run.stderr.contains(cause), "{run:?}");
    }
}

#[test]
fn git_uses_it_as_textconv_even_on_a_broken_file() {
    let sandbox = repository();
    let printed = git(&sandbox, "diff -U0");
    let changed: Vec<_> = printed.lines().skip(5).filter_map(|line| line.split(' ').next()).collect();
    assert_eq!(changed, ["-glue@2.2.0", "+glue@2.3.0"]);
    sandbox.write("my app/package-lock.json", "<<<<<<< ours\n");
    assert!(git(&sandbox, "diff").contains("+<<<<<<< ours"));
}

#[cfg(unix)]
#[test]
fn the_manuals_hook_checks_what_is_staged() {
    let manual = include_str!("../../../../docs/guides/gate-a-pull-request.md");
    let hook = manual.split("```").find_map(|block| block.strip_prefix("sh\n#!/bin/sh")).unwrap();
    let hook = format!("lockwright() {{ \"$LOCKWRIGHT\" \"$@\"; }}{hook}");
    let sandbox = crate::fixture::project("npm");
    let run = || {
        let mut shell = Command::new("sh");
        shell.env_clear().env("PATH", std::env::var_os("PATH").unwrap());
        Run::of(
            shell
                .args(["-c", &hook])
                .env("LOCKWRIGHT", env!("CARGO_BIN_EXE_lockwright"))
                .current_dir(sandbox.root()),
        )
    };
    git(&sandbox, "init -q");
    git(&sandbox, "add .");
    sandbox.write("package.json", MANIFEST.replace("^3", "^4"));
    assert_eq!(run().ok(), "No problems found.\n");
    git(&sandbox, "add .");
    assert!(run().exits(1).stdout.contains("manifest-drift"));
}
