//! Reading a monorepo's manifests on a second thread, while the first scans the lockfile.

use std::thread::{self, JoinHandle};

use super::Files;

/// Below this many manifests, starting a thread costs more than it saves.
pub(crate) const MANY_MANIFESTS: usize = 12;

pub(crate) enum Background<T> {
    Done(T),
    Running(JoinHandle<T>),
}

impl<T: Send + 'static> Background<T> {
    /// Runs `job` on another thread if it `is_long` and the files are on disk, and otherwise at once.
    pub fn start(
        files: &dyn Files,
        is_long: bool,
        job: impl FnOnce(&dyn Files) -> T + Clone + Send + 'static,
    ) -> Self {
        if let Some(folder) = files.on_disk().filter(|_| is_long).cloned() {
            let job = job.clone();
            if let Ok(thread) = thread::Builder::new().spawn(move || job(&folder)) {
                return Self::Running(thread);
            }
        }
        Self::Done(job(files))
    }

    pub fn wait(self) -> T {
        match self {
            Self::Done(result) => result,
            Self::Running(thread) => thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
        }
    }
}
