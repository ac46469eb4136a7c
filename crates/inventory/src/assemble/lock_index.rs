//! Finds the lock entry of an installed package.

use foldhash::HashMap;
use lockwright_lockfile::internal::{Placement, path, placement};
use lockwright_lockfile::{Graph, Node};

use crate::LockMatch;
use crate::installed::{Found, Role};

pub struct LockIndex<'g> {
    pub file: &'g str,
    pub root: &'g str,
    pub graph: &'g Graph,
    /// As in [`Placement`], as is the next.
    pub is_exact: bool,
    pub declares_elsewhere: bool,
    /// Where the lockfile says that an entry is installed, from the scanned root.
    by_folder: HashMap<String, Node<'g>>,
    by_resolution: HashMap<&'g str, Node<'g>>,
    /// None where different packages share the key.
    by_version: HashMap<(&'g str, &'g str), Option<Node<'g>>>,
    by_name: HashMap<&'g str, Option<Node<'g>>>,
}

impl<'g> LockIndex<'g> {
    /// `has_map` says that the project is installed by Plug'n'Play, whose map names entries by their keys.
    pub fn new(file: &'g str, root: &'g str, graph: &'g Graph, has_map: bool) -> Self {
        let (by_folder, by_resolution, by_version, by_name) = Default::default();
        let Placement { folders, is_exact, is_legacy, declares_elsewhere } = placement(graph);
        let mut index = Self {
            file,
            root,
            graph,
            is_exact,
            declares_elsewhere,
            by_folder,
            by_resolution,
            by_version,
            by_name,
        };
        let own = graph.nodes().filter_map(|node| Some((node, node.path()?)));
        let placed = folders.iter().map(|(id, folder)| (graph.node(*id), folder.as_str()));
        for (node, folder) in own.chain(placed).filter(|(node, _)| !node.is_tooling()) {
            index.by_folder.entry(path::join(root, folder)).or_insert(node);
        }
        for node in graph.nodes().filter(|node| !node.is_tooling()) {
            if has_map {
                index.by_resolution.insert(node.key(), node);
            }
            if node.source().is_local() {
                continue;
            }
            if let Some(version) = node.version() {
                index
                    .by_version
                    .entry((node.name(), version))
                    .and_modify(|it| merge(it, node))
                    .or_insert(Some(node));
            }
            if is_legacy {
                index.by_name.entry(node.name()).and_modify(|it| merge(it, node)).or_insert(Some(node));
            }
        }
        index
    }

    /// The entry that the lockfile has for this very place, whatever is installed there.
    pub fn at(&self, found: &Found) -> Option<Node<'g>> {
        let by_map = found.pnp.as_ref().filter(|_| found.role == Role::Package);
        let by_map = by_map.and_then(|entry| self.by_resolution.get(&*entry.resolution));
        by_map.or_else(|| self.by_folder.get(&found.folder)).copied()
    }

    /// `expected` is the entry that the lockfile gives to the dependent through which `found` was reached.
    pub fn find(
        &self,
        found: &Found,
        expected: Option<Node<'g>>,
        bundled: bool,
    ) -> Option<(Node<'g>, LockMatch)> {
        if found.role != Role::Package {
            return self
                .at(found)
                .filter(|entry| entry.source().is_local())
                .map(|entry| (entry, LockMatch::Path));
        }
        let (name, version) = (found.manifest.name.as_deref()?, found.manifest.version.as_deref());
        let fits = |entry: &Node<'_>| entry.name() == name && !versions_differ(found, *entry);
        if let Some(entry) = self.at(found).filter(fits) {
            return Some((entry, LockMatch::Path));
        }
        // A copy that came in another package's archive is not what a fetched twin's hash describes.
        let is_twin = |entry: &Node<'_>| bundled && !entry.is_bundled();
        if let Some(entry) =
            expected.filter(|entry| fits(entry) && !entry.source().is_local() && !is_twin(entry))
        {
            let both = entry.version().is_some() && version.is_some();
            return Some((entry, if both { LockMatch::NameAndVersion } else { LockMatch::Dependent }));
        }
        let by_version = version.and_then(|version| *self.by_version.get(&(name, version))?);
        let by_name = || Some(((*self.by_name.get(name)?)?, LockMatch::Name));
        let entry = by_version.map(|entry| (entry, LockMatch::NameAndVersion)).or_else(by_name);
        entry.filter(|(entry, _)| !is_twin(entry))
    }
}

/// Whether both versions are known, and are not the same but for build metadata, which registries drop.
pub fn versions_differ(found: &Found, entry: Node<'_>) -> bool {
    let both = found.manifest.version.as_deref().zip(entry.version());
    both.is_some_and(|(installed, locked)| installed.split('+').next() != locked.split('+').next())
}

/// Keeps the entry that is most likely installed as it stands, and none if the two are different packages.
fn merge<'g>(known: &mut Option<Node<'g>>, other: Node<'g>) {
    let rank = |node: Node<'_>| (!node.is_bundled(), !node.is_patch_source());
    let same = known.filter(|known| known.cmp_package(other).is_eq());
    *known = same.map(|known| if rank(other) > rank(known) { other } else { known });
}
