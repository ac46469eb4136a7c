//! How a planner makes a [`Revision`] of a locked project: it starts from the graph, and says what differs.

use super::{Dependency, Entry, Facts, Id, Moves, Origin, Package, Peer, Revision, SettingsChange};
use crate::graph::arena::{EdgeRecord, edge_flags};
use crate::{Edge, Graph, Kind, Node, NodeId, Source, path, spec};

/// The nodes that stay.
#[derive(Clone)]
pub(crate) struct Kept<'g> {
    graph: &'g Graph,
    nodes: Vec<bool>,
    /// Those that stay though no edge from a workspace accounts for them.
    orphans: Vec<NodeId>,
}

impl<'g> Kept<'g> {
    pub fn nothing(graph: &'g Graph) -> Self {
        Self { graph, nodes: vec![false; graph.nodes().len()], orphans: Vec::new() }
    }

    /// Every node, orphans too.
    pub fn all(graph: &'g Graph) -> Self {
        let (mut kept, installs) =
            (Self::nothing(graph), |edge: Edge<'g>| (!edge.is_weak()).then(|| edge.to()));
        kept.reach(graph.workspaces(), installs);
        kept.hold(graph.nodes(), installs);
        kept
    }

    pub fn graph(&self) -> &'g Graph {
        self.graph
    }

    pub fn has(&self, node: Node<'_>) -> bool {
        self.nodes[node.id().index()]
    }

    /// In the graph's order.
    pub fn nodes(&self) -> impl Iterator<Item = Node<'g>> + Clone {
        self.graph.nodes().filter(|&node| self.has(node))
    }

    /// Keeps `starts`, and all that they reach by the edges to which `follow` gives a target.
    pub fn reach(
        &mut self,
        starts: impl IntoIterator<Item = Node<'g>>,
        follow: impl Fn(Edge<'g>) -> Option<Node<'g>>,
    ) {
        let mut pending: Vec<Node<'g>> = starts.into_iter().collect();
        while let Some(node) = pending.pop() {
            if !std::mem::replace(&mut self.nodes[node.id().index()], true) {
                let next = node.dependencies().filter_map(&follow).chain(node.patch_source());
                pending.extend(next.filter(|&next| !self.has(next)));
            }
        }
    }

    /// Like [`reach`](Self::reach), for nodes that no workspace leads to. False if all were kept already.
    pub fn hold(
        &mut self,
        orphans: impl IntoIterator<Item = Node<'g>>,
        follow: impl Fn(Edge<'g>) -> Option<Node<'g>>,
    ) -> bool {
        let new: Vec<Node<'g>> = orphans.into_iter().filter(|&node| !self.has(node)).collect();
        self.orphans.extend(new.iter().map(|node| node.id()));
        self.reach(new.iter().copied(), follow);
        !new.is_empty()
    }
}

impl Revision {
    /// The revision that changes nothing.
    pub fn empty(graph: &Graph) -> Self {
        Self::of(&Kept::all(graph), graph.root(), Edge::to)
    }

    /// The `kept` nodes with their entries, `root` first, and each edge leading to its `target`.
    pub fn of<'g>(kept: &Kept<'g>, root: Node<'g>, target: impl Fn(Edge<'g>) -> Node<'g>) -> Self {
        let mut nodes: Vec<Node<'g>> = kept.nodes().filter(|node| !node.is_tooling()).collect();
        nodes.sort_by_key(|&node| (node != root, node.source() != Source::Workspace));
        let mut ids = vec![None; kept.nodes.len()];
        nodes.iter().enumerate().for_each(|(id, node)| ids[node.id().index()] = Some(id));
        let package =
            |&node: &Node<'g>| Package::of_node(node, Entry::Kept, |edge| ids[target(edge).id().index()]);
        Self {
            packages: nodes.iter().map(package).collect(),
            orphans: kept.orphans.iter().filter_map(|node| ids[node.index()]).collect(),
            moves: Moves::default(),
            lists_imported: false,
            settings: SettingsChange::None,
        }
    }

    /// Adds a package, which is written if something leads to it.
    pub fn add(&mut self, package: Package) -> Id {
        self.packages.push(package);
        self.packages.len() - 1
    }

    /// The package, to change what it declares. The manifest of a workspace must be changed alike. A dependency
    /// that gets another range for another reason than a move has to give up its `edge`.
    pub fn restate(&mut self, id: Id) -> &mut Package {
        let package = &mut self.packages[id];
        if package.entry == Entry::Kept {
            package.entry = Entry::Restated;
        }
        package
    }

    /// Gives folders and archives their new paths, and the ranges that lead to them.
    pub fn relocate(&mut self, moves: Moves) {
        for id in 0..self.packages.len() {
            if let Origin::Tarball { url } = &mut self.packages[id].origin
                && let Some(file) = url.strip_prefix("file:")
            {
                *url = format!("file:{}", moves.path(file));
            }
            let Some(folder) = self.packages[id].path().map(str::to_owned) else { continue };
            let package = self.restate(id);
            let own = package.dependencies.iter_mut().map(|own| (&mut own.range, &mut own.effective));
            for (range, effective) in
                own.chain(package.peers.iter_mut().map(|own| (&mut own.range, &mut own.effective)))
            {
                *range = moves.range(&folder, range).into_owned();
                *effective = moves.range(&folder, effective).into_owned();
            }
            if let Origin::Workspace { path } | Origin::Directory { path, .. } = &mut package.origin {
                *path = moves.path(&folder).into_owned();
            }
        }
        self.moves = moves;
    }

    /// Drops the packages that are not `kept`, by id, and puts the workspaces first. All ids change.
    pub fn retain(&mut self, kept: &[bool]) {
        let mut packages: Vec<_> = self.packages.drain(..).enumerate().filter(|(id, _)| kept[*id]).collect();
        packages.sort_by_key(|(_, package)| !package.is_workspace());
        let mut ids = vec![None; kept.len()];
        packages.iter().enumerate().for_each(|(new, (old, _))| ids[*old] = Some(new));
        self.packages.extend(packages.into_iter().map(|(_, package)| package));
        self.orphans = self.orphans.iter().filter_map(|&id| ids[id]).collect();
        for package in &mut self.packages {
            package.dependencies.iter_mut().for_each(|own| own.to = own.to.and_then(|id| ids[id]));
            for peer in &mut package.peers {
                peer.provided = peer.provided.iter().filter_map(|&id| ids[id]).collect();
                peer.fallback = peer.fallback.and_then(|id| ids[id].or(peer.provided.first().copied()));
            }
        }
    }
}

