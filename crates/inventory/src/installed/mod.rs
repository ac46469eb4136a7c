//! What is installed: the folders that are packages, and what each would get for a name that it imports.

mod contents;
mod modules;
mod pnp;
mod pnp_map;
mod projects;
mod tools;

use std::collections::VecDeque;

use foldhash::{HashMap, HashSet};
use lockwright_lockfile::{Graph, Warning};

use crate::manifest::{self, Keep, Manifest};
use crate::tree::{Broken, Walker, child};
pub use contents::is_inner_position;
pub use modules::is_system_modules;
pub use pnp_map::PNP_FILES;
pub use projects::HIDDEN_LOCKFILES;
pub use tools::{COREPACK_MARKER, FoundRuntime, is_in_corepack_cache, is_yarn_release};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// A project's root, or one of its members.
    Workspace,
    /// Any other folder outside `node_modules` that a link leads to.
    Linked,
    Package,
}

/// One installed instance.
pub struct Found {
    /// The real folder.
    pub folder: String,
    pub role: Role,
    pub manifest: Manifest,
    /// None if there is no manifest within the scanned root.
    pub manifest_file: Option<String>,
    pub pnp: Option<PnpEntry>,
}

/// What a Plug'n'Play map says about an instance.
pub struct PnpEntry {
    pub map_file: String,
    /// Unlike the folder, this tells the peer variants of one package apart.
    pub locator: String,
    /// The key of its lock entry.
    pub resolution: String,
    pub zip_file: Option<String>,
    pub dependencies: HashMap<String, usize>,
}

pub struct Project {
    pub root: String,
    /// The lockfile's path from the scanned root, and its graph.
    pub lock: Option<(String, Graph)>,
}

/// What a folder at an install position turned out to be.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Slot {
    Found(usize),
    /// Node stops its search here, so a copy further up must not be taken in its place.
    Unreadable,
    Empty,
}

impl Slot {
    pub fn found(self) -> Option<usize> {
        if let Self::Found(index) = self { Some(index) } else { None }
    }
}

pub struct Installed<'w> {
    pub walker: &'w Walker<'w>,
    pub found: Vec<Found>,
    pub projects: Vec<Project>,
    pub warnings: Vec<Warning>,
    pub runtimes: Vec<FoundRuntime>,
    /// By a package's folder: the packages that came in its archive, outside its own `node_modules`.
    pub contents: HashMap<String, Vec<usize>>,
    /// Those of them that are in no `node_modules` at all.
    vendored: HashSet<usize>,
    keep: Keep,
    by_folder: HashMap<String, Slot>,
    /// By the folder that holds a `node_modules`: what each name in it is.
    modules: HashMap<String, HashMap<String, Slot>>,
    /// Folders whose `node_modules`, and those above, are still to be read.
    pending: VecDeque<String>,
}

impl<'w> Installed<'w> {
    pub fn new(walker: &'w Walker<'w>, keep: Keep) -> Self {
        Self {
            walker,
            found: Vec::new(),
            projects: Vec::new(),
            warnings: Vec::new(),
            runtimes: Vec::new(),
            contents: HashMap::default(),
            vendored: HashSet::default(),
            keep,
            by_folder: HashMap::default(),
            modules: HashMap::default(),
            pending: VecDeque::new(),
        }
    }

    pub fn at(&self, folder: &str) -> Option<usize> {
        self.by_folder.get(folder)?.found()
    }

    /// What importing `name` gives the instance `from`.
    pub fn resolve(&self, from: usize, name: &str) -> Option<usize> {
        let from = &self.found[from];
        match &from.pnp {
            Some(entry) => entry.dependencies.get(name).copied(),
            None => {
                self.walker.upward(&from.folder).find_map(|above| self.modules.get(above)?.get(name))?.found()
            }
        }
    }

    /// Reads the real `folder`, unless that is done. A local folder counts even without a usable manifest.
    pub fn add(&mut self, folder: &str, role: Role) -> Slot {
        if let Some(&slot) = self.by_folder.get(folder) {
            return slot;
        }
        let role = if folder == "." { Role::Workspace } else { role };
        let slot = match (self.read_manifest(folder, role), role) {
            (Ok((_, manifest)), Role::Package) if manifest.is_stub() => Slot::Empty,
            (Err(slot), Role::Package) => slot,
            (read, _) => {
                let (manifest_file, manifest) = read.ok().unzip();
                let manifest = manifest.unwrap_or_default();
                self.found.push(Found {
                    folder: folder.to_owned(),
                    role,
                    manifest,
                    manifest_file,
                    pnp: None,
                });
                Slot::Found(self.found.len() - 1)
            }
        };
        self.by_folder.insert(folder.to_owned(), slot);
        self.pending.push_back(folder.to_owned());
        slot
    }

    /// The manifest in a real folder, with its real path; or what the folder is for want of one.
    fn read_manifest(&mut self, folder: &str, role: Role) -> Result<(String, Manifest), Slot> {
        let walker = self.walker;
        let read = |file: String| Ok((walker.tree.read(&file, manifest::MAX_SIZE)?, file));
        let cause = match walker.file(folder, "package.json").and_then(read) {
            Ok((bytes, file)) => match Manifest::parse(bytes, role == Role::Workspace, self.keep) {
                Ok(manifest) => return Ok((file, manifest)),
                Err(error) => error.to_string(),
            },
            Err(Broken::Absent) => return Err(Slot::Empty),
            Err(broken) => broken.to_string(),
        };
        self.skipped("unreadable-manifest", &child(folder, "package.json"), cause);
        Err(Slot::Unreadable)
    }

    fn skipped(&mut self, code: &'static str, path: &str, cause: impl std::fmt::Display) {
        self.warnings.push(Warning::new(code, format!("skipped `{path}`: {cause}")));
    }
}
