//! A locked workspace with what its manifest declares now. A dependency that is declared as before keeps its edge.

use super::resolver::{Link, Resolver};
use crate::manager::common::frozen::{Drift, DriftKind};
use crate::revision::{Dependency, Entry, Id, Package};

fn declares(package: &Package, name: &str) -> bool {
    package.dependencies.iter().any(|own| own.name == name)
        || package.peers.iter().any(|own| own.name == name)
}

fn has_same_peers(old: &Package, new: &Package) -> bool {
    old.peers.len() == new.peers.len()
        && new
            .peers
            .iter()
            .all(|new| old.peers.iter().any(|own| (&own.name, &own.range) == (&new.name, &new.range)))
}

/// A finding in a manifest that is about no dependency is about a field such as `version` or `bin`.
fn is_about_own_field(drift: &Drift, versions: [&Package; 2]) -> bool {
    let is_own = |name: &str| {
        versions.iter().any(|own| own.name == name) && !versions.iter().any(|own| declares(own, name))
    };
    drift.kind != DriftKind::Settings
        && drift.package.as_deref().is_none_or(|name| name.is_empty() || is_own(name))
}

impl Resolver<'_> {
    /// `stated` is made from the workspace's manifest, which is `file`.
    pub fn restate(&mut self, id: Id, file: &str, stated: Package) {
        let old = std::mem::replace(&mut self.revision.packages[id], stated);
        let dependencies = self.restated_dependencies(id, &old);
        let (findings, new) = (self.findings.in_file(file), &mut self.revision.packages[id]);
        let is_same =
            dependencies.len() == old.dependencies.len() && dependencies.iter().all(|own| own.edge.is_some());
        if is_same && findings.is_empty() {
            // Others may ask for it by its version, which a lockfile need not record.
            *new = Package { version: std::mem::take(&mut new.version), ..old };
            return;
        }
        let is_described_anew = findings.iter().any(|drift| is_about_own_field(drift, [&old, new]))
            || self.abilities.locks_ranges && !has_same_peers(&old, new);
        for peer in &mut new.peers {
            if let Some(known) = old.peers.iter().find(|own| own.name == peer.name) {
                (peer.fallback, peer.provided) = (known.fallback, known.provided.clone());
            }
        }
        new.dependencies = dependencies;
        if is_described_anew {
            new.dependencies.iter_mut().for_each(|own| own.edge = None);
        } else {
            (new.node, new.entry) = (old.node, Entry::Restated);
        }
        for link in self.dependencies_of(id) {
            if self.revision[id].dependencies[link.index].edge.is_none() {
                self.connect(link, self.to(link));
            }
        }
    }

    fn restated_dependencies(&self, id: Id, old: &Package) -> Vec<Dependency> {
        let (stated, mut all) = (&self.revision[id].dependencies, Vec::<Dependency>::new());
        for link in self.dependencies_of(id).filter(|&link| !self.is_removed(link)) {
            let name = self.name(link);
            let namesakes: Vec<&Dependency> =
                old.dependencies.iter().filter(|own| own.name == name).collect();
            if namesakes.is_empty() || self.findings.names(name) {
                all.push(self.restated_dependency(link, &namesakes));
            } else if all.iter().all(|own| own.name != name) {
                all.extend(namesakes.into_iter().cloned());
            }
        }
        // What the manager locks by itself, such as a peer or a runtime, stays while nothing is said against it.
        let implied = old.dependencies.iter().filter(|own| stated.iter().all(|new| new.name != own.name));
        all.extend(implied.filter(|own| !self.findings.names(&own.name)).cloned());
        all
    }

    fn restated_dependency(&self, link: Link, namesakes: &[&Dependency]) -> Dependency {
        let new = &self.revision[link.from].dependencies[link.index];
        match namesakes.iter().find(|own| (own.kind, &own.range) == (new.kind, &new.range)) {
            Some(&same) => same.clone(),
            None => {
                let to = namesakes.iter().find_map(|own| own.to).filter(|_| !self.abilities.locks_ranges);
                Dependency { to, ..new.clone() }
            }
        }
    }
}
