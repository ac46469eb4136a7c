//! The settings of Yarn 2 and later, in `.yarnrc.yml` and the root's `package.json`.

use super::resolutions::Key;
use super::write::spelling::{self, Patched};
use super::{RC, yarnrc};
use crate::manager::common::settings;
use crate::manager::yarn_common::RESOLUTIONS;
use crate::manager::yarn_common::settings::{foreign_overrides, resolutions};
use crate::project::{Document, Documents, MANIFEST};
use crate::settings::{Loss, Override, Patch, Place, Release, Selector, Setting, Settings};
use crate::spec::split_name;
use crate::syntax::Value;
use crate::{Graph, Result, address, semver};

/// From this version of the lockfile on, Yarn runs no install script unless it is told to.
const SCRIPTS_OFF_SINCE: u32 = 9;

/// The other keys that decide what is installed, from where, or what is run.
const OPTIONS: [&str; 16] = [
    "approvedGitRepositories",
    "checksumBehavior",
    "compressionLevel",
    "defaultProtocol",
    "enableHardenedMode",
    "enableImmutableInstalls",
    "enableStrictSsl",
    "enableTransparentWorkspaces",
    "injectEnvironmentFiles",
    "nodeLinker",
    "npmMinimalAgeGate",
    "npmPreapprovedPackages",
    "plugins",
    "supportedArchitectures",
    "unsafeHttpWhitelist",
    "yarnPath",
];

pub(super) fn read(documents: &Documents<'_>, release: Release, graph: &Graph) -> Result<Settings> {
    let (root, rc) = (documents.or_empty(MANIFEST)?, documents.or_empty(RC)?);
    let mut settings = settings::with_workspaces(&root);
    for rule in resolutions(&root) {
        read_resolution(&rule, release, &mut settings);
    }
    settings.ignored.extend(foreign_overrides(&root));
    read_patches(graph, &mut settings);
    settings.catalogs = settings::catalogs(&rc, &[]);
    settings::read_extensions(&mut settings, &rc, &["packageExtensions"]);
    let version = graph.lockfile().and_then(|lockfile| lockfile.version.parse().ok()).unwrap_or(0);
    let runs_all = rc.flag(&["enableScripts"]).unwrap_or(version < SCRIPTS_OFF_SINCE);
    settings.trusted_builds = (!runs_all).then(|| built(&root, true));
    settings.denied_builds = built(&root, false);
    let builds = [(&root, "dependenciesMeta"), (&rc, "enableScripts")].into_iter();
    settings.places.builds = builds.filter_map(|(file, key)| Some(file.place(file.entry(&[key])?))).next();
    let options = rc.entries(&[]).iter().filter(|entry| OPTIONS.contains(&&*entry.key));
    settings.options =
        options.map(|entry| Setting { value: on_one_line(&entry.value), ..rc.setting(entry) }).collect();
    let unknown =
        yarnrc::strict_entries(&rc, release).iter().filter(|it| yarnrc::knows(release, &it.key).is_none());
    settings.unknown = unknown.map(|entry| Setting::new(&*entry.key, "", rc.place(entry))).collect();
    settings.unknown.extend(crate::manager::common::reading::unknown::settings_of(graph));
    Ok(settings)
}

fn on_one_line(value: &Value<'_>) -> String {
    let entries = value.entries().iter().map(|entry| format!("{}: {}", entry.key, on_one_line(&entry.value)));
    let parts: Vec<String> = value.items().iter().map(on_one_line).chain(entries).collect();
    value.as_str().map_or_else(|| format!("[{}]", parts.join(", ")), address::redact)
}

fn built(root: &Document, verdict: bool) -> Vec<String> {
    let names = root.entries(&["dependenciesMeta"]).iter().map(|entry| entry.key.to_string());
    names.filter(|name| root.flag(&["dependenciesMeta", name, "built"]) == Some(verdict)).collect()
}

/// A rule that only applies a patch is no override.
fn read_resolution(rule: &Setting, release: Release, settings: &mut Settings) {
    let ignored = |reason| Setting::new(format!("{RESOLUTIONS}.{}", rule.name), reason, rule.place.clone());
    let Some(key) = Key::parse(&rule.name) else {
        return settings.ignored.push(ignored("a key may name one parent at most, and no glob"));
    };
    if !release.since(4, 0) && !key.is_literal() {
        settings
            .ignored
            .push(ignored("a parent's version needs `npm:`, and a range must be as the manifest has it"));
    }
    let (package, range) = (selector((key.name, key.asked)), plain(key.name, &rule.value));
    let changes_nothing =
        package.range.as_ref().is_some_and(|own| *own == range || semver::satisfies(&range, own));
    if !(rule.value.starts_with("patch:") && changes_nothing) {
        let (parents, key) = (key.parent.map(selector).into_iter().collect(), rule.name.clone());
        settings.overrides.push(Override {
            parents,
            package,
            range,
            key,
            place: rule.place.clone(),
            ..Override::default()
        });
    }
}

fn selector((name, range): (&str, Option<&str>)) -> Selector {
    Selector { name: name.into(), range: range.map(|range| plain(name, range)) }
}

fn read_patches(graph: &Graph, settings: &mut Settings) {
    for node in graph.nodes() {
        let Some(patched) = split_name(node.key()).and_then(|(_, reference)| Patched::parse(reference))
        else {
            continue;
        };
        let folder =
            spelling::parent_of(node.key()).map_or(Some(".".into()), |parent| spelling::folder_of(&parent));
        let package = Selector { name: node.name().into(), range: node.version().map(Into::into) };
        let Some(folder) = folder else {
            let message = format!("`{node}` has a patch that another package brings along");
            settings.losses.push(Loss::new(
                "patch",
                message,
                "copy the patch into the project, and apply it there",
            ));
            continue;
        };
        for path in patched.paths(&folder) {
            match settings.patches.iter().find(|known| known.package == package) {
                None => {
                    settings.patches.push(Patch { package: package.clone(), path, place: Place::default() })
                }
                Some(known) if known.path == path => {}
                Some(known) => {
                    let message = format!("`{node}` has the patch `{path}` besides `{}`", known.path);
                    settings.losses.push(Loss::new("patch", message, "join the two patches into one file"));
                }
            }
        }
    }
}

/// A range of `name` without the patches and the protocol that only Yarn knows.
pub(super) fn plain(name: &str, range: &str) -> String {
    let mut range = range.to_owned();
    while let Some(source) = Patched::parse(&range).map(|patched| patched.source().into_owned()) {
        range = match split_name(&source) {
            Some((own, range)) if own == name => range.to_owned(),
            Some((own, range)) => format!("npm:{own}@{}", range.trim_start_matches("npm:")),
            None => "*".to_owned(),
        };
    }
    match range.strip_prefix("npm:") {
        Some(bare) if split_name(bare).is_none() && !bare.starts_with('@') => bare.to_owned(),
        _ => range,
    }
}
