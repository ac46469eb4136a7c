//! Software bills of materials, in CycloneDX and SPDX.
//!
//! ```no_run
//! use lockwright_lockfile::Project;
//! use lockwright_report::sbom::{Format, Sbom};
//!
//! let project = Project::locate(".")?;
//! let graph = project.load()?;
//! Sbom::of_project(&graph.all(), project.root())?.write(Format::CycloneDx16, &mut std::io::stdout())?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod cyclonedx;
mod facts;
mod hash;
mod item;
pub(crate) mod location;
mod origin;
mod party;
mod spdx;
mod stamp;

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use lockwright_inventory::{Scan, Status};
use lockwright_lockfile::{Node, NodeId, Result, View, Warning};

use crate::licenses::expression::Declarations;
use item::Item;
pub(crate) use item::is_required;
use party::Party;

/// The standard that a document follows. All are JSON.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// CycloneDX 1.6.
    #[default]
    CycloneDx16,
    /// CycloneDX 1.7.
    CycloneDx17,
    /// SPDX 2.3.
    Spdx23,
}

/// A bill of materials: one component for each package, and the dependencies between them.
///
/// Its time is `SOURCE_DATE_EPOCH` if that is set, and then the same input gives the same bytes.
pub struct Sbom<'g> {
    /// The root, then the project's other parts, then the packages.
    items: Vec<Item<'g>>,
    licenses: Declarations,
    author: Option<Party>,
    supplier: Option<Party>,
    /// The project's folder.
    root: Option<PathBuf>,
    scan: Option<&'g Scan>,
    created: String,
    warnings: Vec<Warning>,
}

impl<'g> Sbom<'g> {
    /// The bill for `view`, with the licences that its lockfile records. One selected workspace is its root.
    ///
    /// # Errors
    /// `source-date-epoch` if that variable is no time.
    pub fn new(view: &View<'g>) -> Result<Self> {
        Self::build(view, None)
    }

    /// Like [`new`](Self::new), with the licences, authors, suppliers, home pages and copyrights of what is
    /// installed in the folder `root`.
    ///
    /// # Errors
    /// As [`new`](Self::new).
    pub fn of_project(view: &View<'g>, root: &Path) -> Result<Self> {
        let mut sbom = Self::new(view)?;
        sbom.read_installed(root, view.graph());
        Ok(sbom)
    }

    /// The bill for `view`, a part of the graph of `scan`, with the evidence for each component.
    ///
    /// # Errors
    /// As [`new`](Self::new).
    pub fn of_scan(scan: &'g Scan, view: &View<'g>) -> Result<Self> {
        Self::build(view, Some(scan))
    }

    fn build(view: &View<'g>, scan: Option<&'g Scan>) -> Result<Self> {
        let (mut licenses, mut warnings) = (Declarations::default(), Vec::new());
        let mut items = item::collect(view, scan);
        for item in &mut items {
            let declared = |node: &Node<'g>| licenses.add(node.licenses());
            item.license = std::iter::once(&item.node).chain(&item.instances).find_map(declared);
            let copies =
                scan.into_iter().flat_map(|scan| item.instances.iter().map(|&node| scan.component(node)));
            for copy in copies.filter(|copy| copy.status == Status::Installed) {
                item.origin.learn(item.node.name(), &copy.credits);
            }
            if !item.settle_hashes() {
                let message =
                    format!("the entries for `{}` differ in their hashes, so it has none", item.node);
                warnings.push(Warning::new("conflicting-hashes", message));
            }
        }
        let mut missing = view.unresolved().filter(|wanted| item::is_required(*wanted));
        if let Some(first) = missing.next() {
            let (from, name, count) = (first.from(), first.name(), missing.count() + 1);
            let message =
                format!("the SBOM lacks required dependencies ({count} in all): `{from}` needs `{name}`");
            warnings.push(Warning::new("incomplete", message));
        }
        let created = stamp::creation_time()?;
        Ok(Self { items, licenses, author: None, supplier: None, root: None, scan, created, warnings })
    }

    /// The name and version of each registry package whose licence nothing has told yet.
    pub fn unlicensed(&self) -> Vec<(&'g str, &'g str)> {
        self.items.iter().filter_map(Item::unlicensed).collect()
    }

    /// Gives the packages of [`unlicensed`](Self::unlicensed), in that order, the licences that they declare.
    pub fn set_licenses(&mut self, declared: impl IntoIterator<Item = Vec<String>>) {
        for (item, names) in self.items.iter_mut().filter(|item| item.unlicensed().is_some()).zip(declared) {
            item.license = self.licenses.add(names);
        }
    }

    /// What the document's reader should know. The graph's own warnings are not repeated.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// Writes the document, one component to a line. Give it a buffered writer.
    ///
    /// # Errors
    /// If `out` fails.
    pub fn write(&self, format: Format, out: &mut impl Write) -> io::Result<()> {
        let out = &mut crate::json::Escaped(out);
        match format {
            Format::CycloneDx16 => cyclonedx::write(self, "1.6", None, out),
            Format::CycloneDx17 => cyclonedx::write(self, "1.7", None, out),
            Format::Spdx23 => spdx::write(self, out),
        }
    }

    /// Writes CycloneDX 1.6 with these entries of `vulnerabilities`.
    pub(crate) fn write_with_vulnerabilities(
        &self,
        found: &[serde_json::Value],
        out: &mut impl Write,
    ) -> io::Result<()> {
        cyclonedx::write(self, "1.6", Some(found), &mut crate::json::Escaped(out))
    }

    /// What the document calls each node: its purl, if it has one.
    pub(crate) fn references(&self) -> foldhash::HashMap<NodeId, &str> {
        self.items
            .iter()
            .flat_map(|item| item.instances.iter().map(|node| (node.id(), &*item.reference)))
            .collect()
    }

    /// The identifier, time and author for a document about this bill that has this content.
    pub(crate) fn stamp_for(&self, content: &str) -> (String, &str, Option<String>) {
        let author = self.author.as_ref().or(self.supplier.as_ref()).map(Party::to_line);
        (format!("urn:uuid:{}", stamp::uuid(self, content)), &self.created, author)
    }

    /// Both standards need a name, which a workspace or folder may lack.
    fn name_of(&self, item: &Item<'g>) -> &'g str {
        match (item.node.name(), item.node.path()) {
            ("", Some(".") | None) => self.scan.map_or("project", Scan::name),
            ("", Some(path)) => path,
            (name, _) => name,
        }
    }
}
