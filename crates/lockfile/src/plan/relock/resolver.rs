//! The revision in the making: its links, and which of them are open.

use foldhash::{HashMap, HashSet};

use super::findings::Findings;
use super::metadata::{Exact, Metadata};
use super::ranges::unalias;
use super::{Obstacle, Outcome};
use crate::manager::{self, Conventions};
use crate::plan::Opened;
use crate::project::Files;
use crate::revision::{Abilities, Dependency, Entry, Id, Origin, Revision, Target};
use crate::settings::Settings;
use crate::{Error, Graph, Kind, NodeId, Result, Warning};

/// Each round may add peers that have peers of their own.
const MAX_ROUNDS_OF_PEERS: usize = 200;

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
    /// Of the project as it was.
    pub findings: Findings,
    /// The workspaces that are not gone, the root first.
    pub workspaces: Vec<Id>,
    /// The same, by path and by name.
    pub members: [HashMap<String, Id>; 2],
    /// The messages of the findings that may remain, since they are not this planner's to mend.
    pub tolerated: HashSet<String>,
    /// The packages that nothing may lead to any more.
    pub gone: HashSet<Id>,
    /// The nodes that the manager patches by itself, so that a dependency leads to the patched one.
    pub wrapped: HashSet<NodeId>,
    /// By patched package, the one that it is made from. That has the same ranges, and must follow its moves.
    patch_sources: HashMap<Id, Id>,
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
    pub has_changed: bool,
    pub obstacles: Vec<Obstacle>,
    pub warnings: Vec<Warning>,
    pub notes: Vec<Warning>,
}

impl<'r> Resolver<'r> {
    pub fn new(opened: &'r Opened<dyn Files + 'r>, metadata: &'r Metadata<'r>) -> Result<Self> {
        Self::with_findings(opened, metadata, Findings::of(&opened.graph, &opened.files)?)
    }

    pub fn with_findings(
        opened: &'r Opened<dyn Files + 'r>,
        metadata: &'r Metadata<'r>,
        findings: Findings,
    ) -> Result<Self> {
        let abilities = opened.abilities()?;
        if opened.style.is_none() {
            let error = crate::plan::dedupe::binary_lockfile(abilities.lockfile);
            return Err(error.in_file(opened.files.describe(&opened.name)));
        }
        let settings = opened.known_settings()?;
        let built_in = opened.graph.nodes().filter(|node| node.is_patched() && !node.has_own_patch());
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
            tolerated: findings.messages_on_settings(),
            findings,
            workspaces: Vec::new(),
            members: Default::default(),
            gone: HashSet::default(),
            wrapped: built_in.filter_map(|node| Some(node.patch_source()?.id())).collect(),
            patch_sources: HashMap::default(),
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
        resolver.index_workspaces();
        resolver.index_patch_sources();
        resolver.adopt_imported()?;
        let needed = resolver.reached();
        resolver.unneeded =
            (0..resolver.revision.packages.len()).filter(|id| needed.binary_search(id).is_err()).collect();
        resolver.index_specifiers(0);
        Ok(resolver)
    }

    fn index_patch_sources(&mut self) {
        let packages = self.revision.packages.iter().zip(0..);
        let nodes = packages.filter_map(|(package, id)| Some((self.opened.graph.node(package.node?), id)));
        let sources = nodes.clone().filter(|(node, _)| node.is_patch_source());
        let sources: HashMap<NodeId, Id> = sources.map(|(node, id)| (node.id(), id)).collect();
        let patched = nodes.filter_map(|(node, id)| Some((id, *sources.get(&node.patch_source()?.id())?)));
        self.patch_sources = patched.collect();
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

    pub fn index_workspaces(&mut self) {
        let all = self.revision.packages.iter().enumerate();
        let all = all.filter(|(id, package)| package.is_workspace() && !self.gone.contains(id));
        self.workspaces = all.clone().map(|(id, _)| id).collect();
        let by_path = all.clone().map(|(id, package)| (package.to_string(), id)).collect();
        self.members = [by_path, all.map(|(id, package)| (package.name.clone(), id)).collect()];
    }

    /// What the workspaces need, in the order of their ids.
    pub fn reached(&self) -> Vec<Id> {
        self.reached_from([&self.workspaces[..], &self.held].concat())
    }

    pub fn reached_from(&self, mut pending: Vec<Id>) -> Vec<Id> {
        let mut reached = vec![false; self.revision.packages.len()];
        while let Some(id) = pending.pop() {
            if !std::mem::replace(&mut reached[id], true) {
                let peers = self.peers_of(id).filter(|&link| self.is_installed(link));
                pending.extend(self.dependencies_of(id).chain(peers).filter_map(|link| self.to(link)));
                pending.extend(self.patch_sources.get(&id));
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
        for _ in 0..MAX_ROUNDS_OF_PEERS {
            let reached = self.settle_dependencies()?;
            let Some(peers) = self.settle_peers(&reached)? else { return Ok(()) };
            self.resolve(&peers)?;
        }
        Err(self.refusal("the peers do not settle"))
    }

    /// Returns what is reached afterwards.
    fn settle_dependencies(&mut self) -> Result<Vec<Id>> {
        loop {
            let reached = self.reached();
            let all = reached.iter().flat_map(|&id| self.dependencies_of(id));
            let open: Vec<Link> = all.filter(|&link| self.is_open(link)).collect();
            if open.is_empty() {
                return Ok(reached);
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
            || self.abilities.locks_ranges && (!self.findings.all.is_empty() || !package.is_workspace())
            || package.path().is_none() && self.findings.names(&package.name);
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
        let real = self.to(link).map_or(unalias(self.name(link), &declared).0, |to| self.exact(to).0);
        self.findings.names(self.name(link)) || self.findings.names(real)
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
            return resolver.finish_if_changed();
        }
    }
}
