//! The revision in the making: which dependencies are open, and how it becomes files.

use std::collections::BTreeSet;

use foldhash::{HashMap, HashSet};

use super::metadata::{Exact, Metadata};
use super::ranges::unalias;
use super::settings::is_opaque;
use super::{Obstacle, Outcome};
use crate::manager::common::frozen::{Drift, DriftKind};
use crate::manager::{self, Conventions};
use crate::plan::Opened;
use crate::project::{Changes, Files};
use crate::revision::{Abilities, Dependency, Entry, Id, Kept, Origin, Revision, Target};
use crate::settings::Settings;
use crate::{Error, Graph, Kind, Result, Warning};

/// One dependency or peer of one package.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Link {
    pub from: Id,
    pub is_peer: bool,
    /// Into the package's `dependencies` or `peers`.
    pub index: usize,
}

/// Ids are stable until [`finish`](Self::finish).
pub(super) struct Resolver<'r> {
    pub opened: &'r Opened<dyn Files + 'r>,
    pub metadata: &'r Metadata<'r>,
    pub settings: &'r Settings,
    pub target: Target,
    pub abilities: Abilities,
    pub conventions: Conventions,
    pub revision: Revision,
    /// What a frozen install would have said of the project as it was.
    pub drift: Vec<Drift>,
    /// The messages of the findings that may remain, since they are not this planner's to mend.
    pub tolerated: HashSet<String>,
    /// The packages that nothing may lead to any more.
    pub gone: HashSet<Id>,
    /// The packages that no workspace needed to begin with.
    unneeded: HashSet<Id>,
    /// The packages that are needed though no link leads there.
    pub held: Vec<Id>,
    /// The packages that some dependency has moved away from.
    pub left: HashSet<Id>,
    /// The open links that nothing can supply, and that may stay so.
    pub waived: HashSet<Link>,
    /// The targets that were out of range before, and stay if the link is optional and has nothing better.
    pub stopgaps: HashMap<Link, Id>,
    /// For a new package, the planner's move that brought it.
    pub causes: HashMap<Id, Exact>,
    /// What is locked for a name with a specifier that is no range, such as a git address.
    pub specified: HashMap<(String, String), Id>,
    /// The graph that entries are borrowed from.
    pub lender: Option<&'r Graph>,
    /// Whether any link was connected.
    has_changed: bool,
    pub obstacles: Vec<Obstacle>,
    pub warnings: Vec<Warning>,
    pub notes: Vec<Warning>,
}

impl<'r> Resolver<'r> {
    pub fn new(opened: &'r Opened<dyn Files + 'r>, metadata: &'r Metadata<'r>) -> Result<Self> {
        let abilities = opened.abilities()?;
        if opened.style.is_none() {
            let error = crate::plan::dedupe::binary_lockfile(abilities.lockfile);
            return Err(error.in_file(opened.files.describe(&opened.name)));
        }
        let settings = opened.known_settings()?;
        let drift = findings(&opened.graph, &opened.files)?;
        let mut resolver = Self {
            opened,
            metadata,
            settings,
            target: opened.target()?,
            abilities: Abilities {
                installs_peers: abilities.installs_peers && !settings.skips_peers,
                ..abilities
            },
            conventions: Conventions::of(&opened.graph),
            revision: Revision::empty(&opened.graph),
            tolerated: of_settings(&drift),
            drift,
            gone: HashSet::default(),
            unneeded: HashSet::default(),
            held: Vec::new(),
            left: HashSet::default(),
            waived: HashSet::default(),
            stopgaps: HashMap::default(),
            causes: HashMap::default(),
            specified: HashMap::default(),
            lender: None,
            has_changed: false,
            obstacles: Vec::new(),
            warnings: Vec::new(),
            notes: Vec::new(),
        };
        resolver.adopt_imported()?;
        let needed = resolver.reached();
        resolver.unneeded =
            (0..resolver.revision.packages.len()).filter(|id| needed.binary_search(id).is_err()).collect();
        resolver.index_specifiers(0);
        Ok(resolver)
    }

