//! The lockfile after a dedupe.

use foldhash::{HashMap, HashSet};

use super::document::{
    DEPENDENCY_FIELDS, Document, entries_mut, open, open_or_add, reference, rename, retain, set_reference,
    touch,
};
use super::key::{Generation, Suffixes, package_key};
use super::settings::catalog_name;
use crate::revision::Merges;
use crate::revision::peers::{Rewired, VariantId, find, rewire};
use crate::syntax::json_out::{MapMut, entries_at, list, string, text_at};
use crate::syntax::{Entry, Shape, Value, boolean};
use crate::{Kind, Node, Result};

pub(super) fn dedupe(merges: &Merges<'_>) -> Result<String> {
    let mut document = Document::parse(merges.graph.source_text())?;
    let (generation, field) = (document.generation, document.snapshots_field());
    let setting = |name| text_at(document.project.get("settings")?, name);
    let suffixes = Suffixes {
        generation,
        max_length: setting("peersSuffixMaxLength").and_then(|length| length.parse().ok()),
        is_flat: setting("dedupePeers").and_then(boolean) == Some(true),
    };
    let old: HashMap<&str, &Entry<'_>> =
        entries_at(&document.project, field).iter().map(|entry| (&*entry.key, entry)).collect();
    let id_of = |node: Node<'_>| {
        Some(without_peers(node, &old.get(node.key()).filter(|_| !node.is_tooling())?.value, generation))
    };
    let rewired = rewire(merges, id_of, |edge| edge.kind() == Kind::Peer, &suffixes)?;

    let mut entries = Vec::new();
    for &variant in &rewired.keys.written {
        let node = rewired.node(variant);
        let Some((&entry, id)) = old.get(node.key()).zip(id_of(node)) else { continue };
        let mut entry = entry.clone();
        rename(&mut entry, rewired.keys.of[variant].clone());
        relink_package(&mut entry.value, &rewired, variant, generation);
        if generation < Generation::V9 && entry.key != id && entry.value.get("name").is_some() {
            entry.value.set("id", string(package_key(&id).to_owned()));
        }
        entries.push(entry);
    }
    let written: HashSet<&str> =
        rewired.keys.written.iter().map(|&variant| &*rewired.keys.of[variant]).collect();
    let orphans: Vec<&str> = merges
        .graph
        .nodes()
        .filter(|node| node.scopes().is_empty() && !node.is_tooling())
        .map(Node::key)
        .collect();
    if let Some(Value { shape: Shape::Map(all), .. }) = open(&mut document.project, field) {
        all.retain(|entry| !written.contains(&*entry.key));
        all.extend(entries);
    }
    relink_importers(&mut document, merges, &rewired);
    document.sweep(&orphans);
    document.sort();
    Ok(document.print())
}

/// The key with its patch, but without its peers.
fn without_peers(node: Node<'_>, entry: &Value<'_>, generation: Generation) -> String {
    let key = node.key();
    if generation >= Generation::V6 {
        let bare = package_key(key).len();
        let patch = key[bare..].starts_with("(patch_hash=").then(|| key[bare..].find(')')).flatten();
        return key[..bare + patch.map_or(0, |end| end + 1)].to_owned();
    }
    let registry_id = format!("/{}/{}", node.name(), node.version().unwrap_or(""));
    match key.strip_prefix(&registry_id) {
        Some(suffix) if entry.get("patched").is_some() => {
            format!("{registry_id}_{}", suffix.split('_').nth(1).unwrap_or(""))
        }
        Some(_) => registry_id,
        None => text_at(entry, "id").filter(|id| key.starts_with(id)).unwrap_or(key).to_owned(),
    }
}

fn relink_package(package: &mut Value<'_>, rewired: &Rewired<'_>, id: VariantId, generation: Generation) {
    let (variant, node) = (&rewired.layout.variants[id], rewired.node(id));
    let is_lost_peer = |name: &str| {
        find(&variant.links, name).is_none() && node.dependencies().any(|edge| edge.name() == name)
    };
    for field in DEPENDENCY_FIELDS {
        retain(package, field, |entry| !is_lost_peer(&entry.key));
    }
    for &(name, target) in &variant.links {
        let new = generation.reference_to(name, &rewired.keys.of[target]);
        let recorded = DEPENDENCY_FIELDS
            .into_iter()
            .find_map(|field| Some((field, text_at(package.get(field)?, name)?)));
        let is_optional = || node.unresolved().any(|peer| peer.name() == name && peer.is_optional());
        let field = match recorded {
            Some((_, old)) if old == new || (old.starts_with("link:") && new.starts_with("link:")) => {
                continue;
            }
            Some((field, _)) => field,
            None if is_optional() => "optionalDependencies",
            None => "dependencies",
        };
        open_or_add(package, field).set(name.to_owned(), string(new.to_owned()));
    }
    // Version 5.3 began to record these.
    if !generation.is_alphabetical() && rewired.reaches_a_merge[id] {
        let names = variant.transitive_peers.iter().map(|&name| string(name.to_owned()));
        touch(package).set_unless_empty("transitivePeerDependencies", list(names));
    }
}

fn relink_importers(document: &mut Document<'_>, merges: &Merges<'_>, rewired: &Rewired<'_>) {
    let generation = document.generation;
    let by_path: HashMap<_, _> =
        merges.graph.workspaces().map(Node::path).zip(&rewired.layout.workspaces).collect();
    let mut catalog_versions = Vec::new();
    for (folder, importer) in document.importers_mut() {
        let Some(links) = by_path.get(&Some(&*folder)) else { continue };
        for field in DEPENDENCY_FIELDS {
            for Entry { key: name, value, .. } in entries_mut(importer, field) {
                let Some(target) = find(links, name).filter(|_| !reference(value).starts_with("link:"))
                else {
                    continue;
                };
                set_reference(value, generation.reference_to(name, &rewired.keys.of[target]).to_owned());
                let catalog = text_at(value, "specifier").and_then(catalog_name).map(str::to_owned);
                catalog_versions.extend(
                    catalog.zip(rewired.node(target).version()).map(|found| (name.to_string(), found)),
                );
            }
        }
    }
    for (name, (catalog, version)) in catalog_versions {
        let catalog = open(&mut document.project, "catalogs").and_then(|catalogs| open(catalogs, &catalog));
        if let Some(entry) = catalog.and_then(|catalog| open(catalog, &name)) {
            set_reference(entry, version.to_owned());
        }
    }
}
