//! The `packages` map of versions 2 and later: one entry for each path in the installed tree.

use super::{EXTENSION_FILE_HASH, EXTENSIONS_HASH, PRECEDENCE, SHRINKWRAPPED, UNLINKED, sources};
use crate::graph::arena::{Fact, NodeRecord, edge_flags, node_flags};
use crate::graph::builder::Builder;
use crate::manager::Reading;
use crate::manager::common::reading::{self, EntryEdges, Map, Place, Tree, damage, read_fact};
use crate::manager::npm::Npm;
use crate::manager::npm::members::{Members, name_of_folder};
use crate::project::Manifest;
use crate::project::manifest::workspace_patterns;
use crate::settings::Release;
use crate::syntax::cursor::{Cursor, Next, Step};
use crate::{Kind, NodeId, Result, Source, path, semver};

/// The fields of the root's entry that are copies from its manifest, and that the reader has no arm for.
const ROOT_FIELDS: [&str; 15] = [
    "bin",
    "cpu",
    "deprecated",
    "devOptional",
    "engines",
    "funding",
    "libc",
    "license",
    "licenses",
    "os",
    "overrides",
    "packageExtensions",
    "packageManager",
    "patchedDependencies",
    "private",
];

pub(super) struct Packages<'a> {
    text: &'a str,
    builder: Builder<'a>,
    tree: Tree<'a>,
    edges: EntryEdges<'a>,
    has_root: bool,
    patterns: Vec<&'a str>,
    links: Vec<Link<'a>>,
    /// The entries outside `node_modules`, and whether each is extraneous.
    folders: Vec<(NodeId, &'a str, bool)>,
    /// By dependent and name, the range that is accepted besides the declared one. A bundled name has none.
    waivers: Map<(NodeId, &'a str), Option<&'a str>>,
    /// The keys of the root's entry that are not known.
    pub unknown: Vec<&'a str>,
}

struct Link<'a> {
    place: Place,
    name: &'a str,
    target: &'a str,
}

#[derive(Default)]
struct Fields<'a> {
    name: Option<&'a str>,
    version: Option<&'a str>,
    resolved: Option<&'a str>,
    is_link: bool,
    is_extraneous: bool,
}

impl<'a> Packages<'a> {
    pub fn read(text: &'a str, cursor: &mut impl Cursor<'a>) -> Step<Self> {
        let mut packages = Self {
            text,
            builder: Builder::new(text),
            tree: Tree::new(text.len() / 500),
            edges: EntryEdges::default(),
            has_root: false,
            patterns: Vec::new(),
            links: Vec::new(),
            folders: Vec::new(),
            waivers: Map::default(),
            unknown: Vec::new(),
        };
        if cursor.peek() != Next::Map {
            return Err(damage::bad_entry(text, cursor.key_offset(), "packages", "map of entries").into());
        }
        cursor.map(|cursor, key| packages.entry(key, cursor))?;
        Ok(packages)
    }

    fn entry(&mut self, key: &'a str, cursor: &mut impl Cursor<'a>) -> Step {
        let offset = cursor.key_offset();
        if cursor.peek() != Next::Map {
            return Err(damage::bad_entry(self.text, offset, key, "fields").into());
        }
        let id = if key.is_empty() { NodeId::ROOT } else { self.builder.next_id() };
        let (mut node, mut fields) = (NodeRecord::new(Source::Directory), Fields::default());
        self.edges.start(&self.builder);
        cursor.map(|cursor, field| self.field(id, &mut node, &mut fields, field, cursor))?;
        let (place, installed_as) = self.place_of(key);
        if fields.is_link {
            self.builder.edges.truncate(self.edges.first);
            let target = fields.resolved.unwrap_or("");
            self.links.push(Link { place, name: installed_as.unwrap_or(key), target });
            return Ok(());
        }
        let builder = &mut self.builder;
        self.edges.mark_optional_peers(builder);
        self.edges.settle(builder, PRECEDENCE);
        node.offset = offset as u32;
        node.name = builder.optional_span(fields.name.or(installed_as));
        node.version = builder.optional_span(fields.version);
        if key.is_empty() {
            let root = builder.node(id);
            *root = NodeRecord { key: root.key, location: root.location, source: root.source, ..node };
            self.has_root = true;
            return Ok(());
        }
        node.key = builder.span(key);
        if installed_as.is_some() {
            node.location = builder.optional_span(fields.resolved);
            node.source = sources::by_address(fields.resolved, fields.version);
        } else {
            node.location = node.key;
            self.folders.push((id, key, fields.is_extraneous));
        }
        builder.add_node(node);
        self.tree.set_home(id, place);
        if let Some(earlier) = self.tree.occupy(place, id) {
            damage::supersede(builder, earlier);
        }
        Ok(())
    }

