//! Pruning an npm lockfile.
//!
//! Like npm after a workspace is removed, this leaves what is still needed where it is. Only what was kept
//! from the top by a package that is now gone moves up, and only a new root makes a new tree.

use foldhash::{HashMap, HashSet};

use super::flags::Flags;
use super::{Document, Installation, Npmrc, order};
use crate::manager::common::root_manifest;
use crate::project::Changes;
use crate::revision::Plan;
use crate::revision::hoist::npm::Strategy;
use crate::revision::hoist::{self, ROOT, Role, Site, SlotId, Tree};
use crate::syntax::json_out::{MapMut, string, text_at};
use crate::syntax::{Data, Value};
use crate::{Error, Kind, Result};

pub(super) fn prune(plan: &Plan<'_>, out: &mut Changes<'_>) -> Result<String> {
    root_manifest::pin_override_references(plan, out)?;
    if plan.standalone.is_some() {
        root_manifest::align_with_overrides(out)?;
    }
    let root = out.data(root_manifest::ROOT)?;
    let mut document = Document::parse(plan.graph.source_text())?;
    let (npmrc, mut manifests) = (Npmrc::read(plan.files)?, document.manifests(plan.files)?);
    let folders = document.packages.iter_mut().flat_map(MapMut::entries_mut);
    for folder in folders.filter(|entry| !entry.key.contains("node_modules/")) {
        follow_manifest(&mut folder.value, &folder.key, plan, &root);
    }
    for (_, manifest) in manifests.iter_mut().filter(|_| plan.production) {
        if let Data::Map(fields) = manifest {
            fields.retain(|(field, _)| field != Kind::Development.manifest_field());
        }
    }

    let mut installation = Installation::read(&document, &manifests, plan.graph, &npmrc);
    let kept: HashSet<&str> = plan.workspaces().filter_map(|workspace| workspace.path()).collect();
    for package in &mut installation.packages {
        package.needs.retain(|need| !plan.production || need.kind != Kind::Development);
        if package.is_local() {
            package.role = if kept.contains(&*package.path) { Role::Workspace } else { Role::Folder };
        }
    }
    let mut header = document.header.clone();
    if let Some(path) = plan.standalone.and_then(|workspace| workspace.path()) {
        reroot(&mut installation, path, plan);
        refuse_namesakes(&installation.packages)?;
        for key in ["name", "version"] {
            header.remove(key);
            root.at(&[key]).as_str().into_iter().for_each(|text| header.set(key, string(text)));
        }
        installation.era.sort(&mut header);
        installation.hoist_again(&npmrc)?;
    } else if !trim(&mut installation, npmrc.strategy()) {
        installation.hoist_again(&npmrc)?;
    }

    let flags = Flags::of(&installation.tree, &installation.packages);
    let needed = installation.tree.slots.iter().zip(flags).filter(|(_, flags)| flags.is_needed());
    let entries = needed.filter_map(|(slot, _)| installation.records[slot.package].entry.as_deref());
    let patches: HashSet<&str> = entries.filter_map(|entry| text_at(entry.get("patched")?, "path")).collect();
    root_manifest::retain_patches(plan, out, |_, file| patches.contains(file))?;
    for file in [".npm-extension.mjs", ".npm-extension.cjs"] {
        plan.files.read(file)?.into_iter().for_each(|_| plan.carry(file));
    }
    Ok(installation.print(&header, document.style))
}

/// Does to the entry of the folder at `key` what the prune does to its manifest. `root` is the new root's.
fn follow_manifest<'a>(entry: &mut Value<'a>, key: &str, plan: &Plan<'_>, root: &'a Data) {
    let folder = if key.is_empty() { "." } else { key };
    let is_root = plan.standalone.and_then(|workspace| workspace.path()).unwrap_or(".") == folder;
    if plan.production {
        entry.remove(Kind::Development.manifest_field());
    }
    for kind in Kind::ALL.iter().filter(|_| plan.standalone.is_some()) {
        let field = kind.manifest_field();
        for declared in entry.get_mut(field).into_iter().flat_map(MapMut::entries_mut) {
            let moved = plan.new_range(folder, declared.value.as_str().unwrap_or(""));
            let aligned = root.at(&[field, &declared.key]).as_str().filter(|_| is_root);
            declared.value = string(aligned.unwrap_or(&moved).to_owned());
        }
    }
    if is_root && !root.is_empty() {
        entry.set_unless_empty("workspaces", root_manifest::to_value(root.at(&["workspaces"])));
        root.at(&["name"]).as_str().into_iter().for_each(|name| entry.set("name", string(name)));
        order::sort(entry);
    }
}

