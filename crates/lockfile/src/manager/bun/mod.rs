//! Bun: `bun.lock` and the binary `bun.lockb`.

pub(crate) mod read;
pub(crate) mod write;

pub(crate) use read::{is_binary, read, read_binary};
