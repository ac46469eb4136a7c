//! The shortest chain from each workspace to each of some packages.
//!
//! A search back from a package costs as much as lies above it, which for thousands of packages is quadratic.
//! Past a few, each workspace is searched from once instead.

use std::collections::VecDeque;

use foldhash::HashMap;
use lockwright_lockfile::{Kind, Node, NodeId, Source, View};

const FEW_PACKAGES: usize = 16;
/// Among many packages, a chain shows this many steps at each of its ends. In full, they could be quadratic too.
const SHOWN_STEPS: usize = 32;

pub(super) struct Route<'g> {
    /// Its position among those that were asked for.
    pub package: usize,
    pub workspace: Node<'g>,
    pub chain: Vec<String>,
}

/// `packages` are lists of instances. `is_new` says whether a package's route from a workspace is wanted.
pub(super) fn find<'g>(
    view: &View<'g>,
    packages: &[&[Node<'g>]],
    mut is_new: impl FnMut(usize, Node<'g>) -> bool,
) -> Vec<Route<'g>> {
    let mut routes = Vec::new();
    if packages.len() <= FEW_PACKAGES {
        for (package, instances) in packages.iter().enumerate() {
            for edges in view.why(instances.iter().copied()) {
                let workspace = edges[0].from();
                let nodes = std::iter::once(workspace).chain(edges.iter().map(|edge| edge.to()));
                let chain = is_new(package, workspace).then(|| nodes.map(|node| node.to_string()).collect());
                routes.extend(chain.map(|chain| Route { package, workspace, chain }));
            }
        }
        return routes;
    }
    let instances =
        (0..).zip(packages).flat_map(|(package, all)| all.iter().map(move |it| (it.id(), package)));
    let package_of: HashMap<NodeId, usize> = instances.collect();
    let mut walk = Walk::toward(view, packages);
    for workspace in view.roots() {
        walk.start_from(workspace);
        for (position, visit) in walk.visits.iter().enumerate() {
            if let Some(&package) = package_of.get(&visit.node.id()).filter(|&&it| is_new(it, workspace)) {
                routes.push(Route { package, workspace, chain: walk.chain(position) });
            }
        }
    }
    routes
}

/// A breadth-first search from one workspace, through the nodes that lead to a wanted one.
struct Walk<'v, 'g> {
    view: &'v View<'g>,
    /// By node: whether it leads to a wanted one, and this search has not visited it.
    is_open: Vec<bool>,
    visits: Vec<Visit<'g>>,
}

/// Its positions are those of other visits.
struct Visit<'g> {
    node: Node<'g>,
    depth: usize,
    before: usize,
    /// The last of its chain's first steps.
    head: usize,
}

impl<'v, 'g> Walk<'v, 'g> {
    fn toward(view: &'v View<'g>, packages: &[&[Node<'g>]]) -> Self {
        let mut is_open = vec![false; view.graph().nodes().len()];
        let mut queue: VecDeque<Node<'g>> = packages.concat().into();
        while let Some(node) = queue.pop_front() {
            if !std::mem::replace(&mut is_open[node.id().index()], true) {
                queue.extend(view.dependents(node).filter(|edge| !edge.is_weak()).map(|edge| edge.from()));
            }
        }
        Self { view, is_open, visits: Vec::new() }
    }

    fn start_from(&mut self, workspace: Node<'g>) {
        self.visits.drain(..).for_each(|visit| self.is_open[visit.node.id().index()] = true);
        if std::mem::take(&mut self.is_open[workspace.id().index()]) {
            self.visits.push(Visit { node: workspace, depth: 0, before: 0, head: 0 });
        }
        let mut before = 0;
        while let Some(&Visit { node, depth, head, .. }) = self.visits.get(before) {
            // Installing a workspace does not install the development dependencies of those that it needs.
            let may_develop = depth == 0 || node.source() != Source::Workspace;
            for edge in self.view.dependencies(node) {
                let installs = !edge.is_weak() && (may_develop || edge.kind() != Kind::Development);
                if installs && std::mem::take(&mut self.is_open[edge.to().id().index()]) {
                    let head = if depth < SHOWN_STEPS { self.visits.len() } else { head };
                    self.visits.push(Visit { node: edge.to(), depth: depth + 1, before, head });
                }
            }
            before += 1;
        }
    }

    fn chain(&self, end: usize) -> Vec<String> {
        let Visit { depth, head, .. } = self.visits[end];
        let mut chain: Vec<String> = if depth <= 2 * SHOWN_STEPS {
            self.back_from(end).collect()
        } else {
            self.back_from(end)
                .take(SHOWN_STEPS)
                .chain(["…".to_owned()])
                .chain(self.back_from(head))
                .collect()
        };
        chain.reverse();
        chain
    }

    fn back_from(&self, end: usize) -> impl Iterator<Item = String> {
        let positions = std::iter::successors(Some(end), |&at| (at > 0).then(|| self.visits[at].before));
        positions.map(|position| self.visits[position].node.to_string())
    }
}
