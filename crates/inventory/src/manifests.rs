//! The installed manifests of a project, for facts that its lockfile lacks.

use std::path::Path;

use foldhash::HashMap;
use lockwright_lockfile::{Graph, Node, Warning};

use crate::installed::{Installed, Role};
use crate::manifest::{Keep, Manifest};
use crate::tree::{Disk, Walker};

/// The `package.json` of everything that a project has installed, in any layout, and of its own folders.
///
/// Unlike a [`Scan`](crate::Scan), this follows links and Yarn's map out of the project, to global stores.
#[derive(Debug, Default)]
pub struct InstalledManifests {
    /// By name, then version. None where copies differ, as a fork does from what it is named after.
    packages: HashMap<String, HashMap<String, Option<Manifest>>>,
    /// By the path that the graph has.
    folders: HashMap<String, Manifest>,
    warnings: Vec<Warning>,
}

impl InstalledManifests {
    /// Reads the project in the folder `root`, whose lockfile gave `graph`. Without an install it is quick.
    pub fn read(root: &Path, graph: &Graph) -> Self {
        let mut manifests = Self::default();
        let Ok((disk, root)) = Disk::around(root) else { return manifests };
        let mut walker = Walker::new(&disk);
        walker.ceiling.clone_from(&root);
        let mut installed = Installed::new(&walker, Keep::Text);
        for path in graph.nodes().filter_map(Node::path) {
            let Ok(folder) = walker.folder(&root, path) else { continue };
            if let Some(index) = installed.add(&folder, Role::Linked).found() {
                manifests.folders.insert(path.to_owned(), installed.found[index].manifest.clone());
            }
        }
        installed.read_pnp(&root);
        installed.read_modules();
        let packages = installed.found.into_iter().filter(|found| found.role == Role::Package);
        for manifest in packages.map(|found| found.manifest) {
            let (Some(name), Some(version)) = (manifest.name.clone(), manifest.version.clone()) else {
                continue;
            };
            let versions = manifests.packages.entry(name).or_default();
            match versions.get_mut(&version) {
                Some(known) => drop(known.take_if(|known| !known.agrees_with(&manifest))),
                None => drop(versions.insert(version, Some(manifest))),
            }
        }
        manifests.warnings = installed.warnings;
        manifests
    }

    /// The text of the manifest of an installed package, by its real name.
    pub fn text(&self, name: &str, version: &str) -> Option<&str> {
        self.package(name, version)?.text.as_deref()
    }

    /// The licences that the lockfile records for `node`, or else those of its manifest. Empty if unknown.
    pub fn licenses<'a>(&'a self, node: Node<'a>) -> Vec<&'a str> {
        let locked: Vec<&str> = node.licenses().collect();
        let manifest = || match node.path() {
            Some(path) => self.folders.get(path),
            None => self.package(node.name(), node.version()?),
        };
        match locked.is_empty().then(manifest).flatten() {
            Some(manifest) => manifest.licenses.iter().map(String::as_str).collect(),
            None => locked,
        }
    }

    /// The files that could not be read.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    fn package(&self, name: &str, version: &str) -> Option<&Manifest> {
        self.packages.get(name)?.get(version)?.as_ref()
    }
}
