//! What Deno's lockfile records.

use crate::manager::common::extras::{self, Role, Syntax};
use crate::manager::{Conventions, Scripts};

pub(super) fn of(format: &str) -> Conventions {
    let is_detailed = !matches!(format, "2" | "3" | "4");
    Conventions {
        generation: u8::from(is_detailed),
        scripts: if is_detailed { Scripts::Recorded } else { Scripts::Unrecorded },
        records_peers: false,
        isolates: true,
        // Deno compares only the requirements.
        frozen_checks_workspaces: false,
        locks_optional_of_workspaces: false,
        syntax: Some(Syntax { parse: extras::json, role }),
        ..Conventions::USUAL
    }
}

fn role(path: &[&str]) -> Role {
    // Version 3 has its sections under `packages`, and version 2 has them under `npm`.
    let path = match path {
        ["packages"] | ["npm", "packages"] => return Role::Section,
        ["npm", "specifiers"] => return Role::InGraph,
        ["npm", "packages", _] => return Role::Entry,
        ["npm", "packages", _, field] => return entry_field(field),
        ["packages", rest @ ..] => rest,
        path => path,
    };
    match path {
        ["version" | "specifiers" | "remote"] => Role::InGraph,
        ["npm" | "jsr" | "redirects"] => Role::Section,
        ["npm" | "jsr", _] => Role::Entry,
        ["npm" | "jsr", _, field] => entry_field(field),
        ["workspace", "members", _, within @ ..] | ["workspace", within @ ..] => match within {
            [] | ["members" | "packageJson"] => Role::Section,
            ["dependencies"] | ["packageJson", "dependencies"] => Role::InGraph,
            _ => Role::Setting,
        },
        _ => Role::Other,
    }
}

fn entry_field(field: &str) -> Role {
    match field {
        "integrity" | "tarball" | "scripts" | "optionalPeers" => Role::InGraph,
        field => extras::manifest_field(field),
    }
}
