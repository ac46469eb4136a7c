//! Reads the `yarn.lock` of Yarn 1. It records neither workspaces nor scopes, so the manifests supply both.

mod link;

use bumpalo::Bump;

use super::canonical::Fields;
use super::syntax::{Lines, into_error, patterns};
use crate::graph::arena::NodeRecord;
use crate::graph::builder::Builder;
use crate::manager::common::reading::{Index, Map, damage};
use crate::project::{Files, Manifest, ahead};
use crate::syntax::cursor::{Cursor, Step};
use crate::syntax::syntax_error;
use crate::{Graph, Kind, NodeId, Result, Source, path, spec};

pub(crate) fn read(text: &str, files: &dyn Files) -> Result<Graph> {
    check_version(text)?;
    let root = Manifest::read(files, ".")?;
    let arena = Bump::new();
    let mut reader = Reader {
        text,
        files,
        arena: &arena,
        builder: Builder::new(text),
        entries: Index::default(),
        local_entries: Map::default(),
    };
    reader.entries.reserve(text.len() / 300);
    let members = ahead::members_during(files, text, root.as_ref(), super::members::read, || {
        Lines::new(text, &arena).map(|cursor, header| reader.entry(header, cursor)).map_err(into_error)?;
        damage::check_last_hash(text)
    })?;
    reader.link(root.as_ref(), &members)
}

fn check_version(text: &str) -> Result<()> {
    for line in text.lines().take_while(|line| line.trim().is_empty() || line.starts_with('#')) {
        if let Some((_, version)) =
            line.split_once("yarn lockfile v").filter(|(_, version)| version.trim() != "1")
        {
            let offset = line.as_ptr() as usize - text.as_ptr() as usize;
            return Err(damage::unknown_version(text, offset, "Yarn's classic", version.trim(), "1"));
        }
    }
    Ok(())
}

struct Reader<'a> {
    text: &'a str,
    files: &'a dyn Files,
    arena: &'a Bump,
    builder: Builder<'a>,
    entries: Index,
    /// The entries of folders and archives on disk, by name and by path from the root.
    local_entries: Map<(String, String), NodeId>,
}

/// What an entry's patterns say of it.
#[derive(Default)]
struct Asked<'a> {
    name: &'a str,
    alias_target: Option<&'a str>,
    has_several_names: bool,
    /// A range that is a path or an address.
    specifier: Option<&'a str>,
}

impl Asked<'_> {
    /// What only ranges ask for is a registry's, whatever the layout of its address. An offline mirror's has no folder.
    #[cold]
    fn is_of_registry(&self, address: &str) -> bool {
        self.specifier.is_none()
            && spec::source_of(address) == Source::Tarball
            && (address.starts_with("http") || !address.contains([':', '/']))
    }
}

impl<'a> Reader<'a> {
    fn entry(&mut self, header: &'a str, cursor: &mut Lines<'a>) -> Step {
        let (offset, builder) = (cursor.key_offset(), &mut self.builder);
        let (id, first_edge) = (builder.next_id(), builder.edges.len());
        let canonical = cursor.canonical_entry(
            #[inline(always)]
            |name, range, kind| _ = builder.add_edge(id, name, Some(range), kind),
        );
        let (fields, name) = match canonical {
            Some(fields) => (fields, None),
            None => {
                builder.edges.truncate(first_edge);
                self.any_entry(id, cursor)?
            }
        };
        if fields.version.is_none() {
            return Err(damage::bad_entry(self.text, offset, header, "`version`").into());
        }
        let mut node = NodeRecord { offset: offset as u32, ..NodeRecord::new(Source::Registry) };
        let mut asked = self.register(id, &mut node, header)?;
        asked.name = name.unwrap_or(asked.name);
        self.identify(&mut node, &asked, &fields);
        self.builder.add_node(node);
        Ok(())
    }

    /// The fields in any order and layout, and the one called `name`.
    #[inline(never)]
    fn any_entry(&mut self, id: NodeId, cursor: &mut Lines<'a>) -> Step<(Fields<'a>, Option<&'a str>)> {
        let (mut fields, mut name) = (Fields::default(), None);
        cursor.map(|cursor, field| {
            match field {
                "version" => fields.version = cursor.text()?,
                "resolved" => fields.resolved = cursor.text()?,
                "integrity" => fields.integrity = cursor.text()?,
                "dependencies" | "optionalDependencies" => {
                    let kind = if field == "dependencies" { Kind::Production } else { Kind::Optional };
                    cursor.pairs(|name, range| _ = self.builder.add_edge(id, name, Some(range), kind))?;
                }
                "name" => name = cursor.text()?,
                _ => cursor.skip()?,
            }
            Ok(())
        })?;
        Ok((fields, name))
    }

