//! Searches what a scan finds: installed trees, images and other archives.

use std::path::Path;

use lockwright_inventory::{self as inventory, Options, Scan};
use lockwright_lockfile::{Node, Result, Source, View};

use super::hits::{self, Hit, Status, Trail};
use super::rows::{self, FoundIn};
use super::{Search, manifest};
use crate::Filter;
use crate::answer::Place;
use crate::summary::{PassedOver, Searched};
use crate::wanted::Match;

/// The warnings by which a scan says that it has left something out.
const GAPS: [&str; 5] =
    ["unreadable-manifest", "unreadable-folder", "unreadable-pnp", "broken-link", "damaged-zip"];

/// The folder that `npm pack` puts a package in.
const PACKED: &str = "package";

fn options(declared: bool, filter: &Filter) -> Options {
    let mut options = Options::default();
    options.manager = filter.manager;
    (options.declared, options.max_depth) = (declared, usize::MAX);
    (options.imports, options.runtimes) = (None, false);
    options
}

impl Search<'_> {
    /// The lockfiles and manifests in the folder are searched on their own.
    pub(super) fn installed(&mut self, folder: &Path) -> Result<()> {
        self.answer.searched.push(Searched::Tree);
        self.scan(&Scan::run(folder, &options(false, self.filter))?, FoundIn::Tree, "installed")
    }

    /// Searches every image in an archive or an OCI layout, or the files of an archive that is no image.
    pub(super) fn archive(&mut self, path: &Path) -> Result<()> {
        self.answer.place = Place::other_file(path);
        for scan in inventory::internal::scan_each_image(path, &options(true, self.filter)) {
            match scan {
                Ok(scan) => match scan.image() {
                    Some(image) => {
                        self.answer.searched.push(Searched::Image);
                        self.scan(&scan, FoundIn::Image, format!("image {}", image.label).trim_end())?;
                    }
                    None => {
                        self.answer.searched.push(Searched::Archive);
                        self.scan(&scan, FoundIn::Archive, "")?;
                    }
                },
                Err(error) if error.code() == "not-an-image" => {
                    self.answer.passed_over.push(PassedOver::OtherArchive)
                }
                Err(error) => self.answer.fail(error),
            }
        }
        Ok(())
    }

    fn scan(&mut self, scan: &Scan, found_in: FoundIn, remark: &str) -> Result<()> {
        let graph = scan.graph();
        let Some(selection) = self.selection(graph)? else { return Ok(()) };
        let view = graph.select(&selection)?;
        for warning in graph.warnings() {
            let is_lockfile = found_in != FoundIn::Tree && warning.code() == "unreadable-lockfile";
            if is_lockfile || GAPS.contains(&warning.code()) {
                self.answer.pass_over(PassedOver::Unreadable, warning.clone());
            } else if matches!(warning.code(), "partial-image" | "outside-root") {
                self.answer.warn(warning.clone());
            }
        }
        let is_unlocked = |node: Node<'_>| scan.component(node).specifier.is_some();
        let known = view.nodes().filter(|&node| !is_unlocked(node));
        let (installed, locked) = hits::matching(known, self.wanted, |warning| self.doubt(warning))
            .into_iter()
            .partition(|&node| scan.component(node).status == inventory::Status::Installed);
        let mut hits = self.packed(&view, found_in);
        for (nodes, status) in [(installed, Status::Installed), (locked, Status::Locked)] {
            hits.extend(hits::explain(graph, &selection, nodes, status, |node| location(scan, node))?);
        }
        let unlocked = view.edges().filter(|edge| is_unlocked(edge.to()));
        hits.extend(unlocked.filter_map(|edge| manifest::possible(edge, self.wanted)));
        rows::write(self.answer, found_in, remark, &hits);
        Ok(())
    }

    /// To a scan, the archive of a package holds a project.
    fn packed(&self, view: &View<'_>, found_in: FoundIn) -> Vec<(Hit, Trail)> {
        let roots = view.roots().filter(|root| found_in == FoundIn::Archive && root.path() == Some(PACKED));
        let wanted = roots.filter(|root| self.wanted.includes(root.name(), root.version()) == Match::Yes);
        let trail = Trail { locations: vec![PACKED.to_owned()], ..Trail::default() };
        wanted
            .map(|it| {
                (Hit::alone(it.name(), it.version(), Source::Tarball, Status::Installed), trail.clone())
            })
            .collect()
    }
}

/// The folder of an installed package, or the lockfile of one that is not.
fn location(scan: &Scan, node: Node<'_>) -> Option<String> {
    let component = scan.component(node);
    component.path.clone().or_else(|| Some(component.lock.as_ref()?.file.clone()))
}
