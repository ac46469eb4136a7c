//! Which paths from the workspaces leave a peer without a provider.

use std::collections::{BTreeMap, BTreeSet};

use foldhash::{HashMap, HashSet};

use crate::Kind;
use crate::revision::{Id, Package};

/// The packages seen from below, so that a question costs only as much as lies above those that ask it.
pub(super) struct Providers<'p> {
    packages: &'p [Package],
    /// By package, those that install it, each with the kind of that dependency.
    dependents: Vec<Vec<(Id, Kind)>>,
    /// By name: the packages that have a dependency of this name, and what those lead to.
    by_name: HashMap<&'p str, (HashSet<Id>, BTreeSet<Id>)>,
    installs_peers: bool,
}

impl<'p> Providers<'p> {
    pub fn new(packages: &'p [Package], installs_peers: bool) -> Self {
        let mut dependents = vec![Vec::new(); packages.len()];
        let mut by_name: HashMap<&str, (HashSet<Id>, BTreeSet<Id>)> = HashMap::default();
        for (id, package) in packages.iter().enumerate() {
            for (own, to) in package.dependencies.iter().filter_map(|own| Some((own, own.to?))) {
                let kind = if own.kind == Kind::Development { own.kind } else { Kind::Production };
                dependents[to].push((id, kind));
                let (providers, provided) = by_name.entry(&own.name).or_default();
                providers.insert(id);
                provided.insert(to);
            }
            let required = package.peers.iter().filter(|peer| installs_peers && !peer.optional);
            required
                .filter_map(|peer| peer.fallback)
                .for_each(|to| dependents[to].push((id, Kind::Production)));
        }
        Self { packages, dependents, by_name, installs_peers }
    }

    /// The packages that some dependency called `name` leads to.
    pub fn provided(&self, name: &str) -> impl Iterator<Item = Id> {
        self.by_name.get(name).into_iter().flat_map(|(_, provided)| provided).copied()
    }

    /// By holder of the peer `name`: the workspaces that reach it by a path on which nothing provides that, and
    /// the path's kind. A target that installs peers only asks whether there is one, and gets the first.
    pub fn unprovided(&self, name: &str, holders: impl Iterator<Item = Id>) -> HashMap<Id, Vec<(Id, Kind)>> {
        let provides = |id: Id| self.by_name.get(name).is_some_and(|(providers, _)| providers.contains(&id));
        let mut paths: HashMap<Id, Vec<(Id, Kind)>> = HashMap::default();
        // What the root has, Node finds from everywhere.
        if provides(0) {
            return paths;
        }
        let below = self.above(holders, |id| provides(id) || id != 0 && self.packages[id].name == name);
        for (&workspace, first) in below.iter().take_while(|(id, _)| self.packages[**id].is_workspace()) {
            // A workspace's own peer is needed to develop it; its users bring their own.
            paths.insert(workspace, vec![(workspace, Kind::Development)]);
            for kind in [Kind::Production, Kind::Development] {
                let mut pending: Vec<Id> =
                    first.iter().filter(|own| own.1 == kind).map(|own| own.0).collect();
                while let Some(id) = pending.pop() {
                    let known = paths.entry(id).or_default();
                    if known.last().is_none_or(|last| last.0 != workspace && !self.installs_peers) {
                        known.push((workspace, kind));
                        pending.extend(below[&id].iter().map(|own| own.0));
                    }
                }
            }
        }
        paths
    }

    /// The holders and all that is above them, up to a workspace or a `stop`, each with what it installs of these.
    fn above(
        &self,
        holders: impl Iterator<Item = Id>,
        stop: impl Fn(Id) -> bool,
    ) -> BTreeMap<Id, Vec<(Id, Kind)>> {
        let mut below: BTreeMap<Id, Vec<(Id, Kind)>> =
            holders.filter(|&id| !stop(id)).map(|id| (id, Vec::new())).collect();
        let mut pending: Vec<Id> = below.keys().copied().collect();
        while let Some(id) = pending.pop() {
            if self.packages[id].is_workspace() {
                continue;
            }
            for &(dependent, kind) in self.dependents[id].iter().filter(|dependent| !stop(dependent.0)) {
                pending.extend((!below.contains_key(&dependent)).then_some(dependent));
                below.entry(dependent).or_default().push((id, kind));
            }
        }
        below
    }
}
