//! From a tree to the text of a lockfile.

use std::borrow::Cow;

use super::document::{Document, JSON, split_key};
use super::flags::Flags;
use super::legacy::Nester;
use super::{Installation, order};
use crate::base::collate::collate;
use crate::revision::hoist::{Package, ROOT, Role, Site, SlotId, Tree};
use crate::syntax::json_out::{self, MapMut, Style, literal, map, string};
use crate::syntax::{Value, splice};

impl Installation<'_> {
    /// Prints what is needed of the tree over the `old` file, or else in `style`. `header` is the top level, and says
    /// which halves it has. `root_bundle` names what the root bundles.
    pub fn print(
        &self,
        header: &Value<'_>,
        root_bundle: &[String],
        old: Option<&Document<'_>>,
        style: Style<'_>,
    ) -> String {
        let keys = keys(&self.tree, &self.packages);
        let flags = Flags::of(&self.tree, &self.packages, self.orphans).into_iter().enumerate();
        let flags = flags.map(|(id, own)| {
            let record = &self.records[self.tree.slots[id].package];
            let entry = record.entry.as_deref().or(record.legacy).filter(|_| record.key == Some(&keys[id]));
            match entry.is_some_and(|entry| own.differs_from(entry, true)) {
                true => own.unless_as((self.flags_before)(&keys[id])),
                false => own,
            }
        });
        let flags: Vec<Flags> = flags.collect();
        let (mut root, modern) = (header.clone(), header.get("packages").is_some());
        if modern {
            root.set("packages", self.packages(&flags, &keys, &self.in_bundle(root_bundle), old));
        }
        if !modern || header.get("dependencies").is_some() {
            root.set_unless_empty("dependencies", Nester::nest(self, &flags, &keys, modern));
        }
        let has_members = self.packages[1..].iter().any(|package| package.role == Role::Workspace);
        if !modern && self.packages[ROOT].needs.is_empty() && !has_members {
            root.remove("requires");
        }
        old.map_or_else(|| JSON.print(&root, style), |old| JSON.print_over(old.text, &old.root, &root))
    }

    /// By slot, whether it lies in a package's archive, or goes into the root's.
    fn in_bundle(&self, root_bundle: &[String]) -> Vec<bool> {
        let (tree, packages) = (&self.tree, &self.packages);
        let is_bundled = |id: SlotId| packages[tree.slots[id].package].role == Role::Bundled;
        let mut in_bundle: Vec<bool> =
            (0..tree.slots.len()).map(|id| tree.upward(id).any(is_bundled)).collect();
        let mut pending: Vec<SlotId> =
            root_bundle.iter().filter_map(|name| tree.find(Tree::ROOT, name)).collect();
        while let Some(id) = pending.pop() {
            if !std::mem::replace(&mut in_bundle[id], true) {
                let needs = packages[tree.slots[id].package].needs.iter();
                pending.extend(needs.filter_map(|need| tree.find(id, need.name)));
            }
        }
        in_bundle
    }

    fn packages<'v>(
        &'v self,
        flags: &[Flags],
        keys: &'v [String],
        in_bundle: &[bool],
        old: Option<&Document<'v>>,
    ) -> Value<'v> {
        let mut needed: Vec<SlotId> = (0..keys.len()).filter(|&id| flags[id].is_needed()).collect();
        needed.sort_unstable_by(|&a, &b| collate(&keys[a], &keys[b]));
        map(needed.into_iter().filter_map(|id| {
            if let Site::Link(target) = self.tree.slots[id].site {
                return Some((
                    &*keys[id],
                    map([("resolved", string(&*keys[target])), ("link", literal("true"))]),
                ));
            }
            let entry = self
                .placed(id, in_bundle[id])
                .filter(|entry| id != Tree::ROOT || old.is_some() || !json_out::is_empty(entry))?;
            let is_there = self.records[self.tree.slots[id].package].key.is_some();
            Some((
                &*keys[id],
                match (flags[id].apply(entry, true), old) {
                    (Cow::Borrowed(entry), Some(old)) if is_there => splice::verbatim(old.text, entry),
                    (entry, _) => entry.into_owned(),
                },
            ))
        }))
    }

    /// The entry with what depends on its place: a copy has a `name` only under an alias.
    fn placed<'v>(&'v self, id: SlotId, in_bundle: bool) -> Option<Cow<'v, Value<'v>>> {
        let slot = &self.tree.slots[id];
        let (name, record) = (self.packages[slot.package].name, &self.records[slot.package]);
        let mut entry: Cow<'v, Value<'v>> = match record.entry.as_ref()? {
            Cow::Borrowed(entry) => Cow::Borrowed(*entry),
            Cow::Owned(entry) => Cow::Owned(entry.clone()),
        };
        if slot.site == Site::Copy && record.key.and_then(split_key).is_none_or(|(_, own)| own != slot.name) {
            let entry = entry.to_mut();
            entry.set_unless_empty("name", string(if name == slot.name { "" } else { name }));
            if record.key.is_none() {
                entry.set_flag("inBundle", in_bundle);
            }
            order::sort(entry);
        }
        Some(entry)
    }
}

/// By slot, its path.
pub(super) fn keys(tree: &Tree<'_>, packages: &[Package<'_>]) -> Vec<String> {
    let mut keys = vec![String::new()];
    for slot in &tree.slots[1..] {
        keys.push(match (slot.site, slot.parent) {
            (Site::Folder, _) => packages[slot.package].path.to_string(),
            (_, None | Some(Tree::ROOT)) => ["node_modules/", slot.name].concat(),
            (_, Some(parent)) => [&keys[parent], "/node_modules/", slot.name].concat(),
        });
    }
    keys
}
