//! The entries of a lockfile, by the names and ranges that ask for them.

use std::hash::{BuildHasher, Hasher};

use foldhash::fast::RandomState;
use hashbrown::hash_table::{Entry, HashTable};

use crate::graph::arena::Span;
use crate::graph::builder::Builder;
use crate::{Kind, NodeId};

/// How many lookups wait for memory at the same time.
const BATCH: usize = 64;

pub(super) struct Entries {
    table: HashTable<Pattern>,
    seed: RandomState,
}

struct Pattern {
    hash: u32,
    name: Span,
    range: Span,
    node: NodeId,
}

impl Pattern {
    #[inline(always)]
    fn is(&self, builder: &Builder<'_>, name: &str, range: &str) -> bool {
        builder.text(self.name) == name && builder.text(self.range) == range
    }
}

/// The table takes its buckets from the low bits, and its tags from the high ones.
#[inline(always)]
fn widen(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl Entries {
    pub fn with_capacity(patterns: usize) -> Self {
        Self { table: HashTable::with_capacity(patterns), seed: RandomState::default() }
    }

    #[inline(always)]
    fn hash(&self, name: &str, range: &str) -> u32 {
        let mut hasher = self.seed.build_hasher();
        hasher.write(name.as_bytes());
        hasher.write(range.as_bytes());
        hasher.finish() as u32
    }

    /// Returns the entry that had this pattern before.
    #[inline]
    pub fn insert(
        &mut self,
        builder: &mut Builder<'_>,
        name: &str,
        range: &str,
        node: NodeId,
    ) -> Option<NodeId> {
        let hash = self.hash(name, range);
        let is_same = |known: &Pattern| known.hash == hash && known.is(builder, name, range);
        match self.table.entry(widen(hash), is_same, |known| widen(known.hash)) {
            Entry::Occupied(known) => Some(std::mem::replace(&mut known.into_mut().node, node)),
            Entry::Vacant(free) => {
                free.insert(Pattern { hash, name: builder.span(name), range: builder.span(range), node });
                None
            }
        }
    }

    pub fn get(&self, builder: &Builder<'_>, name: &str, range: &str) -> Option<NodeId> {
        let found = self.table.find(widen(self.hash(name, range)), |known| known.is(builder, name, range));
        found.map(|pattern| pattern.node)
    }

    pub fn names<'b>(&self, builder: &'b Builder<'_>) -> impl Iterator<Item = &'b str> {
        self.table.iter().map(|pattern| builder.text(pattern.name))
    }

    /// Connects edges to the entries of their names and ranges, if they are ordinary and no peers. It may miss a few.
    ///
    /// One lookup is a chain of cache misses. Taken a step at a time for a whole batch, the misses overlap.
    pub fn link(&self, builder: &mut Builder<'_>, is_ordinary: impl Fn(&str, &str) -> bool) {
        let mut edges = std::mem::take(&mut builder.edges);
        let (mut keys, mut candidates) = ([("", "", 0); BATCH], [None; BATCH]);
        for batch in edges.chunks_mut(BATCH) {
            for (key, edge) in keys.iter_mut().zip(&*batch) {
                let (name, range) = (builder.text(edge.name), builder.text(edge.range));
                *key = (name, range, self.hash(name, range));
            }
            for (candidate, &(_, _, hash)) in candidates.iter_mut().zip(&keys) {
                *candidate = self.table.find(widen(hash), |known| known.hash == hash);
            }
            for ((edge, &(name, range, _)), candidate) in batch.iter_mut().zip(&keys).zip(&candidates) {
                if let Some(pattern) = candidate
                    && pattern.is(builder, name, range)
                    && edge.kind != Kind::Peer
                    && is_ordinary(name, range)
                {
                    edge.to = pattern.node;
                }
            }
        }
        builder.edges = edges;
    }
}
