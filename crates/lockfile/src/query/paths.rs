//! Why a node is there. Searches visit nodes and never paths, so they are linear on any graph.

use std::collections::VecDeque;

use foldhash::HashMap;

use super::View;
use crate::{Edge, Kind, Node, NodeId, Source};

/// A shortest path to every node that the selected workspaces reach; see [`View::shortest_paths`].
#[derive(Clone, Debug)]
pub struct Paths<'g> {
    last_edge: Vec<Option<Edge<'g>>>,
}

impl<'g> Paths<'g> {
    /// The edges from the nearest selected workspace to `node`. Empty for such a workspace itself, and for a
    /// node that no edges lead to.
    pub fn to(&self, node: Node<'_>) -> Vec<Edge<'g>> {
        let before = |edge: &Edge<'g>| self.last_edge(edge.from());
        let mut path: Vec<_> = std::iter::successors(self.last_edge(node), before).collect();
        path.reverse();
        path
    }

    /// The last edge of [`to`](Self::to), in constant time.
    pub fn last_edge(&self, node: Node<'_>) -> Option<Edge<'g>> {
        self.last_edge[node.id().index()]
    }
}

impl<'g> View<'g> {
    /// Searches once from all selected workspaces, for when many nodes need a path each.
    pub fn shortest_paths(&self) -> Paths<'g> {
        let mut last_edge = vec![None; self.graph.nodes.len()];
        let mut seen = vec![false; self.graph.nodes.len()];
        let mut queue: VecDeque<Node<'g>> = self.roots().collect();
        queue.iter().for_each(|root| seen[root.id().index()] = true);
        while let Some(node) = queue.pop_front() {
            for edge in self.dependencies(node).filter(|edge| !edge.is_weak()) {
                for target in std::iter::successors(Some(edge.to()), |patched| patched.patch_source()) {
                    if std::mem::replace(&mut seen[target.id().index()], true) {
                        break;
                    }
                    last_edge[target.id().index()] = Some(edge);
                    queue.push_back(target);
                }
            }
        }
        Paths { last_edge }
    }

    /// For each selected workspace that needs any of `targets`, the shortest path from it to the nearest one.
    /// The root comes first, and then the members by their paths.
    pub fn why(&self, targets: impl IntoIterator<Item = Node<'g>>) -> Vec<Vec<Edge<'g>>> {
        let mut queue: VecDeque<Node<'g>> = targets.into_iter().collect();
        // Maps, so that a search costs what it visits. A target has no next edge.
        let mut next_edge: HashMap<NodeId, Option<Edge<'g>>> =
            queue.iter().map(|target| (target.id(), None)).collect();
        // Installing a workspace does not install the development dependencies of those that it needs,
        // so such an edge can only start a path. Its place in the search order is its distance.
        let mut first_edge: HashMap<NodeId, Edge<'g>> = HashMap::default();
        while let Some(node) = queue.pop_front() {
            for edge in self.dependents(node).filter(|edge| !edge.is_weak()) {
                let from = edge.from();
                if from.source() == Source::Workspace {
                    first_edge.entry(from.id()).or_insert(edge);
                    if edge.kind() == Kind::Development {
                        continue;
                    }
                }
                next_edge.entry(from.id()).or_insert_with(|| {
                    queue.push_back(from);
                    Some(edge)
                });
            }
        }
        let starts = self.roots().filter(|root| !matches!(next_edge.get(&root.id()), Some(None)));
        let path = |first| std::iter::successors(Some(first), |edge: &Edge<'g>| next_edge[&edge.to().id()]);
        let mut firsts: Vec<Edge<'g>> =
            starts.filter_map(|root| first_edge.get(&root.id()).copied()).collect();
        firsts.sort_by_key(|first| (first.from().id() != NodeId::ROOT, first.from().path()));
        firsts.into_iter().map(|first| path(first).collect()).collect()
    }
}
