//! A graph cut down to what decides a workspace's installed dependencies.
//!
//! Places in the tree, ranges, kinds of dependency and the names and versions of workspaces are left out.

use std::borrow::Cow;

use lockwright_lockfile::internal::Files;
use lockwright_lockfile::{Error, Kind, Node, NodeId, Result, Source, View};

use crate::address;
use crate::patch::Digests;

/// The name of the edge from a patched package to the entry that it is built from.
const UNPATCHED: &str = "(unpatched)";
/// The name of the edge from each workspace to what only sources import.
const IMPORTED: &str = "(imported)";

/// What one vertex is, whatever it depends on. A field that nothing records is empty.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Label<'g> {
    pub source: &'static str,
    pub name: &'g str,
    pub version: &'g str,
    pub address: Cow<'g, str>,
    pub hash: &'g str,
    pub patch: Cow<'g, str>,
}

pub(super) struct Vertex<'g> {
    pub label: Label<'g>,
    /// By name, and without repeats.
    pub edges: Vec<(&'g str, usize)>,
}

pub(super) struct Outline<'g> {
    /// Each node of the graph at its own index, then those that stand for no node.
    pub vertices: Vec<Vertex<'g>>,
    /// The selected workspaces, root first and then by path. Each has a second vertex, with the development
    /// dependencies that its dependents do not get.
    pub workspaces: Vec<(Node<'g>, usize)>,
}

impl<'g> Outline<'g> {
    pub fn of(selected: &View<'g>, files: &dyn Files) -> Result<Self> {
        // A key must not depend on which other workspaces are selected.
        let (graph, view) = (selected.graph(), &selected.with_all_workspaces());
        if !graph.knows_scopes() {
            return Err(Error::new("unknown-scopes", "the lockfile does not say what each workspace needs")
                .in_file(files.describe(graph.lockfile().map_or(".", |lockfile| &lockfile.path)))
                .with_hint("put it beside its project's manifests"));
        }
        let patches = Digests::read(graph, files)?;
        let mut outline = Self { vertices: Vec::with_capacity(graph.nodes().len()), workspaces: Vec::new() };
        for node in graph.nodes() {
            let label = if view.contains(node) { Label::of(node, &patches) } else { Label::default() };
            outline.add(label, Vec::new());
        }
        for node in view.nodes() {
            let edges = outline.edges(view, node, node.source() != Source::Workspace);
            outline.vertices[node.id().index()].edges = tidy(edges);
        }
        // The root of a side without a lockfile is no workspace that could be compared.
        if graph.lockfile().is_some() || graph.nodes().len() > 1 {
            outline.add_workspaces(view, selected.roots());
        }
        Ok(outline)
    }

    fn add_workspaces(&mut self, view: &View<'g>, selected: impl Iterator<Item = Node<'g>>) {
        let assumed = view.graph().assumed().filter(|&node| view.contains(node));
        let (tools, imported): (Vec<_>, Vec<_>) = assumed.partition(|node| node.is_tooling());
        // Nothing records whose sources import these, so they count for every workspace.
        let imported = (!imported.is_empty())
            .then(|| self.add(Label { source: "imported", ..Label::default() }, edges_to(&imported)));
        for node in selected {
            let mut edges = self.edges(view, node, true);
            edges.extend(imported.map(|vertex| (IMPORTED, vertex)));
            if node.id() == NodeId::ROOT {
                edges.extend(edges_to(&tools));
            }
            let label = Label { source: "workspace", address: node.key().into(), ..Label::default() };
            let vertex = self.add(label, edges);
            self.workspaces.push((node, vertex));
        }
        self.workspaces.sort_by_key(|(node, _)| (node.id() != NodeId::ROOT, node.key()));
    }

    fn add(&mut self, label: Label<'g>, edges: Vec<(&'g str, usize)>) -> usize {
        self.vertices.push(Vertex { label, edges: tidy(edges) });
        self.vertices.len() - 1
    }

    fn edges(&mut self, view: &View<'g>, node: Node<'g>, with_development: bool) -> Vec<(&'g str, usize)> {
        let mut edges = Vec::new();
        for edge in view.dependencies(node).filter(|edge| !edge.is_weak()) {
            if with_development || edge.kind() != Kind::Development {
                edges.push((edge.name(), edge.to().id().index()));
            }
        }
        edges.extend(node.patch_source().map(|source| (UNPATCHED, source.id().index())));
        // A weak peer comes from a dependent, whose own edge counts it. Its targets here include those of
        // other workspaces, so only its name may count.
        let weak =
            node.dependencies().filter(|edge| edge.is_weak()).map(|edge| (edge.kind(), edge.name(), None));
        let unresolved = node.unresolved().map(|wanted| (wanted.kind(), wanted.name(), wanted.range()));
        for (kind, name, range) in weak.chain(unresolved) {
            let range = match kind {
                Kind::Peer if node.source().is_local() => continue,
                Kind::Development if !with_development || view.omits(kind) => continue,
                Kind::Peer | Kind::Optional if view.omits(kind) => continue,
                Kind::Peer | Kind::Optional => None,
                // The manager will resolve it anew.
                _ => range,
            };
            let address = range.map(address::redact).unwrap_or_default().into();
            edges.push((name, self.add(Label { source: "absent", address, ..Label::default() }, Vec::new())));
        }
        edges
    }
}

fn edges_to<'g>(nodes: &[Node<'g>]) -> Vec<(&'g str, usize)> {
    nodes.iter().map(|node| (node.name(), node.id().index())).collect()
}

fn tidy(mut edges: Vec<(&str, usize)>) -> Vec<(&str, usize)> {
    edges.sort_unstable();
    edges.dedup();
    edges
}

impl<'g> Label<'g> {
    fn of(node: Node<'g>, patches: &Digests) -> Self {
        let patch = match patches.get(node) {
            _ if !node.is_patched() => "".into(),
            Some(digest) => digest.to_owned().into(),
            None => node.patch_hash().or(node.patch()).unwrap_or("patched").into(),
        };
        if let Some(path) = node.path() {
            return Self { source: "directory", address: path.into(), patch, ..Self::default() };
        }
        let hash = node.integrity().or(node.checksum()).unwrap_or("");
        let address = match (node.source(), node.resolved()) {
            (_, None) => "".into(),
            // With a hash, any mirror serves the same bytes.
            (Source::Registry | Source::Jsr, _) if !hash.is_empty() => "".into(),
            (Source::Git, Some(address)) => {
                let (repository, commit) = address::repository(address);
                format!("{repository}#{}", commit.unwrap_or("")).into()
            }
            (_, Some(address)) => address::redact(address::archive(address)).into(),
        };
        let (name, version) = (node.name(), node.version().unwrap_or(""));
        Self { source: node.source().as_str(), name, version, address, hash, patch }
    }
}
