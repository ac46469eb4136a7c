//! npm as the source and the target of a conversion.

use std::borrow::Cow;

use foldhash::HashMap;

use super::bundles::Bundles;
use super::flags::Flags;
use super::installation::{Record, drop_hidden_needs};
use super::settings::{self, Extensions};
use super::{Installation, Npm, Npmrc, entry, order, overrides};
use crate::manager::Converter;
use crate::manager::common::root_manifest;
use crate::project::{Changes, Files};
use crate::revision::hoist::{self, Id, Package, ROOT, Role, Site, Slot, SlotId, Tree};
use crate::revision::{Abilities, Job, Origin, Target};
use crate::settings::Loss;
use crate::syntax::json_out::{MapMut, Style, empty_map, literal, map, string};
use crate::syntax::{Data, Value, indent_of};
use crate::{Graph, Kind, Result, path, revision, semver};

impl Converter for Npm {
    fn clear_settings(&self, _: &Graph, project: &mut Changes<'_>) -> Result<()> {
        settings::clear(project)
    }

    fn abilities(&self, target: Target) -> Abilities {
        Abilities {
            lockfile: "package-lock.json",
            patches: target.since(12, 0),
            extensions: target.since(12, 0),
            installs_peers: true,
            twins: true,
            own_files: &[".npm-extension.cjs", ".npm-extension.mjs"],
            ..Abilities::default()
        }
    }

    fn write(&self, job: &Job<'_>, project: &mut Changes<'_>, losses: &mut Vec<Loss>) -> Result<String> {
        settings::write(job, project, losses)?;
        let name = name_root(job, project)?;
        let (npmrc, extensions) = (Npmrc::read(project)?, Extensions::of(job));
        extensions.write(project)?;

        let (mut packages, bundles) = (packages_of(job, &npmrc), Bundles::fetch(job));
        hoist::require_distinct_members(&packages)?;
        bundles.supply(&mut packages);
        let tree = hoist::npm::hoist(&packages, npmrc.strategy(), &top_of_source(job))?;
        let flags = Flags::of(&tree, &packages);
        let needed: Vec<SlotId> = (0..flags.len()).filter(|&id| flags[id].is_needed()).collect();
        overrides::write(job, (&tree, &packages, &needed), project, losses)?;
        report_limits(job, &tree, &packages, &needed, losses);

        let beside = |package| beside_manifest(job, package, &extensions, project, losses);
        let locked: Vec<_> = job.resolution.packages.iter().map(beside).collect::<Result<_>>()?;
        let entries = job.resolution.packages.iter().zip(&locked).map(|(package, (manifest, added))| {
            let mut entry =
                entry::entry(package, manifest.as_ref().unwrap_or(&package.facts.manifest), job.target);
            added.entries().iter().for_each(|(key, value)| entry.set(key, root_manifest::to_value(value)));
            if npmrc.omits_addresses() && matches!(package.origin, Origin::Registry { .. }) {
                entry.remove("resolved");
            }
            entry
        });
        let mut entries: Vec<Value<'_>> = entries.collect();
        extensions
            .hash()
            .into_iter()
            .for_each(|hash| entries[ROOT].set("packageExtensionsHash", string(hash)));
        let repaired = extensions.hash().is_some()
            || needed.iter().any(|&id| entries[tree.slots[id].package].get("patched").is_some());

        let header = header(job, &name, repaired);
        entries[ROOT].set("name", string(&name));
        let root_text = project.read_text(root_manifest::ROOT)?.unwrap_or_default();
        let style = Style { indent: indent_of(&root_text), ..Style::DEFAULT };
        let bundled = bundles.entries(job);
        let bundlers: Vec<_> = needed.iter().map(|&slot| (slot, tree.slots[slot].package)).collect();
        let mut installation = one_entry_per_slot(job, tree, &packages, &entries);
        for (slot, id) in bundlers.into_iter().filter(|(_, id)| bundled.contains_key(id)) {
            bundles.unpack(id, slot, &bundled[&id], &mut installation);
        }
        add_unpublished(job, &mut installation);
        Ok(installation.print(&header, style))
    }
}

fn packages_of<'j>(job: &Job<'j>, npmrc: &Npmrc) -> Vec<Package<'j>> {
    let mut packages = hoist::from_resolution(job.resolution);
    for (package, resolved) in packages.iter_mut().zip(&job.resolution.packages) {
        package.needs.retain(|need| !need.is_peer() || !npmrc.ignores_peers());
        drop_hidden_needs(&mut package.needs);
        // npm calls a member without a name after its folder.
        if let Some(folder) = resolved.path().filter(|_| package.name.is_empty()) {
            package.name = folder_name(folder);
        }
    }
    packages
}

