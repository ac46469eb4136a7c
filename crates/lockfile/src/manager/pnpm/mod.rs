//! pnpm: `pnpm-lock.yaml` and `shrinkwrap.yaml`.

mod checksum;
mod conventions;
mod frozen;
mod locate;
mod members;
pub(crate) mod read;
mod registries;
mod settings;
pub(crate) mod write;

use super::common::frozen::Frozen;
use super::{KnownRelease, Located, Model, Profile, Reading};
use crate::project::{Documents, MANIFEST};
use crate::revision::Hoisting;
use crate::settings::registries::RegistryLookup;
use crate::settings::{Environment, Release, Settings};
use crate::{Graph, Manager, Result};
use read::Depth;

pub(super) struct Pnpm;

const PROFILE: Profile = Profile {
    manager: Manager::Pnpm,
    command: "pnpm",
    conventions: conventions::of,
    frozen_install: "pnpm install --frozen-lockfile",
    lockfiles: &["pnpm-lock.yaml", "shrinkwrap.yaml"],
    manifests: &[MANIFEST, "package.yaml", "package.json5"],
    configuration: &["pnpm-workspace.yaml"],
    releases: &[
        KnownRelease::read("2", [2, 25, 7], &["3", "4"]),
        KnownRelease::read("6", [6, 35, 1], &["5", "5.0", "5.1", "5.2", "5.3"]),
        KnownRelease::read("7", [7, 33, 7], &["5.4", "5.4-inlineSpecifiers"]),
        KnownRelease::written("8", [8, 15, 9], &["6", "6.0", "6.1"]),
        KnownRelease::written("9", [9, 15, 9], &["9.0", "7.0"]),
        KnownRelease::written("10", [10, 34, 10], &["9.0"]),
        KnownRelease::written("11", [11, 29, 1], &["9.0"]),
        KnownRelease::written("12", [12, 30, 1], &["9.0", "12.0", "13.0"]),
    ],
};

impl Model for Pnpm {
    fn profile(&self) -> &'static Profile {
        &PROFILE
    }

    fn placement(&self, _graph: &Graph, lockfile: &crate::Lockfile) -> super::Placement {
        super::Placement { is_legacy: lockfile.path.ends_with("shrinkwrap.yaml"), ..Default::default() }
    }

    fn locate(&self, reading: &Reading<'_>, exists: &dyn Fn(&str) -> bool) -> Result<Option<Located>> {
        locate::lockfile(reading, exists)
    }

    fn installed_release(&self, documents: &Documents<'_>) -> Option<Release> {
        locate::installed_release(documents)
    }

    fn rules_out(&self, release: Release, documents: &Documents<'_>) -> Result<bool> {
        settings::rules_out(documents, release)
    }

    fn could_write(&self, graph: &Graph, release: Release) -> bool {
        frozen::could_write(graph, release)
    }

    fn read(&self, text: &str, reading: &Reading<'_>) -> Result<Graph> {
        read::read(text, reading, Depth::Whole)
    }

    fn read_packages(&self, text: &str, reading: &Reading<'_>) -> Result<Graph> {
        read::read(text, reading, Depth::Packages)
    }

    fn is_project_without_manifest(&self, documents: &Documents<'_>) -> Result<bool> {
        Ok(documents.first(".", PROFILE.configuration)?.is_some())
    }

    fn members(&self, documents: &Documents<'_>, release: Release) -> Result<Vec<String>> {
        members::folders(documents, &settings::Config::read(documents, release)?)
    }

    fn settings(&self, documents: &Documents<'_>, release: Release, graph: &Graph) -> Result<Settings> {
        settings::read(documents, release, graph)
    }

    fn registries(&self, release: Release, environment: &Environment) -> RegistryLookup {
        registries::lookup(release, environment)
    }

    fn hoisting(&self, documents: &Documents<'_>, graph: &Graph) -> Result<Hoisting> {
        // https://pnpm.io/settings#nodelinker. Before pnpm 10, the packages of ESLint and Prettier are hoisted.
        let release = super::settings(graph, documents.files)?.release;
        let config = settings::Config::read(documents, release)?;
        if config.text("nodeLinker") == Some("hoisted") || config.flag("shamefullyHoist") == Some(true) {
            return Ok(Hoisting::All);
        }
        let has_pattern = config.find("publicHoistPattern").is_some() || !release.since(10, 0);
        Ok(if has_pattern { Hoisting::Some } else { Hoisting::None })
    }

    fn frozen(&self, frozen: &Frozen<'_>) -> Result<()> {
        frozen::check(frozen)
    }
}
