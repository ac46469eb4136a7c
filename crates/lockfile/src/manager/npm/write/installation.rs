//! A revision's packages in a tree. What the revision leaves alone stays where the lockfile has it.

use std::borrow::Cow;

use foldhash::{HashMap, HashSet};

use super::document::{Document, split_key};
use super::flags::Flags;
use super::order::Era;
use super::output;
use crate::revision::hoist::npm::Strategy;
use crate::revision::hoist::{self, Id, Need, Package, ROOT, Role, Site, Slot, SlotId, Tree};
use crate::revision::{Origin, Revised, Revision, SettingsChange};
use crate::syntax::Value;
use crate::{Kind, Node, Result};

pub(super) struct Installation<'d> {
    pub packages: Vec<Package<'d>>,
    /// By package.
    pub records: Vec<Record<'d>>,
    pub tree: Tree<'d>,
    /// The packages that stay where they are though nothing needs them.
    pub orphans: &'d [Id],
    pub era: Era,
    /// The flags that a path had. Asked only where they would change.
    pub flags_before: &'d dyn Fn(&str) -> Option<Flags>,
}

/// What the file is to say of a package.
#[derive(Clone, Default)]
pub(super) struct Record<'d> {
    /// Its path in the lockfile that is revised, if it has one.
    pub key: Option<&'d str>,
    /// Its entry under `packages`.
    pub entry: Option<Cow<'d, Value<'d>>>,
    /// Its entry under `dependencies`; for a folder, that of a link to it.
    pub legacy: Option<&'d Value<'d>>,
    /// Whether it declares other dependencies than `legacy` says.
    pub is_restated: bool,
}

/// The order in which npm reads a manifest's fields. Of several dependencies of one name, the last counts.
const KINDS: [Kind; 4] = [Kind::Peer, Kind::Production, Kind::Optional, Kind::Development];

/// Leaves the one need of each name that npm goes by.
pub(super) fn drop_hidden_needs(needs: &mut Vec<Need<'_>>) {
    needs
        .sort_by_key(|need| (need.name, std::cmp::Reverse(KINDS.iter().position(|&kind| kind == need.kind))));
    needs.dedup_by_key(|need| need.name);
}

/// The revision's packages as npm sees them.
pub(super) fn packages_of<'j>(job: &Revised<'j>, ignores_peers: bool, is_modern: bool) -> Vec<Package<'j>> {
    let mut packages = hoist::from_revision(job.revision);
    let bundled = job.revision.packages.iter().filter(|own| own.origin == Origin::Bundled);
    let in_root_bundle: HashSet<&str> =
        bundled.filter_map(|own| job.entry_node(own)).map(Node::key).collect();
    let (mut by_key, mut by_path, mut same) = (HashMap::default(), HashMap::default(), Vec::new());
    for (id, (package, own)) in packages.iter_mut().zip(&job.revision.packages).enumerate() {
        package.needs.retain(|need| !need.is_peer() || !ignores_peers);
        drop_hidden_needs(&mut package.needs);
        let node = job.entry_node(own);
        by_key.extend(node.filter(|_| own.is_locked()).map(|node| (node.key(), id)));
        match (&own.origin, node.and_then(|node| split_key(node.key()))) {
            // With `install-links` a folder is packed and copied.
            (Origin::Directory { .. }, Some(_)) if is_modern => package.role = Role::Archive,
            // The root's own bundle is fetched like anything else.
            (Origin::Bundled, Some(_))
                if node.is_some_and(|node| in_root_bundle.contains(top_of(node.key()))) =>
            {
                package.role = Role::Registry;
            }
            _ => {}
        }
        // npm calls a member without a name after its folder.
        if let Some(folder) = own.path().filter(|_| package.name.is_empty()) {
            package.name = folder_name(folder);
        }
        // Version 1 has an entry for each link to a folder.
        same.push(
            own.path().filter(|_| package.is_local()).map_or(id, |path| *by_path.entry(path).or_insert(id)),
        );
    }
    hoist::redirect(&mut packages, |id| same[id]);
    if let Some(base) = job.base {
        let assumed: HashMap<_, Kind> = base.assumed.iter().copied().collect();
        for node in job.revision.orphans.iter().filter_map(|&id| job.node(&job.revision[id])) {
            let kind = assumed.get(&node.id()).copied().or(node.is_bundled().then_some(Kind::Optional));
            if let Some(((holder, name), kind)) = split_key(node.key()).zip(kind) {
                let need = Need { to: by_key.get(node.key()).copied(), ..Need::new(name, "", kind) };
                let needs = &mut packages[by_key.get(holder).copied().unwrap_or(ROOT)].needs;
                // An entry that no edge explains is needed by the package that it lies in.
                _ = needs.binary_search_by_key(&name, |own| own.name).map_err(|at| needs.insert(at, need));
            }
        }
    }
    packages
}

