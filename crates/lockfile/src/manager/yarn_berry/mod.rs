//! The `yarn.lock` of Yarn 2 and later.

pub(crate) mod read;
pub(crate) mod write;

pub(crate) use read::read;
