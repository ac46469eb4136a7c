//! Runs the binary under `strace`, and the project that it works on.

use std::collections::{BTreeMap, HashMap};
use std::process::Command;

use crate::fixtures::{snapshot, yarn_lock};
use crate::support::{Run, Sandbox};

pub type Files = BTreeMap<String, Vec<u8>>;

/// The system calls that can change a file. Those with `?` are not on every architecture.
const CHANGING: &str = "?open,openat,?creat,write,writev,pwrite64,copy_file_range,sendfile,ftruncate,\
                        fsync,fdatasync,fchmod,fchown,?rename,?renameat,renameat2,?unlink,unlinkat,\
                        ?mkdir,mkdirat,?rmdir,?symlink,symlinkat,?link,linkat";

/// `strace` counts calls for each thread. With threads refused, one count reaches every call.
const NO_THREADS: &str = "inject=clone,clone3:error=EAGAIN";

pub const TO_PNPM: &[&str] = &["convert", "--offline", "--registry", "https://r.example/", "--to", "pnpm"];
pub const TO_BUN: &[&str] = &["convert", "--offline", "--registry", "https://r.example/", "--to", "bun"];

/// A monorepo with something to convert, to merge and to reformat.
pub fn project() -> Sandbox {
    let lockfile = yarn_lock(&["glue@^1.1.0 1.1.0", "glue@^1.0.0 1.0.0"]);
    Sandbox::new(&[
        (".gitignore", "node_modules\n.home\n"),
        ("package.json", r#"{"private":true,"workspaces":["web","ui"]}"#),
        ("yarn.lock", &lockfile),
        ("web/package.json", r#"{"name":"web","version":"1.0.0","dependencies":{"glue":"^1.1.0","ui":"*"}}"#),
        ("web/index.js", "web"),
        ("ui/package.json", r#"{"name":"ui","version":"1.0.0","dependencies":{"glue":"^1.0.0"}}"#),
        ("node_modules/glue/package.json", r#"{"name":"glue","version":"1.1.0"}"#),
        ("ui/node_modules/glue/package.json", r#"{"name":"glue","version":"1.0.0"}"#),
    ])
}

pub fn files(sandbox: &Sandbox) -> Files {
    snapshot(sandbox.root())
}

/// The project's files after `args` ran undisturbed.
pub fn result_of(args: &[&str]) -> Files {
    let sandbox = project();
    sandbox.run(args).exits(0);
    files(&sandbox)
}

/// The binary under `strace`, which logs to `.home/trace`.
pub fn traced(sandbox: &Sandbox, expressions: &[&str], args: &[&str]) -> Command {
    std::fs::create_dir_all(sandbox.path(".home")).unwrap();
    let (plain, mut command) = (sandbox.command(args), Command::new("strace"));
    command.current_dir(sandbox.root()).env_clear();
    command.envs(plain.get_envs().filter_map(|(name, value)| Some((name, value?))));
    command.args([
        "-y",
        "-o",
        ".home/trace",
        "-e",
        &format!("trace=clone,clone3,{CHANGING}"),
        "-e",
        NO_THREADS,
    ]);
    command.args(expressions.iter().flat_map(|expression| ["-e", expression]));
    command.arg(plain.get_program()).args(args);
    command
}

/// One system call of a run.
#[derive(Debug)]
pub struct Call {
    pub name: String,
    /// Among the calls of this name, from 1.
    pub ordinal: usize,
    pub line: String,
}

/// The calls with which `args` changes files, in order.
pub fn changing_calls(sandbox: &Sandbox, args: &[&str]) -> Vec<Call> {
    Run::of(&mut traced(sandbox, &[], args)).exits(0);
    let (mut counts, mut calls) = (HashMap::new(), Vec::new());
    for line in sandbox.read(".home/trace").lines() {
        let Some((name, arguments)) = line.split_once('(') else { continue };
        let ordinal = *counts.entry(name.to_owned()).and_modify(|count| *count += 1).or_insert(1);
        let is_harmless = name.starts_with("clone")
            || name.starts_with("open") && arguments.contains("O_RDONLY")
            || name == "write" && (arguments.starts_with("1<") || arguments.starts_with("2<"));
        calls.extend((!is_harmless).then(|| Call { name: name.into(), ordinal, line: line.into() }));
    }
    calls
}
