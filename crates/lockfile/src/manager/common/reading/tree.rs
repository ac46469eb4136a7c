//! Node's upward lookup, for the formats that record an installed tree: npm's and Bun's.

use std::hash::{BuildHasher, Hasher};

use foldhash::fast::RandomState;
use hashbrown::HashTable;

use super::Map;
use crate::NodeId;
use crate::graph::builder::Builder;

/// A folder that may hold a package, and packages below it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Place(u32);

impl Place {
    pub const ROOT: Self = Self(0);
    const NOWHERE: Self = Self(u32::MAX);

    /// The hash of a package in this place, from that of its name, which so is hashed once for a whole lookup.
    #[inline]
    fn hash_of(self, name: u64) -> u64 {
        name ^ u64::from(self.0).wrapping_mul(0x9E37_79B9_7F4A_7C15)
    }
}

struct Slot {
    parent: Place,
    /// The [`name_bit`] of each package in it, which spares most lookups that would fail.
    name_bits: u64,
    node: NodeId,
}

struct Package<'a> {
    parent: Place,
    name: &'a str,
    place: Place,
}

#[inline]
fn name_hash(seed: &RandomState, name: &str) -> u64 {
    let mut hasher = seed.build_hasher();
    hasher.write(name.as_bytes());
    hasher.finish()
}

#[inline]
fn name_bit(hash: u64) -> u64 {
    1 << ((hash >> 32) % 64)
}

pub(crate) struct Tree<'a> {
    slots: Vec<Slot>,
    packages: HashTable<Package<'a>>,
    seed: RandomState,
    folders: Map<(Place, &'a str), Place>,
    /// By node: where its lookups start.
    homes: Vec<Place>,
}

impl<'a> Tree<'a> {
    pub fn new(expected: usize) -> Self {
        let mut slots = Vec::with_capacity(expected);
        slots.push(Slot { parent: Place::NOWHERE, name_bits: 0, node: NodeId::ROOT });
        Self {
            slots,
            packages: HashTable::with_capacity(expected),
            seed: RandomState::default(),
            folders: Map::default(),
            homes: Vec::with_capacity(expected),
        }
    }

    /// The place of `name` in the `node_modules` of `parent`.
    #[inline]
    pub fn package(&mut self, parent: Place, name: &'a str) -> Place {
        let hash = name_hash(&self.seed, name);
        self.slots[parent.0 as usize].name_bits |= name_bit(hash);
        let entry = self.packages.entry(
            parent.hash_of(hash),
            |known| known.parent == parent && known.name == name,
            |known| known.parent.hash_of(name_hash(&self.seed, known.name)),
        );
        entry
            .or_insert_with(|| Package { parent, name, place: Self::add(&mut self.slots, parent) })
            .get()
            .place
    }

    /// The place of a plain folder in `parent`. Lookups from above the root do not come back down to it.
    pub fn folder(&mut self, parent: Place, name: &'a str) -> Place {
        let above = if name == ".." { Place::NOWHERE } else { parent };
        *self.folders.entry((parent, name)).or_insert_with(|| Self::add(&mut self.slots, above))
    }

    fn add(slots: &mut Vec<Slot>, parent: Place) -> Place {
        slots.push(Slot { parent, name_bits: 0, node: NodeId::NONE });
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
        let hash = name_hash(&self.seed, name);
        loop {
            let slot = self.slots.get(place.0 as usize)?;
            if slot.name_bits & name_bit(hash) != 0
                && let Some(found) = self
                    .packages
                    .find(place.hash_of(hash), |known| known.parent == place && known.name == name)
                && let Some(node) = self.occupant(found.place)
            {
                return Some(node);
            }
            place = slot.parent;
        }
    }
}
