//! Changing several files so that all change or none do, even if the process is killed.
//!
//! A journal names the files. Each new content is first put beside its file. Renaming the journal commits;
//! only then are the files replaced. The next run undoes a journal that was not committed, and completes one
//! that was.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use crate::{Error, Result, path};

const PREPARING: &str = ".lockwright-preparing";
const COMMITTED: &str = ".lockwright-committed";
const STAGED: &str = ".lockwright-new";
const HEADER: &str = "lockwright journal 1";

/// Writes and, for `None`, removes files below `root`. Removals come last, and `last` after all others.
pub(crate) fn commit(root: &Path, files: &BTreeMap<String, Option<Vec<u8>>>, last: &str) -> Result<()> {
    let _lock = lock(root);
    finish_earlier(root)?;
    let mut ordered: Vec<_> = files.iter().collect();
    ordered.sort_by_key(|(file, bytes)| (bytes.is_none(), *file == last));
    let lines =
        ordered.iter().map(|(file, bytes)| format!("\0{}{file}", if bytes.is_some() { '+' } else { '-' }));
    let journal: String = [HEADER.to_owned()].into_iter().chain(lines).collect();
    let steps = steps(root, &journal)?;
    let preparing = root.join(PREPARING);
    let failed = |path: &Path, error| Error::io(path.display(), &error);
    let mut file = File::create_new(&preparing).map_err(|error| failed(&preparing, error))?;
    let mut prepare = || {
        file.write_all(journal.as_bytes())
            .and_then(|()| file.sync_all())
            .map_err(|error| failed(&preparing, error))?;
        let contents = ordered.iter().map_while(|(_, bytes)| bytes.as_deref());
        stage_all(&steps.iter().zip(contents).collect::<Vec<_>>())?;
        fs::rename(&preparing, root.join(COMMITTED)).map_err(|error| failed(&preparing, error))
    };
    match prepare() {
        Ok(()) => complete(root, &steps),
        Err(error) => undo(root, &steps).and(Err(error)),
    }
}

