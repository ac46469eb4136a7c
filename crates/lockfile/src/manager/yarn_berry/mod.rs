//! The `yarn.lock` of Yarn 2 and later.

mod conventions;
mod frozen;
pub(crate) mod read;
mod registries;
mod settings;
pub(crate) mod write;

use super::common::frozen::Frozen;
use super::common::settings::workspace_globs;
use super::{KnownRelease, Model, Profile, Reading};
use crate::project::{Documents, MANIFEST, WorkspacePatterns};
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
    configuration: &[".yarnrc.yml"],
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

    fn read(&self, text: &str, reading: &Reading<'_>) -> Result<Graph> {
        read::read(text, reading.files())
    }

    fn members(&self, documents: &Documents<'_>, _release: Release) -> Result<Vec<String>> {
        // A member may have members of its own.
        let (mut members, mut open) = (std::collections::BTreeSet::new(), vec![".".to_owned()]);
        while let Some(owner) = open.pop() {
            let globs = workspace_globs(&*documents.or_empty(&crate::path::join(&owner, MANIFEST))?);
            let inside: Vec<String> = globs
                .iter()
                .map(|glob| match glob.strip_prefix('!') {
                    Some(excluded) => format!("!{owner}/{excluded}"),
                    None => format!("{owner}/{glob}"),
                })
                .collect();
            let found = WorkspacePatterns::new(inside.iter().map(String::as_str))
                .folders_with(documents.files, PROFILE.manifests)?;
            open.extend(found.into_iter().filter(|folder| members.insert(folder.clone())));
        }
        Ok(members.into_iter().collect())
    }

    fn settings(&self, documents: &Documents<'_>, _release: Release, graph: &Graph) -> Result<Settings> {
        settings::read(documents, graph)
    }

    fn registries(&self, release: Release, environment: &Environment) -> RegistryLookup {
        registries::lookup(release, environment)
    }

    fn hoisting(&self, documents: &Documents<'_>, _graph: &Graph) -> Result<Hoisting> {
        let is_hoisted = documents.or_empty(".yarnrc.yml")?.text(&["nodeLinker"]) == Some("node-modules");
        Ok(if is_hoisted { Hoisting::All } else { Hoisting::None })
    }

    fn frozen(&self, frozen: &Frozen<'_>) -> Result<()> {
        frozen::check(frozen)
    }
}
