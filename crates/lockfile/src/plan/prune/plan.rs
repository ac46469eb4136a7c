//! What a prune keeps, and where it puts it.

use std::cell::RefCell;
use std::collections::BTreeSet;

use foldhash::{HashMap, HashSet};

use super::PruneOptions;
use crate::plan::Opened;
use crate::project::{Files, MANIFEST, WorkspacePatterns};
use crate::revision::{Abilities, Dependency, Kept, Moves, Revision, SettingsChange};
use crate::settings::Settings;
use crate::syntax::Data;
use crate::{Edge, Error, Graph, Kind, Node, NodeId, Result, Selection, Source, Warning, path};

/// A kept workspace keeps its development dependencies, unless they are omitted, since its manifest declares them.
pub(super) struct Plan<'g> {
    pub graph: &'g Graph,
    /// The project before the prune.
    pub files: &'g dyn Files,
    pub settings: &'g Settings,
    pub abilities: Abilities,
    omitted: Vec<Kind>,
    /// The workspace that becomes the root. The old root then goes, and the other members keep their paths unless
    /// those are taken.
    pub standalone: Option<Node<'g>>,
    pub moves: Moves,
    pub kept: Kept<'g>,
    /// By index, the edges that stay in place of a development dependency of their name, and the kind that they get.
    pub promoted: HashMap<u32, Kind>,
    pub carried: RefCell<BTreeSet<String>>,
    /// The new paths of the files that were written or removed, and so must not be copied.
    pub settled: RefCell<BTreeSet<String>>,
    pub warnings: RefCell<Vec<Warning>>,
}

/// pnpm locks the runtime of a manifest's `devEngines` or `engines` as a dependency.
/// <https://pnpm.io/package_json#devenginesruntime>
pub(super) fn is_runtime(edge: &Edge<'_>) -> bool {
    edge.kind() == Kind::Development && edge.range().is_some_and(|range| range.starts_with("runtime:"))
}

fn follow<'g>(omitted: &[Kind], abilities: Abilities, edge: Edge<'g>) -> Option<Node<'g>> {
    let is_local = edge.from().source().is_local();
    let is_omitted = |&kind: &Kind| match kind {
        Kind::Development => edge.kind() == kind && is_local,
        // A workspace's peers are what it is developed against, and its manifest is what it is published with.
        _ if edge.kind() == Kind::Peer && is_local => false,
        Kind::Optional => edge.is_optional(),
        _ => edge.kind() == kind,
    };
    (abilities.installs(edge) && !omitted.iter().any(is_omitted)).then(|| edge.to())
}

impl<'g> Plan<'g> {
    pub fn new(opened: &'g Opened<dyn Files + 'g>, options: &PruneOptions) -> Result<Self> {
        let graph = &opened.graph;
        let selection = options.workspaces.iter().fold(Selection::new(), Selection::workspace);
        let mut chosen: Vec<_> = graph.select(&selection)?.roots().collect();
        let standalone = match chosen[..] {
            [only] => Some(only).filter(|only| options.standalone && only.id() != NodeId::ROOT),
            _ if !options.standalone => None,
            _ => {
                let message =
                    format!("only one workspace can become the root, and {} are chosen", chosen.len());
                return Err(Error::new("standalone", message).with_hint("choose one workspace"));
            }
        };
        let omitted = options.omit.iter().copied().chain(options.production.then_some(Kind::Development));
        let mut plan = Self {
            graph,
            files: &opened.files,
            settings: opened.known_settings()?,
            abilities: opened.abilities()?,
            omitted: omitted.filter(|&kind| kind != Kind::Production).collect(),
            standalone,
            moves: Moves::default(),
            kept: Kept::nothing(graph),
            promoted: HashMap::default(),
            carried: RefCell::default(),
            settled: RefCell::default(),
            warnings: RefCell::default(),
        };
        // A folder with a member's manifest is a member, whatever it is wanted for.
        let included: HashSet<String> =
            options.include.iter().map(|folder| path::join(".", folder)).collect();
        chosen.extend(
            graph
                .workspaces()
                .filter(|workspace| workspace.id() != NodeId::ROOT && included.contains(workspace.key())),
        );
        chosen.extend(standalone.is_none().then(|| graph.root()));
        chosen.extend(plan.inherited_runtimes().map(Edge::to));
        plan.keep(opened, chosen)?;
        if let Some(root) = standalone {
            plan.moves = plan.moves_for(root)?;
        }
        Ok(plan)
    }

