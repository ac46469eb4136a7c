//! Bringing a revision in line with the project's manifests.

use std::collections::BTreeSet;

use foldhash::HashMap;

use super::ranges::in_range;
use super::resolver::{Link, Resolver};
use crate::manager::{model, profile, writer};
use crate::plan::declared::Found;
use crate::project::Documents;
use crate::revision::{Dependency, Id, Origin, Package, SettingsChange};
use crate::syntax::Data;
use crate::{Node, Result};

impl Resolver<'_> {
    /// Opens and resolves whatever the manifests and settings no longer allow.
    pub fn follow_project(&mut self) -> Result<()> {
        if !self.findings.all.is_empty() {
            self.follow_manifests()?;
        }
        self.follow_settings()?;
        self.settle()
    }

    pub fn follow_manifests(&mut self) -> Result<()> {
        self.revision.settings = SettingsChange::Edited;
        let (manager, documents) =
            (self.opened.manager, Documents::of_graph(&self.opened.files, &self.opened.graph));
        let mut folders = BTreeSet::from_iter(model(manager).members(&documents, self.settings.release)?);
        folders.insert(".".to_owned());
        let mut locked: HashMap<String, Id> = HashMap::default();
        for &id in &self.workspaces {
            match self.revision[id].path().filter(|folder| folders.contains(*folder)) {
                Some(folder) => drop(locked.insert(folder.to_owned(), id)),
                None => drop(self.gone.insert(id)),
            }
        }
        let mut stated = Vec::new();
        for folder in folders {
            let document = documents.first(&folder, profile(manager).manifests)?;
            let manifest = document.as_ref().map(|document| Data::from(document.value())).unwrap_or_default();
            let id = locked.get(&folder).copied();
            let declared = writer(manager).declarations(&documents, &folder)?;
            let found = Found { manifest, origin: Origin::Workspace { path: folder }, integrity: None };
            let package = self.declare("", "", found);
            match (id, declared) {
                (None, None) => drop(self.add(package)),
                (None, Some(dependencies)) => drop(self.add(Package { dependencies, ..package })),
                (Some(id), Some(declared)) => self.keep_declared(id, declared),
                (Some(id), None) => {
                    stated.extend(document.map(|document| (id, document.file.clone(), package)))
                }
            }
        }
        stated.into_iter().for_each(|(id, file, package)| self.restate(id, &file, package));
        self.index_workspaces();
        for link in self.workspaces.iter().flat_map(|&id| self.dependencies_of(id)).collect::<Vec<_>>() {
            if self.to(link).is_some() && self.may_have_changed(link) && !self.is_met(link) {
                self.stopgaps
                    .extend(self.to(link).filter(|&to| self.was_out_of_range(link, to)).map(|to| (link, to)));
                self.connect(link, None);
            }
        }
        Ok(())
    }

    fn was_out_of_range(&self, link: Link, to: Id) -> bool {
        // A workspace that is described anew no longer has its node.
        let node = self.opened.graph.workspaces().find(|own| own.path() == self.revision[link.from].path());
        let mut edges =
            node.into_iter().flat_map(Node::dependencies).filter(|edge| edge.name() == self.name(link));
        edges.any(|edge| edge.range().is_some_and(|range| !in_range(self.exact(to).1, range)))
    }

    /// What the frozen install has accepted stays, even if we see no reason for it.
    fn may_have_changed(&self, link: Link) -> bool {
        let dependency = &self.revision[link.from].dependencies[link.index];
        dependency.edge.is_none()
            || dependency.to.is_some_and(|to| self.gone.contains(&to))
            || self.is_named(link)
    }

    /// Where the reader has taken the declarations from the project's files, only what they no longer have goes.
    fn keep_declared(&mut self, id: Id, declared: Vec<Dependency>) {
        let is_declared = |own: &Dependency| {
            own.imported || declared.iter().any(|it| (&it.name, &it.range) == (&own.name, &own.range))
        };
        if self.revision[id].is_locked() && !self.revision[id].dependencies.iter().all(is_declared) {
            self.revision.restate(id).dependencies.retain(is_declared);
        }
    }
}
