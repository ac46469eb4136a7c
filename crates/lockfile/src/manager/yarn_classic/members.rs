//! The members of a project: `resolveWorkspaces` in <https://github.com/yarnpkg/yarn/blob/v1.22.22/src/config.js>.

use crate::Result;
use crate::project::{Files, Manifest, WorkspacePatterns};

/// Yarn 1 looks for each pattern on its own, so one that starts with `!` excludes nothing.
pub(super) fn is_exclusion(pattern: &str) -> bool {
    pattern.starts_with('!') && !pattern.starts_with("!(")
}

/// The manifests that the root's patterns match, sorted by folder. Not all of them are [members](is_member).
pub(super) fn matched(files: &dyn Files, root: &Manifest) -> Result<Vec<Manifest>> {
    WorkspacePatterns::new(root.workspaces().filter(|pattern| !is_exclusion(pattern))).read_members(files)
}

/// Yarn 1 passes over a folder whose manifest lacks a name or a version.
pub(super) fn is_member(manifest: &Manifest) -> bool {
    [manifest.name(), manifest.version()].iter().all(|field| field.is_some_and(|text| !text.is_empty()))
}

pub(super) fn read(files: &dyn Files, root: &Manifest) -> Result<Vec<Manifest>> {
    let mut members = matched(files, root)?;
    members.retain(is_member);
    Ok(members)
}
