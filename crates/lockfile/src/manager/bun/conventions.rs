//! What Bun's lockfiles record.

use crate::manager::common::extras::{self, Role, Syntax};
use crate::manager::{Conventions, Scripts};

pub(super) fn of(format: &str) -> Conventions {
    // Bun abbreviates the commits of GitHub's repositories.
    let shared = Conventions { shortest_commit: 7, ..Conventions::USUAL };
    if format.starts_with("binary") {
        Conventions { scripts: Scripts::Copied, ..shared }
    } else {
        Conventions { generation: 1, syntax: Some(Syntax { parse: extras::json, role }), ..shared }
    }
}

fn role(path: &[&str]) -> Role {
    match path {
        ["workspaces" | "packages" | "overrides"] => Role::Section,
        ["workspaces" | "packages", _] => Role::Entry,
        // The tuple's identity, address and hash. The third text of a package from git names its checkout.
        ["packages", _, "0" | "1" | "3"] => Role::InGraph,
        ["workspaces" | "packages", _, "optionalPeers" | "bundled" | "binDir"] => Role::InGraph,
        ["workspaces" | "packages", _, field] => extras::manifest_field(field),
        ["lockfileVersion" | "patchedDependencies"] => Role::InGraph,
        ["catalog" | "catalogs"] => Role::NoEffect,
        ["trustedDependencies" | "configVersion"] | ["overrides", _] => Role::Setting,
        _ => Role::Other,
    }
}
