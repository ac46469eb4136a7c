//! What an immutable install of Yarn 6 refuses. It resolves again, and wants the lockfile's bytes to stay:
//! `write_lockfile` in <https://github.com/yarnpkg/zpm/blob/886b752/packages/zpm/src/project.rs>.
//!
//! Only what follows from the graph is known here, and the findings say so.

use crate::address::redact;
use crate::manager::common::frozen::{DriftKind, Frozen, is_whole};
use crate::manager::yarn_common::frozen::resolutions_of_member;
use crate::manager::yarn_common::manifest_of;
use crate::{Kind, Result};

pub(super) fn check(frozen: &Frozen<'_>) -> Result<()> {
    for node in frozen.graph.workspaces().filter(|&node| frozen.view.contains(node)) {
        let manifest = frozen.documents.or_empty(&manifest_of(node.path().unwrap_or(".")))?;
        resolutions_of_member(frozen, node, &manifest);
        for wanted in node.unresolved().filter(|wanted| wanted.kind() != Kind::Peer) {
            let (name, range) = (wanted.name(), redact(wanted.range().unwrap_or("*")));
            let message = format!("`{name}` is asked for as `{range}`, and is not in the lockfile");
            let place = manifest.place_of(&[wanted.kind().manifest_field(), name]);
            frozen.add(DriftKind::Manifest, &place, Some(name), message);
        }
    }
    if frozen.graph.knows_scopes() && is_whole(frozen.view) {
        // What only such an entry needs goes with it.
        for node in frozen.graph.nodes().filter(|node| node.scopes().is_empty() && !node.source().is_local())
        {
            if node.dependents().next().is_none() && !node.is_patch_source() {
                frozen.entry(DriftKind::Manifest, node, "is in the lockfile, and nothing asks for it");
            }
        }
    }
    let message = "Yarn 6 refuses any lockfile that it would write differently, \
        and only missing and unneeded entries were looked for";
    frozen.add_at(DriftKind::NotChecked, (&frozen.lockfile.path, 0), None, message.into());
    Ok(())
}
