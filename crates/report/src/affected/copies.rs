//! Finds the vertices that are copies of each other: the same label, and edges that lead to copies.
//!
//! npm and Bun may install one package in several places. Without this step, a cycle that passes through two
//! such places would have another digest than the same cycle through one.

use foldhash::HashMap;

use super::digest::Digest;
use super::outline::Vertex;

/// A number for each vertex, which copies share. The numbers are dense, and have no other meaning.
///
/// It starts with one class for each label, and splits classes until the edges of their members agree. Only
/// the dependents of a vertex that changed its class are looked at again.
pub(super) fn classes(vertices: &[Vertex<'_>], labels: &[Digest]) -> Vec<usize> {
    let mut partition = Partition::by_label(labels);
    let mut doubtful: Vec<usize> = (0..vertices.len())
        .filter(|&vertex| partition.sizes[partition.class[vertex]] > 1 && !vertices[vertex].edges.is_empty())
        .collect();
    let mut dependents = vec![Vec::new(); vertices.len()];
    for &vertex in &doubtful {
        vertices[vertex].edges.iter().for_each(|&(_, to)| dependents[to].push(vertex));
    }
    while !doubtful.is_empty() {
        let moved = partition.split(&doubtful, vertices);
        doubtful = moved.iter().flat_map(|&vertex| &dependents[vertex]).copied().collect();
        doubtful.retain(|&vertex| partition.sizes[partition.class[vertex]] > 1);
        doubtful.sort_unstable();
        doubtful.dedup();
    }
    partition.class
}

struct Partition {
    class: Vec<usize>,
    sizes: Vec<usize>,
}

impl Partition {
    fn by_label(labels: &[Digest]) -> Self {
        let mut numbers = HashMap::with_capacity_and_hasher(labels.len(), Default::default());
        let mut partition = Self { class: Vec::with_capacity(labels.len()), sizes: Vec::new() };
        for label in labels {
            let class = *numbers.entry(label).or_insert_with(|| partition.new_class(0));
            partition.sizes[class] += 1;
            partition.class.push(class);
        }
        partition
    }

    fn new_class(&mut self, size: usize) -> usize {
        self.sizes.push(size);
        self.sizes.len() - 1
    }

    /// Parts the `doubtful` vertices from the rest of their class, and from each other where their edges differ.
    /// Returns those that got a new class.
    fn split(&mut self, doubtful: &[usize], vertices: &[Vertex<'_>]) -> Vec<usize> {
        let mut members: Vec<_> = (doubtful.iter())
            .map(|&vertex| (self.class[vertex], edges_by_class(&vertices[vertex], &self.class), vertex))
            .collect();
        members.sort_unstable();
        let mut moved = Vec::new();
        for of_class in members.chunk_by(|a, b| a.0 == b.0) {
            let class = of_class[0].0;
            let mut parts: Vec<_> = of_class.chunk_by(|a, b| a.1 == b.1).collect();
            if of_class.len() == self.sizes[class] {
                // One part keeps the number, and the largest has the most dependents to spare.
                parts.sort_by_key(|part| part.len());
                parts.pop();
            }
            for part in parts {
                self.sizes[class] -= part.len();
                let fresh = self.new_class(part.len());
                part.iter().for_each(|&(.., vertex)| self.class[vertex] = fresh);
                moved.extend(part.iter().map(|&(.., vertex)| vertex));
            }
        }
        moved
    }
}

/// The edges with their targets' classes, sorted and without repeats.
pub(super) fn edges_by_class<'g>(vertex: &Vertex<'g>, class: &[usize]) -> Vec<(&'g str, usize)> {
    let mut edges: Vec<_> = vertex.edges.iter().map(|&(name, to)| (name, class[to])).collect();
    edges.sort_unstable();
    edges.dedup();
    edges
}
