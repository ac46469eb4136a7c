//! From references to nodes, and what the manifests add.

use std::borrow::Cow;

use super::key::KeyStyle;
use super::{Depth, Reader, Record};
use crate::graph::arena::{EdgeRecord, NodeRecord, Span, node_flags};
use crate::graph::builder::Builder;
use crate::manager::common::reading::{self, damage};
use crate::project::Manifest;
use crate::syntax::truncated;
use crate::{Graph, Kind, Manager, NodeId, Result, Source, Warning, path, spec};

impl Reader<'_> {
    pub(super) fn link(mut self) -> Result<(Graph, Record)> {
        let style = self.key_style()?;
        let is_tooling_alone =
            self.document.is_tooling && self.builder.edges.iter().all(|edge| edge.from != NodeId::ROOT);
        if is_tooling_alone {
            self.set_tooling_aside()?;
        }
        self.join_early_snapshots()?;
        if !self.document.importers.iter().any(|(id, _)| *id == NodeId::ROOT) {
            self.document.importers.push((NodeId::ROOT, ".".to_owned()));
        }
        let is_empty = self.builder.edges.iter().all(|edge| (1..=self.tooling).contains(&edge.from.index()))
            && self.document.entries.is_empty();
        self.keep_unused_packages()?;
        self.resolve_references(style);
        // Keys that are no names sort after those that are.
        let names = self
            .document
            .entries
            .names(&self.builder)
            .map(|name| if name.is_empty() { "\u{10FFFF}" } else { name });
        let behind = damage::check_whole(&self.builder, self.text, names)?;
        self.builder.set_behind(behind);
        // Only the manifests can tell an empty project from a lockfile that is cut off.
        let is_needed = is_empty || self.surroundings.depth == Depth::Whole;
        let folders = self.document.importers.iter().map(|(_, folder)| folder.as_str());
        let manifests = self.manifests.finish(folders.filter(|_| is_needed))?;

        let lacks_root = style == KeyStyle::Version9 && !self.document.has_importers;
        if is_empty
            && (lacks_root || !self.text.contains("{}"))
            && manifests.iter().flatten().any(|manifest| manifest.needs_install())
        {
            return Err(truncated(self.text, "it ends before the project's dependencies"));
        }
        self.describe_importers(&manifests);
        let version = self.version.map_or("", |(version, _)| version);
        self.apply_record();
        let record = Record { version: version.to_owned(), ..self.recorder.record };
        let mut graph = reading::finish(self.builder, Manager::Pnpm, version);
        graph.manifests.extend(manifests.iter().flatten().filter_map(|manifest| manifest.source.clone()));
        Ok((graph, record))
    }

    /// Marks the hashes that the settings say are not the archives', and warns of what is not known.
    fn apply_record(&mut self) {
        // https://pnpm.io/settings/store#lockfileintegritytarget
        if self.recorder.record.text("integrityTarget") == Some("tar") {
            let packages = self.builder.nodes.iter_mut().filter(|node| node.flags & node_flags::TOOLING == 0);
            packages.for_each(|node| node.flags |= node_flags::CHECKSUM);
        }
        self.recorder.record.warning().into_iter().for_each(|warning| self.builder.warn(warning));
        if !self.unknown_types.is_empty() {
            let names = Vec::from_iter(std::mem::take(&mut self.unknown_types)).join("`, `");
            let message = format!(
                "some packages come by way of `{names}`, which we don't know; they count as archives"
            );
            self.builder.warn(Warning::new("unknown-protocol", message));
        }
    }

    /// A package without a snapshot is an orphan, unless the snapshots stop before it.
    fn keep_unused_packages(&mut self) -> Result<()> {
        let packages = &self.document.packages;
        let ends_in_snapshots =
            self.builder.nodes.last().is_some_and(|node| node.source != Source::Workspace);
        let trailing = packages.iter().rev().take_while(|package| !package.has_snapshot).count();
        if trailing > 0 && (trailing > 1 || !ends_in_snapshots || !self.text.ends_with('\n')) {
            let key = packages[packages.len() - trailing].key;
            return Err(truncated(self.text, &format!("it ends before the snapshot of `{key}`")));
        }
        for package in packages.iter().filter(|package| !package.has_snapshot) {
            let key = self.builder.span(package.key);
            self.builder.add_node(NodeRecord { key, ..package.record });
        }
        Ok(())
    }

    pub(super) fn resolve_references(&mut self, style: KeyStyle) {
        let tooling = 1..=self.tooling;
        let reference_of = |edge: &EdgeRecord| {
            if tooling.contains(&edge.from.index()) { Span::NONE } else { edge.reference }
        };
        self.document
            .entries
            .link(&mut self.builder, reference_of, |_, reference| !reference.starts_with(b"link:"));
        let mut folder = String::new();
        let has_specifiers = !self.document.specifiers.is_empty();
        for index in 0..self.builder.edges.len() {
            let edge = &self.builder.edges[index];
            if (edge.to != NodeId::NONE && !has_specifiers) || reference_of(edge).is_none() {
                continue;
            }
            let edge = *edge;
            if edge.to == NodeId::NONE {
                let found = self.entry_of(style, &edge).or_else(|| self.linked_folder(index, &mut folder));
                self.builder.edges[index].to = found.unwrap_or(NodeId::NONE);
            }
            if let Some(range) =
                self.document.specifiers.get(&(edge.from, self.builder.text(edge.name))).copied()
            {
                self.builder.edges[index].range = self.builder.span(range);
            }
        }
    }

    fn entry_of(&self, style: KeyStyle, edge: &EdgeRecord) -> Option<NodeId> {
        let (name, reference) = (self.builder.text(edge.name), self.builder.text(edge.reference));
        if reference.starts_with("link:") {
            return None;
        }
        let find = |(name, reference)| self.document.entries.get(&self.builder, name, reference);
        // An alias, and before version 9 anything but a plain registry package, is referred to by its whole key.
        find((name, reference)).or_else(|| find(style.split(reference)))
    }

    /// The first releases spelled a link `file:`.
    fn linked_folder(&mut self, edge: usize, folder: &mut String) -> Option<NodeId> {
        let (builder, edge) = (&self.builder, self.builder.edges[edge]);
        let reference = builder.text(edge.reference);
        let is_shrinkwrap = self.version.is_some_and(|(version, _)| version.len() == 1);
        let old_link = || {
            reference
                .strip_prefix("file:")
                .filter(|_| is_shrinkwrap && spec::source_of(reference) == Source::Directory)
        };
        let target = reference.strip_prefix("link:").or_else(old_link)?;
        let from = builder.nodes[edge.from.index()];
        let base = if from.source == Source::Workspace { builder.text(from.location) } else { "." };
        path::join_into(folder, base, target);
        self.locals.get(folder).or_else(|| {
            let name = self.builder.text(edge.name).to_owned();
            Some(self.locals.folder(&mut self.builder, folder, &name))
        })
    }

    fn describe_importers(&mut self, manifests: &[Option<Cow<'_, Manifest>>]) {
        let (first_peer, builder) = (self.builder.edges.len(), &mut self.builder);
        let mut missing = None;
        for ((id, folder), manifest) in self.document.importers.iter().zip(manifests) {
            match manifest {
                Some(manifest) => {
                    reading::describe(builder, *id, manifest);
                    reading::add_peers(builder, *id, manifest);
                }
                // A workspace needs no package at its root.
                None if *id == NodeId::ROOT && manifests.iter().any(Option::is_some) => {}
                None => missing = missing.or(Some(folder)),
            }
        }
        reading::link_peers(builder, first_peer..builder.edges.len(), |_| None);
        if let Some(folder) = missing {
            builder.warn(reading::no_manifest(folder, "workspaces' names, versions and peers"));
        }
        for (workspace, folder) in &self.document.publish_folders {
            if let Some(built) = self.locals.get(folder) {
                link_published(builder, built, *workspace);
            }
        }
    }
}

/// Whoever links to a workspace's built folder needs the workspace.
pub(super) fn link_published(builder: &mut Builder<'_>, built: NodeId, workspace: NodeId) {
    let folder = builder.nodes[built.index()];
    if folder.source == Source::Directory {
        let name = builder.text(folder.name).to_owned();
        builder.add_edge(built, &name, None, Kind::Production).to = workspace;
    }
}
