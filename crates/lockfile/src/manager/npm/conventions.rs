//! What npm's lockfiles record: <https://docs.npmjs.com/cli/v11/configuring-npm/package-lock-json#file-format>.

use crate::manager::common::extras::{self, Role, Syntax};
use crate::manager::{Conventions, Scripts};

pub(super) fn of(format: &str) -> Conventions {
    match format {
        "0" | "1" => Conventions {
            generation: u8::from(format == "1"),
            records_dependencies: format == "1",
            records_peers: false,
            syntax: Some(Syntax { parse: extras::json, role: role_in_tree }),
            ..Conventions::USUAL
        },
        _ => Conventions {
            generation: 2,
            scripts: Scripts::Recorded,
            names_bundles: true,
            syntax: Some(Syntax { parse: extras::json, role }),
            ..Conventions::USUAL
        },
    }
}

fn role(path: &[&str]) -> Role {
    match path {
        ["packages"] => Role::Section,
        ["packages", _] => Role::Entry,
        ["packages", _, field] => match *field {
            "resolved" | "integrity" | "link" | "inBundle" | "hasInstallScript" | "patched"
            | "workspaces" => Role::InGraph,
            "dev" => Role::Development,
            "optional" | "devOptional" | "peer" | "extraneous" => Role::Scope,
            field => extras::manifest_field(field),
        },
        ["lockfileVersion"] => Role::InGraph,
        // Only npm 6 reads the tree that version 2 repeats under `dependencies`.
        ["name" | "version" | "requires" | "dependencies"] => Role::NoEffect,
        _ => Role::Other,
    }
}

/// Before version 2, entries nest: `dependencies` and a name take turns.
fn role_in_tree(path: &[&str]) -> Role {
    match path {
        _ if path.len().is_multiple_of(2) => Role::Entry,
        [.., "dependencies"] => Role::Section,
        ["lockfileVersion"] | [_, .., "version" | "resolved" | "integrity" | "bundled" | "requires"] => {
            Role::InGraph
        }
        ["name" | "version" | "requires"] | [_, .., "from"] => Role::NoEffect,
        [_, .., "dev"] => Role::Development,
        [_, .., "optional"] => Role::Scope,
        _ => Role::Other,
    }
}
