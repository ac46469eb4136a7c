//! The rows of `find`: one for each wanted package in each workspace that needs it.

mod commits;
mod history;
mod hits;
mod wanted;

use std::path::Path;

use lockwright_lockfile::internal::lockfile_names;
use lockwright_lockfile::{Kind, Project, Result};

use crate::answer::Answer;
use crate::table::{Cell, Column, Type::*, columns};
use crate::{Filter, Format};
use history::Period;
pub(crate) use history::in_history;
use hits::{Chain, Hit};
pub use wanted::Wanted;

pub(crate) const COLUMNS: &[Column] = columns![
    ("name", Text),
    ("version", Text),
    ("source", Text),
    ("workspace", Text),
    ("scope", Text),
    ("path", List),
    ("branch", Text),
    ("first_commit", Text),
    ("first_date", Text),
    ("last_commit", Text),
    ("last_date", Text),
    ("removed_commit", Text),
    ("removed_date", Text),
];

/// Searches the project at `path` as it is on disk.
///
/// If it has the lockfiles of several managers, each is searched: somebody may install from any of them.
pub(crate) fn now(path: &Path, wanted: &Wanted, filter: &Filter, answer: &mut Answer) -> Result<()> {
    let mut lockfiles: Vec<_> = lockfile_names().filter(|(_, name)| path.join(name).is_file()).collect();
    lockfiles.dedup_by_key(|(manager, _)| *manager);
    if lockfiles.len() < 2 {
        return search(path, wanted, filter, answer);
    }
    for (_, name) in lockfiles {
        search(&path.join(name), wanted, filter, answer).unwrap_or_else(|error| answer.fail(error));
    }
    Ok(())
}

fn search(path: &Path, wanted: &Wanted, filter: &Filter, answer: &mut Answer) -> Result<()> {
    let graph = answer.load(&Project::locate(path)?)?;
    let Some(selection) = filter.for_graph(&graph, &mut answer.matched_workspaces)? else { return Ok(()) };
    let hits = hits::search(&graph, wanted, &selection, |warning| answer.warn(warning))?;
    if !hits.is_empty() {
        graph.warnings().iter().for_each(|warning| answer.warn(warning.clone()));
    }
    write(answer, &hits, None);
    Ok(())
}

fn write(answer: &mut Answer, hits: &[(Hit, Chain)], period: Option<&Period<'_>>) {
    let Answer { rows, place, .. } = answer;
    if rows.format() == Format::Text {
        let heading = period.map_or_else(|| place.file(), |period| format!("{}, {period}", place.file()));
        return rows.push_section(&heading, &hits.iter().map(for_people).collect::<Vec<_>>());
    }
    for (hit, chain) in hits {
        let chain: Vec<&str> = chain.iter().map(String::as_str).collect();
        let mut cells = vec![
            Cell::Text(&hit.name),
            hit.version.as_deref().into(),
            Cell::Text(hit.source),
            hit.workspace.as_deref().into(),
            hit.scope.map(Kind::as_str).into(),
            Cell::List(&chain),
        ];
        cells.extend(period.into_iter().flat_map(Period::cells));
        rows.push(&place.cells(), &cells);
    }
}

fn for_people((hit, chain): &(Hit, Chain)) -> [String; 3] {
    let mut package =
        hit.version.as_ref().map_or_else(|| hit.name.clone(), |version| format!("{}@{version}", hit.name));
    if hit.source != "registry" {
        package.extend([" (", hit.source, ")"]);
    }
    let chain =
        if chain.is_empty() { "no recorded dependency leads to it".to_owned() } else { chain.join(" > ") };
    [package, hit.scope.map_or("unknown", Kind::as_str).to_owned(), chain]
}
