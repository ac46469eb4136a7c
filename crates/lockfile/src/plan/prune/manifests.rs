//! The manifests of a pruned project.

use std::collections::BTreeSet;

use foldhash::{HashMap, HashSet};

use super::plan::{Plan, is_runtime};
use crate::base::glob::Glob;
use crate::project::Changes;
use crate::settings::{Selector, Settings};
use crate::spec::local_path;
use crate::syntax::Data;
use crate::{Kind, Node, NodeId, Result, Source, path, semver};

const MANIFEST: &str = "package.json";

/// The fields that managers read in the root's manifest alone.
const ROOT_FIELDS: [&str; 10] = [
    "packageManager",
    "packageExtensions",
    "overrides",
    "resolutions",
    "pnpm",
    "patchedDependencies",
    "trustedDependencies",
    "allowScripts",
    "catalog",
    "catalogs",
];

/// Where overrides are kept.
const OVERRIDES: [(&str, &[&str]); 4] = [
    (MANIFEST, &["overrides"]),
    (MANIFEST, &["resolutions"]),
    (MANIFEST, &["pnpm", "overrides"]),
    ("pnpm-workspace.yaml", &["overrides"]),
];

/// Where patches are named.
const PATCHES: [(&str, &[&str]); 3] = [
    (MANIFEST, &["patchedDependencies"]),
    (MANIFEST, &["pnpm", "patchedDependencies"]),
    ("pnpm-workspace.yaml", &["patchedDependencies"]),
];

pub(super) fn write(plan: &Plan<'_>, out: &mut Changes<'_>) -> Result<()> {
    let kept = plan.kept.nodes();
    for (node, folder) in
        kept.filter_map(|node| Some((node, node.path().filter(|path| path::is_inside(path))?)))
    {
        let home = plan.moves.path(folder);
        let is_workspace = node.source() == Source::Workspace;
        for name in [MANIFEST, "package.yaml", "deno.json", "deno.jsonc"]
            .into_iter()
            .filter(|name| is_workspace || *name == MANIFEST)
        {
            if let Some(bytes) = plan.files.read(&path::join(folder, name))? {
                out.write(&path::join(&home, name), bytes);
            }
        }
        let manifest = path::join(&home, MANIFEST);
        if is_workspace
            || node.dependencies().any(|edge| edge.kind() != Kind::Peer && plan.omits(edge.kind()))
        {
            [&manifest, &path::join(&home, "package.yaml")]
                .into_iter()
                .try_for_each(|file| omit(plan, node, file, out))?;
        }
        if plan.standalone.is_some() {
            follow_moves(plan, folder, &manifest, out)?;
        } else if node.id() == NodeId::ROOT || is_workspace && plan.abilities.nests_workspaces {
            narrow_members(plan, node, &manifest, out)?;
        }
    }
    let root = Data::read(plan.files, MANIFEST)?;
    if let Some(new_root) = plan.standalone {
        become_root(plan, new_root, &root, out)?;
    }
    OVERRIDES.into_iter().try_for_each(|(file, keys)| mend_overrides(plan, &root, file, keys, out))?;
    PATCHES.into_iter().try_for_each(|(file, keys)| narrow_patches(plan, file, keys, out))
}

