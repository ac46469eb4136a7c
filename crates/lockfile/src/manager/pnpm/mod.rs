//! pnpm: `pnpm-lock.yaml` and `shrinkwrap.yaml`.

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
        KnownRelease::read("6", [6, 35, 1], &["5", "5.1", "5.2", "5.3"]),
        KnownRelease::read("7", [7, 33, 7], &["5.4"]),
        KnownRelease::written("8", [8, 15, 9], &["6.0", "6.1"]),
        KnownRelease::written("9", [9, 15, 9], &["9.0"]),
        KnownRelease::written("10", [10, 34, 10], &["9.0"]),
        KnownRelease::written("11", [11, 29, 1], &["9.0"]),
        KnownRelease::written("12", [12, 30, 1], &["9.0"]),
    ],
};

impl Model for Pnpm {
    fn profile(&self) -> &'static Profile {
        &PROFILE
    }

    fn placement(&self, _graph: &Graph, lockfile: &crate::Lockfile) -> super::Placement {
        super::Placement { is_legacy: lockfile.path.ends_with("shrinkwrap.yaml"), ..Default::default() }
    }

    fn read(&self, text: &str, reading: &Reading<'_>) -> Result<Graph> {
        read::read(text, reading.files())
    }

    fn is_project_without_manifest(&self, documents: &Documents<'_>) -> Result<bool> {
        Ok(documents.first(".", PROFILE.configuration)?.is_some())
    }

    fn members(&self, documents: &Documents<'_>, _release: Release) -> Result<Vec<String>> {
        let globs = documents.or_empty("pnpm-workspace.yaml")?.texts(&["packages"]);
        WorkspacePatterns::new(globs.iter().map(String::as_str))
            .folders_with(documents.files, PROFILE.manifests)
    }

    fn settings(&self, documents: &Documents<'_>, _release: Release, graph: &Graph) -> Result<Settings> {
        settings::read(documents, graph)
    }

    fn registries(&self, release: Release, environment: &Environment) -> RegistryLookup {
        registries::lookup(release, environment)
    }

    fn hoisting(&self, documents: &Documents<'_>, graph: &Graph) -> Result<Hoisting> {
        // https://pnpm.io/settings#nodelinker. Before pnpm 10, the packages of ESLint and Prettier are hoisted.
        let (workspace, npmrc) = (documents.or_empty("pnpm-workspace.yaml")?, documents.npmrc()?);
        let has = |key, in_npmrc, value| workspace.text(&[key]).or(npmrc.get(in_npmrc)) == Some(value);
        if has("nodeLinker", "node-linker", "hoisted") || has("shamefullyHoist", "shamefully-hoist", "true") {
            return Ok(Hoisting::All);
        }
        let has_pattern = workspace.get(&["publicHoistPattern"]).is_some()
            || npmrc.0.iter().any(|entry| entry.key.starts_with("public-hoist-pattern"))
            || !super::settings(graph, documents.files)?.release.since(10, 0);
        Ok(if has_pattern { Hoisting::Some } else { Hoisting::None })
    }

    fn frozen(&self, frozen: &Frozen<'_>) -> Result<()> {
        frozen::check(frozen)
    }
}
