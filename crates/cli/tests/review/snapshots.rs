//! The whole output of the reading commands, for one project in every format, as a user sees it.
//!
//! With `LOCKWRIGHT_RECORD` set to a binary, the files in `snapshots` are first written again from its output.

use std::path::Path;
use std::process::Command;

use crate::fixture::{MANAGERS, edit_manifest, project};
use crate::support::{Run, Sandbox};

const COMMANDS: [&str; 7] =
    ["list", "list --prod --json", "list --format purl", "tree", "why glue", "graph --format json", "check"];

fn session(manager: &str, run: impl Fn(&Sandbox, &[&str]) -> Run) -> String {
    let sandbox = project(manager);
    let mut text = String::new();
    for (index, command) in COMMANDS.into_iter().chain(["check"]).enumerate() {
        if index == COMMANDS.len() {
            edit_manifest(&sandbox, |manifest| manifest["dependencies"]["tinsel"] = "^2.0.0".into());
            text.push_str("# The manifest now asks for tinsel@^2.0.0.\n");
        }
        let Run { code, stdout, stderr } = run(&sandbox, &command.split(' ').collect::<Vec<_>>());
        text.push_str(&format!("$ lockwright {command}\n{stdout}{stderr}(exit {})\n\n", code.unwrap()));
    }
    text
}

#[test]
fn the_commands_print_what_they_printed() {
    for manager in MANAGERS {
        let file =
            Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/review/snapshots/{manager}.txt"));
        if let Some(binary) = std::env::var_os("LOCKWRIGHT_RECORD") {
            let recorded = session(manager, |sandbox, args| {
                Run::of(Command::new(&binary).args(args).current_dir(sandbox.root()))
            });
            std::fs::write(&file, recorded).unwrap();
        }
        let (printed, pinned) = (session(manager, Sandbox::run), std::fs::read_to_string(&file).unwrap());
        assert!(printed == pinned, "{} differs from:\n{printed}", file.display());
    }
}
