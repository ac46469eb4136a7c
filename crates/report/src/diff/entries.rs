//! Every recorded fact of a version that is on both sides, and the lockfile's own fields.
//!
//! A published version never changes, so any difference is an edit of the lockfile or a whim of the manager.
//! One that can install or run something is an alert, and the rest are details.

use std::collections::BTreeMap;

use foldhash::{HashMap, HashSet};
use lockwright_lockfile::internal::conventions::{Conventions, Role};
use lockwright_lockfile::{Kind, Node, Source};

use super::facts::{self, Extras, Fact, Facts};
use super::pairing::Pairs;
use super::side::{Group, Likeness, Side};
use super::{AlertKind, Notes};
use crate::bundles::Bundling;

pub(super) fn compare(
    old: &Side<'_, '_>,
    new: &Side<'_, '_>,
    pairs: &Pairs<'_>,
    (likeness, extras): (Likeness, &[Extras; 2]),
    notes: &mut Notes,
) {
    if !likeness.same_manager {
        return;
    }
    let mut entries = Entries { old, new, likeness, extras, notes };
    entries.own_fields();
    for after in &new.groups {
        match old.find(after).map(|before| &old.groups[before]) {
            Some(before) if likeness.is_edited || after.is_workspace() => {
                entries.facts(before, after);
                entries.places(before, after);
                entries.peers(before, after, pairs);
            }
            None if after.is_workspace() => {
                entries.notes.detail(after, "workspace", None, after.node().path())
            }
            _ => {}
        }
    }
    for gone in old.groups.iter().filter(|group| group.is_workspace() && new.find(group).is_none()) {
        entries.notes.detail(gone, "workspace", gone.node().path(), None);
    }
    entries.false_bundles();
}

/// Adds what [`compare`] has found, but the hashes and addresses that have an alert already.
pub(super) fn add(mut found: Notes, notes: &mut Notes) {
    let explained = notes.alerts.iter().filter(|alert| explains_hash_and_address(alert.kind));
    let explained: HashSet<&str> = explained.map(|alert| &*alert.name).collect();
    let fields = [Fact::Hash, Fact::Address].map(|fact| fact.to_string());
    found.details.retain(|detail| !(explained.contains(&*detail.name) && fields.contains(&detail.field)));
    notes.details.append(&mut found.details);
    notes.alerts.append(&mut found.alerts);
}

fn explains_hash_and_address(kind: AlertKind) -> bool {
    use AlertKind::{AddressChanged, HostChanged, IntegrityChanged, IntegrityWeakened, PatchChanged};
    matches!(kind, IntegrityChanged | IntegrityWeakened | HostChanged | AddressChanged | PatchChanged)
}

struct Entries<'e, 'v, 'g> {
    old: &'e Side<'v, 'g>,
    new: &'e Side<'v, 'g>,
    likeness: Likeness,
    extras: &'e [Extras; 2],
    notes: &'e mut Notes,
}

/// What the old instances of one package say between them.
#[derive(Default)]
struct Known<'g> {
    instances: usize,
    /// Each fact with its values, and how many instances have it.
    facts: BTreeMap<Fact<'g>, (HashSet<String>, usize)>,
}

impl<'g> Known<'g> {
    fn add(&mut self, facts: Facts<'g>) {
        self.instances += 1;
        for (fact, value) in facts {
            let (values, count) = self.facts.entry(fact).or_default();
            values.insert(value);
            *count += 1;
        }
    }

    fn value(&self, fact: &Fact<'g>) -> Option<&str> {
        self.facts.get(fact)?.0.iter().min().map(String::as_str)
    }
}

impl<'g> Entries<'_, '_, 'g> {
    /// Holds each new instance against all old ones of its sort, since one edited copy is enough.
    fn facts(&mut self, before: &Group<'g>, after: &Group<'g>) {
        let is_alike = |(&was, &is): (&Node<'g>, &Node<'g>)| {
            sort(self.old, was) == sort(self.new, is) && facts::are_alike(was, is, self.extras)
        };
        if before.nodes.len() >= after.nodes.len()
            && Kind::ALL.iter().all(|&kind| self.old.view.omits(kind) == self.new.view.omits(kind))
            && before.nodes.iter().zip(&after.nodes).all(is_alike)
        {
            return;
        }
        let mut by_sort: HashMap<_, Known<'g>> = HashMap::default();
        for &node in &before.nodes {
            by_sort.entry(sort(self.old, node)).or_default().add(facts::of(
                node,
                self.old.view,
                &self.extras[0],
            ));
        }
        for &node in &after.nodes {
            let Some(known) = by_sort.get(&sort(self.new, node)) else { continue };
            let facts = facts::of(node, self.new.view, &self.extras[1]);
            for (fact, value) in &facts {
                if known.facts.get(fact).is_none_or(|(values, _)| !values.contains(value)) {
                    self.report(after, known, fact, Some(value));
                }
            }
            for (fact, (_, count)) in &known.facts {
                if *count == known.instances && !facts.contains_key(fact) {
                    self.report(after, known, fact, None);
                }
            }
        }
    }

