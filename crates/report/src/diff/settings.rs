//! The files around a lockfile that decide what an install fetches and runs.

use std::collections::{BTreeMap, BTreeSet};

use lockwright_lockfile::internal::conventions::settings_as;
use lockwright_lockfile::internal::settings::{Setting, Settings};
use lockwright_lockfile::internal::{Document, Documents, MANIFEST, path, profile, settings, syntax};
use lockwright_lockfile::{Result, View};
use sha2::{Digest, Sha256};

use super::{AlertKind, Notes, Snapshot};
use crate::address::redact;
use crate::patch;
use crate::scripts::INSTALL_SCRIPTS;

/// The scripts that an install runs in the project's own folders, besides those that it runs in any package:
/// <https://docs.npmjs.com/cli/v11/using-npm/scripts#npm-ci>.
const PROJECT_SCRIPTS: [&str; 6] =
    ["prepublish", "preprepare", "prepare", "postprepare", "dependencies", "pnpm:devPreinstall"];

/// Values by the names that a reviewer sees.
type Table = BTreeMap<String, String>;

/// A side without a manifest is a lockfile on its own, which says nothing of the other's settings.
pub(super) fn are_comparable(old: &Snapshot, new: &Snapshot) -> Result<bool> {
    Ok(has_manifest(old)? == has_manifest(new)?)
}

fn has_manifest(side: &Snapshot) -> Result<bool> {
    let profile = side.graph.lockfile().map(|lockfile| profile(lockfile.manager));
    let names = profile.map_or(vec![MANIFEST], |profile| [profile.manifests, profile.configuration].concat());
    Ok(names.iter().find_map(|name| side.files.read(name).transpose()).transpose()?.is_some())
}

pub(super) fn compare(old: &Snapshot, new: &Snapshot, notes: &mut Notes) -> Result<()> {
    let pins = [pinned_manager(old)?, pinned_manager(new)?];
    let managers = [old, new].map(|side| side.graph.lockfile().map(|lockfile| lockfile.manager));
    let after = settings(&new.graph, &*new.files)?;
    // Only a working tree has an install that tells the release, and that must not pass for a change.
    let before = if pins[0] == pins[1] && managers[0] == managers[1] {
        &settings_as(&old.graph, &*old.files, after.release)?
    } else {
        settings(&old.graph, &*old.files)?
    };
    let count = notes.len();
    notes.table(AlertKind::ManagerChanged, pins);
    notes.table(AlertKind::RegistryChanged, [before, after].map(registries));
    notes.table(AlertKind::HookChanged, [before, after].map(hooks));
    notes.table(AlertKind::OverrideChanged, [before, after].map(overrides));
    notes.table(AlertKind::SettingChanged, [before, after].map(others));
    script_permissions(before, after, notes);
    notes.has_other_settings = notes.len() > count;
    notes.patches = Some([patches(before, old)?, patches(after, new)?]);
    Ok(())
}

fn pinned_manager(side: &Snapshot) -> Result<Table> {
    let root = Documents::new(&*side.files).or_empty(MANIFEST)?;
    let engines = root
        .get(&["devEngines", "packageManager"])
        .into_iter()
        .flat_map(|one| one.items().iter().chain([one]));
    let engines = engines.filter_map(|engine| {
        let version = engine.get("version").and_then(syntax::Value::as_str).unwrap_or("*");
        Some((format!("devEngines {}", engine.get("name")?.as_str()?), version.to_owned()))
    });
    Ok(engines
        .chain(root.text(&["packageManager"]).map(|pin| ("packageManager".to_owned(), redact(pin))))
        .collect())
}

fn registries(settings: &Settings) -> Table {
    let mut table = Table::new();
    for Setting { name, value, .. } in &settings.registries {
        let name = if name.is_empty() { "registry".to_owned() } else { format!("registry for {name}") };
        // Two files may name one scope, and a change to either counts.
        let address = redact(value.trim_end_matches('/'));
        table.entry(name).and_modify(|all| all.extend([", ", &address])).or_insert_with(|| address.clone());
    }
    table
}

fn hooks(settings: &Settings) -> Table {
    let digest = |text: &str| format!("sha256 {:.16x}", Sha256::digest(text.replace("\r\n", "\n")));
    let shown = |hook: &Setting| if hook.value.is_empty() { "set".to_owned() } else { digest(&hook.value) };
    settings.hooks.iter().map(|hook| (hook.name.clone(), shown(hook))).collect()
}

