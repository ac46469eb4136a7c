//! Sources of registry settings that several managers share: `.npmrc`, `npm_config_*`, and YAML maps.

use std::path::PathBuf;

use crate::Result;
use crate::project::{Document, NPMRC};
use crate::settings::registries::{Location, route_of};
use crate::settings::{Environment, Place, Setting};
use crate::syntax::ini::Ini;
use crate::syntax::{Entry, Value};

pub(crate) const NPM_VARIABLES: &str = "the `npm_config_*` variables";

/// The project's `.npmrc`, the user's and the global one: <https://docs.npmjs.com/cli/v11/configuring-npm/npmrc#files>.
pub(crate) fn npm_files(environment: &Environment) -> [Location; 3] {
    [
        Location::Project(NPMRC.into(), npmrc),
        Location::User(user_npmrc(environment), npmrc),
        Location::Global(npmrc),
    ]
}

pub(crate) fn user_npmrc(environment: &Environment) -> Option<PathBuf> {
    environment.path(environment.get("npm_config_userconfig").unwrap_or("~/.npmrc"))
}

/// An `.npmrc` as npm reads it, which knows no credential for one scope of a registry.
pub(crate) fn npmrc(text: &str) -> Result<Vec<Setting>> {
    let mut settings = npmrc_with_scopes(text)?;
    settings.retain(|setting| !setting.name.contains(":@"));
    Ok(settings)
}

pub(crate) fn npmrc_with_scopes(text: &str) -> Result<Vec<Setting>> {
    let mut settings: Vec<Setting> = Vec::new();
    let mut lists = ["ca", "noproxy"].map(|name| Setting::new(name, "", Place::default()));
    for entry in &Ini::parse(text)?.0 {
        match lists.iter_mut().find(|list| entry.key.strip_suffix("[]") == Some(&list.name)) {
            Some(list) => list.value.extend([&entry.value, "\n"]),
            None => settings.extend(is_npm_key(&entry.key).then(|| entry.into())),
        }
    }
    settings.extend(lists.into_iter().filter(|list| !list.value.is_empty()));
    Ok(settings)
}

/// Whether npm could give the key a meaning, as opposed to those that stand for other managers' settings.
fn is_npm_key(key: &str) -> bool {
    let field = key.rsplit(':').next().unwrap_or(key);
    let is_named_registry = route_of(key).is_some_and(|route| !route.is_empty() && !route.starts_with('@'));
    !is_named_registry && !field.ends_with("-registry") && !["login", "password", "section"].contains(&field)
}

/// The variables with this prefix: <https://docs.npmjs.com/cli/v11/using-npm/config#environment-variables>.
pub(crate) fn variables(environment: &Environment, prefix: &str) -> Vec<Setting> {
    let settings = environment.with_prefix(prefix).map(|(name, value)| {
        let key = match name.to_ascii_lowercase().as_str() {
            _ if name.starts_with("//") => name.to_owned(),
            "_authtoken" => "_authToken".to_owned(),
            key if key.starts_with(['_', '@']) => key.to_owned(),
            key => key.replace('_', "-"),
        };
        Setting::new(key, value, Place::default())
    });
    settings.filter(|setting| is_npm_key(&setting.name)).collect()
}

/// `npm_config_*` for a manager that garbles the names with an address in them.
pub(crate) fn npm_variables_without_addresses(environment: &Environment) -> Vec<Setting> {
    let mut settings = variables(environment, "npm_config_");
    settings.retain(|setting| !setting.name.starts_with("//"));
    settings
}

/// A YAML file on its way into npm's keys.
pub(crate) struct Translation<'d> {
    pub document: &'d Document,
    pub settings: Vec<Setting>,
}

impl Translation<'_> {
    pub fn of(text: &str, translate: fn(&mut Translation<'_>)) -> Result<Vec<Setting>> {
        let document = Document::parse("", text.to_owned(), true)?;
        let mut translation = Translation { document: &document, settings: Vec::new() };
        translate(&mut translation);
        Ok(translation.settings)
    }

    pub fn set(&mut self, key: impl Into<String>, value: &str, entry: &Entry<'_>) {
        self.settings.push(Setting::new(key, value, self.document.place(entry)));
    }

    /// Copies the scalars of a map, by pairs of its key and npm's, putting `owner` before npm's.
    pub fn copy(&mut self, map: &Value<'_>, names: &[(&str, &str)], owner: &str) {
        for entry in map.entries() {
            if let Some(((_, key), value)) =
                names.iter().find(|(name, _)| *name == entry.key).zip(entry.value.as_str())
            {
                self.set(format!("{owner}{key}"), value, entry);
            }
        }
    }
}

/// The `//HOST/PATH:` that starts a credential's key, for a registry given with or without its scheme.
pub(crate) fn owner(registry: &str) -> String {
    format!("//{}:", registry.split_once("//").map_or(registry, |(_, rest)| rest))
}
