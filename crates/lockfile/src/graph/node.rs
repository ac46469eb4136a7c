//! The handle on one installed instance.

use std::fmt;

use super::arena::{Fact, NodeRecord, node_flags};
use super::{Edge, Graph, NodeId, Scopes, Source, Unresolved};

/// One installed instance: a workspace, a local folder, or a package at one place in the tree.
///
/// Metadata is what the lockfile records; `docs/formats.md` says which format records what.
#[derive(Clone, Copy)]
pub struct Node<'g> {
    pub(crate) graph: &'g Graph,
    pub(super) id: NodeId,
}

impl<'g> Node<'g> {
    /// The node's id within its graph.
    #[inline]
    pub fn id(self) -> NodeId {
        self.id
    }

    /// A string that is unique in the graph: the path of a workspace, otherwise the entry's key in the
    /// lockfile (an npm path, a pnpm snapshot, a Yarn resolution or first pattern).
    pub fn key(self) -> &'g str {
        self.graph.text(self.record().key).unwrap_or("")
    }

    /// The real name, never an alias. Empty for a workspace or folder whose name nothing records.
    #[inline]
    pub fn name(self) -> &'g str {
        self.graph.text(self.record().name).unwrap_or("")
    }

    /// The version, without any peer suffix, if something records it.
    #[inline]
    pub fn version(self) -> Option<&'g str> {
        self.graph.text(self.record().version)
    }

    /// Where the files come from.
    #[inline]
    pub fn source(self) -> Source {
        self.record().source
    }

    /// For a workspace or folder: its path from the project's root, with `/`, and `.` for the root.
    pub fn path(self) -> Option<&'g str> {
        self.graph.text(self.record().location).filter(|_| self.source().is_local())
    }

    /// The address that the lockfile records. For git it ends in `#COMMIT`; a local archive is `file:PATH`.
    pub fn resolved(self) -> Option<&'g str> {
        self.graph.text(self.record().location).filter(|_| !self.source().is_local())
    }

    /// The archive's hash in Subresource Integrity form, such as `sha512-…`.
    pub fn integrity(self) -> Option<&'g str> {
        self.graph.text(self.record().hash).filter(|_| !self.has(node_flags::CHECKSUM))
    }

    /// A hash that is not the archive's: Yarn berry's of its cache file, or Deno's of a JSR manifest or module.
    pub fn checksum(self) -> Option<&'g str> {
        self.graph.text(self.record().hash).filter(|_| self.has(node_flags::CHECKSUM))
    }

    /// The kinds of path by which the workspaces reach this node, in the whole graph.
    #[inline]
    pub fn scopes(self) -> Scopes {
        self.graph.scopes[self.id.index()]
    }

    /// The line of the lockfile on which the entry starts.
    pub fn line(self) -> Option<u32> {
        self.graph.line_at(self.record().offset)
    }

    /// The edges that leave this node, in lockfile order. Never allocates.
    #[inline]
    pub fn dependencies(self) -> impl Iterator<Item = Edge<'g>> + Clone {
        self.graph.edges_from(self.id).iter().filter_map(move |record| Edge::new(self.graph, record))
    }

    /// The edges that reach this node. The first call on a graph builds an index.
    pub fn dependents(self) -> impl Iterator<Item = Edge<'g>> + Clone {
        self.graph.edges_to(self.id).filter_map(move |record| Edge::new(self.graph, record))
    }

    /// The dependencies that this node declares and that have no entry.
    pub fn unresolved(self) -> impl Iterator<Item = Unresolved<'g>> + Clone {
        self.graph.edges_from(self.id).iter().filter_map(move |record| Unresolved::new(self.graph, record))
    }

    /// The licences as recorded: one as a rule, several if the package lists them.
    pub fn licenses(self) -> impl Iterator<Item = &'g str> + Clone {
        self.values(Fact::License)
    }

    /// The operating systems that the package is limited to, or with `!` excluded from.
    pub fn os(self) -> impl Iterator<Item = &'g str> + Clone {
        self.values(Fact::Os)
    }

    /// Like [`os`](Self::os), for processors.
    pub fn cpu(self) -> impl Iterator<Item = &'g str> + Clone {
        self.values(Fact::Cpu)
    }

    /// Like [`os`](Self::os), for C libraries.
    pub fn libc(self) -> impl Iterator<Item = &'g str> + Clone {
        self.values(Fact::Libc)
    }

    /// Pairs of engine and range.
    pub fn engines(self) -> impl Iterator<Item = (&'g str, &'g str)> + Clone {
        self.facts(Fact::Engine)
    }

    /// Pairs of command and file.
    pub fn bins(self) -> impl Iterator<Item = (&'g str, &'g str)> + Clone {
        self.facts(Fact::Bin)
    }

    /// Whether the package has commands. pnpm and Deno record only this, and not [`bins`](Self::bins).
    pub fn has_bin(self) -> bool {
        self.has(node_flags::HAS_BIN)
    }

    /// The deprecation notice; empty if only the fact is recorded.
    pub fn deprecated(self) -> Option<&'g str> {
        self.values(Fact::Deprecated).next()
    }

    /// Whether the lockfile says that the package runs a script on install.
    pub fn has_install_script(self) -> bool {
        self.has(node_flags::INSTALL_SCRIPT)
    }

    /// Whether this copy comes inside another package's archive.
    pub fn is_bundled(self) -> bool {
        self.has(node_flags::BUNDLED)
    }

    /// The dependencies that the entry says come inside its archive; `true` stands for all. Only npm records them.
    #[doc(hidden)]
    pub fn bundles(self) -> impl Iterator<Item = &'g str> + Clone {
        self.values(Fact::Bundle)
    }

    /// The name by which the package was asked of one registry among several, and that registry's address if known.
    #[doc(hidden)]
    pub fn registry(self) -> Option<(&'g str, Option<&'g str>)> {
        let (name, address) = self.facts(Fact::Registry).last()?;
        Some((name, Some(address).filter(|address| !address.is_empty())))
    }

    /// The lockfile that has the entry, from the project's root, if that is not the graph's own.
    #[doc(hidden)]
    pub fn lockfile(self) -> Option<&'g str> {
        self.values(Fact::Lockfile).next()
    }

    /// Where the entry starts in the lockfile's text.
    #[doc(hidden)]
    pub fn offset(self) -> usize {
        self.record().offset as usize
    }

    /// Whether the manager applies a patch to the package.
    pub fn is_patched(self) -> bool {
        self.has(node_flags::PATCHED)
    }

    /// The patch's path or, where only that is recorded, its hash. Yarn's own patches hold `builtin<`.
    pub fn patch(self) -> Option<&'g str> {
        self.values(Fact::Patch).next()
    }

    /// The hash that the lockfile records of the patch's contents, in the manager's own form.
    #[doc(hidden)]
    pub fn patch_hash(self) -> Option<&'g str> {
        self.values(Fact::PatchHash).next()
    }

    /// The unpatched entry that Yarn berry builds this one from. That entry shares this one's scopes.
    pub fn patch_source(self) -> Option<Self> {
        self.graph.patch_source(self.id).map(|id| self.graph.node(id))
    }

    /// Whether this entry is the [`patch_source`](Self::patch_source) of another.
    pub fn is_patch_source(self) -> bool {
        self.has(node_flags::PATCH_SOURCE)
    }

    /// Whether the entry locks the manager itself or its configuration, and no dependency of the project.
    pub fn is_tooling(self) -> bool {
        self.has(node_flags::TOOLING)
    }

    #[inline]
    /// Whether it has a patch of the project's, and not just one that its manager applies by itself.
    #[doc(hidden)]
    pub fn has_own_patch(self) -> bool {
        self.is_patched()
            && self.patch().is_none_or(|patch| !patch.contains("builtin<") || patch.contains('&'))
    }

    pub(crate) fn record(self) -> &'g NodeRecord {
        &self.graph.nodes[self.id.index()]
    }

    fn has(self, flag: u8) -> bool {
        self.record().flags & flag != 0
    }

    /// The value of a [`Fact::Recorded`].
    pub(crate) fn recorded(self, key: &str) -> Option<&'g str> {
        self.facts(Fact::Recorded).find(|(own, _)| *own == key).map(|(_, value)| value)
    }

    pub(crate) fn facts(self, fact: Fact) -> impl Iterator<Item = (&'g str, &'g str)> + Clone {
        let ([start, end], graph) = (self.record().facts, self.graph);
        let own = graph.facts[start as usize..end as usize].iter().filter(move |record| record.fact == fact);
        own.map(|record| (graph.text(record.key).unwrap_or(""), graph.text(record.value).unwrap_or("")))
    }

    fn values(self, fact: Fact) -> impl Iterator<Item = &'g str> + Clone {
        self.facts(fact).map(|(_, value)| value)
    }
}

impl PartialEq for Node<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.id == other.id && std::ptr::eq(self.graph, other.graph)
    }
}

impl Eq for Node<'_> {}

/// `NAME@VERSION` for a package, `NAME (PATH)` for a workspace or folder, as far as they are known.
impl fmt::Display for Node<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.name(), self.path(), self.version().or(self.resolved())) {
            ("", Some(path), _) => f.write_str(path),
            (name, Some(path), _) => write!(f, "{name} ({path})"),
            (name, None, Some(version)) if version != name => write!(f, "{name}@{version}"),
            (name, None, _) => f.write_str(name),
        }
    }
}

impl fmt::Debug for Node<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Node({self})")
    }
}
