//! Why a node is there. Searches visit nodes and never paths, so they are linear on any graph.

use std::collections::VecDeque;

use super::View;
use crate::{Edge, Node, Source};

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
    pub fn why(&self, targets: impl IntoIterator<Item = Node<'g>>) -> Vec<Vec<Edge<'g>>> {
        let count = self.graph.nodes.len();
        let (mut next_edge, mut is_target) = (vec![None; count], vec![false; count]);
        let mut queue: VecDeque<Node<'g>> = targets.into_iter().collect();
        queue.iter().for_each(|target| is_target[target.id().index()] = true);
        let unseen = |node: Node<'_>, next_edge: &[Option<Edge<'g>>]| {
            !is_target[node.id().index()] && next_edge[node.id().index()].is_none()
        };
        // Installing a workspace does not install the development dependencies of those that it needs,
        // so such an edge can only start a path. Its place in the search order is its distance.
        let mut first_edge: Vec<Option<Edge<'g>>> = vec![None; count];
        while let Some(node) = queue.pop_front() {
            for edge in self.dependents(node).filter(|edge| !edge.is_weak()) {
                let from = edge.from();
                first_edge[from.id().index()].get_or_insert(edge);
                let only_starts =
                    edge.kind() == crate::Kind::Development && from.source() == Source::Workspace;
                if !only_starts && unseen(from, &next_edge) {
                    next_edge[from.id().index()] = Some(edge);
                    queue.push_back(from);
                }
            }
        }
        let starts = self.roots().filter(|root| !is_target[root.id().index()]);
        let path =
            |first| std::iter::successors(Some(first), |edge: &Edge<'g>| next_edge[edge.to().id().index()]);
        starts.filter_map(|root| first_edge[root.id().index()]).map(|first| path(first).collect()).collect()
    }
}
