//! Which versions an advisory is about, by the evaluation rules of the OSV schema or by an npm range.

use std::sync::OnceLock;

use lockwright_lockfile::internal::advisory_range::AdvisoryRange;
use lockwright_lockfile::internal::semver::Version;
use serde::{Deserialize, Serialize};

/// One statement of an advisory. A version is affected if any of them includes it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) enum Affected {
    Versions(Vec<String>),
    /// An OSV range of type `SEMVER` or `ECOSYSTEM`, which order npm's versions alike.
    Events(Vec<Event>),
    /// A registry's `vulnerable_versions`, which are parsed once for all the versions asked about.
    NpmRange(String, #[serde(skip)] OnceLock<Option<AdvisoryRange>>),
    /// Commits, which say nothing of a version.
    Commits,
    /// A range of a type that the schema does not define.
    Unreadable,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) enum Event {
    Introduced(String),
    Fixed(String),
    LastAffected(String),
    Limit(String),
}

/// Ordered so that the greatest of several answers is their joint answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Answer {
    No,
    /// The statement cannot be evaluated.
    Maybe,
    Yes,
}

impl Affected {
    pub fn includes(&self, version: &Version) -> Answer {
        let included = match self {
            Self::Versions(listed) => {
                Some(listed.iter().any(|text| Version::parse(text).is_ok_and(|own| own.cmp(version).is_eq())))
            }
            Self::Events(events) => in_timeline(events, version),
            Self::NpmRange(range, parsed) => parsed
                .get_or_init(|| AdvisoryRange::parse(range))
                .as_ref()
                .map(|range| range.includes(version)),
            Self::Commits => Some(false),
            Self::Unreadable => None,
        };
        included.map_or(Answer::Maybe, |included| if included { Answer::Yes } else { Answer::No })
    }

    /// The versions that the statement names as fixed.
    pub fn fixes(&self) -> Vec<Version> {
        match self {
            Self::Events(events) => {
                let fixed = |event: &Event| if let Event::Fixed(text) = event { bound(text) } else { None };
                events.iter().filter_map(fixed).collect()
            }
            Self::NpmRange(range, _) => AdvisoryRange::parse(range).map_or(Vec::new(), |range| range.fixes()),
            Self::Versions(_) | Self::Commits | Self::Unreadable => Vec::new(),
        }
    }
}

/// Published records have bounds such as `1.2` too.
pub(super) fn bound(text: &str) -> Option<Version> {
    let padded = |zeros| Version::parse(format!("{text}{zeros}")).ok();
    Version::parse(text).ok().or_else(|| padded(".0")).or_else(|| padded(".0.0"))
}

/// `None` if an event's version cannot be read, or the range has no start.
fn in_timeline(events: &[Event], version: &Version) -> Option<bool> {
    let mut before_a_limit = None;
    // What happens at or below `version`: where, with `None` below every version, and whether it opens.
    let mut passed: Vec<(Option<Version>, bool)> = Vec::new();
    for event in events {
        match event {
            Event::Introduced(text) if text == "0" => passed.push((None, true)),
            Event::Introduced(text) => {
                passed.extend(Some(bound(text)?).filter(|at| at <= version).map(|at| (Some(at), true)))
            }
            Event::Fixed(text) => {
                passed.extend(Some(bound(text)?).filter(|at| at <= version).map(|at| (Some(at), false)))
            }
            Event::LastAffected(text) => {
                passed.extend(Some(bound(text)?).filter(|at| at < version).map(|at| (Some(at), false)))
            }
            Event::Limit(text) => {
                before_a_limit = before_a_limit.max(Some(text.contains('*') || *version < bound(text)?));
            }
        }
    }
    events.iter().find(|event| matches!(event, Event::Introduced(_)))?;
    passed.sort();
    // The schema leaves the order of events at one version open. A start and an end there cancel out: they
    // either join two intervals, or are an interval of their own that is over.
    let inside = passed.chunk_by(|a, b| a.0.cmp(&b.0).is_eq()).fold(false, |inside, together| {
        let opens = together[0].1;
        if together.iter().all(|event| event.1 == opens) { opens } else { inside }
    });
    Some(inside && before_a_limit.unwrap_or(true))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// `+` introduces, `-` fixes, `=` is the last affected and `<` a limit.
    fn timeline(events: &str) -> Affected {
        let event = |word: &str| match word.split_at(1) {
            ("+", version) => Event::Introduced(version.into()),
            ("-", version) => Event::Fixed(version.into()),
            ("=", version) => Event::LastAffected(version.into()),
            (_, version) => Event::Limit(version.into()),
        };
        Affected::Events(events.split_whitespace().map(event).collect())
    }

    fn answer(affected: &Affected, version: &str) -> Answer {
        affected.includes(&Version::parse(version).unwrap())
    }

    #[test]
    fn events_are_evaluated_in_any_order() {
        for (events, inside, outside) in [
            ("+0", "0.0.0-0 0.0.0 99.0.0", ""),
            ("+0 -1.0.2", "1.0.1 1.0.2-rc.1", "1.0.2 1.0.2+build 1.0.10"),
            ("+1.0.0 -1.0.2 +3.0.0 -3.2.5", "1.0.0 3.0.0 3.2.4", "1.0.0-rc.1 2.0.0 3.2.5"),
            ("+0 =2.1.214", "2.1.214 2.1.214+build", "2.1.215-0"),
            ("+1.0.0 =1.0.0", "1.0.0", "0.9.0 1.0.1"),
            ("+0 -1.0.0 +1.0.0 -2.0.0", "0.5.0 1.0.0 1.5.0", "2.0.0"),
            ("+0 =1.0.0 +1.0.0 =2.0.0", "1.0.0 1.5.0 2.0.0", "2.0.1"),
            ("+1.0.0 -1.0.0", "", "1.0.0 1.0.1"),
            ("+1.0.0-beta.2 -1.0.0-beta.10", "1.0.0-beta.9", "1.0.0-beta.1 1.0.0-beta.10 1.0.0"),
            ("+0 <2.0.0 <3.0.0", "2.5.0", "3.0.0"),
            ("+0 <2.0.0 <*", "9.0.0", ""),
            ("+1.2 -2", "1.2.0", "1.1.9 2.0.0"),
        ] {
            let reversed = events.split(' ').rev().collect::<Vec<_>>().join(" ");
            for affected in [timeline(events), timeline(&reversed)] {
                for (versions, expected) in [(inside, Answer::Yes), (outside, Answer::No)] {
                    for version in versions.split_whitespace() {
                        assert_eq!(answer(&affected, version), expected, "{version} in {events}");
                    }
                }
            }
        }
    }

    #[test]
    fn what_cannot_be_read_is_no_all_clear() {
        for affected in
            [timeline("+0 -soon"), timeline("-1.0.0"), Affected::NpmRange("some".into(), OnceLock::new())]
        {
            assert_eq!(answer(&affected, "2.0.0"), Answer::Maybe, "{affected:?}");
        }
    }
}
