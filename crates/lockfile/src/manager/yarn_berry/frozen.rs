//! What `yarn install --immutable` refuses.

use super::{PROFILE, YarnBerry};
use crate::manager::Model;
use crate::manager::common::frozen::dependencies::{Declared, Dependency, Locked, is_same_range};
use crate::manager::common::frozen::{Dialect, DriftKind, Frozen, Peers, workspaces};
use crate::project::Document;
use crate::{Kind, Node, Result};

pub(super) fn check(frozen: &Frozen<'_>) -> Result<()> {
    let members = YarnBerry.members(frozen.documents, frozen.release)?;
    workspaces::compare(frozen, &Rules, &members, PROFILE.manifests)
}

struct Rules;

impl Dialect for Rules {
    fn precedence(&self) -> [Kind; 3] {
        [Kind::Development, Kind::Optional, Kind::Production]
    }

    fn compares_text(&self) -> bool {
        true
    }

    fn peers(&self) -> Peers {
        Peers::Declared
    }

    fn is_spelled(&self, dependency: &Dependency<'_>, declared: &Declared<'_>, locked: &str) -> bool {
        let cataloged = dependency.expected.through_catalog(dependency.name, declared.range);
        cataloged.into_iter().chain([declared.range]).any(|range| is_same_range(range, locked))
    }

    /// Of the kinds, only `optional` is recorded.
    fn is_moved(&self, dependency: &Dependency<'_>, declared: &Declared<'_>, locked: &Locked<'_>) -> bool {
        let is_optional = dependency.declared.iter().any(|declared| declared.kind == Kind::Optional);
        is_optional != (locked.kind == Kind::Optional) && declared.kind != Kind::Development
    }

    fn gone_member(&self, _is_needed: bool) -> DriftKind {
        DriftKind::Manifest
    }

    fn other_identity(&self, field: &str, _is_root: bool) -> Option<DriftKind> {
        Some(if field == "name" { DriftKind::Manifest } else { DriftKind::Stale })
    }

    fn workspace(&self, frozen: &Frozen<'_>, node: Node<'_>, manifest: &Document) -> Result<()> {
        if workspaces::commands(node.name(), manifest) != node.bins().map(|(command, _)| command).collect() {
            workspaces::report_commands(frozen, DriftKind::Manifest, node, manifest);
        }
        Ok(())
    }
}
