//! A project around its lockfile: finding it, and reading its manifests and workspaces.

pub(crate) mod ahead;
#[cfg(target_os = "linux")]
mod closing;
mod files;
mod glob;
mod locate;
pub(crate) mod manifest;
mod members;
#[cfg(target_os = "linux")]
mod siblings;

use std::path::Path;

use crate::{Error, Graph, Result, format};
pub use files::{Files, Folder, MemoryFiles};
pub use glob::Glob;
pub use locate::{LOCKFILE_NAMES, Project, choose_lockfile};
pub use manifest::{Declared, Manifest};
pub use members::{WorkspacePatterns, workspace_members};

impl Project {
    /// Reads the lockfile, and the manifests as far as the format needs them.
    ///
    /// # Errors
    /// If a file cannot be read, or is not what it should be.
    pub fn load(&self) -> Result<Graph> {
        let mut graph = Graph::from_files(&Folder(self.root.clone()), &self.lockfile)?;
        graph.warnings.splice(..0, self.warning.clone());
        Ok(graph)
    }
}

impl Graph {
    /// Reads the project at `path`: a lockfile of any name, a project's folder, or a folder within one.
    ///
    /// # Errors
    /// As [`Project::locate`] and [`Project::load`].
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        Project::locate(path)?.load()
    }

    /// Reads a lockfile on its own. What only manifests could tell is named in [`warnings`](Self::warnings).
    ///
    /// # Errors
    /// If the bytes are no lockfile, or a damaged one.
    pub fn from_bytes(bytes: impl Into<Vec<u8>>) -> Result<Self> {
        format::read(bytes.into(), "-", &MemoryFiles::default())
    }

    /// Reads the lockfile named `lockfile`, and what it needs besides, from `files`.
    #[doc(hidden)]
    pub fn from_files(files: &dyn Files, lockfile: &str) -> Result<Self> {
        let read = || match files.read(lockfile)? {
            Some(bytes) => format::read(bytes, lockfile, files),
            None => Err(Error::new("no-lockfile", "there is no such file")),
        };
        read().map_err(|error| error.in_file(files.describe(lockfile)))
    }
}
