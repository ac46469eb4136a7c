//! Where npm looks for registries: <https://docs.npmjs.com/cli/v11/using-npm/config>.

use crate::manager::common::registries::{NPM_VARIABLES, npm_files, variables};
use crate::settings::Environment;
use crate::settings::registries::{Location, RegistryLookup, Source};

pub(super) fn lookup(environment: &Environment) -> RegistryLookup {
    let variables = Location::Variables(NPM_VARIABLES, |environment| variables(environment, "npm_config_"));
    let sources = [variables].into_iter().chain(npm_files(environment)).map(Source::from).collect();
    RegistryLookup { sources, ..RegistryLookup::default() }
}
