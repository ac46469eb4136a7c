//! Which old package gave way to which new one.

use std::cell::LazyCell;
use std::cmp::Ordering;
use std::collections::{BTreeMap, BTreeSet};

use lockwright_lockfile::internal::semver::{self, Version};

use super::side::{Group, Side};
use super::{Change, ChangeKind};

/// Indices of an old and a new group.
pub(super) type Pair = (Option<usize>, Option<usize>);

#[derive(Default)]
pub(super) struct Pairs<'g> {
    /// With the workspaces whose own dependency it is.
    pub changes: BTreeMap<Pair, BTreeSet<&'g str>>,
    /// An old and a new group of different names that one dependency leads to.
    pub replaced: BTreeSet<(usize, usize)>,
}

/// Edges of dependents that are on both sides say it exactly. What they leave over is paired by version.
pub(super) fn pair<'g>(old: &Side<'_, 'g>, new: &Side<'_, 'g>) -> Pairs<'g> {
    let mut pairs = Pairs::default();
    let knows_direct = |side: &Side<'_, '_>| side.view.graph().knows_scopes();
    let both_know_direct = knows_direct(old) && knows_direct(new);
    let kept_or_new =
        new.groups.iter().enumerate().map(|(index, group)| (old.find(group), Some(index), group));
    let gone = old.groups.iter().enumerate().filter(|(_, group)| new.find(group).is_none());
    for (before, after, dependent) in kept_or_new.chain(gone.map(|(index, group)| (Some(index), None, group)))
    {
        let workspace = dependent.is_workspace().then(|| dependent.name());
        if workspace.is_none() && (before.is_none() || after.is_none()) {
            continue;
        }
        for pair in moved_edges(old, new, (before, after)) {
            let is_in_both = match pair {
                (Some(from), None) => new.find(&old.groups[from]).is_some(),
                (None, Some(to)) => old.find(&new.groups[to]).is_some(),
                _ => false,
            };
            if !is_in_both || (workspace.is_some() && both_know_direct) {
                pairs.add_move(old, new, pair, workspace);
            }
        }
    }
    pairs.add_leftovers(old, new);
    pairs
}

/// The old and new targets of one dependent's edges, where they differ.
fn moved_edges<'g>(old: &Side<'_, 'g>, new: &Side<'_, 'g>, (before, after): Pair) -> Vec<Pair> {
    if before.zip(after).is_some_and(|(before, after)| old.keyed_edges(before).eq(new.keyed_edges(after))) {
        return Vec::new();
    }
    let before = before.map_or(Vec::new(), |group| old.targets(group));
    let after = after.map_or(Vec::new(), |group| new.targets(group));
    let is_among = |targets: &[(&str, usize)], name, group: Option<usize>| {
        group.is_some_and(|group| targets.binary_search(&(name, group)).is_ok())
    };
    let mut by_name: BTreeMap<&str, [Vec<usize>; 2]> = BTreeMap::new();
    for &(name, to) in before.iter().filter(|&&(name, to)| !is_among(&after, name, new.find(&old.groups[to])))
    {
        by_name.entry(name).or_default()[0].push(to);
    }
    for &(name, to) in after.iter().filter(|&&(name, to)| !is_among(&before, name, old.find(&new.groups[to])))
    {
        by_name.entry(name).or_default()[1].push(to);
    }
    by_name.into_values().flat_map(|[from, to]| match_versions(old, new, from, to)).collect()
}

impl<'g> Pairs<'g> {
    fn add_move(&mut self, old: &Side<'_, 'g>, new: &Side<'_, 'g>, pair: Pair, workspace: Option<&'g str>) {
        let mut add = |pair| self.changes.entry(pair).or_default().extend(workspace);
        match pair {
            (Some(from), Some(to)) if is_renamed(&old.groups[from], &new.groups[to]) => {
                self.replaced.insert((from, to));
                if workspace.is_some() {
                    [(Some(from), None), (None, Some(to))].into_iter().for_each(add);
                }
            }
            (Some(_), Some(_)) => add(pair),
            _ if workspace.is_some() => add(pair),
            _ => {}
        }
    }

    fn add_leftovers(&mut self, old: &Side<'_, 'g>, new: &Side<'_, 'g>) {
        let told_old: BTreeSet<usize> = self.changes.keys().filter_map(|pair| pair.0).collect();
        let told_new: BTreeSet<usize> = self.changes.keys().filter_map(|pair| pair.1).collect();
        let mut by_name: BTreeMap<&str, [Vec<usize>; 2]> = BTreeMap::new();
        for (slot, (side, other, told)) in
            [(old, new, told_old), (new, old, told_new)].into_iter().enumerate()
        {
            for (index, group) in side.groups.iter().enumerate() {
                if !group.is_workspace() && other.find(group).is_none() && !told.contains(&index) {
                    by_name.entry(group.name()).or_default()[slot].push(index);
                }
            }
        }
        for pair in by_name.into_values().flat_map(|[from, to]| match_versions(old, new, from, to)) {
            self.changes.entry(pair).or_default();
        }
    }
}

