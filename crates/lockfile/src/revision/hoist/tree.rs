//! Nested `node_modules` folders, and Node's search through them.

use hashbrown::HashMap;

use super::{Id, Need, Package, ROOT, Role};
use crate::{Error, Result, path};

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

    /// The project's folders, outer ones first, and the root's links to its members.
    pub fn of_folders(packages: &[Package<'a>]) -> Self {
        let mut tree = Self::new(packages.len());
        let mut locals: Vec<Id> = (1..packages.len()).filter(|&id| packages[id].is_local()).collect();
        locals.sort_by_key(|&id| &packages[id].path);
        let mut by_path: foldhash::HashMap<&str, SlotId> = [(".", Self::ROOT)].into_iter().collect();
        for id in locals {
            let Package { name, path, role, .. } = &packages[id];
            let enclosing = path.rmatch_indices('/').find_map(|(end, _)| by_path.get(&path[..end]).copied());
            let parent = enclosing.or(path::is_inside(path).then_some(Self::ROOT));
            let folder = Slot { parent, name, package: id, site: Site::Folder };
            let folder = *by_path.entry(path).or_insert_with(|| tree.add(folder));
            if *role == Role::Workspace {
                tree.add(Slot { parent: Some(Self::ROOT), name, package: id, site: Site::Link(folder) });
            }
        }
        tree
    }

    /// Whether a need of the package at `slot` finds what it should. A peer may find any version in its range.
    pub fn meets(&self, slot: SlotId, need: &Need<'_>, packages: &[Package<'_>]) -> bool {
        let found = self.find_package(slot, need.name);
        need.to.is_none()
            || need.optional_peer
            || found == need.to
            || need.is_peer() && found.is_some_and(|found| need.admits(&packages[found]))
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
