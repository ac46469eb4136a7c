//! Settings that several managers spell alike.

use crate::project::{Document, Documents};
use crate::settings::{Catalog, Override, Patch, Selector, Setting, Settings};
use crate::syntax::{Data, Entry};
use crate::{Result, path, spec};

/// The globs in a manifest's `workspaces`, which is a list or has one under `packages`.
pub(crate) fn workspace_globs(manifest: &Document) -> Vec<String> {
    let nested = manifest.get(&["workspaces", "packages"]).is_some();
    manifest.texts(&["workspaces", "packages"][..1 + usize::from(nested)])
}

/// Settings that have only the root manifest's `workspaces`.
pub(crate) fn with_workspaces(root: &Document) -> Settings {
    let mut settings = Settings { workspaces: workspace_globs(root), ..Settings::default() };
    settings.places.workspaces = root.entry(&["workspaces"]).map(|entry| root.place(entry));
    settings
}

/// Notes that the release passes over the field below `keys`, if it says anything. `cause` is a clause.
pub(crate) fn ignore_field(settings: &mut Settings, document: &Document, keys: &[&str], cause: &str) {
    if let Some(entry) = document.entry(keys).filter(|entry| !Data::from(&entry.value).is_empty()) {
        settings.ignored.push(Setting::new(keys.join("."), cause, document.place(entry)));
    }
}

/// `catalog` and `catalogs`, in the map below `keys`.
pub(crate) fn catalogs(document: &Document, keys: &[&str]) -> Vec<Catalog> {
    let Some(holder) = document.get(keys) else { return Vec::new() };
    let named = holder.get("catalogs").into_iter().flat_map(|all| all.entries());
    let default = holder.get("catalog").map(|table| ("default", table));
    let tables = default.into_iter().chain(named.map(|entry| (&*entry.key, &entry.value)));
    tables
        .map(|(name, table)| Catalog { name: name.into(), entries: pairs(document, table.entries()) })
        .collect()
}

/// The entries whose values are text.
pub(crate) fn pairs(document: &Document, entries: &[Entry<'_>]) -> Vec<Setting> {
    entries
        .iter()
        .filter(|entry| entry.value.as_str().is_some())
        .map(|entry| document.setting(entry))
        .collect()
}

/// Overrides that may be nested, as in npm. `split` gives the selectors in one key, and `deep` says whether a
/// rule holds at any depth below its parents.
pub(crate) fn overrides(
    document: &Document,
    keys: &[&str],
    deep: bool,
    split: fn(&str) -> Vec<&str>,
) -> Vec<Override> {
    let mut found = Vec::new();
    let mut open: Vec<_> = document.entries(keys).iter().rev().map(|entry| (Vec::new(), entry)).collect();
    while let Some((mut above, entry)) = open.pop() {
        if entry.key.starts_with("//") {
            continue;
        }
        above.extend((entry.key != ".").then_some(&*entry.key));
        open.extend(entry.value.entries().iter().rev().map(|inner| (above.clone(), inner)));
        let mut parents: Vec<_> = above.iter().flat_map(|key| split(key)).map(Selector::parse).collect();
        if let Some((range, package)) = entry.value.as_str().zip(parents.pop()) {
            found.push(Override {
                deep: deep && !parents.is_empty(),
                anchored: false,
                parents,
                package,
                range: range.into(),
                key: above.join(">"),
                place: document.place(entry),
            });
        }
    }
    found
}

/// A map from selectors to the files that patch them.
pub(crate) fn patches(document: &Document, keys: &[&str]) -> Vec<Patch> {
    let all = pairs(document, document.entries(keys)).into_iter();
    all.map(|Setting { name, value, place }| Patch {
        package: Selector::parse(&name),
        path: path::join(".", &value),
        place,
    })
    .collect()
}

/// Takes `packageExtensions` from below `keys`.
pub(crate) fn read_extensions(settings: &mut Settings, document: &Document, keys: &[&str]) {
    let entries = document.entries(keys).iter();
    settings.extensions = entries.map(|entry| (entry.key.to_string(), Data::from(&entry.value))).collect();
    settings.places.extensions = document.entry(keys).map(|entry| document.place(entry));
}

/// `registry` and `@SCOPE:registry` of the project's `.npmrc`, without credentials.
pub(crate) fn npmrc_registries(documents: &Documents<'_>) -> Result<Vec<Setting>> {
    let npmrc = documents.npmrc()?;
    let mut registries: Vec<Setting> = Vec::new();
    for entry in &npmrc.0 {
        let scope = entry.key.strip_suffix(":registry").filter(|scope| scope.starts_with('@'));
        if let Some(scope) = scope.or((entry.key == "registry").then_some("")) {
            registries.retain(|known| known.name != scope);
            let address = spec::without_credentials(&entry.value);
            registries.push(Setting::new(scope, address, Setting::from(entry).place));
        }
    }
    Ok(registries)
}
