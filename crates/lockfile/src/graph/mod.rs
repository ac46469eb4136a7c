//! The one model that every reader builds and every command works on.

pub(crate) mod arena;
pub(crate) mod builder;
mod edge;
mod node;
pub(crate) mod reach;

use std::any::Any;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::OnceLock;

use crate::Warning;
use crate::base::kinds::{Kind, Manager, Scopes, Source};
use crate::settings::{ManagerChoice, Settings};
use arena::{EdgeRecord, FactRecord, NodeRecord, Span};
pub use edge::{Edge, Unresolved};
pub use node::Node;

/// Identifies a node within its graph. Ids are dense, so they can index a table of your own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NodeId(pub(crate) u32);

impl NodeId {
    /// The project's root, which every graph has.
    pub const ROOT: Self = Self(0);
    #[doc(hidden)]
    pub const NONE: Self = Self(u32::MAX);

    /// The node's position in [`Graph::nodes`].
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// Which file a graph was read from, and in which format.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Lockfile {
    /// The file's name within the project's root; `-` if it was read from bytes.
    pub path: String,
    /// The manager whose format it has.
    pub manager: Manager,
    /// The format's version as the file spells it; `0` for an npm shrinkwrap that has none.
    pub version: String,
}

/// A project's exact dependency graph. It is immutable, and may be shared between threads.
///
/// A [`Node`] is one installed instance, so two peer variants of one version are two nodes.
/// A [`Package`](crate::Package) is a name and version with its source.
pub struct Graph {
    lockfile: Option<Lockfile>,
    source: String,
    overflow: String,
    pub(crate) nodes: Vec<NodeRecord>,
    /// Grouped by dependent; unresolved dependencies included.
    pub(crate) edges: Vec<EdgeRecord>,
    first_edge: Vec<u32>,
    facts: Vec<FactRecord>,
    pub(crate) scopes: Vec<Scopes>,
    pub(crate) workspaces: Vec<NodeId>,
    /// What the root needs though no edge leads there.
    pub(crate) assumed: Vec<(NodeId, Kind)>,
    /// Patched nodes with the entries that they are built from, sorted.
    pub(crate) patch_sources: Vec<(NodeId, NodeId)>,
    pub(crate) warnings: Vec<Warning>,
    pub(crate) notes: Vec<Warning>,
    pub(crate) choice: ManagerChoice,
    /// For each release that the project may use. They are read on first use.
    pub(crate) settings: OnceLock<Vec<Settings>>,
    pub(crate) scopes_unknown: Option<String>,
    /// The error for a lockfile that is cut off, or else far behind its manifests. Only its mending may go on.
    pub(crate) behind: Option<crate::Error>,
    /// The files and texts of manifests that the reader had in hand, so that the frozen rules need not read them again.
    pub(crate) manifests: Vec<std::sync::Arc<(String, String)>>,
    /// What the manager's reader keeps for that manager's other rules.
    kept: Option<Box<dyn Any + Send + Sync + UnwindSafe + RefUnwindSafe>>,
    dependents: OnceLock<Dependents>,
    line_starts: OnceLock<Vec<u32>>,
}

/// Indices of resolved edges, grouped by target.
struct Dependents {
    first: Vec<u32>,
    edges: Vec<u32>,
}

impl Graph {
    /// The lockfile behind the graph. A graph of installed files has none.
    pub fn lockfile(&self) -> Option<&Lockfile> {
        self.lockfile.as_ref()
    }

    /// What could not be known or was passed over while reading.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// What was assumed where the project leaves a choice, such as the manager's release. Nothing is amiss.
    pub fn notes(&self) -> &[Warning] {
        &self.notes
    }

