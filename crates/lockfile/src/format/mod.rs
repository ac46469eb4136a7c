//! One folder per lockfile format. Nothing outside a folder knows its format.

pub(crate) mod bun;
pub(crate) mod deno;
pub(crate) mod npm;
pub(crate) mod pnpm;
pub(crate) mod yarn_berry;
pub(crate) mod yarn_classic;
mod yarn_common;

use crate::project::Files;
use crate::{Error, Graph, Result};

pub(crate) fn read(_bytes: Vec<u8>, _name: &str, _files: &dyn Files) -> Result<Graph> {
    Err(Error::new("not-a-lockfile", "this is no lockfile of a known format"))
}
