//! Reads `vlt-lock.json`: <https://github.com/vltpkg/vltpkg/tree/v1.0.4/src/graph/src/lockfile>.
//!
//! Each node is a list under its id, and each edge a text. The workspaces appear only at the ends of edges.

mod id;
mod link;
mod options;

use bumpalo::Bump;

use crate::graph::arena::{NodeRecord, Span, node_flags};
use crate::graph::builder::Builder;
use crate::manager::common::reading::{Locals, Map, damage, map_for, read_fact};
use crate::manager::detect::not_a_lockfile;
use crate::project::Documents;
use crate::syntax::cursor::{Cursor, Next, Step};
use crate::syntax::{Pass, Scratch};
use crate::{Error, Graph, NodeId, Result, Source, path, spec};
use id::{Id, Origin};
use options::Options;

pub(super) fn read(text: &str, documents: &Documents<'_>) -> Result<Graph> {
    let scratch = Scratch::default();
    scratch.read_json(text, || Reader {
        text,
        documents,
        arena: &scratch.arena,
        builder: Builder::new(text),
        version: "0",
        options: Options::default(),
        ids: map_for(text.len() / 300),
        locals: Locals::default(),
        registries: Vec::with_capacity(text.len() / 300),
        lines: None,
    })
}

struct Reader<'a, 'f> {
    text: &'a str,
    documents: &'a Documents<'f>,
    arena: &'a Bump,
    builder: Builder<'a>,
    /// The first lockfiles had none.
    version: &'a str,
    options: Options<'a>,
    ids: Map<&'a str, NodeId>,
    locals: Locals,
    /// The registry's packages, each with the name or address of its registry.
    registries: Vec<(NodeId, &'a str)>,
    /// The edges wait for the nodes, which a reformatted file may have last.
    lines: Option<Vec<Line<'a>>>,
}

/// `"FROM NAME": "TYPE RANGE TO"`.
struct Line<'a> {
    key: &'a str,
    value: &'a str,
    offset: usize,
}

/// The texts in a node's list.
#[derive(Default)]
struct Fields<'a> {
    name: Option<&'a str>,
    integrity: Option<&'a str>,
    resolved: Option<&'a str>,
}

impl<'a> Pass<'a> for Reader<'a, '_> {
    type Output = Graph;

    fn document(&mut self, cursor: &mut impl Cursor<'a>) -> Step {
        cursor.map(|cursor, key| match key {
            "lockfileVersion" => {
                let (offset, version) = (cursor.key_offset(), cursor.text()?.unwrap_or(""));
                if !matches!(version, "0" | "1") {
                    return Err(
                        damage::unknown_version(self.text, offset, "vlt's", version, "0 and 1").into()
                    );
                }
                self.version = version;
                Ok(())
            }
            "options" => self.options.read(cursor),
            "nodes" => cursor.map(|cursor, id| self.node(id, cursor)),
            "edges" if cursor.peek() == Next::Map => {
                let lines = self.lines.insert(Vec::with_capacity(self.text.len() / 160));
                cursor.map(|cursor, key| {
                    let offset = cursor.key_offset();
                    cursor.text().map(|value| lines.push(Line { key, value: value.unwrap_or(""), offset }))
                })
            }
            _ => {
                self.options.unknown.push(key);
                cursor.skip()
            }
        })
    }

    fn finish(mut self) -> Result<Graph> {
        let lines = self.lines.take().ok_or_else(|| not_a_lockfile("it has `nodes` and no `edges`"))?;
        self.link(&lines)
    }
}

