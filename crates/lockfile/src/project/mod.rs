//! A project around its lockfile: its files, its manifests and its members.

pub(crate) mod ahead;
mod changes;
mod document;
mod files;
pub(crate) mod manifest;
mod members;
#[cfg(target_os = "linux")]
mod siblings;

pub(crate) use changes::Changes;
pub use document::{Document, Documents, MANIFEST, NPMRC};
pub use files::{Files, Folder, MemoryFiles};
pub use manifest::{Declared, Manifest};
pub use members::WorkspacePatterns;
