//! Narrows a report to what a change has brought.
//!
//! Both sides are held against the same advisories, so a finding is new exactly if its package is, and the old side
//! needs no audit of its own.

use foldhash::HashSet;
use lockwright_lockfile::{Node, Source, View};
use serde::Serialize;

use super::Report;
use super::finding::NOT_LOCKED;

/// What a report has been narrowed by.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Since {
    /// The old side's name.
    pub revision: String,
    /// How many findings were left out, since the old side has them too.
    pub known: usize,
}

impl Report {
    /// Keeps what is about packages that `old` lacks. The report must be on `view`, and `old` the same selection of
    /// the project at `revision`.
    pub fn keep_new(&mut self, view: &View<'_>, old: &View<'_>, revision: &str) {
        let known: HashSet<_> = old.nodes().map(identity).collect();
        let is_new = |node: &Node<'_>| !known.contains(&identity(*node));
        let count = self.findings.len();
        self.findings.retain(|finding| finding.instances.iter().any(|&id| is_new(&view.graph().node(id))));
        self.since = Some(Since { revision: revision.to_owned(), known: count - self.findings.len() });

        let added: HashSet<_> =
            view.nodes().filter(is_new).map(|node| (node.name(), node.version())).collect();
        let required = old.unresolved().filter(|&wanted| crate::sbom::is_required(wanted));
        let was_missing: HashSet<_> = required.map(|wanted| wanted.name()).collect();
        self.not_checked.retain(|entry| match entry.reason {
            NOT_LOCKED => !was_missing.contains(&*entry.name),
            _ => added.contains(&(&*entry.name, entry.version.as_deref())),
        });
        // The exceptions are the old side's, and the change may well have removed one along with its finding.
        self.warnings.retain(|warning| warning.code() != "stale-exception");
    }
}

/// A registry's package is the same from any mirror. Any other is known only by its address.
fn identity(node: Node<'_>) -> (&str, Option<&str>, Source, Option<&str>) {
    (
        node.name(),
        node.version(),
        node.source(),
        node.resolved().filter(|_| node.source() != Source::Registry),
    )
}
