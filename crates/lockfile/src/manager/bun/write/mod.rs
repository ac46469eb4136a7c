//! Writing `bun.lock`.

mod apply;
mod binary;
mod convert;
mod document;
mod hash_order;
mod layout;
mod platform;
mod row;
pub(super) mod settings;

use std::time::Duration;

use super::Bun;
use crate::manager::common::resolving::{ReleaseAge, Resolving, add_nested_override};
use crate::manager::writer::{Apply, Lockfiles, Writer, bind};
use crate::project::Changes;
use crate::revision::{Abilities, Target};
use crate::settings::Settings;
use crate::{Graph, Result};
use document::Document;

impl Writer for Bun {
    fn clear_settings(&self, graph: &Graph, project: &mut Changes<'_>) -> Result<()> {
        settings::clear(graph, project)
    }

    fn abilities(&self, target: Target) -> Abilities {
        Abilities {
            lockfile: "bun.lock",
            formats: if target.since(1, 5) { &["2", "3"] } else { &["1"] },
            workspace_protocol: true,
            catalogs: true,
            link_protocol: target.since(1, 5),
            patches: true,
            installs_peers: true,
            hoists: true,
            ..Abilities::default()
        }
    }

    fn resolving(&self, settings: &Settings) -> Result<Resolving> {
        // https://bun.com/docs/pm/cli/install#minimum-release-age
        let names = ["minimumReleaseAge", "minimumReleaseAgeExcludes"];
        Ok(Resolving {
            age: ReleaseAge::read(settings, names, Duration::from_secs(1), Duration::ZERO)?,
            passes_over_members: settings
                .option("linkWorkspacePackages")
                .is_some_and(|it| it.value == "false"),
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
        if target.since(1, 5) {
            return add_nested_override(parent, name, range, project);
        }
        // Earlier releases have no rule for one dependent.
        project.set(crate::project::MANIFEST, &["overrides", name], range)
    }

    fn canonical(&self, text: &str) -> Result<String> {
        Ok(Document::parse(text)?.print_canonical())
    }

    fn open<'t>(&self, texts: Lockfiles<&'t str>) -> Result<Apply<'t>> {
        bind(texts, Document::parse, |job, documents, project, losses| {
            apply::apply(job, documents, project, losses)
        })
    }
}
