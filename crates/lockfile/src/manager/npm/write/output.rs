//! From a tree to the text of a lockfile.

use std::borrow::Cow;

use super::flags::Flags;
use super::legacy::Nester;
use super::{Installation, order};
use crate::revision::hoist::{ROOT, Role, Site, Tree};
use crate::syntax::Value;
use crate::syntax::json_out::{self, MapMut, Style, literal, map, string};

impl Installation<'_> {
    /// Prints what is needed of the tree. `header` is the file's top level, and says which halves it has.
    pub fn print(&self, header: &Value<'_>, style: Style<'_>) -> String {
        let (flags, keys) = (Flags::of(&self.tree, &self.packages), self.keys());
        let modern = header.get("packages").is_some();
        let has_needs = !self.packages[ROOT].needs.is_empty()
            || self.packages[1..].iter().any(|package| package.role == Role::Workspace);
        let mut out = String::with_capacity(self.tree.slots.len() * 600);
        out.push('{');
        for field in header.entries() {
            let nested = (field.key == "dependencies").then(|| Nester::nest(self, &flags, &keys, modern));
            if nested.as_ref().is_some_and(json_out::is_empty)
                || field.key == "requires" && !has_needs && !modern
            {
                continue;
            }
            let first = out.len() == 1;
            json_out::push_key(&mut out, &field.key, first, style, 1);
            match &*field.key {
                "packages" => self.push_packages(&mut out, &flags, &keys, style),
                _ => json_out::push_value(&mut out, nested.as_ref().unwrap_or(&field.value), style, 1),
            }
        }
        style.start_line(&mut out, 0);
        out + "}" + style.end
    }

    /// By slot, its path.
    fn keys(&self) -> Vec<String> {
        let mut keys = vec![String::new()];
        for slot in &self.tree.slots[1..] {
            keys.push(match (slot.site, slot.parent) {
                (Site::Folder, _) => self.packages[slot.package].path.to_string(),
                (_, None | Some(Tree::ROOT)) => ["node_modules/", slot.name].concat(),
                (_, Some(parent)) => [&keys[parent], "/node_modules/", slot.name].concat(),
            });
        }
        keys
    }

    /// A copy has a `name` only under an alias, and may have been read from a folder of another name.
    fn named_for_place<'v>(&'v self, id: usize, entry: &'v Value<'v>) -> Cow<'v, Value<'v>> {
        let slot = &self.tree.slots[id];
        let (name, key) = (self.packages[slot.package].name, &self.records[slot.package].key);
        let is_renamed = key.strip_suffix(slot.name).is_none_or(|folder| !folder.ends_with("node_modules/"));
        let mut entry = Cow::Borrowed(entry);
        if slot.site == Site::Copy && is_renamed && (name != slot.name) != entry.get("name").is_some() {
            entry.to_mut().set_unless_empty("name", string(if name == slot.name { "" } else { name }));
            order::sort(entry.to_mut());
        }
        entry
    }

    fn push_packages(&self, out: &mut String, flags: &[Flags], keys: &[String], style: Style<'_>) {
        let entry_of = |id: usize| match self.tree.slots[id].site {
            Site::Link(target) => {
                Some(Cow::Owned(map([("resolved", string(&*keys[target])), ("link", literal("true"))])))
            }
            _ => {
                let entry: &Value<'_> = self.records[self.tree.slots[id].package].entry.as_deref()?;
                let entry = self.named_for_place(id, entry);
                (id != Tree::ROOT || !json_out::is_empty(&entry)).then(|| flags[id].apply(entry, true))
            }
        };
        let mut needed: Vec<usize> = (0..keys.len()).filter(|&id| flags[id].is_needed()).collect();
        needed.sort_unstable_by(|&a, &b| crate::base::collate::collate(&keys[a], &keys[b]));
        out.push('{');
        let start = out.len();
        for (id, entry) in needed.into_iter().filter_map(|id| Some((id, entry_of(id)?))) {
            let first = out.len() == start;
            json_out::push_key(out, &keys[id], first, style, 2);
            json_out::push_value(out, &entry, style, 2);
        }
        if out.len() > start {
            style.start_line(out, 1);
        }
        out.push('}');
    }
}
