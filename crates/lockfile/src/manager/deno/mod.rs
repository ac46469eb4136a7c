//! Deno: `deno.lock`.

mod conventions;
mod frozen;
pub(crate) mod read;
mod registries;
mod settings;
pub(crate) mod write;

use super::common::frozen::Frozen;
use super::{KnownRelease, Model, Profile, Reading};
use crate::project::{Documents, MANIFEST, WorkspacePatterns};
use crate::revision::Hoisting;
use crate::settings::registries::RegistryLookup;
use crate::settings::{Environment, Release, Settings};
use crate::{Graph, Manager, Result};

pub(super) struct Deno;

const PROFILE: Profile = Profile {
    manager: Manager::Deno,
    command: "deno",
    conventions: conventions::of,
    frozen_install: "deno install --frozen",
    lockfiles: &["deno.lock"],
    manifests: &[MANIFEST],
    configuration: &["deno.json", "deno.jsonc"],
    releases: &[KnownRelease::written("2", [2, 9, 6], &["5"])],
};

impl Model for Deno {
    fn profile(&self) -> &'static Profile {
        &PROFILE
    }

    fn read(&self, text: &str, reading: &Reading<'_>) -> Result<Graph> {
        read::read(text, reading.files())
    }

    fn is_project_without_manifest(&self, documents: &Documents<'_>) -> Result<bool> {
        Ok(documents.first(".", PROFILE.configuration)?.is_some())
    }

    fn members(&self, documents: &Documents<'_>, _release: Release) -> Result<Vec<String>> {
        let globs = settings::member_globs(documents)?;
        let names = [PROFILE.manifests, PROFILE.configuration].concat();
        WorkspacePatterns::new(globs.iter().map(String::as_str)).folders_with(documents.files, &names)
    }

    fn settings(&self, documents: &Documents<'_>, _release: Release, _graph: &Graph) -> Result<Settings> {
        settings::read(documents)
    }

    fn registries(&self, _release: Release, environment: &Environment) -> RegistryLookup {
        registries::lookup(environment)
    }

    fn hoisting(&self, documents: &Documents<'_>, _graph: &Graph) -> Result<Hoisting> {
        let configuration = documents.first(".", PROFILE.configuration)?;
        let is_hoisted = configuration.is_some_and(|it| it.text(&["nodeModulesLinker"]) == Some("hoisted"));
        Ok(if is_hoisted { Hoisting::All } else { Hoisting::None })
    }

    fn frozen(&self, frozen: &Frozen<'_>) -> Result<()> {
        frozen::check(frozen)
    }
}
