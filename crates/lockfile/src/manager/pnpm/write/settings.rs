//! pnpm's project settings: in `pnpm-workspace.yaml` since pnpm 10, and in `package.json` before.

pub(super) use super::super::settings::overrides::split as split_override;
pub(super) use super::super::settings::{PNPM_ONLY, WORKSPACE_FILE};
use crate::Result;
use crate::manager::common::npmrc::Npmrc;
use crate::project::{Changes, Files};
use crate::revision::{Job, Revised};
use crate::settings::{Patch, Settings};
use crate::syntax::Data;

pub(super) const MANIFEST: &str = "package.json";

/// The settings that [`Settings`] has a place for.
const NEUTRAL: [&str; 12] = [
    "packages",
    "catalog",
    "catalogs",
    "overrides",
    "patchedDependencies",
    "packageExtensions",
    "allowBuilds",
    "onlyBuiltDependencies",
    "onlyBuiltDependenciesFile",
    "neverBuiltDependencies",
    "ignoredBuiltDependencies",
    "dangerouslyAllowAllBuilds",
];

/// A file, and the keys that lead to a setting in it.
type Place = (&'static str, Vec<&'static str>);

/// Where a setting may be; the later place wins.
pub(super) fn places(setting: &'static str) -> [Place; 2] {
    [(MANIFEST, vec!["pnpm", setting]), (WORKSPACE_FILE, vec![setting])]
}

pub(super) fn override_places() -> impl Iterator<Item = Place> {
    [(MANIFEST, vec!["resolutions"])].into_iter().chain(places("overrides"))
}

/// The keys of a catalog's entry in the workspace file.
pub(super) fn catalog_keys<'k>(workspace: &Data, catalog: &'k str, name: &'k str) -> Vec<&'k str> {
    if catalog == "default" && workspace.get("catalog").is_some() {
        vec!["catalog", name]
    } else {
        vec!["catalogs", catalog, name]
    }
}

/// A glob that matches just this folder.
pub(super) fn glob_for(folder: &str) -> String {
    let mut glob = String::new();
    for c in folder.chars() {
        match c {
            '*' | '?' | '[' | '{' | '}' | '(' | ')' => glob.extend(['[', c, ']']),
            _ => glob.push(c),
        }
    }
    glob
}

pub(super) fn clear(project: &mut Changes<'_>) -> Result<()> {
    for (file, keys) in NEUTRAL.into_iter().flat_map(places).chain(override_places()) {
        project.unset(file, &keys)?;
    }
    // Only the verdicts on builds have a neutral form.
    let workspace = project.data(WORKSPACE_FILE)?;
    for table in [&["permissions"][..], &["permissions", "rules"]] {
        for (name, _) in workspace.at(table).entries() {
            project.unset(WORKSPACE_FILE, &[table, &[name, "build"]].concat())?;
        }
    }
    // A conversion locks the hashes of archives.
    project.unset(WORKSPACE_FILE, &["lockfile", "integrityTarget"])
}

/// The overrides as pnpm spells them.
pub(super) fn overrides(settings: &Settings) -> Vec<(String, String)> {
    let mut spelled: Vec<(String, String)> = Vec::new();
    for rule in &settings.overrides {
        let selector = rule
            .parents
            .last()
            .map_or(rule.package.to_string(), |parent| format!("{parent}>{}", rule.package));
        if spelled.iter().all(|known| known.0 != selector) {
            spelled.push((selector, rule.range.clone()));
        }
    }
    spelled
}

/// The packages whose install scripts may run, and those whose scripts must not, for the target's release.
pub(super) fn builds(job: &Job<'_>) -> (Option<Vec<String>>, Vec<String>) {
    let (mut trusted, mut denied) = (job.settings.trusted_builds.clone(), job.settings.denied_builds.clone());
    if job.target.since(10, 0) {
        // These releases run no script that is not listed, and want a verdict on each.
        let scripted = job
            .revision
            .packages
            .iter()
            .filter(|package| package.facts.has_install_script && !package.is_workspace());
        let names = scripted.map(|package| package.name.clone());
        match &trusted {
            Some(trusted) => denied.extend(names.filter(|name| !trusted.contains(name))),
            None => trusted = Some(names.collect()),
        }
    }
    for list in trusted.iter_mut().chain([&mut denied]) {
        list.sort_unstable();
        list.dedup();
    }
    trusted.iter_mut().for_each(|trusted| trusted.retain(|name| !denied.contains(name)));
    // Before pnpm 10 the two lists exclude each other.
    if trusted.is_some() && !job.target.since(10, 0) {
        denied.clear();
    }
    (trusted, denied)
}

