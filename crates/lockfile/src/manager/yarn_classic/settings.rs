//! Yarn 1's settings, in the root's `package.json` and `.yarnrc`.

use super::members::is_exclusion;
use super::resolutions::names_in;
use super::yarnrc::{self, YARNRC};
use crate::manager::common::settings;
use crate::manager::yarn_common::RESOLUTIONS;
use crate::manager::yarn_common::settings::{foreign_overrides, resolutions};
use crate::project::{Documents, MANIFEST};
use crate::settings::{Loss, Override, Selector, Setting, Settings};
use crate::syntax::ini;
use crate::{Result, Source, address, semver, spec};

/// The other keys and flags that decide what is installed, from where, or what is run.
const OPTIONS: [&str; 12] = [
    "flat",
    "frozen-lockfile",
    "ignore-engines",
    "ignore-optional",
    "ignore-platform",
    "no-lockfile",
    "pure-lockfile",
    "strict-ssl",
    "unsafe-disable-integrity-migration",
    "workspaces-experimental",
    "yarn-offline-mirror",
    "yarn-path",
];

pub(super) fn read(documents: &Documents<'_>) -> Result<Settings> {
    let root = documents.or_empty(MANIFEST)?;
    let mut settings = settings::with_workspaces(&root);
    for pattern in settings.workspaces.extract_if(.., |pattern| is_exclusion(pattern)) {
        let reason = "Yarn 1 cannot exclude a folder from `workspaces`";
        settings.ignored.push(Setting::new(pattern, reason, root.place_of(&["workspaces"])));
    }
    for rule in resolutions(&root) {
        read_resolution(rule, &mut settings);
    }
    settings.ignored.extend(foreign_overrides(&root));
    if !root.texts(&["workspaces", "nohoist"]).is_empty() {
        let remedy = "check that the packages that it names still find their files";
        settings.losses.push(Loss::new("setting", "`workspaces.nohoist` is known to Yarn 1 alone", remedy));
    }
    let text = ini::decode(documents.files.read(YARNRC)?.unwrap_or_default());
    let own = yarnrc::parse(&text.map_err(|error| error.in_file(documents.files.describe(YARNRC)))?);
    for Setting { name, value, place } in documents.npmrc()?.0.iter().map(Setting::from).chain(own) {
        match name.trim_start_matches("--") {
            "ignore-scripts" => {
                (settings.trusted_builds, settings.places.builds) =
                    ((value == "true").then(Vec::new), Some(place));
            }
            name if OPTIONS.contains(&name) => {
                settings.options.push(Setting::new(name, address::redact(&value), place))
            }
            _ => {}
        }
    }
    Ok(settings)
}

/// See <https://github.com/yarnpkg/yarn/blob/v1.22.22/src/resolution-map.js>.
fn read_resolution(Setting { name: key, value: range, place }: Setting, settings: &mut Settings) {
    let mut names = names_in(&key);
    // Yarn 1 compares names alone, so a key with a version never applies.
    let Some(package) = names.pop().map(Selector::parse).filter(|package| package.range.is_none()) else {
        return;
    };
    let is_tag = spec::source_of(&range) == Source::Registry
        && !range.contains(':')
        && semver::parse_range(&range).is_none();
    if is_tag {
        return settings.ignored.push(Setting::new(
            format!("{RESOLUTIONS}.{key}"),
            "its value may not be a tag",
            place,
        ));
    }
    let deep = names.len() > 1 && names.last().is_some_and(|name| name.contains('*'));
    let parents = names.into_iter().filter(|name| !name.contains('*')).map(Selector::parse).collect();
    settings.overrides.push(Override {
        parents,
        deep,
        anchored: !key.starts_with("**/"),
        package,
        range,
        key,
        place,
    });
}
