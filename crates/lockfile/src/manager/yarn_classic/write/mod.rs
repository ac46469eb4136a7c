//! Writing the lockfile and the settings of Yarn 1.

mod convert;
mod edit;
pub(super) mod patterns;
mod resolutions;
mod settings;
mod text;

use super::YarnClassic;
use crate::manager::yarn_common::project;
use crate::manager::{Converter, Editor};
use crate::project::Changes;
use crate::revision::{Abilities, Job, Merges, Omitted, Plan, Target};
use crate::settings::Loss;
use crate::{Graph, Result};

impl Editor for YarnClassic {
    fn reprint(&self, text: &str) -> Result<String> {
        Ok(text::parse(text)?.print_as_written())
    }

    fn canonical(&self, text: &str) -> Result<String> {
        Ok(text::print(&text::parse(text)?))
    }

    fn prune(&self, plan: &Plan<'_>, out: &mut Changes<'_>) -> Result<String> {
        edit::prune(plan, out)
    }

    fn dedupe(&self, merges: &Merges<'_>) -> Result<String> {
        edit::dedupe(merges)
    }
}

impl Converter for YarnClassic {
    fn clear_settings(&self, _: &Graph, files: &mut Changes<'_>) -> Result<()> {
        project::clear(files)
    }

    fn abilities(&self, _: Target) -> Abilities {
        Abilities {
            lockfile: "yarn.lock",
            link_protocol: true,
            locks_bundled: true,
            ignores_exclusions: true,
            omits: Omitted { platforms: true, ..Omitted::default() },
            own_files: &[".yarnclean", ".yarn/releases"],
            ..Abilities::default()
        }
    }

    fn write(&self, job: &Job<'_>, files: &mut Changes<'_>, losses: &mut Vec<Loss>) -> Result<String> {
        convert::write(job, files, losses)
    }
}
