//! Which entries really come inside another package's archive.
//!
//! Such an entry needs no address and no hash, so its own word is not enough. npm works it out again from
//! `bundleDependencies`, and fetches whatever no package bundles: see `getBundler` in
//! <https://github.com/npm/cli/blob/latest/workspaces/arborist/lib/node.js>.

use foldhash::HashMap;
use lockwright_lockfile::internal::conventions::Conventions;
use lockwright_lockfile::{Edge, Graph, Node, NodeId};

/// What to make of an entry's claim to be bundled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Bundling {
    /// It makes none, or the project itself bundles it when it is published. It is fetched like any other.
    Fetched,
    Inside,
    /// Nothing bundles it.
    FalseClaim,
}

/// The entries that claim to be bundled.
pub(crate) struct Bundles(HashMap<NodeId, Bundling>);

impl Bundles {
    pub fn of(graph: &Graph) -> Self {
        let claims = graph.nodes().filter(|node| node.is_bundled());
        let mut bundles = Self(claims.map(|node| (node.id(), Bundling::FalseClaim)).collect());
        if bundles.0.is_empty() {
            return bundles;
        }
        let names_bundles = Conventions::of(graph).names_bundles;
        let is_bundler =
            |node: &Node<'_>| !node.is_bundled() && (!names_bundles || node.bundles().next().is_some());
        let (folders, packages): (Vec<_>, Vec<_>) =
            graph.nodes().filter(is_bundler).partition(|node| node.source().is_local());
        packages.iter().chain(&folders).for_each(|&bundler| bundles.follow(bundler, names_bundles));
        // An archive may hold more than its package needs. No edge leads there, and nothing can fetch it.
        let by_key: HashMap<&str, Node<'_>> = packages.iter().map(|&node| (node.key(), node)).collect();
        for node in graph.nodes().filter(|node| node.is_bundled() && node.resolved().is_none()) {
            let is_below_one =
                node.key().match_indices('/').any(|(at, _)| by_key.contains_key(&node.key()[..at]));
            if is_below_one && (!names_bundles || node.scopes().is_empty()) {
                bundles.0.insert(node.id(), Bundling::Inside);
            }
        }
        bundles
    }

    /// Believes the claims of what `bundler` bundles, and of all that those need.
    fn follow(&mut self, bundler: Node<'_>, names_bundles: bool) {
        let names: foldhash::HashSet<&str> = bundler.bundles().collect();
        let is_listed =
            |edge: &Edge<'_>| !names_bundles || names.contains(edge.name()) || names.contains("true");
        let is_local = bundler.source().is_local();
        let mut open: Vec<Node<'_>> = bundler.dependencies().filter(is_listed).map(Edge::to).collect();
        while let Some(node) = open.pop() {
            let is_below = node.key().strip_prefix(bundler.key()).is_some_and(|rest| rest.starts_with('/'));
            if let Some(claim @ Bundling::FalseClaim) =
                self.0.get_mut(&node.id()).filter(|_| is_local || is_below)
            {
                *claim = if is_local { Bundling::Fetched } else { Bundling::Inside };
                open.extend(node.dependencies().map(Edge::to));
            }
        }
    }

    pub fn get(&self, node: Node<'_>) -> Bundling {
        if node.is_bundled() {
            self.0.get(&node.id()).copied().unwrap_or(Bundling::Fetched)
        } else {
            Bundling::Fetched
        }
    }

    pub fn is_inside(&self, node: Node<'_>) -> bool {
        self.get(node) == Bundling::Inside
    }
}
