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
    fn hash(&self, name: &[u8], range: &[u8]) -> u32 {
        let mut hasher = self.seed.build_hasher();
        hasher.write(name);
        hasher.write(range);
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
        let hash = self.hash(name.as_bytes(), range.as_bytes());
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
        let found = self.table.find(widen(self.hash(name.as_bytes(), range.as_bytes())), |known| {
            known.is(builder, name, range)
        });
        found.map(|pattern| pattern.node)
    }

    pub fn names<'b>(&self, builder: &'b Builder<'_>) -> impl Iterator<Item = &'b str> {
        self.table.iter().map(|pattern| builder.text(pattern.name))
    }

    /// Connects each edge to the entry of its name and of what `range_of` gives, if the pair `is_ordinary`.
    /// It may miss some, so what stays unresolved must still be asked for with [`get`](Self::get).
    ///
    /// One lookup is a chain of cache misses. Taken a step at a time for a whole batch, the misses overlap.
    pub fn link(
        &self,
        builder: &mut Builder<'_>,
        range_of: impl Fn(&EdgeRecord) -> Span,
        is_ordinary: impl Fn(&[u8], &[u8]) -> bool,
    ) {
        let mut edges = std::mem::take(&mut builder.edges);
        let mut lookups = Vec::with_capacity(BATCH);
        for batch in edges.chunks_mut(BATCH) {
            for edge in batch {
                if let Some(name) = builder.source_bytes(edge.name)
                    && let Some(range) = builder.source_bytes(range_of(edge))
                    && is_ordinary(name, range)
                {
                    lookups.push(Lookup {
                        target: &mut edge.to,
                        name,
                        range,
                        hash: self.hash(name, range),
                        candidate: None,
                    });
                }
            }
            for lookup in &mut lookups {
                lookup.candidate = self.table.find(widen(lookup.hash), |known| known.hash == lookup.hash);
            }
            for lookup in &mut lookups {
                if let Some(pattern) = lookup.candidate
                    && builder.source_bytes(pattern.name) == Some(lookup.name)
                    && builder.source_bytes(pattern.range) == Some(lookup.range)
                {
                    *lookup.target = pattern.node;
                }
            }
            lookups.clear();
        }
        builder.edges = edges;
    }
}

struct Lookup<'l> {
    target: &'l mut NodeId,
    name: &'l [u8],
    range: &'l [u8],
    hash: u32,
    candidate: Option<&'l Pattern>,
}
