//! Planning a conversion in memory, and putting it on disk.

use std::path::Path;

use super::leftovers::{OldManager, note_scripts};
use super::lookup::Lookup;
use super::resolve::Resolver;
use super::translate::{self, Translation};
use super::{HoistedImport, Leftover, Report, UndeclaredImport, imports, publishing, verify};
use crate::disk::transaction::{Contents, Transaction};
use crate::manager::{lockfile_names, writer};
use crate::plan::Opened;
use crate::project::{Changes, Documents, Files};
use crate::revision::verify::misprint;
use crate::revision::{Hoisting, Job, NoRegistry, Registry, Revised, Revision, Target};
use crate::settings::Loss;
use crate::syntax::Style;
use crate::{Error, Graph, Manager, ManagerChoice, Project, Result, Warning, manager};

/// The root of a project that has no folder.
const NOT_ON_DISK: &str = "";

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
    /// Declares the imports that only hoisting supplied, as far as [`plan_with_imports`] finds any.
    pub declare_imports: bool,
}

impl ConvertOptions {
    /// Converts to `target`, removes the old lockfile, and allows no loss.
    pub fn new(target: Target) -> Self {
        Self { target, keep: false, allow_loss: false, declare_imports: false }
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
    difference: verify::Difference,
    imports: Vec<HoistedImport>,
    leftovers: Vec<Leftover>,
    report: Report,
}

/// Finds in a project's folder what its sources import and no manifest declares, and warns of what it could not
/// read. `lockwright-report` has one: `undeclared_imports`.
pub type ImportFinder<'f> = &'f dyn Fn(&Path, &Graph) -> Result<(Vec<UndeclaredImport>, Vec<Warning>)>;

/// Works out the project as the target manager needs it, with every dependency at the version that it has.
///
/// # Errors
/// If the project cannot be read or the registry asked; `offline` if facts are missing that only it has;
/// `integrity-mismatch` if it has another archive than the locked one; `interrupted` until [`resume`](super::resume) has run.
pub fn plan(project: &Project, options: &ConvertOptions, registry: &dyn Registry) -> Result<Conversion> {
    plan_with_imports(project, options, registry, &|_, _| Ok(Default::default()))
}

/// As [`plan`], and sees to the imports that only hoisting supplied. `finder` is called only if the target hoists
/// less than the source, or if they are to be declared.
///
/// # Errors
/// As [`plan`], and those of `finder`.
pub fn plan_with_imports(
    project: &Project,
    options: &ConvertOptions,
    registry: &dyn Registry,
    finder: ImportFinder<'_>,
) -> Result<Conversion> {
    let opened = Opened::in_place(project)?;
    plan_opened(&opened, project.root(), options, registry, finder, &|after| {
        opened.files.transaction(after, &opened.name, options.target.to_string())
    })
}

/// As [`plan`], for the project whose root `files` are. The result is in [`Conversion::contents`].
///
/// # Errors
/// As [`plan`].
pub fn plan_files(
    files: &dyn Files,
    choice: ManagerChoice,
    options: &ConvertOptions,
    registry: &dyn Registry,
) -> Result<Conversion> {
    let (opened, root) = (Opened::of_files(files, choice)?, Path::new(NOT_ON_DISK));
    plan_opened(&opened, root, options, registry, &|_, _| Ok(Default::default()), &|after| {
        let before = after.keys().map(|file| Ok((file.clone(), files.read(file)?))).collect::<Result<_>>()?;
        Ok(Transaction { root: root.into(), before, after, last: String::new(), purpose: String::new() })
    })
}

fn plan_opened(
    opened: &Opened<dyn Files + '_>,
    root: &Path,
    options: &ConvertOptions,
    registry: &dyn Registry,
    finder: ImportFinder<'_>,
    transaction: &dyn Fn(Contents) -> Result<Transaction>,
) -> Result<Conversion> {
    opened.require_manifests()?;
    let mut report = Report { losses: Vec::new(), warnings: opened.warnings.clone() };
    let (mut changes, mut imports) = (Changes::new(&opened.files), Vec::new());
    if options.declare_imports {
        imports = hoisted_imports(opened, root, finder, &mut report)?;
    }
    let written = if imports.is_empty() && is_written_for(opened, options.target)? {
        leave(opened, options.target, &mut changes, &mut report)?
    } else {
        rewrite(opened, root, options, registry, &mut imports, &mut changes, &mut report)?
    };
    if !options.declare_imports && hoists_less(opened, options.target, &written, &changes)? {
        imports = hoisted_imports(opened, root, finder, &mut report)?;
    }
    let leftovers = old_manager(opened, options.target)?.leftovers(&opened.graph, &changes, &opened.files)?;
    note_scripts(&leftovers, opened.manager, &mut report);

    let transaction = transaction(changes.finish()?)?;
    let mut seen = foldhash::HashSet::default();
    report.losses.retain(|loss| seen.insert(loss.message().to_owned()));
    Ok(Conversion {
        source: opened.manager,
        options: options.clone(),
        transaction,
        packages: crate::plan::count_packages(&written),
        difference: verify::Difference::between(&opened.graph, &written),
        imports,
        leftovers,
        report,
    })
}

fn hoisted_imports(
    opened: &Opened<dyn Files + '_>,
    root: &Path,
    finder: ImportFinder<'_>,
    report: &mut Report,
) -> Result<Vec<HoistedImport>> {
    let (undeclared, warnings) = finder(root, &opened.graph)?;
    report.warnings.extend(warnings);
    imports::hoisted(&opened.graph, &opened.files, &undeclared)
}

/// Whether an import that hoisting supplied may fail now.
fn hoists_less(
    opened: &Opened<dyn Files + '_>,
    target: Target,
    written: &Graph,
    project: &Changes<'_>,
) -> Result<bool> {
    let before = manager::model(opened.manager).hoisting(&Documents::new(&opened.files), &opened.graph)?;
    let after = manager::model(target.manager()).hoisting(&Documents::new(project), written)?;
    let is_alike = before == after && opened.manager == target.manager();
    Ok(before != Hoisting::None && after != Hoisting::All && !is_alike)
}

fn old_manager<'o>(opened: &'o Opened<dyn Files + '_>, target: Target) -> Result<OldManager<'o>> {
    let (old, new) = (manager::profile(opened.manager), manager::profile(target.manager()));
    let abilities = writer(target.manager()).abilities(target);
    let own = old.configuration.iter().chain(opened.abilities()?.own_files).copied();
    Ok(OldManager {
        command: Some(old.command).filter(|&command| command != new.command),
        lockfile: Some(&*opened.name).filter(|&name| name != abilities.lockfile),
        files: own
            .filter(|file| !new.configuration.contains(file) && !abilities.own_files.contains(file))
            .collect(),
    })
}

/// Whether the project already has the major release and the format that `target` stands for.
fn is_written_for(opened: &Opened<dyn Files + '_>, target: Target) -> Result<bool> {
    let own = opened.target()?;
    let format = opened.graph.lockfile().map_or("", |lockfile| &lockfile.version);
    let is_alike = own.manager == target.manager && own.release.major() == target.release.major();
    Ok(is_alike && opened.style.is_some() && writer(own.manager).abilities(target).formats.contains(&format))
}

/// Applies the empty revision, so that at most the release that the project names changes.
fn leave(
    opened: &Opened<dyn Files + '_>,
    target: Target,
    project: &mut Changes<'_>,
    report: &mut Report,
) -> Result<Graph> {
    let revision = Revision::empty(&opened.graph);
    let job = opened.job(&revision, &NoRegistry)?;
    if target != job.target {
        translate::name_manager(target, opened.abilities()?, false, project)?;
    }
    opened.apply(&opened.parse()?, &job, project)?;
    let (written, warnings) = opened.check(&job, project)?;
    report.warnings.extend(warnings);
    Ok(written)
}

/// Makes all changes in `project`, and returns the graph that it then reads as.
pub(super) fn rewrite(
    opened: &Opened<dyn Files + '_>,
    root: &Path,
    options: &ConvertOptions,
    registry: &dyn Registry,
    imports: &mut [HoistedImport],
    project: &mut Changes<'_>,
    report: &mut Report,
) -> Result<Graph> {
    let (source, files, target) = (&opened.graph, &opened.files, options.target);
    let (reader, writer) = (writer(opened.manager), writer(target.manager()));
    let mut abilities = writer.abilities(target);
    let mut settings = opened.known_settings()?.clone();
    settings.skips_peers &= opened.manager == target.manager();
    abilities.installs_peers &= !settings.skips_peers;
    report.losses.append(&mut settings.losses);
    reader.clear_settings(source, project)?;
    translate::name_manager(target, abilities, options.keep, project)?;

    let both = (opened.abilities()?, abilities);
    let lookup = Lookup {
        graph: source,
        files,
        registry,
        source: opened.manager,
        target: target.manager(),
        source_abilities: both.0,
        abilities,
    };
    let resolver = Resolver {
        lookup,
        target,
        abilities,
        settings: &mut settings,
        project,
        report,
        packages: Vec::new(),
    };
    let mut revision = resolver.resolve(imports)?;
    Translation { source, target, abilities, revision: &mut revision, settings: &mut settings, report }
        .run(project)?;
    publishing::carry_over(&mut revision.packages, both, target, project, report)?;

    let revised = Revised { target, revision: &revision, settings: &settings, base: None, source };
    let job = Job::new(revised, files, registry, root);
    let text = writer.open([None, None])?(&job, project, &mut report.losses)?;
    report.warnings.extend(job.notes.take());
    for file in ["package.json", "pnpm-workspace.yaml", ".yarnrc.yml", "deno.json", "deno.jsonc"] {
        project.condense(file)?;
    }
    replace_lockfile(opened, abilities.lockfile, options.keep, project, report)?;
    project.write(abilities.lockfile, opened.style.map_or(Style::PLAIN, Style::in_utf8).apply(text));

    let written = Graph::from_files(project, abilities.lockfile).map_err(|error| misprint(&error))?;
    verify::compare(&job, &written, report)?;
    report.warnings.extend(opened.hold_to_frozen(&job, &written, project, &report.losses)?);
    Ok(written)
}

fn replace_lockfile(
    opened: &Opened<dyn Files + '_>,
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
        &self.difference.added
    }

