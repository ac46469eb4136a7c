//! Deno's settings, in `deno.json` and the root's `package.json`, as one release reads them.
//! <https://docs.deno.com/runtime/fundamentals/configuration/>

use std::rc::Rc;

use super::{PROFILE, members};
use crate::manager::common::settings::{self, ignore_field, npmrc_registries};
use crate::project::{Document, Documents, MANIFEST};
use crate::settings::{Release, Selector, Setting, Settings};
use crate::syntax::json_out::{self, Style};
use crate::{Result, path};

/// The keys of `deno.json` that decide what is installed or run.
const OPTIONS: [&str; 7] =
    ["links", "lock", "minimumDependencyAge", "nodeModulesDir", "nodeModulesLinker", "patch", "vendor"];

/// A folder's `deno.json` or `deno.jsonc`; empty if it has neither.
pub(super) fn configuration(documents: &Documents<'_>, folder: &str) -> Result<Rc<Document>> {
    let found = documents.first(folder, PROFILE.configuration)?;
    found.map_or_else(|| documents.or_empty(&path::join(folder, "deno.json")), Ok)
}

/// The file with a folder's `imports`. Only the root's configuration may leave them to another file, and Deno
/// then takes no requirement from the configuration itself.
pub(super) fn import_map(documents: &Documents<'_>, folder: &str) -> Result<Rc<Document>> {
    let own = configuration(documents, folder)?;
    let has_own = own.get(&["imports"]).or(own.get(&["scopes"])).is_some();
    match own.text(&["importMap"]).filter(|file| folder == "." && !has_own && !file.contains(':')) {
        Some(file) => documents.or_empty(&path::join(".", file)),
        None => Ok(own),
    }
}

pub(super) fn has_overrides(release: Release) -> bool {
    release.since(2, 7)
}

/// As the newest release reads them, which is the one that we write for.
pub(super) fn read(documents: &Documents<'_>) -> Result<Settings> {
    read_as(documents, PROFILE.releases[PROFILE.releases.len() - 1].release)
}

pub(super) fn read_as(documents: &Documents<'_>, release: Release) -> Result<Settings> {
    let (root, configuration) = (documents.or_empty(MANIFEST)?, configuration(documents, ".")?);
    let is_nested = configuration.get(&["allowScripts", "allow"]).is_some();
    let allowed = &["allowScripts", "allow"][..1 + usize::from(is_nested)];
    let mut settings = Settings {
        trusted_builds: (configuration.flag(allowed) != Some(true)).then(|| names(&configuration, allowed)),
        denied_builds: names(&configuration, &["allowScripts", "deny"]),
        registries: npmrc_registries(documents)?,
        options: OPTIONS.iter().filter_map(|key| option(&configuration, key)).collect(),
        ..settings::with_workspaces(&root)
    };
    let listed = members::in_configuration(&configuration).into_iter();
    settings
        .workspaces
        .extend(listed.map(|member| member.trim_start_matches("./").trim_end_matches('/').to_owned()));
    if let Some(entry) = configuration.entry(&["workspace"]) {
        settings.places.workspaces = Some(configuration.place(entry));
    }
    settings.places.builds = configuration.entry(&["allowScripts"]).map(|entry| configuration.place(entry));
    if has_overrides(release) {
        settings.overrides = settings::overrides(&root, &["overrides"], true, |key| vec![key]);
    } else {
        ignore_field(&mut settings, &root, &["overrides"], "it came with Deno 2.7");
    }
    ignore_field(&mut settings, &root, &["resolutions"], "it is Yarn's field, and Deno's is `overrides`");
    ignore_field(&mut settings, &root, &["pnpm", "overrides"], "only pnpm reads it");
    read_catalogs(&mut settings, &root, &configuration);
    Ok(settings)
}

/// The first place that has catalogs has them all.
fn read_catalogs(settings: &mut Settings, root: &Document, configuration: &Document) {
    for (document, holder) in [(root, &[][..]), (root, &["workspaces"]), (configuration, &[])] {
        if settings.catalogs.is_empty() {
            settings.catalogs = settings::catalogs(document, holder);
            continue;
        }
        for field in ["catalog", "catalogs"] {
            let cause = "the catalogs of `package.json` take its place, those at its top first";
            ignore_field(settings, document, &[holder, &[field]].concat(), cause);
        }
    }
}

fn option(configuration: &Document, key: &str) -> Option<Setting> {
    let entry = configuration.entry(&[key])?;
    let as_json = || json_out::print(&entry.value, Style { indent: "", newline: "", end: "" });
    Some(Setting::new(
        key,
        entry.value.as_str().map_or_else(as_json, str::to_owned),
        configuration.place(entry),
    ))
}

fn names(configuration: &Document, keys: &[&str]) -> Vec<String> {
    let listed = configuration.texts(keys).into_iter().filter(|item| item != "false");
    listed.map(|item| Selector::parse(item.trim_start_matches("npm:")).name).collect()
}