    #[inline]
    fn register(&mut self, id: NodeId, node: &mut NodeRecord, header: &'a str) -> Result<Asked<'a>> {
        let mut asked = Asked::default();
        for pattern in patterns(header, self.arena) {
            let malformed =
                || syntax_error(self.text, node.offset as usize, "a pattern's quotes are not closed");
            let pattern = pattern.ok_or_else(malformed)?;
            let (name, range) = spec::split_name(pattern).unwrap_or((pattern, ""));
            if node.key.is_none() {
                (node.key, asked.name) = (self.builder.span(pattern), name);
            } else {
                asked.has_several_names |= name != asked.name;
            }
            if !is_plain_range(range.as_bytes()) {
                self.note_unusual(id, &mut asked, name, range);
            }
            if let Some(earlier) = self.entries.insert(&mut self.builder, name, range, id)
                && earlier != id
                && self.builder.text(self.builder.nodes[earlier.index()].key) == pattern
            {
                damage::supersede(&mut self.builder, earlier);
            }
        }

        Ok(asked)
    }

    #[cold]
    fn note_unusual(&mut self, id: NodeId, asked: &mut Asked<'a>, name: &str, range: &'a str) {
        if let Some((target, _)) = spec::split_alias(range) {
            asked.alias_target = Some(target);
        } else if spec::source_of(range) != Source::Registry {
            asked.specifier = asked.specifier.or(Some(range));
            self.local_entries.extend(local_path(".", range).map(|path| ((name.to_owned(), path), id)));
        }
    }

    #[inline]
    fn identify(&mut self, node: &mut NodeRecord, asked: &Asked<'_>, fields: &Fields<'_>) {
        let builder = &mut self.builder;
        let address = fields.resolved.or(asked.specifier);
        node.name = builder.span(asked.alias_target.unwrap_or(asked.name));
        node.version = builder.optional_span(fields.version);
        node.location = builder.optional_span(address);
        node.hash = builder.optional_span(fields.integrity);
        match address {
            Some(url)
                if !spec::is_registry_tarball(url, fields.version.unwrap_or(""))
                    && !asked.is_of_registry(url) =>
            {
                node.source = match spec::source_of(url) {
                    Source::Directory if fields.resolved.is_none() => Source::Directory,
                    Source::Git => Source::Git,
                    _ => Source::Tarball,
                };
            }
            Some(url)
                if asked.has_several_names
                    && let Some(name) = spec::name_in_tarball_url(url) =>
            {
                node.name = builder.span(&name);
            }
            _ => {}
        }
        if node.source == Source::Directory {
            node.location =
                builder.optional_span(address.and_then(|folder| local_path(".", folder)).as_deref());
            // Yarn writes 0.0.0 for a link, whose manifest it never reads.
            if address.is_some_and(|folder| folder.starts_with("link:")) {
                node.version = builder.optional_span(None);
            }
        } else if node.hash.is_none() && node.source != Source::Git {
            node.hash = builder.optional_span(address.and_then(sha1_in_fragment).as_deref());
        }
    }
}

#[inline]
fn is_plain_range(range: &[u8]) -> bool {
    matches!(
        range,
        [b'0'..=b'9', b'.', ..] | [b'^' | b'>' | b'<' | b'*' | b'=', ..] | [b'~', b'0'..=b'9', ..]
    )
}

/// The path from the root that a range names, if it is one on disk and declared in `folder`.
fn local_path(folder: &str, range: &str) -> Option<String> {
    let relative = range.strip_prefix("file:").or(range.strip_prefix("link:"));
    let is_path = range.starts_with("./") || range.starts_with("../") || path::is_absolute(range);
    relative.or(is_path.then_some(range)).map(|relative| path::join(folder, relative))
}

/// Before it wrote `integrity`, Yarn kept the archive's SHA-1 after the `#` of its address.
fn sha1_in_fragment(url: &str) -> Option<String> {
    use base64::Engine;
    let hex = url.rsplit_once('#').filter(|(_, hex)| hex.len() == 40)?.1;
    let mut digest = [0; 20];
    for (index, byte) in digest.iter_mut().enumerate() {
        *byte = u8::from_str_radix(hex.get(index * 2..index * 2 + 2)?, 16).ok()?;
    }
    Some(format!("sha1-{}", base64::prelude::BASE64_STANDARD.encode(digest)))
}
