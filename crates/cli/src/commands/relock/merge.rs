//! `lockwright merge`

use std::path::{Path, PathBuf};

use lockwright_lockfile::edit::{self, Sides};
use lockwright_lockfile::internal::{atomic, frozen};
use lockwright_lockfile::{Error, Files, Folder, Project, detect};
use lockwright_report::relock::git;

use super::{Format, Outcome, ResolveArgs};
use crate::output;

#[derive(clap::Args)]
pub struct Args {
    /// A project's folder, or its lockfile
    #[arg(default_value = ".")]
    path: PathBuf,
    /// Show the change, and write nothing
    #[arg(long)]
    dry_run: bool,
    /// Set this up as git's merge driver for the project's lockfile
    #[arg(long, conflicts_with = "dry_run")]
    install: bool,
    /// Run as that driver, on git's files for the lockfile at PATH
    #[arg(long, num_args = 3, value_names = ["BASE", "OURS", "THEIRS"], conflicts_with_all = ["install", "dry_run"])]
    driver: Vec<PathBuf>,
    #[command(flatten)]
    resolve: ResolveArgs,
}

impl Args {
    pub fn run(self) -> anyhow::Result<Outcome> {
        if let [base, ours, theirs] = &self.driver[..] {
            return self.drive(base, ours, theirs);
        }
        let project = super::locate(&self.path, self.dry_run)?;
        if self.install {
            let attributes = git::install_driver(&project)?;
            output::note(format!(
                "git now merges `{}` with Lockwright; commit `{}`",
                project.lockfile_name(),
                attributes.display()
            ));
            return Ok(Outcome::Done);
        }
        let Some(sides) = git::conflict(&project)? else { return self.without_conflict(&project) };
        let mut session = self.resolve.session_at(project.root().into(), Some(project.lockfile_name()), None);
        session.client = self.resolve.registry.client_of(project.root(), detect(&sides.ours).ok());
        let relocked = edit::merge(&session.files, &sides, &session.options, &session.client)?;
        let outcome = self.resolve.conclude(&session, &relocked, self.dry_run)?;
        if !self.dry_run {
            output::note(format!(
                "mark it as resolved with `git add {}`",
                session.files.describe(project.lockfile_name())
            ));
        }
        Ok(outcome)
    }

    fn without_conflict(&self, project: &Project) -> anyhow::Result<Outcome> {
        let graph = project.load()?;
        let drift = frozen::drift(&graph.all(), &Folder::new(project.root()))?.unwrap_or_default();
        if let Some(first) = drift.iter().find(|drift| drift.kind.is_refused()) {
            output::note(format!(
                "the lockfile has drifted, and `lockwright lock` mends that: {}",
                first.message
            ));
        }
        self.resolve.output.to.write_verdict(|out| match self.resolve.output.format() {
            Format::Text => std::io::Write::write_all(out, b"The lockfile has no conflict.\n"),
            Format::Json => lockwright_report::relock::write_nothing_json(out),
        })?;
        Ok(Outcome::Done)
    }

    /// Git takes `ours` as the result, and an exit code of 1 as a conflict.
    fn drive(&self, base: &Path, ours: &Path, theirs: &Path) -> anyhow::Result<Outcome> {
        let [old, own, other] =
            [base, ours, theirs].map(|file| std::fs::read(file).map_err(|it| Error::io(file.display(), &it)));
        let sides = Sides::new(Some(old?), own?, other?);
        let merged = crate::input::locate(&self.path).and_then(|project| {
            let session = self.resolve.session_at(project.root().into(), Some(project.lockfile_name()), None);
            edit::merge_lockfiles(&session.files, &sides, &session.options)
        });
        match merged {
            Ok((bytes, notes)) => {
                notes.iter().for_each(output::note);
                atomic::write(ours, &bytes)?;
                Ok(Outcome::Done)
            }
            Err(error) => {
                git::mark_conflicts(base, ours, theirs)?;
                output::warn(error.in_file(self.path.display()));
                output::note("resolve the manifests, and then run `lockwright merge`");
                Ok(Outcome::Findings)
            }
        }
    }
}
