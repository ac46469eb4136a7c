//! The entries of `packages` and `snapshots`. Before version 9, one entry is both.

use std::ops::Range;

use super::Reader;
use super::key::{KeyStyle, package_key};
use crate::base::simd;
use crate::graph::arena::{Fact, NodeRecord, edge_flags, node_flags};
use crate::manager::common::reading::{damage, read_fact};
use crate::syntax::cursor::{Cursor, Step};
use crate::syntax::truncated;
use crate::{Error, Kind, NodeId, Result, Source, path, semver, spec};

pub(super) struct Package<'a> {
    pub key: &'a str,
    pub record: NodeRecord,
    peers: Range<u32>,
    pub has_snapshot: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Peer<'a> {
    name: &'a str,
    range: Option<&'a str>,
    is_optional: bool,
    is_linked: bool,
}

/// What an entry says of itself besides its key.
#[derive(Default)]
struct Identity<'a> {
    name: Option<&'a str>,
    version: Option<&'a str>,
    has_resolution: bool,
    kind: Option<&'a str>,
    tarball: Option<&'a str>,
    directory: Option<&'a str>,
    repository: Option<&'a str>,
    commit: Option<&'a str>,
}

impl<'a> Reader<'a> {
    pub(super) fn package(&mut self, style: KeyStyle, key: &'a str, cursor: &mut impl Cursor<'a>) -> Step {
        let (offset, id) = (cursor.key_offset(), self.builder.next_id());
        let (first_edge, first_peer) = (self.builder.edges.len(), self.document.peers.len());
        let mut node = NodeRecord { offset: offset as u32, ..NodeRecord::new(Source::Registry) };
        let mut identity = Identity::default();
        cursor.map(
            // Unoptimised, so much inlining would make for huge stack frames.
            #[cfg_attr(not(debug_assertions), inline(always))]
            |cursor, field| self.package_field(id, &mut node, &mut identity, field, cursor),
        )?;
        if !identity.has_resolution {
            return Err(damage::bad_entry(self.text, offset, key, "`resolution`").into());
        }
        self.identify(&mut node, style, key, &identity);
        let peers = self.settle_peers(first_peer);
        if style == KeyStyle::Version9 {
            self.builder.edges.truncate(first_edge);
            self.document.packages.push(Package { key, record: node, peers, has_snapshot: false });
            return Ok(());
        }
        self.builder.add_node(node);
        self.register(style, id, key)?;
        self.mark_peers(id, first_edge..self.builder.edges.len(), peers);
        self.mark_patch(id, key, style.registry_package(key));
        self.document.peers.clear();
        Ok(())
    }

    #[inline(always)]
    fn package_field(
        &mut self,
        id: NodeId,
        node: &mut NodeRecord,
        identity: &mut Identity<'a>,
        field: &str,
        cursor: &mut impl Cursor<'a>,
    ) -> Step {
        let peers = &mut self.document.peers;
        match field {
            "resolution" => cursor.pairs(
                #[inline(always)]
                |key, value| {
                    identity.has_resolution = true;
                    match key {
                        "integrity" => node.hash = self.builder.span(value),
                        // The hash of a registry's revision is that of the unpacked tar.
                        "revision" => node.flags |= node_flags::CHECKSUM,
                        "tarball" => identity.tarball = Some(value),
                        "type" => identity.kind = Some(value),
                        "directory" => identity.directory = Some(value),
                        "repo" => identity.repository = Some(value),
                        "commit" => identity.commit = Some(value),
                        _ => {}
                    }
                },
            )?,
            "peerDependencies" => cursor.pairs(|name, range| {
                peers.push(Peer { name, range: Some(range), is_optional: false, is_linked: false })
            })?,
            "peerDependenciesMeta" => cursor.map(|cursor, name| {
                let is_optional = cursor.says_optional()?;
                peers.extend(is_optional.then_some(Peer {
                    name,
                    range: None,
                    is_optional,
                    is_linked: false,
                }));
                Ok(())
            })?,
            "dependencies" | "optionalDependencies" => self.dependencies(id, field, cursor)?,
            "hasBin" => node.flags |= node_flags::HAS_BIN * u8::from(cursor.is_true()?),
            "requiresBuild" => node.flags |= node_flags::INSTALL_SCRIPT * u8::from(cursor.is_true()?),
            "patched" => node.flags |= node_flags::PATCHED * u8::from(cursor.is_true()?),
            "name" => identity.name = cursor.text()?,
            "version" => identity.version = cursor.text()?,
            _ => read_fact(&mut self.builder, node, field, cursor)?,
        }
        Ok(())
    }

