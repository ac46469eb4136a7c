//! pnpm's settings, in `pnpm-workspace.yaml`, the root's `package.json` and `.npmrc`.

use super::write::key::selected_name;
use super::write::settings::{PNPM_ONLY, WORKSPACE_FILE, split_override};
use crate::manager::common::settings::{self, npmrc_registries};
use crate::project::{Document, Documents, Files, MANIFEST};
use crate::settings::{Loss, Place, Selector, Setting, Settings};
use crate::syntax::Data;
use crate::{Graph, Result, path};

pub(super) fn read(documents: &Documents<'_>, graph: &Graph) -> Result<Settings> {
    let (root, workspace) = (documents.or_empty(MANIFEST)?, documents.or_empty(WORKSPACE_FILE)?);
    let place = |name: &'static str| -> (&Document, Vec<&str>) {
        if workspace.get(&[name]).is_some() { (&workspace, vec![name]) } else { (&root, vec!["pnpm", name]) }
    };
    let (manifest_data, workspace_data) = (Data::from(root.value()), Data::from(workspace.value()));
    let setting = |name: &str| workspace_data.get(name).unwrap_or(manifest_data.at(&["pnpm", name]));
    let mut settings = Settings {
        workspaces: workspace.texts(&["packages"]),
        catalogs: settings::catalogs(&workspace, &[]),
        ignored_optional: setting("ignoredOptionalDependencies").texts().map(Into::into).collect(),
        skips_peers: graph.source_text().contains("\n  autoInstallPeers: false"),
        ..Settings::default()
    };
    settings.workspaces.retain(|glob| !matches!(&**glob, "." | "./"));
    for (document, keys) in
        [(&root, &["resolutions"][..]), (&root, &["pnpm", "overrides"]), (&workspace, &["overrides"])]
    {
        for rule in settings::overrides(document, keys, false, selectors) {
            settings.overrides.retain(|known| known.key != rule.key);
            settings.overrides.push(rule);
        }
    }
    let (document, keys) = place("patchedDependencies");
    settings.patches = settings::patches(document, &keys);
    let (document, keys) = place("packageExtensions");
    settings::read_extensions(&mut settings, document, &keys);
    let rules = setting("peerDependencyRules");
    let allowed = rules.at(&["allowedVersions"]).entries().iter().map(|(key, _)| Selector::last_name(key));
    let waived = ["ignoreMissing", "allowAny"].into_iter().flat_map(|key| rules.at(&[key]).texts());
    settings.waived_peers = waived.chain(allowed).map(Into::into).collect();
    read_builds(&mut settings, &setting, documents.files)?;
    let pinned = root.text(&["packageManager"]).and_then(|it| it.strip_prefix("pnpm@")?.split('.').next());
    if pinned.and_then(|major| major.parse::<u32>().ok()).is_some_and(|major| major >= 10)
        && !setting("dangerouslyAllowAllBuilds").is_true()
        && setting("neverBuiltDependencies").is_empty()
    {
        settings.trusted_builds.get_or_insert_default();
    }
    for (name, in_npmrc) in [
        ("autoInstallPeers", "auto-install-peers"),
        ("excludeLinksFromLockfile", "exclude-links-from-lockfile"),
        ("sharedWorkspaceLockfile", "shared-workspace-lockfile"),
        ("pnpmfile", "pnpmfile"),
    ] {
        let own = workspace.entry(&[name]).map(|entry| workspace.setting(entry));
        let option = own.or(documents.npmrc()?.entry(in_npmrc).map(Setting::from));
        settings.options.extend(option.map(|option| Setting { name: name.into(), ..option }));
    }
    for (name, remedy) in [
        ("configDependencies", "copy the settings that they provide into the project"),
        ("ignoredOptionalDependencies", "the new manager may install them when it next resolves"),
    ] {
        if !setting(name).is_empty() {
            settings.losses.push(Loss::new(PNPM_ONLY, format!("only pnpm has `{name}`"), remedy));
        }
    }
    for name in ["pnpmfile", "configDependencies"].into_iter().filter(|name| *setting(name) != Data::Null) {
        let (document, keys) = place(name);
        settings.hooks.push(Setting::new(name, "", document.place_of(&keys)));
    }
    let configured = settings.option("pnpmfile").map(|it| it.value.clone()).filter(|it| path::is_inside(it));
    for file in [".pnpmfile.cjs", ".pnpmfile.mjs", "pnpmfile.js"].into_iter().chain(configured.as_deref()) {
        if let Some(text) = documents.files.read_text(file)? {
            let remedy = "express what its hooks do as overrides or package extensions";
            settings.losses.push(Loss::new(PNPM_ONLY, format!("only pnpm runs `{file}`"), remedy));
            settings.hooks.push(Setting::new(file, text, Place { file: file.into(), span: 0..0, line: 1 }));
        }
    }
    let default = workspace
        .entry(&["registry"])
        .map(|entry| Setting { name: "default".into(), ..workspace.setting(entry) });
    for mut registry in
        settings::pairs(&workspace, workspace.entries(&["registries"])).into_iter().chain(default)
    {
        if registry.name == "default" {
            registry.name.clear();
        }
        if registry.name.is_empty() || registry.name.starts_with('@') {
            settings.registries.push(registry);
        }
    }
    settings.registries.extend(npmrc_registries(documents)?);
    Ok(settings)
}

fn selectors(key: &str) -> Vec<&str> {
    let (parent, package) = split_override(key);
    parent.into_iter().chain([package]).collect()
}

fn read_builds<'d>(
    settings: &mut Settings,
    setting: &impl Fn(&str) -> &'d Data,
    files: &dyn Files,
) -> Result<()> {
    let names =
        |list: &Data| list.texts().map(|selector| selected_name(selector).to_owned()).collect::<Vec<_>>();
    let (only, allowed) = (setting("onlyBuiltDependencies"), setting("allowBuilds"));
    let mut trusted = names(only);
    let file = setting("onlyBuiltDependenciesFile").as_str();
    if let Some(file) = file.map(|file| path::join(".", file)).filter(|file| path::is_inside(file)) {
        trusted.extend(names(&Data::read(files, &file)?));
    }
    settings.denied_builds =
        [names(setting("neverBuiltDependencies")), names(setting("ignoredBuiltDependencies"))].concat();
    for (selector, verdict) in allowed.entries() {
        let list = if verdict.is_true() { &mut trusted } else { &mut settings.denied_builds };
        list.push(selected_name(selector).into());
    }
    let has_list = file.is_some()
        || [only, allowed, setting("ignoredBuiltDependencies")].iter().any(|list| **list != Data::Null);
    settings.trusted_builds =
        (has_list && !setting("dangerouslyAllowAllBuilds").is_true()).then_some(trusted);
    Ok(())
}
