//! Where vlt looks for registries: <https://github.com/vltpkg/vltpkg/blob/v1.0.4/src/cli-sdk/src/config/definition.ts>.
//! It reads no `.npmrc`. The tokens that `vlt login` keeps are not read here.

use super::CONFIG;
use crate::Result;
use crate::manager::common::registries::{Translation, owner};
use crate::project::Document;
use crate::settings::registries::{Location, RegistryLookup, Source};
use crate::settings::{Environment, Place, Setting};

/// The name of the default registry, unless `default-registry-alias` gives another.
pub(super) const DEFAULT_ALIAS: &str = "npm";

pub(super) fn lookup(environment: &Environment) -> RegistryLookup {
    let folder = environment.path(environment.get("XDG_CONFIG_HOME").unwrap_or("~/.config"));
    let locations = [
        Location::Variables("the `VLT_*` variables", variables),
        Location::Project(CONFIG.into(), config),
        Location::User(folder.map(|folder| folder.join("vlt").join(CONFIG)), config),
    ];
    RegistryLookup {
        sources: locations.map(Source::from).into(),
        built_in_scopes: &["@jsr"],
        ..RegistryLookup::default()
    }
}

/// `VLT_TOKEN` is only for the registry in `VLT_REGISTRY`.
fn variables(environment: &Environment) -> Vec<Setting> {
    let Some(registry) = environment.get("VLT_REGISTRY") else { return Vec::new() };
    let token = environment.get("VLT_TOKEN").map(|token| (owner(registry) + "_authToken", token));
    let pairs = [("registry".to_owned(), registry)].into_iter().chain(token);
    pairs.map(|(key, value)| Setting::new(key, value, Place::default())).collect()
}

/// Early releases had these keys at the top of the file.
fn config(text: &str) -> Result<Vec<Setting>> {
    let document = Document::parse("", text.to_owned(), false)?;
    let config = document.get(&["config"]).unwrap_or(document.value());
    let mut translation = Translation { document: &document, settings: Vec::new() };
    let default = config.get("default-registry-alias").and_then(|it| it.as_str()).unwrap_or(DEFAULT_ALIAS);
    let tables = ["registries", "scope-registries", "scoped-registries"].map(|table| config.get(table));
    for entry in tables.into_iter().flatten().flat_map(|table| table.entries()) {
        let key =
            if entry.key == default { "registry".to_owned() } else { format!("{}:registry", entry.key) };
        translation.set(key, entry.value.as_str().unwrap_or(""), entry);
    }
    translation.copy(config, &[("registry", "registry")], "");
    Ok(translation.settings)
}
