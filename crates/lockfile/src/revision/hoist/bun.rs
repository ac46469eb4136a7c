//! The one tree that Bun makes of a set of packages.
//!
//! Bun does not keep the tree of a lockfile: it hoists again on every install, and saves what comes out. So
//! a file stays as it is only if it has Bun's own layout, which has changed between releases.

use std::collections::VecDeque;

use foldhash::{HashMap, HashSet};

use super::{Id, Need, Package, ROOT, Role, Site, SlotId, Tree, reached};
use crate::{Kind, Result, semver};

/// The releases of Bun that hoist alike, by the first of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Generation {
    /// Places peers first and production dependencies last.
    V1_1,
    /// Places development dependencies first and peers last.
    V1_2,
    /// Also binds peers by version, and keeps a package where its peers are in range.
    V1_5,
}

/// Peers are bound from one tree and shape the next. Real projects settle in three passes.
const MAX_PASSES: usize = 12;

/// Arranges the packages, and binds each peer as Bun would on loading the result. `overridden` has the
/// names that an override applies to.
pub(crate) fn hoist<'a>(
    packages: &mut [Package<'a>],
    generation: Generation,
    overridden: &HashSet<&str>,
) -> Result<Tree<'a>> {
    let mut present = reached(packages, &[]);
    for package in packages.iter_mut() {
        package.needs.sort_by_key(|need| (rank(need.kind, generation), need.name));
        for need in package.needs.iter_mut().filter(|need| need.optional_peer) {
            need.to = need.to.filter(|&to| present[to] && generation < Generation::V1_5);
        }
    }
    let ranges = &Ranges::default();
    bind_peers(packages, None, &present, generation, overridden, ranges);
    let mut tree = Pass::run(packages, generation, ranges)?;
    for _ in 1..MAX_PASSES {
        present.fill(false);
        tree.slots.iter().for_each(|slot| present[slot.package] = true);
        if !bind_peers(packages, Some(&tree), &present, generation, overridden, ranges) {
            break;
        }
        tree = Pass::run(packages, generation, ranges)?;
    }
    Ok(tree)
}

fn rank(kind: Kind, generation: Generation) -> Option<usize> {
    let order = match generation {
        Generation::V1_1 => [Kind::Peer, Kind::Optional, Kind::Development, Kind::Production],
        _ => [Kind::Development, Kind::Optional, Kind::Production, Kind::Peer],
    };
    order.iter().position(|&own| own == kind)
}

/// Which peer ranges admit which packages. Every pass asks the same again.
#[derive(Default)]
struct Ranges<'a>(std::cell::RefCell<HashMap<(&'a str, Id), bool>>);

impl<'a> Ranges<'a> {
    fn admit(&self, need: &Need<'a>, id: Id, packages: &[Package<'a>]) -> bool {
        let range = crate::spec::split_alias(need.range).map_or(need.range, |(_, range)| range);
        let in_range = || matches!(range, "" | "*") || semver::satisfies(packages[id].version, range);
        packages[id].role == Role::Registry
            && *self.0.borrow_mut().entry((need.range, id)).or_insert_with(in_range)
    }
}

/// The slots of each package's copies in the order of the lockfile, and each slot's key there.
pub(crate) fn listing(tree: &Tree<'_>) -> (Vec<SlotId>, Vec<String>) {
    let (mut keys, mut depths) = (vec![String::new()], vec![0]);
    for slot in &tree.slots[1..] {
        let parent = slot.parent.unwrap_or(Tree::ROOT);
        depths.push(depths[parent] + 1);
        keys.push(match (slot.site, parent) {
            (Site::Folder, _) => format!("./{}", slot.name),
            (_, Tree::ROOT) => slot.name.to_owned(),
            _ => [&keys[parent], "/", slot.name].concat(),
        });
    }
    let mut order: Vec<SlotId> = (1..keys.len()).filter(|&id| tree.slots[id].site != Site::Folder).collect();
    order.sort_unstable_by_key(|&id| {
        let slot = &tree.slots[id];
        (depths[id], &keys[slot.parent.unwrap_or(Tree::ROOT)], slot.name)
    });
    (order, keys)
}

