//! Which peers each package wants from outside, and what a workspace must add to provide them.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};

use foldhash::{HashMap, HashMapExt, HashSet, HashSetExt};

use super::budget::Budget;
use super::{Instance, InstanceId, Layout, Link, OptionalPeers, Peer, cycles, find, sorted};
use crate::{Result, semver};

pub(super) struct Needs<'a> {
    /// By instance: the dependencies that it brings itself, sorted by name.
    pub own: Vec<Vec<Link<'a>>>,
    /// By instance: the peers that it and its dependencies want from its dependents, sorted.
    pub outside: Vec<Vec<&'a str>>,
    /// By instance: whether it depends on itself by way of others.
    pub is_cyclic: Vec<bool>,
    /// Dependencies that are peers too, and are left to the dependents as long as the version stays.
    yielded: HashMap<(InstanceId, &'a str), InstanceId>,
    /// Peers to pin, because no single version suits all who want them in some workspace.
    contested: Vec<(InstanceId, Link<'a>)>,
}

impl<'a> Needs<'a> {
    pub fn new(instances: &[Instance<'a>]) -> Self {
        let (mut own, mut yielded) = (Vec::new(), HashMap::new());
        for (id, Instance { dependencies, peers, .. }) in instances.iter().enumerate() {
            let mut links = sorted(dependencies);
            for peer in peers {
                if let Ok(at) = links.binary_search_by_key(&peer.name, |link| link.0) {
                    yielded.insert((id, peer.name), links.remove(at).1);
                }
            }
            own.push(links);
        }
        Self { own, outside: Vec::new(), is_cyclic: Vec::new(), yielded, contested: Vec::new() }
    }

    /// For each workspace: its dependencies, and the peers that are installed for them. Sorted by name.
    pub fn complete(
        &mut self,
        instances: &[Instance<'a>],
        workspaces: &[Vec<Link<'a>>],
        optional: OptionalPeers,
    ) -> Vec<Vec<Link<'a>>> {
        let mut by_name: HashMap<&str, Vec<InstanceId>> = HashMap::new();
        for (id, instance) in instances.iter().enumerate().filter(|(_, instance)| instance.is_hoistable) {
            by_name.entry(instance.name).or_default().push(id);
        }
        for ids in by_name.values_mut() {
            ids.sort_by(|&a, &b| semver::compare(instances[b].version, instances[a].version));
        }
        let root = workspaces.first().map_or(&[][..], Vec::as_slice);
        let mut chooser =
            Chooser { instances, by_name, optional, verdicts: RefCell::default(), wanting: HashMap::new() };
        workspaces.iter().map(|links| self.complete_one(links, root, &mut chooser)).collect()
    }

    fn complete_one(
        &mut self,
        links: &[Link<'a>],
        root: &[Link<'a>],
        chooser: &mut Chooser<'_, 'a>,
    ) -> Vec<Link<'a>> {
        let (mut scope, mut provided) = (Vec::new(), HashSet::new());
        // By peer, the links of the scope that want it. A round looks only at what the last one added.
        let mut wanted: HashMap<&str, BTreeSet<Link<'a>>> = HashMap::new();
        let mut added = links.to_vec();
        while !added.is_empty() {
            provided.extend(added.iter().flat_map(|link| [link.0, chooser.instances[link.1].name]));
            let mut missing = BTreeSet::new();
            for &link in &added {
                for &name in self.outside[link.1].iter().filter(|name| !provided.contains(*name)) {
                    wanted.entry(name).or_default().insert(link);
                    missing.insert(name);
                }
            }
            scope.append(&mut added);
            for name in missing {
                let choice = find(root, name).or_else(|| self.install(name, &wanted[name], chooser));
                added.extend(choice.map(|id| (name, id)));
            }
        }
        scope.sort_unstable();
        scope
    }

    /// Chooses the package to install as the peer `name` of what is at or below `links`.
    fn install(
        &mut self,
        name: &'a str,
        links: &BTreeSet<Link<'a>>,
        chooser: &mut Chooser<'_, 'a>,
    ) -> Option<InstanceId> {
        let (mut seen, mut wishes) = (HashSet::new(), Vec::new());
        let mut pending: Vec<_> = links.iter().rev().map(|link| link.1).collect();
        while let Some(id) = pending.pop() {
            if seen.insert(id) {
                let instance = &chooser.instances[id];
                let wanting = chooser.wanting.entry(id).or_insert_with(|| self.wanting(instance, id));
                let Some(Wanting { peer, dependencies }) = wanting.get(name) else { continue };
                wishes.extend(peer.map(|at| (id, &instance.peers[at])));
                pending.extend(dependencies);
            }
        }
        let choice = chooser.choose(name, &wishes)?;
        for (instance, peer) in wishes {
            let better =
                peer.previous.filter(|&old| chooser.suits(old, peer) && !chooser.suits(choice, peer));
            self.contested.extend(better.map(|old| (instance, (name, old))));
        }
        Some(choice)
    }

    /// For each peer that an instance or its dependencies want, which of them do.
    fn wanting(&self, instance: &Instance<'a>, id: InstanceId) -> HashMap<&'a str, Wanting> {
        let mut wanting: HashMap<&str, Wanting> = HashMap::new();
        for (at, peer) in instance.peers.iter().enumerate() {
            wanting.entry(peer.name).or_default().peer.get_or_insert(at);
        }
        for &(_, child) in &self.own[id] {
            self.outside[child]
                .iter()
                .for_each(|name| wanting.entry(name).or_default().dependencies.push(child));
        }
        wanting
    }

    /// Passes each peer up from the packages that declare it, as far as a package that provides it.
    pub fn propagate(&mut self, instances: &[Instance<'a>], mut budget: Budget) -> Result<()> {
        let edges: Vec<Vec<_>> =
            self.own.iter().map(|links| links.iter().map(|link| link.1).collect()).collect();
        self.is_cyclic = vec![false; instances.len()];
        for group in cycles::components(&edges) {
            let is_cyclic = group.len() > 1 || edges[group[0]].contains(&group[0]);
            group.into_iter().for_each(|id| self.is_cyclic[id] = is_cyclic);
        }
        // By peer: the instances that declare it, and those that provide it.
        let mut names: BTreeMap<&str, (Vec<InstanceId>, Vec<InstanceId>)> = BTreeMap::new();
        for (id, instance) in instances.iter().enumerate() {
            instance.peers.iter().for_each(|peer| names.entry(peer.name).or_default().0.push(id));
        }
        let mut dependents = vec![Vec::new(); instances.len()];
        for (id, links) in self.own.iter().enumerate() {
            links.iter().for_each(|link| dependents[link.1].push(id));
            let provided = links.iter().flat_map(|link| [link.0, instances[link.1].name]);
            for name in provided.chain([instances[id].name]) {
                names.get_mut(name).into_iter().for_each(|(_, providers)| providers.push(id));
            }
        }
        self.outside = vec![Vec::new(); instances.len()];
        let mut last_turn = vec![usize::MAX; instances.len()];
        for (turn, (name, (mut pending, providers))) in names.into_iter().enumerate() {
            providers.into_iter().for_each(|id| last_turn[id] = turn);
            while let Some(id) = pending.pop() {
                if std::mem::replace(&mut last_turn[id], turn) != turn {
                    budget.spend(1)?;
                    self.outside[id].push(name);
                    pending.extend(&dependents[id]);
                }
            }
        }
        Ok(())
    }

    /// What an instance's dependencies want from outside, and it does not have as a peer itself.
    pub fn transitive_peers(&self, instances: &[Instance<'a>], id: InstanceId) -> Vec<&'a str> {
        let own: HashSet<&str> = instances[id].peers.iter().map(|peer| peer.name).collect();
        self.outside[id].iter().copied().filter(|name| !own.contains(name)).collect()
    }

    /// Makes own dependencies of the peers that `layout` gives a version that they must not get.
    pub fn pin_displaced_peers(&mut self, instances: &[Instance<'a>], layout: &Layout<'a>) -> bool {
        let mut pins = std::mem::take(&mut self.contested);
        for variant in &layout.variants {
            for peer in &instances[variant.instance].peers {
                let Some(&target) = self.yielded.get(&(variant.instance, peer.name)) else { continue };
                if find(&variant.links, peer.name).map(|id| layout.variants[id].instance) != Some(target) {
                    pins.push((variant.instance, (peer.name, target)));
                }
            }
        }
        let mut changed = false;
        for (id, link) in pins {
            if let Err(at) = self.own[id].binary_search_by_key(&link.0, |own| own.0) {
                self.own[id].insert(at, link);
                changed = true;
            }
        }
        changed
    }
}

/// Why an instance wants a peer from outside.
#[derive(Default)]
struct Wanting {
    /// The position among its own peers.
    peer: Option<usize>,
    /// Its dependencies that want the peer.
    dependencies: Vec<InstanceId>,
}

struct Chooser<'i, 'a> {
    instances: &'i [Instance<'a>],
    /// Highest version first.
    by_name: HashMap<&'a str, Vec<InstanceId>>,
    optional: OptionalPeers,
    verdicts: RefCell<HashMap<(&'a str, &'a str), bool>>,
    /// Filled as instances are asked about.
    wanting: HashMap<InstanceId, HashMap<&'a str, Wanting>>,
}

impl<'a> Chooser<'_, 'a> {
    fn choose(&self, name: &str, wishes: &[(InstanceId, &Peer<'a>)]) -> Option<InstanceId> {
        let required = || wishes.iter().map(|wish| wish.1).filter(|peer| !peer.is_optional);
        let mut locked = self.by_name.get(name).into_iter().flatten().copied();
        if required().next().is_none() {
            return match self.optional {
                OptionalPeers::Nothing => None,
                OptionalPeers::Previous => wishes.iter().find_map(|wish| wish.1.previous),
                OptionalPeers::AnyLocked if !wishes.iter().any(|wish| wish.1.seeks) => None,
                OptionalPeers::AnyLocked => {
                    locked.find(|&id| wishes.iter().all(|wish| self.suits(id, wish.1)))
                }
            };
        }
        let previous = || required().filter_map(|peer| peer.previous);
        let suits_all =
            previous().chain(locked.clone()).find(|&id| required().all(|peer| self.suits(id, peer)));
        suits_all
            .or_else(|| previous().next())
            .or_else(|| locked.find(|&id| required().any(|peer| self.suits(id, peer))))
    }

    fn suits(&self, id: InstanceId, peer: &Peer<'a>) -> bool {
        let version = self.instances[id].version;
        let judge = || peer.range == "*" || semver::satisfies(version, peer.range);
        *self.verdicts.borrow_mut().entry((version, peer.range)).or_insert_with(judge)
    }
}
