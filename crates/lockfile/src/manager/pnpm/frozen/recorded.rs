//! The settings that a lockfile records, against those of the project.
//!
//! <https://github.com/pnpm/pnpm/blob/v10.34.5/lockfile/settings-checker/src/getOutdatedLockfileSetting.ts>

use super::super::checksum;
use super::super::read::{Item, Record, joined};
use super::super::settings::{Found, Pnpmfiles, has_hooks, has_setting, named_registries};
use super::Locked;
use super::hooked::is_same_path;
use crate::address::redact;
use crate::manager::common::frozen::recorded::{self, Table};
use crate::manager::common::frozen::{DriftKind, Frozen};
use crate::settings::{Place, Selector, Setting};
use crate::syntax::Data;
use crate::{Node, Result, Source, path, semver};

/// Whether the release installs a lockfile of this format. If not, that is reported.
pub(super) fn is_readable(frozen: &Frozen<'_>, record: &Record) -> bool {
    let format = record.format().0;
    let is_readable = match frozen.release.major() {
        ..=6 => format <= 5,
        7 => matches!(format, 5 | 6),
        8 => format == 6,
        9 => matches!(format, 6..=9),
        10 | 11 => matches!(format, 7..=9),
        _ => format >= 7,
    };
    if !is_readable {
        let message =
            format!("pnpm@{} does not install a lockfile of version {}", frozen.release, record.version);
        frozen.add(DriftKind::Settings, &record.place(1), None, message);
    }
    is_readable
}

pub(super) fn compare(locked: &Locked<'_>) -> Result<()> {
    if let Some(found) = locked.config.find("lockfile").filter(|found| found.text() == Some("false")) {
        let message = "`lockfile` is `false`, so pnpm does not install from the lockfile".to_owned();
        let kind = if locked.frozen.release.major() == 11 { DriftKind::Settings } else { DriftKind::Stale };
        locked.frozen.add(kind, &found.place(), None, message);
    }
    // The formats before this one record no setting.
    if locked.record.format() < (5, 2) {
        return Ok(());
    }
    overrides(locked);
    catalogs(locked);
    patches(locked)?;
    options(locked);
    lists(locked);
    extensions(locked);
    tooling(locked);
    pnpmfile(locked)
}

impl Locked<'_> {
    /// What a difference in this setting means. `None` if its value is not known.
    fn verdict(&self, name: &str) -> Option<DriftKind> {
        let kind = if self.hooks.may_set(name) { DriftKind::Stale } else { DriftKind::Settings };
        (!self.config.is_hidden(name)).then_some(kind)
    }

    /// Where the project has the setting, or else where the lockfile has it.
    fn place_of(&self, name: &str, recorded: Option<&Item>) -> Place {
        let in_lockfile = self.record.place(recorded.map_or(1, |item| item.line));
        self.config.find(name).map_or(in_lockfile, Found::place)
    }

    fn report(&self, name: &str, recorded: Option<&Item>, message: String) {
        if let Some(kind) = self.verdict(name) {
            self.frozen.add(kind, &self.place_of(name, recorded), None, message);
        }
    }

    fn table<'i>(&self, items: impl Iterator<Item = &'i Item>) -> Table {
        items.map(|item| (item.key.clone(), self.record.setting(item))).collect()
    }

    fn compare_tables(&self, name: &str, what: &str, wanted: &Table, locked: &Table) {
        if let Some(kind) = self.verdict(name) {
            recorded::differences(self.frozen, kind, what, wanted, locked);
        }
    }
}

fn overrides(locked: &Locked<'_>) {
    let recorded = locked.table(locked.record.overrides.iter());
    let mut wanted = Table::new();
    for rule in &locked.settings.overrides {
        let range = locked.hooks.range_of(rule);
        // Early releases record a reference as it is written, and pnpm 12 the shortest way to a folder.
        let same = recorded.get(&rule.key).map(|it| it.value.as_str()).filter(|recorded| {
            (*recorded == rule.range && !locked.frozen.release.since(10, 0))
                || (locked.frozen.release.since(12, 0) && is_same_path((".", range), (".", recorded)))
                || range.contains("${")
        });
        wanted.insert(rule.key.clone(), Setting::new(&rule.key, same.unwrap_or(range), rule.place.clone()));
    }
    locked.compare_tables("overrides", "override of", &wanted, &recorded);
}

