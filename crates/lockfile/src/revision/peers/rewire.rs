//! The variants of a lockfile after a dedupe. Those that the merges do not touch keep their keys.

use foldhash::HashSet;

use super::budget::Budget;
use super::provide::Needs;
use super::{Instance, Keys, Layout, Link, OptionalPeers, Peer, Spelling, VariantId, find, resolve};
use crate::revision::Merges;
use crate::{Edge, Graph, Kind, Node, Result, Source};

pub(crate) struct Rewired<'g> {
    nodes: Vec<Node<'g>>,
    /// Its workspaces are the graph's, and after them any JSR packages, which have no peers but provide them.
    pub layout: Layout<'g>,
    pub keys: Keys,
    /// By variant: whether some link at or below it leads elsewhere than before.
    pub reaches_a_merge: Vec<bool>,
}

impl<'g> Rewired<'g> {
    /// The old entry that a variant is made from.
    pub fn node(&self, variant: VariantId) -> Node<'g> {
        self.nodes[self.layout.variants[variant].instance % self.nodes.len()]
    }

    /// Sets `reaches_a_merge`, and tells the variants whose peers, or whose dependencies' peers, have changed.
    fn find_changes(
        &mut self,
        instances: &[Instance<'g>],
        id_of: impl Fn(Node<'g>) -> Option<String>,
    ) -> Vec<bool> {
        let variants = &self.layout.variants;
        let (mut pending, mut affected) = (Vec::new(), vec![Vec::new(); variants.len()]);
        let (mut relinked, mut dependents) = (Vec::new(), affected.clone());
        for (id, variant) in variants.iter().enumerate() {
            let node = self.node(id);
            let old = super::sorted(
                &node.dependencies().map(|edge| (edge.name(), edge.to().id().index())).collect::<Vec<_>>(),
            );
            for &(name, target) in &variant.links {
                let is_peer = instances[variant.instance].peers.iter().any(|peer| peer.name == name);
                let given = &variants[target].given;
                let passes_peers_up = given.iter().any(|link| find(&variant.given, link.0).is_some());
                if is_peer || passes_peers_up {
                    affected[target].push(id);
                }
                let before = find(&old, name).map(|index| self.nodes[index]);
                let had_peers = |old: Node<'g>| id_of(old).is_some_and(|id| id != old.key());
                dependents[target].push(id);
                if before != Some(self.node(target)) {
                    relinked.push(id);
                    pending
                        .extend((is_peer || passes_peers_up || before.is_some_and(had_peers)).then_some(id));
                }
            }
        }
        self.reaches_a_merge = spread(relinked, &dependents);
        spread(pending, &affected)
    }
}

fn spread(mut pending: Vec<VariantId>, next: &[Vec<VariantId>]) -> Vec<bool> {
    let mut reached = vec![false; next.len()];
    while let Some(id) = pending.pop() {
        if !std::mem::replace(&mut reached[id], true) {
            pending.extend(&next[id]);
        }
    }
    reached
}

fn absent_peers(node: Node<'_>) -> impl Iterator<Item = Peer<'_>> {
    let absent =
        node.unresolved().filter(move |peer| peer.kind() == Kind::Peer && peer.name() != node.name());
    absent.map(|peer| Peer { name: peer.name(), range: "*", is_optional: true, seeks: false, previous: None })
}

/// `id_of` gives an entry's key without its peers, and `None` for a link or whatever else has no variants.
pub(crate) fn rewire<'g>(
    merges: &Merges<'g>,
    id_of: impl Fn(Node<'g>) -> Option<String>,
    is_peer: impl Fn(Edge<'g>) -> bool,
    spelling: &impl Spelling,
) -> Result<Rewired<'g>> {
    let graph: &'g Graph = merges.graph;
    let nodes: Vec<_> = graph.nodes().collect();
    let losing: HashSet<_> =
        graph.edges().filter(|&edge| merges.target(edge) != edge.to()).map(|edge| edge.to().id()).collect();
    // Each node is here twice. Below a moved edge the second copy is used, whose peers are free to change.
    let link = |edge: Edge<'g>, is_free: bool| -> Link<'g> {
        let target = merges.target(edge);
        (edge.name(), target.id().index() + if is_free || target != edge.to() { nodes.len() } else { 0 })
    };
    let instance = |node: Node<'g>, is_free: bool| {
        let (name, version) = (node.name(), node.version().unwrap_or(""));
        let Some(id) = id_of(node) else {
            let id = format!("link:{}", node.path().unwrap_or(node.key()));
            return Instance { id, name, version, ..Instance::default() };
        };
        let mut instance = Instance { id, name, version, ..Instance::default() };
        for edge in node.dependencies() {
            let is_peer = is_peer(edge) && edge.name() != name;
            let link = link(edge, is_free && !is_peer);
            if is_peer {
                let range = edge.range().unwrap_or("*");
                instance.peers.push(Peer {
                    name: link.0,
                    range,
                    is_optional: edge.is_optional(),
                    seeks: true,
                    previous: Some(link.1),
                });
            }
            if !is_peer || !(is_free || losing.contains(&edge.to().id())) {
                instance.dependencies.push(link);
            }
        }
        instance.peers.extend(absent_peers(node).filter(|_| is_free));
        instance
    };
    let mut instances: Vec<_> = [false, true]
        .into_iter()
        .flat_map(|is_free| nodes.iter().map(move |&node| (node, is_free)))
        .map(|(node, is_free)| instance(node, is_free))
        .collect();
    let links_of = |node: Node<'g>| node.dependencies().map(|edge| link(edge, false)).collect();
    let dependents =
        graph.workspaces().chain(nodes.iter().copied().filter(|node| node.source() == Source::Jsr));
    let workspaces: Vec<Vec<_>> = dependents.map(links_of).collect();
    let mut layout = resolve(&instances, &workspaces, OptionalPeers::Previous)?;
    // Absent peers were left out so that they stay absent, but they too count as transitive ones.
    for (instance, &node) in instances.iter_mut().zip(&nodes).filter(|(_, node)| id_of(**node).is_some()) {
        instance.peers.extend(absent_peers(node));
    }
    let mut needs = Needs::new(&instances);
    needs.propagate(&instances, Budget::for_links(&instances, &workspaces))?;
    for variant in &mut layout.variants {
        variant.transitive_peers = needs.transitive_peers(&instances, variant.instance);
    }
    let mut rewired = Rewired { nodes, layout, keys: Keys::default(), reaches_a_merge: Vec::new() };
    let changed = rewired.find_changes(&instances, &id_of);
    let old_key = |(id, changed): (usize, &bool)| match &instances[rewired.layout.variants[id].instance].id {
        link if link.starts_with("link:") => link.clone(),
        _ if *changed => String::new(),
        _ => rewired.node(id).key().to_owned(),
    };
    let kept = changed.iter().enumerate().map(old_key).collect();
    rewired.keys = rewired.layout.keys_besides(kept, false, &instances, spelling)?;
    Ok(rewired)
}
