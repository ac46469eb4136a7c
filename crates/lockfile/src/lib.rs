//! Reads any JavaScript lockfile into one exact dependency graph.

mod atomic;
pub mod convert;
pub mod edit;
mod error;
mod format;
mod graph;
mod layout;
mod path;
mod project;
mod query;
mod semver;
mod spec;
mod syntax;
mod text;

pub use error::{Error, Result, Warning};
pub use format::detect;
pub use graph::{Edge, Graph, Kind, Lockfile, Manager, Node, NodeId, Scopes, Source, Unresolved};
pub use project::Project;
pub use query::{Package, PackagePattern, PackageSet, Paths, Selection, View};

/// What Lockwright's other crates need. It is no part of the public API, and may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::graph::arena::{EdgeRecord, Fact, NodeRecord, Span, edge_flags, node_flags};
    pub use crate::graph::builder::Builder;
    pub use crate::project::*;
    pub use crate::query::{nearest, npm_purl};

    macro_rules! share {
        ($($module:ident),*) => { $(pub mod $module { pub use crate::$module::*; })* };
    }
    share!(atomic, path, semver, spec, syntax, text);
}
