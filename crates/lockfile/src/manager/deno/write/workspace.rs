//! The lockfile's `workspace` section, which Deno compares with the project's files on every run.

use foldhash::HashMap;

use super::document::Document;
use super::requirement;
use super::settings::{self, MANIFEST};
use crate::project::Files;
use crate::revision::{Entry, Job, SettingsChange};
use crate::settings::Settings;
use crate::syntax::json_out::{MapMut, empty_map, entries_at, list, map, string};
use crate::syntax::{Data, Value};
use crate::{Result, path};

/// The section after a revision. A workspace that is kept as it is keeps its record.
pub(super) fn revised<'a>(
    job: &Job<'_>,
    old: Option<&Document<'a>>,
    project: &dyn Files,
) -> Result<Value<'a>> {
    let folders: Vec<_> = job.revision.workspaces().filter_map(|(_, workspace)| workspace.path()).collect();
    let Some(old) = old else { return section(project, &folders) };
    let recorded = old.root.get("workspace").cloned().unwrap_or_else(empty_map);
    let by_folder: HashMap<&str, &Value<'a>> =
        entries_at(&recorded, "members").iter().map(|own| (&*own.key, &own.value)).collect();
    // Before version 4 a requirement was spelled as it was written.
    let spelled =
        old.declared_requirements().into_iter().filter_map(|own| Some((requirement::of_import(&own)?, own)));
    let (spelled, settings): (HashMap<_, _>, _) = (spelled.collect(), read_settings(project)?);
    let mut records = Vec::new();
    for (&folder, (_, workspace)) in folders.iter().zip(job.revision.workspaces()) {
        let kept = if folder == "." { Some(&recorded) } else { by_folder.get(folder).copied() };
        let mut record = match workspace.entry {
            Entry::Kept if !job.revision.records_settings() => kept.cloned().unwrap_or_else(empty_map),
            _ => member(project, folder, &settings)?,
        };
        if workspace.entry != Entry::Kept && old.version < 4 {
            respell(&mut record, &spelled);
        }
        records.push((folder.to_owned(), record));
    }
    let mut root = records.remove(0).1;
    root.set_unless_empty(
        "members",
        map(records.into_iter().filter(|(_, record)| !record.entries().is_empty())),
    );
    let kept = recorded.get("links").filter(|_| !job.revision.records_settings());
    root.set_unless_empty("links", kept.cloned().map_or_else(|| links(project, &settings), Ok)?);
    // A prune spells out an override that referred to a lost dependency.
    if let Some(overrides) = root.get_mut("packageJson").and_then(|package| package.get_mut("overrides"))
        && job.revision.settings == SettingsChange::Narrowed
    {
        *overrides = Data::read(project, MANIFEST)?.at(&["overrides"]).into();
    }
    Ok(root)
}

fn respell(record: &mut Value<'_>, spelled: &HashMap<String, String>) {
    record.get_mut("packageJson").into_iter().for_each(|package| respell(package, spelled));
    if let Some(listed) = record.get_mut("dependencies") {
        let items = listed.items().iter().filter_map(Value::as_str);
        *listed = requirements(items.map(|item| spelled.get(item).map_or(item, String::as_str).to_owned()));
    }
}

fn read_settings(files: &dyn Files) -> Result<Settings> {
    crate::manager::deno::settings::read(&crate::project::Documents::new(files))
}

/// The section for the root and the members in `folders`.
pub(super) fn section(files: &dyn Files, folders: &[&str]) -> Result<Value<'static>> {
    let settings = read_settings(files)?;
    let mut root = member(files, ".", &settings)?;
    let mut members = Vec::new();
    for &folder in folders.iter().filter(|&&folder| folder != ".") {
        members.push((folder.to_owned(), member(files, folder, &settings)?));
    }
    root.set_unless_empty(
        "members",
        map(members.into_iter().filter(|(_, record)| !record.entries().is_empty())),
    );
    root.set_unless_empty("links", links(files, &settings)?);
    Ok(root)
}

