//! The graph as the page's script takes it; `page/model.mjs` has the same types.

use lockwright_lockfile::{Edge, Kind, Node, View};
use serde::Serialize;

use crate::address;

#[derive(Serialize)]
pub(super) struct Page<'g> {
    lockfile: String,
    /// Workspaces and folders, then packages in order.
    packages: Vec<Package<'g>>,
    nodes: Vec<Instance<'g>>,
    roots: Vec<usize>,
    #[serde(rename = "knowsScopes")]
    knows_scopes: bool,
}

#[derive(Serialize)]
struct Package<'g> {
    name: &'g str,
    version: &'g str,
    source: &'static str,
    facts: Vec<(&'static str, String)>,
    tags: Vec<&'static str>,
}

/// The index of its package, the bits of its scopes, and its edges.
#[derive(Serialize)]
struct Instance<'g>(usize, u8, Vec<Link<'g>>);

/// The target, the index of the kind, whether it installs the target, the range, and the alias if it is one.
#[derive(Serialize)]
struct Link<'g>(usize, u8, u8, String, &'g str);

pub(super) fn page<'g>(view: &View<'g>) -> Page<'g> {
    let graph = view.graph();
    let mut positions = vec![0; graph.nodes().len()];
    view.nodes().enumerate().for_each(|(position, node)| positions[node.id().index()] = position);
    let position = |node: Node<'_>| positions[node.id().index()];

    let locals: Vec<Node<'g>> = view.nodes().filter(|node| node.source().is_local()).collect();
    let set = view.packages();
    let package_of = |node: Node<'_>| match set.position(node) {
        Some(position) => locals.len() + position,
        None => locals.partition_point(|local| local.id() < node.id()),
    };
    let link = |edge: Edge<'g>| {
        let kind = if edge.kind() == Kind::Peer && edge.is_optional() { Kind::Optional } else { edge.kind() };
        let alias = if edge.name() == edge.to().name() { "" } else { edge.name() };
        let range = address::redact(edge.range().unwrap_or(""));
        Link(position(edge.to()), kind as u8, u8::from(!edge.is_weak()), range, alias)
    };
    let instance = |node: Node<'g>| {
        let scopes = view.scopes(node).iter().map(|kind| 1 << kind as u8).sum();
        Instance(package_of(node), scopes, view.dependencies(node).map(link).collect())
    };
    let packages = set.iter().map(|package| describe(package.node(), package.is_patched()));
    Page {
        lockfile: graph.lockfile().map_or("installed files".to_owned(), |lockfile| {
            format!("{} · {} {}", lockfile.path, lockfile.manager, lockfile.version)
        }),
        packages: locals.iter().map(|&node| describe(node, false)).chain(packages).collect(),
        nodes: view.nodes().map(instance).collect(),
        roots: view.roots().map(position).collect(),
        knows_scopes: graph.knows_scopes(),
    }
}

fn describe(node: Node<'_>, is_patched: bool) -> Package<'_> {
    let platforms: Vec<&str> = node.os().chain(node.cpu()).chain(node.libc()).collect();
    let engines: Vec<String> = node.engines().map(|(engine, range)| format!("{engine} {range}")).collect();
    let facts = [
        ("Path", node.path().unwrap_or("").to_owned()),
        ("Deprecated", node.deprecated().unwrap_or("").to_owned()),
        ("Licence", node.licenses().collect::<Vec<_>>().join(", ")),
        ("Engines", engines.join(", ")),
        ("Platforms", platforms.join(", ")),
        ("Address", node.resolved().map(address::redact).unwrap_or_default()),
        ("Hash", node.integrity().or(node.checksum()).unwrap_or("").to_owned()),
    ];
    let tags = [
        ("install script", node.has_install_script()),
        ("deprecated", node.deprecated().is_some()),
        ("patched", is_patched),
        ("bundled", node.is_bundled()),
    ];
    Package {
        name: if node.name().is_empty() { node.path().unwrap_or("") } else { node.name() },
        version: node.version().unwrap_or(""),
        source: node.source().as_str(),
        facts: facts.into_iter().filter(|(_, value)| !value.is_empty()).collect(),
        tags: tags.into_iter().filter_map(|(tag, applies)| applies.then_some(tag)).collect(),
    }
}
