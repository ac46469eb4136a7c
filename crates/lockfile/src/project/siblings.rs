//! Reads many manifests of one project. Most of the time for each goes to the system's walk along its path, and
//! neighbours share all but two steps of that.

use std::cell::RefCell;
use std::fs::File;

use rustix::fs::{Mode, OFlags, openat};

use super::files::read_whole;
use super::{Files, Folder};
use crate::Result;

/// A [`Folder`] that keeps the parent of the most recent packages open.
pub(super) struct Siblings<'f> {
    root: &'f Folder,
    /// It is opened for the second package in a row, since for one alone that would cost more than it saves.
    parent: RefCell<(String, Option<File>)>,
}

impl<'f> Siblings<'f> {
    pub fn new(root: &'f Folder) -> Self {
        Self { root, parent: RefCell::default() }
    }

    fn read_from_parent(&self, path: &str) -> Option<Vec<u8>> {
        let end = memchr::memrchr_iter(b'/', path.as_bytes()).nth(1)?;
        if end == 0 || path[end + 1..].starts_with('/') {
            return None;
        }
        let (last, open) = &mut *self.parent.borrow_mut();
        if last != &path[..end] {
            path[..end].clone_into(last);
            *open = None;
            return None;
        }
        let flags = OFlags::RDONLY | OFlags::CLOEXEC;
        if open.is_none() {
            let parent = rustix::fs::open(self.root.locate(last), flags | OFlags::DIRECTORY, Mode::empty());
            *open = Some(parent.ok()?.into());
        }
        let file = File::from(openat(open.as_ref()?, &path[end + 1..], flags, Mode::empty()).ok()?);
        read_whole(&file, path).ok()
    }
}

impl Files for Siblings<'_> {
    fn read(&self, path: &str) -> Result<Option<Vec<u8>>> {
        if let Some(bytes) = self.read_from_parent(path) {
            return Ok(Some(bytes));
        }
        // The plain way gives whatever went wrong its usual error.
        self.root.read(path)
    }

    fn folders(&self, path: &str) -> Result<Vec<String>> {
        self.root.folders(path)
    }

    fn is_link(&self, path: &str) -> bool {
        self.root.is_link(path)
    }

    fn describe(&self, path: &str) -> String {
        self.root.describe(path)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_file_is_the_one_that_its_whole_path_names() {
        let temporary = tempfile::tempdir().unwrap();
        let present = ["x/f", "a/x/f", "a/y/f", "a/z/f", "b/x/f", "b/y/f", "a/b/x/f", "a/b/y/f", "f"];
        for path in present {
            let file = temporary.path().join(path);
            std::fs::create_dir_all(file.parent().unwrap()).unwrap();
            std::fs::write(file, path).unwrap();
        }
        let root = Folder(temporary.path().to_owned());
        let siblings = Siblings::new(&root);
        for path in present.into_iter().chain(present.into_iter().rev()) {
            assert_eq!(siblings.read(path).unwrap().unwrap(), path.as_bytes());
        }
        for path in
            ["a/x/f", "a/gone/f", "a/b/x", "a//f", "gone/x/f", "gone/y/f", "f/x/f", "f/y/f", "/x/f", "/y/f"]
        {
            assert_eq!(siblings.read(path).unwrap(), root.read(path).unwrap(), "{path}");
        }
    }
}
