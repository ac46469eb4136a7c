//! Writing npm's lockfiles.
//!
//! A [`Document`] is the file as parsed. An [`Installation`] is its packages in a tree, which is what gets
//! pruned, merged or built from a conversion, and is printed as a whole new file.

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
mod prune;
mod settings;

use super::Npm;
use crate::Result;
use crate::manager::Editor;
use crate::manager::common::npmrc::Npmrc;
use crate::project::Changes;
use crate::revision::{Merges, Plan};
use document::Document;
use installation::Installation;

impl Editor for Npm {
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
        let document = Document::parse(merges.graph.source_text())?;
        let (npmrc, manifests) = (Npmrc::read(merges.files)?, document.manifests(merges.files)?);
        let mut installation = Installation::read(&document, &manifests, merges.graph, &npmrc);
        installation.merge(merges);
        installation.hoist_again(&npmrc)?;
        Ok(installation.print(&document.header, document.style))
    }
}
