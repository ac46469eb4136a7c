//! Writing Deno's lockfile and settings.

mod convert;
mod dedupe;
mod document;
mod key;
mod order;
mod print;
mod prune;
mod settings;
mod sweep;
mod upgrade;
mod workspace;

use super::{Deno, requirement};
use crate::manager::{Converter, Editor};
use crate::project::Changes;
use crate::revision::{Abilities, Job, Merges, Omitted, Plan, Target};
use crate::settings::Loss;
use crate::{Graph, Result};
use document::Document;

impl Editor for Deno {
    fn reprint(&self, text: &str) -> Result<String> {
        Ok(Document::parse(text)?.print())
    }

    fn canonical(&self, text: &str) -> Result<String> {
        Ok(Document::parse(text)?.print_canonical())
    }

    fn prune(&self, plan: &Plan<'_>, out: &mut Changes<'_>) -> Result<String> {
        prune::prune(plan, out)
    }

    fn dedupe(&self, merges: &Merges<'_>) -> Result<String> {
        dedupe::dedupe(merges)
    }
}

impl Converter for Deno {
    fn clear_settings(&self, _graph: &Graph, project: &mut Changes<'_>) -> Result<()> {
        settings::clear(project)
    }

    fn abilities(&self, _target: Target) -> Abilities {
        Abilities {
            lockfile: "deno.lock",
            workspace_protocol: true,
            catalogs: true,
            installs_peers: true,
            twins: true,
            jsr: true,
            import_maps: true,
            is_unnamed: true,
            omits: Omitted { ranges: true, ..Omitted::default() },
            ..Abilities::default()
        }
    }

    fn write(&self, job: &Job<'_>, project: &mut Changes<'_>, losses: &mut Vec<Loss>) -> Result<String> {
        convert::write(job, project, losses)
    }
}
