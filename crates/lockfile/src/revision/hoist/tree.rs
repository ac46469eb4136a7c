//! Nested `node_modules` folders, and Node's search through them.

use hashbrown::HashMap;

use super::{Id, Package, ROOT};
use crate::{Error, Result};

pub(crate) type SlotId = usize;

/// The deepest nesting that a hoister makes. No file system takes the paths of much more.
const MAX_DEPTH: usize = 100;
/// How many copies a hoister makes before it gives up. Conflicts can multiply them without bound.
const MAX_SLOTS: usize = 2_000_000;

/// A package at one place, with the `node_modules` folder that is inside it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Slot<'a> {
    /// Where the search goes on. It comes before this slot.
    pub parent: Option<SlotId>,
    pub name: &'a str,
    pub package: Id,
    pub site: Site,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Site {
    /// In its parent's `node_modules`.
    Copy,
    /// A symbolic link in its parent's `node_modules`.
    Link(SlotId),
    /// A folder of the project, which no search finds.
    Folder,
}

#[derive(Clone, Debug)]
pub(crate) struct Tree<'a> {
    pub slots: Vec<Slot<'a>>,
    children: HashMap<(SlotId, &'a str), SlotId, foldhash::fast::RandomState>,
}

impl<'a> Tree<'a> {
    pub const ROOT: SlotId = 0;

    pub fn new(capacity: usize) -> Self {
        let mut slots = Vec::with_capacity(capacity);
        slots.push(Slot { parent: None, name: "", package: ROOT, site: Site::Folder });
        Self { slots, children: HashMap::with_capacity_and_hasher(capacity, Default::default()) }
    }

    pub fn add(&mut self, slot: Slot<'a>) -> SlotId {
        let id = self.slots.len();
        if let Some(parent) = slot.parent.filter(|_| slot.site != Site::Folder) {
            self.children.insert((parent, slot.name), id);
        }
        self.slots.push(slot);
        id
    }

    /// Adds a copy, unless the tree has grown past its limits.
    pub fn add_copy(
        &mut self,
        parent: SlotId,
        name: &'a str,
        package: Id,
        packages: &[Package<'_>],
    ) -> Result<SlotId> {
        let cause = if self.slots.len() >= MAX_SLOTS {
            format!("more than the limit of {MAX_SLOTS} copies")
        } else if self.upward(parent).nth(MAX_DEPTH).is_some() {
            format!("folders nested deeper than the limit of {MAX_DEPTH}")
        } else {
            return Ok(self.add(Slot { parent: Some(parent), name, package, site: Site::Copy }));
        };
        let message = format!("conflicting versions around `{}` need {cause}", packages[package]);
        Err(Error::new("limit", message).with_hint("pin it to one version with an override"))
    }

    /// Takes the slot out of its parent's `node_modules`, so that no search finds it.
    pub fn detach(&mut self, id: SlotId) {
        let Slot { parent, name, .. } = self.slots[id];
        if let Some(parent) = parent.filter(|&parent| self.child(parent, name) == Some(id)) {
            self.children.remove(&(parent, name));
        }
    }

    pub fn move_to_root(&mut self, id: SlotId) {
        self.detach(id);
        self.slots[id].parent = Some(Self::ROOT);
        self.children.insert((Self::ROOT, self.slots[id].name), id);
    }

    pub fn child(&self, parent: SlotId, name: &str) -> Option<SlotId> {
        let children: &HashMap<(SlotId, &str), _, _> = &self.children;
        children.get(&(parent, name)).copied()
    }

    /// The slot and its ancestors.
    pub fn upward(&self, from: SlotId) -> impl Iterator<Item = SlotId> + Clone {
        std::iter::successors(Some(from), |&id| self.slots[id].parent)
    }

    /// What `require(name)` finds from within `from`.
    pub fn find(&self, from: SlotId, name: &str) -> Option<SlotId> {
        self.upward(from).find_map(|folder| self.child(folder, name))
    }

    pub fn find_package(&self, from: SlotId, name: &str) -> Option<Id> {
        self.find(from, name).map(|slot| self.slots[slot].package)
    }
}
