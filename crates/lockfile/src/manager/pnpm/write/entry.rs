//! What a new lockfile says about one package, whatever its peers.

use super::key::Generation;
use crate::manager::common::extensions::{self, Addition, Extension};
use crate::revision::peers::Instance;
use crate::revision::{Facts, Origin, Package};
use crate::syntax::json_out::{MapMut, empty_map, list, literal, map, string};
use crate::syntax::{Data, Value};
use crate::{semver, spec};

pub(super) fn is_link(package: &Package) -> bool {
    matches!(package.origin, Origin::Workspace { .. } | Origin::Directory { linked: true, .. })
}

/// The key without patch and peers, or `link:PATH`. A bundled copy has none.
pub(super) fn id(package: &Package, generation: Generation) -> Option<String> {
    let Package { name, version, .. } = package;
    let is_modern = generation >= Generation::V9;
    let without_scheme = |url: &str| url.split_once("://").map_or(url, |(_, rest)| rest).replace(':', "+");
    let source = match &package.origin {
        Origin::Bundled | Origin::Module => return None,
        Origin::Workspace { path } | Origin::Directory { path, linked: true } => {
            return Some(format!("link:{path}"));
        }
        Origin::Registry { .. } if is_modern => version.clone(),
        Origin::Registry { .. } => format!("/{name}@{version}"),
        Origin::Directory { path, .. } => format!("file:{path}"),
        Origin::Tarball { url } if is_modern || url.starts_with("file:") => url.clone(),
        Origin::Tarball { url } => format!("@{}", without_scheme(url)),
        Origin::Git { repository, commit } if is_modern => hosted_archive(repository, commit)
            .unwrap_or_else(|| format!("git+{}#{commit}", repository.trim_start_matches("git+"))),
        Origin::Git { repository, commit } => {
            format!(
                "{}/{commit}",
                without_scheme(repository).trim_start_matches("git@").trim_end_matches(".git")
            )
        }
    };
    Some(if is_modern { format!("{name}@{source}") } else { source })
}

/// pnpm downloads an archive of a public repository on GitHub, rather than clone it.
fn hosted_archive(repository: &str, commit: &str) -> Option<String> {
    let project = repository.trim_start_matches("git+").strip_prefix("https://github.com/")?;
    Some(format!("https://codeload.github.com/{}/tar.gz/{commit}", project.trim_end_matches(".git")))
}

fn resolution(package: &Package) -> Value<'_> {
    let mut fields = Vec::new();
    match &package.origin {
        Origin::Registry { url }
            if package.integrity.is_some()
                && spec::is_usual_address(url, &package.name, &package.version) => {}
        Origin::Registry { url } | Origin::Tarball { url } => fields.push(("tarball", string(url))),
        Origin::Git { repository, commit } => {
            return match hosted_archive(repository, commit) {
                Some(url) => map([("tarball", string(url))]),
                None => map([
                    ("commit", string(commit)),
                    ("repo", string(repository.trim_start_matches("git+"))),
                    ("type", string("git")),
                ]),
            };
        }
        _ => {
            return map([("directory", string(package.path().unwrap_or(""))), ("type", string("directory"))]);
        }
    }
    fields.extend(package.integrity.as_ref().map(|integrity| ("integrity", string(integrity))));
    map(fields)
}

pub(super) fn metadata<'a>(
    package: &'a Package,
    instance: &Instance<'a>,
    generation: Generation,
) -> Value<'a> {
    let (facts, is_modern) = (&package.facts, generation >= Generation::V9);
    let mut entry = map([("resolution", resolution(package))]);
    if !matches!(package.origin, Origin::Registry { .. }) {
        if !is_modern {
            entry.set("name", string(&package.name));
        }
        if package.path().is_none() {
            entry.set_unless_empty("version", string(&package.version));
        }
    }
    add_facts(&mut entry, facts);
    entry.set_flag("requiresBuild", facts.has_install_script && !is_modern);
    entry.set_flag("patched", package.patch.is_some() && !is_modern);
    let bundles_all = ["bundleDependencies", "bundledDependencies"]
        .iter()
        .any(|field| *facts.manifest.at(&[field]) == Data::Bool(true));
    entry.set_unless_empty(
        "bundledDependencies",
        if bundles_all { literal("true") } else { texts(&facts.bundled) },
    );
    entry.set_unless_empty(
        "peerDependencies",
        map(instance.peers.iter().map(|peer| (peer.name, string(peer.range)))),
    );
    let mut optional = empty_map();
    for peer in instance.peers.iter().filter(|peer| peer.is_optional) {
        optional.set(peer.name, map([("optional", literal("true"))]));
    }
    entry.set_unless_empty("peerDependenciesMeta", optional);
    entry
}

pub(super) fn add_facts(entry: &mut Value<'_>, facts: &Facts) {
    let engines = facts.engines.iter().filter(|(_, range)| range != "*").cloned();
    entry.set_unless_empty("engines", map(engines.map(|(engine, range)| (engine, string(range)))));
    for (field, values) in [("cpu", &facts.cpu), ("os", &facts.os), ("libc", &facts.libc)] {
        let lone = facts.manifest.get(field).filter(|value| value.as_str().is_some());
        entry.set_unless_empty(field, lone.map_or_else(|| texts(values), Value::from));
    }
    entry.set_unless_empty("deprecated", string(facts.deprecated.clone().unwrap_or_default()));
    entry.set_flag("hasBin", facts.has_bin);
}

fn texts(texts: &[String]) -> Value<'static> {
    list(texts.iter().cloned().map(string))
}

/// The optional peers that pnpm adds to manifests, from the list that it shares with Yarn. What else that list
/// adds is left for pnpm's next resolution, since it would install packages that the project did not have.
pub(super) fn built_in_peers(name: &str, version: &str, manifest: &Data) -> Vec<Data> {
    let own = || extensions::built_in(name).iter().filter(|own| semver::satisfies(version, own.versions));
    let is_peer = |mark: &&Extension<'_>| {
        mark.addition == Addition::OptionalPeerMark && manifest.at(&["dependencies"]).get(mark.name).is_none()
    };
    let part = |mark: &Extension<'_>| {
        let peer = own().find(|peer| peer.addition == Addition::Peer && peer.name == mark.name);
        Data::map([
            ("peerDependencies", Data::map(peer.map(|peer| (peer.name, peer.range)))),
            ("peerDependenciesMeta", Data::map([(mark.name, Data::map([("optional", true)]))])),
        ])
    };
    own().filter(is_peer).map(part).collect()
}
