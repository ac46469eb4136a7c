//! Making the entries of `workspaces` and `packages`.

use super::{document, platform, settings};
use crate::manager::common::root_manifest::to_value;
use crate::revision::hoist::bun::Generation;
use crate::revision::{Origin, Package, Peer};
use crate::syntax::json_out::{MapMut, empty_map, list, map, string};
use crate::syntax::{Data, Value};
use crate::{Kind, Node, path, spec};

/// Where a package comes from.
pub(super) enum Place<'a> {
    /// The address is empty for the usual one at the configured registry.
    Registry {
        version: &'a str,
        address: &'a str,
    },
    /// An address, or `file:PATH`.
    Tarball(&'a str),
    Git {
        repository: &'a str,
        commit: &'a str,
    },
    Folder(&'a str),
    Link(&'a str),
}

/// A dependency: its kind, name and range, and whether it is an optional peer.
pub(super) type Declared<'a> = (Kind, &'a str, &'a str, bool);

/// Adds the fields that list dependencies.
pub(super) fn add_dependencies<'a>(holder: &mut Value<'a>, declared: &[Declared<'a>]) {
    for &kind in Kind::ALL {
        let own = declared.iter().filter(|declared| declared.0 == kind);
        holder.set_unless_empty(
            kind.manifest_field(),
            map(own.map(|&(_, name, range, _)| (name, string(range)))),
        );
    }
    let optional = declared.iter().filter(|declared| declared.3);
    holder.set_unless_empty("optionalPeers", list(optional.map(|declared| string(declared.1))));
}

pub(super) fn add_platforms(info: &mut Value<'_>, [os, cpu, libc]: [Vec<&str>; 3]) {
    for (field, declared, known) in
        [("os", os, platform::OS), ("cpu", cpu, platform::CPU), ("libc", libc, platform::LIBC)]
    {
        platform::spell(&declared, known).into_iter().for_each(|value| info.set(field, value));
    }
}

pub(super) fn add_commands<'a>(holder: &mut Value<'a>, manifest: &'a Data) {
    match manifest.at(&["bin"]) {
        Data::Null => holder.set_unless_empty("binDir", to_value(manifest.at(&["directories", "bin"]))),
        commands => holder.set_unless_empty("bin", to_value(commands)),
    }
}

/// A workspace's entry without its dependencies. Of the root, Bun records the name alone.
pub(super) fn workspace<'a>(name: &'a str, manifest: &'a Data, is_root: bool) -> Value<'a> {
    let mut entry = empty_map();
    entry.set_unless_empty("name", string(name));
    if !is_root {
        let version = manifest
            .at(&["version"])
            .as_str()
            .and_then(|version| crate::semver::Version::parse(version).ok());
        version.into_iter().for_each(|version| entry.set("version", string(version.to_string())));
        add_commands(&mut entry, manifest);
    }
    entry
}

pub(super) fn package<'a>(
    name: &str,
    place: Place<'a>,
    mut info: Value<'a>,
    integrity: Option<&'a str>,
) -> Value<'a> {
    document::sort_info(&mut info);
    let id = |reference: &str| string(format!("{name}@{reference}"));
    // Of several hashes Bun reads only one.
    let integrity = integrity
        .and_then(|hashes| hashes.split(' ').max_by_key(|hash| hash.find('-').zip(Some(hash.len()))));
    let mut items = match place {
        Place::Registry { version, address } => {
            return list([id(version), string(address), info, string(integrity.unwrap_or(""))]);
        }
        Place::Tarball(address) => vec![id(address.strip_prefix("file:").unwrap_or(address)), info],
        Place::Git { repository, commit } => {
            let (reference, tag) = git_reference(repository, commit);
            return list([id(&reference), info, string(tag)]);
        }
        Place::Folder(folder) => vec![id(&format!("file:{folder}")), info],
        Place::Link(folder) => vec![id(&format!("link:{}", explicitly_relative(folder))), info],
    };
    items.extend(integrity.map(string));
    list(items)
}

/// Without a leading dot, Bun takes what follows `link:` for the name of a package linked globally.
pub(super) fn explicitly_relative(folder: &str) -> String {
    let is_plain = path::is_inside(folder) && folder != "." && !folder.starts_with("./");
    format!("{}{folder}", if is_plain { "./" } else { "" })
}

/// The reference, and the name that Bun gives the checkout.
fn git_reference(repository: &str, commit: &str) -> (String, String) {
    let repository = repository.strip_prefix("git+").unwrap_or(repository);
    match spec::without_credentials(repository).strip_prefix("https://github.com/") {
        Some(project) => {
            let (project, short) = (project.trim_end_matches(".git"), commit.get(..7).unwrap_or(commit));
            (format!("github:{project}#{commit}"), format!("{}-{short}", project.replace('/', "-")))
        }
        None => (format!("git+{repository}#{commit}"), commit.into()),
    }
}

