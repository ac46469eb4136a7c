//! What `deno install --frozen` refuses: any difference between the project's files and the lockfile's
//! `workspace` section, which has each member's requirements as sets, the overrides and the links.
//! <https://github.com/denoland/deno/blob/main/libs/lockfile/lib.rs>

use std::collections::{BTreeMap, BTreeSet};

use super::declared::{self, LINK_FIELDS, Requirements};
use super::{PROFILE, locate, members, settings};
use crate::manager::common::frozen::fit::{Fit, version_fit};
use crate::manager::common::frozen::recorded::{self, Table};
use crate::manager::common::frozen::{DriftKind, Frozen, is_whole};
use crate::project::Document;
use crate::settings::Setting;
use crate::syntax::json_out::{self, Style};
use crate::syntax::{Data, Value};
use crate::{Node, Result, path, spec};

pub(super) fn check(frozen: &Frozen<'_>) -> Result<()> {
    let Some(lockfile) = &recorded::json(frozen)? else { return Ok(()) };
    let configuration = settings::configuration(frozen.documents, ".")?;
    if locate::is_turned_off(&configuration) {
        let message = "`lock` is off, so Deno installs without the lockfile".to_owned();
        frozen.add(DriftKind::Settings, &configuration.place_of(&["lock"]), None, message);
        return Ok(());
    }
    // Formats before 4 may record no requirements at all.
    if frozen.format() < 4 && lockfile.get(&["workspace"]).is_none() {
        return Ok(());
    }
    let mut folders = BTreeSet::from_iter(members::on_disk(frozen.documents)?);
    folders.insert(".".to_owned());
    siblings(frozen, &folders)?;
    listed_folders(frozen, &configuration, &folders)?;
    requirements(frozen, lockfile, &folders)?;
    if settings::has_overrides(frozen.release) {
        overrides(frozen, lockfile);
    }
    if frozen.format() >= 5 {
        links(frozen, lockfile)?;
    }
    Ok(())
}

fn requirements(frozen: &Frozen<'_>, lockfile: &Document, folders: &BTreeSet<String>) -> Result<()> {
    let members =
        lockfile.entries(&["workspace", "members"]).iter().map(|member| (&*member.key, &member.value));
    let locked: BTreeMap<&str, &Value<'_>> =
        members.chain(lockfile.get(&["workspace"]).map(|root| (".", root))).collect();
    let all: BTreeSet<&str> = folders.iter().map(String::as_str).chain(locked.keys().copied()).collect();
    let (is_whole, selected) =
        (is_whole(frozen.view), frozen.view.nodes().filter_map(Node::path).collect::<BTreeSet<_>>());
    for folder in all.into_iter().filter(|folder| is_whole || selected.contains(folder)) {
        let (mut imports, mut dependencies) = (Requirements::new(), Requirements::new());
        if folders.contains(folder) {
            imports = declared::in_configuration(frozen.documents, folder, frozen.settings)?;
            dependencies = declared::in_manifest(frozen.documents, folder, frozen.settings)?;
        }
        let member = locked.get(folder).copied();
        for (wanted, holder) in
            [(imports, member), (dependencies, member.and_then(|it| it.get("packageJson")))]
        {
            compare(
                frozen,
                folder,
                &wanted,
                &declared::recorded(lockfile, holder.and_then(|it| it.get("dependencies"))),
            );
        }
    }
    Ok(())
}

fn compare(frozen: &Frozen<'_>, owner: &str, wanted: &Requirements, locked: &Requirements) {
    for (ours, theirs, predicate) in
        [(wanted, locked, "is not in the lockfile"), (locked, wanted, "is only in the lockfile")]
    {
        for (requirement, place) in ours.iter().filter(|(requirement, _)| !theirs.contains_key(*requirement))
        {
            let package = requirement.split_once(':').and_then(|(_, rest)| spec::split_name(rest));
            let message = format!("the requirement `{requirement}` of `{owner}` {predicate}");
            frozen.add(DriftKind::Manifest, place, package.map(|(name, _)| name), message);
        }
    }
}

/// A `workspace:` range is recorded nowhere, and must still admit its member.
fn siblings(frozen: &Frozen<'_>, folders: &BTreeSet<String>) -> Result<()> {
    let mut manifests = Vec::new();
    for folder in folders {
        manifests.extend(frozen.documents.first(folder, PROFILE.manifests)?);
    }
    let versions: BTreeMap<&str, Option<&str>> =
        manifests.iter().filter_map(|it| Some((it.text(&["name"])?, it.text(&["version"])))).collect();
    for manifest in &manifests {
        for entry in manifest.entries(&["dependencies"]).iter().chain(manifest.entries(&["devDependencies"]))
        {
            let Some(range) = entry.value.as_str().and_then(|range| range.strip_prefix("workspace:")) else {
                continue;
            };
            let (name, range) = spec::split_name(range).unwrap_or((&entry.key, range));
            let is_any = matches!(range, "^" | "~");
            if versions.get(name).is_none_or(|version| !is_any && version_fit(range, *version) != Fit::Yes) {
                let message = format!("`{name}` is asked for as `workspace:{range}`, and no member fits");
                frozen.add(DriftKind::Manifest, &manifest.place(entry), Some(name), message);
            }
        }
    }
    Ok(())
}