    #[inline(always)]
    fn dependencies(&mut self, from: NodeId, field: &str, cursor: &mut impl Cursor<'a>) -> Step {
        let kind = if field == "dependencies" { Kind::Production } else { Kind::Optional };
        cursor.pairs(
            #[inline(always)]
            |name, reference| {
                let reference = self.builder.span(reference);
                self.builder.add_edge(from, name, None, kind).reference = reference;
            },
        )
    }

    #[inline]
    fn identify(&mut self, node: &mut NodeRecord, style: KeyStyle, key: &str, identity: &Identity<'_>) {
        let builder = &mut self.builder;
        node.location = builder.optional_span(identity.tarball);
        if let Some((name, version)) = style.registry_package(key).filter(|_| identity.kind.is_none()) {
            // pnpm fetches by the entry's own fields where it has them, and from version 9 on by the key's name.
            let name = identity.name.filter(|_| style != KeyStyle::Version9).unwrap_or(name);
            (node.name, node.version) =
                (builder.span(name), builder.span(identity.version.unwrap_or(version)));
            return;
        }
        let (name, reference) = style.split(key);
        node.name = builder.span(identity.name.unwrap_or(if name.is_empty() { key } else { name }));
        node.version = builder.optional_span(identity.version);
        node.source = Source::Tarball;
        if let Some(kind) =
            identity.kind.filter(|kind| !matches!(*kind, "directory" | "git" | "binary" | "variations"))
        {
            self.unknown_types.insert(kind.to_owned());
        }
        match *identity {
            Identity { directory: Some(folder), .. } => {
                (node.source, node.location) = (Source::Directory, builder.span(&path::join(".", folder)));
            }
            Identity { repository: Some(repository), commit, .. } => {
                (node.source, node.location) =
                    (Source::Git, builder.join(&[repository, "#", commit.unwrap_or("")]));
            }
            Identity { tarball: Some(address), .. } if spec::source_of(address) == Source::Git => {
                node.source = Source::Git
            }
            // `NAME@REGISTRY:VERSION` names a registry from the settings.
            Identity { kind: None, .. }
                if let Some((registry, version)) = reference.split_once(':')
                    && !matches!(registry, "file" | "runtime")
                    && semver::is_version(version) =>
            {
                (node.source, node.version) = (Source::Registry, builder.span(version));
                builder.add_fact(
                    node,
                    Fact::Registry,
                    Some(registry),
                    self.surroundings.registry(registry).unwrap_or(""),
                );
            }
            Identity { tarball: None, .. } => node.location = builder.span(reference),
            _ => {}
        }
    }

    /// Sorts the entry's peers by name, and folds each mark into its peer.
    #[inline]
    fn settle_peers(&mut self, first: usize) -> Range<u32> {
        let peers = &mut self.document.peers;
        peers[first..].sort_by_key(|peer| (peer.name, peer.range.is_none()));
        let mut end = first;
        for index in first..peers.len() {
            if end > first && peers[end - 1].name == peers[index].name {
                peers[end - 1].is_optional |= peers[index].is_optional;
            } else {
                peers[end] = peers[index];
                end += 1;
            }
        }
        peers.truncate(end);
        first as u32..end as u32
    }

    pub(super) fn snapshot(&mut self, key: &'a str, cursor: &mut impl Cursor<'a>) -> Step {
        let (offset, first_edge) = (cursor.key_offset() as u32, self.builder.edges.len());
        let id = self.builder.add_node(NodeRecord { offset, ..NodeRecord::new(Source::Registry) });
        cursor.map(|cursor, field| match field {
            "dependencies" | "optionalDependencies" => self.dependencies(id, field, cursor),
            _ => cursor.skip(),
        })?;
        self.register(KeyStyle::Version9, id, key)?;
        let edges = first_edge..self.builder.edges.len();
        if self.document.packages.is_empty() {
            self.document.early_snapshots.push((id, key, edges));
            return Ok(());
        }
        Ok(self.join(id, key, edges)?)
    }

    pub(super) fn join_early_snapshots(&mut self) -> Result<()> {
        let early = std::mem::take(&mut self.document.early_snapshots);
        early.into_iter().try_for_each(|(id, key, edges)| self.join(id, key, edges))
    }

