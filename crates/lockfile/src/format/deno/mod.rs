//! Deno: `deno.lock`.

pub(crate) mod write;
