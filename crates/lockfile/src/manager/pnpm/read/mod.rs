//! Reads `pnpm-lock.yaml` and `shrinkwrap.yaml`.

mod entries;
mod key;
mod link;
mod next;
mod record;
mod separate;

use std::cell::OnceCell;
use std::collections::BTreeSet;

use super::PROFILE;
use super::settings::{Config, named_registries};
use crate::graph::arena::{NodeRecord, node_flags};
use crate::graph::builder::Builder;
use crate::manager::Reading;
use crate::manager::common::reading::{Index, Locals, Map, damage};
use crate::manager::detect::top_level_value;
use crate::project::ahead::Guessed;
use crate::project::{Files, Manifest};
use crate::settings::Setting;
use crate::syntax::cursor::{Cursor, Next, Step, Stop, TreeCursor};
use crate::syntax::json_out::text_at;
use crate::syntax::{self, Pass, Scratch, Value};
use crate::{Graph, Kind, NodeId, Result, path};
use entries::{Package, Peer};
use key::KeyStyle;
pub(super) use key::package_key;
use record::Recorder;
pub(super) use record::{Item, Record, joined};

const KNOWN_VERSIONS: &str = "shrinkwrap 3 and 4, 5.0 to 5.4, 6.0, 6.1, 9.0 and 13.0";

/// How much of a project is read.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Depth {
    Whole,
    /// The lockfile has every package and edge, and the members' manifests are left alone.
    Packages,
}

pub(super) fn read(text: &str, reading: &Reading<'_>, depth: Depth) -> Result<Graph> {
    let first =
        read_one(text, reading.files(), &Surroundings { reading, depth, registries: OnceCell::new() })?;
    let (mut graph, records) = match separate::read(text, &first, reading)? {
        Some(whole) => whole,
        None => (first.0, vec![Record { file: reading.lockfile.to_owned(), ..first.1 }]),
    };
    graph.keep(records);
    Ok(graph)
}

/// What the reader of one lockfile may ask about the project.
struct Surroundings<'s> {
    reading: &'s Reading<'s>,
    depth: Depth,
    registries: OnceCell<Vec<Setting>>,
}

impl Surroundings<'_> {
    /// The address of a named registry. Settings that cannot be read are for `check` to report.
    fn registry(&self, prefix: &str) -> Option<&str> {
        let named = self.registries.get_or_init(|| {
            let config =
                Config::read(self.reading.documents, PROFILE.releases[PROFILE.releases.len() - 1].release);
            config.map(|config| named_registries(&config)).unwrap_or_default()
        });
        named.iter().find(|registry| registry.name == prefix).map(|registry| registry.value.as_str())
    }
}

fn read_one(text: &str, files: &dyn Files, surroundings: &Surroundings<'_>) -> Result<(Graph, Record)> {
    // With nothing to read ahead, a second thread is not worth starting.
    let scanned = if surroundings.depth == Depth::Whole { text } else { "" };
    Guessed::during(files, scanned, likely_importers, read_manifest, |manifests| {
        let project = last_document(text).trim_ascii_start();
        let version =
            top_level_value(project, "lockfileVersion").map(|version| version.trim_matches(['\'', '"']));
        if project.starts_with('{') || version.is_some_and(next::is_format_13) {
            return read_tree(text, manifests, surroundings);
        }
        Scratch::default().read_yaml(text, || Reader::new(text, manifests, surroundings))
    })
}

/// Format 13 is JSON, which may follow a document in YAML.
fn read_tree(
    text: &str,
    manifests: &Guessed<'_>,
    surroundings: &Surroundings<'_>,
) -> Result<(Graph, Record)> {
    let documents = parse(text)?;
    let is_next =
        |document: &&Value<'_>| text_at(document, "lockfileVersion").is_some_and(next::is_format_13);
    let last = documents.last().filter(is_next);
    let respelled = last.map(|document| next::as_format_9(document, text)).transpose()?;
    let mut reader = Reader::new(text, manifests, surroundings);
    for document in documents.iter().take(documents.len() - usize::from(last.is_some())).chain(&respelled) {
        if let Err(Stop::Failed(error)) = reader.document(&mut TreeCursor::new(document)) {
            return Err(error);
        }
    }
    last.inspect(|document| next::record_folders(document, &mut reader.recorder.record));
    reader.finish()
}

/// The documents of a lockfile of any format.
pub(super) fn parse(text: &str) -> Result<Vec<Value<'_>>> {
    let as_json = text.trim_ascii_start().starts_with('{').then(|| syntax::parse_json(text));
    match as_json {
        Some(Ok(document)) => Ok(vec![document]),
        Some(Err(error)) => syntax::parse_yaml(text).or(Err(error)),
        None => syntax::parse_yaml(text),
    }
}

