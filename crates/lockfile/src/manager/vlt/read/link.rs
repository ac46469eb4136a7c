//! From the lines of `edges` to the graph, with what the manifests say of the project's own folders.

use super::id::Id;
use super::{Line, Reader};
use crate::graph::arena::{Fact, Span, edge_flags};
use crate::manager::common::reading::{self, unknown};
use crate::manager::vlt::members;
use crate::project::Manifest;
use crate::{Error, Graph, Kind, Manager, NodeId, Result, Source, spec};

impl<'a> Reader<'a, '_> {
    pub(super) fn link(mut self, lines: &[Line<'a>]) -> Result<Graph> {
        self.builder.edges.reserve(lines.len());
        let mut dependent = ("", None);
        for line in lines {
            let (id, name) =
                line.key.split_once(' ').ok_or_else(|| self.bad_edge(line, "names no dependency"))?;
            // The edges of one node stand together.
            if id != dependent.0 || id.is_empty() {
                dependent = (id, self.dependent(id, line)?);
            }
            dependent.1.map(|from| self.edge(from, name, line)).transpose()?;
        }
        self.route_packages();
        self.describe_locals()?;
        unknown::settings(&mut self.builder, &self.options.unknown);
        unknown::protocols(&mut self.builder);
        Ok(reading::finish(self.builder, Manager::Vlt, self.version))
    }

    #[inline]
    fn find(&mut self, id: &'a str) -> Option<NodeId> {
        if let Some(&known) = self.ids.get(id) {
            return Some(known);
        }
        let workspace = self.local(Id::parse(id)?)?;
        self.ids.insert(id, workspace);
        Some(workspace)
    }

    /// vlt passes over the edges of a folder that has no node, and stops at those of a package.
    fn dependent(&mut self, id: &'a str, line: &Line<'_>) -> Result<Option<NodeId>> {
        match self.find(id) {
            None if !id.starts_with("file") => Err(self.bad_edge(line, "starts at no node")),
            found => Ok(found),
        }
    }

    /// vlt installs the target of every edge, so no peer is weak.
    #[inline]
    fn edge(&mut self, from: NodeId, name: &str, line: &Line<'a>) -> Result<()> {
        let parts = line.value.split_once(' ').and_then(|(kind, rest)| Some((kind, rest.rsplit_once(' ')?)));
        let (kind, (range, to)) =
            parts.ok_or_else(|| self.bad_edge(line, "lacks a type, a range or a target"))?;
        let (kind, flags) = match kind {
            "prod" => (Kind::Production, 0),
            "dev" => (Kind::Development, 0),
            "optional" => (Kind::Optional, 0),
            "peer" => (Kind::Peer, 0),
            "peerOptional" => (Kind::Peer, edge_flags::OPTIONAL_PEER),
            other => return Err(self.bad_edge(line, &format!("has the type `{other}`, which is not known"))),
        };
        let to = self.find(to).unwrap_or(NodeId::NONE);
        let edge = self.builder.add_edge(from, name, Some(range), kind);
        (edge.to, edge.flags) = (to, flags);
        if self.options.modifies(name, range) {
            (edge.range, edge.reference) = (Span::NONE, edge.range);
        }
        Ok(())
    }

    #[cold]
    fn bad_edge(&self, line: &Line<'_>, predicate: &str) -> Error {
        Error::new("bad-entry", format!("the edge `{}` {predicate}", line.key)).at(self.text, line.offset)
    }

    /// vlt fetches from the registries that the lockfile names, whatever the settings say.
    fn route_packages(&mut self) {
        let mut url = String::new();
        for &(id, registry) in &self.registries {
            let mut node = *self.builder.node(id);
            let (name, version) = (self.builder.text(node.name), self.builder.text(node.version));
            let route = self.options.route(registry, name);
            if let Some(address) = route.address.filter(|_| node.location.is_none()) {
                let file = name.rsplit('/').next().unwrap_or(name);
                url.clear();
                url.extend([address.trim_end_matches('/'), "/", name, "/-/", file, "-", version, ".tgz"]);
                node.location = self.builder.span(&url);
            }
            if !route.is_usual {
                let [name, address] = [registry, route.address.unwrap_or("")].map(spec::without_credentials);
                self.builder.add_fact(&mut node, Fact::Registry, Some(&name), &address);
            }
            *self.builder.node(id) = node;
        }
    }

    /// A member that has neither dependencies nor dependents is not in the lockfile at all.
    fn describe_locals(&mut self) -> Result<()> {
        let (builder, mut described) = (&mut self.builder, foldhash::HashSet::default());
        for member in members::read(self.documents)? {
            let id = self.locals.workspace(builder, member.folder());
            reading::describe(builder, id, &member);
            described.insert(id);
        }
        let mut missing = None;
        for id in (0..builder.nodes.len() as u32).map(NodeId) {
            let node = *builder.node(id);
            if !node.source.is_local() || described.contains(&id) {
                continue;
            }
            let folder = builder.text(node.location).to_owned();
            match Manifest::read(self.documents.files, &folder)? {
                Some(manifest) => reading::describe(builder, id, &manifest),
                None => missing = missing.or((node.source == Source::Workspace).then_some(folder)),
            }
        }
        if let Some(folder) = missing {
            builder.warn(reading::no_manifest(&folder, "workspaces' names and versions"));
        }
        Ok(())
    }
}
