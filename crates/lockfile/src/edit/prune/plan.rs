//! What a prune keeps, and where it puts it.

use std::borrow::Cow;
use std::cell::RefCell;
use std::collections::BTreeSet;

use super::PruneOptions;
use crate::convert::Settings;
use crate::edit::Data;
use crate::project::{Files, WorkspacePatterns};
use crate::{Edge, Error, Graph, Kind, Manager, Node, NodeId, Result, Selection, Source, Warning, path};

/// What a prune keeps. A kept workspace keeps its development dependencies, unless `production` is set,
/// since its manifest still declares them.
pub(crate) struct Plan<'g> {
    pub graph: &'g Graph,
    /// The project before the prune.
    pub files: &'g dyn Files,
    /// Whether development dependencies go.
    pub production: bool,
    /// The workspace that becomes the root. The old root then goes, and the other members keep their paths
    /// unless those are taken; see [`new_path`](Self::new_path).
    pub standalone: Option<Node<'g>>,
    /// Old and new paths of the folders that move, longest first.
    pub(super) moves: Vec<(String, String)>,
    pub(super) kept: Vec<bool>,
    pub(super) carried: RefCell<BTreeSet<String>>,
    /// The new paths of the files that were written or removed, and so must not be copied.
    pub(super) settled: RefCell<BTreeSet<String>>,
    pub(super) warnings: RefCell<Vec<Warning>>,
}

impl<'g> Plan<'g> {
    pub(crate) fn new(graph: &'g Graph, files: &'g dyn Files, options: &PruneOptions) -> Result<Self> {
        let selection = options.workspaces.iter().fold(Selection::new(), Selection::workspace);
        let chosen: Vec<_> = graph.select(&selection)?.roots().collect();
        let standalone = match chosen[..] {
            [only] => Some(only).filter(|only| options.standalone && only.id() != NodeId::ROOT),
            _ if !options.standalone => None,
            _ => {
                let message =
                    format!("only one workspace can become the root, and {} are chosen", chosen.len());
                return Err(Error::new("standalone", message).with_hint("name one with `--workspace`"));
            }
        };
        let mut plan = Self {
            graph,
            files,
            production: options.production,
            standalone,
            moves: Vec::new(),
            kept: vec![false; graph.nodes().len()],
            carried: RefCell::default(),
            settled: RefCell::default(),
            warnings: RefCell::default(),
        };
        let assumed = graph.assumed.iter().filter(|&&(_, kind)| plan.declares(graph.root(), kind));
        let root = assumed.map(|&(node, _)| node).chain([NodeId::ROOT]).filter(|_| standalone.is_none());
        let tooling = graph.nodes().filter(|node| node.is_tooling());
        plan.kept = plan.closure_with(chosen.into_iter().chain(tooling).map(Node::id).chain(root));
        match standalone {
            Some(root) => plan.moves = plan.moves_for(root)?,
            None if plan.nests_workspaces() => plan.keep_declaring_workspaces()?,
            None => {}
        }
        Ok(plan)
    }

    /// Whether a member may list members of its own.
    pub(super) fn nests_workspaces(&self) -> bool {
        self.graph.lockfile().is_some_and(|lockfile| lockfile.manager == Manager::YarnBerry)
    }

    /// A member that the root does not list is one only as long as the workspace that lists it stays.
    fn keep_declaring_workspaces(&mut self) -> Result<()> {
        let by_path: foldhash::HashMap<_, _> = self.graph.workspaces().map(|own| (own.key(), own)).collect();
        let lists = |owner: &str| -> Result<WorkspacePatterns> {
            let globs = Settings::workspaces_in(&Data::read(self.files, &path::join(owner, "package.json"))?);
            Ok(WorkspacePatterns::new(globs.iter().map(String::as_str)))
        };
        let (root, mut checked) = (lists(".")?, BTreeSet::new());
        loop {
            let mut needed = Vec::new();
            for member in self
                .workspaces()
                .map(Node::key)
                .filter(|member| checked.insert(*member) && !root.matches(member))
            {
                for outer in ancestors(member).filter_map(|path| by_path.get(path)) {
                    needed.extend(
                        lists(outer.key())?.matches(&path::relative(outer.key(), member)).then(|| outer.id()),
                    );
                }
            }
            if needed.is_empty() {
                return Ok(());
            }
            self.kept = self.closure_with(needed);
        }
    }

