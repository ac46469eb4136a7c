//! The lockfile of a project that is converted to Yarn.

use foldhash::HashMap;

use super::cache::Recipe;
use super::packages::Packages;
use super::resolve::{self, Locked};
use super::rules::Rules;
use super::{manifest, platforms, settings, text};
use crate::manager::yarn_common::document::{Document, Entry, Fields};
use crate::manager::yarn_common::{manifest_of, project};
use crate::project::Changes;
use crate::revision::{Job, Origin, Package};
use crate::settings::Loss;
use crate::spec::split_name;
use crate::{Error, Result};

pub(super) fn write(job: &Job<'_>, files: &mut Changes<'_>, losses: &mut Vec<Loss>) -> Result<String> {
    settings::write(job, files)?;
    project::settle_unlocked(job, files, losses)?;
    let packages = Packages::new(job, files, losses)?;
    let mut rules = Rules::of_overrides(job, |name, version| packages.patched_range(name, version), losses);
    let resolved = resolve::resolve(&packages, &mut rules, losses)?;
    project::write_resolutions(files, rules.into_manifest_field())?;
    if resolved.pinned > 0 {
        job.note(format!(
            "{} of the `resolutions` only keep a version that Yarn would have merged with another",
            resolved.pinned
        ));
    }
    note_native_builds(job);
    let mut entries: Vec<_> =
        resolved.entries.iter().map(|locked| entry(job, locked, files)).collect::<Result<_>>()?;
    add_checksums(&packages, &resolved.entries, &mut entries, losses)?;
    let version =
        [(4, 13, "10"), (4, 0, "8")].iter().find(|(major, minor, _)| job.target.since(*major, *minor));
    let metadata =
        [("version", version.map_or("6", |release| release.2)), ("cacheKey", packages.cache.key())];
    entries.push(Entry::new(vec![text::METADATA.into()], metadata.into_iter().collect()));
    Ok(text::print(&Document::new(entries)))
}

fn entry<'e>(job: &Job<'_>, locked: &'e Locked<'_>, files: &Changes<'_>) -> Result<Entry<'e>> {
    let package = &job.resolution[locked.package];
    let protocol = split_name(&locked.locator).and_then(|(_, reference)| reference.split(':').next());
    let is_soft = matches!(protocol, Some("workspace" | "link" | "portal"));
    let version = if package.version.is_empty() { "0.0.0" } else { &package.version };
    let mut fields = Fields::default();
    fields.set("version", if is_soft { "0.0.0-use.local" } else { version }.to_owned());
    fields.set("resolution", &*locked.locator);
    fields.set("languageName", if protocol == Some("workspace") { "unknown" } else { "node" });
    fields.set("linkType", if is_soft { "soft" } else { "hard" });
    if protocol != Some("link") {
        // The project's own manifests may just have been changed.
        let edited = package.path().map(|folder| files.data(&manifest_of(folder))).transpose()?;
        let own = edited.as_ref().unwrap_or(&package.facts.manifest);
        let listed = locked.listed.iter().map(|(name, range)| (*name, &**range));
        fields.set_block("dependencies", listed.collect());
        fields.set_block("peerDependencies", manifest::peers(package));
        fields.set_block("dependenciesMeta", manifest::dependencies_meta(own));
        fields.set_block("peerDependenciesMeta", manifest::peers_meta(package));
        fields.set_block("bin", manifest::bins(package));
        if let Some(conditions) = manifest::conditions(package).filter(|_| protocol != Some("workspace")) {
            fields.set("conditions", conditions);
        }
    }
    Ok(Entry::new(locked.descriptors.iter().map(|descriptor| descriptor.as_str().into()).collect(), fields))
}

