//! From a path that the user gives to a project's root and lockfile.

use std::path::{Path, PathBuf};

use crate::manager::{self, Located};
use crate::project::{Files, Folder, MemoryFiles};
use crate::settings::ManagerChoice;
use crate::{Error, Graph, Result};

/// A project on disk, found and not yet read.
#[derive(Clone, Debug)]
pub struct Project {
    root: PathBuf,
    pub(crate) located: Located,
    pub(crate) choice: ManagerChoice,
}

impl Project {
    /// Finds the project at `path`: a lockfile of any name, a project's folder, or a folder within one.
    ///
    /// # Errors
    /// `no-lockfile` if there is none, and `io` if `path` does not exist.
    pub fn locate(path: impl AsRef<Path>) -> Result<Self> {
        Self::locate_as(path, ManagerChoice::default())
    }

    /// Like [`locate`](Self::locate), for one manager or release, whatever the project says.
    ///
    /// # Errors
    /// As [`locate`](Self::locate).
    pub fn locate_as(path: impl AsRef<Path>, choice: ManagerChoice) -> Result<Self> {
        let path = path.as_ref();
        let metadata = path.metadata().map_err(|error| Error::io(path.display(), &error))?;
        if !metadata.is_dir() {
            let root =
                path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."));
            let lockfile = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
            return Ok(Self { root: root.to_owned(), located: Located::at(lockfile), choice });
        }
        match Self::in_folder(path, choice)? {
            Some(project) => Ok(project),
            None => Self::enclosing(path, choice),
        }
    }

    /// The folder that holds the lockfile.
    pub fn root(&self) -> &Path {
        &self.root
    }

    /// The lockfile's name within [`root`](Self::root).
    pub fn lockfile_name(&self) -> &str {
        &self.located.name
    }

    /// Reads the lockfile, and the manifests as far as the format needs them.
    ///
    /// # Errors
    /// If a file cannot be read, or is not what it should be.
    pub fn load(&self) -> Result<Graph> {
        read_located(&Folder(self.root.clone()), &self.located, self.choice)
    }

    /// Like [`load`](Self::load), for a graph that is asked only for all its packages. Its workspaces may lack
    /// their names, versions and peers.
    #[doc(hidden)]
    pub fn load_packages(&self) -> Result<Graph> {
        self.load_by(manager::read_packages)
    }

    /// Like [`load`](Self::load), for a graph that is checked at once. The check reuses the manifests that were read.
    #[doc(hidden)]
    pub fn load_for_check(&self) -> Result<Graph> {
        self.load_by(manager::read_for_check)
    }

    fn load_by(&self, read: fn(Vec<u8>, &str, &dyn Files, ManagerChoice) -> Result<Graph>) -> Result<Graph> {
        let (files, name) = (Folder(self.root.clone()), &self.located.name);
        let Some(bytes) = files.read(name)? else { return self.load() };
        let graph = read(bytes, name, &files, self.choice);
        Ok(with_remarks(graph.map_err(|error| error.in_file(files.describe(name)))?, &self.located))
    }

    fn in_folder(root: &Path, choice: ManagerChoice) -> Result<Option<Self>> {
        let chosen =
            manager::choose_lockfile(&Folder(root.to_owned()), choice, |name| root.join(name).is_file())?;
        Ok(chosen.map(|located| Self { root: root.to_owned(), located, choice }))
    }

    /// The nearest project above `folder`, unless `folder` is in a package that is not one of its members.
    fn enclosing(folder: &Path, choice: ManagerChoice) -> Result<Self> {
        // On Windows, git and messages have no use for the `\\?\` that the standard library would put first.
        let absolute = dunce::canonicalize(folder).map_err(|error| Error::io(folder.display(), &error))?;
        let package = absolute.ancestors().find(|above| above.join("package.json").is_file());
        for root in absolute.ancestors().skip(1) {
            let Some(project) = Self::in_folder(root, choice)? else { continue };
            let Some(member) = package.and_then(|package| package.strip_prefix(root).ok()) else {
                return Ok(project);
            };
            let member = crate::path::join(".", &member.to_string_lossy().replace('\\', "/"));
            if project.load()?.workspaces().any(|workspace| workspace.path() == Some(&member)) {
                return Ok(project);
            }
        }
        let message =
            format!("{} is in this folder, or in a project that it belongs to", no_lockfile(choice));
        Err(Error::new("no-lockfile", message).in_file(folder.display()))
    }
}

