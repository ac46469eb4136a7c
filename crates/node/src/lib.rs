//! The native addon of the `lockwright` npm package.
//!
//! These functions are private to `package/`, which checks arguments and wraps the handles in classes.
//! They convert values and call the libraries.

// The functions are reached through the registration that `#[napi]` adds, which a test build leaves out.
#![cfg(not(test))]

mod edit;
mod handle;
mod job;
mod project;
mod rows;
mod set;
mod view;
