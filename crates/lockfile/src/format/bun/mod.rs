//! Bun: `bun.lock` and the binary `bun.lockb`.

pub(crate) mod write;
