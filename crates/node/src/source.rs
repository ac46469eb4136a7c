//! The project that a call is about: on disk, or in memory.

use std::path::Path;

use lockwright_lockfile::internal::{locate_in, path};
use lockwright_lockfile::{Error, Files, Folder, Graph, ManagerChoice, MemoryFiles, Project, Result, View};
use lockwright_report::check::{Baseline, Config};

use crate::request::Request;
use crate::{HAS_SYSTEM, require_system};

pub struct Source {
    pub place: Place,
    /// `None` in memory, and for a folder that has no lockfile yet.
    project: Option<Project>,
    pub manager: ManagerChoice,
}

pub enum Place {
    Disk(Folder),
    Memory(MemoryFiles),
}

impl Source {
    pub fn of(request: &Request) -> Result<Self> {
        let manager = request.manager()?;
        let Some(path) = request.text("project") else {
            return Ok(Self { place: Place::Memory(files_of(request, "project")), project: None, manager });
        };
        require_system("a project on disk")?;
        let project = Project::locate_as(path, manager)?;
        Ok(Self { place: Place::Disk(Folder::new(project.root())), project: Some(project), manager })
    }

    /// A folder for the registry's configuration and a lockfile to be, which need not hold a project.
    pub fn folder(root: &Path, manager: ManagerChoice) -> Self {
        Self { place: Place::Disk(Folder::new(root)), project: None, manager }
    }

    #[inline]
    pub fn project(&self) -> Option<&Project> {
        self.project.as_ref().filter(|_| HAS_SYSTEM)
    }

    #[inline]
    pub fn root(&self) -> Option<&Path> {
        match &self.place {
            Place::Disk(folder) if HAS_SYSTEM => Some(&folder.0),
            _ => None,
        }
    }

    pub fn files(&self) -> &dyn Files {
        match &self.place {
            Place::Disk(folder) => folder,
            Place::Memory(files) => files,
        }
    }

    pub fn load(&self) -> Result<Graph> {
        self.project().map_or_else(|| Graph::load_from(self.files(), self.manager), Project::load)
    }

    pub fn lockfile_name(&self) -> Result<String> {
        match self.project() {
            Some(project) => Ok(project.lockfile_name().to_owned()),
            None => Ok(locate_in(self.files(), self.manager)?.name),
        }
    }

    /// The project at the revision `since`, if the request names one.
    pub fn baseline(&self, request: &Request) -> Result<Option<Baseline>> {
        let Some(revision) = request.text("since") else { return Ok(None) };
        let Some(path) = self.project().and(request.text("project")) else {
            return Err(Error::new("usage", "`since` needs a project in a git repository"));
        };
        let policy = request.text("config").map(Path::new);
        Baseline::load(path.as_ref(), self.manager, revision, policy, &request.selection()?).map(Some)
    }

    /// Where the registry's settings are as they were, if they have changed `since`. They go with the second value.
    pub fn earlier_settings(
        &self,
        since: Option<&Baseline>,
        view: &View<'_>,
    ) -> Result<Option<(Self, impl Sized + use<>)>> {
        let Some((since, root)) = since.zip(self.root()) else { return Ok(None) };
        Ok(since.registry_settings(root, view)?.map(|copy| (Self::folder(copy.path(), self.manager), copy)))
    }

    /// The file that the request names, or else the project's own.
    pub fn config(&self, request: &Request) -> Result<Config> {
        let Some(file) = request.text("config") else { return Config::discover_in(self.files()) };
        require_system("`config`")?;
        Config::load(file)
    }
}

pub fn files_of(request: &Request, key: &str) -> MemoryFiles {
    let mut files = MemoryFiles::default();
    for (file, index) in request.get(key).entries() {
        files.insert(path::join(".", &file.replace('\\', "/")), request.content(index).unwrap_or_default());
    }
    files
}
