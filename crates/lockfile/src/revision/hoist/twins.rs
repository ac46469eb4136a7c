//! Telling which copies of a package can stand in for each other.

use std::hash::Hash;

use foldhash::{HashMap, HashMapExt};

use super::{Id, Package, redirect};

/// Sends every need to one copy among those of equal `identity` whose dependencies are alike at any depth.
/// That copy's peers may be provided by whatever provided any of theirs. Returns that copy for each id.
pub(crate) fn merge_twins<K: Hash + Eq>(packages: &mut [Package<'_>], identity: impl Fn(Id) -> K) -> Vec<Id> {
    let mut first = HashMap::with_capacity(packages.len());
    let mut leader: Vec<Id> =
        (0..packages.len()).map(|id| *first.entry(identity(id)).or_insert(id)).collect();
    let mut twins: Vec<Id> =
        (0..packages.len()).filter(|&id| leader[id] != id).flat_map(|id| [leader[id], id]).collect();
    twins.sort_unstable();
    twins.dedup();
    loop {
        let mut first = HashMap::new();
        let mut leader_of = |id: Id| {
            let regular = packages[id].needs.iter().filter(|need| !need.is_peer());
            let targets: Vec<_> = regular.map(|need| (need.name, need.to.map(|to| leader[to]))).collect();
            *first.entry((leader[id], targets)).or_insert(id)
        };
        let split: Vec<(Id, Id)> =
            twins.iter().map(|&id| (id, leader_of(id))).filter(|&(id, new)| leader[id] != new).collect();
        if split.is_empty() {
            break;
        }
        split.into_iter().for_each(|(id, new)| leader[id] = new);
    }
    redirect(packages, |id| leader[id]);
    for id in twins.into_iter().filter(|&id| leader[id] != id) {
        for need in packages[id].needs.clone() {
            if let Some(kept) = packages[leader[id]].needs.iter_mut().find(|kept| kept.name == need.name) {
                kept.provided.extend(need.provided);
                kept.provided.sort_unstable();
                kept.provided.dedup();
            }
        }
    }
    leader
}
