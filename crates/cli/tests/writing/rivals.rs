//! Two runs at once, of which the first is slowed down while it writes.

use std::process::{Child, Stdio};
use std::time::Duration;

use crate::support::Sandbox;
use crate::trace::{TO_BUN, TO_PNPM, files, project, result_of, traced};

/// Starts `args`, and returns once it has made `file`. Its first rename waits for a while.
fn writing(sandbox: &Sandbox, args: &[&str], file: &str) -> Child {
    let delay = "inject=?rename,?renameat,renameat2:delay_enter=500ms:when=1";
    let mut child =
        traced(sandbox, &[delay], args).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
    while !sandbox.path(file).exists() && child.try_wait().unwrap().is_none() {
        std::thread::sleep(Duration::from_millis(2));
    }
    child
}

#[test]
fn the_second_writer_of_a_project_does_not_write_from_what_it_read_before() {
    let sandbox = project();
    let mut first = writing(&sandbox, TO_PNPM, ".lockwright-preparing");
    let second = sandbox.run(&["fmt", "--canonical", "--write"]);
    assert!(first.wait().unwrap().success());
    // It may have come too late to read the old lockfile, and then finds the new one well laid out.
    assert!(second.code == Some(0) || second.stderr.contains("has changed since it was read"), "{second:?}");
    assert_eq!(files(&sandbox), result_of(TO_PNPM));
}

#[test]
fn two_conversions_leave_one_lockfile() {
    let sandbox = project();
    let mut first = writing(&sandbox, TO_PNPM, ".lockwright-preparing");
    sandbox.run(TO_BUN).exits(0);
    assert!(first.wait().unwrap().success());
    let lockfiles: Vec<String> = files(&sandbox).into_keys().filter(|file| file.contains("lock")).collect();
    assert_eq!(lockfiles, ["bun.lock"]);
}

#[test]
fn two_prunes_leave_one_whole_folder() {
    let (sandbox, web) = (project(), ["prune", "-w", "web", "--out", "out"]);
    let mut first = writing(&sandbox, &web, "out/.lockwright-partial");
    let second = sandbox.run(&["prune", "-w", "ui", "--out", "out"]).exits(2);
    assert!(second.stderr.contains("the output folder holds other files"), "{second:?}");
    assert!(first.wait().unwrap().success());
    assert_eq!(files(&sandbox), result_of(&web));
}
