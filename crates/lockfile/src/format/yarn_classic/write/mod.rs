//! Writing the lockfile and the settings of Yarn 1.

mod edit;
mod patterns;
mod text;

use crate::Result;
use crate::edit::{Changes, Editor, Merges, Plan};

pub(crate) struct YarnClassic;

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
