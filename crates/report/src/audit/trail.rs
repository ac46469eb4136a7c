//! Paths from a workspace to a package, in time and space that do not grow with their length.

use lockwright_lockfile::{Node, Paths, View};

const MAX_STEPS: usize = 64;

pub(super) struct Trails<'g> {
    paths: Paths<'g>,
    /// For the nodes seen so far: the distance from the path's start, and that start.
    origins: Vec<Option<(usize, Node<'g>)>>,
}

impl<'g> Trails<'g> {
    pub fn new(view: &View<'g>) -> Self {
        Self { paths: view.shortest_paths(), origins: vec![None; view.graph().nodes().len()] }
    }

    /// The instance that is nearest to a workspace, and the path to it; empty if none leads to any.
    pub fn nearest(&mut self, instances: &[Node<'g>]) -> Option<(Node<'g>, Vec<String>)> {
        let origins = instances.iter().map(|&node| (self.origin(node), node));
        let ((steps, start), end) = origins.min_by_key(|&((steps, _), _)| (steps == 0, steps))?;
        let backwards = std::iter::successors(Some(end), |&node| self.parent(node)).filter(|_| steps > 0);
        let mut path: Vec<String> = backwards.take(MAX_STEPS + 1).map(|node| node.to_string()).collect();
        if steps > MAX_STEPS {
            path.extend(["…".to_owned(), start.to_string()]);
        }
        path.reverse();
        Some((end, path))
    }

    fn parent(&self, node: Node<'g>) -> Option<Node<'g>> {
        self.paths.last_edge(node).map(|edge| edge.from())
    }

    fn origin(&mut self, mut node: Node<'g>) -> (usize, Node<'g>) {
        let mut below = Vec::new();
        let mut origin = loop {
            match (self.origins[node.id().index()], self.parent(node)) {
                (Some(known), _) => break known,
                (None, None) => break (0, node),
                (None, Some(parent)) => below.push(std::mem::replace(&mut node, parent)),
            }
        };
        for node in below.into_iter().rev() {
            origin.0 += 1;
            self.origins[node.id().index()] = Some(origin);
        }
        origin
    }
}
