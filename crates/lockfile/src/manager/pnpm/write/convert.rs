//! A new lockfile for a project that comes from any manager.

use std::collections::{BTreeMap, BTreeSet};

use foldhash::HashSet;

use super::document::{Document, open_or_add};
use super::key::{Generation, Suffixes, package_key};
use super::order::Order;
use super::settings::{self, MANIFEST, PNPM_ONLY, WORKSPACE_FILE, catalog_name};
use super::{checksum, entry, tooling};
use crate::manager::common::npmrc::Npmrc;
use crate::project::{Changes, Files, Folder};
use crate::revision::peers::{self, Instance, Keys, Layout, Link, OptionalPeers, Peer, VariantId};
use crate::revision::{Id, Job, Package};
use crate::settings::{Loss, Patch, Selector};
use crate::syntax::json_out::{MapMut, empty_map, list, literal, map, string};
use crate::syntax::{Data, Value};
use crate::{Error, Kind, Manager, Result, path};

/// A dependency of a workspace, as its importer lists it.
struct Declared<'a> {
    name: &'a str,
    specifier: String,
    kind: Kind,
    to: Id,
}

struct Writer<'a> {
    job: &'a Job<'a>,
    generation: Generation,
    instances: Vec<Instance<'a>>,
    layout: Layout<'a>,
    keys: Keys,
}

pub(super) fn write<'a>(
    job: &'a Job<'a>,
    project: &mut Changes<'_>,
    losses: &mut Vec<Loss>,
) -> Result<String> {
    let Job { target, resolution, .. } = *job;
    let generation = if target.since(9, 0) { Generation::V9 } else { Generation::V6 };
    let patches = hashed_patches(job, project)?;
    let id_of = |package: &Package| {
        let hash = patches
            .iter()
            .find(|patch| Some(patch.0) == package.patch)
            .map(|patch| format!("(patch_hash={})", patch.2));
        Some(entry::id(package, generation)? + &hash.unwrap_or_default())
    };
    let built_in =
        |package: &Package| entry::built_in_peers(&package.name, &package.version, &package.facts.manifest);
    let built_in: Vec<_> = resolution.packages.iter().map(built_in).collect();
    let mut instances = peers::instances_of(resolution, id_of, entry::is_link);
    for (id, package) in
        resolution.packages.iter().enumerate().filter(|(_, package)| !entry::is_link(package))
    {
        add_implied_peers(&mut instances[id], package, &built_in[id], job);
    }
    // pnpm installs every peer of a workspace or none.
    let installs_peers = !job.settings.skips_peers
        && resolution
            .workspaces()
            .all(|(_, workspace)| undeclared_peers(workspace).all(|peer| peer.fallback.is_some()));
    let ignored = unavailable_optionals(job, losses);
    let declared: Vec<_> = resolution
        .workspaces()
        .map(|(_, workspace)| declared(workspace, job.settings, &instances, installs_peers, &ignored, losses))
        .collect();
    let links: Vec<Vec<Link<'_>>> =
        declared.iter().map(|list| list.iter().map(|one| (one.name, one.to)).collect()).collect();
    let optional = if target.since(9, 0) { OptionalPeers::AnyLocked } else { OptionalPeers::Nothing };
    let layout = peers::resolve(&instances, &links, optional)?;
    let keys = layout.keys(&instances, &Suffixes { generation, max_length: None, is_flat: false })?;
    peers::note_twins(job, &layout, &keys);

    settings::write(job, &patches.iter().map(|patch| patch.1).collect::<Vec<_>>(), project)?;
    let writer = Writer { job, generation, instances, layout, keys };
    let mut root = writer.header(&patches);
    root.set("settings", lockfile_settings(job, installs_peers, project)?);
    writer.add_importers(&mut root, &declared, project)?;
    writer.add_packages(&mut root);
    let mut document = Document::new(root, generation, Order::new(generation, !target.since(10, 0)));
    let is_upgrade = job.source.lockfile().is_some_and(|lockfile| lockfile.manager == Manager::Pnpm);
    if is_upgrade {
        keep_own_records(&mut document, Document::parse(job.source.source_text())?, job, project)?;
        losses.retain(|loss| loss.code() != PNPM_ONLY);
    }
    if !ignored.is_empty() {
        let (file, keys) = &settings::places("ignoredOptionalDependencies")[usize::from(target.since(10, 0))];
        let old = project.data(file)?;
        let names = Data::list(old.at(keys).texts().chain(ignored).collect::<BTreeSet<_>>());
        document.project.set("ignoredOptionalDependencies", Value::from(&names));
        project.set(file, keys, names)?;
    }
    if is_upgrade {
        settings::restore_layout(&Folder(job.root.into()), project)?;
    }
    tooling::lock_pnpm(&mut document.tooling, job, project)?;
    document.sweep(&[]);
    Ok(document.print_canonical())
}

