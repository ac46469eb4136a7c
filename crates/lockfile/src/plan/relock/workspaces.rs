//! Bringing a revision in line with the project's manifests and settings.

use std::collections::BTreeSet;

use foldhash::{HashMap, HashSet};

use super::metadata::exact;
use super::resolver::{Link, Resolver};
use crate::manager::common::frozen::DriftKind;
use crate::manager::common::frozen::dependencies::is_same_range;
use crate::manager::{model, profile};
use crate::plan::declared::Found;
use crate::project::Documents;
use crate::revision::{Dependency, Entry, Id, Origin, Package, SettingsChange};
use crate::syntax::Data;
use crate::{Result, Source, spec};

impl Resolver<'_> {
    /// Opens and resolves whatever the manifests and settings no longer allow.
    pub fn follow_project(&mut self) -> Result<()> {
        self.follow_manifests()?;
        self.follow_settings()?;
        self.settle()
    }

    pub fn follow_manifests(&mut self) -> Result<()> {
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
            let package = self.declare(
                "",
                "",
                Found { manifest, origin: Origin::Workspace { path: folder }, integrity: None },
            );
            match id {
                None => drop(self.add(package)),
                // Such a reader has taken the declarations from the project's own files.
                Some(id) if self.abilities.jsr => self.drop_undeclared(id),
                Some(id) => stated.extend(document.map(|document| (id, document.file.clone(), package))),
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
                self.connect(link, None);
            }
        }
        Ok(())
    }

    /// What the frozen install has accepted stays, even if we see no reason for it.
    fn may_have_changed(&self, link: Link) -> bool {
        let dependency = &self.revision[link.from].dependencies[link.index];
        dependency.edge.is_none()
            || dependency.to.is_some_and(|to| self.gone.contains(&to))
            || self.lender.is_some()
            || self.drift.iter().any(|drift| drift.package.as_deref() == Some(&dependency.name))
    }

    fn drop_undeclared(&mut self, id: Id) {
        let drifted = self.drift.iter().filter(|drift| drift.kind.is_refused());
        let in_lockfile = drifted.clone().filter(|drift| drift.file == self.opened.name);
        let names: HashSet<&str> = in_lockfile.filter_map(|drift| drift.package.as_deref()).collect();
        if drifted.count() == 0 {
            return;
        }
        let is_undeclared = |own: &Dependency| {
            own.to.is_some_and(|to| names.contains(self.exact(to).0)) && !self.is_declared(own)
        };
        let kept = self.revision[id].dependencies.iter().filter(|own| !is_undeclared(own)).cloned().collect();
        self.revision.restate(id).dependencies = kept;
        self.revision.settings = SettingsChange::Edited;
    }

    fn is_declared(&self, dependency: &Dependency) -> bool {
        dependency.range.contains(':')
            || self.drift.iter().all(|drift| !drift.message.contains(&format!("@{}`", dependency.range)))
    }

    /// Gives a locked workspace the declarations of `stated`, which is made from its manifest in `file`.
    fn restate(&mut self, id: Id, file: &str, stated: Package) {
        let findings = self.drift.iter().filter(|drift| drift.file == file);
        let findings: Vec<_> = findings.filter(|drift| drift.kind != DriftKind::IgnoredSetting).collect();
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
        for link in self.dependencies_of(id).filter(|_| true).collect::<Vec<_>>() {
            if self.revision[id].dependencies[link.index].edge.is_none() {
                self.connect(link, self.to(link));
            }
        }
    }

    /// Overrides, patches and extensions reach below the workspaces.
    pub fn follow_settings(&mut self) -> Result<()> {
        let changed = self.drift.iter().filter(|drift| match drift.kind {
            DriftKind::Settings => true,
            DriftKind::Stale => {
                drift.message.starts_with("the ") && drift.message.contains(" of `")
                    || drift.message.contains("catalog")
            }
            _ => false,
        });
        let changed: Vec<_> = changed.cloned().collect();
        if !changed.is_empty() {
            self.revision.settings = SettingsChange::Edited;
        }
        let (mut named, mut patched, mut extends) = (HashSet::default(), HashSet::default(), false);
        for drift in changed {
            match drift.package {
                Some(name) if drift.message.contains("patch") => drop(patched.insert(name)),
                Some(name) => drop(named.insert(name)),
                None if drift.message.contains("packageExtensions") => extends = true,
                None => {
                    return Err(self.refusal(format_args!("{}, which may change any entry", drift.message)));
                }
            }
        }
        self.describe_anew(&patched, extends)?;

        let reached = self.reached();
        let links = reached
            .iter()
            .filter(|&&id| !self.revision[id].is_workspace())
            .flat_map(|&id| self.dependencies_of(id));
        let links: Vec<Link> = links
            .filter(|&link| self.to(link).is_some_and(|to| self.revision[to].origin != Origin::Bundled))
            .collect();
        self.fetch_ranges(
            &links.iter().copied().filter(|&link| named.contains(self.name(link))).collect::<Vec<_>>(),
        )?;
        let examined = self.examined(&reached);
        for link in links {
            let is_plain = || {
                self.wanted(link)
                    .is_some_and(|it| it.rule.is_some() || spec::source_of(&it.range) == Source::Registry)
            };
            let is_gone = self.to(link).is_some_and(|to| self.gone.contains(&to));
            if is_gone
                || examined.binary_search(&link.from).is_ok()
                    && is_plain()
                    && !self.is_met(link)
                    && !self.is_unmarked_peer(link)
            {
                self.connect(link, None);
            }
        }
        Ok(())
    }

    /// The packages whose links the manager would mend.
    fn examined(&self, reached: &[Id]) -> Vec<Id> {
        let Some(examined) = model(self.opened.manager).examined(&self.opened.graph, self.settings.release)
        else {
            return reached.to_vec();
        };
        let is_examined = |id: &Id| {
            let package = &self.revision[*id];
            package.node.filter(|_| package.is_locked()).is_none_or(|node| examined[node.index()])
        };
        reached.iter().copied().filter(is_examined).collect()
    }

    /// Replaces the entries of the `patched` packages and, if extensions changed, of those that they change.
    fn describe_anew(&mut self, patched: &HashSet<String>, extends: bool) -> Result<()> {
        let mut suspects = self.reached();
        suspects.retain(|&id| {
            matches!(self.revision[id].origin, Origin::Registry { .. })
                && (extends || patched.contains(self.exact(id).0))
        });
        self.metadata.fetch_manifests(suspects.iter().map(|&id| self.exact(id)))?;
        let mut replaced: HashMap<Id, Id> = HashMap::default();
        let mut added = HashMap::default();
        for id in suspects {
            let version = exact(self.exact(id));
            let new = match added.get(&version) {
                Some(&new) => new,
                None => self.add_published(&version, Some(id))?,
            };
            if patched.contains(&version.0)
                || declared_names(&self.revision[id]) != declared_names(&self.revision[new])
            {
                replaced.insert(id, new);
                self.gone.insert(id);
                added.insert(version, new);
            } else {
                self.gone.insert(new);
            }
        }
        for link in
            (0..self.revision.packages.len()).flat_map(|id| self.dependencies_of(id)).collect::<Vec<_>>()
        {
            if let Some(&new) = self.to(link).and_then(|old| replaced.get(&old)) {
                self.connect(link, Some(new));
            }
        }
        Ok(())
    }
}

/// The names of the dependencies and of the required peers.
fn declared_names(package: &Package) -> BTreeSet<&str> {
    let peers = package.peers.iter().filter(|peer| !peer.optional).map(|peer| &*peer.name);
    let optional: Vec<&str> =
        package.peers.iter().filter(|peer| peer.optional).map(|peer| &*peer.name).collect();
    package
        .dependencies
        .iter()
        .filter(|own| !own.bundled)
        .map(|own| &*own.name)
        .filter(|name| !optional.contains(name))
        .chain(peers)
        .collect()
}
