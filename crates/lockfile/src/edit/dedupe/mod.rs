//! Merging the versions of a package, among those that are already locked.

mod merges;

pub(crate) use merges::Merges;
