//! Bun: `bun.lock` and the binary `bun.lockb`.

mod bunfig;
mod conventions;
mod frozen;
mod locate;
mod members;
mod overrides;
mod placement;
pub(crate) mod read;
mod registries;
mod settings;
pub(crate) mod write;

use super::common::frozen::Frozen;
use super::{KnownRelease, Model, Profile, Reading};
use crate::project::{Documents, MANIFEST};
use crate::revision::Hoisting;
use crate::settings::registries::RegistryLookup;
use crate::settings::{Environment, Release, Settings};
use crate::{Graph, Manager, Result};

pub(super) struct Bun;

const PROFILE: Profile = Profile {
    manager: Manager::Bun,
    command: "bun",
    conventions: conventions::of,
    frozen_install: "bun install --frozen-lockfile",
    lockfiles: &["bun.lock", "bun.lockb"],
    manifests: &[MANIFEST],
    configuration: &[bunfig::BUNFIG],
    releases: &[
        KnownRelease::read("1.1", [1, 1, 45], &["0", "binary-1", "binary-2"]),
        KnownRelease::written("1.2", [1, 2, 23], &["1", "binary-3"]),
        KnownRelease::read("1.3", [1, 3, 14], &["1", "binary-3"]),
        KnownRelease::written("1.5", [1, 5, 0], &["1", "2", "3", "binary-3"]),
    ],
};

impl Model for Bun {
    fn profile(&self) -> &'static Profile {
        &PROFILE
    }

    fn placement(&self, graph: &Graph, _lockfile: &crate::Lockfile) -> super::Placement {
        placement::of(graph)
    }

    fn read(&self, text: &str, _reading: &Reading<'_>) -> Result<Graph> {
        read::read(text)
    }

    fn read_binary(&self, bytes: &[u8]) -> Option<Result<Graph>> {
        read::is_binary(bytes).then(|| read::read_binary(bytes))
    }

    fn rules_out(&self, release: Release, documents: &Documents<'_>) -> Result<bool> {
        locate::rules_out(release, documents)
    }

    fn members(&self, documents: &Documents<'_>, release: Release) -> Result<Vec<String>> {
        members::on_disk(documents, release)
    }

    fn settings(&self, documents: &Documents<'_>, release: Release, graph: &Graph) -> Result<Settings> {
        settings::read(documents, release, graph)
    }

    fn registries(&self, release: Release, environment: &Environment) -> RegistryLookup {
        registries::lookup(release, environment)
    }

    fn hoisting(&self, documents: &Documents<'_>, graph: &Graph) -> Result<Hoisting> {
        // https://bun.com/docs/pm/isolated-installs: the default for a monorepo under `configVersion` 1.
        let bunfig = documents.files.read_text("bunfig.toml")?.unwrap_or_default();
        let linker = bunfig.lines().find(|line| line.trim_start().starts_with("linker"));
        let mut head = graph.source_text().lines().take(4);
        let by_default =
            graph.workspaces().nth(1).is_some() && head.any(|line| line.contains("\"configVersion\": 1"));
        Ok(if linker.map_or(by_default, |line| line.contains("isolated")) {
            Hoisting::None
        } else {
            Hoisting::All
        })
    }

    fn frozen(&self, frozen: &Frozen<'_>) -> Result<()> {
        frozen::check(frozen)
    }
}
