//! Changing a project's files so that all change or none do, even if the process is killed, and so that no
//! edit of anyone else's is overwritten.
//!
//! Under the folder's lock, each file is first compared with what the plan was made from. A journal then
//! records what each file was and will be, and each new content is put beside its file. Renaming the journal
//! commits; only then are the files replaced. The next run undoes a journal that was not committed. It completes
//! one that was, if every file is still as the journal has it, and otherwise changes nothing.

mod journal;
mod step;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};

use super::atomic;
use super::lock::{LOCK_FILE, Lock};
use crate::base::windows;
use crate::project::{Files, Folder};
use crate::{Error, Result, parallel};
use journal::{Journal, Record, State};
use step::{Progress, STAGED, Step};

const PREPARING: &str = ".lockwright-preparing";
const COMMITTED: &str = ".lockwright-committed";

/// A disk syncs many files in about the time of one.
const SYNCING_THREADS: usize = 16;

/// Files by their paths from the project's root. `None` is no file.
pub(crate) type Contents = BTreeMap<String, Option<Vec<u8>>>;

/// Changes to a project that are not yet on disk.
#[derive(Debug)]
pub(crate) struct Transaction {
    pub root: PathBuf,
    /// The files that the plan was made from, as they were. Those in `after` are among them.
    pub before: Contents,
    pub after: Contents,
    /// The file that changes after all others. Removals come after writes.
    pub last: String,
    /// Tells a later run whether it is asked for the same thing.
    pub purpose: String,
}

impl Transaction {
    /// Fails with `changed` if a file is no longer as it was read.
    pub fn commit(&self) -> Result<()> {
        if self.after.is_empty() {
            return Ok(());
        }
        let _lock = begin(&self.root)?;
        let files = Folder(self.root.clone());
        for (path, bytes) in &self.before {
            require_unchanged(&files, path, bytes.as_deref())?;
        }
        let journal = self.journal();
        let steps = steps(&self.root, &journal)?;
        match self.prepare(&journal, &steps) {
            Ok(()) => complete(&self.root, &steps),
            Err(error) => undo(&self.root, &steps).and(Err(error)),
        }
    }

    fn journal(&self) -> Journal {
        let record = |(path, bytes): (&String, &Option<Vec<u8>>)| Record {
            path: path.clone(),
            before: State::of(self.before.get(path).and_then(Option::as_deref)),
            after: State::of(bytes.as_deref()),
        };
        let mut records: Vec<Record> = self.after.iter().map(record).collect();
        records.sort_by_key(|record| (record.after == State::Absent, record.path == self.last));
        Journal { purpose: self.purpose.clone(), records }
    }