/// The last part of the path, with the one before it if that is a scope.
fn folder_name(folder: &str) -> &str {
    let start = |of: &str| of.rfind('/').map_or(0, |slash| slash + 1);
    let outer = start(&folder[..start(folder).saturating_sub(1)]);
    &folder[if folder[outer..].starts_with('@') { outer } else { start(folder) }..]
}

/// What a source with a tree has at the top, where code may import it without declaring it.
fn top_of_source<'j>(job: &Job<'j>) -> HashMap<&'j str, Id> {
    let top = job.resolution.packages.iter().enumerate().filter(|(_, package)| {
        let key = package.node.map_or("", |node| job.source.node(node).key());
        key.strip_prefix("node_modules/").unwrap_or(key) == package.name
    });
    top.map(|(id, package)| (&*package.name, id)).collect()
}

/// A folder's manifest as it now is, and the fields that record how npm repairs a package.
fn beside_manifest(
    job: &Job<'_>,
    package: &revision::Package,
    extensions: &Extensions,
    project: &Changes<'_>,
    losses: &mut Vec<Loss>,
) -> Result<(Option<Data>, Data)> {
    let on_disk = package.path().filter(|folder| path::is_inside(folder));
    let manifest =
        on_disk.map(|folder| project.data(&path::join(folder, root_manifest::ROOT))).transpose()?;
    let patch = package.patch.map(|index| patch_record(&job.settings.patches[index].path, project, losses));
    let added = [
        ("patched", patch.transpose()?.flatten()),
        ("packageExtensionsApplied", extensions.applied_to(package)),
    ];
    Ok((manifest, Data::map(added.into_iter().filter_map(|(key, value)| Some((key, value?))))))
}

fn patch_record(file: &str, project: &Changes<'_>, losses: &mut Vec<Loss>) -> Result<Option<Data>> {
    let Some(bytes) = project.read(file)? else {
        let message = format!("npm locks the hash of the patch `{file}`, which is missing");
        losses.push(Loss::new("patch", message, "restore the file and run `npm install`"));
        return Ok(None);
    };
    Ok(Some(Data::map([("integrity", crate::base::integrity::sha512(&bytes)), ("path", file.into())])))
}

/// Gives an entry to each optional dependency on a version that the registry lacks. npm skips it as it would
/// without one, but `npm ci` would call it missing.
fn add_unpublished(job: &Job<'_>, Installation { packages, records, tree, .. }: &mut Installation<'_>) {
    let mut wanted = Vec::new();
    for (id, slot) in tree.slots.iter().enumerate().filter(|(_, slot)| !matches!(slot.site, Site::Link(_))) {
        let absent = packages[slot.package]
            .needs
            .iter()
            .filter(|need| need.kind == Kind::Optional && need.to.is_none());
        let exact = absent.filter(|need| !need.bundled && semver::is_version(need.range));
        wanted.extend(
            exact
                .filter(|_| packages[slot.package].role != Role::Bundled)
                .map(|need| (id, (need.name, need.range))),
        );
    }
    if wanted.is_empty() {
        return;
    }
    let answers = job.registry.manifests(&wanted.iter().map(|&(_, package)| package).collect::<Vec<_>>());
    for ((dependent, (name, version)), _) in
        wanted.into_iter().zip(answers).filter(|(_, answer)| matches!(answer, Ok(None)))
    {
        let parent = match tree.find_package(dependent, name) {
            None => Tree::ROOT,
            Some(found) if packages[found].version == version || tree.child(dependent, name).is_some() => {
                continue;
            }
            Some(_) => dependent,
        };
        job.note(format!(
            "the registry lacks the optional `{name}@{version}`, which is locked without a hash"
        ));
        tree.add(Slot { parent: Some(parent), name, package: packages.len(), site: Site::Copy });
        packages.push(Package { name, version, role: Role::Registry, path: "".into(), needs: Vec::new() });
        records.push(Record {
            entry: Some(Cow::Owned(map([("version", string(version))]))),
            ..Record::default()
        });
    }
}