    pub fn omits(&self, kind: Kind) -> bool {
        self.omitted.contains(&kind)
    }

    /// The runtimes that a new root takes over with the old one's `devEngines`, unless it names its own.
    fn inherited_runtimes(&self) -> impl Iterator<Item = Edge<'g>> + use<'g> {
        let heir = self.standalone.filter(|root| {
            !self.omits(Kind::Development) && !root.dependencies().any(|edge| is_runtime(&edge))
        });
        self.graph.root().dependencies().filter(move |edge| heir.is_some() && is_runtime(edge))
    }

    /// Keeps the `pending` nodes, and all that they need.
    fn keep(&mut self, opened: &Opened<dyn Files + '_>, mut pending: Vec<Node<'g>>) -> Result<()> {
        let (graph, omitted, abilities) = (self.graph, self.omitted.clone(), self.abilities);
        let follow = |edge| follow(&omitted, abilities, edge);
        let by_path: HashMap<&str, Node<'g>> =
            graph.workspaces().map(|workspace| (workspace.key(), workspace)).collect();
        let assumed =
            graph.assumed.iter().filter(|(_, kind)| self.standalone.is_none() && !omitted.contains(kind));
        let assumed: Vec<_> = assumed.map(|&(node, _)| graph.node(node)).collect();
        let (mut seen, mut lists) = (HashSet::default(), HashMap::default());
        while !pending.is_empty() {
            self.kept.reach(pending.drain(..), follow);
            self.kept.hold(assumed.iter().copied(), follow);
            opened.complete(&mut self.kept, follow);
            let folders = self.kept.nodes().filter(|node| node.source().is_local() && seen.insert(node.id()));
            for folder in folders.collect::<Vec<_>>() {
                // A member that is injected is copied from its folder, and stays a member.
                pending.extend(
                    folder
                        .path()
                        .and_then(|path| by_path.get(path))
                        .filter(|member| member.id() != NodeId::ROOT),
                );
                pending.extend(self.promote(folder)?);
                if self.abilities.nests_workspaces && self.standalone.is_none() {
                    pending.extend(self.listing(folder, &by_path, &mut lists)?);
                }
            }
            pending.retain(|&node| !self.kept.has(node));
        }
        Ok(())
    }

    /// A development dependency may hide another declaration of its name, which then needs its package.
    fn promote(&mut self, folder: Node<'g>) -> Result<Vec<Node<'g>>> {
        let development = folder.dependencies().filter(|edge| edge.kind() == Kind::Development);
        let development: HashMap<&str, Edge<'g>> =
            development.filter(|_| self.omits(Kind::Development)).map(|edge| (edge.name(), edge)).collect();
        if development.is_empty() {
            return Ok(Vec::new());
        }
        let manifest = Data::read(self.files, &path::join(folder.path().unwrap_or("."), MANIFEST))?;
        let others =
            folder.dependencies().filter(|edge| matches!(edge.kind(), Kind::Production | Kind::Optional));
        let mut declared: HashSet<&str> = others.map(Edge::name).collect();
        let installs_peers = self.abilities.installs_peers && !self.settings.skips_peers;
        let mut needed = Vec::new();
        for kind in [Kind::Optional, Kind::Production, Kind::Peer] {
            for (name, _) in manifest.at(&[kind.manifest_field()]).pairs() {
                let Some(edge) = development.get(name).filter(|edge| declared.insert(edge.name())) else {
                    continue;
                };
                let is_optional = manifest.at(&["peerDependenciesMeta", name, "optional"]).is_true();
                let is_installed = match kind {
                    Kind::Peer => installs_peers && (!is_optional || self.abilities.installs_workspace_peers),
                    _ => !self.omits(kind),
                };
                if is_installed {
                    self.promoted.insert(edge.index(), kind);
                    needed.push(edge.to());
                }
            }
        }
        Ok(needed)
    }

    /// The workspaces that make `member` one by listing it, if the root does not. `lists` remembers their globs.
    fn listing(
        &self,
        member: Node<'g>,
        by_path: &HashMap<&str, Node<'g>>,
        lists: &mut HashMap<&'g str, WorkspacePatterns>,
    ) -> Result<Vec<Node<'g>>> {
        let outer = path::ancestors(member.key()).filter_map(|path| by_path.get(path).copied());
        let outer: Vec<Node<'g>> = outer.filter(|_| member.source() == Source::Workspace).collect();
        let mut listing = Vec::new();
        for owner in
            [self.graph.root()].into_iter().chain(outer.iter().copied()).filter(|_| !outer.is_empty())
        {
            if !lists.contains_key(owner.key()) {
                let globs =
                    Settings::workspaces_in(&Data::read(self.files, &path::join(owner.key(), MANIFEST))?);
                lists.insert(owner.key(), WorkspacePatterns::new(globs.iter().map(String::as_str)));
            }
            match lists[owner.key()].matches(&path::relative(owner.key(), member.key())) {
                true if owner.id() == NodeId::ROOT => break,
                is_listed => listing.extend(is_listed.then_some(owner)),
            }
        }
        Ok(listing)
    }

