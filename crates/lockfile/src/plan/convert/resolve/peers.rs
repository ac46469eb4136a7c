//! Required peers that nothing provides, which some managers install and others leave out.

use std::collections::{BTreeMap, BTreeSet};

use super::overrides::Rules;
use super::{Resolver, admits, declared};
use crate::revision::{Id, Origin, Package, Peer};
use crate::text::some_of;
use crate::{Kind, Result, path};

impl Resolver<'_, '_> {
    /// Sees to the peers of what is reached so far. True if more may be reached now.
    pub(super) fn settle_peers(&mut self) -> Result<bool> {
        let reached = self.reached();
        let mut by_name: BTreeMap<String, Vec<(Id, usize)>> = BTreeMap::new();
        for (id, package) in self.packages.iter().enumerate().filter(|&(id, _)| reached[id]) {
            let is_open = |peer: &Peer| match peer.fallback {
                None => self.abilities.installs_peers,
                Some(fallback) => !reached[fallback],
            };
            for (index, peer) in package
                .peers
                .iter()
                .enumerate()
                .filter(|(_, peer)| self.wants(package, peer) && is_open(peer))
            {
                by_name.entry(peer.name.clone()).or_default().push((id, index));
            }
        }
        if self.abilities.installs_peers { self.install_peers(by_name) } else { self.declare_peers(by_name) }
    }

    /// Gives each open peer a fallback. Only one that some path leaves without a provider can add a package.
    fn install_peers(&mut self, by_name: BTreeMap<String, Vec<(Id, usize)>>) -> Result<bool> {
        let mut wishes = Vec::new();
        for (name, holders) in by_name {
            let unprovided = self.unprovided(&name);
            let providers =
                self.packages.iter().flat_map(|package| &package.dependencies).filter(|own| own.name == name);
            let providers: BTreeSet<Id> = providers.filter_map(|own| own.to).collect();
            for (id, index) in holders {
                let range = &self.packages[id].peers[index].effective;
                let provider =
                    providers.iter().max_by_key(|&&provider| admits(&name, range, &self.packages[provider]));
                match provider.filter(|_| unprovided[id].is_empty()) {
                    Some(&provider) => self.packages[id].peers[index].fallback = Some(provider),
                    None => wishes.push((id, index, (name.clone(), range.clone()))),
                }
            }
        }
        let granted = self.grant(wishes.iter().map(|(.., wish)| wish.clone()).collect())?;
        for (id, index, wish) in &wishes {
            self.packages[*id].peers[*index].fallback = granted.get(wish).copied();
        }
        for (id, _, (name, range)) in wishes.iter().filter(|_| granted.is_empty()) {
            self.report.warn(
                "missing-peer",
                format!("no version of `{name}@{range}`, a peer of `{}`, is to be had", self.packages[*id]),
            );
        }
        Ok(!granted.is_empty())
    }

    /// The source installed these peers unasked. The target will only if a manifest declares them.
    fn declare_peers(&mut self, by_name: BTreeMap<String, Vec<(Id, usize)>>) -> Result<bool> {
        let mut declared = Vec::new();
        for (name, holders) in by_name {
            let unprovided = self.unprovided(&name);
            let mut needs: BTreeMap<Id, (Kind, Id)> = BTreeMap::new();
            for (id, index) in holders {
                let Some(to) = self.packages[id].peers[index].fallback else { continue };
                for &(workspace, kind) in &unprovided[id] {
                    let need = needs.entry(workspace).or_insert((kind, to));
                    need.0 = need.0.min(kind);
                }
            }
            for (workspace, (kind, to)) in needs {
                let (provider, package) = (&self.packages[to], &self.packages[workspace]);
                let range = match &provider.origin {
                    Origin::Registry { .. } if provider.name == name => provider.version.clone(),
                    Origin::Registry { .. } => {
                        format!("npm:{}@{}", provider.name, provider.version)
                    }
                    _ => continue,
                };
                let manifest = path::join(package.path().unwrap_or("."), "package.json");
                self.project.set(&manifest, &[kind.manifest_field(), &name], &range)?;
                declared.push(format!("`{provider}` in `{manifest}`"));
                let mut dependency = declared::dependency(&name, &range, kind);
                dependency.to = Some(to);
                let mut added =
                    Package { dependencies: vec![dependency], peers: Vec::new(), ..package.clone() };
                Rules::new(&self.settings.overrides).apply(&mut added);
                let package = &mut self.packages[workspace];
                package.dependencies.append(&mut added.dependencies);
                package
                    .dependencies
                    .sort_by_key(|own| (own.kind == Kind::Development, own.kind == Kind::Optional));
                package.facts.manifest = self.project.data(&manifest)?;
            }
        }
        let changed = !declared.is_empty();
        if changed {
            let list = some_of(declared.into_iter(), ", ");
            self.report.warn(
                "declared-peer",
                format!("{} installs no peers, so these are now declared: {list}", self.target.manager()),
            );
        }
        Ok(changed)
    }

    /// By package: the workspaces that reach it by a path on which nothing provides `name`, and the path's kind.
    /// A target that installs peers only asks whether there is one, and gets the first.
    fn unprovided(&self, name: &str) -> Vec<Vec<(Id, Kind)>> {
        let provides =
            |id: Id| self.packages[id].dependencies.iter().any(|own| own.name == name && own.to.is_some());
        let mut paths: Vec<Vec<(Id, Kind)>> = vec![Vec::new(); self.packages.len()];
        // What the root has, Node finds from everywhere.
        if provides(0) {
            return paths;
        }
        let stops: Vec<bool> =
            (0..paths.len()).map(|id| provides(id) || id != 0 && self.packages[id].name == name).collect();
        for workspace in
            (0..paths.len()).take_while(|&id| self.packages[id].is_workspace()).filter(|&id| !stops[id])
        {
            // A workspace's own peer is needed to develop it; its users bring their own.
            paths[workspace].push((workspace, Kind::Development));
            let own = &self.packages[workspace].dependencies;
            for kind in [Kind::Production, Kind::Development] {
                let first =
                    own.iter().filter(|own| (own.kind == Kind::Development) == (kind == Kind::Development));
                let mut pending: Vec<Id> = first.filter_map(|own| own.to).collect();
                pending.extend(self.installed_peers(workspace));
                while let Some(id) = pending.pop() {
                    if stops[id]
                        || self.packages[id].is_workspace()
                        || paths[id]
                            .last()
                            .is_some_and(|last| last.0 == workspace || self.abilities.installs_peers)
                    {
                        continue;
                    }
                    paths[id].push((workspace, kind));
                    pending.extend(
                        self.packages[id]
                            .dependencies
                            .iter()
                            .filter_map(|own| own.to)
                            .chain(self.installed_peers(id)),
                    );
                }
            }
        }
        paths
    }

    fn installed_peers(&self, id: Id) -> impl Iterator<Item = Id> {
        let required =
            self.packages[id].peers.iter().filter(|peer| self.abilities.installs_peers && !peer.optional);
        required.filter_map(|peer| peer.fallback)
    }
}
