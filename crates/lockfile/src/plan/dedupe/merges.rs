//! What a dedupe has decided.

use foldhash::{HashMap, HashSet};

use crate::revision::Kept;
use crate::{Edge, Graph, Kind, Node, NodeId};

/// The edges that get another target.
///
/// Edges of one name and range that had one version all move alike, so a Yarn descriptor never splits. Peer edges
/// follow whatever then provides the peer; only one that nothing else provides is moved for its own sake.
pub(super) struct Merges<'g> {
    pub graph: &'g Graph,
    pub moved: HashMap<(NodeId, &'g str, NodeId), NodeId>,
    /// The peers that the lockfile records as plain dependencies.
    pub unmarked_peers: HashSet<(NodeId, &'g str)>,
}

impl<'g> Merges<'g> {
    /// Where the edge leads afterwards.
    pub fn target(&self, edge: Edge<'g>) -> Node<'g> {
        let moved = self.moved.get(&(edge.from().id(), edge.name(), edge.to().id()));
        moved.map_or(edge.to(), |&id| self.graph.node(id))
    }

    /// Likewise, if the edge installs its target.
    pub fn installs(&self, edge: Edge<'g>) -> Option<Node<'g>> {
        (!edge.is_weak()).then(|| self.target(edge))
    }

    pub fn is_peer(&self, edge: Edge<'g>) -> bool {
        edge.kind() == Kind::Peer || self.unmarked_peers.contains(&(edge.from().id(), edge.name()))
    }

    /// What the workspaces need, with the moves so far.
    pub fn reached(&self) -> Kept<'g> {
        let (graph, mut kept) = (self.graph, Kept::nothing(self.graph));
        kept.reach(graph.workspaces(), |edge| self.installs(edge));
        kept.hold(graph.assumed.iter().map(|&(node, _)| graph.node(node)), |edge| self.installs(edge));
        kept
    }
}
