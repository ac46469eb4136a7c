//! The flat records behind a graph. Strings are spans of the lockfile's own text wherever possible.
#![allow(missing_docs, reason = "reachable only through `internal`")]

use super::{Kind, NodeId, Source};

/// A string of the graph: a span of the source text or, past its end, of the overflow buffer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Span {
    pub(super) start: u32,
    pub(super) len: u32,
}

impl Span {
    pub const NONE: Self = Self { start: u32::MAX, len: 0 };

    #[inline]
    pub fn is_none(self) -> bool {
        self.start == u32::MAX
    }

    #[inline]
    pub(crate) fn len(self) -> u32 {
        self.len
    }

    /// The bytes, if they lie in the source text.
    #[inline(always)]
    pub(super) fn within(self, source: &str) -> Option<&[u8]> {
        let start = self.start as usize;
        source.as_bytes().get(start..start + self.len as usize)
    }

    #[inline]
    pub(super) fn resolve<'t>(self, source: &'t str, overflow: &'t str) -> Option<&'t str> {
        let (start, len) = (self.start as usize, self.len as usize);
        match start.checked_sub(source.len()) {
            None => source.get(start..start + len),
            Some(start) => overflow.get(start..)?.get(..len),
        }
    }
}

/// The bits of [`NodeRecord::flags`]. `Node` documents what each means.
pub mod node_flags {
    pub const BUNDLED: u8 = 1;
    pub const INSTALL_SCRIPT: u8 = 1 << 1;
    pub const HAS_BIN: u8 = 1 << 2;
    pub const PATCHED: u8 = 1 << 3;
    pub const PATCH_SOURCE: u8 = 1 << 4;
    pub const TOOLING: u8 = 1 << 5;
    /// The node's `hash` is a checksum, not an integrity.
    pub const CHECKSUM: u8 = 1 << 6;
}

/// The bits of [`EdgeRecord::flags`]. `Edge` documents what each means.
pub mod edge_flags {
    pub const OPTIONAL_PEER: u8 = 1;
    pub const WEAK: u8 = 1 << 1;
    pub const EXTENSION: u8 = 1 << 2;
    /// A peer that the format lists among the dependencies.
    pub const LISTED_PEER: u8 = 1 << 7;
    pub const WAIVED: u8 = 1 << 6;
}

#[derive(Clone, Copy, Debug)]
pub struct NodeRecord {
    pub key: Span,
    pub name: Span,
    pub version: Span,
    /// The path of a local node; the address of any other.
    pub location: Span,
    pub hash: Span,
    /// Start and end in the graph's facts. Peer variants share theirs.
    pub facts: [u32; 2],
    /// Where the entry starts in the source text, or `u32::MAX` if it has none.
    pub offset: u32,
    pub source: Source,
    pub flags: u8,
}

impl NodeRecord {
    pub const fn new(source: Source) -> Self {
        let none = Span::NONE;
        Self {
            key: none,
            name: none,
            version: none,
            location: none,
            hash: none,
            facts: [0, 0],
            offset: u32::MAX,
            source,
            flags: 0,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct EdgeRecord {
    pub from: NodeId,
    /// [`NodeId::NONE`] while the dependency is unresolved.
    pub to: NodeId,
    pub name: Span,
    pub range: Span,
    pub reference: Span,
    pub kind: Kind,
    pub flags: u8,
}

/// The metadata that only some entries have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fact {
    License,
    Os,
    Cpu,
    Libc,
    /// Keyed by engine.
    Engine,
    /// Keyed by command.
    Bin,
    Deprecated,
    /// The patch's path or, where only that is recorded, its hash.
    Patch,
    /// The hash of the patch's contents, in the manager's own form.
    PatchHash,
    /// What only the manager's own rules read, under a key of its reader's choice.
    Recorded,
    /// Of the root: the key of a setting in the lockfile that the reader does not know.
    Unknown,
    /// The name of a dependency that the package bundles, or `true` for all.
    Bundle,
    /// Keyed by the name of a registry other than the usual one: its address, or nothing if that is not known.
    Registry,
    /// The lockfile that has the entry, where a project has several.
    Lockfile,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct FactRecord {
    pub fact: Fact,
    pub key: Span,
    pub value: Span,
}
