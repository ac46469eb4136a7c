//! How readers and scanners assemble a graph.
#![allow(missing_docs, reason = "reachable only through `internal`")]

use std::sync::OnceLock;

use super::arena::{EdgeRecord, Fact, FactRecord, NodeRecord, Span, node_flags};
use super::{Graph, Kind, Lockfile, NodeId, Source};
use crate::Warning;

/// Collects nodes and edges in any order. Node 0 is the project's root, and is there from the start.
///
/// Strings that lie inside `source` are kept as spans of it; all others are copied.
pub struct Builder<'s> {
    source: &'s str,
    graph: Graph,
    pub nodes: Vec<NodeRecord>,
    pub edges: Vec<EdgeRecord>,
}

impl<'s> Builder<'s> {
    /// `source` is the lockfile's text, or empty for a graph that has none.
    pub fn new(source: &'s str) -> Self {
        // Few lockfiles spend fewer bytes than this on a node or an edge.
        let (nodes, edges) = (source.len() / 260 + 8, source.len() / 105 + 8);
        let graph = Graph { facts: Vec::with_capacity(nodes), ..Graph::empty() };
        let mut builder =
            Self { source, graph, nodes: Vec::with_capacity(nodes), edges: Vec::with_capacity(edges) };
        let dot = builder.span(".");
        builder.add_node(NodeRecord { key: dot, location: dot, ..NodeRecord::new(Source::Workspace) });
        builder
    }

    #[inline]
    pub fn span(&mut self, text: &str) -> Span {
        let start = (text.as_ptr() as usize).wrapping_sub(self.source.as_ptr() as usize);
        if start < self.source.len() {
            Span { start: start as u32, len: text.len() as u32 }
        } else {
            std::hint::cold_path();
            self.join(&[text])
        }
    }

    #[inline]
    pub fn optional_span(&mut self, text: Option<&str>) -> Span {
        text.map_or(Span::NONE, |text| self.span(text))
    }

    /// The span of a new string, made of `parts`.
    pub fn join(&mut self, parts: &[&str]) -> Span {
        let overflow = &mut self.graph.overflow;
        let start = overflow.len();
        overflow.extend(parts.iter().copied());
        Span { start: (self.source.len() + start) as u32, len: (overflow.len() - start) as u32 }
    }

    /// The text of a span; empty for [`Span::NONE`].
    #[inline]
    pub fn text(&self, span: Span) -> &str {
        span.resolve(self.source, &self.graph.overflow).unwrap_or("")
    }

