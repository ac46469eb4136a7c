//! `lockwright find`

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use lockwright_fleet::{Format, Question, Understood, Wanted};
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
    /// Also find the packages in this list, as it was published; `-` is standard input (repeatable)
    #[arg(long, value_name = "FILE")]
    from: Vec<PathBuf>,
    /// What to search: folders, lockfiles, images, SBOMs or bare clones [default: .]
    #[arg(long = "in", value_name = "PATH", num_args = 1..)]
    folders: Vec<PathBuf>,
    /// Also search the past of each git repository
    #[arg(long)]
    history: bool,
    /// Exit 1 if anything is found, or is possible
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
        if !summary.is_cut_short {
            output::note(&summary);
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
        for list in &self.from {
            let name = if list == Path::new("-") { "standard input".into() } else { list.to_string_lossy() };
            let understood = self.add_list(list, &mut wanted).map_err(|error| error.in_file(&name))?;
            if understood.is_empty() {
                bail!(Error::new("bad-pattern", format!("it names no package: {understood}")).in_file(name));
            }
            output::note(format_args!("{name}: {understood}"));
        }
        Ok(wanted)
    }

    fn add_list(&self, list: &Path, wanted: &mut Wanted) -> Result<Understood, Error> {
        if list != Path::new("-") {
            wanted.add_path(list)
        } else if self.survey.files_from.as_deref() == Some(list) {
            Err(Error::new("usage", "`--from` and `--files-from` cannot both read standard input"))
        } else {
            wanted.add_list(input::read_stdin()?)
        }
    }
}
