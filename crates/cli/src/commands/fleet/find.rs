//! `lockwright find`

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use lockwright_fleet::{Format, Question, Summary, Wanted};
use lockwright_lockfile::Error;

use super::survey::{self, Request, SurveyArgs};
use crate::commands::Outcome;
use crate::input::{self, SelectionArgs};
use crate::output::{self, OutputArgs};

#[derive(clap::Args)]
pub struct Find {
    /// The packages to find, by their real names
    #[arg(value_name = "NAME[@RANGE]", required_unless_present = "from")]
    packages: Vec<String>,
    /// Also find the packages in this file, one on each line; `-` is standard input
    #[arg(long, value_name = "FILE")]
    from: Option<PathBuf>,
    /// The folders to search for projects, or lockfiles [default: .]
    #[arg(long = "in", value_name = "DIR", num_args = 1..)]
    folders: Vec<PathBuf>,
    /// Also search the past of each git repository
    #[arg(long)]
    history: bool,
    /// Exit 1 if anything is found
    #[arg(long)]
    exit_code: bool,
    #[command(flatten)]
    selection: SelectionArgs,
    #[command(flatten)]
    survey: SurveyArgs,
    #[command(flatten)]
    output: OutputArgs<FindFormat>,
}

#[derive(Clone, Copy, Default, clap::ValueEnum)]
enum FindFormat {
    #[default]
    Text,
    Json,
    Ndjson,
    Csv,
    Parquet,
}

impl Find {
    pub fn run(mut self) -> Result<Outcome> {
        let question = Question::Find { wanted: self.wanted()?, history: self.history };
        if self.folders.is_empty() && self.survey.files_from.is_none() {
            self.folders.push(".".into());
        }
        let format = match self.output.format() {
            FindFormat::Text => Format::Text,
            FindFormat::Json => Format::Json,
            FindFormat::Ndjson => Format::Ndjson,
            FindFormat::Csv => Format::Csv,
            FindFormat::Parquet => survey::parquet()?,
        };
        let request = Request { question, paths: self.folders, recursive: true, format };
        let summary = self.survey.run(request, self.selection, &self.output.to)?;
        if format == Format::Text {
            output::note(describe(&summary));
        }
        Ok(match summary.rows {
            _ if self.survey.has_failed(&summary) => Outcome::Failed,
            1.. if self.exit_code => Outcome::Findings,
            _ => Outcome::Done,
        })
    }

    fn wanted(&self) -> Result<Wanted> {
        let mut wanted = Wanted::default();
        self.packages.iter().try_for_each(|pattern| wanted.add(pattern))?;
        let Some(file) = &self.from else { return Ok(wanted) };
        let (name, bytes) = if file != Path::new("-") {
            (
                file.display().to_string(),
                std::fs::read(file).map_err(|error| Error::io(file.display(), &error))?,
            )
        } else if self.survey.files_from == self.from {
            bail!(Error::new("usage", "`--from` and `--files-from` cannot both read standard input"));
        } else {
            ("standard input".to_owned(), input::read_stdin()?)
        };
        wanted.add_file(bytes).map_err(|error| error.in_file(&name))?;
        if wanted.is_empty() {
            bail!(Error::new("bad-pattern", "it names no package").in_file(name));
        }
        Ok(wanted)
    }
}

fn describe(summary: &Summary) -> String {
    let count =
        |count: usize, one: &str, many: &str| format!("{count} {}", if count == 1 { one } else { many });
    let mut text = format!(
        "{} in {}",
        count(summary.rows, "match", "matches"),
        count(summary.projects, "lockfile", "lockfiles")
    );
    if summary.repositories > 0 {
        text += &format!(" and the past of {}", count(summary.repositories, "repository", "repositories"));
    }
    if summary.errors > 0 {
        text += &format!(", with {}", count(summary.errors, "error", "errors"));
    }
    text
}
