//! Which of the project's files a prune copies.

use std::collections::{BTreeMap, BTreeSet};

use super::finder::{Finder, Found};
use super::output::Content;
use super::plan::Plan;
use super::{configuration, typescript};
use crate::manager::lockfile_names;
use crate::{Project, Result, Source, Warning, path};

pub(super) type Tree = BTreeMap<String, Content>;

/// The files and folders that an install needs besides the manifests and settings, by their old paths.
pub(super) fn needed(plan: &Plan<'_>) -> BTreeSet<String> {
    let mut needed = plan.carried.take();
    for node in plan.kept.nodes() {
        let archive = node.resolved().and_then(|address| address.strip_prefix("file:"));
        let archive = archive.and_then(|address| address.split(['#', '?']).next()?.split("::").next());
        let is_needed = |folder: &&str| node.source() == Source::Directory || !path::is_inside(folder);
        needed.extend(archive.or(node.path().filter(is_needed)).map(|target| path::join(".", target)));
    }
    needed
}

/// Adds the `needed` files to `install`, and returns the kept workspaces' sources with what is to be included.
pub(super) fn collect(
    plan: &Plan<'_>,
    (project, finder): (&Project, &Finder),
    (needed, include): (&BTreeSet<String>, &[String]),
    mut found: Found,
    install: &mut Tree,
) -> Result<Tree> {
    let copier = Copier { plan, finder };
    for target in needed.iter().filter(|target| !finder.is_workspace(target) || !path::is_inside(target)) {
        copier.carry(target, install)?;
    }

    let mut sources = Tree::new();
    found.elsewhere.iter().try_for_each(|folder| copier.carry(folder, &mut sources))?;
    include.iter().try_for_each(|target| finder.include(target, &mut found))?;
    found.files.iter().try_for_each(|file| copier.add(file, &mut sources))?;
    typescript::warn_of_lost_paths(plan, finder, &found.files, &sources);
    // Any other lockfile describes the whole project, and could win over the new one.
    for name in lockfile_names().map(|(_, name)| name).chain([project.lockfile_name()]) {
        sources.remove(name);
    }
    Ok(sources)
}

struct Copier<'p> {
    plan: &'p Plan<'p>,
    finder: &'p Finder,
}

impl Copier<'_> {
    /// Copies a file or folder that an install needs, whether git sees it or not.
    fn carry(&self, target: &str, tree: &mut Tree) -> Result<()> {
        let warn = |code, problem| self.plan.warn(Warning::new(code, format!("`{target}` {problem}")));
        match self.finder.root.join(target).canonicalize() {
            _ if !path::is_inside(target) => {
                warn("outside-project", "lies outside the project, and is not copied")
            }
            Ok(real) if !real.starts_with(&self.finder.root) => {
                warn("outside-project", "links to outside the project, and is not copied");
            }
            Ok(real) if real.is_dir() => {
                self.finder.walk(target, false)?.iter().try_for_each(|file| self.add(file, tree))?
            }
            Ok(real) => self.insert(target, Content::Copy(real), tree)?,
            Err(_) => warn("missing-file", "is needed for an install, and does not exist"),
        }
        Ok(())
    }

    fn add(&self, file: &str, tree: &mut Tree) -> Result<()> {
        if self.plan.settled.borrow().contains(&*self.plan.moves.path(file)) {
            return Ok(());
        }
        let full = self.finder.root.join(file);
        let content = match (std::fs::read_link(&full), configuration::without_credentials(self.plan, file)?)
        {
            (Ok(target), _) => Content::Link(target),
            (_, Some(bytes)) => Content::Bytes(bytes),
            _ => Content::Copy(full),
        };
        self.insert(file, content, tree)
    }

    fn insert(&self, file: &str, content: Content, tree: &mut Tree) -> Result<()> {
        let new_path = self.plan.moves.path(file);
        if !self.plan.settled.borrow().contains(&*new_path) {
            tree.insert(new_path.into_owned(), content);
        }
        Ok(())
    }
}
