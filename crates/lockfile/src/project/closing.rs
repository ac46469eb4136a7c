//! Closes files several at a time. For a small file, a call of its own would be an eighth of the work.

use std::fs::File;
use std::os::fd::AsRawFd;

use crate::seccomp::filters_system_calls;

const MOST_OPEN: usize = 16;

/// Files that are done with, whose descriptors follow each other. Where other threads open files too, few do.
pub(super) struct Closing {
    files: Vec<File>,
    has_close_range: bool,
}

impl Closing {
    pub fn new() -> Self {
        Self { files: Vec::new(), has_close_range: !filters_system_calls() }
    }

    pub fn add(&mut self, file: File) {
        if self.files.last().is_some_and(|last| last.as_raw_fd() + 1 != file.as_raw_fd()) {
            self.close();
        }
        self.files.push(file);
        if self.files.len() == MOST_OPEN || !self.has_close_range {
            self.close();
        }
    }

    pub fn close(&mut self) {
        if let [first, .., last] = &self.files[..] {
            // SAFETY: each descriptor of the range is one of these files', which are forgotten once it is closed.
            self.has_close_range =
                unsafe { libc::syscall(libc::SYS_close_range, first.as_raw_fd(), last.as_raw_fd(), 0) } == 0;
            if self.has_close_range {
                self.files.drain(..).for_each(std::mem::forget);
            }
        }
        self.files.clear();
    }
}

impl Drop for Closing {
    fn drop(&mut self) {
        self.close();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_is_added_gets_closed_and_nothing_else() {
        let file = tempfile::NamedTempFile::new().unwrap().into_temp_path();
        let path = file.canonicalize().unwrap();
        let count_open = || {
            let descriptors = std::fs::read_dir("/proc/self/fd").unwrap().flatten();
            descriptors.filter(|entry| entry.path().read_link().is_ok_and(|target| target == path)).count()
        };
        let (mut closing, mut kept) = (Closing::new(), Vec::new());
        for index in 0..100 {
            let file = File::open(&path).unwrap();
            if [3, 4, 10, 60].contains(&index) {
                kept.push(file)
            } else {
                closing.add(file)
            }
            assert!(closing.files.len() < MOST_OPEN);
        }
        drop(closing);
        assert_eq!(count_open(), kept.len());
        assert!(kept.iter().all(|file| file.metadata().is_ok()));
    }
}
