//! Commands that change which versions are locked, and the one that shows which could change.

mod fix;
mod lock;
mod merge;
mod outdated;
mod update;

use lockwright_lockfile::internal::parallel;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::Duration;

use lockwright_lockfile::edit::{Relocked, ResolveOptions};
use lockwright_lockfile::internal::date::parse_duration;
use lockwright_lockfile::{Error, Folder, Graph, Project, convert};
use lockwright_registry::Client;
use lockwright_report::relock;

use super::Outcome;
use super::remote::RegistryArgs;
use crate::input;
use crate::output::{self, OutputArgs};

#[derive(clap::Subcommand)]
#[command(defer = true)]
pub enum Command {
    /// Bring the lockfile in line with the manifests, and move nothing else
    Lock(lock::Args),
    /// Move packages, direct or not, to the highest version that their ranges admit
    Update(update::Args),
    /// Show the dependencies that have newer versions
    Outdated(outdated::Args),
    /// Move packages to the lowest versions that no advisory is about
    Fix(fix::Args),
    /// Resolve a conflicted lockfile, keeping both sides' changes
    Merge(merge::Args),
}

impl Command {
    pub fn run(self) -> anyhow::Result<Outcome> {
        crate::expect_whole_documents();
        match self {
            Self::Lock(args) => args.run(),
            Self::Update(args) => args.run(),
            Self::Outdated(args) => args.run(),
            Self::Fix(args) => args.run(),
            Self::Merge(args) => args.run(),
        }
    }
}

#[derive(clap::Args)]
struct ResolveArgs {
    /// Take no version younger than this, such as `3d` [default: the project's setting]
    #[arg(long, value_name = "AGE", value_parser = age)]
    min_release_age: Option<Duration>,
    #[command(flatten)]
    registry: RegistryArgs,
    #[command(flatten)]
    output: OutputArgs<Format>,
}

#[derive(Clone, Copy, Default, clap::ValueEnum)]
enum Format {
    #[default]
    Text,
    Json,
}

fn age(text: &str) -> Result<Duration, &'static str> {
    parse_duration(text).ok_or("expected a number with `s`, `m`, `h`, `d` or `w`, such as `3d`")
}

/// The project at `path`, after what an interrupted run has left is completed, unless this run `is_dry`.
fn locate(path: &Path, is_dry: bool) -> Result<Project, Error> {
    let project = input::locate(path)?;
    if is_dry || !convert::resume(&project)? {
        return Ok(project);
    }
    output::note("an interrupted run has been completed first");
    input::locate(path)
}

/// A project, with all that a planner takes.
struct Session {
    root: PathBuf,
    files: Folder,
    options: ResolveOptions,
    client: Client,
}

impl ResolveArgs {
    fn session(&self, project: &Project) -> Session {
        // The graph only tells the client which release asks. A conflicted lockfile has none.
        self.session_at(project.root().into(), Some(project.lockfile_name()), project.load().ok().as_ref())
    }

    fn session_at(&self, root: PathBuf, lockfile: Option<&str>, graph: Option<&Graph>) -> Session {
        let mut options = ResolveOptions::default();
        (options.manager, options.min_release_age) = (input::manager(), self.min_release_age);
        options.lockfile = lockfile.map(Into::into);
        Session { client: self.registry.client(&root, graph), files: Folder::new(&root), options, root }
    }

    /// Writes the change unless this `is_dry`, and prints it.
    fn conclude(&self, session: &Session, relocked: &Relocked, is_dry: bool) -> anyhow::Result<Outcome> {
        relocked.warnings.iter().for_each(output::warn);
        relocked.notes.iter().for_each(output::note);
        let (to, root, mut printed) = (&self.output.to, &session.root, Vec::new());
        let print = || match self.output.format() {
            Format::Text => relock::write_text(relocked, !is_dry, &mut printed, to.is_colored()),
            Format::Json => relock::write_json(relocked, !is_dry, &mut printed),
        };
        // The summary is made while the disk syncs, and shown only once that has gone well.
        let (made, committed) = parallel::join(print, || if is_dry { Ok(()) } else { relocked.commit(root) });
        committed?;
        made?;
        to.write_verdict(|out| out.write_all(&printed))?;
        Ok(if relocked.obstacles.is_empty() { Outcome::Done } else { Outcome::Findings })
    }
}
