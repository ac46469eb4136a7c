//! The installed manifests of a project, for facts that its lockfile lacks.

use std::io;
use std::path::Path;

use foldhash::HashMap;
use lockwright_lockfile::{Graph, Node, Warning};

use crate::credits::Credits;
use crate::installed::{Found, Installed, Role};
use crate::legal::{LegalFile, Place};
use crate::manifest::{Keep, Manifest};
use crate::tree::{Disk, Walker, below, parent};

/// The `package.json` of everything that a project has installed, in any layout, and of its own folders.
///
/// Unlike a [`Scan`](crate::Scan), this follows links and Yarn's map out of the project, to global stores.
#[derive(Debug, Default)]
pub struct InstalledManifests {
    /// By name, then version. None where copies differ, as a fork does from what it is named after.
    packages: HashMap<String, HashMap<String, Option<Manifest>>>,
    /// By the path that the graph has.
    folders: HashMap<String, Manifest>,
    /// The copies of each package by `NAME@VERSION`, and each folder by its path.
    places: HashMap<String, Vec<Place>>,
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
                manifests
                    .places
                    .insert(path.to_owned(), Vec::from_iter(place(&disk, &installed.found[index])));
            }
        }
        installed.read_pnp(&root);
        installed.read_modules();
        let packages = installed.found.into_iter().filter(|found| found.role == Role::Package);
        for (place, manifest) in packages.map(|found| (place(&disk, &found), found.manifest)) {
            let (Some(name), Some(version)) = (manifest.name.clone(), manifest.version.clone()) else {
                continue;
            };
            manifests.places.entry(format!("{name}@{version}")).or_default().extend(place);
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

    /// The licences and credits in the installed manifest of `node`.
    #[doc(hidden)]
    pub fn licenses_and_credits(&self, node: Node<'_>) -> Option<(&[String], &Credits)> {
        let manifest = match node.path() {
            Some(path) => self.folders.get(path),
            None => self.package(node.name(), node.version()?),
        };
        manifest.map(|manifest| (&manifest.licenses[..], &manifest.credits))
    }

    /// The licence and notice files of every installed copy of `node`. `None` if there is no copy.
    #[doc(hidden)]
    pub fn legal_files(&self, node: Node<'_>) -> Option<io::Result<Vec<LegalFile>>> {
        let (licenses, _) = self.licenses_and_credits(node)?;
        let key = node
            .path()
            .map(str::to_owned)
            .or_else(|| Some(format!("{}@{}", node.name(), node.version()?)))?;
        let places = self.places.get(&key).filter(|places| !places.is_empty())?;
        let declared = licenses.first().map_or("", String::as_str);
        let copies: io::Result<Vec<_>> = places.iter().map(|place| place.legal_files(declared)).collect();
        Some(copies.map(|copies| {
            Vec::from_iter(std::collections::BTreeSet::from_iter(copies.into_iter().flatten()))
        }))
    }

    /// The files that could not be read.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    fn package(&self, name: &str, version: &str) -> Option<&Manifest> {
        self.packages.get(name)?.get(version)?.as_ref()
    }
}

/// Beside the real manifest, since some layouts link each file of a package to a store.
fn place(disk: &Disk, found: &Found) -> Option<Place> {
    match found.pnp.as_ref().and_then(|entry| entry.zip_file.as_ref()) {
        Some(zip) => Some(Place::Zip(
            disk.locate(zip).ok()?,
            below(zip, &found.folder)?.trim_end_matches('/').to_owned(),
        )),
        None => disk.locate(parent(found.manifest_file.as_ref()?)?).ok().map(Place::Folder),
    }
}
