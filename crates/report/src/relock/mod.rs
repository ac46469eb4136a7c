//! Prints what `lock`, `update`, `fix` and `merge` change, and what `outdated` finds.

pub mod git;
mod outdated;

use std::io::{self, Write};

use lockwright_lockfile::edit::Relocked;
use serde::Serialize;

use crate::diff::{self, Diff};
use crate::escape::terminal;
pub use outdated::{write_outdated_json, write_outdated_text};

#[derive(Default, Serialize)]
struct Document<'r> {
    written: bool,
    files: Vec<&'r str>,
    #[serde(flatten)]
    diff: Diff,
    obstacles: Vec<Obstacle<'r>>,
}

#[derive(Serialize)]
struct Obstacle<'r> {
    name: &'r str,
    version: &'r str,
    reason: &'r str,
}

/// The fields that no graph holds take a second reading of both lockfiles, so they count only if nothing else differs.
fn summary(relocked: &Relocked) -> Diff {
    let (before, after) = (relocked.before.all(), relocked.after.all());
    Some(diff::compare_in_graph(&before, &after))
        .filter(|diff| !diff.is_empty())
        .unwrap_or_else(|| diff::compare(&before, &after))
}

/// Writes the change as `diff` does, then what stays and why, and the files that `is_written` or would be.
///
/// # Errors
/// Those of `out`.
pub fn write_text(
    relocked: &Relocked,
    is_written: bool,
    out: &mut impl Write,
    colored: bool,
) -> io::Result<()> {
    let diff = summary(relocked);
    if !diff.is_empty() {
        diff.write_text(out, colored)?;
    }
    for obstacle in &relocked.obstacles {
        let line = format!("{}@{} stays: {}", obstacle.name, obstacle.version, obstacle.reason);
        writeln!(out, "{}", terminal(&line))?;
    }
    let files: Vec<&str> = relocked.files().map(|(file, _)| file).collect();
    match (files.is_empty(), is_written) {
        (true, _) => writeln!(out, "Nothing to change."),
        (false, true) => writeln!(out, "Wrote {}.", terminal(&files.join(", "))),
        (false, false) => writeln!(out, "Would write {}.", terminal(&files.join(", "))),
    }
}

/// Writes the fields of `diff`'s JSON, with `written`, `files` and `obstacles`.
///
/// # Errors
/// Those of `out`.
pub fn write_json(relocked: &Relocked, is_written: bool, out: &mut impl Write) -> io::Result<()> {
    let obstacles = relocked.obstacles.iter();
    let files: Vec<&str> = relocked.files().map(|(file, _)| file).collect();
    let document = Document {
        written: is_written && !files.is_empty(),
        files,
        diff: summary(relocked),
        obstacles: obstacles
            .map(|it| Obstacle { name: &it.name, version: &it.version, reason: &it.reason })
            .collect(),
    };
    crate::json::write_versioned(out, &document)
}

/// The same JSON, where there was nothing to do.
#[doc(hidden)]
pub fn write_nothing_json(out: &mut impl Write) -> io::Result<()> {
    crate::json::write_versioned(out, &Document::default())
}
