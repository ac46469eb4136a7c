//! What one task has to say: rows, and the diagnostics that go with them.

use std::path::{MAIN_SEPARATOR, Path};

use foldhash::HashSet;
use lockwright_lockfile::internal::path;
use lockwright_lockfile::{Error, Graph, Manager, Project, Result, Warning};

use crate::ordered::Weigh;
use crate::summary::{PassedOver, Searched, Summary};
use crate::table::{Cell, Rows};

pub(crate) struct Answer {
    pub rows: Rows,
    pub warnings: Vec<(String, Warning)>,
    pub errors: Vec<Error>,
    pub matched_workspaces: Vec<String>,
    /// How many of the rows are only possible.
    pub possible: usize,
    pub searched: Vec<Searched>,
    pub passed_over: Vec<PassedOver>,
    said_once: HashSet<(String, String)>,
    /// What the next rows and diagnostics are about.
    pub place: Place,
}

#[derive(Clone)]
pub(crate) struct Place {
    pub project: String,
    pub lockfile: Option<String>,
    pub manager: Option<Manager>,
    /// The name of the file that is searched, if that is no lockfile.
    pub other_file: Option<String>,
}

impl Place {
    pub fn folder(folder: &Path) -> Self {
        let project = path::join(".", &folder.to_string_lossy().replace(MAIN_SEPARATOR, "/"));
        // The start of a network path on Windows is no empty part.
        let network = cfg!(windows) && folder.to_string_lossy().starts_with(r"\\");
        let project = if network { format!("/{project}") } else { project };
        Self { project, lockfile: None, manager: None, other_file: None }
    }

    /// The place of a file that is no lockfile.
    pub fn other_file(file: &Path) -> Self {
        let other_file = file.file_name().map(|name| name.to_string_lossy().into_owned());
        Self { other_file, ..Self::folder(file.parent().unwrap_or(file)) }
    }

    /// The file's path, or the folder's if there is none.
    pub fn file(&self) -> String {
        match (self.project.as_str(), self.lockfile.as_ref().or(self.other_file.as_ref())) {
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
            possible: 0,
            searched: Vec::new(),
            passed_over: Vec::new(),
            said_once: HashSet::default(),
            place: Place::folder(path),
        }
    }

    /// Reads a project, and makes it the place.
    pub fn load(&mut self, project: &Project) -> Result<Graph> {
        self.searched.push(Searched::Lockfile);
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
        if self.said_once.insert((self.place.file(), warning.message().to_owned())) {
            self.warn(warning);
        }
    }

    /// Counts something that is not searched, and says which it is.
    pub fn pass_over(&mut self, what: PassedOver, warning: Warning) {
        self.passed_over.push(what);
        self.warn(warning);
    }

    /// Adds an error row.
    pub fn fail(&mut self, error: Error) {
        let error = error.in_file(self.place.file());
        self.rows.push_error(&self.place.cells(), &error);
        self.errors.push(error);
    }

    pub fn is_empty(&self) -> bool {
        self.searched.len() + self.passed_over.len() + self.warnings.len() + self.errors.len() == 0
    }

    pub fn add_to(&self, summary: &mut Summary) {
        self.searched.iter().for_each(|&what| *summary.searched.entry(what).or_default() += 1);
        self.passed_over.iter().for_each(|&what| *summary.passed_over.entry(what).or_default() += 1);
        summary.possible += self.possible;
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
