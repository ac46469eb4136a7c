//! A revision as npm's lockfile.

use std::borrow::Cow;
use std::sync::LazyLock;

use super::bundles::Bundles;
use super::document::{Document, Entries, split_key};
use super::flags::Flags;
use super::installation::{self, Installation, Record, folder_name};
use super::order::{self, Era};
use super::settings::Extensions;
use super::{Npmrc, convert, entry};
use crate::manager::Lockfiles;
use crate::manager::common::root_manifest::{self, ROOT as MANIFEST};
use crate::project::{Changes, Files};
use crate::revision::hoist::{self, ROOT, Role};
use crate::revision::{Entry, Id, Job, Kept, Origin, Package, SettingsChange};
use crate::settings::Loss;
use crate::syntax::json_out::{MapMut, Style, empty_map, literal, map, owned, string, text_at};
use crate::syntax::{Data, Value, indent_of};
use crate::{Error, Kind, Manager, Node, Result, parallel, path};

/// The root's record of the settings that change other packages' manifests.
const EXTENSION_HASHES: [&str; 2] = ["packageExtensionsHash", "npmExtensionHash"];

pub(super) fn apply(
    job: &Job<'_>,
    [old, lender]: Lockfiles<&Document<'_>>,
    project: &mut Changes<'_>,
    losses: &mut Vec<Loss>,
) -> Result<String> {
    match job.revision.settings {
        SettingsChange::Narrowed => narrow(job, project)?,
        SettingsChange::Translated => convert::write_settings(job, project, losses)?,
        _ => {}
    }
    // An upgrade keeps what only an archive's manifest told npm, such as `funding`.
    let is_upgrade =
        job.is_conversion() && job.source.lockfile().is_some_and(|it| it.manager == Manager::Npm);
    let upgraded = is_upgrade.then(|| Document::parse(job.source.source_text())).transpose()?;
    let (npmrc, revised) = (Npmrc::read(project)?, job.revised);
    let ignores_peers = npmrc.ignores_peers();
    let before = LazyLock::new(|| installation::flags_before(&revised, old, ignores_peers));
    let flags_before = |key: &str| before.get(key).copied();
    let mut write =
        || print(job, [old, upgraded.as_ref().or(lender)], &npmrc, &flags_before, project, losses);
    // Most large lockfiles have some flags of another release.
    match old.is_some_and(|old| parallel::is_large(old.text)) {
        true => parallel::join(write, || LazyLock::force(&before)).0,
        false => write(),
    }
}

fn print(
    job: &Job<'_>,
    [old, lender]: Lockfiles<&Document<'_>>,
    npmrc: &Npmrc,
    flags_before: &dyn Fn(&str) -> Option<Flags>,
    project: &mut Changes<'_>,
    losses: &mut Vec<Loss>,
) -> Result<String> {
    let bundles = Bundles::fetch(job);
    let is_modern = old.is_none_or(Document::is_modern);
    let mut packages = installation::packages_of(job, npmrc.ignores_peers(), is_modern);
    hoist::require_distinct_members(&packages)?;
    if !job.revision.moves.is_empty() {
        refuse_namesakes(&packages)?;
    }
    bundles.supply(&mut packages);
    let tree = installation::arrange(job, &mut packages, old, npmrc.strategy())?;
    if job.is_conversion() {
        convert::keep_versions(job, &tree, &packages, project, losses)?;
    }

    let [own, borrowed] = [old, lender].map(|document| document.map(Document::entries).unwrap_or_default());
    let recorder = Recorder { job, own, borrowed, extensions: Extensions::of(job), npmrc, project };
    let records = (0..packages.len()).map(|id| recorder.record(id, packages[id].name, losses));
    let records = records.collect::<Result<Vec<_>>>()?;
    let header = header(job, old, &records, project)?;
    let (era, bundled) = (old.map_or(Era::Npm7, Document::era), bundles.entries(job));
    let mut installation =
        Installation { packages, records, tree, orphans: &job.revision.orphans, era, flags_before };
    bundles.unpack(&bundled, &mut installation);
    convert::add_unpublished(job, &mut installation);
    let root_text = project.read_text(MANIFEST)?.unwrap_or_default();
    let style = Style { indent: indent_of(&root_text), ..Style::DEFAULT };
    Ok(installation.print(&header, &job.revision[ROOT].facts.bundled, old, style))
}

