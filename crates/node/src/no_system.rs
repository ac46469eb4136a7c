//! What stands in for `system` in WebAssembly.

use lockwright_lockfile::convert::Registry;
use lockwright_lockfile::internal::NoRegistry;
use lockwright_lockfile::{Graph, Result};

use crate::reply::Reply;
use crate::request::Request;
use crate::source::Source;

pub fn call(request: &Request) -> Result<Reply> {
    Err(crate::needs_system(&format!("`{}`", request.name())))
}

pub fn client(_: &Request, _: &Source, _: Option<&Graph>) -> impl Registry + use<> {
    NoRegistry
}
