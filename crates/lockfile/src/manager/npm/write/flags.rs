//! Which installs need an entry: npm's `dev`, `optional`, `devOptional` and `peer`.

use std::borrow::Cow;

use super::order;
use crate::Kind;
use crate::revision::hoist::{Id, Package, Role, Site, Tree};
use crate::syntax::Value;
use crate::syntax::json_out::MapMut;

/// A flag is set if every path from the root has an edge of its kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Flags(u8);

const DEV: u8 = 1;
const OPTIONAL: u8 = 2;
const DEV_OR_OPTIONAL: u8 = 4;
const PEER: u8 = 8;
/// Every path starts at an orphan. Such an entry keeps its flags.
const ORPHANED: u8 = 16;
const UNREACHED: u8 = 32;

impl Flags {
    /// The flags of each slot.
    pub fn of(tree: &Tree<'_>, packages: &[Package<'_>], orphans: &[Id]) -> Vec<Self> {
        let orphans: foldhash::HashSet<&Id> = orphans.iter().collect();
        let mut flags = vec![Self(u8::MAX); tree.slots.len()];
        let mut pending = Vec::new();
        for (id, slot) in tree.slots.iter().enumerate() {
            let package = &packages[slot.package];
            let is_member_link = slot.parent == Some(Tree::ROOT) && slot.name == package.name;
            if package.role == Role::Workspace && (slot.site == Site::Folder || is_member_link) {
                flags[id] = Self(0);
                pending.push(id);
            } else if orphans.contains(&slot.package) {
                flags[id] = Self(!UNREACHED);
                pending.push(id);
            }
        }
        let mut next = 0;
        while let Some(&id) = pending.get(next) {
            next += 1;
            let own = flags[id].0;
            let mut reach = |to: usize, added: u8| {
                if flags[to].0 & !(own | added) != 0 {
                    flags[to].0 &= own | added;
                    pending.push(to);
                }
            };
            if let Site::Link(target) = tree.slots[id].site {
                reach(target, 0);
                continue;
            }
            for need in &packages[tree.slots[id].package].needs {
                let added = match need.kind {
                    Kind::Production => 0,
                    Kind::Development => DEV | DEV_OR_OPTIONAL,
                    Kind::Optional => OPTIONAL | DEV_OR_OPTIONAL,
                    Kind::Peer if need.optional_peer => PEER | OPTIONAL | DEV_OR_OPTIONAL,
                    Kind::Peer => PEER,
                };
                tree.find(id, need.name).into_iter().for_each(|to| reach(to, added));
            }
        }
        flags
    }

    /// Releases differ in their flags, so an entry that is reached as it was `before` keeps its own.
    pub fn unless_as(self, before: Option<Self>) -> Self {
        if before == Some(self) { Self(self.0 | ORPHANED) } else { self }
    }

    /// Whether anything leads here.
    pub fn is_needed(self) -> bool {
        self.0 & UNREACHED == 0
    }

    /// `all` is false for version 1, where npm 6 knows only two of them.
    fn named(self, all: bool) -> impl Iterator<Item = (&'static str, bool)> {
        let flags = [
            ("dev", self.0 & DEV != 0),
            ("optional", self.0 & OPTIONAL != 0),
            ("devOptional", self.0 & (DEV | OPTIONAL | DEV_OR_OPTIONAL) == DEV_OR_OPTIONAL),
            ("peer", self.0 & PEER != 0),
        ];
        flags.into_iter().take(if all { 4 } else { 2 })
    }

    pub fn differs_from(self, entry: &Value<'_>, all: bool) -> bool {
        let has = |key: &str| entry.get(key).is_some_and(Value::is_true);
        let is_stray_in_bundle = has("extraneous") && (has("inBundle") || has("bundled"));
        self.0 & ORPHANED == 0
            && !is_stray_in_bundle
            && (has("extraneous") || self.named(all).any(|(key, on)| has(key) != on))
    }

    /// The entry with these flags.
    pub fn apply<'v, 'a>(self, mut entry: Cow<'v, Value<'a>>, all: bool) -> Cow<'v, Value<'a>> {
        if self.differs_from(&entry, all) {
            let entry = entry.to_mut();
            entry.remove("extraneous");
            self.named(all).for_each(|(key, on)| entry.set_flag(key, on));
            order::sort(entry);
        }
        entry
    }
}
