//! SBOMs, diffs, checks and audits of a JavaScript dependency graph.

pub mod affected;
pub mod audit;
mod bundles;
pub mod check;
pub mod diff;
#[doc(hidden)]
pub mod escape;
pub mod html;
mod imports;
mod json;
pub mod licenses;
#[doc(hidden)]
pub mod listing;
mod patch;
pub mod relock;
mod sarif;
pub mod sbom;
pub mod scan;
mod scripts;
mod workers;

use lockwright_lockfile::internal::{address, integrity};

pub use imports::undeclared_imports;
