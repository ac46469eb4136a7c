//! The digest of a vertex and of all that it reaches. Each vertex is hashed once, after its dependencies, so
//! the cost does not depend on how many workspaces share it.

use foldhash::HashSet;
use lockwright_lockfile::internal::components;
use sha2::{Digest as _, Sha256};

use super::copies;
use super::outline::{Label, Vertex};

pub(super) type Digest = sha2::digest::Output<Sha256>;

/// Two members of a cycle look alike only while they are variants of one package whose paths pass through
/// other such variants. The limit keeps a crafted cycle of them from taking quadratic time.
const MAX_ROUNDS: usize = 16;

pub(super) fn of_vertices(vertices: &[Vertex<'_>]) -> Vec<Digest> {
    let mut input = Input::default();
    let labels: Vec<Digest> = vertices.iter().map(|vertex| input.label(&vertex.label)).collect();
    let class = copies::classes(vertices, &labels);
    let mut samples = vec![0; class.iter().max().map_or(0, |last| last + 1)];
    class.iter().enumerate().for_each(|(vertex, &class)| samples[class] = vertex);
    let mut merged = Merged {
        input,
        digests: samples.iter().map(|&vertex| labels[vertex]).collect(),
        edges: samples.iter().map(|&vertex| copies::edges_by_class(&vertices[vertex], &class)).collect(),
    };
    let targets: Vec<Vec<usize>> =
        merged.edges.iter().map(|edges| edges.iter().map(|&(_, to)| to).collect()).collect();
    for group in components(&targets) {
        match group[..] {
            [only] if !targets[only].contains(&only) => merged.digests[only] = merged.with_edges(only),
            _ => merged.hash_cycle(&group),
        }
    }
    class.iter().map(|&class| merged.digests[class]).collect()
}

/// The outline with one vertex for all copies. A vertex's digest is that of its label until it is hashed.
struct Merged<'g> {
    input: Input,
    digests: Vec<Digest>,
    edges: Vec<Vec<(&'g str, usize)>>,
}

impl Merged<'_> {
    /// The digest of a vertex's present digest, and of the names and present digests of its dependencies.
    fn with_edges(&mut self, vertex: usize) -> Digest {
        let Self { input, digests, edges } = self;
        edges[vertex].sort_unstable_by_key(|&(name, to)| (name, &digests[to]));
        input.push(&digests[vertex]);
        for &(name, to) in &edges[vertex] {
            input.push(name.as_bytes());
            input.push(&digests[to]);
        }
        input.finish()
    }

    fn hash_cycle(&mut self, members: &[usize]) {
        // A round starts from digests that tell the members apart, so that it records which one an edge leads to.
        for _ in 0..MAX_ROUNDS {
            let is_last =
                members.iter().map(|&it| &self.digests[it]).collect::<HashSet<_>>().len() == members.len();
            let next: Vec<Digest> = members.iter().map(|&member| self.with_edges(member)).collect();
            members.iter().zip(next).for_each(|(&member, digest)| self.digests[member] = digest);
            if is_last {
                break;
            }
        }
        let mut sorted: Vec<Digest> = members.iter().map(|&member| self.digests[member]).collect();
        sorted.sort_unstable();
        sorted.iter().for_each(|digest| self.input.push(digest));
        let whole = self.input.finish();
        for &member in members {
            self.input.push(&whole);
            self.input.push(&self.digests[member]);
            self.digests[member] = self.input.finish();
        }
    }
}

/// A list of byte strings to be hashed, each after its length.
#[derive(Default)]
struct Input(Vec<u8>);

impl Input {
    fn push(&mut self, bytes: &[u8]) {
        self.0.extend_from_slice(&(bytes.len() as u32).to_be_bytes());
        self.0.extend_from_slice(bytes);
    }

    /// Returns the digest, and starts a new list.
    fn finish(&mut self) -> Digest {
        let digest = Sha256::digest(&self.0);
        self.0.clear();
        digest
    }

    fn label(&mut self, label: &Label<'_>) -> Digest {
        let Label { source, name, version, address, hash, patch } = label;
        for field in [*source, name, version, address, hash, patch] {
            self.push(field.as_bytes());
        }
        self.finish()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const NAMES: [&str; 3] = ["glue", "tinsel", "wax"];

    /// A small graph that is dense with cycles and with vertices of one label.
    fn random_graph(state: &mut u64) -> Vec<Vertex<'static>> {
        let count = 2 + below(state, 7);
        let mut vertices = Vec::new();
        for _ in 0..count {
            let label = Label { name: NAMES[below(state, 2)], ..Label::default() };
            let edges = NAMES[..below(state, 3)].iter().map(|&name| (name, below(state, count))).collect();
            vertices.push(Vertex { label, edges });
        }
        vertices
    }

    fn below(state: &mut u64, limit: usize) -> usize {
        *state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (*state >> 33) as usize % limit
    }

    /// Whether every path of names leads to the same label from both.
    fn look_alike(left: (&[Vertex<'_>], usize), right: (&[Vertex<'_>], usize)) -> bool {
        let (mut seen, mut open) = (HashSet::default(), vec![(left.1, right.1)]);
        while let Some((a, b)) = open.pop() {
            let (ours, theirs) = (&left.0[a], &right.0[b]);
            if ours.label != theirs.label || ours.edges.len() != theirs.edges.len() {
                return false;
            } else if seen.insert((a, b)) {
                open.extend(ours.edges.iter().zip(&theirs.edges).map(|(ours, theirs)| (ours.1, theirs.1)));
            }
        }
        true
    }

    #[test]
    fn digests_are_equal_exactly_where_no_path_tells_two_vertices_apart() {
        let (mut state, mut alike) = (1, 0);
        for _ in 0..2000 {
            let (left, right) = (random_graph(&mut state), random_graph(&mut state));
            for other in [&left, &right] {
                let (ours, theirs) = (of_vertices(&left), of_vertices(other));
                for (a, b) in (0..left.len()).flat_map(|a| (0..other.len()).map(move |b| (a, b))) {
                    assert_eq!(ours[a] == theirs[b], look_alike((&left, a), (other, b)));
                    alike += usize::from(a != b && ours[a] == theirs[b] && !left[a].edges.is_empty());
                }
            }
        }
        assert!(alike > 500, "{alike}");
    }
}
