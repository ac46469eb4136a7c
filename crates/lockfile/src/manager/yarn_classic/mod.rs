//! The `yarn.lock` of Yarn 1.

mod canonical;
mod conventions;
mod frozen;
pub(crate) mod read;
mod registries;
mod settings;
pub(crate) mod syntax;
pub(crate) mod write;
mod yarnrc;

use super::common::frozen::Frozen;
use super::common::settings::workspace_globs;
use super::{KnownRelease, Model, Profile, Reading};
use crate::project::{Documents, MANIFEST, WorkspacePatterns};
use crate::settings::registries::RegistryLookup;
use crate::settings::{Environment, Release, Settings};
use crate::{Graph, Manager, Result};

pub(super) struct YarnClassic;

const PROFILE: Profile = Profile {
    manager: Manager::YarnClassic,
    command: "yarn",
    conventions: conventions::of,
    frozen_install: "yarn install --frozen-lockfile",
    lockfiles: &["yarn.lock"],
    manifests: &[MANIFEST],
    configuration: &[".yarnrc"],
    releases: &[KnownRelease::written("1", [1, 22, 22], &["1"])],
};

impl Model for YarnClassic {
    fn profile(&self) -> &'static Profile {
        &PROFILE
    }

    fn read(&self, text: &str, reading: &Reading<'_>) -> Result<Graph> {
        read::read(text, reading.files())
    }

    fn members(&self, documents: &Documents<'_>, _release: Release) -> Result<Vec<String>> {
        let globs = workspace_globs(&*documents.or_empty(MANIFEST)?);
        WorkspacePatterns::new(globs.iter().map(String::as_str))
            .folders_with(documents.files, PROFILE.manifests)
    }

    fn settings(&self, documents: &Documents<'_>, _release: Release, _graph: &Graph) -> Result<Settings> {
        settings::read(documents)
    }

    fn registries(&self, _release: Release, environment: &Environment) -> RegistryLookup {
        registries::lookup(environment)
    }

    fn frozen(&self, frozen: &Frozen<'_>) -> Result<()> {
        frozen::check(frozen)
    }
}
