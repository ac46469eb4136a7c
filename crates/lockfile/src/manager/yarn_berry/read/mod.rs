//! Reads the `yarn.lock` of Yarn 2 and later.

pub(super) mod descriptors;
mod identity;
mod link;

use std::ops::Range;

use crate::base::simd;
use crate::graph::arena::{Fact, NodeRecord, edge_flags, node_flags};
use crate::graph::builder::Builder;
use crate::manager::common::reading::{EntryEdges, damage, read_fact};
use crate::manager::detect::not_a_lockfile;
use crate::project::ahead::Guessed;
use crate::project::{Document, Documents, Manifest};
use crate::syntax::cursor::{Cursor, Step};
use crate::syntax::{Pass, Scratch};
use crate::{Graph, Kind, NodeId, Result, Source, spec};
use descriptors::{Descriptors, Patch};

/// The [`Fact::Recorded`] of an entry that has no `resolution`.
pub(super) const UNRESOLVED: &str = "unresolved";

pub(crate) fn read(text: &str, documents: &Documents<'_>) -> Result<Graph> {
    let (files, rc) = (documents.files, documents.or_empty(super::RC)?);
    let scratch = Scratch::default();
    Guessed::during(files, text, likely_workspaces, Manifest::read, |manifests| {
        scratch.read_yaml(text, || Reader {
            text,
            rc: &rc,
            manifests,
            builder: Builder::new(text),
            descriptors: Descriptors::new(&scratch.arena, text.len() / 260),
            edges: EntryEdges::default(),
            optional: Vec::new(),
            version: None,
            unknown_settings: Vec::new(),
            root_locator: None,

            workspaces: Vec::new(),
            patched: Vec::new(),
            built_in_patches: Vec::new(),
            arena: &scratch.arena,
        })
    })
}

fn likely_workspaces(text: &str) -> Vec<String> {
    let (marker, mut rest) = (memchr::memmem::Finder::new("@workspace:"), text);
    let ranges = std::iter::from_fn(|| {
        let range = &rest[marker.find(rest.as_bytes())? + marker.needle().len()..];
        let (range, after) = range.split_at(memchr::memchr2(b'"', b'\n', range.as_bytes())?);
        rest = after;
        Some((range, after))
    });
    // Of the lines that name a workspace, only its resolution has nothing after the quote.
    ranges.filter(|(_, after)| after.starts_with("\"\n")).map(|(folder, _)| folder.to_owned()).collect()
}

struct Reader<'a> {
    text: &'a str,
    manifests: &'a Guessed<'a>,
    rc: &'a Document,
    arena: &'a bumpalo::Bump,
    builder: Builder<'a>,
    descriptors: Descriptors<'a>,
    edges: EntryEdges<'a>,
    /// The optional dependencies of the entry that is being read.
    optional: Vec<&'a str>,
    version: Option<&'a str>,
    unknown_settings: Vec<&'a str>,
    root_locator: Option<&'a str>,

    /// With their edges.
    workspaces: Vec<(NodeId, Range<usize>)>,
    /// Patched and `jsr:` entries, with the locators of the entries that they are built from.
    patched: Vec<(NodeId, String)>,
    /// The descriptors that Yarn redirects to a patch of its own.
    built_in_patches: Vec<(Patch, NodeId)>,
}

#[derive(Default)]
struct Fields<'a> {
    version: Option<&'a str>,
    resolution: Option<&'a str>,
    is_whole: bool,
}