/// Only the entries in use are recorded.
fn catalogs(locked: &Locked<'_>) {
    let Locked { frozen, record, settings, .. } = *locked;
    if settings.catalogs.iter().filter(|catalog| catalog.name == "default").count() > 1 {
        locked.report("catalogs", None, "the default catalog is in both `catalog` and `catalogs`".to_owned());
    }
    let mut changed = (Table::new(), Table::new());
    let mut fits = true;
    for entry in &record.catalogs {
        let wanted = locked.hooks.catalog_entry(&entry.catalog, &entry.specifier.key);
        if wanted.is_none_or(|wanted| wanted.value != entry.specifier.value && !wanted.value.contains("${")) {
            let key = recorded::catalog_key(&entry.catalog, &entry.specifier.key);
            fits &= wanted.is_some_and(|wanted| semver::satisfies(&entry.version, &wanted.value));
            changed.0.extend(wanted.map(|wanted| (key.clone(), wanted.clone())));
            changed.1.insert(key, record.setting(&entry.specifier));
        }
    }
    if let Some(kind) = locked.verdict("catalog").filter(|_| !changed.1.is_empty()) {
        let kind = if fits { locked.refused_since((10, 24), kind) } else { kind };
        recorded::differences(frozen, kind, "catalog entry", &changed.0, &changed.1);
    }
}

fn patches(locked: &Locked<'_>) -> Result<()> {
    let Locked { frozen, record, settings, config, .. } = *locked;
    let mut recorded = locked.table(record.patches.iter().map(|patch| &patch.hash));
    let paths: foldhash::HashMap<&str, &str> =
        record.patches.iter().filter_map(|it| Some((it.hash.key.as_str(), it.path.as_deref()?))).collect();
    let mut wanted = Table::new();
    for patch in &settings.patches {
        let (key, name) = (patch.package.to_string(), Some(patch.package.name.as_str()));
        let is_own =
            path::is_inside(patch.path.strip_prefix(&format!("{}/", config.base)).unwrap_or(&patch.path));
        // What lies outside the workspace, or comes with a config dependency, is often not there when it is checked.
        if !is_own || patch.path.contains("node_modules/") {
            recorded.remove(&key);
            continue;
        }
        let Some(bytes) = frozen.documents.files.read(&patch.path)? else {
            let message = format!("the patch of `{key}` is `{}`, which is missing", patch.path);
            frozen.add(DriftKind::Settings, &patch.place, name, message);
            recorded.remove(&key);
            continue;
        };
        if let Some(before) =
            paths.get(key.as_str()).filter(|it| path::join(&record.folder, it) != patch.path)
        {
            let message = format!("the patch of `{key}` is `{}`, and `{before}` in the lockfile", patch.path);
            frozen.add(DriftKind::Settings, &patch.place, name, message);
        }
        let hash = checksum::patch(&bytes, frozen.release.since(10, 0));
        wanted.insert(key.clone(), Setting::new(key, hash, patch.place.clone()));
    }
    locked.compare_tables("patchedDependencies", "patch of", &wanted, &recorded);
    Ok(())
}

/// What it means that the lockfile's `settings` lack a key.
#[derive(PartialEq)]
enum Absent {
    /// The lockfile is older than the key, and any value is accepted.
    Unknown,
    Default,
    /// The key is there only under `lockfile.includeResolutionSettings`, or in format 13.
    NotAskedFor,
}

