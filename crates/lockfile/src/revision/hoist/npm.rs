//! A tree that npm finds complete and valid.
//!
//! npm takes any tree in which every dependency resolves in range and no package holds its own peer. Like
//! npm, this places packages breadth first and as high as they can go, each together with its peers.

use std::collections::VecDeque;

use foldhash::{HashMap, HashSet};

use super::{Id, Need, Package, Role, Site, Slot, SlotId, Tree, admits, reached};
use crate::Result;

/// npm's `install-strategy`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Strategy {
    #[default]
    Hoisted,
    /// Only direct dependencies are at the top.
    Shallow,
    Nested,
}

/// Completes `tree`, which has at least the project's folders, so that every need is met. What it has stays where
/// it is. Packages have one need of a name at most. A name in `reserved` goes to no other package at the top, unless
/// the root needs it.
pub(crate) fn hoist<'a>(
    packages: &[Package<'a>],
    orphans: &[Id],
    tree: Tree<'a>,
    strategy: Strategy,
    reserved: &HashMap<&str, Id>,
) -> Result<Tree<'a>> {
    let reached = reached(packages, orphans);
    let slots = tree.slots.iter().enumerate();
    let folders = slots.clone().filter(|(_, slot)| slot.site == Site::Folder);
    // npm installs nothing for a folder outside the project.
    let filled = slots.filter(|(_, slot)| {
        let is_inside = slot.parent.is_some() || packages[slot.package].role == Role::Workspace;
        is_inside && reached[slot.package] && !matches!(slot.site, Site::Link(_))
    });
    let mut hoister = Hoister {
        packages,
        strategy,
        reserved: reserved.iter().filter(|(_, id)| reached[**id]).map(|(name, id)| (*name, *id)).collect(),
        peers: peers_of(packages, &reached),
        reached: &reached,
        given: tree.slots.len(),
        folders: folders.map(|(id, slot)| (slot.package, id)).collect(),
        passed: HashSet::default(),
        awaited: HashMap::default(),
        own: HashMap::default(),
        queue: filled.map(|(id, _)| id).collect(),
        tree,
    };
    hoister.queue.clone().into_iter().for_each(|slot| hoister.hold_met_needs(slot));
    while let Some(slot) = hoister.queue.pop_front() {
        hoister.fill(slot)?;
    }
    Ok(hoister.tree)
}

#[derive(Clone, Copy)]
struct Peer<'p, 'a> {
    need: &'p Need<'a>,
    /// Whether it is the peer of some dependency, which will look for it from here.
    inherited: bool,
}

/// By package, its peers. A peer that has several providers also binds whatever depends on its package.
fn peers_of<'p, 'a>(packages: &'p [Package<'a>], reached: &[bool]) -> Vec<Vec<Peer<'p, 'a>>> {
    let mut peers = vec![Vec::new(); packages.len()];
    let mut dependents = vec![Vec::new(); packages.len()];
    let mut varying = Vec::new();
    for (id, package) in packages.iter().enumerate().filter(|(id, own)| reached[*id] && !own.is_local()) {
        for need in &package.needs {
            if need.is_peer() {
                peers[id].push(Peer { need, inherited: false });
                varying.extend((need.provided.len() > 1).then_some((id, need)));
            } else if let Some(to) = need.to {
                dependents[to].push(id);
            }
        }
    }
    let mut seen = HashSet::default();
    while let Some((id, need)) = varying.pop() {
        for &dependent in &dependents[id] {
            let declares = || packages[dependent].needs.iter().any(|own| own.name == need.name);
            if seen.insert((dependent, need.name)) && !declares() {
                peers[dependent].push(Peer { need, inherited: true });
                varying.push((dependent, need));
            }
        }
    }
    peers
}

/// Where a peer comes from.
#[derive(Clone, Copy)]
enum Provider {
    Placed(SlotId),
    Unplaced(Id),
    Nothing,
}

/// One of the packages that are placed together: a dependency, and the peers that it brings.
struct Member<'a> {
    name: &'a str,
    package: Id,
    /// How many folders above the dependent it goes.
    level: usize,
    /// The members that are its peers.
    peers: Vec<usize>,
}

