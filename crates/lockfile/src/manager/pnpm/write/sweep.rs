//! What pnpm does before it writes: dropping what nothing reaches, and marking how the rest is reached.

use std::borrow::Cow;

use foldhash::{HashMap, HashSet};

use super::document::{DEPENDENCY_FIELDS, Document, reference, retain};
use super::key::{Generation, package_key};
use crate::syntax::Value;
use crate::syntax::json_out::{MapMut, empty_map, entries_at, is_map, literal, text_at};

/// The kinds of path that reach an entry, one bit each.
mod by {
    pub const DEV: u8 = 1;
    pub const PROD: u8 = 2;
    /// A path without an optional step.
    pub const REQUIRED: u8 = 4;
    /// From an entry that is to stay although no workspace needs it.
    pub const ORPHAN: u8 = 8;
}

impl Document<'_> {
    /// Keeps what the importers and the entries named by `orphans` reach. Releases differ in their marks, so an
    /// entry that is reached as in the `old` document keeps its own.
    pub fn sweep(&mut self, orphans: &[&str], old: Option<&Document<'_>>) {
        let before = std::cell::LazyCell::new(|| -> HashMap<&str, u8> {
            let keys = old.iter().flat_map(|old| entries_at(&old.project, old.snapshots_field()));
            keys.map(|entry| &*entry.key).zip(old.map(|old| old.reach(&[])).unwrap_or_default()).collect()
        });
        let (reach, field, generation) = (self.reach(orphans), self.snapshots_field(), self.generation);
        let entries = self.project.get_mut(field).map_or(&mut [][..], MapMut::entries_mut);
        for (entry, &paths) in entries.iter_mut().zip(&reach) {
            let (paths, marks) = (paths & !by::ORPHAN, marks(paths, generation));
            let differs = marks.iter().any(|&(field, wanted)| text_at(&entry.value, field) != wanted);
            if paths != 0 && differs && (before.get(&*entry.key) != Some(&paths) || is_unmarked(&entry.value))
            {
                mark(&mut entry.value, marks);
            }
        }
        let mut reach = reach.into_iter();
        retain(&mut self.project, field, |_| reach.next() != Some(0));
        if generation >= Generation::V9 {
            let snapshots = entries_at(&self.project, field);
            let needed: HashSet<&str> = snapshots
                .iter()
                .map(|entry| &*entry.key)
                .chain(orphans.iter().copied())
                .map(package_key)
                .collect();
            let packages = entries_at(&self.project, "packages").iter();
            let mut kept = packages.map(|entry| needed.contains(&*entry.key)).collect::<Vec<_>>().into_iter();
            retain(&mut self.project, "packages", |_| kept.next() == Some(true));
        }
        self.sweep_times();
    }

    fn reach(&self, orphans: &[&str]) -> Vec<u8> {
        let entries = entries_at(&self.project, self.snapshots_field());
        let positions: HashMap<&str, usize> =
            entries.iter().enumerate().map(|(at, entry)| (&*entry.key, at)).collect();
        let mut pending: Vec<(usize, u8)> =
            orphans.iter().filter_map(|key| Some((*positions.get(key)?, by::ORPHAN))).collect();
        let follow = |owner: &Value<'_>, field: &str, paths: u8, pending: &mut Vec<(usize, u8)>| {
            pending
                .extend(self.keys_in(owner, field).filter_map(|key| Some((*positions.get(&*key)?, paths))));
        };
        for (_, importer) in self.importers() {
            follow(importer, "dependencies", by::PROD | by::REQUIRED, &mut pending);
            follow(importer, "devDependencies", by::DEV | by::REQUIRED, &mut pending);
            follow(importer, "optionalDependencies", by::PROD, &mut pending);
        }
        let mut reach = vec![0; entries.len()];
        while let Some((at, paths)) = pending.pop() {
            if paths & !reach[at] != 0 {
                reach[at] |= paths;
                follow(&entries[at].value, "dependencies", reach[at], &mut pending);
                follow(&entries[at].value, "optionalDependencies", reach[at] & !by::REQUIRED, &mut pending);
            }
        }
        reach
    }

    fn keys_in<'v>(&self, owner: &'v Value<'_>, field: &str) -> impl Iterator<Item = Cow<'v, str>> {
        let generation = self.generation;
        entries_at(owner, field)
            .iter()
            .filter_map(move |entry| generation.key_of(&entry.key, reference(&entry.value)))
    }

    /// `time` lists only direct dependencies.
    fn sweep_times(&mut self) {
        if self.project.get("time").is_none() {
            return;
        }
        let mut direct = HashSet::default();
        for (_, importer) in self.importers() {
            for key in DEPENDENCY_FIELDS.into_iter().flat_map(|field| self.keys_in(importer, field)) {
                let version = key.rfind('/').filter(|_| self.generation < Generation::V6);
                let suffix = version.and_then(|start| Some(start + key[start..].find('_')?));
                direct.insert(package_key(&key[..suffix.unwrap_or(key.len())]).to_owned());
            }
        }
        retain(&mut self.project, "time", |entry| direct.contains(&*entry.key));
    }
}

type Marks = [(&'static str, Option<&'static str>); 2];

/// As an entry is that was just described anew.
fn is_unmarked(entry: &Value<'_>) -> bool {
    entry.span.is_empty()
}

fn marks(paths: u8, generation: Generation) -> Marks {
    let dev = match paths & (by::DEV | by::PROD) {
        _ if generation >= Generation::V9 => None,
        by::DEV => Some("true"),
        by::PROD => Some("false"),
        _ => None,
    };
    [("dev", dev), ("optional", (paths & by::REQUIRED == 0).then_some("true"))]
}

fn mark(entry: &mut Value<'_>, marks: Marks) {
    for (field, wanted) in marks {
        if !is_map(entry) {
            *entry = empty_map();
        }
        match wanted {
            Some(flag) => entry.set(field, literal(flag)),
            None => drop(entry.remove(field)),
        }
    }
}
