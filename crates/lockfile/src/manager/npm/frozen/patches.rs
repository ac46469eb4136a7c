//! What npm 12 records of patches and extensions, against the project's files.
//! <https://github.com/npm/cli/blob/v12.2.3/workspaces/arborist/lib/patched-dependencies.js>

use foldhash::{HashMap, HashSet};

use super::settings::{self, EXTENSIONS};
use crate::base::integrity::sha512;
use crate::manager::common::frozen::{DriftKind, Frozen, label};
use crate::manager::npm::read::{EXTENSION_FILE_HASH, EXTENSIONS_HASH};
use crate::settings::{Patch, Place};
use crate::{Node, Result, Source, path, semver};

pub(super) fn check(frozen: &Frozen<'_>) -> Result<()> {
    patches(frozen)?;
    let declared =
        frozen.root.and_then(|root| Some((root.get(&[EXTENSIONS])?, root.place_of(&[EXTENSIONS]))));
    let hash = declared.map(|(extensions, place)| (settings::extensions_hash(&extensions.into()), place));
    compare_hash(frozen, &format!("`{EXTENSIONS}`"), hash, EXTENSIONS_HASH);
    match &frozen.settings.hooks[..] {
        [] => compare_hash(frozen, "an extension file", None, EXTENSION_FILE_HASH),
        [hook] => {
            let hash = Some((hook.value.clone(), hook.place.clone()));
            compare_hash(frozen, &format!("`{}`", hook.name), hash, EXTENSION_FILE_HASH);
        }
        [first, second, ..] => {
            let message = format!("npm takes `{}` or `{}`, and not both", first.name, second.name);
            frozen.add(DriftKind::Settings, &second.place, None, message);
        }
    }
    Ok(())
}

fn compare_hash(frozen: &Frozen<'_>, what: &str, wanted: Option<(String, Place)>, key: &str) {
    let root = frozen.graph.root();
    let (message, place) = match (wanted, root.recorded(key)) {
        (Some((_, place)), None) => (format!("the lockfile was made without {what}"), place),
        (Some((hash, place)), Some(locked)) if hash != locked => {
            (format!("{what} has changed since the lockfile was made"), place)
        }
        (None, Some(_)) => {
            let place =
                Place { file: frozen.lockfile.path.clone(), span: 0..0, line: root.line().unwrap_or(1) };
            (format!("the lockfile was made with {what}"), place)
        }
        _ => return,
    };
    frozen.add(DriftKind::Settings, &place, None, message);
}

fn patches(frozen: &Frozen<'_>) -> Result<()> {
    let mut by_name: HashMap<&str, Vec<&Patch>> = HashMap::default();
    for patch in &frozen.settings.patches {
        by_name.entry(&patch.package.name).or_default().push(patch);
    }
    let (mut used, mut hashes) = (HashSet::default(), HashMap::default());
    for node in
        frozen.graph.nodes().filter(|node| node.source() != Source::Workspace && !node.scopes().is_empty())
    {
        // A key names the folder in `node_modules`, which for an alias is not the package.
        let name = node.key().rsplit_once("node_modules/").map_or(node.name(), |(_, name)| name);
        let patch = by_name.get(name).and_then(|patches| most_specific(patches, name, node));
        used.extend(patch.map(|patch| &patch.package));
        match patch {
            _ if !frozen.view.contains(node) => {}
            None if node.is_patched() => {
                frozen.entry(
                    DriftKind::Settings,
                    node,
                    "is patched in the lockfile, and not in the manifest",
                );
            }
            None => {}
            Some(patch) => {
                if !hashes.contains_key(&patch.path) {
                    let file = path::is_inside(&patch.path).then(|| frozen.documents.files.read(&patch.path));
                    hashes.insert(&patch.path, file.transpose()?.flatten().map(|bytes| sha512(&bytes)));
                }
                if let Some(cause) = difference(patch, hashes[&patch.path].as_deref(), node) {
                    let message = format!("the patch of `{}` {cause}", label(node));
                    frozen.add(DriftKind::Settings, &patch.place, Some(name), message);
                }
            }
        }
    }
    for patch in frozen.settings.patches.iter().filter(|patch| !used.contains(&patch.package)) {
        let message = format!("the patch of `{}` applies to no package", patch.package);
        frozen.add(DriftKind::Settings, &patch.place, Some(&patch.package.name), message);
    }
    Ok(())
}

fn difference(patch: &Patch, hash: Option<&str>, node: Node<'_>) -> Option<String> {
    let file = &patch.path;
    Some(match node.patch() {
        _ if hash.is_none() => format!("is `{file}`, which the project does not have"),
        _ if node.source() != Source::Registry => "is for a package that is not a registry's".to_owned(),
        None => "is not in the lockfile".to_owned(),
        Some(locked) if path::join(".", locked) != *file => {
            format!("is `{file}`, and `{locked}` in the lockfile")
        }
        Some(_) if hash != node.patch_hash() => "has changed since the lockfile was made".to_owned(),
        Some(_) => return None,
    })
}

/// One version comes before a range, a range before one that holds it, and a name alone last.
fn most_specific<'p>(patches: &[&'p Patch], name: &str, node: Node<'_>) -> Option<&'p Patch> {
    let range = |patch: &Patch| patch.package.range.as_deref().and_then(semver::parse_range);
    let matching =
        patches.iter().copied().filter(|patch| patch.package.matches(name, node.version().unwrap_or("")));
    matching.reduce(|best, next| match (range(best), range(next)) {
        (Some(wide), Some(narrow)) if wide.allows_all(&narrow) => next,
        (None, Some(_)) => next,
        _ => best,
    })
}
