//! Advisories from a registry's bulk endpoint.

use std::collections::BTreeMap;
use std::io::Read;

use lockwright_lockfile::convert::Registry;
use lockwright_lockfile::internal::parallel;
use lockwright_lockfile::internal::semver::Version;
use lockwright_lockfile::{Error, Node, Result, View, Warning};
use serde_json::Value;

use super::Severity;
use super::advisory::{Advisories, Advisory, MALWARE_CWE, web_address};
use super::affected::Affected;
use super::triage::{checked_version, namesake_version};

/// A release with a critical advisory since 2021, which tells a clean answer from an endpoint without data.
const KNOWN_VULNERABLE: (&str, &str) = ("minimist", "1.2.0");
const MAX_ANSWER: u64 = 1 << 29;
const THREADS: usize = 8;
/// The code of the warning that the registry seems to have no advisories at all.
pub(super) const NO_ADVISORIES: &str = "no-advisories";

impl Advisories {
    /// Asks a registry about the packages in `view`. `ask` posts names and versions to its bulk advisory
    /// endpoint and returns the answer; `registry` lists the versions among which a fix is looked for.
    ///
    /// # Errors
    /// Those of `ask`, and `registry-response` if an answer is not a list of advisories.
    pub fn from_registry(
        view: &View<'_>,
        registry: &dyn Registry,
        ask: impl Fn(&[(&str, &str)]) -> Result<Vec<u8>>,
    ) -> Result<Self> {
        let checked = view.nodes().filter(|&node| checked_version(node).is_ok());
        let namesakes = view.nodes().filter(|&node| namesake_version(node).is_some());
        let mut packages: Vec<_> = checked.filter_map(name_and_version).collect();
        let asked: Vec<_> = packages.iter().copied().chain(namesakes.filter_map(name_and_version)).collect();
        if asked.is_empty() {
            return Ok(Self::default());
        }
        let first = Self::parse_bulk(&ask(&asked)?)?;
        if first.by_name.is_empty() {
            let has_data = !Self::parse_bulk(&ask(&[KNOWN_VULNERABLE])?)?.by_name.is_empty();
            let message = "the registry has no advisory on a release that is known to be vulnerable, so its \
                           clean answer may mean nothing";
            let warnings = Vec::from_iter((!has_data).then(|| Warning::new(NO_ADVISORIES, message)));
            return Ok(Self { warnings, ..first });
        }

        // An answer holds only the ranges that the versions asked about are in, and a fix must be outside all.
        packages.retain(|(name, _)| first.by_name.contains_key(*name));
        let mut names: Vec<&str> = packages.iter().map(|&(name, _)| name).collect();
        names.sort_unstable();
        names.dedup();
        let published = published_versions(&names, registry);
        for (name, versions) in &published {
            packages.extend(versions.iter().map(|version| (*name, version.as_str())));
        }
        let mut advisories =
            if published.is_empty() { Self::default() } else { Self::parse_bulk(&ask(&packages)?)? };
        first.by_name.into_values().flatten().for_each(|advisory| advisories.add(advisory));
        for (name, versions) in published {
            let versions = versions.iter().filter_map(|version| Version::parse(version).ok());
            advisories.releases.insert(name.to_owned(), versions.collect());
        }
        Ok(advisories)
    }

    fn parse_bulk(answer: &[u8]) -> Result<Self> {
        let unreadable =
            || Error::new("registry-response", "the registry's answer is not a list of advisories");
        // Some servers compress the answer without saying so.
        let mut inflated = Vec::new();
        if answer.starts_with(&[0x1f, 0x8b]) {
            let mut decoder = flate2::read::GzDecoder::new(answer).take(MAX_ANSWER);
            decoder.read_to_end(&mut inflated).map_err(|_| unreadable())?;
        }
        let lists: BTreeMap<String, Vec<Value>> =
            serde_json::from_slice(if inflated.is_empty() { answer } else { &inflated })
                .map_err(|_| unreadable())?;
        let mut advisories = Self::default();
        for (package, entries) in &lists {
            for entry in entries {
                advisories.add(advisory(package, entry).ok_or_else(unreadable)?);
            }
        }
        Ok(advisories)
    }
}

fn name_and_version(node: Node<'_>) -> Option<(&str, &str)> {
    Some((node.name(), node.version()?))
}

/// Leaves out the packages whose versions cannot be had: their fixes are then read from the ranges.
fn published_versions<'n>(names: &[&'n str], registry: &dyn Registry) -> Vec<(&'n str, Vec<String>)> {
    let versions = |&name: &&'n str| Some((name, registry.published(name).ok()?.versions));
    let answers = parallel::map_on(THREADS, names, versions).into_iter().flatten();
    answers.filter(|(_, versions)| !versions.is_empty()).collect()
}

fn advisory(package: &str, entry: &Value) -> Option<Advisory> {
    let strings = |field| entry[field].as_array().into_iter().flatten().filter_map(Value::as_str);
    let url = entry["url"].as_str();
    let in_url = url.and_then(|url| url.rsplit('/').next()).filter(|last| last.starts_with("GHSA-"));
    let own = entry["id"].as_str().map(str::to_owned).or_else(|| Some(entry["id"].as_u64()?.to_string()));
    let named = entry["github_advisory_id"].as_str().or(in_url).map(str::to_owned);
    let mut ids = named.into_iter().chain(own).chain(strings("cves").map(str::to_owned));
    let score = entry["cvss"]["score"].as_f64().filter(|&score| score > 0.0);
    let malware = strings("cwe").any(|cwe| cwe == MALWARE_CWE);
    Some(Advisory {
        package: package.to_owned(),
        id: ids.next()?,
        aliases: ids.collect(),
        summary: entry["title"].as_str().unwrap_or("").to_owned(),
        url: url.and_then(web_address),
        severity: Severity::rate(malware, entry["severity"].as_str(), score),
        score,
        malware,
        // npm takes a missing range for every version.
        affected: vec![Affected::NpmRange(
            entry["vulnerable_versions"].as_str().unwrap_or("*").to_owned(),
            Default::default(),
        )],
    })
}
