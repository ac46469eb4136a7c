//! What `bun install --frozen-lockfile` refuses.

use super::{Bun, PROFILE};
use crate::manager::Model;
use crate::manager::common::frozen::dependencies::{Declared, Dependency, is_same_range};
use crate::manager::common::frozen::recorded::{self, Table};
use crate::manager::common::frozen::{Dialect, DriftKind, Frozen, Peers, workspaces};
use crate::manager::common::settings;
use crate::project::Document;
use crate::{Kind, Node, Result};

pub(super) fn check(frozen: &Frozen<'_>) -> Result<()> {
    let recorded = recorded::json(frozen)?;
    if let Some(recorded) = &recorded {
        recorded_settings(frozen, recorded);
    }
    let has_config_version = recorded.is_some_and(|it| it.get(&["configVersion"]).is_some());
    let dialect = Rules { refuses_gone_members: !frozen.release.since(1, 3) && !has_config_version };
    let members = Bun.members(frozen.documents, frozen.release)?;
    workspaces::compare(frozen, &dialect, &members, PROFILE.manifests)
}

fn recorded_settings(frozen: &Frozen<'_>, lockfile: &Document) {
    recorded::overrides(frozen, lockfile, &["overrides"], |_| true);
    let locked = recorded::catalog_table(&settings::catalogs(lockfile, &[]));
    // Bun records unused entries too, and lets those come and go.
    let wanted = recorded::catalog_table(&frozen.settings.catalogs).into_iter();
    let (shared, unrecorded): (Table, Table) = wanted.partition(|(key, _)| locked.contains_key(key));
    let (locked, dropped): (Table, Table) = locked.into_iter().partition(|(key, _)| shared.contains_key(key));
    recorded::compare(frozen, DriftKind::Settings, "catalog entry", &shared, &locked);
    recorded::compare(frozen, DriftKind::Stale, "catalog entry", &unrecorded, &dropped);
    let wanted = frozen.root.map(|root| recorded::table(root, root.entries(&["patchedDependencies"])));
    let locked = recorded::table(lockfile, lockfile.entries(&["patchedDependencies"]));
    recorded::compare(frozen, DriftKind::Stale, "patch of", &wanted.unwrap_or_default(), &locked);
}

struct Rules {
    refuses_gone_members: bool,
}

impl Dialect for Rules {
    fn peers(&self) -> Peers {
        Peers::DeclaredAlone
    }

    fn installs_peer(&self, is_optional: bool) -> bool {
        !is_optional
    }

    fn refuses_unused_package(&self) -> bool {
        true
    }

    fn without_entry(&self, kind: Kind) -> Option<DriftKind> {
        Some(if matches!(kind, Kind::Optional | Kind::Peer) { DriftKind::Stale } else { DriftKind::Manifest })
    }

    /// Bun 1.1 records a sibling by its path.
    fn is_spelled(&self, dependency: &Dependency<'_>, _: &Declared<'_>, locked: &str) -> bool {
        dependency.comparison.manifest_in(locked.trim_start_matches("workspace:")).is_some()
            || dependency.declared.iter().any(|declared| is_same_range(declared.range, locked))
    }

    fn hoisted_keys(&self, workspace: Node<'_>, name: &str) -> Vec<String> {
        vec![format!("{}/{name}", workspace.name()), name.to_owned()]
    }

    fn gone_member(&self, is_needed: bool) -> DriftKind {
        if is_needed || self.refuses_gone_members { DriftKind::Manifest } else { DriftKind::Stale }
    }

    /// Bun never updates the root's name.
    fn other_identity(&self, field: &str, is_root: bool) -> Option<DriftKind> {
        (!is_root).then_some(if field == "name" { DriftKind::Manifest } else { DriftKind::Stale })
    }

    fn workspace(&self, frozen: &Frozen<'_>, node: Node<'_>, manifest: &Document) -> Result<()> {
        let is_recorded = frozen.format() > 1 && node.path() != Some(".");
        if is_recorded && !node.has_bin() && !workspaces::commands(node.name(), manifest).is_empty() {
            workspaces::report_commands(frozen, DriftKind::Stale, node, manifest);
        }
        Ok(())
    }
}
