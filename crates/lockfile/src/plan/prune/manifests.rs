//! The manifests of a pruned project.

use crate::base::glob::Glob;
use crate::project::Changes;
use crate::revision::Plan;
use crate::settings::Settings;
use crate::spec::local_path;
use crate::syntax::Data;
use crate::{Kind, Node, NodeId, Result, Source, path};

const MANIFEST: &str = "package.json";

/// The fields that managers read in the root's manifest alone.
const ROOT_FIELDS: [&str; 10] = [
    "packageManager",
    "devEngines",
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

pub(super) fn write(plan: &Plan<'_>, out: &mut Changes<'_>) -> Result<()> {
    let kept = plan.graph.nodes().filter(|&node| plan.keeps(node));
    for (node, folder) in
        kept.filter_map(|node| Some((node, node.path().filter(|path| path::is_inside(path))?)))
    {
        let home = plan.new_path(folder);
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
        if plan.production
            && (is_workspace || node.dependencies().any(|edge| edge.kind() == Kind::Development))
        {
            for file in [&manifest, &path::join(&home, "package.yaml")] {
                out.unset(file, &[Kind::Development.manifest_field()])?;
            }
        }
        if plan.standalone.is_some() {
            follow_moves(plan, folder, &manifest, out)?;
        } else if node.id() == NodeId::ROOT || is_workspace && plan.nests_workspaces() {
            narrow_members(plan, node, &manifest, out)?;
        }
    }
    let root = Data::read(plan.files, MANIFEST)?;
    if let Some(new_root) = plan.standalone {
        become_root(plan, new_root, &root, out)?;
    }
    OVERRIDES.into_iter().try_for_each(|(file, keys)| mend_overrides(plan, &root, file, keys, out))
}

fn follow_moves(plan: &Plan<'_>, folder: &str, manifest: &str, out: &mut Changes<'_>) -> Result<()> {
    let (data, mut moved) = (out.data(manifest)?, foldhash::HashMap::default());
    for field in Kind::ALL.iter().map(|kind| kind.manifest_field()) {
        for (name, range) in data.at(&[field]).pairs() {
            let new = plan.new_range(folder, range);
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
    let is_needed = |glob: &&String| {
        let matcher = Glob::new(glob.trim_start_matches('/'));
        let mut kept = plan.workspaces().filter_map(Node::path);
        glob.starts_with('!')
            || kept.any(|member| matcher.matches(&path::relative(owner.path().unwrap_or("."), member)))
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
    for (name, meta) in old_root.at(&["dependenciesMeta"]).entries() {
        for (key, value) in
            meta.entries().iter().filter(|(key, _)| ["built", "unplugged"].contains(&key.as_str()))
        {
            out.set(MANIFEST, &["dependenciesMeta", name, key], value.clone())?;
        }
    }
    let members = plan.workspaces().filter(|&member| member != new_root).filter_map(Node::path);
    let mut members: Vec<String> = members.map(|path| plan.new_path(path).into()).collect();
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
        let new = plan.new_range(".", new);
        if new != range {
            out.set(file, &keys, &*new)?;
        }
    }
    Ok(())
}

fn declared<'d>(manifest: &'d Data, name: &str) -> Option<&'d str> {
    Kind::ALL.iter().find_map(|kind| manifest.at(&[kind.manifest_field(), name]).as_str())
}
