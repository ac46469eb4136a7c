//! Moving packages up into the places that others have left.

use foldhash::{HashMap, HashSet};

use super::{Package, Site, SlotId, Tree};

/// Moves packages from a workspace's `node_modules` to the vacated places in the root's, where no
/// dependency finds anything else for it.
pub(crate) fn lift<'a>(
    tree: &mut Tree<'a>,
    packages: &[Package<'a>],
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
