//! The `yarn.lock` of Yarn 1.

mod canonical;
mod conventions;
mod frozen;
mod members;
pub(crate) mod read;
mod registries;
mod resolutions;
mod settings;
pub(crate) mod syntax;
pub(crate) mod write;
mod yarnrc;

use super::common::frozen::Frozen;
use super::{KnownRelease, Located, Model, Profile, Reading};
use crate::project::{Documents, MANIFEST, Manifest};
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

    fn locate(&self, reading: &Reading<'_>, exists: &dyn Fn(&str) -> bool) -> Result<Option<Located>> {
        super::yarn_common::locate::lockfile(reading, exists)
    }

    fn read(&self, text: &str, reading: &Reading<'_>) -> Result<Graph> {
        read::read(text, reading.files())
    }

    fn members(&self, documents: &Documents<'_>, _release: Release) -> Result<Vec<String>> {
        let root = Manifest::read(documents.files, ".")?.unwrap_or_default();
        Ok(members::read(documents.files, &root)?.iter().map(|member| member.folder().to_owned()).collect())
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
