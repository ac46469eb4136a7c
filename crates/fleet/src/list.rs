//! The rows of `list --recursive`: one for each package of each project.

use std::path::Path;

use lockwright_lockfile::internal::spec;
use lockwright_lockfile::{Kind, Package, Project, Result};

use crate::answer::Answer;
use crate::discover::{Listing, Step, Task};
use crate::table::{Cell, Column, Type::*, columns};
use crate::{Filter, Format, Survey};

pub(crate) const COLUMNS: &[Column] = columns![
    ("name", Text),
    ("version", Text),
    ("source", Text),
    ("purl", Text),
    ("integrity", Text),
    ("resolved", Text),
    ("scopes", List),
    ("direct", Flag),
];

/// Reads a project, or looks in a folder for a lockfile and for more folders.
pub(crate) fn perform(
    task: &Task,
    survey: &Survey,
    direct: bool,
    answer: &mut Answer,
    more: &mut Vec<Task>,
) -> Result<()> {
    if matches!(task.step, Step::Read) || !survey.recursive || !task.path.is_dir() {
        return read(&task.path, direct, &survey.filter, answer);
    }
    let listing = Listing::of(&task.path, answer)?;
    more.extend(listing.has_lockfile(&task.path, &survey.filter).then(|| task.then(Step::Read)));
    if !listing.is_bare_repository() {
        more.extend(listing.subfolders().map(|name| task.within(name, Step::Start)));
    }
    Ok(())
}

fn read(path: &Path, direct: bool, filter: &Filter, answer: &mut Answer) -> Result<()> {
    let graph = answer.load(&Project::locate_as(path, filter.manager)?)?;
    let Some(selection) = filter.for_graph(&graph, &mut answer.matched_workspaces)? else { return Ok(()) };
    graph.warnings().iter().for_each(|warning| answer.warn(warning.clone()));
    let packages = graph.select(&selection)?.packages();
    let packages = packages.iter().filter(|package| !direct || package.is_direct());
    let Answer { rows, place, .. } = answer;
    match rows.format() {
        Format::Text => {
            let line = |package: Package<'_>| [package.node().to_string(), package.scopes().to_string()];
            rows.push_section(&place.file(), &packages.map(line).collect::<Vec<_>>());
        }
        Format::Purl => {
            packages.filter_map(|package| package.node().purl()).for_each(|purl| rows.push_line(&purl))
        }
        _ => {
            let (start, mut scopes) = (place.cells(), Vec::new());
            for package in packages {
                let node = package.node();
                scopes.splice(.., package.scopes().iter().map(Kind::as_str));
                rows.push(
                    &start,
                    &[
                        Cell::Text(package.name()),
                        package.version().into(),
                        Cell::Text(package.source().as_str()),
                        node.purl().as_deref().into(),
                        node.integrity().into(),
                        node.resolved().map(spec::without_credentials).as_deref().into(),
                        Cell::List(&scopes),
                        Cell::Flag(package.is_direct()),
                    ],
                );
            }
        }
    }
    Ok(())
}
