//! What a scan knows about a node beyond the graph: where it is, and what proves it.

/// The findings about one node of a scan's graph.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Component {
    /// Whether the files are there.
    pub status: Status,
    /// The folder that holds the files, or a runtime's executable, from the scanned root.
    pub path: Option<String>,
    /// The layer that its manifest or lockfile comes from: one of [`Scan::layers`](crate::Scan::layers).
    pub layer: Option<String>,
    /// Installed in a project, though no manifest or lockfile leads to it.
    pub extraneous: bool,
    /// Built into another package, which keeps its manifest outside any `node_modules`.
    pub vendored: bool,
    /// For a dependency that only a manifest declares: what it asks for.
    pub specifier: Option<String>,
    /// The lockfile's entry for it.
    pub lock: Option<LockEntry>,
    /// The files that prove it, sorted.
    pub evidence: Vec<Evidence>,
    #[doc(hidden)]
    pub credits: crate::credits::Credits,
}

/// Whether a component was found, or is only asked for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Status {
    /// Its files are there.
    #[default]
    Installed,
    /// A lockfile or manifest names it, and its files were not found.
    Declared,
}

impl Status {
    /// The name used in JSON.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Installed => "installed",
            Self::Declared => "declared",
        }
    }
}

/// What a lockfile records about a component.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct LockEntry {
    /// The lockfile, from the scanned root.
    pub file: String,
    /// How the entry was matched to the installed files. None for a declared component.
    pub matched_by: Option<LockMatch>,
    /// The locked version. It can differ from the installed one only under [`LockMatch::Name`].
    pub version: Option<String>,
    /// The locked address, without credentials.
    pub resolved: Option<String>,
    /// The archive's hash, or `checksum:VALUE` for a hash of something else, such as Yarn's cache file.
    pub integrity: Option<String>,
    /// Why there is no [`integrity`](Self::integrity).
    pub integrity_missing: Option<MissingIntegrity>,
}

/// How a lock entry was matched to an installed package, from the strongest way to the weakest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum LockMatch {
    /// The lockfile places it in this folder.
    Path,
    /// Name and version are equal.
    NameAndVersion,
    /// The entry records no version, and is what the lockfile gives to the package's dependent.
    Dependent,
    /// A legacy lockfile has one entry of this name.
    Name,
}

impl LockMatch {
    /// The name used in JSON.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Path => "path",
            Self::NameAndVersion => "name-version",
            Self::Dependent => "dependent",
            Self::Name => "name",
        }
    }
}

/// Why a lock entry has no hash.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum MissingIntegrity {
    /// The root or a member.
    Workspace,
    /// A folder that is linked.
    Link,
    /// A local archive.
    File,
    /// A git repository.
    Git,
    /// A folder that is copied.
    Directory,
    /// Nothing about its source explains it.
    Missing,
}

impl MissingIntegrity {
    /// The name used in JSON.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Workspace => "workspace",
            Self::Link => "link",
            Self::File => "file",
            Self::Git => "git",
            Self::Directory => "directory",
            Self::Missing => "missing",
        }
    }
}

/// A file that proves a component.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Evidence {
    /// The file, from the scanned root. A file in a zip is `ARCHIVE.zip/PATH`, as Yarn writes it.
    pub path: String,
    /// What the file is to the component.
    pub kind: EvidenceKind,
    /// In hex, for a `package.json` of up to 1 MiB.
    pub sha256: Option<String>,
    /// For a lockfile: the entry's [`integrity`](LockEntry::integrity).
    pub value: Option<String>,
}

/// What a file is to the component that it proves.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum EvidenceKind {
    /// Its own `package.json`, or the `.corepack` of a manager that has none.
    Manifest,
    /// The Plug'n'Play map that locates it.
    PlugAndPlay,
    /// A lockfile with an entry for it.
    Lockfile,
    /// A `package.json` that asks for it.
    Declaration,
    /// The executable or library of a runtime.
    Executable,
}

impl EvidenceKind {
    /// The name used in JSON.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Manifest => "manifest",
            Self::PlugAndPlay => "pnp",
            Self::Lockfile => "lockfile",
            Self::Declaration => "declaration",
            Self::Executable => "executable",
        }
    }
}
