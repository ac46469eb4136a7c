//! Who a workspace's members are.
//!
//! <https://github.com/pnpm/pnpm/blob/v10.34.5/workspace/find-packages/src/index.ts>

use super::PROFILE;
use super::settings::Config;
use crate::Result;
use crate::base::glob::Glob;
use crate::project::{Documents, WorkspacePatterns};

/// The members' sorted folders, without the root. Their manifests are parsed, and stay in `documents`.
pub(super) fn folders(documents: &Documents<'_>, config: &Config) -> Result<Vec<String>> {
    let patterns = config.member_patterns();
    // An exclusion holds wherever it stands in the list, and nothing brings a folder back.
    let (excluded, included): (Vec<&str>, Vec<&str>) =
        patterns.iter().map(String::as_str).partition(|it| it.starts_with('!') && !it.starts_with("!("));
    let excluded: Vec<Glob> = excluded.iter().map(|pattern| Glob::new(&pattern[1..])).collect();
    let mut members = Vec::new();
    for folder in WorkspacePatterns::new(included).expand(documents.files)? {
        let is_installed = folder.split('/').any(|name| matches!(name, "node_modules" | "bower_components"));
        if !is_installed
            && !excluded.iter().any(|glob| glob.matches(&folder))
            && documents.first(&folder, PROFILE.manifests)?.is_some()
        {
            members.push(folder);
        }
    }
    Ok(members)
}
