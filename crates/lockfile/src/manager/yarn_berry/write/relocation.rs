//! Descriptors, locators and ranges after a prune has made one workspace the root.

use foldhash::HashMap;

use super::spelling::{self, Patched, escape_parameter, escape_part, split_parameters};
use crate::manager::yarn_common::document::Entry;
use crate::path;
use crate::revision::Moves;
use crate::spec::{percent_decode, split_name};
use crate::syntax::json_out::{MapMut, string, text_at};

/// Locators hold those of their parents and sources. Each level is escaped once more, so none is this deep.
const MAX_NESTING: usize = 64;

pub(super) struct Relocation<'p> {
    moves: &'p Moves,
    /// New locators by old ones. What was bound to the old root is bound to the new one.
    workspaces: HashMap<String, String>,
}

impl<'p> Relocation<'p> {
    /// `name_at` tells the name in the manifest of a new folder.
    pub fn new(moves: &'p Moves, entries: &[Entry<'_>], name_at: impl Fn(&str) -> Option<String>) -> Self {
        let moved = |entry: &Entry<'_>| {
            let old = text_at(&entry.fields, "resolution")?;
            let folder = moves.path(spelling::workspace_path(old)?);
            let is_needed = folder == "." || !entry.descriptors.is_empty();
            is_needed
                .then(|| (old.to_owned(), spelling::workspace_locator(name_at(&folder).as_deref(), &folder)))
        };
        Self { moves, workspaces: entries.iter().filter_map(moved).collect() }
    }

    pub fn entry(&self, entry: &mut Entry<'_>) {
        let Some(old) = text_at(&entry.fields, "resolution").map(str::to_owned) else { return };
        let new = self.bound(&old, MAX_NESTING);
        for descriptor in &mut entry.descriptors {
            *descriptor = self.bound(descriptor, MAX_NESTING).into();
        }
        if let Some(folder) = spelling::folder_of(&old) {
            for listed in
                entry.fields.to_mut().get_mut("dependencies").into_iter().flat_map(MapMut::entries_mut)
            {
                listed.value = string(self.range(&folder, listed.value.as_str().unwrap_or("")));
            }
        }
        if new != old {
            entry.fields.to_mut().set("resolution", string(new));
        }
    }

    /// A range that the manifest in the old `folder` declares.
    pub fn range(&self, folder: &str, range: &str) -> String {
        self.unbound(folder, range, MAX_NESTING)
    }

    /// A descriptor or a locator.
    fn bound(&self, text: &str, depth: usize) -> String {
        let Some((name, range)) = split_name(text).filter(|_| depth > 0) else { return text.to_owned() };
        if let Some(locator) = self.workspaces.get(text) {
            return locator.clone();
        }
        let parent = spelling::parent_of(range);
        let (range, parameters) = split_parameters(range);
        let range = match parent.as_deref().map_or(Some(".".into()), spelling::folder_of) {
            Some(folder) => self.unbound(&folder, range, depth - 1),
            None => range.to_owned(),
        };
        let Some(parameters) = parameters else { return format!("{name}@{range}") };
        let rebind = |pair: &str| match parent.as_deref().filter(|_| pair.starts_with("locator=")) {
            Some(parent) => format!("locator={}", escape_parameter(&self.bound(parent, depth - 1))),
            None => pair.to_owned(),
        };
        format!("{name}@{range}::{}", parameters.split('&').map(rebind).collect::<Vec<_>>().join("&"))
    }

    fn unbound(&self, folder: &str, range: &str, depth: usize) -> String {
        if let Some(patched) = Patched::parse(range) {
            let (old, files) = (patched.source(), patched.files.split('&'));
            let new = self.bound(&old, depth);
            let source = if new == old { patched.written_source.to_owned() } else { escape_part(&new) };
            let files: Vec<String> = files.map(|file| self.patch_file(folder, file)).collect();
            return format!("patch:{source}#{}", files.join("&"));
        }
        // Yarn takes a workspace's path from the root, wherever it is declared.
        if let Some(target) = range.strip_prefix("workspace:") {
            let old = path::join(".", target);
            let new = self.moves.path(&old);
            return if new == old { range.to_owned() } else { format!("workspace:{new}") };
        }
        // The reference of a `file:` package names its path twice.
        if let Some((written, _)) = range.strip_prefix("file:").and_then(|rest| rest.split_once('#')) {
            let moved = self.moves.range(folder, &format!("file:{}", percent_decode(written))).into_owned();
            let way = escape_part(&moved["file:".len()..]);
            return format!("file:{way}#{way}");
        }
        self.moves.range(folder, range).into_owned()
    }

    fn patch_file(&self, folder: &str, file: &str) -> String {
        let (flags, written) = spelling::split_flags(file);
        let (old, folder) = (spelling::locate_patch(folder, written), self.moves.path(folder));
        let new = self.moves.path(&old);
        if file.contains("builtin<") || spelling::locate_patch(&folder, written) == new {
            return file.to_owned();
        }
        match path::relative(&folder, &new) {
            _ if written.starts_with("~/") => format!("{flags}~/{new}"),
            way if way.starts_with("../") => format!("{flags}{way}"),
            way => format!("{flags}./{way}"),
        }
    }
}
