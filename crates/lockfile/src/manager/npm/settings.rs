//! npm's settings, in the root's `package.json` and `.npmrc`, as one release reads them.
//! <https://github.com/npm/cli/blob/v12.2.3/workspaces/config/lib/definitions/definitions.js>

use crate::base::integrity::sha512;
use crate::manager::common::reading::unknown;
use crate::manager::common::settings::{self, ignore_field, npmrc_registries};
use crate::project::{Document, Documents, MANIFEST};
use crate::settings::{Loss, Place, Release, Selector, Setting, Settings};
use crate::syntax::Data;
use crate::syntax::json_out::{self, Style};
use crate::{Graph, Result, path};

pub(super) const PATCHES: &str = "patchedDependencies";
pub(super) const EXTENSIONS: &str = "packageExtensions";
const SCRIPTS: &str = "allowScripts";

/// The fields of the root's manifest that came with npm 12.
pub(super) const SINCE_12: [&str; 2] = [PATCHES, EXTENSIONS];

/// The keys of `.npmrc` that decide what is installed or run, with the first major release that has each.
const OPTIONS: &[(&str, u32)] = &[
    ("allow-directory", 11),
    ("allow-file", 11),
    ("allow-git", 11),
    ("allow-remote", 11),
    ("allow-scripts", 11),
    ("before", 6),
    ("dangerously-allow-all-scripts", 11),
    ("extension-file", 12),
    ("force", 6),
    ("global-style", 6),
    ("ignore-extension", 12),
    ("ignore-scripts", 6),
    ("include", 7),
    ("install-links", 8),
    ("install-strategy", 9),
    ("legacy-bundling", 6),
    ("legacy-peer-deps", 7),
    ("min-release-age", 11),
    ("min-release-age-exclude", 11),
    ("omit", 7),
    ("package-lock", 6),
    ("replace-registry-host", 8),
    ("strict-allow-scripts", 11),
    ("strict-peer-deps", 7),
];

pub(super) fn read(documents: &Documents<'_>, release: Release, graph: &Graph) -> Result<Settings> {
    let root = documents.or_empty(MANIFEST)?;
    let mut settings = Settings {
        registries: npmrc_registries(documents)?,
        unknown: unknown::settings_of(graph),
        ..Settings::default()
    };
    ignore_field(&mut settings, &root, &["resolutions"], "it is Yarn's field, and npm's is `overrides`");
    ignore_field(&mut settings, &root, &["pnpm", "overrides"], "only pnpm reads it");
    // A lockfile of format 1 that has members is a later release's.
    if super::members::has_workspaces(release) || graph.workspaces().len() > 1 {
        settings.workspaces = settings::workspace_globs(&root);
        settings.places.workspaces = root.entry(&["workspaces"]).map(|entry| root.place(entry));
    } else {
        ignore_field(&mut settings, &root, &["workspaces"], "workspaces came with npm 7");
    }
    if release.since(8, 3) {
        settings.overrides = settings::overrides(&root, &["overrides"], true, |key| vec![key]);
    } else {
        ignore_field(&mut settings, &root, &["overrides"], "it came with npm 8.3");
    }
    if release.since(11, 0) {
        settings.trusted_builds = root.get(&[SCRIPTS]).map(|_| scripts(&root, "true"));
        settings.denied_builds = scripts(&root, "false");
        settings.places.builds = root.entry(&[SCRIPTS]).map(|entry| root.place(entry));
    } else {
        ignore_field(&mut settings, &root, &[SCRIPTS], "it came with npm 11");
    }
    if release.since(12, 0) {
        settings.patches = settings::patches(&root, &[PATCHES]);
        settings::read_extensions(&mut settings, &root, &[EXTENSIONS]);
    } else {
        SINCE_12.iter().for_each(|field| ignore_field(&mut settings, &root, &[field], "it came with npm 12"));
    }
    read_options(&mut settings, documents, release)?;
    read_extension_files(&mut settings, documents, release)?;
    Ok(settings)
}

fn scripts(root: &Document, verdict: &str) -> Vec<String> {
    let listed = root.entries(&[SCRIPTS]).iter().filter(|entry| entry.value.as_str() == Some(verdict));
    let mut names: Vec<String> = listed.map(|entry| Selector::parse(&entry.key).name).collect();
    names.dedup();
    names
}

fn read_options(settings: &mut Settings, documents: &Documents<'_>, release: Release) -> Result<()> {
    for entry in &documents.npmrc()?.0 {
        match OPTIONS.iter().find(|(key, _)| *key == entry.key.trim_end_matches("[]")) {
            Some(&(_, major)) if release.major() < major => {
                settings.ignored.push(Setting { value: format!("it came with npm {major}"), ..entry.into() });
            }
            Some(_) => settings.options.push(entry.into()),
            None => {}
        }
    }
    Ok(())
}

/// Each file becomes a hook whose value is the hash that the lockfile should have of it.
/// <https://github.com/npm/cli/blob/v12.2.3/workspaces/arborist/lib/npm-extension.js>
fn read_extension_files(settings: &mut Settings, documents: &Documents<'_>, release: Release) -> Result<()> {
    let files = match settings.option("extension-file") {
        Some(named) => vec![path::join(".", &named.value)],
        None => vec![".npm-extension.mjs".to_owned(), ".npm-extension.cjs".to_owned()],
    };
    for file in files.into_iter().filter(|file| path::is_inside(file)) {
        let Some(bytes) = documents.files.read(&file)? else { continue };
        let place = Place { file: file.clone(), span: 0..0, line: 1 };
        if !release.since(12, 0) {
            settings.ignored.push(Setting::new(file, "it came with npm 12", place));
            continue;
        }
        let message = format!("only npm runs `{file}`, which changes the manifests of dependencies");
        settings.losses.push(Loss::new("hook", message, "say the same in `packageExtensions`"));
        let header = format!("npm-extension:v1:{}\n", file.rsplit('.').next().unwrap_or_default());
        settings.hooks.push(Setting::new(file, sha512(&[header.as_bytes(), &bytes].concat()), place));
    }
    Ok(())
}

pub(super) fn is_on(settings: &Settings, option: &str) -> bool {
    settings.option(option).is_some_and(|option| option.value == "true")
}

/// The root's `packageExtensionsHash`: of the field's JSON, without spaces and with its keys sorted.
/// <https://github.com/npm/cli/blob/v12.2.3/workspaces/arborist/lib/package-extensions.js>
pub(super) fn extensions_hash(extensions: &Data) -> String {
    sha512(
        json_out::print(&(&extensions.sorted()).into(), Style { indent: "", newline: "", end: "" })
            .as_bytes(),
    )
}

/// The addresses that overrides put in the place of ranges.
pub(super) fn overridden_by_address(documents: &Documents<'_>) -> Result<foldhash::HashSet<String>> {
    let rules = settings::overrides(&*documents.or_empty(MANIFEST)?, &["overrides"], true, |key| vec![key]);
    Ok(rules.into_iter().map(|rule| rule.range).filter(|range| range.starts_with("http")).collect())
}