/// A row's `NAME@REFERENCE`.
pub(super) fn identity<'v>(row: &'v Value<'_>) -> &'v str {
    row.items().first().and_then(Value::as_str).unwrap_or("")
}

pub(super) fn is_link(node: Node<'_>) -> bool {
    node.dependents().any(|edge| edge.range().is_some_and(|range| range.starts_with("link:")))
}

fn is_optional_peer(manifest: &Data, name: &str) -> bool {
    manifest.at(&["peerDependenciesMeta", name, "optional"]).is_true()
}

/// The names that only `peerDependenciesMeta` has, which Bun 1.5 takes for optional peers of any version.
fn implied_peers(manifest: &Data, generation: Generation) -> impl Iterator<Item = &str> {
    let named = manifest.at(&["peerDependenciesMeta"]).entries().iter().map(|(name, _)| name.as_str());
    let is_implied = |name: &&str| {
        is_optional_peer(manifest, name) && manifest.at(&["peerDependencies"]).get(name).is_none()
    };
    named.filter(move |_| generation == Generation::V1_5).filter(is_implied)
}

pub(super) fn declared_in(manifest: &Data, generation: Generation) -> Vec<Declared<'_>> {
    let declared = Kind::ALL.iter().flat_map(|&kind| {
        let ranges = manifest.at(&[kind.manifest_field()]).pairs();
        ranges.map(move |(name, range)| {
            (kind, name, range, kind == Kind::Peer && is_optional_peer(manifest, name))
        })
    });
    declared.chain(implied_peers(manifest, generation).map(|name| (Kind::Peer, name, "*", true))).collect()
}

/// The peers that Bun records for a fetched package, besides those that it lists.
pub(super) fn further_peers(package: &Package, generation: Generation) -> impl Iterator<Item = &str> {
    let is_new =
        |name: &&str| package.is_workspace() || package.dependencies.iter().all(|own| own.name != *name);
    let is_listed = |name: &&str| package.peers.iter().any(|peer| peer.name == *name);
    implied_peers(&package.facts.manifest, generation).filter(is_new).filter(move |name| !is_listed(name))
}

/// The row of a package that no lockfile has yet.
pub(super) fn describe<'p>(
    package: &'p Package,
    generation: Generation,
    registries: &[String],
) -> Option<Value<'p>> {
    let (facts, version, is_modern) = (&package.facts, &package.version, generation == Generation::V1_5);
    let place = match &package.origin {
        Origin::Workspace { .. } | Origin::Module => return None,
        Origin::Directory { path, linked: true } => Place::Link(path),
        Origin::Directory { path, .. } => Place::Folder(path),
        Origin::Registry { url } => Place::Registry {
            version,
            address: settings::recorded_address(&package.name, version, url, registries),
        },
        Origin::Bundled => Place::Registry { version, address: "" },
        Origin::Tarball { url } => Place::Tarball(url),
        Origin::Git { repository, commit } => Place::Git { repository, commit },
    };
    // Bun refuses a file in which anything but an optional dependency or peer is absent.
    let dependencies =
        package.dependencies.iter().filter(|own| own.to.is_some() || own.kind == Kind::Optional);
    let dependencies = dependencies.map(|own| (own.kind, &*own.name, &*own.range, false));
    let is_absent = |peer: &Peer| peer.fallback.is_none() && peer.provided.is_empty();
    let peers = package
        .peers
        .iter()
        .map(|peer| (Kind::Peer, &*peer.name, &*peer.range, peer.optional || is_absent(peer)));
    let implied = further_peers(package, generation).map(|name| (Kind::Peer, name, "*", true));
    let mut info = empty_map();
    add_dependencies(&mut info, &dependencies.chain(peers).chain(implied).collect::<Vec<_>>());
    if matches!(place, Place::Registry { .. }) {
        let texts = |values: &'p [String]| values.iter().map(String::as_str).collect();
        add_platforms(
            &mut info,
            [texts(&facts.os), texts(&facts.cpu), texts(if is_modern { &facts.libc } else { &[] })],
        );
        info.set_flag("hasInstallScript", is_modern && facts.has_install_script);
    }
    add_commands(&mut info, &facts.manifest);
    let integrity =
        package.integrity.as_deref().filter(|_| is_modern || matches!(place, Place::Registry { .. }));
    Some(self::package(&package.name, place, info, integrity))
}
