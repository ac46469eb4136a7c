//! OSV records, reduced to what an audit of npm packages needs.

use std::borrow::Cow;

use lockwright_lockfile::{Error, Result};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::audit::advisory::{Advisory, MALWARE_CWE, web_address};
use crate::audit::affected::{Affected, Event};
use crate::audit::severity::{self, Severity};

/// In characters.
const MAX_SUMMARY: usize = 300;

/// What one record says about one package.
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Entry {
    pub advisory: Advisory,
    pub modified: Option<String>,
    pub withdrawn: Option<String>,
}

// Lists are optional, because some exporters write `null` for an empty one.
#[derive(Deserialize)]
struct Record<'t> {
    id: Option<String>,
    modified: Option<String>,
    withdrawn: Option<String>,
    aliases: Option<Vec<String>>,
    summary: Option<String>,
    #[serde(borrow, default)]
    details: Option<Text<'t>>,
    severity: Option<Vec<Score>>,
    affected: Option<Vec<Subject>>,
    references: Option<Vec<Reference>>,
    database_specific: Option<Specific>,
}

#[derive(Deserialize)]
struct Text<'t>(#[serde(borrow)] Cow<'t, str>);

#[derive(Deserialize)]
struct Score {
    #[serde(default)]
    score: Value,
}

#[derive(Deserialize)]
struct Reference {
    #[serde(rename = "type")]
    kind: Option<String>,
    url: Option<String>,
}

/// The schema leaves these fields to each database, so they may have any type.
#[derive(Deserialize)]
struct Specific {
    #[serde(default)]
    severity: Value,
    #[serde(default)]
    cwe_ids: Value,
}

#[derive(Deserialize)]
struct Subject {
    package: Option<Package>,
    severity: Option<Vec<Score>>,
    ranges: Option<Vec<Range>>,
    versions: Option<Vec<String>>,
    database_specific: Option<Specific>,
    ecosystem_specific: Option<Specific>,
}

#[derive(Deserialize)]
struct Package {
    ecosystem: String,
    name: String,
}

#[derive(Deserialize)]
struct Range {
    #[serde(rename = "type")]
    kind: String,
    events: Option<Vec<Events>>,
}

#[derive(Deserialize)]
struct Events {
    introduced: Option<String>,
    fixed: Option<String>,
    last_affected: Option<String>,
    limit: Option<String>,
}

/// Reads a record or a list of them: for each, an entry for every npm package that it names.
/// `None` stands for a JSON object that is no record.
pub(super) fn parse(text: &str) -> Result<Vec<Option<Vec<Entry>>>> {
    let records = match text.trim_start().starts_with('[') {
        true => serde_json::from_str(text),
        false => serde_json::from_str(text).map(|record| vec![record]),
    };
    let records: Vec<Record<'_>> =
        records.map_err(|error| crate::json::unreadable("osv", "an OSV record", &error))?;
    records.iter().map(Record::entries).collect()
}

impl Record<'_> {
    fn entries(&self) -> Result<Option<Vec<Entry>>> {
        let Some(id) = &self.id else {
            return self
                .affected
                .as_ref()
                .map_or(Ok(None), |_| Err(Error::new("osv", "a record has no `id`")));
        };
        // Two entries for one package may differ in severity, so each is an advisory of its own.
        let subjects = self.affected.iter().flatten().filter_map(|subject| {
            let package =
                subject.package.as_ref().filter(|package| package.ecosystem.eq_ignore_ascii_case("npm"))?;
            Some((package.name.as_str(), subject))
        });
        let entry = |(name, subject)| Entry {
            advisory: self.advisory(id, name, subject),
            modified: self.modified.clone(),
            withdrawn: self.withdrawn.clone().filter(|time| !time.is_empty()),
        };
        Ok(Some(subjects.map(entry).collect()))
    }

    fn advisory(&self, id: &str, name: &str, subject: &Subject) -> Advisory {
        let aliases = self.aliases.clone().unwrap_or_default();
        let specifics = [&subject.database_specific, &subject.ecosystem_specific, &self.database_specific];
        let specifics = || specifics.into_iter().flatten();
        let malware = aliases.iter().map(String::as_str).chain([id]).any(|id| id.starts_with("MAL-"))
            || specifics().filter_map(|it| it.cwe_ids.as_array()).flatten().any(|cwe| cwe == MALWARE_CWE);
        let highest = |scores: &Option<Vec<Score>>| {
            scores.iter().flatten().filter_map(|it| severity::score(it.score.as_str()?)).reduce(f64::max)
        };
        let score = highest(&subject.severity).or_else(|| highest(&self.severity));
        let link = |reference: &Reference| web_address(reference.url.as_deref()?);
        let references = || self.references.iter().flatten();
        let pages = || references().filter(|reference| reference.kind.as_deref() == Some("ADVISORY"));
        let own_page = references().filter_map(link).find(|url| url.ends_with(id));
        let first_line = || {
            self.details.as_ref()?.0.lines().map(str::trim).find(|line| line.contains(char::is_alphabetic))
        };
        let summary = self.summary.as_deref().filter(|text| !text.is_empty()).or_else(first_line);
        Advisory {
            package: name.to_owned(),
            id: id.to_owned(),
            aliases,
            summary: summary.unwrap_or("").chars().take(MAX_SUMMARY).collect(),
            url: own_page.or_else(|| pages().find_map(link)),
            severity: Severity::rate(malware, specifics().find_map(|it| it.severity.as_str()), score),
            score,
            malware,
            affected: subject.affected(),
        }
    }
}

impl Subject {
    fn affected(&self) -> Vec<Affected> {
        let range = |range: &Range| match range.kind.as_str() {
            "SEMVER" | "ECOSYSTEM" => {
                Affected::Events(range.events.iter().flatten().flat_map(Events::list).collect())
            }
            "GIT" => Affected::Commits,
            _ => Affected::Unreadable,
        };
        let listed = self.versions.clone().filter(|versions| !versions.is_empty()).map(Affected::Versions);
        self.ranges.iter().flatten().map(range).chain(listed).collect()
    }
}

impl Events {
    fn list(&self) -> impl Iterator<Item = Event> {
        let events = [
            self.introduced.clone().map(Event::Introduced),
            self.fixed.clone().map(Event::Fixed),
            self.last_affected.clone().map(Event::LastAffected),
            self.limit.clone().map(Event::Limit),
        ];
        events.into_iter().flatten()
    }
}
