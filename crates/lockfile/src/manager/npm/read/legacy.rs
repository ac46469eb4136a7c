//! The nested `dependencies` of version 1, and of shrinkwraps that have no version.

use super::{PRECEDENCE, sources};
use crate::graph::arena::{NodeRecord, node_flags};
use crate::graph::builder::Builder;
use crate::manager::common::reading::{self, Map, Place, Tree, damage};
use crate::manager::detect::not_a_lockfile;
use crate::project::{Files, Manifest, WorkspacePatterns};
use crate::syntax::cursor::{Cursor, Next, Step};
use crate::{Kind, NodeId, Result, Source, Warning, path, semver, spec};

pub(super) struct Legacy<'a> {
    text: &'a str,
    builder: Builder<'a>,
    tree: Tree<'a>,
    /// By node.
    marks: Vec<Marks>,
}

#[derive(Clone, Copy)]
struct Marks {
    is_dev: bool,
    is_optional: bool,
    /// The entry at the top of the nesting.
    top: NodeId,
}

impl<'a> Legacy<'a> {
    pub fn new(text: &'a str) -> Self {
        let marks = vec![Marks { is_dev: false, is_optional: false, top: NodeId::ROOT }];
        Self { text, builder: Builder::new(text), tree: Tree::new(text.len() / 400), marks }
    }

    pub fn read(text: &'a str, cursor: &mut impl Cursor<'a>) -> Step<Self> {
        let mut legacy = Self::new(text);
        legacy.children(Place::ROOT, None, &mut String::new(), cursor)?;
        Ok(legacy)
    }

    fn children(
        &mut self,
        parent: Place,
        top: Option<NodeId>,
        path: &mut String,
        cursor: &mut impl Cursor<'a>,
    ) -> Step {
        let parent_len = path.len();
        cursor.map(|cursor, name| {
            path.truncate(parent_len);
            path.extend([if parent_len == 0 { "" } else { "/" }, "node_modules/", name]);
            let place = self.tree.package(parent, name);
            self.entry(name, place, top, path, cursor)
        })?;
        path.truncate(parent_len);
        Ok(())
    }

    fn entry(
        &mut self,
        name: &'a str,
        place: Place,
        top: Option<NodeId>,
        path: &mut String,
        cursor: &mut impl Cursor<'a>,
    ) -> Step {
        let offset = cursor.key_offset();
        if cursor.peek() != Next::Map {
            return Err(damage::bad_entry(self.text, offset, name, "fields").into());
        }
        let mut node = NodeRecord {
            key: self.builder.span(path),
            offset: offset as u32,
            ..NodeRecord::new(Source::Registry)
        };
        let id = self.builder.add_node(node);
        let mut marks = Marks { is_dev: false, is_optional: false, top: top.unwrap_or(id) };
        self.marks.push(marks);
        let (mut version, mut resolved) = (None, None);
        cursor.map(|cursor, field| {
            match field {
                "version" => version = cursor.text()?,
                "resolved" => resolved = cursor.text()?.filter(|resolved| !matches!(*resolved, "" | "false")),
                "integrity" => node.hash = self.builder.optional_span(cursor.text()?),
                "dev" => marks.is_dev = cursor.is_true()?,
                "optional" => marks.is_optional = cursor.is_true()?,
                "bundled" => node.flags |= node_flags::BUNDLED * u8::from(cursor.is_true()?),
                "requires" => cursor.pairs(|name, range| {
                    _ = self.builder.add_edge(id, name, Some(range), Kind::Production)
                })?,
                "dependencies" => self.children(place, Some(marks.top), path, cursor)?,
                _ => cursor.skip()?,
            }
            Ok(())
        })?;
        self.identify(&mut node, name, version, resolved);
        *self.builder.node(id) = node;
        self.marks[id.index()] = marks;
        self.tree.set_home(id, place);
        if let Some(earlier) = self.tree.occupy(place, id) {
            damage::supersede(&mut self.builder, earlier);
        }
        Ok(())
    }

    /// `version` holds a version only for a plain registry package, and otherwise the specifier.
    fn identify(&mut self, node: &mut NodeRecord, name: &str, version: Option<&str>, resolved: Option<&str>) {
        let (name, version) = version
            .and_then(spec::split_alias)
            .map_or((name, version), |(name, version)| (name, Some(version)));
        let specifier = version
            .filter(|version| !semver::is_version(version) && spec::source_of(version) != Source::Registry);
        node.name = self.builder.span(name);
        match specifier {
            Some(folder) if spec::source_of(folder) == Source::Directory => {
                node.source = Source::Directory;
                node.location =
                    self.builder.span(&path::join(".", folder.strip_prefix("file:").unwrap_or(folder)));
            }
            _ => {
                let (address, version) =
                    specifier.map_or((resolved, version), |address| (Some(address), None));
                node.source = sources::by_address(address, version);
                node.location = self.builder.optional_span(address);
                node.version = self.builder.optional_span(version);
            }
        }
    }

