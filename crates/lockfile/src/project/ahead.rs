//! Manifests that are read on a second thread, while the first scans the lockfile.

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

/// The manifests of folders that a lockfile is likely to name. A wrong guess only costs time.
pub(crate) struct Guessed<'f> {
    files: &'f dyn Files,
    read: fn(&dyn Files, &str) -> Result<Option<Manifest>>,
    thread: std::cell::Cell<Option<JoinHandle<Manifests>>>,
}

impl<'f> Guessed<'f> {
    pub fn start(
        files: &'f dyn Files,
        lockfile: &str,
        guess: fn(&str) -> Vec<String>,
        read: fn(&dyn Files, &str) -> Result<Option<Manifest>>,
    ) -> Self {
        let is_worthwhile = files.on_disk().is_some() && lockfile.len() > LARGE_LOCKFILE;
        let folders = Some(lockfile).filter(|_| is_worthwhile).map(guess).filter(|folders| folders.len() > 4);
        let thread = folders.and_then(|folders| {
            let job = move |files: &dyn Files| {
                folders.iter().filter_map(|folder| read(files, folder).transpose()).collect()
            };
            Ahead::start(files, lockfile, job).thread
        });
        Self { files, read, thread: thread.into() }
    }

    /// The manifest of each folder, if it has one.
    pub fn finish<'p>(&self, folders: impl Iterator<Item = &'p str>) -> Result<Vec<Option<Manifest>>> {
        let ready = self.thread.take().and_then(|thread| thread.join().ok()?.ok());
        let mut ready = ready.into_iter().flatten().peekable();
        let mut next = |folder| match ready.next_if(|manifest| manifest.folder() == folder) {
            Some(manifest) => Ok(Some(manifest)),
            None => (self.read)(self.files, folder),
        };
        folders.map(&mut next).collect()
    }
}
