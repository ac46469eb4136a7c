//! `fmt`, `prune`, `dedupe` and `convert`: what they do alike for every format.

mod convert;
mod dedupe;
mod fixtures;
mod fmt;
mod migrate;
mod overrides;
mod prune;
#[path = "../support/mod.rs"]
mod support;
