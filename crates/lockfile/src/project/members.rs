//! From a project's workspace patterns to its members' folders.
#![allow(missing_docs, reason = "reachable only through `internal`")]

use std::collections::BTreeSet;

use super::{Files, Manifest};
use crate::base::glob::{self, Glob};
use crate::{Error, Result, path};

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

    /// The folders that match and hold one of these files, sorted.
    pub fn folders_with(&self, files: &dyn Files, names: &[&str]) -> Result<Vec<String>> {
        let mut folders = Vec::new();
        for folder in self.expand(files)? {
            let found = names.iter().find_map(|name| files.read(&path::join(&folder, name)).transpose());
            folders.extend(found.transpose()?.map(|_| folder));
        }
        Ok(folders)
    }

    /// The manifests of the members, sorted by folder.
    pub fn read_members(&self, files: &dyn Files) -> Result<Vec<Manifest>> {
        self.expand(files)?.iter().filter_map(|folder| Manifest::read(files, folder).transpose()).collect()
    }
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
