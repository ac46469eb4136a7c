//! Bringing a revision in line with overrides, patches and extensions, which reach below the workspaces.

use std::collections::BTreeSet;

use foldhash::{HashMap, HashSet};

use super::findings::is_about_extensions;
use super::metadata::exact;
use super::resolver::{Link, Resolver};
use crate::manager::common::frozen::{DriftKind, Expected, Fit};
use crate::manager::model;
use crate::project::{Documents, MANIFEST};
use crate::revision::{Entry, Id, Origin, Package};
use crate::{Edge, NodeId, Result, Source, spec};

/// Whether the target is plainly not what is asked for. `fitting` has the verdicts so far, since most ranges repeat.
fn is_misfit<'g>(edge: Edge<'g>, expected: &Expected<'_>, fitting: &mut HashSet<(&'g str, NodeId)>) -> bool {
    let (name, to) = (edge.name(), edge.to());
    match (expected.overrides_of(name), edge.range()) {
        ([], Some(range)) if !edge.is_waived() && fitting.insert((range, to.id())) => {
            let is_misfit = expected.fit(name, range, to, edge.from().path()) == Fit::OtherVersion;
            is_misfit && fitting.remove(&(range, to.id()))
        }
        (overrides, _) => {
            overrides.iter().any(|it| it.surely_applies(edge.from())) && !expected.forces(name, to)
        }
    }
}

impl<'r> Resolver<'r> {
    /// Opens the links below the workspaces that the settings no longer allow.
    pub fn follow_settings(&mut self) -> Result<()> {
        let named: HashSet<String> =
            self.findings.of_settings().filter_map(|drift| drift.package.clone()).collect();
        self.describe_anew(&self.repatched()?, self.findings.all.iter().any(is_about_extensions))?;
        let reached = self.reached();
        let packages = reached.iter().filter(|&&id| !self.revision[id].is_workspace());
        let mut links: Vec<Link> = packages.flat_map(|&id| self.dependencies_of(id)).collect();
        links.retain(|&link| self.to(link).is_some_and(|to| self.revision[to].origin != Origin::Bundled));
        // What `check` accepts stays, even if we see no reason for it.
        let root = Documents::new(&self.opened.files).get(MANIFEST)?;
        let expected = Expected::new(&self.opened.graph, self.settings, root.as_deref());
        let mut fitting = HashSet::default();
        links.retain(|&link| {
            named.contains(self.name(link))
                || self.revision[link.from].entry == Entry::Borrowed
                || self.to(link).is_some_and(|to| self.gone.contains(&to))
                || self.edge(link).is_some_and(|edge| is_misfit(edge, &expected, &mut fitting))
        });
        let is_patched = |name: &str| self.settings.patches.iter().any(|patch| patch.package.name == name);
        let unranged = links
            .iter()
            .copied()
            .filter(|&link| named.contains(self.name(link)) && !is_patched(self.name(link)));
        self.fetch_ranges(&Vec::from_iter(unranged))?;
        let examined = self.examined(&reached);
        for link in links {
            let is_gone = self.to(link).is_some_and(|to| self.gone.contains(&to));
            if is_gone || examined.binary_search(&link.from).is_ok() && self.is_out_of_range(link) {
                self.reopen(link);
            }
        }
        let stated = reached
            .into_iter()
            .filter(|&id| self.revision[id].is_locked() && self.revision[id].path().is_none());
        for id in stated.filter(|_| !named.is_empty()).collect::<Vec<_>>() {
            self.drop_removed(id);
        }
        Ok(())
    }

    fn edge(&self, link: Link) -> Option<Edge<'r>> {
        self.opened.graph.edge(self.revision[link.from].dependencies[link.index].edge?)
    }

    /// Opens a dependency that another range decides now.
    pub fn reopen(&mut self, link: Link) {
        self.connect(link, None);
        self.revision.packages[link.from].dependencies[link.index].edge = None;
    }

    fn is_out_of_range(&self, link: Link) -> bool {
        self.wanted(link)
            .is_some_and(|it| it.rule.is_some() || spec::source_of(&it.range) == Source::Registry)
            && !self.is_met(link)
    }

    /// The names whose patch has come, gone or changed. Nothing can be done about one whose file is missing.
    fn repatched(&self) -> Result<HashSet<String>> {
        let mut names = HashSet::default();
        for name in self
            .findings
            .all
            .iter()
            .filter(|drift| drift.kind != DriftKind::Manifest)
            .filter_map(|it| it.package.as_ref())
        {
            let is_changed = match self.settings.patches.iter().find(|patch| patch.package.name == *name) {
                Some(patch) => self.opened.files.read(&patch.path)?.is_some(),
                None => self.opened.graph.nodes().any(|node| node.name() == name && node.is_patched()),
            };
            names.extend(is_changed.then(|| name.clone()));
        }
        Ok(names)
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
