//! A revision as the `yarn.lock` of Yarn 2 and later.
//!
//! [`Claims`] keeps and moves the descriptors that the lockfile has. The others are resolved as Yarn would.

use foldhash::{HashMap, HashSet};

use super::checksums::{self, first_and_count};
use super::claims::Claims;
use super::packages::Packages;
use super::resolve::{self, Locked};
use super::rules::Rules;
use super::{manifest, narrow, settings, text};
use crate::manager::Lockfiles;
use crate::manager::yarn_common::document::{Document, Entry};
use crate::manager::yarn_common::{manifest_of, project};
use crate::project::Changes;
use crate::revision::{self, Job, Origin, Package, SettingsChange};
use crate::settings::Loss;
use crate::spec::split_name;
use crate::syntax::Value;
use crate::syntax::json_out::{MapMut, empty_map, entries_at, map, string, text_at};
use crate::{Graph, Node, Result};

pub(super) fn apply(
    job: &Job<'_>,
    [old, lender]: Lockfiles<&Document<'_>>,
    files: &mut Changes<'_>,
    losses: &mut Vec<Loss>,
) -> Result<String> {
    let [mut entries, borrowed] =
        [old, lender].map(|document| document.map(Document::entries).unwrap_or_default());
    let (mut locked, before) = job.base.map(|base| keep(job, base, &mut entries)).unwrap_or_default();
    match job.revision.settings {
        SettingsChange::Narrowed => narrow::narrow(job, &mut entries, files)?,
        SettingsChange::Translated => {
            settings::write(job, files)?;
            project::settle_unlocked(job, files, losses)?;
        }
        _ => {}
    }
    for (own, entry) in locked.iter_mut().zip(&entries) {
        own.locator = text_at(&entry.fields, "resolution").unwrap_or("").to_owned();
    }
    let packages = Packages::new(job, files, losses)?;
    let mut rules = Rules::of_overrides(job, |name, version| packages.patched_range(name, version), losses);
    let (locked, pinned) = resolve::resolve(&packages, locked, &entries, &mut rules, losses)?;
    if job.is_conversion() {
        project::write_resolutions(files, rules.into_manifest_field())?;
    }
    if pinned > 0 {
        job.note(format!(
            "{pinned} of the `resolutions` only keep a version that Yarn would have merged with another"
        ));
    }
    note_native_builds(job);

    let borrowed: HashMap<&str, &Value<'_>> =
        borrowed.iter().filter_map(|own| Some((text_at(&own.fields, "resolution")?, &*own.fields))).collect();
    for (index, own) in locked.iter().enumerate() {
        if index == entries.len() {
            entries.push(Entry::new(Vec::new(), empty_map()));
        }
        let entry = &mut entries[index];
        entry.descriptors.extend(own.descriptors.iter().map(|descriptor| descriptor.as_str().into()));
        let Some(id) = own.package else { continue };
        match (job.revision[id].entry, borrowed.get(&*own.locator)) {
            (revision::Entry::Restated, _) => restate(job, own, id, entry.fields.to_mut(), files)?,
            (revision::Entry::Borrowed, Some(&fields)) => *entry.fields.to_mut() = fields.clone(),
            (revision::Entry::New, _) => describe(&job.revision[id], own, entry.fields.to_mut(), files)?,
            _ => {}
        }
    }
    if old.is_none() {
        let version =
            [(4, 13, "10"), (4, 0, "8")].iter().find(|(major, minor, _)| job.target.since(*major, *minor));
        let metadata =
            [("version", version.map_or("6", |release| release.2)), ("cacheKey", packages.cache.key())];
        entries.push(Entry::new(
            vec![text::METADATA.into()],
            map(metadata.map(|(key, text)| (key, string(text)))),
        ));
    }
    checksums::update(&packages, &locked, &before, &mut entries, losses)?;
    Ok(text::print(&entries, old))
}

/// The names of an entry's dependencies, each with the entry that it leads to.
type Links<'a> = Vec<(&'a str, usize)>;

/// Leaves the descriptors of the edges that lead to locked packages. Returns, by entry, its package with those edges,
/// and the links that it had.
fn keep<'a>(job: &Job<'a>, base: &'a Graph, entries: &mut [Entry<'_>]) -> (Vec<Locked<'a>>, Vec<Links<'a>>) {
    let (mut claims, mut targets, mut kept) =
        (Claims::new(base, entries), HashMap::default(), HashSet::default());
    claims.keeps_unexplained =
        job.revision.settings != SettingsChange::Edited || !job.settings.hooks.is_empty();
    let mut locked = vec![Locked::default(); entries.len()];
    for (id, package) in job.revision.packages.iter().enumerate() {
        targets.extend(package.dependencies.iter().filter_map(|own| own.edge.zip(job.locked_target(own))));
        let node = job.node(package).filter(|_| package.is_locked());
        kept.extend(std::iter::successors(node, |node| node.patch_source()).map(Node::id));
        node.and_then(|node| claims.entry_of(node))
            .into_iter()
            .for_each(|index| locked[index].package = Some(id));
    }
    let [before, after] =
        claims.settle(entries, |node| kept.contains(&node.id()), |edge| targets.get(&edge.index()).copied());
    locked.iter_mut().zip(after).for_each(|(own, links)| own.links = links);
    (locked, before)
}

