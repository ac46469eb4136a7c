//! What a manager does to write its own files.

use super::common::resolving::{Resolving, add_nested_override};
use crate::project::{Changes, Documents};
use crate::revision::{Abilities, Dependency, Job, Kept, Target};
use crate::settings::Loss;
use crate::settings::Settings;
use crate::syntax::Data;
use crate::{Error, Graph, Manager, Node, NodeId, Result};

/// Gives the text of the lockfile that the revision describes. What that leaves alone keeps its bytes.
///
/// The project's manifests already declare what the revision says. The manager's own settings there are treated as
/// `Revision::settings` says. What it cannot express becomes a loss, and the nearest thing is written.
pub(crate) type Apply<'t> =
    Box<dyn Fn(&Job<'_>, &mut Changes<'_>, &mut Vec<Loss>) -> Result<String> + Send + 't>;

/// The lockfile that is revised, and the one that entries are borrowed from, as far as there are such.
pub(crate) type Lockfiles<T> = [Option<T>; 2];

/// A manager's `apply`, with the `texts` parsed.
pub(super) fn bind<'t, D: Send + 't>(
    [old, lender]: Lockfiles<&'t str>,
    parse: impl Fn(&'t str) -> Result<D>,
    apply: impl Fn(&Job<'_>, Lockfiles<&D>, &mut Changes<'_>, &mut Vec<Loss>) -> Result<String> + Send + 't,
) -> Result<Apply<'t>> {
    let parse = |text: Option<&'t str>| text.filter(|text| !text.is_empty()).map(&parse).transpose();
    let documents = [parse(old)?, parse(lender)?];
    Ok(Box::new(move |job, project, losses| {
        apply(job, documents.each_ref().map(Option::as_ref), project, losses)
    }))
}

/// Text comes and goes with `\n` and without a byte-order mark, and so is `Graph::source_text` of the
/// graphs given here. The caller restores the file's encoding and line ends, and reads the result back.
///
/// A manager whose lockfile is only read says just what a conversion away from it needs.
pub(crate) trait Writer: Sync {
    /// Parses lockfiles for a revision of them. That needs no plan, and so can go on while one is made.
    fn open<'t>(&self, _texts: Lockfiles<&'t str>) -> Result<Apply<'t>> {
        Ok(Box::new(|job, _, _| Err(read_only(job.target.manager()))))
    }

    /// Prints the parsed entries alone, in the manager's own order, quoting and wrapping.
    fn canonical(&self, text: &str) -> Result<String> {
        Err(read_only(super::detect::manager_of(text)?))
    }

    /// How the manager chooses versions under these settings.
    fn resolving(&self, settings: &Settings) -> Result<Resolving>;

    /// A workspace's dependencies, if the reader takes them from the project's files, and not from its manifest alone.
    fn declarations(&self, _documents: &Documents<'_>, _folder: &str) -> Result<Option<Vec<Dependency>>> {
        Ok(None)
    }

    /// For a lockfile that does not record what workspaces declare: the names and ranges that nothing asks for.
    fn unexplained(&self, _graph: &Graph) -> Result<Option<Vec<(String, String)>>> {
        Ok(None)
    }

    /// The ranges that source files import on their own, each with the node that it is locked to.
    fn imported(&self, _graph: &Graph) -> Result<Vec<(String, NodeId)>> {
        Ok(Vec::new())
    }

    /// Writes the narrowest override that gives `parent`'s dependency `name` this range.
    fn add_override(
        &self,
        _target: Target,
        parent: &str,
        name: &str,
        range: &str,
        project: &mut Changes<'_>,
    ) -> Result<()> {
        add_nested_override(parent, name, range, project)
    }

    /// The nodes that the manager would miss beside the `kept` ones, though no edge installs them.
    fn also_keeps<'g>(&self, _kept: &Kept<'g>) -> Vec<Node<'g>> {
        Vec::new()
    }

    /// As the source of a conversion: takes out of the project what its `Settings` hold, but for the
    /// lockfile, the dependencies in manifests and `packageManager`. Registry settings stay.
    fn clear_settings(&self, graph: &Graph, project: &mut Changes<'_>) -> Result<()>;

    /// As the target: what this release can express, so that the rest is translated beforehand.
    fn abilities(&self, target: Target) -> Abilities;

    /// As the target: what the manager adds to a package's manifest by itself, as parts of a manifest.
    /// They are applied like `Settings::extensions`.
    fn implied(&self, _target: Target, _name: &str, _version: &str, _manifest: &Data) -> Vec<Data> {
        Vec::new()
    }
}

/// Refuses a manager whose lockfile is only read.
pub(crate) fn require_writer(manager: Manager) -> Result<()> {
    if super::profile(manager).is_written() { Ok(()) } else { Err(read_only(manager)) }
}

fn read_only(manager: Manager) -> Error {
    Error::new("read-only-format", format!("the lockfile of {manager} can be read, and not written"))
        .with_hint("use the manager's own command, or move to another with `lockwright convert`")
}
