//! Holding the converted project, read back, against the resolution that it was written from.

use std::collections::BTreeSet;

use foldhash::{HashMap, HashSet};

use super::Report;
use super::lookup::contradicts;
use crate::plan::compare::misprint;
use crate::revision::{Id, Origin, Package, Resolution};
use crate::settings::Loss;
use crate::text::some_of;
use crate::{Graph, Kind, Node, Result, Source};

/// Walks both in step. Each difference that no loss has announced becomes one.
pub(super) fn compare(resolution: &Resolution, written: &Graph, report: &mut Report) -> Result<()> {
    let by_path: HashMap<_, _> =
        written.workspaces().map(|workspace| (workspace.path(), workspace)).collect();
    let excused: HashSet<String> =
        report.losses.iter().flat_map(|loss| loss.excused.iter().cloned()).collect();
    let mut pending: Vec<(Id, Node<'_>)> = Vec::new();
    for (id, workspace) in resolution.workspaces() {
        match by_path.get(&workspace.path()) {
            Some(&node) => pending.push((id, node)),
            None if workspace.dependencies.is_empty() || excused.contains(&workspace.name) => {}
            None => return Err(misprint(&format_args!("the workspace `{workspace}` is missing"))),
        }
    }
    let mut seen: HashSet<_> = pending.iter().map(|(id, node)| (*id, node.id())).collect();
    let (mut changed, mut other_peers) = (BTreeSet::new(), BTreeSet::new());
    let mut by_version = HashMap::default();
    while let Some((id, node)) = pending.pop() {
        let package = &resolution[id];
        if contradicts(package.integrity.as_deref().unwrap_or(""), node.integrity().unwrap_or("")) {
            return Err(misprint(&format_args!("the integrity of `{package}` differs")));
        }
        let mut offered: HashMap<&str, Vec<Node<'_>>> = HashMap::default();
        node.dependencies().for_each(|edge| offered.entry(edge.name()).or_default().push(edge.to()));
        let offered = |name: &str| offered.get(name).map_or(&[][..], Vec::as_slice);
        let mut follow = |wanted: Id, name: &str| {
            let found = offered(name).iter().find(|&&found| is_same(&resolution[wanted], found));
            pending.extend(
                found.filter(|found| seen.insert((wanted, found.id()))).map(|&found| (wanted, found)),
            );
            found.is_some()
        };
        for dependency in package.dependencies.iter().filter(|own| !own.bundled) {
            let (Some(wanted), name) = (dependency.to, dependency.name.as_str()) else { continue };
            // Of two declarations of one name, a manager installs one.
            let has_rival = || {
                package.peers.iter().any(|peer| peer.name == name) && dependency.kind != Kind::Development
                    || package
                        .dependencies
                        .iter()
                        .any(|other| other.name == name && other.kind != dependency.kind)
            };
            if follow(wanted, name)
                || excused.contains(name)
                || dependency.extension
                || has_rival() && !offered(name).is_empty()
            {
                continue;
            }
            let found = offered(name).first().map_or("nothing".into(), |found| format!("`{found}`"));
            changed.insert(format!(
                "`{name}` of `{package}` reaches {found} in place of `{}`",
                resolution[wanted]
            ));
        }
        for peer in package.peers.iter().filter(|peer| !peer.provided.is_empty()) {
            // Each of a package's many variants has one of its many providers.
            let known =
                by_version.entry((id, &peer.name)).or_insert_with(|| versions_of(&peer.provided, resolution));
            let candidates = match offered(&peer.name) {
                [only] if only.source() == Source::Registry => {
                    known.get(only.version().unwrap_or("")).map_or(&[][..], Vec::as_slice)
                }
                _ => &peer.provided,
            };
            let kept = candidates.iter().filter(|&&wanted| follow(wanted, &peer.name)).count();
            if let (0, Some(found)) = (kept, offered(&peer.name).first()) {
                other_peers.insert(format!("`{found}` for `{package}`"));
            }
        }
    }
    let remedy = "pin it with an override in the new manager, or accept the change";
    report.losses.extend(changed.into_iter().map(|message| Loss::new("changed-version", message, remedy)));
    if !other_peers.is_empty() {
        let list = some_of(other_peers.into_iter(), ", ");
        report.warn("other-peer", format!("the new manager's rules connect some peers differently: {list}"));
    }
    Ok(())
}

fn versions_of<'r>(ids: &[Id], resolution: &'r Resolution) -> HashMap<&'r str, Vec<Id>> {
    let mut versions: HashMap<&str, Vec<Id>> = HashMap::default();
    ids.iter().for_each(|&id| versions.entry(&resolution[id].version).or_default().push(id));
    versions
}

fn is_same(package: &Package, node: Node<'_>) -> bool {
    let has_version =
        || node.version().is_none_or(|version| package.version.is_empty() || version == package.version);
    match &package.origin {
        Origin::Workspace { path } | Origin::Directory { path, .. } => {
            node.path() == Some(path)
                || node.path().is_some() && node.path() == package.publish_directory().as_deref()
        }
        Origin::Registry { .. } | Origin::Bundled => {
            node.name() == package.name
                && node.version() == Some(&package.version)
                && !node.source().is_local()
        }
        Origin::Git { commit, .. } => {
            node.resolved().is_some_and(|address| address.contains(commit.as_str()))
        }
        Origin::Tarball { .. } => {
            matches!(node.source(), Source::Tarball | Source::Registry) && has_version()
        }
    }
}

/// The packages, as `NAME@VERSION`, that only one of the two lockfiles has.
#[derive(Debug)]
pub(super) struct Difference {
    pub added: Vec<String>,
    pub dropped: Vec<String>,
    /// Those of either that are a manager or its executables.
    pub binaries: BTreeSet<String>,
}

impl Difference {
    pub fn between(source: &Graph, written: &Graph) -> Self {
        let binaries = [source, written].into_iter().flat_map(manager_binaries).map(|node| node.to_string());
        Self {
            added: only_in(written, source),
            dropped: only_in(source, written),
            binaries: binaries.collect(),
        }
    }
}

/// A bundled copy comes and goes with its bundler, and some formats lock no version for git or an address.
fn only_in(graph: &Graph, other: &Graph) -> Vec<String> {
    let known: HashSet<_> = other.nodes().map(|node| (node.name(), node.version())).collect();
    let names: HashSet<_> = known.iter().map(|(name, _)| *name).collect();
    let is_missing = |node: &Node<'_>| match node.source() {
        Source::Registry | Source::Jsr => !known.contains(&(node.name(), node.version())),
        source => !source.is_local() && !names.contains(node.name()),
    };
    let missing = graph.nodes().filter(|node| !node.is_bundled()).filter(is_missing);
    missing.map(|node| node.to_string()).collect::<BTreeSet<_>>().into_iter().collect()
}

/// The tooling that is named like the manager, and what that depends on.
fn manager_binaries(graph: &Graph) -> Vec<Node<'_>> {
    let command = graph.lockfile().map_or("", |lockfile| crate::manager::profile(lockfile.manager).command);
    let is_manager = |name: &str| name.trim_start_matches('@').split('/').next() == Some(command);
    let is_own =
        |node: &Node<'_>| node.name() == command || is_manager(node.name()) && node.name().ends_with("/exe");
    let managers = graph.nodes().filter(|node| node.is_tooling()).filter(is_own);
    managers.flat_map(|node| node.dependencies().map(|edge| edge.to()).chain([node])).collect()
}
