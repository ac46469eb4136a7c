//! The settings of Yarn 6, in `.yarnrc.yml` and the root's `package.json`:
//! <https://github.com/yarnpkg/zpm/blob/886b752/packages/zpm-config/schema.json>.

use std::collections::BTreeSet;

use crate::manager::common::reading::unknown;
use crate::manager::common::settings::with_workspaces;
use crate::manager::yarn_common::keys;
use crate::manager::yarn_common::settings::{foreign_overrides, resolutions};
use crate::manager::yarn_common::yarnrc::{self, RC, plain};
use crate::project::{Changes, Documents, MANIFEST};
use crate::settings::{Loss, Override, Patch, Place, Release, Selector, Setting, Settings};
use crate::{Graph, Result, semver};

pub(super) const PROFILES: &str = "workspaceProfiles";

/// The keys at which Yarn berry would stop.
const OWN_KEYS: &str = "enableAutoTypes enableLocalCacheCleanup enableMigrationMode enforceUnsafeHttp \
    localCacheFolderName nodeDistUrl pnpmHoistPatterns pnpmPublicHoistPatterns slowNetworkTimeout workspaceProfiles";

pub(super) fn read(documents: &Documents<'_>, graph: &Graph) -> Result<Settings> {
    let (root, rc) = (documents.or_empty(MANIFEST)?, documents.or_empty(RC)?);
    let mut settings = with_workspaces(&root);
    settings.overrides = resolutions(&root).filter_map(override_of).collect();
    settings.ignored.extend(foreign_overrides(&root));
    yarnrc::read_into(&mut settings, &root, &rc, true);
    read_patches(graph, &mut settings);
    let others = rc.entries(&[]).iter().filter(|entry| !is_known(&entry.key));
    settings.unknown = others.map(|entry| Setting::new(&*entry.key, "", rc.place(entry))).collect();
    settings.unknown.extend(unknown::settings_of(graph));
    for profile in rc.entries(&[PROFILES]).iter().filter_map(|profile| profile.value.get("devDependencies")) {
        for name in profile.entries().iter().map(|entry| &*entry.key) {
            let message = format!("only Yarn 6 has `{PROFILES}`, which gives workspaces `{name}`");
            let remedy = "declare it in the `devDependencies` of those workspaces";
            settings.losses.push(Loss::new("extension", message, remedy).excusing(name));
        }
    }
    Ok(settings)
}

/// Projects keep berry's keys when they move, and Yarn 6 passes over those that it lacks.
fn is_known(key: &str) -> bool {
    keys::knows(Release::default(), key).is_some() || OWN_KEYS.split(' ').any(|own| own == key)
}

pub(super) fn clear(graph: &Graph, project: &mut Changes<'_>) -> Result<()> {
    yarnrc::clear(graph, project)?;
    OWN_KEYS.split(' ').try_for_each(|key| project.unset(RC, &[key]))
}

/// The dependent and the dependency in a key of `resolutions`, which is `[PARENT[@RANGE]/]NAME[@RANGE]`.
pub(super) fn selectors(key: &str) -> Option<(Option<Selector>, Selector)> {
    match Selector::split(key)[..] {
        [package] => Some((None, Selector::parse(package))),
        [parent, package] => Some((Some(Selector::parse(parent)), Selector::parse(package))),
        _ => None,
    }
}

/// A rule that only applies a patch is no override.
fn override_of(Setting { name: key, value, place }: Setting) -> Option<Override> {
    let (parent, package) = selectors(&key)?;
    let range = plain(&package.name, &value);
    let changes_nothing =
        package.range.as_ref().is_some_and(|own| *own == range || semver::satisfies(&range, own));
    let rule =
        Override { parents: parent.into_iter().collect(), package, range, key, place, ..Override::default() };
    (!(value.starts_with("patch:") && changes_nothing)).then_some(rule)
}

fn read_patches(graph: &Graph, settings: &mut Settings) {
    let patched = graph.nodes().filter_map(|node| Some((node.name(), node.version(), node.patch()?)));
    let own: BTreeSet<_> = patched.filter(|(.., path)| !path.contains("builtin<")).collect();
    for (name, version, path) in own {
        let package = Selector { name: name.into(), range: version.map(Into::into) };
        match settings.patches.last().filter(|last| last.package == package) {
            None => settings.patches.push(Patch { package, path: path.into(), place: Place::default() }),
            Some(last) => {
                let message = format!("`{package}` has the patch `{path}` besides `{}`", last.path);
                settings.losses.push(Loss::new("patch", message, "join the two patches into one file"));
            }
        }
    }
}