    /// Makes what source files import the root's own, so that it can move.
    fn adopt_imported(&mut self) -> Result<()> {
        let imported = manager::writer(self.opened.manager).imported(&self.opened.graph)?;
        let packages = self.revision.packages.iter().enumerate().filter(|_| !imported.is_empty());
        let ids: HashMap<_, Id> = packages.filter_map(|(id, package)| Some((package.node?, id))).collect();
        for (range, id) in imported.iter().filter_map(|(range, node)| Some((range, *ids.get(node)?))) {
            self.revision.packages[Revision::ROOT].dependencies.push(Dependency::imported(range, id));
            self.revision.orphans.retain(|&orphan| orphan != id);
        }
        self.revision.lists_imported = true;
        let assumed: HashSet<_> = self.opened.graph.assumed.iter().map(|&(node, _)| Some(node)).collect();
        self.held = std::mem::take(&mut self.revision.orphans);
        self.held.retain(|&id| assumed.contains(&self.revision.packages[id].node));
        Ok(())
    }

    pub fn name(&self, link: Link) -> &str {
        let package = &self.revision[link.from];
        if link.is_peer { &package.peers[link.index].name } else { &package.dependencies[link.index].name }
    }

    pub fn to(&self, link: Link) -> Option<Id> {
        let package = &self.revision[link.from];
        if link.is_peer { package.peers[link.index].fallback } else { package.dependencies[link.index].to }
    }

    /// Makes the link lead to `to`, or opens it.
    pub fn connect(&mut self, link: Link, to: Option<Id>) {
        let wanted = self.wanted(link);
        self.has_changed = true;
        self.left.extend(self.to(link).filter(|&old| Some(old) != to));
        let package = &mut self.revision.packages[link.from];
        if link.is_peer {
            let peer = &mut package.peers[link.index];
            (peer.fallback, peer.provided) = (to, Vec::from_iter(to));
            return;
        }
        let dependency = &mut package.dependencies[link.index];
        dependency.to = to;
        if let Some(wanted) = wanted.filter(|wanted| wanted.rule.is_some() || !dependency.range.is_empty()) {
            (dependency.effective, dependency.overridden_by) = (wanted.range, wanted.rule);
        }
    }

    pub fn dependencies_of(&self, from: Id) -> impl Iterator<Item = Link> + use<> {
        (0..self.revision[from].dependencies.len()).map(move |index| Link { from, is_peer: false, index })
    }

    pub fn peers_of(&self, from: Id) -> impl Iterator<Item = Link> + use<> {
        (0..self.revision[from].peers.len()).map(move |index| Link { from, is_peer: true, index })
    }

    pub fn workspaces(&self) -> Vec<Id> {
        let all = 0..self.revision.packages.len();
        all.filter(|id| self.revision[*id].is_workspace() && !self.gone.contains(id)).collect()
    }

    /// What the workspaces need, in the order of their ids.
    pub fn reached(&self) -> Vec<Id> {
        self.reached_from([self.workspaces(), self.held.clone()].concat())
    }

    pub fn reached_from(&self, mut pending: Vec<Id>) -> Vec<Id> {
        let mut reached = vec![false; self.revision.packages.len()];
        while let Some(id) = pending.pop() {
            if !std::mem::replace(&mut reached[id], true) {
                let peers = self.peers_of(id).filter(|&link| self.is_installed(link));
                pending.extend(self.dependencies_of(id).chain(peers).filter_map(|link| self.to(link)));
            }
        }
        (0..reached.len()).filter(|&id| reached[id]).collect()
    }

    /// In a tree an optional peer takes what it finds. What an earlier release has left for one stays.
    fn is_installed(&self, peer: Link) -> bool {
        !(self.abilities.hoists && self.revision[peer.from].peers[peer.index].optional)
            || self.to(peer).is_some_and(|to| self.unneeded.contains(&to))
    }

    /// The links of `packages` that decide a version: dependencies, and the peers that nothing else provides.
    pub fn deciding_links(&self, packages: &[Id]) -> Vec<Link> {
        let own = packages.iter().flat_map(|&id| self.dependencies_of(id));
        let own: Vec<Link> = own.filter(|&link| self.to(link).is_some()).collect();
        let provided: HashSet<_> = own.iter().filter_map(|&link| Some(self.exact(self.to(link)?))).collect();
        let peers = packages.iter().flat_map(|&id| self.peers_of(id)).filter(|&link| self.is_installed(link));
        let alone = peers.filter(|&link| self.to(link).is_some_and(|to| !provided.contains(&self.exact(to))));
        alone.chain(own.iter().copied()).collect()
    }

