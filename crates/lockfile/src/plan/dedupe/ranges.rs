//! What each dependency may be moved within.

use std::collections::BTreeSet;

use foldhash::{HashMap, HashSet};

use crate::manager::Conventions;
use crate::plan::Opened;
use crate::plan::convert::installed_manifests;
use crate::project::Files;
use crate::revision::{Registry, published_manifests};
use crate::settings::Settings;
use crate::syntax::Data;
use crate::text::some_of;
use crate::{Edge, Kind, Node, NodeId, Result, Source, Warning, semver, spec};

pub(super) struct Ranges {
    settings: Settings,
    root: Data,
    records_peers: bool,
    /// The packages with several versions whose dependents' ranges are not all known.
    pub unexamined: Vec<String>,
    /// For the nodes whose lockfile entries lack ranges or peers.
    manifests: HashMap<NodeId, Data>,
}

/// A peer that a package declares.
pub(super) struct PeerRange<'r> {
    pub name: &'r str,
    pub range: &'r str,
    pub optional: bool,
}

/// Whether a package can take another version's place, or give up its own. A patch is for one version.
pub(super) fn is_mergeable(node: Node<'_>) -> bool {
    node.source() == Source::Registry && !node.is_bundled() && !node.is_tooling() && !node.has_own_patch()
}

