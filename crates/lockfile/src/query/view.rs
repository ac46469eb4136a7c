//! The selected part of a graph.

use std::borrow::Cow;
use std::hint::select_unpredictable;

use crate::graph::arena::{EdgeRecord, edge_flags};
use crate::{Edge, Graph, Kind, Node, NodeId, Scopes, Source, Unresolved};

/// The part of a graph that a [`Selection`](crate::Selection) leaves, with the scopes that nodes have in it.
#[derive(Clone, Debug)]
pub struct View<'g> {
    pub(super) graph: &'g Graph,
    /// Sorted.
    pub(super) roots: Cow<'g, [NodeId]>,
    pub(super) omitted: Vec<Kind>,
    pub(super) scopes: Cow<'g, [Scopes]>,
    pub(super) keeps_orphans: bool,
}

impl Graph {
    /// The whole graph as a view, orphan entries included.
    pub fn all(&self) -> View<'_> {
        View {
            graph: self,
            roots: Cow::Borrowed(&self.workspaces),
            omitted: Vec::new(),
            scopes: Cow::Borrowed(&self.scopes),
            keeps_orphans: true,
        }
    }
}

impl<'g> View<'g> {
    /// The graph that this is a part of.
    pub fn graph(&self) -> &'g Graph {
        self.graph
    }

    /// The selected workspaces: all of them, unless the selection names some.
    pub fn roots(&self) -> impl ExactSizeIterator<Item = Node<'g>> + Clone {
        self.roots.iter().map(|&id| self.graph.node(id))
    }

    /// Whether `node` is in the view.
    #[inline]
    pub fn contains(&self, node: Node<'_>) -> bool {
        self.keeps_orphans || !self.scopes(node).is_empty()
    }

    /// The kinds of path by which the selected workspaces reach `node`.
    #[inline]
    pub fn scopes(&self, node: Node<'_>) -> Scopes {
        self.scopes[node.id().index()]
    }

    /// Whether the selection leaves out the dependencies of this kind.
    #[doc(hidden)]
    pub fn omits(&self, kind: Kind) -> bool {
        self.omitted.contains(&kind)
    }

    /// The view with the same omissions, from every workspace.
    #[doc(hidden)]
    pub fn with_all_workspaces(&self) -> Self {
        let (graph, omitted) = (self.graph, self.omitted.clone());
        if self.roots.len() == graph.workspaces.len() {
            return self.clone();
        }
        let scopes = Cow::Owned(reach(graph, &graph.workspaces, &omitted));
        Self { graph, roots: Cow::Borrowed(&graph.workspaces), omitted, scopes, keeps_orphans: false }
    }

    /// The nodes in the view, in the graph's order.
    pub fn nodes(&self) -> impl Iterator<Item = Node<'g>> + Clone {
        self.graph.nodes().filter(|&node| self.contains(node))
    }

    /// The edges in the view, grouped by dependent.
    pub fn edges(&self) -> impl Iterator<Item = Edge<'g>> + Clone {
        self.graph.edges().filter(|&edge| self.has_edge(edge))
    }

    /// The edges in the view that leave `node`.
    pub fn dependencies(&self, node: Node<'g>) -> impl Iterator<Item = Edge<'g>> + Clone {
        node.dependencies().filter(|&edge| self.has_edge(edge))
    }

    /// The edges in the view that reach `node`.
    pub fn dependents(&self, node: Node<'g>) -> impl Iterator<Item = Edge<'g>> + Clone {
        node.dependents().filter(|&edge| self.has_edge(edge))
    }

    /// The dependencies that would be edges of the view if they had an entry.
    pub fn unresolved(&self) -> impl Iterator<Item = Unresolved<'g>> + Clone {
        self.graph.unresolved().filter(|wanted| self.contains(wanted.from()) && self.follows(wanted.record))
    }

    pub(super) fn has_edge(&self, edge: Edge<'_>) -> bool {
        self.contains(edge.from()) && self.contains(edge.to()) && self.follows(edge.record)
    }

    fn follows(&self, edge: &EdgeRecord) -> bool {
        follows(self.graph, edge, &self.roots, &self.omitted)
    }
}