fn options(locked: &Locked<'_>) {
    let Locked { frozen, record, config, .. } = *locked;
    let records_resolution = config.flag("lockfile.includeResolutionSettings") == Some(true)
        || config.text("lockfile.format") == Some("v13");
    let installs_peers = if frozen.release.since(8, 0) { "true" } else { "false" };
    for (name, default, absent) in [
        ("autoInstallPeers", installs_peers, Absent::Unknown),
        ("excludeLinksFromLockfile", "false", Absent::Unknown),
        ("peersSuffixMaxLength", "1000", Absent::Default),
        ("injectWorkspacePackages", "false", Absent::Default),
        ("dedupePeers", "false", Absent::Default),
        ("addMissingPeerTypes", "false", Absent::Default),
        ("projectScopedOptionalPeers", "false", Absent::Default),
        ("lockfile.integrityTarget", "resource", Absent::Default),
        ("autoDedupe", "false", Absent::NotAskedFor),
        ("dedupeInjectedDeps", "true", Absent::NotAskedFor),
        ("dedupePeerDependents", "true", Absent::NotAskedFor),
        ("linkWorkspacePackages", "false", Absent::NotAskedFor),
    ] {
        let is_idle =
            name == "projectScopedOptionalPeers" && config.flag("dedupePeerDependents") == Some(false);
        let wanted = config.text(name).filter(|_| !is_idle).unwrap_or(default).to_ascii_lowercase();
        let recorded = record.get(name.trim_start_matches("lockfile."));
        let instead = match recorded {
            _ if absent == Absent::NotAskedFor && !records_resolution => continue,
            // A release does not look at a key that it does not have, and no other can read a hash of the tar.
            _ if !has_setting(frozen.release, name) && name != "lockfile.integrityTarget" => continue,
            Some(item) if item.value == wanted => continue,
            Some(item) => format!("`{}` in the lockfile", item.value),
            None if absent == Absent::NotAskedFor => "the lockfile does not record it".to_owned(),
            None if absent == Absent::Default && wanted != default => format!("`{default}` in the lockfile"),
            None => continue,
        };
        locked.report(name, recorded, format!("`{name}` is `{wanted}`, and {instead}"));
    }
}

/// The lists of scripts were recorded until pnpm 8.
fn lists(locked: &Locked<'_>) {
    let Locked { frozen, record, config, .. } = *locked;
    let of_scripts = ["neverBuiltDependencies", "onlyBuiltDependencies"]
        .into_iter()
        .filter(|_| !frozen.release.since(9, 0));
    for name in of_scripts.chain(frozen.release.since(9, 0).then_some("ignoredOptionalDependencies")) {
        let absent = if name == "onlyBuiltDependencies" { "not set" } else { "[]" };
        let wanted = config.find(name).map_or(absent.to_owned(), |found| joined(&found.texts()));
        let recorded = record.text(name).unwrap_or(absent);
        if wanted != recorded
            && let Some(kind) = locked.verdict(name)
        {
            let message = format!("`{name}` is `{wanted}`, and `{recorded}` in the lockfile");
            frozen.add(kind, &locked.place_of(name, record.get(name)), None, message);
        }
    }
}

fn extensions(locked: &Locked<'_>) {
    let (release, recorded) = (locked.frozen.release, locked.record.get("packageExtensionsChecksum"));
    let extensions = Data::Map(locked.settings.extensions.clone());
    let wanted = match release.0 {
        _ if extensions.is_empty() => None,
        version if version < [8, 6, 10] => Some(checksum::unsorted_extensions(&extensions)),
        _ => Some(checksum::extensions(&extensions, release.since(10, 0))),
    };
    let made = match (wanted, recorded) {
        (Some(wanted), Some(recorded)) if wanted != recorded.value => "with other",
        (Some(_), None) => "without",
        (None, Some(_)) => "with",
        _ => return,
    };
    locked.report("packageExtensions", recorded, format!("the lockfile was made {made} `packageExtensions`"));
}

/// The first of two documents locks the config dependencies, and the pnpm that `packageManager` names.
fn tooling(locked: &Locked<'_>) {
    let Locked { frozen, record, config, .. } = *locked;
    if !frozen.release.since(11, 0) || record.folder != config.base {
        return;
    }
    let tooling = record.tooling.clone().unwrap_or_default();
    let mut recorded = locked.table(tooling.config_dependencies.iter());
    let mut wanted = Table::new();
    for (entry, found) in config.find("configDependencies").into_iter().flat_map(Found::inner) {
        match found.text().filter(|specifier| !specifier.contains('+')) {
            Some(specifier) => drop(
                wanted.insert(entry.key.to_string(), Setting::new(&*entry.key, specifier, found.place())),
            ),
            // It carries its own hash, as before pnpm 11.
            None => drop(recorded.remove(&*entry.key)),
        }
    }
    recorded::differences(frozen, DriftKind::Settings, "config dependency", &wanted, &recorded);

    let Some(root) = frozen.root.filter(|root| root.get(&["devEngines", "packageManager"]).is_none()) else {
        return;
    };
    let pinned =
        root.text(&["packageManager"]).and_then(|pinned| pinned.strip_prefix("pnpm@")?.split('+').next());
    let recorded = tooling.package_manager.iter().find(|item| item.key == "pnpm");
    if let Some((pinned, recorded)) = pinned.zip(recorded).filter(|(pinned, it)| *pinned != it.value) {
        let message =
            format!("`packageManager` is pnpm {pinned}, and {} in the lockfile", redact(&recorded.value));
        frozen.add(
            locked.refused_since((12, 0), DriftKind::Settings),
            &root.place_of(&["packageManager"]),
            None,
            message,
        );
    }
}

