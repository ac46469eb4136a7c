//! From the tables of `bun.lockb` to the graph that its text form would give: a node for each place in the tree.

use base64::Engine;

use super::{Tables, damaged, number};
use crate::graph::arena::edge_flags::OPTIONAL_PEER;
use crate::graph::arena::{Fact, NodeRecord, node_flags};
use crate::graph::builder::Builder;
use crate::manager::bun::read::PRECEDENCE;
use crate::manager::common::reading::{self, EntryEdges, Map, Place, Tree};
use crate::{Error, Graph, Kind, Manager, NodeId, Result, Source, Warning, path};

const SYSTEMS: &[&str] = &["aix", "darwin", "freebsd", "linux", "openbsd", "sunos", "win32", "android"];
const PROCESSORS: &[&str] =
    &["arm", "arm64", "ia32", "mips", "mipsel", "ppc", "ppc64", "s390", "s390x", "x32", "x64"];

/// Rows may share strings and ranges, so a small file could describe a graph of any size.
const MAX_EXPANSION: usize = 200;

mod resolution {
    pub const NPM: u8 = 2;
    pub const FOLDER: u8 = 4;
    pub const LOCAL_TARBALL: u8 = 8;
    pub const GITHUB: u8 = 16;
    pub const GIT: u8 = 32;
    pub const SYMLINK: u8 = 64;
    pub const WORKSPACE: u8 = 72;
    pub const REMOTE_TARBALL: u8 = 80;
}

mod behavior {
    pub const PRODUCTION: u8 = 1 << 1;
    pub const OPTIONAL: u8 = 1 << 2;
    pub const DEVELOPMENT: u8 = 1 << 3;
    pub const PEER: u8 = 1 << 4;
    pub const BUNDLED: u8 = 1 << 6;
}

struct Walk<'t, 'b> {
    tables: &'t Tables<'b>,
    builder: Builder<'static>,
    tree: Tree<'b>,
    /// The nodes of the root and the workspaces, by package.
    workspaces: Map<usize, NodeId>,
    budget: usize,
}

pub(super) fn build(tables: &Tables<'_>) -> Result<Graph> {
    let size = tables.strings.len() + tables.dependencies.bytes.len() + tables.metadata.bytes.len();
    let (builder, tree) = (Builder::new(""), Tree::new(tables.hoisted.len()));
    let mut walk = Walk { tables, builder, tree, workspaces: Map::default(), budget: size * MAX_EXPANSION };
    walk.add_workspaces()?;
    walk.add_overrides()?;
    walk.add_trees()?;
    walk.tree.link(&mut walk.builder);
    if tables.patches.len() > 0 {
        let cause =
            "`bun.lockb` names its patched packages only by a hash, so they are not marked as patched";
        walk.builder.warn(Warning::new("unknown-patches", cause));
    }
    Ok(reading::finish(walk.builder, Manager::Bun, &format!("binary-{}", tables.version)))
}

