//! The edges of a scan: as Node would resolve them, and where it would not, to what is declared.

use foldhash::{HashMap, HashSet};
use lockwright_lockfile::internal::{edge_flags, semver, spec};
use lockwright_lockfile::{Edge, Kind, Node, NodeId, Source};

use super::Assembly;
use super::identify::local_folder;
use crate::Status;
use crate::installed::{Found, Role};
use crate::manifest::Dependency;

/// The workspaces, by project and name.
type Members<'a> = HashMap<(Option<usize>, &'a str), usize>;

impl<'a> Assembly<'a> {
    pub(super) fn add_instance_edges(&mut self) {
        let found =
            self.installed.found.iter().enumerate().filter(|(_, found)| found.role == Role::Workspace);
        let members: Members<'a> = found
            .filter_map(|(index, found)| {
                Some(((self.identities[index].project, found.manifest.name.as_deref()?), index))
            })
            .collect();
        (0..self.installed.found.len()).for_each(|from| self.add_edges_from(from, &members));
        (0..self.installed.found.len()).for_each(|host| self.add_edges_to_contents(host));
    }

    /// What came in a package's archive is there whenever the package is, though no manifest asks for it.
    fn add_edges_to_contents(&mut self, host: usize) {
        let installed = self.installed;
        let Some(mut contents) = installed.contents.get(&installed.found[host].folder).cloned() else {
            return;
        };
        contents.sort_unstable();
        contents.dedup();
        for inner in contents {
            let name = installed.found[inner].manifest.name.as_deref().unwrap_or("");
            if installed.resolve(host, name) != Some(inner) || !declares(&installed.found[host], name) {
                let edge = self.builder.add_edge(self.instance_nodes[host], name, None, Kind::Production);
                (edge.to, edge.flags) = (self.instance_nodes[inner], edge_flags::EXTENSION);
            }
        }
    }

    fn add_edges_from(&mut self, from: usize, members: &Members<'_>) {
        let (found, identity) = (&self.installed.found[from], &self.identities[from]);
        let entry_edges = || identity.entry.into_iter().flat_map(|(entry, _)| entry.dependencies());
        let locked: HashMap<(&str, bool), Edge<'_>> =
            entry_edges().map(|edge| ((edge.name(), edge.kind() == Kind::Peer), edge)).collect();
        for dependency in &found.manifest.dependencies {
            let (name, is_peer) = (&*dependency.name, dependency.kind == Kind::Peer);
            let same_kind = locked.get(&(name, is_peer)).copied();
            let to = match (self.resolved(from, name), same_kind.or(locked.get(&(name, !is_peer)).copied())) {
                (Some(to), _) => Some(to),
                (None, Some(edge)) => self.declared_target(from, edge),
                (None, None) => self.unlocked_target(from, dependency, members),
            };
            // A manifest that is made up from a Plug'n'Play map knows no optional dependencies.
            let by_lock = same_kind.filter(|_| found.manifest_file.is_none());
            let kind = by_lock.map_or(dependency.kind, Edge::kind);
            let edge =
                self.builder.add_edge(self.instance_nodes[from], name, dependency.range.as_deref(), kind);
            edge.to = to.unwrap_or(NodeId::NONE);
            edge.flags = by_lock.map_or(0, flags_of);
            if dependency.optional_peer {
                edge.flags |= edge_flags::OPTIONAL_PEER;
            }
            if same_kind.map_or(dependency.optional_peer, Edge::is_weak) {
                edge.flags |= edge_flags::WEAK;
            }
        }

        // What the lockfile has beyond a workspace's manifest is drift, unless other files declare it.
        let lock = identity.project.and_then(|project| self.locks[project].as_ref());
        let declared_elsewhere = found.role != Role::Package
            && (lock.is_some_and(|lock| lock.declares_elsewhere) || found.manifest_file.is_none());
        let declared: HashSet<&str> = found.manifest.dependencies.iter().map(|it| &*it.name).collect();
        for edge in entry_edges().filter(|edge| !declared.contains(edge.name())) {
            let to = match self.resolved(from, edge.name()) {
                to if declared_elsewhere => to.or_else(|| self.declared_target(from, edge)),
                to => to.filter(|_| {
                    edge.is_extension() || (found.role == Role::Package && edge.kind() != Kind::Development)
                }),
            };
            if let Some(to) = to {
                let extension = if declared_elsewhere { 0 } else { edge_flags::EXTENSION };
                self.copy_edge(self.instance_nodes[from], edge, to, extension);
            }
        }
    }

    pub(super) fn add_entry_edges(&mut self, project: usize, entry: Node<'_>) {
        let from = self.entry_nodes[&(project, entry.id())];
        for edge in entry.dependencies() {
            let to = self.entry_nodes.get(&(project, edge.to().id()));
            self.copy_edge(from, edge, to.copied().unwrap_or(NodeId::NONE), 0);
        }
    }

    fn copy_edge(&mut self, from: NodeId, edge: Edge<'_>, to: NodeId, flags: u8) {
        let copy = self.builder.add_edge(from, edge.name(), edge.range(), edge.kind());
        (copy.to, copy.flags) = (to, flags_of(edge) | flags);
    }

    fn resolved(&self, from: usize, name: &str) -> Option<NodeId> {
        self.installed.resolve(from, name).map(|to| self.instance_nodes[to])
    }

    /// What the lockfile gives for a name that Node would not find. A package that is installed out of the
    /// dependent's sight is no answer.
    fn declared_target(&self, from: usize, edge: Edge<'_>) -> Option<NodeId> {
        let to = *self.entry_nodes.get(&(self.identities[from].project?, edge.to().id()))?;
        let is_member = edge.to().source() == Source::Workspace && self.with_declared;
        (is_member || self.components[to.index()].status == Status::Declared).then_some(to)
    }

    /// What a workspace asks for that is neither installed nor locked.
    fn unlocked_target(
        &mut self,
        from: usize,
        dependency: &Dependency,
        members: &Members<'_>,
    ) -> Option<NodeId> {
        let (installed, range) = (self.installed, dependency.range.as_deref()?);
        let found = &installed.found[from];
        let project =
            self.identities[from].project.filter(|_| self.with_declared && found.role == Role::Workspace)?;
        let member =
            members.get(&(Some(project), &*dependency.name)).copied().filter(|&member| member != from);
        let version = |member: usize| installed.found[member].manifest.version.as_deref().unwrap_or("");
        let local = match spec::source_of(range) {
            Source::Workspace => member,
            Source::Registry => {
                member.filter(|&member| range == "*" || semver::satisfies(version(member), range))
            }
            Source::Directory => installed.at(&local_folder(&found.folder, range)),
            _ => None,
        };
        Some(match local {
            Some(local) => self.instance_nodes[local],
            None => self.add_reference(found, project, &dependency.name, range),
        })
    }
}

fn declares(found: &Found, name: &str) -> bool {
    found.manifest.dependencies.iter().any(|dependency| dependency.name == name)
}

fn flags_of(edge: Edge<'_>) -> u8 {
    let flags = [
        (edge.kind() == Kind::Peer && edge.is_optional(), edge_flags::OPTIONAL_PEER),
        (edge.is_weak(), edge_flags::WEAK),
        (edge.is_extension(), edge_flags::EXTENSION),
    ];
    flags.into_iter().filter(|(is_set, _)| *is_set).map(|(_, flag)| flag).sum()
}
