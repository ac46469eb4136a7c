//! The members of a project: `Monorepo` in <https://github.com/vltpkg/vltpkg/blob/v1.0.4/src/workspaces/src/index.ts>.

use foldhash::HashSet;

use super::{CONFIG, OLD_WORKSPACES};
use crate::Result;
use crate::project::{Documents, Manifest, WorkspacePatterns};
use crate::syntax::Value;

/// The patterns of each group. A list or a lone pattern is one group.
pub(super) fn groups(documents: &Documents<'_>) -> Result<Vec<Vec<String>>> {
    let (config, old) = (documents.or_empty(CONFIG)?, documents.files.read_text(OLD_WORKSPACES)?);
    if let Some(field) = config.get(&["workspaces"]) {
        return Ok(groups_in(field));
    }
    let parsed = old.as_deref().map(crate::syntax::parse_json).transpose();
    let parsed = parsed.map_err(|error| error.in_file(documents.files.describe(OLD_WORKSPACES)))?;
    Ok(parsed.as_ref().map(groups_in).unwrap_or_default())
}

fn groups_in(field: &Value<'_>) -> Vec<Vec<String>> {
    field.entries().iter().map(|group| &group.value).chain([field]).map(patterns_in).collect()
}

/// The `glob` package has no exclusions, so a pattern with `!` matches nothing.
fn patterns_in(group: &Value<'_>) -> Vec<String> {
    let patterns = group.items().iter().chain([group]).filter_map(Value::as_str);
    patterns.filter(|it| !it.starts_with('!') || it.starts_with("!(")).map(str::to_owned).collect()
}

/// The members' manifests, sorted by folder. Within a group, a folder inside a member is none.
pub(super) fn read(documents: &Documents<'_>) -> Result<Vec<Manifest>> {
    let mut members = Vec::new();
    for group in groups(documents)? {
        let matched =
            WorkspacePatterns::new(group.iter().map(String::as_str)).read_members(documents.files)?;
        let folders: HashSet<String> = matched.iter().map(|member| member.folder().to_owned()).collect();
        members.extend(matched.into_iter().filter(|member| {
            let folder = member.folder();
            !folder.match_indices('/').any(|(end, _)| folders.contains(&folder[..end]))
        }));
    }
    members.sort_by(|a, b| a.folder().cmp(b.folder()));
    members.dedup_by(|a, b| a.folder() == b.folder());
    Ok(members)
}
