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
mod hash;
mod item;
mod license;
mod location;
mod spdx;
mod stamp;

use std::io::{self, Write};
use std::path::Path;

use lockwright_inventory::{InstalledManifests, Scan};
use lockwright_lockfile::{Node, Result, View, Warning};

use item::Item;
pub(crate) use item::is_required;
use license::Licenses;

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
    licenses: Licenses,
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

    /// Like [`new`](Self::new), and takes missing licences from what is installed in the folder `root`.
    ///
    /// # Errors
    /// As [`new`](Self::new).
    pub fn of_project(view: &View<'g>, root: &Path) -> Result<Self> {
        let mut sbom = Self::new(view)?;
        let installed = InstalledManifests::read(root, view.graph());
        for item in sbom.items.iter_mut().filter(|item| item.license.is_none()) {
            item.license = sbom.licenses.add(&installed.licenses(item.node));
        }
        sbom.warnings.extend_from_slice(installed.warnings());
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
        let (mut licenses, mut warnings) = (Licenses::default(), Vec::new());
        let mut items = item::collect(view, scan);
        for item in &mut items {
            let declared = |node: &Node<'g>| licenses.add(&node.licenses().collect::<Vec<_>>());
            item.license = std::iter::once(&item.node).chain(&item.instances).find_map(declared);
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
        Ok(Self { items, licenses, scan, created: stamp::creation_time()?, warnings })
    }

    /// The name and version of each registry package whose licence nothing has told yet.
    pub fn unlicensed(&self) -> Vec<(&'g str, &'g str)> {
        self.items.iter().filter_map(Item::unlicensed).collect()
    }

    /// Gives the packages of [`unlicensed`](Self::unlicensed), in that order, the licences that they declare.
    pub fn set_licenses(&mut self, declared: impl IntoIterator<Item = Vec<String>>) {
        for (item, names) in self.items.iter_mut().filter(|item| item.unlicensed().is_some()).zip(declared) {
            item.license = self.licenses.add(&names.iter().map(String::as_str).collect::<Vec<_>>());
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
            Format::CycloneDx16 => cyclonedx::write(self, "1.6", out),
            Format::CycloneDx17 => cyclonedx::write(self, "1.7", out),
            Format::Spdx23 => spdx::write(self, out),
        }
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
