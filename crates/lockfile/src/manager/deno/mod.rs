//! Deno: `deno.lock`.

mod conventions;
mod declared;
mod frozen;
mod key;
mod locate;
mod members;
pub(crate) mod read;
mod registries;
mod requirement;
mod settings;
pub(crate) mod write;

use super::common::frozen::Frozen;
use super::common::reading::unknown;
use super::{KnownRelease, Located, Model, Profile, Reading};
use crate::project::{Documents, MANIFEST};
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
    releases: &[
        KnownRelease::read("1", [1, 46, 3], &["2", "3"]),
        KnownRelease::read("2.2", [2, 2, 15], &["4"]),
        KnownRelease::written("2", [2, 9, 6], &["5"]),
    ],
};

impl Model for Deno {
    fn profile(&self) -> &'static Profile {
        &PROFILE
    }

    fn locate(&self, reading: &Reading<'_>, exists: &dyn Fn(&str) -> bool) -> Result<Option<Located>> {
        locate::lockfile(reading, exists)
    }

    fn placement(&self, _graph: &Graph, _lockfile: &crate::Lockfile) -> super::Placement {
        super::Placement { declares_elsewhere: true, ..Default::default() }
    }

    fn read(&self, text: &str, reading: &Reading<'_>) -> Result<Graph> {
        read::read(text, reading.documents)
    }

    fn is_project_without_manifest(&self, documents: &Documents<'_>) -> Result<bool> {
        Ok(documents.first(".", PROFILE.configuration)?.is_some())
    }

    fn members(&self, documents: &Documents<'_>, _release: Release) -> Result<Vec<String>> {
        members::on_disk(documents)
    }

    fn settings(&self, documents: &Documents<'_>, release: Release, graph: &Graph) -> Result<Settings> {
        Ok(Settings { unknown: unknown::settings_of(graph), ..settings::read_as(documents, release)? })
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
