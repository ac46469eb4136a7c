//! Finding the manifests of locked packages: in the registry, an archive, an installed tree or the lockfile.

mod installed;
mod recorded;

use foldhash::{HashMap, HashSet};

pub(crate) use installed::installed_manifests;

use super::Report;
use crate::base::integrity;
use crate::plan::declared::{Found, plain_address, strongest, usual_address};
use crate::project::Files;
use crate::revision::verify::contradicts;
use crate::revision::{Abilities, Origin, Registry, archive, published_manifests};
use crate::settings::Loss;
use crate::syntax::Data;
use crate::text::some_of;
use crate::{Error, Graph, Manager, Node, Result, Source, parallel, path};

/// How many archives are fetched at once.
const CONCURRENT_DOWNLOADS: usize = 16;

pub(super) struct Lookup<'a> {
    pub graph: &'a Graph,
    pub files: &'a dyn Files,
    pub registry: &'a dyn Registry,
    pub source: Manager,
    pub target: Manager,
    pub source_abilities: Abilities,
    /// The target's.
    pub abilities: Abilities,
}

impl Lookup<'_> {
    /// One answer for each node, in order.
    pub fn packages(&self, nodes: &[Node<'_>], report: &mut Report) -> Result<Vec<Found>> {
        let is_published = |node: Node<'_>| node.source() == Source::Registry && !self.stays_bundled(node);
        let wanted = nodes.iter().filter(|&&node| is_published(node));
        let wanted: Vec<_> = wanted.map(|node| (node.name(), node.version().unwrap_or(""))).collect();
        let remote =
            nodes.iter().filter_map(|&node| Some((node.id(), self.remote_archive(node)?, node.integrity())));
        let (remote, registry): (Vec<_>, _) = (remote.collect(), self.registry);
        let mut answers = published_manifests(registry, &wanted).into_iter();
        let fetched = parallel::map_on(CONCURRENT_DOWNLOADS, &remote, |(id, url, integrity)| {
            (*id, registry.tarball(url, *integrity))
        });
        let mut archives: HashMap<_, _> = fetched.into_iter().collect();

        let (mut found, mut offline) = (Vec::new(), false);
        for &node in nodes {
            found.push(match is_published(node).then(|| answers.next()).flatten() {
                Some(Ok(Some(manifest))) => {
                    Some(Found::published(self.registry, node.name(), Some(node), manifest)?)
                }
                Some(Err(error)) if error.code() != "offline" => return Err(error),
                Some(unanswered) => {
                    offline |= unanswered.is_err();
                    None
                }
                None => self.unpublished(node, archives.remove(&node.id()), report)?,
            });
        }
        self.note_other_hosts(nodes, &found, report);

        let unknown = nodes.iter().zip(&found).filter(|(_, found)| found.is_none());
        let names: HashSet<&str> = unknown.map(|(node, _)| node.name()).collect();
        let mut installed = installed_manifests(self.graph, self.files, &names)?;
        let (mut lacking, mut rebuilt) = (Vec::new(), 0);
        let mut complete = |(&node, found): (&Node<'_>, Option<Found>)| {
            if let Some(found) = found {
                return Ok(found);
            }
            let version = node.version().map(str::to_owned);
            let version = version.or_else(|| installed::unrecorded_version(node, &installed));
            let manifest = installed.remove(&(node.name().to_owned(), version.unwrap_or_default()));
            let facts = recorded::lacking(node, manifest.is_some(), self);
            rebuilt += usize::from(manifest.is_none());
            lacking.extend((!facts.is_empty()).then(|| (node.to_string(), node.source(), facts)));
            let manifest = manifest.unwrap_or_else(|| recorded::manifest(node));
            Ok(Found {
                manifest,
                origin: self.origin(node)?,
                integrity: node.integrity().and_then(strongest),
            })
        };
        let found = nodes.iter().zip(found).map(&mut complete).collect::<Result<Vec<_>>>()?;
        report_lacking(&lacking, offline, report)?;
        if rebuilt > 0 && self.source != self.target {
            let message = format!("{rebuilt} of the packages are described from the old lockfile alone");
            report.warn(
                "no-metadata",
                message + ", so an install may add details such as engines to the new one",
            );
        }
        Ok(found)
    }

    /// Yarn locks a bundled dependency like any other.
    fn stays_bundled(&self, node: Node<'_>) -> bool {
        node.is_bundled() && !self.abilities.locks_bundled
    }

    /// A folder, an archive or a bundled copy. `None` leaves the package to the installed tree and the lockfile.
    fn unpublished(
        &self,
        node: Node<'_>,
        download: Option<Result<Vec<u8>>>,
        report: &mut Report,
    ) -> Result<Option<Found>> {
        let origin = self.origin(node)?;
        let (manifest, integrity) = match &origin {
            Origin::Workspace { path } | Origin::Directory { path, .. } => {
                let manifest = Data::read(self.files, &path::join(path, "package.json"))?;
                (if manifest == Data::Null { recorded::manifest(node) } else { manifest }, None)
            }
            Origin::Bundled => (recorded::manifest(node), None),
            Origin::Tarball { url } => {
                let bytes = match url.strip_prefix("file:") {
                    Some(file) => self.files.read(file)?,
                    None => download.map_or(Ok(None), |answer| downloaded(node, answer, report))?,
                };
                let Some(bytes) = bytes else { return Ok(None) };
                let integrity = integrity::sha512(&bytes);
                if contradicts(node.integrity().unwrap_or(""), &integrity) {
                    let message = format!("`{url}` is not the archive that is locked for `{node}`");
                    return Err(
                        Error::new("integrity-mismatch", message).with_hint("install first, to lock it anew")
                    );
                }
                (archive::manifest(&bytes).map_err(|error| error.in_file(url))?, Some(integrity))
            }
            _ => return Ok(None),
        };
        Ok(Some(Found { manifest, origin, integrity }))
    }

    /// The address of a package that comes from an archive on the web.
    fn remote_archive(&self, node: Node<'_>) -> Option<String> {
        match (node.source() == Source::Tarball).then(|| self.origin(node))? {
            Ok(Origin::Tarball { url }) if !url.starts_with("file:") => Some(url),
            _ => None,
        }
    }

    fn origin(&self, node: Node<'_>) -> Result<Origin> {
        let address = node.resolved().unwrap_or("");
        Ok(match Origin::of(node) {
            Origin::Bundled if self.stays_bundled(node) => Origin::Bundled,
            Origin::Registry { .. } | Origin::Bundled if address.starts_with("http") => {
                Origin::Registry { url: plain_address(address) }
            }
            Origin::Registry { .. } | Origin::Bundled => Origin::Registry {
                url: usual_address(self.registry, node.name(), node.version().unwrap_or(""))?,
            },
            other => other,
        })
    }

    fn note_other_hosts(&self, nodes: &[Node<'_>], found: &[Option<Found>], report: &mut Report) {
        let host = |url: &str| plain_address(url).split('/').nth(2).map(str::to_owned);
        let mut moves = std::collections::BTreeMap::<_, usize>::new();
        for (node, found) in nodes.iter().zip(found) {
            if let Some(Found { origin: Origin::Registry { url }, .. }) = found
                && let Some((old, new)) =
                    node.resolved().and_then(host).zip(host(url)).filter(|(old, new)| old != new)
            {
                *moves.entry((old, new)).or_default() += 1;
            }
        }
        for ((old, new), count) in moves {
            report.warn(
                "other-registry",
                format!("{count} of the packages locked at `{old}` now come from `{new}`"),
            );
        }
    }
}

/// The lockfile may do without the archive, so only a wrong one is an error.
fn downloaded(node: Node<'_>, answer: Result<Vec<u8>>, report: &mut Report) -> Result<Option<Vec<u8>>> {
    match answer {
        Err(error) if !error.code().contains("integrity") => {
            let hint = error.hint().map(|hint| format!("; {hint}")).unwrap_or_default();
            report.warn(
                "not-downloaded",
                format!("the archive of `{node}` is not read: {}{hint}", error.message()),
            );
            Ok(None)
        }
        answer => answer.map(Some),
    }
}

fn report_lacking(
    lacking: &[(String, Source, Vec<String>)],
    offline: bool,
    report: &mut Report,
) -> Result<()> {
    let (published, others): (Vec<_>, Vec<_>) =
        lacking.iter().partition(|(_, source, _)| *source == Source::Registry);
    let describe =
        |(package, _, facts): &(String, Source, Vec<String>)| format!("`{package}` ({})", facts.join(", "));
    if offline && !published.is_empty() {
        let list = some_of(published.iter().copied().map(describe), "\n");
        return Err(Error::new(
            "offline",
            format!("facts about {} of the packages are missing offline:\n{list}", published.len()),
        )
        .with_hint("run once with the network, which caches them, or install the project first"));
    }
    for package in published {
        let message =
            format!("the registry does not have, and the lockfile does not describe, {}", describe(package));
        report.losses.push(Loss::new(
            "missing-facts",
            message,
            "configure the package's registry, or install the project first",
        ));
    }
    for package in others {
        let message =
            format!("the lockfile does not describe {}; install first to supply that", describe(package));
        report.warn("missing-facts", message);
    }
    Ok(())
}
