//! What each side of a merge has decided since their ancestor, and which decision stands.

use std::collections::{BTreeMap, BTreeSet};
use std::hash::BuildHasher;

use foldhash::{HashMap, HashSet};

use super::resolver::{Link, Resolver};
use crate::manager::common::resolving::SharedKey;
use crate::manager::writer;
use crate::revision::{Dependency, Entry, Id, Origin, Package, Revision};
use crate::{Edge, Graph, Kind, Node, Result, Source, Warning, semver};

/// One package or workspace, in any of the three lockfiles.
pub(super) type Label = usize;

/// The source, whether it is bundled, and the texts that tell it from others of that source.
type Identity<'g> = (Source, bool, [&'g str; 3]);

fn identity(node: Node<'_>) -> Identity<'_> {
    let texts = match (node.path(), node.source()) {
        (Some(path), _) => [path, "", ""],
        (_, Source::Registry | Source::Jsr) => {
            let patch = node.patch().filter(|patch| !patch.contains("builtin<")).unwrap_or("");
            [node.name(), node.version().unwrap_or(""), patch]
        }
        _ => [node.name(), node.resolved().unwrap_or(""), ""],
    };
    (node.source(), node.is_bundled(), texts)
}

/// What one choice of a version holds for.
#[derive(PartialEq, Eq, Hash)]
enum Decision {
    /// All who ask alike, where the lockfile is so.
    Shared(String),
    /// One dependent's dependency of this name.
    Own(Option<Label>, String),
}

impl Decision {
    fn new(
        key: Option<SharedKey>,
        from: Option<Label>,
        name: &str,
        range: Option<&str>,
        is_jsr: bool,
    ) -> Self {
        let shared = key.zip(range).and_then(|(key, range)| match is_jsr && !range.contains(':') {
            true => key(name, &format!("jsr:{name}@{range}")),
            false => key(name, range),
        });
        shared.map_or_else(|| Self::Own(from, name.to_owned()), Self::Shared)
    }
}

/// One lockfile's decisions.
#[derive(Default)]
pub(super) struct Side {
    /// By node.
    labels: Vec<Label>,
    packages: HashSet<Label>,
    /// For the contested names.
    targets: HashMap<Decision, Vec<Label>>,
    /// The ranges that source files import.
    imported: BTreeMap<String, Label>,
}

impl Side {
    fn new<'g>(graph: &'g Graph, known: &mut HashMap<Identity<'g>, Label>) -> Result<Self> {
        let mut side = Self::default();
        for node in graph.nodes() {
            let next = known.len();
            side.labels.push(*known.entry(identity(node)).or_insert(next));
        }
        side.packages.extend(&side.labels);
        let imported = graph.lockfile().map(|it| writer(it.manager).imported(graph)).transpose()?;
        side.imported
            .extend(imported.into_iter().flatten().map(|(range, node)| (range, side.labels[node.index()])));
        Ok(side)
    }

    pub fn label(&self, node: Node<'_>) -> Label {
        self.labels[node.id().index()]
    }

    fn record(&mut self, graph: &Graph, contested: &HashSet<&str>, key: Option<SharedKey>) {
        for edge in dependencies(graph).filter(|edge| contested.contains(edge.name())) {
            let (from, to, is_jsr) =
                (self.label(edge.from()), self.label(edge.to()), edge.to().source() == Source::Jsr);
            self.targets
                .entry(Decision::new(key, Some(from), edge.name(), edge.range(), is_jsr))
                .or_default()
                .push(to);
        }
        for (range, &to) in &self.imported {
            self.targets.entry(Decision::new(key, None, range, Some(range), false)).or_default().push(to);
        }
        self.targets.values_mut().for_each(Vec::dedup);
    }

    fn at(&self, decision: &Decision) -> &[Label] {
        self.targets.get(decision).map_or(&[], Vec::as_slice)
    }
}

fn dependencies(graph: &Graph) -> impl Iterator<Item = Edge<'_>> {
    graph.edges().filter(|edge| edge.kind() != Kind::Peer)
}

