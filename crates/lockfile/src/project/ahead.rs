//! Manifests that are read on a second thread, while the first scans the lockfile.

use std::borrow::Cow;
use std::sync::OnceLock;

use super::{Files, Folder, Manifest};
use crate::{Result, parallel};

/// The folder for a second thread to read, if one is worth starting.
fn shared_folder<'f>(files: &'f dyn Files, lockfile: &str) -> Option<&'f Folder> {
    files.on_disk().filter(|_| parallel::is_large(lockfile))
}

#[cfg(target_os = "linux")]
fn for_many_manifests(root: &Folder) -> impl Files {
    super::siblings::Siblings::new(root)
}

#[cfg(not(target_os = "linux"))]
fn for_many_manifests(root: &Folder) -> impl Files {
    root.clone()
}

/// Runs `scan`, and reads the members that the root's manifest names.
pub(crate) fn members_during(
    files: &dyn Files,
    lockfile: &str,
    root: Option<&Manifest>,
    read: fn(&dyn Files, &Manifest) -> Result<Vec<Manifest>>,
    scan: impl FnOnce() -> Result<()>,
) -> Result<Vec<Manifest>> {
    let Some(root) = root.filter(|root| root.workspaces().len() > 0) else {
        return scan().map(|()| Vec::new());
    };
    match shared_folder(files, lockfile) {
        Some(folder) => {
            let (scanned, members) = parallel::join(scan, || read(&for_many_manifests(folder), root));
            scanned.and(members)
        }
        None => scan().and_then(|()| read(files, root)),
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
        match shared_folder(files, lockfile) {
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
        if let Some(root) = self.files.on_disk().filter(|_| !slots.is_empty()) {
            fill(slots.iter().rev(), root, self.read);
        }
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
fn fill<'s>(slots: impl Iterator<Item = &'s Slot>, root: &Folder, read: Read) {
    let files = for_many_manifests(root);
    for (folder, slot) in slots.take_while(|(_, slot)| slot.get().is_none()) {
        // Not `get_or_init`, which would sleep while the other thread reads the same file.
        let _ = slot.set(read(&files, folder));
    }
}
