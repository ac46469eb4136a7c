//! The selected part of a graph.

use std::borrow::Cow;

use crate::graph::arena::EdgeRecord;
use crate::graph::reach::{follows, reach};
use crate::{Edge, Graph, Kind, Node, NodeId, Scopes, Unresolved};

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