/// What npm would miss, though no edge that installs anything leads there: the rest of a bundle, what version 1
/// records no edge for, and an optional peer without which one that is out of range would be found.
pub(super) fn also_keeps<'g>(kept: &Kept<'g>) -> Vec<Node<'g>> {
    let graph = kept.graph();
    let has_all_edges = graph.lockfile().is_some_and(|lockfile| !matches!(&*lockfile.version, "0" | "1"));
    let by_key = std::cell::LazyCell::new(|| {
        kept.nodes().map(|node| (node.key(), node)).collect::<foldhash::HashMap<_, _>>()
    });
    let is_held =
        |node: &Node<'_>| split_key(node.key()).is_some_and(|(holder, _)| by_key.contains_key(holder));
    let strays = graph.nodes().filter(|&node| !kept.has(node) && node.scopes().is_empty());
    let mut more: Vec<Node<'g>> =
        strays.filter(|node| node.is_bundled() || !has_all_edges).filter(is_held).collect();
    for edge in kept
        .nodes()
        .flat_map(Node::dependencies)
        .filter(|edge| edge.kind() == Kind::Peer && !kept.has(edge.to()))
    {
        let Some((holder, name)) = split_key(edge.to().key()).filter(|(holder, _)| !holder.is_empty()) else {
            continue;
        };
        let mut above = path::ancestors(holder).map(|folder| format!("{folder}/node_modules/{name}"));
        let found =
            above.find_map(|key| by_key.get(&*key)).or_else(|| by_key.get(&*format!("node_modules/{name}")));
        let admits =
            |found: &Node<'_>| hoist::admits(edge.range().unwrap_or("*"), found.version().unwrap_or(""));
        more.extend(found.is_some_and(|found| !admits(found)).then(|| edge.to()));
    }
    more
}

fn narrow(job: &Job<'_>, project: &mut Changes<'_>) -> Result<()> {
    for file in [".npm-extension.mjs", ".npm-extension.cjs"] {
        job.files.read(file)?.into_iter().for_each(|_| job.need(file));
    }
    if job.revision.moves.is_empty() { Ok(()) } else { root_manifest::align_with_overrides(project) }
}

/// npm gives the root each member under its name, whatever else the root asks for by that name.
fn refuse_namesakes(packages: &[hoist::Package<'_>]) -> Result<()> {
    let members = packages[1..].iter().filter(|package| package.role == Role::Workspace);
    let members: foldhash::HashSet<&str> = members.map(|member| member.name).collect();
    let named_alike =
        packages[ROOT].needs.iter().filter(|need| !need.is_peer() && members.contains(need.name));
    let Some(namesake) = named_alike.filter_map(|need| need.to).find(|&to| !packages[to].is_local()) else {
        return Ok(());
    };
    let message =
        format!("an npm root cannot have both `{}` and a workspace of that name", packages[namesake]);
    Err(Error::new("standalone", message).with_hint("keep the present root, or depend on the workspace"))
}

/// The top level, where an empty map stands for each half.
fn header<'d>(
    job: &Job<'_>,
    old: Option<&'d Document<'d>>,
    records: &[Record<'_>],
    project: &Changes<'_>,
) -> Result<Value<'d>> {
    let has = |field| {
        records.iter().filter_map(|record| record.entry.as_ref()).any(|entry| entry.get(field).is_some())
    };
    let mut header = match old {
        Some(old) => map(old.root.entries().iter().map(|field| match &*field.key {
            key @ ("packages" | "dependencies") => (key, empty_map()),
            key => (key, field.value.clone()),
        })),
        None if job.target.since(9, 0) => map([("lockfileVersion", literal("3"))]),
        None => map([("lockfileVersion", literal("2")), ("dependencies", empty_map())]),
    };
    if old.is_none() {
        header.set("requires", literal("true"));
        header.set("packages", empty_map());
    }
    if job.revision.records_settings() && (has(EXTENSION_HASHES[0]) || has("patched")) {
        header.set("lockfileVersion", literal("4"));
        header.remove("dependencies");
    }
    if !job.revision[ROOT].is_locked() || !job.revision.moves.is_empty() {
        let manifest = project.data(MANIFEST)?;
        for key in ["name", "version"] {
            header.set_unless_empty(key, manifest.at(&[key]).into());
        }
        old.map_or(Era::Npm7, Document::era).sort(&mut header);
    }
    Ok(header)
}

struct Recorder<'r, 'd> {
    job: &'r Job<'d>,
    own: Entries<'d>,
    borrowed: Entries<'d>,
    extensions: Extensions,
    npmrc: &'r Npmrc,
    project: &'r Changes<'r>,
}

