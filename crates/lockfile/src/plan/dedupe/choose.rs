//! Deciding which version each dependency gets.

use std::collections::{BTreeMap, BTreeSet};

use foldhash::{HashMap, HashSet};

use super::Strategy;
use super::merges::Merges;
use super::ranges::{Ranges, is_mergeable};
use crate::revision::Kept;
use crate::semver::{compare, satisfies};
use crate::{Edge, Graph, Node};

/// Merging strands packages, which frees others to merge. No real project needs near this many rounds.
const MAX_ROUNDS: usize = 100;

/// What may be merged, and how.
pub(super) struct Policy<'g> {
    pub strategy: Strategy,
    /// Whether a dependency moves even if its old version stays for others, as with Yarn's own dedupe. The other
    /// managers' own would move it back.
    pub moves_every_range: bool,
    /// The packages that are left alone.
    pub excluded: HashSet<&'g str>,
}

pub(super) fn choose<'g>(graph: &'g Graph, ranges: &Ranges, policy: &Policy<'_>) -> Merges<'g> {
    let unmarked = graph.edges().filter(|&edge| ranges.is_unmarked_peer(edge));
    let unmarked_peers = unmarked.map(|edge| (edge.from().id(), edge.name())).collect();
    let mut merges = Merges { graph, moved: Default::default(), unmarked_peers };
    for _ in 0..MAX_ROUNDS {
        let moves = Round::new(&merges, ranges).moves(policy);
        if moves.is_empty() {
            break;
        }
        merges.moved.extend(
            moves.into_iter().map(|(edge, to)| ((edge.from().id(), edge.name(), edge.to().id()), to.id())),
        );
    }
    merges
}

fn version(node: Node<'_>) -> &str {
    node.version().unwrap_or("")
}

/// The edges that must move together, and the versions that they may take, lowest first.
struct Group<'g> {
    edges: Vec<Edge<'g>>,
    current: Node<'g>,
    options: Vec<Node<'g>>,
}

/// The graph with the moves so far.
struct Round<'r, 'g> {
    merges: &'r Merges<'g>,
    ranges: &'r Ranges,
    /// By package, the live edges to it; only for packages with several versions.
    edges: BTreeMap<&'g str, Vec<Edge<'g>>>,
    /// By the peer's name: the live nodes that ask for it, and their ranges.
    peers: HashMap<&'r str, Vec<(Node<'g>, &'r str)>>,
    live: Kept<'g>,
}