pub(super) fn write(job: &Job<'_>, patches: &[&Patch], project: &mut Changes<'_>) -> Result<()> {
    let Revised { target, settings, .. } = job.revised;
    if target.since(10, 0) {
        for (name, value) in project.data(MANIFEST)?.at(&["pnpm"]).entries() {
            project.set(WORKSPACE_FILE, &[name], value.clone())?;
        }
        project.unset(MANIFEST, &["pnpm"])?;
    }
    if !settings.workspaces.is_empty() {
        project.set(WORKSPACE_FILE, &["packages"], Data::list(&settings.workspaces))?;
    } else if !target.since(10, 0)
        && (!settings.catalogs.is_empty() || project.read(WORKSPACE_FILE)?.is_some())
    {
        project.set(WORKSPACE_FILE, &["packages"], Data::list(["."]))?;
    }
    for catalog in settings.catalogs.iter().filter(|catalog| !catalog.entries.is_empty()) {
        let keys: &[&str] =
            if catalog.name == "default" { &["catalog"] } else { &["catalogs", &catalog.name] };
        project.set(WORKSPACE_FILE, keys, catalog.to_data())?;
    }
    let mut values = vec![
        ("overrides", Data::map(overrides(settings))),
        ("packageExtensions", Data::Map(settings.extensions.clone())),
        (
            "patchedDependencies",
            Data::map(patches.iter().map(|patch| (patch.package.to_string(), &patch.path))),
        ),
    ];
    let (trusted, denied) = builds(job);
    let keeps_empty_list = trusted.is_some() && !target.since(10, 0);
    if target.since(11, 0) {
        let verdicts =
            trusted.iter().flatten().map(|name| (name, true)).chain(denied.iter().map(|name| (name, false)));
        values.push(("allowBuilds", Data::map(verdicts)));
    } else {
        values.push(("onlyBuiltDependencies", Data::list(trusted.unwrap_or_default())));
        values.push((
            if target.since(10, 0) { "ignoredBuiltDependencies" } else { "neverBuiltDependencies" },
            Data::list(denied),
        ));
    }
    for (name, value) in values {
        if !value.is_empty() || (keeps_empty_list && name == "onlyBuiltDependencies") {
            let (file, keys) = &places(name)[usize::from(target.since(10, 0))];
            project.set(file, keys, value)?;
        }
    }
    Npmrc::add_registries(project, &settings.registries)
}

/// Puts back the workspace file of the project `before`, with its comments and order, and changes only what differs.
pub(super) fn restore_layout(before: &dyn Files, project: &mut Changes<'_>) -> Result<()> {
    let (old, new) = (Data::read(before, WORKSPACE_FILE)?, project.data(WORKSPACE_FILE)?);
    let Some(bytes) = before.read(WORKSPACE_FILE)?.filter(|_| !new.is_empty()) else { return Ok(()) };
    project.write(WORKSPACE_FILE, bytes);
    let mut pending = vec![(Vec::new(), &old, &new)];
    while let Some((keys, old, new)) = pending.pop() {
        for (key, value) in new.entries() {
            let keys = [&keys[..], &[key.as_str()]].concat();
            match old.get(key) {
                Some(before @ Data::Map(_)) if !value.entries().is_empty() => {
                    pending.push((keys, before, value))
                }
                Some(before) if before == value => {}
                _ => project.set(WORKSPACE_FILE, &keys, value.clone())?,
            }
        }
        for (key, _) in old.entries().iter().filter(|(key, _)| new.get(key).is_none()) {
            project.unset(WORKSPACE_FILE, &[&keys[..], &[key.as_str()]].concat())?;
        }
    }
    Ok(())
}