/// The project's document, after the one that locks pnpm itself.
fn last_document(text: &str) -> &str {
    let Some(rest) = text.strip_prefix("---") else { return text };
    memchr::memmem::find(rest.as_bytes(), b"\n---").map_or(rest, |end| &rest[end + 4..])
}

/// pnpm leaves an empty line before each importer.
fn likely_importers(text: &str) -> Vec<String> {
    let project = last_document(text);
    let section =
        &project[memchr::memmem::find(project.as_bytes(), b"\nimporters:").unwrap_or(project.len())..];
    let lines = memchr::memmem::find_iter(section.as_bytes(), "\n\n")
        .map_while(|at| section[at + 2..].strip_prefix("  ")?.lines().next());
    lines.filter_map(|line| Some(line.split_once(':')?.0.to_owned())).collect()
}

fn read_manifest(files: &dyn Files, folder: &str) -> Result<Option<Manifest>> {
    let names = PROFILE.manifests.iter();
    names.filter_map(|name| Manifest::read_identity(files, folder, name).transpose()).next().transpose()
}

struct Reader<'a> {
    text: &'a str,
    manifests: &'a Guessed<'a>,
    surroundings: &'a Surroundings<'a>,
    builder: Builder<'a>,
    recorder: Recorder<'a>,
    /// The kinds of resolution that no release has built in.
    unknown_types: BTreeSet<String>,
    locals: Locals,
    version: Option<(&'a str, KeyStyle)>,
    document: Document<'a>,
    /// How many nodes after the root belong to the first of two documents.
    tooling: usize,
}

#[derive(Default)]
struct Document<'a> {
    is_started: bool,
    /// It locks pnpm itself, and its config dependencies.
    is_tooling: bool,
    has_importers: bool,
    importers: Vec<(NodeId, String)>,

    /// Importers whose dependents are linked to a folder within them, with that folder.
    publish_folders: Vec<(NodeId, String)>,
    /// Ranges that are recorded apart from their edges.
    specifiers: Map<(NodeId, &'a str), &'a str>,
    /// In version 9: what the snapshots of one package share.
    packages: Vec<Package<'a>>,
    package_index: Map<&'a str, usize>,
    /// The package of the most recent snapshot.
    last_package: usize,
    peers: Vec<Peer<'a>>,
    /// Snapshots that came before the packages, with their keys and edges.
    early_snapshots: Vec<(NodeId, &'a str, std::ops::Range<usize>)>,
    entries: Index,

    /// The paths of patches, by their hash and by their selector.
    patches: Map<&'a str, &'a str>,
    /// Their hashes, by selector.
    patch_hashes: Map<&'a str, &'a str>,
}

impl<'a> Pass<'a> for Reader<'a> {
    type Output = (Graph, Record);

    fn document(&mut self, cursor: &mut impl Cursor<'a>) -> Step {
        if self.document.is_started {
            self.set_tooling_aside()?;
        }
        self.document.is_started = true;
        cursor.map(|cursor, key| match key {
            "lockfileVersion" | "shrinkwrapVersion" => {
                let (offset, version) = (cursor.key_offset(), cursor.text()?.unwrap_or(""));
                Ok(self.set_version(key, version, offset)?)
            }
            "importers" => cursor.map(|cursor, folder| self.importer(folder, cursor)),
            "packages" | "snapshots" => {
                let style = self.key_style()?;
                if self.document.entries.is_empty() {
                    self.document.entries.reserve(self.text.len() / 480);
                }
                cursor.map(|cursor, entry| match key {
                    "packages" => self.package(style, entry, cursor),
                    _ => self.snapshot(entry, cursor),
                })
            }
            "patchedDependencies" => cursor.map(|cursor, selector| self.patch(selector, cursor)),
            _ if self.recorder.top_level(key, cursor)? => Ok(()),
            _ => self.importer_field(NodeId::ROOT, ".", key, cursor),
        })
    }

    fn finish(self) -> Result<Self::Output> {
        self.link()
    }
}

impl<'a> Reader<'a> {
    fn new(text: &'a str, manifests: &'a Guessed<'a>, surroundings: &'a Surroundings<'a>) -> Self {
        Self {
            text,
            manifests,
            surroundings,
            builder: Builder::new(text),
            recorder: Recorder::new(text),
            unknown_types: BTreeSet::new(),
            locals: Locals::default(),
            version: None,
            document: Document::default(),
            tooling: 0,
        }
    }

    fn set_version(&mut self, field: &str, version: &'a str, offset: usize) -> Result<()> {
        let unknown = || damage::unknown_version(self.text, offset, "pnpm's", version, KNOWN_VERSIONS);
        self.version = Some((version, KeyStyle::of(field, version).ok_or_else(unknown)?));
        Ok(())
    }

