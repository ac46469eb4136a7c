//! From the source's graph and settings to a [`Revision`] that the target can write.

mod additions;
mod declare;
mod instances;
mod overrides;
mod patterns;
mod peers;
mod providers;
mod specifiers;

use super::lookup::Lookup;
use super::{HoistedImport, Report};
use crate::Node;
use crate::plan::declared::{self, Found};
use crate::project::Changes;
use crate::revision::{Abilities, Id, Package, Peer, Revision, SettingsChange, Target};
use crate::settings::Settings;
use crate::{Result, Source};

/// A resolution in the making. Ids are stable until [`finish`](Self::finish).
pub(super) struct Resolver<'a, 'f> {
    pub lookup: Lookup<'a>,
    pub target: Target,
    pub abilities: Abilities,
    pub settings: &'a mut Settings,
    pub project: &'a mut Changes<'f>,
    pub report: &'a mut Report,
    pub packages: Vec<Package>,
}

impl Resolver<'_, '_> {
    pub fn resolve(mut self, imports: &mut [HoistedImport]) -> Result<Revision> {
        self.take_locked_packages()?;
        self.declare_imports(imports)?;
        self.respell_specifiers()?;
        let patterns = self.expand_patterns();
        self.settle_overrides();
        loop {
            self.add_missing_dependencies()?;
            if !self.settle_peers()? {
                self.restore_patterns(patterns);
                return Ok(self.finish());
            }
        }
    }

    fn declare(&self, name: &str, version: &str, found: Found, node: Option<Node<'_>>) -> Package {
        declared::declare(name, version, found, node, self.settings, self.target)
    }

    /// Whether the target does not go without the peer.
    fn wants(&self, package: &Package, peer: &Peer) -> bool {
        !peer.optional || self.abilities.installs_workspace_peers && package.is_workspace()
    }

    /// By id, whether the workspaces reach the package.
    fn reached(&self) -> Vec<bool> {
        let mut reached = vec![false; self.packages.len()];
        let is_start = |package: &Package| {
            let mut dependents =
                package.node.into_iter().flat_map(|node| self.lookup.graph.node(node).dependents());
            package.is_workspace()
                || self.abilities.jsr && dependents.any(|edge| edge.from().source() == Source::Jsr)
        };
        let mut pending: Vec<Id> = (0..reached.len()).filter(|&id| is_start(&self.packages[id])).collect();
        while let Some(id) = pending.pop() {
            if std::mem::replace(&mut reached[id], true) {
                continue;
            }
            let package = &self.packages[id];
            pending.extend(package.dependencies.iter().filter_map(|dependency| dependency.to));
            for peer in
                package.peers.iter().filter(|peer| self.abilities.installs_peers && self.wants(package, peer))
            {
                pending.extend(peer.provided.iter().chain(&peer.fallback));
            }
        }
        reached
    }

    /// Drops the packages that nothing reaches.
    fn finish(self) -> Revision {
        let reached = self.reached();
        let mut revision =
            Revision { packages: self.packages, settings: SettingsChange::Translated, ..Revision::default() };
        revision.retain(&reached);
        revision
    }
}

/// The real name and the range of a dependency on the registry.
fn unalias<'t>(name: &'t str, range: &'t str) -> (&'t str, &'t str) {
    crate::spec::split_alias(range).unwrap_or((name, range.strip_prefix("npm:").unwrap_or(range)))
}

/// Whether `package` could be what `range` resolves to. A tag admits any version.
fn admits(name: &str, range: &str, package: &Package) -> bool {
    use crate::revision::Origin;
    match (crate::spec::source_of(range), &package.origin) {
        (Source::Registry, Origin::Registry { .. } | Origin::Bundled) => {
            let (name, range) = unalias(name, range);
            let is_tag = || range != "-" && crate::semver::parse_range(range).is_none();
            name == package.name
                && (range == package.version
                    || range == "*"
                    || crate::semver::satisfies(&package.version, range)
                    || is_tag())
        }
        (Source::Registry, Origin::Workspace { .. }) => {
            matches!(range, "*" | "") || crate::semver::satisfies(&package.version, unalias(name, range).1)
        }
        (Source::Registry, _) => false,
        (Source::Workspace | Source::Directory, _) => package.path().is_some(),
        (Source::Git | Source::Tarball, origin) => {
            matches!(origin, Origin::Git { .. } | Origin::Tarball { .. } | Origin::Registry { .. })
        }
        _ => true,
    }
}
