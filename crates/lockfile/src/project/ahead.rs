//! Manifests that are read on a second thread, while the first scans the lockfile.

use std::borrow::Cow;
use std::sync::OnceLock;
use std::thread::{self, JoinHandle};

use super::{Files, Manifest};
use crate::{Result, parallel};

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
    slots: &'f OnceLock<Vec<Slot>>,
}

impl Guessed<'_> {
    /// Reads manifests while `scan` runs.
    pub fn during<T>(
        files: &dyn Files,
        lockfile: &str,
        guess: fn(&str) -> Vec<String>,
        read: Read,
        scan: impl FnOnce(&Guessed<'_>) -> T,
    ) -> T {
        let slots = OnceLock::new();
        let guessed =
            || guess(lockfile).into_iter().map(|folder| (folder, OnceLock::new())).collect::<Vec<_>>();
        let scan = || scan(&Guessed { files, read, slots: &slots });
        match files.on_disk().filter(|_| lockfile.len() > LARGE_LOCKFILE) {
            Some(root) => parallel::join(scan, || fill(slots.get_or_init(guessed).iter(), root, read)).0,
            None => scan(),
        }
    }

    /// The manifest of each folder, if it has one.
    pub fn finish<'p>(
        &self,
        folders: impl Iterator<Item = &'p str>,
    ) -> Result<Vec<Option<Cow<'_, Manifest>>>> {
        let slots = self.slots.get_or_init(Vec::new);
        // Hundreds of manifests take longer than the scan, so the threads share the rest from both ends.
        fill(slots.iter().rev(), self.files, self.read);
        let mut slots = slots.iter().peekable();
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

/// Reads manifests up to the first that the other thread has read.
fn fill<'s>(slots: impl Iterator<Item = &'s Slot>, files: &dyn Files, read: Read) {
    for (folder, slot) in slots.take_while(|(_, slot)| slot.get().is_none()) {
        // Not `get_or_init`, which would sleep while the other thread reads the same file.
        let _ = slot.set(read(files, folder));
    }
}
