//! Code lengths, with ties broken and long codes shortened as zlib does.

use std::cmp::Ordering;

#[derive(Clone, Copy)]
struct Node {
    weight: u32,
    depth: u8,
    parent: usize,
}

/// A binary heap whose order among equals is part of the output.
struct Heap {
    nodes: Vec<Node>,
    order: Vec<usize>,
}

impl Heap {
    fn compare(&self, a: usize, b: usize) -> Ordering {
        let [a, b] = [a, b].map(|at| self.nodes[self.order[at]]);
        (a.weight, a.depth).cmp(&(b.weight, b.depth))
    }

    fn sift_down(&mut self, mut at: usize) {
        while 2 * at + 1 < self.order.len() {
            let left = 2 * at + 1;
            let child =
                left + usize::from(left + 1 < self.order.len() && self.compare(left + 1, left).is_le());
            if self.compare(at, child).is_le() {
                break;
            }
            self.order.swap(at, child);
            at = child;
        }
    }
}

/// The length of each symbol's code, without the unused ones at the end. At least two symbols get a code.
pub(super) fn lengths(counts: &[u32], limit: usize) -> Vec<u8> {
    let nodes = counts.iter().map(|&weight| Node { weight, depth: 0, parent: 0 }).collect();
    let mut heap = Heap { nodes, order: (0..counts.len()).filter(|&symbol| counts[symbol] > 0).collect() };
    while heap.order.len() < 2 {
        let next = heap.order.last().map_or(0, |last| last + 1);
        let filler = if next <= 2 { next } else { 0 };
        heap.nodes[filler].weight = 1;
        heap.order.push(filler);
    }
    let used = heap.order.iter().max().map_or(0, |last| last + 1);
    (0..heap.order.len() / 2).rev().for_each(|at| heap.sift_down(at));
    let mut lightest_first = Vec::new();
    while heap.order.len() > 1 {
        let first = heap.order.swap_remove(0);
        heap.sift_down(0);
        let (second, parent) = (heap.order[0], heap.nodes.len());
        let [a, b] = [first, second].map(|node| heap.nodes[node]);
        heap.nodes.push(Node { weight: a.weight + b.weight, depth: a.depth.max(b.depth) + 1, parent });
        (heap.nodes[first].parent, heap.nodes[second].parent, heap.order[0]) = (parent, parent, parent);
        heap.sift_down(0);
        lightest_first.extend([first, second]);
    }
    let (mut lengths, mut of_length, mut too_long) = (vec![0; heap.nodes.len()], vec![0; limit + 1], 0);
    for &node in lightest_first.iter().rev() {
        let length = usize::from(lengths[heap.nodes[node].parent]) + 1;
        too_long += usize::from(length > limit);
        lengths[node] = length.min(limit) as u8;
        of_length[length.min(limit)] += usize::from(node < used);
    }
    if too_long > 0 {
        make_room(&mut of_length, too_long);
        let longest_first =
            (1..=limit).rev().flat_map(|length| std::iter::repeat_n(length, of_length[length]));
        for (node, length) in lightest_first.into_iter().filter(|&node| node < used).zip(longest_first) {
            lengths[node] = length as u8;
        }
    }
    lengths.truncate(used);
    lengths
}

/// Each step lengthens one shorter code, so that one which was too long can stand beside it.
fn make_room(of_length: &mut [usize], too_long: usize) {
    let limit = of_length.len() - 1;
    for _ in 0..too_long.div_ceil(2) {
        let Some(shorter) = (1..limit).rfind(|&length| of_length[length] > 0) else { return };
        of_length[shorter] -= 1;
        of_length[shorter + 1] += 2;
        of_length[limit] -= 1;
    }
}

/// Each symbol's canonical code, in the order in which its bits are written, and its length.
pub(super) fn codes(lengths: &[u8]) -> Vec<(u32, u8)> {
    let (mut codes, mut next) = (vec![(0, 0); lengths.len()], 0u32);
    for length in 1..=15 {
        next <<= 1;
        for symbol in (0..lengths.len()).filter(|&symbol| lengths[symbol] == length) {
            codes[symbol] = (next.reverse_bits() >> (32 - length), length);
            next += 1;
        }
    }
    codes
}
