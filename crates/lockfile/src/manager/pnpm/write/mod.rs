//! Writing pnpm's lockfile and settings.

mod apply;
mod convert;
mod document;
mod entry;
mod header;
mod importers;
pub(super) mod key;
mod narrow;
mod order;
pub(crate) mod print;
pub(crate) mod scalar;
pub(super) mod settings;
mod sweep;
mod tooling;

use std::time::Duration;

use super::{Pnpm, checksum};
use crate::manager::common::resolving::{DAY, MINUTE, ReleaseAge, Resolving};
use crate::manager::writer::{Apply, Lockfiles, Writer, bind};
use crate::project::Changes;
use crate::revision::{Abilities, Omitted, Target};
use crate::settings::Settings;
use crate::syntax::Data;
use crate::{Graph, Result};
use document::Document;

impl Writer for Pnpm {
    fn clear_settings(&self, _graph: &Graph, project: &mut Changes<'_>) -> Result<()> {
        settings::clear(project)
    }

    fn abilities(&self, target: Target) -> Abilities {
        Abilities {
            lockfile: "pnpm-lock.yaml",
            formats: if target.since(9, 0) { &["9.0"] } else { &["6.0"] },
            workspace_protocol: true,
            catalogs: target.since(9, 5),
            link_protocol: true,
            patches: true,
            extensions: true,
            installs_peers: true,
            installs_workspace_peers: true,
            undeclared: true,
            twins: true,
            converging_overrides: target.since(11, 13),
            override_patterns: target.since(12, 0),
            injects: true,
            publish_directory: true,
            publish_fields: true,
            omits: Omitted {
                ranges: true,
                integrity_under: Some("lockfile.integrityTarget"),
                ..Omitted::default()
            },
            own_files: &[".pnpmfile.cjs", ".pnpmfile.mjs", ".pnpm-store"],
            ..Abilities::default()
        }
    }

    fn implied(&self, _target: Target, name: &str, version: &str, manifest: &Data) -> Vec<Data> {
        entry::built_in_peers(name, version, manifest)
    }

    fn resolving(&self, settings: &Settings) -> Result<Resolving> {
        // https://pnpm.io/settings#minimumreleaseage and #linkworkspacepackages
        let (release, names) = (settings.release, ["minimumReleaseAge", "minimumReleaseAgeExclude"]);
        let links = settings.option("linkWorkspacePackages").map(|option| option.value != "false");
        Ok(Resolving {
            age: ReleaseAge::read(
                settings,
                names,
                MINUTE,
                if release.since(11, 0) { DAY } else { Duration::ZERO },
            )?,
            passes_over_members: !links.unwrap_or(!release.since(9, 0)),
            ..Resolving::default()
        })
    }

    fn add_override(
        &self,
        target: Target,
        parent: &str,
        name: &str,
        range: &str,
        project: &mut Changes<'_>,
    ) -> Result<()> {
        let (manifest, key) = (project.data(crate::project::MANIFEST)?, format!("{parent}>{name}"));
        // A second table would take the place of the first.
        if target.since(11, 0)
            || target.since(10, 5)
                && manifest.at(&["pnpm", "overrides"]).is_empty()
                && manifest.at(&["resolutions"]).is_empty()
        {
            return project.set("pnpm-workspace.yaml", &["overrides", &key], range);
        }
        project.set(crate::project::MANIFEST, &["pnpm", "overrides", &key], range)
    }

    fn canonical(&self, text: &str) -> Result<String> {
        Ok(Document::parse(text)?.print(None))
    }

    fn open<'t>(&self, texts: Lockfiles<&'t str>) -> Result<Apply<'t>> {
        bind(texts, Document::parse, |job, documents, project, losses| {
            apply::apply(job, documents, project, losses)
        })
    }
}
