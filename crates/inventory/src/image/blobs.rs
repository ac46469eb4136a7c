//! The files of an image: in an archive, or in a folder in the OCI layout.

use std::fs::File;
use std::io::{self, Read, Seek};
use std::path::PathBuf;

use foldhash::{HashMap, HashSet};
use lockwright_lockfile::{Error, Result};

use super::stream::{self, Compression, Entry};
use super::{damaged, past_limit};
use crate::tree::{Disk, Walker, parent};

const MAX_DOCUMENT_BYTES: u64 = 8 << 20;
const MAX_CATALOG_BYTES: usize = 128 << 20;

pub trait Archive: Read + Seek {}
impl<T: Read + Seek> Archive for T {}

pub enum Blobs {
    Archive(Box<dyn Archive>),
    Folder(PathBuf),
}

/// What describes the images, without their layers.
#[derive(Default)]
pub struct Catalog {
    documents: HashMap<String, Vec<u8>>,
    /// The names of the documents and the layers.
    names: HashSet<String>,
    /// `docker save` links a layer that it has already written.
    links: HashMap<String, String>,
    /// Whether anything is named as only a part of an image is.
    pub has_image_parts: bool,
    bytes: usize,
}

impl Catalog {
    pub fn real_name<'c>(&'c self, name: &'c str) -> &'c str {
        self.links.get(name).map_or(name, String::as_str)
    }

    pub fn has(&self, name: &str) -> bool {
        self.names.contains(name)
    }

    pub fn document(&self, name: &str) -> Option<&[u8]> {
        self.documents.get(self.real_name(name)).map(Vec::as_slice)
    }

    fn add(&mut self, Entry { path, kind, size, link, data }: Entry<'_>) -> io::Result<()> {
        let depth = path.matches('/').count();
        let is_blob = path.starts_with("blobs/sha") && depth == 2;
        let is_layer = depth <= 1 && path.ends_with("/layer.tar");
        self.has_image_parts |= is_blob || is_layer || path == "oci-layout";
        if !(is_blob || is_layer || depth == 0) {
            return Ok(());
        }
        self.names.insert(path.clone());
        self.bytes += 2 * path.len() + link.as_ref().map_or(0, String::len);
        if let Some(target) = link.filter(|_| kind.is_symlink() || kind.is_hard_link()) {
            let base = if kind.is_symlink() { parent(&path).unwrap_or(".") } else { "." };
            self.links.insert(path.clone(), stream::normal(&format!("{base}/{target}")));
        } else if size <= MAX_DOCUMENT_BYTES {
            let (start, mut data) = stream::peek(data, 16)?;
            if matches!(start.trim_ascii_start().first(), Some(b'{' | b'[')) {
                let mut bytes = Vec::new();
                self.bytes += data.read_to_end(&mut bytes)?;
                self.documents.insert(path, bytes);
            }
        }
        if self.bytes > MAX_CATALOG_BYTES {
            return Err(past_limit("the size of the image's manifests", "128 MiB"));
        }
        Ok(())
    }
}

impl Blobs {
    pub fn catalog(&mut self) -> Result<Catalog> {
        if let Self::Archive(archive) = self {
            expect_tar(archive)?;
        }
        let mut catalog = Catalog::default();
        self.entries(&mut |entry| catalog.add(entry)).map_err(damaged)?;
        Ok(catalog)
    }

    /// Runs `read` on each of the `wanted` files that is there, in one pass and in the order of storage.
    pub fn visit(
        &mut self,
        wanted: HashSet<&str>,
        mut read: impl FnMut(&str, &mut dyn Read) -> io::Result<()>,
    ) -> Result<()> {
        if wanted.is_empty() {
            return Ok(());
        }
        let mut visit = |entry: Entry<'_>| {
            if !wanted.contains(&*entry.path) {
                return Ok(());
            }
            let named = |error| io::Error::other(format!("in the layer `{}`, {error}", entry.path));
            read(&entry.path, entry.data).map_err(named)
        };
        self.entries(&mut visit).map_err(damaged)
    }

    /// Runs `read` on the archive itself.
    pub fn whole<T>(&mut self, read: impl FnOnce(&mut dyn Read) -> io::Result<T>) -> Result<T> {
        match self {
            Self::Archive(archive) => archive.rewind().and_then(|()| read(archive)).map_err(damaged),
            Self::Folder(_) => Err(damaged("`index.json` is missing")),
        }
    }

    fn entries(&mut self, visit: &mut dyn FnMut(Entry<'_>) -> io::Result<()>) -> io::Result<()> {
        let archive = match self {
            Self::Archive(archive) => archive,
            Self::Folder(root) => return folder_entries(root, visit),
        };
        archive.rewind()?;
        let compression = Compression::of(&stream::peek(&mut *archive, 4)?.0);
        archive.rewind()?;
        match compression {
            Compression::None => stream::seek_entries(archive, visit),
            _ => stream::stream_entries(archive, visit),
        }
    }
}

fn expect_tar(archive: &mut dyn Read) -> Result<()> {
    let start =
        stream::decompressed(archive).and_then(|tar| Ok(stream::peek(tar, 512)?.0)).map_err(damaged)?;
    if stream::is_tar(&start) {
        return Ok(());
    }
    Err(Error::new("not-an-image", "this file is no tar archive, plain or compressed with gzip or zstd")
        .with_hint("give a folder, or what `docker save` writes; for a lockfile, use `sbom` or `list`"))
}

fn folder_entries(
    root: &std::path::Path,
    visit: &mut dyn FnMut(Entry<'_>) -> io::Result<()>,
) -> io::Result<()> {
    let disk = Disk::new(root)?;
    let walker = Walker::new(&disk);
    let mut paths = vec!["index.json".to_owned()];
    for folder in ["blobs/sha256", "blobs/sha512"] {
        if let Ok(real) = walker.folder(".", folder) {
            paths.extend(walker.tree.list(&real)?.into_iter().map(|(name, _)| format!("{folder}/{name}")));
        }
    }
    for path in paths {
        let Ok(real) = walker.file(".", &path) else { continue };
        let mut file = File::open(root.join(real))?;
        let size = file.metadata()?.len();
        visit(Entry { path, kind: tar::EntryType::Regular, size, link: None, data: &mut file })?;
    }
    Ok(())
}