/// Lists what a locked package declares now. A dependency that it had keeps its spelling.
fn restate<'e>(
    job: &Job<'_>,
    locked: &'e Locked<'_>,
    id: usize,
    fields: &mut Value<'e>,
    files: &Changes<'_>,
) -> Result<()> {
    let package = &job.revision[id];
    let declared: HashSet<&str> =
        package.dependencies.iter().filter(|own| own.edge.is_some()).map(|own| &*own.name).collect();
    let old = entries_at(fields, "dependencies").iter().filter(|own| declared.contains(&*own.key));
    let new = locked
        .listed
        .iter()
        .filter(|(name, _)| !declared.contains(name))
        .map(|(name, range)| ((*name).into(), string(range)));
    let listed = map(old.map(|own| (own.key.clone(), own.value.clone())).chain(new));
    match package.path().filter(|_| package.is_workspace()) {
        // The root's `dependenciesMeta` holds for the whole project, so a new root has taken it over.
        Some(folder) => fields.set_unless_empty(
            "dependenciesMeta",
            manifest::dependencies_meta(&files.data(&manifest_of(folder))?),
        ),
        None => fields.get_mut("dependenciesMeta").into_iter().for_each(|meta| {
            meta.retain(|own| listed.get(&own.key).is_some() || own.value.get("optional").is_none());
        }),
    }
    fields.set_unless_empty("dependencies", listed);
    Ok(())
}

fn describe<'e>(
    package: &Package,
    locked: &'e Locked<'_>,
    fields: &mut Value<'e>,
    files: &Changes<'_>,
) -> Result<()> {
    let protocol = split_name(&locked.locator).and_then(|(_, reference)| reference.split(':').next());
    let is_soft = matches!(protocol, Some("workspace" | "link" | "portal"));
    let version = if package.version.is_empty() { "0.0.0" } else { &package.version };
    fields.set("version", string(if is_soft { "0.0.0-use.local" } else { version }.to_owned()));
    fields.set("resolution", string(&*locked.locator));
    fields.set("languageName", string(if protocol == Some("workspace") { "unknown" } else { "node" }));
    fields.set("linkType", string(if is_soft { "soft" } else { "hard" }));
    if protocol == Some("link") {
        return Ok(());
    }
    // The project's own manifests may just have been changed.
    let edited = package.path().map(|folder| files.data(&manifest_of(folder))).transpose()?;
    fields.set_unless_empty(
        "dependencies",
        map(locked.listed.iter().map(|(name, range)| (*name, string(range)))),
    );
    fields.set_unless_empty("peerDependencies", manifest::peers(package));
    fields.set_unless_empty(
        "dependenciesMeta",
        manifest::dependencies_meta(edited.as_ref().unwrap_or(&package.facts.manifest)),
    );
    fields.set_unless_empty("peerDependenciesMeta", manifest::peers_meta(package));
    fields.set_unless_empty("bin", manifest::bins(package));
    let conditions = manifest::conditions(package).filter(|_| protocol != Some("workspace"));
    fields.set_unless_empty("conditions", string(conditions.unwrap_or_default()));
    Ok(())
}

/// Yarn adds `node-gyp` to a package that runs it, but only while it resolves that package anew.
fn note_native_builds(job: &Job<'_>) {
    let needs_it = |package: &&Package| {
        let mut scripts = package.facts.manifest.at(&["scripts"]).pairs();
        matches!(package.origin, Origin::Registry { .. })
            && package.dependencies.iter().all(|dependency| dependency.name != "node-gyp")
            && scripts.any(|(_, run)| run.contains("node-gyp") || run.contains("prebuild-install"))
    };
    let Some(packages) = first_and_count(job.revision.packages.iter().filter(needs_it)) else { return };
    let command =
        if job.target.since(4, 0) { "yarn install --refresh-lockfile" } else { "yarn add -D node-gyp" };
    job.note(format!(
        "`node-gyp` is not added for {packages}; to compile native code, or for Yarn's hardened mode, run `{command}`"
    ));
}
