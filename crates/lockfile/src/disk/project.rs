//! From a path that the user gives to a project's root and lockfile.

use std::path::{Path, PathBuf};

use crate::project::{Files, Folder, MemoryFiles};
use crate::{Error, Graph, Result, Warning, manager, syntax};

/// The names that lockfiles have, by the `packageManager` that writes them, in order of precedence.
pub const LOCKFILE_NAMES: [(&str, &str); 8] = [
    ("npm", "npm-shrinkwrap.json"),
    ("npm", "package-lock.json"),
    ("pnpm", "pnpm-lock.yaml"),
    ("pnpm", "shrinkwrap.yaml"),
    ("bun", "bun.lock"),
    ("bun", "bun.lockb"),
    ("yarn", "yarn.lock"),
    ("deno", "deno.lock"),
];

/// A project on disk, found and not yet read.
#[derive(Clone, Debug)]
pub struct Project {
    pub(super) root: PathBuf,
    pub(super) lockfile: String,
    pub(crate) warning: Option<Warning>,
}

impl Project {
    /// Finds the project at `path`: a lockfile of any name, a project's folder, or a folder within one.
    ///
    /// # Errors
    /// `no-lockfile` if there is none, and `io` if `path` does not exist.
    pub fn locate(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let metadata = path.metadata().map_err(|error| Error::io(path.display(), &error))?;
        if !metadata.is_dir() {
            let root =
                path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."));
            let lockfile = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
            return Ok(Self { root: root.to_owned(), lockfile, warning: None });
        }
        match Self::in_folder(path)? {
            Some(project) => Ok(project),
            None => Self::enclosing(path),
        }
    }

    /// The folder that holds the lockfile.
    pub fn root(&self) -> &Path {
        &self.root
    }

    /// The lockfile's name within [`root`](Self::root).
    pub fn lockfile_name(&self) -> &str {
        &self.lockfile
    }

    pub(super) fn in_folder(root: &Path) -> Result<Option<Self>> {
        let chosen = choose_lockfile(&Folder(root.to_owned()), |name| root.join(name).is_file())?;
        Ok(chosen.map(|(name, warning)| Self { root: root.to_owned(), lockfile: name.to_owned(), warning }))
    }

    /// The nearest project above `folder`, unless `folder` is in a package that is not one of its members.
    fn enclosing(folder: &Path) -> Result<Self> {
        let absolute = folder.canonicalize().map_err(|error| Error::io(folder.display(), &error))?;
        let package = absolute.ancestors().find(|above| above.join("package.json").is_file());
        for root in absolute.ancestors().skip(1) {
            let Some(project) = Self::in_folder(root)? else { continue };
            let Some(member) = package.and_then(|package| package.strip_prefix(root).ok()) else {
                return Ok(project);
            };
            let member = crate::path::join(".", &member.to_string_lossy().replace('\\', "/"));
            if project.load()?.workspaces().any(|workspace| workspace.path() == Some(&member)) {
                return Ok(project);
            }
        }
        let error =
            Error::new("no-lockfile", "no lockfile is in this folder, or in a project that it belongs to");
        Err(error
            .in_file(folder.display())
            .with_hint("name the lockfile, or search below with `--recursive`"))
    }
}

/// Picks among the lockfiles that `exist` in a project's root, and warns if that took a guess.
pub fn choose_lockfile(
    files: &dyn Files,
    exists: impl Fn(&str) -> bool,
) -> Result<Option<(&'static str, Option<Warning>)>> {
    let mut present: Vec<_> = LOCKFILE_NAMES.into_iter().filter(|(_, name)| exists(name)).collect();
    present.dedup_by_key(|(manager, _)| *manager);
    let Some(&(_, first)) = present.first() else { return Ok(None) };
    if present.len() == 1 {
        return Ok(Some((first, None)));
    }
    let declared = declared_manager(files)?;
    if let Some((_, name)) = present.iter().find(|(manager, _)| Some(*manager) == declared.as_deref()) {
        return Ok(Some((name, None)));
    }
    let others: Vec<&str> = present[1..].iter().map(|(_, name)| *name).collect();
    let message = format!(
        "reading `{}` and not `{}`; name the lockfile or set `packageManager` to choose",
        files.describe(first),
        others.join("` or `"),
    );
    Ok(Some((first, Some(Warning::new("several-lockfiles", message)))))
}

fn declared_manager(files: &dyn Files) -> Result<Option<String>> {
    let Some(text) = files.read_text("package.json")? else { return Ok(None) };
    let manifest =
        syntax::parse_json(&text).map_err(|error| error.in_file(files.describe("package.json")))?;
    let engine = || manifest.get("devEngines")?.get("packageManager")?.get("name");
    let declared = manifest.get("packageManager").or_else(engine).and_then(syntax::Value::as_str);
    Ok(declared.and_then(|declared| declared.split('@').next()).map(str::to_owned))
}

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
        manager::read(bytes.into(), "-", &MemoryFiles::default())
    }

    /// Reads the lockfile named `lockfile`, and what it needs besides, from `files`.
    #[doc(hidden)]
    pub fn from_files(files: &dyn Files, lockfile: &str) -> Result<Self> {
        let read = || match files.read(lockfile)? {
            Some(bytes) => manager::read(bytes, lockfile, files),
            None => Err(Error::new("no-lockfile", "there is no such file")),
        };
        read().map_err(|error| error.in_file(files.describe(lockfile)))
    }
}
