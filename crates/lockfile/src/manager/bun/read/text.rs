//! `bun.lock`.

use super::PRECEDENCE;
use crate::graph::arena::{Fact, NodeRecord, node_flags};
use crate::graph::builder::Builder;
use crate::manager::common::reading::{
    self, EntryEdges, Locals, Map, Place, Tree, damage, read_fact, unknown,
};
use crate::manager::detect::not_a_lockfile;
use crate::syntax::cursor::{Cursor, Next, Step};
use crate::syntax::{Pass, Scratch};
use crate::{Graph, Kind, Manager, NodeId, Result, Source, path, semver, spec};

pub(crate) fn read(text: &str) -> Result<Graph> {
    Scratch::default().read_json(text, || Reader {
        text,
        builder: Builder::new(text),
        tree: Tree::new(text.len() / 260),
        edges: EntryEdges::default(),
        locals: Locals::default(),
        version: None,
        has_root: false,
        workspace_links: Vec::new(),
        patches: Map::default(),
        unknown: Vec::new(),
    })
}

struct Reader<'a> {
    text: &'a str,
    builder: Builder<'a>,
    tree: Tree<'a>,
    edges: EntryEdges<'a>,
    locals: Locals,
    version: Option<&'a str>,
    has_root: bool,
    /// Places that hold a workspace, with its name and path.
    workspace_links: Vec<(Place, &'a str, &'a str)>,
    /// By name and version.
    patches: Map<(&'a str, &'a str), &'a str>,
    unknown: Vec<&'a str>,
}

impl<'a> Pass<'a> for Reader<'a> {
    type Output = Graph;

    fn document(&mut self, cursor: &mut impl Cursor<'a>) -> Step {
        cursor.map(|cursor, key| match key {
            "lockfileVersion" => {
                let (offset, version) = (cursor.key_offset(), cursor.text()?.unwrap_or(""));
                if !matches!(version, "0" | "1" | "2" | "3") {
                    return Err(damage::unknown_version(self.text, offset, "Bun's", version, "0 to 3").into());
                }
                self.version = Some(version);
                Ok(())
            }
            "workspaces" => cursor.map(|cursor, path| self.workspace(path, cursor)),
            "packages" => cursor.map(|cursor, key| self.package(key, cursor)),
            "patchedDependencies" => {
                cursor.pairs(|package, patch| self.patches.extend(spec::split_name(package).zip(Some(patch))))
            }
            "configVersion" | "trustedDependencies" | "overrides" | "catalog" | "catalogs" => cursor.skip(),
            _ => cursor.skip().map(|()| self.unknown.push(key)),
        })
    }

    fn finish(mut self) -> Result<Graph> {
        let version = self.version.ok_or_else(|| not_a_lockfile("it has no `lockfileVersion`"))?;
        if !self.has_root {
            return Err(not_a_lockfile("it has no root under `workspaces`"));
        }
        for &(place, name, folder) in &self.workspace_links {
            let node = self.locals.folder(&mut self.builder, &path::join(".", folder), name);
            self.tree.occupy(place, node);
        }
        self.tree.link(&mut self.builder);
        for index in 0..if self.patches.is_empty() { 0 } else { self.builder.nodes.len() } {
            let (mut node, builder) = (self.builder.nodes[index], &mut self.builder);
            let reference = if node.source == Source::Registry { node.version } else { node.location };
            if let Some(patch) = self
                .patches
                .get(&(builder.text(node.name), builder.text(reference)))
                .map(|patch| patch.to_string())
            {
                node.flags |= node_flags::PATCHED;
                builder.add_fact(&mut node, Fact::Patch, None, &patch);
                builder.nodes[index] = node;
            }
        }
        unknown::settings(&mut self.builder, &self.unknown);
        unknown::protocols(&mut self.builder);
        Ok(reading::finish(self.builder, Manager::Bun, version))
    }
}

impl<'a> Reader<'a> {
    fn workspace(&mut self, folder: &'a str, cursor: &mut impl Cursor<'a>) -> Step {
        let id = self.locals.workspace(&mut self.builder, &path::join(".", folder));
        let mut node = NodeRecord { offset: cursor.key_offset() as u32, ..*self.builder.node(id) };
        self.has_root |= id == NodeId::ROOT;
        self.edges.start(&self.builder);
        cursor.map(|cursor, field| match field {
            "name" => {
                let name = cursor.text()?;
                node.name = self.builder.optional_span(name);
                if let Some(name) = name.filter(|_| id != NodeId::ROOT) {
                    let home = self.tree.package(Place::ROOT, name);
                    self.tree.set_home(id, home);
                }
                Ok(())
            }
            "version" => cursor.text().map(|version| node.version = self.builder.optional_span(version)),
            _ => self.field(id, &mut node, field, cursor),
        })?;
        self.settle_edges();
        *self.builder.node(id) = node;
        Ok(())
    }

