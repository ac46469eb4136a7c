//! The `yarn.lock` of Yarn 2 and later.

pub(crate) mod write;