/// The patches that apply to something, each with its position in the settings and its hash.
fn hashed_patches<'a>(job: &Job<'a>, project: &Changes<'_>) -> Result<Vec<(usize, &'a Patch, String)>> {
    let used: HashSet<_> = job.resolution.packages.iter().filter_map(|package| package.patch).collect();
    let hashed = |(index, patch): (usize, &'a Patch)| match project.read(&patch.path)? {
        Some(bytes) => Ok((index, patch, checksum::patch(&bytes, job.target.since(10, 0)))),
        None => Err(Error::new(
            "missing-patch",
            format!("the patch for `{}` is missing, and pnpm locks its hash", patch.package),
        )
        .in_file(project.describe(&patch.path))
        .with_hint("restore the file, or remove the patch from the project")),
    };
    job.settings.patches.iter().enumerate().filter(|(index, _)| used.contains(index)).map(hashed).collect()
}

/// For pnpm, a name that is only in `peerDependenciesMeta` is an optional peer of any version.
fn add_implied_peers<'a>(
    instance: &mut Instance<'a>,
    package: &'a Package,
    built_in: &'a [Data],
    job: &Job<'a>,
) {
    let kind_of = |name: &str| package.dependencies.iter().find(|own| own.name == name).map(|own| own.kind);
    instance.peers.retain(|peer| kind_of(peer.name) != Some(Kind::Optional));
    let applies = |selector: &str| {
        selector.starts_with(&package.name)
            && Selector::parse(selector).matches(&package.name, &package.version)
    };
    let extensions =
        job.settings.extensions.iter().filter(|(selector, _)| applies(selector)).map(|(_, part)| part);
    let parts = [&package.facts.manifest].into_iter().chain(extensions).chain(built_in);
    for (name, meta) in parts.flat_map(|part| part.at(&["peerDependenciesMeta"]).entries()) {
        let is_known = *name == package.name
            || kind_of(name).is_some()
            || package.peers.iter().any(|peer| peer.name == *name)
            || instance.peers.iter().any(|peer| peer.name == name);
        if meta.at(&["optional"]).is_true() && !is_known {
            let seeks = job.target.since(11, 0);
            instance.peers.push(Peer { name, range: "*", is_optional: true, seeks, previous: None });
        }
    }
}

/// The workspaces' optional dependencies that are not to be had. A frozen install fails unless pnpm ignores them.
fn unavailable_optionals<'a>(job: &Job<'a>, losses: &mut Vec<Loss>) -> Vec<&'a str> {
    let declared = job.resolution.workspaces().flat_map(|(_, workspace)| &workspace.dependencies);
    let missing =
        declared.filter(|own| own.kind == Kind::Optional && own.to.is_none() && own.effective != "-");
    let names: BTreeSet<&str> = missing.map(|own| &*own.name).filter(|_| job.target.since(9, 0)).collect();
    for &name in &names {
        let message = format!("the optional `{name}` is not in the registry, so pnpm is told to ignore it");
        let remedy = "take it off `ignoredOptionalDependencies` once it is published";
        losses.push(Loss::new("unlocked", message, remedy).excusing(name));
    }
    names.into_iter().collect()
}

