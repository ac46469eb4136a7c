//! Questions about a graph: which part of it, which packages, and by which paths.

mod packages;
mod paths;
mod pattern;
mod purl;
mod selection;
mod sort;
mod view;

pub use packages::{Package, PackageSet};
pub use paths::Paths;
pub use pattern::PackagePattern;
pub use purl::{Purl, npm_purl};
pub use selection::{Selection, nearest};
pub use view::View;
