//! The entries of a lockfile, by the name and the range or reference that ask for each.

use std::hash::{BuildHasher, Hasher};

use foldhash::fast::RandomState;
use hashbrown::hash_table::{Entry, HashTable};

use crate::NodeId;
use crate::graph::arena::{EdgeRecord, Span};
use crate::graph::builder::Builder;

/// How many lookups wait for memory at the same time.
const BATCH: usize = 64;

#[derive(Default)]
pub(crate) struct Index {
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

impl Index {
    pub fn reserve(&mut self, patterns: usize) {
        self.table.reserve(patterns, |known| widen(known.hash));
    }

    pub fn is_empty(&self) -> bool {
        self.table.is_empty()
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

    /// Connects each edge to the entry of its name and of what `range_of` gives, if that is a span and the pair
    /// `is_ordinary`. It may miss a few, so what stays unresolved must still be asked for with [`get`](Self::get).
    ///
    /// One lookup is a chain of cache misses. Taken a step at a time for a whole batch, the misses overlap.
    pub fn link(
        &self,
        builder: &mut Builder<'_>,
        range_of: impl Fn(&EdgeRecord) -> Span,
        is_ordinary: impl Fn(&str, &str) -> bool,
    ) {
        let mut edges = std::mem::take(&mut builder.edges);
        let (mut keys, mut candidates) = ([("", "", 0); BATCH], [None; BATCH]);
        for batch in edges.chunks_mut(BATCH) {
            for (key, edge) in keys.iter_mut().zip(&*batch) {
                let (name, range) = (builder.text(edge.name), builder.text(range_of(edge)));
                *key = (name, range, self.hash(name, range));
            }
            for (candidate, &(_, _, hash)) in candidates.iter_mut().zip(&keys) {
                *candidate = self.table.find(widen(hash), |known| known.hash == hash);
            }
            for ((edge, &(name, range, _)), candidate) in batch.iter_mut().zip(&keys).zip(&candidates) {
                if let Some(pattern) = candidate
                    && !range_of(edge).is_none()
                    && pattern.is(builder, name, range)
                    && is_ordinary(name, range)
                {
                    edge.to = pattern.node;
                }
            }
        }
        builder.edges = edges;
    }
}
