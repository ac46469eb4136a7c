//! A scan's result as text and JSON, and its metrics.

mod json;
mod metrics;
pub(crate) mod rows;
mod text;

use lockwright_inventory::{Evidence, Scan};
use lockwright_lockfile::{Kind, Node, NodeId, Scopes, View};

pub use json::write_json;
pub use metrics::{write_metrics_json, write_metrics_prometheus};
pub use text::write_text;

/// Lower is stronger: what production may load outranks what only development does.
pub(crate) fn precedence(kind: Kind) -> u8 {
    match kind {
        Kind::Production => 0,
        Kind::Peer => 1,
        Kind::Optional => 2,
        _ => 3,
    }
}

fn main_scope(scopes: Scopes) -> Option<Kind> {
    scopes.iter().min_by_key(|&kind| precedence(kind))
}

/// Only a concrete version has a purl: one without would match every advisory for its name.
pub(crate) fn purl(node: Node<'_>) -> Option<String> {
    node.version().and_then(|_| node.purl())
}

/// What a file is to its component, and its hash or the one that it records.
pub(crate) fn proof(evidence: &Evidence) -> String {
    match (&evidence.sha256, &evidence.value) {
        (Some(sha256), _) => format!("{} sha256:{sha256}", evidence.kind.as_str()),
        (_, Some(value)) => format!("{} {value}", evidence.kind.as_str()),
        _ => evidence.kind.as_str().to_owned(),
    }
}

/// The components of a view: the project's own parts by path, then the packages by name, version and place.
fn sorted<'g>(scan: &Scan, view: &View<'g>) -> Vec<Node<'g>> {
    let is_real = |node: &Node<'_>| node.id() != NodeId::ROOT || scan.component(*node).path.is_some();
    let mut nodes: Vec<Node<'g>> = view.nodes().filter(is_real).collect();
    let place = |node: Node<'g>| (!node.source().is_local(), node.path());
    nodes.sort_unstable_by(|&a, &b| {
        place(a).cmp(&place(b)).then_with(|| a.cmp_package(b)).then_with(|| a.key().cmp(b.key()))
    });
    nodes
}
