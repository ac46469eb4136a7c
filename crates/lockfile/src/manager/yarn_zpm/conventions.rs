//! What the lockfile of Yarn 6 records.

use crate::manager::Conventions;
use crate::manager::common::extras::{self, Role, Syntax};

pub(super) fn of(_format: &str) -> Conventions {
    Conventions {
        hashes_every_platform: false,
        needs_optional_entries: true,
        // The workspaces' edges come from their manifests, so the frozen rules find only missing entries.
        frozen_checks_workspaces: false,
        // Yarn adds it to every package that may build an addon.
        adds_dependency: |_, name| name == "node-gyp",
        checksum_scheme: |_| Some("zpm"),
        syntax: Some(Syntax { parse: extras::json, role }),
        ..Conventions::USUAL
    }
}

fn role(path: &[&str]) -> Role {
    match path {
        ["entries" | "project"] | ["entries", _, "resolution"] => Role::Section,
        // Hashes of what the graph holds.
        ["workspaces"] | ["project", "workspaces"] => Role::NoEffect,
        ["project", _] => Role::Setting,
        ["entries", _] => Role::Entry,
        ["__metadata"] | ["entries", _, "checksum"] => Role::InGraph,
        ["entries", _, "resolution", field] => match *field {
            "resolution" | "requirements" | "optionalPeerDependencies" | "variants" => Role::InGraph,
            field => extras::manifest_field(field),
        },
        _ => Role::Other,
    }
}