/// The names whose edges differ between the two sides, going by a sum of hashes, and those that sources import.
fn contested<'g>(graphs: [&'g Graph; 2], sides: &[Side; 2]) -> HashSet<&'g str> {
    let (hasher, mut balance) = (foldhash::quality::RandomState::default(), HashMap::<&str, u64>::default());
    for ((graph, side), sign) in graphs.into_iter().zip(sides).zip([1, u64::MAX]) {
        let imported: HashSet<Label> =
            sides.iter().flat_map(|side| side.imported.values().copied()).collect();
        for edge in dependencies(graph) {
            let (sum, to) = (balance.entry(edge.name()).or_default(), side.label(edge.to()));
            let sign = if imported.contains(&to) { 1 } else { sign };
            *sum = sum.wrapping_add(
                hasher.hash_one((side.label(edge.from()), edge.range(), to)).wrapping_mul(sign),
            );
        }
    }
    balance.into_iter().filter(|&(_, sum)| sum != 0).map(|(name, _)| name).collect()
}

pub(super) struct History<'g> {
    base: Side,
    /// The one that is written over, and the other.
    pub sides: [Side; 2],
    labels: HashMap<Identity<'g>, Label>,
    contested: HashSet<&'g str>,
    /// The ancestor's remote modules.
    modules: HashMap<Label, Node<'g>>,
}

impl<'g> History<'g> {
    pub fn new<'r: 'g>(
        resolver: &Resolver<'r>,
        theirs: &'g Graph,
        ancestor: Option<&'g Graph>,
    ) -> Result<Self> {
        let (graphs, key, mut labels) =
            ([&resolver.opened.graph, theirs], resolver.metadata.rules.shared_key, HashMap::default());
        let mut sides = [Side::new(graphs[0], &mut labels)?, Side::new(theirs, &mut labels)?];
        let mut base = ancestor.map(|graph| Side::new(graph, &mut labels)).transpose()?.unwrap_or_default();
        let contested = contested(graphs, &sides);
        sides.iter_mut().zip(graphs).for_each(|(side, graph)| side.record(graph, &contested, key));
        ancestor.into_iter().for_each(|graph| base.record(graph, &contested, key));
        let modules = ancestor.into_iter().flat_map(Graph::nodes).filter(|node| node.source() == Source::Url);
        let modules = modules.map(|node| (base.label(node), node)).collect();
        Ok(Self { base, sides, labels, contested, modules })
    }

