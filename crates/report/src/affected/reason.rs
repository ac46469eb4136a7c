//! The nearest difference below each affected workspace.
//!
//! Both sides are walked in step, along the edges whose digests differ. All workspaces share one walk.

use std::collections::VecDeque;

use foldhash::HashMap;

use super::digest::Digest;
use super::outline::{Label, Vertex};
use super::{Reason, ReasonKind};

/// An old and a new vertex that one path leads to, with equal labels and different digests.
type Pair = (usize, usize);

/// The vertices of the old or the new side, and their digests.
type Side<'s, 'g> = (&'s [Vertex<'g>], &'s [Digest]);

/// A dependency's name, and its old and new target.
type Difference<'g> = (&'g str, Option<usize>, Option<usize>);

pub(super) struct Search<'s, 'g> {
    sides: [Side<'s, 'g>; 2],
    /// For each pair, the nearest difference, and the first edge on the way if it is not the pair's own.
    nearest: HashMap<Pair, (Difference<'g>, Option<&'g str>)>,
}

impl<'s, 'g> Search<'s, 'g> {
    pub fn new(sides: [Side<'s, 'g>; 2], starts: impl Iterator<Item = Pair>) -> Self {
        let mut search = Self { sides, nearest: HashMap::default() };
        let mut open: VecDeque<Pair> = starts.collect();
        let mut dependents: HashMap<Pair, Vec<(Pair, &'g str)>> = HashMap::default();
        let mut explained = VecDeque::new();
        while let Some(pair) = open.pop_front() {
            let differences = search.differences(pair);
            if let Some(&own) = differences.iter().find(|&&difference| search.deeper(difference).is_none()) {
                search.nearest.insert(pair, (own, None));
                explained.push_back(pair);
                continue;
            }
            for (name, below) in differences.iter().filter_map(|&it| Some((it.0, search.deeper(it)?))) {
                let known = dependents.entry(below).or_default();
                open.extend(known.is_empty().then_some(below));
                known.push((pair, name));
            }
        }
        while let Some(pair) = explained.pop_front() {
            let (difference, _) = search.nearest[&pair];
            for (dependent, name) in dependents.remove(&pair).unwrap_or_default() {
                search.nearest.entry(dependent).or_insert_with(|| {
                    explained.push_back(dependent);
                    (difference, Some(name))
                });
            }
        }
        search
    }

    pub fn reason(&self, workspace: Pair) -> Reason {
        let Some(&((name, old, new), via)) = self.nearest.get(&workspace) else {
            return Reason::bare(ReasonKind::Changed);
        };
        let (old, new) =
            (old.map(|old| &self.sides[0].0[old].label), new.map(|new| &self.sides[1].0[new].label));
        let [was, is] = [old, new].map(|label| label.and_then(|label| release(name, label)));
        let kind = match (old, new) {
            (Some(old), Some(new)) if was == is && old.patch != new.patch => ReasonKind::Patch,
            (Some(old), Some(new)) if was == is && old.hash != new.hash => ReasonKind::Hash,
            (None, _) => ReasonKind::Added,
            (_, None) => ReasonKind::Removed,
            _ if was.is_none() && is.is_some() => ReasonKind::Added,
            _ if was.is_some() && is.is_none() => ReasonKind::Removed,
            _ => ReasonKind::Changed,
        };
        Reason { kind, package: Some(name.to_owned()), old: was, new: is, via: via.map(str::to_owned) }
    }

    /// The edges that only one side has, paired by name.
    fn differences(&self, (old, new): Pair) -> Vec<Difference<'g>> {
        let mut edges: Vec<(&'g str, &Digest, usize, usize)> = Vec::new();
        for (side, vertex) in [old, new].into_iter().enumerate() {
            let (vertices, digests) = self.sides[side];
            edges.extend(vertices[vertex].edges.iter().map(|&(name, to)| (name, &digests[to], side, to)));
        }
        edges.sort_unstable();
        let mut differences = Vec::new();
        for namesakes in edges.chunk_by(|a, b| a.0 == b.0) {
            let mut targets = [None, None];
            for alike in namesakes.chunk_by(|a, b| a.1 == b.1) {
                let (.., side, to) = alike[0];
                if alike.iter().all(|edge| edge.2 == side) {
                    targets[side].get_or_insert(to);
                }
            }
            differences.extend((targets != [None, None]).then_some((namesakes[0].0, targets[0], targets[1])));
        }
        differences
    }

    /// The targets, if they are the same package and so differ further down.
    fn deeper(&self, (_, old, new): Difference<'_>) -> Option<Pair> {
        old.zip(new).filter(|&(old, new)| self.sides[0].0[old].label == self.sides[1].0[new].label)
    }
}

/// The version and address, after the real name if the package is imported by another.
fn release(imported_as: &str, label: &Label<'_>) -> Option<String> {
    let is_renamed = !label.name.is_empty() && label.name != imported_as;
    let version =
        if is_renamed { format!("{}@{}", label.name, label.version) } else { label.version.to_owned() };
    let address =
        if label.source == "registry" || label.address == imported_as { "" } else { &label.address };
    let parts: Vec<&str> = [&*version, address].into_iter().filter(|part| !part.is_empty()).collect();
    (!parts.is_empty()).then(|| parts.join(" from "))
}