    #[inline(always)]
    fn field(
        &mut self,
        id: NodeId,
        node: &mut NodeRecord,
        fields: &mut Fields<'a>,
        field: &'a str,
        cursor: &mut impl Cursor<'a>,
    ) -> Step {
        let builder = &mut self.builder;
        match field {
            "version" => fields.version = cursor.text()?,
            "resolved" => {
                fields.resolved = cursor.text()?.filter(|resolved| !matches!(*resolved, "" | "false"))
            }
            "integrity" => node.hash = builder.optional_span(cursor.text()?),
            "dev" | "optional" | "peer" => cursor.skip()?,
            "name" => fields.name = cursor.text()?,
            "link" => fields.is_link = cursor.is_true()?,
            "extraneous" => fields.is_extraneous = cursor.is_true()?,
            "inBundle" => node.flags |= node_flags::BUNDLED * u8::from(cursor.is_true()?),
            "bundleDependencies" | "bundledDependencies" => cursor.texts(|name| {
                builder.add_fact(node, Fact::Bundle, None, name);
                self.waivers.insert((id, name), None);
            })?,
            "hasInstallScript" => node.flags |= node_flags::INSTALL_SCRIPT * u8::from(cursor.is_true()?),
            "peerDependenciesMeta" => self.edges.read_peer_marks(cursor)?,
            "workspaces" if id == NodeId::ROOT => {
                workspace_patterns(cursor, |pattern| self.patterns.push(pattern))?
            }
            "acceptDependencies" => {
                cursor.pairs(|name, range| _ = self.waivers.entry((id, name)).or_insert(Some(range)))?
            }
            EXTENSIONS_HASH | EXTENSION_FILE_HASH | SHRINKWRAPPED => {
                cursor.texts(|value| builder.add_fact(node, Fact::Recorded, Some(field), value))?
            }
            "patched" => {
                node.flags |= node_flags::PATCHED;
                cursor.pairs(|key, value| match key {
                    "path" => builder.add_fact(node, Fact::Patch, None, value),
                    "integrity" => builder.add_fact(node, Fact::PatchHash, None, value),
                    _ => {}
                })?;
            }
            _ => match Kind::from_manifest_field(field) {
                Some(kind) => self.edges.read(builder, id, kind, cursor)?,
                None if id == NodeId::ROOT && !ROOT_FIELDS.contains(&field) => {
                    cursor.skip().map(|()| self.unknown.push(field))?
                }
                None => read_fact(builder, node, field, cursor)?,
            },
        }
        Ok(())
    }

    /// The place of a path and, if that is in a `node_modules`, the name that it is imported by.
    #[inline]
    fn place_of(&mut self, mut rest: &'a str) -> (Place, Option<&'a str>) {
        let (mut place, mut installed_as) = (Place::ROOT, None);
        while !rest.is_empty() {
            let package = rest.strip_prefix("node_modules/");
            rest = package.unwrap_or(rest);
            let end = if package.is_some() { path::name_end(rest) } else { path::segment_end(rest, 0) };
            let name = &rest[..end];
            place = if package.is_some() {
                self.tree.package(place, name)
            } else {
                self.tree.folder(place, name)
            };
            installed_as = package.map(|_| name);
            rest = rest.get(end + 1..).unwrap_or("");
        }
        (place, installed_as)
    }

