//! One side of a comparison: its packages, under keys that mean the same in every format.

use std::borrow::Cow;
use std::collections::VecDeque;

use foldhash::HashMap;
use lockwright_lockfile::internal::conventions::Conventions;
use lockwright_lockfile::{Edge, Graph, Kind, Node, Scopes, Source, View};

use super::Release;
use crate::address;
use crate::bundles::Bundles;
use crate::patch::Digests;
use crate::scripts::RecordedScripts;

/// How far the two lockfiles record the same things in the same way.
#[derive(Clone, Copy)]
pub(super) struct Likeness {
    pub same_manager: bool,
    pub same_generation: bool,
    pub same_format: bool,
    pub same_checksums: bool,
    /// Whether the two texts may differ.
    pub is_edited: bool,
    /// Whether the old format records what a package depends on.
    pub knew_dependencies: bool,
}

impl Likeness {
    pub fn of(old: &Graph, new: &Graph) -> Self {
        let both = old.lockfile().zip(new.lockfile()).filter(|(old, new)| old.manager == new.manager);
        let (before, after) = (Conventions::of(old), Conventions::of(new));
        Self {
            same_manager: both.is_some(),
            same_generation: both.is_some() && before.generation == after.generation,
            same_checksums: both.is_some() && (before.checksum_scheme)(old) == (after.checksum_scheme)(new),
            is_edited: old.source_text() != new.source_text() || new.source_text().is_empty(),
            knew_dependencies: before.records_dependencies,
            same_format: both.is_some_and(|(old, new)| old.version == new.version),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Key<'g> {
    pub name: &'g str,
    version: Option<&'g str>,
    source: Source,
    address: Cow<'g, str>,
}

impl<'g> Key<'g> {
    /// Formats differ in whether they record a version outside registries, and in how much of a commit.
    fn of(node: Node<'g>, likeness: Likeness) -> Self {
        let (source, resolved) = (node.source(), node.resolved().unwrap_or(""));
        let (name, version, address) = match source {
            Source::Registry | Source::Jsr => (node.name(), node.version(), "".into()),
            Source::Workspace | Source::Directory => ("", None, node.path().unwrap_or("").into()),
            Source::Git => {
                let (repository, revision) = address::repository(resolved);
                let revision = revision.unwrap_or("");
                let revision =
                    if likeness.same_manager { revision } else { revision.get(..7).unwrap_or(revision) };
                (
                    node.name(),
                    node.version().filter(|_| likeness.same_format),
                    format!("{repository}#{revision}").into(),
                )
            }
            _ => (
                node.name(),
                node.version().filter(|_| likeness.same_format),
                address::archive(resolved).into(),
            ),
        };
        // A member is a plain folder to a manager that does not list it.
        Self { name, version, source: if source.is_local() { Source::Directory } else { source }, address }
    }
}

/// A package, workspace or folder, with all its instances.
pub(super) struct Group<'g> {
    pub key: Key<'g>,
    pub nodes: Vec<Node<'g>>,
    pub scopes: Scopes,
}

impl<'g> Group<'g> {
    pub fn node(&self) -> Node<'g> {
        self.nodes[0]
    }

    pub fn is_workspace(&self) -> bool {
        self.nodes.iter().any(|node| node.source() == Source::Workspace)
    }

    pub fn name(&self) -> &'g str {
        let node = self.node();
        if node.name().is_empty() { node.path().unwrap_or("") } else { node.name() }
    }

    /// Where it comes from, if that is no registry.
    pub fn address(&self) -> Option<String> {
        let node = self.node();
        let address = node.resolved().or(node.path());
        address.filter(|_| !matches!(node.source(), Source::Registry | Source::Jsr)).map(address::redact)
    }

    pub fn release(&self, in_both: bool) -> Release {
        Release {
            version: self.node().version().map(str::to_owned),
            source: self.node().source().as_str(),
            address: self.address(),
            scopes: self.scopes.iter().map(Kind::as_str).collect(),
            in_both,
        }
    }
}