    /// Unlike a version, an address may come to serve other bytes, and one side may have locked those.
    pub fn ancestor_of_module(&self, theirs: Node<'_>) -> Option<Node<'g>> {
        self.modules.get(&self.sides[1].label(theirs)).copied()
    }

    fn label(&self, resolver: &Resolver<'_>, id: Id) -> Option<Label> {
        let Package { node, entry, origin, .. } = &resolver.revision[id];
        match (node, origin) {
            (Some(node), _) => Some(self.sides[usize::from(*entry == Entry::Borrowed)].labels[node.index()]),
            (None, Origin::Workspace { path }) => {
                self.labels.get(&(Source::Workspace, false, [path, "", ""])).copied()
            }
            _ => None,
        }
    }

    /// Leads each link where the merge has it. `ids` has the packages of both sides.
    pub fn merge_into(&self, resolver: &mut Resolver<'_>, ids: &HashMap<Label, Id>) {
        self.merge_imported(resolver, ids);
        let mut by_name: HashMap<String, Vec<Id>> = HashMap::default();
        for (id, package) in resolver.revision.packages.iter().enumerate() {
            if self.contested.contains(&*package.name) {
                by_name.entry(package.name.clone()).or_default().push(id);
            }
        }
        let mut links: Vec<Link> =
            (0..resolver.revision.packages.len()).flat_map(|id| resolver.dependencies_of(id)).collect();
        links.retain(|link| {
            let dependency = &resolver.revision[link.from].dependencies[link.index];
            dependency.imported || self.contested.contains(&*dependency.name)
        });
        let mut notes = BTreeSet::new();
        for link in links {
            let (best, rival) = self.choose(resolver, link, ids);
            let Some(chosen) = best.or(resolver.to(link)) else { continue };
            let namesakes = by_name.get(resolver.exact(chosen).0).map_or(&[][..], Vec::as_slice);
            let chosen = self.successor(resolver, link, chosen, namesakes).unwrap_or(chosen);
            notes.extend(rival.map(|rival| {
                let ((name, taken), other) = (resolver.exact(chosen), resolver.exact(rival).1);
                format!("both sides moved `{name}`, to {other} and {taken}; {taken} is taken")
            }));
            if self.label(resolver, chosen) != resolver.to(link).and_then(|to| self.label(resolver, to)) {
                resolver.connect(link, Some(chosen));
            }
        }
        resolver.notes.extend(notes.into_iter().map(|note| Warning::new("both-moved", note)));
    }

    /// No manifest tells which ranges and remote modules the sources import, so the lockfiles' own changes do.
    fn merge_imported(&self, resolver: &mut Resolver<'_>, ids: &HashMap<Label, Id>) {
        let (was, [own, other]) = (&self.base.imported, self.sides.each_ref().map(|side| &side.imported));
        let is_dropped = |range: &String| was.contains_key(range) && !other.contains_key(range);
        let root = &mut resolver.revision.packages[Revision::ROOT].dependencies;
        root.retain(|own| !own.imported || !is_dropped(&own.range));
        let added = other.iter().filter(|(range, _)| !was.contains_key(*range) && !own.contains_key(*range));
        root.extend(added.filter_map(|(range, to)| Some(Dependency::imported(range, *ids.get(to)?))));
        let remote =
            resolver.lender.into_iter().flat_map(Graph::nodes).filter(|node| node.source() == Source::Url);
        let new =
            remote.map(|node| self.sides[1].label(node)).filter(|label| !self.base.packages.contains(label));
        resolver.held.extend(new.filter_map(|label| ids.get(&label)));
    }

    /// Where the link should lead if not where it does, and what loses if both sides moved it.
    fn choose(
        &self,
        resolver: &Resolver<'_>,
        link: Link,
        ids: &HashMap<Label, Id>,
    ) -> (Option<Id>, Option<Id>) {
        let is_jsr = resolver.to(link).is_some_and(|to| resolver.revision[to].origin == Origin::Module);
        let (key, from, range) =
            (resolver.metadata.rules.shared_key, self.label(resolver, link.from), resolver.declared(link));
        let decision = Decision::new(key, from, resolver.name(link), range.as_deref(), is_jsr);
        let [own, other] = self.sides.each_ref().map(|side| side.at(&decision));
        let current = resolver.to(link).and_then(|to| self.label(resolver, to));
        if current
            .is_some_and(|current| [own, other].iter().all(|side| side.is_empty() || side.contains(&current)))
        {
            return (None, None);
        }
        let (was, wanted) = (self.base.at(&decision), resolver.wanted(link));
        let all = own.iter().chain(other).filter_map(|label| Some((!was.contains(label), *ids.get(label)?)));
        let mut options: Vec<(bool, Id)> =
            all.filter(|&(_, id)| resolver.revision[id].path().is_none()).collect();
        options.retain(|&(_, id)| wanted.as_ref().is_none_or(|wanted| resolver.admits(link, wanted, id)));
        options.sort_by(|a, b| {
            a.0.cmp(&b.0).then(semver::compare(resolver.exact(a.1).1, resolver.exact(b.1).1))
        });
        options.dedup();
        let best = options.pop().map(|(_, id)| id);
        (best, options.pop().filter(|&(is_moved, _)| is_moved).map(|(_, id)| id))
    }

    /// If one side left the `chosen` version behind, the highest of that side's later ones that the link admits too.
    fn successor(&self, resolver: &Resolver<'_>, link: Link, chosen: Id, namesakes: &[Id]) -> Option<Id> {
        let old = self.label(resolver, chosen).filter(|old| self.base.packages.contains(old))?;
        let (leaver, wanted) =
            (self.sides.iter().find(|side| !side.packages.contains(&old))?, resolver.wanted(link)?);
        let fitting = namesakes.iter().copied().filter(|&id| {
            matches!(resolver.revision[id].origin, Origin::Registry { .. })
                && self.label(resolver, id).is_some_and(|label| leaver.packages.contains(&label))
                && semver::compare(resolver.exact(id).1, resolver.exact(chosen).1).is_gt()
                && resolver.admits(link, &wanted, id)
        });
        fitting.max_by(|&a, &b| semver::compare(resolver.exact(a).1, resolver.exact(b).1))
    }
}
