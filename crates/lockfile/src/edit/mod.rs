//! Writing lockfiles back: formatted, pruned or deduplicated.
//!
//! This folder decides what is to be written, from the graph alone. Each format's [`Editor`] spells it.

mod changes;
pub(crate) mod compare;
mod data;
mod dedupe;
mod format;
mod managers;
mod opened;
mod prune;
mod settings_file;
mod style;
pub(crate) mod transaction;

pub(crate) use changes::Changes;
pub(crate) use data::Data;
pub(crate) use dedupe::Merges;
pub use dedupe::{Deduped, Merge, Strategy, dedupe};
pub use format::{Layout, format};
pub(crate) use managers::writer;
pub(crate) use opened::Opened;
pub(crate) use prune::{Plan, local_path};
pub use prune::{PruneOptions, Pruned, prune};
pub(crate) use style::{Style, indent_of};

use crate::{Graph, Result};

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

/// How many different packages a graph has.
pub(crate) fn count_packages(graph: &Graph) -> usize {
    let packages = graph.nodes().filter(|node| !node.source().is_local());
    let mut distinct: foldhash::HashSet<_> = foldhash::HashSetExt::with_capacity(graph.nodes().len());
    distinct.extend(packages.map(|node| (node.name(), node.version().or(node.resolved()))));
    distinct.len()
}
