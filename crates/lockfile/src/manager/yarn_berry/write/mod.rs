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

use super::YarnBerry;
use crate::manager::Writer;
use crate::project::Changes;
use crate::revision::{Abilities, Job, Omitted, Target};
use crate::settings::Loss;
use crate::syntax::Data;
use crate::{Graph, Result};
pub use cache::patched_checksum;

const RC: &str = ".yarnrc.yml";

impl Writer for YarnBerry {
    fn clear_settings(&self, graph: &Graph, project: &mut Changes<'_>) -> Result<()> {
        settings::clear(graph, project)
    }

    fn abilities(&self, target: Target) -> Abilities {
        Abilities {
            lockfile: "yarn.lock",
formats: if target.since(4, 13) { &["10"] } else if target.since(4, 0) { &["8"] } else { &["6"] },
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

    fn canonical(&self, text: &str) -> Result<String> {
        Ok(text::print(&text::parse(text)?.entries(), None))
    }

    fn apply(&self, job: &Job<'_>, project: &mut Changes<'_>, losses: &mut Vec<Loss>) -> Result<String> {
        apply::apply(job, project, losses)
    }
}
