//! Peers: a new package finds them in its surroundings, and a locked one follows its provider.

use std::collections::VecDeque;

use foldhash::HashSet;

use super::additions::is_published;
use super::ranges::{in_range, unalias};
use super::resolver::{Link, Resolver};
use crate::revision::{Entry, Id, Origin};
use crate::{Result, Warning, semver};

/// What the paths from the workspaces to a package offer under one name.
struct Providers {
    /// The nearest first.
    found: Vec<Id>,
    /// Whether some path offers nothing.
    has_gap: bool,
}

impl Resolver<'_> {
    /// Connects the peers of what is `reached`. Returns those that need a package of their own, or `None` if
    /// nothing has changed.
    pub fn settle_peers(&mut self, reached: &[Id]) -> Result<Option<Vec<Link>>> {
        let dependents = self.dependents(reached);
        let links: Vec<Link> = reached.iter().flat_map(|&id| self.peers_of(id)).collect();
        let behind =
            links.iter().copied().filter(|&link| self.to(link).is_some_and(|to| self.left.contains(&to)));
        // Only a planner's own moves can be taken back for a peer's range.
        self.fetch_ranges(&Vec::from_iter(behind.filter(|_| !self.causes.is_empty())))?;
        let (mut open, mut has_changed) = (Vec::new(), false);
        for link in links {
            let package = &self.revision[link.from];
            let peer = &package.peers[link.index];
            let has_lost = peer.provided.iter().any(|id| self.left.contains(id) || self.gone.contains(id));
            let is_fresh = package.entry != Entry::Kept;
            if !has_lost && !is_fresh || package.origin == Origin::Bundled {
                continue;
            }
            let Providers { found, has_gap } = self.providers(link.from, &peer.name, &dependents);
            let is_installed = self.abilities.installs_peers
                && (!peer.optional || self.abilities.installs_workspace_peers && package.is_workspace());
            let fits = |id: &Id| self.wanted(link).is_some_and(|wanted| self.admits(link, &wanted, *id));
            let still = |id: &Id| found.iter().any(|&other| self.exact(other) == self.exact(*id));
            let own = peer.fallback.filter(|id| {
                found.contains(id)
                    || fits(id)
                        && has_gap
                        && (is_installed || !is_fresh)
                        && (found.is_empty() || is_installed)
            });
            let best = found.iter().copied().find(fits).or(found.first().copied());
            let needs_own = is_installed && has_gap && own.is_none() && best.filter(fits).is_none();
            if needs_own && (package.entry != Entry::Borrowed || has_lost) && !self.waived.contains(&link) {
                open.push(link);
                continue;
            }
            if !is_fresh
                && (found.is_empty()
                    || peer
                        .provided
                        .iter()
                        .all(|id| found.contains(id) || !self.left.contains(id) && still(id)))
            {
                continue;
            }
            let fallback = own.or(best).filter(|_| is_fresh || peer.fallback.is_some());
            let provided: Vec<Id> =
                found.iter().copied().chain(own.filter(|id| !found.contains(id))).collect();
            has_changed |= fallback != peer.fallback;
            let peer = &mut self.revision.packages[link.from].peers[link.index];
            (peer.fallback, peer.provided) = (fallback, provided);
        }
        has_changed |= open.is_empty() && self.raise_providers(reached)?;
        Ok((has_changed || !open.is_empty()).then_some(open))
    }

    fn dependents(&self, reached: &[Id]) -> Vec<Vec<Id>> {
        let mut dependents = vec![Vec::new(); self.revision.packages.len()];
        let own = reached.iter().flat_map(|&id| self.dependencies_of(id));
        own.for_each(|link| self.to(link).into_iter().for_each(|to| dependents[to].push(link.from)));
        // A peer that nothing else brings stands beside its holder.
        for link in reached.iter().flat_map(|&id| self.peers_of(id)) {
            if let Some(to) = self.to(link).filter(|&to| dependents[to].is_empty()) {
                dependents[to].push(link.from);
            }
        }
        dependents
    }

    fn own_dependency(&self, id: Id, name: &str) -> Option<Id> {
        let mut links = self.dependencies_of(id);
        self.to(links.find(|&link| self.name(link) == name)?)
    }

    fn providers(&self, holder: Id, name: &str, dependents: &[Vec<Id>]) -> Providers {
        let mut providers = Providers { found: Vec::new(), has_gap: false };
        let (mut pending, mut seen) = (VecDeque::from([holder]), HashSet::default());
        while let Some(id) = pending.pop_front() {
            let package = &self.revision[id];
            let is_it = id != holder && id != 0 && package.name == name;
            let own = self.own_dependency(id, name).filter(|_| id != holder || package.is_workspace());
            let found = own.or(is_it.then_some(id)).or_else(|| {
                let installed = package.peers.iter().find(|peer| peer.name == name && id != holder);
                let above = installed.and_then(|peer| peer.fallback).or_else(|| self.own_dependency(0, name));
                above.filter(|_| package.is_workspace())
            });
            match found {
                Some(found) if !providers.found.contains(&found) => providers.found.push(found),
                Some(_) => {}
                None if package.is_workspace() => providers.has_gap = true,
                None => pending.extend(dependents[id].iter().filter(|&&above| seen.insert(above))),
            }
        }
        providers.found.extend(self.own_dependency(holder, name).filter(|_| providers.found.is_empty()));
        providers
    }

    /// The required peers that are out of range because of this revision, each with its provider.
    fn unmet_peers(&self, reached: &[Id]) -> Vec<(Link, Id)> {
        let mut unmet = Vec::new();
        for link in reached.iter().flat_map(|&id| self.peers_of(id)) {
            let peer = &self.revision[link.from].peers[link.index];
            for &to in &peer.provided {
                let is_new = [link.from, to]
                    .iter()
                    .any(|id| self.revision[*id].entry == Entry::New || self.causes.contains_key(id));
                let is_published = matches!(self.revision[to].origin, Origin::Registry { .. });
                if is_new
                    && is_published
                    && self.wanted(link).is_some_and(|wanted| !self.admits(link, &wanted, to))
                    && !self.was_unmet(link, to)
                {
                    unmet.push((link, to));
                }
            }
        }
        unmet
    }

    /// Whether a version of this package had a version of this peer out of range before.
    fn was_unmet(&self, link: Link, to: Id) -> bool {
        let holders = self.opened.graph.nodes().filter(|node| node.name() == self.revision[link.from].name);
        holders.flat_map(|node| node.dependencies()).any(|edge| {
            let is_out = |(version, range)| !in_range(version, range);
            edge.to().name() == self.revision[to].name
                && edge.to().version().zip(edge.range()).is_some_and(is_out)
        })
    }

    /// Moves a provider up within its own range, where a new package needs that. True if any moved.
    fn raise_providers(&mut self, reached: &[Id]) -> Result<bool> {
        let mut moves = Vec::new();
        for (peer, provider) in self.unmet_peers(reached) {
            let Some(needed) = self.wanted(peer).filter(|_| self.revision[peer.from].entry == Entry::New)
            else {
                continue;
            };
            let mut links = self.deciding_links(reached);
            links.retain(|&link| self.to(link).is_some_and(|to| self.exact(to) == self.exact(provider)));
            self.fetch_ranges(&links)?;
            for link in links {
                let Some(wanted) = self.wanted(link).filter(|wanted| is_published(&wanted.range)) else {
                    continue;
                };
                let ((name, range), old) = (unalias(self.name(link), &wanted.range), self.exact(provider).1);
                let accepts =
                    |version: &str| semver::compare(version, old).is_gt() && in_range(version, &needed.range);
                let lowest = self.metadata.admitted(name, range, accepts)?.into_iter().next();
                moves.extend(lowest.map(|version| (link, (name.to_owned(), version))));
            }
        }
        let has_moves = !moves.is_empty();
        self.move_links(moves, false)?;
        Ok(has_moves)
    }

    /// Rules out the planner's moves that leave a peer out of range, and warns of the other such peers.
    pub fn reject_unmet_peers(&mut self) {
        for (link, to) in self.unmet_peers(&self.reached()) {
            let (holder, range) = (&self.revision[link.from], self.declared(link).unwrap_or_default());
            let trouble = format!(
                "`{holder}` needs the peer `{}@{range}`, and would get `{}`",
                self.name(link),
                self.revision[to]
            );
            let is_too_new =
                semver::parse_range(&range).and_then(|it| it.min_version()).is_some_and(|lowest| {
                    semver::compare(&self.revision[to].version, &lowest.to_string()).is_gt()
                });
            let suspects = if is_too_new { [to, link.from] } else { [link.from, to] };
            match suspects.iter().find_map(|id| self.causes.get(id)) {
                Some(cause) => drop(self.metadata.rejected.borrow_mut().insert(cause.clone(), trouble)),
                None => self.warnings.push(Warning::new("unmet-peer", trouble)),
            }
        }
    }
}