    pub fn exact(&self, id: Id) -> (&str, &str) {
        (&self.revision[id].name, &self.revision[id].version)
    }

    /// Resolves every open link, and then those of what that adds.
    pub fn settle(&mut self) -> Result<()> {
        loop {
            let reached = self.reached();
            let all = reached.iter().flat_map(|&id| self.dependencies_of(id));
            let mut open: Vec<Link> = all.filter(|&link| self.is_open(link)).collect();
            if open.is_empty() {
                match self.settle_peers(&reached)? {
                    Some(peers) => open = peers,
                    None => return Ok(()),
                }
            }
            self.resolve(&open)?;
        }
    }

    fn is_open(&self, link: Link) -> bool {
        let (package, conventions) = (&self.revision[link.from], &self.conventions);
        let dependency = &package.dependencies[link.index];
        if dependency.to.is_some() || self.waived.contains(&link) || package.origin == Origin::Bundled {
            return false;
        }
        // A gap that the manager left is not ours to fill.
        let is_asked_for = package.entry == Entry::New
            || !self.was_unresolved(link)
            || self.is_named(link)
            || self.abilities.locks_ranges && (!self.drift.is_empty() || !package.is_workspace())
            || package.path().is_none()
                && self.drift.iter().any(|it| it.package.as_ref() == Some(&package.name));
        is_asked_for
            && match dependency.kind {
                _ if dependency.bundled && !self.abilities.locks_bundled => false,
                Kind::Optional if package.is_workspace() => conventions.locks_optional_of_workspaces,
                Kind::Development => package.is_workspace(),
                _ => true,
            }
    }

    /// Whether a finding is about the link's package.
    pub fn is_named(&self, link: Link) -> bool {
        let declared = self.declared(link).unwrap_or_default();
        let real = Some(self.to(link).map_or(unalias(self.name(link), &declared).0, |to| self.exact(to).0));
        self.drift
            .iter()
            .filter_map(|it| it.package.as_deref())
            .any(|name| name == self.name(link) || Some(name) == real)
    }

    fn was_unresolved(&self, link: Link) -> bool {
        let package = &self.revision[link.from];
        let graph = self.lender.filter(|_| !package.is_locked()).unwrap_or(&self.opened.graph);
        let mut unresolved = package.node.into_iter().flat_map(|node| graph.node(node).unresolved());
        unresolved.any(|wanted| wanted.name() == self.name(link))
    }

    /// The error for what only the manager itself can do.
    pub fn refusal(&self, cause: impl std::fmt::Display) -> Error {
        let command = manager::profile(self.opened.manager).command;
        Error::new("unresolvable", format!("nothing was written, since {cause}"))
            .with_hint(format!("`{command} install` can tell more, or do it"))
    }

    /// Drops what is no longer needed, and has the manager write the rest. The result must leave no drift.
    pub fn finish(mut self, is_first: bool) -> Result<Outcome> {
        let opened = self.opened;
        self.require_no_hooks()?;
        if !self.has_changed && self.drift.is_empty() && self.lender.is_none() && !is_first {
            let (after, warnings) = (None, opened.warnings.clone());
            return Ok(Outcome {
                after,
                files: Default::default(),
                obstacles: self.obstacles,
                warnings,
                notes: self.notes,
            });
        }
        let has_left = !self.left.is_empty();
        let mut revision = self.swept();
        if is_first {
            revision.orphans.clear();
        }
        let mut job = opened.job(&revision, self.metadata.registry)?;
        job.source = self.lender.unwrap_or(job.source);
        job.base = job.base.filter(|_| !is_first);
        let mut project = Changes::new(&opened.files);
        opened.apply(&job, &mut project)?;
        let (after, mut warnings) = opened.check(&job, &project)?;
        let remaining = findings(&after, &project)?;
        let is_hidden =
            |old: &&Drift| is_opaque(old) && remaining.iter().all(|new| new.message != old.message);
        if let Some(drift) = self.drift.iter().find(is_hidden).filter(|_| !is_first) {
            return Err(self.refusal(format_args!("{}, which may change any entry", drift.message)));
        }
        if let Some(drift) =
            remaining.iter().find(|it| it.kind.is_refused() && !self.tolerated.contains(&it.message))
        {
            return Err(self.refusal(format_args!("{} would still differ: {}", drift.file, drift.message)));
        }
        if let Some(stale) = remaining.iter().find(|drift| !drift.kind.is_refused()) {
            let message =
                format!("an install may still rewrite the lockfile: {}: {}", stale.file, stale.message);
            warnings.push(Warning::new("stale-lockfile", message));
        }
        warnings.retain(|warning| !has_left || warning.code() != "other-peer");
        let known = opened.warnings.iter().filter(|warning| warning.code() != "unresolved").cloned();
        Ok(Outcome {
            after: Some(after),
            files: project.finish()?,
            obstacles: self.obstacles,
            warnings: known.chain(self.warnings).chain(warnings).collect(),
            notes: self.notes,
        })
    }

