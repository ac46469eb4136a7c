//! Finds the lock entry of an installed package.

use foldhash::HashMap;
use lockwright_lockfile::internal::path;
use lockwright_lockfile::{Graph, Manager, Node};

use crate::LockMatch;
use crate::installed::{Found, Role};

pub struct LockIndex<'g> {
    pub file: &'g str,
    pub root: &'g str,
    pub graph: &'g Graph,
    /// Where the lockfile says that an entry is installed, from the scanned root.
    by_folder: HashMap<String, Node<'g>>,
    by_resolution: HashMap<&'g str, Node<'g>>,
    /// None where different packages share the key.
    by_version: HashMap<(&'g str, &'g str), Option<Node<'g>>>,
    by_name: HashMap<&'g str, Option<Node<'g>>>,
}

impl<'g> LockIndex<'g> {
    pub fn new(file: &'g str, root: &'g str, graph: &'g Graph) -> Self {
        let (by_folder, by_resolution, by_version, by_name) = Default::default();
        let mut index = Self { file, root, graph, by_folder, by_resolution, by_version, by_name };
        let format = graph.lockfile().map(|lockfile| (lockfile.manager, &*lockfile.version));
        let is_legacy =
            matches!(format, Some((Manager::Npm, "0" | "1"))) || file.ends_with("shrinkwrap.yaml");
        let members: HashMap<&str, &str> =
            graph.workspaces().filter_map(|it| Some((it.name(), it.path()?))).collect();
        for node in graph.nodes().filter(|node| !node.is_tooling()) {
            let folder = match (node.path(), index.manager()) {
                (Some(path), _) => Some(path.to_owned()),
                (None, Some(Manager::Npm)) => Some(node.key().to_owned()),
                (None, Some(Manager::Bun)) => Some(bun_folder(node.key(), &members)),
                _ => None,
            };
            if let Some(folder) = folder {
                index.by_folder.entry(path::join(root, &folder)).or_insert(node);
            }
            if index.manager() == Some(Manager::YarnBerry) {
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

    pub fn manager(&self) -> Option<Manager> {
        self.graph.lockfile().map(|lockfile| lockfile.manager)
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

/// The hoisted folder of a Bun key such as `web/@acme/ui/glue`, whose first name may be a workspace's.
fn bun_folder(key: &str, members: &HashMap<&str, &str>) -> String {
    let (mut folder, mut parts) = (String::from("."), key.split('/').peekable());
    while let Some(part) = parts.next() {
        let name = if part.starts_with('@') {
            format!("{part}/{}", parts.next().unwrap_or(""))
        } else {
            part.into()
        };
        match members.get(&*name).filter(|_| folder == "." && parts.peek().is_some()) {
            Some(member) => folder = format!("./{member}"),
            None => folder.extend(["/node_modules/", &name]),
        }
    }
    folder
}
