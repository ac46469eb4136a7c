//! A project's third-party packages by licence, and a notices file with their real texts.
//!
//! ```no_run
//! use lockwright_lockfile::Project;
//! use lockwright_report::licenses::{Format, Licenses};
//!
//! let project = Project::locate(".")?;
//! let graph = project.load()?;
//! let mut licenses = Licenses::new(&graph.all(), Some(project.root()));
//! licenses.read_texts(|_not_installed| Ok(None))?;
//! licenses.write(Format::Markdown, &mut std::io::stdout())?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

pub(crate) mod copyright;
pub(crate) mod expression;
mod outline;
mod print;
pub(crate) mod sources;

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use lockwright_inventory::InstalledManifests;
use lockwright_inventory::internal::LegalFile;
use lockwright_lockfile::convert::Registry;
use lockwright_lockfile::internal::parallel;
use lockwright_lockfile::{Error, Node, Result, View, Warning};

use expression::{Declarations, License, LicenseId};
use outline::Outline;
use sources::Absence;

/// How the list or the notices are written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Plain text.
    #[default]
    Text,
    /// CommonMark.
    Markdown,
    /// One page that loads nothing and runs nothing.
    Html,
    /// JSON, with `schema` 1.
    Json,
}

/// The licences of the third-party packages in a view.
pub struct Licenses<'g> {
    /// The name of the project, or of the one workspace that is selected.
    title: &'g str,
    /// By name and version.
    packages: Vec<Entry<'g>>,
    declarations: Declarations,
    root: Option<PathBuf>,
    installed: InstalledManifests,
    has_texts: bool,
    warnings: Vec<Warning>,
}

struct Entry<'g> {
    node: Node<'g>,
    license: Option<LicenseId>,
    files: Result<Vec<LegalFile>, Absence>,
}

impl<'g> Licenses<'g> {
    /// Takes each licence from what is installed in the folder `root`, and otherwise from the lockfile.
    pub fn new(view: &View<'g>, root: Option<&Path>) -> Self {
        let installed = root.map(|root| InstalledManifests::read(root, view.graph())).unwrap_or_default();
        let mut declarations = Declarations::default();
        let mut packages = Vec::new();
        for node in view.packages().iter().map(|package| package.node()).filter(|node| !node.is_stub()) {
            let license = installed.licenses_and_credits(node).and_then(|(names, _)| declarations.add(names));
            let license = license.or_else(|| declarations.add(node.licenses()));
            packages.push(Entry { node, license, files: Ok(Vec::new()) });
        }
        let title =
            view.roots().next().filter(|_| view.roots().len() == 1).unwrap_or(view.graph().root()).name();
        let (root, warnings) = (root.map(Path::to_owned), installed.warnings().to_vec());
        Self { title, packages, declarations, root, installed, has_texts: false, warnings }
    }

    /// Asks the registry for the licences that are still unknown, of packages that are not installed.
    ///
    /// # Errors
    /// If the registry cannot be asked. A package that it lacks, or that is not cached offline, is a warning.
    pub fn fetch_manifests(&mut self, registry: &dyn Registry) -> Result<()> {
        let is_open = |entry: &&mut Entry<'g>| {
            entry.license.is_none()
                && sources::is_published(entry.node)
                && self.installed.licenses_and_credits(entry.node).is_none()
        };
        let open: Vec<_> = self.packages.iter_mut().filter(is_open).collect();
        let nodes: Vec<_> = open.iter().map(|entry| entry.node).collect();
        let mut absent = Vec::new();
        for (entry, answer) in open.into_iter().zip(sources::manifests(&nodes, registry)?) {
            match answer {
                Ok((names, _)) => entry.license = self.declarations.add(names),
                Err(why) => absent.push((entry.node, why)),
            }
        }
        self.warn("licence", absent);
        Ok(())
    }

    /// Reads each package's licence and notice files, which makes [`write`](Self::write) write them too. For a
    /// package that is not installed, `download` gives the verified archive, or `None` if it has none.
    ///
    /// # Errors
    /// `io` or `integrity` for a damaged package, and those of `download`. Of these, `offline`, `no-registry`, `not-found` and
    /// `host-not-allowed` only put the package among those without a text.
    pub fn read_texts(
        &mut self,
        download: impl Fn(Node<'_>) -> Result<Option<Vec<u8>>> + Sync,
    ) -> Result<()> {
        let on_disk = parallel::map(&self.packages, |entry| self.installed.legal_files(entry.node));
        let mut elsewhere = Vec::new();
        for (entry, files) in self.packages.iter_mut().zip(on_disk) {
            match files {
                Some(files) => entry.files = Ok(files.map_err(|cause| unreadable(entry.node, &cause))?),
                None => elsewhere.push(entry),
            }
        }
        let declared = |entry: &Entry<'g>| entry.license.map_or("", |id| self.declarations.get(id).as_str());
        let wanted: Vec<_> = elsewhere.iter().map(|entry| (entry.node, declared(entry))).collect();
        let answers = sources::archives(&wanted, self.root.as_deref(), &download)?;
        let mut absent = Vec::new();
        for (entry, answer) in elsewhere.into_iter().zip(answers) {
            let facts = answer.as_ref().ok().and_then(|contents| contents.facts.as_ref());
            entry.license = facts.and_then(|(names, _)| self.declarations.add(names)).or(entry.license);
            absent.extend(answer.as_ref().err().map(|&why| (entry.node, why)));
            entry.files = answer.map(|contents| contents.files);
        }
        self.warn("texts", absent);
        self.has_texts = true;
        Ok(())
    }

    /// What could not be read. The graph's own warnings are not repeated.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// Writes the packages by licence. After [`read_texts`](Self::read_texts), it goes on with each distinct text
    /// and its packages, and with the packages that have none.
    ///
    /// # Errors
    /// If `out` fails.
    pub fn write(&self, format: Format, out: &mut impl Write) -> io::Result<()> {
        let outline = Outline::of(self);
        match format {
            Format::Text => print::text(&outline, out),
            Format::Markdown => print::markdown(&outline, out),
            Format::Html => print::html(&outline, out),
            Format::Json => crate::json::write_versioned(out, &outline),
        }
    }

    fn license_of(&self, entry: &Entry<'_>) -> Option<&License> {
        entry.license.map(|id| self.declarations.get(id))
    }

    fn warn(&mut self, what: &str, absent: Vec<(Node<'g>, Absence)>) {
        self.warnings
            .extend(sources::summary(what, absent.into_iter()).map(|it| Warning::new("incomplete", it)));
    }
}

fn unreadable(node: Node<'_>, cause: &io::Error) -> Error {
    Error::new("io", format!("the licence files of the installed `{node}` cannot be read: {cause}"))
}
