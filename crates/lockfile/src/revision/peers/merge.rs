//! Doing with fewer variants.

use foldhash::{HashMap, HashMapExt};

use super::{Layout, Link, Variant, VariantId, find};

/// Replaces a variant by another that has all that it has, and more peers: pnpm's `dedupePeerDependents`.
pub(super) fn lesser_variants(layout: &mut Layout<'_>) {
    let mut by_instance: HashMap<usize, Vec<VariantId>> = HashMap::new();
    for (id, variant) in layout.variants.iter().enumerate() {
        by_instance.entry(variant.instance).or_default().push(id);
    }
    let mut groups: Vec<_> = by_instance.into_values().filter(|group| group.len() > 1).collect();
    let size = |variant: &Variant<'_>| variant.links.len() + variant.given.len();
    for group in &mut groups {
        group.sort_by_key(|&id| std::cmp::Reverse(size(&layout.variants[id])));
    }
    loop {
        let mut replacements = HashMap::new();
        for group in &mut groups {
            let mut kept: Vec<VariantId> = Vec::new();
            for &id in group.iter() {
                match kept.iter().find(|&&other| covers(&layout.variants[other], &layout.variants[id])) {
                    Some(&other) => drop(replacements.insert(id, other)),
                    None => kept.push(id),
                }
            }
            *group = kept;
        }
        if replacements.is_empty() {
            return;
        }
        let links =
            layout.variants.iter_mut().flat_map(|variant| variant.links.iter_mut().chain(&mut variant.given));
        for link in links.chain(layout.workspaces.iter_mut().flatten()) {
            link.1 = replacements.get(&link.1).copied().unwrap_or(link.1);
        }
    }
}

fn covers(greater: &Variant<'_>, lesser: &Variant<'_>) -> bool {
    let holds =
        |all: &[Link<'_>], some: &[Link<'_>]| some.iter().all(|&(name, id)| find(all, name) == Some(id));
    holds(&greater.links, &lesser.links) && holds(&greater.given, &lesser.given)
}
