//! What the project has decided not to depend on.

use std::path::Path;

use foldhash::HashSet;
use lockwright_inventory::InstalledManifests;
use lockwright_inventory::imports::{self, Limits};
use lockwright_lockfile::internal::conventions::{Conventions, Scripts};
use lockwright_lockfile::{Node, Package, Result, View};

use super::config::matches_wildcard;
use super::findings::Findings;
use super::{Config, Rule};

pub(super) fn check(view: &View<'_>, root: Option<&Path>, findings: &mut Findings<'_>) -> Result<()> {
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
        scripts(view, &installed, findings);
        for package in packages.iter().filter(|_| has_license_policy) {
            license(package.node(), &installed.licenses(package.node()), findings);
        }
    }
    match root.filter(|_| findings.wants(Rule::UndeclaredImport)) {
        Some(root) => undeclared_imports(view, root, findings),
        None => Ok(()),
    }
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

/// Where the format does not record scripts, installed manifests tell. What neither tells is said too.
fn scripts(view: &View<'_>, installed: &InstalledManifests, findings: &mut Findings<'_>) {
    if !findings.wants(Rule::InstallScript) {
        return;
    }
    let is_recorded = view.graph().nodes().any(Node::has_install_script)
        || Conventions::of(view.graph()).scripts != Scripts::Unrecorded;
    let mut unknown = HashSet::default();
    for node in view.nodes().filter(|node| !node.source().is_local() && !node.is_tooling()) {
        let manifest = node.version().and_then(|version| installed.text(node.name(), version));
        if node.has_install_script() || manifest.is_some_and(has_install_script) {
            findings.entry(Rule::InstallScript, node, "runs a script when it is installed");
        } else if manifest.is_none() && !is_recorded {
            unknown.insert((node.name(), node.version()));
        }
    }
    if !unknown.is_empty() {
        let message = format!(
            "this format does not record install scripts, and {} of its packages are not installed",
            unknown.len()
        );
        findings.add(Rule::NotChecked, (findings.lockfile, None), None, message);
    }
}

fn has_install_script(manifest: &str) -> bool {
    let manifest: serde_json::Value = serde_json::from_str(manifest).unwrap_or_default();
    manifest["gypfile"] == true
        || ["preinstall", "install", "postinstall"].iter().any(|hook| manifest["scripts"][hook].is_string())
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

/// What the root declares is found from every member, and is how monorepos share their tools.
fn undeclared_imports(view: &View<'_>, root: &Path, findings: &mut Findings<'_>) -> Result<()> {
    let graph = view.graph();
    let mut limits = Limits::default();
    (limits.files, limits.bytes, limits.file_bytes, limits.depth) = (100_000, 1 << 30, 8 << 20, 100);
    let shared: HashSet<&str> = graph.root().dependencies().map(|edge| edge.name()).collect();
    for scanned in imports::scan(root, graph, &limits)? {
        let workspace = graph.node(scanned.workspace);
        if !view.contains(workspace) {
            continue;
        }
        for import in scanned.undeclared().filter(|import| !shared.contains(&*import.name)) {
            let message = format!("`{}` is imported, and `{workspace}` does not declare it", import.name);
            findings.add(
                Rule::UndeclaredImport,
                (&import.file, Some(import.line)),
                Some((&import.name, None)),
                message,
            );
        }
        for limit in &scanned.skipped {
            findings.entry(
                Rule::NotChecked,
                workspace,
                format!("has sources that were not searched for imports ({})", limit.as_str()),
            );
        }
    }
    Ok(())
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