/// By path, the flags that our rules give the lockfile that is revised. A prune sets all anew.
pub(super) fn flags_before(
    job: &Revised<'_>,
    old: Option<&Document<'_>>,
    ignores_peers: bool,
) -> HashMap<String, Flags> {
    let Some((base, old)) = job.base.zip(old).filter(|_| job.revision.settings != SettingsChange::Narrowed)
    else {
        return HashMap::default();
    };
    let revision = Revision::empty(base);
    let job = Revised { revision: &revision, ..*job };
    let packages = packages_of(&job, ignores_peers, old.is_modern());
    let mut tree = Tree::of_folders(&packages);
    keep_places(&job, &packages, old, &mut tree);
    let flags = Flags::of(&tree, &packages, &revision.orphans);
    output::keys(&tree, &packages).into_iter().zip(flags).collect()
}

/// The outermost package that the one at `key` lies in, or itself.
fn top_of(key: &str) -> &str {
    let holders = std::iter::successors(Some(key), |key| Some(split_key(key)?.0));
    holders.filter(|key| split_key(key).is_some()).last().unwrap_or(key)
}

/// The last part of the path, with the one before it if that is a scope.
pub(super) fn folder_name(folder: &str) -> &str {
    let start = |of: &str| of.rfind('/').map_or(0, |slash| slash + 1);
    let outer = start(&folder[..start(folder).saturating_sub(1)]);
    &folder[if folder[outer..].starts_with('@') { outer } else { start(folder) }..]
}

/// Like npm, this leaves what is still needed where it is, and places the rest. Only a new root makes a new tree.
pub(super) fn arrange<'j>(
    job: &Revised<'j>,
    packages: &mut [Package<'j>],
    old: Option<&'j Document<'j>>,
    strategy: Strategy,
) -> Result<Tree<'j>> {
    let (mut tree, orphans) = (Tree::of_folders(packages), &job.revision.orphans);
    let old = old.filter(|_| job.revision.moves.is_empty());
    let vacated = old.map(|old| keep_places(job, packages, old, &mut tree)).unwrap_or_default();
    let is_met = |(id, slot): (SlotId, &Slot<'_>)| {
        let mut needs = packages[slot.package].needs.iter();
        matches!(slot.site, Site::Link(_)) || needs.all(|need| tree.meets(id, need, packages))
    };
    if old.is_none() || !tree.slots.iter().enumerate().all(is_met) {
        let identity = |id: Id| {
            let (own, is_unique) =
                (&job.revision[id], packages[id].is_local() || packages[id].role == Role::Bundled);
            let address = Some(&own.origin).filter(|_| packages[id].role != Role::Registry);
            ((is_unique || job.is_conversion()).then_some(id), &own.name, &own.version, address)
        };
        let identities: Vec<_> = (0..packages.len()).map(identity).collect();
        let leaders = hoist::merge_twins(packages, |id| identities[id]);
        let given: Vec<Id> = tree.slots.iter().map(|slot| slot.package).collect();
        tree.slots.iter_mut().for_each(|slot| slot.package = leaders[slot.package]);
        let reserved = top_of_old_tree(job).map(|(name, id)| (name, leaders[id])).collect();
        tree = hoist::npm::hoist(packages, orphans, tree, strategy, &reserved)?;
        // A copy that stays has its own entry, and not its twin's.
        tree.slots.iter_mut().zip(given).for_each(|(slot, own)| slot.package = own);
    }
    if job.revision.settings == SettingsChange::Narrowed
        && strategy == Strategy::Hoisted
        && !vacated.is_empty()
    {
        let needed: Vec<bool> =
            Flags::of(&tree, packages, orphans).into_iter().map(Flags::is_needed).collect();
        hoist::lift(&mut tree, packages, &needed, vacated);
    }
    Ok(tree)
}