impl<'a> Reader<'a, '_> {
    fn node(&mut self, key: &'a str, cursor: &mut impl Cursor<'a>) -> Step {
        let offset = cursor.key_offset();
        let id = Id::parse(key).ok_or_else(|| self.unknown_id(key, offset))?;
        if cursor.peek() != Next::List {
            cursor.skip()?;
            return Err(damage::bad_entry(self.text, offset, key, "list of fields").into());
        }
        let mut node = NodeRecord { offset: offset as u32, ..NodeRecord::new(Source::Registry) };
        let fields = self.fields(&mut node, cursor)?;
        if self.local(id).is_some() {
            return Ok(());
        }
        (node.key, node.name) = (self.builder.span(key), self.builder.optional_span(fields.name));
        node.hash = self.builder.optional_span(fields.integrity);
        self.identify(&mut node, id, &fields)
            .ok_or_else(|| damage::bad_entry(self.text, offset, key, "version"))?;
        if let Some(earlier) = self.ids.insert(key, self.builder.add_node(node)) {
            damage::supersede(&mut self.builder, earlier);
        }
        Ok(())
    }

    /// The list is `[flags, name, integrity, resolved, location, manifest, raw manifest, platform, bins, build state]`.
    #[inline]
    fn fields(&mut self, node: &mut NodeRecord, cursor: &mut impl Cursor<'a>) -> Step<Fields<'a>> {
        let (builder, mut fields, mut position) = (&mut self.builder, Fields::default(), 0);
        cursor.list(|cursor| {
            position += 1;
            match position - 1 {
                1 => fields.name = cursor.text()?,
                2 => fields.integrity = cursor.text()?,
                3 => fields.resolved = cursor.text()?,
                7 => cursor.map(|cursor, key| read_fact(builder, node, key, cursor))?,
                8 if cursor.peek() == Next::Map => read_fact(builder, node, "bin", cursor)?,
                _ => cursor.skip()?,
            }
            Ok(())
        })?;
        Ok(fields)
    }

    /// vlt fetches what the id says, whatever the list gives as the name.
    #[inline]
    fn identify(&mut self, node: &mut NodeRecord, id: Id<'a>, fields: &Fields<'a>) -> Option<()> {
        let (builder, arena) = (&mut self.builder, self.arena);
        (node.source, node.location) = match id.origin {
            Origin::Registry { registry, package } => {
                let (name, version) = spec::split_name(package)?;
                node.name = builder.span(id.decode_like(name, fields.name.unwrap_or(""), arena));
                node.version = builder.span(id.decode(version, arena));
                self.registries.push((builder.next_id(), id.decode(registry, arena)));
                (Source::Registry, builder.optional_span(fields.resolved))
            }
            Origin::Git { remote, selector } => {
                // The hash is of whatever archive the forge made.
                node.flags |= node_flags::CHECKSUM;
                (Source::Git, git_address(builder, id.decode(remote, arena), id.decode(selector, arena)))
            }
            Origin::Remote(url) => (Source::Tarball, builder.span(id.decode(url, arena))),
            Origin::File(file) | Origin::Workspace(file) => {
                let file = path::join(".", id.decode(file, arena));
                let address = format!("file:{file}");
                let source = spec::source_of(&address);
                (source, builder.span(if source.is_local() { &file } else { &address }))
            }
        };
        Some(())
    }

    /// The workspace that the id stands for, which is added if it is new.
    fn local(&mut self, id: Id<'a>) -> Option<NodeId> {
        match id.origin {
            Origin::File(file) => (id.decode(file, self.arena) == ".").then_some(NodeId::ROOT),
            Origin::Workspace(folder) => {
                let folder = path::join(".", id.decode(folder, self.arena));
                Some(self.locals.workspace(&mut self.builder, &folder))
            }
            _ => None,
        }
    }

    #[cold]
    fn unknown_id(&self, id: &str, offset: usize) -> Error {
        let known = "a registry's, `git`, `remote`, `file` or `workspace`";
        Error::new("bad-entry", format!("the id `{id}` is of no kind that we know: {known}"))
            .at(self.text, offset)
    }
}

/// vlt locks the branch or tag that was asked for, and not its commit.
fn git_address(builder: &mut Builder<'_>, remote: &str, selector: &str) -> Span {
    builder.join(&[remote, if selector.is_empty() { "" } else { "#" }, selector])
}