    pub fn link(mut self, files: &dyn Files, is_versioned: bool) -> Result<Builder<'a>> {
        let is_identified = |node: &NodeRecord| !node.version.is_none() || !node.location.is_none();
        if !is_versioned && !self.builder.nodes[1..].iter().any(is_identified) {
            return Err(not_a_lockfile("it is JSON of another kind"));
        }
        let has_edges =
            is_versioned && (!self.builder.edges.is_empty() || self.text.contains("\"requires\""));
        let recorded_edges = self.builder.edges.len();
        let manifest = Manifest::read(files, ".")?;
        if let Some(manifest) = &manifest {
            reading::describe(&mut self.builder, NodeId::ROOT, manifest);
            reading::add_manifest_edges(&mut self.builder, NodeId::ROOT, manifest, PRECEDENCE);
        }
        self.tree.link(&mut self.builder);
        let is_optional = |node: NodeId| self.marks.get(node.index()).is_some_and(|marks| marks.is_optional);
        for edge in &mut self.builder.edges[..recorded_edges] {
            if is_optional(edge.to) && !is_optional(edge.from) {
                edge.kind = Kind::Optional;
            }
        }
        match &manifest {
            Some(manifest) => self.find_workspaces(files, manifest)?,
            None if is_versioned => self.builder.warn(reading::no_manifest(".", "direct dependencies")),
            None => self.builder.scopes_unknown(reading::no_manifest(".", "direct dependencies and scopes")),
        }
        if !has_edges && manifest.is_some() && self.marks.len() > 1 {
            let cause = "this lockfile records no edges between packages, so scopes follow its nesting and `dev` marks";
            self.builder.warn(Warning::new("no-edges", cause));
        }
        self.assume_unlinked(has_edges && manifest.is_some());
        Ok(self.builder)
    }

    /// Later npm releases still write version 1 on request, with workspaces as `file:` entries.
    fn find_workspaces(&mut self, files: &dyn Files, root: &Manifest) -> Result<()> {
        let patterns = WorkspacePatterns::new(root.workspaces());
        let mut development: Map<(NodeId, String), bool> = Map::default();
        for index in 1..self.builder.nodes.len() {
            let (id, node) = (NodeId(index as u32), self.builder.nodes[index]);
            let folder = self.builder.text(node.location);
            if node.source == Source::Directory
                && self.marks[index].top == id
                && patterns.matches(folder)
                && let Some(manifest) = Manifest::read(files, folder)?
            {
                *self.builder.node(id) = NodeRecord { source: Source::Workspace, key: node.location, ..node };
                reading::describe(&mut self.builder, id, &manifest);
                let declared = manifest.dependencies().filter(|declared| declared.kind == Kind::Development);
                development.extend(declared.map(|declared| ((id, declared.name.to_owned()), true)));
            }
        }
        for index in 0..if development.is_empty() { 0 } else { self.builder.edges.len() } {
            let edge = self.builder.edges[index];
            if development.contains_key(&(edge.from, self.builder.text(edge.name).to_owned())) {
                self.builder.edges[index].kind = Kind::Development;
            }
        }
        Ok(())
    }

    /// npm installs these entries though no recorded edge leads to them, so their marks must stand in.
    fn assume_unlinked(&mut self, is_linked: bool) {
        let mut declared = vec![None; self.marks.len()];
        let mut has_dependent = vec![false; self.marks.len()];
        for edge in
            self.builder.edges.iter().filter(|edge| edge.to != NodeId::NONE && edge.kind != Kind::Peer)
        {
            has_dependent[edge.to.index()] = true;
            if edge.from == NodeId::ROOT {
                declared[edge.to.index()] = Some(edge.kind);
            }
        }
        for (index, marks) in self.marks.iter().enumerate().skip(1) {
            let is_bundled = self.builder.nodes[index].flags & node_flags::BUNDLED != 0;
            if declared[index].is_some() || (is_linked && (has_dependent[index] || !is_bundled)) {
                continue;
            }
            let kind = match declared[marks.top.index()] {
                _ if marks.is_dev => Kind::Development,
                Some(Kind::Development) => Kind::Development,
                _ if marks.is_optional => Kind::Optional,
                top => top.unwrap_or(Kind::Production),
            };
            self.builder.assume_needed(NodeId(index as u32), kind);
        }
    }
}