    /// The packages, as `NAME@VERSION`, that the source locked and the target does not.
    pub fn dropped(&self) -> &[String] {
        &self.difference.dropped
    }

    /// Whether a package that is added or dropped is the manager itself or one of its executables, which some
    /// managers lock.
    pub fn is_manager_binary(&self, package: &str) -> bool {
        self.difference.binaries.contains(package)
    }

    /// The imports that only hoisting supplied, by workspace and name. Those that are not declared will fail.
    pub fn imports(&self) -> &[HoistedImport] {
        &self.imports
    }

    /// The scripts, workflows and files that still belong to the old manager.
    pub fn leftovers(&self) -> &[Leftover] {
        &self.leftovers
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

    /// The same files with their new bytes, or `None` for one that goes.
    pub fn contents(&self) -> impl Iterator<Item = (&str, Option<&[u8]>)> {
        self.transaction.after.iter().map(|(file, bytes)| (file.as_str(), bytes.as_deref()))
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
        self.require_no_loss()?;
        if self.transaction.root == Path::new(NOT_ON_DISK) {
            return Err(Error::new("io", "the project is not on a disk"));
        }
        self.transaction.commit()
    }

    /// # Errors
    /// `loss` if there are losses and they are not allowed.
    pub fn require_no_loss(&self) -> Result<()> {
        if !self.losses().is_empty() && !self.options.allow_loss {
            let (count, target) = (self.losses().len(), self.options.target);
            let things = if count == 1 { "thing" } else { "things" };
            return Err(Error::new(
                "loss",
                format!("nothing was written, since {count} {things} would be lost in {target}"),
            )
            .with_hint("apply the remedies, or accept the losses"));
        }
        Ok(())
    }
}