fn overrides(settings: &Settings) -> Table {
    let named = settings.overrides.iter().map(|rule| {
        let path: Vec<String> = rule.parents.iter().chain([&rule.package]).map(ToString::to_string).collect();
        let range = settings.in_catalog(&rule.package.name, &rule.range).unwrap_or(&rule.range);
        (path.join(" > "), redact(range))
    });
    named.collect()
}

fn others(settings: &Settings) -> Table {
    let plain =
        settings.options.iter().chain(&settings.unknown).map(|it| (it.name.clone(), redact(&it.value)));
    let mut table: Table = plain.collect();
    for (selector, fields) in &settings.extensions {
        for (field, added) in fields.entries() {
            for (name, value) in added.entries() {
                let value =
                    value.as_str().map_or_else(|| value.at(&["optional"]).is_true().to_string(), redact);
                table.insert(format!("packageExtensions {selector} {field} {name}"), value);
            }
        }
    }
    // Another release may heed what the assumed one passes over.
    for ignored in &settings.ignored {
        table.entry(ignored.name.clone()).or_insert_with(|| "set, and passed over".to_owned());
    }
    table.extend(
        settings
            .ignored_optional
            .iter()
            .map(|name| (format!("optional dependency {name}"), "ignored".into())),
    );
    table.extend(settings.skips_peers.then(|| ("missing peers".to_owned(), "not installed".to_owned())));
    table
}

/// More permission is an alert, and less is a detail.
fn script_permissions(before: &Settings, after: &Settings, notes: &mut Notes) {
    const EVERY_PACKAGE: &str = "every package";
    let lists = [before, after].map(|settings| {
        let trusted = settings
            .trusted_builds
            .as_ref()
            .map(|names| names.iter().map(String::as_str).collect::<BTreeSet<_>>());
        (trusted, settings.denied_builds.iter().map(String::as_str).collect::<BTreeSet<_>>())
    });
    let named = lists.iter().flat_map(|(trusted, denied)| trusted.iter().flatten().chain(denied));
    for name in named.copied().chain([EVERY_PACKAGE]).collect::<BTreeSet<_>>() {
        let may_run = lists.each_ref().map(|(trusted, denied)| {
            !denied.contains(name) && trusted.as_ref().is_none_or(|trusted| trusted.contains(name))
        });
        match may_run {
            [false, true] => notes.setting(AlertKind::ScriptsAllowed, name, None, None),
            [true, false] => notes.setting_detail(name, "install scripts", Some("allowed"), Some("denied")),
            _ => {}
        }
    }
}

/// The digests of the patches' files by package, which not every lockfile names.
fn patches(settings: &Settings, side: &Snapshot) -> Result<BTreeMap<String, BTreeSet<String>>> {
    let mut digests: BTreeMap<_, BTreeSet<_>> = BTreeMap::new();
    for patch in &settings.patches {
        digests
            .entry(patch.package.name.clone())
            .or_default()
            .extend(patch::digest_of_file(&patch.path, &*side.files)?);
    }
    Ok(digests)
}

/// The install scripts of the workspaces and local folders in `view`, which is a part of `new`.
pub(super) fn own_scripts(old: &Snapshot, new: &Snapshot, view: &View<'_>, notes: &mut Notes) -> Result<()> {
    let names =
        view.graph().lockfile().map_or(&[MANIFEST][..], |lockfile| profile(lockfile.manager).manifests);
    let installed: BTreeSet<&str> = old.graph.nodes().filter_map(|node| node.path()).collect();
    let documents = [old, new].map(|side| Documents::new(&*side.files));
    for (node, folder) in
        view.nodes().filter_map(|node| Some((node, node.path()?))).filter(|it| path::is_inside(it.1))
    {
        let Some(after) = documents[1].first(folder, names)? else { continue };
        let mut before = None;
        if installed.contains(folder) {
            before = documents[0].first(folder, names)?;
        }
        for script in INSTALL_SCRIPTS.into_iter().chain(PROJECT_SCRIPTS) {
            let [was, is] = [before.as_deref(), Some(&*after)]
                .map(|it: Option<&Document>| it?.text(&["scripts", script]));
            match (was, is) {
                _ if was == is => {}
                (_, None) => notes.setting_detail(&node.to_string(), script, was, None),
                _ => notes.setting(AlertKind::InstallScript, &format!("{script} of {node}"), was, is),
            }
        }
    }
    Ok(())
}

impl Notes {
    /// An alert for each name whose value differs.
    fn table(&mut self, kind: AlertKind, [old, new]: [Table; 2]) {
        for name in old.keys().chain(new.keys()) {
            let [was, is] = [&old, &new].map(|table| table.get(name).map(String::as_str));
            if was != is {
                self.setting(kind, name, was, is);
            }
        }
    }
}