pub(super) struct Side<'v, 'g> {
    pub view: &'v View<'g>,
    pub groups: Vec<Group<'g>>,
    pub bundles: Bundles,
    pub scripts: RecordedScripts<'g>,
    pub patches: Digests,
    by_key: HashMap<Key<'g>, usize>,
    by_node: Vec<usize>,
}

impl<'v, 'g> Side<'v, 'g> {
    pub fn new(view: &'v View<'g>, patches: Digests, likeness: Likeness) -> Self {
        let (mut groups, mut by_key) = (Vec::<Group<'g>>::new(), HashMap::default());
        by_key.reserve(view.graph().nodes().len());
        let mut by_node = vec![usize::MAX; view.graph().nodes().len()];
        for node in view.nodes() {
            let index = *by_key.entry(Key::of(node, likeness)).or_insert_with_key(|key| {
                groups.push(Group { key: key.clone(), nodes: Vec::new(), scopes: Scopes::default() });
                groups.len() - 1
            });
            groups[index].nodes.push(node);
            groups[index].scopes = groups[index].scopes | view.scopes(node);
            by_node[node.id().index()] = index;
        }
        let (bundles, scripts) = (Bundles::of(view.graph()), RecordedScripts::of(view.graph()));
        Self { view, groups, bundles, scripts, patches, by_key, by_node }
    }

    /// This side's index for a group of the other side.
    pub fn find(&self, group: &Group<'_>) -> Option<usize> {
        self.by_key.get(&group.key).copied()
    }

    pub fn group_of(&self, node: Node<'_>) -> usize {
        self.by_node[node.id().index()]
    }

    /// The edges of all instances. A package's peers are its dependents' business, and are left out.
    pub fn edges(&self, group: usize) -> impl Iterator<Item = Edge<'g>> {
        let edges = self.groups[group].nodes.iter().flat_map(|&node| self.view.dependencies(node));
        edges.filter(|edge| edge.kind() != Kind::Peer || (edge.from().source().is_local() && !edge.is_weak()))
    }

    /// The name and target of each edge, in a form that compares between the sides.
    pub fn keyed_edges(&self, group: usize) -> impl Iterator<Item = (&'g str, &Key<'g>)> {
        self.edges(group).map(|edge| (edge.name(), &self.groups[self.group_of(edge.to())].key))
    }

    /// The distinct pairs of dependency name and target, sorted.
    pub fn targets(&self, group: usize) -> Vec<(&'g str, usize)> {
        let mut targets: Vec<_> =
            self.edges(group).map(|edge| (edge.name(), self.group_of(edge.to()))).collect();
        targets.sort_unstable();
        targets.dedup();
        targets
    }

    /// For each group, the direct dependency that leads to it; one that `is_changed`, if any does.
    pub fn bringers(&self, is_changed: impl Fn(usize) -> bool) -> Vec<Option<usize>> {
        let workspaces = (0..self.groups.len()).filter(|&group| self.groups[group].is_workspace());
        let mut direct: Vec<usize> =
            workspaces.flat_map(|group| self.targets(group)).map(|(_, to)| to).collect();
        direct.retain(|&group| !self.groups[group].is_workspace());
        direct.sort_by_key(|&group| &self.groups[group].key);
        let (changed, unchanged): (Vec<_>, Vec<_>) = direct.into_iter().partition(|&group| is_changed(group));
        let mut bringers = vec![None; self.groups.len()];
        for starts in [changed, unchanged] {
            let mut queue: VecDeque<_> = starts.into_iter().map(|start| (start, start)).collect();
            while let Some((group, bringer)) = queue.pop_front() {
                if bringers[group].is_none() && !self.groups[group].is_workspace() {
                    bringers[group] = Some(bringer);
                    let edges =
                        self.groups[group].nodes.iter().flat_map(|&node| self.view.dependencies(node));
                    queue.extend(
                        edges.filter(|edge| !edge.is_weak()).map(|edge| (self.group_of(edge.to()), bringer)),
                    );
                }
            }
        }
        bringers
    }
}