/// Takes the omitted dependencies out of the manifest of `folder`.
fn omit(plan: &Plan<'_>, folder: Node<'_>, file: &str, out: &mut Changes<'_>) -> Result<()> {
    if !plan.omits(Kind::Development) && !plan.omits(Kind::Optional) {
        return Ok(());
    }
    let (manifest, [production, optional]) =
        (out.data(file)?, [Kind::Production, Kind::Optional].map(Kind::manifest_field));
    if plan.omits(Kind::Development) {
        // Where a name is declared twice and the development range is the locked one, it takes the other's place.
        let development: HashMap<&str, &str> =
            manifest.at(&[Kind::Development.manifest_field()]).pairs().collect();
        let locked = folder
            .dependencies()
            .filter(|edge| edge.range().is_some_and(|range| development.get(edge.name()) == Some(&range)));
        for edge in locked
            .filter(|edge| edge.kind() != Kind::Development || plan.promoted.contains_key(&edge.index()))
        {
            let range = development[edge.name()];
            for field in [production, optional].into_iter().filter(|_| edge.kind() != Kind::Peer) {
                if manifest.at(&[field, edge.name()]).as_str().is_some_and(|own| own != range) {
                    out.set(file, &[field, edge.name()], range)?;
                }
            }
        }
        out.unset(file, &[Kind::Development.manifest_field()])?;
        if folder.dependencies().any(|edge| is_runtime(&edge)) {
            out.unset(file, &["devEngines", "runtime"])?;
        }
    }
    if plan.omits(Kind::Optional) {
        // A name that is in both fields is optional.
        let twice = manifest
            .at(&[optional])
            .pairs()
            .filter(|(name, _)| manifest.at(&[production]).get(name).is_some());
        twice.into_iter().try_for_each(|(name, _)| out.unset(file, &[production, name]))?;
        out.unset(file, &[optional])?;
    }
    Ok(())
}

/// Carries over the patches that apply to a package that stays, and takes out the others, which managers refuse.
fn narrow_patches(plan: &Plan<'_>, file: &str, keys: &[&str], out: &mut Changes<'_>) -> Result<()> {
    let data = out.data(file)?;
    let mut patches: Vec<_> =
        data.at(keys).pairs().map(|(key, patch)| (Selector::parse(key), key, patch)).collect();
    // The narrowest selector counts: a version, then a range, then a name.
    patches.sort_by_key(|(selector, ..)| {
        (selector.range.is_none(), !selector.range.as_deref().is_some_and(semver::is_version))
    });
    // A binary lockfile, which has no lines, does not show its patches.
    let patched =
        plan.kept.nodes().filter(|node| !patches.is_empty() && (node.is_patched() || node.line().is_none()));
    let applied = |node: Node<'_>| {
        patches
            .iter()
            .find(|own| own.0.matches(node.name(), node.version().or(node.resolved()).unwrap_or("")))
    };
    let used: HashSet<&str> = patched.filter_map(|node| Some(applied(node)?.1)).collect();
    for &(_, key, patch) in &patches {
        let (keys, old) = ([keys, &[key]].concat(), path::join(".", patch));
        if !used.contains(key) {
            out.unset(file, &keys)?;
            continue;
        }
        plan.carry(patch);
        if plan.moves.path(&old) != old {
            out.set(file, &keys, &*plan.moves.path(&old))?;
        }
    }
    Ok(())
}

fn follow_moves(plan: &Plan<'_>, folder: &str, manifest: &str, out: &mut Changes<'_>) -> Result<()> {
    let (data, mut moved) = (out.data(manifest)?, HashMap::default());
    for field in Kind::ALL.iter().map(|kind| kind.manifest_field()) {
        for (name, range) in data.at(&[field]).pairs() {
            let new = plan.moves.range(folder, range);
            if new != range {
                moved.insert((field, name), new.into_owned());
            }
        }
    }
    out.set_ranges(manifest, &moved)
}

fn members_key(manifest: &Data) -> &'static [&'static str] {
    if matches!(manifest.at(&["workspaces"]), Data::Map(_)) {
        &["workspaces", "packages"]
    } else {
        &["workspaces"]
    }
}

