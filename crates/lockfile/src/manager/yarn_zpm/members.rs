//! The members of a project: `Workspace::workspaces` in
//! <https://github.com/yarnpkg/zpm/blob/886b752/packages/zpm/src/project.rs>.

use crate::project::{Files, Manifest, WorkspacePatterns};
use crate::{Result, path};

/// The root's manifest, and then the members' by folder. Empty if the root has none.
///
/// A member may have members of its own, and an exclusion holds wherever it stands.
pub(super) fn with_root(files: &dyn Files) -> Result<Vec<Manifest>> {
    let Some(root) = Manifest::read(files, ".")? else { return Ok(Vec::new()) };
    let (mut all, mut seen, mut next) = (vec![root], foldhash::HashSet::default(), 0);
    while let Some(owner) = all.get(next) {
        let (excluded, included) = (patterns(owner, true), patterns(owner, false));
        for folder in included.expand(files)? {
            if !excluded.matches(&folder) && path::is_inside(&folder) && seen.insert(folder.clone()) {
                all.extend(Manifest::read(files, &folder)?);
            }
        }
        next += 1;
    }
    all[1..].sort_by(|a, b| a.folder().cmp(b.folder()));
    Ok(all)
}

fn patterns(owner: &Manifest, are_exclusions: bool) -> WorkspacePatterns {
    let own = owner.workspaces().filter(|pattern| pattern.starts_with('!') == are_exclusions);
    let own: Vec<String> =
        own.map(|pattern| path::join(owner.folder(), pattern.trim_start_matches('!'))).collect();
    WorkspacePatterns::new(own.iter().map(String::as_str))
}

/// The name by which ranges and the lockfile know a workspace.
pub(super) fn name(manifest: &Manifest) -> &str {
    manifest.name().unwrap_or_else(|| match manifest.folder() {
        "." => "root-workspace",
        folder => folder.rsplit('/').next().unwrap_or(folder),
    })
}
