//! The settings of Yarn 2 and later, in `.yarnrc.yml` and the root's `package.json`.

use super::write::spelling::{self, Patched};
use crate::manager::common::settings;
use crate::project::{Document, Documents, MANIFEST};
use crate::settings::{Loss, Override, Patch, Place, Selector, Setting, Settings};
use crate::spec::split_name;
use crate::{Graph, Result, semver};

/// From this version of the lockfile on, Yarn runs no install script unless it is told to.
const SCRIPTS_OFF_SINCE: u32 = 9;

pub(super) fn read(documents: &Documents<'_>, graph: &Graph) -> Result<Settings> {
    let (root, rc) = (documents.or_empty(MANIFEST)?, documents.or_empty(".yarnrc.yml")?);
    let mut settings = settings::with_workspaces(&root);
    let resolutions = settings::pairs(&root, root.entries(&["resolutions"]));
    settings.overrides = resolutions.into_iter().filter_map(read_resolution).collect();
    read_patches(graph, &mut settings);
    settings.catalogs = settings::catalogs(&rc, &[]);
    settings::read_extensions(&mut settings, &rc, &["packageExtensions"]);
    let version = graph.lockfile().and_then(|lockfile| lockfile.version.parse().ok()).unwrap_or(0);
    let runs_all = rc.flag(&["enableScripts"]).unwrap_or(version < SCRIPTS_OFF_SINCE);
    settings.trusted_builds = (!runs_all).then(|| built(&root, true));
    settings.denied_builds = built(&root, false);
    let scopes = rc.entries(&["npmScopes"]).iter().map(|scope| (format!("@{}", scope.key), &scope.value));
    for (scope, holder) in [(String::new(), rc.value())].into_iter().chain(scopes) {
        let server = holder.entries().iter().rfind(|entry| entry.key == "npmRegistryServer");
        settings.registries.extend(server.map(|entry| Setting { name: scope, ..rc.setting(entry) }));
    }
    Ok(settings)
}

fn built(root: &Document, verdict: bool) -> Vec<String> {
    let names = root.entries(&["dependenciesMeta"]).iter().map(|entry| entry.key.to_string());
    names.filter(|name| root.flag(&["dependenciesMeta", name, "built"]) == Some(verdict)).collect()
}

/// Nothing for a key that Yarn ignores, nor for a rule that only applies a patch.
fn read_resolution(Setting { name: key, value: range, place }: Setting) -> Option<Override> {
    let mut selectors = Vec::new();
    let mut rest = &*key;
    while !rest.is_empty() {
        let slash = rest.match_indices('/').nth(usize::from(rest.starts_with('@')));
        let (part, after) = rest.split_at(slash.map_or(rest.len(), |(at, _)| at));
        let Selector { name, range } = Selector::parse(part);
        selectors.push(Selector { range: range.map(|range| plain(&name, &range)), name });
        rest = after.strip_prefix('/').unwrap_or(after);
    }
    let package = selectors.pop().filter(|_| selectors.len() < 2 && !key.starts_with('*'))?;
    let (is_patch, range) = (range.starts_with("patch:"), plain(&package.name, &range));
    let changes_nothing =
        package.range.as_ref().is_some_and(|own| *own == range || semver::satisfies(&range, own));
    (!(is_patch && changes_nothing)).then_some(Override {
        parents: selectors,
        package,
        range,
        key,
        place,
        ..Override::default()
    })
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
