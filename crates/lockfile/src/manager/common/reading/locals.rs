//! The project's own parts: its workspaces, and the other folders that it links to.

use std::ops::Range;

use super::{EntryEdges, Map};
use crate::graph::arena::{EdgeRecord, Fact, NodeRecord, edge_flags};
use crate::graph::builder::Builder;
use crate::project::Manifest;
use crate::{Kind, NodeId, Source, Warning};

/// The nodes of workspaces and linked folders, by normal path.
pub(crate) struct Locals(Map<String, NodeId>);

impl Default for Locals {
    fn default() -> Self {
        Self([(".".to_owned(), NodeId::ROOT)].into_iter().collect())
    }
}

impl Locals {
    pub fn get(&self, path: &str) -> Option<NodeId> {
        self.0.get(path).copied()
    }

    pub fn insert(&mut self, path: &str, node: NodeId) {
        self.0.insert(path.to_owned(), node);
    }

    /// The workspace at `path`, added if it is new.
    pub fn workspace(&mut self, builder: &mut Builder<'_>, path: &str) -> NodeId {
        *self.0.entry_ref(path).or_insert_with(|| {
            let path = builder.span(path);
            builder.add_node(NodeRecord { key: path, location: path, ..NodeRecord::new(Source::Workspace) })
        })
    }

    /// What a link called `name` to `path` reaches: a workspace, or a folder that is added if it is new.
    pub fn folder(&mut self, builder: &mut Builder<'_>, path: &str, name: &str) -> NodeId {
        *self.0.entry_ref(path).or_insert_with(|| {
            let (key, location, name) =
                (builder.join(&["link:", path]), builder.span(path), builder.span(name));
            builder.add_node(NodeRecord { key, location, name, ..NodeRecord::new(Source::Directory) })
        })
    }
}

/// Fills in what the lockfile does not say of a workspace.
pub(crate) fn describe(builder: &mut Builder<'_>, id: NodeId, manifest: &Manifest) {
    let mut node = *builder.node(id);
    if node.name.is_none() {
        node.name = builder.optional_span(manifest.name());
    }
    if node.version.is_none() {
        node.version = builder.optional_span(manifest.version());
    }
    manifest
        .license()
        .into_iter()
        .for_each(|license| builder.add_fact(&mut node, Fact::License, None, license));
    *builder.node(id) = node;
}

/// Adds an unresolved edge for each dependency in the manifest, one for each name by `precedence`.
/// Peers are weak.
pub(crate) fn add_manifest_edges(
    builder: &mut Builder<'_>,
    from: NodeId,
    manifest: &Manifest,
    precedence: [Kind; 4],
) {
    let mut edges = EntryEdges::default();
    edges.start(builder);
    for declared in manifest.dependencies().filter(|declared| declared.kind != Kind::Peer) {
        builder.add_edge(from, declared.name, Some(declared.range), declared.kind);
    }
    edges.settle_sections(builder, precedence);
    add_peers(builder, from, manifest);
}

/// Adds a weak and unresolved edge for each peer in the manifest.
pub(crate) fn add_peers(builder: &mut Builder<'_>, from: NodeId, manifest: &Manifest) {
    for peer in manifest.dependencies().filter(|declared| declared.kind == Kind::Peer) {
        let optional = if manifest.is_optional_peer(peer.name) { edge_flags::OPTIONAL_PEER } else { 0 };
        builder.add_edge(from, peer.name, Some(peer.range), Kind::Peer).flags = edge_flags::WEAK | optional;
    }
}

/// Connects each workspace's peers to its own dependency of that name or, failing that, to what `fallback` finds.
pub(crate) fn link_peers(
    builder: &mut Builder<'_>,
    edges: Range<usize>,
    fallback: impl Fn(&str) -> Option<NodeId>,
) {
    let is_open_peer = |edge: &EdgeRecord| edge.kind == Kind::Peer && edge.to == NodeId::NONE;
    let mut wanted: Map<(NodeId, &str), Option<NodeId>> = Map::default();
    let peers: Vec<usize> = edges.filter(|&index| is_open_peer(&builder.edges[index])).collect();
    let key = |index: usize| (builder.edges[index].from, builder.text(builder.edges[index].name));
    wanted.extend(peers.iter().map(|&index| (key(index), None)));
    let mut has_peers = vec![false; builder.nodes.len()];
    peers.iter().for_each(|&index| has_peers[key(index).0.index()] = true);
    for (index, edge) in builder.edges.iter().enumerate().filter(|(_, edge)| has_peers[edge.from.index()]) {
        if let Some(found) = wanted.get_mut(&key(index)).filter(|_| edge.to != NodeId::NONE) {
            *found = Some(edge.to);
        }
    }
    let targets: Vec<_> =
        peers.iter().map(|&index| wanted[&key(index)].or_else(|| fallback(key(index).1))).collect();
    drop(wanted);
    for (index, target) in peers.into_iter().zip(targets) {
        builder.edges[index].to = target.unwrap_or(NodeId::NONE);
    }
}

/// Says that the manifest in `folder` is missing, and what is `unknown` without it.
pub(crate) fn no_manifest(folder: &str, unknown: &str) -> Warning {
    let place = if folder == "." { "beside the lockfile".to_owned() } else { format!("in `{folder}`") };
    Warning::new("no-manifest", format!("there is no `package.json` {place}, so {unknown} are unknown"))
}
