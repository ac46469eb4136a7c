//! A graph as a tree, in either direction. A node's children are shown once, where it is nearest to a root, so
//! the tree has no more rows than the graph has edges.

use std::collections::VecDeque;
use std::io::{self, Write};

use lockwright_lockfile::{Edge, Kind, Node, View};

use super::{array, field, identity, label};
use crate::escape;

/// Deeper rows state their depth, since indenting a long chain would take space quadratic in its length.
const MAX_INDENT: usize = 40;

pub struct Tree<'g> {
    rows: Vec<Row<'g>>,
}

struct Row<'g> {
    node: Node<'g>,
    edge: Option<Edge<'g>>,
    depth: usize,
    is_last: bool,
    /// Its children are shown under another row.
    is_repeat: bool,
}

impl<'g> Tree<'g> {
    /// From the selected workspaces down, and then from the entries that none of them reaches by an edge.
    pub fn down(view: &View<'g>, max_depth: usize) -> Self {
        let children = |node| view.dependencies(node).map(|edge| (edge, edge.to())).collect();
        let mut search = Search::new(view, &children);
        search.add_roots(view.roots());
        let is_unneeded =
            |node: &Node<'g>| view.dependents(*node).all(Edge::is_weak) && !node.is_patch_source();
        search.add_roots(view.nodes().filter(is_unneeded));
        // What is left is in cycles that nothing leads into.
        view.nodes().filter(|node| !node.is_patch_source()).for_each(|node| search.add_roots([node]));
        search.into_tree(max_depth)
    }

    /// From `targets` up to the workspaces that need them.
    pub fn up(view: &View<'g>, targets: &[Node<'g>], max_depth: usize) -> Self {
        let parents = |node| view.dependents(node).map(|edge| (edge, edge.from())).collect();
        let mut search = Search::new(view, &parents);
        search.add_roots(targets.iter().copied());
        search.into_tree(max_depth)
    }

    pub fn text(&self, out: &mut impl Write) -> io::Result<()> {
        let mut rails: Vec<&str> = Vec::new();
        for (index, row) in self.rows.iter().enumerate() {
            if row.depth == 0 {
                out.write_all(if index == 0 { b"" } else { b"\n" })?;
            } else {
                rails.truncate(row.depth.min(MAX_INDENT) - 1);
                rails.iter().try_for_each(|rail| out.write_all(rail.as_bytes()))?;
                out.write_all(if row.is_last { "└── " } else { "├── " }.as_bytes())?;
                rails.push(if row.is_last { "    " } else { "│   " });
            }
            if row.depth > MAX_INDENT {
                write!(out, "[{}] ", row.depth)?;
            }
            let repeat = if row.is_repeat { " (*)" } else { "" };
            writeln!(out, "{}{repeat}", escape::terminal(&step(row.node, row.edge)))?;
        }
        Ok(())
    }

    /// The rows in order, each with its depth: nesting them would overflow the stack of whoever parses a long chain.
    pub fn json(&self, out: &mut impl Write) -> io::Result<()> {
        array(out, &self.rows, |out, row| {
            write!(out, "{{\"depth\":{}", row.depth)?;
            step_fields(out, ",", row.node, row.edge)?;
            write!(out, ",\"repeat\":{}}}", row.is_repeat)
        })?;
        out.write_all(b"\n")
    }
}

/// A node, with what is special about the edge that leads there or from there.
pub(super) fn step(node: Node<'_>, edge: Option<Edge<'_>>) -> String {
    let mut text = label(node);
    if let Some(edge) = edge.filter(|edge| edge.name() != edge.to().name()) {
        text.extend([" as ", edge.name()]);
    }
    let kind = edge.map(Edge::kind).filter(|kind| *kind != Kind::Production).map(Kind::as_str);
    kind.into_iter()
        .chain(node.is_patched().then_some("patched"))
        .for_each(|note| text.extend([" (", note, ")"]));
    text
}

pub(super) fn step_fields(
    out: &mut impl Write,
    prefix: &str,
    node: Node<'_>,
    edge: Option<Edge<'_>>,
) -> io::Result<()> {
    identity(out, prefix, node)?;
    field(out, ",\"as\":", edge.map(Edge::name))?;
    field(out, ",\"kind\":", edge.map(|edge| edge.kind().as_str()))
}

type Neighbours<'n, 'g> = &'n dyn Fn(Node<'g>) -> Vec<(Edge<'g>, Node<'g>)>;

/// A breadth-first search, which picks the one row under which each node's children go.
struct Search<'n, 'g> {
    neighbours: Neighbours<'n, 'g>,
    roots: Vec<Node<'g>>,
    is_seen: Vec<bool>,
    /// By node: its neighbours, each marked if this is where the search first met it.
    children: Vec<Vec<(Edge<'g>, Node<'g>, bool)>>,
}

impl<'n, 'g> Search<'n, 'g> {
    fn new(view: &View<'g>, neighbours: Neighbours<'n, 'g>) -> Self {
        let count = view.graph().nodes().len();
        Self { neighbours, roots: Vec::new(), is_seen: vec![false; count], children: vec![Vec::new(); count] }
    }

    fn add_roots(&mut self, roots: impl IntoIterator<Item = Node<'g>>) {
        let mut is_new = |node: Node<'_>| !std::mem::replace(&mut self.is_seen[node.id().index()], true);
        let mut queue: VecDeque<Node<'g>> = roots.into_iter().filter(|&root| is_new(root)).collect();
        self.roots.extend(&queue);
        while let Some(node) = queue.pop_front() {
            let mut neighbours = (self.neighbours)(node);
            neighbours.sort_by_key(|(edge, next)| (next.name(), edge.name(), edge.kind()));
            for (edge, next) in neighbours {
                let is_first = !edge.is_weak() && is_new(next);
                queue.extend(is_first.then_some(next));
                self.children[node.id().index()].push((edge, next, is_first));
            }
        }
    }

    fn into_tree(self, max_depth: usize) -> Tree<'g> {
        let root = |&node| (Row { node, edge: None, depth: 0, is_last: true, is_repeat: false }, true);
        let (mut rows, mut open): (_, Vec<_>) = (Vec::new(), self.roots.iter().rev().map(root).collect());
        while let Some((row, is_first)) = open.pop() {
            let (children, depth) = (&self.children[row.node.id().index()], row.depth + 1);
            if is_first && depth <= max_depth {
                open.extend(children.iter().rev().enumerate().map(|(index, &(edge, node, is_first))| {
                    let is_repeat =
                        !is_first && depth < max_depth && !self.children[node.id().index()].is_empty();
                    (Row { node, edge: Some(edge), depth, is_last: index == 0, is_repeat }, is_first)
                }));
            }
            rows.push(row);
        }
        Tree { rows }
    }
}