/// A link must be there. A member may be missing altogether, as in a partial checkout, but not lack its manifest.
fn listed_folders(frozen: &Frozen<'_>, configuration: &Document, folders: &BTreeSet<String>) -> Result<()> {
    let by_name = |entries: &[String]| -> Vec<String> {
        entries
            .iter()
            .filter(|entry| !members::is_pattern(entry))
            .map(|entry| path::join(".", entry))
            .collect()
    };
    for folder in by_name(&frozen.settings.workspaces).into_iter().filter(|folder| !folders.contains(folder))
    {
        let (parent, name) = folder.rsplit_once('/').unwrap_or((".", &folder));
        if frozen.documents.files.folders(parent)?.iter().any(|other| other == name) {
            let place = frozen.settings.places.workspaces.clone().unwrap_or_default();
            frozen.add(
                DriftKind::Manifest,
                &place,
                None,
                format!("the workspace `{folder}` has no manifest"),
            );
        }
    }
    let linked = members::links(frozen.documents)?;
    for folder in
        by_name(&members::link_entries(configuration)).iter().filter(|folder| !linked.contains(*folder))
    {
        let message = format!("the link `{folder}` has no manifest");
        frozen.add(DriftKind::Settings, &configuration.place_of(&["links"]), None, message);
    }
    Ok(())
}

/// The lockfile has a copy of the field, so every spelling counts, and the order of keys does not.
fn overrides(frozen: &Frozen<'_>, lockfile: &Document) {
    const RECORDED: [&str; 3] = ["workspace", "packageJson", "overrides"];
    let wanted = frozen.root.map(|root| json_table(root, &["overrides"])).unwrap_or_default();
    let locked = json_table(lockfile, &RECORDED);
    recorded::compare(frozen, DriftKind::Settings, "override of", &wanted, &locked);
    let declaring = frozen.root.filter(|root| root.get(&["overrides"]).is_some());
    if wanted.is_empty() && locked.is_empty() && declaring.is_some() != lockfile.get(&RECORDED).is_some() {
        let place =
            declaring.map_or_else(|| lockfile.place_of(&RECORDED), |root| root.place_of(&["overrides"]));
        let message =
            "only one of the manifest and the lockfile has `overrides`, which counts though it is empty";
        frozen.add(DriftKind::Settings, &place, None, message.to_owned());
    }
}

fn json_table(document: &Document, keys: &[&str]) -> Table {
    let entries = document.entries(keys).iter().map(|entry| {
        let as_json = || {
            json_out::print(
                &(&Data::from(&entry.value).sorted()).into(),
                Style { indent: "", newline: "", end: "" },
            )
        };
        let value = entry.value.as_str().map_or_else(as_json, str::to_owned);
        (entry.key.to_string(), Setting { value, ..document.setting(entry) })
    });
    entries.collect()
}

fn links(frozen: &Frozen<'_>, lockfile: &Document) -> Result<()> {
    let field = if lockfile.get(&["workspace", "patches"]).is_some() { "patches" } else { "links" };
    let mut locked: BTreeMap<&str, _> =
        lockfile.entries(&["workspace", field]).iter().map(|it| (&*it.key, it)).collect();
    for link in declared::links(frozen.documents)? {
        let Some(entry) = locked.remove(&*link.key) else {
            frozen.add(
                DriftKind::Settings,
                &link.place,
                None,
                format!("the link `{}` is not in the lockfile", link.key),
            );
            continue;
        };
        for (field, wanted) in LINK_FIELDS.iter().zip(&link.requirements) {
            compare(frozen, &link.key, wanted, &declared::recorded(lockfile, entry.value.get(field)));
        }
        let marks = entry.value.get("peerDependenciesMeta").map(Data::from).unwrap_or_default();
        if marks.sorted().entries() != link.peer_marks.sorted().entries() {
            let message = format!("`peerDependenciesMeta` of `{}` differs from the lockfile's", link.key);
            frozen.add(DriftKind::Manifest, &link.place, None, message);
        }
    }
    for (key, entry) in locked {
        frozen.add(
            DriftKind::Settings,
            &lockfile.place(entry),
            None,
            format!("the link `{key}` is only in the lockfile"),
        );
    }
    Ok(())
}
