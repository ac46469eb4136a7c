//! The handles on a declared dependency, with and without a target.

use std::fmt;

use super::arena::{EdgeRecord, edge_flags};
use super::{Graph, Kind, Node, NodeId};

/// A dependency, and the node that it resolves to.
///
/// A node may have several edges of one name: a workspace's peer that is also a development dependency,
/// or a Yarn berry peer that different parents provide differently.
#[derive(Clone, Copy)]
pub struct Edge<'g> {
    graph: &'g Graph,
    pub(crate) record: &'g EdgeRecord,
}

/// A dependency that is declared and has no entry. For a peer or an optional one that may be no fault.
#[derive(Clone, Copy)]
pub struct Unresolved<'g> {
    graph: &'g Graph,
    pub(crate) record: &'g EdgeRecord,
}

macro_rules! declaration {
    ($handle:ident, resolved: $resolved:literal) => {
        impl<'g> $handle<'g> {
            #[inline]
            pub(super) fn new(graph: &'g Graph, record: &'g EdgeRecord) -> Option<Self> {
                ((record.to != NodeId::NONE) == $resolved).then_some(Self { graph, record })
            }

            /// The node that declares the dependency.
            #[inline]
            pub fn from(self) -> Node<'g> {
                self.graph.node(self.record.from)
            }

            /// The name that the dependent imports. For an alias it is not the package's name.
            #[inline]
            pub fn name(self) -> &'g str {
                self.graph.text(self.record.name).unwrap_or("")
            }

            /// The range as declared, before overrides and catalogs, if something records it.
            pub fn range(self) -> Option<&'g str> {
                self.graph.text(self.record.range)
            }

            /// How the dependency is declared.
            #[inline]
            pub fn kind(self) -> Kind {
                self.record.kind
            }

            /// Whether an install may go without it: an optional dependency, or a peer marked optional.
            pub fn is_optional(self) -> bool {
                self.kind() == Kind::Optional || self.record.flags & edge_flags::OPTIONAL_PEER != 0
            }

            /// Whether a package extension adds the dependency, so that no manifest declares it.
            pub fn is_extension(self) -> bool {
                self.record.flags & edge_flags::EXTENSION != 0
            }

            /// Whether the manager takes what is there, or nothing, whatever the range: the dependent bundles
            /// the package, or accepts this version besides.
            #[doc(hidden)]
            pub fn is_waived(self) -> bool {
                self.record.flags & edge_flags::WAIVED != 0
            }

            /// The position among all the graph's dependencies, resolved or not.
            pub(crate) fn index(self) -> u32 {
                let offset = std::ptr::from_ref(self.record).addr() - self.graph.edges.as_ptr().addr();
                (offset / size_of::<EdgeRecord>()) as u32
            }

            /// What the lockfile looks the target up by, where that is not the range: pnpm's and Deno's
            /// reference, or Yarn's range after resolutions and catalogs.
            #[doc(hidden)]
            pub fn reference(self) -> Option<&'g str> {
                self.graph.text(self.record.reference)
            }
        }

        impl fmt::Debug for $handle<'_> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                write!(f, "{}({} > {}, {})", stringify!($handle), self.from(), self.name(), self.kind())
            }
        }
    };
}

declaration!(Edge, resolved: true);
declaration!(Unresolved, resolved: false);

impl<'g> Edge<'g> {
    /// The node that the dependency resolves to.
    #[inline]
    pub fn to(self) -> Node<'g> {
        self.graph.node(self.record.to)
    }

    /// Whether the manager only connects this peer to what others install, and never installs it for
    /// this edge's sake. Such an edge adds nothing to its target's scopes.
    pub fn is_weak(self) -> bool {
        self.record.flags & edge_flags::WEAK != 0
    }
}
