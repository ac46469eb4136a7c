//! Planning a conversion in memory, and putting it on disk.

use std::path::Path;

use super::lookup::Lookup;
use super::resolve::Resolver;
use super::translate::{self, Translation};
use super::{Report, verify};
use crate::disk::transaction::{self, Transaction};
use crate::manager::{lockfile_names, writer};
use crate::plan::Opened;
use crate::plan::compare::misprint;
use crate::project::{Changes, Files};
use crate::revision::{Job, Registry, Target};
use crate::settings::Loss;
use crate::syntax::Style;
use crate::{Error, Graph, Manager, Project, Result, Warning, manager};

/// What [`plan`] converts to, and how.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ConvertOptions {
    /// The manager and release to write for.
    pub target: Target,
    /// Keeps the old lockfile; as `NAME.old` if the new one has its name.
    pub keep: bool,
    /// Lets [`Conversion::commit`] go ahead despite losses.
    pub allow_loss: bool,
}

impl ConvertOptions {
    /// Converts to `target`, removes the old lockfile, and allows no loss.
    pub fn new(target: Target) -> Self {
        Self { target, keep: false, allow_loss: false }
    }
}

/// What a conversion does to a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FileChange {
    /// The file is new.
    Create,
    /// The file gets other content.
    Update,
    /// The file goes.
    Remove,
}

/// A conversion that is worked out and checked, and has touched nothing yet.
#[derive(Debug)]
pub struct Conversion {
    source: Manager,
    options: ConvertOptions,
    transaction: Transaction,
    packages: usize,
    added: Vec<String>,
    report: Report,
}

/// Works out the project as the target manager needs it, with every dependency at the version that it has.
///
/// # Errors
/// If the project cannot be read or the registry asked; `offline` if facts are missing that only it has;
/// `integrity-mismatch` if it has another archive than the locked one; `interrupted` until [`resume`] has run.
pub fn plan(project: &Project, options: &ConvertOptions, registry: &dyn Registry) -> Result<Conversion> {
    let opened = Opened::in_place(project)?;
    opened.require_manifests()?;
    let mut report = Report { losses: Vec::new(), warnings: opened.warnings.clone() };
    let mut changes = Changes::new(&opened.files);
    let written = rewrite(&opened, project.root(), options, registry, &mut changes, &mut report)?;

    let transaction =
        opened.files.transaction(changes.finish()?, &opened.name, options.target.to_string())?;
    let mut seen = foldhash::HashSet::default();
    report.losses.retain(|loss| seen.insert(loss.message().to_owned()));
    Ok(Conversion {
        source: opened.manager,
        options: options.clone(),
        transaction,
        packages: crate::plan::count_packages(&written),
        added: verify::added(&opened.graph, &written),
        report,
    })
}

/// Makes all changes in `project`, and returns the graph that it then reads as.
pub(super) fn rewrite(
    opened: &Opened,
    root: &Path,
    options: &ConvertOptions,
    registry: &dyn Registry,
    project: &mut Changes<'_>,
    report: &mut Report,
) -> Result<Graph> {
    let (source, files, target) = (&opened.graph, &opened.files, options.target);
    let (reader, writer) = (writer(opened.manager), writer(target.manager()));
    let mut abilities = writer.abilities(target);
    let mut settings = manager::settings(source, files)?.clone();
    settings.skips_peers &= opened.manager == target.manager();
    abilities.installs_peers &= !settings.skips_peers;
    report.losses.append(&mut settings.losses);
    reader.clear_settings(source, project)?;
    translate::name_manager(target, options.keep, project)?;

    let lookup = Lookup { graph: source, files, registry, source: opened.manager, target: target.manager() };
    let resolver = Resolver {
        lookup,
        converter: writer,
        target,
        abilities,
        settings: &mut settings,
        project,
        report,
        packages: Vec::new(),
    };
    let mut resolution = resolver.resolve()?;
    Translation { source, target, abilities, resolution: &mut resolution, settings: &mut settings, report }
        .run(project)?;
    translate::note_scripts(&resolution, opened.manager.into(), target, report);

    let job = Job {
        target,
        resolution: &resolution,
        settings: &settings,
        source,
        registry,
        root,
        notes: Default::default(),
    };
    let text = writer.write(&job, project, &mut report.losses)?;
    report.warnings.extend(job.notes.into_inner().unwrap_or_default());
    for file in ["package.json", "pnpm-workspace.yaml", ".yarnrc.yml", "deno.json", "deno.jsonc"] {
        project.condense(file)?;
    }
    replace_lockfile(opened, abilities.lockfile, options.keep, project, report)?;
    project.write(abilities.lockfile, opened.style.map_or(Style::PLAIN, Style::in_utf8).apply(text));

    let written = Graph::from_files(project, abilities.lockfile).map_err(|error| misprint(&error))?;
    verify::compare(&resolution, &written, report)?;
    Ok(written)
}