    /// A tuple: `NAME@REFERENCE`, for a registry package its address, the manifest's fields, then tag and hash.
    fn package(&mut self, key: &'a str, cursor: &mut impl Cursor<'a>) -> Step {
        let (offset, id) = (cursor.key_offset(), self.builder.next_id());
        let mut node = NodeRecord {
            key: self.builder.span(key),
            offset: offset as u32,
            ..NodeRecord::new(Source::Registry)
        };
        let (mut identity, mut address, mut has_fields) = (None, None, false);
        self.edges.start(&self.builder);
        cursor.list(|cursor| {
            if cursor.peek() == Next::Map {
                has_fields = true;
                return cursor.map(|cursor, field| self.field(id, &mut node, field, cursor));
            }
            match cursor.text()? {
                text if identity.is_none() => identity = text,
                text if !has_fields => address = text.filter(|address| !address.is_empty()),
                Some(hash) if is_integrity(hash) => node.hash = self.builder.span(hash),
                _ => {}
            }
            Ok(())
        })?;
        // A root without a name is `@root:`.
        let parts = identity.and_then(|text| {
            text.strip_suffix("@root:").map(|name| (name, "root:")).or_else(|| spec::split_name(text))
        });
        let Some((name, reference)) = parts else {
            return Err(damage::bad_entry(self.text, offset, key, "name and version").into());
        };
        let place = self.place_of(key);
        if let Some(folder) = reference.strip_prefix("workspace:").or((reference == "root:").then_some(".")) {
            self.builder.edges.truncate(self.edges.first);
            self.workspace_links.push((place, name, folder));
            return Ok(());
        }
        self.settle_edges();
        self.identify(&mut node, reference, address);
        node.name = self.builder.span(name);
        self.builder.add_node(node);
        self.tree.set_home(id, place);
        if let Some(earlier) = self.tree.occupy(place, id) {
            damage::supersede(&mut self.builder, earlier);
        }
        Ok(())
    }

    #[inline]
    fn identify(&mut self, node: &mut NodeRecord, reference: &str, address: Option<&str>) {
        let builder = &mut self.builder;
        if semver::is_version(reference) {
            (node.version, node.location) = (builder.span(reference), builder.optional_span(address));
            return;
        }
        let bare = reference.strip_prefix("file:").or(reference.strip_prefix("link:"));
        (node.source, node.location) = match (spec::source_of(reference), bare) {
            (Source::Directory, Some(folder)) => (Source::Directory, builder.span(&path::join(".", folder))),
            (Source::Git, _) if reference.contains(':') => (Source::Git, builder.span(reference)),
            _ if reference.contains(':') => (Source::Tarball, builder.span(reference)),
            _ => (Source::Tarball, builder.join(&["file:", reference])),
        };
    }

    #[inline(always)]
    fn field(
        &mut self,
        id: NodeId,
        node: &mut NodeRecord,
        field: &str,
        cursor: &mut impl Cursor<'a>,
    ) -> Step {
        match (Kind::from_manifest_field(field), field) {
            (Some(kind), _) => self.edges.read(&mut self.builder, id, kind, cursor),
            (_, "optionalPeers") => cursor.texts(|name| self.edges.optional_peers.push(name)),
            (_, "bundled") => {
                cursor.is_true().map(|bundled| node.flags |= node_flags::BUNDLED * u8::from(bundled))
            }
            (_, "binDir") => {
                node.flags |= node_flags::HAS_BIN;
                cursor.texts(|folder| self.builder.add_fact(node, Fact::Bin, Some("/"), folder))
            }
            _ => read_fact(&mut self.builder, node, field, cursor),
        }
    }

    fn settle_edges(&mut self) {
        self.edges.mark_optional_peers(&mut self.builder);
        self.edges.settle(&mut self.builder, PRECEDENCE);
    }

    #[inline]
    fn place_of(&mut self, mut rest: &'a str) -> Place {
        let mut place = Place::ROOT;
        loop {
            let end = path::name_end(rest);
            place = self.tree.package(place, &rest[..end]);
            let Some(deeper) = rest.get(end + 1..) else { return place };
            rest = deeper;
        }
    }
}

fn is_integrity(text: &str) -> bool {
    ["sha512-", "sha1-", "sha256-", "sha384-"].iter().any(|algorithm| text.starts_with(algorithm))
}
