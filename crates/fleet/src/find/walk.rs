//! Decides what a folder or a file is, and so how it is searched.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use foldhash::HashSet;
use lockwright_inventory::internal::{COREPACK_MARKER, PNP_FILES, is_archive, is_package_folder};
use lockwright_lockfile::internal::Folder;
use lockwright_lockfile::{Error, Result, Warning};

use super::manifest::MANIFESTS;
use super::{Search, sbom};
use crate::answer::Place;
use crate::discover::{Listing, Step, Task, child, is_lockfile_name};
use crate::summary::PassedOver;

const TAR_ENDINGS: [&str; 7] = [".tar", ".tar.gz", ".tgz", ".tar.zst", ".tzst", ".tar.zstd", ".oci"];
/// Archives that may hold packages, and that a scan cannot open.
const OTHER_ENDINGS: [&str; 7] = [".zip", ".asar", ".vsix", ".tar.xz", ".tar.bz2", ".7z", ".squashfs"];

/// What the folders above one have shown.
#[derive(Clone, Default)]
pub(crate) struct Surroundings {
    /// The real path of the folder that the search started from.
    start: PathBuf,
    /// The search of a repository's past covers it.
    is_versioned: bool,
    /// The scan of an installed tree covers it.
    is_scanned: bool,
    is_in_project: bool,
    /// For each lockfile above, the folders whose dependencies it locks.
    locked: Vec<Arc<HashSet<PathBuf>>>,
}

impl Surroundings {
    fn add_locked(&mut self, folder: &Path, members: &[String]) {
        let members = members
            .iter()
            .map(|member| if member == "." { folder.to_owned() } else { child(folder, member) });
        self.locked.push(Arc::new(members.collect()));
    }

    fn locks(&self, folder: &Path) -> bool {
        self.locked.iter().any(|members| members.contains(folder))
    }
}

