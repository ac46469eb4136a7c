//! Writing npm's lockfiles.
//!
//! A [`Document`] is the file as parsed. An [`Installation`] is a revision's packages in a tree.

mod apply;
mod bundles;
mod convert;
mod document;
mod entry;
mod flags;
mod installation;
mod legacy;
mod order;
mod output;
mod overrides;
mod settings;

use std::time::Duration;

use super::Npm;
use crate::manager::common::npmrc::Npmrc;
use crate::manager::common::resolving::{DAY, ReleaseAge, Resolving};
use crate::manager::writer::{Apply, Lockfiles, Writer, bind};
use crate::project::Changes;
use crate::revision::{Abilities, Kept, Target};
use crate::settings::Settings;
use crate::{Graph, Node, Result};
use document::Document;
use installation::Installation;

impl Writer for Npm {
    fn clear_settings(&self, _: &Graph, project: &mut Changes<'_>) -> Result<()> {
        settings::clear(project)
    }

    fn abilities(&self, target: Target) -> Abilities {
        Abilities {
            lockfile: "package-lock.json",
            formats: if target.since(9, 0) { &["3", "4"] } else { &["2"] },
            patches: target.since(12, 0),
            extensions: target.since(12, 0),
            installs_peers: true,
            twins: true,
            hoists: true,
            own_files: &[".npm-extension.cjs", ".npm-extension.mjs"],
            ..Abilities::default()
        }
    }

    fn resolving(&self, settings: &Settings) -> Result<Resolving> {
        // https://docs.npmjs.com/cli/v11/using-npm/config#min-release-age
        let age =
            ReleaseAge::read(settings, ["min-release-age", "min-release-age-exclude"], DAY, Duration::ZERO)?;
        Ok(Resolving { age, ..Resolving::default() })
    }

    fn canonical(&self, text: &str) -> Result<String> {
        Ok(Document::parse(text)?.print_canonical())
    }

    fn also_keeps<'g>(&self, kept: &Kept<'g>) -> Vec<Node<'g>> {
        apply::also_keeps(kept)
    }

    fn open<'t>(&self, texts: Lockfiles<&'t str>) -> Result<Apply<'t>> {
        bind(texts, Document::parse, |job, documents, project, losses| {
            apply::apply(job, documents, project, losses)
        })
    }
}
