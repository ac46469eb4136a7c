//! Where Yarn 1 looks for registries: <https://github.com/yarnpkg/yarn/blob/v1.22.22/src/registries/npm-registry.js>.
//! All of npm's files outrank its own.

use super::yarnrc::{self, YARNRC};
use crate::Result;
use crate::manager::common::registries::{self as common, NPM_VARIABLES, npmrc};
use crate::project::NPMRC;
use crate::settings::registries::{Credentials, Location, RegistryLookup, Source};
use crate::settings::{Environment, Setting};

pub(super) fn lookup(environment: &Environment) -> RegistryLookup {
    let mut locations = vec![
        Location::Project(YARNRC.into(), registry_flag),
        Location::Variables(NPM_VARIABLES, common::npm_variables_without_addresses),
        Location::Variables("the `YARN_*` variables", |environment| {
            renamed(common::variables(environment, "yarn_"))
        }),
    ];
    locations.extend(common::npm_files(environment));
    locations.extend([
        Location::Above(NPMRC.into(), npmrc),
        Location::Project(YARNRC.into(), settings),
        Location::User(environment.path("~/.yarnrc"), settings),
        Location::Above(YARNRC.into(), settings),
    ]);
    RegistryLookup {
        sources: locations.into_iter().map(Source::from).collect(),
        credentials: Credentials::ByAddressForScopes,
        ..RegistryLookup::default()
    }
}

fn registry_flag(text: &str) -> Result<Vec<Setting>> {
    let flags = yarnrc::parse(text).into_iter().filter(|setting| setting.name == "--registry");
    Ok(flags.map(|flag| Setting { name: "registry".into(), ..flag }).collect())
}

fn settings(text: &str) -> Result<Vec<Setting>> {
    Ok(renamed(yarnrc::parse(text)))
}

fn renamed(mut settings: Vec<Setting>) -> Vec<Setting> {
    for setting in settings.iter_mut().filter(|setting| setting.name == "network-timeout") {
        setting.name = "fetch-timeout".into();
    }
    settings
}
