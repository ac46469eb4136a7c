//! Required peers that nothing provides, which some managers install and others leave out.

use std::collections::BTreeMap;

use super::declare::exact_range;
use super::providers::Providers;
use super::{Resolver, admits};
use crate::revision::{Dependency, Id, Origin, Peer};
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
        if by_name.is_empty() {
            return Ok(false);
        }
        if self.abilities.installs_peers { self.install_peers(by_name) } else { self.declare_peers(by_name) }
    }

    /// Gives each open peer a fallback. Only one that some path leaves without a provider can add a package.
    fn install_peers(&mut self, by_name: BTreeMap<String, Vec<(Id, usize)>>) -> Result<bool> {
        let (providers, mut wishes, mut provided) =
            (Providers::new(&self.packages, true), Vec::new(), Vec::new());
        for (name, holders) in by_name {
            let unprovided = providers.unprovided(&name, holders.iter().map(|holder| holder.0));
            let mut by_range: BTreeMap<&str, Option<Id>> = BTreeMap::new();
            for (id, index) in holders {
                let range = &self.packages[id].peers[index].effective;
                let provider = *by_range.entry(range).or_insert_with(|| {
                    providers
                        .provided(&name)
                        .max_by_key(|&provider| admits(&name, range, &self.packages[provider]))
                });
                match provider.filter(|_| !unprovided.contains_key(&id)) {
                    Some(provider) => provided.push((id, index, provider)),
                    None => wishes.push((id, index, (name.clone(), range.clone()))),
                }
            }
        }
        for (id, index, provider) in provided {
            self.packages[id].peers[index].fallback = Some(provider);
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
        let (providers, mut declared) = (Providers::new(&self.packages, false), Vec::new());
        let mut added: BTreeMap<Id, Vec<Dependency>> = BTreeMap::new();
        for (name, holders) in by_name {
            let unprovided = providers.unprovided(&name, holders.iter().map(|holder| holder.0));
            let mut needs: BTreeMap<Id, (Kind, Id)> = BTreeMap::new();
            for (id, index) in holders {
                let Some(to) = self.packages[id].peers[index].fallback else { continue };
                for &(workspace, kind) in unprovided.get(&id).into_iter().flatten() {
                    let need = needs.entry(workspace).or_insert((kind, to));
                    need.0 = need.0.min(kind);
                }
            }
            for (workspace, (kind, to)) in needs {
                let (provider, package) = (&self.packages[to], &self.packages[workspace]);
                let is_published = matches!(provider.origin, Origin::Registry { .. });
                let Some(range) = exact_range(&name, provider).filter(|_| is_published) else { continue };
                let manifest = path::join(package.path().unwrap_or("."), "package.json");
                declared.push(format!("`{provider}` in `{manifest}`"));
                let dependency = Dependency { to: Some(to), ..Dependency::new(&name, &range, kind) };
                added.entry(workspace).or_default().push(dependency);
            }
        }
        added.into_iter().try_for_each(|(workspace, added)| self.add_overridden(workspace, added))?;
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
}
