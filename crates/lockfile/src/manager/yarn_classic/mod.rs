//! The `yarn.lock` of Yarn 1.

mod canonical;
pub(crate) mod read;
pub(crate) mod syntax;
pub(crate) mod write;

pub(crate) use read::read;
