//! Where a project's files come from: a folder, or anything else that can list and read.

use std::collections::BTreeMap;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use crate::base::windows;
use crate::text::{self, MAX_FILE_SIZE};
use crate::{Error, Result};

/// A project's files. Paths are relative to its root, with `/`, and `.` for the root.
pub trait Files {
    /// The file's bytes, or `None` if there is no such file.
    fn read(&self, path: &str) -> Result<Option<Vec<u8>>>;

    /// The names of the folders directly in `path`, in any order; none if there is no such folder.
    fn folders(&self, path: &str) -> Result<Vec<String>>;

    /// Whether the folder at `path` is a symbolic link.
    fn is_link(&self, _path: &str) -> bool {
        false
    }

    /// The folder, if the files are exactly those of one. Another thread can then read them.
    #[doc(hidden)]
    fn on_disk(&self) -> Option<&Folder> {
        None
    }

    /// The folder that the files are those of, or are an edit of.
    #[doc(hidden)]
    fn origin(&self) -> Option<&Folder> {
        self.on_disk()
    }

    /// How errors name the file.
    fn describe(&self, path: &str) -> String {
        path.to_owned()
    }

    /// The file's text, however it is encoded.
    #[doc(hidden)]
    fn read_text(&self, path: &str) -> Result<Option<String>> {
        let decode = |bytes| text::decode(bytes).map_err(|error| error.in_file(self.describe(path)));
        self.read(path)?.map(decode).transpose()
    }
}

/// A project on disk.
#[derive(Clone, Debug)]
pub struct Folder(#[doc(hidden)] pub PathBuf);

impl Folder {
    /// The project whose root is this folder.
    pub fn new(root: impl Into<PathBuf>) -> Self {
        Self(root.into())
    }

    pub(super) fn locate(&self, path: &str) -> PathBuf {
        if self.0 == Path::new(".") { path.into() } else { self.0.join(path) }
    }
}

impl Files for Folder {
    fn read(&self, path: &str) -> Result<Option<Vec<u8>>> {
        // Reading the console would wait for ever.
        if cfg!(windows) && path.rsplit(['/', '\\']).next().is_some_and(windows::is_device) {
            return Ok(None);
        }
        match std::fs::File::open(self.locate(path)).and_then(|file| read_whole(&file, path)) {
            Ok(bytes) => Ok(Some(bytes)),
            Err(error) if is_absent(&error) => Ok(None),
            // Where others say that it is a folder, Windows denies access.
            Err(_) if cfg!(windows) && self.locate(path).is_dir() => Ok(None),
            Err(error) if error.kind() == io::ErrorKind::FileTooLarge => {
                Err(text::too_large().in_file(self.describe(path)))
            }
            Err(error) => Err(Error::io(self.describe(path), &error)),
        }
    }

    fn folders(&self, path: &str) -> Result<Vec<String>> {
        let list = || -> io::Result<Vec<String>> {
            let mut names = Vec::new();
            for entry in std::fs::read_dir(self.locate(path))? {
                let entry = entry?;
                let kind = entry.file_type()?;
                if kind.is_dir() || (kind.is_symlink() && entry.path().is_dir()) {
                    names.extend(entry.file_name().into_string());
                }
            }
            Ok(names)
        };
        list().or_else(|error| {
            if is_absent(&error) { Ok(Vec::new()) } else { Err(Error::io(self.describe(path), &error)) }
        })
    }

    fn is_link(&self, path: &str) -> bool {
        self.locate(path).is_symlink()
    }

    fn on_disk(&self) -> Option<&Folder> {
        Some(self)
    }

    fn describe(&self, path: &str) -> String {
        let shown = self.locate(path).display().to_string();
        if cfg!(windows) { shown.replace('\\', "/") } else { shown }
    }
}

fn is_absent(error: &io::Error) -> bool {
    use io::ErrorKind::{InvalidFilename, InvalidInput, IsADirectory, NotADirectory, NotFound};
    matches!(error.kind(), NotFound | NotADirectory | IsADirectory | InvalidFilename | InvalidInput)
}

pub(super) fn read_whole(mut file: &std::fs::File, path: &str) -> io::Result<Vec<u8>> {
    // Most files are manifests, for which asking the size first would be a fifth of the work.
    let mut start = [0; 2048];
    let len = match file.read(&mut start) {
        Err(error) if error.kind() == io::ErrorKind::Interrupted => 0,
        other => other?,
    };
    // A manifest's closing brace shows its end, which spares the read that would find nothing more.
    if len < start.len() && path.ends_with("package.json") && start[..len].ends_with(b"\n}\n") {
        return Ok(start[..len].to_vec());
    }
    let size = if len < start.len() { len as u64 } else { file.metadata()?.len() };
    if size > MAX_FILE_SIZE as u64 {
        return Err(io::ErrorKind::FileTooLarge.into());
    }
    let mut bytes = Vec::with_capacity(size as usize + 1);
    bytes.extend_from_slice(&start[..len]);
    // The size of a pipe or a device is not known in advance.
    file.take(MAX_FILE_SIZE as u64 + 1).read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// A project in memory. Collect one from pairs of a path and its bytes.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct MemoryFiles(#[doc(hidden)] pub BTreeMap<String, Vec<u8>>);

impl MemoryFiles {
    /// Adds a file, or replaces the one at that path.
    pub fn insert(&mut self, path: impl Into<String>, bytes: impl Into<Vec<u8>>) {
        self.0.insert(path.into(), bytes.into());
    }
}

impl<P: Into<String>, B: Into<Vec<u8>>> FromIterator<(P, B)> for MemoryFiles {
    fn from_iter<I: IntoIterator<Item = (P, B)>>(files: I) -> Self {
        Self(files.into_iter().map(|(path, bytes)| (path.into(), bytes.into())).collect())
    }
}

impl Files for MemoryFiles {
    fn read(&self, path: &str) -> Result<Option<Vec<u8>>> {
        Ok(self.0.get(path).cloned())
    }

    fn folders(&self, path: &str) -> Result<Vec<String>> {
        let prefix = if path == "." { String::new() } else { format!("{path}/") };
        let inside = self.0.range(prefix.clone()..).map_while(|(file, _)| file.strip_prefix(&prefix));
        let mut names: Vec<String> =
            inside.filter_map(|rest| Some(rest.split_once('/')?.0.to_owned())).collect();
        names.dedup();
        Ok(names)
    }
}
