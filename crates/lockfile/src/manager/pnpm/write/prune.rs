//! The lockfile of a pruned project, and the settings that must agree with it.

use foldhash::HashSet;

use super::document::{
    DEPENDENCY_FIELDS, Document, entries_mut, open, open_or_add, reference, retain, touch,
};
use super::key::{package_key, selected_name};
use super::relocate;
use super::settings::{self, MANIFEST, WORKSPACE_FILE};
use crate::project::{Changes, Files};
use crate::revision::Plan;
use crate::syntax::json_out::{MapMut, entries_at, is_map, map, string, text_at};
use crate::syntax::{Data, Value};
use crate::{Result, path};

pub(super) fn prune(plan: &Plan<'_>, out: &mut Changes<'_>) -> Result<String> {
    let mut document = Document::parse(plan.graph.source_text())?;
    let kept: HashSet<&str> = plan.workspaces().filter_map(|workspace| workspace.path()).collect();
    retain(&mut document.project, "importers", |importer| kept.contains(&*importer.key));
    if plan.production {
        drop_development(&mut document, plan)?;
    }
    document.sweep(&[]);
    prune_patches(&mut document, plan, out)?;
    if plan.standalone.is_some() {
        relocate::relocate(&mut document, plan);
    }
    if plan.production || plan.standalone.is_some() {
        document.sort();
    }
    prune_catalogs(&mut document, out)?;
    list_members(&document, out)?;
    Ok(document.print())
}

fn drop_development(document: &mut Document<'_>, plan: &Plan<'_>) -> Result<()> {
    let installs_peers =
        document.project.get("settings").and_then(|settings| settings.get("autoInstallPeers"));
    let installs_peers = installs_peers.is_some_and(Value::is_true);
    let overridden: HashSet<String> =
        entries_at(&document.project, "overrides").iter().map(|entry| entry.key.to_string()).collect();
    let mut catalog_peers = Vec::new();
    for (folder, importer) in document.importers_mut() {
        let Some(development) = importer.remove("devDependencies") else { continue };
        if let Some(specifiers) = open(touch(importer), "specifiers") {
            specifiers.retain(|entry| development.get(&entry.key).is_none());
        }
        if !installs_peers {
            continue;
        }
        // Without its development dependency, a workspace's peer is installed like any other dependency.
        let manifest = Data::read(plan.files, &path::join(&folder, MANIFEST))?;
        for (name, range) in manifest.at(&["peerDependencies"]).pairs() {
            let Some(mut dependency) = development.get(name).cloned() else { continue };
            if !overridden.contains(name) && is_map(&dependency) {
                touch(&mut dependency).set("specifier", string(range.to_owned()));
                if let Some(catalog) = settings::catalog_name(range) {
                    catalog_peers.push((
                        catalog.to_owned(),
                        name.to_owned(),
                        package_key(reference(&dependency)).to_owned(),
                    ));
                }
            }
            open_or_add(importer, "dependencies").set(name.to_owned(), dependency);
        }
    }
    let workspace =
        if catalog_peers.is_empty() { Data::Null } else { Data::read(plan.files, WORKSPACE_FILE)? };
    for (catalog, name, version) in catalog_peers {
        let keys = settings::catalog_keys(&workspace, &catalog, &name);
        let Some(range) = workspace.at(&keys).as_str() else { continue };
        let entry = map([("specifier", string(range.to_owned())), ("version", string(version))]);
        open_or_add(open_or_add(&mut document.project, "catalogs"), &catalog).set(name, entry);
    }
    Ok(())
}

/// pnpm refuses to install while a patch applies to nothing.
fn prune_patches(document: &mut Document<'_>, plan: &Plan<'_>, out: &mut Changes<'_>) -> Result<()> {
    let snapshots = entries_at(&document.project, document.snapshots_field());
    let mut unused = HashSet::default();
    for patch in entries_at(&document.project, "patchedDependencies") {
        let hash = text_at(&patch.value, "hash").or(patch.value.as_str()).unwrap_or("");
        let name = selected_name(&patch.key);
        let is_used = snapshots.iter().any(|entry| {
            let after_name = entry.key.trim_start_matches('/').strip_prefix(name);
            let is_named = after_name.is_some_and(|rest| rest.starts_with(['@', '/']))
                || text_at(&entry.value, "name") == Some(name);
            is_named && entry.key.contains(hash)
        });
        if !is_used {
            unused.insert(patch.key.to_string());
        }
    }
    retain(&mut document.project, "patchedDependencies", |patch| !unused.contains(&*patch.key));
    for (file, keys) in settings::places("patchedDependencies") {
        for (selector, patch) in Data::read(plan.files, file)?.at(&keys).pairs() {
            let keys = [&keys[..], &[selector]].concat();
            if unused.contains(selector) {
                out.unset(file, &keys)?;
                continue;
            }
            plan.carry(patch);
            let old = path::join(".", patch);
            if plan.new_path(&old) != old {
                out.set(file, &keys, &*plan.new_path(&old))?;
            }
        }
    }
    Ok(())
}

fn prune_catalogs(document: &mut Document<'_>, out: &mut Changes<'_>) -> Result<()> {
    if document.project.get("catalogs").is_none() {
        return Ok(());
    }
    let mut used = HashSet::default();
    let mut note = |name: &str, range: &str| {
        used.extend(settings::catalog_name(range).map(|catalog| (catalog.to_owned(), name.to_owned())))
    };
    for (_, importer) in document.importers() {
        for entry in DEPENDENCY_FIELDS.into_iter().flat_map(|field| entries_at(importer, field)) {
            note(&entry.key, text_at(&entry.value, "specifier").unwrap_or(""));
        }
    }
    let mut dropped = Vec::new();
    for catalog in entries_mut(&mut document.project, "catalogs") {
        touch(&mut catalog.value).retain(|entry| {
            let id = (catalog.key.to_string(), entry.key.to_string());
            used.contains(&id) || {
                dropped.push(id);
                false
            }
        });
    }
    retain(&mut document.project, "catalogs", |catalog| !catalog.value.entries().is_empty());
    // Another value may be a YAML alias of an entry.
    if dropped.is_empty() || out.read_text(WORKSPACE_FILE)?.is_none_or(|text| text.contains(" &")) {
        return Ok(());
    }
    let workspace = out.data(WORKSPACE_FILE)?;
    let mentioned = names_taken_from_catalogs(document, out)?;
    for (catalog, name) in dropped.iter().filter(|(_, name)| !mentioned.contains(name)) {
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