    #[inline]
    fn register(&mut self, style: KeyStyle, id: NodeId, key: &'a str) -> Result<()> {
        self.builder.node(id).key = self.builder.span(key);
        let (name, reference) = style.split(key);
        if self.document.entries.insert(&mut self.builder, name, reference, id).is_some() {
            let error =
                Error::new("bad-entry", format!("the entry `{key}` is there twice, which pnpm refuses too"));
            return Err(error.at(self.text, self.builder.node(id).offset as usize));
        }
        Ok(())
    }

    /// Gives a snapshot what its package records.
    #[inline]
    fn join(&mut self, id: NodeId, key: &'a str, edges: Range<usize>) -> Result<()> {
        let document = &mut self.document;
        let fits = |package: &Package<'_>| {
            key.strip_prefix(package.key).is_some_and(|suffix| suffix.is_empty() || suffix.starts_with('('))
        };
        // Both lists are in one order, so the package is the last one or the next.
        let nearby = (document.last_package..document.packages.len())
            .take(2)
            .find(|&index| fits(&document.packages[index]));
        let found = nearby.or_else(|| {
            if document.package_index.is_empty() {
                document.package_index.extend(document.packages.iter().map(|package| package.key).zip(0..));
            }
            document.package_index.get(package_key(key)).copied()
        });
        let snapshot = *self.builder.node(id);
        let Some(index) = found else {
            let error =
                Error::new("bad-entry", format!("the snapshot `{key}` has no entry under `packages`"));
            let is_last = self.text[snapshot.offset as usize..].trim_end().lines().count() == 1;
            return Err(if is_last {
                truncated(self.text, error.message())
            } else {
                error.at(self.text, snapshot.offset as usize)
            });
        };
        document.last_package = index;
        let package = &mut document.packages[index];
        package.has_snapshot = true;
        *self.builder.node(id) = NodeRecord { key: snapshot.key, ..package.record };
        let (peers, suffix) = (package.peers.clone(), &key[package.key.len()..]);
        self.mark_peers(id, edges, peers);
        if !suffix.is_empty() {
            self.mark_patch(id, suffix, None);
        }
        Ok(())
    }

    /// pnpm lists a resolved peer among the dependencies. Those that it does not list are unresolved.
    #[inline]
    fn mark_peers(&mut self, from: NodeId, edges: Range<usize>, peers: Range<u32>) {
        let (builder, peers) =
            (&mut self.builder, &mut self.document.peers[peers.start as usize..peers.end as usize]);
        if peers.is_empty() {
            return;
        }
        let flags = |peer: &Peer<'_>| edge_flags::OPTIONAL_PEER * u8::from(peer.is_optional);
        for index in edges {
            let name = builder.text(builder.edges[index].name);
            // Among a few, lengths rule out most without a look at the text.
            let found = match peers.len() {
                0..16 => peers.iter().position(|peer| peer.name == name),
                _ => peers.binary_search_by(|peer| peer.name.cmp(name)).ok(),
            };
            if let Some(found) = found {
                let range = builder.optional_span(peers[found].range);
                let edge = &mut builder.edges[index];
                (edge.kind, edge.range, edge.flags) = (Kind::Peer, range, flags(&peers[found]));
                peers[found].is_linked = true;
            }
        }
        for peer in peers {
            if !std::mem::take(&mut peer.is_linked) {
                builder.add_edge(from, peer.name, peer.range, Kind::Peer).flags = flags(peer);
            }
        }
    }

    /// The patch's hash is the first of the key's own brackets; version 5 has only a `patched` mark.
    #[inline]
    fn mark_patch(&mut self, id: NodeId, key: &str, package: Option<(&str, &str)>) {
        let suffix =
            simd::find(key.as_bytes(), b'(').and_then(|start| key[start..].strip_prefix("(patch_hash="));
        let hash = suffix.and_then(|suffix| suffix.split(')').next());
        let mut node = *self.builder.node(id);
        if hash.is_none() && node.flags & node_flags::PATCHED == 0 {
            return;
        }
        let selector = package.map(|(name, version)| format!("{name}@{version}"));
        let file = hash.or(selector.as_deref()).and_then(|key| self.document.patches.get(key).copied());
        let hash = hash.or_else(|| self.document.patch_hashes.get(selector.as_deref()?).copied());
        node.flags |= node_flags::PATCHED;
        hash.into_iter().for_each(|hash| self.builder.add_fact(&mut node, Fact::PatchHash, None, hash));
        file.or(hash)
            .into_iter()
            .for_each(|patch| self.builder.add_fact(&mut node, Fact::Patch, None, patch));
        *self.builder.node(id) = node;
    }
}
