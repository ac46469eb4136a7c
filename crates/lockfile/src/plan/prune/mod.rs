//! Cutting a project down to some of its workspaces.

mod configuration;
mod finder;
mod git_index;
mod manifests;
mod output;
mod plan;
mod scripts;
mod sources;
mod typescript;

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use super::{Opened, count_packages};
use crate::manager::Apply;
use crate::project::{Changes, Files, MemoryFiles};
use crate::revision::{Job, NoRegistry, Revision};
use crate::{Kind, ManagerChoice, Node, Project, Result, Warning, parallel, path};
use finder::Finder;
use output::Content;
use plan::Plan;

/// What [`prune`] keeps, and how it lays that out.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct PruneOptions {
    /// Names, paths or globs of the workspaces to keep. With none, all are kept.
    pub workspaces: Vec<String>,
    /// Drops development dependencies from the manifests and the lockfile.
    pub production: bool,
    /// Writes `json/`, with what an install needs, and `full/`, with the sources too.
    pub docker: bool,
    /// Makes the one chosen workspace the root.
    pub standalone: bool,
    /// Further kinds of dependency to drop. The workspaces' own peers stay.
    pub omit: Vec<Kind>,
    /// Further files and folders to copy with the sources, by their paths from the project's root.
    pub include: Vec<String>,
}

/// What [`prune`] wrote.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Pruned {
    /// The paths of the workspaces in the new project, the root's first.
    pub workspaces: Vec<String>,
    /// How many packages the lockfile had.
    pub packages_before: usize,
    /// How many it has now.
    pub packages: usize,
    /// The new lockfile's name.
    pub lockfile: String,
    /// What was missing, left out or changed on the way.
    pub warnings: Vec<Warning>,
}

/// Writes to the folder `out` a project of the chosen workspaces, in which every dependency reaches the
/// package that it reached before.
///
/// # Errors
/// `unknown-workspace` if a choice matches none, and `output-not-empty` if `out` holds other files.
/// After an error no file of the new project is in `out`.
pub fn prune(project: &Project, options: &PruneOptions, out: &Path) -> Result<Pruned> {
    let opened: &Opened<dyn Files> = &Opened::new(project)?;
    opened.require_writable()?;
    let ((revision, plan), apply) = opened.parse_during(None, || planned(opened, options))?;
    let (outside, finder) = (Outside(&opened.files), Finder::new(&plan, project, out)?);
    let (job, graph) = (opened.job(&revision, &NoRegistry)?, &opened.graph);
    let (made, (found, packages_before)) = parallel::join(
        || Made::new(opened, &plan, (&apply, &job), options, &outside),
        || (finder.sources(), count_packages(graph)),
    );
    let made = made?;

    let written = made.changes.clone().finish()?.into_iter();
    let mut install: BTreeMap<_, _> =
        written.filter_map(|(file, bytes)| Some((file, Content::Bytes(bytes?)))).collect();
    let sources =
        sources::collect(&plan, (project, &finder), (&made.needed, &options.include), found?, &mut install)?;
    let files = if options.docker {
        let json = install.iter().map(|(file, content)| (format!("json/{file}"), content.clone()));
        let full = sources
            .into_iter()
            .chain(install.clone())
            .map(|(file, content)| (format!("full/{file}"), content));
        json.chain(full).collect()
    } else {
        sources.into_iter().chain(install).collect()
    };
    output::write(project.root(), out, &files, opened.written_name()?, || {
        made.check(opened, &job, packages_before)
    })
}

/// As [`prune`], for the project whose root `files` are. It returns the new project's manifests, settings and
/// lockfile, with the patches and other single files that an install needs. No sources or folders are copied.
///
/// ```
/// use lockwright_lockfile::edit::{PruneOptions, prune_files};
/// use lockwright_lockfile::{Graph, MemoryFiles};
///
/// let files = MemoryFiles::from_iter([
///     ("package.json", r#"{"private": true, "workspaces": ["api", "web"]}"#),
///     ("api/package.json", r#"{"name": "api", "version": "1.0.0", "dependencies": {"ms": "2"}}"#),
///     ("web/package.json", r#"{"name": "web", "version": "1.0.0", "dependencies": {"wax": "1"}}"#),
///     ("yarn.lock", "ms@2:\n  version \"2.1.3\"\n\nwax@1:\n  version \"1.0.0\"\n"),
/// ]);
/// let mut options = PruneOptions::default();
/// options.workspaces.push("api".into());
/// let (pruned, new_files) = prune_files(&files, &options)?;
///
/// assert_eq!(pruned.workspaces, [".", "api"]);
/// assert_eq!(Graph::from_files(&new_files, "yarn.lock")?.all().packages().len(), 1);
/// # Ok::<(), lockwright_lockfile::Error>(())
/// ```
///
/// # Errors
/// `unknown-workspace` if a choice matches none.
pub fn prune_files(files: &dyn Files, options: &PruneOptions) -> Result<(Pruned, MemoryFiles)> {
    prune_files_as(files, ManagerChoice::default(), options)
}

