//! The nested `dependencies` of version 1, which version 2 repeats for npm 6.

use std::borrow::Cow;

use super::Installation;
use super::flags::Flags;
use super::order::Era;
use crate::revision::hoist::{Need, Role, Site, SlotId, Tree};
use crate::syntax::Value;
use crate::syntax::json_out::{MapMut, empty_map, entries_at, map, string, text_at};
use crate::{Source, path, spec};

pub(super) struct Nested<'d> {
    /// Its path.
    pub key: String,
    pub name: &'d str,
    pub entry: &'d Value<'d>,
}

/// Every entry, outer ones first. With `follows_links`, paths go on from a link's target, as under `packages`.
pub(super) fn flatten<'d>(dependencies: &'d Value<'d>, follows_links: bool) -> Vec<Nested<'d>> {
    let nested = |folder: &str, name: &'d str, entry| {
        let slash = if folder.is_empty() { "" } else { "/" };
        Nested { key: [folder, slash, "node_modules/", name].concat(), name, entry }
    };
    let mut all: Vec<_> = dependencies.entries().iter().map(|top| nested("", &top.key, &top.value)).collect();
    let mut next = 0;
    while let Some(Nested { key, entry, .. }) = all.get(next) {
        let children = entries_at(entry, "dependencies");
        if !children.is_empty() {
            let folder = link_target(entry).filter(|_| follows_links).unwrap_or_else(|| key.clone());
            all.extend(children.iter().map(|child| nested(&folder, &child.key, &child.value)));
        }
        next += 1;
    }
    all
}

/// The folder that the entry is a link to.
pub(super) fn link_target(entry: &Value<'_>) -> Option<String> {
    let version = text_at(entry, "version")?;
    let folder = version.strip_prefix("file:").filter(|_| spec::source_of(version) == Source::Directory)?;
    Some(path::join(".", &folder.replace('\\', "/")))
}

pub(super) struct Nester<'i, 'd> {
    installation: &'i Installation<'d>,
    flags: &'i [Flags],
    keys: &'i [String],
    children: Vec<Vec<SlotId>>,
    /// By slot, the range of the outermost dependency on it.
    requested: Vec<Option<&'d str>>,
    /// Whether the file has `packages` too, and so was written by npm 7 or later.
    modern: bool,
}

impl<'i, 'd> Nester<'i, 'd> {
    /// The whole of `dependencies`.
    pub fn nest(
        installation: &'i Installation<'d>,
        flags: &'i [Flags],
        keys: &'i [String],
        modern: bool,
    ) -> Value<'i> {
        let Installation { tree, packages, .. } = installation;
        let (mut children, mut requested) = (vec![Vec::new(); flags.len()], vec![None; flags.len()]);
        for (id, slot) in tree.slots.iter().enumerate().filter(|(id, _)| flags[*id].is_needed()) {
            if let Some(parent) = slot.parent.filter(|_| slot.site != Site::Folder) {
                children[parent].push(id);
            }
            let to_archive = |need: &&Need<'_>| need.to.is_some_and(|to| packages[to].role == Role::Archive);
            for need in packages[slot.package].needs.iter().filter(to_archive) {
                tree.find(id, need.name)
                    .into_iter()
                    .for_each(|to| _ = requested[to].get_or_insert(need.range));
            }
        }
        let nester = Self { installation, flags, keys, children, requested, modern };
        let all = nester.folder(Tree::ROOT, &mut vec![Tree::ROOT]);

        let mut top = map([("dependencies", all)]);
        installation.era.sort(&mut top);
        top.remove("dependencies").unwrap_or_else(empty_map)
    }

    /// `open` has the folders that are being listed, which links must not lead into again.
    fn folder(&self, folder: SlotId, open: &mut Vec<SlotId>) -> Value<'i> {
        let slots = &self.installation.tree.slots;
        let listed = self.children[folder].iter().filter_map(|&id| {
            let inside = if let Site::Link(target) = slots[id].site { target } else { id };
            if open[..open.len() - 1].contains(&inside) || open.len() > crate::syntax::MAX_DEPTH {
                return None;
            }
            let mut entry = self.entry(id, inside);
            open.push(inside);
            entry.set_unless_empty("dependencies", self.folder(inside, open));
            open.pop();
            Some((slots[id].name, entry))
        });
        map(listed.collect::<Vec<_>>())
    }

    fn entry(&self, id: SlotId, inside: SlotId) -> Value<'i> {
        let slot = &self.installation.tree.slots[id];
        let (package, record) =
            (&self.installation.packages[slot.package], &self.installation.records[slot.package]);
        let old = record.legacy.map(|old| {
            let fields = old.entries().iter().filter(|field| field.key != "dependencies");
            map(fields.map(|field| (&*field.key, field.value.clone())))
        });
        if id != inside {
            let mut link = old.filter(|_| !self.modern).unwrap_or_else(empty_map);
            link.set("version", string(format!("file:{}", self.keys[inside])));
            if self.modern || record.is_restated || record.legacy.is_none() {
                self.add_requires(&mut link, &package.needs);
            }
            return link;
        }
        let mut entry =
            old.or_else(|| Some(self.derive(id, record.entry.as_deref()?))).unwrap_or_else(empty_map);
        if record.is_restated {
            self.add_requires(&mut entry, &package.needs);
        }
        if package.name != slot.name && package.role == Role::Registry {
            entry.set("version", string(format!("npm:{package}")));
        } else if text_at(&entry, "version").is_some_and(|version| version.starts_with("npm:")) {
            entry.set("version", string(package.version));
        }
        if self.installation.era == Era::Shrinkwrap {
            return entry;
        }
        self.flags[id].apply(Cow::Owned(entry), self.modern).into_owned()
    }

    /// The entry that npm 7 makes of one under `packages`.
    fn derive(&self, id: SlotId, modern: &'i Value<'d>) -> Value<'i> {
        let slot = &self.installation.tree.slots[id];
        let package = &self.installation.packages[slot.package];
        let (resolved, requested) = (text_at(modern, "resolved"), self.requested[id]);
        let mut entry = empty_map();
        match resolved.filter(|_| package.role == Role::Archive) {
            Some(address) if spec::source_of(address) == Source::Git => {
                entry.set("version", string(address));
                entry.set("from", string(format!("{}@{}", slot.name, requested.unwrap_or(address))));
            }
            Some(address) => {
                let saved = requested.and_then(|range| range.strip_prefix("file:"));
                let saved = saved.map(|file| format!("file:{}", path::join(".", file)));
                entry.set("version", string(saved.map_or(Cow::Borrowed(address), Cow::Owned)));
            }
            None => entry.set("version", string(package.version)),
        }
        resolved
            .filter(|_| package.role != Role::Archive)
            .into_iter()
            .for_each(|at| entry.set("resolved", string(at)));
        text_at(modern, "integrity").into_iter().for_each(|hash| entry.set("integrity", string(hash)));
        entry.set_flag("bundled", package.role == Role::Bundled);
        self.add_requires(&mut entry, &package.needs);
        entry
    }

    fn add_requires(&self, entry: &mut Value<'i>, needs: &[Need<'d>]) {
        let range = |range: &'d str| match range.strip_prefix("file:") {
            Some(folder) => string(format!(
                "file:{}",
                Some(path::join(".", folder)).filter(|at| at != ".").unwrap_or_default()
            )),
            None => string(range),
        };
        entry.remove("requires");
        if !needs.is_empty() {
            let required = needs.iter().filter(|need| !need.is_peer());
            entry.set("requires", map(required.map(|need| (need.name, range(need.range)))));
        }
    }
}
