//! What `find` and `list --recursive` share: their flags, their progress, and how they end.

use std::io::{self, IsTerminal};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use indicatif::{ProgressBar, ProgressStyle};
use lockwright_fleet::{Event, Filter, Format, Question, Roots, Summary, Survey, read_paths};
use lockwright_lockfile::Error;

use crate::input::{self, SelectionArgs};
use crate::output::{self, Destination};

#[derive(clap::Args)]
#[command(next_help_heading = "Many projects")]
pub struct SurveyArgs {
    /// Take the paths from this file, one on each line, or from standard input for `-`
    #[arg(long, value_name = "FILE")]
    pub files_from: Option<PathBuf>,
    /// How many threads to use [default: one for each core]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    /// Exit 0 even if some projects are broken, or none is found
    #[arg(long)]
    ignore_errors: bool,
}

/// The parts of a [`Survey`] that differ by command.
pub struct Request {
    pub question: Question,
    pub paths: Vec<PathBuf>,
    pub recursive: bool,
    pub format: Format,
}

impl SurveyArgs {
    pub fn run(&self, request: Request, mut selection: SelectionArgs, to: &Destination) -> Result<Summary> {
        let Request { question, paths, recursive, format } = request;
        let prints_to_terminal = to.output.is_none() && io::stdout().is_terminal();
        if prints_to_terminal && parquet().is_ok_and(|parquet| parquet == format) {
            bail!(
                Error::new("usage", "Parquet is no text to print").with_hint("write it to a file with `-o`")
            );
        }
        let workspaces = std::mem::take(&mut selection.workspace);
        let filter = Filter { workspaces, selection: selection.selection(), manager: input::manager() };
        let jobs = self.jobs.or(std::thread::available_parallelism().ok()).unwrap_or(NonZeroUsize::MIN);
        let survey = Survey { question, filter, recursive, format, jobs };
        let roots = self.roots(paths)?;
        let mut summary = Summary::default();
        let written = to.stream(|out| {
            let progress = progress_line();
            let written = survey.run(roots, out, &mut summary, |event| match event {
                Event::Warning(place, warning) => {
                    progress.suspend(|| output::warn(format_args!("{place}: {warning}")))
                }
                Event::Error(error) => progress.suspend(|| output::report(&error.clone().into())),
                Event::Progress(summary) => progress.set_position(summary.places() as u64),
                Event::Write(write) => {
                    if prints_to_terminal {
                        progress.suspend(write)
                    } else {
                        write()
                    }
                }
            });
            progress.finish_and_clear();
            written?;
            match summary.require_coverage() {
                Err(error) if self.ignore_errors => output::warn(error),
                checked => checked?,
            }
            Ok(())
        });
        // A reader that closes the pipe must not turn matches or errors into success.
        match written {
            Err(error) if !output::is_closed_pipe(&error) => Err(error),
            written => {
                summary.is_cut_short = written.is_err();
                Ok(summary)
            }
        }
    }

    /// Whether the run must exit as failed.
    pub fn has_failed(&self, summary: &Summary) -> bool {
        summary.errors > 0 && !self.ignore_errors
    }

    fn roots(&self, paths: Vec<PathBuf>) -> Result<Roots> {
        let listed: Roots = match &self.files_from {
            None => Box::new(std::iter::empty()),
            Some(list) if list == Path::new("-") => read_paths(io::stdin(), "standard input".to_owned()),
            Some(list) => {
                let file = std::fs::File::open(list).map_err(|error| Error::io(list.display(), &error))?;
                read_paths(file, list.display().to_string())
            }
        };
        Ok(Box::new(paths.into_iter().map(Ok).chain(listed)))
    }
}

/// It draws only on a terminal.
fn progress_line() -> ProgressBar {
    let style = ProgressStyle::with_template("{spinner} {human_pos} projects read in {elapsed}");
    ProgressBar::new_spinner().with_style(style.expect("the template is valid"))
}

pub fn parquet() -> Result<Format, Error> {
    Format::PARQUET.ok_or_else(|| {
        Error::new("usage", "this build cannot write Parquet")
            .with_hint("build it with the `parquet` feature")
    })
}
