//! Joins what is installed with what is declared, into one graph.

mod edges;
mod identify;
mod lock_index;
mod nodes;

use std::collections::BTreeMap;

use foldhash::HashMap;
use lockwright_lockfile::internal::{Builder, edge_flags};
use lockwright_lockfile::{Graph, Kind, Node, NodeId, Scopes, Source};

use crate::Component;
use crate::installed::{Installed, Role};
use identify::Identity;
use lock_index::LockIndex;

struct Assembly<'a> {
    installed: &'a Installed<'a>,
    /// By project.
    locks: &'a [Option<LockIndex<'a>>],
    /// By instance.
    identities: &'a [Identity<'a>],
    image_layers: &'a [String],
    with_declared: bool,
    builder: Builder<'static>,
    /// By node, as is the next.
    components: Vec<Component>,
    locked_scopes: Vec<(NodeId, Scopes)>,
    /// By instance.
    instance_nodes: Vec<NodeId>,
    /// The node that stands for each lock entry, by project and the entry's id.
    entry_nodes: HashMap<(usize, NodeId), NodeId>,
    /// The nodes of what only a manifest declares, by key.
    reference_nodes: HashMap<String, NodeId>,
}

/// The graph, and the component of each of its nodes.
pub fn assemble(
    installed: &Installed<'_>,
    image_layers: &[String],
    with_declared: bool,
) -> (Graph, Vec<Component>) {
    let has_map = installed.found.iter().any(|found| found.pnp.is_some());
    let locks: Vec<_> = (installed.projects.iter())
        .map(|project| {
            project.lock.as_ref().map(|(file, graph)| LockIndex::new(file, &project.root, graph, has_map))
        })
        .collect();
    let identities = identify::identify(installed, &locks);
    let mut assembly = Assembly {
        installed,
        locks: &locks,
        identities: &identities,
        image_layers,
        with_declared,
        builder: Builder::new(""),
        components: vec![Component::default()],
        locked_scopes: vec![(NodeId::ROOT, Scopes::default())],
        instance_nodes: Vec::new(),
        entry_nodes: HashMap::default(),
        reference_nodes: HashMap::default(),
    };
    installed.warnings.iter().for_each(|warning| assembly.builder.warn(warning.clone()));
    (0..installed.found.len()).for_each(|index| assembly.add_instance(index));
    let declared = assembly.add_lock_entries();
    assembly.add_instance_edges();
    declared.into_iter().for_each(|(project, entry)| assembly.add_entry_edges(project, entry));
    installed.runtimes.iter().for_each(|runtime| assembly.add_runtime(runtime));
    assembly.keep_unreached();
    assembly.components.iter_mut().for_each(|component| component.evidence.sort_unstable());
    (assembly.builder.finish(None), assembly.components)
}

impl<'a> Assembly<'a> {
    /// Gives every lock entry a node: an installed instance of its package or, returned, a new declared one.
    fn add_lock_entries(&mut self) -> Vec<(usize, Node<'a>)> {
        let mut declared = Vec::new();
        let locks =
            self.locks.iter().enumerate().filter_map(|(project, lock)| Some((project, lock.as_ref()?)));
        for (project, lock) in locks {
            let entries = || lock.graph.nodes().filter(|entry| !entry.is_tooling());
            let known =
                |entry: Node<'a>| Some((package_of(entry), *self.entry_nodes.get(&(project, entry.id()))?));
            let installed: BTreeMap<_, _> = entries().filter_map(known).collect();
            for entry in entries() {
                if self.entry_nodes.contains_key(&(project, entry.id())) {
                    continue;
                }
                let folder = entry.path().and_then(|path| self.installed.walker.folder(lock.root, path).ok());
                let local =
                    folder.and_then(|folder| self.installed.at(&folder)).map(|it| self.instance_nodes[it]);
                let node = match local.or_else(|| installed.get(&package_of(entry)).copied()) {
                    Some(node) => node,
                    None if !self.with_declared || entry.is_patch_source() => continue,
                    None => {
                        declared.push((project, entry));
                        self.add_declared(lock, entry)
                    }
                };
                self.entry_nodes.insert((project, entry.id()), node);
            }
        }
        declared
    }

    /// What no manifest leads to is still there, and a selection must not hide it. It keeps the scopes of its
    /// lock entry. Without those it counts as production, since nothing says that it is less.
    fn keep_unreached(&mut self) {
        let mut targets = vec![Vec::new(); self.components.len()];
        for edge in &self.builder.edges {
            if edge.to != NodeId::NONE && edge.flags & edge_flags::WEAK == 0 {
                targets[edge.from.index()].push(edge.to.index());
            }
        }
        let mut reached = vec![false; targets.len()];
        let spread = |start: usize, reached: &mut [bool]| {
            let mut stack = vec![start];
            while let Some(node) = stack.pop() {
                if !std::mem::replace(&mut reached[node], true) {
                    stack.extend(&targets[node]);
                }
            }
        };
        let nodes = self.builder.nodes.iter().enumerate();
        nodes
            .filter(|(_, node)| node.source == Source::Workspace)
            .for_each(|(index, _)| spread(index, &mut reached));
        let unreached: Vec<_> =
            self.locked_scopes.iter().filter(|(node, _)| !reached[node.index()]).collect();
        for &&(node, scopes) in unreached.iter().filter(|(_, scopes)| !scopes.is_empty()) {
            scopes.iter().for_each(|kind| self.builder.assume_needed(node, kind));
            spread(node.index(), &mut reached);
        }
        for &&(node, _) in unreached.iter().filter(|(node, _)| !reached[node.index()]) {
            self.builder.assume_needed(node, Kind::Production);
        }
        for (index, node) in self.instance_nodes.iter().enumerate() {
            let in_project = self.identities[index].project.is_some();
            let component = &mut self.components[node.index()];
            component.extraneous =
                in_project && !reached[node.index()] && self.installed.found[index].role != Role::Workspace;
        }
    }
}

fn package_of(entry: Node<'_>) -> (&str, Option<&str>, Source, Option<&str>) {
    let address = entry.resolved().or(entry.path()).filter(|_| entry.source() != Source::Registry);
    (entry.name(), entry.version(), entry.source(), address)
}
