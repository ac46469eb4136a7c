//! The members of a project. Yarn 4 gives each workspace's patterns to fast-glob, and Yarn 2 and 3 to globby:
//! <https://github.com/yarnpkg/berry/blob/master/packages/yarnpkg-core/sources/Workspace.ts>.

use std::collections::BTreeSet;

use crate::base::glob::{Glob, is_literal};
use crate::manager::common::settings::workspace_globs;
use crate::project::{Documents, MANIFEST, WorkspacePatterns};
use crate::settings::Release;
use crate::{Result, path};

/// A member may have members of its own.
pub(super) fn find(documents: &Documents<'_>, release: Release) -> Result<Vec<String>> {
    let (mut members, mut open) = (BTreeSet::new(), vec![".".to_owned()]);
    while let Some(owner) = open.pop() {
        let patterns = workspace_globs(&*documents.or_empty(&path::join(&owner, MANIFEST))?);
        for folder in matches(documents, &owner, &patterns, release)? {
            if !members.contains(&folder) && documents.get(&path::join(&folder, MANIFEST))?.is_some() {
                members.insert(folder.clone());
                open.push(folder);
            }
        }
    }
    Ok(members.into_iter().collect())
}

fn matches(
    documents: &Documents<'_>,
    owner: &str,
    patterns: &[String],
    release: Release,
) -> Result<Vec<String>> {
    let is_modern = release.since(4, 0);
    let exclusions: Vec<(usize, Exclusion)> = patterns
        .iter()
        .enumerate()
        .filter_map(|(at, it)| Some((at, Exclusion::new(owner, excluded(it)?))))
        .collect();
    let mut found = Vec::new();
    for (at, pattern) in patterns.iter().enumerate().filter(|(_, pattern)| excluded(pattern).is_none()) {
        if !is_modern && pattern.ends_with('/') && !is_literal(pattern) {
            continue;
        }
        // globby lets an exclusion take back only what stands before it.
        let applying =
            exclusions.iter().filter(|(own, _)| is_modern || *own > at).map(|(_, exclusion)| exclusion);
        for segments in Glob::new(&format!("{owner}/{pattern}")).0 {
            let (whole, fixed) =
                (segments.join("/"), segments.iter().take_while(|it| is_literal(it)).count());
            // The walk starts below the fixed part, and globby's last `**` stands for one folder at least.
            let least = if is_modern {
                segments.len().min(fixed + 1)
            } else {
                usize::from(whole.ends_with("**")) * segments.len()
            };
            let folders = WorkspacePatterns::new([&*whole]).expand(documents.files)?.into_iter();
            found.extend(folders.filter(|folder| {
                folder.split('/').count() >= least
                    && !applying.clone().any(|exclusion| exclusion.hides(folder, fixed))
            }));
        }
    }
    Ok(found)
}

fn excluded(pattern: &str) -> Option<&str> {
    pattern.strip_prefix('!').filter(|rest| !rest.starts_with('('))
}

struct Exclusion {
    glob: Glob,
    /// Whether a walk stays out of the folders that it matches.
    stops_walks: bool,
}

impl Exclusion {
    fn new(owner: &str, pattern: &str) -> Self {
        let last = pattern.trim_end_matches('/').rsplit('/').next().unwrap_or(pattern);
        Self { glob: Glob::new(&format!("{owner}/{pattern}")), stops_walks: last == "**" || is_literal(last) }
    }

    /// `fixed` is the number of folders that the walk starts within.
    fn hides(&self, folder: &str, fixed: usize) -> bool {
        let mut walked = folder.match_indices('/').skip(fixed).map(|(end, _)| &folder[..end]);
        self.glob.matches(folder) || (self.stops_walks && walked.any(|above| self.glob.matches(above)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::MemoryFiles;

    #[test]
    fn exclusions_depend_on_the_release() {
        for (major, patterns, expected) in [
            (4, r#""p/**""#, "p/a p/x p/x/inner"),
            (4, r#""p/**", "!p/x""#, "p/a"),
            (4, r#""p/**", "!p/x*""#, "p/a p/x/inner"),
            (4, r#""p/*", "!p/x", "p/x", "p/x/inner""#, "p/a p/x/inner"),
            (3, r#""p/*", "!p/x", "p/x", "p/x/inner""#, "p/a p/x p/x/inner"),
            (4, r#""!p/x", "p/*""#, "p/a"),
            (3, r#""!p/x", "p/*""#, "p/a p/x"),
        ] {
            let members = ["p", "p/a", "p/x", "p/x/inner"]
                .map(|folder| (path::join(folder, MANIFEST), "{}".to_owned()));
            let root = (MANIFEST.to_owned(), format!(r#"{{"workspaces": [{patterns}]}}"#));
            let files: MemoryFiles = members.into_iter().chain([root]).collect();
            let found = find(&Documents::new(&files), Release([major, 1, 0])).unwrap();
            assert_eq!(found.join(" "), expected, "{major} {patterns}");
        }
    }
}
