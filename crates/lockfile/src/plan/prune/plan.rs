//! Deciding what a prune keeps.

use std::cell::RefCell;
use std::collections::BTreeSet;

use super::PruneOptions;
use crate::project::{Files, WorkspacePatterns};
use crate::revision::pruning::{Plan, ancestors};
use crate::settings::Settings;
use crate::syntax::Data;
use crate::{Error, Graph, Manager, Node, NodeId, Result, Selection, path};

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
    pub(crate) fn nests_workspaces(&self) -> bool {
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
}