/// Returns whether any peer changed its target.
fn bind_peers<'a>(
    packages: &mut [Package<'a>],
    tree: Option<&Tree<'a>>,
    present: &[bool],
    generation: Generation,
    overridden: &HashSet<&str>,
    ranges: &Ranges<'a>,
) -> bool {
    let mut by_name: HashMap<&str, Vec<Id>> = HashMap::default();
    for id in (1..packages.len()).filter(|&id| present[id] && generation >= Generation::V1_5) {
        by_name.entry(packages[id].name).or_default().push(id);
    }
    for ids in by_name.values_mut() {
        ids.sort_by(|&a, &b| semver::compare(packages[b].version, packages[a].version));
    }
    // A package has one target for a peer, however many copies it has: that of its first or its last.
    let (mut first, mut last) = (vec![Tree::ROOT; packages.len()], vec![Tree::ROOT; packages.len()]);
    if let Some(tree) = tree {
        tree.slots.iter().enumerate().rev().for_each(|(id, slot)| first[slot.package] = id);
        listing(tree).0.into_iter().for_each(|id| last[tree.slots[id].package] = id);
    }
    let mut changes = Vec::new();
    for (id, package) in packages.iter().enumerate().filter(|(id, _)| present[*id]) {
        let is_workspace = package.role == Role::Workspace;
        for (index, need) in package.needs.iter().enumerate().filter(|(_, need)| need.is_peer()) {
            let name = crate::spec::split_alias(need.range).map_or(need.name, |(name, _)| name);
            let by_version = !need.optional_peer && !need.bundled && !overridden.contains(name);
            let candidates = by_name.get(name).filter(|_| by_version).into_iter().flatten().copied();
            let is_member =
                |&id: &Id| is_workspace && packages[id].role == Role::Workspace && need.admits(&packages[id]);
            let chosen = candidates
                .clone()
                .find(is_member)
                .or(candidates.clone().find(|&id| ranges.admit(need, id, packages)));
            let from_first = is_workspace || need.optional_peer && generation >= Generation::V1_5;
            let copy = if from_first { first[id] } else { last[id] };
            let to = chosen.or(tree.map_or(need.to, |tree| tree.find_package(copy, need.name)));
            changes.extend((to != need.to).then_some((id, index, to)));
        }
    }
    changes.iter().for_each(|&(id, index, to)| packages[id].needs[index].to = to);
    !changes.is_empty()
}

/// A peer of a package that is on its way up.
struct Watched<'p, 'a> {
    need: &'p Need<'a>,
    /// Whether a version in range is in sight of the package so far.
    in_sight: bool,
    shared: Shared,
}

/// The copy of a peer that the package's dependent uses too.
#[derive(Clone, Copy)]
enum Shared {
    None,
    Nearest,
    Package(Id),
}

struct Pass<'p, 'a> {
    packages: &'p [Package<'a>],
    generation: Generation,
    ranges: &'p Ranges<'a>,
    /// By package, whether anything but a peer leads to it.
    depended_on: Vec<bool>,
    tree: Tree<'a>,
    /// By slot, the package whose need put it there.
    placed_by: Vec<Id>,
    /// Slots to fill, each with the folder that their dependencies cannot leave.
    queue: VecDeque<(SlotId, SlotId)>,
}