impl Search<'_> {
    /// Takes a path that the user has given.
    pub(super) fn start(&mut self, task: &Task, more: &mut Vec<Task>) -> Result<()> {
        let path = &task.path;
        if !path.is_dir() {
            return self.file(task, more);
        }
        let start = path.canonicalize().map_err(|error| Error::io(path.display(), &error))?;
        let is_versioned = self.history && is_below_repository(&start);
        more.extend(is_versioned.then(|| task.then(Step::History)));
        let mut surroundings = Surroundings { start, is_versioned, ..Surroundings::default() };
        if self.lockfiles_on_disk(path).is_empty() {
            match self.lockfile_above(path) {
                Ok(members) => surroundings.add_locked(path, &members),
                // A folder of projects is not at fault for a stray lockfile above it.
                Err(error) if path.join(MANIFESTS[0]).is_file() => self.answer.fail(error),
                Err(_) => {}
            }
        }
        more.push(task.then(Step::Search(Arc::new(surroundings))));
        Ok(())
    }

    /// A file that is given by name is told by its content, and is a lockfile if it is nothing else.
    fn file(&mut self, task: &Task, more: &mut Vec<Task>) -> Result<()> {
        let (path, name) = (&task.path, task.path.file_name().unwrap_or_default().to_string_lossy());
        if MANIFESTS.contains(&&*name) && path.is_file() {
            return self.given_manifest(path, &name);
        }
        if !is_lockfile_name(&*name) && path.is_file() {
            if is_archive(&start_of(path).map_err(|error| Error::io(path.display(), &error))?) {
                return self.archive(path);
            } else if self.sbom_file(path)? {
                return Ok(());
            }
        }
        more.push(task.then(Step::Read));
        more.extend((self.history && path.is_file()).then(|| task.then(Step::History)));
        Ok(())
    }

    /// A manifest stands for its project, which a lockfile tells better.
    fn given_manifest(&mut self, path: &Path, name: &str) -> Result<()> {
        let folder = path.parent().filter(|parent| *parent != Path::new("")).unwrap_or(Path::new("."));
        let lockfiles = self.lockfiles_on_disk(folder);
        for lockfile in &lockfiles {
            self.lockfile(&child(folder, lockfile))?;
        }
        if lockfiles.is_empty() && !self.lockfile_above(folder)?.iter().any(|member| member == ".") {
            self.answer.place = Place::other_file(path);
            self.manifest(&Folder(folder.to_owned()), name, "", false)?;
        }
        Ok(())
    }

    pub(super) fn folder(
        &mut self,
        task: &Task,
        above: &Arc<Surroundings>,
        more: &mut Vec<Task>,
    ) -> Result<()> {
        let listing = Listing::of(&task.path, self.answer)?;
        let mut here = Arc::clone(above);
        let is_bare = listing.is_bare_repository();
        if self.history && (is_bare || listing.has_git()) {
            more.push(task.then(Step::History));
            Arc::make_mut(&mut here).is_versioned = true;
        }
        // The folder of the search may be given as `.`.
        let real_name = if task.path.file_name().is_some() { &task.path } else { &above.start };
        if is_bare || listing.has_only_git() {
            more.push(task.then(Step::Head));
        } else if listing.has_file("oci-layout") {
            more.push(task.then(Step::Archive));
        } else if is_package_folder(real_name) || listing.has_file(COREPACK_MARKER) {
            more.extend((!above.is_scanned).then(|| task.then(Step::Installed)));
        } else {
            self.project(&task.path, &listing, &mut here);
            self.entries(task, &listing, here, more);
        }
        Ok(())
    }

    /// Searches the folder's lockfiles, or its manifests if nothing locks them.
    fn project(&mut self, folder: &Path, listing: &Listing, here: &mut Arc<Surroundings>) {
        let lockfiles =
            self.lockfiles(&Folder(folder.to_owned()), |name| listing.has_named_file(folder, name));
        let manifests = MANIFESTS.into_iter().filter(|name| listing.has_file(name));
        if !lockfiles.is_empty() && self.history && !here.is_versioned {
            let warning =
                Warning::new("no-history", "it is in no git repository, so it has no past to search");
            self.answer.pass_over(PassedOver::NoPast, warning);
        }
        for name in &lockfiles {
            match self.lockfile(&child(folder, name)) {
                Ok(members) => Arc::make_mut(here).add_locked(folder, &members),
                Err(error) => self.answer.fail(error),
            }
        }
        for name in manifests.clone().filter(|_| lockfiles.is_empty() && !here.locks(folder)) {
            self.answer.place = Place::other_file(&folder.join(name));
            let searched = self.manifest(&Folder(folder.to_owned()), name, "", here.is_in_project);
            searched.unwrap_or_else(|error| self.answer.fail(error));
        }
        if !here.is_in_project && lockfiles.len() + manifests.count() > 0 {
            Arc::make_mut(here).is_in_project = true;
        }
    }

    /// Adds the tasks for what a folder holds.
    fn entries(&mut self, task: &Task, listing: &Listing, mut here: Arc<Surroundings>, more: &mut Vec<Task>) {
        let has_install =
            listing.has_folder("node_modules") || PNP_FILES.iter().any(|name| listing.has_file(name));
        if has_install && !here.is_scanned {
            more.push(task.then(Step::Installed));
            Arc::make_mut(&mut here).is_scanned = true;
        }
        for name in &listing.linked_folders {
            let leads_out =
                task.path.join(name).canonicalize().is_ok_and(|real| !real.starts_with(&here.start));
            if leads_out && name == "node_modules" {
                more.push(task.within(name, Step::Installed));
            } else if leads_out {
                self.answer.passed_over.push(PassedOver::Link);
            }
        }
        // Yarn's zips are searched through its map.
        let is_cache = task.path.ends_with(".yarn/cache");
        for file in &listing.files {
            let name = file.to_string_lossy();
            if has_ending(&name, &TAR_ENDINGS) {
                more.push(task.within(file, Step::Archive));
            } else if has_ending(&name, &OTHER_ENDINGS) && !is_cache {
                self.answer.passed_over.push(PassedOver::OtherArchive);
            } else if sbom::may_be_one(&name) && self.is_sbom(&task.path.join(file), &name) {
                more.push(task.within(file, Step::Sbom));
            }
        }
        more.extend(listing.subfolders().map(|name| task.within(name, Step::Search(Arc::clone(&here)))));
    }

    fn is_sbom(&mut self, file: &Path, name: &str) -> bool {
        let start = start_of(file).inspect_err(|_| self.answer.passed_over.push(PassedOver::Unreadable));
        start.is_ok_and(|start| sbom::is_named_like_one(name) || sbom::starts_like_one(&start))
    }
}

pub(super) fn is_archive_name(name: &str) -> bool {
    has_ending(name, &TAR_ENDINGS) || has_ending(name, &OTHER_ENDINGS)
}

pub(super) fn has_ending(name: &str, endings: &[&str]) -> bool {
    let end = |length: usize| name.get(name.len().checked_sub(length)?..);
    endings.iter().any(|ending| end(ending.len()).is_some_and(|end| end.eq_ignore_ascii_case(ending)))
}

fn start_of(file: &Path) -> io::Result<Vec<u8>> {
    let mut start = Vec::with_capacity(sbom::START_BYTES);
    File::open(file)?.take(sbom::START_BYTES as u64).read_to_end(&mut start)?;
    Ok(start)
}

/// Whether the real `folder` is inside a work tree. Its top is not: that is noticed when it is listed.
fn is_below_repository(folder: &Path) -> bool {
    folder.ancestors().position(|folder| folder.join(".git").exists()).is_some_and(|levels| levels > 0)
}
