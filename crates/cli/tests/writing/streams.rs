//! Where output goes, and what a replaced file keeps.

use std::fs::{self, File};
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown, symlink};
use std::process::Command;

use crate::server::{Reply, Server};
use crate::support::Run;
use crate::trace::{TO_PNPM, files, project, result_of, traced};

#[test]
fn the_name_of_an_open_stream_means_that_stream() {
    let sandbox = project();
    let listed = sandbox.run(&["list"]).ok();
    symlink("/dev/stdout", sandbox.path("link")).unwrap();
    for (name, redirection) in [("/dev/stdout", "1"), ("/dev/stderr", "2"), ("/dev/fd/7", "7"), ("link", "1")]
    {
        let script = format!(
            "{{ echo before >&{redirection}; \"$0\" list -o {name}; echo after >&{redirection}; }} {redirection}>log"
        );
        let mut shell = Command::new("sh");
        Run::of(shell.current_dir(sandbox.root()).args(["-c", &script, env!("CARGO_BIN_EXE_lockwright")]))
            .exits(0);
        assert_eq!(sandbox.read("log"), format!("before\n{listed}after\n"), "{name}");
    }
    let closed = sandbox.run(&["list", "-o", "/dev/fd/77"]).exits(2).stderr;
    assert_eq!(closed, "error: /dev/fd/77: No such file or directory (os error 2)\n");
}

#[test]
fn a_named_pipe_is_written_into() {
    let sandbox = project();
    Run::of(Command::new("mkfifo").arg(sandbox.path("pipe"))).exits(0);
    let mut child = sandbox.command(&["list", "-o", "pipe"]).spawn().unwrap();
    assert_eq!(sandbox.read("pipe"), sandbox.run(&["list"]).ok());
    assert!(child.wait().unwrap().success());
}

#[test]
fn a_link_to_no_file_stays_a_link() {
    let sandbox = project();
    symlink("web/list.txt", sandbox.path("link")).unwrap();
    sandbox.run(&["list", "-o", "link"]).exits(0);
    assert_eq!(sandbox.read("web/list.txt"), sandbox.run(&["list"]).ok());
    assert!(sandbox.path("link").is_symlink());
}

#[test]
fn a_closed_pipe_keeps_the_exit_code() {
    let sandbox = project();
    for (args, code) in [(&["dedupe", "--check"][..], 1), (&["list"], 0), (&["list", "-o", "/dev/stdout"], 0)]
    {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        assert_eq!(Run::of(sandbox.command(args).stdout(writer)).exits(code).stderr, "", "{args:?}");
    }
}

#[test]
fn a_full_disk_is_an_error() {
    let full = File::options().write(true).open("/dev/full").unwrap();
    Run::of(project().command(&["list"]).stdout(full)).exits(2);
}

#[test]
fn a_replaced_file_keeps_its_owner_and_mode() {
    for (args, file) in [
        (TO_PNPM, "package.json"),
        (&["dedupe"], "yarn.lock"),
        (&["list", "-o", "web/index.js"], "web/index.js"),
    ] {
        let sandbox = project();
        let path = sandbox.path(file);
        fs::set_permissions(&path, fs::Permissions::from_mode(0o640)).unwrap();
        // Only root can give a file away. For others the mode alone is tested.
        let _ = chown(&path, Some(4321), Some(1234));
        let old = path.metadata().unwrap();
        sandbox.run(args).exits(0);
        let new = path.metadata().unwrap();
        assert_ne!(new.ino(), old.ino());
        assert_eq!((new.uid(), new.gid(), new.mode()), (old.uid(), old.gid(), old.mode()), "{args:?}");
    }
}

#[test]
fn one_thread_does_the_work_if_the_system_gives_no_other() {
    let to_yarn = [&TO_PNPM[..5], &["yarn-classic"]].concat();
    let parquet = ["list", "--recursive", "--jobs", "4", "--format", "parquet", "-o", "rows.parquet"];
    for args in [TO_PNPM, &to_yarn, &parquet, &["scan", "--json", "--no-imports"], &["check"]] {
        let sandbox = project();
        Run::of(&mut traced(&sandbox, &[], args)).exits(0);
        assert_eq!(files(&sandbox), result_of(args), "{args:?}");
    }
}

#[test]
fn one_thread_asks_the_registry_too() {
    let (sandbox, server) = (project(), Server::start(|_| Reply::status(404)));
    Run::of(&mut traced(&sandbox, &[], &["convert", "--to", "npm", "--registry", &server.url])).exits(0);
    assert_eq!(server.paths(), ["/glue/1.1.0", "/glue", "/glue/1.0.0"]);
}