    pub fn link(mut self, reading: &Reading<'_>, version: &str) -> Result<Builder<'a>> {
        if !self.has_root {
            // The hidden lockfile in `node_modules` has no entry for the root.
            match Manifest::read(reading.files(), ".")? {
                Some(manifest) => {
                    reading::add_manifest_edges(&mut self.builder, NodeId::ROOT, &manifest, PRECEDENCE)
                }
                None if self.builder.nodes.len() == 1 => {}
                None => {
                    self.builder.scopes_unknown(reading::no_manifest(".", "direct dependencies and scopes"))
                }
            }
        }
        let link_names = self.follow_links();
        // Releases differ only in how they take exclusions.
        let excludes = self.patterns.iter().any(|pattern| pattern.starts_with('!'));
        let release = if excludes { reading.release(&Npm, Some(version))? } else { Release::default() };
        let patterns = Members::new(self.patterns.iter().copied(), release);
        for &(id, folder, is_extraneous) in &self.folders {
            if !is_extraneous && patterns.matches(folder) {
                let mut member = NodeRecord { source: Source::Workspace, ..*self.builder.node(id) };
                if !link_names.contains_key(&id) {
                    self.builder.add_fact(&mut member, Fact::Recorded, Some(UNLINKED), "");
                }
                *self.builder.node(id) = member;
            }
            if self.builder.node(id).name.is_none() {
                let name = link_names.get(&id).copied().unwrap_or_else(|| name_of_folder(folder));
                self.builder.node(id).name = self.builder.span(name);
            }
        }
        self.tree.link(&mut self.builder);
        self.mark_waived();
        Ok(self.builder)
    }

    /// The project's own folders get what they bundle installed like any other dependency.
    fn mark_waived(&mut self) {
        if self.waivers.is_empty() {
            return;
        }
        let builder = &mut self.builder;
        let mut has_waivers = vec![false; builder.nodes.len() + 1];
        self.waivers.keys().for_each(|(from, _)| has_waivers[from.index()] = true);
        for index in 0..builder.edges.len() {
            let edge = builder.edges[index];
            if !has_waivers[edge.from.index()] {
                continue;
            }
            let is_waived = match self.waivers.get(&(edge.from, builder.text(edge.name))) {
                Some(Some(range)) => builder
                    .nodes
                    .get(edge.to.index())
                    .is_some_and(|to| semver::satisfies(builder.text(to.version), range)),
                Some(None) => !builder.nodes[edge.from.index()].source.is_local(),
                None => false,
            };
            builder.edges[index].flags |= edge_flags::WAIVED * u8::from(is_waived);
        }
    }

    /// Makes each link's place stand for its target, and returns the name that each target is linked by.
    fn follow_links(&mut self) -> Map<NodeId, &'a str> {
        let links = std::mem::take(&mut self.links);
        let onward: Map<Place, &'a str> = links.iter().map(|link| (link.place, link.target)).collect();
        let mut names = Map::default();
        for link in &links {
            let mut target = link.target;
            let mut place = self.place_of(target).0;
            // As many links to links as a file system follows.
            for _ in 0..40 {
                let Some(&next) = onward.get(&place).filter(|_| self.tree.occupant(place).is_none()) else {
                    break;
                };
                (target, place) = (next, self.place_of(next).0);
            }
            let node = self.tree.occupant(place).unwrap_or_else(|| {
                let builder = &mut self.builder;
                let (key, location, name) =
                    (builder.span(target), builder.span(&path::join(".", target)), builder.span(link.name));
                builder.add_node(NodeRecord { key, location, name, ..NodeRecord::new(Source::Directory) })
            });
            self.tree.occupy(place, node);
            self.tree.occupy(link.place, node);
            let name = names.entry(node).or_insert(link.name);
            if link.name == name_of_folder(target) {
                *name = link.name;
            }
        }
        names
    }
}
