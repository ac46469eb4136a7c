//! Who npm's members are: <https://github.com/npm/map-workspaces/blob/v5.0.0/lib/index.js>.

use crate::Result;
use crate::base::glob::Glob;
use crate::manager::common::settings::workspace_globs;
use crate::project::{Documents, MANIFEST, WorkspacePatterns};
use crate::settings::Release;

/// A `workspaces` list as one release takes it. Of the patterns that match a folder, the last decides.
pub(super) struct Members<'p>(Vec<Pattern<'p>>);

struct Pattern<'p> {
    text: &'p str,
    glob: Glob,
    includes: bool,
}

impl<'p> Pattern<'p> {
    fn parse(pattern: &'p str) -> Self {
        let bare = pattern.trim_start_matches('!');
        let text = bare.strip_prefix("./").unwrap_or(bare).trim_start_matches('/');
        Self { text, glob: Glob::new(text), includes: (pattern.len() - bare.len()).is_multiple_of(2) }
    }

    /// Whether it matches the other's text, taken for a path. A final `**` needs a name there.
    fn covers(&self, other: &Self) -> bool {
        self.glob.matches(other.text) && self.text.strip_suffix("/**") != Some(other.text)
    }
}

impl<'p> Members<'p> {
    pub fn new(patterns: impl IntoIterator<Item = &'p str>, release: Release) -> Self {
        let patterns = patterns.into_iter().map(Pattern::parse);
        if !release.since(10, 5) {
            return Self(patterns.collect());
        }
        // An exclusion holds against every pattern, unless a later one lies within it, which cancels it whole.
        let (mut included, mut excluded) = (Vec::new(), Vec::<Pattern<'_>>::new());
        for pattern in patterns {
            if pattern.includes {
                excluded.retain(|exclusion| !exclusion.covers(&pattern));
                included.push(pattern);
            } else {
                excluded.push(pattern);
            }
        }
        included.extend(excluded);
        Self(included)
    }

    /// Whether the folder would be a member if it had a manifest.
    pub fn matches(&self, folder: &str) -> bool {
        self.0.iter().rfind(|pattern| pattern.glob.matches(folder)).is_some_and(|pattern| pattern.includes)
            && !folder.split('/').any(|name| name == "node_modules")
    }
}

pub(super) fn has_workspaces(release: Release) -> bool {
    release.major() >= 7
}

pub(super) fn on_disk(documents: &Documents<'_>, release: Release) -> Result<Vec<String>> {
    let globs = workspace_globs(&*documents.or_empty(MANIFEST)?);
    let members = Members::new(globs.iter().map(String::as_str).filter(|_| has_workspaces(release)), release);
    let included = members.0.iter().filter(|pattern| pattern.includes).map(|pattern| pattern.text);
    let mut folders = WorkspacePatterns::new(included).folders_with(documents.files, &[MANIFEST])?;
    folders.retain(|folder| members.matches(folder));
    Ok(folders)
}

/// The name that npm gives a package for lying in this folder, and then leaves out of its entry.
pub(super) fn name_of_folder(folder: &str) -> &str {
    let start = |path: &str| path.rfind('/').map_or(0, |slash| slash + 1);
    let scope = start(&folder[..start(folder).saturating_sub(1)]);
    &folder[if folder[scope..].starts_with('@') { scope } else { start(folder) }..]
}
