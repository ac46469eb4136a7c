//! Compares two states of a whole project: its settings, its lockfile, and any other lockfile beside that.

use foldhash::HashSet;
use lockwright_lockfile::internal::lockfile_names;
use lockwright_lockfile::{Graph, Result, Selection, View};

use super::{Alert, AlertKind, Diff, Notes, Snapshot, compare_graphs, settings};
use crate::patch::Digests;

/// `views` are the selected parts of the two snapshots' graphs.
pub(super) fn compare(
    old: &Snapshot,
    new: &Snapshot,
    views: [&View<'_>; 2],
    selection: &Selection,
) -> Result<Diff> {
    let mut notes = Notes::default();
    let lockfiles = old.graph.lockfile().zip(new.graph.lockfile());
    // Whoever names two files asks about those files.
    let is_whole = !old.is_one_file && !new.is_one_file;
    let is_one_manager = lockfiles.is_none_or(|(old, new)| old.manager == new.manager);
    if (is_whole || is_one_manager) && settings::are_comparable(old, new)? {
        settings::compare(old, new, &mut notes)?;
        settings::own_scripts(old, new, views[1], &mut notes)?;
    }
    if let Some((old, new)) = lockfiles.filter(|_| is_whole && !is_one_manager) {
        notes.setting(
            AlertKind::ManagerChanged,
            "manager",
            Some(old.manager.as_str()),
            Some(new.manager.as_str()),
        );
    }
    let others = if is_whole && lockfiles.is_some() {
        other_lockfiles(old, new, selection, &mut notes)?
    } else {
        Vec::new()
    };
    let digests = [Digests::read(&old.graph, &*old.files)?, Digests::read(&new.graph, &*new.files)?];
    let mut diff = compare_graphs(views, digests, notes);
    others.into_iter().for_each(|(name, other)| diff.absorb(name, other));
    Ok(diff)
}

/// Nothing stops anyone from installing with another manager, so its lockfile counts too.
fn other_lockfiles(
    old: &Snapshot,
    new: &Snapshot,
    selection: &Selection,
    notes: &mut Notes,
) -> Result<Vec<(&'static str, Diff)>> {
    let mut diffs = Vec::new();
    for (_, name) in lockfile_names() {
        let (before, after) = (old.files.read(name)?, new.files.read(name)?);
        match (&before, &after) {
            (None, Some(_)) => notes.setting(AlertKind::LockfileChanged, name, None, Some("new")),
            (Some(_), None) => notes.setting(AlertKind::LockfileChanged, name, None, Some("gone")),
            _ => {}
        }
        let [was_read, is_read] =
            [old, new].map(|side| side.graph.lockfile().is_some_and(|it| it.path == name));
        if after.is_none() || before == after || (is_read && (was_read || before.is_none())) {
            continue;
        }
        match compare_lockfile(name, before.is_some(), [old, new], selection) {
            Ok(diff) => diffs.push((name, diff)),
            Err(error) => notes.setting(AlertKind::LockfileChanged, name, None, Some(&error.to_string())),
        }
    }
    Ok(diffs)
}

/// A lockfile that is new is held against the one that the old side used.
fn compare_lockfile(
    name: &str,
    existed: bool,
    [old, new]: [&Snapshot; 2],
    selection: &Selection,
) -> Result<Diff> {
    let before = if existed { &Graph::from_files(&*old.files, name)? } else { &old.graph };
    let after = Graph::from_files(&*new.files, name)?;
    let digests = [Digests::read(before, &*old.files)?, Digests::read(&after, &*new.files)?];
    Ok(compare_graphs([&before.select(selection)?, &after.select(selection)?], digests, Notes::default()))
}

impl Diff {
    /// Adds what only the lockfile `name` shows.
    fn absorb(&mut self, name: &str, other: Self) {
        let lockfile = || Some(name.to_owned());
        let told: std::collections::BTreeSet<Alert> = self.alerts.iter().cloned().collect();
        let alerts = other.alerts.into_iter().filter(|alert| !told.contains(alert));
        self.alerts.extend(alerts.map(|alert| Alert { lockfile: lockfile(), ..alert }));
        self.alerts.sort_by_key(|alert| alert.kind.rank());
        let told: HashSet<_> = self.changes.iter().cloned().collect();
        let changes = other.changes.into_iter().filter(|change| !told.contains(change));
        self.changes.extend(changes.map(|change| super::Change { lockfile: lockfile(), ..change }));
        self.details
            .extend(other.details.into_iter().map(|detail| super::Detail { lockfile: lockfile(), ..detail }));
    }
}
