//! Which descriptor each edge of the graph goes through, so that an edit keeps exactly those still in use.

use std::borrow::Cow;

use foldhash::{HashMap, HashMapExt};

use super::spelling::{Patched, local_part, split_parameters, workspace_path};
use super::text::METADATA;
use crate::manager::yarn_common::document::Entry;
use crate::spec::split_name;
use crate::syntax::json_out::text_at;
use crate::{Edge, Graph, Kind, Node, Source};

pub(super) struct Claims<'g> {
    graph: &'g Graph,
    entry_of_node: Vec<Option<usize>>,
    /// By entry, name and [`essence`].
    places: HashMap<(usize, String), Vec<usize>>,
    /// For each entry and descriptor.
    fates: Vec<Vec<Fate>>,
    /// By the entry that it patches: the entry with Yarn's own patch.
    compat_of: HashMap<usize, usize>,
    /// By patched entry.
    source_of: HashMap<usize, usize>,
    pub keeps_unexplained: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Fate {
    /// No edge explains it, so a plugin may ask for it. It stays as long as its entry does.
    Unexplained,
    Unused,
    /// It ends up on this entry.
    Claimed(usize),
}

impl<'g> Claims<'g> {
    pub fn new(graph: &'g Graph, entries: &[Entry<'_>]) -> Self {
        let mut by_key = HashMap::with_capacity(entries.len());
        let mut places = HashMap::<_, Vec<usize>>::with_capacity(entries.len() * 2);
        let mut builtin = vec![false; entries.len()];
        for (index, entry) in entries.iter().enumerate() {
            let Some(locator) = text_at(&entry.fields, "resolution") else { continue };
            by_key.insert(workspace_path(locator).unwrap_or(locator), index);
            builtin[index] = patch_in(locator).is_some_and(|patched| patched.is_builtin());
            for (position, descriptor) in entry.descriptors.iter().enumerate() {
                places.entry((index, essence(descriptor))).or_default().push(position);
            }
        }
        let entry_of_node: Vec<_> = graph.nodes().map(|node| by_key.get(node.key()).copied()).collect();
        let entry = |node: Node<'_>| entry_of_node[node.id().index()];
        let source_of: HashMap<_, _> =
            graph.nodes().filter_map(|node| entry(node).zip(entry(node.patch_source()?))).collect();
        let compat = source_of.iter().filter(|&(&patched, _)| builtin[patched]);
        let compat_of = compat.map(|(&patched, &source)| (source, patched)).collect();
        let fates = entries.iter().map(|entry| vec![Fate::Unexplained; entry.descriptors.len()]);
        Self {
            graph,
            entry_of_node,
            places,
            fates: fates.collect(),
            compat_of,
            source_of,
            keeps_unexplained: true,
        }
    }

    pub fn entry_of(&self, node: Node<'_>) -> Option<usize> {
        self.entry_of_node[node.id().index()]
    }

    /// Leaves the descriptors of the edges that have a `target`, each on that target's entry, and the entries
    /// of the nodes that it `keeps`. A removed entry is left without descriptors, so that positions hold.
    /// Returns each entry's links before and after.
    pub fn settle(
        &mut self,
        entries: &mut [Entry<'_>],
        keeps: impl Fn(Node<'g>) -> bool,
        target: impl Fn(Edge<'g>) -> Option<Node<'g>>,
    ) -> [Vec<Vec<(&'g str, usize)>>; 2] {
        let (mut before, mut after) = (vec![Vec::new(); entries.len()], vec![Vec::new(); entries.len()]);
        for edge in self.graph.edges().filter(|edge| edge.kind() != Kind::Peer) {
            let Some(old) = self.entry_of(edge.to()) else { continue };
            let new = target(edge).and_then(|node| self.entry_of(node));
            // An entry that goes takes its descriptors along, whoever asked for them.
            let is_moot = new.is_none() && !keeps(edge.to()) && !self.source_of.contains_key(&old);
            let new = if is_moot { None } else { self.claim(entries, edge, old, new) };
            if let Some(from) = self.entry_of(edge.from()) {
                before[from].push((edge.name(), old));
                after[from].extend(new.map(|new| (edge.name(), new)));
            }
        }
        self.redistribute(entries, keeps);
        [before, after]
    }

    /// Goes from the edge's descriptor down through those that its patches are applied to.
    /// Returns the entry that the edge leads to afterwards.
    fn claim(
        &mut self,
        entries: &[Entry<'_>],
        edge: Edge<'g>,
        old: usize,
        new: Option<usize>,
    ) -> Option<usize> {
        let top = new.map(|new| self.counterpart(old, new));
        let range = edge.reference().or(edge.range()).unwrap_or("");
        let mut step = Some(([edge.name(), "@", range].concat(), old, top));
        while let Some((wanted, old, new)) = step.take() {
            for position in self.find(entries, old, &wanted) {
                let fate = &mut self.fates[old][position];
                // A descriptor that some edge still needs where it is does not move.
                if *fate != Fate::Claimed(old) && (new.is_some() || *fate == Fate::Unexplained) {
                    *fate = new.map_or(Fate::Unused, Fate::Claimed);
                }
                let source = patch_in(&entries[old].descriptors[position]).zip(self.source_of.get(&old));
                let below = new.and_then(|new| self.source_of.get(&new).copied());
                step = source.map(|(patched, &source)| (patched.source().into_owned(), source, below));
            }
        }
        top
    }

    /// The entry for `new`'s package that has Yarn's own patch if `old` has it, and otherwise the one without.
    fn counterpart(&self, old: usize, new: usize) -> usize {
        let below_compat = |entry: usize| {
            self.source_of.get(&entry).copied().filter(|source| self.compat_of.get(source) == Some(&entry))
        };
        match (below_compat(old), below_compat(new)) {
            (None, Some(source)) => source,
            (Some(_), None) => self.compat_of.get(&new).copied().unwrap_or(new),
            _ => new,
        }
    }

    /// The positions of the entry's descriptors that mean `wanted`.
    fn find(&self, entries: &[Entry<'_>], entry: usize, wanted: &str) -> Vec<usize> {
        let mut positions = self.places.get(&(entry, essence(wanted))).cloned().unwrap_or_default();
        // Yarn 3 keeps `^1` and `npm:^1` apart inside a patch.
        let is_exact = |&position: &usize| {
            patch_in(&entries[entry].descriptors[position]).is_some_and(|patched| patched.source() == wanted)
        };
        if positions.len() > 1 && positions.iter().any(is_exact) {
            positions.retain(is_exact);
        }
        positions
    }

    fn redistribute(&self, entries: &mut [Entry<'_>], keeps: impl Fn(Node<'g>) -> bool) {
        let mut kept = vec![false; entries.len()];
        let mut anchors = vec![None; entries.len()];
        for node in self.graph.nodes().filter(|&node| keeps(node)) {
            let Some(index) = self.entry_of(node) else { continue };
            kept[index] = true;
            let locator =
                text_at(&entries[index].fields, "resolution").filter(|_| node.source() == Source::Workspace);
            anchors[index] = locator.map(str::to_owned);
        }
        let mut placed: Vec<Vec<Cow<'_, str>>> = vec![Vec::new(); entries.len()];
        for (index, entry) in entries.iter_mut().enumerate() {
            for (descriptor, &fate) in entry.descriptors.drain(..).zip(&self.fates[index]) {
                let always = descriptor == METADATA || anchors[index].as_deref() == Some(&*descriptor);
                match fate {
                    Fate::Claimed(new) => placed[new].push(descriptor),
                    _ if always || (fate == Fate::Unexplained && kept[index] && self.keeps_unexplained) => {
                        placed[index].push(descriptor)
                    }
                    _ => {}
                }
            }
        }
        entries.iter_mut().zip(placed).for_each(|(entry, descriptors)| entry.descriptors = descriptors);
    }
}

pub(super) fn patch_in(descriptor: &str) -> Option<Patched<'_>> {
    Patched::parse(split_name(descriptor)?.1)
}

/// A descriptor without what Yarn adds to a declared range: `npm:`, `file:`, the parent, and its own patch.
fn essence(descriptor: &str) -> String {
    let Some((name, range)) = split_name(descriptor) else { return descriptor.to_owned() };
    if let Some(plain) = range.strip_prefix("npm:").or(Some(range)).filter(|plain| {
        plain.starts_with(['^', '~']) && !plain.bytes().any(|byte| matches!(byte, b':' | b'/'))
    }) {
        return [name, "@", plain].concat();
    }
    let mut range = Cow::Borrowed(range);
    if let Some(patched) = Patched::parse(&range).filter(Patched::is_builtin) {
        range = split_name(&patched.source()).map_or("", |(_, range)| range).to_owned().into();
    }
    let range = split_parameters(&range).0;
    match local_part(range) {
        Some(("file:", path)) => [name, "@", path].concat(),
        _ => [name, "@", range.strip_prefix("npm:").unwrap_or(range)].concat(),
    }
}
