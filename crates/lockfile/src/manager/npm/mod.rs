//! npm: `package-lock.json` and `npm-shrinkwrap.json`.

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

pub(super) struct Npm;

const PROFILE: Profile = Profile {
    manager: Manager::Npm,
    command: "npm",
    conventions: conventions::of,
    frozen_install: "npm ci",
    lockfiles: &[locate::SHRINKWRAP, locate::PACKAGE_LOCK],
    manifests: &[MANIFEST],
    configuration: &[],
    releases: &[
        KnownRelease::read("6", [6, 14, 18], &["0", "1"]),
        KnownRelease::written("8", [8, 19, 4], &["1", "2"]),
        KnownRelease::written("10", [10, 9, 11], &["2", "3"]),
        KnownRelease::written("11", [11, 21, 3], &["2", "3"]),
        KnownRelease::written("12", [12, 2, 3], &["2", "3", "4"]),
    ],
};

impl Model for Npm {
    fn profile(&self) -> &'static Profile {
        &PROFILE
    }

    fn locate(&self, reading: &Reading<'_>, exists: &dyn Fn(&str) -> bool) -> Result<Option<Located>> {
        locate::lockfile(reading, exists)
    }

    fn rules_out(&self, release: Release, documents: &Documents<'_>) -> Result<bool> {
        locate::rules_out(release, documents)
    }

    fn placement(&self, graph: &Graph, lockfile: &crate::Lockfile) -> super::Placement {
        let packages = graph.nodes().filter(|node| node.path().is_none());
        let folders = packages.map(|node| (node.id(), node.key().to_owned())).collect();
        let is_legacy = matches!(&*lockfile.version, "0" | "1");
        super::Placement { folders, is_exact: true, is_legacy, declares_elsewhere: false }
    }

    fn read(&self, text: &str, reading: &Reading<'_>) -> Result<Graph> {
        read::read(text, reading)
    }

    fn members(&self, documents: &Documents<'_>, release: Release) -> Result<Vec<String>> {
        members::on_disk(documents, release)
    }

    fn settings(&self, documents: &Documents<'_>, release: Release, graph: &Graph) -> Result<Settings> {
        settings::read(documents, release, graph)
    }

    fn examined(&self, graph: &Graph, release: Release) -> Option<Vec<bool>> {
        Some(frozen::examined(graph, release))
    }

    fn registries(&self, _release: Release, environment: &Environment) -> RegistryLookup {
        registries::lookup(environment)
    }

    fn hoisting(&self, documents: &Documents<'_>, _graph: &Graph) -> Result<Hoisting> {
        let is_linked = documents.npmrc()?.get("install-strategy") == Some("linked");
        Ok(if is_linked { Hoisting::None } else { Hoisting::All })
    }

    fn frozen(&self, frozen: &Frozen<'_>) -> Result<()> {
        frozen::check(frozen)
    }
}
