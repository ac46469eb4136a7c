//! Which files are a project's lockfile, and which release installed it.

use super::settings::{Config, WORKSPACE_FILE};
use super::{PROFILE, Pnpm, members};
use crate::base::glob::matches_wildcard;
use crate::manager::{Located, Reading};
use crate::project::{Documents, Files, NPMRC};
use crate::settings::Release;
use crate::{Result, Warning, path};

/// The root's lockfile. A root needs none if its members have their own, and then it is the first of those.
pub(super) fn lockfile(reading: &Reading<'_>, exists: &dyn Fn(&str) -> bool) -> Result<Option<Located>> {
    if let Some(located) = in_folder(reading, exists)? {
        return Ok(Some(located));
    }
    let is_workspace = exists(WORKSPACE_FILE);
    let Some(config) = is_workspace.then(|| separate_lockfiles(reading, None, false)).transpose()?.flatten()
    else {
        return Ok(None);
    };
    for folder in members::folders(reading.documents, &config)? {
        if let Some(located) = in_folder(reading, &|name| exists(&path::join(&folder, name)))? {
            return Ok(Some(Located { name: path::join(&folder, &located.name), ..located }));
        }
    }
    Ok(None)
}

/// The lockfile of the current branch if pnpm takes that, and otherwise the usual one.
///
/// <https://pnpm.io/git_branch_lockfiles>
pub(super) fn in_folder(reading: &Reading<'_>, exists: &dyn Fn(&str) -> bool) -> Result<Option<Located>> {
    let usual = PROFILE.lockfiles.iter().find(|name| exists(name)).map(|name| Located::at(*name));
    if !may_set(reading.files(), ["gitBranchLockfile", "git-branch-lockfile"]) {
        return Ok(usual);
    }
    let configs = configs(reading, None)?;
    let Some(config) = configs.iter().rfind(|config| config.flag("gitBranchLockfile") == Some(true)) else {
        return Ok(usual);
    };
    let Some(branch) = current_branch(reading.files())? else {
        let message =
            "`gitBranchLockfile` is set and no branch is checked out, so no branch's lockfile is read";
        return Ok(
            usual.map(|usual| Located { note: Some(Warning::new("branch-lockfile", message)), ..usual })
        );
    };
    let patterns = config.texts("mergeGitBranchLockfilesBranchPattern");
    if matches_names(&patterns, &branch) {
        let message =
            format!("on the branch `{branch}` pnpm merges every branch's lockfile in; those are not read");
        return Ok(
            usual.map(|usual| Located { warning: Some(Warning::new("branch-lockfile", message)), ..usual })
        );
    }
    let name = branch_lockfile(&branch);
    Ok(exists(&name).then(|| Located::at(name)).or(usual))
}

/// <https://github.com/pnpm/pnpm/blob/v10.34.5/lockfile/fs/src/lockfileName.ts>
fn branch_lockfile(branch: &str) -> String {
    let units = branch.encode_utf16().map(|unit| u8::try_from(unit).unwrap_or(b'!'));
    let spelled =
        units.map(|byte| if byte.is_ascii_alphanumeric() || b"_.-".contains(&byte) { byte } else { b'!' });
    format!(
        "pnpm-lock.{}.yaml",
        spelled.map(|byte| char::from(byte.to_ascii_lowercase())).collect::<String>()
    )
}

/// pnpm's lists of names: with wildcards, and with `!` to take back what earlier ones match.
///
/// <https://github.com/pnpm/pnpm/blob/v10.34.5/config/matcher/src/index.ts>
pub(super) fn matches_names(patterns: &[String], name: &str) -> bool {
    let only_excludes = !patterns.is_empty() && patterns.iter().all(|pattern| pattern.starts_with('!'));
    let last = patterns.iter().rfind(|pattern| matches_wildcard(pattern.trim_start_matches('!'), name));
    last.map_or(only_excludes, |pattern| !pattern.starts_with('!'))
}

/// The branch that the repository around the project has checked out.
fn current_branch(files: &dyn Files) -> Result<Option<String>> {
    for folder in folders_up(files) {
        let linked = files.read_text(&path::join(&folder, ".git"))?;
        let linked = linked.as_deref().and_then(|text| text.trim().strip_prefix("gitdir: "));
        let repository = path::join(&folder, linked.unwrap_or(".git"));
        if let Some(head) = files.read_text(&path::join(&repository, "HEAD"))? {
            return Ok(head.trim().strip_prefix("ref: refs/heads/").map(str::to_owned));
        }
    }
    Ok(None)
}

/// The project's root and, on disk, each folder above it.
pub(super) fn folders_up(files: &dyn Files) -> impl Iterator<Item = String> {
    let absolute = files.on_disk().and_then(|root| root.0.join(".").canonicalize().ok());
    let count = absolute.map_or(1, |root| root.ancestors().count());
    std::iter::successors(Some(".".to_owned()), |folder| Some(path::join(folder, ".."))).take(count)
}

/// The settings, if they give each member a lockfile of its own. Where only some of the releases that remain heed
/// that, a root's lockfile that `is_shared` all the same shows that the project uses another.
pub(super) fn separate_lockfiles(
    reading: &Reading<'_>,
    format: Option<&str>,
    is_shared: bool,
) -> Result<Option<Config>> {
    if !may_set(reading.files(), ["sharedWorkspaceLockfile", "shared-workspace-lockfile"]) {
        return Ok(None);
    }
    let (mut heeding, others): (Vec<_>, Vec<_>) =
        configs(reading, format)?.into_iter().partition(Config::is_separate);
    Ok(heeding.pop().filter(|config| config.base == "." && (others.is_empty() || !is_shared)))
}

fn configs(reading: &Reading<'_>, format: Option<&str>) -> Result<Vec<Config>> {
    reading
        .releases(&Pnpm, format)?
        .into_iter()
        .map(|release| Config::read(reading.documents, release))
        .collect()
}

/// Whether the settings are worth parsing for this one, in its two spellings. Few projects have it.
fn may_set(files: &dyn Files, [in_workspace, in_npmrc]: [&str; 2]) -> bool {
    mentions(files, WORKSPACE_FILE, &[in_workspace, "include:", "include\""])
        || mentions(files, NPMRC, &[in_npmrc])
}

fn mentions(files: &dyn Files, file: &str, words: &[&str]) -> bool {
    let bytes = files.read(file).ok().flatten().unwrap_or_default();
    let text = crate::syntax::ini::decode(bytes).unwrap_or_default();
    words.iter().any(|word| text.contains(word))
}

/// `node_modules/.modules.yaml` is YAML or JSON, and mostly a long list of what is hoisted.
pub(super) fn installed_release(documents: &Documents<'_>) -> Option<Release> {
    let text = documents.files.read_text("node_modules/.modules.yaml").ok()??;
    text.lines().find_map(|line| {
        let value = line.trim_start_matches([' ', '\t', '"']).strip_prefix("packageManager")?;
        Release::parse(value.trim_matches(['"', '\'', ':', ' ', ',']).strip_prefix("pnpm@")?)
    })
}
