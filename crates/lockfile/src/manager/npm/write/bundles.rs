//! The packages inside another's archive. npm locks them, and most other managers do not.

use std::borrow::Cow;

use foldhash::HashMap;

use super::installation::{Record, drop_hidden_needs, needs_of, split_key};
use super::{Installation, entry, order};
use crate::revision;
use crate::revision::hoist::{Id, Package, Role, Site, Slot, SlotId};
use crate::revision::{Facts, Job, Origin};
use crate::syntax::Value;
use crate::syntax::json_out::MapMut;

/// By bundler, what it holds, each with its path from the bundler and outer ones first.
pub(super) struct Bundles(HashMap<Id, Vec<(String, revision::Package)>>);

impl Bundles {
    /// Reads the archives of the packages whose bundles the source did not record.
    pub fn fetch(job: &Job<'_>) -> Self {
        let mut bundles = HashMap::default();
        for (id, package) in job.resolution.packages.iter().enumerate() {
            let is_recorded = |to: Id| job.resolution[to].origin == Origin::Bundled;
            let Origin::Registry { url } = &package.origin else { continue };
            if package.dependencies.iter().all(|own| !own.bundled || own.to.is_some_and(is_recorded)) {
                continue;
            }
            let archive = job.registry.tarball(url, package.integrity.as_deref());
            match archive.and_then(|archive| revision::archived_manifests(&archive, is_installed)) {
                Ok(mut manifests) => {
                    manifests.sort_by_key(|(folder, _)| folder.len());
                    bundles.insert(id, manifests.into_iter().map(bundled).collect());
                }
                Err(error) => {
                    job.note(format!("left what `{package}` bundles for npm to add: {}", error.message()))
                }
            }
        }
        Self(bundles)
    }

    /// Keeps the hoister from placing what the archives bring.
    pub fn supply(&self, packages: &mut [Package<'_>]) {
        for &id in self.0.keys() {
            packages[id].needs.iter_mut().filter(|need| need.bundled).for_each(|need| need.to = None);
        }
    }

    /// By bundler, the entries of what it holds.
    pub fn entries(&self, job: &Job<'_>) -> HashMap<Id, Vec<Value<'_>>> {
        let entries = self
            .0
            .iter()
            .map(|(&id, held)| (id, held.iter().map(|(_, own)| entry::bundled(own, job.target)).collect()));
        entries.collect()
    }

    /// Puts the bundle of the package `id` into its copy at `bundler`.
    pub fn unpack<'a>(
        &'a self,
        id: Id,
        bundler: SlotId,
        entries: &'a [Value<'a>],
        into: &mut Installation<'a>,
    ) {
        let mut slots: HashMap<&str, SlotId> = [("", bundler)].into_iter().collect();
        for ((folder, held), entry) in self.0.get(&id).into_iter().flatten().zip(entries) {
            let Some((parent, name)) = split_key(folder) else { continue };
            let Some(&parent) = slots.get(parent).filter(|&&at| into.tree.child(at, name).is_none()) else {
                continue;
            };
            let slot = Slot { parent: Some(parent), name, package: into.packages.len(), site: Site::Copy };
            slots.insert(folder, into.tree.add(slot));
            let (mut needs, mut entry) = (needs_of(entry, false), entry.clone());
            drop_hidden_needs(&mut needs);
            entry.set_flag("inBundle", true);
            order::sort(&mut entry);
            let name = if held.name.is_empty() { name } else { &held.name };
            into.packages.push(Package {
                name,
                version: &held.version,
                role: Role::Bundled,
                path: "".into(),
                needs,
            });
            into.records.push(Record { entry: Some(Cow::Owned(entry)), ..Record::default() });
        }
    }
}

/// Whether the folder is a package in `node_modules`, and no test fixture or part of one.
fn is_installed(mut folder: &str) -> bool {
    while let Some((parent, _)) = split_key(folder) {
        if parent.is_empty() {
            return true;
        }
        folder = parent;
    }
    false
}

fn bundled((folder, manifest): (String, crate::syntax::Data)) -> (String, revision::Package) {
    let [name, version] =
        ["name", "version"].map(|key| manifest.at(&[key]).as_str().unwrap_or("").to_owned());
    let (facts, origin) = (Facts::of(&name, manifest), Origin::Bundled);
    let (dependencies, peers) = (Vec::new(), Vec::new());
    (
        folder,
        revision::Package {
            name,
            version,
            origin,
            integrity: None,
            facts,
            dependencies,
            peers,
            patch: None,
            node: None,
        },
    )
}

#[cfg(test)]
mod tests {
    #[test]
    fn only_install_positions_are_bundled_packages() {
        for (folder, expected) in [
            ("node_modules/@acme/ui/node_modules/glue", true),
            ("node_modules/glue/esm", false),
            ("test/node_modules/glue", false),
            ("", false),
        ] {
            assert_eq!(super::is_installed(folder), expected, "{folder}");
        }
    }
}
