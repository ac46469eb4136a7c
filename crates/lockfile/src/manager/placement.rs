//! What a lockfile tells about the tree that its manager installs, for joining the two in a scan.

use super::model;
use crate::{Graph, NodeId};

/// How the entries of one lockfile relate to installed folders.
#[derive(Debug, Default)]
pub struct Placement {
    /// The folder of each package, from the project's root, where the keys tell it.
    pub folders: Vec<(NodeId, String)>,
    /// Whether every install uses those folders, so that another version in one is a fault.
    pub is_exact: bool,
    /// Whether the format is so old that an entry may record an address in place of its version.
    pub is_legacy: bool,
    /// Whether a workspace may have dependencies that its `package.json` does not name.
    pub declares_elsewhere: bool,
}

/// What the graph's lockfile tells about an installed tree.
pub fn placement(graph: &Graph) -> Placement {
    graph.lockfile().map(|lockfile| model(lockfile.manager).placement(graph, lockfile)).unwrap_or_default()
}
