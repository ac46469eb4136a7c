//! The graph that should be, said in no manager's terms: what planners decide and managers write.

pub(crate) mod archive;
mod facts;
pub(crate) mod hoist;
mod job;
mod merges;
pub(crate) mod peers;
pub(crate) mod pruning;
mod registry;
mod resolution;
mod target;

pub(crate) use archive::archived_manifests;
pub(crate) use facts::Facts;
pub(crate) use job::{Abilities, Hoisting, Job, Omitted};
pub(crate) use merges::Merges;
pub(crate) use pruning::Plan;
pub(crate) use registry::published_manifests;
pub use registry::{Published, Registry};
pub(crate) use resolution::{Dependency, Id, Origin, Package, Peer, Resolution};
pub use target::Target;
