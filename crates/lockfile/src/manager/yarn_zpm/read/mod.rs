//! Reads the `yarn.lock` of Yarn 6: <https://github.com/yarnpkg/zpm/blob/886b752/packages/zpm/src/lockfile.rs>.
//!
//! Yarn works out workspaces, aliases, patches and local packages anew on every install. Some releases leave them out of
//! the lockfile and others record them, so they are taken from the project wherever it has them.

mod link;
mod locator;
mod rules;
mod sources;
mod workspaces;

use std::ops::Range;

use crate::graph::arena::{NodeRecord, edge_flags, node_flags};
use crate::graph::builder::Builder;
use crate::manager::common::reading::{EntryEdges, Index, damage, read_fact};
use crate::manager::detect::not_a_lockfile;
use crate::project::Documents;
use crate::syntax::cursor::{Cursor, Step};
use crate::syntax::{Pass, Scratch};
use crate::{Graph, Kind, NodeId, Result, Source, Warning, spec};
use sources::Sources;
use workspaces::Workspaces;

pub(super) fn read(text: &str, documents: &Documents<'_>) -> Result<Graph> {
    let (manifests, scratch) = (super::members::with_root(documents.files)?, Scratch::default());
    scratch.read_json(text, || {
        let (mut builder, mut index, mut edges_of) = (Builder::new(text), Index::default(), Vec::new());
        index.reserve(text.len() / 350);
        Reader {
            text,
            documents,
            workspaces: Workspaces::add(&mut builder, &manifests, &mut edges_of),
            builder,
            index,
            sources: Sources::default(),
            edges: EntryEdges::default(),
            edges_of,
            optional: Vec::new(),
            version: None,
            has_project: false,
            unknown: Vec::new(),
        }
    })
}

struct Reader<'a, 'f> {
    text: &'a str,
    documents: &'a Documents<'f>,
    builder: Builder<'a>,
    workspaces: Workspaces<'a>,
    /// By descriptor, without the `npm:` of a plain range.
    index: Index,
    sources: Sources<'a>,
    edges: EntryEdges<'a>,
    /// By node, where its own edges are.
    edges_of: Vec<Range<usize>>,
    /// The optional dependencies of the entry that is being read.
    optional: Vec<&'a str>,
    version: Option<&'a str>,
    /// Whether the lockfile has a copy of the project's resolutions, catalogs and extensions.
    has_project: bool,
    unknown: Vec<&'a str>,
}

#[derive(Default)]
struct Fields<'a> {
    locator: Option<&'a str>,
    version: Option<&'a str>,
}

impl<'a> Pass<'a> for Reader<'a, '_> {
    type Output = Graph;

    fn document(&mut self, cursor: &mut impl Cursor<'a>) -> Step {
        cursor.map(|cursor, key| match key {
            "__metadata" => {
                let (offset, version) = (cursor.key_offset(), cursor.field("version")?.unwrap_or(""));
                if !matches!(version, "9" | "10") {
                    let error = damage::unknown_version(self.text, offset, "Yarn 6's", version, "9 and 10");
                    return Err(error.into());
                }
                self.version = Some(version);
                Ok(())
            }
            "entries" => cursor.map(|cursor, header| self.entry(header, cursor)),
            "workspaces" => self.workspaces.read_names(cursor),
            "project" => cursor.map(|cursor, key| {
                self.has_project = true;
                if key == "workspaces" { self.workspaces.read_names(cursor) } else { cursor.skip() }
            }),
            "islands" => cursor.map(|cursor, island| self.island(island, cursor)),
            _ => {
                self.unknown.push(key);
                cursor.skip()
            }
        })
    }

    fn finish(self) -> Result<Graph> {
        let version = self.version.ok_or_else(|| not_a_lockfile("it has no `__metadata`"))?;
        self.link(version)
    }
}

