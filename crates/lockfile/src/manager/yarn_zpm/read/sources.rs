//! The packages that are no plain release in a registry: aliased, patched, local, or from git.

use super::Reader;
use super::locator::{self, BUILT_IN, MAX_NESTING, Patch, as_indexed, unbind};
use super::workspaces::PRECEDENCE;
use crate::graph::arena::{EdgeRecord, Fact, NodeRecord, Span, edge_flags, node_flags};
use crate::manager::common::reading::{self, EntryEdges, Map};
use crate::revision::archive;
use crate::spec::{self, percent_decode, split_name};
use crate::syntax::Data;
use crate::{Kind, NodeId, Result, Source, Warning, path};

#[derive(Default)]
pub(super) struct Sources<'a> {
    /// By [`locator::git_key`].
    pub git: Map<String, NodeId>,
    /// By protocol and path from the root.
    local: Map<String, NodeId>,
    /// By what is patched, and the patch's path from the root.
    patched: Map<(NodeId, String), NodeId>,
    /// The entries that are built from another, each with a range that asks for it.
    derived: Vec<(NodeId, &'a str)>,
}

impl<'a> Reader<'a, '_> {
    /// Fills in where the reference says that the package comes from. A patch has the source of what it wraps.
    pub(super) fn identify(&mut self, node: &mut NodeRecord, reference: &str) {
        let (own, parents) = unbind(reference);
        let (mut base, folder) = (own.to_owned(), self.folder_of(parents));
        for _ in 0..MAX_NESTING {
            let Some(patch) = Patch::parse(&base) else { break };
            node.flags |= node_flags::PATCHED;
            self.builder.add_fact(node, Fact::Patch, None, &patch.path(folder.as_deref().unwrap_or(".")));
            patch
                .checksum
                .into_iter()
                .for_each(|hash| self.builder.add_fact(node, Fact::PatchHash, None, hash));
            node.name = self.builder.span(patch.inner().0);
            base = unbind(patch.inner().1).0.to_owned();
        }
        let location;
        (node.source, location) = if let Some(release) = base.strip_prefix("npm:") {
            let (release, url) =
                release.split_once('#').map_or((release, None), |(own, url)| (own, Some(url)));
            let (name, version) =
                split_name(release).map_or((None, release), |(name, own)| (Some(name), own));
            // Yarn fetches what the reference says, whatever the entry gives as its version.
            node.version = self.builder.span(version);
            node.name = name.map_or(node.name, |name| self.builder.span(name));
            (Source::Registry, url.map(|url| percent_decode(url).into_owned()))
        } else if let Some((protocol, file)) = locator::local_path(&base) {
            let file = path::join(folder.as_deref().unwrap_or("."), file);
            if folder.is_some() && node.flags & node_flags::PATCHED == 0 {
                self.sources.local.insert([protocol, &file].concat(), self.builder.next_id());
            }
            let (source, location) = place(protocol, file);
            (source, Some(location))
        } else {
            locator::git_address(&base).map_or((Source::Tarball, Some(base)), |at| (Source::Git, Some(at)))
        };
        node.location = self.builder.optional_span(location.as_deref());
    }

    fn folder_of(&self, parents: Option<&str>) -> Option<String> {
        locator::folder_of(parents?, |name| self.workspaces.folder(name))
    }

    /// Notes the descriptors of an entry that a manifest may spell otherwise.
    pub(super) fn remember(&mut self, id: NodeId, header: &'a str) {
        for (name, range) in locator::descriptors(header) {
            if range.starts_with("patch:") || alias_in(range).is_some() {
                self.sources.derived.push((id, range));
            } else if self.builder.node(id).source == Source::Git {
                self.sources.git.insert(locator::git_key(name, range), id);
            }
        }
    }

    /// Connects each recorded patch or alias to the entry that it is built from. If there is none, it takes its place.
    pub(super) fn link_derived(&mut self) {
        let mut built_in = Vec::new();
        for (id, range) in std::mem::take(&mut self.sources.derived) {
            let (own, parents) = unbind(range);
            let patch = Patch::parse(own);
            let Some((name, inner)) = patch.as_ref().map(Patch::inner).or(alias_in(own)) else { continue };
            let inner = as_indexed(inner);
            let base = self.index.get(&self.builder, name, inner).unwrap_or_else(|| {
                self.index.insert(&mut self.builder, name, inner, id);
                id
            });
            if base != id {
                self.builder.set_patch_source(id, base);
            }
            match &patch {
                Some(patch) if patch.file == BUILT_IN => {
                    built_in.push((name.to_owned(), inner.to_owned(), id))
                }
                Some(patch) => {
                    let file = patch.path(self.folder_of(parents).as_deref().unwrap_or("."));
                    self.sources.patched.insert((base, file), id);
                }
                None => {}
            }
        }
        for (name, range, id) in built_in {
            self.index.insert(&mut self.builder, &name, &range, id);
        }
    }

    /// The node of `base` with a patch applied. If the lockfile has none, it is a copy with the same dependencies.
    pub(super) fn patched(&mut self, base: NodeId, file: String) -> NodeId {
        if let Some(&known) = self.sources.patched.get(&(base, file.clone())) {
            return known;
        }
        let (mut node, id, first_edge) =
            (*self.builder.node(base), self.builder.next_id(), self.builder.edges.len());
        let key = format!("{}#patch:{file}", self.builder.text(node.key));
        (node.key, node.flags) =
            (self.builder.span(&key), node.flags & !node_flags::PATCH_SOURCE | node_flags::PATCHED);
        node.source = if node.source == Source::Workspace { Source::Directory } else { node.source };
        self.builder.add_fact(&mut node, Fact::Patch, None, &file);
        for index in self.edges_of[base.index()].clone() {
            let edge = self.builder.edges[index];
            self.builder.edges.push(EdgeRecord { from: id, to: NodeId::NONE, reference: Span::NONE, ..edge });
        }
        self.add_node(node, first_edge);
        self.builder.set_patch_source(id, base);
        self.sources.patched.insert((base, file), id);
        id
    }

    /// The node of a local folder or archive. If the lockfile has none, its manifest says what it needs.
    pub(super) fn local(&mut self, name: &str, protocol: &str, file: String) -> Result<NodeId> {
        let key = [protocol, &file].concat();
        if let Some(&known) = self.sources.local.get(&key) {
            return Ok(known);
        }
        let (id, first_edge) = (self.builder.next_id(), self.builder.edges.len());
        let (source, location) = place(protocol, file.clone());
        let manifest = if protocol == "link:" { Data::Null } else { self.manifest_in(source, &file)? };
        let mut node = NodeRecord::new(source);
        (node.key, node.location) = (self.builder.span(&key), self.builder.span(&location));
        node.name = self.builder.span(manifest.at(&["name"]).as_str().unwrap_or(name));
        node.version = self.builder.optional_span(manifest.at(&["version"]).as_str());
        let mut edges = EntryEdges::default();
        edges.start(&self.builder);
        for kind in [Kind::Production, Kind::Optional, Kind::Peer] {
            for (name, range) in manifest.at(&[kind.manifest_field()]).pairs() {
                let is_optional =
                    *manifest.at(&["peerDependenciesMeta", name, "optional"]) == Data::from(true);
                let flags = edge_flags::WEAK | (edge_flags::OPTIONAL_PEER * u8::from(is_optional));
                self.builder.add_edge(id, name, Some(range), kind).flags =
                    flags * u8::from(kind == Kind::Peer);
            }
        }
        edges.settle_sections(&mut self.builder, PRECEDENCE);
        self.sources.local.insert(key, id);
        Ok(self.add_node(node, first_edge))
    }

    fn manifest_in(&mut self, source: Source, file: &str) -> Result<Data> {
        let files = self.documents.files;
        let (manifest, gap) = if source == Source::Directory {
            let manifest = Data::read(files, &path::join(file, "package.json"))?;
            (manifest, reading::no_manifest(file, "its dependencies and the scopes"))
        } else {
            let manifest = files.read(file)?.map(|bytes| archive::manifest(&bytes)).transpose();
            let message = format!("there is no `{file}`, so its dependencies and the scopes are unknown");
            let manifest = manifest.map_err(|error| error.in_file(files.describe(file)))?;
            (manifest.unwrap_or_default(), Warning::new("no-manifest", message))
        };
        if manifest == Data::Null {
            self.builder.scopes_unknown(gap);
        }
        Ok(manifest)
    }
}

/// The real name and the range in `npm:NAME@RANGE`.
pub(super) fn alias_in(range: &str) -> Option<(&str, &str)> {
    split_name(range.strip_prefix("npm:")?)
}

/// The source and the location of a local package.
fn place(protocol: &str, file: String) -> (Source, String) {
    let address = [protocol, &file].concat();
    if spec::source_of(&address) == Source::Tarball {
        (Source::Tarball, address)
    } else {
        (Source::Directory, file)
    }
}
