//! What a prune keeps, and where it puts it.

use std::borrow::Cow;
use std::cell::RefCell;
use std::collections::BTreeSet;

use crate::project::Files;
use crate::spec::local_path;
use crate::{Edge, Graph, Kind, Node, NodeId, Warning, path};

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
    pub(crate) moves: Vec<(String, String)>,
    pub(crate) kept: Vec<bool>,
    pub(crate) carried: RefCell<BTreeSet<String>>,
    /// The new paths of the files that were written or removed, and so must not be copied.
    pub(crate) settled: RefCell<BTreeSet<String>>,
    pub(crate) warnings: RefCell<Vec<Warning>>,
}

impl<'g> Plan<'g> {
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

    pub(crate) fn reach(&self, kept: &mut [bool], mut pending: Vec<NodeId>) {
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
pub(crate) fn ancestors(path: &str) -> impl Iterator<Item = &str> {
    path.rmatch_indices('/').map(|(slash, _)| &path[..slash])
}