impl<'a> Reader<'a, '_> {
    /// The workspaces of an island are resolved apart from the others. Its packages are listed all the same.
    fn island(&mut self, name: &str, cursor: &mut impl Cursor<'a>) -> Step {
        let cause =
            format!("which workspaces the island `{name}` serves is not known, so scopes are unknown");
        self.builder.scopes_unknown(Warning::new("unknown-setting", cause));
        self.unknown.push("islands");
        let shared = std::mem::take(&mut self.index);
        cursor.map(|cursor, header| self.entry(header, cursor))?;
        self.index = shared;
        Ok(())
    }

    fn entry(&mut self, header: &'a str, cursor: &mut impl Cursor<'a>) -> Step {
        let (offset, id) = (cursor.key_offset(), self.builder.next_id());
        let mut node = NodeRecord { offset: offset as u32, ..NodeRecord::new(Source::Registry) };
        let mut fields = Fields::default();
        self.edges.start(&self.builder);
        self.optional.clear();
        cursor.map(|cursor, key| match key {
            "checksum" => cursor.text().map(|hash| node.hash = self.builder.optional_span(hash)),
            "resolution" => cursor.map(|cursor, key| self.field(id, &mut node, &mut fields, key, cursor)),
            _ => cursor.skip(),
        })?;
        let parts = fields.locator.and_then(|locator| Some((locator, spec::split_name(locator)?)));
        let (locator, (name, reference)) =
            parts.ok_or_else(|| damage::bad_entry(self.text, offset, header, "`resolution`"))?;
        if let Some(workspace) = reference.strip_prefix("workspace:") {
            self.builder.edges.truncate(self.edges.first);
            if let Some(workspace) = self.workspaces.expect(workspace) {
                self.register(workspace, header);
            }
            return Ok(());
        }
        self.mark_edges();
        // The hash is of the zip archive in Yarn's cache.
        node.flags |= node_flags::CHECKSUM;
        (node.key, node.name) = (self.builder.span(locator), self.builder.span(name));
        node.version = self.builder.optional_span(fields.version);
        let is_plain = fields.version.is_some() && reference.strip_prefix("npm:") == fields.version;
        if !is_plain {
            self.identify(&mut node, reference);
        }
        self.add_node(node, self.edges.first);
        self.register(id, header);
        if !is_plain {
            self.remember(id, header);
        }
        Ok(())
    }

    /// The node's edges are the builder's last, from `first_edge` on.
    #[inline]
    fn add_node(&mut self, node: NodeRecord, first_edge: usize) -> NodeId {
        self.edges_of.push(first_edge..self.builder.edges.len());
        self.builder.add_node(node)
    }

    #[inline(always)]
    fn field(
        &mut self,
        id: NodeId,
        node: &mut NodeRecord,
        fields: &mut Fields<'a>,
        key: &str,
        cursor: &mut impl Cursor<'a>,
    ) -> Step {
        let builder = &mut self.builder;
        match key {
            "resolution" => cursor.text().map(|locator| fields.locator = locator),
            "version" => cursor.text().map(|version| fields.version = version),
            "dependencies" => self.edges.read(builder, id, Kind::Production, cursor),
            "peerDependencies" => cursor.pairs(|name, range| {
                builder.add_edge(id, name, Some(range), Kind::Peer).flags = edge_flags::WEAK
            }),
            "optionalDependencies" => cursor.texts(|name| self.optional.push(name)),
            "optionalPeerDependencies" => cursor.texts(|name| self.edges.optional_peers.push(name)),
            "requirements" => cursor.map(|cursor, key| read_fact(builder, node, key, cursor)),
            // Yarn installs the one that fits the platform.
            "variants" => cursor.texts(|variant| {
                let (name, range) = spec::split_name(variant).unwrap_or((variant, "*"));
                builder.add_edge(id, name, Some(range), Kind::Optional);
            }),
            _ => cursor.skip(),
        }
    }

    #[inline]
    fn mark_edges(&mut self) {
        let builder = &mut self.builder;
        self.edges.mark_optional_peers(builder);
        self.optional.sort_unstable();
        for index in (self.edges.first..builder.edges.len()).take_while(|_| !self.optional.is_empty()) {
            let edge = builder.edges[index];
            if edge.kind == Kind::Production && self.optional.binary_search(&builder.text(edge.name)).is_ok()
            {
                builder.edges[index].kind = Kind::Optional;
            }
        }
    }

    #[inline]
    fn register(&mut self, id: NodeId, header: &'a str) {
        for (name, range) in locator::descriptors(header) {
            let earlier = self.index.insert(&mut self.builder, name, locator::as_indexed(range), id);
            let key = |node: NodeId| self.builder.text(self.builder.nodes[node.index()].key);
            if let Some(earlier) = earlier.filter(|&earlier| earlier != id && key(earlier) == key(id)) {
                damage::supersede(&mut self.builder, earlier);
            }
        }
    }
}
