//! Walks the scanned root for folders that may be projects, or that hold packages.

use std::collections::VecDeque;
use std::path::{MAIN_SEPARATOR, Path};

use lockwright_lockfile::Warning;
use lockwright_lockfile::internal::lockfile_names;

use crate::installed::{
    COREPACK_MARKER, PNP_FILES, is_in_corepack_cache, is_system_modules, is_yarn_release,
};
use crate::runtime::Runtime;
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

#[derive(Clone, Debug, Default)]
pub struct Site {
    pub folder: String,
    pub has_manifest: bool,
    pub has_lockfile: bool,
    /// `node_modules`, or a Plug'n'Play map.
    pub has_install: bool,
    /// It is a release of a package manager, and no project.
    pub is_manager: bool,
}

#[derive(Default)]
pub struct Discovery {
    /// Upper folders first.
    pub sites: Vec<Site>,
    /// `layers/*`, `.layers/*` and `layer*`.
    pub layer_folders: Vec<String>,
    /// The files that are named like runtimes.
    pub runtimes: Vec<String>,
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
        let has_manifest = has("package.json");
        let has_lockfile = lockfile_names().any(|(_, name)| has(name));
        let is_yarn = has_manifest && !has_lockfile && is_yarn_release(&folder);
        if depth > 0 && (is_yarn || has(COREPACK_MARKER) || is_in_corepack_cache(&folder)) {
            found.sites.push(Site { folder, is_manager: true, ..Site::default() });
            continue;
        }
        let runtimes = entries
            .iter()
            .filter(|(name, kind)| *kind == EntryKind::File && Runtime::of_file(name).is_some());
        found.runtimes.extend(runtimes.map(|(name, _)| child(&folder, name)));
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
        let has_install = has("node_modules") || PNP_FILES.into_iter().any(has);
        if has_manifest || has_lockfile || has_install {
            found.sites.push(Site { folder, has_manifest, has_lockfile, has_install, is_manager: false });
        }
    }
    if let Some(first) = too_deep.first() {
        let count = too_deep.len();
        let message =
            format!("did not look for projects below depth {max_depth}: `{first}` ({count} in all)");
        warnings.push(Warning::new("depth-limit", message));
    }
    found
}

/// Whether a folder holds installed packages or is one, so that nothing in it is a project.
pub fn is_package_folder(folder: &Path) -> bool {
    site_by_name(folder).is_some()
}

/// Packages are told by the names of their folders, so the root of a scan of one has to be above those.
pub fn enclose(folder: &Path) -> Option<(&Path, Site)> {
    let by_marker = || folder.join(COREPACK_MARKER).is_file().then(|| (2, manager_site(folder, 2)));
    let (levels, site) = site_by_name(folder).or_else(by_marker)?;
    Some((folder.ancestors().nth(levels)?, site))
}

/// The site that a folder is, and how many levels above it its path starts.
fn site_by_name(folder: &Path) -> Option<(usize, Site)> {
    let path = folder.to_string_lossy().replace(MAIN_SEPARATOR, "/");
    let modules = |folder: String| Site { folder, has_install: true, ..Site::default() };
    match path.trim_end_matches('/') {
        path if file_name(path) == "node_modules" => Some((1, modules(".".to_owned()))),
        path if is_system_modules(path) => Some((3, modules(last_parts(folder, 3)))),
        path if is_in_corepack_cache(path) => Some((2, manager_site(folder, 2))),
        path if is_yarn_release(path) && !folder.join("yarn.lock").exists() => {
            Some((1, manager_site(folder, 1)))
        }
        _ => None,
    }
}

fn manager_site(folder: &Path, levels: usize) -> Site {
    Site { folder: last_parts(folder, levels), is_manager: true, ..Site::default() }
}

fn last_parts(path: &Path, count: usize) -> String {
    let parts: Vec<_> = path.iter().map(|part| part.to_string_lossy()).collect();
    parts[parts.len().saturating_sub(count)..].join("/")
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
