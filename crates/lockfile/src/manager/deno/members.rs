//! Who Deno's members are, and which folders it links in the place of published packages.
//! <https://github.com/denoland/deno/blob/main/libs/config/workspace/discovery.rs>

use std::collections::BTreeSet;

use super::PROFILE;
use super::settings::configuration;
use crate::base::glob::Glob;
use crate::manager::common::settings::workspace_globs;
use crate::project::{Document, Documents, MANIFEST, WorkspacePatterns};
use crate::{Result, path};

/// The entries of `workspace`, which is a list or has one under `members`.
pub(super) fn in_configuration(configuration: &Document) -> Vec<String> {
    [configuration.texts(&["workspace"]), configuration.texts(&["workspace", "members"])].concat()
}

pub(super) fn on_disk(documents: &Documents<'_>) -> Result<Vec<String>> {
    let listed = in_configuration(&*configuration(documents, ".")?);
    let mut members = folders(documents, &listed, &any_manifest())?;
    // The patterns of `package.json` find no `deno.json`, so that they mean the same to npm.
    members.extend(folders(documents, &workspace_globs(&*documents.or_empty(MANIFEST)?), &[MANIFEST])?);
    Ok(members.into_iter().collect())
}

/// The entries of `links`, which Deno 2.3 called `patch`.
pub(super) fn link_entries(configuration: &Document) -> Vec<String> {
    configuration.texts(&[if configuration.get(&["links"]).is_some() { "links" } else { "patch" }])
}

/// The linked folders that are on disk.
pub(super) fn links(documents: &Documents<'_>) -> Result<BTreeSet<String>> {
    folders(documents, &link_entries(&*configuration(documents, ".")?), &any_manifest())
}

pub(super) fn is_pattern(entry: &str) -> bool {
    entry.starts_with('!') || entry.contains(['*', '?'])
}

fn any_manifest() -> Vec<&'static str> {
    [PROFILE.manifests, PROFILE.configuration].concat()
}

/// The folders that hold one of the files `names`. An exclusion holds against every pattern, wherever it stands,
/// and against no folder that is listed by name.
fn folders(documents: &Documents<'_>, entries: &[String], names: &[&str]) -> Result<BTreeSet<String>> {
    let (patterns, listed): (Vec<&String>, Vec<&String>) =
        entries.iter().partition(|entry| is_pattern(entry));
    let exclusions: Vec<Glob> =
        patterns.iter().filter_map(|it| Some(Glob::new(&respell(it.strip_prefix('!')?)?))).collect();
    let included: Vec<String> =
        patterns.iter().filter(|it| !it.starts_with('!')).filter_map(|it| respell(it)).collect();
    let is_vendored = configuration(documents, ".")?.flag(&["vendor"]) == Some(true);
    let mut found =
        WorkspacePatterns::new(included.iter().map(String::as_str)).folders_with(documents.files, names)?;
    found.retain(|folder| {
        !(is_vendored && folder.split('/').next() == Some("vendor"))
            && exclusions.iter().all(|glob| !glob.matches(folder))
    });
    for folder in listed.iter().map(|entry| path::join(".", entry)).filter(|folder| folder != ".") {
        let manifest =
            names.iter().find_map(|name| documents.files.read(&path::join(&folder, name)).transpose());
        found.extend(manifest.transpose()?.map(|_| folder));
    }
    Ok(found.into_iter().collect())
}

/// A pattern in the syntax of [`Glob`]. Deno's have only `*` and `?`, and take no notice of case beside those.
/// Brackets are plain text to it, and no real folder has them.
fn respell(pattern: &str) -> Option<String> {
    let either_case = |character: char| match character.is_ascii_alphabetic() {
        true => format!("[{}{}]", character.to_ascii_lowercase(), character.to_ascii_uppercase()),
        false => character.to_string(),
    };
    let segments = pattern.split('/').map(|segment| match segment.contains(['*', '?']) {
        true => segment.chars().map(either_case).collect(),
        false => segment.to_owned(),
    });
    (!pattern.contains(['[', '{', '('])).then(|| segments.collect::<Vec<String>>().join("/"))
}
