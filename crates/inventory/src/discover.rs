//! Walks the scanned root for folders that may be projects, or that hold packages.

use std::collections::VecDeque;

use lockwright_lockfile::Warning;
use lockwright_lockfile::internal::lockfile_names;

use crate::installed::{PNP_FILES, is_system_modules};
use crate::tree::{EntryKind, Tree, child, file_name, parent};

/// Managers' caches hold packages that nothing has installed.
const SKIPPED: [&str; 11] = [
    ".git",
    ".hg",
    ".pnpm-store",
    ".yarn/cache",
    ".yarn/unplugged",
    ".npm/_cacache",
    ".bun/install/cache",
    ".cache/yarn",
    ".cache/deno",
    "Caches/Yarn",
    "pnpm/store",
];

#[derive(Debug, Default)]
pub struct Site {
    pub folder: String,
    pub has_manifest: bool,
    pub has_lockfile: bool,
    /// `node_modules`, or a Plug'n'Play map.
    pub has_install: bool,
}

#[derive(Default)]
pub struct Discovery {
    /// Upper folders first.
    pub sites: Vec<Site>,
    /// `layers/*`, `.layers/*` and `layer*`.
    pub layer_folders: Vec<String>,
}

pub fn discover(tree: &dyn Tree, max_depth: usize, warnings: &mut Vec<Warning>) -> Discovery {
    let (mut found, mut too_deep) = (Discovery::default(), Vec::new());
    let mut queue = VecDeque::from([(".".to_owned(), 0)]);
    while let Some((folder, depth)) = queue.pop_front() {
        if is_system_modules(&folder) {
            found.sites.push(Site { folder, has_install: true, ..Site::default() });
            continue;
        }
        let entries = tree.list(&folder).unwrap_or_else(|error| {
            warnings.push(Warning::new("unreadable-folder", format!("skipped `{folder}`: {error}")));
            Vec::new()
        });
        let has = |wanted: &str| entries.binary_search_by(|(name, _)| name.as_str().cmp(wanted)).is_ok();
        let is_system_root = depth == 0 && has("etc") && has("usr");
        for (name, _) in entries.iter().filter(|(_, kind)| *kind == EntryKind::Folder) {
            let path = child(&folder, name);
            if is_skipped(&path) || (is_system_root && matches!(&**name, "proc" | "sys" | "dev")) {
                continue;
            }
            if is_layer(&path) {
                found.layer_folders.push(path.clone());
            }
            if depth < max_depth { queue.push_back((path, depth + 1)) } else { too_deep.push(path) }
        }
        let has_manifest = has("package.json");
        let has_lockfile = lockfile_names().any(|(_, name)| has(name));
        let has_install = has("node_modules") || PNP_FILES.into_iter().any(has);
        if has_manifest || has_lockfile || has_install {
            found.sites.push(Site { folder, has_manifest, has_lockfile, has_install });
        }
    }
    if let Some(first) = too_deep.first() {
        let count = too_deep.len();
        let message =
            format!("did not look for projects below depth {max_depth}: `{first}` ({count} in all)");
        warnings.push(Warning::new("depth-limit", message + "; raise `--max-depth`"));
    }
    found
}

fn is_skipped(path: &str) -> bool {
    let ends_with =
        |end: &str| path.strip_suffix(end).is_some_and(|rest| rest.is_empty() || rest.ends_with('/'));
    ends_with("node_modules") || SKIPPED.into_iter().any(ends_with)
}

fn is_layer(path: &str) -> bool {
    match parent(path) {
        Some(".") => path != "layers" && file_name(path).starts_with("layer"),
        above => matches!(above, Some("layers" | ".layers")),
    }
}
