//! Manifests from the project's `node_modules`, hoisted or in a store.

use foldhash::{HashMap, HashSet};

use crate::project::Files;
use crate::syntax::Data;
use crate::{Graph, Node, Result, path};

/// Where pnpm, Deno, Bun, Yarn and vlt keep one folder for each package.
const STORES: [&str; 5] = [".pnpm", ".deno", ".bun", ".store", ".vlt"];

/// The installed manifests of the packages with these names, by name and version.
pub(crate) fn installed_manifests(
    graph: &Graph,
    files: &dyn Files,
    names: &HashSet<&str>,
) -> Result<HashMap<(String, String), Data>> {
    let mut found = HashMap::default();
    if names.is_empty() {
        return Ok(found);
    }
    let aliases = graph.edges().filter(|edge| names.contains(edge.to().name())).map(|edge| edge.name());
    let folder_names: HashSet<&str> = aliases.chain(names.iter().copied()).collect();
    let mut pending: Vec<String> =
        graph.workspaces().filter_map(Node::path).map(|folder| path::join(folder, "node_modules")).collect();
    for store in STORES {
        let entries = files.folders(&format!("node_modules/{store}"))?;
        pending.extend(entries.iter().map(|entry| format!("node_modules/{store}/{entry}/node_modules")));
    }
    while let Some(modules) = pending.pop() {
        for name in packages_in(files, &modules)? {
            let folder = format!("{modules}/{name}");
            // A link leads to a workspace or into a store, and both are searched anyway.
            if files.is_link(&folder) && !modules.contains("/.store/") {
                continue;
            }
            pending.extend((!files.is_link(&folder)).then(|| format!("{folder}/node_modules")));
            // A damaged manifest is as good as none.
            if folder_names.contains(name.as_str())
                && let Ok(manifest) = Data::read(files, &format!("{folder}/package.json"))
                && let Some((name, version)) =
                    manifest.at(&["name"]).as_str().zip(manifest.at(&["version"]).as_str())
            {
                found.insert((name.to_owned(), version.to_owned()), manifest);
            }
        }
    }
    Ok(found)
}

/// The version of a node whose lockfile records none: that of the one installed namesake that no other node is.
pub(super) fn unrecorded_version(
    node: Node<'_>,
    installed: &HashMap<(String, String), Data>,
) -> Option<String> {
    let namesakes = node.graph.nodes().filter(|other| other.name() == node.name() && *other != node);
    let taken: Option<HashSet<&str>> = namesakes.map(Node::version).collect();
    let (taken, versions) = (taken?, installed.keys().filter(|(name, _)| name == node.name()));
    let mut free = versions.map(|(_, version)| version).filter(|version| !taken.contains(version.as_str()));
    free.next().filter(|_| free.next().is_none()).cloned()
}

fn packages_in(files: &dyn Files, modules: &str) -> Result<Vec<String>> {
    let mut names = Vec::new();
    for entry in files.folders(modules)?.into_iter().filter(|entry| !entry.starts_with('.')) {
        if entry.starts_with('@') {
            names.extend(
                files.folders(&format!("{modules}/{entry}"))?.iter().map(|name| format!("{entry}/{name}")),
            );
        } else {
            names.push(entry);
        }
    }
    names.sort_unstable();
    Ok(names)
}
