//! Whether the lockfile holds together: every dependency has an entry that fits, and every entry a dependent.

use foldhash::HashMap;
use lockwright_lockfile::internal::conventions::Conventions;
use lockwright_lockfile::internal::frozen::{Expected, Fit};
use lockwright_lockfile::internal::semver::{self, Version};
use lockwright_lockfile::{Edge, Kind, Node, Source, View};

use super::Rule;
use super::findings::{Findings, label};
use crate::address::redact;
use crate::bundles::Bundles;

/// Without the project's `settings`, an edge that does not fit may be an override's doing.
pub(super) fn check(
    view: &View<'_>,
    settings: Option<&Expected<'_>>,
    bundles: &Bundles,
    findings: &mut Findings<'_>,
) {
    let graph = view.graph();
    let conventions = Conventions::of(graph);
    // The drift rules speak for a workspace, with the line of its manifest.
    let is_ours = |from: Node<'_>| {
        settings.is_none() || from.source() != Source::Workspace || !conventions.frozen_checks_workspaces
    };
    let is_installed = |node: Node<'_>| !node.scopes().is_empty() && !bundles.is_inside(node);
    let waives = |peer: &str| settings.is_some_and(|settings| settings.waives_peer(peer));

    for wanted in view.unresolved().filter(|wanted| is_ours(wanted.from()) && is_installed(wanted.from())) {
        let (from, name) = (wanted.from(), wanted.name());
        let asked = wanted.range().map_or(name.to_owned(), |range| format!("{name}@{}", redact(range)));
        match wanted.kind() {
            _ if wanted.is_waived() => {}
            Kind::Peer if wanted.is_optional() || from.source().is_local() || waives(name) => {}
            Kind::Peer => findings.entry(
                Rule::UnmetPeer,
                from,
                format!("needs the peer `{asked}`, which nothing provides"),
            ),
            _ if settings.is_some_and(|settings| settings.removes(name, wanted.kind())) => {}
            Kind::Optional if !conventions.locks_optional_of_workspaces && from.source().is_local() => {}
            Kind::Optional if !conventions.needs_optional_entries => {
                findings.entry(
                    Rule::MissingPlatform,
                    from,
                    format!("has the optional dependency `{asked}`, which has no entry"),
                );
            }
            _ if !conventions.locks_files_of_folders
                && from.source() == Source::Directory
                && wanted.range().is_some_and(|range| range.starts_with("file:")) => {}
            // A manager installs these only for a workspace.
            Kind::Development if from.source() == Source::Directory => {}
            _ => findings.entry(
                Rule::UnresolvedDependency,
                from,
                format!("needs `{asked}`, which has no entry"),
            ),
        }
    }
    let examined = settings.and_then(Expected::examined);
    let (mut verdicts, mut met_peers) = (foldhash::HashSet::default(), HashMap::default());
    for edge in view
        .edges()
        .filter(|edge| is_installed(edge.from()) && !bundles.is_inside(edge.to()) && !edge.is_waived())
    {
        let Some(range) = edge.range().filter(|_| is_ours(edge.from())) else { continue };
        if edge.kind() == Kind::Peer {
            if !waives(edge.name()) && !is_met(edge, range, &mut met_peers) {
                let predicate =
                    format!("needs the peer `{}@{range}`, and gets `{}`", edge.name(), label(edge.to()));
                findings.entry(Rule::UnmetPeer, edge.from(), predicate);
            }
        } else if let Some(settings) = settings {
            // Most ranges repeat, and one that fits fits for every dependent unless an override picks among them.
            let key = (edge.name(), range, edge.to().id());
            let is_mild = examined.as_ref().is_some_and(|examined| !examined[edge.from().id().index()]);
            if !verdicts.contains(&key) && target(edge, range, settings, is_mild, findings) {
                verdicts.insert(key);
            }
        }
    }
    if graph.knows_scopes() {
        orphans(view, settings.filter(|_| conventions.locks_unused_overrides), findings);
    }
}

/// Yarn classic keeps what its `resolutions` ask for, needed or not.
fn orphans(view: &View<'_>, resolutions: Option<&Expected<'_>>, findings: &mut Findings<'_>) {
    // A folder that only the settings name is no entry.
    let is_entry = |node: &Node<'_>| !node.source().is_local() || node.line().is_some();
    let unneeded =
        view.nodes().filter(|node| node.scopes().is_empty() && !node.is_tooling() && !node.is_bundled());
    let unneeded = unneeded.filter(is_entry);
    let mut open: Vec<Node<'_>> =
        unneeded.clone().filter(|&node| resolutions.is_some_and(|it| it.forces(node.name(), node))).collect();
    let mut kept = foldhash::HashSet::default();
    while let Some(node) = open.pop() {
        if kept.insert(node.id()) {
            open.extend(node.dependencies().map(Edge::to));
        }
    }
    for orphan in unneeded.filter(|node| !kept.contains(&node.id())) {
        findings.entry(Rule::OrphanEntry, orphan, "is needed by no workspace");
    }
}

/// `known` has the verdicts so far by range and version, since the variants of a package repeat them.
fn is_met<'g>(peer: Edge<'g>, range: &'g str, known: &mut HashMap<(&'g str, &'g str), bool>) -> bool {
    // Node may find any copy for an optional peer, asked for or not.
    if peer.to().source() != Source::Registry || (peer.is_optional() && peer.is_weak()) {
        return true;
    }
    let Some(version) = peer.to().version() else { return true };
    *known.entry((range, version)).or_insert_with(|| {
        semver::plainly_satisfies(version, range)
            || (Version::parse(version).ok().zip(semver::parse_range(range)))
                .is_none_or(|(version, range)| range.satisfies_with_prerelease(&version, true))
    })
}

/// Reports a target that is not what the edge asks for. True if it would do for any dependent.
fn target(
    edge: Edge<'_>,
    range: &str,
    settings: &Expected<'_>,
    is_mild: bool,
    findings: &mut Findings<'_>,
) -> bool {
    let add = |is_mild| if is_mild { Findings::add_mild } else { Findings::add };
    let (from, name, to) = (edge.from(), edge.name(), edge.to());
    let overrides = settings.overrides_of(name);
    if settings.forces(name, to) {
        return true;
    }
    if let Some(forced) =
        overrides.iter().find(|forced| forced.surely_applies(from) && settings.may_override(range))
    {
        let message = format!(
            "`{name}` is overridden with `{}`, and `{}` gets `{}`",
            redact(&forced.range),
            label(from),
            label(to)
        );
        add(is_mild)(
            findings,
            Rule::SettingsDrift,
            (&forced.rule.place.file, Some(forced.rule.place.line)),
            Some((name, to.version())),
            message,
        );
        return false;
    }
    let rule = match settings.fit(name, range, to, None) {
        Fit::Yes => return overrides.is_empty(),
        Fit::OtherVersion => Rule::VersionOutOfRange,
        Fit::OtherPackage => Rule::NameMismatch,
    };
    let source = to.resolved().filter(|_| to.source() != Source::Registry && to.version().is_some());
    let source = source.map_or(String::new(), |address| format!(" from `{}`", redact(address)));
    let message =
        format!("`{}` asks for `{name}@{}`, and gets `{}`{source}", label(from), redact(range), label(to));
    let place = (findings.lockfile, to.line());
    add(is_mild && rule == Rule::VersionOutOfRange)(
        findings,
        rule,
        place,
        Some((name, to.version())),
        message,
    );
    false
}
