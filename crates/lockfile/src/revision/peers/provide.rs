//! Which peers each package wants from outside, and what a workspace must add to provide them.

use foldhash::{HashMap, HashMapExt, HashSet, HashSetExt};

use super::{Instance, InstanceId, Layout, Link, OptionalPeers, Peer, cycles, find, sorted};
use crate::semver;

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
        self.propagate(instances);
        let mut by_name: HashMap<&str, Vec<InstanceId>> = HashMap::new();
        for (id, instance) in instances.iter().enumerate().filter(|(_, instance)| instance.is_hoistable) {
            by_name.entry(instance.name).or_default().push(id);
        }
        for ids in by_name.values_mut() {
            ids.sort_by(|&a, &b| semver::compare(instances[b].version, instances[a].version));
        }
        let root = workspaces.first().map_or(&[][..], Vec::as_slice);
        let mut chooser = Chooser { instances, by_name, optional, verdicts: HashMap::new() };
        workspaces.iter().map(|links| self.complete_one(links, root, &mut chooser)).collect()
    }

    fn complete_one(
        &mut self,
        links: &[Link<'a>],
        root: &[Link<'a>],
        chooser: &mut Chooser<'_, 'a>,
    ) -> Vec<Link<'a>> {
        let mut scope = links.to_vec();
        loop {
            let wanted = scope.iter().flat_map(|link| &self.outside[link.1]).copied();
            let mut missing: Vec<&str> =
                wanted.filter(|name| provider(chooser.instances, &scope, name).is_none()).collect();
            missing.sort_unstable();
            missing.dedup();
            let mut added = Vec::new();
            for name in missing {
                if let Some(id) = find(root, name) {
                    added.push((name, id));
                    continue;
                }
                let wishes = self.wishes(chooser.instances, &scope, name);
                let Some(choice) = chooser.choose(name, &wishes) else { continue };
                added.push((name, choice));
                for (instance, peer) in wishes {
                    let better =
                        peer.previous.filter(|&old| chooser.suits(old, peer) && !chooser.suits(choice, peer));
                    self.contested.extend(better.map(|old| (instance, (name, old))));
                }
            }
            if added.is_empty() {
                return scope;
            }
            scope.extend(added);
            scope.sort_unstable();
        }
    }

    /// The packages below `scope` whose peer `name` nothing on the way provides.
    fn wishes<'i>(
        &self,
        instances: &'i [Instance<'a>],
        scope: &[Link<'a>],
        name: &str,
    ) -> Vec<(InstanceId, &'i Peer<'a>)> {
        let (mut seen, mut wishes) = (HashSet::new(), Vec::new());
        let mut pending: Vec<_> = scope.iter().rev().map(|link| link.1).collect();
        while let Some(id) = pending.pop() {
            if self.outside[id].binary_search(&name).is_ok() && seen.insert(id) {
                wishes
                    .extend(instances[id].peers.iter().find(|peer| peer.name == name).map(|peer| (id, peer)));
                pending.extend(self.own[id].iter().map(|link| link.1));
            }
        }
        wishes
    }

    pub fn propagate(&mut self, instances: &[Instance<'a>]) {
        let edges: Vec<Vec<_>> =
            self.own.iter().map(|links| links.iter().map(|link| link.1).collect()).collect();
        self.outside = vec![Vec::new(); instances.len()];
        self.is_cyclic = vec![false; instances.len()];
        for group in cycles::components(&edges) {
            let is_cyclic = group.len() > 1 || edges[group[0]].contains(&group[0]);
            let mut grew = true;
            while std::mem::take(&mut grew) {
                for &id in group.iter().rev() {
                    let Instance { name: own_name, peers, .. } = &instances[id];
                    let inherited = edges[id].iter().flat_map(|&child| &self.outside[child]).copied();
                    let mut names: Vec<&str> = inherited.chain(peers.iter().map(|peer| peer.name)).collect();
                    names.sort_unstable();
                    names.dedup();
                    names.retain(|name| {
                        name != own_name && provider(instances, &self.own[id], name).is_none()
                    });
                    grew |= is_cyclic && names.len() > self.outside[id].len();
                    self.outside[id] = names;
                    self.is_cyclic[id] = is_cyclic;
                }
            }
        }
    }

    /// What an instance's dependencies want from outside, and it does not have as a peer itself.
    pub fn transitive_peers(&self, instances: &[Instance<'a>], id: InstanceId) -> Vec<&'a str> {
        let is_transitive = |name: &&str| instances[id].peers.iter().all(|peer| peer.name != *name);
        self.outside[id].iter().copied().filter(is_transitive).collect()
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

/// The position of the link that serves as the peer `name`: the one so named, or else an alias of it.
pub(super) fn provider(instances: &[Instance<'_>], links: &[Link<'_>], name: &str) -> Option<usize> {
    links.binary_search_by_key(&name, |link| link.0).ok().or_else(|| {
        let aliases = (0..links.len()).filter(|&at| instances[links[at].1].name == name);
        aliases.max_by(|&a, &b| semver::compare(instances[links[a].1].version, instances[links[b].1].version))
    })
}

struct Chooser<'i, 'a> {
    instances: &'i [Instance<'a>],
    /// Highest version first.
    by_name: HashMap<&'a str, Vec<InstanceId>>,
    optional: OptionalPeers,
    verdicts: HashMap<(&'a str, &'a str), bool>,
}

impl<'a> Chooser<'_, 'a> {
    fn choose(&mut self, name: &str, wishes: &[(InstanceId, &Peer<'a>)]) -> Option<InstanceId> {
        let required = || wishes.iter().map(|wish| wish.1).filter(|peer| !peer.is_optional);
        let locked = self.by_name.get(name).cloned().unwrap_or_default();
        if required().next().is_none() {
            return match self.optional {
                OptionalPeers::Nothing => None,
                OptionalPeers::Previous => wishes.iter().find_map(|wish| wish.1.previous),
                OptionalPeers::AnyLocked if !wishes.iter().any(|wish| wish.1.seeks) => None,
                OptionalPeers::AnyLocked => {
                    locked.into_iter().find(|&id| wishes.iter().all(|wish| self.suits(id, wish.1)))
                }
            };
        }
        let previous = || required().filter_map(|peer| peer.previous);
        let suits_all =
            previous().chain(locked.iter().copied()).find(|&id| required().all(|peer| self.suits(id, peer)));
        suits_all
            .or_else(|| previous().next())
            .or_else(|| locked.into_iter().find(|&id| required().any(|peer| self.suits(id, peer))))
    }

    fn suits(&mut self, id: InstanceId, peer: &Peer<'a>) -> bool {
        let version = self.instances[id].version;
        let judge = || peer.range == "*" || semver::satisfies(version, peer.range);
        *self.verdicts.entry((version, peer.range)).or_insert_with(judge)
    }
}
