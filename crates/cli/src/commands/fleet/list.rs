//! The part of `lockwright list` that works on many projects.

use std::path::{Path, PathBuf};

use anyhow::bail;
use lockwright_fleet::{Format, Question};
use lockwright_lockfile::Error;

use super::survey::{self, Request, SurveyArgs};
use crate::commands::Outcome;
use crate::input::SelectionArgs;
use crate::output::Destination;

#[derive(clap::Args)]
#[command(next_help_heading = "Many projects")]
pub struct FleetArgs {
    /// List every project below the path, skipping `node_modules`
    #[arg(short, long)]
    recursive: bool,
    #[command(flatten)]
    survey: SurveyArgs,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum ListFormat {
    #[default]
    Text,
    Json,
    Ndjson,
    Csv,
    Purl,
    Parquet,
}

impl FleetArgs {
    pub fn is_wanted(&self) -> bool {
        self.recursive || self.survey.files_from.is_some()
    }

    pub fn list(
        &self,
        path: &Path,
        selection: SelectionArgs,
        direct: bool,
        format: ListFormat,
        to: &Destination,
    ) -> anyhow::Result<Outcome> {
        if path == Path::new("-") {
            let error = Error::new("usage", "rows name their project, so it cannot come from standard input");
            bail!(error.with_hint("for paths on standard input, use `--files-from -`"));
        }
        let is_replaced = self.survey.files_from.is_some() && path == Path::new(".");
        let paths: Vec<PathBuf> = (!is_replaced).then(|| path.to_owned()).into_iter().collect();
        let format = match format {
            ListFormat::Text => Format::Text,
            ListFormat::Json => Format::Json,
            ListFormat::Ndjson => Format::Ndjson,
            ListFormat::Csv => Format::Csv,
            ListFormat::Purl => Format::Purl,
            ListFormat::Parquet => survey::parquet()?,
        };
        let request =
            Request { question: Question::List { direct }, paths, recursive: self.recursive, format };
        let summary = self.survey.run(request, selection, to)?;
        Ok(if self.survey.has_failed(&summary) { Outcome::Failed } else { Outcome::Done })
    }
}
