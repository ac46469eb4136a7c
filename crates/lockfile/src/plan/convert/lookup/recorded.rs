//! A package's manifest as far as the lockfile records it.

use super::Lookup;
use crate::syntax::Data;
use crate::{Edge, Kind, Node, Source, manager};

/// A range that is not recorded becomes one that admits only what is locked.
pub(super) fn manifest(node: Node<'_>) -> Data {
    let resolved = node.dependencies().filter(|edge| !edge.is_extension()).map(|edge| {
        (
            edge.kind(),
            edge.name(),
            edge.range().map_or_else(|| pinned(edge), str::to_owned),
            edge.is_optional(),
        )
    });
    let unresolved = node
        .unresolved()
        .map(|edge| (edge.kind(), edge.name(), edge.range().unwrap_or("*").into(), edge.is_optional()));
    let mut declared: Vec<_> = resolved.chain(unresolved).collect();
    declared.sort();
    declared.dedup_by_key(|(kind, name, ..)| (*kind, *name));

    let of_kind = |kind| declared.iter().filter(move |declared| declared.0 == kind);
    let optional_peers = of_kind(Kind::Peer).filter(|declared| declared.3);
    let bundled = node.dependencies().filter(|edge| edge.to().is_bundled() && !node.is_bundled());
    let text = |text: Option<&str>| text.map(Data::from).unwrap_or_default();
    let mut fields = vec![
        ("name", text(Some(node.name()).filter(|name| !name.is_empty()))),
        ("version", text(node.version())),
        ("license", text(node.licenses().next())),
        ("os", Data::list(node.os())),
        ("cpu", Data::list(node.cpu())),
        ("libc", Data::list(node.libc())),
        ("engines", Data::map(node.engines())),
        commands(node),
        ("deprecated", text(node.deprecated())),
        ("hasInstallScript", if node.has_install_script() { true.into() } else { Data::Null }),
        ("bundleDependencies", Data::list(bundled.map(Edge::name))),
        (
            "peerDependenciesMeta",
            Data::map(optional_peers.map(|peer| (peer.1, Data::map([("optional", true)])))),
        ),
    ];
    let ranges = |kind| Data::map(of_kind(kind).map(|(_, name, range, _)| (*name, range)));
    fields.extend(Kind::ALL.iter().map(|&kind| (kind.manifest_field(), ranges(kind))));
    Data::map(fields.into_iter().filter(|(_, value)| !value.is_empty()))
}

/// A lone file has no command of its own, and a folder of commands has the command `/`.
fn commands(node: Node<'_>) -> (&'static str, Data) {
    match node.bins().next() {
        Some(("", file)) => ("bin", file.into()),
        Some(("/", folder)) => ("directories", Data::map([("bin", folder)])),
        _ => ("bin", Data::map(node.bins())),
    }
}

fn pinned(edge: Edge<'_>) -> String {
    let to = edge.to();
    match (to.source(), to.version().unwrap_or("*")) {
        (Source::Registry, version) if to.name() != edge.name() => format!("npm:{}@{version}", to.name()),
        (Source::Git | Source::Tarball, version) => to.resolved().unwrap_or(version).into(),
        (_, version) => version.into(),
    }
}

/// The facts that the target needs and that neither the source nor an installed copy has.
pub(super) fn lacking(node: Node<'_>, is_installed: bool, lookup: &Lookup<'_>) -> Vec<String> {
    let needs_ranges = !lookup.abilities.omits.ranges;
    let lacks_ranges = node.dependencies().any(|edge| edge.range().is_none());
    let is_described = is_installed || lookup.source == lookup.target;
    let format = lookup.graph.lockfile().map_or("", |lockfile| &lockfile.version);
    let records_peers = (manager::profile(lookup.source).conventions)(format).records_peers;
    let needs_integrity = !lookup.abilities.omits.integrity && node.source() != Source::Git;
    let integrity = match lookup.source_abilities.omits.integrity_under.filter(|_| node.checksum().is_some())
    {
        Some(setting) => format!("the archive's integrity, since `{setting}` locks another hash"),
        None => "integrity".into(),
    };
    let facts = [
        ("ranges", !is_installed && needs_ranges && lacks_ranges),
        ("peers", !is_described && !records_peers),
        ("os, cpu", !is_described && lookup.source_abilities.omits.platforms),
        ("bin", node.has_bin() && node.bins().next().is_none() && !is_installed && needs_ranges),
        (&*integrity, needs_integrity && node.integrity().is_none()),
    ];
    facts.into_iter().filter(|&(_, lacks)| lacks).map(|(fact, _)| fact.to_owned()).collect()
}
