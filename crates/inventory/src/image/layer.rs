//! One layer: the changes in it that matter to a scan, and how they apply to the layers below.

use std::io::{self, Read};

use foldhash::HashMap;
use lockwright_lockfile::Manager;
use lockwright_lockfile::internal::{lockfile_names, profile};

use super::past_limit;
use super::stream::{self, Entry, MAX_ENTRIES};
use crate::runtime::Runtime;
use crate::tree::memory::{Content, Item, Memory};
use crate::tree::{
    Walker, ancestors, child, file_name, parent, too_large, zip_inner_manifests, zip_manifest,
};
use crate::{Options, imports, installed, manifest};

/// The most that paths, manifests and lockfiles may take in memory.
const MAX_KEPT_BYTES: u64 = 1 << 30;
/// Past this, sources are no longer kept, and their packages' import scans say so.
const MAX_SOURCE_BYTES: u64 = 256 << 20;
const MAX_FILE_BYTES: u64 = 256 << 20;

/// What the lockfile readers and the import scan consult besides manifests and each manager's own files.
const SETTINGS: [&str; 2] = [".npmrc", "jsconfig.json"];

/// What is left of the limits that hold for an image as a whole.
pub struct Budget {
    entries: u64,
    kept_bytes: u64,
    source_bytes: u64,
    /// None if imports are not scanned.
    largest_source: Option<u64>,
    reads_runtimes: bool,
}

impl Budget {
    pub fn new(options: &Options) -> Self {
        Self {
            entries: MAX_ENTRIES,
            kept_bytes: MAX_KEPT_BYTES,
            source_bytes: MAX_SOURCE_BYTES,
            largest_source: options.imports.as_ref().map(|limits| limits.file_bytes),
            reads_runtimes: options.runtimes,
        }
    }

    fn keep(&mut self, bytes: u64) -> io::Result<()> {
        let left = self.kept_bytes.checked_sub(bytes);
        self.kept_bytes =
            left.ok_or_else(|| past_limit("the size of paths, manifests and lockfiles", "1 GiB"))?;
        Ok(())
    }

    fn count(&mut self, entries: u64) -> io::Result<()> {
        self.entries = self.entries.checked_sub(entries).ok_or_else(stream::too_many_entries)?;
        Ok(())
    }
}

/// Why a file is worth keeping.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Use {
    Manifest,
    Settings,
    Zip,
    Source,
    Runtime(Runtime),
}

fn use_of(path: &str, budget: &Budget) -> Option<Use> {
    let name = file_name(path);
    if name == "package.json" || name == installed::COREPACK_MARKER {
        return Some(Use::Manifest);
    }
    if let Some(runtime) = Runtime::of_file(name).filter(|_| budget.reads_runtimes) {
        return Some(Use::Runtime(runtime));
    }
    if ancestors(path).any(|above| file_name(above) == "node_modules") {
        return installed::HIDDEN_LOCKFILES
            .iter()
            .any(|hidden| path.ends_with(hidden))
            .then_some(Use::Settings);
    }
    let is_settings = lockfile_names().any(|(_, lockfile)| name == lockfile)
        || Manager::ALL.iter().any(|&manager| profile(manager).configuration.contains(&name))
        || SETTINGS.contains(&name)
        || installed::PNP_FILES.contains(&name)
        || (name.starts_with("tsconfig") && name.ends_with(".json"));
    match name {
        _ if is_settings => Some(Use::Settings),
        _ if name.ends_with(".zip") => Some(Use::Zip),
        _ => (budget.largest_source.is_some() && imports::is_source(name)).then_some(Use::Source),
    }
}

fn load(Entry { size, data, .. }: Entry<'_>, purpose: Use, budget: &mut Budget) -> io::Result<Item> {
    let unreadable = |cause: &dyn std::fmt::Display| Content::Unreadable(cause.to_string().into());
    let all = |data: &mut dyn Read| {
        let mut bytes = Vec::new();
        data.read_to_end(&mut bytes).map(|_| bytes)
    };
    let limit = if purpose == Use::Manifest { manifest::MAX_SIZE } else { MAX_FILE_BYTES };
    let content = match purpose {
        Use::Runtime(runtime) => Content::Executable(runtime.read(data)?),
        _ if size > limit => unreadable(&too_large(limit)),
        Use::Source if size > budget.largest_source.unwrap_or(0).min(budget.source_bytes) => {
            unreadable(&"the image has more sources than are kept in memory")
        }
        Use::Source => {
            budget.source_bytes -= size;
            Content::Bytes(all(data)?.into())
        }
        // The name of a zip's first entry starts at its 31st byte.
        Use::Zip => match stream::peek(data, 42)? {
            (start, mut data) if start.ends_with(b"node_modules") => {
                let mut zip = io::Cursor::new(all(&mut data)?);
                match zip_manifest(&mut zip).and_then(|own| Ok((own, zip_inner_manifests(zip)?))) {
                    Ok((own, inner)) => {
                        let inner_bytes: usize =
                            inner.iter().map(|(path, bytes)| path.len() + bytes.len()).sum();
                        budget.keep((own.len() + inner_bytes) as u64)?;
                        Content::Zip { own: own.into(), inner: inner.into() }
                    }
                    Err(error) => unreadable(&error),
                }
            }
            _ => unreadable(&"the archive holds no package"),
        },
        Use::Manifest | Use::Settings => {
            budget.keep(size)?;
            Content::Bytes(all(data)?.into())
        }
    };
    Ok(Item::File { size, layer: 0, content })
}

