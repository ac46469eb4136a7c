//! Follows symbolic links by hand, so that none leads out of the scanned root.

use std::cell::RefCell;
use std::{fmt, io};

use foldhash::HashSet;
use lockwright_lockfile::internal::text::MAX_FILE_SIZE;
use lockwright_lockfile::internal::{Files, path};
use lockwright_lockfile::{Error, Result};

use super::{EntryKind, Tree, ancestors, child, file_name, parent};

/// As many as Linux follows.
const MAX_LINKS: usize = 40;

/// Why a path leads to nothing that can be read.
#[derive(Debug)]
pub enum Broken {
    Absent,
    Loop,
    Outside,
    Io(io::Error),
}

impl From<io::Error> for Broken {
    fn from(error: io::Error) -> Self {
        Self::Io(error)
    }
}

impl fmt::Display for Broken {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Absent => f.write_str("it leads to nothing"),
            Self::Loop => f.write_str("it is a loop of symbolic links"),
            Self::Outside => f.write_str("it leads outside the scanned root"),
            Self::Io(error) => error.fmt(f),
        }
    }
}

pub struct Walker<'t> {
    pub tree: &'t dyn Tree,
    /// Folders that are each a root of their own.
    pub layers: HashSet<String>,
    /// Where the search for `node_modules` ends. Links may lead past it.
    pub ceiling: String,
    real_folders: RefCell<HashSet<String>>,
}

impl<'t> Walker<'t> {
    pub fn new(tree: &'t dyn Tree) -> Self {
        Self { tree, layers: HashSet::default(), ceiling: ".".to_owned(), real_folders: RefCell::default() }
    }

    /// The layer folder that holds `path`, or else the tree's root.
    pub fn root_of<'p>(&self, path: &'p str) -> &'p str {
        let layered = !self.layers.is_empty();
        layered.then(|| ancestors(path).find(|above| self.layers.contains(*above))).flatten().unwrap_or(".")
    }

    /// `path` and the folders above it, up to its root.
    pub fn upward<'p>(&self, path: &'p str) -> impl Iterator<Item = &'p str> + use<'p> {
        let root = ancestors(path).find(|above| *above == self.ceiling || self.layers.contains(*above));
        std::iter::successors(Some(path), move |&path| parent(path).filter(|_| Some(path) != root))
    }

    /// The real path of `relative`, seen from the real folder `from`.
    pub fn resolve(&self, from: &str, relative: &str) -> Result<(String, EntryKind), Broken> {
        let (mut at, mut kind) = (from.to_owned(), EntryKind::Folder);
        let (mut way, mut done) = (relative.to_owned(), 0);
        let (mut links, mut absolute) = (0, false);
        while done < way.len() {
            let step = way[done..].split('/').next().unwrap_or("");
            let is_first = done == 0;
            done += step.len() + 1;
            match step {
                "" if is_first => (at, absolute) = (self.root_of(&at).to_owned(), true),
                "" | "." => {}
                _ if kind != EntryKind::Folder => return Err(Broken::Absent),
                ".." if at == self.root_of(&at) => return Err(Broken::Outside),
                ".." => at = parent(&at).unwrap_or(".").to_owned(),
                name => match self.step(&at, name)? {
                    None => return Err(if absolute { Broken::Outside } else { Broken::Absent }),
                    Some((_, EntryKind::Link)) if links == MAX_LINKS => return Err(Broken::Loop),
                    Some((link, EntryKind::Link)) => {
                        way = [&self.tree.link_target(&link)?, "/", way.get(done..).unwrap_or("")].concat();
                        (done, links) = (0, links + 1);
                    }
                    Some(next) => (at, kind) = next,
                },
            }
        }
        Ok((at, kind))
    }

    fn step(&self, folder: &str, name: &str) -> io::Result<Option<(String, EntryKind)>> {
        let path = child(folder, name);
        if self.real_folders.borrow().contains(&path) {
            return Ok(Some((path, EntryKind::Folder)));
        }
        let kind = self.tree.stat(&path)?.map(|stat| stat.kind);
        if kind == Some(EntryKind::Folder) {
            self.real_folders.borrow_mut().insert(path.clone());
        }
        Ok(kind.map(|kind| (path, kind)))
    }

    pub fn folder(&self, from: &str, relative: &str) -> Result<String, Broken> {
        self.of_kind(from, relative, EntryKind::Folder)
    }

    pub fn file(&self, from: &str, relative: &str) -> Result<String, Broken> {
        self.of_kind(from, relative, EntryKind::File)
    }

    fn of_kind(&self, from: &str, relative: &str, wanted: EntryKind) -> Result<String, Broken> {
        let (path, kind) = self.resolve(from, relative)?;
        if kind == wanted { Ok(path) } else { Err(Broken::Absent) }
    }

    pub fn read(&self, from: &str, relative: &str, limit: u64) -> Result<Vec<u8>, Broken> {
        Ok(self.tree.read(&self.file(from, relative)?, limit)?)
    }
}

/// One project in a tree, for the lockfile readers. What lies outside the scanned root is not there.
pub struct ProjectFiles<'w> {
    pub walker: &'w Walker<'w>,
    pub root: &'w str,
}

impl Files for ProjectFiles<'_> {
    fn read(&self, path: &str) -> Result<Option<Vec<u8>>> {
        match self.walker.read(self.root, path, MAX_FILE_SIZE as u64) {
            Ok(bytes) => Ok(Some(bytes)),
            Err(Broken::Io(error)) => Err(Error::io(self.describe(path), &error)),
            Err(_) => Ok(None),
        }
    }

    fn folders(&self, path: &str) -> Result<Vec<String>> {
        let Ok(folder) = self.walker.folder(self.root, path) else { return Ok(Vec::new()) };
        let entries = self.walker.tree.list(&folder).map_err(|error| Error::io(&folder, &error))?;
        let is_folder = |name: &str, kind| match kind {
            EntryKind::Link => self.walker.folder(&folder, name).is_ok(),
            kind => kind == EntryKind::Folder,
        };
        Ok(entries.into_iter().filter(|(name, kind)| is_folder(name, *kind)).map(|(name, _)| name).collect())
    }

    fn is_link(&self, path: &str) -> bool {
        let Some(Ok(folder)) = parent(path).map(|above| self.walker.folder(self.root, above)) else {
            return false;
        };
        matches!(self.walker.step(&folder, file_name(path)), Ok(Some((_, EntryKind::Link))))
    }

    fn describe(&self, path: &str) -> String {
        path::join(self.root, path)
    }
}
