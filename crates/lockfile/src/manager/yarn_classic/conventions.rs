//! What the lockfile of Yarn 1 records.

use crate::manager::Conventions;
use crate::manager::common::extras::{Role, Syntax};

pub(super) fn of(_format: &str) -> Conventions {
    Conventions {
        records_peers: false,
        // Yarn records such a path as seen from its cache, and never looks it up.
        locks_files_of_folders: false,
        locks_unused_overrides: true,
        syntax: Some(Syntax { parse: |text| Ok(vec![super::syntax::parse(text)?]), role }),
        ..Conventions::USUAL
    }
}

fn role(path: &[&str]) -> Role {
    match path {
        [_] => Role::Entry,
        [_, "version" | "resolved" | "integrity" | "dependencies" | "optionalDependencies"] => Role::InGraph,
        // Yarn writes and drops these from one run to the next.
        [_, "uid" | "name"] => Role::NoEffect,
        _ => Role::Other,
    }
}
