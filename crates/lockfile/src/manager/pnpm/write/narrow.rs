//! The settings of a pruned project, which must agree with its lockfile.

use foldhash::HashSet;

use super::document::{DEPENDENCY_FIELDS, Document, retain};
use super::key::selected_name;
use super::settings::{self, MANIFEST, WORKSPACE_FILE};
use crate::project::{Changes, Files};
use crate::revision::Job;
use crate::syntax::Data;
use crate::syntax::json_out::{MapMut, entries_at, string, text_at};
use crate::{Result, path};

pub(super) fn narrow(
    document: &mut Document<'_>,
    old: Option<&Document<'_>>,
    job: &Job<'_>,
    out: &mut Changes<'_>,
) -> Result<()> {
    let moves = &job.revision.moves;
    // The project no longer names the patches that apply to nothing, since pnpm refuses those.
    let mut gone = HashSet::default();
    for (file, keys) in settings::places("patchedDependencies") {
        let (before, after) = (Data::read(job.files, file)?, out.data(file)?);
        let selectors = before.at(&keys).pairs().map(|(selector, _)| selector);
        gone.extend(selectors.filter(|selector| after.at(&keys).get(selector).is_none()).map(str::to_owned));
    }
    retain(&mut document.project, "patchedDependencies", |patch| !gone.contains(&*patch.key));
    for patch in document.project.get_mut("patchedDependencies").into_iter().flat_map(MapMut::entries_mut) {
        if let Some(file) = text_at(&patch.value, "path").map(|file| moves.path(file).into_owned()) {
            patch.value.set("path", string(file));
        }
    }
    for rule in document.project.get_mut("overrides").into_iter().flat_map(MapMut::entries_mut) {
        if let Some(range) = rule.value.as_str().filter(|_| !moves.is_empty()) {
            rule.value = string(moves.range(".", range).into_owned());
        }
    }
    old.map_or(Ok(()), |old| narrow_catalogs(document, old, out))?;
    list_members(document, out)
}

/// Takes out of the workspace file the entries that the lockfile no longer has.
fn narrow_catalogs(document: &Document<'_>, old: &Document<'_>, out: &mut Changes<'_>) -> Result<()> {
    fn entries<'d>(document: &'d Document<'_>) -> impl Iterator<Item = (&'d str, &'d str)> {
        let catalogs = entries_at(&document.project, "catalogs").iter();
        catalogs.flat_map(|catalog| catalog.value.entries().iter().map(|entry| (&*catalog.key, &*entry.key)))
    }
    let used: HashSet<_> = entries(document).collect();
    let dropped: Vec<_> = entries(old).filter(|entry| !used.contains(entry)).collect();
    // Another value may be a YAML alias of an entry.
    if dropped.is_empty() || out.read_text(WORKSPACE_FILE)?.is_none_or(|text| text.contains(" &")) {
        return Ok(());
    }
    let workspace = out.data(WORKSPACE_FILE)?;
    let mentioned = names_taken_from_catalogs(document, out)?;
    for (catalog, name) in dropped.iter().filter(|(_, name)| !mentioned.contains(*name)) {
        out.unset(WORKSPACE_FILE, &settings::catalog_keys(&workspace, catalog, name))?;
    }
    Ok(())
}

/// The uses of catalogs that the lockfile does not record: by overrides, peers and overridden dependencies.
fn names_taken_from_catalogs(document: &Document<'_>, out: &Changes<'_>) -> Result<HashSet<String>> {
    let mut names = HashSet::default();
    let mut note = |ranges: &Data| {
        let selectors = ranges.pairs().filter(|(_, range)| range.starts_with("catalog:"));
        names.extend(
            selectors.map(|(selector, _)| selected_name(settings::split_override(selector).1).to_owned()),
        );
    };
    for (file, keys) in settings::override_places() {
        note(out.data(file)?.at(&keys));
    }
    for (folder, _) in document.importers() {
        let manifest = out.data(&path::join(folder, MANIFEST))?;
        DEPENDENCY_FIELDS
            .into_iter()
            .chain(["peerDependencies"])
            .for_each(|field| note(manifest.at(&[field])));
    }
    Ok(names)
}

fn list_members(document: &Document<'_>, out: &mut Changes<'_>) -> Result<()> {
    let importers = document.importers();
    let members: Vec<_> = importers
        .iter()
        .filter(|(folder, _)| *folder != ".")
        .map(|(folder, _)| settings::glob_for(folder))
        .collect();
    if members.is_empty() && out.data(WORKSPACE_FILE)?.get("packages").is_none() {
        return Ok(());
    }
    // Before pnpm 10, a missing list stands for every folder.
    out.set(
        WORKSPACE_FILE,
        &["packages"],
        if members.is_empty() { Data::list(["."]) } else { Data::list(members) },
    )
}
