//! From descriptors to entries, with what the manifests and `.yarnrc.yml` change on the way.

use std::borrow::Cow;

use super::super::resolutions::Replacements;
use super::Reader;
use crate::graph::arena::{EdgeRecord, Span, edge_flags};
use crate::manager::common::extensions::{self, Addition, Extension};
use crate::manager::common::reading::{self, Map, Names, damage, unknown};
use crate::manager::yarn_common::peers;
use crate::project::Manifest;
use crate::syntax;
use crate::{Graph, Kind, Manager, NodeId, Result, Source, spec};

impl<'a> Reader<'a> {
    pub(super) fn link(mut self, version: &str) -> Result<Graph> {
        let (root, rc) = (self.apply_manifests()?, self.rc);
        let resolutions = root.iter().flat_map(|root| root.resolutions());
        let replacements = Replacements::new(resolutions, rc, version.parse().unwrap_or(0));
        self.link_patches();
        self.descriptors.plain.link(
            &mut self.builder,
            |edge| if edge.kind == Kind::Peer { Span::NONE } else { edge.range },
            |name, range| super::descriptors::is_plain(range) && !replacements.may_resolve(name),
        );
        for index in 0..self.builder.edges.len() {
            let EdgeRecord { kind, to, .. } = self.builder.edges[index];
            if kind != Kind::Peer && to == NodeId::NONE {
                self.resolve(index, &replacements);
            }
        }
        let behind =
            damage::check_whole(&self.builder, self.text, self.descriptors.plain.names(&self.builder))?;
        self.builder.set_behind(behind);
        let declares_any = root.as_ref().is_some_and(|root| root.dependencies().next().is_some());
        if declares_any && self.builder.nodes.len() == 1 && !self.text.contains("linkType") {
            return Err(syntax::truncated(self.text, "it ends before the project's dependencies"));
        }
        if self.root_locator.is_none() {
            if self.builder.nodes.len() == 1 || (!self.text.ends_with('\n') && root.is_some()) {
                return Err(syntax::truncated(self.text, "it ends before the entry of the project itself"));
            }
            let cause = "the lockfile has no entry for the project itself, so direct dependencies and scopes are unknown";
            self.builder.scopes_unknown(crate::Warning::new("no-root", cause));
        }
        self.extend(&replacements);
        unknown::settings(&mut self.builder, &self.unknown_settings);
        unknown::protocols(&mut self.builder);
        let sources = self.builder.patch_sources().to_vec();
        peers::link(&mut self.builder, &sources);
        Ok(reading::finish(self.builder, Manager::YarnBerry, version))
    }

