//! Writing pnpm's lockfile and settings.

mod convert;
mod dedupe;
mod document;
mod entry;
pub(super) mod key;
mod order;
pub(crate) mod print;
mod prune;
mod relocate;
pub(crate) mod scalar;
pub(super) mod settings;
mod sweep;
mod tooling;

use super::{Pnpm, checksum};
use crate::manager::{Converter, Editor};
use crate::project::Changes;
use crate::revision::{Abilities, Job, Merges, Omitted, Plan, Target};
use crate::settings::Loss;
use crate::syntax::Data;
use crate::{Graph, Result};
use document::Document;

impl Editor for Pnpm {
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

impl Converter for Pnpm {
    fn clear_settings(&self, _graph: &Graph, project: &mut Changes<'_>) -> Result<()> {
        settings::clear(project)
    }

    fn abilities(&self, target: Target) -> Abilities {
        Abilities {
            lockfile: "pnpm-lock.yaml",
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

    fn write(&self, job: &Job<'_>, project: &mut Changes<'_>, losses: &mut Vec<Loss>) -> Result<String> {
        convert::write(job, project, losses)
    }
}