/// In several threads, since a disk syncs many files in about the time of one.
fn stage_all(writes: &[(&Step, &[u8])]) -> Result<()> {
    const THREADS: usize = 16;
    let stage = |(step, bytes): &(&Step, &[u8])| {
        step.stage(bytes).map_err(|error| Error::io(step.file.display(), &error))
    };
    std::thread::scope(|scope| {
        let shares = writes.chunks(writes.len().div_ceil(THREADS).max(1));
        let threads: Vec<_> =
            shares.map(|share| scope.spawn(move || share.iter().try_for_each(stage))).collect();
        threads
            .into_iter()
            .try_for_each(|thread| thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
    })
}

/// Deals with what an interrupted run left in `root`. True if its changes were completed.
pub(crate) fn recover(root: &Path) -> Result<bool> {
    let _lock = lock(root);
    finish_earlier(root)
}

/// Keeps a second run from taking a live journal for an abandoned one, where folders can be locked.
fn lock(root: &Path) -> Option<File> {
    File::open(root).ok().filter(|folder| folder.lock().is_ok())
}

fn finish_earlier(root: &Path) -> Result<bool> {
    let read =
        |name| fs::read(root.join(name)).ok().map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
    if let Some(journal) = read(PREPARING) {
        // The journal itself may be cut off, and then nothing was staged yet.
        undo(root, &steps(root, &journal).unwrap_or_default())?;
    }
    let Some(journal) = read(COMMITTED) else { return Ok(false) };
    complete(root, &steps(root, &journal).map_err(|error| error.in_file(root.join(COMMITTED).display()))?)?;
    Ok(true)
}

/// Whether [`recover`] would change the project.
pub(crate) fn is_interrupted(root: &Path) -> bool {
    root.join(COMMITTED).is_file()
}

struct Step {
    file: PathBuf,
    writes: bool,
}

impl Step {
    fn staged(&self) -> PathBuf {
        let mut name = self.file.clone().into_os_string();
        name.push(STAGED);
        name.into()
    }

    fn stage(&self, bytes: &[u8]) -> io::Result<()> {
        self.file.parent().map_or(Ok(()), fs::create_dir_all)?;
        let old = fs::metadata(&self.file).ok();
        if old.as_ref().is_some_and(fs::Metadata::is_dir) {
            return Err(io::ErrorKind::IsADirectory.into());
        }
        let mut file = File::create_new(self.staged())?;
        old.map_or(Ok(()), |old| file.set_permissions(old.permissions()))?;
        file.write_all(bytes)?;
        file.sync_data()
    }
}

/// A journal can come with a checkout, so its paths are held to the project like any other input.
fn steps(root: &Path, journal: &str) -> Result<Vec<Step>> {
    let mut lines = journal.split('\0');
    if lines.next() != Some(HEADER) {
        return Err(Error::new("unknown-version", "the journal of an interrupted run has an unknown format"));
    }
    let root = root.canonicalize().map_err(|error| Error::io(root.display(), &error))?;
    let step = |line: &str| {
        let (writes, name) = (line.starts_with('+'), line.get(1..).unwrap_or(""));
        let file = root.join(name);
        // Writing goes through a symbolic link, and removing takes the link.
        let real = file.ancestors().skip(usize::from(!writes)).find_map(|part| part.canonicalize().ok());
        if name.is_empty() || !path::is_inside(name) || !real.is_some_and(|real| real.starts_with(&root)) {
            return Err(Error::new("outside-project", format!("`{name}` lies outside the project")));
        }
        Ok(Step { file: file.canonicalize().ok().filter(|_| writes).unwrap_or(file), writes })
    };
    lines.map(step).collect()
}

fn unless_absent(path: &Path, result: io::Result<()>) -> Result<()> {
    use io::ErrorKind::{NotADirectory, NotFound};
    match result {
        Err(error) if !matches!(error.kind(), NotFound | NotADirectory) => {
            Err(Error::io(path.display(), &error))
        }
        _ => Ok(()),
    }
}

fn remove(path: &Path) -> Result<()> {
    unless_absent(path, fs::remove_file(path))
}

fn undo(root: &Path, steps: &[Step]) -> Result<()> {
    steps.iter().try_for_each(|step| remove(&step.staged()))?;
    remove(&root.join(PREPARING))
}

fn complete(root: &Path, steps: &[Step]) -> Result<()> {
    for step in steps {
        let done =
            if step.writes { fs::rename(step.staged(), &step.file) } else { fs::remove_file(&step.file) };
        unless_absent(&step.file, done)
            .map_err(|error| error.with_hint("run the command again to complete it"))?;
    }
    remove(&root.join(COMMITTED))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn project(files: &[(&str, &str)]) -> tempfile::TempDir {
        let root = tempfile::tempdir().unwrap();
        files.iter().for_each(|(name, text)| fs::write(root.path().join(name), text).unwrap());
        root
    }

    fn listing(root: &Path) -> String {
        let describe = |file: PathBuf| {
            format!("{}={}", file.file_name().unwrap().display(), fs::read_to_string(&file).unwrap())
        };
        let mut files: Vec<_> =
            fs::read_dir(root).unwrap().map(|entry| describe(entry.unwrap().path())).collect();
        files.sort();
        files.join(" ")
    }

    const JOURNAL: &str = "lockwright journal 1\0+a\0+b\0-c";

    #[test]
    fn a_kill_before_the_commit_is_undone() {
        for journal in [JOURNAL, &JOURNAL[..23]] {
            let root =
                project(&[(PREPARING, journal), ("a", "old"), ("a.lockwright-new", "ne"), ("c", "old")]);
            assert!(!recover(root.path()).unwrap());
            assert_eq!(listing(root.path()), "a=old c=old");
        }
    }

    #[test]
    fn a_kill_after_the_commit_is_completed() {
        let root = project(&[(COMMITTED, JOURNAL), ("a", "new"), ("b.lockwright-new", "new"), ("c", "old")]);
        assert!(recover(root.path()).unwrap());
        assert_eq!(listing(root.path()), "a=new b=new");
    }

    #[test]
    fn a_file_that_cannot_be_written_leaves_all_as_they_were() {
        let root = project(&[("a", "old"), ("b", "a file, no folder"), ("c", "old")]);
        let files = [("a", Some(b"new".to_vec())), ("b/inside", Some(b"new".to_vec())), ("c", None)];
        commit(root.path(), &files.map(|(name, bytes)| (name.to_owned(), bytes)).into(), "c").unwrap_err();
        assert_eq!(listing(root.path()), "a=old b=a file, no folder c=old");
    }

    #[test]
    fn a_journal_cannot_reach_outside_the_project() {
        let outer = project(&[("kept", "old")]);
        let root = outer.path().join("project");
        fs::create_dir(&root).unwrap();
        fs::write(root.join(COMMITTED), "lockwright journal 1\0-../kept").unwrap();
        assert_eq!(recover(&root).unwrap_err().code(), "outside-project");
        assert!(outer.path().join("kept").exists());
    }
}