    /// The project's root.
    pub fn root(&self) -> Node<'_> {
        self.node(NodeId::ROOT)
    }

    /// The root, then its members.
    pub fn workspaces(&self) -> impl ExactSizeIterator<Item = Node<'_>> + Clone {
        self.workspaces.iter().map(|&id| self.node(id))
    }

    /// Every node, orphans too: the root first, and then in lockfile order.
    pub fn nodes(&self) -> impl ExactSizeIterator<Item = Node<'_>> + Clone {
        (0..self.nodes.len() as u32).map(|index| self.node(NodeId(index)))
    }

    /// The node with this id, which must come from this graph.
    #[inline]
    pub fn node(&self, id: NodeId) -> Node<'_> {
        Node { graph: self, id }
    }

    /// Every edge, grouped by dependent.
    pub fn edges(&self) -> impl Iterator<Item = Edge<'_>> + Clone {
        self.edges.iter().filter_map(|record| Edge::new(self, record))
    }

    /// The edge that has this `index`; `None` if that dependency is unresolved.
    pub(crate) fn edge(&self, index: u32) -> Option<Edge<'_>> {
        Edge::new(self, &self.edges[index as usize])
    }

    /// Every declared dependency that has no entry, absent peers included.
    pub fn unresolved(&self) -> impl Iterator<Item = Unresolved<'_>> + Clone {
        self.edges.iter().filter_map(|record| Unresolved::new(self, record))
    }

    /// Whether production can be told from development, which for some formats takes the manifests.
    pub fn knows_scopes(&self) -> bool {
        self.scopes_unknown.is_none()
    }

    /// What the project needs though no edge leads there, such as a module that only sources import.
    #[doc(hidden)]
    pub fn assumed(&self) -> impl Iterator<Item = Node<'_>> + Clone {
        self.assumed.iter().map(|&(id, _)| self.node(id))
    }

    /// The lockfile's decoded text. Empty for a binary lockfile.
    #[doc(hidden)]
    pub fn source_text(&self) -> &str {
        &self.source
    }

    pub(crate) fn keep(&mut self, value: impl Any + Send + Sync + UnwindSafe + RefUnwindSafe) {
        self.kept = Some(Box::new(value));
    }

    pub(crate) fn kept<T: Any>(&self) -> Option<&T> {
        let value: &dyn Any = self.kept.as_deref()?;
        value.downcast_ref()
    }

    #[inline]
    fn text(&self, span: Span) -> Option<&str> {
        span.resolve(&self.source, &self.overflow)
    }

    #[inline]
    pub(crate) fn edges_from(&self, id: NodeId) -> &[EdgeRecord] {
        &self.edges[self.first_edge[id.index()] as usize..self.first_edge[id.index() + 1] as usize]
    }

    fn edges_to(&self, id: NodeId) -> impl Iterator<Item = &EdgeRecord> + Clone {
        let Dependents { first, edges } = self.dependents.get_or_init(|| self.index_dependents());
        let own = &edges[first[id.index()] as usize..first[id.index() + 1] as usize];
        own.iter().map(|&edge| &self.edges[edge as usize])
    }

    fn index_dependents(&self) -> Dependents {
        let resolved = || self.edges.iter().enumerate().filter(|(_, edge)| edge.to != NodeId::NONE);
        let mut first = vec![0u32; self.nodes.len() + 1];
        resolved().for_each(|(_, edge)| first[edge.to.index() + 1] += 1);
        (0..self.nodes.len()).for_each(|node| first[node + 1] += first[node]);
        let (mut edges, mut next) = (vec![0; first[self.nodes.len()] as usize], first.clone());
        for (index, edge) in resolved() {
            edges[next[edge.to.index()] as usize] = index as u32;
            next[edge.to.index()] += 1;
        }
        Dependents { first, edges }
    }

    pub(crate) fn patch_source(&self, patched: NodeId) -> Option<NodeId> {
        let found = self.patch_sources.binary_search_by_key(&patched, |&(patched, _)| patched);
        found.ok().map(|index| self.patch_sources[index].1)
    }

    fn line_at(&self, offset: u32) -> Option<u32> {
        let starts = self.line_starts.get_or_init(|| {
            let ends = memchr::memchr_iter(b'\n', self.source.as_bytes());
            let mut starts = Vec::with_capacity(ends.clone().count());
            starts.extend(ends.map(|end| end as u32 + 1));
            starts
        });
        ((offset as usize) < self.source.len()).then(|| starts.partition_point(|&at| at <= offset) as u32 + 1)
    }
}

impl std::fmt::Debug for Graph {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        (f.debug_struct("Graph").field("lockfile", &self.lockfile))
            .field("nodes", &self.nodes.len())
            .finish_non_exhaustive()
    }
}