impl<'d> Recorder<'_, 'd> {
    fn record(&self, id: Id, name: &str, losses: &mut Vec<Loss>) -> Result<Record<'d>> {
        let (job, package) = (self.job, &self.job.revision[id]);
        let (node, is_restated) = (job.node(package), package.entry == Entry::Restated);
        let entries = if package.is_locked() { &self.own } else { &self.borrowed };
        let mut record = Record {
            key: node.filter(|_| package.is_locked()).map(Node::key),
            entry: job.entry_node(package).and_then(|node| entries.modern(node)).map(Cow::Borrowed),
            legacy: job.entry_node(package).and_then(|node| entries.legacy(node)),
            is_restated,
        };
        if package.entry == Entry::New {
            record.entry = Some(Cow::Owned(self.describe(
                package,
                node.and_then(|node| entries.modern(node)),
                losses,
            )?));
        }
        let Some(entry) = &mut record.entry else { return Ok(record) };
        if is_restated {
            self.restate(entry.to_mut(), id)?;
        }
        if let Origin::Tarball { url } = &package.origin
            && url.starts_with("file:")
            && !job.revision.moves.is_empty()
        {
            entry.to_mut().set("resolved", string(url));
        }
        let is_evident =
            package.name.is_empty() || package.path().is_none_or(|folder| folder_name(folder) == name);
        if id == ROOT && (package.entry != Entry::Kept || job.revision.settings != SettingsChange::None) {
            self.complete_root(entry.to_mut())?;
        } else if !is_evident && (package.entry == Entry::New || job.old_path(package) != package.path()) {
            entry.to_mut().set("name", string(name.to_owned()));
        }
        if let Cow::Owned(entry) = entry {
            order::sort(entry);
        }
        Ok(record)
    }

    /// A folder's manifest as it now is.
    fn manifest(&self, package: &Package) -> Result<Option<Data>> {
        let folder = package.path().filter(|folder| path::is_inside(folder));
        folder.map(|folder| self.project.data(&path::join(folder, MANIFEST))).transpose()
    }

    /// A new entry, with what npm does to the package. `earlier` is its entry in a lockfile that is upgraded.
    fn describe(
        &self,
        package: &'d Package,
        earlier: Option<&Value<'d>>,
        losses: &mut Vec<Loss>,
    ) -> Result<Value<'d>> {
        let mut entry = match self.manifest(package)? {
            Some(manifest) => owned(&entry::entry(package, &manifest, self.job.target)),
            None => entry::entry(package, &package.facts.manifest, self.job.target),
        };
        for key in
            ["funding", "license", "engines", "deprecated"].into_iter().filter(|_| package.path().is_none())
        {
            earlier
                .and_then(|earlier| earlier.get(key))
                .into_iter()
                .for_each(|value| entry.set(key, value.clone()));
        }
        let patch = package
            .patch
            .map(|index| patch_record(&self.job.settings.patches[index].path, self.project, losses));
        let added = [
            ("patched", patch.transpose()?.flatten()),
            ("packageExtensionsApplied", self.extensions.applied_to(package)),
        ];
        added
            .into_iter()
            .filter_map(|(key, value)| Some((key, value?)))
            .for_each(|(key, value)| entry.set(key, Value::from(&value)));
        if self.npmrc.omits_addresses() && matches!(package.origin, Origin::Registry { .. }) {
            entry.remove("resolved");
        }
        Ok(entry)
    }

    fn restate(&self, entry: &mut Value<'d>, id: Id) -> Result<()> {
        let (package, moves) = (&self.job.revision[id], &self.job.revision.moves);
        let manifest = self.manifest(package)?.unwrap_or_default();
        let optional = package.declared(Kind::Optional, &manifest);
        for &kind in Kind::ALL {
            let declared = package.declared(kind, &manifest).into_iter();
            let declared = declared
                .filter(|(name, _)| kind != Kind::Production || optional.iter().all(|own| own.0 != *name));
            let declared = declared.map(|(name, range)| {
                // A new root's ranges were aligned with its overrides.
                let aligned = manifest
                    .at(&[kind.manifest_field(), name])
                    .as_str()
                    .filter(|_| id == ROOT && !moves.is_empty());
                (name.to_owned(), string(aligned.unwrap_or(range).to_owned()))
            });
            entry.set_unless_empty(kind.manifest_field(), map(declared));
        }
        Ok(())
    }

    /// What only the root's entry has.
    fn complete_root(&self, entry: &mut Value<'d>) -> Result<()> {
        let manifest = self.project.data(MANIFEST)?;
        if !manifest.is_empty() {
            entry.set_unless_empty("workspaces", manifest.at(&["workspaces"]).into());
            manifest.get("name").into_iter().for_each(|name| entry.set("name", name.into()));
        }
        for key in EXTENSION_HASHES {
            let old = self.own.at("").and_then(|root| text_at(root, key)).map(str::to_owned);
            let is_renewed = key == EXTENSION_HASHES[0] && self.job.revision.records_settings();
            entry.set_unless_empty(
                key,
                string(if is_renewed { self.extensions.hash() } else { old }.unwrap_or_default()),
            );
        }
        Ok(())
    }
}

fn patch_record(file: &str, project: &Changes<'_>, losses: &mut Vec<Loss>) -> Result<Option<Data>> {
    let Some(bytes) = project.read(file)? else {
        let message = format!("npm locks the hash of the patch `{file}`, which is missing");
        losses.push(Loss::new("patch", message, "restore the file and run `npm install`"));
        return Ok(None);
    };
    Ok(Some(Data::map([("integrity", crate::base::integrity::sha512(&bytes)), ("path", file.into())])))
}
