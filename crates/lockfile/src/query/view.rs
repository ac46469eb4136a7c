//! The selected part of a graph.

use std::borrow::Cow;
use std::collections::VecDeque;

use crate::graph::arena::{EdgeRecord, edge_flags, node_flags};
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
    let mut walk = Walk {
        scopes: vec![Scopes::default(); graph.nodes.len()],
        queued: vec![false; graph.nodes.len()],
        queue: VecDeque::with_capacity(graph.nodes.len()),
    };
    roots.iter().for_each(|&root| walk.arrive(root, Kind::Production.into()));
    if roots.first() == Some(&NodeId::ROOT) {
        let kept = graph.assumed.iter().filter(|(_, kind)| !omitted.contains(kind));
        kept.for_each(|&(node, kind)| walk.arrive(node, kind.into()));
    }
    let follows_all = omitted.is_empty() && roots.len() == graph.workspaces.len();
    while let Some(node) = walk.queue.pop_front() {
        walk.queued[node.index()] = false;
        let scopes = walk.scopes[node.index()];
        let onward = [Kind::Production, Kind::Development, Kind::Optional, Kind::Peer]
            .map(|kind| scopes.through(kind));
        for edge in graph.edges_from(node) {
            let installs = edge.to != NodeId::NONE && edge.flags & edge_flags::WEAK == 0;
            if installs && (follows_all || follows(graph, edge, roots, omitted)) {
                let optional_peer = edge.flags & edge_flags::OPTIONAL_PEER != 0;
                walk.arrive(edge.to, onward[if optional_peer { Kind::Optional } else { edge.kind } as usize]);
            }
        }
        if graph.nodes[node.index()].flags & node_flags::PATCHED != 0
            && let Some(source) = graph.patch_source(node)
        {
            walk.arrive(source, scopes);
        }
    }
    walk.scopes
}

struct Walk {
    scopes: Vec<Scopes>,
    queued: Vec<bool>,
    queue: VecDeque<NodeId>,
}

impl Walk {
    #[inline]
    fn arrive(&mut self, node: NodeId, by: Scopes) {
        let known = &mut self.scopes[node.index()];
        if *known | by != *known {
            *known = *known | by;
            if !std::mem::replace(&mut self.queued[node.index()], true) {
                self.queue.push_back(node);
            }
        }
    }
}
