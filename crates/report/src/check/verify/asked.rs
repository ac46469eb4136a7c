//! Which entries the registry is asked about.

use foldhash::HashSet;
use lockwright_lockfile::{Node, Source, View};

use crate::bundles::Bundles;

/// Those that a registry serves, less those that `old` has with all the same facts.
pub(super) fn entries<'g>(view: &View<'g>, old: Option<&View<'_>>, bundles: &Bundles) -> Vec<Node<'g>> {
    let known: HashSet<String> =
        old.into_iter().flat_map(View::nodes).filter(is_served).map(record).collect();
    let fetched = view.nodes().filter(is_served).filter(|&node| !bundles.is_inside(node));
    fetched.filter(|&node| known.is_empty() || !known.contains(&record(node))).collect()
}

fn is_served(node: &Node<'_>) -> bool {
    matches!(node.source(), Source::Registry | Source::Jsr)
}

/// All that is held against the registry. Where a range is recorded, the offline rules hold its target to it.
fn record(node: Node<'_>) -> String {
    let resolved = node.dependencies().map(|edge| {
        let asked = edge.range().map_or_else(|| edge.to().to_string(), str::to_owned);
        (edge.name(), edge.kind(), edge.is_optional(), asked)
    });
    let unresolved = node
        .unresolved()
        .map(|it| (it.name(), it.kind(), it.is_optional(), it.range().unwrap_or("").to_owned()));
    let mut edges: Vec<_> = resolved.chain(unresolved).collect();
    edges.sort_unstable();
    edges.dedup();
    let identity =
        (node.source(), node.name(), node.version(), node.resolved(), node.integrity(), node.checksum());
    let marks = (node.is_bundled(), node.has_bin(), node.has_install_script());
    let lists =
        (Vec::from_iter(node.bins()), Vec::from_iter(node.licenses()), Vec::from_iter(node.bundles()));
    format!("{:?}", (identity, marks, lists, edges))
}
