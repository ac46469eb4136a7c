//! The verdicts as a table, for every front end to print.

use std::collections::BTreeMap;

use lockwright_lockfile::Error;

use super::{Status, Verdict, Wanted};

/// A package with the answer on it.
pub type Row<'r> = (&'r Wanted, &'r Verdict);

/// The names of the [`fields`].
pub const COLUMNS: [&str; 8] =
    ["name", "version", "status", "reason", "integrity", "registryIntegrity", "published", "registry"];

/// A row's cells.
pub fn fields<'r>((wanted, verdict): Row<'r>) -> [Option<&'r str>; COLUMNS.len()] {
    [
        Some(&wanted.name),
        wanted.version.as_deref(),
        Some(verdict.status.as_str()),
        verdict.reason.as_deref(),
        wanted.integrity.as_deref(),
        verdict.integrity.as_deref(),
        verdict.published.as_deref(),
        verdict.registry.as_deref(),
    ]
}

/// How many rows have each status.
pub fn counts(rows: &[Row<'_>]) -> BTreeMap<Status, usize> {
    let mut counts = BTreeMap::new();
    rows.iter().for_each(|(_, verdict)| *counts.entry(verdict.status).or_default() += 1);
    counts
}

/// That some packages have no answer, if they have none.
pub fn unanswered(rows: &[Row<'_>]) -> Option<Error> {
    let unknown: Vec<_> = rows.iter().filter(|(_, verdict)| verdict.status == Status::Unknown).collect();
    let error =
        Error::new("incomplete", format!("no answer for {} of {} packages", unknown.len(), rows.len()));
    let hint = unknown.iter().find_map(|(_, verdict)| verdict.hint.as_deref());
    (!unknown.is_empty()).then(|| hint.into_iter().fold(error, Error::with_hint))
}
