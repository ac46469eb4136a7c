//! The packages inside another's archive. npm locks them, and most other managers do not.

use std::borrow::Cow;

use foldhash::HashMap;

use super::document::split_key;
use super::installation::{Record, drop_hidden_needs};
use super::{Installation, entry};
use crate::revision::hoist::{Id, Need, Package, Role, Site, Slot, SlotId};
use crate::revision::{Entry, Facts, Job, Origin};
use crate::syntax::{Data, Value};
use crate::{Kind, revision};

/// By bundler, what it holds, each with its path from the bundler and outer ones first.
pub(super) struct Bundles(HashMap<Id, Vec<(String, revision::Package)>>);

impl Bundles {
    /// Reads the archives of the packages whose bundles the source did not record.
    pub fn fetch(job: &Job<'_>) -> Self {
        let mut bundles = HashMap::default();
        for (id, package) in job.revision.packages.iter().enumerate() {
            let is_recorded = |to: Id| job.revision[to].origin == Origin::Bundled;
            let (Origin::Registry { url }, Entry::New) = (&package.origin, package.entry) else { continue };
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

    /// Puts each bundle into every copy of its package.
    pub fn unpack<'a>(&'a self, entries: &'a HashMap<Id, Vec<Value<'a>>>, into: &mut Installation<'a>) {
        for slot in 0..into.tree.slots.len() {
            let Slot { package, site, .. } = into.tree.slots[slot];
            if let Some(entries) = entries.get(&package).filter(|_| site == Site::Copy) {
                self.unpack_one(package, slot, entries, into);
            }
        }
    }

    fn unpack_one<'a>(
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
            let (mut needs, entry) = (needs_of(&held.facts.manifest), entry.clone());
            drop_hidden_needs(&mut needs);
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

fn needs_of(manifest: &Data) -> Vec<Need<'_>> {
    let needs = [Kind::Peer, Kind::Production, Kind::Optional].into_iter().flat_map(|kind| {
        manifest.at(&[kind.manifest_field()]).pairs().map(move |(name, range)| Need {
            optional_peer: kind == Kind::Peer
                && manifest.at(&["peerDependenciesMeta", name, "optional"]).is_true(),
            ..Need::new(name, range, kind)
        })
    });
    needs.collect()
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
            entry: Entry::New,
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
