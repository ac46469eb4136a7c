//! A folder that remembers what was read from it, so that a write can tell whether its plan still holds.

use std::collections::btree_map::Entry;
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::transaction::{Contents, Transaction};
use crate::Result;
use crate::project::{Files, Folder};

pub(crate) struct Watched {
    folder: Folder,
    /// Each file as it was first read. `None` if nothing will be written here.
    seen: Option<Mutex<Contents>>,
}

impl Watched {
    pub fn new(folder: Folder, will_write: bool) -> Self {
        Self { folder, seen: will_write.then(Mutex::default) }
    }

    /// Makes these changes, on the condition that the files are still as they were read.
    pub fn transaction(&self, after: Contents, last: &str, purpose: String) -> Result<Transaction> {
        let mut before = self.seen().map(|mut seen| std::mem::take(&mut *seen)).unwrap_or_default();
        for file in after.keys() {
            if let Entry::Vacant(entry) = before.entry(file.clone()) {
                entry.insert(self.folder.read(file)?);
            }
        }
        Ok(Transaction { root: self.folder.0.clone(), before, after, last: last.into(), purpose })
    }

    /// The bytes that a file had when it was first read.
    pub fn first_read(&self, file: &str) -> Option<Vec<u8>> {
        self.seen()?.get(file)?.clone()
    }

    fn seen(&self) -> Option<MutexGuard<'_, Contents>> {
        Some(self.seen.as_ref()?.lock().unwrap_or_else(PoisonError::into_inner))
    }
}

impl Files for Watched {
    fn read(&self, path: &str) -> Result<Option<Vec<u8>>> {
        let bytes = self.folder.read(path)?;
        // An installed package only supplies facts about a version, which stay true.
        if !path.split('/').any(|part| part == "node_modules")
            && let Some(mut seen) = self.seen()
            && let Entry::Vacant(entry) = seen.entry(path.into())
        {
            entry.insert(bytes.clone());
        }
        Ok(bytes)
    }

    fn folders(&self, path: &str) -> Result<Vec<String>> {
        self.folder.folders(path)
    }

    fn is_link(&self, path: &str) -> bool {
        self.folder.is_link(path)
    }

    fn on_disk(&self) -> Option<&Folder> {
        Some(&self.folder)
    }

    fn describe(&self, path: &str) -> String {
        self.folder.describe(path)
    }
}
