//! The lockfile's record of the workspaces, and of what they take from catalogs.

use std::collections::BTreeMap;

use foldhash::{HashMap, HashSet};

use super::apply::Writer;
use super::document::{DEPENDENCY_FIELDS, Document};
use super::entry;
use super::key::Generation;
use super::settings::{MANIFEST, WORKSPACE_FILE};
use crate::project::{Changes, Files};
use crate::revision::peers::{self, Instance};
use crate::revision::{Entry, Id, Job, Package, Peer};
use crate::settings::{Catalog, Loss};
use crate::syntax::json_out::{MapMut, empty_map, entries_at, literal, map, string, text_at};
use crate::syntax::{Data, Value};
use crate::{Kind, Result, path};

/// Before version 9 a lone project has these at the top.
pub(super) const FIELDS: [&str; 7] = [
    "specifiers",
    "dependencies",
    "devDependencies",
    "optionalDependencies",
    "dependenciesMeta",
    "publishDirectory",
    "linkDirectory",
];

/// A dependency of a workspace, as its importer lists it.
pub(super) struct Declared<'a> {
    pub name: &'a str,
    specifier: String,
    kind: Kind,
    /// `None` if the lockfile lists it and lacks its entry.
    pub to: Option<Id>,
}

/// pnpm installs every peer of a workspace or none.
pub(super) fn installs_peers(job: &Job<'_>, old: Option<&Document<'_>>) -> bool {
    match old {
        Some(old) => old.setting("autoInstallPeers").is_some_and(Value::is_true),
        None => {
            let mut peers = job.revision.workspaces().flat_map(|(_, workspace)| undeclared_peers(workspace));
            !job.settings.skips_peers && (!job.is_conversion() || peers.all(|peer| peer.fallback.is_some()))
        }
    }
}

fn undeclared_peers(workspace: &Package) -> impl Iterator<Item = &Peer> {
    let is_declared = |name: &str| workspace.dependencies.iter().any(|dependency| dependency.name == name);
    workspace.peers.iter().filter(move |peer| !is_declared(&peer.name) && peer.effective != "-")
}

/// What the importer of a workspace lists.
pub(super) fn declared<'a>(
    workspace: &'a Package,
    job: &Job<'_>,
    instances: &[Instance<'_>],
    installs_peers: bool,
    ignored: &[&str],
    losses: &mut Vec<Loss>,
) -> Vec<Declared<'a>> {
    let mut dependencies: Vec<_> =
        workspace.dependencies.iter().filter(|dependency| dependency.effective != "-").collect();
    // A name that is declared twice is listed under the first of these.
    dependencies.sort_by_key(|dependency| {
        [Kind::Optional, Kind::Production].iter().position(|&kind| kind == dependency.kind).unwrap_or(2)
    });
    let (mut seen, mut declared) = (HashSet::default(), Vec::new());
    for dependency in dependencies.into_iter().filter(|dependency| seen.insert(&dependency.name)) {
        let name = &dependency.name;
        let to = dependency.to.filter(|&to| !instances[to].id.is_empty());
        if to.is_none() && dependency.edge.is_none() {
            if dependency.kind == Kind::Optional && ignored.contains(&name.as_str()) {
                continue;
            }
            let message = format!(
                "`{name}` of `{workspace}` is not locked, and pnpm's frozen install asks for every dependency"
            );
            losses.push(
                Loss::new("unlocked", message, "run `pnpm install` once, or remove the dependency")
                    .excusing(name),
            );
            continue;
        }
        let specifier = match dependency.overridden_by {
            Some(_) => seen_from(workspace.path().unwrap_or("."), &dependency.effective),
            None => dependency.range.clone(),
        };
        declared.push(Declared { name, specifier, kind: dependency.kind, to });
    }
    for peer in undeclared_peers(workspace).filter(|_| installs_peers) {
        let is_cataloged = job.settings.in_catalog(&peer.name, &peer.range) == Some(&peer.effective);
        let specifier = if is_cataloged { &peer.range } else { &peer.effective };
        declared.extend(peer.fallback.map(|to| Declared {
            name: &peer.name,
            specifier: specifier.clone(),
            kind: Kind::Production,
            to: Some(to),
        }));
    }
    declared
}

/// An override's range for the workspace in `folder`: a path in it is from the root.
fn seen_from(folder: &str, range: &str) -> String {
    match range.split_once(':') {
        Some((protocol @ ("file" | "link"), target)) => {
            format!("{protocol}:{}", path::relative(folder, &path::join(".", target)))
        }
        _ => range.into(),
    }
}