    fn moves_for(&self, root: Node<'g>) -> Result<Moves> {
        if self.kept.has(self.graph.root()) {
            let message = format!("`{root}` cannot become the root, since it depends on the present one");
            return Err(Error::new("standalone", message).with_hint("keep the present root"));
        }
        let home = root.key();
        let taken = |folder: &str| -> Result<bool> {
            let (parent, name) = folder.rsplit_once('/').unwrap_or((".", folder));
            Ok(self.files.folders(&path::join(home, parent))?.iter().any(|own| own == name))
        };
        let mut moves = vec![(home.to_owned(), ".".to_owned())];
        for folder in self.kept.nodes().filter(|&node| node != root).filter_map(Node::path) {
            if path::is_inside(folder)
                && folder != home
                && !path::ancestors(folder).any(|above| above == home)
                && taken(folder)?
            {
                moves.push((folder.to_owned(), format!("workspace-packages/{folder}")));
            }
        }
        Ok(Moves::new(moves))
    }

    /// The kept nodes, which no longer declare what is omitted.
    pub fn revision(&self) -> Revision {
        let mut revision = Revision::of(&self.kept, self.standalone.unwrap_or(self.graph.root()), Edge::to);
        for id in (0..revision.packages.len()).filter(|_| !self.omitted.is_empty()) {
            self.leave_out(&mut revision, id);
        }
        for edge in self.inherited_runtimes() {
            let to = revision.packages.iter().position(|package| package.node == Some(edge.to().id()));
            let runtime = Dependency::new(edge.name(), edge.range().unwrap_or(""), edge.kind());
            revision.restate(Revision::ROOT).dependencies.push(Dependency {
                to,
                edge: Some(edge.index()),
                ..runtime
            });
        }
        if self.standalone.is_some() {
            revision.relocate(self.moves.clone());
        }
        revision.settings = SettingsChange::Narrowed;
        revision
    }

    /// A folder's manifest loses a whole field. A package loses only what leads to no package that stays.
    fn leave_out(&self, revision: &mut Revision, id: usize) {
        let package = &revision[id];
        let (Some(node), is_local) =
            (package.node.map(|node| self.graph.node(node)), package.path().is_some())
        else {
            return;
        };
        let goes = |own: &Dependency| {
            self.omits(own.kind) && (is_local || own.kind == Kind::Optional && own.to.is_none())
        };
        let lost = node
            .dependencies()
            .filter(|edge| edge.kind() == Kind::Peer && !edge.is_weak() && !self.kept.has(edge.to()));
        let lost: HashSet<&str> = lost.map(Edge::name).collect();
        if lost.is_empty() && !package.dependencies.iter().any(goes) {
            return;
        }
        let package = revision.restate(id);
        package.peers.retain(|peer| peer.optional || !lost.contains(&*peer.name));
        let mut peers: HashMap<String, _> =
            package.peers.iter_mut().map(|peer| (peer.name.clone(), peer)).collect();
        package.dependencies.retain_mut(|own| {
            match own.edge.and_then(|edge| self.promoted.get(&edge)) {
                Some(Kind::Peer) => {
                    if let Some(peer) = peers.get_mut(&own.name) {
                        (peer.fallback, peer.provided) = (own.to, own.to.into_iter().collect());
                    }
                }
                Some(&kind) => own.kind = kind,
                None => {}
            }
            !goes(own)
        });
    }

    /// The kept workspaces, in the graph's order.
    pub fn workspaces(&self) -> impl Iterator<Item = Node<'g>> + Clone {
        self.graph.workspaces().filter(|&workspace| self.kept.has(workspace))
    }

    /// Copies a file or folder of the old project, a patch say, to its new path. One that is missing or outside the
    /// project is a warning. Kept folders and archives need no call.
    pub fn carry(&self, old_path: &str) {
        self.carried.borrow_mut().insert(path::join(".", old_path));
    }

    pub fn warn(&self, warning: Warning) {
        self.warnings.borrow_mut().push(warning);
    }
}