    /// Everything up to the commit, which changes none of the project's files.
    fn prepare(&self, journal: &Journal, steps: &[Step<'_>]) -> Result<()> {
        let mut written = BTreeSet::new();
        if let Some(step) = steps.iter().find(|step| !written.insert(&step.file)) {
            let message = format!("`{}` is linked to another file that would change too", step.record.path);
            return Err(Error::new("io", message).with_hint("replace the link by a copy"));
        }
        let preparing = self.root.join(PREPARING);
        let failed = |error| Error::io(preparing.display(), &error);
        let mut file = fs::File::create_new(&preparing).map_err(failed)?;
        file.write_all(journal.print().as_bytes()).and_then(|()| file.sync_all()).map_err(failed)?;
        drop(file);
        let staged = parallel::map_on(SYNCING_THREADS, steps, |step| {
            self.after[&step.record.path].as_ref().map_or(Ok(()), |bytes| step.stage(bytes))
        });
        staged.into_iter().collect::<Result<()>>()?;
        sync_folders(steps.iter())?;
        windows::rename(&preparing, &self.root.join(COMMITTED)).map_err(failed)
    }
}

/// Replaces one file, which needs no journal, if it still holds `old`. Fails with `changed` if it does not.
pub fn replace(file: &Path, old: &[u8], new: &[u8]) -> Result<()> {
    let folder = atomic::folder_of(file);
    let _lock = begin(folder)?;
    let name = file.file_name().unwrap_or_default().to_string_lossy();
    require_unchanged(&Folder(folder.into()), &name, Some(old))?;
    let target = atomic::follow_links(file);
    let staged = step::staged(&target);
    if let Err(error) = step::stage(&target, new).and_then(|()| windows::rename(&staged, &target)) {
        // The first error is the one to tell.
        let _ = step::remove(&staged);
        return Err(Error::io(file.display(), &error));
    }
    sync(atomic::folder_of(&target))
}

/// Takes the lock for a new transaction.
fn begin(root: &Path) -> Result<Lock> {
    let lock = Lock::take(root)?;
    undo_uncommitted(root)?;
    if root.join(COMMITTED).is_file() { Err(interrupted(root)) } else { Ok(lock) }
}

fn require_unchanged(files: &Folder, path: &str, bytes: Option<&[u8]>) -> Result<()> {
    if files.read(path)?.as_deref() == bytes {
        return Ok(());
    }
    Err(Error::new("changed", "nothing was written, since this file has changed since it was read")
        .in_file(files.describe(path))
        .with_hint("let the other program finish, and run the command again"))
}

/// Refuses a project whose files are partly replaced. A run that is replacing them now is waited for.
pub(crate) fn require_whole(root: &Path) -> Result<()> {
    if root.join(COMMITTED).is_file() {
        // In a folder that cannot be written to, no run is at work.
        drop(Lock::take(root));
    }
    if root.join(COMMITTED).is_file() { Err(interrupted(root)) } else { Ok(()) }
}

fn interrupted(root: &Path) -> Error {
    Error::new("interrupted", "an earlier run was interrupted while it wrote the project's files")
        .in_file(root.display())
        .with_hint("run that command again, and not as a dry run, to complete it")
}

/// Deals with what an interrupted run left in `root`, and returns its purpose if it was completed.
///
/// One that has changed no file yet is dropped if another purpose is `wanted`.
pub(crate) fn recover(root: &Path, wanted: Option<&str>) -> Result<Option<String>> {
    if ![LOCK_FILE, PREPARING, COMMITTED].iter().any(|name| root.join(name).is_file()) {
        return Ok(None);
    }
    let _lock = Lock::take(root)?;
    undo_uncommitted(root)?;
    let Some(text) = read_journal(root, COMMITTED)? else { return Ok(None) };
    let in_journal = |error: Error| {
        let hint = format!("restore the project from version control, and delete `{COMMITTED}`");
        error.in_file(root.join(COMMITTED).display()).with_hint(hint)
    };
    let journal = Journal::parse(&text).map_err(in_journal)?;
    let steps = steps(root, &journal).map_err(in_journal)?;
    let progress = steps.iter().map(Step::progress).collect::<Result<Vec<_>>>()?;
    if progress.iter().any(|stage| matches!(stage, Progress::Edited | Progress::Unstaged)) {
        return Err(cannot_resume(&steps, &progress).in_file(root.join(COMMITTED).display()));
    }
    let is_unwanted = wanted.is_some_and(|wanted| !journal.purpose.is_empty() && wanted != journal.purpose);
    if is_unwanted && !progress.contains(&Progress::Done) {
        // Taking the commit back first lets a kill during the undo end in an undo.
        let preparing = root.join(PREPARING);
        windows::rename(&root.join(COMMITTED), &preparing)
            .map_err(|error| Error::io(preparing.display(), &error))?;
        return undo(root, &steps).map(|()| None);
    }
    let mut open = Vec::new();
    for (step, progress) in steps.into_iter().zip(progress) {
        if progress == Progress::Ready { open.push(step) } else { step.unstage()? }
    }
    complete(root, &open)?;
    Ok(Some(journal.purpose))
}

fn cannot_resume(steps: &[Step<'_>], progress: &[Progress]) -> Error {
    let mut message = "an interrupted run cannot be completed, so nothing was changed".to_owned();
    for (step, progress) in steps.iter().zip(progress) {
        let standing = match (progress, step.writes()) {
            (Progress::Edited, _) => "has been changed since",
            (Progress::Unstaged, _) if step.record.before == State::Unrecorded => {
                "has no new content waiting"
            }
            (Progress::Unstaged, _) => "is as before, and its new content is gone",
            (Progress::Ready, _) => "is as before",
            (Progress::Done, true) if step.record.before == State::Absent => "was created",
            (Progress::Done, true) => "was replaced",
            (Progress::Done, false) => "was removed",
        };
        message += &format!("\n`{}` {standing}", step.record.path);
    }
    Error::new("interrupted", message).with_hint(format!(
        "to start again, save your own edits, restore these files from version control, and delete those \
         that were created, each `*{STAGED}` and `{COMMITTED}`"
    ))
}

fn read_journal(root: &Path, name: &str) -> Result<Option<String>> {
    Ok(Folder(root.into()).read(name)?.map(|bytes| String::from_utf8_lossy(&bytes).into_owned()))
}

fn steps<'j>(root: &Path, journal: &'j Journal) -> Result<Vec<Step<'j>>> {
    let root = root.canonicalize().map_err(|error| Error::io(root.display(), &error))?;
    journal.records.iter().map(|record| Step::new(&root, record)).collect()
}

fn undo_uncommitted(root: &Path) -> Result<()> {
    let Some(text) = read_journal(root, PREPARING)? else { return Ok(()) };
    // The journal itself may be cut off, and then nothing was staged yet.
    let journal = Journal::parse(&text).unwrap_or_default();
    undo(root, &steps(root, &journal).unwrap_or_default())
}

fn undo(root: &Path, steps: &[Step<'_>]) -> Result<()> {
    steps.iter().try_for_each(Step::unstage)?;
    step::remove(&root.join(PREPARING))
}

/// The commit is on the disk before any file is replaced, and every new file before any is removed.
fn complete(root: &Path, steps: &[Step<'_>]) -> Result<()> {
    let hinted = |error: Error| error.with_hint("run the command again to complete it");
    sync(root).map_err(hinted)?;
    for writes in [true, false] {
        let part = steps.iter().filter(|step| step.writes() == writes);
        part.clone().try_for_each(Step::apply).and_then(|()| sync_folders(part)).map_err(hinted)?;
    }
    step::remove(&root.join(COMMITTED))
}

fn sync_folders<'s>(steps: impl Iterator<Item = &'s Step<'s>>) -> Result<()> {
    let folders: BTreeSet<&Path> = steps.map(|step| atomic::folder_of(&step.file)).collect();
    parallel::map_on(SYNCING_THREADS, &Vec::from_iter(folders), |folder| sync(folder)).into_iter().collect()
}

fn sync(folder: &Path) -> Result<()> {
    atomic::sync_folder(folder).map_err(|error| Error::io(folder.display(), &error))
}