fn member(files: &dyn Files, folder: &str, settings: &Settings) -> Result<Value<'static>> {
    let manifest = Data::read(files, &path::join(folder, MANIFEST))?;
    let declared =
        ["dependencies", "devDependencies"].into_iter().flat_map(|field| manifest.at(&[field]).pairs());
    let mut package = empty_map();
    package.set_unless_empty(
        "dependencies",
        requirements(declared.filter_map(|(name, range)| of_dependency(name, range, settings))),
    );
    if let Some(overrides @ Data::Map(_)) = manifest.get("overrides").filter(|_| folder == ".") {
        package.set("overrides", overrides.into());
    }
    let mut record = empty_map();
    record.set_unless_empty("dependencies", imports(files, folder, settings)?);
    record.set_unless_empty("packageJson", package);
    Ok(record)
}

pub(super) fn of_dependency(name: &str, range: &str, settings: &Settings) -> Option<String> {
    requirement::of_dependency(name, settings.in_catalog(name, range).unwrap_or(range))
}

/// What a folder's `deno.json` requires, in its own import map or in the one that it names.
pub(super) fn imports(files: &dyn Files, folder: &str, settings: &Settings) -> Result<Value<'static>> {
    let (_, configuration) = settings::configuration(files, folder)?;
    let outer = configuration.at(&["importMap"]).as_str().filter(|file| !file.contains(':'));
    let outer = outer.map(|file| Data::read(files, &path::join(folder, file))).transpose()?;
    let import_map = outer.as_ref().unwrap_or(&configuration);
    let scopes = import_map.at(&["scopes"]).entries().iter().map(|(_, imports)| imports);
    let mapped =
        scopes.chain([import_map.at(&["imports"])]).flat_map(Data::pairs).filter_map(|(name, target)| {
            let name = name.trim_end_matches('/');
            settings.in_catalog(name, target).map_or_else(
                || requirement::of_import(target),
                |range| requirement::of_dependency(name, range),
            )
        });
    let options = ["jsxImportSource", "jsxImportSourceTypes", "types"]
        .map(|option| configuration.at(&["compilerOptions", option]));
    Ok(requirements(
        mapped.chain(options.into_iter().flat_map(Data::texts).filter_map(requirement::of_import)),
    ))
}

/// The folders that `links` puts in the place of published packages.
fn links(files: &dyn Files, settings: &Settings) -> Result<Value<'static>> {
    let mut links = empty_map();
    for folder in settings::configuration(files, ".")?.1.at(&["links"]).texts() {
        let key = |scheme: &str, manifest: &Data| {
            let version =
                manifest.at(&["version"]).as_str().map_or(String::new(), |version| format!("@{version}"));
            Some(format!("{scheme}:{}{version}", manifest.at(&["name"]).as_str()?))
        };
        let manifest = Data::read(files, &path::join(folder, MANIFEST))?;
        if let Some(key) = key("npm", &manifest) {
            let mut record = empty_map();
            for field in ["dependencies", "optionalDependencies", "peerDependencies"] {
                let declared = manifest
                    .at(&[field])
                    .pairs()
                    .filter_map(|(name, range)| requirement::of_dependency(name, range));
                record.set_unless_empty(field, requirements(declared));
            }
            record.set_unless_empty("peerDependenciesMeta", manifest.at(&["peerDependenciesMeta"]).into());
            links.set(key, record);
        }
        if let Some(key) = key("jsr", &settings::configuration(files, folder)?.1) {
            let mut record = empty_map();
            record.set_unless_empty("dependencies", imports(files, folder, settings)?);
            links.set(key, record);
        }
    }
    Ok(links)
}

pub(super) fn requirements(found: impl Iterator<Item = String>) -> Value<'static> {
    list(found.collect::<std::collections::BTreeSet<_>>().into_iter().map(string))
}