struct Hoister<'p, 'a> {
    packages: &'p [Package<'a>],
    strategy: Strategy,
    reserved: HashMap<&'p str, Id>,
    peers: Vec<Vec<Peer<'p, 'a>>>,
    reached: &'p [bool],
    tree: Tree<'a>,
    /// How many of the slots were there at the start.
    given: usize,
    folders: HashMap<Id, SlotId>,
    /// The folders that a search for a name passes on its way up, and where that name would be in the way.
    passed: HashSet<(SlotId, &'a str)>,
    /// The ranges of the absent optional peers that would find a package in this folder.
    awaited: HashMap<(SlotId, &'a str), Vec<&'a str>>,
    /// What the slot that is being filled needs for itself.
    own: HashMap<&'a str, Id>,
    queue: VecDeque<SlotId>,
}

impl<'p, 'a> Hoister<'p, 'a> {
    /// Keeps what a given slot finds already from being hidden.
    fn hold_met_needs(&mut self, slot: SlotId) {
        let Slot { package, site, .. } = self.tree.slots[slot];
        for need in &self.packages[package].needs {
            if need.is_peer() && site == Site::Copy {
                self.watch(slot, need);
            } else if need.to.is_some() && self.tree.find_package(slot, need.name) == need.to {
                self.hold(slot, need.name);
            }
        }
    }

    fn fill(&mut self, slot: SlotId) -> Result<()> {
        let package = &self.packages[self.tree.slots[slot].package];
        let installed = |need: &&Need<'_>| !need.is_peer() || package.is_local() && !need.optional_peer;
        let mut needs: Vec<(&str, Id)> =
            package.needs.iter().filter(installed).filter_map(|need| Some((need.name, need.to?))).collect();
        needs.sort_by_key(|&(name, to)| (!self.peers[to].is_empty(), name));
        self.own = needs.iter().copied().collect();
        let chain: Vec<SlotId> = self.tree.upward(slot).collect();
        for (name, to) in needs {
            let usable = |found: SlotId| {
                self.tree.slots[found].package == to
                    && (slot.max(found) < self.given || self.suits(found, &chain))
            };
            let found = self.tree.find(slot, name);
            if self.tree.child(slot, name).is_none() && !found.is_some_and(usable) {
                self.place(&chain, name, to)?;
            }
            self.hold(slot, name);
        }
        if package.is_local() {
            package.needs.iter().filter(|need| need.optional_peer).for_each(|need| self.watch(slot, need));
        } else if slot < self.given {
            // A new copy is placed together with its peers, but a given one may have lost one.
            for need in package.needs.iter().filter(|need| need.is_peer()) {
                let start = usize::from(self.tree.child(chain[1], need.name).is_none());
                let is_free = self.tree.child(slot, need.name).is_none();
                if let Some(to) = need.to.filter(|_| is_free && !self.tree.meets(slot, need, self.packages)) {
                    self.place(&chain[start..], need.name, to)?;
                }
            }
        }
        Ok(())
    }

    /// Whether a placed copy has the peers that the first of `chain` would give it.
    fn suits(&self, copy: SlotId, chain: &[SlotId]) -> bool {
        let agrees = |peer: &Peer<'p, 'a>| {
            let seen = self.tree.find(copy, peer.need.name);
            match (self.provider(chain, *peer), seen) {
                (Provider::Nothing, _) => true,
                (Provider::Placed(provider), _) => seen == Some(provider),
                (Provider::Unplaced(id), Some(seen)) => self.tree.slots[seen].package == id,
                (Provider::Unplaced(id), None) => self.highest(chain, peer.need.name, id) == chain.len() - 1,
            }
        };
        self.peers[self.tree.slots[copy].package].iter().all(agrees) || chain.contains(&copy)
    }

    /// What provides a peer to the dependencies of the first of `chain`.
    fn provider(&self, chain: &[SlotId], Peer { need, inherited }: Peer<'p, 'a>) -> Provider {
        let package_at = |slot: SlotId| self.tree.slots[slot].package;
        let mut in_sight = chain.iter().filter_map(|&folder| self.tree.child(folder, need.name));
        let nearest = in_sight.clone().next();
        let familiar = in_sight.find(|&slot| need.provided.contains(&package_at(slot)));
        let own = self.own.get(need.name).filter(|own| familiar.is_none() || need.provided.contains(own));
        if let Some(&own) = own {
            let placed = nearest.filter(|&slot| package_at(slot) == own);
            return placed.map_or(Provider::Unplaced(own), Provider::Placed);
        }
        if let Some(familiar) = familiar {
            return Provider::Placed(familiar);
        }
        let is_free =
            self.tree.child(chain[0], need.name).is_none() && !self.passed.contains(&(chain[0], need.name));
        let fallback = need.to.filter(|&to| is_free && !inherited && self.reached[to]);
        let will_do = |slot: SlotId| {
            (need.optional_peer || need.provided.is_empty()) && need.admits(&self.packages[package_at(slot)])
        };
        match (nearest, fallback) {
            (Some(nearest), Some(fallback)) if !will_do(nearest) && package_at(nearest) != fallback => {
                Provider::Unplaced(fallback)
            }
            (Some(nearest), _) => Provider::Placed(nearest),
            (None, Some(fallback)) if !need.optional_peer => Provider::Unplaced(fallback),
            (None, _) => Provider::Nothing,
        }
    }

    /// How far up `chain` the package can go without hiding anything or being found by mistake.
    fn highest(&self, chain: &[SlotId], name: &'a str, id: Id) -> usize {
        let package_at = |slot: SlotId| &self.packages[self.tree.slots[slot].package];
        let package = &self.packages[id];
        let limit = match self.strategy {
            _ if package.role == Role::Bundled => {
                chain.iter().position(|&slot| package_at(slot).role != Role::Bundled).unwrap_or(0)
            }
            Strategy::Hoisted => chain.len(),
            Strategy::Shallow => {
                chain.iter().skip(1).take_while(|&&slot| !package_at(slot).is_local()).count()
            }
            Strategy::Nested => 0,
        };
        // A peer that nothing provides cannot stay below a package that awaits it, in range or not.
        let is_dependency = self.own.contains_key(name);
        let is_open = |&&folder: &&SlotId| {
            let awaited = || self.awaited.get(&(folder, name)).into_iter().flatten();
            self.tree.child(folder, name).is_none()
                && !self.passed.contains(&(folder, name))
                && (folder != Tree::ROOT || self.reserved.get(name).is_none_or(|&holder| holder == id))
                && (!is_dependency || awaited().all(|range| admits(range, package.version)))
        };
        chain[1..].iter().take(limit).take_while(is_open).count()
    }

    /// Places a dependency of the first of `chain`, with the peers that are not yet in sight.
    fn place(&mut self, chain: &[SlotId], name: &'a str, package: Id) -> Result<()> {
        let mut members = self.gather(chain, name, package);
        // No member may go above its peers, nor into the folder of a package that has it as a peer.
        let is_peer_of = |slot: SlotId, name: &str| {
            let mut peers = self.peers[self.tree.slots[slot].package].iter();
            peers.any(|peer| !peer.inherited && peer.need.name == name)
        };
        let mut settled = false;
        while !std::mem::replace(&mut settled, true) {
            for index in 0..members.len() {
                let Member { name, level, peers, .. } = &members[index];
                let mut lowest = peers.iter().map(|&peer| members[peer].level).fold(*level, usize::min);
                while lowest > 0 && is_peer_of(chain[lowest], name) {
                    lowest -= 1;
                }
                settled &= lowest == *level;
                members[index].level = lowest;
            }
        }
        let first = self.tree.slots.len();
        for Member { name, package, level, .. } in members {
            let parent = chain[level];
            let is_same = |&slot: &SlotId| {
                (self.tree.slots[slot].package, self.tree.slots[slot].name) == (package, name)
            };
            // A cycle through conflicting versions would nest for ever; npm closes it with a link.
            let ancestor = || self.tree.upward(parent).find(is_same);
            match self.folders.get(&package).copied().or_else(ancestor) {
                Some(target) => {
                    _ = self.tree.add(Slot { parent: Some(parent), name, package, site: Site::Link(target) })
                }
                None => self.queue.push_back(self.tree.add_copy(parent, name, package, self.packages)?),
            }
        }
        for slot in first..self.tree.slots.len() {
            let package = self.tree.slots[slot].package;
            for index in 0..self.peers[package].len() {
                let Peer { need, inherited } = self.peers[package][index];
                if !inherited && self.tree.slots[slot].site == Site::Copy {
                    self.watch(slot, need);
                }
            }
        }
        Ok(())
    }

    fn gather(&self, chain: &[SlotId], name: &'a str, package: Id) -> Vec<Member<'a>> {
        let member = |name, package| Member {
            name,
            package,
            level: self.highest(chain, name, package),
            peers: Vec::new(),
        };
        let mut members = vec![member(name, package)];
        let mut by_name: HashMap<&str, usize> = [(name, 0)].into_iter().collect();
        let mut next = 0;
        while next < members.len() {
            for &peer in &self.peers[members[next].package] {
                let name = peer.need.name;
                if let Some(&index) = by_name.get(name) {
                    members[next].peers.push(index);
                    continue;
                }
                let unplaced = match self.provider(chain, peer) {
                    Provider::Nothing => continue,
                    Provider::Unplaced(id) => id,
                    Provider::Placed(slot) => {
                        let Slot { parent, package, .. } = self.tree.slots[slot];
                        let level = chain.iter().position(|&folder| Some(folder) == parent).unwrap_or(0);
                        if level == 0 || self.own.get(name) != Some(&package) || self.suits(slot, chain) {
                            members[next].level = members[next].level.min(level);
                            continue;
                        }
                        package
                    }
                };
                if self.tree.child(chain[0], name).is_none() {
                    let index = members.len();
                    by_name.insert(name, index);
                    members[next].peers.push(index);
                    members.push(member(name, unplaced));
                }
            }
            next += 1;
        }
        members
    }

    /// Keeps the way from `slot` to what it finds under `name` clear.
    fn hold(&mut self, slot: SlotId, name: &'a str) {
        let way = self.tree.upward(slot).take_while(|&folder| self.tree.child(folder, name).is_none());
        self.passed.extend(way.map(|folder| (folder, name)));
    }

    /// Keeps a peer's provider in sight, or if it has none, versions out of its range out of sight.
    fn watch(&mut self, slot: SlotId, peer: &Need<'a>) {
        if self.tree.find(slot, peer.name).is_some() {
            return self.hold(slot, peer.name);
        }
        for folder in self.tree.upward(slot) {
            let ranges = self.awaited.entry((folder, peer.name)).or_default();
            if !ranges.contains(&peer.range) {
                ranges.push(peer.range);
            }
        }
    }
}
