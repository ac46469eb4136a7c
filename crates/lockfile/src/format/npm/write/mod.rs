//! Writing npm's lockfiles.
