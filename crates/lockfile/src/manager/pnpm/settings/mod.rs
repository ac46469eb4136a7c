//! pnpm's settings, in `pnpm-workspace.yaml`, the root's `package.json` and `.npmrc`, as one release reads them.

mod config;
mod hooks;
mod known;
pub(super) mod overrides;

use super::read::Record;
use crate::manager::common::settings::npmrc_registries;
use crate::project::Documents;
use crate::settings::{Catalog, Loss, Patch, Release, Selector, Setting, Settings};
use crate::syntax::json_out::text_at;
use crate::syntax::{Data, Value};
use crate::{Graph, Result, path, spec};
pub(super) use config::{Config, Found};
pub(super) use hooks::{Pnpmfiles, has_hooks};
use known::KNOWN;
pub(super) use known::has_setting;

pub(super) const WORKSPACE_FILE: &str = "pnpm-workspace.yaml";
/// The code of the losses that are none if the target is pnpm too.
pub(super) const PNPM_ONLY: &str = "pnpm-setting";

pub(super) fn read(documents: &Documents<'_>, release: Release, graph: &Graph) -> Result<Settings> {
    let config = Config::read(documents, release)?;
    let mut settings = of_lockfile(documents, &config)?;
    settings.workspaces = config.member_patterns();
    settings.workspaces.retain(|glob| !matches!(&**glob, "." | "./"));
    settings.places.workspaces = config.find("packages").map(Found::place);
    settings.waived_peers = waived_peers(&config);
    settings.registries = registries(&config);
    settings.registries.extend(npmrc_registries(documents)?);
    settings.options = options(&config);
    settings.ignored.extend(config.ignored());
    let is_pinned = config.manifests().any(|root| root.get(&["packageManager"]).is_some());
    read_builds(&mut settings, &config, documents, is_pinned || graph.choice.release.is_some())?;
    for (name, remedy) in [
        ("configDependencies", "copy the settings that they provide into the project"),
        ("ignoredOptionalDependencies", "the new manager may install them when it next resolves"),
    ] {
        if config.find(name).is_some_and(|found| !found.entries().is_empty() || !found.texts().is_empty()) {
            settings.losses.push(Loss::new(PNPM_ONLY, format!("only pnpm has `{name}`"), remedy));
        }
    }
    for record in Record::all(graph) {
        settings.skips_peers |= record.text("autoInstallPeers") == Some("false");
        settings.unknown.extend(record.unknown_settings().map(|item| record.setting(item)));
    }
    // A writer has one lockfile to change.
    if Record::all(graph).iter().any(|record| record.is_one_of_several) {
        let place = config.find("sharedWorkspaceLockfile").map(Found::place).unwrap_or_default();
        settings.unknown.push(Setting::new("sharedWorkspaceLockfile", "false", place));
    }
    Ok(settings)
}

/// The part of the settings that a lockfile is made from.
pub(super) fn of_lockfile(documents: &Documents<'_>, config: &Config) -> Result<Settings> {
    let mut settings = Settings {
        release: config.release,
        catalogs: catalogs(config),
        patches: patches(config),
        ignored_optional: config.texts("ignoredOptionalDependencies"),
        ..Settings::default()
    };
    let extensions = config.entries("packageExtensions").iter();
    settings.extensions = extensions.map(|entry| (entry.key.to_string(), Data::from(&entry.value))).collect();
    settings.places.extensions = config.find("packageExtensions").map(Found::place);
    overrides::read(&mut settings, config);
    hooks::read(&mut settings, config, documents.files)?;
    Ok(settings)
}

/// The entries of a map whose values are text. Paths in a file that is included start at that file.
fn ranges(config: &Config, table: Found<'_>) -> Vec<Setting> {
    let folder = Some(table.folder())
        .filter(|folder| config.base == "." && config.release.since(12, 15) && folder != ".");
    let entries = table
        .inner()
        .filter_map(|(entry, found)| Some(Setting::new(&*entry.key, found.text()?, found.place())));
    let mut entries: Vec<Setting> = entries.collect();
    for entry in &mut entries {
        if let Some((folder, (protocol, inner))) = folder.as_ref().zip(overrides::local(&entry.value)) {
            let start = if matches!(protocol, "" | "workspace:") { "./" } else { "" };
            entry.value = format!("{protocol}{start}{}", path::join(folder, inner));
        }
    }
    entries
}

/// <https://pnpm.io/catalogs>
fn catalogs(config: &Config) -> Vec<Catalog> {
    let default = config.find("catalog.entries").or(config.find("catalog")).map(|table| ("default", table));
    let named = config.all("catalogs").flat_map(Found::inner).map(|(entry, table)| (&*entry.key, table));
    let tables = default.into_iter().chain(named);
    tables.map(|(name, table)| Catalog { name: name.into(), entries: ranges(config, table) }).collect()
}

/// <https://pnpm.io/cli/patch#patcheddependencies>
fn patches(config: &Config) -> Vec<Patch> {
    let Some(table) = config.find("patchedDependencies.rules").or(config.find("patchedDependencies")) else {
        return Vec::new();
    };
    let patches = table.inner().filter_map(|(entry, found)| {
        let file = found.text().or(text_at(&entry.value, "path"))?;
        Some(Patch {
            package: Selector::parse(&entry.key),
            path: path::join(&table.folder(), file),
            place: found.place(),
        })
    });
    patches.collect()
}

