//! Which of the project's files a prune copies.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use foldhash::HashMap;

use super::output::Content;
use super::plan::ancestors;
use super::{Plan, configuration, git_index};
use crate::project::LOCKFILE_NAMES;
use crate::{Error, Node, Project, Result, Source, Warning, path};

pub(super) type Tree = BTreeMap<String, Content>;

/// Adds to `install` the further files that an install needs, and returns the kept workspaces' sources.
pub(super) fn collect(plan: &Plan<'_>, project: &Project, out: &Path, install: &mut Tree) -> Result<Tree> {
    let root = project.root().canonicalize().map_err(|error| Error::io(project.root().display(), &error))?;
    let owners = plan.graph.workspaces().filter_map(|own| Some((own.path()?.to_owned(), plan.keeps(own))));
    let copier = Copier { plan, root, out: out.canonicalize().ok(), owners: Arc::new(owners.collect()) };

    let kept = plan.graph.nodes().filter(|&node| plan.keeps(node));
    let mut needed = plan.carried.take();
    for node in kept {
        let archive = node.resolved().and_then(|address| address.strip_prefix("file:"));
        let archive = archive.and_then(|address| address.split(['#', '?']).next()?.split("::").next());
        let is_needed = |folder: &&str| node.source() == Source::Directory || !path::is_inside(folder);
        needed.extend(archive.or(node.path().filter(is_needed)).map(|target| path::join(".", target)));
    }
    for target in
        needed.iter().filter(|target| !copier.owners.contains_key(*target) || !path::is_inside(target))
    {
        copier.carry(target, install)?;
    }

    let mut sources = Tree::new();
    for folder in plan.workspaces().filter_map(Node::path).filter(|folder| path::is_inside(folder)) {
        copier.walk(folder, true, &mut sources)?;
    }
    for file in git_index::tracked_files(&copier.root) {
        let owner = ancestors(&file).chain(["."]).find_map(|folder| copier.owners.get(folder));
        let is_missed = owner == Some(&true) && !sources.contains_key(&*plan.new_path(&file));
        if is_missed
            && path::is_inside(&file)
            && !file.split('/').any(is_never_copied)
            && copier.is_own_file(&file)
        {
            copier.add(&file, &mut sources)?;
        }
    }
    // Any other lockfile describes the whole project, and could win over the new one.
    for name in LOCKFILE_NAMES.map(|(_, name)| name).into_iter().chain([project.lockfile_name()]) {
        sources.remove(name);
    }
    Ok(sources)
}

fn is_never_copied(name: &str) -> bool {
    matches!(
        name,
        ".git" | "node_modules" | ".pnp.cjs" | ".pnp.loader.mjs" | ".pnp.data.json" | "install-state.gz"
    )
}

struct Copier<'p> {
    plan: &'p Plan<'p>,
    root: PathBuf,
    out: Option<PathBuf>,
    /// Every workspace's folder, and whether it is kept.
    owners: Arc<HashMap<String, bool>>,
}

impl Copier<'_> {
    /// Copies a file or folder that an install needs, whether git sees it or not.
    fn carry(&self, target: &str, tree: &mut Tree) -> Result<()> {
        let warn = |code, problem| self.plan.warn(Warning::new(code, format!("`{target}` {problem}")));
        match self.root.join(target).canonicalize() {
            _ if !path::is_inside(target) => {
                warn("outside-project", "lies outside the project, and is not copied")
            }
            Ok(real) if !real.starts_with(&self.root) => {
                warn("outside-project", "links to outside the project, and is not copied");
            }
            Ok(real) if real.is_dir() => self.walk(target, false, tree)?,
            Ok(real) => self.insert(target, Content::Copy(real), tree)?,
            Err(_) => warn("missing-file", "is needed for an install, and does not exist"),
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

    /// Copies a folder, without the workspaces in it.
    fn walk(&self, folder: &str, as_git: bool, tree: &mut Tree) -> Result<()> {
        let start = if folder == "." { self.root.clone() } else { self.root.join(folder) };
        match start.canonicalize() {
            Ok(real) if real.starts_with(&self.root) => {}
            Ok(_) => return self.carry(folder, tree),
            Err(_) => return Ok(()),
        }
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
                self.add(&file, tree)?;
            }
        }
        Ok(())
    }

    fn add(&self, file: &str, tree: &mut Tree) -> Result<()> {
        if self.plan.settled.borrow().contains(&*self.plan.new_path(file)) {
            return Ok(());
        }
        let full = self.root.join(file);
        let content = match (std::fs::read_link(&full), configuration::without_credentials(self.plan, file)?)
        {
            (Ok(target), _) => Content::Link(target),
            (_, Some(bytes)) => Content::Bytes(bytes),
            _ => Content::Copy(full),
        };
        self.insert(file, content, tree)
    }

    fn insert(&self, file: &str, content: Content, tree: &mut Tree) -> Result<()> {
        let new_path = self.plan.new_path(file);
        if !self.plan.settled.borrow().contains(&*new_path) {
            tree.insert(new_path.into_owned(), content);
        }
        Ok(())
    }
}

fn relative(root: &Path, file: &Path) -> Option<String> {
    Some(file.strip_prefix(root).ok()?.to_str()?.replace(std::path::MAIN_SEPARATOR, "/"))
}
