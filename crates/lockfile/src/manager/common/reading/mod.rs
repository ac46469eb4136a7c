//! What the readers of several formats share.

pub(crate) mod damage;
mod entry;
mod index;
mod locals;
mod names;
mod tree;
pub(crate) mod unknown;

use crate::graph::builder::Builder;
use crate::{Graph, Lockfile, Manager};
pub(crate) use entry::{EntryEdges, read_fact};
pub(crate) use index::Index;
pub(crate) use locals::{Locals, add_manifest_edges, add_peers, describe, link_peers, no_manifest};
pub(crate) use names::Names;
pub(crate) use tree::{Place, Tree};

/// Seeded anew in each process, so no output may depend on its order.
pub(crate) type Map<K, V> = hashbrown::HashMap<K, V, foldhash::fast::RandomState>;

pub(crate) fn map_for<K, V>(entries: usize) -> Map<K, V> {
    Map::with_capacity_and_hasher(entries, Default::default())
}

pub(crate) fn finish(builder: Builder<'_>, manager: Manager, version: &str) -> Graph {
    builder.finish(Some(Lockfile { path: String::new(), manager, version: version.to_owned() }))
}