impl Package {
    /// A node as its lockfile has it, [`Entry::Kept`] or [`Entry::Borrowed`]. `target` gives each edge its package.
    pub fn of_node<'g>(node: Node<'g>, entry: Entry, target: impl Fn(Edge<'g>) -> Option<Id>) -> Self {
        let (mut dependencies, mut peers) = (Vec::new(), Vec::<Peer>::new());
        let resolved =
            node.dependencies().map(|own| (own.index(), own.record, own.name(), own.range(), Some(own)));
        let unresolved =
            node.unresolved().map(|own| (own.index(), own.record, own.name(), own.range(), None));
        for (index, &EdgeRecord { kind, flags, .. }, name, range, edge) in resolved.chain(unresolved) {
            let to = edge.and_then(&target);
            let extension = flags & edge_flags::EXTENSION != 0;
            if kind != Kind::Peer && flags & edge_flags::LISTED_PEER == 0 {
                dependencies.push(Dependency {
                    to,
                    bundled: edge.is_some_and(|edge| edge.to().is_bundled()) && !node.is_bundled(),
                    extension,
                    edge: (entry == Entry::Kept).then_some(index),
                    ..Dependency::new(name, range.unwrap_or(""), kind)
                });
            } else if let Some(peer) = peers.iter_mut().rfind(|peer| peer.name == name) {
                peer.provided.extend(to);
            } else {
                let range = range.unwrap_or("*").to_owned();
                peers.push(Peer {
                    name: name.into(),
                    effective: range.clone(),
                    range,
                    optional: flags & edge_flags::OPTIONAL_PEER != 0,
                    fallback: to.filter(|_| flags & edge_flags::WEAK == 0),
                    provided: to.into_iter().collect(),
                    extension,
                });
            }
        }
        Self {
            name: node.name().into(),
            version: node.version().unwrap_or("").into(),
            origin: Origin::of(node),
            integrity: node.integrity().map(Into::into),
            facts: Facts::default(),
            dependencies,
            peers,
            patch: None,
            node: Some(node.id()),
            entry,
        }
    }
}

impl Origin {
    /// As far as the lockfile tells: the address of a registry's package may be empty.
    pub fn of(node: Node<'_>) -> Self {
        let (path, address) = (node.path().unwrap_or(""), node.resolved().unwrap_or(""));
        match node.source() {
            Source::Workspace => Self::Workspace { path: path.into() },
            Source::Directory => Self::Directory { path: path.into(), linked: false },
            Source::Jsr | Source::Url => Self::Module,
            _ if node.is_bundled() => Self::Bundled,
            Source::Git => {
                let (repository, commit) = spec::git_parts(address);
                Self::Git { repository, commit: commit.unwrap_or("").into() }
            }
            Source::Registry => Self::Registry { url: address.into() },
            _ => match address
                .strip_prefix("file:")
                .and_then(|file| file.split('#').next()?.split("::").next())
            {
                Some(file) => Self::Tarball { url: format!("file:{}", path::join(".", file)) },
                None => Self::Tarball { url: address.split('#').next().unwrap_or(address).into() },
            },
        }
    }
}
