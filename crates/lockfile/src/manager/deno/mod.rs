//! Deno: `deno.lock`.

pub(crate) mod read;
pub(crate) mod write;

pub(crate) use read::read;