    /// A hook may change any manifest, and is never run.
    fn require_no_hooks(&self) -> Result<()> {
        let rewrites = |text: &str| {
            text.is_empty() || text.contains("readPackage") || text.contains("transformManifest")
        };
        let Some(hook) = self.settings.hooks.iter().find(|hook| rewrites(&hook.value)) else { return Ok(()) };
        let mut packages = self.reached().into_iter().map(|id| &self.revision[id]);
        match packages.find(|package| package.entry == Entry::New && package.path().is_none()) {
            Some(new) => {
                Err(self.refusal(format_args!("`{}` may rewrite the manifest of `{new}`", hook.name)))
            }
            None => Ok(()),
        }
    }

    /// The revision with what is reached, and what the manager keeps besides.
    fn swept(&mut self) -> Revision {
        let (graph, reached) = (&self.opened.graph, self.reached());
        let locked = |id: Id| {
            self.revision[id].node.filter(|_| self.revision[id].is_locked()).map(|it| graph.node(it))
        };
        let mut kept = Kept::nothing(graph);
        kept.reach(reached.iter().filter_map(|&id| locked(id)), |_| None);
        self.opened.complete(&mut kept, |edge| self.abilities.installs(edge).then(|| edge.to()));
        let reached = BTreeSet::from_iter(reached);
        let all = 0..self.revision.packages.len();
        let held = all.filter(|&id| !reached.contains(&id) && locked(id).is_some_and(|node| kept.has(node)));
        let held: Vec<Id> = held.filter(|id| !self.gone.contains(id)).collect();
        let mut stays = vec![false; self.revision.packages.len()];
        reached.iter().chain(&self.reached_from(held.clone())).for_each(|&id| stays[id] = true);
        let mut revision = std::mem::take(&mut self.revision);
        revision.orphans = [held, self.held.clone()].concat();
        revision.retain(&stays);
        revision
    }
}

/// What a frozen install refuses, or an ordinary one would write differently.
pub(super) fn findings(graph: &Graph, files: &dyn Files) -> Result<Vec<Drift>> {
    let mut all = manager::drift(&graph.all(), files)?.unwrap_or_default();
    all.retain(|drift| drift.kind.is_refused() || drift.kind == DriftKind::Stale);
    Ok(all)
}

/// The messages of the findings about settings.
pub(super) fn of_settings(drift: &[Drift]) -> HashSet<String> {
    drift
        .iter()
        .filter(|drift| drift.kind == DriftKind::Settings)
        .map(|drift| drift.message.clone())
        .collect()
}

/// Runs `attempt` until it rejects no further version. Each run starts from the lockfile again.
pub(super) fn with_retries<'r>(
    opened: &'r Opened<dyn Files + 'r>,
    metadata: &'r Metadata<'r>,
    attempt: impl Fn(&mut Resolver<'r>) -> Result<()>,
) -> Result<Outcome> {
    loop {
        let rejected = metadata.rejected.borrow().len();
        let mut resolver = Resolver::new(opened, metadata)?;
        resolver.follow_project()?;
        attempt(&mut resolver)?;
        resolver.reject_unmet_peers();
        if metadata.rejected.borrow().len() == rejected {
            return resolver.finish(false);
        }
    }
}
