//! What a reviewer must see. Every instance counts, since tampering with one nested copy is enough.

use std::collections::BTreeSet;

use lockwright_lockfile::internal::conventions::Conventions;
use lockwright_lockfile::internal::spec;
use lockwright_lockfile::{Graph, Kind, Node, Scopes, Source};

use super::pairing::Pairs;
use super::side::{Group, Likeness, Side};
use super::{Alert, AlertKind};
use crate::address::{self, Url};
use crate::integrity::{self, Hash};

pub(super) fn find(
    old: &Side<'_, '_>,
    new: &Side<'_, '_>,
    pairs: &Pairs<'_>,
    likeness: Likeness,
) -> Vec<Alert> {
    let (old_graph, new_graph) = (old.view.graph(), new.view.graph());
    let Likeness { same_manager, same_format } = likeness;
    let mut search = Search {
        alerts: BTreeSet::new(),
        same_manager,
        same_format,
        same_cache_key: cache_key(old_graph) == cache_key(new_graph),
        knew_scripts: same_format || old_graph.nodes().any(Node::has_install_script),
        knows_scopes: old_graph.knows_scopes() && new_graph.knows_scopes(),
        old_origins: old_graph.nodes().filter_map(origin).collect(),
    };
    for (index, after) in new.groups.iter().enumerate().filter(|(_, group)| !group.is_workspace()) {
        if let Some(before) = old.find(after) {
            search.same_release(&old.groups[before], after);
            search.successor(&old.groups[before], after);
            search.injected(&old.groups[before], new, index);
        }
    }
    for &(from, to) in pairs.changes.keys() {
        let Some(after) = to.map(|to| &new.groups[to]) else { continue };
        if old.find(after).is_none() && !after.is_workspace() {
            let before = from.map(|from| &old.groups[from]);
            search.arrival(before, after);
            before.inspect(|before| search.successor(before, after));
        }
    }
    for &(from, to) in &pairs.replaced {
        let after = &new.groups[to];
        search.add(AlertKind::PackageReplaced, after, Some(old.groups[from].name()), Some(after.name()));
    }
    search.alerts.into_iter().collect()
}

struct Search {
    alerts: BTreeSet<Alert>,
    same_manager: bool,
    same_format: bool,
    same_cache_key: bool,
    /// Whether the old format would have recorded an install script.
    knew_scripts: bool,
    knows_scopes: bool,
    old_origins: BTreeSet<String>,
}

impl Search {
    fn add(&mut self, kind: AlertKind, group: &Group<'_>, old: Option<&str>, new: Option<&str>) {
        let [version, old, new] = [group.node().version(), old, new].map(|text| text.map(str::to_owned));
        self.alerts.insert(Alert { kind, name: group.name().to_owned(), version, old, new });
    }

    /// A package that is on both sides.
    fn same_release(&mut self, before: &Group<'_>, after: &Group<'_>) {
        self.hashes(before, after);
        let origins: BTreeSet<String> = before.nodes.iter().copied().filter_map(origin).collect();
        let paths: BTreeSet<String> = before.nodes.iter().copied().filter_map(path).collect();
        for &node in &after.nodes {
            let Some(now) = origin(node) else { continue };
            if origins.is_empty() {
                self.new_origin(after, &now, None);
            } else if !origins.contains(&now) {
                self.add(AlertKind::HostChanged, after, origins.first().map(String::as_str), Some(&now));
            } else if let Some(now) = path(node).filter(|now| !paths.contains(now)) {
                self.add(AlertKind::AddressChanged, after, paths.first().map(String::as_str), Some(&now));
            }
        }
    }

