//! The workspaces, which come from their manifests. The lockfile knows at most their names:
//! <https://github.com/yarnpkg/zpm/blob/886b752/packages/zpm/src/resolvers/workspace.rs>.

use std::collections::BTreeSet;
use std::ops::Range;

use crate::graph::arena::edge_flags;
use crate::graph::builder::Builder;
use crate::manager::common::reading::{self, Locals, Map};
use crate::manager::yarn_common::manifest_of;
use crate::manager::yarn_zpm::members;
use crate::manager::yarn_zpm::settings::PROFILES;
use crate::project::{Document, Documents, Manifest};
use crate::syntax::cursor::{Cursor, Step};
use crate::{Kind, NodeId, Result, Warning, path, semver};

/// Of several declarations of one name, the first of these gives the kind.
pub(super) const PRECEDENCE: [Kind; 4] = [Kind::Optional, Kind::Production, Kind::Development, Kind::Peer];

pub(super) struct Workspaces<'a> {
    /// By node. The root's is first.
    pub manifests: &'a [Manifest],
    by_name: Map<&'a str, NodeId>,
    by_folder: Locals,
    /// One that the lockfile knows, and the project lacks.
    missing: Option<&'a str>,
}

impl<'a> Workspaces<'a> {
    /// Adds the nodes, before any other, and their edges, whose places go into `edges_of`.
    pub fn add(
        builder: &mut Builder<'_>,
        manifests: &'a [Manifest],
        edges_of: &mut Vec<Range<usize>>,
    ) -> Self {
        let mut all =
            Self { manifests, by_name: Map::default(), by_folder: Locals::default(), missing: None };
        for manifest in manifests {
            let (id, first) = (all.by_folder.workspace(builder, manifest.folder()), builder.edges.len());
            all.by_name.insert(members::name(manifest), id);
            reading::describe(builder, id, manifest);
            reading::add_manifest_edges(builder, id, manifest, PRECEDENCE);
            prefer_development(builder, first, manifest);
            edges_of.push(first..builder.edges.len());
        }
        edges_of.resize(builder.nodes.len(), 0..0);
        all
    }

    pub fn read_names(&mut self, cursor: &mut impl Cursor<'a>) -> Step {
        cursor.map(|cursor, name| {
            self.expect(name);
            cursor.skip()
        })
    }

    /// A workspace that the lockfile names.
    pub fn expect(&mut self, name: &'a str) -> Option<NodeId> {
        let found = self.named_or_at(name);
        self.missing = self.missing.or(found.is_none().then_some(name));
        found
    }

    fn named_or_at(&self, name: &str) -> Option<NodeId> {
        let found = self.by_name.get(name).copied().or_else(|| self.by_folder.get(&path::join(".", name)));
        found.filter(|_| !self.manifests.is_empty())
    }

    pub fn folder(&self, name: &str) -> Option<&'a str> {
        Some(self.manifests[self.named_or_at(name)?.index()].folder())
    }

    /// What `workspace:WANTED` means in a dependency on `name`. Yarn does not look at the version.
    pub fn by_protocol(&self, name: &str, wanted: &str) -> Option<NodeId> {
        let is_range = matches!(wanted, "" | "^" | "~" | "*");
        let other = self.named_or_at(wanted).filter(|_| !is_range);
        other.or_else(|| {
            self.by_name.get(name).copied().filter(|_| is_range || semver::parse_range(wanted).is_some())
        })
    }

    /// The workspace that takes the place of a registry's package. Any does for a tag.
    pub fn by_range(&self, name: &str, range: &str) -> Option<NodeId> {
        let id = *self.by_name.get(name)?;
        let version = self.manifests[id.index()].version().unwrap_or("0.0.0");
        (semver::parse_range(range).is_none() || semver::satisfies(version, range)).then_some(id)
    }

    /// Why the workspaces' dependencies are not all known.
    pub fn gap(&self) -> Option<Warning> {
        if self.manifests.is_empty() {
            return Some(reading::no_manifest(".", "workspaces, direct dependencies and scopes"));
        }
        let message =
            format!("no `package.json` has the locked workspace `{}`, so scopes are unknown", self.missing?);
        Some(Warning::new("no-manifest", message))
    }

    /// Adds the development dependencies of the profiles that each workspace extends.
    pub fn add_profiles(
        &self,
        builder: &mut Builder<'_>,
        documents: &Documents<'_>,
        rc: &Document,
    ) -> Result<()> {
        for (id, manifest) in (0..).map(NodeId).zip(self.manifests).filter(|_| rc.get(&[PROFILES]).is_some())
        {
            let mut open = documents.or_empty(&manifest_of(manifest.folder()))?.texts(&["extends"]);
            open.push("default".to_owned());
            let own = manifest.dependencies().filter(|declared| declared.kind != Kind::Peer);
            let (mut names, mut seen): (BTreeSet<&str>, _) =
                (own.map(|it| it.name).collect(), BTreeSet::new());
            while let Some(profile) = open.pop() {
                if !seen.insert(profile.clone()) {
                    continue;
                }
                for entry in rc.entries(&[PROFILES, &profile, "devDependencies"]) {
                    if names.insert(&entry.key) {
                        let edge = builder.add_edge(id, &entry.key, entry.value.as_str(), Kind::Development);
                        edge.flags = edge_flags::EXTENSION;
                    }
                }
                open.splice(0..0, rc.texts(&[PROFILES, &profile, "extends"]));
            }
        }
        Ok(())
    }
}

/// Where a name is also a development dependency, that range is the one that is locked.
fn prefer_development(builder: &mut Builder<'_>, first_edge: usize, manifest: &Manifest) {
    let development = manifest.dependencies().filter(|declared| declared.kind == Kind::Development);
    let ranges: Map<&str, &str> = development.map(|declared| (declared.name, declared.range)).collect();
    for index in first_edge..builder.edges.len() {
        let edge = builder.edges[index];
        if let Some(range) = ranges.get(builder.text(edge.name)).filter(|_| edge.kind != Kind::Peer) {
            builder.edges[index].range = builder.span(range);
        }
    }
}