impl<'a> Writer<'a> {
    pub fn add_importers(
        &self,
        root: &mut Value<'a>,
        declared: &[Vec<Declared<'a>>],
        project: &Changes<'_>,
    ) -> Result<()> {
        let old: HashMap<&str, &Value<'a>> = self.old.iter().flat_map(|old| old.importers()).collect();
        let mut importers = Vec::new();
        for ((id, workspace), declared) in self.job.revision.workspaces().zip(declared) {
            let (folder, old) = (
                workspace.path().unwrap_or("."),
                old.get(self.job.old_path(workspace).unwrap_or(".")).copied(),
            );
            // The graph has a root even if the lockfile has none.
            if old.is_none() && workspace.entry == Entry::Kept {
                continue;
            }
            let is_whole_file =
                old.is_some_and(|old| old.get("lockfileVersion").or(old.get("shrinkwrapVersion")).is_some());
            let fields = old
                .into_iter()
                .flat_map(Value::entries)
                .filter(|field| !is_whole_file || FIELDS.contains(&&*field.key));
            let mut importer = map(fields.map(|field| (&*field.key, field.value.clone())));
            self.list(&mut importer, id, declared, old.unwrap_or(&empty_map()));
            if workspace.entry == Entry::New
                || workspace.entry == Entry::Restated && self.job.revision.records_settings()
            {
                let manifest = project.data(&path::join(folder, MANIFEST))?;
                importer
                    .set_unless_empty("dependenciesMeta", Value::from(manifest.at(&["dependenciesMeta"])));
                importer.set_unless_empty(
                    "publishDirectory",
                    Value::from(manifest.at(&["publishConfig", "directory"])),
                );
                let is_unlinked = importer.get("publishDirectory").is_some()
                    && *manifest.at(&["publishConfig", "linkDirectory"]) == Data::Bool(false);
                if is_unlinked && self.job.target.since(11, 0) {
                    importer.set("linkDirectory", literal("false"));
                }
            }
            importers.push((folder, importer));
        }
        root.set_unless_empty("catalogs", self.catalogs(declared));
        let is_workspace = match self.old {
            Some(old) => old.project.get("importers").is_some() || importers.len() > 1,
            None => self.generation >= Generation::V9 || project.read(WORKSPACE_FILE)?.is_some(),
        };
        if is_workspace {
            root.set("importers", map(importers));
        } else {
            let fields = importers.iter().flat_map(|(_, importer)| importer.entries());
            fields.for_each(|field| root.set(field.key.clone(), field.value.clone()));
        }
        Ok(())
    }

    /// Sets the fields that list dependencies. Up to version 5 their ranges stand apart, under `specifiers`.
    fn list(&self, importer: &mut Value<'a>, id: Id, declared: &[Declared<'a>], old: &Value<'a>) {
        let workspace = &self.job.revision[id];
        let version = self.old.and_then(|old| text_at(&old.project, "lockfileVersion")).unwrap_or("");
        let is_inline = self.generation >= Generation::V6 || version.contains("inline");
        let listed = DEPENDENCY_FIELDS.iter().flat_map(|field| entries_at(old, field));
        let listed: HashMap<&str, &Value<'a>> = listed.map(|own| (&*own.key, &own.value)).collect();
        let overrides = self.old.map_or(&[][..], |old| entries_at(&old.project, "overrides"));
        let own: HashSet<&str> = workspace.dependencies.iter().map(|own| &*own.name).collect();
        let mut fields: BTreeMap<&str, Vec<_>> = DEPENDENCY_FIELDS.map(|field| (field, Vec::new())).into();
        let mut specifiers = Vec::new();
        for &Declared { name, ref specifier, kind, .. } in declared {
            let old = listed.get(name).copied();
            let folder = workspace.path().unwrap_or(".");
            let variant = peers::find(&self.rewired.layout.workspaces[id], name);
            let reference = variant.map(|variant| self.reference(folder, name, variant, old));
            let Some(reference) =
                reference.or_else(|| old.map(|old| old.get("version").unwrap_or(old).clone()))
            else {
                continue;
            };
            // A peer that takes a development dependency's place is overridden as that was.
            let is_overridden = !own.contains(name) && overrides.iter().any(|rule| rule.key == name);
            let recorded = old.and_then(|old| old.get("specifier")).filter(|_| is_overridden);
            let specifier = recorded.cloned().unwrap_or_else(|| string(specifier.clone()));
            let mut value = old.filter(|_| is_inline).cloned().unwrap_or_else(empty_map);
            if is_inline {
                value.set("specifier", specifier);
                value.set("version", reference);
            } else {
                specifiers.push((name, specifier));
                value = reference;
            }
            fields.entry(kind.manifest_field()).or_default().push((name, value));
        }
        for (field, listed) in fields
            .into_iter()
            .filter(|(field, listed)| !listed.is_empty() || !entries_at(old, field).is_empty())
        {
            importer.set_unless_empty(field, map(listed));
        }
        if !is_inline && workspace.entry != Entry::Kept {
            importer.set("specifiers", map(specifiers));
        }
    }

    /// The entries of catalogs that workspaces use, each with a version that one of them has.
    fn catalogs(&self, declared: &[Vec<Declared<'a>>]) -> Value<'a> {
        let (job, recorded) = (self.job, self.old.and_then(|old| old.project.get("catalogs")));
        let mut catalogs: BTreeMap<&str, BTreeMap<&str, Value<'a>>> = BTreeMap::new();
        let recorded: HashMap<(&str, &str), &Value<'a>> = (recorded.into_iter().flat_map(Value::entries))
            .flat_map(|catalog| {
                catalog.value.entries().iter().map(|own| ((&*catalog.key, &*own.key), &own.value))
            })
            .collect();
        let mut settled = HashSet::default();
        for Declared { name, specifier, to, .. } in declared.iter().flatten() {
            let Some((catalog, package)) = Catalog::name_in(specifier).zip(to.map(|to| &job.revision[to]))
            else {
                continue;
            };
            let old = recorded.get(&(catalog, *name)).copied();
            let range =
                old.filter(|_| !job.revision.records_settings()).and_then(|old| text_at(old, "specifier"));
            let range = range
                .or_else(|| job.settings.in_catalog(name, specifier).filter(|_| !entry::is_link(package)));
            let Some(range) = range.filter(|_| !settled.contains(&(catalog, *name))) else { continue };
            let version = old
                .and_then(|old| text_at(old, "version"))
                .filter(|old| *old == package.version || package.path().is_some());
            settled.extend(version.map(|_| (catalog, *name)));
            let entry =
                map([("specifier", string(range)), ("version", string(version.unwrap_or(&package.version)))]);
            catalogs.entry(catalog).or_default().insert(*name, entry);
        }
        map(catalogs.into_iter().map(|(name, entries)| (name.to_owned(), map(entries))))
    }
}
