//! Where Deno looks for npm's registries: <https://docs.deno.com/runtime/fundamentals/node/#private-registries>.

use crate::manager::common::registries::npmrc;
use crate::project::NPMRC;
use crate::settings::registries::{Location, Reach, RegistryLookup, Source};
use crate::settings::{Environment, Place, Setting};

pub(super) fn lookup(environment: &Environment) -> RegistryLookup {
    let locations = [
        Location::Variables("Deno's variables", variables),
        Location::Project(NPMRC.into(), npmrc),
        Location::User(environment.path("~/.npmrc"), npmrc),
    ];
    RegistryLookup {
        sources: locations.map(|location| Source { reach: Reach::OwnFile, ..location.into() }).into(),
        built_in_scopes: &["@jsr"],
        ..RegistryLookup::default()
    }
}

/// Deno takes them in capitals only.
fn variables(environment: &Environment) -> Vec<Setting> {
    let known = [("NPM_CONFIG_REGISTRY", "registry"), ("JSR_NPM_URL", "@jsr:registry")].into_iter();
    known
        .filter_map(|(name, key)| Some(Setting::new(key, environment.0.get(name)?, Place::default())))
        .collect()
}
