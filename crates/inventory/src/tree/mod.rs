//! The files under a scanned root, on disk or in memory. Paths are from that root, with `/`, and `.` for it.

mod disk;
pub mod memory;
mod walker;
mod zip;

use std::io;

use crate::runtime::Executable;
pub use disk::Disk;
pub use walker::{Broken, ProjectFiles, Walker};
pub use zip::{InnerManifest, zip_inner_manifests, zip_manifest};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EntryKind {
    Folder,
    File,
    Link,
}

#[derive(Clone, Copy, Debug)]
pub struct Stat {
    pub kind: EntryKind,
    pub size: u64,
}

/// No method follows a symbolic link, and no path given to one may pass through any: [`Walker`] does that.
/// Devices, pipes and sockets are not there.
pub trait Tree: Sync {
    /// The entries of a folder, sorted by name.
    fn list(&self, folder: &str) -> io::Result<Vec<(String, EntryKind)>>;

    fn stat(&self, path: &str) -> io::Result<Option<Stat>>;

    /// A link's target. If it starts with `/`, it is from the tree's root.
    fn link_target(&self, link: &str) -> io::Result<String>;

    fn read(&self, file: &str, limit: u64) -> io::Result<Vec<u8>>;

    /// The manifest in one of Yarn's zip archives.
    fn zip_manifest(&self, file: &str) -> io::Result<Vec<u8>>;

    /// The manifests of the other packages in it.
    fn zip_inner_manifests(&self, file: &str) -> io::Result<Vec<InnerManifest>>;

    /// What a file is that has the name of a runtime.
    fn executable(&self, file: &str) -> io::Result<Executable>;

    /// The position of the image layer that wrote the file.
    fn layer(&self, _file: &str) -> Option<usize> {
        None
    }
}

pub fn too_large(limit: u64) -> io::Error {
    io::Error::new(io::ErrorKind::FileTooLarge, format!("it is larger than the limit of {} MiB", limit >> 20))
}

pub fn child(folder: &str, name: &str) -> String {
    if folder == "." { name.to_owned() } else { [folder, "/", name].concat() }
}

pub fn parent(path: &str) -> Option<&str> {
    (path != ".").then(|| path.rsplit_once('/').map_or(".", |(folder, _)| folder))
}

pub fn file_name(path: &str) -> &str {
    path.rsplit('/').next().unwrap_or(path)
}

/// `path`, then each folder above it, up to the root.
pub fn ancestors(path: &str) -> impl Iterator<Item = &str> {
    std::iter::successors(Some(path), |path| parent(path))
}

/// The rest of `path`, if it is `folder` or lies within it.
pub fn below<'p>(folder: &str, path: &'p str) -> Option<&'p str> {
    match path.strip_prefix(folder) {
        _ if folder == "." => Some(path),
        Some("") => Some("."),
        rest => rest?.strip_prefix('/'),
    }
}