fn is_renamed(old: &Group<'_>, new: &Group<'_>) -> bool {
    !old.key.name.is_empty() && !new.key.name.is_empty() && old.key.name != new.key.name
}

/// Pairs versions within one major version first, and the rest from the highest down.
fn match_versions(old: &Side<'_, '_>, new: &Side<'_, '_>, from: Vec<usize>, to: Vec<usize>) -> Vec<Pair> {
    let mut by_major: BTreeMap<Option<u64>, [Vec<usize>; 2]> = BTreeMap::new();
    for (slot, (side, mut groups)) in [(old, from), (new, to)].into_iter().enumerate() {
        let version = |group: usize| side.groups[group].node().version().unwrap_or("");
        groups.sort_by(|&a, &b| semver::compare(version(a), version(b)));
        for group in groups {
            let major = version(group).split('.').next().and_then(|major| major.parse().ok());
            by_major.entry(major).or_default()[slot].push(group);
        }
    }
    let (mut pairs, mut rest_from, mut rest_to) = (Vec::new(), Vec::new(), Vec::new());
    for [mut from, mut to] in by_major.into_values() {
        (0..from.len().min(to.len())).for_each(|_| pairs.push((from.pop(), to.pop())));
        rest_from.extend(from);
        rest_to.extend(to);
    }
    (0..rest_from.len().max(rest_to.len())).for_each(|_| pairs.push((rest_from.pop(), rest_to.pop())));
    pairs
}

pub(super) fn describe(old: &Side<'_, '_>, new: &Side<'_, '_>, pairs: &Pairs<'_>) -> Vec<Change> {
    if pairs.changes.is_empty() {
        return Vec::new();
    }
    let direct =
        || pairs.changes.iter().filter(|(_, workspaces)| !workspaces.is_empty()).map(|(pair, _)| pair);
    let direct_old: BTreeSet<usize> = direct().filter_map(|pair| pair.0).collect();
    let direct_new: BTreeSet<usize> = direct().filter_map(|pair| pair.1).collect();
    let old_bringers = LazyCell::new(|| old.bringers(|group| direct_old.contains(&group)));
    let new_bringers = new.bringers(|group| direct_new.contains(&group));
    let describe = |(&(from, to), workspaces): (&Pair, &BTreeSet<&str>)| {
        let (before, after) = (from.map(|from| &old.groups[from]), to.map(|to| &new.groups[to]));
        let bringer = match to {
            Some(to) => new_bringers[to].map(|group| new.groups[group].name()),
            None => old_bringers[from?].map(|group| old.groups[group].name()),
        };
        Some(Change {
            kind: kind(before, after),
            name: after.or(before)?.name().to_owned(),
            old: before.map(|group| group.release(new.find(group).is_some())),
            new: after.map(|group| group.release(old.find(group).is_some())),
            workspaces: workspaces.iter().map(|&name| name.to_owned()).collect(),
            via: bringer.filter(|_| workspaces.is_empty()).map(str::to_owned),
            major: before.zip(after).is_some_and(|(before, after)| is_major(before, after)),
            lockfile: None,
        })
    };
    let mut changes: Vec<Change> = pairs.changes.iter().filter_map(describe).collect();
    changes.sort_by_cached_key(|change| {
        let versions =
            [&change.old, &change.new].map(|side| Version::parse(side.as_ref()?.version.as_ref()?).ok());
        (!change.is_direct(), change.name.clone(), versions)
    });
    changes
}

fn is_major(before: &Group<'_>, after: &Group<'_>) -> bool {
    let series = [before, after].map(|group| {
        let version = Version::parse(group.node().version()?).ok()?;
        Some((version.major(), if version.major() == 0 { version.minor() } else { 0 }))
    });
    matches!(series, [Some(before), Some(after)] if before != after) && !after.node().source().is_local()
}

fn kind(before: Option<&Group<'_>>, after: Option<&Group<'_>>) -> ChangeKind {
    let (Some(before), Some(after)) = (before, after) else {
        return if after.is_some() { ChangeKind::Added } else { ChangeKind::Removed };
    };
    let version = |group: &Group<'_>| Version::parse(group.node().version()?).ok();
    match version(before).zip(version(after)).map(|(before, after)| before.cmp(&after)) {
        Some(Ordering::Less) => ChangeKind::Upgraded,
        Some(Ordering::Greater) => ChangeKind::Downgraded,
        _ => ChangeKind::Changed,
    }
}