impl<'a> Pass<'a> for Reader<'a> {
    type Output = Graph;

    fn document(&mut self, cursor: &mut impl Cursor<'a>) -> Step {
        cursor.map(|cursor, header| {
            if header != "__metadata" {
                return self.entry(header, cursor);
            }
            let (offset, mut version, mut others) = (cursor.key_offset(), "", Vec::new());
            cursor.map(|cursor, key| {
                if key == "version" {
                    return cursor.text().map(|text| version = text.unwrap_or(""));
                }
                others.extend((key != "cacheKey").then_some(key));
                cursor.skip()
            })?;
            self.unknown_settings = others;
            if !version.parse().is_ok_and(|version: u32| (4..=10).contains(&version)) {
                return Err(damage::unknown_version(self.text, offset, "Yarn's", version, "4 to 10").into());
            }
            self.version = Some(version);
            Ok(())
        })
    }

    fn finish(self) -> Result<Graph> {
        let version = self.version.ok_or_else(|| not_a_lockfile("it has no `__metadata`"))?;
        self.link(version)
    }
}

impl<'a> Reader<'a> {
    fn entry(&mut self, header: &'a str, cursor: &mut impl Cursor<'a>) -> Step {
        let (offset, mut id) = (cursor.key_offset(), self.builder.next_id());
        let (mut node, mut fields) =
            (NodeRecord { offset: offset as u32, ..NodeRecord::new(Source::Registry) }, Fields::default());
        self.edges.start(&self.builder);
        self.optional.clear();
        cursor.map(|cursor, field| self.field(id, &mut node, &mut fields, field, cursor))?;
        let locator = fields.resolution.unwrap_or_else(|| header.split(',').next().unwrap_or(header));
        let is_cut = !fields.is_whole
            && self.text.len() - offset < 1 << 16
            && !self.text[offset..].trim_end().contains("\n\"");
        let parts = spec::split_name(locator)
            .map(|parts| if fields.resolution.is_none() { unaliased(parts) } else { parts })
            .filter(|_| fields.version.or(fields.resolution).is_some());
        let Some((name, reference)) =
            parts.filter(|_| !is_cut || (self.text.ends_with('\n') && !self.text.contains("linkType")))
        else {
            return Err(damage::bad_entry(
                self.text,
                offset,
                header,
                if parts.is_some() { "`linkType`" } else { "`resolution`" },
            )
            .into());
        };
        self.mark_edges(id);
        if fields.resolution.is_none() {
            self.builder.add_fact(&mut node, Fact::Recorded, Some(UNRESOLVED), "");
        }
        (node.key, node.name) = (self.builder.span(locator), self.builder.span(name));
        node.version =
            self.builder.optional_span(fields.version.filter(|version| *version != "0.0.0-use.local"));
        if fields.version.is_none() || reference.strip_prefix("npm:") != fields.version {
            self.identify(id, &mut node, reference);
        }
        let edges = self.edges.first..self.builder.edges.len();
        if reference == "workspace:." {
            (id, self.root_locator) = (NodeId::ROOT, Some(locator));
            self.builder.edges[edges.clone()].iter_mut().for_each(|edge| edge.from = id);
            *self.builder.node(id) = node;
        } else {
            self.builder.add_node(node);
        }
        if node.source == Source::Workspace {
            self.workspaces.push((id, edges));
        }
        self.register(id, header);
        Ok(())
    }

    #[inline(always)]
    fn field(
        &mut self,
        id: NodeId,
        node: &mut NodeRecord,
        fields: &mut Fields<'a>,
        field: &str,
        cursor: &mut impl Cursor<'a>,
    ) -> Step {
        let builder = &mut self.builder;
        match field {
            "version" => fields.version = cursor.text()?,
            "resolution" => fields.resolution = cursor.text()?.filter(|resolution| !resolution.is_empty()),
            "checksum" => {
                node.hash = builder.optional_span(cursor.text()?);
                node.flags |= node_flags::CHECKSUM;
            }
            "languageName" => _ = cursor.scalar()?,
            "linkType" => fields.is_whole = cursor.text()?.is_some_and(|kind| kind.len() >= 4),
            "dependencies" => cursor.pairs(|name, range| {
                _ = builder.add_edge(id, name, Some(as_declared(range)), Kind::Production)
            })?,
            "peerDependencies" => cursor.pairs(|name, range| {
                builder.add_edge(id, name, Some(range), Kind::Peer).flags = edge_flags::WEAK
            })?,
            "peerDependenciesMeta" => self.edges.read_peer_marks(cursor)?,
            "dependenciesMeta" => cursor.map(|cursor, descriptor| {
                let name = spec::split_name(descriptor).map_or(descriptor, |(name, _)| name);
                self.optional.extend(cursor.says_optional()?.then_some(name));
                Ok(())
            })?,
            "conditions" => cursor.texts(|conditions| read_conditions(builder, node, conditions))?,
            _ => read_fact(builder, node, field, cursor)?,
        }
        Ok(())
    }

