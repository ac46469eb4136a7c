//! Yarn Plug'n'Play: packages in zip archives or unplugged folders, and a map in place of `node_modules`.

use std::collections::VecDeque;

use foldhash::{HashMap, HashSet};
use lockwright_lockfile::internal::text::{self, MAX_FILE_SIZE};
use lockwright_lockfile::internal::{path, semver, spec};
use lockwright_lockfile::{Kind, Warning};

use super::pnp_map::{self, Locator, PNP_FILES};
use super::{Found, Installed, PnpEntry, Role};
use crate::manifest::{Dependency, Manifest};
use crate::tree::{Broken, child};

impl Installed<'_> {
    /// Adds what the workspaces of the project at `root` can load through its map, if it has one. The map also
    /// lists what only the packages of other platforms need, and a template for each package with peers.
    pub fn read_pnp(&mut self, root: &str) {
        let Some((map_file, locators)) = self.read_map(root) else { return };
        let mut unvisited: HashMap<_, _> = locators.iter().map(|locator| (locator.id(), locator)).collect();
        let workspaces = locators.iter().filter(|locator| locator.reference.starts_with("workspace:"));
        let mut queue: VecDeque<_> = workspaces.map(Locator::id).collect();
        let (mut visited, mut instances) = (Vec::new(), HashMap::default());
        let first_new = self.found.len();
        while let Some(id) = queue.pop_front() {
            let Some(locator) = unvisited.remove(&id) else { continue };
            let mut entry = PnpEntry {
                map_file: map_file.clone(),
                locator: format!("{}@{}", locator.name, locator.reference),
                resolution: format!("{}@{}", locator.name, locator.base_reference()),
                zip_file: None,
                dependencies: HashMap::default(),
            };
            let index = match locator.base_reference().split(':').next() {
                Some("workspace") => self.add_local(root, locator, Role::Workspace),
                Some("portal" | "link") => self.add_local(root, locator, Role::Linked),
                _ => self.add_package(root, locator, &mut entry),
            };
            if let Some(index) = index {
                self.found[index].pnp.get_or_insert(entry);
                instances.insert(id, index);
                visited.push((index, locator));
            }
            // What a damaged zip depends on is installed all the same.
            if index.is_some() || locator.information.package_location.contains(".zip/") {
                queue.extend(locator.dependencies().map(|(_, target)| target));
            }
        }
        // A workspace's own view of its dependencies comes before that of its peer variants.
        for (index, locator) in visited {
            let Some(entry) = &mut self.found[index].pnp else { continue };
            for (name, target) in locator.dependencies() {
                if let Some(&target) = instances.get(&target) {
                    entry.dependencies.entry(name.to_owned()).or_insert(target);
                }
            }
        }
        let unseen = |found: &&Found| found.role == Role::Package && found.manifest_file.is_none();
        if let count @ 1.. = self.found[first_new..].iter().filter(unseen).count() {
            let message = format!(
                "`{map_file}` places packages outside the scanned root ({count} in all); \
                 they count as installed on its word, and their manifests were not read"
            );
            self.warnings.push(Warning::new("outside-root", message));
        }
    }

    fn read_map(&mut self, root: &str) -> Option<(String, Vec<Locator>)> {
        let mut fault = None;
        for name in PNP_FILES {
            let cause = match self.walker.read(root, name, MAX_FILE_SIZE as u64).map(text::decode) {
                Err(Broken::Absent) => continue,
                Err(broken) => broken.to_string(),
                Ok(Err(error)) => error.to_string(),
                Ok(Ok(text)) => match pnp_map::parse(&text) {
                    Some(Ok(locators)) => return Some((child(root, name), locators)),
                    Some(Err(error)) => format!("its map is damaged: {error}"),
                    None => "it holds no map of Yarn 2 or later".to_owned(),
                },
            };
            fault = Some((child(root, name), cause));
        }
        let (file, cause) = fault?;
        self.skipped("unreadable-pnp", &file, cause);
        None
    }

    fn add_local(&mut self, root: &str, locator: &Locator, role: Role) -> Option<usize> {
        let folder = self.walker.folder(root, &path::join(".", &locator.real_location())).ok()?;
        self.add(&folder, role).found()
    }

    fn add_package(&mut self, root: &str, locator: &Locator, entry: &mut PnpEntry) -> Option<usize> {
        let location = path::join(".", &locator.real_location());
        let (container, inside) = match location.find(".zip/") {
            Some(at) => (&location[..at + 4], Some(&location[at + 5..])),
            None => (&*location, None),
        };
        let (folder, manifest_file, manifest) = match (self.walker.resolve(root, container), inside) {
            (Ok((zip_file, _)), Some(inside)) => {
                let bytes = self.walker.tree.zip_manifest(&zip_file).map_err(|error| error.to_string());
                let parse =
                    |bytes| Manifest::parse(bytes, false, self.keep).map_err(|error| error.to_string());
                let manifest = bytes.and_then(parse);
                let manifest =
                    manifest.map_err(|cause| self.skipped("damaged-zip", &zip_file, cause)).ok()?;
                let folder = child(&zip_file, inside);
                entry.zip_file = Some(zip_file);
                (folder.clone(), Some(child(&folder, "package.json")), manifest)
            }
            (Ok((folder, _)), None) => {
                let (file, manifest) = self.read_manifest(&folder, Role::Package).ok()?;
                (folder, Some(file), manifest)
            }
            (Err(Broken::Outside), _) => (path::join(root, &location), None, manifest_by_map(locator)),
            // The packages of other platforms have a place, and no files.
            (Err(Broken::Absent), None) => return None,
            (Err(broken), _) => {
                self.skipped("damaged-zip", &path::join(root, container), broken);
                return None;
            }
        };
        self.found.push(Found { folder, role: Role::Package, manifest, manifest_file, pnp: None });
        Some(self.found.len() - 1)
    }
}

/// As much of a manifest as the map tells.
fn manifest_by_map(locator: &Locator) -> Manifest {
    let reference = spec::percent_decode(locator.base_reference());
    let unpatched =
        reference.strip_prefix("patch:").and_then(spec::split_name).map_or(&*reference, |it| it.1);
    let version = unpatched.strip_prefix("npm:").and_then(|rest| rest.split(['#', ':']).next());
    let peers: HashSet<&str> = locator.information.package_peers.iter().map(String::as_str).collect();
    let dependency = |name: &str| {
        let kind = if peers.contains(name) { Kind::Peer } else { Kind::Production };
        Dependency { name: name.to_owned(), range: None, kind, optional_peer: false, bundled: false }
    };
    let provided = locator.dependencies().filter(|(_, target)| *target != locator.id());
    Manifest {
        name: Some(locator.name.clone()),
        version: version.filter(|version| semver::is_version(version)).map(str::to_owned),
        dependencies: provided.map(|(name, _)| dependency(name)).collect(),
        ..Manifest::default()
    }
}
