//! `--workspace` and `--omit` for many projects, which do not all have the same workspaces.

use lockwright_lockfile::internal::{MemoryFiles, choose_lockfile};
use lockwright_lockfile::{Graph, ManagerChoice, Result, Selection};

/// Which part of each project to look at.
#[derive(Clone, Debug, Default)]
pub struct Filter {
    /// Workspace patterns. A project that matches none of them has no rows.
    pub workspaces: Vec<String>,
    /// The rest of the selection.
    pub selection: Selection,
    /// Whose lockfiles to read. Those of other managers are as if they were not there.
    pub manager: ManagerChoice,
}

impl Filter {
    /// Whether a lockfile of this usual name is read.
    pub(crate) fn admits(&self, lockfile: &str) -> bool {
        self.manager == ManagerChoice::default()
            || matches!(
                choose_lockfile(&MemoryFiles::default(), self.manager, |name| name == lockfile),
                Ok(Some(_))
            )
    }

    /// The selection within one project, if it is wanted at all. The patterns that it has go to `matched`.
    pub(crate) fn for_graph(&self, graph: &Graph, matched: &mut Vec<String>) -> Result<Option<Selection>> {
        let (mut selection, mut is_wanted) = (self.selection.clone(), self.workspaces.is_empty());
        for pattern in &self.workspaces {
            match graph.select(&Selection::new().workspace(pattern)) {
                Ok(_) => {
                    (selection, is_wanted) = (selection.workspace(pattern), true);
                    matched.extend((!matched.contains(pattern)).then(|| pattern.clone()));
                }
                Err(error) if error.code() == "unknown-workspace" => {}
                Err(error) => return Err(error),
            }
        }
        Ok(is_wanted.then_some(selection))
    }
}