#[inline]
fn follows(graph: &Graph, edge: &EdgeRecord, roots: &[NodeId], omitted: &[Kind]) -> bool {
    let optional_peer = edge.flags & edge_flags::OPTIONAL_PEER != 0;
    if omitted.iter().any(|&kind| kind == edge.kind || (kind == Kind::Optional && optional_peer)) {
        return false;
    }
    // A workspace that is only depended on brings no development dependencies.
    edge.kind != Kind::Development
        || roots.len() == graph.workspaces.len()
        || graph.nodes[edge.from.index()].source != Source::Workspace
        || roots.binary_search(&edge.from).is_ok()
}

/// Every node's scopes as seen from the sorted `roots`. A node is visited once per scope at most.
pub(crate) fn reach(graph: &Graph, roots: &[NodeId], omitted: &[Kind]) -> Vec<Scopes> {
    let nodes = graph.nodes.len();
    // One slot more than there are nodes, for the edges that install nothing.
    let (mut marks, mut queue) = (vec![Mark::default(); nodes + 1], vec![0; (nodes + 2).next_power_of_two()]);
    marks[nodes].is_queued = true;
    let mut walk = Walk { marks: &mut marks, queue: &mut queue, taken: 0, added: 0 };
    roots.iter().for_each(|root| walk.arrive(root.index(), Kind::Production.into()));
    if roots.first() == Some(&NodeId::ROOT) {
        let kept = graph.assumed.iter().filter(|(_, kind)| !omitted.contains(kind));
        kept.for_each(|&(node, kind)| walk.arrive(node.index(), kind.into()));
    }
    let follows_all = omitted.is_empty() && roots.len() == graph.workspaces.len();
    while let Some((node, scopes)) = walk.next() {
        let onward = [Kind::Production, Kind::Development, Kind::Optional, Kind::Peer]
            .map(|kind| scopes.through(kind));
        for edge in graph.edges_from(node) {
            if follows_all || follows(graph, edge, roots, omitted) {
                let is_weak = edge.flags & edge_flags::WEAK != 0;
                let is_optional = edge.flags & edge_flags::OPTIONAL_PEER != 0;
                let to = select_unpredictable(is_weak, nodes, edge.to.index().min(nodes));
                walk.arrive(
                    to,
                    onward[select_unpredictable(is_optional, Kind::Optional, edge.kind) as usize],
                );
            }
        }
        if !graph.patch_sources.is_empty()
            && let Some(source) = graph.patch_source(node)
        {
            walk.arrive(source.index(), scopes);
        }
    }
    marks[..nodes].iter().map(|mark| mark.scopes).collect()
}

#[derive(Clone, Copy, Default)]
struct Mark {
    scopes: Scopes,
    is_queued: bool,
}

struct Walk<'w> {
    marks: &'w mut [Mark],
    /// A ring, whose length is a power of two.
    queue: &'w mut [u32],
    taken: usize,
    added: usize,
}

impl Walk<'_> {
    /// Whether a node learns a new scope cannot be predicted, so this has no branch.
    #[inline(always)]
    fn arrive(&mut self, node: usize, by: Scopes) {
        let Mark { scopes, is_queued } = self.marks[node];
        let is_new = scopes | by != scopes;
        self.marks[node] = Mark { scopes: scopes | by, is_queued: is_queued | is_new };
        self.queue[self.added & (self.queue.len() - 1)] = node as u32;
        self.added += usize::from(is_new & !is_queued);
    }

    #[inline(always)]
    fn next(&mut self) -> Option<(NodeId, Scopes)> {
        (self.taken < self.added).then(|| {
            let node = NodeId(self.queue[self.taken & (self.queue.len() - 1)]);
            self.taken += 1;
            self.marks[node.index()].is_queued = false;
            (node, self.marks[node.index()].scopes)
        })
    }
}
