//! The settings of Yarn 2 and later, in `.yarnrc.yml` and the root's `package.json`.

use super::resolutions::Key;
use super::write::spelling::{self, Patched};
use super::{RC, yarnrc};
use crate::manager::common::settings;
use crate::manager::yarn_common::RESOLUTIONS;
use crate::manager::yarn_common::settings::{foreign_overrides, resolutions};
use crate::manager::yarn_common::yarnrc::{plain, read_into};
use crate::project::{Documents, MANIFEST};
use crate::settings::{Loss, Override, Patch, Place, Release, Selector, Setting, Settings};
use crate::spec::split_name;
use crate::{Graph, Result, semver};

/// From this version of the lockfile on, Yarn runs no install script unless it is told to.
const SCRIPTS_OFF_SINCE: u32 = 9;

pub(super) fn read(documents: &Documents<'_>, release: Release, graph: &Graph) -> Result<Settings> {
    let (root, rc) = (documents.or_empty(MANIFEST)?, documents.or_empty(RC)?);
    let mut settings = settings::with_workspaces(&root);
    for rule in resolutions(&root) {
        read_resolution(&rule, release, &mut settings);
    }
    settings.ignored.extend(foreign_overrides(&root));
    read_patches(graph, &mut settings);
    let version = graph.lockfile().and_then(|lockfile| lockfile.version.parse().ok()).unwrap_or(0);
    read_into(&mut settings, &root, &rc, version < SCRIPTS_OFF_SINCE);
    let unknown =
        yarnrc::strict_entries(&rc, release).iter().filter(|it| yarnrc::knows(release, &it.key).is_none());
    settings.unknown = unknown.map(|entry| Setting::new(&*entry.key, "", rc.place(entry))).collect();
    settings.unknown.extend(crate::manager::common::reading::unknown::settings_of(graph));
    Ok(settings)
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
