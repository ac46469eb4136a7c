//! The lowest fixed version, and whether the parents' ranges allow it.

use foldhash::HashMap;
use lockwright_lockfile::convert::Registry;
use lockwright_lockfile::internal::semver::{self, Range, Version};
use lockwright_lockfile::internal::{catalog_range, spec};
use lockwright_lockfile::{Edge, Kind, Node, Source, View};
use serde_json::Value;

use super::advisory::Advisory;
use super::affected::{Affected, Answer};
use super::{Fix, Parent};

/// Among the `releases` if they are known, and otherwise among the versions that the advisories call fixed.
pub(super) fn lowest(
    version: &Version,
    advisories: &[&Advisory],
    releases: Option<&[Version]>,
) -> Option<Version> {
    let mut candidates: Vec<Version> = match releases {
        Some(releases) => {
            releases.iter().filter(|it| version.is_prerelease() || !it.is_prerelease()).cloned().collect()
        }
        None => advisories.iter().flat_map(|advisory| &advisory.affected).flat_map(Affected::fixes).collect(),
    };
    candidates.retain(|candidate| candidate > version);
    candidates.sort_unstable();
    candidates.into_iter().find(|candidate| advisories.iter().all(|it| it.includes(candidate) == Answer::No))
}

/// The manifests of the parents whose ranges the lockfile does not record.
#[derive(Default)]
pub(super) struct Manifests<'g>(HashMap<(&'g str, &'g str), Value>);

impl<'g> Manifests<'g> {
    /// A manifest that cannot be had leaves its ranges unknown.
    pub fn fetch(edges: impl Iterator<Item = Edge<'g>>, registry: &dyn Registry) -> Self {
        let parents = edges.filter(|edge| edge.range().is_none()).map(Edge::from);
        let mut wanted: Vec<_> = parents.filter_map(registry_key).collect();
        wanted.sort_unstable();
        wanted.dedup();
        let answers = wanted.iter().zip(registry.manifests(&wanted));
        Self(
            answers
                .filter_map(|(&key, json)| Some((key, serde_json::from_str(&json.ok()??).ok()?)))
                .collect(),
        )
    }

    fn range(&self, edge: Edge<'g>) -> Option<&str> {
        let manifest = self.0.get(&registry_key(edge.from())?)?;
        let kinds = [edge.kind(), Kind::Production, Kind::Peer];
        kinds.into_iter().find_map(|kind| manifest[kind.manifest_field()][edge.name()].as_str())
    }
}

fn registry_key(node: Node<'_>) -> Option<(&str, &str)> {
    Some((node.name(), node.version().filter(|_| node.source() == Source::Registry)?))
}

/// What the parents of one package ask of it.
pub(super) struct Demands(Vec<(Parent, Option<Range>)>);

impl Demands {
    pub fn on<'g>(
        instances: &[Node<'g>],
        version: &Version,
        view: &View<'g>,
        manifests: &Manifests<'g>,
    ) -> Self {
        let demand = |edge: Edge<'g>| {
            let declared = edge.range().or_else(|| manifests.range(edge));
            let from_catalog = catalog_range(view.graph(), edge);
            // A range that the locked version is outside of was overridden, and decides nothing.
            let range =
                from_catalog.or(declared).and_then(version_range).filter(|range| range.satisfies(version));
            let bundles = edge.to().is_bundled();
            let parent = Parent {
                package: edge.from().to_string(),
                range: declared.map(str::to_owned),
                allows: None,
                bundles,
            };
            (parent, range)
        };
        let mut demands: Vec<_> =
            instances.iter().flat_map(|&node| view.dependents(node)).map(demand).collect();
        demands.sort_by(|a, b| a.0.cmp(&b.0));
        demands.dedup_by(|a, b| a.0 == b.0);
        Self(demands)
    }

    pub fn judge(&self, fixed: &Version) -> Fix {
        let judge = |(parent, range): &(Parent, Option<Range>)| Parent {
            allows: if parent.bundles {
                Some(false)
            } else {
                range.as_ref().map(|range| range.satisfies(fixed))
            },
            ..parent.clone()
        };
        let parents: Vec<Parent> = self.0.iter().map(judge).collect();
        let any = |answer| parents.iter().any(|parent| parent.allows == answer);
        let allowed =
            if any(Some(false)) { Some(false) } else { (!parents.is_empty() && !any(None)).then_some(true) };
        Fix { version: fixed.to_string(), allowed, parents }
    }
}

fn version_range(specifier: &str) -> Option<Range> {
    let plain = || specifier.strip_prefix("npm:").unwrap_or(specifier);
    semver::parse_range(spec::split_alias(specifier).map_or_else(plain, |(_, range)| range))
}
