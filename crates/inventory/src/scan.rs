//! A scan from start to end: its options, its steps and its result.

use std::fs::File;
use std::path::Path;
use std::time::{Duration, Instant};

use lockwright_lockfile::internal::workspace_members;
use lockwright_lockfile::{Error, Graph, ManagerChoice, Node, Result, Warning};

use crate::discover::{self, Discovery, Site, discover};
use crate::image::{self, Blobs, Choice, ImageIdentity};
use crate::imports::{self, WorkspaceImports};
use crate::installed::Installed;
use crate::manifest::Keep;
use crate::tree::{Disk, ProjectFiles, Tree, Walker, ancestors};
use crate::{Component, Status, assemble};

/// How to scan.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// How many folders down projects are looked for. What is inside `node_modules` has no such bound.
    pub max_depth: usize,
    /// Whether to add what lockfiles and manifests declare and is not installed.
    pub declared: bool,
    /// The caps of the import scan, or `None` to leave it out.
    pub imports: Option<imports::Limits>,
    /// The tag or platform of the image to scan, in an archive that holds several.
    pub image: Option<String>,
    /// Whether to read the executables of Node, Bun and Deno for their versions.
    pub runtimes: bool,
    /// Whose lockfiles to read, where a project has several.
    pub manager: ManagerChoice,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            max_depth: 16,
            declared: true,
            imports: Some(imports::Limits::default()),
            image: None,
            runtimes: true,
            manager: ManagerChoice::default(),
        }
    }
}

/// How long the steps of a scan took.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Metrics {
    /// Reading an image's layers.
    pub image: Duration,
    /// Looking for projects.
    pub discovery: Duration,
    /// Reading installed packages and lockfiles.
    pub packages: Duration,
    /// Joining them into the graph.
    pub graph: Duration,
    /// The import scan.
    pub imports: Duration,
}

/// What a folder or an image holds.
#[derive(Debug)]
pub struct Scan {
    name: String,
    image: Option<ImageIdentity>,
    /// How many images the archive holds.
    images: usize,
    graph: Graph,
    components: Vec<Component>,
    layers: Vec<String>,
    imports: Vec<WorkspaceImports>,
    metrics: Metrics,
}

impl Scan {
    /// Scans a folder, a root file system, a folder of layers, or an image as an archive or in the OCI layout.
    ///
    /// # Errors
    /// `io` if `path` cannot be read, `not-an-image` for a file that is no archive, `damaged-image`,
    /// `unknown-image` and `limit`. A fault in a single package is only one of the graph's warnings.
    pub fn run(path: impl AsRef<Path>, options: &Options) -> Result<Self> {
        Self::of_path(path.as_ref(), Choice::Label(options.image.as_deref()), options)
    }

    fn of_path(path: &Path, choice: Choice<'_>, options: &Options) -> Result<Self> {
        let io = |error| Error::io(path.display(), &error);
        let real = path.canonicalize().map_err(io)?;
        let scan = if real.is_dir() && !real.join("oci-layout").is_file() {
            real.read_dir().map_err(io)?;
            let enclosed = discover::enclose(&real).map(|(root, site)| (root, Shape::Only(site)));
            let (root, shape) = enclosed.unwrap_or((&real, Shape::Folder));
            let disk = Disk::new(root).map_err(io)?;
            Ok(Self::of_tree(&disk, shape, Vec::new(), options))
        } else if real.is_dir() {
            Self::of_image(Blobs::Folder(real.clone()), choice, options)
        } else if real.is_file() {
            Self::of_image(Blobs::Archive(Box::new(File::open(path).map_err(io)?)), choice, options)
        } else {
            Err(Error::new("not-an-image", "an image is read more than once, so it cannot come from a pipe"))
        };
        let mut scan = scan.map_err(|error| error.in_file(path.display()))?;
        if scan.name.is_empty() {
            scan.name = real.file_name().map_or("/".into(), |name| name.to_string_lossy().into_owned());
        }
        Ok(scan)
    }

    fn of_image(mut blobs: Blobs, choice: Choice<'_>, options: &Options) -> Result<Self> {
        let start = Instant::now();
        let image = image::read(&mut blobs, choice, options)?;
        let elapsed = start.elapsed();
        let mut scan = Self::of_tree(&image.files, Shape::Image(image.layers), image.warnings, options);
        (scan.name, scan.metrics.image) = (image.name.unwrap_or_default(), elapsed);
        (scan.image, scan.images) = (image.identity, image.count);
        Ok(scan)
    }

