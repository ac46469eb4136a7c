//! What `yarn install --immutable` refuses: any change to the lockfile that resolving the project would make.
//! See `install` in <https://github.com/yarnpkg/berry/blob/master/packages/yarnpkg-core/sources/Project.ts>.

mod configuration;
mod descriptors;
mod local;
mod manifests;

use super::{PROFILE, RC, members};
use crate::manager::common::frozen::dependencies::{Declared, Dependency, Locked, is_same_range};
use crate::manager::common::frozen::{Dialect, DriftKind, Frozen, workspaces};
use crate::manager::yarn_common::frozen::resolutions_of_member;
use crate::project::Document;
use crate::{Kind, Node, Result};

pub(super) fn check(frozen: &Frozen<'_>) -> Result<()> {
    let rc = frozen.documents.or_empty(RC)?;
    configuration::check(frozen, &rc)?;
    descriptors::check(frozen, &rc);
    local::check(frozen)?;
    workspaces::compare(frozen, &Rules, &members::find(frozen.documents, frozen.release)?, PROFILE.manifests)
}

struct Rules;

impl Dialect for Rules {
    fn precedence(&self) -> [Kind; 3] {
        [Kind::Development, Kind::Optional, Kind::Production]
    }

    fn compares_text(&self) -> bool {
        true
    }

    fn is_spelled(&self, dependency: &Dependency<'_>, declared: &Declared<'_>, locked: &str) -> bool {
        let cataloged = dependency.expected.through_catalog(dependency.name, declared.range);
        cataloged.into_iter().chain([declared.range]).any(|range| is_same_range(range, locked))
    }

    /// Of the kinds only `optional` is recorded, and that in `dependenciesMeta`.
    fn is_moved(&self, _dependency: &Dependency<'_>, _declared: &Declared<'_>, _locked: &Locked<'_>) -> bool {
        false
    }

    fn gone_member(&self, _is_needed: bool) -> DriftKind {
        DriftKind::Manifest
    }

    fn takes_name(&self, name: &str) -> bool {
        super::write::spelling::workspace_locator(Some(name), ".").starts_with(name)
    }

    fn other_identity(&self, field: &str, _is_root: bool) -> Option<DriftKind> {
        Some(if field == "name" { DriftKind::Manifest } else { DriftKind::Stale })
    }

    fn workspace(&self, frozen: &Frozen<'_>, node: Node<'_>, manifest: &Document) -> Result<()> {
        resolutions_of_member(frozen, node, manifest);
        manifests::missing_name(frozen, node, manifest);
        manifests::compare(frozen, node, manifest);
        Ok(())
    }
}
