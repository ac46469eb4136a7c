//! Who Bun's members are.
//! <https://github.com/oven-sh/bun/blob/main/src/install/lockfile/Package/WorkspaceMap.rs>

use std::collections::BTreeSet;

use crate::base::glob::{self, Glob};
use crate::manager::common::settings::workspace_globs;
use crate::project::{Documents, MANIFEST, WorkspacePatterns};
use crate::settings::Release;
use crate::{Result, path};

/// The folders that no wildcard enters.
const IGNORED: [&str; 3] = ["node_modules", ".git", "CMakeFiles"];

pub(super) fn heeds_exclusions(release: Release) -> bool {
    release.since(1, 3)
}

fn is_pattern(entry: &str) -> bool {
    entry.starts_with('!') || entry.contains(['*', '?', '[', '{']) || entry.contains("!(")
}

/// The folders that are listed by name. No exclusion holds against them.
pub(super) fn listed(globs: &[String]) -> impl Iterator<Item = String> {
    let folders = globs.iter().filter(|entry| !is_pattern(entry)).map(|entry| path::join(".", entry));
    folders.filter(|folder| folder != ".")
}

pub(super) fn on_disk(documents: &Documents<'_>, release: Release) -> Result<Vec<String>> {
    let globs = workspace_globs(&*documents.or_empty(MANIFEST)?);
    let mut folders: BTreeSet<String> = listed(&globs).collect();
    let patterns: Vec<(&str, bool)> =
        globs.iter().filter(|entry| is_pattern(entry)).map(|entry| parse(entry)).collect();
    let exclusions =
        patterns.iter().enumerate().filter(|(_, (_, includes))| !includes && heeds_exclusions(release));
    let exclusions: Vec<(usize, Glob)> =
        exclusions.map(|(at, (pattern, _))| (at, Glob::new(pattern))).collect();
    for (at, &(pattern, includes)) in patterns.iter().enumerate() {
        let walked = if includes { Some(pattern.to_owned()) } else { misread_exclusion(pattern, release) };
        // At first an exclusion held only against the patterns before it.
        let against = || exclusions.iter().filter(|(later, _)| *later > at || release.since(1, 5));
        for folder in WorkspacePatterns::new(walked.as_deref()).expand(documents.files)? {
            let is_ignored = folder.split('/').any(|name| IGNORED.contains(&name));
            if !is_ignored && against().all(|(_, exclusion)| !exclusion.matches(&folder)) {
                folders.insert(folder);
            }
        }
    }
    let mut members = Vec::new();
    for folder in folders {
        // Earlier releases stop at a member without a name.
        let manifest = documents.first(&folder, &[MANIFEST])?;
        if manifest
            .is_some_and(|it| !release.since(1, 5) || it.text(&["name"]).is_some_and(|name| !name.is_empty()))
        {
            members.push(folder);
        }
    }
    Ok(members)
}

fn parse(entry: &str) -> (&str, bool) {
    let bare = entry.trim_start_matches('!');
    (bare, (entry.len() - bare.len()).is_multiple_of(2))
}

/// Bun 1.2 walks `!a/*` as a pattern of its own: what is in each folder other than `a`.
fn misread_exclusion(pattern: &str, release: Release) -> Option<String> {
    let (first, rest) = pattern.split_once('/').filter(|_| !heeds_exclusions(release))?;
    (first != "." && glob::is_literal(first)).then(|| format!("!({first})/{rest}"))
}
