//! Lists and searches the lockfiles of many projects at once.
//!
//! Folders are searched and projects read on every core, and their rows are written in the order of their
//! paths. This crate serves the `lockwright` command: its stable interface is the tables in `docs/fleets.md`.
#![doc(hidden)]

mod answer;
mod discover;
mod filter;
mod find;
mod list;
mod ordered;
mod path_list;
mod summary;
mod table;
mod wanted;

use std::io::{self, Write};
use std::num::NonZeroUsize;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;

use lockwright_lockfile::{Error, Result, Warning};

use answer::Answer;
use discover::{Step, Task};
pub use filter::Filter;
use find::Search;
pub use path_list::read_paths;
pub use summary::Summary;
pub use table::Format;
pub use wanted::{Understood, Wanted};

/// The paths to start from. An error in their place becomes an error row.
pub type Roots = Box<dyn Iterator<Item = Result<PathBuf>> + Send>;

/// What to ask of each project.
pub enum Question {
    /// Which packages it has.
    List {
        /// Only those that a workspace declares.
        direct: bool,
    },
    /// How it comes to have some packages.
    Find {
        /// The packages.
        wanted: Wanted,
        /// Also in the past of its git repository.
        history: bool,
    },
}

/// One question for many projects.
pub struct Survey {
    /// What to ask.
    pub question: Question,
    /// Which part of each project to ask about.
    pub filter: Filter,
    /// Whether a root that is a folder is searched for projects, rather than taken for one.
    pub recursive: bool,
    /// How to write the rows.
    pub format: Format,
    /// How many threads to use.
    pub jobs: NonZeroUsize,
}

/// What happens beside the rows, in the order of the rows.
pub enum Event<'e> {
    /// A warning, with the lockfile or folder that it is about.
    Warning(&'e str, &'e Warning),
    /// The cause of an error row.
    Error(&'e Error),
    /// More has been written.
    Progress(&'e Summary),
    /// Rows are ready, and the observer must call this to write them. It can take a progress line away first.
    Write(&'e mut dyn FnMut()),
}

impl Survey {
    /// Writes the rows for the projects at `roots`, and counts them in `summary`. Only a failure to write ends it early.
    pub fn run(
        &self,
        roots: Roots,
        out: &mut (dyn Write + Send),
        summary: &mut Summary,
        mut observe: impl FnMut(Event<'_>) + Send,
    ) -> io::Result<()> {
        let mut writer = table::Writer::new(self, out)?;
        summary.unmatched.clone_from(&self.filter.workspaces);
        let tasks = roots.enumerate().map(|(root, path)| Task::root(root, path));
        ordered::run(
            self.jobs,
            tasks,
            |task, more| self.perform(task, more),
            |answer| {
                answer.warnings.iter().for_each(|(place, warning)| observe(Event::Warning(place, warning)));
                answer.errors.iter().for_each(|error| observe(Event::Error(error)));
                answer.add_to(summary);
                let mut written = Ok(());
                if answer.rows.bytes() > 0 {
                    observe(Event::Write(&mut || written = writer.write(&answer.rows)));
                }
                observe(Event::Progress(summary));
                written
            },
        )?;
        writer.finish()
    }

    fn columns(&self) -> &'static [table::Column] {
        match self.question {
            Question::List { .. } => list::COLUMNS,
            Question::Find { .. } => find::COLUMNS,
        }
    }

    fn perform(&self, task: &Task, more: &mut Vec<Task>) -> Option<Answer> {
        let fresh = || Answer::new(table::Rows::new(self.format, self.columns()), &task.path);
        let mut answer = fresh();
        let outcome = catch_unwind(AssertUnwindSafe(|| self.attempt(task, &mut answer, more)));
        let outcome = outcome.unwrap_or_else(|_| {
            answer = fresh();
            Err(Error::new("internal", "Lockwright failed on this project").in_file(task.path.display()))
        });
        if let Err(error) = outcome {
            answer.fail(error);
        }
        (!answer.is_empty()).then_some(answer)
    }

    fn attempt(&self, task: &Task, answer: &mut Answer, more: &mut Vec<Task>) -> Result<()> {
        match (&task.step, &self.question) {
            (Step::Failed(error), _) => Err(error.clone()),
            (_, &Question::List { direct }) => list::perform(task, self, direct, answer, more),
            (_, &Question::Find { ref wanted, history }) => {
                Search { wanted, filter: &self.filter, history, answer }.perform(task, more)
            }
        }
    }
}
