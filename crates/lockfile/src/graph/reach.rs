//! Works out scopes: by which kinds of path some workspaces reach each node.

use std::hint::select_unpredictable;

use super::arena::{EdgeRecord, edge_flags};
use crate::{Graph, Kind, NodeId, Scopes, Source};

#[inline]
pub(crate) fn follows(graph: &Graph, edge: &EdgeRecord, roots: &[NodeId], omitted: &[Kind]) -> bool {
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
