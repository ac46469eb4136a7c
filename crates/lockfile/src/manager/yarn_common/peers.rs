//! Peers, which Yarn takes from whoever depends on the package. The lockfile records none of this.
//!
//! A parent provides its own dependency, itself, or whatever its own peer of that name is given in turn.
//! Different parents may provide different packages, and each gets an edge.

use crate::graph::arena::EdgeRecord;
use crate::graph::builder::Builder;
use crate::manager::common::reading::{Map, Names};
use crate::{Kind, NodeId};

/// One peer of one node.
struct Slot {
    edge: u32,
    name: u32,
    first_target: NodeId,
}

/// What the parent in hand offers under one name.
#[derive(Clone, Copy)]
struct Offer {
    parent: NodeId,
    target: NodeId,
    own_slot: Option<u32>,
}

const NO_OFFER: Offer = Offer { parent: NodeId::NONE, target: NodeId::NONE, own_slot: None };

struct Flow {
    slots: Vec<Slot>,
    /// The targets of a slot after its first.
    further: Map<(u32, NodeId), ()>,
    /// Every target of every slot, in the order found.
    found: Vec<(u32, NodeId)>,
    /// From a parent's slot to its child's.
    inherited: Vec<(u32, u32)>,
}

/// `patch_sources` pairs patched nodes with their sources, which are given the same peers.
pub(crate) fn link(builder: &mut Builder<'_>, patch_sources: &[(NodeId, NodeId)]) {
    let first_edge = builder.group_edges();
    let mut flow = offer(builder, &first_edge, patch_sources);
    flow.inherited.sort_unstable();
    flow.inherited.dedup();
    let mut next = 0;
    while let Some(&(slot, target)) = flow.found.get(next) {
        let first = flow.inherited.partition_point(|&(parent, _)| parent < slot);
        for index in first..flow.inherited.len() {
            let (parent, child) = flow.inherited[index];
            if parent != slot {
                break;
            }
            flow.give(child, target);
        }
        next += 1;
    }
    for (slot, target) in flow.found {
        match &mut builder.edges[flow.slots[slot as usize].edge as usize] {
            edge if edge.to == NodeId::NONE => edge.to = target,
            &mut edge => builder.edges.push(EdgeRecord { to: target, ..edge }),
        }
    }
}

fn offer(builder: &Builder<'_>, first_edge: &[u32], patch_sources: &[(NodeId, NodeId)]) -> Flow {
    let mut names: Names<'_, u32> = Names::default();
    let mut flow =
        Flow { slots: Vec::new(), further: Map::default(), found: Vec::new(), inherited: Vec::new() };
    let mut first_slot = vec![0u32; builder.nodes.len() + 1];
    for (edge, record) in (0..).zip(&builder.edges).filter(|(_, record)| record.kind == Kind::Peer) {
        let next = names.len() as u32;
        let name = *names.get_or_insert_with(builder.text(record.name), || next);
        flow.slots.push(Slot { edge, name, first_target: NodeId::NONE });
        first_slot[record.from.index() + 1] += 1;
    }
    (0..builder.nodes.len()).for_each(|node| first_slot[node + 1] += first_slot[node]);
    let slots_of = |node: NodeId| first_slot[node.index()]..first_slot[node.index() + 1];
    let mut offers = vec![NO_OFFER; names.len()];
    for (parent, node) in (0..).map(NodeId).zip(&builder.nodes) {
        let edges =
            &builder.edges[first_edge[parent.index()] as usize..first_edge[parent.index() + 1] as usize];
        let children = || edges.iter().filter(|edge| edge.to != NodeId::NONE);
        if slots_of(parent).is_empty() && children().all(|edge| slots_of(edge.to).is_empty()) {
            continue;
        }
        for (name, target) in
            [(node.name, parent)].into_iter().chain(children().map(|edge| (edge.name, edge.to)))
        {
            if let Some(&name) = names.get(builder.text(name)) {
                offers[name as usize] = Offer { parent, target, own_slot: None };
            }
        }
        for slot in slots_of(parent) {
            let offer = &mut offers[flow.slots[slot as usize].name as usize];
            // A dependency of the same name is the peer's default, and a workspace's own choice.
            let target =
                if offer.parent == parent && offer.target != parent { offer.target } else { NodeId::NONE };
            *offer = Offer { parent, target, own_slot: Some(slot) };
            flow.give(slot, target);
        }
        for slot in children().flat_map(|edge| slots_of(edge.to)) {
            let offer = offers[flow.slots[slot as usize].name as usize];
            if offer.parent == parent {
                flow.inherited.extend(offer.own_slot.map(|own| (own, slot)));
                flow.give(slot, offer.target);
            }
        }
    }
    for &(patched, source) in patch_sources {
        let pairs = slots_of(patched).zip(slots_of(source));
        flow.inherited
            .extend(pairs.filter(|&(a, b)| flow.slots[a as usize].name == flow.slots[b as usize].name));
    }
    flow
}

impl Flow {
    #[inline]
    fn give(&mut self, slot: u32, target: NodeId) {
        let first = &mut self.slots[slot as usize].first_target;
        if target == NodeId::NONE || target == *first {
            return;
        }
        if *first == NodeId::NONE {
            *first = target;
        } else if self.further.insert((slot, target), ()).is_some() {
            return;
        }
        self.found.push((slot, target));
    }
}
