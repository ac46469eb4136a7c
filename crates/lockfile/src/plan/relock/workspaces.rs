//! Bringing a revision in line with the project's manifests.

use std::collections::BTreeSet;

use foldhash::{HashMap, HashSet};

use super::ranges::in_range;
use super::resolver::{Link, Resolver};
use crate::manager::common::frozen::DriftKind;
use crate::manager::common::frozen::dependencies::is_same_range;
use crate::manager::{model, profile, writer};
use crate::plan::declared::Found;
use crate::project::Documents;
use crate::revision::{Dependency, Entry, Id, Origin, Package, SettingsChange};
use crate::syntax::Data;
use crate::{Node, Result};

impl Resolver<'_> {
    /// Opens and resolves whatever the manifests and settings no longer allow.
    pub fn follow_project(&mut self) -> Result<()> {
        if !self.drift.is_empty() {
            self.follow_manifests()?;
        }
        self.follow_settings()?;
        self.settle()
    }

    pub fn follow_manifests(&mut self) -> Result<()> {
        self.revision.settings = SettingsChange::Edited;
        let (manager, documents) = (self.opened.manager, Documents::new(&self.opened.files));
        let mut folders = BTreeSet::from_iter(model(manager).members(&documents, self.settings.release)?);
        folders.insert(".".to_owned());
        let mut locked: HashMap<String, Id> = HashMap::default();
        for id in self.workspaces() {
            match self.revision[id].path().filter(|folder| folders.contains(*folder)) {
                Some(folder) => drop(locked.insert(folder.to_owned(), id)),
                None => drop(self.gone.insert(id)),
            }
        }
        let mut stated = Vec::new();
        for folder in folders {
            let document = documents.first(&folder, profile(manager).manifests)?;
            let manifest = document.as_ref().map(|document| Data::from(document.value())).unwrap_or_default();
            let id = locked.get(&folder).copied();
            let declared = writer(manager).declarations(&documents, &folder)?;
            let found = Found { manifest, origin: Origin::Workspace { path: folder }, integrity: None };
            let package = self.declare("", "", found);
            match (id, declared) {
                (None, None) => drop(self.add(package)),
                (None, Some(dependencies)) => drop(self.add(Package { dependencies, ..package })),
                (Some(id), Some(declared)) => self.keep_declared(id, declared),
                (Some(id), None) => {
                    stated.extend(document.map(|document| (id, document.file.clone(), package)))
                }
            }
        }
        for (id, _, package) in &mut stated {
            // Others may have asked for the old version.
            self.revision.packages[*id].version.clone_from(&package.version);
        }
        stated.into_iter().for_each(|(id, file, package)| self.restate(id, &file, package));
        for link in self.workspaces().into_iter().flat_map(|id| self.dependencies_of(id)).collect::<Vec<_>>()
        {
            if self.to(link).is_some() && !self.is_met(link) && self.may_have_changed(link) {
                self.stopgaps
                    .extend(self.to(link).filter(|&to| self.was_out_of_range(link, to)).map(|to| (link, to)));
                self.connect(link, None);
            }
        }
        Ok(())
    }

    fn was_out_of_range(&self, link: Link, to: Id) -> bool {
        let package = &self.revision[link.from];
        let node = package.node.filter(|_| package.is_locked()).map(|node| self.opened.graph.node(node));
        let mut edges =
            node.into_iter().flat_map(Node::dependencies).filter(|edge| edge.name() == self.name(link));
        edges.any(|edge| edge.range().is_some_and(|range| !in_range(self.exact(to).1, range)))
    }

    /// What the frozen install has accepted stays, even if we see no reason for it.
    fn may_have_changed(&self, link: Link) -> bool {
        let dependency = &self.revision[link.from].dependencies[link.index];
        dependency.edge.is_none()
            || dependency.to.is_some_and(|to| self.gone.contains(&to))
            || self.lender.is_some()
            || self.is_named(link)
    }

    /// Where the reader has taken the declarations from the project's files, only what they no longer have goes.
    fn keep_declared(&mut self, id: Id, declared: Vec<Dependency>) {
        let is_declared = |own: &Dependency| {
            own.imported || declared.iter().any(|it| (&it.name, &it.range) == (&own.name, &own.range))
        };
        if self.revision[id].is_locked() && !self.revision[id].dependencies.iter().all(is_declared) {
            self.revision.restate(id).dependencies.retain(is_declared);
        }
    }

    /// Gives a locked workspace the declarations of `stated`, which is made from its manifest in `file`.
    fn restate(&mut self, id: Id, file: &str, stated: Package) {
        let findings: Vec<_> = self.drift.iter().filter(|drift| drift.file == file).collect();
        let old = self.revision[id].clone();
        let is_declared = |name: &str| {
            let mut all = [&old, &stated].into_iter();
            all.any(|it| {
                it.dependencies.iter().any(|own| own.name == name)
                    || it.peers.iter().any(|own| own.name == name)
            })
        };
        // A finding that is about no dependency is about another field, such as `version` or `bin`.
        let has_other_fields = findings.iter().any(|drift| {
            drift.kind != DriftKind::Settings
                && drift.package.as_deref().is_none_or(|name| {
                    !is_declared(name) && [&old.name, &stated.name].iter().any(|own| *own == name)
                        || name.is_empty()
                })
        });
        let named: HashSet<String> = self.drift.iter().filter_map(|drift| drift.package.clone()).collect();
        let has_findings = !findings.is_empty();

        self.revision.packages[id].dependencies.clone_from(&stated.dependencies);
        let mut dependencies: Vec<Dependency> = Vec::new();
        for link in self.dependencies_of(id).filter(|&link| !self.is_removed(link)) {
            let new = &stated.dependencies[link.index];
            let namesakes = old.dependencies.iter().filter(|own| own.name == new.name);
            let forced = self.wanted(link).map(|wanted| wanted.range).unwrap_or_default();
            let is_spelled =
                |own: &Dependency| [&new.range, &forced].iter().any(|range| is_same_range(range, &own.range));
            let is_unchanged = !named.contains(&new.name) && self.lender.is_none();
            if is_unchanged && namesakes.clone().next().is_some() {
                if dependencies.iter().all(|own| own.name != new.name) {
                    dependencies.extend(namesakes.cloned());
                }
            } else if let Some(same) = namesakes.clone().find(|own| {
                own.kind == new.kind
                    && is_spelled(own)
                    && (own.range == new.range || !named.contains(&new.name))
            }) {
                dependencies.push(same.clone());
            } else {
                let to = namesakes.filter_map(|own| own.to).next().filter(|_| !self.abilities.locks_ranges);
                dependencies.push(Dependency { to, ..new.clone() });
            }
        }
        // What the manager locks by itself, such as a peer or a runtime, stays while nothing is said against it.
        let is_stated = |name: &str| stated.dependencies.iter().any(|own| own.name == name);
        dependencies.extend(
            old.dependencies
                .iter()
                .filter(|own| !is_stated(&own.name) && !named.contains(&own.name))
                .cloned(),
        );

        let same_peers = old.peers.len() == stated.peers.len()
            && stated
                .peers
                .iter()
                .all(|new| old.peers.iter().any(|own| (&own.name, &own.range) == (&new.name, &new.range)));
        let is_same =
            dependencies.len() == old.dependencies.len() && dependencies.iter().all(|own| own.edge.is_some());
        let package = &mut self.revision.packages[id];
        if is_same && !has_findings {
            package.dependencies = old.dependencies;
            return;
        }
        let is_described_anew = has_other_fields || (!same_peers && self.abilities.locks_ranges);
        let mut peers = stated.peers.clone();
        for peer in &mut peers {
            let known = old.peers.iter().find(|own| own.name == peer.name);
            known
                .into_iter()
                .for_each(|known| (peer.fallback, peer.provided) = (known.fallback, known.provided.clone()));
        }
        *package = Package { dependencies, peers, node: old.node, entry: Entry::Restated, ..stated };
        if is_described_anew {
            (package.entry, package.node) = (Entry::New, None);
            package.dependencies.iter_mut().for_each(|own| own.edge = None);
        }
        for link in self.dependencies_of(id) {
            if self.revision[id].dependencies[link.index].edge.is_none() {
                self.connect(link, self.to(link));
            }
        }
    }
}
