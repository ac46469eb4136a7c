//! What vlt's lockfile records.

use crate::manager::Conventions;
use crate::manager::common::extras::{self, Role, Syntax};

pub(super) fn of(_format: &str) -> Conventions {
    Conventions {
        // The frozen install compares the text of ranges, and never asks what they lead to.
        frozen_checks_workspaces: false,
        syntax: Some(Syntax { parse: extras::json, role }),
        ..Conventions::USUAL
    }
}

fn role(path: &[&str]) -> Role {
    match path {
        ["lockfileVersion" | "edges"] => Role::InGraph,
        ["options" | "nodes"] => Role::Section,
        ["options", _] => Role::Setting,
        ["nodes", _] => Role::Entry,
        ["nodes", _, "0"] => Role::Scope,
        // What a git package is fetched from need not be the repository in its id.
        ["nodes", id, "3"] if id.starts_with("git") => Role::Other,
        ["nodes", _, "1" | "2" | "3"] => Role::InGraph,
        ["nodes", _, field] => extras::manifest_field(field),
        _ => Role::Other,
    }
}
