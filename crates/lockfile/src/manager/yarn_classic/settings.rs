//! Yarn 1's settings, in the root's `package.json`, `.yarnrc` and `.npmrc`.

use super::write::patterns::names_in;
use crate::Result;
use crate::manager::common::settings::{self, npmrc_registries};
use crate::project::{Documents, MANIFEST};
use crate::settings::{Loss, Override, Place, Selector, Setting, Settings};

pub(super) fn read(documents: &Documents<'_>) -> Result<Settings> {
    let root = documents.or_empty(MANIFEST)?;
    let mut settings = settings::with_workspaces(&root);
    let resolutions = settings::pairs(&root, root.entries(&["resolutions"]));
    settings.overrides = resolutions.into_iter().filter_map(resolution).collect();
    if !root.texts(&["workspaces", "nohoist"]).is_empty() {
        let remedy = "check that the packages that it names still find their files";
        settings.losses.push(Loss::new("setting", "`workspaces.nohoist` is known to Yarn 1 alone", remedy));
    }
    for (text, line) in documents.files.read_text(".yarnrc")?.unwrap_or_default().lines().zip(1..) {
        let mut words = text.split_whitespace().map(|word| word.trim_matches('"'));
        let place = Place { file: ".yarnrc".into(), span: 0..0, line };
        match words.next().zip(words.next()) {
            Some(("registry", address)) => settings.registries.push(Setting::new("", address, place)),
            Some((key, address)) if let Some(scope) = key.strip_suffix(":registry") => {
                settings.registries.push(Setting::new(scope, address, place));
            }
            Some(("ignore-scripts" | "--ignore-scripts" | "--install.ignore-scripts", "true")) => {
                settings.trusted_builds = Some(Vec::new());
            }
            _ => {}
        }
    }
    settings.registries.extend(npmrc_registries(documents)?);
    Ok(settings)
}

fn resolution(Setting { name: key, value: range, place }: Setting) -> Option<Override> {
    let mut names = names_in(&key);
    // Yarn 1 compares names alone, so a key with a version never applies.
    let package = names.pop().map(Selector::parse).filter(|package| package.range.is_none())?;
    let deep = names.len() > 1 && names.last().is_some_and(|name| name.contains('*'));
    let parents = names.into_iter().filter(|name| !name.contains('*')).map(Selector::parse).collect();
    Some(Override { parents, deep, anchored: !key.starts_with("**/"), package, range, key, place })
}