/// Drops the globs that match no kept member: some managers refuse a path that is not there.
fn narrow_members(plan: &Plan<'_>, owner: Node<'_>, manifest: &str, out: &mut Changes<'_>) -> Result<()> {
    let data = out.data(manifest)?;
    let globs = Settings::workspaces_in(&data);
    if globs.is_empty() {
        return Ok(());
    }
    let kept = plan
        .workspaces()
        .filter_map(Node::path)
        .map(|member| path::relative(owner.path().unwrap_or("."), member));
    let kept: BTreeSet<String> = kept.collect();
    let is_needed = |glob: &&String| {
        let glob = glob.trim_start_matches('/');
        let is_plain = !glob.contains(['*', '?', '{', '[', '(', '\\']);
        let matcher = Glob::new(glob);
        glob.starts_with('!')
            || if is_plain {
                kept.contains(&path::join(".", glob))
            } else {
                kept.iter().any(|member| matcher.matches(member))
            }
    };
    match globs.iter().filter(is_needed).collect::<Vec<_>>() {
        needed if needed.len() == globs.len() => Ok(()),
        needed if needed.is_empty() => out.unset(manifest, members_key(&data)),
        needed => out.set(manifest, members_key(&data), Data::list(needed)),
    }
}

fn become_root(plan: &Plan<'_>, new_root: Node<'_>, old_root: &Data, out: &mut Changes<'_>) -> Result<()> {
    for field in ROOT_FIELDS.into_iter().chain(["workspaces"]) {
        match old_root.get(field) {
            Some(value) => out.set(MANIFEST, &[field], value.clone())?,
            None => out.unset(MANIFEST, &[field])?,
        }
    }
    // The new root's own runtime is locked for it, and the old one's only if it has none.
    let has_runtime = plan.graph.root().dependencies().any(|edge| is_runtime(&edge));
    let has_own = new_root.dependencies().any(|edge| is_runtime(&edge));
    for (key, engine) in old_root.at(&["devEngines"]).entries() {
        if key != "runtime" || !(has_own || has_runtime && plan.omits(Kind::Development)) {
            out.set(MANIFEST, &["devEngines", key], engine.clone())?;
        }
    }
    for (name, meta) in old_root.at(&["dependenciesMeta"]).entries() {
        for (key, value) in
            meta.entries().iter().filter(|(key, _)| ["built", "unplugged"].contains(&key.as_str()))
        {
            out.set(MANIFEST, &["dependenciesMeta", name, key], value.clone())?;
        }
    }
    let members = plan.workspaces().filter(|&member| member != new_root).filter_map(Node::path);
    let mut members: Vec<String> = members.map(|path| plan.moves.path(path).into()).collect();
    members.sort_unstable();
    if members.is_empty() || old_root.get("workspaces").is_none() {
        return out.unset(MANIFEST, members_key(old_root));
    }
    // Yarn classic takes workspaces only from a private root.
    out.set(MANIFEST, &["private"], true)?;
    out.set(MANIFEST, members_key(old_root), Data::list(members))
}

/// Spells out each `$NAME` that the new root no longer declares alike, and keeps paths leading somewhere.
fn mend_overrides(
    plan: &Plan<'_>,
    old_root: &Data,
    file: &str,
    keys: &[&str],
    out: &mut Changes<'_>,
) -> Result<()> {
    let (data, new_root) = (out.data(file)?, out.data(MANIFEST)?);
    let mut pending = vec![(keys.to_vec(), data.at(keys))];
    while let Some((keys, value)) = pending.pop() {
        pending.extend(
            value.entries().iter().map(|(key, inner)| ([&keys[..], &[key.as_str()]].concat(), inner)),
        );
        let Some(range) = value.as_str() else { continue };
        let new =
            match range.strip_prefix('$').map(|name| (declared(old_root, name), declared(&new_root, name))) {
                Some((Some(old), new)) if new != Some(old) => old,
                _ => range,
            };
        if let Some((_, target)) = local_path(new) {
            plan.carry(target);
        }
        let new = plan.moves.range(".", new);
        if new != range {
            out.set(file, &keys, &*new)?;
        }
    }
    Ok(())
}

fn declared<'d>(manifest: &'d Data, name: &str) -> Option<&'d str> {
    Kind::ALL.iter().find_map(|kind| manifest.at(&[kind.manifest_field(), name]).as_str())
}
