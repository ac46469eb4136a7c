//! The settings and paths of a pruned project.

use foldhash::HashSet;

use super::RC;
use super::relocation::Relocation;
use super::spelling::{self, Patched};
use crate::manager::yarn_common::document::Entry;
use crate::manager::yarn_common::{INSTALLED, MANIFEST, RESOLUTIONS, manifest_of};
use crate::project::Changes;
use crate::revision::Job;
use crate::spec::split_name;
use crate::syntax::Data;
use crate::{Kind, Result, Warning};

/// `entries` have only the descriptors that stay.
pub(super) fn narrow(job: &Job<'_>, entries: &mut [Entry<'_>], out: &mut Changes<'_>) -> Result<()> {
    for descriptor in entries.iter().flat_map(|entry| &entry.descriptors) {
        let Some(patched) = split_name(descriptor).and_then(|(_, range)| Patched::parse(range)) else {
            continue;
        };
        // A patch that a fetched package names lies inside that package.
        let folder =
            spelling::parent_of(descriptor).map_or(Some(".".into()), |parent| spelling::folder_of(&parent));
        folder.iter().flat_map(|folder| patched.paths(folder)).for_each(|file| job.need(&file));
    }
    let root = Data::read(job.files, MANIFEST)?;
    drop_unused_resolutions(job, &root, out)?;
    warn_of_orphans(job);
    if job.revision.moves.is_empty() { Ok(()) } else { relocate(job, &root, entries, out) }
}

/// Yarn passes over a resolution that nothing uses, so only those go that name a file left behind.
fn drop_unused_resolutions(job: &Job<'_>, root: &Data, out: &mut Changes<'_>) -> Result<()> {
    let kept = job.revision.packages.iter().flat_map(|package| &package.dependencies);
    let used: HashSet<&str> =
        kept.filter_map(|own| Some(spelling::split_parameters(job.edge(own)?.reference()?).0)).collect();
    let is_local = |range: &str| {
        range.starts_with("patch:")
            || range.starts_with("workspace:")
            || spelling::local_part(range).is_some()
    };
    for (pattern, range) in root.at(&[RESOLUTIONS]).pairs() {
        if is_local(range) && !used.contains(range) {
            out.unset(MANIFEST, &[RESOLUTIONS, pattern])?;
        }
    }
    Ok(())
}

fn relocate(job: &Job<'_>, root: &Data, entries: &mut [Entry<'_>], out: &mut Changes<'_>) -> Result<()> {
    let name_at = |folder: &str| Some(out.data(&manifest_of(folder)).ok()?.get("name")?.as_str()?.to_owned());
    let relocation = Relocation::new(&job.revision.moves, entries, name_at);
    entries
        .iter_mut()
        .filter(|entry| !entry.descriptors.is_empty())
        .for_each(|entry| relocation.entry(entry));
    for (old, new) in job.revision.workspaces().filter_map(|(_, own)| job.old_path(own).zip(own.path())) {
        let manifest = Data::read(job.files, &manifest_of(old))?;
        for field in INSTALLED.map(Kind::manifest_field) {
            move_ranges(out, &manifest_of(new), &[field], &manifest, |range| relocation.range(old, range))?;
        }
    }
    move_ranges(out, MANIFEST, &[RESOLUTIONS], root, |range| relocation.range(".", range))?;
    let settings = Data::read(job.files, RC)?;
    let named = settings.at(&["catalogs"]).entries().iter().map(|(name, _)| vec!["catalogs", name]);
    named
        .chain([vec!["catalog"]])
        .try_for_each(|keys| move_ranges(out, RC, &keys, &settings, |range| relocation.range(".", range)))
}

/// Sets each range below `keys` that `file` still has to what `moved` makes of the one in `old`, if that has a path.
fn move_ranges(
    out: &mut Changes<'_>,
    file: &str,
    keys: &[&str],
    old: &Data,
    moved: impl Fn(&str) -> String,
) -> Result<()> {
    let current = out.data(file)?;
    for (name, range) in old.at(keys).pairs() {
        let new = moved(range);
        if current
            .at(keys)
            .at(&[name])
            .as_str()
            .is_some_and(|written| written != new && (range != new || range.contains(':')))
        {
            out.set(file, &[keys, &[name]].concat(), new)?;
        }
    }
    Ok(())
}

fn warn_of_orphans(job: &Job<'_>) {
    let orphans = job.base.iter().flat_map(|base| base.nodes());
    let mut orphans = orphans.filter(|node| node.scopes().is_empty() && !node.source().is_local());
    let Some(first) = orphans.next() else { return };
    let message = format!(
        "left out `{first}` and {} more that nothing recorded depends on; \
        if a Yarn plugin adds them, run `yarn install` once in the pruned project",
        orphans.count()
    );
    job.notes.borrow_mut().push(Warning::new("orphans-dropped", message));
}
