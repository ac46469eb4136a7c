//! The version, and the settings that pnpm compares with the project's before it trusts the lockfile.

use foldhash::HashSet;

use super::document::Document;
use super::settings::{self, MANIFEST};
use super::{checksum, convert, importers};
use crate::manager::common::root_manifest::referenced;
use crate::project::{Changes, Files};
use crate::revision::{Job, Revised, SettingsChange};
use crate::settings::Patch;
use crate::syntax::json_out::{MapMut, entries_at, list, literal, map, string};
use crate::syntax::{Data, Value};
use crate::{Error, Result};

/// A patch with its position in the settings, and its hash.
pub(super) type Hashed<'a> = (usize, &'a Patch, String);

/// The top level without importers, catalogs and packages.
pub(super) fn header<'a>(
    job: &Job<'a>,
    old: Option<&'a Document<'a>>,
    patches: &[Hashed<'a>],
    installs_peers: bool,
    project: &mut Changes<'_>,
) -> Result<Value<'a>> {
    let is_rebuilt = |key: &str| {
        ["importers", "catalogs", "packages", "snapshots"].contains(&key) || importers::FIELDS.contains(&key)
    };
    let fields = old.iter().flat_map(|old| old.project.entries()).filter(|field| !is_rebuilt(&field.key));
    let mut root = map(fields.map(|field| (&*field.key, field.value.clone())));
    if old.is_none() {
        root.set("lockfileVersion", string(if job.target.since(9, 0) { "9.0" } else { "6.0" }));
        root.set(
            "settings",
            map([("autoInstallPeers", literal("")), ("excludeLinksFromLockfile", literal("false"))]),
        );
    }
    if job.is_conversion() {
        settings::write(job, &patches.iter().map(|patch| patch.1).collect::<Vec<_>>(), project)?;
        convert::write_peer_setting(job, installs_peers, project)?;
    }
    if job.revision.records_settings() {
        record(&mut root, job, patches, project)?;
    }
    if job.is_conversion() || old.is_none() {
        record_flags(&mut root, job, installs_peers, project)?;
    }
    Ok(root)
}

fn record<'a>(
    root: &mut Value<'a>,
    job: &Job<'a>,
    patches: &[Hashed<'a>],
    project: &Changes<'_>,
) -> Result<()> {
    let (Revised { target, settings, .. }, manifest) = (job.revised, project.data(MANIFEST)?);
    let overrides = match job.is_conversion() {
        true => settings::overrides(settings),
        false => settings.overrides.iter().map(|rule| (rule.key.clone(), rule.range.clone())).collect(),
    };
    let overrides = overrides.into_iter().map(|(selector, range)| {
        let name = super::key::selected_name(settings::split_override(&selector).1);
        let range = referenced(&manifest, &range).unwrap_or(&range);
        let range = string(settings.in_catalog(name, range).unwrap_or(range).to_owned());
        (selector, range)
    });
    root.set_unless_empty("overrides", map(overrides));
    let extensions = Some(Data::Map(settings.extensions.clone())).filter(|all| !all.is_empty());
    let hash = extensions.map(|all| match target.release.0 < [8, 6, 10] {
        true => checksum::unsorted_extensions(&all),
        false => checksum::extensions(&all, target.since(10, 0)),
    });
    root.set_unless_empty("packageExtensionsChecksum", string(hash.unwrap_or_default()));
    let record = |(_, patch, hash): &Hashed<'a>| {
        let hash = string(hash.clone());
        (
            patch.package.to_string(),
            if target.since(11, 0) { hash } else { map([("hash", hash), ("path", string(&patch.path))]) },
        )
    };
    // A patch whose file is missing keeps its record.
    let unread = entries_at(root, "patchedDependencies").iter().filter(|old| {
        let is_it = |patch: &Patch| patch.package.to_string() == old.key;
        settings.patches.iter().any(is_it) && !patches.iter().any(|patch| is_it(patch.1))
    });
    let all =
        map(patches.iter().map(record).chain(unread.map(|old| (old.key.to_string(), old.value.clone()))));
    root.set_unless_empty("patchedDependencies", all);
    if !target.since(9, 0) && job.is_conversion() {
        let (trusted, denied) = settings::builds(job);
        root.set_unless_empty("neverBuiltDependencies", list(denied.into_iter().map(string)));
        trusted
            .into_iter()
            .for_each(|trusted| root.set("onlyBuiltDependencies", list(trusted.into_iter().map(string))));
    }
    Ok(())
}

fn record_flags(
    root: &mut Value<'_>,
    job: &Job<'_>,
    installs_peers: bool,
    project: &Changes<'_>,
) -> Result<()> {
    let Some(recorded) = root.get_mut("settings") else { return Ok(()) };
    recorded.set("autoInstallPeers", literal(installs_peers.to_string()));
    let workspace = project.data(settings::WORKSPACE_FILE)?;
    for name in ["dedupePeers", "excludeLinksFromLockfile", "peersSuffixMaxLength", "injectWorkspacePackages"]
    {
        if let Some(value) =
            workspace.get(name).filter(|value| job.target.since(10, 0) && **value != Data::Bool(false))
        {
            recorded.set(name, Value::from(value));
        }
    }
    Ok(())
}

/// The patches whose hashes are needed: those of new packages, or all if the settings were edited.
pub(super) fn hashed_patches<'a>(job: &Job<'a>, project: &Changes<'_>) -> Result<Vec<Hashed<'a>>> {
    let used: HashSet<_> = job.revision.packages.iter().filter_map(|package| package.patch).collect();
    let hashed = |(index, patch): (usize, &'a Patch)| match project.read(&patch.path)? {
        Some(bytes) => Ok((index, patch, checksum::patch(&bytes, job.target.since(10, 0)))),
        None => Err(Error::new(
            "missing-patch",
            format!("the patch for `{}` is missing, and pnpm locks its hash", patch.package),
        )
        .in_file(project.describe(&patch.path))
        .with_hint("restore the file, or remove the patch from the project")),
    };
    job.settings
        .patches
        .iter()
        .enumerate()
        .filter(|(index, _)| used.contains(index) || job.revision.settings == SettingsChange::Edited)
        .map(|(index, patch)| (index, hashed((index, patch))))
        .filter(|(index, hashed)| {
            used.contains(index) || !hashed.as_ref().is_err_and(|it| it.code() == "missing-patch")
        })
        .map(|(_, hashed)| hashed)
        .collect()
}
