//! Searches the lockfiles of one project.

use std::path::Path;

use lockwright_lockfile::internal::{Files, Folder, choose_lockfile, lockfile_names, path};
use lockwright_lockfile::{Graph, Node, Project, Result, Source};

use super::Search;
use super::hits::{self, Hit};
use super::manifest::MANIFESTS;
use super::rows::{self, FoundIn};
use crate::answer::Place;
use crate::summary::Searched;

/// The folders whose dependencies a lockfile locks, from its own.
pub(super) fn locked_folders(graph: &Graph) -> Vec<String> {
    let is_locked =
        |node: &Node<'_>| node.source() == Source::Workspace || node.dependencies().next().is_some();
    graph.nodes().filter(is_locked).filter_map(Node::path).map(str::to_owned).collect()
}

impl Search<'_> {
    /// Every lockfile in a folder, since somebody may install from any of them, and the one that a setting names.
    pub(super) fn lockfiles(&self, files: &dyn Files, exists: impl Fn(&str) -> bool) -> Vec<String> {
        let usual =
            lockfile_names().map(|(_, name)| name).filter(|name| exists(name) && self.filter.admits(name));
        let mut names: Vec<String> = usual.map(str::to_owned).collect();
        if MANIFESTS.iter().any(|name| exists(name)) {
            // What keeps a manager from choosing is reported when its lockfile or the manifest is read.
            let chosen = choose_lockfile(files, self.filter.manager, exists).ok().flatten();
            names.extend(chosen.map(|located| located.name).filter(|name| !names.contains(name)));
        }
        names
    }

    pub(super) fn lockfiles_on_disk(&self, folder: &Path) -> Vec<String> {
        self.lockfiles(&Folder(folder.to_owned()), |name| folder.join(name).is_file())
    }

    /// Searches a lockfile on disk, and returns the folders that it locks.
    pub(super) fn lockfile(&mut self, file: &Path) -> Result<Vec<String>> {
        let graph = self.answer.load(&Project::locate_as(file, self.filter.manager)?)?;
        self.graph(&graph, "", |_| true)?;
        Ok(locked_folders(&graph))
    }

    /// Searches the workspaces in `folder` of a project whose lockfile is above it, and returns their folders.
    pub(super) fn lockfile_above(&mut self, folder: &Path) -> Result<Vec<String>> {
        let project = match Project::locate_as(folder, self.filter.manager) {
            Err(error) if error.code() == "no-lockfile" => return Ok(Vec::new()),
            located => located?,
        };
        let (graph, real) = (project.load()?, folder.canonicalize().unwrap_or_default());
        let within = Place::folder(real.strip_prefix(project.root()).unwrap_or(&real)).project;
        let is_within = |member: &str| path::is_inside(&path::relative(&within, member));
        let members = locked_folders(&graph).into_iter().filter(|member| is_within(member));
        let members: Vec<String> = members.map(|member| path::relative(&within, &member)).collect();
        if !members.is_empty() {
            self.answer.searched.push(Searched::Lockfile);
            self.answer.place = Place {
                lockfile: Some(project.lockfile_name().to_owned()),
                manager: graph.lockfile().map(|lockfile| lockfile.manager),
                ..Place::folder(&folder.join(path::relative(&within, ".")))
            };
            self.graph(&graph, "", |hit| hit.workspace.as_deref().is_none_or(is_within))?;
        }
        Ok(members)
    }

    /// Writes the hits in the graph of the lockfile that is the answer's place.
    pub(super) fn graph(
        &mut self,
        graph: &Graph,
        remark: &str,
        is_kept: impl Fn(&Hit) -> bool,
    ) -> Result<()> {
        let Some(selection) = self.selection(graph)? else { return Ok(()) };
        let mut hits = hits::locked(graph, self.wanted, &selection, |warning| self.doubt(warning))?;
        hits.retain(|(hit, _)| is_kept(hit));
        if !hits.is_empty() {
            graph.warnings().iter().for_each(|warning| self.answer.warn(warning.clone()));
        }
        rows::write(self.answer, FoundIn::Lockfile, remark, &hits);
        Ok(())
    }
}