fn no_lockfile(choice: ManagerChoice) -> String {
    choice.command.map_or("no lockfile".to_owned(), |command| format!("no lockfile of {command}"))
}

/// The lockfile of the project whose root `files` are.
#[doc(hidden)]
pub fn locate_in(files: &dyn Files, choice: ManagerChoice) -> Result<Located> {
    let located = manager::choose_lockfile(files, choice, |name| !matches!(files.read(name), Ok(None)))?;
    located.ok_or_else(|| Error::new("no-lockfile", format!("the project has {}", no_lockfile(choice))))
}

#[doc(hidden)]
pub fn read_located(files: &dyn Files, located: &Located, choice: ManagerChoice) -> Result<Graph> {
    Ok(with_remarks(Graph::from_files_as(files, &located.name, choice)?, located))
}

fn with_remarks(mut graph: Graph, located: &Located) -> Graph {
    graph.warnings.splice(..0, located.warning.clone());
    graph.notes.splice(..0, located.note.clone());
    graph
}

impl Graph {
    /// Reads the project at `path`: a lockfile of any name, a project's folder, or a folder within one.
    ///
    /// # Errors
    /// As [`Project::locate`] and [`Project::load`].
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        Project::locate(path)?.load()
    }

    /// Reads the project whose root `files` are, and finds its lockfile as [`Project::locate_as`] does.
    ///
    /// ```
    /// use lockwright_lockfile::{Graph, ManagerChoice, MemoryFiles};
    ///
    /// let files = MemoryFiles::from_iter([
    ///     ("package.json", r#"{"dependencies": {"ms": "^2"}}"#),
    ///     ("yarn.lock", "ms@^2:\n  version \"2.1.3\"\n"),
    /// ]);
    /// let graph = Graph::load_from(&files, ManagerChoice::default())?;
    /// assert_eq!(graph.root().dependencies().count(), 1);
    /// # Ok::<(), lockwright_lockfile::Error>(())
    /// ```
    ///
    /// # Errors
    /// `no-lockfile` if there is none, and otherwise as [`Project::load`].
    pub fn load_from(files: &dyn Files, choice: ManagerChoice) -> Result<Self> {
        read_located(files, &locate_in(files, choice)?, choice)
    }

    /// Reads a lockfile on its own. What only manifests could tell is named in [`warnings`](Self::warnings).
    ///
    /// # Errors
    /// If the bytes are no lockfile, or a damaged one.
    pub fn from_bytes(bytes: impl Into<Vec<u8>>) -> Result<Self> {
        Self::from_bytes_as(bytes.into(), ManagerChoice::default())
    }

    #[doc(hidden)]
    pub fn from_bytes_as(bytes: Vec<u8>, choice: ManagerChoice) -> Result<Self> {
        manager::read(bytes, "-", &MemoryFiles::default(), choice)
    }

    /// Reads the lockfile named `lockfile`, and what it needs besides, from `files`.
    ///
    /// # Errors
    /// As [`Project::load`].
    pub fn from_files(files: &dyn Files, lockfile: &str) -> Result<Self> {
        Self::from_files_as(files, lockfile, ManagerChoice::default())
    }

    #[doc(hidden)]
    pub fn from_files_as(files: &dyn Files, lockfile: &str, choice: ManagerChoice) -> Result<Self> {
        let bytes = files.read(lockfile)?.ok_or_else(|| Error::new("no-lockfile", "there is no such file"));
        let graph = bytes.and_then(|bytes| manager::read(bytes, lockfile, files, choice));
        graph.map_err(|error| error.in_file(files.describe(lockfile)))
    }
}