    #[inline]
    fn mark_edges(&mut self, id: NodeId) {
        let builder = &mut self.builder;
        if !self.optional.is_empty() {
            self.optional.sort_unstable();
            for index in self.edges.first..builder.edges.len() {
                let edge = builder.edges[index];
                if edge.kind == Kind::Production
                    && self.optional.binary_search(&builder.text(edge.name)).is_ok()
                {
                    builder.edges[index].kind = Kind::Optional;
                }
            }
        }
        // A mark on a peer that is not listed declares it.
        for &name in self.edges.mark_optional_peers(builder) {
            builder.add_edge(id, name, None, Kind::Peer).flags = edge_flags::WEAK | edge_flags::OPTIONAL_PEER;
        }
    }

    #[inline]
    fn register(&mut self, id: NodeId, header: &'a str) {
        let mut rest = Some(header);
        while let Some(text) = rest {
            let end = simd::find(text.as_bytes(), b',');
            let descriptor = &text[..end.unwrap_or(text.len())];
            rest = end.map(|end| text[end + 1..].trim_ascii_start());
            let Some((name, range)) = spec::split_name(descriptor) else { continue };

            if let Some(patch) = Patch::parse(range).filter(Patch::is_built_in) {
                self.built_in_patches.push((patch, id));
            }
            let earlier = self.descriptors.insert(&mut self.builder, name, range, id);
            let key = |node: NodeId| self.builder.text(self.builder.nodes[node.index()].key);
            if let Some(earlier) = earlier.filter(|&earlier| earlier != id && key(earlier) == key(id)) {
                damage::supersede(&mut self.builder, earlier);
            }
        }
    }
}

/// The package that a descriptor asks for.
fn unaliased<'t>((name, range): (&'t str, &'t str)) -> (&'t str, &'t str) {
    (spec::split_alias(range).map_or(name, |(target, _)| target), range)
}

/// Yarn 4 writes `npm:` before a plain range. An alias keeps it.
#[inline]
fn as_declared(range: &str) -> &str {
    match range.strip_prefix("npm:") {
        Some(plain) if matches!(plain.as_bytes().first(), Some(b'^' | b'~' | b'>' | b'*')) => plain,
        Some(plain)
            if plain.starts_with(|first: char| first.is_ascii_digit())
                && !plain.bytes().any(|byte| byte == b'@') =>
        {
            plain
        }
        Some(plain) if spec::split_alias(range).is_none() || plain == "latest" => plain,
        _ => range,
    }
}

/// `(os=darwin | os=linux) & !cpu=arm`.
fn read_conditions(builder: &mut Builder<'_>, node: &mut NodeRecord, conditions: &str) {
    for (key, value) in conditions.split([' ', '(', ')', '&', '|']).filter_map(|term| term.split_once('=')) {
        let fact = match key.trim_start_matches('!') {
            "os" => Fact::Os,
            "cpu" => Fact::Cpu,
            "libc" => Fact::Libc,
            _ => continue,
        };
        let excluded = key.starts_with('!').then(|| format!("!{value}"));
        builder.add_fact(node, fact, None, excluded.as_deref().unwrap_or(value));
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn no_text_is_guessed_at_twice() {
        let text =
            "\"a@workspace:a\":\n  resolution: \"a@workspace:a\"\n# @workspace:@workspace:@workspace:\"\n";
        assert_eq!(super::likely_workspaces(text), ["a", "@workspace:@workspace:"]);
    }
}
