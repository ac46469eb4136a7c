//! The planners: each decides from the graph what is to be written, and a manager spells it.

pub(crate) mod convert;
mod declared;
pub(crate) mod dedupe;
pub(crate) mod format;
mod opened;
pub(crate) mod prune;
pub(crate) mod relock;
#[cfg(test)]
mod tests;
mod write;

use crate::Graph;
use opened::Opened;

/// How many different packages a graph has.
pub(crate) fn count_packages(graph: &Graph) -> usize {
    let packages = graph.nodes().filter(|node| !node.source().is_local());
    let mut distinct: foldhash::HashSet<_> = foldhash::HashSetExt::with_capacity(graph.nodes().len());
    distinct.extend(packages.map(|node| (node.name(), node.version().or(node.resolved()))));
    distinct.len()
}
