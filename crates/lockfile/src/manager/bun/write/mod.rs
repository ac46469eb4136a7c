//! Writing `bun.lock`.
//!
//! A [`Document`] is the file as parsed. [`Locked`] is its packages without their places, which is all that
//! Bun itself keeps of it: every new file is hoisted afresh.

mod binary;
mod convert;
mod document;
mod hash_order;
mod locked;
mod platform;
mod prune;
mod row;
pub(super) mod settings;

use super::Bun;
use crate::manager::Editor;
use crate::project::{Changes, Files};
use crate::revision::{Merges, Plan};
use crate::{Graph, Result};
use document::Document;
use locked::Locked;
use std::borrow::Cow;

impl Editor for Bun {
    fn reprint(&self, text: &str) -> Result<String> {
        Ok(Document::parse(text)?.print())
    }

    fn canonical(&self, text: &str) -> Result<String> {
        let mut document = Document::parse(text)?;
        document.sort();
        Ok(document.print())
    }

    fn prune(&self, plan: &Plan<'_>, out: &mut Changes<'_>) -> Result<String> {
        prune::prune(&text_of(plan.graph, plan.files)?, plan, out)
    }

    fn dedupe(&self, merges: &Merges<'_>) -> Result<String> {
        let text = text_of(merges.graph, merges.files)?;
        let document = Document::parse(&text)?;
        let mut locked = Locked::read(&document);
        let generation = locked.generation(&document)?;
        locked.merge(merges);
        let tree = locked.hoist(generation, &document.header)?;
        let policy = settings::Policy::read(merges.files, &document.header)?;
        Ok(locked.print(&tree, document.header.clone(), &policy))
    }
}

/// The lockfile as text, which for `bun.lockb` has to be made first.
fn text_of<'g>(graph: &'g Graph, files: &dyn Files) -> Result<Cow<'g, str>> {
    match graph.source_text() {
        "" => binary::to_text(graph, files).map(Cow::Owned),
        text => Ok(text.into()),
    }
}
