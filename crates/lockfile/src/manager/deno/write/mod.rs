//! Writing Deno's lockfile and settings.

mod apply;
mod convert;
mod document;
mod key;
mod narrow;
mod order;
mod print;
mod settings;
mod sweep;
mod upgrade;
mod workspace;

use super::{Deno, requirement};
use std::time::Duration;

use crate::manager::Writer;
use crate::manager::common::resolving::{MINUTE, ReleaseAge, Resolving};
use crate::project::Changes;
use crate::revision::{Abilities, Job, Omitted, Target};
use crate::settings::Loss;
use crate::settings::Settings;
use crate::{Graph, Result};
use document::Document;

impl Writer for Deno {
    fn clear_settings(&self, _graph: &Graph, project: &mut Changes<'_>) -> Result<()> {
        settings::clear(project)
    }

    fn abilities(&self, _target: Target) -> Abilities {
        Abilities {
            lockfile: "deno.lock",
            formats: &["5"],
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

    fn resolving(&self, settings: &Settings) -> Result<Resolving> {
        let age = ReleaseAge::read(settings, ["minimumDependencyAge", ""], MINUTE, Duration::ZERO)?;
        Ok(Resolving { age, ..Resolving::default() })
    }

    fn canonical(&self, text: &str) -> Result<String> {
        Ok(Document::parse(text)?.print(None))
    }

    fn apply(&self, job: &Job<'_>, project: &mut Changes<'_>, losses: &mut Vec<Loss>) -> Result<String> {
        apply::apply(job, project, losses)
    }
}
