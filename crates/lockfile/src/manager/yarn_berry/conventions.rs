//! What the lockfile of Yarn 2 and later records.

use crate::manager::common::extras::{self, Role, Syntax};
use crate::manager::{Archive, Conventions};
use crate::revision::Registry;
use crate::{Graph, Node, Result, semver, spec, syntax};

pub(super) fn of(format: &str) -> Conventions {
    Conventions {
        // `conditions` came with version 5.
        generation: u8::from(format != "4"),
        hashes_every_platform: false,
        needs_optional_entries: true,
        keyed_version,
        // Yarn adds it to every package that may build an addon.
        adds_dependency: |_, name| name == "node-gyp",
        checksum_scheme: cache_key,
        checksums,
        syntax: Some(Syntax { parse: syntax::parse_yaml, role }),
        ..Conventions::USUAL
    }
}

fn keyed_version(node: Node<'_>) -> Option<&str> {
    let (name, reference) = spec::split_name(node.key())?;
    let version = reference.strip_prefix("npm:")?.split("::").next()?;
    (name == node.name() && semver::is_version(version)).then_some(version)
}

/// The version of Yarn's cache, from the head of the lockfile. A checksum is that of a file in the cache.
pub(super) fn cache_key(graph: &Graph) -> Option<&str> {
    let text = graph.source_text();
    let mut head = text[text.find("__metadata")?..].lines().take(6);
    head.find_map(|line| line.trim().strip_prefix("cacheKey:"))
        .map(|key| key.trim().trim_matches(['"', '\'']))
}

fn checksums(
    graph: &Graph,
    registry: &dyn Registry,
    archives: &[Archive<'_>],
) -> Option<Vec<Result<String>>> {
    let key = cache_key(graph)?;
    // Before version 8 the key is left out where it is that of the whole file.
    let has_prefix = graph.lockfile()?.version.parse().is_ok_and(|version: u32| version >= 8);
    let spell = |digest: String| if has_prefix { format!("{key}/{digest}") } else { digest };
    Some(
        super::write::cache::of_archives(key, registry, archives)?
            .into_iter()
            .map(|it| it.map(spell))
            .collect(),
    )
}

fn role(path: &[&str]) -> Role {
    match path {
        ["__metadata"] => Role::Section,
        ["__metadata", "version"] => Role::InGraph,
        ["__metadata", "cacheKey"] => Role::Setting,
        [_] => Role::Entry,
        [_, "dependenciesMeta"] | [_, "dependenciesMeta", _] => Role::Section,
        [_, "checksum"] | [_, "dependenciesMeta", _, "optional"] => Role::InGraph,
        // The graph has what these come to, and not how they are spelled.
        [_, "conditions" | "version" | "resolution"] => Role::Scope,
        [_, field] => extras::manifest_field(field),
        _ => Role::Other,
    }
}
