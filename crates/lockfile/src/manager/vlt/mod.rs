//! vlt's `vlt-lock.json`, which is read and never written.

mod conventions;
mod frozen;
mod members;
mod read;
mod registries;
mod settings;

use super::common::frozen::Frozen;
use super::common::resolving::Resolving;
use super::{KnownRelease, Model, Profile, Reading, Writer};
use crate::project::{Changes, Documents, MANIFEST};
use crate::revision::{Abilities, Hoisting, Omitted, Target};
use crate::settings::registries::RegistryLookup;
use crate::settings::{Environment, Release, Settings};
use crate::{Graph, Manager, Result};

const LOCKFILE: &str = "vlt-lock.json";
const CONFIG: &str = "vlt.json";
/// Where the members were listed until May 2025.
const OLD_WORKSPACES: &str = "vlt-workspaces.json";

pub(super) struct Vlt;

const PROFILE: Profile = Profile {
    manager: Manager::Vlt,
    command: "vlt",
    conventions: conventions::of,
    frozen_install: "vlt ci",
    lockfiles: &[LOCKFILE],
    manifests: &[MANIFEST],
    configuration: &[CONFIG, OLD_WORKSPACES],
    releases: &[KnownRelease::read("0", [0, 0, 0], &["0"]), KnownRelease::read("1", [1, 0, 0], &["1"])],
};

impl Model for Vlt {
    fn profile(&self) -> &'static Profile {
        &PROFILE
    }

    fn telltale(&self) -> Option<&'static str> {
        Some("nodes")
    }

    fn read(&self, text: &str, reading: &Reading<'_>) -> Result<Graph> {
        read::read(text, reading.documents)
    }

    fn members(&self, documents: &Documents<'_>, _release: Release) -> Result<Vec<String>> {
        Ok(members::read(documents)?.iter().map(|member| member.folder().to_owned()).collect())
    }

    fn settings(&self, documents: &Documents<'_>, _release: Release, graph: &Graph) -> Result<Settings> {
        settings::read(documents, graph)
    }

    fn registries(&self, _release: Release, environment: &Environment) -> RegistryLookup {
        registries::lookup(environment)
    }

    fn hoisting(&self, _documents: &Documents<'_>, _graph: &Graph) -> Result<Hoisting> {
        Ok(Hoisting::None)
    }

    fn frozen(&self, frozen: &Frozen<'_>) -> Result<()> {
        frozen::check(frozen)
    }
}

impl Writer for Vlt {
    fn resolving(&self, _settings: &Settings) -> Result<Resolving> {
        Ok(Resolving::default())
    }

    fn clear_settings(&self, _graph: &Graph, project: &mut Changes<'_>) -> Result<()> {
        settings::clear(project)
    }

    fn abilities(&self, _target: Target) -> Abilities {
        Abilities {
            lockfile: LOCKFILE,
            workspace_protocol: true,
            catalogs: true,
            installs_peers: true,
            twins: true,
            omits: Omitted { platforms: true, ..Omitted::default() },
            ..Abilities::default()
        }
    }
}
