//! What `npm ci` refuses.

use super::{Npm, PROFILE};
use crate::manager::Model;
use crate::manager::common::frozen::dependencies::{Declared, Dependency, Locked};
use crate::manager::common::frozen::{Dialect, DriftKind, Frozen, Peers, workspaces};
use crate::project::Document;
use crate::{Kind, Node, Result, path};

pub(super) fn check(frozen: &Frozen<'_>) -> Result<()> {
    let format = frozen.format();
    let dialect = Rules {
        format,
        installs_peers: format > 1 && frozen.documents.npmrc()?.flag("legacy-peer-deps") != Some(true),
    };
    let members = match format {
        0 | 1 => workspaces::of_graph(frozen.graph),
        _ => Npm.members(frozen.documents, frozen.release)?,
    };
    workspaces::compare(frozen, &dialect, &members, PROFILE.manifests)
}

struct Rules {
    format: u32,
    installs_peers: bool,
}

impl Dialect for Rules {
    fn precedence(&self) -> [Kind; 3] {
        [Kind::Development, Kind::Optional, Kind::Production]
    }

    fn peers(&self) -> Peers {
        Peers::Declared
    }

    fn installs_peer(&self, is_optional: bool) -> bool {
        self.installs_peers && !is_optional
    }

    fn without_entry(&self, kind: Kind) -> Option<DriftKind> {
        match kind {
            // Shrinkwraps from before npm 5 hold development dependencies only on request.
            Kind::Development if self.format == 0 => None,
            Kind::Optional | Kind::Peer => Some(DriftKind::Stale),
            _ => Some(DriftKind::Manifest),
        }
    }

    fn is_moved(&self, _: &Dependency<'_>, declared: &Declared<'_>, locked: &Locked<'_>) -> bool {
        declared.kind != locked.kind
    }

    fn hoisted_keys(&self, workspace: Node<'_>, name: &str) -> Vec<String> {
        let folders = std::iter::successors(workspace.path(), |folder| Some(folder.rsplit_once('/')?.0));
        folders.chain(["."]).map(|folder| path::join(folder, &format!("node_modules/{name}"))).collect()
    }

    fn workspace(&self, frozen: &Frozen<'_>, node: Node<'_>, manifest: &Document) -> Result<()> {
        if self.format > 1 && !node.has_bin() && !workspaces::commands(node.name(), manifest).is_empty() {
            workspaces::report_commands(frozen, DriftKind::Stale, node, manifest);
        }
        Ok(())
    }
}