fn waived_peers(config: &Config) -> Vec<String> {
    let mut waived = Vec::new();
    for (entry, rule) in config.find("peerDependencyRules").into_iter().flat_map(Found::inner) {
        match &*entry.key {
            "ignoreMissing" | "allowAny" => waived.extend(rule.texts()),
            "allowedVersions" => {
                waived.extend(rule.entries().iter().map(|it| Selector::last_name(&it.key).to_owned()))
            }
            _ => {}
        }
    }
    waived
}

/// `registries` is keyed by scope, or since pnpm 11.23 by address.
fn registries(config: &Config) -> Vec<Setting> {
    let mut all = Vec::new();
    for (entry, found) in config.find("registries").into_iter().flat_map(Found::inner) {
        all.extend(found.text().map(|address| Setting::new(&*entry.key, address, found.place())));
        let scopes = entry.value.get("scopes").map_or(&[][..], Value::items).iter().filter_map(Value::as_str);
        all.extend(scopes.map(|scope| Setting::new(scope, &*entry.key, found.place())));
    }
    all.retain(|registry| registry.name == "default" || registry.name.starts_with('@'));
    all.extend(config.default_registry());
    for registry in &mut all {
        registry.value = spec::without_credentials(&registry.value).into_owned();
        if registry.name.len() < 2 || !registry.name.starts_with('@') {
            registry.name.clear();
        }
    }
    all
}

/// The registries that a range may start with, as in `work:^1.0.0`, by that prefix.
///
/// <https://pnpm.io/settings/dependency-resolution#namedregistries>
pub(super) fn named_registries(config: &Config) -> Vec<Setting> {
    let by_address = config.find("registries").into_iter().flat_map(Found::inner);
    let by_address =
        by_address.filter_map(|(entry, found)| Some((text_at(&entry.value, "prefix")?, &*entry.key, found)));
    let by_prefix = config.find("namedRegistries").into_iter().flat_map(Found::inner);
    let by_prefix = by_prefix.filter_map(|(entry, found)| Some((&*entry.key, found.text()?, found)));
    let all = by_address.chain(by_prefix);
    all.map(|(prefix, address, found)| {
        Setting::new(prefix, spec::without_credentials(address), found.place())
    })
    .collect()
}

fn options(config: &Config) -> Vec<Setting> {
    let mut options = Vec::new();
    for name in KNOWN.iter().filter(|known| known.is_option).map(|known| known.name) {
        // What these two hold comes one by one.
        let is_whole =
            |found: &Found<'_>| !matches!(name, "lockfile" | "namedRegistries") || found.text().is_some();
        options.extend(
            config
                .find(name)
                .filter(is_whole)
                .map(|found| Setting::new(name, found.spelled(), found.place())),
        );
    }
    let named = named_registries(config).into_iter();
    options.extend(
        named.map(|registry| Setting { name: format!("namedRegistries.{}", registry.name), ..registry }),
    );
    options
}

/// Since pnpm 10 no script runs unless it is listed, which is carried over only if that release `is_certain`.
fn read_builds(
    settings: &mut Settings,
    config: &Config,
    documents: &Documents<'_>,
    is_certain: bool,
) -> Result<()> {
    let mut trusted = config.texts("onlyBuiltDependencies");
    let listed =
        config.find("onlyBuiltDependenciesFile").and_then(|it| Some(path::join(&it.folder(), it.text()?)));
    if let Some(file) = listed.filter(|file| path::is_inside(file)) {
        trusted.extend(Data::read(documents.files, &file)?.texts().map(str::to_owned));
    }
    let mut denied =
        [config.texts("neverBuiltDependencies"), config.texts("ignoredBuiltDependencies")].concat();
    let permissions = config.entries("permissions");
    let permissions =
        permissions.iter().find(|it| it.key == "rules").map_or(permissions, |it| it.value.entries());
    let verdicts = permissions.iter().filter_map(|entry| Some((entry, entry.value.get("build")?)));
    for (entry, verdict) in config.entries("allowBuilds").iter().map(|it| (it, &it.value)).chain(verdicts) {
        (if verdict.is_true() { &mut trusted } else { &mut denied }).push(entry.key.to_string());
    }
    for selector in trusted.iter_mut().chain(&mut denied) {
        *selector = Selector::parse(selector).name;
    }
    let lists = [
        "allowBuilds",
        "permissions",
        "onlyBuiltDependencies",
        "onlyBuiltDependenciesFile",
        "ignoredBuiltDependencies",
    ];
    let list = lists.into_iter().find_map(|name| config.find(name));
    let denies_by_default =
        is_certain && config.release.since(10, 0) && config.texts("neverBuiltDependencies").is_empty();
    let is_limited =
        (list.is_some() || denies_by_default) && config.flag("dangerouslyAllowAllBuilds") != Some(true);
    settings.places.builds = list.or(config.find("neverBuiltDependencies")).map(Found::place);
    (settings.trusted_builds, settings.denied_builds) = (is_limited.then_some(trusted), denied);
    Ok(())
}

/// Whether this release would misread a setting, where it does not just pass over it, or would not have given this
/// member a lockfile of its own.
pub(super) fn rules_out(documents: &Documents<'_>, release: Release) -> Result<bool> {
    if config::workspace_above(documents)?.is_some() {
        return Ok(Config::read(documents, release)?.base == ".");
    }
    let workspace = documents.or_empty(WORKSPACE_FILE)?;
    let mut keys = workspace.entries(&["overrides"]).iter().map(|entry| &*entry.key);
    Ok(keys.any(|key| !overrides::is_understood(key, release)))
}
