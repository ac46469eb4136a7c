//! Doing with fewer variants.

use std::collections::BTreeSet;

use foldhash::{HashMap, HashMapExt};

use super::{Layout, Link, Variant, VariantId, find};

/// Replaces a variant by another that has all that it has, and more peers: pnpm's `dedupePeerDependents`.
///
/// A replacement can make the variants that use it alike, so their instances are looked at again.
pub(super) fn lesser_variants(layout: &mut Layout<'_>) {
    let variants = &mut layout.variants;
    let mut groups: HashMap<usize, Vec<VariantId>> = HashMap::new();
    // By variant: who leads to it, and where among that one's links and then its given peers.
    let mut uses = vec![Vec::new(); variants.len()];
    for (id, variant) in variants.iter().enumerate() {
        groups.entry(variant.instance).or_default().push(id);
        let all = variant.links.iter().chain(&variant.given);
        all.enumerate().for_each(|(at, link)| uses[link.1].push((id, at)));
    }
    groups.retain(|_, group| group.len() > 1);
    for group in groups.values_mut() {
        group.sort_by_key(|&id| std::cmp::Reverse(variants[id].links.len() + variants[id].given.len()));
    }
    let mut replaced_by: Vec<VariantId> = (0..variants.len()).collect();
    let mut open: BTreeSet<usize> = groups.keys().copied().collect();
    while !open.is_empty() {
        let mut replacements = Vec::new();
        for instance in std::mem::take(&mut open) {
            replacements
                .extend(groups.get_mut(&instance).into_iter().flat_map(|group| thin_out(group, variants)));
        }
        for (lesser, greater) in replacements {
            replaced_by[lesser] = greater;
            for (user, at) in std::mem::take(&mut uses[lesser]) {
                let Variant { instance, links, given, .. } = &mut variants[user];
                let link = if at < links.len() { &mut links[at] } else { &mut given[at - links.len()] };
                link.1 = greater;
                uses[greater].push((user, at));
                open.insert(*instance);
            }
        }
    }
    for link in layout.workspaces.iter_mut().flatten() {
        while replaced_by[link.1] != link.1 {
            link.1 = replaced_by[link.1];
        }
    }
}

/// Takes out of one instance's variants, largest first, those that an earlier one covers. Returns them with that one.
fn thin_out(group: &mut Vec<VariantId>, variants: &[Variant<'_>]) -> Vec<(VariantId, VariantId)> {
    let (mut kept, mut replacements) = (Vec::new(), Vec::new());
    let mut having: HashMap<Link<'_>, Vec<VariantId>> = HashMap::new();
    for &id in group.iter() {
        let links = variants[id].links.iter().chain(&variants[id].given);
        // Whatever covers it has even the rarest of its links.
        let holders = links.clone().map(|link| having.get(link).map_or(&[][..], Vec::as_slice));
        let candidates = holders.min_by_key(|holders| holders.len()).unwrap_or(&kept);
        match candidates.iter().find(|&&other| covers(&variants[other], &variants[id])) {
            Some(&other) => replacements.push((id, other)),
            None => {
                kept.push(id);
                links.for_each(|&link| having.entry(link).or_default().push(id));
            }
        }
    }
    *group = kept;
    replacements
}

fn covers(greater: &Variant<'_>, lesser: &Variant<'_>) -> bool {
    let holds =
        |all: &[Link<'_>], some: &[Link<'_>]| some.iter().all(|&(name, id)| find(all, name) == Some(id));
    holds(&greater.links, &lesser.links) && holds(&greater.given, &lesser.given)
}