    fn hashes(&mut self, before: &Group<'_>, after: &Group<'_>) {
        let known: BTreeSet<Hash<'_>> = before.nodes.iter().flat_map(|&node| self.hashes_of(node)).collect();
        let strongest = |hashes: &[Hash<'_>]| hashes.iter().map(|hash| hash.strength).max();
        let comparable = |node: &&Node<'_>| !node.is_bundled() && !node.is_patched();
        let weakest =
            before.nodes.iter().filter(comparable).map(|&node| strongest(&self.hashes_of(node))).min();
        for &node in &after.nodes {
            let hashes = self.hashes_of(node);
            for hash in hashes.iter().filter(|hash| !known.contains(hash)) {
                if let Some(rival) = known.iter().find(|known| known.algorithm == hash.algorithm) {
                    self.add(AlertKind::IntegrityChanged, after, Some(rival.text), Some(hash.text));
                }
            }
            if self.same_manager && comparable(&&node) && Some(strongest(&hashes)) < weakest {
                let [old, new] = [known.last(), hashes.iter().max()].map(|hash| Some(hash?.algorithm));
                self.add(AlertKind::IntegrityWeakened, after, old, new);
            }
        }
    }

    /// Yarn berry's checksum is of its cache file, which changes with the cache's format and with a patch.
    fn hashes_of<'g>(&self, node: Node<'g>) -> Vec<Hash<'g>> {
        let checksum =
            node.checksum().filter(|_| self.same_manager && self.same_cache_key && !node.is_patched());
        integrity::hashes(node.integrity().unwrap_or("")).chain(checksum.map(Hash::checksum)).collect()
    }

    /// A registry's release never changes its dependencies. Formats differ in which ones they record.
    fn injected(&mut self, before: &Group<'_>, new: &Side<'_, '_>, index: usize) {
        if !self.same_format || before.node().source() != Source::Registry {
            return;
        }
        let resolved = before.nodes.iter().flat_map(|node| node.dependencies()).map(|edge| edge.name());
        let unresolved = before.nodes.iter().flat_map(|node| node.unresolved()).map(|wanted| wanted.name());
        let declared: foldhash::HashSet<&str> = resolved.chain(unresolved).collect();
        for edge in new.edges(index).filter(|edge| !edge.is_extension() && !declared.contains(edge.name())) {
            self.add(AlertKind::DependencyInjected, &new.groups[index], None, Some(edge.name()));
        }
    }

    /// A package that the old graph lacks.
    fn arrival(&mut self, before: Option<&Group<'_>>, after: &Group<'_>) {
        if let Some(address) = after.address() {
            let was = before.and_then(Group::address);
            self.add(AlertKind::NewSource, after, was.as_deref(), Some(&address));
        }
        let was = before.and_then(|before| origin(before.node()));
        for now in after.nodes.iter().copied().filter_map(origin) {
            match &was {
                Some(was) if *was != now => self.add(AlertKind::HostChanged, after, Some(was), Some(&now)),
                _ => self.new_origin(after, &now, was.as_deref()),
            }
        }
        if before.is_none() && has_script(after) {
            self.add(AlertKind::InstallScript, after, None, None);
        }
    }

    fn new_origin(&mut self, after: &Group<'_>, now: &str, was: Option<&str>) {
        if (self.same_format || !self.old_origins.is_empty()) && !self.old_origins.contains(now) {
            self.add(AlertKind::HostChanged, after, was, Some(now));
        }
    }

    /// A package and the one before it, which may be the same.
    fn successor(&mut self, before: &Group<'_>, after: &Group<'_>) {
        let is_new_release = before.key != after.key;
        if has_script(after) && !has_script(before) && (self.knew_scripts || is_new_release) {
            self.add(AlertKind::InstallScript, after, None, None);
        }
        if self.knows_scopes && is_shipped(after.scopes) && !is_shipped(before.scopes) {
            self.add(AlertKind::IntoProduction, after, None, None);
        }
        let (was, is) = (license(before), license(after));
        if was.is_some() && was != is && (is.is_some() || (self.same_format && is_new_release)) {
            self.add(AlertKind::LicenseChanged, after, was.as_deref(), is.as_deref());
        }
        let (was, is) = (patch(before), patch(after));
        if was.is_some() != is.is_some() || (self.same_format && was != is) {
            self.add(AlertKind::PatchChanged, after, was, is);
        }
    }
}

fn registry_url(node: Node<'_>) -> Option<Url<'_>> {
    Url::parse(node.resolved().filter(|_| node.source() == Source::Registry)?)
}

fn origin(node: Node<'_>) -> Option<String> {
    registry_url(node).map(|url| url.origin())
}

fn path(node: Node<'_>) -> Option<String> {
    registry_url(node).map(|url| address::redact(&spec::percent_decode(url.path)))
}

fn has_script(group: &Group<'_>) -> bool {
    group.nodes.iter().any(|node| node.has_install_script())
}

fn is_shipped(scopes: Scopes) -> bool {
    scopes.iter().any(|kind| kind != Kind::Development)
}

fn license(group: &Group<'_>) -> Option<String> {
    let licenses = group.nodes.iter().map(|node| node.licenses().collect::<Vec<_>>().join(" OR "));
    licenses.filter(|license| !license.is_empty()).min()
}

/// Yarn's own compatibility patches come and go with Yarn, and are not the project's doing.
fn patch<'g>(group: &Group<'g>) -> Option<&'g str> {
    let patches =
        group.nodes.iter().filter(|node| node.is_patched()).map(|node| node.patch().unwrap_or("patched"));
    patches.filter(|patch| !patch.contains("builtin<") || patch.contains('&')).min()
}

fn cache_key(graph: &Graph) -> Option<&str> {
    (Conventions::of(graph).checksum_scheme)(graph)
}
