//! Writing npm's lockfiles.

pub(crate) mod json;
