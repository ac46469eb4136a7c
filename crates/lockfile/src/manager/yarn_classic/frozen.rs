//! What `yarn install --frozen-lockfile` refuses.

use foldhash::HashSet;

use super::PROFILE;
use crate::manager::common::frozen::{Dialect, DriftKind, Frozen, workspaces};
use crate::{Edge, Node, Result, semver};

pub(super) fn check(frozen: &Frozen<'_>) -> Result<()> {
    unlocked_resolutions(frozen);
    workspaces::compare(frozen, &Rules, &workspaces::of_graph(frozen.graph), PROFILE.manifests)
}

/// Yarn locks the target of each resolution, needed or not.
fn unlocked_resolutions(frozen: &Frozen<'_>) {
    let graph = frozen.graph;
    let names: HashSet<&str> = graph.nodes().map(Node::name).chain(graph.edges().map(Edge::name)).collect();
    for rule in &frozen.settings.overrides {
        if semver::parse_range(&rule.range).is_some() && !names.contains(&*rule.package.name) {
            let message = format!("the resolution of `{}` is not in the lockfile", rule.key);
            frozen.add(DriftKind::Stale, &rule.place, Some(&rule.package.name), message);
        }
    }
}

struct Rules;

impl Dialect for Rules {
    fn overrides_workspaces(&self) -> bool {
        false
    }
}
