//! What the project has decided not to depend on.

use foldhash::HashSet;
use lockwright_inventory::InstalledManifests;
use lockwright_lockfile::{Node, Package};
use serde_json::Value;

use super::config::matches_wildcard;
use super::findings::Findings;
use super::{Config, Rule, State};
use crate::scripts::{self, RecordedScripts};

pub(super) fn check(state: State<'_>, findings: &mut Findings<'_>) {
    let State { view, root, .. } = state;
    let config = findings.config;
    for node in view.nodes().filter(|node| !node.source().is_local()) {
        for (pattern, reason) in
            config.denied_packages.iter().filter(|(it, _)| it.matches(node.name(), node.version()))
        {
            findings.entry(Rule::DeniedPackage, node, format!("matches `{}`: {reason}", pattern.text));
        }
    }
    let has_license_policy = config.allowed_licenses.is_some() || !config.denied_licenses.is_empty();
    if has_license_policy || findings.wants(Rule::InstallScript) || findings.wants(Rule::DuplicateVersions) {
        let packages: Vec<Package<'_>> =
            view.packages().into_iter().filter(|it| !it.node().is_tooling()).collect();
        duplicates(&packages, findings);
        let root = root.filter(|_| has_license_policy || findings.wants(Rule::InstallScript));
        let installed = root.map(|root| InstalledManifests::read(root, view.graph())).unwrap_or_default();
        install_scripts(state, &installed, findings);
        for package in packages.iter().filter(|_| has_license_policy) {
            license(package.node(), &licenses(package.node(), state, &installed), findings);
        }
    }
}

/// The lockfile's word counts least, since whoever edits it can write anything there.
fn licenses<'a>(node: Node<'a>, state: State<'a>, installed: &'a InstalledManifests) -> Vec<&'a str> {
    match (
        installed.licenses_and_credits(node),
        state.published.and_then(|published| published.manifest(node)),
    ) {
        (Some((licenses, _)), _) => licenses.iter().map(String::as_str).collect(),
        (None, Some(manifest)) => licenses_in(manifest),
        (None, None) => node.licenses().collect(),
    }
}

/// The licences in a manifest's `license` or in the older `licenses`: texts, objects, or a list of either.
pub(super) fn licenses_in(manifest: &Value) -> Vec<&str> {
    let mut fields = ["license", "licenses", "licence"].into_iter().map(|field| {
        let all = manifest[field].as_array().map_or(std::slice::from_ref(&manifest[field]), Vec::as_slice);
        let names =
            all.iter().filter_map(|one| one.as_str().or(one["type"].as_str()).or(one["name"].as_str()));
        names.map(str::trim).filter(|name| !name.is_empty()).collect::<Vec<_>>()
    });
    fields.find(|names| !names.is_empty()).unwrap_or_default()
}

fn duplicates(packages: &[Package<'_>], findings: &mut Findings<'_>) {
    for namesakes in packages.chunk_by(|a, b| a.name() == b.name()) {
        let mut versions: Vec<&str> = namesakes.iter().filter_map(|package| package.version()).collect();
        versions.dedup();
        if versions.len() > 1 {
            let (name, line) = (namesakes[0].name(), namesakes[0].node().line());
            let message =
                format!("`{name}` is locked in {} versions: {}", versions.len(), versions.join(", "));
            findings.add(Rule::DuplicateVersions, (findings.lockfile, line), Some((name, None)), message);
        }
    }
}

/// Where the lockfile does not tell, installed and published manifests do. What none tells is said too.
fn install_scripts(state: State<'_>, installed: &InstalledManifests, findings: &mut Findings<'_>) {
    if !findings.wants(Rule::InstallScript) {
        return;
    }
    let (recorded, mut unknown) = (RecordedScripts::of(state.view.graph()), HashSet::default());
    for node in state.view.nodes().filter(|node| !node.source().is_local() && !node.is_tooling()) {
        let text = node.version().and_then(|version| installed.text(node.name(), version));
        let answers = [
            recorded.runs(node),
            text.and_then(|text| serde_json::from_str(text).ok()).as_ref().map(scripts::in_manifest),
            state.published.and_then(|published| published.manifest(node)).map(scripts::in_manifest),
        ];
        if answers.contains(&Some(true)) {
            findings.entry(Rule::InstallScript, node, "runs a script when it is installed");
        } else if !answers.contains(&Some(false)) && unknown.insert((node.name(), node.version())) {
            let predicate =
                "is not installed, and the lockfile does not say whether it has an install script";
            findings.entry(Rule::NotChecked, node, predicate);
        }
    }
}

/// A package that lists several licences offers a choice among them.
fn license(node: Node<'_>, licenses: &[&str], findings: &mut Findings<'_>) {
    let verdicts: Vec<Option<bool>> =
        licenses.iter().map(|license| is_accepted(license, findings.config)).collect();
    let stated = licenses.join("` or `");
    if licenses.is_empty() {
        findings.entry(Rule::UnknownLicense, node, "has no known licence");
    } else if verdicts.iter().all(|verdict| *verdict == Some(false)) {
        findings.entry(Rule::DisallowedLicense, node, format!("has the licence `{stated}`"));
    } else if !verdicts.contains(&Some(true)) {
        findings.entry(
            Rule::UnknownLicense,
            node,
            format!("has the licence `{stated}`, which is no SPDX expression"),
        );
    }
}

/// `None` for text that no list names, and that may be another spelling of a denied licence.
fn is_accepted(license: &str, config: &Config) -> Option<bool> {
    let is_listed = |list: &[String], term: &str| {
        let (term, id) = (term.to_lowercase(), term.split(" WITH ").next().unwrap_or(term).to_lowercase());
        let family = id.trim_end_matches('+').trim_end_matches("-only").trim_end_matches("-or-later");
        list.iter().any(|pattern| {
            [&*term, &id, family].iter().any(|text| matches_wildcard(&pattern.to_lowercase(), text))
        })
    };
    let accepts = |term: &str| {
        !is_listed(&config.denied_licenses, term)
            && config.allowed_licenses.as_ref().is_none_or(|list| is_listed(list, term))
    };
    // Guessing at imprecise names would take `UNLICENSED` for `Unlicense`.
    let mode = spdx::ParseMode { allow_imprecise_license_names: false, ..spdx::ParseMode::LAX };
    match spdx::Expression::parse_mode(license, mode) {
        Ok(expression) => Some(expression.evaluate(|term| accepts(&term.to_string()))),
        Err(_) if accepts(license) && config.allowed_licenses.is_none() => None,
        Err(_) => Some(accepts(license)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn expressions_are_evaluated_and_never_guessed() {
        let config = |text| Config::parse(text, "f").unwrap();
        let allowing = config("check.allowed-licenses = ['MIT', 'Apache-2.0', 'Unlicense', 'Custom terms']");
        let denying = config("check.denied-licenses = ['GPL-3.0', 'AGPL-*']");
        for (config, license, expected) in [
            (&allowing, "(MIT OR GPL-3.0-only)", Some(true)),
            (&allowing, "MIT AND GPL-3.0-only", Some(false)),
            (&allowing, "Apache-2.0 WITH LLVM-exception", Some(true)),
            (&allowing, "UNLICENSED", Some(false)),
            (&allowing, "Custom terms", Some(true)),
            (&denying, "GPL-3.0-or-later", Some(false)),
            (&denying, "AGPL-3.0", Some(false)),
            (&denying, "LGPL-3.0-only", Some(true)),
            (&denying, "GPLv3", None),
        ] {
            assert_eq!(is_accepted(license, config), expected, "{license}");
        }
    }
}
