//! Writing the lockfile and the settings of Yarn 2 and later.

mod apply;
pub(super) mod cache;
mod checksums;
mod claims;
mod manifest;
mod narrow;
mod packages;
mod platforms;
mod relocation;
mod resolve;
mod rules;
mod settings;
pub(super) mod spelling;
mod text;

use std::time::Duration;

use super::YarnBerry;
use crate::manager::common::resolving::{DAY, MINUTE, ReleaseAge, Resolving};
use crate::manager::writer::{Apply, Lockfiles, Writer, bind};
use crate::project::Changes;
use crate::revision::{Abilities, Omitted, Target};
use crate::settings::Settings;
use crate::syntax::Data;
use crate::{Graph, Result};
pub use cache::patched_checksum;

const RC: &str = ".yarnrc.yml";

impl Writer for YarnBerry {
    fn clear_settings(&self, graph: &Graph, project: &mut Changes<'_>) -> Result<()> {
        crate::manager::yarn_common::yarnrc::clear(graph, project)
    }

    fn abilities(&self, target: Target) -> Abilities {
        Abilities {
            lockfile: "yarn.lock",
            formats: if target.since(4, 13) {
                &["10"]
            } else if target.since(4, 0) {
                &["8"]
            } else {
                &["6"]
            },
            workspace_protocol: true,
            catalogs: target.since(4, 10),
            link_protocol: true,
            portal_protocol: true,
            patches: true,
            extensions: true,
            locks_bundled: true,
            publish_fields: true,
            omits: Omitted { integrity: true, ..Omitted::default() },
            own_files: &[
                ".pnp.cjs",
                ".pnp.data.json",
                ".pnp.loader.mjs",
                ".yarn/cache",
                ".yarn/install-state.gz",
                ".yarn/plugins",
                ".yarn/releases",
                ".yarn/sdks",
                ".yarn/unplugged",
                "constraints.pro",
                "yarn.config.cjs",
            ],
            locks_ranges: true,
            nests_workspaces: true,
            ..Abilities::default()
        }
    }

    fn implied(&self, target: Target, name: &str, version: &str, _: &Data) -> Vec<Data> {
        settings::built_in_dependencies(target, name, version)
    }

    fn resolving(&self, settings: &Settings) -> Result<Resolving> {
        // https://yarnpkg.com/configuration/yarnrc#npmMinimalAgeGate
        let default = if settings.release.since(4, 15) { DAY } else { Duration::ZERO };
        Ok(Resolving {
            age: ReleaseAge::read(
                settings,
                ["npmMinimalAgeGate", "npmPreapprovedPackages"],
                MINUTE,
                default,
            )?,
            passes_over_members: settings
                .option("enableTransparentWorkspaces")
                .is_some_and(|it| it.value == "false"),
            // https://yarnpkg.com/configuration/manifest#resolutions
            overrides_are_literal: true,
            shared_key: Some(crate::manager::common::resolving::as_written),
            ..Resolving::default()
        })
    }

    fn add_override(
        &self,
        _target: Target,
        parent: &str,
        name: &str,
        range: &str,
        project: &mut Changes<'_>,
    ) -> Result<()> {
        project.set(crate::project::MANIFEST, &["resolutions", &format!("{parent}/{name}")], range)
    }

    fn canonical(&self, text: &str) -> Result<String> {
        Ok(text::print(&text::parse(text)?.entries(), None))
    }

    fn open<'t>(&self, texts: Lockfiles<&'t str>) -> Result<Apply<'t>> {
        bind(texts, text::parse, |job, documents, project, losses| {
            apply::apply(job, documents, project, losses)
        })
    }
}
