//! A project on disk: finding it, and changing its files all at once or not at all.

pub(crate) mod atomic;
mod project;
pub(crate) mod transaction;

pub use project::{Project, read_located};
