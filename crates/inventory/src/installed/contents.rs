//! What a package brings in its own archive: `node_modules` at any depth, vendored packages, and runtimes.

use foldhash::HashSet;
use lockwright_lockfile::internal::parallel;

use super::{Found, Installed, Role, Slot};
use crate::manifest::Manifest;
use crate::runtime::Runtime;
use crate::tree::{EntryKind, Tree, below, child, file_name, parent};

/// Where frameworks keep the packages that they have built into themselves, as Next.js does in `dist/compiled`.
const VENDOR_FOLDERS: [&str; 7] =
    ["compiled", "vendor", "vendors", "vendored", "bundled", "third_party", "third-party"];
/// A manifest below one of these describes a project that is made up.
const SAMPLE_FOLDERS: [&str; 10] = [
    "test",
    "tests",
    "__tests__",
    "fixture",
    "fixtures",
    "__fixtures__",
    "example",
    "examples",
    "template",
    "templates",
];

/// What a walk through one package has come upon, upper folders first.
#[derive(Default)]
struct Contents {
    /// The folders that hold a `node_modules`.
    holders: Vec<String>,
    vendored: Vec<String>,
    runtimes: Vec<String>,
    unreadable: Vec<(String, std::io::Error)>,
}

impl Installed<'_> {
    /// Looks inside every package that has been found, and so on inside those that it finds there.
    pub fn read_contents(&mut self) {
        let (mut next, mut seen, tree) = (0, HashSet::default(), self.walker.tree);
        while next < self.found.len() {
            let is_new = |index: &usize| {
                let found = &self.found[*index];
                let has_files = found.manifest_file.is_some() && !self.is_vendored(*index);
                found.role == Role::Package && has_files && seen.insert(found.folder.clone())
            };
            let hosts: Vec<usize> = (next..self.found.len()).filter(is_new).collect();
            let (zipped, unpacked): (Vec<_>, Vec<_>) =
                hosts.into_iter().partition(|&it| self.zip_of(it).is_some());
            let folders: Vec<&str> = unpacked.iter().map(|&index| &*self.found[index].folder).collect();
            let contents = parallel::map(&folders, |folder| walk(tree, folder));
            next = self.found.len();
            unpacked.into_iter().zip(contents).for_each(|(host, contents)| self.add_contents(host, contents));
            for host in zipped {
                let known = self.found.len();
                self.add_zipped(host);
                seen.extend(self.found[known..].iter().map(|found| found.folder.clone()));
            }
        }
    }

    pub fn is_vendored(&self, index: usize) -> bool {
        self.vendored.contains(&index)
    }

    fn add_contents(&mut self, host: usize, contents: Contents) {
        let folder = self.found[host].folder.clone();
        contents
            .unreadable
            .into_iter()
            .for_each(|(path, cause)| self.skipped("unreadable-folder", &path, cause));
        contents.runtimes.into_iter().for_each(|file| self.add_runtime(file, Some(&folder)));
        for inner in contents.vendored {
            if let Ok((file, manifest)) = self.read_manifest(&inner, Role::Package) {
                self.add_vendored(host, inner, file, manifest);
            }
        }
        for holder in contents.holders {
            self.expect_modules(&holder);
            self.read_modules();
            let slots = self.modules.get(&holder).into_iter().flat_map(|names| names.values());
            let is_inside =
                |&inner: &usize| inner != host && below(&folder, &self.found[inner].folder).is_some();
            let inner: Vec<usize> = slots.filter_map(|slot| slot.found()).filter(is_inside).collect();
            self.contents.entry(folder.clone()).or_default().extend(inner);
        }
    }

    /// What it depends on is built into it, so that its manifest's dependencies say nothing.
    fn add_vendored(&mut self, host: usize, folder: String, file: String, manifest: Manifest) {
        let name = manifest.name.as_deref().unwrap_or("");
        let is_package = !name.is_empty() && name.matches('/').count() == usize::from(name.starts_with('@'));
        let is_a_part =
            parent(&folder).and_then(|above| self.at(above)).is_some_and(|it| self.is_vendored(it));
        if is_package
            && !is_a_part
            && manifest.name != self.found[host].manifest.name
            && self.at(&folder).is_none()
        {
            let index = self.add_inner(host, folder, file, Manifest { dependencies: Vec::new(), ..manifest });
            self.vendored.insert(index);
        }
    }

    fn add_inner(&mut self, host: usize, folder: String, file: String, manifest: Manifest) -> usize {
        let index = self.found.len();
        self.by_folder.insert(folder.clone(), Slot::Found(index));
        self.contents.entry(self.found[host].folder.clone()).or_default().push(index);
        self.found.push(Found {
            folder,
            role: Role::Package,
            manifest,
            manifest_file: Some(file),
            pnp: None,
        });
        index
    }

    fn zip_of(&self, index: usize) -> Option<&String> {
        self.found[index].pnp.as_ref()?.zip_file.as_ref()
    }

    /// Does for one of Yarn's zips what a walk does for a folder.
    fn add_zipped(&mut self, host: usize) {
        let Some(zip_file) = self.zip_of(host).cloned() else { return };
        let manifests = match self.walker.tree.zip_inner_manifests(&zip_file) {
            Ok(manifests) => manifests,
            Err(cause) => return self.skipped("damaged-zip", &zip_file, cause),
        };
        for (inside, bytes) in manifests {
            let folder = child(&self.found[host].folder, &inside);
            let file = child(&folder, "package.json");
            match (Manifest::parse(bytes, false, self.keep), split_installed(&folder)) {
                (Err(cause), _) => self.skipped("unreadable-manifest", &file, cause),
                (Ok(manifest), _) if manifest.is_stub() => {}
                (Ok(manifest), Some((holder, name))) => {
                    let index = self.add_inner(host, folder.clone(), file, manifest);
                    self.modules
                        .entry(holder.to_owned())
                        .or_default()
                        .insert(name.to_owned(), Slot::Found(index));
                }
                (Ok(manifest), None) => self.add_vendored(host, folder, file, manifest),
            }
        }
    }
}

