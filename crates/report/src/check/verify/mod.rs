//! Holds entries against what their registry published. What cannot be asked is a finding, and never a pass.

mod asked;
mod declarations;
mod hashes;
mod releases;

use std::collections::BTreeMap;

use foldhash::HashMap;
use lockwright_lockfile::convert::Registry;
use lockwright_lockfile::internal::frozen::Expected;
use lockwright_lockfile::internal::{Documents, MANIFEST, settings};
use lockwright_lockfile::{Error, Files, Node, Result, Source, View};
use serde_json::Value;

use super::Rule;
use super::findings::{Findings, label};
use crate::bundles::Bundles;

/// When more entries than this fail for one cause, they share a finding.
const MOST_FAILURES_LISTED: usize = 5;

/// A name and a version.
type Release<'g> = (&'g str, &'g str);

/// What the registry says about the entries that were asked about.
pub(super) struct Published<'g> {
    registry: &'g dyn Registry,
    /// In the graph's order.
    entries: Vec<Node<'g>>,
    /// `None` where the registry says that it has no such version.
    manifests: HashMap<Release<'g>, Result<Option<Value>>>,
}

fn release(node: Node<'_>) -> Release<'_> {
    (node.name(), node.version().unwrap_or(""))
}

impl<'g> Published<'g> {
    /// Asks about the entries of `view` that are not the same in `old`.
    pub fn ask(
        view: &View<'g>,
        old: Option<&View<'_>>,
        bundles: &Bundles,
        registry: &'g dyn Registry,
    ) -> Self {
        let entries = asked::entries(view, old, bundles);
        let from_npm = entries.iter().filter(|node| node.source() == Source::Registry);
        let releases = distinct(from_npm.map(|&node| release(node)));
        let manifests = releases.iter().copied().zip(manifests(registry, &releases)).collect();
        Self { registry, entries, manifests }
    }

    /// The published manifest of a registry's package, if it was asked for and is there.
    pub fn manifest(&self, node: Node<'g>) -> Option<&Value> {
        self.manifests
            .get(&release(node))
            .filter(|_| node.source() == Source::Registry)?
            .as_ref()
            .ok()?
            .as_ref()
    }

    /// The entries that have a [`manifest`](Self::manifest), with it.
    fn found(&self) -> impl Iterator<Item = (Node<'g>, &Value)> {
        self.entries.iter().filter_map(|&node| Some((node, self.manifest(node)?)))
    }

    pub fn check(
        &self,
        view: &View<'g>,
        old: Option<&View<'_>>,
        files: &dyn Files,
        findings: &mut Findings<'_>,
    ) -> Result<()> {
        let graph = view.graph();
        let mut failures = Failures::default();
        for &node in &self.entries {
            match self.manifests.get(&release(node)).filter(|_| node.source() == Source::Registry) {
                Some(Ok(None)) => findings.entry(Rule::RegistryMismatch, node, "is not in the registry"),
                Some(Err(error)) => failures.add(node, error),
                _ => {}
            }
        }
        let from_jsr = distinct(
            self.entries.iter().filter(|node| node.source() == Source::Jsr).map(|&node| release(node)),
        );
        if let Some((name, version)) = from_jsr.first() {
            let message = format!(
                "JSR is not asked about its packages, such as `{name}@{version}` ({} in all)",
                from_jsr.len()
            );
            findings.add(Rule::NotChecked, (findings.lockfile, None), None, message);
        }
        let (settings, root) = (settings(graph, files)?, Documents::new(files).get(MANIFEST)?);
        let judge =
            declarations::Judge::new(graph, settings, Expected::new(graph, settings, root.as_deref()));
        self.found().for_each(|(node, manifest)| judge.check(node, manifest, findings));
        hashes::check(self, graph, findings, &mut failures);
        releases::check(self, view, old, findings, &mut failures);
        failures.report(findings);
        Ok(())
    }
}

fn distinct<'r>(releases: impl Iterator<Item = Release<'r>>) -> Vec<Release<'r>> {
    let mut releases: Vec<_> = releases.collect();
    releases.sort_unstable();
    releases.dedup();
    releases
}

/// One answer for each release, even from a registry that gives fewer.
fn manifests(registry: &dyn Registry, releases: &[Release<'_>]) -> Vec<Result<Option<Value>>> {
    let mut answers = registry.manifests(releases).into_iter();
    let unreadable = |cause: &str| Error::new("registry-response", format!("the registry's answer {cause}"));
    let parsed = releases.iter().map(|_| {
        let text = answers.next().ok_or_else(|| unreadable("is missing"))??;
        text.map(|text| serde_json::from_str(&text).map_err(|_| unreadable("is no JSON"))).transpose()
    });
    parsed.collect()
}

/// The entries that could not be asked about, by the kind of error.
#[derive(Default)]
struct Failures<'g>(BTreeMap<&'static str, BTreeMap<Release<'g>, (Node<'g>, String)>>);

impl<'g> Failures<'g> {
    fn add(&mut self, node: Node<'g>, error: &Error) {
        self.0
            .entry(error.code())
            .or_default()
            .entry(release(node))
            .or_insert_with(|| (node, error.to_string()));
    }

    fn report(self, findings: &mut Findings<'_>) {
        for failed in self.0.into_values() {
            let count = failed.len();
            for (node, cause) in failed.into_values() {
                if count > MOST_FAILURES_LISTED {
                    let message =
                        format!("`{}` and {} more could not be verified: {cause}", label(node), count - 1);
                    findings.add(Rule::NotVerified, (findings.lockfile, node.line()), None, message);
                    break;
                }
                findings.entry(Rule::NotVerified, node, format!("could not be verified: {cause}"));
            }
        }
    }
}
