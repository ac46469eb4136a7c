//! Reads `deno.lock`: npm and JSR packages, and remote modules.

pub(super) mod config;
mod link;

use crate::graph::arena::{NodeRecord, edge_flags, node_flags};
use crate::graph::builder::Builder;
use crate::manager::common::reading::{EntryEdges, Map, damage, read_fact};
use crate::manager::detect::not_a_lockfile;
use crate::project::Documents;
use crate::syntax::cursor::{Cursor, Next, Step};
use crate::syntax::{Pass, Scratch};
use crate::{Graph, Kind, NodeId, Result, Source, spec};

/// An optional peer that is resolved is listed among the dependencies too.
const ENTRY_PRECEDENCE: [Kind; 4] = [Kind::Peer, Kind::Optional, Kind::Production, Kind::Development];

pub(crate) fn read(text: &str, documents: &Documents<'_>) -> Result<Graph> {
    Scratch::default().read_json(text, || Reader {
        text,
        documents,
        builder: Builder::new(text),
        edges: EntryEdges::default(),
        version: None,
        specifiers: Vec::new(),
        entries: Map::default(),
        members: Vec::new(),
        links: Vec::new(),
        unknown: Vec::new(),
    })
}

struct Reader<'a> {
    text: &'a str,
    documents: &'a Documents<'a>,
    builder: Builder<'a>,
    edges: EntryEdges<'a>,
    version: Option<&'a str>,
    /// What sources and configuration ask for, with what it is locked to.
    specifiers: Vec<(&'a str, &'a str)>,
    /// By registry, name, and version with its peers. An empty version finds the only entry of a name.
    entries: Map<(Source, &'a str, &'a str), NodeId>,
    members: Vec<Member<'a>>,
    /// The specifiers of local folders that stand in for registry packages.
    links: Vec<&'a str>,
    unknown: Vec<&'a str>,
}

/// The specifiers that the root or a member asks for.
#[derive(Default)]
struct Member<'a> {
    folder: &'a str,
    offset: usize,
    from_config: Vec<&'a str>,
    from_manifest: Vec<&'a str>,
}

impl<'a> Pass<'a> for Reader<'a> {
    type Output = Graph;

    fn document(&mut self, cursor: &mut impl Cursor<'a>) -> Step {
        cursor.map(|cursor, key| match key {
            "version" => {
                let (offset, version) = (cursor.key_offset(), cursor.text()?.unwrap_or(""));
                if !matches!(version, "2" | "3" | "4" | "5") {
                    return Err(
                        damage::unknown_version(self.text, offset, "Deno's", version, "2 to 5").into()
                    );
                }
                self.version = Some(version);
                Ok(())
            }
            "packages" => cursor.map(|cursor, key| self.section(key, cursor)),
            "remote" => cursor.map(|cursor, url| self.remote(url, cursor)),
            "workspace" => self.member(".", cursor),
            "redirects" => cursor.skip(),
            _ => self.section(key, cursor),
        })
    }

    fn finish(self) -> Result<Graph> {
        let version = self.version.ok_or_else(|| not_a_lockfile("it has no `version`"))?;
        self.link(version)
    }
}

impl<'a> Reader<'a> {
    /// Version 3 has these under `packages`, and version 2 has `specifiers` and `packages` under `npm`.
    fn section(&mut self, key: &'a str, cursor: &mut impl Cursor<'a>) -> Step {
        match key {
            "specifiers" => cursor.pairs(|specifier, locked| self.specifiers.push((specifier, locked))),
            "jsr" => cursor.map(|cursor, key| self.package(Source::Jsr, key, cursor)),
            "npm" => cursor.map(|cursor, key| match key {
                "specifiers" => cursor.pairs(|specifier, locked| self.specifiers.push((specifier, locked))),
                "packages" => cursor.map(|cursor, key| self.package(Source::Registry, key, cursor)),
                _ => self.package(Source::Registry, key, cursor),
            }),
            _ => cursor.skip().map(|()| self.unknown.push(key)),
        }
    }