    fn of_tree(tree: &dyn Tree, shape: Shape, mut warnings: Vec<Warning>, options: &Options) -> Self {
        let (mut metrics, mut clock) = (Metrics::default(), Instant::now());
        let mut lap = || std::mem::replace(&mut clock, Instant::now()).elapsed();
        let mut walker = Walker::new(tree);
        let Discovery { sites, layer_folders, runtimes } = match &shape {
            Shape::Only(site) => {
                walker.ceiling.clone_from(&site.folder);
                Discovery { sites: vec![site.clone()], ..Discovery::default() }
            }
            _ => discover(tree, options.max_depth, &mut warnings),
        };
        let layers = match shape {
            Shape::Image(layers) => layers,
            _ => {
                let layers = real_layers(&walker, layer_folders, &sites);
                walker.layers.extend(layers.iter().cloned());
                layers
            }
        };
        metrics.discovery = lap();

        let mut installed = Installed::new(&walker, Keep::Hash);
        installed.warnings = warnings;
        installed.read_sites(&sites, options.manager);
        installed.read_contents();
        runtimes.into_iter().for_each(|file| installed.add_runtime(file, None));
        installed.runtimes.retain(|_| options.runtimes);
        installed.read_runtimes();
        if installed.found.is_empty() && installed.runtimes.is_empty() {
            installed.warnings.push(Warning::new("nothing-found", "found no JavaScript project or package"));
        }
        metrics.packages = lap();
        let (graph, components) = assemble::assemble(&installed, &layers, options.declared);
        metrics.graph = lap();
        let present = graph.workspaces().filter(|workspace| {
            let component = &components[workspace.id().index()];
            component.status == Status::Installed && component.path.is_some()
        });
        let imports =
            options.imports.as_ref().map(|limits| imports::scan_workspaces(&walker, present, limits));
        metrics.imports = lap();
        let imports = imports.unwrap_or_default();
        Self { name: String::new(), image: None, images: 0, graph, components, layers, imports, metrics }
    }

    /// The image's tag, or the name of the file or folder.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Which image was scanned, if it was one.
    pub fn image(&self) -> Option<&ImageIdentity> {
        self.image.as_ref()
    }

    /// Everything found, installed or declared. Paths are from the scanned root, and every project and member
    /// is a workspace. If the scanned root is no project, the graph's root has no name and no edges.
    pub fn graph(&self) -> &Graph {
        &self.graph
    }

    /// The findings about a node, which must be of [`graph`](Self::graph).
    pub fn component(&self, node: Node<'_>) -> &Component {
        &self.components[node.id().index()]
    }

    /// An image's layers by digest, lowest first; or the folders that were scanned as layers.
    pub fn layers(&self) -> &[String] {
        &self.layers
    }

    /// The imports of a workspace, if they were scanned.
    pub fn imports(&self, workspace: Node<'_>) -> Option<&WorkspaceImports> {
        let position = self.imports.binary_search_by_key(&workspace.id(), |imports| imports.workspace);
        position.ok().map(|position| &self.imports[position])
    }

    /// How long it took.
    pub fn metrics(&self) -> Metrics {
        self.metrics
    }
}

enum Shape {
    Folder,
    /// Only one folder of packages in the tree.
    Only(Site),
    /// With the digests of its layers.
    Image(Vec<String>),
}

/// The folders named like layers that hold anything, and are no workspaces of a project at the root.
fn real_layers(walker: &Walker<'_>, mut folders: Vec<String>, sites: &[Site]) -> Vec<String> {
    if !folders.is_empty() {
        let members = workspace_members(&ProjectFiles { walker, root: "." }, None, ManagerChoice::default())
            .unwrap_or_default();
        let taken: foldhash::HashSet<&str> = members.iter().flat_map(|member| ancestors(member)).collect();
        let filled: foldhash::HashSet<&str> = sites.iter().flat_map(|site| ancestors(&site.folder)).collect();
        folders.retain(|folder| filled.contains(&**folder) && !taken.contains(&**folder));
        folders.sort_unstable();
    }
    folders
}

/// Scans each image of an archive or an OCI layout in turn, or the files of an archive that is no image.
pub fn scan_each_image(path: &Path, options: &Options) -> impl Iterator<Item = Result<Scan>> {
    let first = Scan::of_path(path, Choice::Position(0), options);
    let others = 1..first.as_ref().map_or(1, |scan| scan.images);
    std::iter::once(first)
        .chain(others.map(move |position| Scan::of_path(path, Choice::Position(position), options)))
}

/// Scans an image archive that is in memory.
pub fn scan_image_bytes(bytes: Vec<u8>) -> Result<Scan> {
    Scan::of_image(
        Blobs::Archive(Box::new(std::io::Cursor::new(bytes))),
        Choice::Label(None),
        &Options::default(),
    )
}
