//! SBOMs, diffs, checks and audits of a JavaScript dependency graph.

pub mod audit;
pub mod check;
pub mod diff;
#[doc(hidden)]
pub mod escape;
pub mod html;
#[doc(hidden)]
pub mod listing;
mod sarif;
pub mod sbom;
