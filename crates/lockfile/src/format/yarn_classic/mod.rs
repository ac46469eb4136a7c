//! The `yarn.lock` of Yarn 1.

pub(crate) mod syntax;
pub(crate) mod write;