fn undeclared_peers(workspace: &Package) -> impl Iterator<Item = &crate::revision::Peer> {
    let is_declared = |name: &str| workspace.dependencies.iter().any(|dependency| dependency.name == name);
    workspace.peers.iter().filter(move |peer| !is_declared(&peer.name) && peer.effective != "-")
}

fn declared<'a>(
    workspace: &'a Package,
    settings: &crate::settings::Settings,
    instances: &[Instance<'_>],
    installs_peers: bool,
    ignored: &[&str],
    losses: &mut Vec<Loss>,
) -> Vec<Declared<'a>> {
    let mut dependencies: Vec<_> =
        workspace.dependencies.iter().filter(|dependency| dependency.effective != "-").collect();
    // A name that is declared twice is listed under the first of these.
    dependencies.sort_by_key(|dependency| {
        [Kind::Optional, Kind::Production].iter().position(|&kind| kind == dependency.kind).unwrap_or(2)
    });
    let (mut seen, mut declared) = (HashSet::default(), Vec::new());
    for dependency in dependencies.into_iter().filter(|dependency| seen.insert(&dependency.name)) {
        let name = &dependency.name;
        let Some(to) = dependency.to.filter(|&to| !instances[to].id.is_empty()) else {
            if dependency.kind == Kind::Optional && ignored.contains(&name.as_str()) {
                continue;
            }
            let message = format!(
                "`{name}` of `{workspace}` is not locked, and pnpm's frozen install asks for every dependency"
            );
            losses.push(
                Loss::new("unlocked", message, "run `pnpm install` once, or remove the dependency")
                    .excusing(name),
            );
            continue;
        };
        let specifier = match dependency.overridden_by {
            Some(_) => seen_from(workspace.path().unwrap_or("."), &dependency.effective),
            None => dependency.range.clone(),
        };
        declared.push(Declared { name, specifier, kind: dependency.kind, to });
    }
    for peer in undeclared_peers(workspace).filter(|_| installs_peers) {
        let is_cataloged = settings.in_catalog(&peer.name, &peer.range) == Some(&peer.effective);
        let specifier = if is_cataloged { &peer.range } else { &peer.effective };
        declared.extend(peer.fallback.map(|to| Declared {
            name: &peer.name,
            specifier: specifier.clone(),
            kind: Kind::Production,
            to,
        }));
    }
    declared
}

/// An override's range for the workspace in `folder`: a path in it is from the root.
fn seen_from(folder: &str, range: &str) -> String {
    match range.split_once(':') {
        Some((protocol @ ("file" | "link"), target)) => {
            format!("{protocol}:{}", path::relative(folder, &path::join(".", target)))
        }
        _ => range.into(),
    }
}

fn lockfile_settings(
    job: &Job<'_>,
    installs_peers: bool,
    project: &mut Changes<'_>,
) -> Result<Value<'static>> {
    let (flag, workspace) = (installs_peers.to_string(), project.data(WORKSPACE_FILE)?);
    if job.target.since(10, 0) && (!installs_peers || workspace.get("autoInstallPeers").is_some()) {
        project.set(WORKSPACE_FILE, &["autoInstallPeers"], installs_peers)?;
    }
    if Npmrc::read(project)?.get("auto-install-peers").is_some_and(|own| own != flag) {
        Npmrc::remove(project, "auto-install-peers")?;
    }
    if !installs_peers && !job.target.since(10, 0) {
        Npmrc::add(project, "auto-install-peers", &flag)?;
    }
    let mut recorded =
        map([("autoInstallPeers", literal(flag)), ("excludeLinksFromLockfile", literal("false"))]);
    if job.target.since(10, 0) {
        for name in
            ["dedupePeers", "excludeLinksFromLockfile", "peersSuffixMaxLength", "injectWorkspacePackages"]
        {
            if let Some(value) = workspace.get(name).filter(|value| **value != Data::Bool(false)) {
                recorded.set(name, Value::from(value));
            }
        }
    }
    Ok(recorded)
}

