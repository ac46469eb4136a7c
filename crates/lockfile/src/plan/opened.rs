//! A project read for editing.

use crate::disk::{Watched, locate_in, transaction};
use crate::manager::Located;
use crate::project::{Changes, Files, Folder};
use crate::settings::ManagerChoice;
use crate::syntax::Style;
use crate::{Error, Graph, Manager, Project, Result, Warning, manager};

/// Planners take an `Opened<dyn Files>`, and so work on a disk and in memory alike.
pub(crate) struct Opened<F: ?Sized = Watched> {
    /// Read from the lockfile's text with `\n`.
    pub graph: Graph,
    pub manager: Manager,
    pub name: String,
    /// `None` for a binary lockfile.
    pub style: Option<Style>,
    pub warnings: Vec<Warning>,
    pub files: F,
}

impl Opened {
    /// For a plan that is written elsewhere.
    pub fn new(project: &Project) -> Result<Self> {
        Self::open(project, false)
    }

    /// For a plan that replaces the project's own files, and so must know what they held.
    pub fn in_place(project: &Project) -> Result<Self> {
        Self::open(project, true)
    }

    fn open(project: &Project, will_write: bool) -> Result<Self> {
        transaction::require_whole(project.root())?;
        Self::read(Watched::new(Folder(project.root().into()), will_write), &project.located, project.choice)
    }
}

impl<'f> Opened<Changes<'f>> {
    /// The project whose root `files` are.
    pub fn of_files(files: &'f dyn Files, choice: ManagerChoice) -> Result<Self> {
        Self::read(Changes::new(files), &locate_in(files, choice)?, choice)
    }
}

impl<F> Opened<F> {
    /// The same lockfile, among other files.
    pub fn on<G>(self, files: G) -> Opened<G> {
        let Self { graph, manager, name, style, warnings, .. } = self;
        Opened { graph, manager, name, style, warnings, files }
    }
}

impl<F: Files> Opened<F> {
    pub fn read(files: F, located: &Located, choice: ManagerChoice) -> Result<Self> {
        let mut opened = Self::read_behind(files, located, choice)?;
        let error =
            opened.graph.behind.take().map(|error| error.in_file(opened.files.describe(&opened.name)));
        error.map_or(Ok(opened), Err)
    }

    /// For a lockfile that is to be brought in line with its manifests, however much it lacks.
    pub fn read_behind(files: F, located: &Located, choice: ManagerChoice) -> Result<Self> {
        let name = located.name.clone();
        let bytes = files.read(&name)?.ok_or_else(|| Error::new("no-lockfile", "there is no such file"));
        let read = bytes.and_then(|bytes| read_styled(bytes, &name, &files, choice));
        let (graph, manager, style) = read.map_err(|error| error.in_file(files.describe(&name)))?;
        let warnings = located.warning.iter().chain(graph.warnings()).cloned().collect();
        Ok(Self { files, graph, manager, name, style, warnings })
    }
}

impl<F: Files + ?Sized> Opened<F> {
    /// Refuses a project whose own lockfile cannot be written again.
    pub fn require_writable(&self) -> Result<()> {
        manager::require_writer(self.manager)
            .map_err(|error| error.in_file(self.files.describe(&self.name)))?;
        self.require_manifests()
    }

    /// Refuses a project whose graph is a guess, since what is written from it would be one too.
    pub fn require_manifests(&self) -> Result<()> {
        let Some(reason) = &self.graph.scopes_unknown else { return Ok(()) };
        Err(Error::new("no-manifest", format!("the project's dependencies are not known: {reason}"))
            .in_file(self.files.describe(&self.name))
            .with_hint("put the lockfile beside its project's manifests"))
    }
}

pub(super) fn read_styled(
    bytes: Vec<u8>,
    name: &str,
    files: &dyn Files,
    choice: ManagerChoice,
) -> Result<(Graph, Manager, Option<Style>)> {
    // The one binary lockfile starts as a script, which no other does.
    let (style, bytes) = if bytes.starts_with(b"#!") {
        (None, bytes)
    } else {
        Style::split(bytes).map(|(style, text)| (Some(style), text.into_bytes()))?
    };
    let graph = manager::read_behind(bytes, name, files, choice)?;
    let manager = graph.lockfile().map(|lockfile| lockfile.manager);
    Ok((graph, manager.ok_or_else(|| Error::new("no-lockfile", "this is no lockfile"))?, style))
}
