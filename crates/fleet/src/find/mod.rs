//! `find`: the wanted packages, wherever a package can be.
//!
//! `walk` decides what a folder or a file is. Each kind of place has a module that searches it for hits, and
//! `rows` writes them.

mod commits;
mod head;
mod history;
mod hits;
mod lockfile;
mod manifest;
mod routes;
mod rows;
mod sbom;
mod scanned;
mod walk;

use lockwright_lockfile::{Graph, Result, Selection, Warning};

use crate::Filter;
use crate::answer::Answer;
use crate::discover::{Step, Task};
use crate::summary::PassedOver;
use crate::wanted::Wanted;
pub(crate) use manifest::MANIFESTS;
pub(crate) use rows::COLUMNS;
pub(crate) use walk::Surroundings;

/// One task's part in the search.
pub(crate) struct Search<'s> {
    pub wanted: &'s Wanted,
    pub filter: &'s Filter,
    pub history: bool,
    pub answer: &'s mut Answer,
}

impl Search<'_> {
    pub fn perform(&mut self, task: &Task, more: &mut Vec<Task>) -> Result<()> {
        match &task.step {
            Step::Failed(error) => Err(error.clone()),
            Step::Start => self.start(task, more),
            Step::Search(surroundings) => self.folder(task, surroundings, more),
            Step::Read => self.lockfile(&task.path).map(drop),
            Step::Sbom => self.sbom_file(&task.path).map(drop),
            Step::Archive => self.archive(&task.path),
            Step::Installed => self.installed(&task.path),
            Step::Head => self.head(&task.path),
            Step::History => history::search(&task.path, self.wanted, self.filter, self.answer),
        }
    }

    /// The selection within a graph, if that is wanted at all.
    fn selection(&mut self, graph: &Graph) -> Result<Option<Selection>> {
        self.filter.for_graph(graph, &mut self.answer.matched_workspaces)
    }

    /// Reports a wanted name of which the search cannot tell the version.
    fn doubt(&mut self, warning: Warning) {
        self.answer.pass_over(PassedOver::NoVersion, warning);
    }
}
