//! `lockwright fix`

use std::path::PathBuf;

use lockwright_lockfile::View;
use lockwright_lockfile::edit::{self, FixOptions};
use lockwright_report::audit::{self, Advisories, Auditor, Severity, Vex};
use lockwright_report::check::Config;

use super::{Outcome, ResolveArgs};
use crate::commands::remote::Threshold;
use crate::input::SelectionArgs;
use crate::output;

#[derive(clap::Args)]
pub struct Args {
    /// A project's folder, or its lockfile
    #[arg(default_value = ".")]
    path: PathBuf,
    /// Use these OSV records, a folder or a zip, in place of the registry's advisories (repeatable)
    #[arg(long, value_name = "PATH")]
    db: Vec<PathBuf>,
    /// Fix the findings of this severity or above
    #[arg(long, value_name = "SEVERITY", value_enum, default_value_t, ignore_case = true)]
    fail_on: Threshold,
    /// Read exceptions from this file [default: lockwright.toml beside the lockfile]
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// Take the statements of this OpenVEX or CycloneDX document as exceptions (repeatable)
    #[arg(long, value_name = "FILE")]
    vex: Vec<PathBuf>,
    /// Write an override where a package's range forbids the fix
    #[arg(long = "override")]
    may_override: bool,
    /// Show the change, and write nothing
    #[arg(long)]
    dry_run: bool,
    #[command(flatten)]
    selection: SelectionArgs,
    #[command(flatten)]
    resolve: ResolveArgs,
}

impl Args {
    pub fn run(self) -> anyhow::Result<Outcome> {
        let project = super::locate(&self.path, self.dry_run)?;
        let (session, graph) = (self.resolve.session(&project), project.load()?);
        let config = self.config.as_ref().map_or_else(|| Config::discover(project.root()), Config::load)?;
        let mut vex = Vex::default();
        self.vex.iter().try_for_each(|file| vex.load(file))?;
        let (client, cache) = (&session.client, self.resolve.registry.options().cache_location());
        let auditor = Auditor::new(self.fail_on.severity().unwrap_or(Severity::Info), |view: &View<'_>| {
            let advisories = Advisories::gather(view, &self.db, cache.as_deref(), client, |asked| {
                client.advisories(asked)
            })?;
            audit::for_fix(view, &advisories, &config, &vex, &graph.all())
        });
        let mut fix = FixOptions::default();
        (fix.selection, fix.may_override) = (self.selection.selection(), self.may_override);
        let relocked = edit::fix(&session.files, &auditor, &fix, &session.options, client)?;
        if !self.may_override
            && relocked.obstacles.iter().any(|it| it.reason.contains("the lowest free version"))
        {
            output::note(
                "`--override` gets past the range of a package, and `update --save` past that of a workspace",
            );
        }
        let outcome = self.resolve.conclude(&session, &relocked, self.dry_run)?;
        Ok(if self.fail_on.severity().is_some() { outcome } else { Outcome::Done })
    }
}