/// Puts the locked packages back into their places, and returns the names that fall free at the top.
///
/// A copy is left to the hoister if its holder wants another under that name, or if it is nested and has gained
/// dependents, since one copy further up may then serve all.
fn keep_places<'j>(
    job: &Revised<'j>,
    packages: &[Package<'j>],
    old: &'j Document<'j>,
    tree: &mut Tree<'j>,
) -> HashSet<&'j str> {
    let revision = job.revision;
    let locked =
        revision.packages.iter().enumerate().filter(|(id, own)| own.is_locked() && !packages[*id].is_local());
    let ids: HashMap<&str, Id> = locked.filter_map(|(id, own)| Some((job.node(own)?.key(), id))).collect();
    let moved =
        revision.packages.iter().flat_map(|package| &package.dependencies).filter(|own| job.is_moved(own));
    let gaining: HashSet<_> =
        moved.filter_map(|own| Some((&*own.name, &*revision[own.to?].version))).collect();
    let folders = tree.slots.iter().enumerate().filter(|(_, slot)| slot.site == Site::Folder);
    let mut slots: HashMap<Cow<'j, str>, SlotId> =
        folders.map(|(id, slot)| (packages[slot.package].path.clone(), id)).collect();
    slots.insert("".into(), Tree::ROOT);
    let mut vacated = HashSet::default();
    for place in old.places() {
        let Some(&parent) = split_key(&place.key).and_then(|(holder, _)| slots.get(holder)) else { continue };
        let name = place.name;
        let (package, site) = match &place.link {
            Some(target) => slots.get(&**target).map(|&to| (tree.slots[to].package, Site::Link(to))).unzip(),
            None => (ids.get(&*place.key).copied(), Some(Site::Copy)),
        };
        let needs = &packages[tree.slots[parent].package].needs;
        let wanted = needs.binary_search_by_key(&name, |need| need.name).ok().map(|at| &needs[at]);
        let stays = |&(id, _): &(Id, Site)| {
            wanted.is_none_or(|need| need.to.is_none_or(|to| to == id) || need.is_peer())
                && (parent == Tree::ROOT
                    || packages[id].role != Role::Registry
                    || !gaining.contains(&(name, packages[id].version)))
        };
        let Some((package, site)) = package.zip(site).filter(stays) else {
            vacated.extend((parent == Tree::ROOT && package.is_none()).then_some(name));
            continue;
        };
        let slot = tree
            .child(parent, name)
            .unwrap_or_else(|| tree.add(Slot { parent: Some(parent), name, package, site }));
        // Version 1 nests what a folder holds in the link to it.
        slots.insert(place.key, if let Site::Link(target) = site { target } else { slot });
    }
    vacated
}

/// What a tree had at the top, where code may import it without declaring it.
fn top_of_old_tree<'j>(job: &Revised<'j>) -> impl Iterator<Item = (&'j str, Id)> {
    let top = job.revision.packages.iter().enumerate().filter(|(_, package)| {
        let key =
            job.node(package).filter(|_| package.is_locked() || job.is_conversion()).map_or("", Node::key);
        key.strip_prefix("node_modules/").unwrap_or(key) == package.name
    });
    top.map(|(id, package)| (&*package.name, id))
}