fn pnpmfile(locked: &Locked<'_>) -> Result<()> {
    let Locked { frozen, record, config, .. } = *locked;
    let (release, files) = (frozen.release, frozen.documents.files);
    let mut scripts = Pnpmfiles::read(config, files, &record.folder)?;
    if scripts.files.is_empty() && record.folder != config.base {
        scripts = Pnpmfiles::read(config, files, &config.base)?;
    }
    for missing in scripts.missing.iter().filter(|_| release.since(10, 13)) {
        frozen.add(
            DriftKind::Settings,
            &missing.place,
            None,
            format!("the pnpmfile `{}` is missing", missing.name),
        );
    }
    let is_let_through = release.since(11, 28) && config.flag("ignorePnpmfile") == Some(true);
    if record.format() < (7, 0) || scripts.has_plugin || is_let_through || !scripts.missing.is_empty() {
        return Ok(());
    }
    let texts: Vec<&str> = scripts.files.iter().map(|script| script.value.as_str()).collect();
    let needs_checksum = texts.iter().any(|text| has_hooks(text));
    let (place, made) = match (scripts.files.first(), record.get("pnpmfileChecksum")) {
        (Some(script), None) if needs_checksum => (script.place.clone(), "without this pnpmfile"),
        (Some(script), Some(recorded))
            if recorded.value != checksum::pnpmfiles(&texts, release.since(10, 0)) =>
        {
            (script.place.clone(), "with another pnpmfile")
        }
        (None, Some(recorded)) if config.find("globalPnpmfile").is_none() => {
            (record.place(recorded.line), "with a pnpmfile, and there is none")
        }
        _ => return Ok(()),
    };
    frozen.add(DriftKind::Settings, &place, None, format!("the lockfile was made {made}"));
    Ok(())
}

/// What single entries say of the settings: their registry's name, and their patch.
pub(super) fn compare_entries<'n>(locked: &Locked<'_>, nodes: impl Iterator<Item = Node<'n>>) {
    let registries = named_registries(locked.config);
    let mut patches: foldhash::HashMap<String, Vec<(Selector, &str)>> = foldhash::HashMap::default();
    for Item { key, value, .. } in locked.record.patches.iter().map(|patch| &patch.hash) {
        let selector = Selector::parse(key);
        patches.entry(selector.name.clone()).or_default().push((selector, value));
    }
    for node in nodes.filter(|node| node.source() == Source::Registry && !node.is_tooling()) {
        if let Some((prefix, _)) = node.registry()
            && !matches!(prefix, "gh" | "npmjs")
            && registries.iter().all(|registry| registry.name != prefix)
            && let Some(kind) = locked.verdict("registries")
        {
            locked.frozen.entry(
                kind,
                node,
                &format!("comes from the registry `{prefix}`, which no setting names"),
            );
        }
        let own = patches.get(node.name()).filter(|_| locked.record.format() >= (6, 0)).into_iter().flatten();
        let mut hashes =
            own.filter(|(it, _)| it.matches(node.name(), node.version().unwrap_or(""))).peekable();
        if hashes.peek().is_some() && hashes.all(|(_, hash)| node.patch_hash() != Some(hash)) {
            locked.frozen.entry(
                locked.refused_since((11, 0), DriftKind::Settings),
                node,
                "lacks the hash that `patchedDependencies` has for it",
            );
        }
    }
}
