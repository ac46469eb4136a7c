//! Which dependencies have newer versions.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use super::ResolveOptions;
use super::metadata::Metadata;
use super::ranges::unalias;
use super::resolver::{Link, Resolver};
use crate::plan::Opened;
use crate::project::Files;
use crate::revision::{Origin, Registry};
use crate::{Result, Selection, semver};

/// What [`outdated`] finds.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Outdated {
    /// Those that are behind or deprecated, by name.
    pub dependencies: Vec<OutdatedDependency>,
    /// By name.
    pub disagreements: Vec<Disagreement>,
}

/// One locked version, for the dependents that would get the same newer one.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct OutdatedDependency {
    /// The package's real name.
    pub name: String,
    /// The version in the lockfile.
    pub locked: String,
    /// The version that an update would give.
    pub wanted: String,
    /// The version tagged `latest`.
    pub latest: Option<String>,
    /// How long ago the locked version was published, if the registry says.
    pub age: Option<Duration>,
    /// The locked version's deprecation notice.
    pub deprecated: Option<String>,
    /// The workspaces by path, and other packages as `NAME@VERSION`.
    pub dependents: Vec<String>,
}

/// A name that workspaces ask for at different ranges.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Disagreement {
    /// The dependency's name.
    pub name: String,
    /// Each range, with the paths of the workspaces that ask for it.
    pub ranges: Vec<(String, Vec<String>)>,
}

/// Holds the direct dependencies in `selection`, or with `all` every one, against the registry.
///
/// # Errors
/// If the project cannot be read, or the registry asked.
pub fn outdated(
    files: &dyn Files,
    selection: &Selection,
    all: bool,
    options: &ResolveOptions,
    registry: &dyn Registry,
) -> Result<Outdated> {
    let opened = options.read(files)?;
    opened.require_manifests()?;
    let opened: &Opened<dyn Files + '_> = &opened;
    let metadata = Metadata::new(registry, opened, options)?;
    let (resolver, view) = (Resolver::new(opened, &metadata)?, opened.graph.select(selection)?);
    let asked: foldhash::HashSet<_> = match all {
        true => view.edges().map(|edge| (edge.from().id(), edge.name())).collect(),
        false => view
            .roots()
            .flat_map(|root| view.dependencies(root))
            .map(|it| (it.from().id(), it.name()))
            .collect(),
    };
    let mut links = resolver.deciding_links(&resolver.reached());
    links.retain(|&link| {
        resolver.revision[link.from].node.is_some_and(|node| asked.contains(&(node, resolver.name(link))))
            && resolver
                .to(link)
                .is_some_and(|to| matches!(resolver.revision[to].origin, Origin::Registry { .. }))
    });
    resolver.fetch_ranges(&links)?;
    metadata.fetch_packuments(links.iter().filter_map(|&link| Some(resolver.exact(resolver.to(link)?).0)))?;
    Ok(Outdated { dependencies: behind(&resolver, &links)?, disagreements: disagreements(&resolver, &links) })
}

fn behind(resolver: &Resolver<'_>, links: &[Link]) -> Result<Vec<OutdatedDependency>> {
    let mut groups: BTreeMap<_, BTreeSet<String>> = BTreeMap::new();
    for (link, to) in links.iter().filter_map(|&link| Some((link, resolver.to(link)?))) {
        let (name, locked) = resolver.exact(to);
        let range = resolver.wanted(link).filter(|_| resolver.pin_of(link).is_none());
        let newest = range
            .map(|it| resolver.metadata.newest(name, unalias(name, &it.range).1, |_| true))
            .transpose()?;
        let wanted =
            newest.flatten().filter(|new| semver::compare(new, locked).is_gt()).unwrap_or(locked.into());
        groups.entry((name, locked, wanted)).or_default().insert(resolver.revision[link.from].to_string());
    }
    let mut found = Vec::new();
    for ((name, locked, wanted), dependents) in groups {
        let packument = resolver.metadata.packument(name)?;
        let published = packument.versions.iter().find(|own| own.version == locked);
        let (latest, deprecated) =
            (packument.tag("latest"), published.and_then(|own| own.deprecated.clone()));
        if wanted != locked
            || deprecated.is_some()
            || latest.is_some_and(|it| semver::compare(it, locked).is_gt())
        {
            found.push(OutdatedDependency {
                name: name.into(),
                locked: locked.into(),
                wanted,
                latest: latest.map(Into::into),
                age: published.and_then(|own| resolver.metadata.age_of(own)),
                deprecated,
                dependents: dependents.into_iter().collect(),
            });
        }
    }
    Ok(found)
}

fn disagreements(resolver: &Resolver<'_>, links: &[Link]) -> Vec<Disagreement> {
    let mut by_name: BTreeMap<&str, BTreeMap<String, Vec<String>>> = BTreeMap::new();
    for &link in links.iter().filter(|link| !link.is_peer && resolver.revision[link.from].is_workspace()) {
        let (name, declared) = (resolver.name(link), resolver.declared(link).unwrap_or_default());
        let range = resolver.settings.in_catalog(name, &declared).unwrap_or(&declared).to_owned();
        by_name
            .entry(name)
            .or_default()
            .entry(range)
            .or_default()
            .push(resolver.revision[link.from].to_string());
    }
    let several = by_name.into_iter().filter(|(_, ranges)| ranges.len() > 1);
    several
        .map(|(name, ranges)| Disagreement { name: name.into(), ranges: ranges.into_iter().collect() })
        .collect()
}