/// Names what npm will do otherwise than the tree says.
fn report_limits(
    job: &Job<'_>,
    tree: &Tree<'_>,
    packages: &[Package<'_>],
    needed: &[SlotId],
    losses: &mut Vec<Loss>,
) {
    for need in &packages[ROOT].needs {
        let member =
            tree.find_package(Tree::ROOT, need.name).filter(|&id| packages[id].role == Role::Workspace);
        if let Some(member) =
            member.filter(|&member| !need.is_peer() && need.to.is_some_and(|to| to != member))
        {
            let message = format!(
                "npm gives the root the workspace `{}` for its dependency `{}`",
                packages[member], need.name
            );
            losses.push(
                Loss::new("changed-version", message, "depend on it under an alias").excusing(need.name),
            );
        }
    }
    for slot in needed.iter().map(|&id| &tree.slots[id]).filter(|slot| slot.site == Site::Folder) {
        let (package, manifest) = (&packages[slot.package], &job.resolution[slot.package].facts.manifest);
        let declared = Kind::ALL.iter().flat_map(|kind| manifest.at(&[kind.manifest_field()]).pairs());
        let mut unlocked = declared.filter(|(name, _)| package.needs.iter().all(|need| need.name != *name));
        if let Some((name, _)) =
            unlocked.next().filter(|_| package.role != Role::Workspace && slot.parent.is_some())
        {
            let message = format!(
                "npm installs all dependencies of the folder `{package}`, and `{name}` is not locked"
            );
            losses.push(Loss::new("folder-dependencies", message, "run `npm install` to add them"));
        }
    }
}

/// The root's name. Without one, npm writes its folder's into the lockfile, anew in every other checkout.
fn name_root(job: &Job<'_>, project: &mut Changes<'_>) -> Result<String> {
    if !job.resolution[ROOT].name.is_empty() {
        return Ok(job.resolution[ROOT].name.clone());
    }
    job.note("named the root `root`, so that npm's lockfile does not depend on the name of its folder");
    project.set(root_manifest::ROOT, &["name"], "root").map(|()| "root".into())
}

fn header<'j>(job: &Job<'j>, name: &'j str, repaired: bool) -> Value<'j> {
    let root = &job.resolution[ROOT];
    let version = match job.target.since(9, 0) {
        _ if repaired => "4",
        true => "3",
        false => "2",
    };
    let mut header = map([("name", string(name))]);
    header.set_unless_empty("version", string(&root.version));
    header.set("lockfileVersion", literal(version));
    header.set("requires", literal("true"));
    header.set("packages", empty_map());
    if version == "2" {
        header.set("dependencies", empty_map());
    }
    header
}

/// Gives each slot a package and an entry of its own, since `inBundle` depends on the place.
fn one_entry_per_slot<'a>(
    job: &Job<'_>,
    mut tree: Tree<'a>,
    packages: &[Package<'a>],
    entries: &[Value<'a>],
) -> Installation<'a> {
    let is_bundled = |id: SlotId| packages[tree.slots[id].package].role == Role::Bundled;
    let mut in_bundle: Vec<bool> = (0..tree.slots.len()).map(|id| tree.upward(id).any(is_bundled)).collect();
    let mut pending: Vec<SlotId> =
        job.resolution[ROOT].facts.bundled.iter().filter_map(|name| tree.find(Tree::ROOT, name)).collect();
    while let Some(id) = pending.pop() {
        if !std::mem::replace(&mut in_bundle[id], true) {
            pending.extend(
                packages[tree.slots[id].package].needs.iter().filter_map(|need| tree.find(id, need.name)),
            );
        }
    }
    let (mut placed, mut records, mut first) = (Vec::new(), Vec::new(), HashMap::default());
    for (id, slot) in tree.slots.iter_mut().enumerate() {
        let (package, mut entry) = (&packages[slot.package], entries[slot.package].clone());
        let is_evident = match slot.site {
            Site::Folder if id != Tree::ROOT => {
                folder_name(&package.path) == package.name || job.resolution[slot.package].name.is_empty()
            }
            _ => true,
        };
        if !is_evident {
            entry.set("name", string(package.name));
        }
        entry.set_flag("inBundle", in_bundle[id] && slot.site == Site::Copy);
        order::sort(&mut entry);
        first.entry(slot.package).or_insert(id);
        placed.push(package.clone());
        records.push(Record { entry: Some(Cow::Owned(entry)), ..Record::default() });
        slot.package = id;
    }
    hoist::redirect(&mut placed, |old| first.get(&old).copied().unwrap_or(ROOT));
    Installation { packages: placed, records, tree, era: order::Era::Npm7 }
}
