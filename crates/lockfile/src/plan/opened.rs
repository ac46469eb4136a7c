//! A project read for editing.

use crate::disk::{Watched, transaction};
use crate::project::{Changes, Files, Folder};
use crate::settings::ManagerChoice;
use crate::syntax::Style;
use crate::{Error, Graph, Manager, Project, Result, Warning, manager};

pub(crate) struct Opened {
    pub files: Watched,
    /// Read from the lockfile's text with `\n`.
    pub graph: Graph,
    pub manager: Manager,
    pub name: String,
    /// `None` for a binary lockfile.
    pub style: Option<Style>,
    pub warnings: Vec<Warning>,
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
        let (files, name) =
            (Watched::new(Folder(project.root().into()), will_write), project.lockfile_name());
        let bytes = files.read(name)?.ok_or_else(|| Error::new("no-lockfile", "there is no such file"));
        let read = bytes.and_then(|bytes| read_styled(bytes, name, &files, project.choice));
        let (graph, manager, style) = read.map_err(|error| error.in_file(files.describe(name)))?;
        let warnings = project.located.warning.iter().chain(graph.warnings()).cloned().collect();
        Ok(Self { files, graph, manager, name: name.into(), style, warnings })
    }

    /// Refuses a project whose graph is a guess, since what is written from it would be one too.
    pub fn require_manifests(&self) -> Result<()> {
        let Some(reason) = &self.graph.scopes_unknown else { return Ok(()) };
        Err(Error::new("no-manifest", format!("the project's dependencies are not known: {reason}"))
            .in_file(self.files.describe(&self.name))
            .with_hint("put the lockfile beside its project's manifests"))
    }

    /// The name of the lockfile that is written in this one's place: the binary one becomes text.
    pub fn written_name(&self) -> &str {
        if self.style.is_some() { &self.name } else { "bun.lock" }
    }

    /// Puts a new text for this lockfile into `project`.
    pub fn put(&self, text: String, project: &mut Changes<'_>) {
        project.write(self.written_name(), self.style.unwrap_or(Style::PLAIN).apply(text));
    }

    pub fn read_back(&self, project: &Changes<'_>) -> Result<Graph> {
        Graph::from_files_as(project, self.written_name(), self.graph.choice)
            .map_err(|error| super::compare::misprint(&error))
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
    let graph = manager::read(bytes, name, files, choice)?;
    let manager = graph.lockfile().map(|lockfile| lockfile.manager);
    Ok((graph, manager.ok_or_else(|| Error::new("no-lockfile", "this is no lockfile"))?, style))
}
