//! Advisories in one form, whichever source they come from.

use foldhash::HashMap;
use lockwright_lockfile::Warning;
use lockwright_lockfile::internal::semver::Version;
use serde::{Deserialize, Serialize};

use super::Severity;
use super::affected::{Affected, Answer};

/// What one advisory says about one package.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Advisory {
    pub package: String,
    pub id: String,
    pub aliases: Vec<String>,
    pub summary: String,
    pub url: Option<String>,
    pub severity: Severity,
    pub score: Option<f64>,
    pub malware: bool,
    pub affected: Vec<Affected>,
}

impl Advisory {
    pub fn includes(&self, version: &Version) -> Answer {
        self.affected.iter().map(|affected| affected.includes(version)).max().unwrap_or(Answer::No)
    }

    pub fn names_commits_only(&self) -> bool {
        !self.affected.is_empty() && self.affected.iter().all(|affected| *affected == Affected::Commits)
    }

    pub fn ids(&self) -> impl Iterator<Item = &str> {
        std::iter::once(&self.id).chain(&self.aliases).map(String::as_str)
    }
}

/// The advisories on the names in one [`View`](lockwright_lockfile::View), and for that view only.
#[derive(Debug, Default)]
pub struct Advisories {
    pub(super) by_name: HashMap<String, Vec<Advisory>>,
    /// The published versions of a package, where they are known.
    pub(super) releases: HashMap<String, Vec<Version>>,
    pub(super) database: Option<Database>,
    pub(super) warnings: Vec<Warning>,
}

/// How large and how fresh an OSV database is.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Database {
    /// How many of its records are about npm packages.
    pub records: usize,
    /// When the newest of them was modified.
    pub modified: Option<String>,
}

impl Advisories {
    pub(super) fn add(&mut self, advisory: Advisory) {
        self.by_name.entry(advisory.package.clone()).or_default().push(advisory);
    }
}

/// Groups the advisories that are one vulnerability. Being an alias is symmetric and transitive.
pub(super) fn by_vulnerability(advisories: &[Advisory]) -> Vec<Vec<&Advisory>> {
    let mut holders: HashMap<&str, Vec<usize>> = HashMap::default();
    for (index, advisory) in advisories.iter().enumerate() {
        advisory.ids().for_each(|id| holders.entry(id).or_default().push(index));
    }
    let (mut seen, mut groups) = (vec![false; advisories.len()], Vec::new());
    for start in 0..advisories.len() {
        let (mut group, mut pending) = (Vec::new(), vec![start]);
        while let Some(index) = pending.pop() {
            if !std::mem::replace(&mut seen[index], true) {
                group.push(&advisories[index]);
                pending.extend(advisories[index].ids().filter_map(|id| holders.remove(id)).flatten());
            }
        }
        groups.extend((!group.is_empty()).then_some(group));
    }
    groups
}

/// Only a web address may become a link.
pub(super) fn web_address(url: &str) -> Option<String> {
    let is_plain = url.bytes().all(|byte| byte.is_ascii_graphic() && !b"<>\"\\^`{|}".contains(&byte));
    (is_plain && (url.starts_with("https://") || url.starts_with("http://"))).then(|| url.to_owned())
}

/// CWE's "embedded malicious code".
pub(super) const MALWARE_CWE: &str = "CWE-506";
