//! The JSON `yarn.lock` of Yarn 6, whose codebase is called zpm. It is read and never written.

mod conventions;
mod frozen;
mod members;
mod read;
mod settings;

use super::common::frozen::Frozen;
use super::common::resolving::{MINUTE, ReleaseAge, Resolving};
use super::yarn_common::{self, yarnrc::RC};
use super::{KnownRelease, Model, Profile, Reading, Writer};
use crate::project::{Changes, Documents, MANIFEST, Manifest};
use crate::revision::{Abilities, Hoisting, Omitted, Target};
use crate::settings::registries::{Location, RegistryLookup};
use crate::settings::{Environment, Release, Settings};
use crate::{Edge, Graph, Manager, Result};

const LOCKFILE: &str = "yarn.lock";

pub(super) struct YarnZpm;

const PROFILE: Profile = Profile {
    manager: Manager::YarnZpm,
    command: "yarn",
    conventions: conventions::of,
    frozen_install: "yarn install --immutable",
    lockfiles: &[LOCKFILE],
    manifests: &[MANIFEST],
    configuration: &[RC],
    releases: &[KnownRelease::read("6", [6, 0, 0], &["9", "10"])],
};

impl Model for YarnZpm {
    fn profile(&self) -> &'static Profile {
        &PROFILE
    }

    fn telltale(&self) -> Option<&'static str> {
        Some("entries")
    }

    fn catalog_range<'g>(&self, edge: Edge<'g>) -> Option<&'g str> {
        edge.reference().filter(|_| edge.range().is_some_and(|range| range.starts_with("catalog:")))
    }

    fn read(&self, text: &str, reading: &Reading<'_>) -> Result<Graph> {
        read::read(text, reading.documents)
    }

    fn members(&self, documents: &Documents<'_>, _release: Release) -> Result<Vec<String>> {
        let all = members::with_root(documents.files)?;
        Ok(all.iter().skip(1).map(Manifest::folder).map(str::to_owned).collect())
    }

    fn settings(&self, documents: &Documents<'_>, _release: Release, graph: &Graph) -> Result<Settings> {
        settings::read(documents, graph)
    }

    /// Only the project's file and the user's count: `Configuration::load` in
    /// <https://github.com/yarnpkg/zpm/blob/886b752/packages/zpm-config/src/lib.rs>.
    fn registries(&self, release: Release, environment: &Environment) -> RegistryLookup {
        let mut lookup = yarn_common::registries::lookup(release, environment);
        lookup.sources.retain(|source| !matches!(source.location, Location::Above(..)));
        RegistryLookup { environment_files: None, built_in_scopes: &[], ..lookup }
    }

    fn hoisting(&self, documents: &Documents<'_>, _graph: &Graph) -> Result<Hoisting> {
        let is_hoisted = documents.or_empty(RC)?.text(&["nodeLinker"]) == Some("node-modules");
        Ok(if is_hoisted { Hoisting::All } else { Hoisting::None })
    }

    fn frozen(&self, frozen: &Frozen<'_>) -> Result<()> {
        frozen::check(frozen)
    }
}

impl Writer for YarnZpm {
    fn resolving(&self, settings: &Settings) -> Result<Resolving> {
        let keys = ["npmMinimalAgeGate", "npmPreapprovedPackages"];
        Ok(Resolving {
            age: ReleaseAge::read(settings, keys, MINUTE, Default::default())?,
            ..Resolving::default()
        })
    }

    fn clear_settings(&self, graph: &Graph, project: &mut Changes<'_>) -> Result<()> {
        settings::clear(graph, project)
    }

    fn abilities(&self, _target: Target) -> Abilities {
        Abilities {
            lockfile: LOCKFILE,
            workspace_protocol: true,
            catalogs: true,
            link_protocol: true,
            portal_protocol: true,
            patches: true,
            extensions: true,
            locks_bundled: true,
            publish_fields: true,
            locks_ranges: true,
            nests_workspaces: true,
            omits: Omitted { integrity: true, ..Omitted::default() },
            own_files: &[".pnp.cjs", ".pnp.data.json", ".pnp.loader.mjs", ".yarn/cache", ".yarn/ignore"],
            ..Abilities::default()
        }
    }
}
