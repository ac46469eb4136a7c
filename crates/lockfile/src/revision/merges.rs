//! What a dedupe has decided.

use foldhash::{HashMap, HashSet};

use crate::project::Files;
use crate::{Edge, Graph, Kind, Node, NodeId};

/// The edges that get another target.
///
/// Edges of one name and range that had one version all move alike, so a Yarn descriptor never splits.
/// A new target stands for its package: a format with several instances of one version (copies in a tree,
/// peer variants) picks or builds the one that fits. Peer edges follow whatever then provides the peer; only
/// one that nothing else provides is moved here.
pub(crate) struct Merges<'g> {
    pub graph: &'g Graph,
    pub files: &'g dyn Files,
    pub(crate) moved: HashMap<(NodeId, &'g str, NodeId), NodeId>,
    pub(crate) kept: Vec<bool>,
    /// The peers that the lockfile records as plain dependencies.
    pub(crate) unmarked_peers: HashSet<(NodeId, &'g str)>,
}

impl<'g> Merges<'g> {
    /// Where the edge leads afterwards.
    pub fn target(&self, edge: Edge<'g>) -> Node<'g> {
        let moved = self.moved.get(&(edge.from().id(), edge.name(), edge.to().id()));
        moved.map_or(edge.to(), |&id| self.graph.node(id))
    }

    pub(crate) fn is_peer(&self, edge: Edge<'g>) -> bool {
        edge.kind() == Kind::Peer || self.unmarked_peers.contains(&(edge.from().id(), edge.name()))
    }

    /// Whether the node stays: it is still reached, or was an orphan before.
    pub fn keeps(&self, node: Node<'_>) -> bool {
        self.kept[node.id().index()]
    }
}
