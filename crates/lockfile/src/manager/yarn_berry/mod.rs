//! The `yarn.lock` of Yarn 2 and later.

mod conventions;
mod frozen;
mod jsr;
mod members;
pub(crate) mod read;
mod resolutions;
mod settings;
pub(crate) mod write;
mod yarnrc;

use super::common::frozen::Frozen;
use super::{KnownRelease, Located, Model, Profile, Reading};
use crate::project::{Documents, MANIFEST};
use crate::revision::Hoisting;
use crate::settings::registries::RegistryLookup;
use crate::settings::{Environment, Release, Settings};
use crate::{Graph, Manager, Result};

const RC: &str = ".yarnrc.yml";

pub(super) struct YarnBerry;

const PROFILE: Profile = Profile {
    manager: Manager::YarnBerry,
    command: "yarn",
    conventions: conventions::of,
    frozen_install: "yarn install --immutable",
    lockfiles: &["yarn.lock"],
    manifests: &[MANIFEST],
    configuration: &[RC],
    releases: &[
        KnownRelease::read("2", [2, 4, 2], &["4"]),
        KnownRelease::written("3", [3, 8, 7], &["4", "5", "6"]),
        KnownRelease::written("4.12", [4, 12, 0], &["7", "8"]),
        KnownRelease::written("4", [4, 18, 1], &["9", "10"]),
    ],
};

impl Model for YarnBerry {
    fn profile(&self) -> &'static Profile {
        &PROFILE
    }

    fn catalog_range<'g>(&self, edge: crate::Edge<'g>) -> Option<&'g str> {
        edge.reference().filter(|_| edge.range().is_some_and(|range| range.starts_with("catalog:")))
    }

    fn locate(&self, reading: &Reading<'_>, exists: &dyn Fn(&str) -> bool) -> Result<Option<Located>> {
        super::yarn_common::locate::lockfile(reading, exists)
    }

    fn installed_release(&self, documents: &Documents<'_>) -> Option<Release> {
        yarnrc::carried_release(&*documents.get(RC).ok()??)
    }

    fn rules_out(&self, release: Release, documents: &Documents<'_>) -> Result<bool> {
        let rc = documents.or_empty(RC)?;
        Ok(yarnrc::strict_entries(&rc, release)
            .iter()
            .any(|entry| yarnrc::knows(release, &entry.key) == Some(false)))
    }

    fn read(&self, text: &str, reading: &Reading<'_>) -> Result<Graph> {
        read::read(text, reading.documents)
    }

    fn members(&self, documents: &Documents<'_>, release: Release) -> Result<Vec<String>> {
        members::find(documents, release)
    }

    fn settings(&self, documents: &Documents<'_>, release: Release, graph: &Graph) -> Result<Settings> {
        settings::read(documents, release, graph)
    }

    fn registries(&self, release: Release, environment: &Environment) -> RegistryLookup {
        super::yarn_common::registries::lookup(release, environment)
    }

    fn hoisting(&self, documents: &Documents<'_>, _graph: &Graph) -> Result<Hoisting> {
        let is_hoisted = documents.or_empty(".yarnrc.yml")?.text(&["nodeLinker"]) == Some("node-modules");
        Ok(if is_hoisted { Hoisting::All } else { Hoisting::None })
    }

    fn frozen(&self, frozen: &Frozen<'_>) -> Result<()> {
        frozen::check(frozen)
    }
}
