//! Adds to a bill what no lockfile records: licences, authors, suppliers, home pages and copyrights.

use std::path::Path;

use lockwright_inventory::InstalledManifests;
use lockwright_lockfile::convert::Registry;
use lockwright_lockfile::internal::parallel;
use lockwright_lockfile::{Error, Graph, Node, Result, Source, Warning};

use super::Sbom;
use super::item::Item;
use super::party::{Nature, Party};
use crate::check::Config;
use crate::licenses::sources::{self, Absence};

/// The source of a supplier that the user has named.
const STATED: &str = "configuration";

impl<'g> Sbom<'g> {
    /// Takes the author and the suppliers from the `[sbom]` of a configuration.
    ///
    /// # Errors
    /// `config` if one of them has no name.
    pub fn configure(&mut self, config: &Config) -> Result<()> {
        let in_file = |error: Error| error.in_file(&config.file);
        config.sbom.author.iter().try_for_each(|author| self.set_author(author)).map_err(in_file)?;
        config.sbom.supplier.iter().try_for_each(|supplier| self.set_supplier(supplier)).map_err(in_file)?;
        // The first that matches is written last.
        for (pattern, supplier) in config.sbom.suppliers.iter().rev() {
            let supplier = party(supplier, Nature::Organization).map_err(in_file)?;
            for item in
                self.items.iter_mut().filter(|item| pattern.matches(item.node.name(), item.node.version()))
            {
                item.origin.supplier = Some((supplier.clone(), STATED));
            }
        }
        Ok(())
    }

    /// Names who wrote the document, as `NAME <EMAIL> (URL)`. The address and the page may be left out.
    ///
    /// # Errors
    /// `config` if there is no name.
    pub fn set_author(&mut self, author: &str) -> Result<()> {
        self.author = Some(party(author, Nature::Person)?);
        Ok(())
    }

    /// Names who supplies the project and its workspaces, in the form of [`set_author`](Self::set_author).
    ///
    /// # Errors
    /// `config` if there is no name.
    pub fn set_supplier(&mut self, supplier: &str) -> Result<()> {
        let supplier = party(supplier, Nature::Organization)?;
        for item in &mut self.items {
            // A linked folder may hold someone else's code, and then its manifest says so.
            let is_own = item.node.source() == Source::Directory || item.node.is_stub();
            let is_unclaimed =
                item.origin.supplier.as_ref().is_none_or(|(party, _)| Some(party) == self.supplier.as_ref());
            if item.node.source() == Source::Workspace || (is_own && is_unclaimed) {
                item.origin.supplier = Some((supplier.clone(), STATED));
            }
        }
        self.supplier = Some(supplier);
        Ok(())
    }

    /// The components whose supplier is unknown. The NTIA's minimum elements allow none.
    pub fn without_supplier(&self) -> impl Iterator<Item = Node<'g>> + Clone {
        self.items.iter().filter(|item| item.origin.supplier.is_none()).map(|item| item.node)
    }

    /// Asks the registry for the manifests of the packages that are not installed.
    ///
    /// # Errors
    /// If the registry cannot be asked. A package that it lacks, or that is not cached offline, is a warning.
    pub fn fetch_manifests(&mut self, registry: &dyn Registry) -> Result<()> {
        let is_open = |item: &&mut Item<'g>| !item.origin.has_manifest && sources::is_published(item.node);
        let open: Vec<_> = self.items.iter_mut().filter(is_open).collect();
        let nodes: Vec<_> = open.iter().map(|item| item.node).collect();
        let mut absent = Vec::new();
        for (item, answer) in open.into_iter().zip(sources::manifests(&nodes, registry)?) {
            match answer {
                Ok((names, credits)) => {
                    item.license = self.licenses.add(names).or(item.license);
                    item.origin.learn(item.node.name(), &credits);
                }
                Err(why) => absent.push((item.node, why)),
            }
        }
        self.warn_of_absent("manifest", absent);
        Ok(())
    }

    /// Reads the archives of the packages that are not installed, for their manifests and copyrights. `download`
    /// gives a package's verified archive, or `None` if it has none.
    ///
    /// # Errors
    /// As [`Licenses::read_texts`](crate::licenses::Licenses::read_texts).
    pub fn fetch_archives(
        &mut self,
        download: impl Fn(Node<'_>) -> Result<Option<Vec<u8>>> + Sync,
    ) -> Result<()> {
        let is_open = |item: &&mut Item<'g>| {
            !(item.origin.has_files || item.node.source().is_local() || item.node.is_stub())
        };
        let open: Vec<_> = self.items.iter_mut().filter(is_open).collect();
        let declared = |item: &Item<'g>| item.license.map_or("", |id| self.licenses.get(id).as_str());
        let wanted: Vec<_> = open.iter().map(|item| (item.node, declared(item))).collect();
        let answers = sources::archives(&wanted, self.root.as_deref(), &download)?;
        let mut absent = Vec::new();
        for (item, answer) in open.into_iter().zip(answers) {
            let Ok(contents) = answer.map_err(|why| absent.push((item.node, why))) else { continue };
            if let Some((names, credits)) = contents.facts {
                item.license = self.licenses.add(names).or(item.license);
                item.origin.learn(item.node.name(), &credits);
            }
            item.origin.learn_from_files(&contents.files);
        }
        self.warn_of_absent("archive", absent);
        Ok(())
    }

    /// What a package says of itself outranks the lockfile, which anyone with a pull request can edit.
    pub(super) fn read_installed(&mut self, root: &Path, graph: &Graph) {
        let installed = InstalledManifests::read(root, graph);
        self.warnings.extend_from_slice(installed.warnings());
        let mut found = Vec::new();
        for (position, item) in self.items.iter_mut().enumerate() {
            let Some((names, credits)) = installed.licenses_and_credits(item.node) else { continue };
            item.license = self.licenses.add(names).or(item.license);
            item.origin.learn(item.node.name(), credits);
            // A monorepo has hundreds of members, and they are under the root's licence file.
            found.extend((position == 0 || item.node.source() != Source::Workspace).then_some(item));
        }
        let files = parallel::map(&found, |item| installed.legal_files(item.node));
        for (item, files) in found.into_iter().zip(files) {
            match files {
                Some(Ok(files)) => item.origin.learn_from_files(&files),
                Some(Err(cause)) => {
                    let message = format!("the licence files of `{}` cannot be read: {cause}", item.node);
                    self.warnings.push(Warning::new("incomplete", message));
                }
                None => {}
            }
        }
        self.root = Some(root.to_owned());
    }

    fn warn_of_absent(&mut self, what: &str, absent: Vec<(Node<'g>, Absence)>) {
        self.warnings
            .extend(sources::summary(what, absent.into_iter()).map(|it| Warning::new("incomplete", it)));
    }
}

fn party(text: &str, nature: Nature) -> Result<Party> {
    Party::parse(text, nature).ok_or_else(|| {
        Error::new("config", format!("`{text}` names nobody"))
            .with_hint("write `NAME`, or `NAME <EMAIL> (URL)`")
    })
}