impl Ranges {
    pub fn gather(
        opened: &Opened<dyn Files + '_>,
        registry: Option<&dyn Registry>,
        warnings: &mut Vec<Warning>,
    ) -> Result<Self> {
        let (graph, files) = (&opened.graph, &opened.files);
        let live = graph.nodes().filter(|node| !node.scopes().is_empty());
        let mut versions: HashMap<&str, HashSet<_>> = HashMap::default();
        live.clone()
            .filter(|&node| is_mergeable(node))
            .for_each(|node| _ = versions.entry(node.name()).or_default().insert(node.version()));
        let lacks_range = |edge: &Edge<'_>| {
            edge.range().is_none()
                && is_mergeable(edge.to())
                && versions.get(edge.to().name()).is_some_and(|all| all.len() > 1)
        };
        let records_peers = Conventions::of(graph).records_peers;
        let has_duplicates = versions.values().any(|all| all.len() > 1);
        let is_lacking = |node: &Node<'_>| {
            has_duplicates && !records_peers || node.dependencies().any(|edge| lacks_range(&edge))
        };
        let lacking: Vec<Node<'_>> =
            live.filter(|node| !node.source().is_local()).filter(is_lacking).collect();

        let installed = installed_manifests(graph, files, &lacking.iter().map(|node| node.name()).collect())?;
        let mut manifests = HashMap::default();
        for node in &lacking {
            let found = installed.get(&(node.name().to_owned(), node.version().unwrap_or("").to_owned()));
            manifests.extend(found.map(|manifest| (node.id(), manifest.clone())));
        }
        if let Some(registry) = registry {
            let open: Vec<_> = lacking
                .iter()
                .filter(|node| node.source() == Source::Registry && !manifests.contains_key(&node.id()))
                .collect();
            let wanted: Vec<_> =
                open.iter().map(|node| (node.name(), node.version().unwrap_or(""))).collect();
            for (node, answer) in open.iter().zip(published_manifests(registry, &wanted)) {
                let answer =
                    answer.or_else(|error| if error.code() == "offline" { Ok(None) } else { Err(error) });
                manifests.extend(answer?.map(|manifest| (node.id(), manifest)));
            }
        }

        let unknown = lacking.iter().filter(|node| !manifests.contains_key(&node.id()));
        let left_alone: BTreeSet<&str> = unknown
            .clone()
            .flat_map(|node| node.dependencies())
            .filter(lacks_range)
            .map(|edge| edge.to().name())
            .collect();
        let remedy = "install the project first, or have them fetched from the registry";
        if !left_alone.is_empty() {
            let names = some_of(left_alone.iter().map(|name| format!("`{name}`")), ", ");
            let message = format!(
                "left alone, since the lockfile does not record their dependents' ranges: {names}; {remedy}"
            );
            warnings.push(Warning::new("unknown-range", message));
        } else if unknown.count() > 0 && !records_peers {
            let message =
                format!("the lockfile does not record peers, so their ranges are not checked; {remedy}");
            warnings.push(Warning::new("unknown-peers", message));
        }
        let settings = crate::manager::settings(graph, files)?.clone();
        let unexamined = left_alone.into_iter().map(str::to_owned).collect();
        Ok(Self { unexamined, settings, root: Data::read(files, "package.json")?, records_peers, manifests })
    }

    /// The ranges that a new target must all satisfy; `None` if the edge must stay where it is.
    ///
    /// Which override reached an edge depends on the manager, so each one that may have is honoured.
    pub fn of<'r>(&'r self, edge: Edge<'r>) -> Option<Vec<&'r str>> {
        let (name, version) = (edge.name(), edge.to().version()?);
        let plain = |range: &'r str| {
            let range = range
                .strip_prefix('$')
                .and_then(|name| declared(&self.root, name, Kind::ALL))
                .unwrap_or(range);
            let range = self.settings.in_catalog(name, range).unwrap_or(range);
            let (real, range) =
                spec::split_alias(range).unwrap_or((name, range.strip_prefix("npm:").unwrap_or(range)));
            (real == edge.to().name() && semver::satisfies(version, range)).then_some(range)
        };
        let rules = self.settings.overrides.iter().filter(|rule| rule.package.name == name);
        let mut ranges: Vec<&str> = rules.clone().filter_map(|rule| plain(&rule.range)).collect();
        let kinds: &[Kind] = if edge.kind() == Kind::Peer {
            &[Kind::Peer]
        } else {
            &[Kind::Optional, Kind::Production, Kind::Peer]
        };
        let own = edge.range().or_else(|| declared(self.manifests.get(&edge.from().id())?, name, kinds));
        let is_replaced = || {
            rules.clone().any(|rule| {
                rule.parents.is_empty() && rule.package.range.is_none() && plain(&rule.range).is_some()
            })
        };
        match own.map(plain) {
            Some(Some(own)) => ranges.push(own),
            None if !is_replaced() => return None,
            _ => {}
        }
        ranges.sort_unstable();
        ranges.dedup();
        (!ranges.is_empty()).then_some(ranges)
    }

    /// Whether only the dependent's manifest tells that the edge is a peer.
    pub fn is_unmarked_peer(&self, edge: Edge<'_>) -> bool {
        let declares =
            |kinds| self.manifests.get(&edge.from().id()).and_then(|own| declared(own, edge.name(), kinds));
        edge.kind() != Kind::Peer
            && declares(&[Kind::Peer]).is_some()
            && declares(&[Kind::Production, Kind::Optional]).is_none()
    }

    pub fn peers<'r>(&'r self, node: Node<'r>) -> Vec<PeerRange<'r>> {
        if let Some(manifest) = self.manifests.get(&node.id()) {
            let optional = |name| manifest.at(&["peerDependenciesMeta", name, "optional"]).is_true();
            return manifest
                .at(&["peerDependencies"])
                .pairs()
                .map(|(name, range)| PeerRange { name, range, optional: optional(name) })
                .collect();
        }
        if !self.records_peers && !node.source().is_local() {
            // An edge without a range may be a peer, of which only the present version is known to do.
            let unknown = node.dependencies().filter(|edge| edge.range().is_none());
            let pinned = |edge: Edge<'r>| {
                Some(PeerRange { name: edge.name(), range: edge.to().version()?, optional: true })
            };
            return unknown.filter_map(pinned).collect();
        }
        let resolved =
            node.dependencies().map(|edge| (edge.kind(), edge.name(), edge.range(), edge.is_optional()));
        let all = resolved.chain(
            node.unresolved().map(|edge| (edge.kind(), edge.name(), edge.range(), edge.is_optional())),
        );
        let peer = |(_, name, range, optional): (_, &'r str, Option<&'r str>, _)| {
            let range = range.unwrap_or("*");
            PeerRange { name, range: self.settings.in_catalog(name, range).unwrap_or(range), optional }
        };
        all.filter(|(kind, ..)| *kind == Kind::Peer).map(peer).collect()
    }
}

fn declared<'d>(manifest: &'d Data, name: &str, kinds: &[Kind]) -> Option<&'d str> {
    kinds.iter().find_map(|kind| manifest.at(&[kind.manifest_field(), name]).as_str())
}
