//! What one task has to say: rows, and the diagnostics that go with them.

use std::path::{MAIN_SEPARATOR, Path};

use lockwright_lockfile::internal::path;
use lockwright_lockfile::{Error, Graph, Manager, Project, Result, Warning};

use crate::Summary;
use crate::ordered::Weigh;
use crate::table::{Cell, Rows};

pub(crate) struct Answer {
    pub rows: Rows,
    pub warnings: Vec<(String, Warning)>,
    pub errors: Vec<Error>,
    pub matched_workspaces: Vec<String>,
    pub repositories: usize,
    projects: usize,
    /// What the next rows and diagnostics are about.
    pub place: Place,
}

#[derive(Clone)]
pub(crate) struct Place {
    pub project: String,
    pub lockfile: Option<String>,
    pub manager: Option<Manager>,
}

impl Place {
    pub fn folder(folder: &Path) -> Self {
        let project = path::join(".", &folder.to_string_lossy().replace(MAIN_SEPARATOR, "/"));
        // The start of a network path on Windows is no empty part.
        let network = cfg!(windows) && folder.to_string_lossy().starts_with(r"\\");
        Self { project: if network { format!("/{project}") } else { project }, lockfile: None, manager: None }
    }

    /// The lockfile's path, or the folder's if there is none.
    pub fn file(&self) -> String {
        match (self.project.as_str(), &self.lockfile) {
            (project, None) => project.to_owned(),
            (".", Some(lockfile)) => lockfile.clone(),
            (project, Some(lockfile)) => format!("{}/{lockfile}", project.trim_end_matches('/')),
        }
    }

    /// The cells that every row starts with.
    pub fn cells(&self) -> [Cell<'_>; 3] {
        [Cell::Text(&self.project), self.lockfile.as_deref().into(), self.manager.map(Manager::as_str).into()]
    }
}

impl Answer {
    pub fn new(rows: Rows, path: &Path) -> Self {
        Self {
            rows,
            warnings: Vec::new(),
            errors: Vec::new(),
            matched_workspaces: Vec::new(),
            repositories: 0,
            projects: 0,
            place: Place::folder(path),
        }
    }

    /// Reads a project, and makes it the place.
    pub fn load(&mut self, project: &Project) -> Result<Graph> {
        self.projects += 1;
        self.place =
            Place { lockfile: Some(project.lockfile_name().to_owned()), ..Place::folder(project.root()) };
        let graph = project.load()?;
        self.place.manager = graph.lockfile().map(|lockfile| lockfile.manager);
        Ok(graph)
    }

    pub fn warn(&mut self, warning: Warning) {
        self.warnings.push((self.place.file(), warning));
    }

    /// For what would otherwise be said of every revision.
    pub fn warn_once(&mut self, warning: Warning) {
        if !self.warnings.iter().any(|(place, known)| *known == warning && *place == self.place.file()) {
            self.warn(warning);
        }
    }

    /// Adds an error row.
    pub fn fail(&mut self, error: Error) {
        let error = error.in_file(self.place.file());
        self.rows.push_error(&self.place.cells(), &error);
        self.errors.push(error);
    }

    pub fn is_empty(&self) -> bool {
        self.projects + self.repositories + self.warnings.len() + self.errors.len() == 0
    }

    pub fn add_to(&self, summary: &mut Summary) {
        summary.projects += self.projects;
        summary.repositories += self.repositories;
        summary.rows += self.rows.count();
        summary.errors += self.errors.len();
        summary.unmatched.retain(|pattern| !self.matched_workspaces.contains(pattern));
    }
}

impl Weigh for Answer {
    fn weight(&self) -> usize {
        self.rows.bytes() + 512 * (1 + self.warnings.len() + self.errors.len())
    }
}