fn add_checksums(
    packages: &Packages<'_>,
    locked: &[Locked<'_>],
    entries: &mut [Entry<'_>],
    losses: &mut Vec<Loss>,
) -> Result<()> {
    let (job, key) = (packages.job, packages.cache.key());
    let links: Vec<_> = locked.iter().map(|locked| locked.links.clone()).collect();
    let exempt = platforms::without_checksum(entries, &links, |index| !entries[index].descriptors.is_empty());
    let known = known_checksums(job, key);
    // Yarn 3 leaves out the key where it is that of the whole file.
    let spell =
        |digest: &str| if packages.is_modern() { format!("{key}/{digest}") } else { digest.to_owned() };
    let (mut wanted, mut recipes) = (Vec::new(), Vec::new());
    for (index, (locked, entry)) in locked.iter().zip(entries.iter_mut()).enumerate() {
        if exempt[index] || entry.fields.text("linkType") == Some("soft") {
            continue;
        }
        let name = split_name(&locked.locator).map_or("", |(name, _)| name);
        if let Some(digest) = known.get(&*locked.locator) {
            entry.fields.set("checksum", spell(digest));
        } else if let Some(recipe) = packages.recipe(name, locked.package) {
            let own_patch = packages.patch_text(locked.package).filter(|_| locked.has_own_patch);
            recipes.push(Recipe { own_patch, compat: locked.has_compat_patch, ..recipe });
            wanted.push(index);
        } else {
            losses.push(no_checksum(&job.resolution[locked.package], "Yarn packs it from its repository"));
        }
    }
    let mut unfetched = Vec::new();
    for (index, digest) in wanted.into_iter().zip(packages.cache.checksums(&recipes)) {
        let package = &job.resolution[locked[index].package];
        match digest {
            Ok(digest) => entries[index].fields.set("checksum", spell(&digest)),
            Err(error) if error.code() == "offline" => unfetched.push(package),
            Err(error) if matches!(package.origin, Origin::Tarball { .. }) => {
                losses.push(no_checksum(package, error.message()));
            }
            Err(error) => return Err(error),
        }
    }
    let Some(packages) = first_and_count(unfetched.into_iter()) else { return Ok(()) };
    Err(Error::new(
        "offline",
        format!("Yarn's checksums need archives that are not in the cache: {packages}"),
    )
    .with_hint("convert once without `--offline`"))
}

fn first_and_count<'p>(mut packages: impl Iterator<Item = &'p Package>) -> Option<String> {
    let first = packages.next()?;
    Some(match packages.count() {
        0 => format!("`{first}`"),
        others => format!("`{first}` and {others} more"),
    })
}

/// By locator: the checksums that an earlier Yarn has taken of the same kind of cache file.
fn known_checksums<'j>(job: &Job<'j>, key: &str) -> HashMap<&'j str, &'j str> {
    let is_berry = settings::lockfile_version(job.source).is_some();
    let nodes = job.source.nodes().filter(|_| is_berry);
    nodes
        .filter_map(|node| Some((node.key(), node.checksum()?.strip_prefix(key)?.strip_prefix('/')?)))
        .collect()
}

fn no_checksum(package: &Package, cause: &str) -> Loss {
    let message = format!("`{package}` is locked without a checksum: {cause}");
    Loss::new("checksum", message, "run `yarn install` once, which adds it")
}

/// Yarn adds `node-gyp` to a package that runs it, but only while it resolves that package anew.
fn note_native_builds(job: &Job<'_>) {
    let needs_it = |package: &&Package| {
        let mut scripts = package.facts.manifest.at(&["scripts"]).pairs();
        matches!(package.origin, Origin::Registry { .. })
            && package.dependencies.iter().all(|dependency| dependency.name != "node-gyp")
            && scripts.any(|(_, run)| run.contains("node-gyp") || run.contains("prebuild-install"))
    };
    let Some(packages) = first_and_count(job.resolution.packages.iter().filter(needs_it)) else { return };
    let command =
        if job.target.since(4, 0) { "yarn install --refresh-lockfile" } else { "yarn add -D node-gyp" };
    job.note(format!(
        "`node-gyp` is not added for {packages}; to compile native code, or for Yarn's hardened mode, run `{command}`"
    ));
}
