//! Sorts instances, and folds those of one package into one.

use std::cmp::Ordering;

use super::Package;

/// Up to this many, moving packages aside is cheaper than sorting.
const MOVES_PER_PACKAGE: usize = 32;
/// An iterator's upper bound may be far above its length.
const MOST_RESERVED: usize = 1 << 16;

pub(super) fn distinct<'g>(mut instances: impl Iterator<Item = Package<'g>>) -> Vec<Package<'g>> {
    let mut set = Vec::with_capacity(instances.size_hint().1.unwrap_or(0).min(MOST_RESERVED));
    let mut moves = 0;
    // Most lockfiles are nearly in order already. For the others, inserting would take quadratic time.
    while moves <= set.len() * MOVES_PER_PACKAGE {
        let Some(instance) = instances.next() else { return set };
        match search_from_end(&set, instance) {
            Ok(same) => set[same].absorb(instance),
            Err(free) => {
                moves += set.len() - free;
                set.insert(free, instance);
            }
        }
    }
    set.extend(instances);
    from_any_order(&set)
}

/// As `binary_search`, and quicker the nearer to the end the answer is.
#[inline]
fn search_from_end<'g>(set: &[Package<'g>], wanted: Package<'g>) -> Result<usize, usize> {
    let (mut start, mut end, mut step) = (0, set.len(), 1);
    while let Some(probe) = end.checked_sub(step).filter(|_| start == 0) {
        match set[probe].cmp(&wanted) {
            Ordering::Greater => (end, step) = (probe, step * 2),
            Ordering::Equal => return Ok(probe),
            Ordering::Less => start = probe + 1,
        }
    }
    set[start..end].binary_search(&wanted).map(|at| start + at).map_err(|at| start + at)
}

fn from_any_order<'g>(unsorted: &[Package<'g>]) -> Vec<Package<'g>> {
    // Most comparisons are settled by the names' first bytes, held in an integer.
    let mut order: Vec<(u128, u32)> =
        unsorted.iter().zip(0..).map(|(package, index)| (leading_bytes(package.name()), index)).collect();
    order.sort_unstable();
    let mut set: Vec<Package<'g>> = Vec::with_capacity(unsorted.len());
    for alike in order.chunk_by(|a, b| a.0 == b.0) {
        let first = set.len();
        set.extend(alike.iter().map(|&(_, index)| unsorted[index as usize]));
        if !set[first..].is_sorted_by(|a, b| a < b) {
            set[first..].sort();
            merge_equal(&mut set, first);
        }
    }
    set
}

/// Folds the instances of each package into one, from `first` on.
fn merge_equal(sorted: &mut Vec<Package<'_>>, first: usize) {
    let mut last = first;
    for index in first + 1..sorted.len() {
        let package = sorted[index];
        if sorted[last] == package {
            sorted[last].absorb(package);
        } else {
            last += 1;
            sorted[last] = package;
        }
    }
    sorted.truncate(last + 1);
}

fn leading_bytes(name: &str) -> u128 {
    let (mut bytes, len) = ([0; 16], name.len().min(16));
    bytes[..len].copy_from_slice(&name.as_bytes()[..len]);
    u128::from_be_bytes(bytes)
}