/// Lists a package without following links. The packages in its `node_modules` get walks of their own.
fn walk(tree: &dyn Tree, package: &str) -> Contents {
    let (mut contents, mut pending) = (Contents::default(), vec![package.to_owned()]);
    while let Some(folder) = pending.pop() {
        let entries = tree.list(&folder).unwrap_or_else(|cause| {
            contents.unreadable.push((folder.clone(), cause));
            Vec::new()
        });
        for (name, kind) in entries.into_iter().rev() {
            match (&*name, kind) {
                ("node_modules", _) => contents.holders.extend((folder != package).then(|| folder.clone())),
                (".git", _) => {}
                ("package.json", _) if below(package, &folder).is_some_and(is_vendor_position) => {
                    contents.vendored.push(folder.clone());
                }
                (_, EntryKind::Folder) => pending.push(child(&folder, &name)),
                (_, EntryKind::File) if Runtime::of_file(&name).is_some() => {
                    contents.runtimes.push(child(&folder, &name))
                }
                _ => {}
            }
        }
    }
    contents
}

/// Whether a manifest in this folder of a package may be that of another package.
pub fn is_inner_position(inside: &str) -> bool {
    split_installed(&child("./", inside)).is_some() || is_vendor_position(inside)
}

/// `vendor/NAME`, or a folder in that, where only one entry point of the package is vendored.
fn is_vendor_position(inside: &str) -> bool {
    let parts: Vec<&str> = inside.split('/').collect();
    let Some(vendor) = parts.iter().rposition(|part| VENDOR_FOLDERS.contains(part)) else { return false };
    let depth = parts[vendor + 1..].iter().skip_while(|part| part.starts_with('@')).count();
    matches!(depth, 1 | 2) && !parts[..vendor].iter().any(|part| SAMPLE_FOLDERS.contains(part))
}

/// The two ends of `HOLDER/node_modules/NAME`.
fn split_installed(folder: &str) -> Option<(&str, &str)> {
    let (holder, name) = folder.rsplit_once("/node_modules/")?;
    let is_name =
        name.matches('/').count() == usize::from(name.starts_with('@')) && !file_name(name).starts_with('.');
    is_name.then_some((holder, name))
}
