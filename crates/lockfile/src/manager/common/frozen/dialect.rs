//! Where the managers differ in how they hold a manifest against their lockfile. The defaults are lenient.

use super::dependencies::{Declared, Dependency, Locked, is_same_range};
use super::{DriftKind, Frozen};
use crate::project::Document;
use crate::{Edge, Kind, Node, Result};

/// What the lockfile records of a workspace's peers.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Peers {
    Nothing,
    /// Those that get installed, as dependencies.
    Installed,
    /// Every declaration.
    Declared,
    /// Every declaration of a name that is declared as nothing else.
    DeclaredAlone,
}

pub(crate) trait Dialect {
    /// Of several declarations of one name, the first of these counts.
    fn precedence(&self) -> [Kind; 3] {
        [Kind::Optional, Kind::Production, Kind::Development]
    }

    /// Whether the frozen install compares the text of ranges. Otherwise it asks only that the versions fit.
    fn compares_text(&self) -> bool {
        false
    }

    fn peers(&self) -> Peers {
        Peers::Nothing
    }

    /// Whether a peer that is declared as nothing else is installed like a dependency.
    fn installs_peer(&self, _is_optional: bool) -> bool {
        false
    }

    /// Whether a peer that is installed like a dependency is refused when its range leaves the locked version.
    fn refuses_unmet_peer(&self, _dependency: &Dependency<'_>, _locked: &Locked<'_>) -> bool {
        false
    }

    /// Whether any of several declarations of one name may be the one that is installed.
    fn installs_any_declaration(&self) -> bool {
        false
    }

    /// Whether this range is looked up again when it replaces another, though the locked version may fit.
    fn resolves_anew(&self, _range: &str) -> bool {
        false
    }

    /// Whether a package stays in the tree for this edge alone.
    fn keeps_target(&self, _edge: Edge<'_>) -> bool {
        true
    }

    /// Whether the manager itself locks this without a declaration.
    fn locks_undeclared(&self, _locked: &Locked<'_>) -> bool {
        false
    }

    /// Whether a package that nothing asks for any more is refused.
    fn refuses_unused_package(&self) -> bool {
        false
    }

    /// Whether the lockfile rightly says nothing of this declaration.
    fn leaves_out(&self, _dependency: &Dependency<'_>, _declared: &Declared<'_>) -> bool {
        false
    }

    /// What it means that a recorded dependency has no entry; `None` if that is as it should be.
    fn without_entry(&self, kind: Kind) -> Option<DriftKind> {
        Some(if kind == Kind::Peer { DriftKind::Stale } else { DriftKind::Manifest })
    }

    /// Whether the lockfile's range is the manifest's, as the manager would write it.
    fn is_spelled(&self, dependency: &Dependency<'_>, _declared: &Declared<'_>, locked: &str) -> bool {
        dependency.declared.iter().any(|declared| is_same_range(declared.range, locked))
    }

    /// Whether the lockfile has the dependency under another kind than the manager would write.
    fn is_moved(&self, dependency: &Dependency<'_>, _declared: &Declared<'_>, locked: &Locked<'_>) -> bool {
        dependency.declared.iter().all(|declared| declared.kind != locked.kind)
    }

    /// Whether overrides reach what a workspace asks for itself.
    fn overrides_workspaces(&self) -> bool {
        true
    }

    /// The keys of the entries, nearest first, that could serve a workspace that newly asks for `name`.
    fn hoisted_keys(&self, _workspace: Node<'_>, _name: &str) -> Vec<String> {
        Vec::new()
    }

    /// What it means that a locked member is gone; `is_needed` if another still depends on it.
    fn gone_member(&self, is_needed: bool) -> DriftKind {
        if is_needed { DriftKind::Manifest } else { DriftKind::Stale }
    }

    /// What it means that a member is not locked; `is_empty` if it has no dependencies.
    fn new_member(&self, _is_empty: bool) -> DriftKind {
        DriftKind::Manifest
    }

    /// Whether a workspace is locked under this name of its manifest, and not under a made-up one.
    fn takes_name(&self, _name: &str) -> bool {
        true
    }

    /// What it means that a workspace's `name` or `version` is not the locked one; `None` if nothing.
    fn other_identity(&self, field: &str, is_root: bool) -> Option<DriftKind> {
        Some(if field == "name" && !is_root { DriftKind::Manifest } else { DriftKind::Stale })
    }

    /// The manager's further rules for one workspace.
    fn workspace(&self, _frozen: &Frozen<'_>, _node: Node<'_>, _manifest: &Document) -> Result<()> {
        Ok(())
    }
}
