//! The lockfile and the settings of a pruned project.

use foldhash::HashSet;

use super::claims::Claims;
use super::relocation::Relocation;
use super::spelling::{self, Patched};
use super::{RC, manifest, text};
use crate::manager::yarn_common::document::{Document, Entry};
use crate::manager::yarn_common::{INSTALLED, MANIFEST, RESOLUTIONS, manifest_of};
use crate::project::Changes;
use crate::revision::Plan;
use crate::spec::split_name;
use crate::syntax::Data;
use crate::{Kind, Node, Result, Warning};

pub(super) fn prune(plan: &Plan<'_>, out: &mut Changes<'_>) -> Result<String> {
    let mut document = text::parse(plan.graph.source_text())?;
    let mut claims = Claims::new(plan.graph, &document);
    claims.settle(&mut document, |node| plan.keeps(node), |edge| plan.keeps_edge(edge).then(|| edge.to()));
    carry_patches(plan, &document);
    drop_unused_resolutions(plan, out)?;
    if let Some(root) = plan.standalone {
        relocate(plan, root, &claims, &mut document, out)?;
    }
    for workspace in plan.workspaces().filter(|_| plan.production) {
        if let Some(index) = claims.entry_of(workspace) {
            drop_development(workspace, &mut document.entries[index]);
        }
        keep_locked_ranges(plan, workspace.path().unwrap_or("."), out)?;
    }
    warn_of_orphans(plan);
    document.entries.retain(|entry| !entry.descriptors.is_empty());
    Ok(text::print(&document))
}

/// Where a name is also declared for development, Yarn has locked that range alone. So it takes the other's place.
fn keep_locked_ranges(plan: &Plan<'_>, folder: &str, out: &mut Changes<'_>) -> Result<()> {
    let (manifest, file) = (old_manifest(plan, folder)?, manifest_of(&plan.new_path(folder)));
    for (name, locked) in manifest.at(&[Kind::Development.manifest_field()]).pairs() {
        for field in [Kind::Production, Kind::Optional].map(Kind::manifest_field) {
            if manifest.at(&[field, name]).as_str().is_some_and(|range| range != locked) {
                out.set(&file, &[field, name], &*plan.new_range(folder, locked))?;
            }
        }
    }
    Ok(())
}

fn old_manifest(plan: &Plan<'_>, folder: &str) -> Result<Data> {
    Data::read(plan.files, &manifest_of(folder))
}

fn drop_development(workspace: Node<'_>, entry: &mut Entry<'_>) {
    let declared = (workspace.dependencies().map(|edge| (edge.name(), edge.kind())))
        .chain(workspace.unresolved().map(|missing| (missing.name(), missing.kind())));
    let staying: HashSet<&str> = declared
        .filter(|(_, kind)| matches!(kind, Kind::Production | Kind::Optional))
        .map(|(name, _)| name)
        .collect();
    let mut dependencies = entry.fields.block("dependencies").cloned().unwrap_or_default();
    dependencies.0.retain(|field| staying.contains(&*field.name.text));
    entry.fields.set_block("dependencies", dependencies);
}

fn carry_patches(plan: &Plan<'_>, document: &Document<'_>) {
    for descriptor in document.entries.iter().flat_map(|entry| &entry.descriptors) {
        let Some(patched) = split_name(descriptor).and_then(|(_, range)| Patched::parse(range)) else {
            continue;
        };
        // A patch that a fetched package names lies inside that package.
        let folder =
            spelling::parent_of(descriptor).map_or(Some(".".into()), |parent| spelling::folder_of(&parent));
        folder.iter().flat_map(|folder| patched.paths(folder)).for_each(|file| plan.carry(&file));
    }
}

/// Yarn passes over a resolution that nothing uses, so only those go that name a file left behind.
fn drop_unused_resolutions(plan: &Plan<'_>, out: &mut Changes<'_>) -> Result<()> {
    let kept = plan.graph.edges().filter(|&edge| plan.keeps_edge(edge));
    let used: HashSet<&str> =
        kept.filter_map(|edge| Some(spelling::split_parameters(edge.reference()?).0)).collect();
    let is_local = |range: &str| {
        range.starts_with("patch:")
            || range.starts_with("workspace:")
            || spelling::local_part(range).is_some()
    };
    for (pattern, range) in old_manifest(plan, ".")?.at(&[RESOLUTIONS]).pairs() {
        if is_local(range) && !used.contains(range) {
            out.unset(MANIFEST, &[RESOLUTIONS, pattern])?;
        }
    }
    Ok(())
}

fn relocate(
    plan: &Plan<'_>,
    root: Node<'_>,
    claims: &Claims<'_>,
    document: &mut Document<'_>,
    out: &mut Changes<'_>,
) -> Result<()> {
    let name_at = |folder: &str| Some(out.data(&manifest_of(folder)).ok()?.get("name")?.as_str()?.to_owned());
    let relocation = Relocation::new(plan, &document.entries, name_at);
    document.entries.iter_mut().for_each(|entry| relocation.entry(entry));
    for old in plan.workspaces().filter_map(Node::path) {
        let (file, fields) = (manifest_of(&plan.new_path(old)), INSTALLED.map(Kind::manifest_field));
        for field in fields {
            move_ranges(out, &file, &[field], &old_manifest(plan, old)?, |range| {
                relocation.range(old, range)
            })?;
        }
    }
    move_ranges(out, MANIFEST, &[RESOLUTIONS], &old_manifest(plan, ".")?, |range| {
        relocation.range(".", range)
    })?;
    let settings = Data::read(plan.files, RC)?;
    let named = settings.at(&["catalogs"]).entries().iter().map(|(name, _)| vec!["catalogs", name]);
    for keys in named.chain([vec!["catalog"]]) {
        move_ranges(out, RC, &keys, &settings, |range| relocation.range(".", range))?;
    }
    // The old root's `dependenciesMeta` holds for the whole project, and so has moved to the new one.
    if let Some(Entry { fields, .. }) = claims.entry_of(root).map(|index| &mut document.entries[index]) {
        fields.set_block("dependenciesMeta", manifest::dependencies_meta(&out.data(MANIFEST)?));
    }
    Ok(())
}

/// Sets each range below `keys` that `file` still has to what `moved` makes of the one in `old`.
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
        if current.at(keys).at(&[name]).as_str().is_some_and(|written| written != new) {
            out.set(file, &[keys, &[name]].concat(), new)?;
        }
    }
    Ok(())
}

fn warn_of_orphans(plan: &Plan<'_>) {
    let mut orphans = plan.graph.nodes().filter(|&node| node.scopes().is_empty() && !plan.keeps(node));
    let Some(first) = orphans.by_ref().find(|node| !node.source().is_local()) else { return };
    let message = format!(
        "left out `{first}` and {} more that nothing recorded depends on; \
        if a Yarn plugin adds them, run `yarn install` once in the pruned project",
        orphans.count()
    );
    plan.warn(Warning::new("orphans-dropped", message));
}
