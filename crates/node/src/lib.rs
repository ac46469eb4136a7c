//! Lockwright for JavaScript: Node's native addon, and a WebAssembly module.
//!
//! Both have one entry, which takes a [`Request`](request::Request) and gives a [`Reply`](reply::Reply). It is
//! private to `package/`, which checks arguments and wraps the handles in classes. `portable` has the calls that
//! work on files in memory, and `system` those that need a disk, a registry or git. They convert values and call
//! the libraries.

// The addon's functions are reached through the registration that `#[napi]` adds, which a test build leaves out.
#![cfg(not(test))]

mod handle;
mod portable;
mod reply;
mod request;
mod source;

#[cfg(not(target_family = "wasm"))]
mod addon;
#[cfg(not(target_family = "wasm"))]
mod system;

#[cfg(target_family = "wasm")]
#[path = "no_system.rs"]
mod system;
#[cfg(target_family = "wasm")]
mod wasm;

use lockwright_lockfile::{Error, Result};

/// Known when compiling, so that WebAssembly carries no code for what it cannot do.
const HAS_SYSTEM: bool = !cfg!(target_family = "wasm");

fn require_system(what: &str) -> Result<()> {
    if HAS_SYSTEM { Ok(()) } else { Err(needs_system(what)) }
}

fn needs_system(what: &str) -> Error {
    Error::new("unsupported-platform", format!("{what} needs Lockwright's native build"))
        .with_hint("its WebAssembly build reads, checks, diffs and merges files in memory")
}
