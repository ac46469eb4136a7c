//! The dependencies between locked packages that `npm ci` would mend, and so refuses.
//! <https://github.com/npm/cli/blob/v12.2.3/workspaces/arborist/lib/arborist/build-ideal-tree.js>

use super::overrides::Overrides;
use super::{installs_peers, settings};
use crate::address::redact;
use crate::graph::arena::edge_flags;
use crate::manager::common::frozen::{DriftKind, Frozen, label};
use crate::manager::npm::locate::reads_shrinkwrap;
use crate::manager::npm::read::SHRINKWRAPPED;
use crate::settings::Release;
use crate::{Edge, Graph, Kind, Node, Source, Unresolved};

/// By node, whether npm looks at its dependencies. It goes from the root down, and neither through links to
/// folders nor into what a package locks for itself. Beyond those it never mends what its own installs leave.
pub(crate) fn examined(graph: &Graph, release: Release) -> Vec<bool> {
    let is_sealed = |node: &Node<'_>| reads_shrinkwrap(release) && node.recorded(SHRINKWRAPPED).is_some();
    let (mut examined, mut open) = (vec![false; graph.nodes().len()], vec![graph.root()]);
    while let Some(node) = open.pop() {
        if !std::mem::replace(&mut examined[node.id().index()], true) {
            let targets = node.dependencies().map(Edge::to);
            open.extend(targets.filter(|to| !to.source().is_local() && !is_sealed(to)));
        }
    }
    examined
}

/// Since npm 11.3, an optional dependency needs an entry on every platform, even one that cannot be fetched.
pub(super) fn locks_every_optional(release: Release) -> bool {
    release.since(11, 3)
}

pub(super) fn check(frozen: &Frozen<'_>) {
    let (examined, overrides) = (examined(frozen.graph, frozen.release), Overrides::new(frozen));
    overrides.check_declarations();
    for node in frozen.view.nodes().filter(|node| !node.is_bundled()) {
        let is_package = examined[node.id().index()] && !node.source().is_local();
        if is_package {
            node.unresolved().filter(|wanted| !wanted.is_waived()).for_each(|wanted| missing(frozen, wanted));
        } else if !super::is_own_folder(node) {
            continue;
        }
        for edge in
            node.dependencies().filter(|edge| !edge.is_waived() && !edge.is_weak() && !edge.to().is_bundled())
        {
            if edge.kind() != Kind::Peer {
                overrides.check_edge(edge);
            } else if is_package && refuses_conflict(frozen, edge) && !overrides.is_met(edge) {
                let (name, range, found) =
                    (edge.name(), redact(edge.range().unwrap_or("")), label(edge.to()));
                let predicate =
                    format!("needs the peer `{name}@{range}`, and gets `{found}`; {WITHOUT_PEERS}");
                frozen.entry(DriftKind::Settings, node, &predicate);
            }
        }
    }
}

const WITHOUT_PEERS: &str = "npm allows that only with `legacy-peer-deps`";

fn missing(frozen: &Frozen<'_>, wanted: Unresolved<'_>) {
    let asked = || format!("{}@{}", wanted.name(), redact(wanted.range().unwrap_or("")));
    let is_required = !wanted.is_optional() && wanted.record.flags & edge_flags::WEAK == 0;
    match wanted.kind() {
        Kind::Peer if is_required && installs_peers(frozen) => {
            let predicate = format!("needs the peer `{}`, which has no entry; {WITHOUT_PEERS}", asked());
            frozen.entry(DriftKind::Settings, wanted.from(), &predicate);
        }
        Kind::Optional if locks_every_optional(frozen.release) => {
            let predicate = format!(
                "has the optional dependency `{}`, for which npm 11.3 and later need an entry",
                asked()
            );
            frozen.entry(DriftKind::Manifest, wanted.from(), &predicate);
        }
        _ => {}
    }
}

/// Whether npm would refuse this peer if it were out of range.
/// <https://github.com/npm/cli/blob/v12.2.3/workspaces/arborist/lib/place-dep.js>
fn refuses_conflict(frozen: &Frozen<'_>, peer: Edge<'_>) -> bool {
    let is_trusted = peer.is_optional() && frozen.release.since(11, 0);
    installs_peers(frozen)
        && !is_trusted
        && !settings::is_on(frozen.settings, "force")
        && (settings::is_on(frozen.settings, "strict-peer-deps") || !is_anothers_conflict(peer))
}

/// Where both lie in a package that itself asks for that version, npm can place no other, and only warns.
fn is_anothers_conflict(peer: Edge<'_>) -> bool {
    let holder = holder_of(peer.to());
    holder == holder_of(peer.from())
        && peer
            .to()
            .dependents()
            .any(|edge| edge.from().source() != Source::Workspace && Some(edge.from().key()) == holder)
}

/// The key of the package in whose `node_modules` the node lies.
fn holder_of(node: Node<'_>) -> Option<&str> {
    node.key().rsplit_once("/node_modules/").map(|(holder, _)| holder)
}
