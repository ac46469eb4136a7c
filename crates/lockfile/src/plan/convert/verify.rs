//! Holding the converted project, read back, against the revision that it was written from.

use std::collections::BTreeSet;

use foldhash::HashSet;

use super::Report;
use crate::revision::Job;
use crate::revision::verify::{self, Differences};
use crate::settings::Loss;
use crate::text::some_of;
use crate::{Graph, Node, Result, Source};

/// Each difference that no loss has announced becomes one.
pub(super) fn compare(job: &Job<'_>, written: &Graph, report: &mut Report) -> Result<()> {
    let excused = report.losses.iter().flat_map(|loss| &loss.excused).map(String::as_str).collect();
    let Differences { changed, other_peers, .. } = verify::compare(job, written, &excused)?;
    let remedy = "pin it with an override in the new manager, or accept the change";
    report.losses.extend(changed.into_iter().map(|message| Loss::new("changed-version", message, remedy)));
    if !other_peers.is_empty() {
        let list = some_of(other_peers.into_iter(), ", ");
        report.warn("other-peer", format!("the new manager's rules connect some peers differently: {list}"));
    }
    Ok(())
}

/// The packages, as `NAME@VERSION`, that only one of the two lockfiles has.
#[derive(Debug)]
pub(super) struct Difference {
    pub added: Vec<String>,
    pub dropped: Vec<String>,
    /// Those of either that are a manager or its executables.
    pub binaries: BTreeSet<String>,
}

impl Difference {
    pub fn between(source: &Graph, written: &Graph) -> Self {
        let binaries = [source, written].into_iter().flat_map(manager_binaries).map(|node| node.to_string());
        Self {
            added: only_in(written, source),
            dropped: only_in(source, written),
            binaries: binaries.collect(),
        }
    }
}

/// A bundled copy comes and goes with its bundler, and some formats lock no version for git or an address.
fn only_in(graph: &Graph, other: &Graph) -> Vec<String> {
    let known: HashSet<_> = other.nodes().map(|node| (node.name(), node.version())).collect();
    let names: HashSet<_> = known.iter().map(|(name, _)| *name).collect();
    let is_missing = |node: &Node<'_>| match node.source() {
        Source::Registry | Source::Jsr => !known.contains(&(node.name(), node.version())),
        source => !source.is_local() && !names.contains(node.name()),
    };
    let missing = graph.nodes().filter(|node| !node.is_bundled()).filter(is_missing);
    missing.map(|node| node.to_string()).collect::<BTreeSet<_>>().into_iter().collect()
}

/// The tooling that is named like the manager, and what that depends on.
fn manager_binaries(graph: &Graph) -> Vec<Node<'_>> {
    let command = graph.lockfile().map_or("", |lockfile| crate::manager::profile(lockfile.manager).command);
    let is_manager = |name: &str| name.trim_start_matches('@').split('/').next() == Some(command);
    let is_own =
        |node: &Node<'_>| node.name() == command || is_manager(node.name()) && node.name().ends_with("/exe");
    let managers = graph.nodes().filter(|node| node.is_tooling()).filter(is_own);
    managers.flat_map(|node| node.dependencies().map(|edge| edge.to()).chain([node])).collect()
}
