//! Which entries have a checksum, and the checksums of the new ones.

use foldhash::HashMap;

use super::cache::Recipe;
use super::packages::Packages;
use super::platforms::{self, Links};
use super::resolve::Locked;
use super::settings;
use crate::manager::yarn_common::document::Entry;
use crate::revision::{self, Job, Origin, Package};
use crate::settings::Loss;
use crate::spec::split_name;
use crate::syntax::json_out::{MapMut, string, text_at};
use crate::{Error, Result};

/// `before` has the links of the entries that the revised lockfile had.
pub(super) fn update(
    packages: &Packages<'_>,
    locked: &[Locked<'_>],
    before: &Links<'_>,
    entries: &mut [Entry<'_>],
    losses: &mut Vec<Loss>,
) -> Result<()> {
    let (job, key) = (packages.job, packages.cache.key());
    let mut links: Vec<_> = locked.iter().map(|locked| locked.links.clone()).collect();
    links.resize(entries.len(), Vec::new());
    let exempt = platforms::without_checksum(entries, &links, |index| !entries[index].descriptors.is_empty());
    let has_checksum = |entry: &Entry<'_>| entry.fields.get("checksum").is_some();
    let is_odd = |index: usize| {
        exempt[index] == has_checksum(&entries[index]) && entries[index].fields.get("conditions").is_some()
    };
    let is_odd = (0..before.len()).any(|index| !entries[index].descriptors.is_empty() && is_odd(index));
    let was_exempt = if is_odd {
        platforms::without_checksum(&entries[..before.len()], before, |_| true)
    } else {
        exempt.clone()
    };
    // Before version 8 the key is left out where it is that of the whole file.
    let has_prefix = job.base.and_then(settings::lockfile_version).map_or(packages.is_modern(), |it| it >= 8);
    let spell = |digest: &str| string(if has_prefix { format!("{key}/{digest}") } else { digest.to_owned() });
    let (known, mut wanted, mut recipes, mut lacking) =
        (known_checksums(job, key), Vec::new(), Vec::new(), Vec::new());
    for (index, (locked, entry)) in locked.iter().zip(entries.iter_mut()).enumerate() {
        let is_as_before = index < before.len() && was_exempt[index] == exempt[index];
        let Some(id) = locked.package.filter(|_| !is_as_before && exempt[index] == has_checksum(entry))
        else {
            continue;
        };
        let (package, name) = (&job.revision[id], split_name(&locked.locator).map_or("", |(name, _)| name));
        if exempt[index] || text_at(&entry.fields, "linkType") == Some("soft") {
            entry.fields.to_mut().remove("checksum");
        } else if let Some(digest) = known.get(&*locked.locator) {
            entry.fields.to_mut().set("checksum", spell(digest));
        } else if !packages.cache.has_checksums() || package.entry != revision::Entry::New {
            lacking.push(package);
        } else if let Some(recipe) = packages.recipe(name, id) {
            let own_patch = packages.patch_text(id).filter(|_| locked.has_own_patch);
            recipes.push(Recipe { own_patch, compat: locked.has_compat_patch, ..recipe });
            wanted.push((index, package));
        } else {
            losses.push(no_checksum(package, "Yarn packs it from its repository"));
        }
    }
    if let Some(packages) = first_and_count(lacking.into_iter()) {
        job.note(format!("the next `yarn install` adds the checksums of {packages}"));
    }
    let mut unfetched = Vec::new();
    for ((index, package), digest) in wanted.into_iter().zip(packages.cache.checksums(&recipes)) {
        match digest {
            Ok(digest) => entries[index].fields.to_mut().set("checksum", spell(&digest)),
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
    .with_hint("run it once with the network"))
}

pub(super) fn first_and_count<'p>(mut packages: impl Iterator<Item = &'p Package>) -> Option<String> {
    let first = packages.next()?;
    Some(match packages.count() {
        0 => format!("`{first}`"),
        others => format!("`{first}` and {others} more"),
    })
}

/// By locator: the checksums that an earlier Yarn has taken of the same kind of cache file.
fn known_checksums<'j>(job: &Job<'j>, key: &str) -> HashMap<&'j str, &'j str> {
    let is_berry = job.is_conversion() && settings::lockfile_version(job.source).is_some();
    let nodes = job.source.nodes().filter(|_| is_berry);
    nodes
        .filter_map(|node| Some((node.key(), node.checksum()?.strip_prefix(key)?.strip_prefix('/')?)))
        .collect()
}

fn no_checksum(package: &Package, cause: &str) -> Loss {
    let message = format!("`{package}` is locked without a checksum: {cause}");
    Loss::new("checksum", message, "run `yarn install` once, which adds it")
}
