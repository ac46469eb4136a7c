//! A project on disk: finding it, and changing its files all at once or not at all.

pub(crate) mod atomic;
pub(crate) mod lock;
mod project;
pub(crate) mod transaction;
mod watched;

pub use project::{Project, locate_in, read_located};
pub(crate) use watched::Watched;
