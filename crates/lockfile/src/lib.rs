//! Reads any JavaScript lockfile into one exact dependency graph: npm's, pnpm's, both Yarns', Bun's and Deno's.
//!
//! [`Graph::load`] reads a project from disk, and [`Graph::from_bytes`] a lockfile on its own. [`edit`] and
//! [`convert`] write lockfiles.
//!
//! # Select, iterate and walk
//!
//! ```
//! use lockwright_lockfile::{Graph, Kind, Selection};
//!
//! # std::env::set_current_dir("../..")?;
//! let graph = Graph::load("examples/shop")?;
//!
//! // What the workspace `api` ships.
//! let view = graph.select(&Selection::new().workspace("api").omit(Kind::Development))?;
//! let shipped: Vec<String> = view.packages().iter().map(|package| package.node().to_string()).collect();
//! assert_eq!(shipped, ["debug@4.3.4", "ms@2.1.2", "ms@2.1.3"]);
//!
//! // Edges lead both ways.
//! let debug = view.nodes().find(|node| node.name() == "debug").ok_or("no debug")?;
//! assert_eq!(debug.dependencies().map(|edge| edge.name()).collect::<Vec<_>>(), ["ms"]);
//! assert_eq!(debug.dependents().map(|edge| edge.from().name()).collect::<Vec<_>>(), ["api"]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Compare projects of any formats
//!
//! ```
//! use lockwright_lockfile::Graph;
//!
//! let yarn = Graph::from_bytes("ms@^2:\n  version \"2.1.3\"\n\nwax@^1:\n  version \"1.0.0\"\n")?;
//! let npm = Graph::from_bytes(r#"{"lockfileVersion": 3, "packages": {"node_modules/ms": {"version": "2.1.3"}}}"#)?;
//! let (ours, theirs) = (yarn.all().packages(), npm.all().packages());
//!
//! assert!(theirs.is_subset(&ours));
//! assert_eq!(ours.difference(&theirs).iter().map(|package| package.name()).collect::<Vec<_>>(), ["wax"]);
//! # Ok::<(), lockwright_lockfile::Error>(())
//! ```

// Each layer uses only those above it; the command's `tests/docs/layers.rs` holds that.
mod base;

mod syntax;

mod settings;

mod graph;
mod query;

mod project;

mod revision;

mod manager;

mod disk;

mod plan;

pub use base::error::{Error, Result, Warning};
pub use base::kinds::{Kind, Manager, Scopes, Source};
use base::{address, parallel, path, semver, spec, text};
pub use disk::Project;
pub use graph::{Edge, Graph, Lockfile, Node, NodeId, Unresolved};
pub use manager::detect;
pub use project::{Files, Folder, MemoryFiles};
pub use query::{Package, PackagePattern, PackageSet, Paths, Selection, View};
pub use settings::ManagerChoice;

/// Converting a project to another package manager.
pub mod convert {
    pub use crate::plan::convert::{
        Conversion, ConvertOptions, FileChange, HoistedImport, ImportFinder, Leftover, Resumed,
        UndeclaredImport, plan, plan_files, plan_with_imports, resume, resume_for,
    };
    pub use crate::revision::{Packument, Published, PublishedVersion, Registry, Target};
    pub use crate::settings::Loss;
}

/// Writing lockfiles back: formatted, pruned, deduplicated, locked, updated, fixed or merged.
pub mod edit {
    pub use crate::plan::dedupe::{Deduped, Merge, Strategy, dedupe, dedupe_files};
    pub use crate::plan::format::{Layout, format};
    pub use crate::plan::prune::{PruneOptions, Pruned, prune, prune_files};
    pub use crate::plan::relock::{
        Advisor, Disagreement, FixOptions, Obstacle, Outdated, OutdatedDependency, Relocked, ResolveOptions,
        Sides, UpdateOptions, fix, lock, merge, merge_lockfiles, outdated, update,
    };
}

/// What Lockwright's other crates need. It is no part of the public API, and may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::base::glob::{Glob, matches_wildcard};
    pub use crate::disk::transaction::replace as replace_file;
    pub use crate::disk::{locate_in, read_located};
    pub use crate::graph::arena::{EdgeRecord, Fact, NodeRecord, Span, edge_flags, node_flags};
    pub use crate::graph::builder::Builder;
    pub use crate::manager::yarn_berry::write::patched_checksum;
    pub use crate::manager::{
        KnownRelease, Located, Profile, catalog_range, choose_lockfile, lockfile_names, profile, settings,
        workspace_members,
    };
    pub use crate::manager::{Placement, placement};
    pub use crate::manager::{registry_lookup, registry_lookups};
    pub use crate::plan::dedupe::dedupe_files_as;
    pub use crate::plan::prune::prune_files_as;
    pub use crate::project::*;
    pub use crate::query::{Purl, nearest, npm_purl};
    pub use crate::revision::NoRegistry;
    pub use crate::revision::peers::cycles::components;

    macro_rules! share {
        ($layer:ident: $($module:ident),*) => { $(pub mod $module { pub use crate::$layer::$module::*; })* };
    }
    share!(base: address, advisory_range, date, integrity, parallel, path, semver, spec, text);
    share!(disk: atomic);

    pub mod conventions {
        pub use crate::manager::common::extras::{Extra, Role};
        pub use crate::manager::{Archive, Conventions, Scripts, settings_as};
    }

    pub mod frozen {
        pub use crate::manager::common::frozen::{Drift, DriftKind, Expected, Fit, Forced, is_whole, label};
        pub use crate::manager::drift;
    }

    pub mod settings {
        pub use crate::settings::*;
    }

    pub mod syntax {
        pub use crate::syntax::*;
    }
}
