//! Which packages the sources of a workspace import, held against what its manifest declares.

mod declared;
mod extract;
mod package_name;
#[cfg(feature = "oxc")]
mod parsed;
mod sources;
mod textual;

use std::collections::BTreeMap;
use std::path::Path;

use lockwright_lockfile::{Error, Graph, Kind, Node, NodeId, Result};

use crate::tree::{Disk, Walker};
use declared::Declared;
use extract::Extracted;
#[doc(hidden)]
pub use package_name::types_package;
pub(crate) use sources::is_source;

/// The caps on what is read of each workspace.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// Source files: 500.
    pub files: usize,
    /// Bytes of source: 5 MiB.
    pub bytes: u64,
    /// Bytes of one file: 512 KiB.
    pub file_bytes: u64,
    /// Levels of folders: 20.
    pub depth: usize,
}

impl Default for Limits {
    fn default() -> Self {
        Self { files: 500, bytes: 5 << 20, file_bytes: 512 << 10, depth: 20 }
    }
}

/// Why some of a workspace's sources were not read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Skipped {
    /// [`Limits::files`].
    Files,
    /// [`Limits::bytes`].
    Bytes,
    /// [`Limits::file_bytes`].
    FileBytes,
    /// [`Limits::depth`].
    Depth,
    /// A file or folder could not be read.
    Unreadable,
}

impl Skipped {
    /// The name used in JSON.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Files => "files",
            Self::Bytes => "bytes",
            Self::FileBytes => "file-bytes",
            Self::Depth => "depth",
            Self::Unreadable => "unreadable",
        }
    }
}

/// A package that a workspace imports.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Import {
    /// The name as imported, without any subpath.
    pub name: String,
    /// The first file that imports it, from the root; one that needs more than its types, if any does.
    pub file: String,
    /// The line in that file.
    pub line: u32,
    /// Whether only its types are ever imported.
    pub type_only: bool,
    /// Whether the workspace's own manifest declares it, or for types alone its `@types` package.
    pub declared: bool,
}

/// The first import of one package in one file; one that needs more than its types, if any does.
#[doc(hidden)]
#[derive(Clone, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "as in `Import`")]
pub struct Use {
    pub name: String,
    pub file: String,
    pub line: u32,
    pub type_only: bool,
}

/// The result of the import scan for one workspace.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct WorkspaceImports {
    /// The workspace's node.
    pub workspace: NodeId,
    /// Sorted by name. Node's own modules, relative paths and configured aliases are left out.
    pub imports: Vec<Import>,
    /// What is declared, other than as a peer, and never imported. Empty if anything was skipped.
    pub unused: Vec<(String, Kind)>,
    /// Empty if every source file was read.
    pub skipped: Vec<Skipped>,
    /// How many files were read.
    pub files_scanned: usize,
    /// Their size together.
    pub bytes_scanned: u64,
    /// How many of them were not parsed, and searched as text.
    pub files_unparsed: usize,
    /// Every file's imports of what the workspace does not declare.
    #[doc(hidden)]
    pub undeclared_uses: Vec<Use>,
}

impl WorkspaceImports {
    /// What is imported and not declared.
    pub fn undeclared(&self) -> impl Iterator<Item = &Import> {
        self.imports.iter().filter(|import| !import.declared)
    }
}

/// Scans the workspaces of the project in the folder `root`, whose lockfile gave `graph`. It needs no install.
///
/// # Errors
/// If `root` cannot be read.
pub fn scan(root: &Path, graph: &Graph, limits: &Limits) -> Result<Vec<WorkspaceImports>> {
    let disk = Disk::new(root).map_err(|error| Error::io(root.display(), &error))?;
    Ok(scan_workspaces(&Walker::new(&disk), graph.workspaces(), limits))
}

/// Whether a search of a source's text finds an import of the package.
#[doc(hidden)]
pub fn names_package(source: Vec<u8>, name: &str) -> bool {
    let text = extract::decode(source);
    textual::specifiers(&text)
        .iter()
        .any(|specifier| package_name::package_name(specifier.text) == Some(name))
}

pub(crate) fn scan_workspaces<'g>(
    walker: &Walker<'_>,
    workspaces: impl Iterator<Item = Node<'g>>,
    limits: &Limits,
) -> Vec<WorkspaceImports> {
    let located = |workspace: Node<'_>| Some((workspace.id(), walker.folder(".", workspace.path()?).ok()?));
    let workspaces: Vec<(NodeId, String)> = workspaces.filter_map(located).collect();
    let folders = workspaces.iter().map(|(_, folder)| &**folder).collect();
    let listed: Vec<_> =
        workspaces.iter().map(|(_, folder)| sources::list(walker, folder, &folders, limits)).collect();
    let all_files: Vec<_> = listed.iter().flat_map(|sources| &sources.files).collect();
    let mut extracted = extract::from_files(walker.tree, &all_files).into_iter();
    let mut results = Vec::new();
    for ((workspace, folder), sources) in workspaces.iter().zip(&listed) {
        let mut result = WorkspaceImports {
            workspace: *workspace,
            imports: Vec::new(),
            unused: Vec::new(),
            skipped: sources.skipped.clone(),
            files_scanned: 0,
            bytes_scanned: 0,
            files_unparsed: 0,
            undeclared_uses: Vec::new(),
        };
        if !sources.files.is_empty() {
            result.fill(sources.files.iter().zip(extracted.by_ref()), &Declared::read(walker, folder));
        }
        result.skipped.sort_unstable();
        result.skipped.dedup();
        results.push(result);
    }
    results
}

impl WorkspaceImports {
    fn fill<'f>(
        &mut self,
        files: impl Iterator<Item = (&'f sources::File, Option<Extracted>)>,
        declared: &Declared<'_>,
    ) {
        let mut imports: BTreeMap<String, Import> = BTreeMap::new();
        for (file, extracted) in files {
            let Some(Extracted { specifiers, parsed }) = extracted else {
                self.skipped.push(Skipped::Unreadable);
                continue;
            };
            self.files_scanned += 1;
            self.bytes_scanned += file.size;
            self.files_unparsed += usize::from(!parsed);
            let mut undeclared: BTreeMap<&str, Use> = BTreeMap::new();
            for &(ref specifier, line, type_only) in &specifiers {
                let Some(name) = declared.package_of(specifier) else { continue };
                if !declared.provides(name, type_only)
                    && undeclared.get(name).is_none_or(|known| known.type_only && !type_only)
                {
                    undeclared.insert(
                        name,
                        Use { name: name.to_owned(), file: file.path.clone(), line, type_only },
                    );
                }
                if imports.get(name).is_none_or(|known| known.type_only && !type_only) {
                    let (file, declared) = (file.path.clone(), declared.provides(name, type_only));
                    imports.insert(
                        name.to_owned(),
                        Import { name: name.to_owned(), file, line, type_only, declared },
                    );
                }
            }
            self.undeclared_uses.extend(undeclared.into_values());
        }
        if self.skipped.is_empty() && self.files_scanned > 0 {
            self.unused = declared.unused(|name| imports.contains_key(name));
        }
        self.imports = imports.into_values().collect();
    }
}
