//! Searches a clone that has no work tree, at its head.

use std::collections::BTreeMap;
use std::path::Path;

use foldhash::HashSet;
use lockwright_lockfile::internal::{Files, Manifest, path};
use lockwright_lockfile::{Graph, Result, Source, Warning};
use lockwright_report::diff::git::Repository;

use super::hits::{self, Hit, Status, Trail};
use super::manifest::MANIFESTS;
use super::rows::{self, FoundIn};
use super::{Search, lockfile, sbom, walk};
use crate::answer::Place;
use crate::summary::{PassedOver, Searched};
use crate::wanted::Match;

const REMARK: &str = "at HEAD";

/// One commit's files, and what the folders searched so far have shown.
struct Head<'h> {
    clone: &'h Path,
    files: &'h dyn Files,
    projects: HashSet<&'h str>,
    /// The folders whose dependencies a lockfile locks.
    locked: HashSet<String>,
}

impl Search<'_> {
    pub(super) fn head(&mut self, clone: &Path) -> Result<()> {
        let repository = Repository::open(clone)?;
        let Ok(revision) = repository.at("HEAD") else {
            let warning =
                Warning::new("no-head", "its `HEAD` names no commit, so only its past can be searched");
            self.answer.pass_over(PassedOver::NoHead, warning);
            return Ok(());
        };
        self.answer.searched.push(Searched::Head);
        let listing = repository.run(&["ls-tree", "-r", "-z", "--name-only", "--full-tree", "HEAD"])?;
        let (installed, own): (Vec<&str>, Vec<&str>) = listing
            .split_terminator('\0')
            .partition(|file| file.split('/').any(|part| part == "node_modules"));
        // As paths, folders sort before what is in them.
        let mut folders: BTreeMap<&Path, (&str, Vec<&str>)> = BTreeMap::new();
        for (folder, name) in own.into_iter().map(split) {
            folders.entry(Path::new(folder)).or_insert((folder, Vec::new())).1.push(name);
        }
        let mut head =
            Head { clone, files: &revision, projects: HashSet::default(), locked: HashSet::default() };
        folders.values().for_each(|(folder, names)| self.committed_folder(&mut head, folder, names));
        self.committed_packages(&head, &installed);
        Ok(())
    }

    fn committed_folder<'h>(&mut self, head: &mut Head<'h>, folder: &'h str, names: &[&str]) {
        let (files, on_disk) = (Within { files: head.files, folder }, head.clone.join(folder));
        let lockfiles = self.lockfiles(&files, |name| names.contains(&name));
        for name in &lockfiles {
            self.answer.place = Place { lockfile: Some(name.clone()), ..Place::folder(&on_disk) };
            match self.committed_lockfile(&files, name) {
                Ok(members) => head.locked.extend(members.iter().map(|member| path::join(folder, member))),
                Err(error) => self.answer.fail(error),
            }
        }
        let is_locked = !lockfiles.is_empty() || head.locked.contains(folder);
        let mut above = std::iter::successors(Some(folder), |&it| (it != ".").then(|| split(it).0));
        let is_nested = above.any(|folder| head.projects.contains(folder));
        for &name in names {
            let searched = if MANIFESTS.contains(&name) && !is_locked {
                self.answer.place = Place::other_file(&on_disk.join(name));
                self.manifest(&files, name, "at HEAD, without a lockfile", is_nested)
            } else if sbom::may_be_one(name) {
                self.answer.place = Place::other_file(&on_disk.join(name));
                self.committed_sbom(&files, name)
            } else {
                self.answer
                    .passed_over
                    .extend(walk::is_archive_name(name).then_some(PassedOver::CommittedArchive));
                Ok(())
            };
            searched.unwrap_or_else(|error| self.answer.fail(error));
        }
        if is_locked || MANIFESTS.iter().any(|manifest| names.contains(manifest)) {
            head.projects.insert(folder);
        }
    }

    fn committed_lockfile(&mut self, files: &dyn Files, name: &str) -> Result<Vec<String>> {
        self.answer.searched.push(Searched::Lockfile);
        let graph = Graph::from_files_as(files, name, self.filter.manager)?;
        self.answer.place.manager = graph.lockfile().map(|lockfile| lockfile.manager);
        self.graph(&graph, REMARK, |_| true)?;
        Ok(lockfile::locked_folders(&graph))
    }

    /// A partial clone lacks most files, and few of them are SBOMs.
    fn committed_sbom(&mut self, files: &dyn Files, name: &str) -> Result<()> {
        match files.read(name) {
            Ok(Some(bytes)) if sbom::starts_like_one(&bytes) || sbom::is_named_like_one(name) => {
                self.sbom(bytes, name).map(drop)
            }
            Ok(_) => Ok(()),
            Err(_) => {
                self.answer.passed_over.push(PassedOver::Unreadable);
                Ok(())
            }
        }
    }

    /// Searches the manifests in a `node_modules` that was committed.
    fn committed_packages(&mut self, head: &Head<'_>, files: &[&str]) {
        let folders: Vec<&str> = files.iter().filter_map(|file| installed_folder(file)).collect();
        if folders.is_empty() || !self.filter.workspaces.is_empty() {
            return;
        }
        self.answer.searched.push(Searched::Tree);
        self.answer.place = Place::folder(head.clone);
        let mut found: BTreeMap<Hit, Trail> = BTreeMap::new();
        for folder in folders {
            let Ok(Some(manifest)) = Manifest::read(head.files, folder) else {
                let warning = Warning::new("unreadable-manifest", format!("skipped `{folder}`"));
                self.answer.pass_over(PassedOver::Unreadable, warning);
                continue;
            };
            let name = manifest.name().unwrap_or("");
            match self.wanted.includes(name, manifest.version()) {
                Match::Yes => {
                    let hit = Hit::alone(name, manifest.version(), Source::Registry, Status::Installed);
                    found.entry(hit).or_default().locations.push(folder.to_owned());
                }
                Match::Unknown => self.doubt(hits::unknown_version(folder)),
                Match::No => {}
            }
        }
        rows::write(self.answer, FoundIn::Tree, "installed, at HEAD", &Vec::from_iter(found));
    }
}

/// The folder of `node_modules/NAME/package.json`.
fn installed_folder(file: &str) -> Option<&str> {
    let folder = file.strip_suffix("/package.json")?;
    let (_, name) = folder.rsplit_once("node_modules/")?;
    (name.matches('/').count() == usize::from(name.starts_with('@'))).then_some(folder)
}

/// The folder and the name.
pub(super) fn split(file: &str) -> (&str, &str) {
    file.rsplit_once('/').unwrap_or((".", file))
}

/// The files of a project that is in a folder of others.
pub(super) struct Within<'w> {
    pub files: &'w dyn Files,
    pub folder: &'w str,
}

impl Files for Within<'_> {
    fn read(&self, file: &str) -> Result<Option<Vec<u8>>> {
        self.files.read(&path::join(self.folder, file))
    }

    fn folders(&self, folder: &str) -> Result<Vec<String>> {
        self.files.folders(&path::join(self.folder, folder))
    }

    fn describe(&self, file: &str) -> String {
        self.files.describe(&path::join(self.folder, file))
    }
}
