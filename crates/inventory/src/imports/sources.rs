//! The source files of a workspace, up to the caps.

use std::collections::VecDeque;

use foldhash::HashSet;

use super::{Limits, Skipped};
use crate::manifest;
use crate::tree::{EntryKind, Walker, child};

const EXTENSIONS: [&str; 8] = ["js", "jsx", "mjs", "cjs", "ts", "tsx", "mts", "cts"];

/// What managers and frameworks generate.
const SKIPPED_FOLDERS: [&str; 11] = [
    "node_modules",
    ".pnpm",
    ".yarn",
    ".git",
    ".next",
    ".nuxt",
    ".svelte-kit",
    ".output",
    ".vercel",
    ".turbo",
    ".cache",
];

pub fn is_source(name: &str) -> bool {
    !name.starts_with(".pnp.")
        && name.rsplit_once('.').is_some_and(|(_, extension)| EXTENSIONS.contains(&extension))
}

pub struct File {
    pub path: String,
    pub size: u64,
}

#[derive(Default)]
pub struct Sources {
    /// Upper folders first, and by name.
    pub files: Vec<File>,
    pub skipped: Vec<Skipped>,
}

/// Follows no link, and enters no other workspace or package.
pub fn list(walker: &Walker<'_>, root: &str, workspaces: &HashSet<&str>, limits: &Limits) -> Sources {
    let (mut sources, mut bytes) = (Sources::default(), 0);
    let mut queue = VecDeque::from([(root.to_owned(), 0)]);
    while let Some((folder, depth)) = queue.pop_front() {
        let Ok(entries) = walker.tree.list(&folder) else {
            sources.skipped.push(Skipped::Unreadable);
            continue;
        };
        if depth > 0 && entries.iter().any(|(name, _)| name == "package.json") && is_package(walker, &folder)
        {
            continue;
        }
        for (name, kind) in entries {
            let path = child(&folder, &name);
            if kind == EntryKind::Folder && !SKIPPED_FOLDERS.contains(&&*name) {
                if workspaces.contains(&*path) || walker.layers.contains(&path) {
                    continue;
                }
                if depth < limits.depth {
                    queue.push_back((path, depth + 1))
                } else {
                    sources.skipped.push(Skipped::Depth)
                }
            } else if kind == EntryKind::File && is_source(&name) {
                match walker.tree.stat(&path).ok().flatten().map(|stat| stat.size) {
                    None => sources.skipped.push(Skipped::Unreadable),
                    Some(size) if size > limits.file_bytes => sources.skipped.push(Skipped::FileBytes),
                    Some(_) if sources.files.len() == limits.files => return sources.cut_at(Skipped::Files),
                    Some(size) if bytes + size > limits.bytes => return sources.cut_at(Skipped::Bytes),
                    Some(size) => {
                        bytes += size;
                        sources.files.push(File { path, size });
                    }
                }
            }
        }
    }
    sources
}

impl Sources {
    fn cut_at(mut self, cap: Skipped) -> Self {
        self.skipped.push(cap);
        self
    }
}

/// Whether the manifest in `folder` makes it a package of its own, as a fixture's or an example's does.
fn is_package(walker: &Walker<'_>, folder: &str) -> bool {
    let bytes = walker.read(folder, "package.json", manifest::MAX_SIZE).ok();
    let parsed = bytes.and_then(|bytes| manifest::Manifest::parse(bytes, true, manifest::Keep::Text).ok());
    parsed.is_none_or(|manifest| !manifest.is_stub())
}