    fn report(&mut self, group: &Group<'g>, known: &Known<'g>, fact: &Fact<'g>, new: Option<&str>) {
        let (old, likeness) = (known.value(fact), self.likeness);
        let is_published = group.node().source() == Source::Registry;
        let is_declared =
            |name| [Fact::Dependency(name), Fact::Peer(name)].iter().any(|it| known.facts.contains_key(it));
        let is_required = |value: &str| !value.starts_with(facts::OPTIONAL);
        let alert = match *fact {
            Fact::Hash if !likeness.same_checksums && group.node().checksum().is_some() => return,
            // The changes name a workspace's dependencies that come and go.
            Fact::Dependency(_) if group.is_workspace() && old.xor(new).is_some_and(facts::has_entry) => {
                return;
            }
            _ if group.node().source().is_local() => None,
            Fact::Dependency(name) if is_published && likeness.knew_dependencies && !is_declared(name) => {
                return self.notes.alert(AlertKind::DependencyInjected, group, None, Some(name));
            }
            _ if !likeness.same_generation => return,
            Fact::Peer(name)
                if is_published
                    && new.is_some_and(|new| {
                        !is_declared(name) || (is_required(new) && old.is_some_and(|old| !is_required(old)))
                    }) =>
            {
                return self.notes.alert(AlertKind::DependencyInjected, group, None, Some(name));
            }
            Fact::Bin => new.map(|_| AlertKind::BinChanged),
            Fact::Platforms => Some(AlertKind::PlatformChanged),
            Fact::Extra(Role::Bundle, _) => Some(AlertKind::BundlingChanged),
            Fact::Extra(..) => Some(AlertKind::RecordChanged),
            _ => None,
        };
        match alert {
            Some(kind @ AlertKind::RecordChanged) => {
                let [old, new] = [old, new].map(|value| value.map(|value| format!("{fact}: {value}")));
                self.notes.alert(kind, group, old.as_deref(), new.as_deref());
            }
            Some(kind) => self.notes.alert(kind, group, old, new),
            // A new format respells much of this.
            None if likeness.same_format => self.notes.detail(group, &fact.to_string(), old, new),
            None => {}
        }
    }

    /// What depends on an instance's place, and so can be compared only where that is unchanged.
    fn places(&mut self, before: &Group<'g>, after: &Group<'g>) {
        let by_key: HashMap<&str, Node<'g>> = before.nodes.iter().map(|&node| (node.key(), node)).collect();
        self.lost_keys(before, after);
        for (was, is) in after.nodes.iter().filter_map(|&node| Some((*by_key.get(node.key())?, node))) {
            if was.is_bundled() != is.is_bundled() && self.likeness.same_generation {
                let [old, new] = [was, is].map(|node| if node.is_bundled() { BUNDLED } else { "fetched" });
                self.notes.alert(AlertKind::BundlingChanged, after, Some(old), Some(new));
            }
            if let Some((old, new)) = was.checksum().zip(is.checksum()).filter(|(old, new)| old != new)
                && is.is_patched()
                && self.likeness.same_checksums
            {
                self.notes.alert(AlertKind::IntegrityChanged, after, Some(old), Some(new));
            }
            if self.old.scripts.runs(was) == Some(true)
                && self.new.scripts.runs(is) == Some(false)
                && self.likeness.same_format
            {
                self.notes.detail(after, "install script", Some("yes"), None);
            }
            if was.scopes() == is.scopes() {
                self.scope_marks(after, was, is);
            }
        }
    }

    /// Where keys name the release that is fetched, one that no longer does leaves the choice to the manager.
    fn lost_keys(&mut self, before: &Group<'g>, after: &Group<'g>) {
        let keyed_version = Conventions::of(self.new.view.graph()).keyed_version;
        let is_keyed = |node: &Node<'g>| node.is_patched() || keyed_version(*node).is_some();
        if self.likeness.same_format
            && before.nodes.iter().all(is_keyed)
            && before.nodes.iter().any(|node| !node.is_patched())
            && let Some(loose) = after.nodes.iter().find(|node| !is_keyed(node))
        {
            self.notes.detail(after, "key", Some(before.node().key()), Some(loose.key()));
        }
    }

    /// npm and pnpm leave a package out by its marks, and do not work them out again.
    fn scope_marks(&mut self, group: &Group<'g>, was: Node<'g>, is: Node<'g>) {
        let mut marks: BTreeMap<(Role, &str), [Option<&str>; 2]> = BTreeMap::new();
        for (side, node) in [was, is].into_iter().enumerate() {
            for extra in self.extras[side].of_node(node).filter(|extra| facts::is_mark(extra.role)) {
                marks.entry((extra.role, &extra.field)).or_default()[side] = Some(&extra.value);
            }
        }
        for ((role, field), [old, new]) in marks.into_iter().filter(|(_, [old, new])| old != new) {
            if role == Role::Development && old == Some("true") && is.scopes().is_development_only() {
                self.notes.alert(AlertKind::IntoProduction, group, None, None);
            } else {
                self.notes.detail(group, field, old, new);
            }
        }
    }

