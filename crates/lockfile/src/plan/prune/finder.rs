//! Which files a project's folders hold, as git would see them.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use super::git_index;
use super::plan::Plan;
use crate::path::ancestors;
use crate::{Error, Node, Project, Result, path};

pub(super) struct Finder {
    pub root: PathBuf,
    out: Option<PathBuf>,
    /// Every workspace's folder, and whether it is kept.
    owners: Arc<HashMap<String, bool>>,
    /// The kept workspaces' folders within the project.
    folders: Vec<String>,
}

#[derive(Default)]
pub(super) struct Found {
    pub files: Vec<String>,
    /// Kept workspaces whose folders are links to outside the project.
    pub elsewhere: Vec<String>,
}

impl Finder {
    pub fn new(plan: &Plan<'_>, project: &Project, out: &Path) -> Result<Self> {
        let root =
            project.root().canonicalize().map_err(|error| Error::io(project.root().display(), &error))?;
        let owners =
            plan.graph.workspaces().filter_map(|own| Some((own.path()?.to_owned(), plan.kept.has(own))));
        let folders = plan.workspaces().filter_map(Node::path).filter(|folder| path::is_inside(folder));
        let folders = folders.map(str::to_owned).collect();
        Ok(Self { root, out: out.canonicalize().ok(), owners: Arc::new(owners.collect()), folders })
    }

    pub fn is_workspace(&self, folder: &str) -> bool {
        self.owners.contains_key(folder)
    }

    /// Whether the workspace that a file or folder belongs to stays.
    pub fn keeps(&self, file: &str) -> bool {
        [file].into_iter().chain(ancestors(file)).chain(["."]).find_map(|folder| self.owners.get(folder))
            == Some(&true)
    }

    /// The kept workspaces' files: those that no pattern ignores, and those that git tracks all the same.
    pub fn sources(&self) -> Result<Found> {
        let mut found = Found::default();
        for folder in &self.folders {
            match self.root.join(folder).canonicalize() {
                Ok(real) if real.starts_with(&self.root) => found.files.extend(self.walk(folder, true)?),
                Ok(_) => found.elsewhere.push(folder.clone()),
                Err(_) => {}
            }
        }
        let (walked, mut tracked): (HashSet<&String>, _) = (found.files.iter().collect(), Vec::new());
        for file in git_index::tracked_files(&self.root) {
            let is_missed = self.keeps(&file) && !walked.contains(&file);
            if is_missed
                && path::is_inside(&file)
                && !file.split('/').any(is_never_copied)
                && self.is_own_file(&file)
            {
                tracked.push(file);
            }
        }
        found.files.append(&mut tracked);
        Ok(found)
    }

    /// Adds a file, or a folder's files as git would see them.
    pub fn include(&self, target: &str, found: &mut Found) -> Result<()> {
        let file = path::join(".", &target.replace('\\', "/"));
        match self.root.join(&file).canonicalize() {
            Ok(real) if !path::is_inside(&file) || !real.starts_with(&self.root) => {
                return Err(Error::new("outside-project", format!("`{target}` lies outside the project")));
            }
            Ok(real) if real.is_dir() => found.files.extend(self.walk(&file, true)?),
            Ok(_) => found.files.push(file),
            Err(_) => {
                let error =
                    Error::new("missing-file", format!("`{target}` is to be included, and does not exist"));
                return Err(error.with_hint("give its path from the project's root"));
            }
        }
        Ok(())
    }

    /// Whether a file or link is there, and no link above it leads elsewhere.
    fn is_own_file(&self, file: &str) -> bool {
        let full = self.root.join(file);
        full.symlink_metadata().is_ok_and(|metadata| !metadata.is_dir())
            && full.parent().is_some_and(|parent| parent.canonicalize().is_ok_and(|real| real == parent))
            && !self.out.as_ref().is_some_and(|out| full.starts_with(out))
    }

    /// The files below a folder, without the workspaces in it.
    pub fn walk(&self, folder: &str, as_git: bool) -> Result<Vec<String>> {
        let start = if folder == "." { self.root.clone() } else { self.root.join(folder) };
        let (root, owners, out) = (self.root.clone(), self.owners.clone(), self.out.clone());
        let mut walker = ignore::WalkBuilder::new(start);
        walker.standard_filters(false).require_git(false);
        walker.git_ignore(as_git).git_exclude(as_git).git_global(as_git).parents(as_git);
        walker.filter_entry(move |entry| {
            let is_workspace =
                || relative(&root, entry.path()).is_some_and(|path| owners.contains_key(&path));
            !(entry.file_name().to_str().is_some_and(is_never_copied)
                || out.as_deref() == Some(entry.path())
                || is_workspace())
        });
        let mut files = Vec::new();
        for entry in walker.build() {
            let entry = match entry {
                Ok(entry) => entry,
                Err(error) if error.is_io() => return Err(Error::new("io", error.to_string())),
                // Git too passes over a pattern that it cannot parse.
                Err(_) => continue,
            };
            if entry.depth() > 0 && entry.file_type().is_some_and(|kind| kind.is_file() || kind.is_symlink())
            {
                let file = relative(&self.root, entry.path()).ok_or_else(|| {
                    Error::new("encoding", "the file's name is not valid UTF-8")
                        .in_file(entry.path().display())
                })?;
                files.push(file);
            }
        }
        Ok(files)
    }
}

fn is_never_copied(name: &str) -> bool {
    matches!(
        name,
        ".git" | "node_modules" | ".pnp.cjs" | ".pnp.loader.mjs" | ".pnp.data.json" | "install-state.gz"
    ) || name.contains(".lockwright-")
}

fn relative(root: &Path, file: &Path) -> Option<String> {
    Some(file.strip_prefix(root).ok()?.to_str()?.replace(std::path::MAIN_SEPARATOR, "/"))
}