fn replace_lockfile(
    opened: &Opened,
    new: &str,
    keep: bool,
    project: &mut Changes<'_>,
    report: &mut Report,
) -> Result<()> {
    let manager_of = |name: &str| lockfile_names().find(|(_, own)| *own == name).map(|(manager, _)| manager);
    let old = opened.name.as_str();
    // A manager that finds both of its lockfiles may well take the old one.
    let is_in_the_way = old == new || manager_of(old) == manager_of(new) && opened.style.is_some();
    if keep && is_in_the_way {
        project.write(&format!("{old}.old"), opened.files.read(old)?.unwrap_or_default());
    }
    if !keep || is_in_the_way {
        project.remove(old);
    }
    for (_, other) in lockfile_names().filter(|(_, name)| *name != old) {
        if opened.files.read(other)?.is_some() {
            let fate = if other == new { "is replaced" } else { "stays, and is out of date" };
            report.warn("other-lockfile", format!("`{other}` is not what was converted; it {fate}"));
        }
    }
    Ok(())
}

/// Completes a conversion that was killed while it replaced the project's files, and says whether there was one.
///
/// # Errors
/// `interrupted` if a file has changed since, or its new content is gone; nothing is changed then.
pub fn resume(project: &Project) -> Result<bool> {
    Ok(transaction::recover(project.root(), None)?.is_some())
}

/// What [`resume_for`] found.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Resumed {
    /// No conversion was under way, or one to another target that had changed no file and is dropped.
    Nothing,
    /// The wanted conversion is now complete, or one whose target was not recorded.
    Completed,
    /// A conversion to this other target is now complete. Locate the project again before converting it.
    CompletedOther(String),
}

/// As [`resume`], for a caller that wants the project converted to `target`.
///
/// # Errors
/// As [`resume`].
pub fn resume_for(project: &Project, target: Target) -> Result<Resumed> {
    let wanted = target.to_string();
    Ok(match transaction::recover(project.root(), Some(&wanted))? {
        None => Resumed::Nothing,
        Some(other) if !other.is_empty() && other != wanted => Resumed::CompletedOther(other),
        Some(_) => Resumed::Completed,
    })
}

impl Conversion {
    /// The manager that the project had.
    pub fn source(&self) -> Manager {
        self.source
    }

    /// What the target cannot express.
    pub fn losses(&self) -> &[Loss] {
        &self.report.losses
    }

    /// What else the user should know.
    pub fn warnings(&self) -> &[Warning] {
        &self.report.warnings
    }

    /// The packages, as `NAME@VERSION`, that the target installs and the source did not lock.
    pub fn added(&self) -> &[String] {
        &self.added
    }

    /// How many packages the new lockfile has.
    pub fn packages(&self) -> usize {
        self.packages
    }

    /// The files that change, by their paths from the project's root.
    pub fn files(&self) -> impl Iterator<Item = (&str, FileChange)> {
        self.transaction.after.iter().map(|(file, bytes)| match bytes {
            None => (file.as_str(), FileChange::Remove),
            Some(_) if self.transaction.before[file].is_none() => (file.as_str(), FileChange::Create),
            Some(_) => (file.as_str(), FileChange::Update),
        })
    }

    /// The target's frozen install.
    pub fn install_command(&self) -> &'static str {
        manager::profile(self.options.target.manager()).frozen_install
    }

    /// Changes all the files or none. The old lockfile goes last.
    ///
    /// # Errors
    /// `loss` if there are losses and they are not allowed, `changed` if a file is no longer as the plan read it,
    /// `busy` if another run does not stop writing, and `io` if a file cannot be written.
    pub fn commit(&self) -> Result<()> {
        if !self.losses().is_empty() && !self.options.allow_loss {
            let (count, target) = (self.losses().len(), self.options.target);
            let things = if count == 1 { "thing" } else { "things" };
            return Err(Error::new(
                "loss",
                format!("nothing was written, since {count} {things} would be lost in {target}"),
            )
            .with_hint("apply the remedies, or accept the losses with `--allow-loss`"));
        }
        self.transaction.commit()
    }
}