impl<'p, 'a> Pass<'p, 'a> {
    fn run(packages: &'p [Package<'a>], generation: Generation, ranges: &'p Ranges<'a>) -> Result<Tree<'a>> {
        let mut depended_on: Vec<bool> =
            packages.iter().map(|package| package.role == Role::Workspace).collect();
        for (package, _) in packages.iter().zip(reached(packages, &[])).filter(|(_, reached)| *reached) {
            let regular = package.needs.iter().filter(|need| !need.is_peer());
            regular.filter_map(|need| need.to).for_each(|to| depended_on[to] = true);
        }
        let (tree, queue) = (Tree::new(packages.len()), VecDeque::new());
        let mut pass = Self { packages, generation, ranges, depended_on, tree, placed_by: vec![ROOT], queue };
        let mut members: Vec<Id> =
            (1..packages.len()).filter(|&id| packages[id].role == Role::Workspace).collect();
        members.sort_by_key(|&id| packages[id].name);
        for id in members {
            pass.put(Tree::ROOT, packages[id].name, id, ROOT, Tree::ROOT)?;
        }
        pass.fill(Tree::ROOT, Tree::ROOT)?;
        while let Some((slot, top)) = pass.queue.pop_front() {
            pass.fill(slot, top)?;
        }
        Ok(pass.tree)
    }

    fn put(&mut self, folder: SlotId, name: &'a str, id: Id, by: Id, top: SlotId) -> Result<()> {
        let is_loop = self.packages[id].role == Role::Workspace && self.is_within(folder, id);
        let slot = self.tree.add_copy(folder, name, id, self.packages)?;
        self.placed_by.push(by);
        self.queue.extend((!is_loop).then_some((slot, top)));
        Ok(())
    }

    fn is_within(&self, slot: SlotId, id: Id) -> bool {
        self.tree.upward(slot).any(|above| self.tree.slots[above].package == id)
    }

    fn fill(&mut self, slot: SlotId, top: SlotId) -> Result<()> {
        let (packages, owner) = (self.packages, self.tree.slots[slot].package);
        for need in &packages[owner].needs {
            let Some(to) = need.to else { continue };
            if let Some(held) = self.tree.child(slot, need.name) {
                if self.displaces_member(held, need, to) {
                    self.tree.detach(held);
                    self.tree.slots[held].site = Site::Folder;
                    self.put(slot, need.name, to, owner, top)?;
                }
                continue;
            }
            if need.bundled {
                self.put(slot, need.name, to, owner, slot)?;
                continue;
            }
            let folder = match packages[to].role {
                Role::Folder if self.is_within(slot, to) => None,
                Role::Folder if need.is_peer() && self.is_modern() => {
                    self.seek(slot, top, need, to).map(|_| slot)
                }
                Role::Folder => Some(slot),
                _ => self.seek(slot, top, need, to),
            };
            let is_dependency = |own: &Need<'_>| own.name == need.name && !own.is_peer() && own.to.is_some();
            let is_doubled =
                || need.is_peer() && self.is_modern() && packages[owner].needs.iter().any(is_dependency);
            if let Some(folder) = folder.filter(|_| !is_doubled()) {
                self.put(folder, need.name, to, owner, top)?;
            }
        }
        Ok(())
    }

    fn is_modern(&self) -> bool {
        self.generation >= Generation::V1_5
    }

    /// Whether the root's dependency takes the place of the member that has its name.
    fn displaces_member(&self, held: SlotId, need: &Need<'a>, to: Id) -> bool {
        let held = &self.tree.slots[held];
        let is_member =
            held.parent == Some(Tree::ROOT) && self.packages[held.package].role == Role::Workspace;
        self.is_modern() && is_member && held.package != to && !need.is_peer()
    }

    /// The folder for a dependency of `slot`: the top one or its own, or none if a copy in sight will do.
    fn seek(&self, slot: SlotId, top: SlotId, need: &Need<'a>, to: Id) -> Option<SlotId> {
        let owner = self.tree.slots[slot].package;
        let mut watched = if self.is_modern() { self.peers_to_watch(owner, need, to) } else { Vec::new() };
        let mut folder = slot;
        while let Some(above) = self.tree.slots[folder].parent.filter(|_| folder != top) {
            folder = above;
            if self.loses_peer(&mut watched, folder) {
                return Some(slot);
            }
            if let Some(held) = self.tree.child(folder, need.name) {
                let (package, by) = (self.tree.slots[held].package, self.placed_by[held]);
                // What the root chose serves as a peer even out of range.
                let serves =
                    || need.is_peer() && (by == ROOT || self.ranges.admit(need, package, self.packages));
                return (package != to && !(self.is_modern() && by == owner) && !serves()).then_some(slot);
            }
        }
        if folder == Tree::ROOT || !self.is_modern() {
            return Some(folder);
        }
        // The top is a package with a bundle, which must neither lose sight of a dependency nor hold itself.
        let bundler = self.tree.slots[folder].package;
        let hides = |own: &Need<'_>| own.name == need.name && !own.bundled && own.to != Some(to);
        (bundler != to).then(|| if self.packages[bundler].needs.iter().any(hides) { slot } else { folder })
    }

    fn peers_to_watch(&self, owner: Id, via: &Need<'a>, id: Id) -> Vec<Watched<'p, 'a>> {
        let (package, owner) = (&self.packages[id], &self.packages[owner]);
        let regular = |package: &'p Package<'a>, name: &str| {
            package.needs.iter().find(|need| need.name == name && !need.is_peer())
        };
        let watch = |need: &'p Need<'a>| {
            let copy = regular(owner, need.name).and_then(|own| own.to);
            let counts =
                copy.map_or(!need.optional_peer, |copy| self.ranges.admit(need, copy, self.packages));
            let shared = match copy {
                _ if via.is_peer() => Shared::None,
                Some(copy) => Shared::Package(copy),
                None if owner.needs.iter().any(|own| own.name == need.name && !own.optional_peer) => {
                    Shared::Nearest
                }
                None => Shared::None,
            };
            let is_range = || !need.range.contains(':') || need.range.starts_with("npm:");
            (counts && is_range() && regular(package, need.name).is_none()).then_some(Watched {
                need,
                in_sight: copy.is_some(),
                shared,
            })
        };
        let is_linked = matches!(package.role, Role::Workspace | Role::Link);
        package.needs.iter().filter(|need| need.is_peer() && !is_linked).filter_map(watch).collect()
    }

    /// Whether the package would get another copy of a peer in `folder` than it has further down.
    fn loses_peer(&self, watched: &mut Vec<Watched<'p, 'a>>, folder: SlotId) -> bool {
        let mut loses = false;
        watched.retain_mut(|peer| {
            let Some(held) = self.tree.child(folder, peer.need.name) else { return true };
            let (held, required) = (self.tree.slots[held].package, !peer.need.optional_peer);
            if !self.ranges.admit(peer.need, held, self.packages) {
                loses |= peer.in_sight && required;
                return false;
            }
            match peer.shared {
                Shared::Package(copy) if copy != held => {
                    loses |= !self.depended_on[held];
                    peer.shared = Shared::None;
                }
                Shared::Nearest => peer.shared = Shared::Package(held),
                _ => {}
            }
            peer.in_sight |= required;
            true
        });
        loses
    }
}
