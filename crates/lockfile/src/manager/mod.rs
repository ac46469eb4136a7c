//! One folder for each manager, which holds all that we know of it. No folder uses another's code, and nothing
//! outside them asks which manager it has: it asks the [`Model`].

mod bun;
pub(crate) mod common;
mod conventions;
mod deno;
mod detect;
mod drift;
mod locate;
mod model;
mod npm;
mod placement;
mod pnpm;
mod registries;
mod release;
mod target;
mod vlt;
mod writer;
pub(crate) mod yarn_berry;
mod yarn_classic;
mod yarn_common;
mod yarn_zpm;

use crate::project::{Documents, Files};
use crate::settings::ManagerChoice;
use crate::{Error, Graph, Kind, Manager, Result, Warning, syntax, text};
pub use conventions::{Archive, Conventions, Scripts};
pub use detect::detect;
pub use drift::drift;
pub use locate::{choose_lockfile, lockfile_names, workspace_members};
pub(crate) use model::Model;
pub use model::{KnownRelease, Located, Profile};
pub use placement::{Placement, placement};
pub use registries::{registry_lookup, registry_lookups};
pub(crate) use release::{Reading, named_target};
pub use release::{settings, settings_as};
pub(crate) use writer::{Apply, Lockfiles, Writer, require_writer};

/// Every manager, in the order in which their lockfiles count where nothing else decides.
const MODELS: [&dyn Model; 8] = [
    &npm::Npm,
    &pnpm::Pnpm,
    &bun::Bun,
    &yarn_classic::YarnClassic,
    &yarn_berry::YarnBerry,
    &yarn_zpm::YarnZpm,
    &deno::Deno,
    &vlt::Vlt,
];

pub(crate) fn model(manager: Manager) -> &'static dyn Model {
    let found = MODELS.into_iter().find(|model| model.profile().manager == manager);
    found.expect("every manager has a model")
}

/// The facts about a manager that hold for every project.
pub fn profile(manager: Manager) -> &'static Profile {
    model(manager).profile()
}

/// The range that a catalog gave a dependency in `graph`, if the lockfile records it on the edge.
pub fn catalog_range<'g>(graph: &Graph, edge: crate::Edge<'g>) -> Option<&'g str> {
    model(graph.lockfile()?.manager).catalog_range(edge)
}

pub(crate) fn writer(manager: Manager) -> &'static dyn Writer {
    model(manager)
}

/// Reads the lockfile called `name`, taking from `files` what its format leaves to the manifests.
pub(crate) fn read(bytes: Vec<u8>, name: &str, files: &dyn Files, choice: ManagerChoice) -> Result<Graph> {
    let mut graph = read_for_check(bytes, name, files, choice)?;
    // The caller may hold the graph while the manifests change.
    graph.manifests = Vec::new();
    Ok(graph)
}

/// Like [`read`], for a graph that is held to the frozen rules at once.
pub(crate) fn read_for_check(
    bytes: Vec<u8>,
    name: &str,
    files: &dyn Files,
    choice: ManagerChoice,
) -> Result<Graph> {
    read_behind(bytes, name, files, choice).and_then(require_whole)
}

/// Like [`read`], for a lockfile that is to be brought in line with its manifests, however much it lacks.
pub(crate) fn read_behind(
    bytes: Vec<u8>,
    name: &str,
    files: &dyn Files,
    choice: ManagerChoice,
) -> Result<Graph> {
    read_by(Model::read, bytes, name, files, choice)
}

fn require_whole(mut graph: Graph) -> Result<Graph> {
    graph.behind.take().map_or(Ok(graph), Err)
}

/// Like [`read`], for a graph that is asked only for its packages.
pub(crate) fn read_packages(
    bytes: Vec<u8>,
    name: &str,
    files: &dyn Files,
    choice: ManagerChoice,
) -> Result<Graph> {
    read_by(Model::read_packages, bytes, name, files, choice).and_then(require_whole)
}

fn read_by(
    reader: fn(&'static dyn Model, &str, &Reading<'_>) -> Result<Graph>,
    bytes: Vec<u8>,
    name: &str,
    files: &dyn Files,
    choice: ManagerChoice,
) -> Result<Graph> {
    let mut graph = match MODELS.iter().find_map(|model| model.read_binary(&bytes)) {
        Some(graph) => graph?.with_source(String::new(), name),
        None => {
            let text = text::decode(bytes)?;
            let reading = Reading { documents: &Documents::new(files), choice, lockfile: name };
            let graph = detect::manager_of(&text).and_then(|manager| reader(model(manager), &text, &reading));
            graph.map_err(|error| explain(error, &text))?.with_source(text, name)
        }
    };
    if let Some(other) = graph.lockfile().filter(|lockfile| !choice.admits(profile(lockfile.manager))) {
        let message = format!("this is a lockfile of {}, and not of {choice}", other.manager);
        return Err(Error::new("other-manager", message));
    }
    graph.choice = choice;
    graph.warnings.extend(missing_entries(&graph));
    Ok(graph)
}

/// Names what git may have left in a lockfile's place.
fn explain(error: Error, text: &str) -> Error {
    if error.file().is_some() {
        return error;
    }
    // https://github.com/git-lfs/git-lfs/blob/main/docs/spec.md#the-pointer
    if text.starts_with("version https://") && text.contains("\noid sha256:") {
        return Error::new("lfs-pointer", "this is a Git LFS pointer, and not the lockfile itself")
            .at_line(1)
            .with_hint("fetch it with `git lfs pull`");
    }
    let error = syntax::conflict_marker(text).unwrap_or(error);
    error.with_hint("restore the file from version control, or have its package manager write it again")
}

fn missing_entries(graph: &Graph) -> Option<Warning> {
    let mut missing =
        graph.unresolved().filter(|wanted| matches!(wanted.kind(), Kind::Production | Kind::Development));
    let first = missing.next()?;
    let example = format!("`{}`, which `{}` needs", first.name(), first.from());
    let message = match missing.count() {
        0 => format!("the lockfile has no entry for {example}"),
        others => format!("the lockfile has no entry for {} dependencies, such as {example}", others + 1),
    };
    Some(Warning::new("unresolved", message))
}
