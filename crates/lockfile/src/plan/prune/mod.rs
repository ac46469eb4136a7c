//! Cutting a project down to some of its workspaces.

mod configuration;
mod finder;
mod git_index;
mod manifests;
mod output;
mod plan;
mod sources;

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::path::Path;

use super::Opened;
use super::compare::{self, Intent};
use crate::manager::writer;
use crate::project::{Changes, Files};
use crate::revision::Plan;
use crate::{Edge, Kind, Node, Project, Result, Warning, parallel, path};
use finder::Finder;
use output::Content;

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
    let opened = Opened::new(project)?;
    opened.require_manifests()?;
    let plan = Plan::new(&opened.graph, &opened.files, options)?;
    let (outside, finder) = (Outside(&opened.files), Finder::new(&plan, project, out)?);
    let (changes, (found, packages_before)) = parallel::join(
        || pruned_files(&opened, &plan, &outside),
        || (finder.sources(), super::count_packages(&opened.graph)),
    );
    let changes = changes?;

    let written = changes.clone().finish()?.into_iter();
    let mut install: BTreeMap<_, _> =
        written.filter_map(|(file, bytes)| Some((file, Content::Bytes(bytes?)))).collect();
    let sources = sources::collect(&plan, project, &finder, found?, &mut install)?;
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
    output::write(project.root(), out, &files, opened.written_name(), || {
        let graph = opened.read_back(&changes)?;
        let moved_peers = compare::same_edges(plan.workspaces(), &plan, &graph)?;
        Ok(Pruned {
            workspaces: graph.workspaces().filter_map(Node::path).map(str::to_owned).collect(),
            packages_before,
            packages: super::count_packages(&graph),
            lockfile: opened.written_name().into(),
            warnings: opened
                .warnings
                .iter()
                .cloned()
                .chain(plan.warnings.take())
                .chain(moved_peers)
                .collect(),
        })
    })
}

/// The new project's manifests, settings and lockfile.
fn pruned_files<'f>(opened: &Opened, plan: &Plan<'_>, base: &'f dyn Files) -> Result<Changes<'f>> {
    let mut changes = Changes::new(base);
    configuration::copy(plan, &mut changes)?;
    manifests::write(plan, &mut changes)?;
    let text = writer(opened.manager).prune(plan, &mut changes);
    opened.put(text.map_err(|error| error.in_file(opened.files.describe(&opened.name)))?, &mut changes);
    plan.settled.borrow_mut().extend(changes.paths().map(str::to_owned));
    Ok(changes)
}

impl<'g> Intent<'g> for Plan<'g> {
    fn target(&self, edge: Edge<'g>) -> Option<Node<'g>> {
        // These peers are whatever the surroundings provide, and the surroundings change.
        let loose = edge.kind() == Kind::Peer && (edge.is_weak() || edge.is_optional());
        (self.keeps_edge(edge) && !loose).then(|| edge.to())
    }

    fn path<'p>(&self, old: &'p str) -> Cow<'p, str> {
        self.new_path(old)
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