/// Makes the workspace at `path` the root, and gives the other folders and archives their new paths.
fn reroot(installation: &mut Installation<'_>, path: &str, plan: &Plan<'_>) {
    let Installation { packages, records, tree, .. } = installation;
    let id = packages.iter().position(|package| package.is_local() && package.path == path).unwrap_or(ROOT);
    let hashes = ["packageExtensionsHash", "npmExtensionHash"];
    let hashes = hashes.map(|key| Some((key, records[ROOT].entry.as_ref()?.get(key)?.clone())));
    hoist::swap_root(packages, id);
    records.swap(ROOT, id);
    if let Some(entry) = &mut records[ROOT].entry {
        hashes.into_iter().flatten().for_each(|(key, hash)| entry.to_mut().set(key, hash));
        order::sort(entry.to_mut());
    }
    for slot in tree.slots.iter_mut().filter(|slot| slot.package == id) {
        slot.package = ROOT;
    }
    for (package, record) in packages.iter_mut().zip(records) {
        if package.is_local() {
            package.path = plan.new_path(&package.path).into_owned().into();
        }
        let Some(entry) = &mut record.entry else { continue };
        if let Some(file) = text_at(entry, "resolved").and_then(|address| address.strip_prefix("file:")) {
            let moved = format!("file:{}", plan.new_path(file));
            entry.to_mut().set("resolved", string(moved));
        }
    }
}

/// npm gives the root each member under its name, whatever else the root asks for by that name.
fn refuse_namesakes(packages: &[hoist::Package<'_>]) -> Result<()> {
    let members = packages[1..].iter().filter(|package| package.role == Role::Workspace);
    let members: HashSet<&str> = members.map(|member| member.name).collect();
    let named_alike =
        packages[ROOT].needs.iter().filter(|need| !need.is_peer() && members.contains(need.name));
    let Some(namesake) = named_alike.filter_map(|need| need.to).find(|&to| !packages[to].is_local()) else {
        return Ok(());
    };
    let message =
        format!("an npm root cannot have both `{}` and a workspace of that name", packages[namesake]);
    Err(Error::new("standalone", message)
        .with_hint("prune without `--standalone`, or depend on the workspace"))
}

/// Takes out what is not needed, and moves up what can take its place. Returns false, and does neither, if
/// something that is needed lies in a folder that goes.
fn trim(installation: &mut Installation<'_>, strategy: Strategy) -> bool {
    let Installation { packages, tree, .. } = installation;
    let needed: Vec<bool> = Flags::of(tree, packages).into_iter().map(Flags::is_needed).collect();
    let is_homeless = |id: SlotId| {
        tree.slots[id].site != Site::Folder && tree.slots[id].parent.is_some_and(|at| !needed[at])
    };
    if (0..needed.len()).any(|id| needed[id] && is_homeless(id)) {
        return false;
    }
    let mut vacated = HashSet::default();
    for id in (0..needed.len()).filter(|&id| !needed[id]) {
        vacated.extend((tree.slots[id].parent == Some(Tree::ROOT)).then_some(tree.slots[id].name));
        tree.detach(id);
    }
    if strategy == Strategy::Hoisted {
        lift(tree, packages, &needed, vacated);
    }
    true
}

/// Moves packages from a workspace's `node_modules` to the vacated places in the root's, where no
/// dependency finds anything else for it.
fn lift<'a>(
    tree: &mut Tree<'a>,
    packages: &[hoist::Package<'a>],
    needed: &[bool],
    mut vacated: HashSet<&'a str>,
) {
    let is_member =
        |id: SlotId| tree.slots[id].site == Site::Folder && tree.slots[id].parent == Some(Tree::ROOT);
    // By slot in a member's `node_modules`, those beside it that it or anything in it finds.
    let mut users: HashMap<SlotId, Vec<SlotId>> = HashMap::default();
    let mut candidates: std::collections::BTreeMap<SlotId, Vec<SlotId>> = Default::default();
    for (id, slot) in tree.slots.iter().enumerate().filter(|(id, _)| needed[*id]) {
        let is_top = |&at: &SlotId| {
            tree.slots[at].site != Site::Folder && tree.slots[at].parent.is_some_and(is_member)
        };
        let top = tree.upward(id).find(is_top);
        if let Some(member) = slot.parent.filter(|_| top == Some(id)) {
            candidates.entry(member).or_default().push(id);
        }
        for need in packages[slot.package].needs.iter().filter(|_| !matches!(slot.site, Site::Link(_))) {
            match (tree.find(id, need.name), top) {
                (None, _) => _ = vacated.remove(need.name),
                (Some(found), Some(top)) if is_top(&found) => users.entry(found).or_default().push(top),
                _ => {}
            }
        }
    }
    for candidates in candidates.into_values() {
        let mut pending: Vec<SlotId> =
            candidates.iter().copied().filter(|&id| !vacated.contains(tree.slots[id].name)).collect();
        let mut staying = HashSet::default();
        while let Some(id) = pending.pop() {
            if staying.insert(id) {
                pending.extend(users.get(&id).into_iter().flatten());
            }
        }
        for id in candidates.into_iter().filter(|id| !staying.contains(id)) {
            vacated.remove(tree.slots[id].name);
            tree.move_to_root(id);
        }
    }
}
