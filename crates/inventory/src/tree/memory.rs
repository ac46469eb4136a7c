//! An image's file system, as far as a scan needs it.

use std::collections::BTreeMap;
use std::io;
use std::sync::Arc;

use super::{EntryKind, InnerManifest, Stat, Tree, too_large};
use crate::runtime::Executable;

#[derive(Clone)]
pub enum Item {
    Folder(Entries),
    Link(Box<str>),
    File { size: u64, layer: usize, content: Content },
}

#[derive(Clone)]
pub enum Content {
    Bytes(Arc<[u8]>),
    /// Of a zip archive only the manifests are kept.
    Zip {
        own: Arc<[u8]>,
        inner: Arc<[InnerManifest]>,
    },
    Executable(Executable),
    /// Why there is nothing to read.
    Unreadable(Arc<str>),
}

type Entries = BTreeMap<Box<str>, Item>;

#[derive(Default)]
pub struct Memory(Entries);

fn segments(path: &str) -> impl Iterator<Item = &str> {
    path.split('/').filter(|segment| *segment != ".")
}

fn split(path: &str) -> (&str, &str) {
    path.rsplit_once('/').unwrap_or((".", path))
}

impl Memory {
    fn folder(&self, path: &str) -> Option<&Entries> {
        segments(path).try_fold(&self.0, |entries, name| match entries.get(name)? {
            Item::Folder(entries) => Some(entries),
            _ => None,
        })
    }

    fn folder_mut(&mut self, path: &str) -> Option<&mut Entries> {
        segments(path).try_fold(&mut self.0, |entries, name| match entries.get_mut(name)? {
            Item::Folder(entries) => Some(entries),
            _ => None,
        })
    }

    pub fn get(&self, path: &str) -> Option<&Item> {
        let (folder, name) = split(path);
        self.folder(folder)?.get(name)
    }

    /// Splits `path` after the first link that it passes through.
    pub fn first_link<'p>(&self, path: &'p str) -> Option<(&'p str, &'p str)> {
        let (mut entries, mut end) = (&self.0, 0);
        for name in path.split('/') {
            end += name.len();
            match entries.get(name)? {
                Item::Folder(inner) => (entries, end) = (inner, end + 1),
                Item::Link(_) => return Some(path.split_at(end)),
                Item::File { .. } => break,
            }
        }
        None
    }

    /// Makes `path` and all above it folders, and keeps the entries of those that are. Counts the new ones.
    pub fn make_folder(&mut self, path: &str) -> u64 {
        let (mut entries, mut made) = (&mut self.0, 0);
        for name in segments(path) {
            if !matches!(entries.get(name), Some(Item::Folder(_))) {
                entries.insert(name.into(), Item::Folder(Entries::new()));
                made += 1;
            }
            let Some(Item::Folder(inner)) = entries.get_mut(name) else { break };
            entries = inner;
        }
        made
    }

    /// Replaces whatever is at `path`, in a folder that exists.
    pub fn set(&mut self, path: &str, item: Option<Item>) {
        let (folder, name) = split(path);
        match (self.folder_mut(folder), item) {
            (Some(entries), Some(item)) => drop(entries.insert(name.into(), item)),
            (Some(entries), None) => drop(entries.remove(name)),
            (None, _) => {}
        }
    }

    pub fn clear(&mut self, folder: &str) {
        self.folder_mut(folder).into_iter().for_each(Entries::clear);
    }

    fn content(&self, file: &str) -> io::Result<&Content> {
        match self.get(file) {
            Some(Item::File { content: Content::Unreadable(cause), .. }) => Err(io::Error::other(&**cause)),
            Some(Item::File { content, .. }) => Ok(content),
            _ => Err(io::ErrorKind::NotFound.into()),
        }
    }
}

impl Item {
    fn stat(&self) -> Stat {
        match self {
            Self::Folder(_) => Stat { kind: EntryKind::Folder, size: 0 },
            Self::Link(_) => Stat { kind: EntryKind::Link, size: 0 },
            Self::File { size, .. } => Stat { kind: EntryKind::File, size: *size },
        }
    }
}

impl Tree for Memory {
    fn list(&self, folder: &str) -> io::Result<Vec<(String, EntryKind)>> {
        let entries = self.folder(folder).ok_or(io::ErrorKind::NotFound)?;
        Ok(entries.iter().map(|(name, item)| (name.to_string(), item.stat().kind)).collect())
    }

    fn stat(&self, path: &str) -> io::Result<Option<Stat>> {
        let root = (path == ".").then_some(Stat { kind: EntryKind::Folder, size: 0 });
        Ok(root.or_else(|| self.get(path).map(Item::stat)))
    }

    fn link_target(&self, link: &str) -> io::Result<String> {
        match self.get(link) {
            Some(Item::Link(target)) => Ok(target.to_string()),
            _ => Err(io::ErrorKind::NotFound.into()),
        }
    }

    fn read(&self, file: &str, limit: u64) -> io::Result<Vec<u8>> {
        match self.content(file)? {
            Content::Bytes(bytes) if bytes.len() as u64 > limit => Err(too_large(limit)),
            Content::Bytes(bytes) => Ok(bytes.to_vec()),
            _ => Err(io::Error::other("it is no text")),
        }
    }

    fn zip_manifest(&self, file: &str) -> io::Result<Vec<u8>> {
        match self.content(file)? {
            Content::Zip { own, .. } => Ok(own.to_vec()),
            _ => Err(io::Error::other("it is no zip archive")),
        }
    }

    fn zip_inner_manifests(&self, file: &str) -> io::Result<Vec<InnerManifest>> {
        match self.content(file)? {
            Content::Zip { inner, .. } => Ok(inner.to_vec()),
            _ => Err(io::Error::other("it is no zip archive")),
        }
    }

    fn executable(&self, file: &str) -> io::Result<Executable> {
        match self.content(file)? {
            Content::Executable(executable) => Ok(executable.clone()),
            _ => Ok(Executable::Not),
        }
    }

    fn layer(&self, file: &str) -> Option<usize> {
        match self.get(file)? {
            Item::File { layer, .. } => Some(*layer),
            _ => None,
        }
    }
}