    /// Files with sorted keys state their version after their packages.
    fn key_style(&mut self) -> Result<KeyStyle> {
        for field in ["lockfileVersion", "shrinkwrapVersion"] {
            if self.version.is_none()
                && let Some(rest) = top_level_value(self.text, field)
            {
                let version = rest.split([' ', '#']).next().unwrap_or(rest).trim_matches(['\'', '"']);
                self.set_version(field, version, rest.as_ptr() as usize - self.text.as_ptr() as usize)?;
            }
        }
        let missing = || crate::manager::detect::not_a_lockfile("it has no `lockfileVersion`");
        self.version.map(|(_, style)| style).ok_or_else(missing)
    }

    fn importer(&mut self, folder: &'a str, cursor: &mut impl Cursor<'a>) -> Step {
        let folder = path::join(".", folder);
        let id = self.locals.workspace(&mut self.builder, &folder);
        self.builder.node(id).offset = cursor.key_offset() as u32;
        self.document.has_importers = true;
        cursor.map(|cursor, field| self.importer_field(id, &folder, field, cursor))?;
        self.document.importers.push((id, folder));
        Ok(())
    }

    /// A project without workspaces has these fields at the top, before version 9.
    fn importer_field(
        &mut self,
        id: NodeId,
        folder: &str,
        field: &str,
        cursor: &mut impl Cursor<'a>,
    ) -> Step {
        match (Kind::from_manifest_field(field), field) {
            (Some(kind), _) => cursor.map(
                #[inline(always)]
                |cursor, name| {
                    let (mut range, mut reference) = (None, None);
                    if let Some([specifier, version]) = cursor.just(["specifier", "version"]) {
                        (range, reference) = (Some(specifier), Some(version));
                    } else if cursor.peek() == Next::Map {
                        cursor.pairs(
                            #[inline(always)]
                            |key, value| match key {
                                "specifier" => range = Some(value),
                                "version" => reference = Some(value),
                                _ => {}
                            },
                        )?;
                    } else {
                        reference = cursor.text()?;
                    }
                    let reference = self.builder.optional_span(reference);
                    self.builder.add_edge(id, name, range, kind).reference = reference;
                    Ok(())
                },
            ),
            (_, "specifiers") => {
                cursor.pairs(|name, range| _ = self.document.specifiers.insert((id, name), range))
            }
            (_, "publishDirectory") => cursor.texts(|inner| {
                self.document.publish_folders.push((id, path::join(folder, inner)));
                self.recorder.importer(folder).publish_directory = Some(inner.to_owned());
            }),
            (_, "linkDirectory") => cursor
                .is_true()
                .map(|links| self.recorder.importer(folder).ignores_publish_directory = !links),
            (_, "dependenciesMeta") => self.recorder.dependencies_meta(folder, cursor),
            (_, "configDependencies" | "packageManagerDependencies") => {
                self.document.is_tooling = true;
                self.recorder.tooling(field, cursor)
            }
            _ => cursor.skip(),
        }
    }

    fn patch(&mut self, selector: &'a str, cursor: &mut impl Cursor<'a>) -> Step {
        let [hash, file] = self.recorder.patch(selector, cursor)?;
        self.document.patches.extend([hash, Some(selector)].into_iter().filter_map(|key| key.zip(file)));
        Ok(())
    }

    /// What was read so far is not the project: its packages stay, as development tools that it has no edges to.
    fn set_tooling_aside(&mut self) -> Result<()> {
        self.join_early_snapshots()?;
        self.builder.edges.retain(|edge| edge.from != NodeId::ROOT);
        let style = self.key_style()?;
        self.resolve_references(style);
        for index in self.tooling + 1..self.builder.nodes.len() {
            let node = self.builder.nodes[index];
            let key = self.builder.span(&format!("tooling:{}", self.builder.text(node.key)));
            self.builder.nodes[index] = NodeRecord { key, flags: node.flags | node_flags::TOOLING, ..node };
            self.builder.assume_needed(NodeId(index as u32), Kind::Development);
        }
        self.tooling = self.builder.nodes.len() - 1;
        self.document = Document::default();
        let tooling = self.recorder.record.tooling.take();
        self.recorder = Recorder::new(self.text);
        self.recorder.record.tooling = tooling;
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_guess_never_reaches_past_its_line() {
        let text =
            "importers:\n\n  .: {}\n\n  # one\n\n  # two\n\n  web:\n    a: b\n\npackages:\n\n  c@1.0.0: {}\n";
        assert_eq!(super::likely_importers(&format!("\n{text}")), [".", "web"]);
    }
}
