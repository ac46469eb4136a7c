//! What speaks against a published version itself: its age, its deprecation, and provenance that it lost.

use std::time::Duration;

use foldhash::{HashMap, HashSet};
use lockwright_lockfile::internal::date::Timestamp;
use lockwright_lockfile::{Error, Node, Source, View};
use serde_json::Value;

use super::{Failures, Published, Release, distinct, manifests, release};
use crate::check::Rule;
use crate::check::findings::{Findings, label};
use crate::diff;

/// Looks at the versions that `old` lacks, or without it at all.
pub(super) fn check<'g>(
    published: &Published<'g>,
    view: &View<'g>,
    old: Option<&View<'_>>,
    findings: &mut Findings<'_>,
    failures: &mut Failures<'g>,
) {
    let from_registry =
        old.into_iter().flat_map(View::nodes).filter(|node| node.source() == Source::Registry);
    let mut seen: HashSet<Release<'_>> = from_registry.map(release).collect();
    let arrivals: Vec<_> = published.found().filter(|&(node, _)| seen.insert(release(node))).collect();
    deprecations(&arrivals, view, findings);
    if let Some(minimum) = findings.config.min_release_age.filter(|_| findings.wants(Rule::MinReleaseAge)) {
        ages(published, &arrivals, minimum, findings, failures);
    }
    if let Some(old) = old.filter(|_| findings.wants(Rule::ProvenanceLost)) {
        provenance(published, &arrivals, &diff::compare(old, view).changes, findings, failures);
    }
}

/// A team can replace only what it declares itself, so the rest are notes.
fn deprecations(arrivals: &[(Node<'_>, &Value)], view: &View<'_>, findings: &mut Findings<'_>) {
    let direct = view.graph().workspaces().flat_map(Node::dependencies);
    let direct: HashSet<Release<'_>> = direct.map(|edge| release(edge.to())).collect();
    for &(node, manifest) in arrivals {
        let notice = match &manifest["deprecated"] {
            Value::String(notice) if !notice.is_empty() => {
                format!(": {}", Vec::from_iter(notice.split_whitespace()).join(" "))
            }
            Value::Bool(true) => String::new(),
            _ => continue,
        };
        let add = if direct.contains(&release(node)) { Findings::add } else { Findings::add_note };
        let (place, subject) = ((findings.lockfile, node.line()), Some((node.name(), node.version())));
        add(findings, Rule::Deprecated, place, subject, format!("`{}` is deprecated{notice}", label(node)));
    }
}

fn ages<'g>(
    published: &Published<'g>,
    arrivals: &[(Node<'g>, &Value)],
    minimum: Duration,
    findings: &mut Findings<'_>,
    failures: &mut Failures<'g>,
) {
    let releases: Vec<_> = arrivals.iter().map(|&(node, _)| release(node)).collect();
    let (now, mut times) = (Timestamp::now(), published.registry.publication_times(&releases).into_iter());
    for &(node, _) in arrivals {
        match times.next().unwrap_or(Ok(None)).map(|time| Timestamp::parse(&time?)) {
            Ok(Some(time)) if now.since(time) < minimum => {
                findings.entry(Rule::MinReleaseAge, node, format!("was published only at {time}"));
            }
            Ok(Some(_)) => {}
            // An exception for the rule also covers a registry that keeps no times.
            Ok(None) => {
                findings.entry(Rule::MinReleaseAge, node, "has no time of publication in the registry")
            }
            Err(error) => failures.add(node, &error),
        }
    }
}

fn provenance<'g>(
    published: &Published<'g>,
    arrivals: &[(Node<'g>, &Value)],
    changes: &[diff::Change],
    findings: &mut Findings<'_>,
    failures: &mut Failures<'g>,
) {
    let unattested = arrivals.iter().filter(|(_, manifest)| !is_attested(manifest));
    let unattested: HashMap<Release<'_>, Node<'g>> =
        unattested.map(|&(node, _)| (release(node), node)).collect();
    let mut replaced: Vec<(Node<'g>, Release<'_>)> = Vec::new();
    for change in changes {
        let versions = [&change.old, &change.new].map(|side| {
            side.as_ref().filter(|side| side.source == Source::Registry.as_str())?.version.as_deref()
        });
        if let [Some(old), Some(new)] = versions {
            replaced.extend(unattested.get(&(&*change.name, new)).map(|&node| (node, (&*change.name, old))));
        }
    }
    let releases = distinct(replaced.iter().map(|&(_, old)| old));
    let answers: HashMap<_, Result<_, Error>> =
        releases.iter().zip(manifests(published.registry, &releases)).collect();
    for (node, old) in &replaced {
        match &answers[old] {
            Ok(Some(manifest)) if is_attested(manifest) => {
                findings.entry(
                    Rule::ProvenanceLost,
                    *node,
                    format!("has no provenance, and replaces {}, which has", old.1),
                );
            }
            Ok(_) => {}
            Err(error) => failures.add(*node, error),
        }
    }
}

/// The registry's word is taken for it; the attestation itself is not fetched.
fn is_attested(manifest: &Value) -> bool {
    !manifest["dist"]["attestations"]["provenance"].is_null()
}
