//! Finds the JavaScript packages that are installed in a folder or an image. It runs none of their code.
//!
//! A folder or an image becomes a tree of files (`tree`, `image`), in which projects are found (`discover`),
//! then what they have installed (`installed`). That is joined with their lockfiles into one graph (`assemble`).
//!
//! ```no_run
//! use lockwright_inventory::{Options, Scan};
//!
//! let scan = Scan::run("image.tar", &Options::default())?;
//! for node in scan.graph().nodes() {
//!     println!("{node} is {}", scan.component(node).status.as_str());
//! }
//! # Ok::<(), lockwright_lockfile::Error>(())
//! ```

mod assemble;
mod component;
mod credits;
mod discover;
mod image;
pub mod imports;
mod installed;
mod legal;
mod manifest;
mod manifests;
mod runtime;
mod scan;
mod tree;

pub use component::{Component, Evidence, EvidenceKind, LockEntry, LockMatch, MissingIntegrity, Status};
pub use image::ImageIdentity;
pub use manifests::InstalledManifests;
pub use scan::{Metrics, Options, Scan};

/// What the other crates and the fuzz targets share with this one.
#[doc(hidden)]
pub mod internal {
    pub use crate::credits::{Credits, licenses_and_credits};
    pub use crate::discover::is_package_folder;
    pub use crate::image::is_archive;
    pub use crate::installed::{COREPACK_MARKER, PNP_FILES};
    pub use crate::legal::{LegalFile, read_archive};
    pub use crate::scan::{scan_each_image, scan_image_bytes};
    pub use crate::tree::zip_manifest;
}