#[doc(hidden)]
pub fn prune_files_as(
    files: &dyn Files,
    choice: ManagerChoice,
    options: &PruneOptions,
) -> Result<(Pruned, MemoryFiles)> {
    let opened: &Opened<dyn Files> = &Opened::of_files(files, choice)?;
    opened.require_writable()?;
    let ((revision, plan), apply) = opened.parse_during(None, || planned(opened, options))?;
    let (job, outside) = (opened.job(&revision, &NoRegistry)?, Outside(files));
    let made = Made::new(opened, &plan, (&apply, &job), options, &outside)?;
    let mut new = Vec::new();
    for file in made
        .changes
        .paths()
        .chain(made.carried.keys().map(String::as_str))
        .filter(|file| path::is_inside(file))
    {
        new.extend(made.read(file)?.map(|bytes| (file, bytes)));
    }
    Ok((made.check(opened, &job, count_packages(&opened.graph))?, new.into_iter().collect()))
}

fn planned<'g>(opened: &'g Opened<dyn Files + 'g>, options: &PruneOptions) -> Result<(Revision, Plan<'g>)> {
    Plan::new(opened, options).map(|plan| (plan.revision(), plan))
}

/// The new project without its sources.
struct Made<'m> {
    plan: &'m Plan<'m>,
    /// The manifests, settings and lockfile.
    changes: Changes<'m>,
    /// The old paths of the other files and folders that an install needs.
    needed: BTreeSet<String>,
    /// The same by their new paths.
    carried: BTreeMap<String, String>,
}

impl<'m> Made<'m> {
    fn new(
        opened: &Opened<dyn Files + '_>,
        plan: &'m Plan<'m>,
        (apply, job): (&Apply<'_>, &Job<'_>),
        options: &PruneOptions,
        base: &'m dyn Files,
    ) -> Result<Self> {
        let mut changes = Changes::new(base);
        configuration::copy(plan, &mut changes)?;
        manifests::write(plan, &mut changes)?;
        opened.apply(apply, job, &mut changes)?;
        plan.carried.borrow_mut().append(&mut job.needed.take());
        scripts::carry(plan, options.docker)?;
        plan.settled.borrow_mut().extend(changes.paths().map(str::to_owned));
        let needed = sources::needed(plan);
        let carried = needed.iter().map(|old| (plan.moves.path(old).into_owned(), old.clone())).collect();
        Ok(Self { plan, changes, needed, carried })
    }

    fn check(
        &self,
        opened: &Opened<dyn Files + '_>,
        job: &Job<'_>,
        packages_before: usize,
    ) -> Result<Pruned> {
        let (graph, warnings) = opened.check(job, self)?;
        Ok(Pruned {
            workspaces: graph.workspaces().filter_map(Node::path).map(str::to_owned).collect(),
            packages_before,
            packages: count_packages(&graph),
            lockfile: opened.written_name()?.into(),
            warnings: [opened.warnings.clone(), self.plan.warnings.take(), warnings].concat(),
        })
    }
}

impl Files for Made<'_> {
    fn read(&self, file: &str) -> Result<Option<Vec<u8>>> {
        let own = self.changes.read(file)?;
        let carried = [file]
            .into_iter()
            .chain(path::ancestors(file))
            .find_map(|new| Some((new, self.carried.get(new)?)));
        match carried.filter(|_| own.is_none() && !self.plan.settled.borrow().contains(file)) {
            Some((new, old)) => self.plan.files.read(&[old, &file[new.len()..]].concat()),
            None => Ok(own),
        }
    }

    fn folders(&self, folder: &str) -> Result<Vec<String>> {
        self.changes.folders(folder)
    }
}

/// What the new project starts from: nothing but the folders outside it, which a lockfile may link to.
struct Outside<'f>(&'f dyn Files);

impl Files for Outside<'_> {
    fn read(&self, file: &str) -> Result<Option<Vec<u8>>> {
        if path::is_inside(file) { Ok(None) } else { self.0.read(file) }
    }

    fn folders(&self, folder: &str) -> Result<Vec<String>> {
        if path::is_inside(folder) { Ok(Vec::new()) } else { self.0.folders(folder) }
    }
}