enum Change {
    Folder,
    Write(Item),
    /// A file of no interest, which still replaces what was there.
    Other,
    HardLink(String),
}

#[derive(Default)]
pub struct Layer {
    whiteouts: Vec<String>,
    opaque_folders: Vec<String>,
    changes: Vec<(Box<str>, Change)>,
    /// The files that were of no interest until a hard link gave them another name.
    link_targets: HashMap<String, (Use, Option<Item>)>,
}

impl Layer {
    pub fn read(blob: &mut dyn Read, budget: &mut Budget) -> io::Result<Self> {
        let mut layer = Self::default();
        stream::stream_entries(blob, &mut |entry| layer.add(entry, budget))?;
        Ok(layer)
    }

    fn add(&mut self, entry: Entry<'_>, budget: &mut Budget) -> io::Result<()> {
        budget.keep((entry.path.len() + entry.link.as_ref().map_or(0, String::len)) as u64)?;
        let Some(folder) = parent(&entry.path) else { return Ok(()) };
        match file_name(&entry.path).strip_prefix(".wh.") {
            Some(".wh..opq") => self.opaque_folders.push(folder.to_owned()),
            Some("" | "." | "..") => {}
            Some(name) => self.whiteouts.push(child(folder, name)),
            None => {
                let path = entry.path.as_str().into();
                let change = self.change(entry, budget)?;
                self.changes.push((path, change));
            }
        }
        budget.count(1)
    }

    fn change(&mut self, entry: Entry<'_>, budget: &mut Budget) -> io::Result<Change> {
        Ok(match (entry.link.as_deref(), use_of(&entry.path, budget)) {
            _ if entry.kind.is_dir() => Change::Folder,
            (Some(target), _) if entry.kind.is_symlink() => Change::Write(Item::Link(target.into())),
            (Some(target), Some(purpose)) if entry.kind.is_hard_link() => {
                let target = stream::normal(target);
                if use_of(&target, budget).is_none() {
                    self.link_targets.insert(target.clone(), (purpose, None));
                }
                Change::HardLink(target)
            }
            (_, Some(purpose)) if is_file(&entry) => Change::Write(load(entry, purpose, budget)?),
            _ => Change::Other,
        })
    }

    pub fn lacks_link_targets(&self) -> bool {
        !self.link_targets.is_empty()
    }

    /// A second pass over the layer.
    pub fn read_link_targets(&mut self, blob: &mut dyn Read, budget: &mut Budget) -> io::Result<()> {
        stream::stream_entries(blob, &mut |entry| {
            if let Some((purpose, item)) = self.link_targets.get_mut(&entry.path).filter(|_| is_file(&entry))
            {
                *item = Some(load(entry, *purpose, budget)?);
            }
            Ok(())
        })
    }

    /// Whiteouts go first, wherever they stand in the layer: they hide only what lies below it.
    pub fn apply(&self, files: &mut Memory, position: usize, budget: &mut Budget) -> io::Result<()> {
        self.opaque_folders.iter().for_each(|folder| files.clear(folder));
        self.whiteouts.iter().for_each(|path| files.set(path, None));
        for (path, change) in &self.changes {
            let folder = real_folder(files, parent(path).unwrap_or("."));
            let path = child(&folder, file_name(path));
            let mut item = match change {
                Change::Folder => {
                    budget.count(files.make_folder(&path).saturating_sub(1))?;
                    continue;
                }
                Change::Other => None,
                Change::Write(item) => Some(item.clone()),
                Change::HardLink(target) => Some(self.link_target(files, target)),
            };
            if let Some(Item::File { layer, .. }) = &mut item {
                *layer = position;
            }
            budget.count(files.make_folder(&folder))?;
            files.set(&path, item);
        }
        Ok(())
    }

    fn link_target(&self, files: &Memory, target: &str) -> Item {
        let kept = self.link_targets.get(target).and_then(|(_, item)| item.as_ref());
        let found = kept.or_else(|| files.get(target)).filter(|item| !matches!(item, Item::Folder(_)));
        found.cloned().unwrap_or_else(|| {
            let cause = format!("it is a hard link to `{target}`, which its layer lacks");
            Item::File { size: 0, layer: 0, content: Content::Unreadable(cause.into()) }
        })
    }
}

fn is_file(entry: &Entry<'_>) -> bool {
    entry.kind.is_file() || entry.kind.is_contiguous() || entry.kind.is_gnu_sparse()
}

/// Where a write into `folder` lands: a layer may write through a link of a lower one, such as `lib`.
fn real_folder(files: &Memory, folder: &str) -> String {
    if folder == "." || matches!(files.get(folder), Some(Item::Folder(_))) {
        return folder.to_owned();
    }
    let Some((link, rest)) = files.first_link(folder) else { return folder.to_owned() };
    match Walker::new(files).folder(".", link) {
        Ok(real) => stream::normal(&child(&real, rest)),
        Err(_) => folder.to_owned(),
    }
}
