//! From a project's workspace patterns to its members' folders.
#![allow(missing_docs, reason = "reachable only through `internal`")]

use std::collections::BTreeSet;

use super::{Files, Manifest};
use crate::base::glob::{self, Glob};
use crate::{Error, Manager, Result, path, syntax};

/// The most folders that one project's patterns may visit.
const MAX_FOLDERS: usize = 1_000_000;

/// A list of workspace globs, in which a later `!` takes back what earlier ones matched.
pub struct WorkspacePatterns(Vec<(Glob, bool)>);

impl WorkspacePatterns {
    pub fn new<'p>(patterns: impl IntoIterator<Item = &'p str>) -> Self {
        let parse = |pattern: &str| {
            let bare = if pattern.starts_with("!(") { pattern } else { pattern.trim_start_matches('!') };
            (Glob::new(bare.trim_start_matches('/')), (pattern.len() - bare.len()).is_multiple_of(2))
        };
        Self(patterns.into_iter().map(parse).collect())
    }

    /// Whether the folder would be a member if it had a manifest.
    pub fn matches(&self, folder: &str) -> bool {
        let mut included = false;
        let mut excluded = false;
        for (glob, includes) in self.0.iter().filter(|(glob, _)| glob.matches(folder)) {
            included |= includes;
            // As in npm, an exclusion also holds against later wildcards, but not against the folder's own name.
            let names_it = || glob.0.iter().flatten().all(|segment| glob::is_literal(segment));
            excluded = !includes || (excluded && !names_it());
        }
        included && !excluded && !folder.split('/').any(|name| name == "node_modules")
    }

    /// The folders that match, sorted. They may lack a manifest, or not exist.
    pub fn expand(&self, files: &dyn Files) -> Result<Vec<String>> {
        let (mut found, mut visited) = (BTreeSet::new(), 0);
        for segments in self.0.iter().filter(|(_, includes)| *includes).flat_map(|(glob, _)| &glob.0) {
            let mut open = vec![(".".to_owned(), 0)];
            while let Some((folder, matched)) = open.pop() {
                visited += 1;
                if visited > MAX_FOLDERS {
                    let cause =
                        format!("workspace patterns visit more than the limit of {MAX_FOLDERS} folders");
                    return Err(Error::new("limit", cause).in_file(files.describe("package.json")));
                }
                match segments.get(matched).map(String::as_str) {
                    None => drop(found.insert(folder)),
                    Some(name) if glob::is_literal(name) => {
                        open.push((path::join(&folder, name), matched + 1))
                    }
                    Some(segment) => {
                        let is_deep = segment == "**";
                        for name in files.folders(&folder)? {
                            if name != "node_modules"
                                && glob::name_matches(if is_deep { "*" } else { segment }, &name)
                            {
                                let child = path::join(&folder, &name);
                                // `**` does not go through a link, which could lead back up.
                                let goes_on = is_deep && !files.is_link(&child);
                                open.push((child, matched + usize::from(!goes_on)));
                            }
                        }
                        open.extend(is_deep.then_some((folder, matched + 1)));
                    }
                }
            }
        }
        let has_exclusions = self.0.iter().any(|(_, includes)| !includes);
        Ok(found
            .into_iter()
            .filter(|folder| folder != "." && (!has_exclusions || self.matches(folder)))
            .collect())
    }

    /// The manifests of the members, sorted by folder.
    pub fn read_members(&self, files: &dyn Files) -> Result<Vec<Manifest>> {
        self.expand(files)?.iter().filter_map(|folder| Manifest::read(files, folder).transpose()).collect()
    }
}

/// The sorted folders of the members that are on disk, whatever the lockfile says: by the patterns that
/// `manager` reads or, without one, by the first that the project has.
pub fn workspace_members(files: &dyn Files, manager: Option<Manager>) -> Result<Vec<String>> {
    let reads = |wanted| manager.is_none_or(|manager| manager == wanted);
    let mut patterns =
        if reads(Manager::Pnpm) { listed(files, "pnpm-workspace.yaml", "packages")? } else { Vec::new() };
    if patterns.is_empty() && manager != Some(Manager::Pnpm) {
        patterns.extend(Manifest::read(files, ".")?.iter().flat_map(Manifest::workspaces).map(str::to_owned));
    }
    let mut manifests = vec!["package.json"];
    if reads(Manager::Pnpm) {
        manifests.extend(["package.yaml", "package.json5"]);
    }
    for config in ["deno.json", "deno.jsonc"].into_iter().filter(|_| reads(Manager::Deno)) {
        patterns.extend(listed(files, config, "workspace")?);
        manifests.push(config);
    }
    let (mut members, mut open) = (BTreeSet::new(), vec![patterns]);
    while let Some(patterns) = open.pop() {
        for folder in WorkspacePatterns::new(patterns.iter().map(String::as_str)).expand(files)? {
            let found = manifests.iter().find_map(|name| files.read(&path::join(&folder, name)).transpose());
            // Only Yarn berry lets a member have members of its own.
            if found.transpose()?.is_some()
                && members.insert(folder.clone())
                && manager == Some(Manager::YarnBerry)
            {
                let nested = Manifest::read(files, &folder)?.unwrap_or_default();
                let inside = |pattern: &str| match pattern.strip_prefix('!') {
                    Some(excluded) => format!("!{folder}/{excluded}"),
                    None => format!("{folder}/{pattern}"),
                };
                open.push(nested.workspaces().map(inside).collect());
            }
        }
    }
    Ok(members.into_iter().collect())
}

/// The list under `key` in a settings file, which Deno may also put under `members` there.
fn listed(files: &dyn Files, file: &str, key: &str) -> Result<Vec<String>> {
    let Some(text) = files.read_text(file)? else { return Ok(Vec::new()) };
    let parsed = if file.ends_with(".yaml") {
        syntax::parse_yaml(&text)
    } else {
        syntax::parse_json(&text).map(|value| vec![value])
    };
    let documents = parsed.map_err(|error| error.in_file(files.describe(file)))?;
    let list = documents
        .first()
        .and_then(|settings| settings.get(key))
        .map(|list| list.get("members").unwrap_or(list));
    Ok(list
        .iter()
        .flat_map(|list| list.items())
        .filter_map(|item| item.as_str().map(str::to_owned))
        .collect())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::project::MemoryFiles;

    fn members(patterns: &[&str]) -> Vec<String> {
        let folders = ["b", "a", "a/x", "a/x/y", "a/node_modules/m", "a/.hidden", "."];
        let files: MemoryFiles =
            folders.map(|folder| (path::join(folder, "package.json"), "{}")).into_iter().collect();
        let members = WorkspacePatterns::new(patterns.iter().copied()).read_members(&files).unwrap();
        members.iter().map(|member| member.folder().to_owned()).collect()
    }

    #[test]
    fn members_come_sorted_once_and_never_from_node_modules() {
        assert_eq!(members(&["*", "./b/", "missing"]), ["a", "b"]);
        assert_eq!(members(&["**"]), ["a", "a/x", "a/x/y", "b"]);
    }

    #[test]
    fn exclusions_hold_unless_a_later_pattern_names_the_folder() {
        assert_eq!(members(&["a/**", "!a/x"]), ["a", "a/x/y"]);
        assert_eq!(members(&["!a/x/**", "**"]), ["a", "b"]);
        assert_eq!(members(&["**", "!a/**", "a/x"]), ["a/x", "b"]);
    }
}
