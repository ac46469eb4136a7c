//! The versions that an OSV record is about, as npm ranges, for searches that have no graph to audit.

use lockwright_lockfile::Result;
use lockwright_lockfile::internal::semver::Version;

use super::{in_force, record};
use crate::audit::affected::{Affected, Answer, Event, bound};

/// A package's name, and ranges of which any holds the affected versions.
type Ranges = (String, Vec<String>);

/// The npm packages of one record, or `None` if it is withdrawn. What cannot be evaluated affects every version.
#[doc(hidden)]
pub fn affected_ranges(record: &str) -> Result<Option<Vec<Ranges>>> {
    let entries: Vec<_> = record::parse(record)?.into_iter().flatten().flatten().collect();
    let count = entries.len();
    let ranges = |entry: record::Entry| {
        let ranges = entry.advisory.affected.iter().flat_map(ranges_of).collect::<Vec<_>>();
        (entry.advisory.package, if ranges.is_empty() { vec!["*".to_owned()] } else { ranges })
    };
    let packages: Vec<Ranges> = in_force(entries).map(ranges).collect();
    Ok((packages.len() == count).then_some(packages))
}

fn ranges_of(affected: &Affected) -> Vec<String> {
    let ranges = match affected {
        Affected::Versions(listed) => listed.iter().map(|text| Some(bound(text)?.to_string())).collect(),
        Affected::Events(events) => intervals(affected, events),
        Affected::Commits => Some(Vec::new()),
        Affected::NpmRange(..) | Affected::Unreadable => None,
    };
    ranges.unwrap_or_else(|| vec!["*".to_owned()])
}

/// The answer changes only at an event or just after it, so asking there gives the intervals that an audit sees.
fn intervals(affected: &Affected, events: &[Event]) -> Option<Vec<String>> {
    let lowest = Version::parse("0.0.0-0").ok()?;
    let mut points = vec![lowest.clone()];
    for Event::Introduced(text) | Event::Fixed(text) | Event::LastAffected(text) | Event::Limit(text) in
        events
    {
        points.extend(bound(text).into_iter().flat_map(|at| [successor(&at), Some(at)]).flatten());
    }
    points.sort();
    let (mut ranges, mut start) = (Vec::new(), None);
    for point in points {
        match affected.includes(&point) {
            Answer::Maybe => return None,
            Answer::Yes => start = start.or(Some(point)),
            Answer::No => ranges.extend(start.take().map(|start| format!(">={start} <{point}"))),
        }
    }
    ranges.extend(start.map(|start| if start == lowest { "*".to_owned() } else { format!(">={start}") }));
    Some(ranges)
}

/// The lowest version above `version`.
fn successor(version: &Version) -> Option<Version> {
    let text = if version.is_prerelease() {
        format!("{}.0", version.to_string().split('+').next()?)
    } else {
        format!("{}.{}.{}-0", version.major(), version.minor(), version.patch().checked_add(1)?)
    };
    Version::parse(text).ok()
}