    fn package(&mut self, source: Source, key: &'a str, cursor: &mut impl Cursor<'a>) -> Step {
        let (offset, id, builder) = (cursor.key_offset(), self.builder.next_id(), &mut self.builder);
        let Some((name, reference)) = spec::split_name(key) else {
            return Err(damage::bad_entry(self.text, offset, key, "version in its key").into());
        };
        let mut node = NodeRecord { offset: offset as u32, ..NodeRecord::new(source) };
        node.key = if source == Source::Jsr { builder.join(&["jsr:", key]) } else { builder.span(key) };
        (node.name, node.version) = (builder.span(name), builder.span(without_peers(reference)));
        node.flags = node_flags::CHECKSUM * u8::from(source == Source::Jsr);
        self.edges.start(builder);
        let mut has_peers = false;
        cursor.map(|cursor, field| {
            match field {
                "integrity" => node.hash = builder.optional_span(cursor.text()?),
                "tarball" => node.location = builder.optional_span(cursor.text()?),
                "scripts" => node.flags |= node_flags::INSTALL_SCRIPT * u8::from(cursor.is_true()?),
                "dependencies" => read_dependencies(builder, id, Kind::Production, cursor)?,
                "optionalDependencies" => read_dependencies(builder, id, Kind::Optional, cursor)?,
                "optionalPeers" => {
                    read_dependencies(builder, id, Kind::Peer, cursor).map(|()| has_peers = true)?
                }
                _ => read_fact(builder, &mut node, field, cursor)?,
            }
            Ok(())
        })?;
        if has_peers {
            self.edges.settle_sections(builder, ENTRY_PRECEDENCE);
        }
        builder.add_node(node);
        self.entries.entry((source, name, "")).and_modify(|only| *only = NodeId::NONE).or_insert(id);
        if let Some(earlier) =
            self.entries.insert((source, name, reference), id).filter(|&earlier| earlier != id)
        {
            damage::supersede(builder, earlier);
        }
        Ok(())
    }

    /// Sources import remote modules, and nothing records which; so each counts as production.
    fn remote(&mut self, url: &'a str, cursor: &mut impl Cursor<'a>) -> Step {
        let (offset, url) = (cursor.key_offset() as u32, self.builder.span(url));
        let (hash, flags) = (self.builder.optional_span(cursor.text()?), node_flags::CHECKSUM);
        let node = NodeRecord {
            key: url,
            name: url,
            location: url,
            hash,
            offset,
            flags,
            ..NodeRecord::new(Source::Url)
        };
        let id = self.builder.add_node(node);
        self.builder.assume_needed(id, Kind::Production);
        Ok(())
    }

    fn member<C: Cursor<'a>>(&mut self, folder: &'a str, cursor: &mut C) -> Step {
        let mut member = Member { folder, offset: cursor.key_offset(), ..Member::default() };
        cursor.map(|cursor, field| match field {
            "dependencies" => cursor.texts(|specifier| member.from_config.push(specifier)),
            "packageJson" => cursor.map(|cursor, field| match field {
                "dependencies" => cursor.texts(|specifier| member.from_manifest.push(specifier)),
                "overrides" => cursor.skip(),
                _ => cursor.skip().map(|()| self.unknown.push(field)),
            }),
            "members" => cursor.map(|cursor, folder| self.member(folder, cursor)),
            "links" | "patches" => {
                cursor.map(|cursor, specifier| cursor.skip().map(|()| self.links.push(specifier)))
            }
            _ => cursor.skip().map(|()| self.unknown.push(field)),
        })?;
        self.members.push(member);
        Ok(())
    }
}

/// Up to version 3, a map from names to keys. Later a list of `NAME`, `NAME@VERSION` or `ALIAS@npm:KEY`.
/// A JSR package lists specifiers.
fn read_dependencies<'a>(
    builder: &mut Builder<'_>,
    from: NodeId,
    kind: Kind,
    cursor: &mut impl Cursor<'a>,
) -> Step {
    let mut add = |name: &str, range: Option<&str>, reference: &str| {
        let reference = builder.span(reference);
        let edge = builder.add_edge(from, name, range, kind);
        (edge.reference, edge.flags) = (reference, edge_flags::OPTIONAL_PEER * u8::from(kind == Kind::Peer));
    };
    if cursor.peek() == Next::Map {
        return cursor.pairs(|name, key| add(name, None, key));
    }
    cursor.texts(|item| match Specifier::parse(item) {
        asked if asked.has_protocol => {
            add(asked.name, Some(asked.range).filter(|range| !range.is_empty()), item)
        }
        asked => add(asked.name, None, asked.range.strip_prefix("npm:").unwrap_or(item)),
    })
}

/// A name may hold underscores, and a version may not.
fn without_peers(reference: &str) -> &str {
    reference.split('_').next().unwrap_or(reference)
}

/// `[npm:|jsr:]NAME[@RANGE]`.
#[derive(Clone, Copy)]
struct Specifier<'t> {
    source: Source,
    name: &'t str,
    range: &'t str,
    has_protocol: bool,
}

impl<'t> Specifier<'t> {
    fn parse(text: &'t str) -> Self {
        let (source, rest) = match text.strip_prefix("jsr:") {
            Some(rest) => (Source::Jsr, rest),
            None => (Source::Registry, text.strip_prefix("npm:").unwrap_or(text)),
        };
        let bare = rest.trim_start_matches('/');
        let (name, range) = spec::split_name(bare).unwrap_or((bare, ""));
        Self { source, name, range, has_protocol: rest.len() < text.len() }
    }
}