/// What only an earlier pnpm lockfile can supply: records of settings that stay in the project as they are.
fn keep_own_records<'a>(
    new: &mut Document<'a>,
    old: Document<'a>,
    job: &Job<'_>,
    project: &Changes<'_>,
) -> Result<()> {
    if job.target.since(11, 0) {
        new.tooling = old.tooling;
    }
    if new.generation < Generation::V9 {
        return Ok(());
    }
    if let Some(ignored) = old.project.get("ignoredOptionalDependencies") {
        new.project.set("ignoredOptionalDependencies", ignored.clone());
    }
    let hooks = project.read(".pnpmfile.cjs")?.map(|bytes| checksum::hooks(&bytes, job.target.since(10, 0)));
    let recorded = old.project.get("pnpmfileChecksum").and_then(Value::as_str).map(str::to_owned);
    let is_same_kind = |recorded: &String| recorded.starts_with("sha256-") == job.target.since(10, 0);
    if let Some(hash) = recorded.filter(is_same_kind).or(hooks) {
        new.project.set("pnpmfileChecksum", string(hash));
    }
    Ok(())
}

impl<'a> Writer<'a> {
    /// The version, and the settings that pnpm compares with the project's before it trusts the lockfile.
    fn header(&self, patches: &[(usize, &'a Patch, String)]) -> Value<'a> {
        let Job { target, settings, .. } = *self.job;
        let mut root = map([("lockfileVersion", string(if target.since(9, 0) { "9.0" } else { "6.0" }))]);
        root.set_unless_empty("overrides", Value::from(&Data::map(settings::overrides(settings))));
        if !settings.extensions.is_empty() {
            let hash = checksum::extensions(&Data::Map(settings.extensions.clone()), target.since(10, 0));
            root.set("packageExtensionsChecksum", string(hash));
        }
        let record = |(_, patch, hash): &(usize, &'a Patch, String)| {
            let hash = string(hash.clone());
            (
                patch.package.to_string(),
                if target.since(11, 0) { hash } else { map([("hash", hash), ("path", string(&patch.path))]) },
            )
        };
        root.set_unless_empty("patchedDependencies", map(patches.iter().map(record)));
        if !target.since(9, 0) {
            let (trusted, denied) = settings::builds(self.job);
            root.set_unless_empty("neverBuiltDependencies", list(denied.into_iter().map(string)));
            if let Some(trusted) = trusted {
                root.set("onlyBuiltDependencies", list(trusted.into_iter().map(string)));
            }
        }
        root
    }

    fn add_importers(
        &self,
        root: &mut Value<'a>,
        declared: &[Vec<Declared<'a>>],
        project: &Changes<'_>,
    ) -> Result<()> {
        let Job { resolution, settings, .. } = *self.job;
        let mut importers = Vec::new();
        for ((id, workspace), declared) in resolution.workspaces().zip(declared) {
            let (folder, mut fields) = (workspace.path().unwrap_or("."), BTreeMap::<_, Vec<_>>::new());
            for Declared { name, specifier, kind, to } in declared {
                let Some(variant) = peers::find(&self.layout.workspaces[id], name) else { continue };
                let entry = map([
                    ("specifier", string(specifier.clone())),
                    ("version", self.reference(folder, name, variant)),
                ]);
                fields.entry(kind.manifest_field()).or_default().push((*name, entry));
                if let Some((catalog, range)) =
                    catalog_name(specifier).zip(settings.in_catalog(name, specifier))
                    && !entry::is_link(&resolution[*to])
                {
                    let entry =
                        map([("specifier", string(range)), ("version", string(&resolution[*to].version))]);
                    open_or_add(open_or_add(root, "catalogs"), catalog).set(*name, entry);
                }
            }
            let mut importer = map(fields.into_iter().map(|(field, entries)| (field, map(entries))));
            let manifest = project.data(&path::join(folder, MANIFEST))?;
            importer.set_unless_empty("dependenciesMeta", Value::from(manifest.at(&["dependenciesMeta"])));
            importer.set_unless_empty(
                "publishDirectory",
                Value::from(manifest.at(&["publishConfig", "directory"])),
            );
            let is_unlinked = importer.get("publishDirectory").is_some()
                && *manifest.at(&["publishConfig", "linkDirectory"]) == Data::Bool(false);
            if is_unlinked && self.job.target.since(11, 0) {
                importer.set("linkDirectory", literal("false"));
            }
            importers.push((folder, importer));
        }
        if self.generation >= Generation::V9 || project.read(WORKSPACE_FILE)?.is_some() {
            root.set("importers", map(importers));
        } else {
            let fields = importers.iter().flat_map(|(_, importer)| importer.entries());
            fields.for_each(|field| root.set(field.key.clone(), field.value.clone()));
        }
        Ok(())
    }

    fn add_packages(&self, root: &mut Value<'a>) {
        let (mut packages, mut snapshots, mut described) = (Vec::new(), Vec::new(), HashSet::default());
        for &id in &self.keys.written {
            let (key, position) = (&self.keys.of[id], self.layout.variants[id].instance);
            let (package, instance) = (&self.job.resolution[position], &self.instances[position]);
            if entry::is_link(package) {
                continue;
            }
            let metadata = || entry::metadata(package, instance, self.job.target);
            if self.generation >= Generation::V9 {
                let bare = package_key(&instance.id);
                packages.extend(described.insert(bare).then(|| (bare.to_owned(), metadata())));
                snapshots.push((key.clone(), self.with_links(empty_map(), id)));
            } else {
                let mut entry = self.with_links(metadata(), id);
                if entry.get("name").is_some() && *key != instance.id {
                    entry.set("id", string(package_key(&instance.id).to_owned()));
                }
                packages.push((key.clone(), entry));
            }
        }
        root.set_unless_empty("packages", map(packages));
        root.set_unless_empty("snapshots", map(snapshots));
    }

    fn with_links(&self, mut entry: Value<'a>, id: VariantId) -> Value<'a> {
        let variant = &self.layout.variants[id];
        let (package, peers) =
            (&self.job.resolution[variant.instance], &self.instances[variant.instance].peers);
        let optional: HashSet<&str> =
            (package.dependencies.iter().filter(|dependency| dependency.kind == Kind::Optional))
                .map(|dependency| &*dependency.name)
                .chain(
                    peers
                        .iter()
                        .filter(|peer| peer.is_optional && self.generation >= Generation::V9)
                        .map(|peer| peer.name),
                )
                .collect();
        for (field, is_optional) in [("dependencies", false), ("optionalDependencies", true)] {
            let links = variant.links.iter().filter(|link| optional.contains(link.0) == is_optional);
            entry.set_unless_empty(
                field,
                map(links.map(|&(name, target)| (name, self.reference(".", name, target)))),
            );
        }
        entry.set_unless_empty(
            "transitivePeerDependencies",
            list(variant.transitive_peers.iter().copied().map(string)),
        );
        entry
    }

    fn reference(&self, folder: &str, name: &str, target: VariantId) -> Value<'a> {
        let key = &self.keys.of[target];
        let published = self.job.resolution[self.layout.variants[target].instance].publish_directory();
        string(match published.as_deref().or(key.strip_prefix("link:")) {
            Some(linked) if linked == folder => "link:".to_owned(),
            Some(linked) => format!("link:{}", path::relative(folder, linked)),
            None => self.generation.reference_to(name, key).to_owned(),
        })
    }
}
