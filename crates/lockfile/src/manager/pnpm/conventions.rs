//! What pnpm's lockfiles record.

use crate::manager::common::extensions;
use crate::manager::common::extras::{self, Role, Syntax};
use crate::manager::{Conventions, Scripts};
use crate::{Node, semver, spec};

pub(super) fn of(format: &str) -> Conventions {
    let is_shrinkwrap = matches!(format, "3" | "4");
    let has_builds = ["5.3", "5.4", "6"].iter().any(|start| format.starts_with(start));
    Conventions {
        generation: u8::from(!is_shrinkwrap),
        scripts: if has_builds { Scripts::RecordedOrOptional } else { Scripts::Unrecorded },
        records_peers: !is_shrinkwrap,
        isolates: true,
        keyed_version,
        // pnpm applies Yarn's list of extensions, and records the result.
        adds_dependency: |node, name| extensions::built_in(node.name()).iter().any(|it| it.name == name),
        syntax: Some(Syntax {
            parse: super::read::parse,
            role: if format.starts_with("13") { role_in_13 } else { role },
        }),
        ..Conventions::USUAL
    }
}

fn keyed_version(node: Node<'_>) -> Option<&str> {
    let (name, reference) = spec::split_name(node.key().trim_start_matches('/'))?;
    reference.split('(').next().filter(|version| name == node.name() && semver::is_version(version))
}

fn role(path: &[&str]) -> Role {
    match path {
        ["importers" | "packages" | "snapshots" | "settings" | "overrides"] => Role::Section,
        ["importers" | "packages" | "snapshots", _] => Role::Entry,
        ["packages", _, "resolution"] => Role::Section,
        ["packages", _, "resolution", "integrity" | "tarball" | "directory" | "repo" | "commit"] => {
            Role::InGraph
        }
        ["packages" | "snapshots", _, field] => match *field {
            "hasBin" | "requiresBuild" | "patched" => Role::InGraph,
            "id" | "transitivePeerDependencies" => Role::NoEffect,
            "dev" => Role::Development,
            "optional" => Role::Scope,
            field => extras::manifest_field(field),
        },
        ["lockfileVersion" | "shrinkwrapVersion" | "shrinkwrapMinorVersion" | "patchedDependencies"] => {
            Role::InGraph
        }
        // An install follows each dependency's `version`.
        ["catalogs" | "time" | "specifiers"] | ["importers", _, "specifiers"] => Role::NoEffect,
        ["settings" | "overrides", _]
        | ["packageExtensionsChecksum" | "pnpmfileChecksum" | "ignoredOptionalDependencies"]
        | ["neverBuiltDependencies" | "onlyBuiltDependencies"] => Role::Setting,
        [field] | ["importers", _, field] => extras::manifest_field(field),
        _ => Role::Other,
    }
}

/// Format 13 has `projects`, and a package's hash and snapshots in its one entry.
fn role_in_13(path: &[&str]) -> Role {
    match path {
        ["projects", rest @ ..] => role(&[&["importers"], rest].concat()),
        ["settings", "catalogs" | "patchedDependencies", ..] => role(&path[1..]),
        ["packages", _, "integrity" | "snapshots"] => Role::InGraph,
        ["packages", _, "unboundPeerDependencies"] => Role::NoEffect,
        path => role(path),
    }
}
