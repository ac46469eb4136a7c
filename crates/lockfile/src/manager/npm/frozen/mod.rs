//! What `npm ci` refuses.
//!
//! It mends the locked tree as `npm install` would, and refuses if that adds a package or changes a version.
//! So it minds only the dependencies that it looks at, and nothing that is left over.
//! <https://github.com/npm/cli/blob/v12.2.3/lib/utils/validate-lockfile.js>

mod overrides;
mod patches;
mod sources;
mod tree;

use std::collections::BTreeMap;

use super::locate::{PACKAGE_LOCK, SHRINKWRAP, reads_shrinkwrap};
use super::members::{self, has_workspaces, name_of_folder};
use super::read::UNLINKED;
use super::{PROFILE, settings};
use crate::manager::common::frozen::dependencies::{Comparison, Declared, Dependency, Locked};
use crate::manager::common::frozen::{Dialect, DriftKind, Frozen, Peers, workspaces};
use crate::project::Document;
use crate::settings::Release;
use crate::{Kind, Node, Result, Source, path};
pub(super) use tree::examined;

pub(super) fn check(frozen: &Frozen<'_>) -> Result<()> {
    let release = frozen.release;
    if frozen.lockfile.path == SHRINKWRAP && !reads_shrinkwrap(release) {
        let message = format!("npm 12 and later ignore `{SHRINKWRAP}`, and need `{PACKAGE_LOCK}`");
        frozen.add_at(DriftKind::Settings, (SHRINKWRAP, 1), None, message);
    }
    let dialect = Rules { format: frozen.format(), release, installs_peers: installs_peers(frozen) };
    if !has_workspaces(release) {
        return workspaces::compare(frozen, &dialect, &workspaces::of_graph(frozen.graph), PROFILE.manifests);
    }
    workspaces::compare(frozen, &dialect, &members::on_disk(frozen.documents, release)?, PROFILE.manifests)?;
    linked_folders(frozen, &dialect)?;
    tree::check(frozen);
    sources::check(frozen);
    if release.since(12, 0) {
        patches::check(frozen)?;
    }
    Ok(())
}

fn installs_peers(frozen: &Frozen<'_>) -> bool {
    frozen.release.since(7, 0) && !settings::is_on(frozen.settings, "legacy-peer-deps")
}

/// Whether the node is a folder whose manifest npm reads anew, and whose dependencies it installs.
fn is_own_folder(node: Node<'_>) -> bool {
    node.path().is_some_and(|folder| folder == "." || path::is_inside(folder)) && !node.scopes().is_empty()
}

/// A `file:` folder within the project is held to its manifest, as a member is.
fn linked_folders(frozen: &Frozen<'_>, dialect: &Rules) -> Result<()> {
    let no_members = BTreeMap::new();
    let comparison = Comparison::new(frozen, dialect, &no_members);
    // Format 1 does not record which kind a folder's dependencies are.
    let folders = frozen.view.nodes().filter(|node| node.source() == Source::Directory && dialect.format > 1);
    for node in folders.filter(|node| is_own_folder(*node)) {
        if let Some(manifest) = frozen.documents.first(node.path().unwrap_or("."), PROFILE.manifests)? {
            comparison.workspace(node, &manifest);
        }
    }
    Ok(())
}

struct Rules {
    format: u32,
    release: Release,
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

    fn refuses_unmet_peer(&self, _: &Dependency<'_>, _: &Locked<'_>) -> bool {
        true
    }

    fn without_entry(&self, kind: Kind) -> Option<DriftKind> {
        match kind {
            // Shrinkwraps from before npm 5 hold development dependencies only on request.
            Kind::Development if self.format == 0 => None,
            // Format 1 does not tell one that could not be fetched from a new one, and npm 6 stumbles on both.
            Kind::Optional if self.format != 1 && !tree::locks_every_optional(self.release) => {
                Some(DriftKind::Stale)
            }
            _ => Some(DriftKind::Manifest),
        }
    }

    fn is_moved(&self, _: &Dependency<'_>, declared: &Declared<'_>, locked: &Locked<'_>) -> bool {
        declared.kind != locked.kind
    }

    fn overrides_workspaces(&self) -> bool {
        overrides::reach_members(self.release)
    }

    /// The root's link to a member replaces whatever the root asks for under that name.
    fn leaves_out(&self, dependency: &Dependency<'_>, _: &Declared<'_>) -> bool {
        dependency.workspace.path() == Some(".") && dependency.comparison.member(dependency.name).is_some()
    }

    fn hoisted_keys(&self, workspace: Node<'_>, name: &str) -> Vec<String> {
        let folders = std::iter::successors(workspace.path(), |folder| Some(folder.rsplit_once('/')?.0));
        folders.chain(["."]).map(|folder| path::join(folder, &format!("node_modules/{name}"))).collect()
    }

    fn workspace(&self, frozen: &Frozen<'_>, node: Node<'_>, manifest: &Document) -> Result<()> {
        if self.format > 1 && !node.has_bin() && !workspaces::commands(node.name(), manifest).is_empty() {
            workspaces::report_commands(frozen, DriftKind::Stale, node, manifest);
        }
        let Some(folder) = node.path().filter(|folder| *folder != ".") else { return Ok(()) };
        if node.recorded(UNLINKED).is_some() {
            frozen.entry(DriftKind::Manifest, node, "is a member, and has no link in `node_modules`");
        }
        if manifest.text(&["name"]).is_none() && name_of_folder(folder) != node.name() {
            let message = format!("the member has no name, and is `{}` in the lockfile", node.name());
            frozen.add_at(DriftKind::Manifest, (&manifest.file, 1), Some(node.name()), message);
        }
        if self.release.since(12, 0) && !manifest.entries(&[settings::PATCHES]).is_empty() {
            let message = format!("npm allows `{}` only in the root's manifest", settings::PATCHES);
            frozen.add(DriftKind::Settings, &manifest.place_of(&[settings::PATCHES]), None, message);
        }
        sources::foreign_protocols(frozen, manifest);
        Ok(())
    }
}
