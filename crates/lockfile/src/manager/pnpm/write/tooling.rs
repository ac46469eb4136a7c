//! The lockfile's first document, in which pnpm 12 locks itself if `packageManager` names it.

use super::document::{open_or_add, retain};
use super::entry;
use super::settings::MANIFEST;
use crate::project::Changes;
use crate::revision::{Facts, Job};
use crate::syntax::json_out::{MapMut, empty_map, literal, map, string};
use crate::syntax::{Data, Value, parse_json};
use crate::{Error, Result};

const FIELD: &str = "packageManagerDependencies";

/// Brings the record of pnpm in `documents` in line with the manifest. Config dependencies stay.
pub(super) fn lock_pnpm(documents: &mut Vec<Value<'_>>, job: &Job<'_>, project: &Changes<'_>) -> Result<()> {
    let mut document = documents.pop().unwrap_or_else(|| map([("lockfileVersion", string("9.0"))]));
    let is_pnpm = |key: &str| {
        ["pnpm@", "@pnpm/exe", "@pnpm/linux", "@pnpm/macos-", "@pnpm/win-"]
            .iter()
            .any(|start| key.starts_with(start))
    };
    for field in ["packages", "snapshots"] {
        retain(&mut document, field, |entry| !is_pnpm(&entry.key));
    }
    let root = open_or_add(open_or_add(&mut document, "importers"), ".");
    root.remove(FIELD);
    let mut is_needed = !open_or_add(root, "configDependencies").entries().is_empty();
    let manifest = project.data(MANIFEST)?;
    let pinned = manifest.at(&["packageManager"]).as_str().and_then(|pinned| pinned.strip_prefix("pnpm@"));
    if let Some(version) = pinned.filter(|_| job.target.since(12, 0)) {
        match add_release(&mut document, version, job) {
            Ok(()) => is_needed = true,
            Err(error) => job.note(format!(
                "pnpm will add itself to the lockfile on its first install: {}",
                error.message()
            )),
        }
    }
    documents.extend(is_needed.then_some(document));
    Ok(())
}

/// The package `pnpm`, whose only dependencies are its optional executables. After an error nothing is changed.
fn add_release(document: &mut Value<'_>, version: &str, job: &Job<'_>) -> Result<()> {
    let pnpm = published(job, &[("pnpm", version)])?.remove(0);
    let executables = pnpm.manifest.at(&["optionalDependencies"]);
    let wanted: Vec<_> = executables.pairs().collect();
    let found = published(job, &wanted)?;
    let mut links = empty_map();
    links.set_unless_empty("optionalDependencies", executables.into());
    let optional =
        wanted.into_iter().zip(&found).map(|(id, facts)| (id, facts, map([("optional", literal("true"))])));
    for ((name, version), facts, snapshot) in optional.chain([(("pnpm", version), &pnpm, links)]) {
        let mut package =
            map([("resolution", map([("integrity", facts.manifest.at(&["dist", "integrity"]).into())]))]);
        entry::add_facts(&mut package, facts);
        open_or_add(document, "packages").set(format!("{name}@{version}"), package);
        open_or_add(document, "snapshots").set(format!("{name}@{version}"), snapshot);
    }
    let dependency = map(["specifier", "version"].map(|field| (field, string(version.to_owned()))));
    open_or_add(open_or_add(document, "importers"), ".").set(FIELD, map([("pnpm", dependency)]));
    Ok(())
}

fn published(job: &Job<'_>, packages: &[(&str, &str)]) -> Result<Vec<Facts>> {
    let facts = |((name, version), text): (&(&str, &str), Result<Option<String>>)| {
        let text = text?.ok_or_else(|| {
            Error::new("missing-facts", format!("the registry does not have `{name}@{version}`"))
        })?;
        Ok(Facts::of(name, Data::from(&parse_json(&text)?)))
    };
    packages.iter().zip(job.registry.manifests(packages)).map(facts).collect()
}