impl<'b> Walk<'_, 'b> {
    fn spend(&mut self, bytes: usize) -> Result<()> {
        let cause = || format!("the tables describe a graph more than {MAX_EXPANSION} times their size");
        self.budget = self.budget.checked_sub(bytes).ok_or_else(|| Error::new("limit", cause()))?;
        Ok(())
    }

    fn string(&mut self, row: &'b [u8], at: usize) -> Result<&'b str> {
        let text = self.tables.string(row, at)?;
        self.spend(text.len() + 16).map(|()| text)
    }

    fn add_workspaces(&mut self) -> Result<()> {
        let tables = self.tables;
        let (hashes, versions) = tables.workspace_versions;
        let version_rows: Map<&[u8], usize> = hashes.bytes.chunks(8).zip(0..).collect();
        for package in 0..tables.names.len().max(1) {
            let resolution = tables.resolutions.row(package)?;
            if package != 0 && resolution[0] != resolution::WORKSPACE {
                continue;
            }
            let name = self.string(tables.names.row(package)?, 0)?;
            let mut id = NodeId::ROOT;
            if package != 0 {
                let folder = path::join(".", &self.string(resolution, 8)?.replace('\\', "/"));
                let folder = self.builder.span(&folder);
                id = self.builder.add_node(NodeRecord {
                    key: folder,
                    location: folder,
                    ..NodeRecord::new(Source::Workspace)
                });
                let home = self.tree.package(Place::ROOT, name);
                self.tree.set_home(id, home);
            }
            let mut node = NodeRecord { name: self.builder.span(name), ..*self.builder.node(id) };
            if let Some(&row) = version_rows.get(tables.name_hashes.row(package)?).filter(|_| package != 0) {
                node.version = self.builder.span(&tables.semver(versions.row(row)?, 0)?);
            }
            self.add_bins(&mut node, package)?;
            *self.builder.node(id) = node;
            self.workspaces.insert(package, id);
            self.add_edges(id, package)?;
        }
        Ok(())
    }

    /// Records them for the frozen rules, which have no text to read.
    fn add_overrides(&mut self) -> Result<()> {
        let mut root = *self.builder.node(NodeId::ROOT);
        for index in 0..self.tables.overrides.len() {
            let row = self.tables.overrides.row(index)?;
            let (name, range) = (self.string(row, 0)?, self.string(row, 18)?);
            self.builder.add_fact(&mut root, Fact::Recorded, Some(name), range);
        }
        *self.builder.node(NodeId::ROOT) = root;
        Ok(())
    }

    /// A tree is one `node_modules`: the dependency whose folder holds it, its parent, and what is in it.
    fn add_trees(&mut self) -> Result<()> {
        let tables = self.tables;
        let mut folders: Vec<(Place, String)> = Vec::with_capacity(tables.trees.len());
        for index in 0..tables.trees.len() {
            let row = tables.trees.row(index)?;
            let (mut place, mut prefix) = (Place::ROOT, String::new());
            if index > 0 {
                let (parent, path) =
                    folders.get(number::<4>(row, 8)).ok_or_else(|| damaged("a folder has no parent"))?;
                let name = tables.string(tables.dependencies.row(number::<4>(row, 4))?, 0)?;
                (place, prefix) = (self.tree.package(*parent, name), format!("{path}{name}/"));
                self.spend(prefix.len())?;
            }
            let first = number::<4>(row, 12);
            for slot in first..first.saturating_add(number::<4>(row, 16)) {
                self.add_installed(place, &prefix, number::<4>(tables.hoisted.row(slot)?, 0))?;
            }
            folders.push((place, prefix));
        }
        Ok(())
    }

    fn add_installed(&mut self, parent: Place, prefix: &str, dependency: usize) -> Result<()> {
        let (row, package) =
            (self.tables.dependencies.row(dependency)?, number::<4>(self.tables.targets.row(dependency)?, 0));
        let name = self.string(row, 0)?;
        self.spend(prefix.len())?;
        let place = self.tree.package(parent, name);
        if package == u32::MAX as usize || self.tree.occupant(place).is_some() {
            return Ok(());
        }
        let id = match self.workspaces.get(&package) {
            Some(&workspace) => workspace,
            None => {
                let mut node = self.record(package)?;
                node.key = self.builder.join(&[prefix, name]);
                node.flags |= node_flags::BUNDLED * u8::from(row[16] & behavior::BUNDLED != 0);
                let id = self.builder.add_node(node);
                self.tree.set_home(id, place);
                self.add_edges(id, package).map(|()| id)?
            }
        };
        self.tree.occupy(place, id);
        Ok(())
    }

    fn record(&mut self, package: usize) -> Result<NodeRecord> {
        let (tables, mut node) = (self.tables, NodeRecord::new(Source::Registry));
        let (name, row) = (self.string(tables.names.row(package)?, 0)?, tables.resolutions.row(package)?);
        let first = self.string(row, 8)?;
        let location;
        (node.source, location) = match row[0] {
            resolution::NPM => {
                let version = tables.semver(row, 16)?;
                self.spend(version.len())?;
                node.version = self.builder.span(&version);
                (Source::Registry, first.to_owned())
            }
            resolution::FOLDER | resolution::SYMLINK => {
                (Source::Directory, path::join(".", &first.replace('\\', "/")))
            }
            resolution::LOCAL_TARBALL => {
                (Source::Tarball, format!("file:{}", first.trim_start_matches("file:")))
            }
            resolution::REMOTE_TARBALL => (Source::Tarball, first.to_owned()),
            tag @ (resolution::GITHUB | resolution::GIT) => {
                let (repository, asked, locked) =
                    (self.string(row, 16)?, self.string(row, 24)?, self.string(row, 32)?);
                let commit = locked.rsplit('-').next().filter(|commit| !commit.is_empty()).unwrap_or(asked);
                let start = if tag == resolution::GITHUB {
                    format!("github:{first}/")
                } else if repository.contains("://") {
                    "git+".into()
                } else {
                    "git+ssh://".into()
                };
                (Source::Git, format!("{start}{repository}#{commit}"))
            }
            _ => return Err(damaged(&format!("`{name}` comes from a kind of source that is not known"))),
        };
        node.name = self.builder.span(name);
        node.location =
            self.builder.optional_span(Some(location.as_str()).filter(|location| !location.is_empty()));
        self.add_metadata(&mut node, tables.metadata.row(package)?);
        self.add_bins(&mut node, package).map(|()| node)
    }

    fn add_metadata(&mut self, node: &mut NodeRecord, row: &[u8]) {
        let digest = [("sha1-", 20), ("sha256-", 32), ("sha384-", 48), ("sha512-", 64)]
            .get(usize::from(row[20]).wrapping_sub(1));
        if let Some(&(algorithm, len)) = digest {
            node.hash =
                self.builder.join(&[algorithm, &base64::prelude::BASE64_STANDARD.encode(&row[21..21 + len])]);
        }
        node.flags |= node_flags::INSTALL_SCRIPT * u8::from(row[85] == 2);
        for (fact, names, mask) in
            [(Fact::Os, SYSTEMS, number::<2>(row, 4)), (Fact::Cpu, PROCESSORS, number::<2>(row, 2))]
        {
            let with_bit = |set| {
                names
                    .iter()
                    .zip(1..)
                    .filter(move |(_, bit)| (mask >> bit & 1 == 1) == set)
                    .map(|(name, _)| *name)
            };
            let values: Vec<String> = match (with_bit(true).count(), with_bit(false).count()) {
                (0, _) => vec!["none".to_owned()],
                (included, excluded) if included <= excluded => with_bit(true).map(str::to_owned).collect(),
                _ => with_bit(false).map(|name| format!("!{name}")).collect(),
            };
            values.iter().for_each(|value| self.builder.add_fact(node, fact, None, value));
        }
    }

    fn add_bins(&mut self, node: &mut NodeRecord, package: usize) -> Result<()> {
        let (row, strings) = (self.tables.bins.row(package)?, self.tables.bin_strings);
        let bins = match row[0] {
            1 => vec![("", self.string(row, 4)?)],
            2 => vec![(self.string(row, 4)?, self.string(row, 12)?)],
            3 => vec![("/", self.string(row, 4)?)],
            4 => {
                let pairs = (number::<4>(row, 4)..).step_by(2).take(number::<4>(row, 8) / 2);
                let pair = |at: usize| {
                    Ok((self.string(strings.row(at)?, 0)?, self.string(strings.row(at + 1)?, 0)?))
                };
                pairs.map(pair).collect::<Result<_>>()?
            }
            _ => return Ok(()),
        };
        node.flags |= node_flags::HAS_BIN;
        bins.into_iter()
            .for_each(|(command, file)| self.builder.add_fact(node, Fact::Bin, Some(command), file));
        Ok(())
    }

    fn add_edges(&mut self, from: NodeId, package: usize) -> Result<()> {
        let (range, mut edges) = (self.tables.dependency_ranges.row(package)?, EntryEdges::default());
        let first = number::<4>(range, 0);
        edges.start(&self.builder);
        for index in first..first.saturating_add(number::<4>(range, 4)) {
            let row = self.tables.dependencies.row(index)?;
            let (name, range, has) = (self.string(row, 0)?, self.string(row, 18)?, |bit| row[16] & bit != 0);
            let (kind, flags) = match () {
                () if has(behavior::PEER) => (Kind::Peer, OPTIONAL_PEER * u8::from(has(behavior::OPTIONAL))),
                () if has(behavior::OPTIONAL) => (Kind::Optional, 0),
                () if has(behavior::DEVELOPMENT) => (Kind::Development, 0),
                () if has(behavior::PRODUCTION) => (Kind::Production, 0),
                // The root's row for a member, which is no dependency.
                () => continue,
            };
            self.builder.add_edge(from, name, Some(range), kind).flags = flags;
        }
        edges.settle_sections(&mut self.builder, PRECEDENCE);
        Ok(())
    }
}
