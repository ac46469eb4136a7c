//! What a manager does to write its own files.

use crate::project::Changes;
use crate::revision::{Abilities, Job, Merges, Plan, Target};
use crate::settings::Loss;
use crate::syntax::Data;
use crate::{Graph, Result};

/// All that is written in one manager's format.
pub(crate) trait Writer: Editor + Converter {}

impl<T: Editor + Converter> Writer for T {}

/// What a format does to its own lockfiles.
///
/// Text comes and goes with `\n` and without a byte-order mark, and so is `Graph::source_text` of the
/// graphs given here. The caller restores the file's encoding and line ends, and reads the result back.
pub(crate) trait Editor: Sync {
    /// Parses `text` into the format's typed document and prints that, in the file's own order and layout.
    fn reprint(&self, text: &str) -> Result<String>;

    /// Prints the parsed entries alone, in the manager's own order, quoting and wrapping.
    fn canonical(&self, text: &str) -> Result<String>;

    /// The pruned lockfile. For `bun.lockb`, whose `source_text` is empty, it is a `bun.lock`.
    ///
    /// `out` is the pruned project. It already holds the kept manifests (`workspaces` narrowed, development
    /// dependencies dropped, moved for `--standalone`) and the configuration files without credentials.
    /// The editor brings the manager's own settings there in step (workspace file, patches, catalogs,
    /// overrides), and calls [`Plan::carry`] for each further file that an install needs.
    fn prune(&self, plan: &Plan<'_>, out: &mut Changes<'_>) -> Result<String>;

    /// The lockfile with every edge at [`Merges::target`], and without what that strands.
    fn dedupe(&self, merges: &Merges<'_>) -> Result<String>;
}

/// One manager as the source and as the target of a conversion.
pub(crate) trait Converter: Sync {
    /// As the source: takes out of the project what its `Settings` hold, but for the
    /// lockfile, the dependencies in manifests and `packageManager`. Registry settings stay.
    fn clear_settings(&self, graph: &Graph, project: &mut Changes<'_>) -> Result<()>;

    /// As the target: what this release can express, so that the rest is translated beforehand.
    fn abilities(&self, target: Target) -> Abilities;

    /// As the target: what the manager adds to a package's manifest by itself, as parts of a manifest.
    /// They are applied like `Settings::extensions`.
    fn implied(&self, _target: Target, _name: &str, _version: &str, _manifest: &Data) -> Vec<Data> {
        Vec::new()
    }

    /// As the target: writes the settings into `project` and returns the lockfile's text.
    ///
    /// The manifests in `project` already have their new specifiers and `packageManager`. Whatever cannot be
    /// expressed goes into `losses`, and the nearest thing is written.
    fn write(&self, job: &Job<'_>, project: &mut Changes<'_>, losses: &mut Vec<Loss>) -> Result<String>;
}