impl<'r, 'g: 'r> Round<'r, 'g> {
    fn new(merges: &'r Merges<'g>, ranges: &'r Ranges) -> Self {
        let live = merges.reached();
        let (mut edges, mut peers) = (BTreeMap::<_, Vec<_>>::new(), HashMap::<_, Vec<_>>::default());
        for node in live.nodes().filter(|node| !node.is_tooling()) {
            let mergeable = node.dependencies().filter(|edge| is_mergeable(edge.to()) && !edge.is_weak());
            mergeable.for_each(|edge| edges.entry(edge.to().name()).or_default().push(edge));
            ranges
                .peers(node)
                .into_iter()
                .for_each(|peer| peers.entry(peer.name).or_default().push((node, peer.range)));
        }
        edges.retain(|_, edges| {
            edges.iter().any(|&edge| version(merges.target(edge)) != version(merges.target(edges[0])))
        });
        Self { merges, ranges, edges, peers, live }
    }

    fn moves(&self, policy: &Policy<'_>) -> Vec<(Edge<'g>, Node<'g>)> {
        let mut moves = Vec::new();
        for (_, edges) in self.edges.iter().filter(|(name, _)| !policy.excluded.contains(*name)) {
            let (peers, own): (Vec<Edge<'g>>, Vec<Edge<'g>>) =
                edges.iter().partition(|&&edge| self.merges.is_peer(edge));
            let followed = self.followed_peers(&peers);
            if !followed.is_empty() {
                moves.extend(followed);
                continue;
            }
            // A peer with a provider goes where that goes. One without is like any dependency.
            let provided: HashSet<&str> = own.iter().map(|&edge| version(self.merges.target(edge))).collect();
            let alone = peers.iter().filter(|&&edge| !provided.contains(version(self.merges.target(edge))));
            let groups = self.groups(own.iter().chain(alone).copied().collect());
            let chosen = if policy.strategy == Strategy::Fewest { fewest(&groups) } else { highest(&groups) };
            let staying: HashSet<&str> =
                chosen.iter().map(|&to| version(to)).filter(|_| !policy.moves_every_range).collect();
            let is_moved = |(group, to): &(&Group<'g>, Node<'g>)| {
                version(*to) != version(group.current) && !staying.contains(version(group.current))
            };
            for (group, to) in groups.iter().zip(chosen).filter(is_moved) {
                moves.extend(group.edges.iter().map(|&edge| (edge, to)));
            }
        }
        moves
    }

    /// The peers whose holders' dependents have all moved their own dependency of that name elsewhere.
    fn followed_peers(&self, peers: &[Edge<'g>]) -> Vec<(Edge<'g>, Node<'g>)> {
        let follow = |&peer: &Edge<'g>| {
            let dependents = peer
                .from()
                .dependents()
                .filter(|&edge| !self.merges.is_peer(edge) && self.live.has(edge.from()));
            let providers = dependents.filter_map(|edge| self.own_dependency(edge.from(), peer.name()));
            let mut targets = providers
                .filter(|edge| version(edge.to()) == version(peer.to()))
                .map(|edge| self.merges.target(edge));
            let first =
                targets.next().filter(|&first| version(first) != version(self.merges.target(peer)))?;
            (version(first) != version(peer.to()) && targets.all(|other| version(other) == version(first)))
                .then_some((peer, first))
        };
        peers.iter().filter_map(follow).collect()
    }

    fn own_dependency(&self, node: Node<'g>, name: &str) -> Option<Edge<'g>> {
        node.dependencies().filter(|edge| edge.name() == name).min_by_key(|&edge| self.merges.is_peer(edge))
    }

    fn groups(&self, edges: Vec<Edge<'g>>) -> Vec<Group<'g>> {
        let mut candidates: Vec<Node<'g>> = edges.iter().map(|&edge| self.merges.target(edge)).collect();
        candidates.sort_by(|a, b| compare(version(*a), version(*b)).then(a.id().cmp(&b.id())));
        candidates.dedup_by_key(|node| version(*node));
        let mut by_ranges: BTreeMap<_, Vec<Edge<'g>>> = BTreeMap::new();
        for edge in edges {
            by_ranges
                .entry((version(self.merges.target(edge)), self.ranges.of(edge)))
                .or_default()
                .push(edge);
        }
        let group = |((locked, ranges), edges): ((&str, Option<Vec<&str>>), Vec<Edge<'g>>)| {
            let current = self.merges.target(edges[0]);
            let is_option = |option: &Node<'g>| {
                version(*option) == locked
                    || ranges
                        .as_ref()
                        .is_some_and(|ranges| ranges.iter().all(|range| satisfies(version(*option), range)))
                        && option.is_patched() == current.is_patched()
                        && edges
                            .iter()
                            .all(|&edge| !edge.from().is_bundled() && self.finds_its_peers(edge, *option))
                        && self.serves_as_peer(&edges, current, *option)
            };
            let options = candidates.iter().copied().filter(is_option).collect();
            Group { edges, current, options }
        };
        by_ranges.into_iter().map(group).collect()
    }

    /// Whether every package that may have `old` as its peer would take `new`.
    fn serves_as_peer(&self, edges: &[Edge<'g>], old: Node<'g>, new: Node<'g>) -> bool {
        let names: BTreeSet<&str> = edges.iter().map(|edge| edge.name()).collect();
        names.into_iter().all(|name| {
            self.peers.get(name).into_iter().flatten().all(|&(holder, range)| {
                let mut connected = holder.dependencies().filter(|edge| edge.name() == name).peekable();
                let may_have_old = connected.peek().is_none()
                    || connected.any(|edge| version(self.merges.target(edge)) == version(old));
                !may_have_old || !satisfies(version(old), range) || satisfies(version(new), range)
            })
        })
    }

    /// Whether the peers of `new` are met where the edge's present target stands.
    fn finds_its_peers(&self, edge: Edge<'g>, new: Node<'g>) -> bool {
        let (dependent, old) = (edge.from(), self.merges.target(edge));
        self.ranges.peers(new).into_iter().all(|peer| {
            let at =
                |node| self.own_dependency(node, peer.name).map(|edge| version(self.merges.target(edge)));
            let provided = if dependent.name() == peer.name { dependent.version() } else { at(dependent) };
            match provided.or_else(|| at(old)).or_else(|| at(self.merges.graph.root())) {
                Some(provided) => satisfies(provided, peer.range) || at(new) == Some(provided),
                None => {
                    peer.optional
                        || self
                            .ranges
                            .peers(old)
                            .iter()
                            .any(|own| (own.name, own.range) == (peer.name, peer.range))
                }
            }
        })
    }
}

fn highest<'g>(groups: &[Group<'g>]) -> Vec<Node<'g>> {
    groups.iter().map(|group| group.options.last().copied().unwrap_or(group.current)).collect()
}

/// Serves first the group whose options end lowest, with its highest. For ranges without gaps no choice
/// has fewer versions. Nothing moves unless the number of versions falls.
fn fewest<'g>(groups: &[Group<'g>]) -> Vec<Node<'g>> {
    let tops = highest(groups);
    let mut order: Vec<usize> = (0..groups.len()).collect();
    order.sort_by(|&a, &b| {
        (groups[a].options.len() > 1)
            .cmp(&(groups[b].options.len() > 1))
            .then(compare(version(tops[a]), version(tops[b])))
    });
    let mut kept = BTreeSet::new();
    for index in order {
        if !groups[index].options.iter().any(|&option| kept.contains(version(option))) {
            kept.insert(version(tops[index]));
        }
    }
    let shrinks =
        kept.len() < groups.iter().map(|group| version(group.current)).collect::<BTreeSet<_>>().len();
    let choose = |group: &Group<'g>| {
        let must_move = shrinks && !kept.contains(version(group.current));
        group
            .options
            .iter()
            .copied()
            .rfind(|&option| must_move && kept.contains(version(option)))
            .unwrap_or(group.current)
    };
    groups.iter().map(choose).collect()
}
