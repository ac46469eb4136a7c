//! Pruning a `bun.lock`.

use foldhash::HashSet;

use super::document::info_mut;
use super::locked::identity;
use super::row::explicitly_relative;
use super::settings::Policy;
use super::{Document, Locked};
use crate::manager::common::root_manifest;
use crate::project::Changes;
use crate::revision::Plan;
use crate::revision::hoist::{self, ROOT, Role};
use crate::syntax::json_out::{MapMut, string};
use crate::syntax::{Shape, Value};
use crate::{Kind, Result, Source, path, spec};

pub(super) fn prune(text: &str, plan: &Plan<'_>, out: &mut Changes<'_>) -> Result<String> {
    let document = Document::parse(text)?;
    let mut locked = Locked::read(&document);
    let generation = locked.generation(&document)?;
    let kept: HashSet<&str> = plan.workspaces().filter_map(|workspace| workspace.path()).collect();
    let new_root = plan.standalone.and_then(|workspace| workspace.path()).unwrap_or(".");

    let mut header = document.header.clone();
    if let Some(workspaces) = header.get_mut("workspaces") {
        workspaces.retain(|workspace| kept.contains(&*path::join(".", &workspace.key)));
        for workspace in workspaces.entries_mut() {
            let folder = path::join(".", &workspace.key);
            follow_manifest(&mut workspace.value, &folder, plan, &kept);
            workspace.key =
                if folder == new_root { "".into() } else { plan.new_path(&folder).into_owned().into() };
            if folder == new_root {
                workspace.value.retain(|field| !matches!(&*field.key, "version" | "bin" | "binDir"));
            }
        }
    }
    for rule in header.get_mut("overrides").into_iter().flat_map(MapMut::entries_mut) {
        if let Some(range) = rule.value.as_str() {
            rule.value = string(plan.new_range(".", range).into_owned());
        }
    }

    let root = locked
        .packages
        .iter()
        .position(|package| package.role == Role::Workspace && package.path == new_root);
    if let Some(root) = root.filter(|&root| root != ROOT) {
        hoist::swap_root(&mut locked.packages, root);
        locked.rows[ROOT] = None;
    }
    for (package, row) in locked.packages.iter_mut().zip(&mut locked.rows) {
        package.needs.retain(|need| !plan.production || need.kind != Kind::Development);
        if package.role == Role::Workspace && !kept.contains(&*package.path) {
            // Nothing that stays depends on it, so without its role it is not reached.
            package.role = Role::Folder;
        } else if let Some(row) =
            row.as_mut().filter(|_| !matches!(package.role, Role::Registry | Role::Workspace))
        {
            info_mut(row.to_mut())
                .into_iter()
                .for_each(|info| follow_manifest(info, &package.path, plan, &kept));
            follow_move(row.to_mut(), plan);
        }
        if package.is_local() {
            package.path = plan.new_path(&package.path).into_owned().into();
        }
    }
    let tree = locked.hoist(generation, &header)?;

    root_manifest::pin_override_references(plan, out)?;
    let present = || tree.slots.iter().map(|slot| locked.patch_key(slot.package)).collect::<HashSet<_>>();
    let present = std::cell::LazyCell::new(present);
    root_manifest::retain_patches(plan, out, |key, _| present.contains(key))?;
    let policy = Policy::read(out, &header)?;
    Ok(locked.print(&tree, header, &policy))
}

/// Does to the dependencies of the folder that was at `folder` what the prune does to its manifest.
fn follow_manifest(holder: &mut Value<'_>, folder: &str, plan: &Plan<'_>, workspaces: &HashSet<&str>) {
    if plan.production {
        holder.remove(Kind::Development.manifest_field());
    }
    for kind in Kind::ALL.iter().filter(|_| plan.standalone.is_some() && !folder.is_empty()) {
        for declared in holder.get_mut(kind.manifest_field()).into_iter().flat_map(MapMut::entries_mut) {
            let range = declared.value.as_str().unwrap_or("");
            // Version 0 has a workspace's path in place of the range.
            let moved =
                if workspaces.contains(range) { plan.new_path(range) } else { plan.new_range(folder, range) };
            declared.value = string(moved.into_owned());
        }
    }
}

/// Gives the row of a local folder or archive its new path.
fn follow_move(row: &mut Value<'_>, plan: &Plan<'_>) {
    let Some((name, reference)) = spec::split_name(identity(row)).filter(|_| plan.standalone.is_some())
    else {
        return;
    };
    let moved = |old: &str| plan.new_path(&path::join(".", old)).into_owned();
    let reference = match reference.split_once(':') {
        Some(("file", folder)) => format!("file:{}", moved(folder)),
        Some(("link", folder)) if folder.starts_with('.') => {
            format!("link:{}", explicitly_relative(&moved(folder)))
        }
        None if spec::source_of(reference) == Source::Tarball => moved(reference),
        _ => return,
    };
    let new = string(format!("{name}@{reference}"));
    if let Shape::List(items) = &mut row.shape {
        items[0] = new;
    }
}