    fn moves_for(&self, root: Node<'g>) -> Result<Vec<(String, String)>> {
        if self.keeps(self.graph.root()) {
            let message = format!("`{root}` cannot become the root, since it depends on the present one");
            return Err(Error::new("standalone", message).with_hint("prune without `--standalone`"));
        }
        let home = root.key();
        let taken = |folder: &str| -> Result<bool> {
            let (parent, name) = folder.rsplit_once('/').unwrap_or((".", folder));
            Ok(self.files.folders(&path::join(home, parent))?.iter().any(|own| own == name))
        };
        let mut moves = vec![(home.to_owned(), ".".to_owned())];
        for folder in
            self.graph.nodes().filter(|&node| self.keeps(node) && node != root).filter_map(Node::path)
        {
            if path::is_inside(folder) && !ancestors(folder).any(|above| above == home) && taken(folder)? {
                moves.push((folder.to_owned(), format!("workspace-packages/{folder}")));
            }
        }
        moves.sort_by_key(|(from, _)| std::cmp::Reverse(from.len()));
        Ok(moves)
    }

    /// Whether the node is reached from the kept workspaces. A weak peer edge reaches nothing.
    pub fn keeps(&self, node: Node<'_>) -> bool {
        self.kept[node.id().index()]
    }

    /// Whether both ends are kept, and the dependency is still declared.
    pub fn keeps_edge(&self, edge: Edge<'_>) -> bool {
        self.keeps(edge.from()) && self.keeps(edge.to()) && self.declares(edge.from(), edge.kind())
    }

    /// Whether a kept node's dependencies of this kind stay in its manifest.
    pub fn declares(&self, node: Node<'_>, kind: Kind) -> bool {
        !(self.production && kind == Kind::Development && node.source().is_local())
    }

    /// The kept workspaces, in the graph's order.
    pub fn workspaces(&self) -> impl Iterator<Item = Node<'g>> + Clone {
        self.graph.workspaces().filter(|&workspace| self.keeps(workspace))
    }

    /// The kept nodes and all that `more` reach, by node index: for a format that must keep more than the plan.
    pub fn closure_with(&self, more: impl IntoIterator<Item = NodeId>) -> Vec<bool> {
        let mut kept = self.kept.clone();
        self.reach(&mut kept, more.into_iter().collect());
        kept
    }

    pub(super) fn reach(&self, kept: &mut [bool], mut pending: Vec<NodeId>) {
        while let Some(id) = pending.pop() {
            if std::mem::replace(&mut kept[id.index()], true) {
                continue;
            }
            let node = self.graph.node(id);
            let followed =
                node.dependencies().filter(|edge| !edge.is_weak() && self.declares(node, edge.kind()));
            let next = followed.map(Edge::to).chain(node.patch_source()).map(Node::id);
            pending.extend(next.filter(|next| !kept[next.index()]));
        }
    }

    /// Where a file or folder of the old project lies in the new one. Only `standalone` moves anything.
    pub fn new_path<'p>(&self, old: &'p str) -> Cow<'p, str> {
        for (from, to) in &self.moves {
            if let Some(rest) =
                old.strip_prefix(from.as_str()).filter(|rest| rest.is_empty() || rest.starts_with('/'))
            {
                return path::join(to, rest.trim_start_matches('/')).into();
            }
        }
        old.into()
    }

    /// A range in the new manifest of the folder that was at `folder`: paths in it follow the moves.
    pub fn new_range<'r>(&self, folder: &str, range: &'r str) -> Cow<'r, str> {
        let Some((protocol, old)) = local_path(range).filter(|_| !self.moves.is_empty()) else {
            return range.into();
        };
        let (from, to) = (self.new_path(folder), path::join(folder, old));
        let to = self.new_path(&to);
        if path::join(&from, old) == to {
            return range.into();
        }
        let way = path::relative(&from, &to);
        let dot = if way.starts_with('.') || !matches!(protocol, "" | "workspace:") { "" } else { "./" };
        format!("{protocol}{dot}{way}").into()
    }

    /// Copies a file or folder of the old project, a patch say, to its [`new_path`](Self::new_path).
    /// One that is missing or outside the project is a warning. Kept folders and archives need no call.
    pub fn carry(&self, old_path: &str) {
        self.carried.borrow_mut().insert(path::join(".", old_path));
    }

    pub fn warn(&self, warning: Warning) {
        self.warnings.borrow_mut().push(warning);
    }
}

/// The folders above a path, nearest first, without the root.
pub(super) fn ancestors(path: &str) -> impl Iterator<Item = &str> {
    path.rmatch_indices('/').map(|(slash, _)| &path[..slash])
}

/// The protocol, with its colon, and the path of a range that names a local file or folder.
pub(crate) fn local_path(range: &str) -> Option<(&str, &str)> {
    let protocol = ["file:", "link:", "portal:"].into_iter().find(|protocol| range.starts_with(protocol));
    let protocol = protocol.or(range.starts_with("workspace:.").then_some("workspace:"));
    let bare = || range.starts_with('.') && crate::spec::source_of(range) != Source::Registry;
    protocol.or_else(|| bare().then_some("")).map(|protocol| range.split_at(protocol.len()))
}
