//! The report of `outdated`.

use std::io::{self, Write};

use lockwright_lockfile::edit::{Outdated, OutdatedDependency};
use lockwright_lockfile::internal::text::some_of;
use serde_json::json;

use crate::escape::terminal;

fn days(dependency: &OutdatedDependency) -> Option<u64> {
    dependency.age.map(|age| age.as_secs() / 86_400)
}

/// Writes a table of the dependencies, and then the ranges that differ among workspaces.
///
/// # Errors
/// Those of `out`.
pub fn write_outdated_text(outdated: &Outdated, out: &mut impl Write) -> io::Result<()> {
    let mut rows = vec![["package", "locked", "wanted", "latest", "age", "for"].map(String::from)];
    rows.extend(outdated.dependencies.iter().map(|it| {
        let age = days(it).map_or("-".into(), |days| format!("{days}d"));
        let notice = it.deprecated.as_ref().map_or(String::new(), |notice| format!("; deprecated: {notice}"));
        let dependents = some_of(it.dependents.iter().cloned(), ", ") + &notice;
        let latest = it.latest.as_deref().unwrap_or("-");
        [&*it.name, &it.locked, &it.wanted, latest, &age, &dependents].map(|cell| terminal(cell).into_owned())
    }));
    let widths: Vec<_> =
        (0..5).map(|at| rows.iter().map(|row| row[at].chars().count()).max().unwrap_or(0)).collect();
    for row in rows.iter().filter(|_| rows.len() > 1) {
        widths.iter().zip(row).try_for_each(|(width, cell)| write!(out, "{cell:width$}  "))?;
        writeln!(out, "{}", row[5])?;
    }
    if rows.len() == 1 {
        writeln!(out, "No dependency is behind.")?;
    }
    if !outdated.disagreements.is_empty() {
        writeln!(out, "\nAsked for at different ranges")?;
    }
    for disagreement in &outdated.disagreements {
        for (range, workspaces) in &disagreement.ranges {
            let line =
                format!("{}@{range}  {}", disagreement.name, some_of(workspaces.iter().cloned(), ", "));
            writeln!(out, "  {}", terminal(&line))?;
        }
    }
    Ok(())
}

/// Writes `dependencies` and `disagreements` as JSON.
///
/// # Errors
/// Those of `out`.
pub fn write_outdated_json(outdated: &Outdated, out: &mut impl Write) -> io::Result<()> {
    let dependencies = outdated.dependencies.iter().map(|it| {
        json!({ "name": it.name, "locked": it.locked, "wanted": it.wanted, "latest": it.latest, "ageInDays": days(it),
                "deprecated": it.deprecated, "dependents": it.dependents })
    });
    let disagreements = outdated.disagreements.iter().map(|it| {
        let ranges =
            it.ranges.iter().map(|(range, workspaces)| json!({ "range": range, "workspaces": workspaces }));
        json!({ "name": it.name, "ranges": Vec::from_iter(ranges) })
    });
    let document = json!({ "dependencies": Vec::from_iter(dependencies), "disagreements": Vec::from_iter(disagreements) });
    crate::json::write_versioned(out, &document)
}
