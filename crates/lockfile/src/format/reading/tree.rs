//! Node's upward lookup, for the formats that record an installed tree: npm's and Bun's.

use super::{Map, map_for};
use crate::NodeId;
use crate::graph::builder::Builder;

/// A folder that may hold a package, and packages below it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Place(u32);

impl Place {
    pub const ROOT: Self = Self(0);
    const NOWHERE: Self = Self(u32::MAX);
}

struct Slot {
    parent: Place,
    has_packages: bool,
    node: NodeId,
}

pub(crate) struct Tree<'a> {
    slots: Vec<Slot>,
    packages: Map<(Place, &'a str), Place>,
    folders: Map<(Place, &'a str), Place>,
    /// By node: where its lookups start.
    homes: Vec<Place>,
}

impl<'a> Tree<'a> {
    pub fn new(expected: usize) -> Self {
        let mut slots = Vec::with_capacity(expected);
        slots.push(Slot { parent: Place::NOWHERE, has_packages: false, node: NodeId::ROOT });
        Self {
            slots,
            packages: map_for(expected),
            folders: Map::default(),
            homes: Vec::with_capacity(expected),
        }
    }

    /// The place of `name` in the `node_modules` of `parent`.
    #[inline]
    pub fn package(&mut self, parent: Place, name: &'a str) -> Place {
        self.slots[parent.0 as usize].has_packages = true;
        *self.packages.entry((parent, name)).or_insert_with(|| Self::add(&mut self.slots, parent))
    }

    /// The place of a plain folder in `parent`. Lookups from above the root do not come back down to it.
    pub fn folder(&mut self, parent: Place, name: &'a str) -> Place {
        let above = if name == ".." { Place::NOWHERE } else { parent };
        *self.folders.entry((parent, name)).or_insert_with(|| Self::add(&mut self.slots, above))
    }

    fn add(slots: &mut Vec<Slot>, parent: Place) -> Place {
        slots.push(Slot { parent, has_packages: false, node: NodeId::NONE });
        Place(slots.len() as u32 - 1)
    }

    pub fn occupant(&self, place: Place) -> Option<NodeId> {
        Some(self.slots[place.0 as usize].node).filter(|&node| node != NodeId::NONE)
    }

    /// Makes lookups that end at `place` find `node`, and returns what they found before.
    #[inline]
    pub fn occupy(&mut self, place: Place, node: NodeId) -> Option<NodeId> {
        let before = self.occupant(place);
        self.slots[place.0 as usize].node = node;
        before
    }

    /// Makes the lookups of `node` start at `place`, and not at the root.
    #[inline]
    pub fn set_home(&mut self, node: NodeId, place: Place) {
        if self.homes.len() <= node.index() {
            self.homes.resize(node.index() + 1, Place::ROOT);
        }
        self.homes[node.index()] = place;
    }

    /// Points every unresolved edge at what Node would find.
    pub fn link(&self, builder: &mut Builder<'_>) {
        let mut edges = std::mem::take(&mut builder.edges);
        for edge in edges.iter_mut().filter(|edge| edge.to == NodeId::NONE) {
            let home = self.homes.get(edge.from.index()).copied().unwrap_or(Place::ROOT);
            edge.to = self.find(home, builder.text(edge.name)).unwrap_or(NodeId::NONE);
        }
        builder.edges = edges;
    }

    #[inline]
    fn find(&self, mut place: Place, name: &str) -> Option<NodeId> {
        loop {
            let slot = self.slots.get(place.0 as usize)?;
            if slot.has_packages
                && let Some(node) = self.packages.get(&(place, name)).and_then(|&found| self.occupant(found))
            {
                return Some(node);
            }
            place = slot.parent;
        }
    }
}
