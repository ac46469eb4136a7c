//! Writing the lockfile and the settings of Yarn 1.

mod apply;
mod locked;
pub(super) mod patterns;
mod resolutions;
mod settings;
mod text;

use super::YarnClassic;
use crate::manager::common::resolving::Resolving;
use crate::manager::writer::{Apply, Lockfiles, Writer, bind};
use crate::manager::yarn_common::project;
use crate::project::Changes;
use crate::revision::{Abilities, Omitted, Target};
use crate::settings::Settings;
use crate::{Graph, Result};

impl Writer for YarnClassic {
    fn clear_settings(&self, _: &Graph, files: &mut Changes<'_>) -> Result<()> {
        project::clear(files)
    }

    fn abilities(&self, _: Target) -> Abilities {
        Abilities {
            lockfile: "yarn.lock",
            formats: &["1"],
            link_protocol: true,
            locks_bundled: true,
            locks_ranges: true,
            ignores_exclusions: true,
            omits: Omitted { platforms: true, ..Omitted::default() },
            own_files: &[".yarnclean", ".yarn/releases"],
            ..Abilities::default()
        }
    }

    fn resolving(&self, _: &Settings) -> Result<Resolving> {
        Ok(Resolving {
            overrides_spare_the_root: true,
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
        project.set(crate::project::MANIFEST, &["resolutions", &format!("**/{parent}/{name}")], range)
    }

    fn unexplained(&self, graph: &Graph) -> Result<Option<Vec<(String, String)>>> {
        let document = text::parse(graph.source_text())?;
        let entries = document.entries();
        let patterns = locked::Index::new(&entries).unexplained(graph).into_iter();
        let split = patterns.filter_map(|(pattern, _)| crate::spec::split_name(pattern));
        Ok(Some(split.map(|(name, range)| (name.to_owned(), range.to_owned())).collect()))
    }

    fn canonical(&self, text: &str) -> Result<String> {
        text::canonical(text)
    }

    fn open<'t>(&self, texts: Lockfiles<&'t str>) -> Result<Apply<'t>> {
        bind(texts, text::parse, |job, documents, project, losses| {
            apply::apply(job, documents, project, losses)
        })
    }
}
