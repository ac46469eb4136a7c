//! Writing the lockfile and the settings of Yarn 2 and later.

pub(super) mod cache;
mod claims;
mod convert;
mod manifest;
mod packages;
mod platforms;
mod prune;
mod relocation;
mod resolve;
mod rules;
mod settings;
pub(super) mod spelling;
mod text;

use super::YarnBerry;
use crate::manager::{Converter, Editor};
use crate::project::Changes;
use crate::revision::{Abilities, Job, Merges, Omitted, Plan, Target};
use crate::settings::Loss;
use crate::syntax::Data;
use crate::{Graph, Result};
pub use cache::patched_checksum;
use claims::Claims;

const RC: &str = ".yarnrc.yml";

impl Editor for YarnBerry {
    fn reprint(&self, text: &str) -> Result<String> {
        Ok(text::parse(text)?.print_as_written())
    }

    fn canonical(&self, text: &str) -> Result<String> {
        Ok(text::print(&text::parse(text)?))
    }

    fn prune(&self, plan: &Plan<'_>, out: &mut Changes<'_>) -> Result<String> {
        prune::prune(plan, out)
    }

    fn dedupe(&self, merges: &Merges<'_>) -> Result<String> {
        let mut document = text::parse(merges.graph.source_text())?;
        Claims::new(merges.graph, &document).settle(
            &mut document,
            |node| merges.keeps(node),
            |edge| merges.keeps(edge.from()).then(|| merges.target(edge)),
        );
        document.entries.retain(|entry| !entry.descriptors.is_empty());
        Ok(text::print(&document))
    }
}

impl Converter for YarnBerry {
    fn clear_settings(&self, graph: &Graph, project: &mut Changes<'_>) -> Result<()> {
        settings::clear(graph, project)
    }

    fn abilities(&self, target: Target) -> Abilities {
        Abilities {
            lockfile: "yarn.lock",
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
            ..Abilities::default()
        }
    }

    fn implied(&self, target: Target, name: &str, version: &str, _: &Data) -> Vec<Data> {
        settings::built_in_dependencies(target, name, version)
    }

    fn write(&self, job: &Job<'_>, project: &mut Changes<'_>, losses: &mut Vec<Loss>) -> Result<String> {
        convert::write(job, project, losses)
    }
}
