//! The arguments that name a project and a part of it, shared so that they mean one thing everywhere.

use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use lockwright_lockfile::internal::text::MAX_FILE_SIZE;
use lockwright_lockfile::{Error, Graph, Kind, ManagerChoice, Project, Result, Selection, View};
use lockwright_report::check::Baseline;

use crate::output;

/// What the global `--manager` says.
pub static MANAGER: OnceLock<ManagerChoice> = OnceLock::new();

pub fn manager() -> ManagerChoice {
    MANAGER.get().copied().unwrap_or_default()
}

/// Finds a project, for the manager that was asked for.
pub fn locate(path: impl AsRef<Path>) -> Result<Project> {
    Project::locate_as(path, manager())
}

#[derive(clap::Args)]
pub struct ProjectArg {
    /// A project's folder, a lockfile of any name, or `-` for standard input
    #[arg(default_value = ".")]
    pub path: PathBuf,
}

impl ProjectArg {
    /// Reads the project and prints its warnings.
    pub fn load(&self) -> Result<&'static Graph> {
        load(&self.path)
    }

    /// Reads the project as it was at a git revision, with the `policy` of that time, and prints the warnings.
    pub fn at_revision(
        &self,
        revision: &str,
        policy: Option<&Path>,
        part: &SelectionArgs,
    ) -> Result<Baseline> {
        if self.path == Path::new("-") {
            return Err(Error::new(
                "usage",
                "`--since` needs a project in a git repository, not standard input",
            ));
        }
        let baseline = Baseline::load(&self.path, manager(), revision, policy, &part.selection())?;
        baseline.warnings.iter().for_each(output::warn);
        Ok(baseline)
    }
}

/// Reads a project and prints its warnings. The graph is leaked: exiting is quicker than freeing it.
pub fn load(path: &Path) -> Result<&'static Graph> {
    load_by(Project::load, path)
}

/// Like [`load`], where only the set of all packages is wanted.
pub fn load_packages(path: &Path) -> Result<&'static Graph> {
    load_by(Project::load_packages, path)
}

/// Like [`load`], for a graph that is checked at once.
pub fn load_for_check(path: &Path) -> Result<&'static Graph> {
    load_by(Project::load_for_check, path)
}

fn load_by(reader: fn(&Project) -> Result<Graph>, path: &Path) -> Result<&'static Graph> {
    let graph = if path == Path::new("-") {
        Graph::from_bytes_as(read_stdin()?, manager()).map_err(|error| error.in_file("standard input"))?
    } else {
        reader(&locate(path)?)?
    };
    graph.warnings().iter().for_each(output::warn);
    graph.notes().iter().for_each(output::note);
    Ok(Box::leak(Box::new(graph)))
}

/// A folder with the project's registry settings as they were, if the change has edited them. It goes when dropped.
pub fn earlier_registry_settings(
    since: Option<&Baseline>,
    root: &Path,
    view: &View<'_>,
) -> Result<Option<impl AsRef<Path> + use<>>> {
    let Some(since) = since else { return Ok(None) };
    let folder = since.registry_settings(root, view)?;
    if folder.is_some() {
        output::note(format_args!(
            "the registry is asked with the project's settings at `{}`",
            since.revision
        ));
    }
    Ok(folder)
}

pub fn read_stdin() -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let mut limited = std::io::stdin().take(MAX_FILE_SIZE as u64 + 1);
    limited.read_to_end(&mut bytes).map_err(|error| Error::io("standard input", &error))?;
    Ok(bytes)
}

#[derive(clap::Args)]
#[command(next_help_heading = "Selection")]
pub struct SelectionArgs {
    /// Only this workspace and what it needs: a name, a path or a glob (repeatable)
    #[arg(short, long, value_name = "WORKSPACE")]
    pub workspace: Vec<String>,
    /// Leave out dependencies of this kind (repeatable)
    #[arg(long, value_name = "KIND", value_delimiter = ',')]
    omit: Vec<Omit>,
    /// The same as `--omit dev`
    #[arg(long)]
    prod: bool,
}

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum Omit {
    Dev,
    Optional,
    Peer,
}

impl Omit {
    pub fn kind(self) -> Kind {
        match self {
            Self::Dev => Kind::Development,
            Self::Optional => Kind::Optional,
            Self::Peer => Kind::Peer,
        }
    }
}

impl SelectionArgs {
    pub fn selection(&self) -> Selection {
        self.workspace.iter().fold(self.omissions(), Selection::workspace)
    }

    /// The selection without its workspaces.
    pub fn omissions(&self) -> Selection {
        let omitted = self.omit.iter().chain(self.prod.then_some(&Omit::Dev)).map(|omit| omit.kind());
        omitted.fold(Selection::new(), Selection::omit)
    }
}
