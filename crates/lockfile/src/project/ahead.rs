//! Manifests that are read on a second thread, while the first scans the lockfile.

use std::borrow::Cow;
use std::sync::{Arc, OnceLock};
use std::thread::{self, JoinHandle};

use super::{Files, Manifest};
use crate::Result;

/// Below this size, a lockfile is scanned before a thread has started.
const LARGE_LOCKFILE: usize = 200_000;

pub(crate) type Manifests = Result<Vec<Manifest>>;

/// A job that may be running already.
pub(crate) struct Ahead<J> {
    job: J,
    thread: Option<JoinHandle<Manifests>>,
}

impl<J: FnOnce(&dyn Files) -> Manifests + Clone + Send + 'static> Ahead<J> {
    pub fn start(files: &dyn Files, lockfile: &str, job: J) -> Self {
        let thread =
            files.on_disk().filter(|_| lockfile.len() > LARGE_LOCKFILE).cloned().and_then(|folder| {
                let job = job.clone();
                thread::Builder::new().spawn(move || job(&folder)).ok()
            });
        Self { job, thread }
    }

    pub fn finish(self, files: &dyn Files) -> Manifests {
        match self.thread {
            Some(thread) => thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            None => (self.job)(files),
        }
    }
}

type Read = fn(&dyn Files, &str) -> Result<Option<Manifest>>;

/// A folder, and its manifest once either thread has read it.
type Slot = (String, OnceLock<Result<Option<Manifest>>>);

/// The manifests of folders that a lockfile is likely to name. A wrong guess only costs time.
pub(crate) struct Guessed<'f> {
    files: &'f dyn Files,
    read: Read,
    slots: Arc<[Slot]>,
    thread: Option<JoinHandle<()>>,
}

impl<'f> Guessed<'f> {
    pub fn start(files: &'f dyn Files, lockfile: &str, guess: fn(&str) -> Vec<String>, read: Read) -> Self {
        let root = files.on_disk().filter(|_| lockfile.len() > LARGE_LOCKFILE).cloned();
        let folders = root.iter().flat_map(|_| guess(lockfile));
        let slots: Arc<[Slot]> = folders.map(|folder| (folder, OnceLock::new())).collect();
        let thread = root.filter(|_| slots.len() > 4).and_then(|root| {
            let slots = Arc::clone(&slots);
            thread::Builder::new().spawn(move || fill(slots.iter(), &root, read)).ok()
        });
        Self { files, read, slots, thread }
    }

    /// The manifest of each folder, if it has one.
    pub fn finish<'p>(
        &self,
        folders: impl Iterator<Item = &'p str>,
    ) -> Result<Vec<Option<Cow<'_, Manifest>>>> {
        // Hundreds of manifests take longer than the scan, so the threads share the rest from both ends.
        fill(self.slots.iter().rev(), self.files, self.read);
        let mut slots = self.slots.iter().peekable();
        let mut next = |folder| match slots.next_if(|(guess, _)| guess == folder) {
            Some((_, slot)) => match slot.get_or_init(|| (self.read)(self.files, folder)) {
                Ok(manifest) => Ok(manifest.as_ref().map(Cow::Borrowed)),
                Err(error) => Err(error.clone()),
            },
            None => Ok((self.read)(self.files, folder)?.map(Cow::Owned)),
        };
        folders.map(&mut next).collect()
    }
}

impl Drop for Guessed<'_> {
    fn drop(&mut self) {
        // What the thread did not finish, the first one has read again.
        let _ = self.thread.take().map(JoinHandle::join);
    }
}

/// Reads manifests up to the first that the other thread has read.
fn fill<'s>(slots: impl Iterator<Item = &'s Slot>, files: &dyn Files, read: Read) {
    for (folder, slot) in slots.take_while(|(_, slot)| slot.get().is_none()) {
        // Not `get_or_init`, which would sleep while the other thread reads the same file.
        let _ = slot.set(read(files, folder));
    }
}