    /// Which package serves as each peer, where no change says so already.
    fn peers(&mut self, before: &Group<'g>, after: &Group<'g>, pairs: &Pairs<'_>) {
        let (old, new) = (self.old, self.new);
        let served = old.peers(before);
        for (name, target) in new.peers(after).into_iter().filter(|_| !after.node().source().is_local()) {
            let start = served.partition_point(|peer| peer.0 < name);
            let earlier = || served[start..].iter().take_while(|peer| peer.0 == name).map(|peer| peer.1);
            let now = target.map(|target| &new.groups[target]);
            if let Some(now) = now.filter(|now| now.name() != name && !now.node().source().is_local())
                && earlier().flatten().all(|was| old.groups[was].name() != now.name())
            {
                self.notes.alert(AlertKind::PackageReplaced, now, Some(name), Some(now.name()));
                continue;
            }
            let in_old = now.map(|now| old.find(now));
            let is_told = |was: Option<usize>| {
                was.is_some_and(|index| {
                    new.find(&old.groups[index]).is_none() || pairs.changes.contains_key(&(was, target))
                })
            };
            if in_old == Some(None) || earlier().any(|was| was == in_old.flatten() || is_told(was)) {
                continue;
            }
            if let Some(was) = earlier().next() {
                let [was, now] =
                    [was.map(|was| &old.groups[was]), now].map(|group| group.map(|it| it.node().to_string()));
                self.notes.detail(
                    after,
                    &format!("provider of the peer {name}"),
                    was.as_deref(),
                    now.as_deref(),
                );
            }
        }
    }

    fn false_bundles(&mut self) {
        let is_false = |side: &Side<'_, '_>, node: Node<'_>| side.bundles.get(node) == Bundling::FalseClaim;
        for group in &self.new.groups {
            let before = self.old.find(group).map_or(&[][..], |before| &self.old.groups[before].nodes);
            if group.nodes.iter().any(|&node| is_false(self.new, node))
                && !before.iter().any(|&node| is_false(self.old, node))
            {
                self.notes.alert(AlertKind::BundlingChanged, group, Some("fetched"), Some(BUNDLED));
            }
        }
    }

    /// The fields that belong to no package.
    fn own_fields(&mut self) {
        let mut fields: BTreeMap<(&str, Role), [Option<&str>; 2]> = BTreeMap::new();
        for (side, extras) in self.extras.iter().enumerate() {
            for extra in &extras.of_lockfile {
                fields.entry((&extra.field, extra.role)).or_default()[side] = Some(&extra.value);
            }
        }
        let lockfile = self.new.view.graph().lockfile().map_or("-", |lockfile| &lockfile.path);
        if !self.likeness.same_format {
            let [old, new] =
                [self.old, self.new].map(|side| side.view.graph().lockfile().map(|it| &*it.version));
            self.notes.setting_detail(lockfile, "format", old, new);
        }
        for ((field, role), [old, new]) in fields.into_iter().filter(|(_, [old, new])| old != new) {
            let kind =
                if role == Role::Setting { AlertKind::SettingChanged } else { AlertKind::RecordChanged };
            if role == Role::Setting && self.notes.has_other_settings {
                self.notes.setting_detail(lockfile, field, old, new);
            } else {
                self.notes.setting(kind, &format!("{field} in {lockfile}"), old, new);
            }
        }
    }
}

const BUNDLED: &str = "marked as bundled";

/// Bundled copies record less than others, and Yarn's patched entries have hashes of their own.
fn sort(side: &Side<'_, '_>, node: Node<'_>) -> (bool, bool) {
    (side.bundles.is_inside(node), node.patch_source().is_some())
}

impl<'g> Side<'_, 'g> {
    /// The distinct pairs of a peer's name and what serves as it, sorted. A weak peer is its dependents' choice.
    fn peers(&self, group: &Group<'g>) -> Vec<(&'g str, Option<usize>)> {
        let mut peers = Vec::new();
        for &node in &group.nodes {
            let served =
                self.view.dependencies(node).filter(|edge| edge.kind() == Kind::Peer && !edge.is_weak());
            peers.extend(served.map(|edge| (edge.name(), Some(self.group_of(edge.to())))));
            let absent = node.unresolved().filter(|wanted| wanted.kind() == Kind::Peer);
            peers.extend(absent.map(|wanted| (wanted.name(), None)));
        }
        peers.sort_unstable();
        peers.dedup();
        peers
    }
}
