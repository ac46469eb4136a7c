//! What a reviewer must see. Every instance counts, since tampering with one nested copy is enough.

use std::cell::OnceCell;
use std::collections::BTreeSet;

use foldhash::HashSet;
use lockwright_lockfile::internal::spec;
use lockwright_lockfile::{Kind, Node, Scopes, Source};

use super::pairing::Pairs;
use super::side::{Group, Likeness, Side};
use super::{AlertKind, Notes};
use crate::address::{self, Url};
use crate::integrity::{self, Hash};

/// The length of a SHA-256 in hexadecimal.
const DIGEST_LENGTH: usize = 64;

pub(super) fn find<'g>(
    old: &Side<'_, 'g>,
    new: &Side<'_, 'g>,
    pairs: &Pairs<'_>,
    likeness: Likeness,
    notes: &mut Notes,
) {
    let (old_graph, new_graph) = (old.view.graph(), new.view.graph());
    let mut search = Search {
        old,
        new,
        likeness,
        notes,
        knows_scopes: old_graph.knows_scopes() && new_graph.knows_scopes(),
        old_origins: OnceCell::new(),
        shipped: old.groups.iter().filter(|group| is_shipped(group.scopes)).map(Group::name).collect(),
    };
    for after in new.groups.iter().filter(|group| !group.is_workspace()) {
        if let Some(before) = old.find(after) {
            search.same_release(&old.groups[before], after);
            search.successor(&old.groups[before], after);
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
    search.patches_in_settings();
}

struct Search<'s, 'v, 'g> {
    old: &'s Side<'v, 'g>,
    new: &'s Side<'v, 'g>,
    likeness: Likeness,
    notes: &'s mut Notes,
    knows_scopes: bool,
    old_origins: OnceCell<BTreeSet<String>>,
    /// The names of which production needed some version.
    shipped: HashSet<&'g str>,
}

impl Search<'_, '_, '_> {
    fn add(&mut self, kind: AlertKind, group: &Group<'_>, old: Option<&str>, new: Option<&str>) {
        self.notes.alert(kind, group, old, new);
    }

    /// A package that is on both sides.
    fn same_release<'n>(&mut self, before: &Group<'n>, after: &Group<'n>) {
        let fetched = |node: &Node<'n>| (node.resolved(), node.integrity(), node.checksum(), node.source());
        if before.nodes.iter().map(fetched).eq(after.nodes.iter().map(fetched)) {
            return;
        }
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
        let fetched = before.nodes.iter().filter(|&&node| has_own_hash(self.old, node));
        let weakest = fetched.map(|&node| strongest(&self.hashes_of(node))).min();
        for &node in &after.nodes {
            let hashes = self.hashes_of(node);
            for hash in hashes.iter().filter(|hash| !known.contains(hash)) {
                if let Some(rival) = known.iter().find(|known| known.algorithm == hash.algorithm) {
                    self.add(AlertKind::IntegrityChanged, after, Some(rival.text), Some(hash.text));
                }
            }
            if self.likeness.same_manager
                && has_own_hash(self.new, node)
                && Some(strongest(&hashes)) < weakest
            {
                let [old, new] = [known.last(), hashes.iter().max()].map(|hash| Some(hash?.algorithm));
                self.add(AlertKind::IntegrityWeakened, after, old, new);
            }
        }
    }

    /// Yarn berry's checksum is of its cache file, which changes with the cache's format and with a patch.
    fn hashes_of<'g>(&self, node: Node<'g>) -> Vec<Hash<'g>> {
        let checksum = node.checksum().filter(|_| self.likeness.same_checksums && !node.is_patched());
        integrity::hashes(node.integrity().unwrap_or("")).chain(checksum.map(Hash::checksum)).collect()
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
        if before.is_none() && self.runs_script(after) {
            self.add(AlertKind::InstallScript, after, None, None);
        }
        if let Some(patched) = patched(after).filter(|_| before.is_none()) {
            self.add(AlertKind::PatchChanged, after, None, Some(patched.patch().unwrap_or("patched")));
        }
    }

    fn new_origin(&mut self, after: &Group<'_>, now: &str, was: Option<&str>) {
        let known =
            self.old_origins.get_or_init(|| self.old.view.graph().nodes().filter_map(origin).collect());
        if (self.likeness.same_format || !known.is_empty()) && !known.contains(now) {
            self.add(AlertKind::HostChanged, after, was, Some(now));
        }
    }

    /// A package and the one before it, which may be the same.
    fn successor(&mut self, before: &Group<'_>, after: &Group<'_>) {
        let was_marked = before.nodes.iter().any(|node| node.has_install_script());
        let was_known = self.old.scripts.runs(before.node()).is_some();
        if self.runs_script(after) && !was_marked && (was_known || before.key != after.key) {
            self.add(AlertKind::InstallScript, after, None, None);
        }
        if self.knows_scopes && is_shipped(after.scopes) && !self.shipped.contains(after.name()) {
            self.add(AlertKind::IntoProduction, after, None, None);
        }
        if !before
            .nodes
            .iter()
            .flat_map(|it| it.licenses())
            .eq(after.nodes.iter().flat_map(|it| it.licenses()))
            && let Some((was, is)) = license(before).zip(license(after)).filter(|(was, is)| was != is)
        {
            self.add(AlertKind::LicenseChanged, after, Some(&was), Some(&is));
        }
        self.patch(before, after);
    }

    fn runs_script(&self, group: &Group<'_>) -> bool {
        group.nodes.iter().any(|&node| self.new.scripts.runs(node) == Some(true))
    }

    /// Managers record a patch by its path or by hashes of several forms, and only like can be compared with like.
    fn patch(&mut self, before: &Group<'_>, after: &Group<'_>) {
        let (was, is) = (patched(before), patched(after));
        let [old_name, new_name] = [was, is].map(|node| node.map(|node| node.patch().unwrap_or("patched")));
        if was.is_some() != is.is_some() {
            return self.add(AlertKind::PatchChanged, after, old_name, new_name);
        }
        let (known, present) = (self.patch_hashes(self.old, before), self.patch_hashes(self.new, after));
        let rival = |hash: &str| known.iter().find(|known| known.len() == hash.len());
        match present.difference(&known).find_map(|hash| Some((rival(hash)?, hash))) {
            Some((old, new)) => self.add(AlertKind::PatchChanged, after, Some(old), Some(new)),
            None if old_name == new_name || present.iter().any(|hash| known.contains(hash)) => {}
            None if known.is_empty() && present.is_empty() && self.likeness.same_format => {
                self.add(AlertKind::PatchChanged, after, old_name, new_name);
            }
            None if self.likeness.same_manager => self.notes.detail(after, "patch", old_name, new_name),
            None => {}
        }
    }

    fn patch_hashes(&self, side: &Side<'_, '_>, group: &Group<'_>) -> BTreeSet<String> {
        let is_alike = self.likeness.same_format && self.likeness.same_checksums;
        let mut hashes = BTreeSet::new();
        for &node in group.nodes.iter().filter(|&&node| node.has_own_patch()) {
            let recorded = node.patch_hash().filter(|hash| is_alike || hash.len() == DIGEST_LENGTH);
            hashes.extend(side.patches.get(node).into_iter().chain(recorded).map(str::to_owned));
        }
        hashes
    }

    /// A patch whose file only the settings name.
    fn patches_in_settings(&mut self) {
        let Some([old, new]) = self.notes.patches.take() else { return };
        let told = self.notes.alerts.iter().filter(|alert| alert.kind == AlertKind::PatchChanged);
        let told: HashSet<String> = told.map(|alert| alert.name.clone()).collect();
        let selected: HashSet<&str> = self.new.groups.iter().map(Group::name).collect();
        for name in
            old.keys().chain(new.keys()).filter(|name| !told.contains(*name) && selected.contains(&***name))
        {
            let (was, is) = (old.get(name), new.get(name));
            let lacks_file = [was, is].iter().any(|digests| digests.is_some_and(BTreeSet::is_empty));
            if was != is && !lacks_file {
                let [was, is] =
                    [was, is].map(|it| it.map(|digests| Vec::from_iter(digests.iter().cloned()).join(", ")));
                self.notes.setting(AlertKind::PatchChanged, name, was.as_deref(), is.as_deref());
            }
        }
    }
}

fn has_own_hash(side: &Side<'_, '_>, node: Node<'_>) -> bool {
    !side.bundles.is_inside(node) && node.patch_source().is_none()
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

fn is_shipped(scopes: Scopes) -> bool {
    scopes.iter().any(|kind| kind != Kind::Development)
}

fn license(group: &Group<'_>) -> Option<String> {
    let licenses = group.nodes.iter().map(|node| node.licenses().collect::<Vec<_>>().join(" OR "));
    licenses.filter(|license| !license.is_empty()).min()
}

fn patched<'g>(group: &Group<'g>) -> Option<Node<'g>> {
    group.nodes.iter().copied().filter(|&node| node.has_own_patch()).min_by_key(|node| node.patch())
}
