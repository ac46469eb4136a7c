//! The rows of `find`: one for each wanted package in each workspace that needs it.

use lockwright_lockfile::{Kind, Source};

use super::history::Period;
use super::hits::{Hit, Status, Trail};
use crate::Format;
use crate::answer::Answer;
use crate::table::{Cell, Column, Type::*, columns};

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
    ("status", Text),
    ("found_in", Text),
    ("file", Text),
    ("range", Text),
    ("locations", List),
];

/// How many of those a period fills.
const PERIOD_COLUMNS: usize = 7;

/// The kind of place that hits are in.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum FoundIn {
    Lockfile,
    Tree,
    Image,
    Archive,
    Sbom,
    Manifest,
}

impl FoundIn {
    fn as_str(self) -> &'static str {
        match self {
            Self::Lockfile => "lockfile",
            Self::Tree => "tree",
            Self::Image => "image",
            Self::Archive => "archive",
            Self::Sbom => "sbom",
            Self::Manifest => "manifest",
        }
    }
}

/// Writes the hits in the answer's place. In text, `remark` follows the place in the heading.
pub(super) fn write(answer: &mut Answer, found_in: FoundIn, remark: &str, hits: &[(Hit, Trail)]) {
    write_rows(answer, found_in, remark, hits, &[Cell::Null; PERIOD_COLUMNS]);
}

pub(super) fn write_period(answer: &mut Answer, hits: &[(Hit, Trail)], period: &Period<'_>) {
    write_rows(answer, FoundIn::Lockfile, &period.to_string(), hits, &period.cells().collect::<Vec<_>>());
}

fn write_rows(
    answer: &mut Answer,
    found_in: FoundIn,
    remark: &str,
    hits: &[(Hit, Trail)],
    period: &[Cell<'_>],
) {
    answer.possible += hits.iter().filter(|(hit, _)| hit.status == Status::Possible).count();
    let Answer { rows, place, .. } = answer;
    let file = place.file();
    if rows.format() == Format::Text {
        let heading = if remark.is_empty() { file } else { format!("{file}, {remark}") };
        let lines: Vec<_> = hits.iter().map(|(hit, trail)| for_people(hit, trail, found_in)).collect();
        return rows.push_section(&heading, &lines);
    }
    for (hit, trail) in hits {
        let [chain, locations] =
            [&trail.chain, &trail.locations].map(|texts| Vec::from_iter(texts.iter().map(String::as_str)));
        let package = [
            Cell::Text(&hit.name),
            hit.version.as_deref().into(),
            Cell::Text(hit.source.as_str()),
            hit.workspace.as_deref().into(),
            hit.scope.map(Kind::as_str).into(),
            Cell::List(&chain),
        ];
        let evidence = [
            Cell::Text(hit.status.as_str()),
            Cell::Text(found_in.as_str()),
            Cell::Text(&file),
            trail.range.as_deref().into(),
            Cell::List(&locations),
        ];
        rows.push(&place.cells(), &[&package, period, &evidence].concat());
    }
}

fn for_people(hit: &Hit, trail: &Trail, found_in: FoundIn) -> [String; 3] {
    let mut package =
        hit.version.as_ref().map_or_else(|| hit.name.clone(), |version| format!("{}@{version}", hit.name));
    if hit.source != Source::Registry {
        package.extend([" (", hit.source.as_str(), ")"]);
    }
    match hit.status {
        Status::Possible => package.push_str(" (possible)"),
        Status::Locked if found_in != FoundIn::Lockfile => package.push_str(" (locked, not installed)"),
        _ => {}
    }
    let (chain, locations) = (trail.chain.join(" > "), trail.locations.join(", "));
    let how = match (chain.is_empty(), locations.is_empty()) {
        (true, true) if found_in == FoundIn::Sbom => String::new(),
        (true, true) => "no recorded dependency leads to it".to_owned(),
        (true, false) => format!("in {locations}"),
        (false, true) => chain,
        (false, false) => format!("{chain}, in {locations}"),
    };
    [package, hit.scope.map_or("unknown", Kind::as_str).to_owned(), how]
}
