//! A workspace in which each member has a lockfile of its own, as one graph.
//!
//! <https://pnpm.io/workspaces#sharedworkspacelockfile>

use super::super::{locate, members};
use super::record::Record;
use super::{Depth, Surroundings, read_manifest, read_one};
use crate::graph::arena::{EdgeRecord, Fact, NodeRecord};
use crate::graph::builder::Builder;
use crate::manager::Reading;
use crate::manager::common::reading::{self, Locals};
use crate::project::Files;
use crate::text::{self, MAX_FILE_SIZE};
use crate::{Graph, Kind, Manager, Node, NodeId, Result, Source, path};

/// The whole workspace, if its members have their own lockfiles. `first` is the one that was found, as read.
pub(super) fn read(
    text: &str,
    first: &(Graph, Record),
    reading: &Reading<'_>,
) -> Result<Option<(Graph, Vec<Record>)>> {
    let is_shared = first.0.workspaces().len() > 1;
    let Some(config) = locate::separate_lockfiles(reading, Some(&first.1.version), is_shared)? else {
        return Ok(None);
    };
    let mut folders = members::folders(reading.documents, &config)?;
    folders.insert(0, ".".to_owned());
    let mut whole = Whole { builder: Builder::new(text), locals: Locals::default(), records: Vec::new() };
    for folder in &folders {
        whole.locals.workspace(&mut whole.builder, folder);
    }
    let surroundings = Surroundings { reading, depth: Depth::Whole, registries: Default::default() };
    let (files, mut size) = (reading.files(), text.len());
    for folder in &folders {
        let exists = |name: &str| !matches!(files.read(&path::join(folder, name)), Ok(None));
        let file = match reading.lockfile {
            named if path::join(named, "..") == *folder => Some(named.to_owned()),
            _ => locate::in_folder(reading, &exists)?.map(|located| path::join(folder, &located.name)),
        };
        let Some((text, file)) =
            file.as_deref().map(|file| files.read_text(file)).transpose()?.flatten().zip(file)
        else {
            whole.add_unlocked(files, folder)?;
            continue;
        };
        size += text.len();
        if size > MAX_FILE_SIZE {
            return Err(text::too_large().in_file(files.describe(&file)));
        }
        let part = read_one(&text, &Within { files, folder }, &surroundings);
        let (part, record) = part.map_err(|error| error.in_file(files.describe(&file)))?;
        whole.add(&part.with_source(text, &file), folder, (file != reading.lockfile).then_some(&file));
        whole.records.push(Record { file, folder: folder.clone(), is_one_of_several: true, ..record });
    }
    whole.link_published_folders();
    Ok(Some((reading::finish(whole.builder, Manager::Pnpm, &first.1.version), whole.records)))
}

/// The files of one member.
pub(super) struct Within<'f> {
    pub files: &'f dyn Files,
    pub folder: &'f str,
}

impl Files for Within<'_> {
    fn read(&self, path: &str) -> Result<Option<Vec<u8>>> {
        self.files.read(&path::join(self.folder, path))
    }

    fn folders(&self, path: &str) -> Result<Vec<String>> {
        self.files.folders(&path::join(self.folder, path))
    }

    fn describe(&self, path: &str) -> String {
        self.files.describe(&path::join(self.folder, path))
    }
}

struct Whole<'t> {
    builder: Builder<'t>,
    locals: Locals,
    records: Vec<Record>,
}

impl Whole<'_> {
    /// What a member without a lockfile asks for stays unresolved.
    fn add_unlocked(&mut self, files: &dyn Files, folder: &str) -> Result<()> {
        let id = self.locals.workspace(&mut self.builder, folder);
        if let Some(manifest) =
            crate::project::Manifest::read(files, folder)?.or(read_manifest(files, folder)?)
        {
            reading::describe(&mut self.builder, id, &manifest);
            let precedence = [Kind::Optional, Kind::Production, Kind::Development, Kind::Peer];
            reading::add_manifest_edges(&mut self.builder, id, &manifest, precedence);
        }
        Ok(())
    }

    /// `other_file` is the part's lockfile, unless the whole graph has that one's text.
    fn add(&mut self, part: &Graph, folder: &str, other_file: Option<&str>) {
        let ids: Vec<NodeId> = part.nodes().map(|node| self.add_node(node, folder, other_file)).collect();
        // pnpm installs only the importer `.` from such a lockfile.
        let is_installed = |id: NodeId| id == NodeId::ROOT || part.node(id).source() != Source::Workspace;
        for edge in part.edges.iter().filter(|edge| is_installed(edge.from)) {
            let (from, to) =
                (ids[edge.from.index()], ids.get(edge.to.index()).copied().unwrap_or(NodeId::NONE));
            let copy = self.builder.copy_edge(part, edge);
            self.builder.edges.push(EdgeRecord { from, to, ..copy });
        }
        for &(tool, kind) in &part.assumed {
            self.builder.assume_needed(ids[tool.index()], kind);
        }
        for warning in
            part.warnings().iter().filter(|warning| folder != "." || warning.code() != "no-manifest")
        {
            self.builder.warn(warning.clone());
        }
    }

    fn add_node(&mut self, node: Node<'_>, folder: &str, other_file: Option<&str>) -> NodeId {
        let builder = &mut self.builder;
        let place = node.path().map(|inner| path::join(folder, inner));
        let is_link = node.source() == Source::Workspace || node.key().starts_with("link:");
        if let Some(place) = place.as_ref().filter(|_| is_link && node.id() != NodeId::ROOT) {
            return self.locals.folder(builder, place, node.name());
        }
        let mut record = builder.copy_node(node);
        if let Some(file) = other_file {
            record.offset = u32::MAX;
            builder.add_fact(&mut record, Fact::Lockfile, None, file);
        }
        if node.id() == NodeId::ROOT {
            let id = self.locals.workspace(builder, folder);
            let NodeRecord { key, location, .. } = *builder.node(id);
            *builder.node(id) = NodeRecord { key, location, ..record };
            return id;
        }
        if folder != "." {
            record.key = builder.join(&[node.key(), "(in ", folder, ")"]);
        }
        let archive = node.resolved().and_then(|address| address.strip_prefix("file:"));
        if let Some(place) = place.or(archive.map(|file| format!("file:{}", path::join(folder, file)))) {
            record.location = builder.span(&place);
        }
        builder.add_node(record)
    }

    fn link_published_folders(&mut self) {
        for record in &self.records {
            let inner = record.importers.get(".").and_then(|importer| importer.publish_directory.as_ref());
            let built = inner.and_then(|inner| self.locals.get(&path::join(&record.folder, inner)));
            if let Some((built, member)) = built.zip(self.locals.get(&record.folder)) {
                super::link::link_published(&mut self.builder, built, member);
            }
        }
    }
}
