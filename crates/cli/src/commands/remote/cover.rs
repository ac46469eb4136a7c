//! `lockwright cover`

use std::collections::{BTreeMap, BTreeSet};
use std::fs::File;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use lockwright_lockfile::Error;
use lockwright_lockfile::internal::text;
use lockwright_registry::cover::rows::{COLUMNS, Row, counts, fields, unanswered};
use lockwright_registry::cover::{Demands, Instant, Status, Wanted};
use lockwright_report::escape;

use super::RegistryArgs;
use crate::commands::Outcome;
use crate::input::{self, ProjectArg, SelectionArgs};
use crate::output::{self, Out, OutputArgs};

#[derive(clap::Args)]
pub struct Cover {
    #[command(flatten)]
    project: ProjectArg,
    /// Ask about the packages in this file, or `-`: `NAME@VERSION [HASH]` lines, or `list --json`
    #[arg(long, value_name = "FILE", conflicts_with_all = ["path", "workspace", "omit", "prod"])]
    packages: Option<PathBuf>,
    /// Count only versions published by then: `2025-01-31` (midnight UTC) or `2025-01-31T12:00:00Z`
    #[arg(long, value_name = "DATE", value_parser = instant)]
    before: Option<Instant>,
    /// Also download each archive and verify its hash
    #[arg(long)]
    download: bool,
    #[command(flatten)]
    selection: SelectionArgs,
    #[command(flatten)]
    registry: RegistryArgs,
    #[command(flatten)]
    output: OutputArgs<Format>,
}

#[derive(Clone, Copy, Default, clap::ValueEnum)]
enum Format {
    #[default]
    Text,
    Csv,
    Json,
}

fn instant(text: &str) -> Result<Instant, &'static str> {
    Instant::parse(text).ok_or("expected `YYYY-MM-DD` or `YYYY-MM-DDTHH:MM:SSZ`")
}

impl Cover {
    pub fn run(self) -> anyhow::Result<Outcome> {
        let (wanted, client) = match &self.packages {
            Some(list) => (read_list(list)?, self.registry.client(Path::new("."), None)),
            None => {
                let graph = self.project.load()?;
                let wanted = Wanted::in_view(&graph.select(&self.selection.selection())?);
                (wanted, self.registry.client_for(&self.project.path, graph))
            }
        };
        let mut demands = Demands::default();
        (demands.before, demands.download) = (self.before, self.download);
        let verdicts = client.cover(&wanted, &demands)?;
        let rows: Vec<Row<'_>> = wanted.iter().zip(&verdicts).collect();
        let print = match self.output.format() {
            Format::Text => print_text,
            Format::Csv => print_csv,
            Format::Json => print_json,
        };
        self.output.to.write_verdict(|out| print(out, &rows))?;

        if let Some(error) = unanswered(&rows) {
            output::report(&error.into());
            return Ok(Outcome::Failed);
        }
        Ok(if verdicts.iter().any(|verdict| verdict.status.is_gap()) {
            Outcome::Findings
        } else {
            Outcome::Done
        })
    }
}

fn read_list(path: &Path) -> Result<Vec<Wanted>, Error> {
    let (name, bytes) = if path == Path::new("-") {
        ("standard input".to_owned(), input::read_stdin()?)
    } else {
        let mut bytes = Vec::new();
        let read = File::open(path)
            .and_then(|file| file.take(text::MAX_FILE_SIZE as u64 + 1).read_to_end(&mut bytes));
        read.map_err(|cause| Error::io(path.display(), &cause))?;
        (path.display().to_string(), bytes)
    };
    text::decode(bytes).and_then(|text| Wanted::parse_list(&text)).map_err(|error| error.in_file(name))
}

/// A line for each package that needs a look, worst first, and the rest in figures.
fn print_text(out: &mut Out<'_>, rows: &[Row<'_>]) -> io::Result<()> {
    let is_listed = |status| !matches!(status, Status::Present | Status::Unverified);
    let mut listed: Vec<_> = rows.iter().filter(|(_, verdict)| is_listed(verdict.status)).collect();
    listed.sort_by_key(|(_, verdict)| verdict.status);
    let label = |wanted: &Wanted| match &wanted.version {
        Some(version) => escape::terminal(&format!("{}@{version}", wanted.name)).into_owned(),
        None => escape::terminal(&wanted.name).into_owned(),
    };
    let width = listed.iter().map(|(wanted, _)| label(wanted).chars().count()).max().unwrap_or(0).min(50);
    for (wanted, verdict) in &listed {
        let reason = escape::terminal(verdict.reason.as_deref().unwrap_or(""));
        writeln!(out, "{:8}  {:width$}  {reason}", verdict.status.as_str(), label(wanted))?;
    }
    if !listed.is_empty() {
        writeln!(out)?;
    }
    let counts = counts(rows);
    let figures = counts.iter().map(|(status, count)| format!("{count} {}", status.as_str()));
    match rows.len() {
        0 => writeln!(out, "no packages")?,
        1 => writeln!(out, "1 package: {}", figures.collect::<String>())?,
        total => writeln!(out, "{total} packages: {}", figures.collect::<Vec<_>>().join(", "))?,
    }
    let registries: BTreeSet<_> =
        rows.iter().filter_map(|(_, verdict)| verdict.registry.as_deref()).collect();
    registries.into_iter().try_for_each(|registry| writeln!(out, "asked {}", escape::terminal(registry)))
}

fn print_csv(out: &mut Out<'_>, rows: &[Row<'_>]) -> io::Result<()> {
    writeln!(out, "{}", COLUMNS.join(","))?;
    let line = |&row| fields(row).map(|field| escape::csv(field.unwrap_or(""))).join(",");
    rows.iter().try_for_each(|row| writeln!(out, "{}", line(row)))
}

fn print_json(out: &mut Out<'_>, rows: &[Row<'_>]) -> io::Result<()> {
    let summary: BTreeMap<_, _> =
        counts(rows).into_iter().map(|(status, count)| (status.as_str(), count)).collect();
    write!(out, r#"{{"schema":1,"summary":{},"packages":["#, serde_json::json!(summary))?;
    for (position, &row) in rows.iter().enumerate() {
        let mut before = if position == 0 { "\n{" } else { ",\n{" };
        for (column, field) in COLUMNS.into_iter().zip(fields(row)) {
            write!(out, r#"{before}"{column}":"#)?;
            escape::json(out, field)?;
            before = ",";
        }
        write!(out, "}}")?;
    }
    writeln!(out, "\n]}}")
}
