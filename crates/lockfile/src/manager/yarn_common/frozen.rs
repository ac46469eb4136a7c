//! What the frozen rules of both Yarns share.

use super::RESOLUTIONS;
use crate::Node;
use crate::manager::common::frozen::{DriftKind, Frozen};
use crate::project::Document;

pub(crate) fn resolutions_of_member(frozen: &Frozen<'_>, node: Node<'_>, manifest: &Document) {
    if node.path() != Some(".") && !manifest.entries(&[RESOLUTIONS]).is_empty() {
        let message = "`resolutions` has no effect in a member: Yarn reads only the root's".to_owned();
        frozen.add(DriftKind::IgnoredSetting, &manifest.place_of(&[RESOLUTIONS]), None, message);
    }
}

/// The text of a node's entry: from its key to the next line that is not indented.
pub(crate) fn entry_text<'g>(frozen: &Frozen<'g>, node: Node<'_>) -> &'g str {
    let rest = frozen.graph.source_text().get(node.record().offset as usize..).unwrap_or("");
    let is_next = |&end: &usize| !rest[end + 1..].starts_with([' ', ':']);
    &rest[..memchr::memchr_iter(b'\n', rest.as_bytes()).find(is_next).unwrap_or(rest.len())]
}

/// The key of a node's entry, with its quotes.
pub(crate) fn entry_key<'g>(frozen: &Frozen<'g>, node: Node<'_>) -> &'g str {
    let rest = frozen.graph.source_text().get(node.record().offset as usize..).unwrap_or("");
    let line = &rest[..memchr::memchr(b'\n', rest.as_bytes()).unwrap_or(rest.len())];
    line.trim_start_matches("? ").trim_end().trim_end_matches(':')
}

/// Whether `check` says of this edge by itself that an override does not reach it.
pub(crate) fn is_plainly_overridden(frozen: &Frozen<'_>, edge: crate::Edge<'_>) -> bool {
    frozen.expected.overrides_of(edge.name()).iter().any(|forced| forced.surely_applies(edge.from()))
        && !frozen.expected.forces(edge.name(), edge.to())
}