    /// The lockfile lists a workspace's development dependencies among the others. Returns the root's manifest.
    fn apply_manifests(&mut self) -> Result<Option<Cow<'a, Manifest>>> {
        let (builder, mut root, mut missing) = (&mut self.builder, None, None);
        let folders = self.workspaces.iter().map(|(id, _)| builder.text(builder.nodes[id.index()].location));
        for ((id, edges), manifest) in self.workspaces.iter().zip(self.manifests.finish(folders)?) {
            let folder = builder.text(builder.nodes[id.index()].location);
            let Some(manifest) = manifest else {
                missing = missing.filter(|_| *id != NodeId::ROOT).or_else(|| Some(folder.to_owned()));
                continue;
            };
            reading::describe(builder, *id, &manifest);
            let mut kinds: Map<&str, bool> = reading::map_for(edges.len());
            for declared in manifest.dependencies().filter(|declared| declared.kind != Kind::Peer) {
                *kinds.entry(declared.name).or_insert(true) &= declared.kind == Kind::Development;
            }
            for index in edges.clone() {
                let edge = builder.edges[index];
                if edge.kind != Kind::Peer && kinds.get(builder.text(edge.name)) == Some(&true) {
                    builder.edges[index].kind = Kind::Development;
                }
            }
            drop(kinds);
            if *id == NodeId::ROOT {
                root = Some(manifest);
            }
        }
        if let Some(folder) = missing {
            builder.scopes_unknown(reading::no_manifest(
                &folder,
                if root.is_some() { "scopes" } else { "scopes and `resolutions`" },
            ));
        }
        Ok(root)
    }

    fn link_patches(&mut self) {
        let mut sources: Names<'_, Map<&str, NodeId>> = Names::default();
        for (_, locator) in &self.patched {
            sources.get_or_insert_with(spec::split_name(locator).unwrap_or_default().0, Map::default);
        }
        let builder = &self.builder;
        for (index, node) in builder.nodes.iter().enumerate().filter(|_| !self.patched.is_empty()) {
            let name = spec::split_name(builder.text(node.key)).unwrap_or_default().0;
            if sources.get(name).is_some() {
                sources
                    .get_or_insert_with(name, Map::default)
                    .insert(builder.text(node.key), NodeId(index as u32));
            }
        }
        let source_of = |locator: &str| sources.get(spec::split_name(locator)?.0)?.get(locator).copied();
        let pairs: Vec<_> =
            self.patched.iter().filter_map(|(id, locator)| Some((*id, source_of(locator)?))).collect();
        drop(sources);
        pairs
            .into_iter()
            .filter(|(patched, source)| patched != source)
            .for_each(|(patched, source)| self.builder.set_patch_source(patched, source));
        for (patch, id) in &self.built_in_patches {
            self.descriptors.insert(
                &mut self.builder,
                self.arena.alloc_str(&patch.name),
                self.arena.alloc_str(&patch.inner),
                *id,
            );
        }
    }

    #[inline]
    fn resolve(&mut self, index: usize, replacements: &Replacements<'_>) {
        let (builder, edge) = (&self.builder, self.builder.edges[index]);
        let (name, range) = (builder.text(edge.name), builder.text(edge.range));
        let parent = || self.locator_of(edge.from);
        let found = match self.replaced(name, replacements.replace(name, range, parent)) {
            Some(found) => Some(found),
            None => match self.descriptors.get(&self.builder, name, range, parent) {
                Some(node) => return self.builder.edges[index].to = node,
                None => self.replaced(name, replacements.replace_loosely(name, range, parent)),
            },
        };
        if let Some((node, range)) = found {
            (self.builder.edges[index].to, self.builder.edges[index].reference) =
                (node, self.builder.span(range));
        }
    }

    /// Paths in a range that replaces another start at the root.
    #[inline]
    fn replaced<'r>(&self, name: &str, range: Option<&'r str>) -> Option<(NodeId, &'r str)> {
        Some((self.descriptors.get(&self.builder, name, range?, || self.root_locator.unwrap_or(""))?, range?))
    }

    fn locator_of(&self, id: NodeId) -> &str {
        let (builder, node) = (&self.builder, &self.builder.nodes[id.index()]);
        if node.source != Source::Workspace {
            return builder.text(node.key);
        }
        self.arena.alloc_str(&format!("{}@workspace:{}", builder.text(node.name), builder.text(node.key)))
    }

    /// Which built-in extensions applied depends on the release of Yarn, so one counts only if its range is locked.
    fn extend(&mut self, replacements: &Replacements<'_>) {
        let configured = extensions::by_package(extensions::configured(self.rc.value()));
        let applying = extensions::applying(&self.builder, &configured);
        let mut is_extended = vec![false; self.builder.nodes.len()];
        applying.iter().for_each(|(node, _)| is_extended[node.index()] = true);
        let key =
            |edge: &EdgeRecord| (edge.from, self.builder.text(edge.name).to_owned(), edge.kind == Kind::Peer);
        let edges = self.builder.edges.iter().zip(0..).filter(|(edge, _)| is_extended[edge.from.index()]);
        let mut declared: Map<(NodeId, String, bool), usize> =
            edges.map(|(edge, index)| (key(edge), index)).collect();
        for (from, extension) in applying {
            let is_peer = extension.addition != Addition::Dependency;
            let key = (from, extension.name.to_owned(), is_peer);
            let index =
                declared.get(&key).copied().or_else(|| self.add_extension(from, extension, replacements));
            if let Some(index) = index {
                declared.insert(key, index);
                self.builder.edges[index].flags |=
                    edge_flags::OPTIONAL_PEER * u8::from(extension.addition == Addition::OptionalPeerMark);
            }
        }
    }

    fn add_extension(
        &mut self,
        from: NodeId,
        extension: Extension<'_>,
        replacements: &Replacements<'_>,
    ) -> Option<usize> {
        let index = self.builder.edges.len();
        let edge = self.builder.add_edge(from, extension.name, Some(extension.range), Kind::Production);
        edge.flags = edge_flags::EXTENSION;
        if extension.addition != Addition::Dependency {
            (edge.kind, edge.flags) = (Kind::Peer, edge.flags | edge_flags::WEAK);
            return Some(index);
        }
        self.resolve(index, replacements);
        self.builder
            .edges
            .pop_if(|edge| extension.is_built_in && edge.to == NodeId::NONE)
            .is_none()
            .then_some(index)
    }
}