    /// The bytes of a span of the lockfile's own text. Quicker than [`text`](Self::text), and `None` for any other span.
    #[inline(always)]
    pub(crate) fn source_bytes(&self, span: Span) -> Option<&'s [u8]> {
        span.within(self.source)
    }

    #[inline]
    pub fn add_node(&mut self, node: NodeRecord) -> NodeId {
        self.nodes.push(node);
        NodeId(self.nodes.len() as u32 - 1)
    }

    #[inline]
    pub fn node(&mut self, id: NodeId) -> &mut NodeRecord {
        &mut self.nodes[id.index()]
    }

    /// The id that the next node will get.
    #[inline]
    pub fn next_id(&self) -> NodeId {
        NodeId(self.nodes.len() as u32)
    }

    /// Adds an unresolved edge; set its `to` now or later.
    #[inline(always)]
    pub fn add_edge(&mut self, from: NodeId, name: &str, range: Option<&str>, kind: Kind) -> &mut EdgeRecord {
        let (name, range) = (self.span(name), self.optional_span(range));
        let edge = EdgeRecord { from, to: NodeId::NONE, name, range, reference: Span::NONE, kind, flags: 0 };
        self.edges.push_mut(edge)
    }

    /// Adds a fact to `node`. One node's facts must be added with no other node's between them.
    #[inline]
    pub fn add_fact(&mut self, node: &mut NodeRecord, fact: Fact, key: Option<&str>, value: &str) {
        let (key, value) = (self.optional_span(key), self.span(value));
        let facts = &mut self.graph.facts;
        let [start, end] = node.facts;
        if end as usize != facts.len() || start == end {
            node.facts[0] = facts.len() as u32;
            facts.extend_from_within(start as usize..end as usize);
        }
        facts.push(FactRecord { fact, key, value });
        node.facts[1] = facts.len() as u32;
    }

    /// The record of another graph's node, with its strings and facts copied here.
    pub(crate) fn copy_node(&mut self, node: super::Node<'_>) -> NodeRecord {
        let (other, record) = (node.graph, node.graph.nodes[node.id.index()]);
        let spans = [record.key, record.name, record.version, record.location, record.hash];
        let [key, name, version, location, hash] = spans.map(|span| self.optional_span(other.text(span)));
        let mut copy = NodeRecord { key, name, version, location, hash, facts: [0, 0], ..record };
        for fact in &other.facts[record.facts[0] as usize..record.facts[1] as usize] {
            self.add_fact(&mut copy, fact.fact, other.text(fact.key), other.text(fact.value).unwrap_or(""));
        }
        copy
    }

    /// The record of another graph's edge, with its strings copied here. Its ends are still that graph's.
    pub(crate) fn copy_edge(&mut self, other: &Graph, edge: &EdgeRecord) -> EdgeRecord {
        let [name, range, reference] =
            [edge.name, edge.range, edge.reference].map(|span| self.optional_span(other.text(span)));
        EdgeRecord { name, range, reference, ..*edge }
    }

    /// Records that the root needs `node` by a path of this kind, though no edge says so.
    pub fn assume_needed(&mut self, node: NodeId, kind: Kind) {
        self.graph.assumed.push((node, kind));
    }

    /// Records that `patched` is built from the entry `source`.
    pub fn set_patch_source(&mut self, patched: NodeId, source: NodeId) {
        self.graph.patch_sources.push((patched, source));
        self.node(source).flags |= node_flags::PATCH_SOURCE;
    }

    pub(crate) fn patch_sources(&self) -> &[(NodeId, NodeId)] {
        &self.graph.patch_sources
    }

    /// Groups the edges so far by dependent, and returns where each node's start.
    pub(crate) fn group_edges(&mut self) -> Vec<u32> {
        let (first, edges) = group_by_dependent(std::mem::take(&mut self.edges), self.nodes.len());
        self.edges = edges;
        first
    }

    pub fn warn(&mut self, warning: Warning) {
        self.graph.warnings.push(warning);
    }

    /// Takes the error for a lockfile that is cut off, or else far behind its manifests.
    pub(crate) fn set_behind(&mut self, error: Option<crate::Error>) {
        self.graph.behind = error;
    }

    /// Records why production cannot be told from development. Only the first reason is kept and told.
    pub fn scopes_unknown(&mut self, reason: Warning) {
        if self.graph.scopes_unknown.is_none() {
            self.graph.scopes_unknown = Some(reason.message().to_owned());
            self.warn(reason);
        }
    }

    /// Links the graph and computes its scopes. With a non-empty source, follow with [`Graph::with_source`].
    pub fn finish(self, lockfile: Option<Lockfile>) -> Graph {
        let Self { mut graph, nodes, edges, .. } = self;
        (graph.first_edge, graph.edges) = group_by_dependent(edges, nodes.len());
        graph.workspaces = (0..nodes.len() as u32)
            .map(NodeId)
            .filter(|id| nodes[id.index()].source == Source::Workspace)
            .collect();
        graph.patch_sources.sort_unstable();
        graph.nodes = nodes;
        graph.lockfile = lockfile;
        let roots = if graph.knows_scopes() { &graph.workspaces[..] } else { &[] };
        graph.scopes = super::reach::reach(&graph, roots, &[]);
        graph
    }
}

impl Graph {
    fn empty() -> Self {
        Self {
            lockfile: None,
            notes: Vec::new(),
            choice: Default::default(),
            settings: Default::default(),
            source: String::new(),
            overflow: String::new(),
            nodes: Vec::new(),
            edges: Vec::new(),
            first_edge: Vec::new(),
            facts: Vec::new(),
            scopes: Vec::new(),
            workspaces: Vec::new(),
            assumed: Vec::new(),
            patch_sources: Vec::new(),
            warnings: Vec::new(),
            scopes_unknown: None,
            behind: None,
            manifests: Vec::new(),
            kept: None,
            dependents: OnceLock::new(),
            line_starts: OnceLock::new(),
        }
    }

    /// Hands the graph the text that its builder borrowed, and the name of its file.
    pub(crate) fn with_source(mut self, source: String, name: &str) -> Self {
        self.source = source;
        self.lockfile.iter_mut().for_each(|lockfile| name.clone_into(&mut lockfile.path));
        self
    }
}

/// A stable sort in place. Readers add nearly all edges in order, so only the stragglers are sorted and merged.
fn group_by_dependent(mut edges: Vec<EdgeRecord>, nodes: usize) -> (Vec<u32>, Vec<EdgeRecord>) {
    let mut first = vec![0u32; nodes + 1];
    let (mut stragglers, mut highest) = (Vec::new(), NodeId::ROOT);
    edges.retain(|edge| {
        first[edge.from.index() + 1] += 1;
        highest = highest.max(edge.from);
        if edge.from < highest {
            stragglers.push(*edge);
        }
        edge.from == highest
    });
    for node in 0..nodes {
        first[node + 1] += first[node];
    }
    stragglers.sort_by_key(|edge| edge.from);
    let mut end = edges.len();
    edges.extend_from_slice(&stragglers);
    for (before, straggler) in stragglers.iter().enumerate().rev() {
        let place = first[straggler.from.index() + 1] as usize;
        let place = edges[..end.min(place)].partition_point(|edge| edge.from <= straggler.from);
        edges.copy_within(place..end, place + before + 1);
        edges[place + before] = *straggler;
        end = place;
    }
    (first, edges)
}
