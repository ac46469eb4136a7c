//! Which of the discovered folders are projects, with their members and lockfiles.

use foldhash::HashSet;
use lockwright_lockfile::internal::{Located, choose_lockfile, workspace_members};
use lockwright_lockfile::{Graph, ManagerChoice, Warning};

use super::{Installed, Project, Role};
use crate::discover::Site;
use crate::manifest::{self, Keep, Manifest};
use crate::tree::{ProjectFiles, child};

/// The copies of the lockfile that managers leave in what they install. They serve where the real one is gone.
pub const HIDDEN_LOCKFILES: [&str; 2] = ["node_modules/.pnpm/lock.yaml", "node_modules/.package-lock.json"];

impl Installed<'_> {
    /// Within a project, a manifest alone may be a fixture, so it takes a lockfile or an install to be another.
    pub fn read_sites(&mut self, sites: &[Site], manager: ManagerChoice) {
        let mut roots: HashSet<&str> = HashSet::default();
        for site in sites {
            let is_nested = self.walker.upward(&site.folder).any(|above| roots.contains(above));
            if site.is_manager {
                self.add_manager(&site.folder);
            } else if site.has_lockfile || (!is_nested && site.has_manifest && !self.is_stub(site, manager)) {
                self.add_project(site, manager);
                roots.insert(&site.folder);
            }
        }
        // From here on, the folders that those projects link are known as such.
        self.read_modules();
        for site in sites.iter().filter(|site| site.has_install) {
            if site.has_manifest && !self.by_folder.contains_key(&site.folder) && !self.is_stub(site, manager)
            {
                self.add_project(site, manager);
            }
            self.expect_modules(&site.folder);
            self.read_modules();
        }
    }

    fn is_stub(&self, site: &Site, choice: ManagerChoice) -> bool {
        let bytes = self.walker.read(&site.folder, "package.json", manifest::MAX_SIZE).ok();
        let members =
            || workspace_members(&ProjectFiles { walker: self.walker, root: &site.folder }, None, choice);
        bytes.is_some_and(|bytes| Manifest::parse(bytes, true, Keep::Text).is_ok_and(|it| it.is_stub()))
            && members().is_ok_and(|members| members.is_empty())
    }

    fn add_project(&mut self, site: &Site, choice: ManagerChoice) {
        let root = &*site.folder;
        let files = ProjectFiles { walker: self.walker, root };
        self.add(root, Role::Workspace);
        let lock = self.read_lockfile(&files, choice);
        let manager = lock.as_ref().and_then(|(_, graph)| Some(graph.lockfile()?.manager));
        let mut members = workspace_members(&files, manager, choice).unwrap_or_else(|error| {
            let message = format!("cannot tell the workspaces of `{root}`: {error}");
            self.warnings.push(Warning::new("unreadable-manifest", message));
            Vec::new()
        });
        let locked = lock.iter().flat_map(|(_, graph)| graph.workspaces());
        members.extend(locked.filter_map(|workspace| workspace.path().map(str::to_owned)));
        for member in members {
            if let Ok(folder) = self.walker.folder(root, &member) {
                self.add(&folder, Role::Workspace);
            }
        }
        self.read_pnp(root);
        self.projects.push(Project { root: root.to_owned(), lock });
    }

    fn read_lockfile(&mut self, files: &ProjectFiles<'_>, choice: ManagerChoice) -> Option<(String, Graph)> {
        let exists = |name: &str| files.walker.file(files.root, name).is_ok();
        let read = || {
            let hidden = || HIDDEN_LOCKFILES.into_iter().find(|name| exists(name)).map(Located::at);
            let Some(Located { name, warning, .. }) = choose_lockfile(files, choice, exists)?.or_else(hidden)
            else {
                return Ok(None);
            };
            Graph::from_files_as(files, &name, choice)
                .map(|graph| Some((child(files.root, &name), graph, warning)))
        };
        match read() {
            Ok(lock) => {
                let (file, graph, warning) = lock?;
                self.warnings.extend(warning);
                let located =
                    |warning: &Warning| Warning::new(warning.code(), format!("`{file}`: {warning}"));
                self.warnings.extend(graph.warnings().iter().map(located));
                Some((file, graph))
            }
            Err(error) => {
                self.warnings
                    .push(Warning::new("unreadable-lockfile", format!("skipped a lockfile: {error}")));
                None
            }
        }
    }
}
