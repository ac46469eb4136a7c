//! Sorts a view's packages into clean, affected and not checked, and words the findings on the affected.

use std::cell::LazyCell;
use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::rc::Rc;

use foldhash::HashMap;
use lockwright_lockfile::internal::semver::Version;
use lockwright_lockfile::{Kind, Node, Scopes, Source, View};

use super::advisory::{self, Advisories, Advisory};
use super::affected::Answer;
use super::finding::NOT_LOCKED;
use super::fix::{self, Demands, Manifests};
use super::trail::Trails;
use super::{Finding, NotChecked};

pub(super) struct Triage<'a> {
    /// How many packages advisories apply to.
    pub checked: usize,
    pub suspects: Vec<Suspect<'a>>,
    pub not_checked: Vec<NotChecked>,
}

/// A package that some advisory includes, or may include.
pub(super) struct Suspect<'a> {
    pub instances: Vec<Node<'a>>,
    version: Version,
    /// All on its name, since those on other versions bear on aliases and on the fix.
    advisories: &'a [Advisory],
    /// The same, grouped.
    vulnerabilities: Rc<[Vec<&'a Advisory>]>,
    /// It only has the name and version of known malware.
    is_namesake: bool,
    releases: Option<&'a [Version]>,
}

/// The version by which advisories apply to a node, or why they do not: a namesake from elsewhere is another
/// package.
pub(super) fn checked_version(node: Node<'_>) -> Result<Version, &'static str> {
    match node.source() {
        Source::Registry => node.version().and_then(|text| Version::parse(text).ok()).ok_or("no-version"),
        _ if node.is_stub() => Err("stub"),
        other => Err(other.as_str()),
    }
}

/// The version of a git or tarball package. Malware travels that way too, once a registry has taken it down.
pub(super) fn namesake_version(node: Node<'_>) -> Option<Version> {
    let is_fetched = matches!(node.source(), Source::Git | Source::Tarball) && !node.is_stub();
    Version::parse(node.version().filter(|_| is_fetched)?).ok()
}

impl<'a> Triage<'a> {
    pub fn of(view: &View<'a>, all: &'a Advisories) -> Self {
        let (mut suspects, mut not_checked) = (Vec::new(), BTreeSet::new());
        // Each package's place among the suspects, if it has one.
        let mut places = HashMap::default();
        let (mut namesake_places, mut grouped) = (HashMap::default(), HashMap::default());
        for node in view.nodes().filter(|node| !(node.name().is_empty() && node.source().is_local())) {
            let advisories = all.by_name.get(node.name()).map_or(&[][..], Vec::as_slice);
            let version = match checked_version(node) {
                Ok(version) => version,
                Err(reason) => {
                    not_checked.insert(passed_over(node, reason, advisories.iter()));
                    if let Some(suspect) = Suspect::namesake(node, advisories) {
                        let key = (node.name(), node.version(), node.resolved());
                        let place = *namesake_places.entry(key).or_insert(suspects.len());
                        suspects.extend((place == suspects.len()).then_some(suspect));
                        suspects[place].instances.push(node);
                    }
                    continue;
                }
            };
            let place = places.entry((node.name(), node.version())).or_insert_with(|| {
                let on_commits = || advisories.iter().filter(|advisory| advisory.names_commits_only());
                not_checked
                    .extend(on_commits().next().map(|_| passed_over(node, "commit-range", on_commits())));
                advisories.iter().find(|advisory| advisory.includes(&version) != Answer::No)?;
                let releases = all.releases.get(node.name()).map(Vec::as_slice);
                let vulnerabilities = grouped
                    .entry(node.name())
                    .or_insert_with(|| advisory::by_vulnerability(advisories).into());
                suspects.push(Suspect {
                    vulnerabilities: Rc::clone(vulnerabilities),
                    instances: Vec::new(),
                    version,
                    advisories,
                    is_namesake: false,
                    releases,
                });
                Some(suspects.len() - 1)
            });
            if let Some(place) = *place {
                suspects[place].instances.push(node);
            }
        }
        not_checked.extend(not_locked(view));
        Self { checked: places.len(), suspects, not_checked: not_checked.into_iter().collect() }
    }
}

/// The required dependencies that have no entry: an install would fetch versions that nobody has audited.
fn not_locked(view: &View<'_>) -> impl Iterator<Item = NotChecked> {
    let is_lockfile = view.graph().lockfile().is_some();
    let required = view.unresolved().filter(move |wanted| is_lockfile && crate::sbom::is_required(*wanted));
    required.map(|wanted| NotChecked {
        name: wanted.name().to_owned(),
        version: None,
        reason: NOT_LOCKED,
        advisories: Vec::new(),
        excepted: None,
    })
}

fn passed_over<'a>(
    node: Node<'_>,
    reason: &'static str,
    advisories: impl Iterator<Item = &'a Advisory>,
) -> NotChecked {
    let ids: BTreeSet<_> = advisories.map(|advisory| advisory.id.clone()).collect();
    let (name, version) = (node.name().to_owned(), node.version().map(str::to_owned));
    NotChecked { name, version, reason, advisories: ids.into_iter().collect(), excepted: None }
}

impl<'a> Suspect<'a> {
    fn namesake(node: Node<'a>, advisories: &'a [Advisory]) -> Option<Self> {
        let version = namesake_version(node)?;
        advisories.iter().find(|advisory| advisory.malware && advisory.includes(&version) != Answer::No)?;
        let vulnerabilities = advisory::by_vulnerability(advisories).into();
        Some(Self {
            instances: Vec::new(),
            version,
            advisories,
            vulnerabilities,
            is_namesake: true,
            releases: None,
        })
    }

    /// One for each vulnerability.
    pub fn findings(
        &self,
        view: &View<'a>,
        manifests: Option<&Manifests<'a>>,
        trails: &mut Trails<'a>,
    ) -> Vec<Finding> {
        let Self { instances, version, .. } = self;
        let Some((nearest, path)) = trails.nearest(instances) else { return Vec::new() };
        let scopes = instances.iter().fold(Scopes::default(), |scopes, &node| scopes | view.scopes(node));
        let demands =
            manifests.filter(|_| !self.is_namesake).map(|it| Demands::on(instances, version, view, it));
        let free = LazyCell::new(|| fix::lowest(version, &Vec::from_iter(self.advisories), self.releases));
        let finding = |group: &Vec<&Advisory>| {
            let answers = group.iter().map(|&advisory| (advisory.includes(version), advisory));
            let matches: Vec<_> = answers.filter(|(answer, _)| *answer != Answer::No).collect();
            let (_, gravest) = matches.iter().max_by_key(|(_, it)| (it.severity, Reverse(&it.id)))?;
            let malware = matches.iter().any(|(_, advisory)| advisory.malware);
            if self.is_namesake && !malware {
                return None;
            }
            let fixed = || (*free).clone().or_else(|| fix::lowest(version, group, self.releases));
            let ids: BTreeSet<&str> = group.iter().flat_map(|advisory| advisory.ids()).collect();
            Some(Finding {
                name: nearest.name().to_owned(),
                version: nearest.version()?.to_owned(),
                source: nearest.source().as_str(),
                id: gravest.id.clone(),
                aliases: ids.into_iter().filter(|id| *id != gravest.id).map(str::to_owned).collect(),
                summary: gravest.summary.clone(),
                url: gravest.url.clone(),
                severity: gravest.severity,
                score: matches.iter().filter_map(|(_, advisory)| advisory.score).reduce(f64::max),
                malware,
                uncertain: self.is_namesake || matches.iter().all(|(answer, _)| *answer == Answer::Maybe),
                patched: instances.iter().any(|node| node.is_patched()),
                scopes: scopes.iter().map(Kind::as_str).collect(),
                path: path.clone(),
                line: nearest.line(),
                fix: demands.as_ref().and_then(|demands| Some(demands.judge(&fixed()?))),
                excepted: None,
                justification: None,
                expires: None,
                installed: Vec::new(),
                instances: instances.iter().map(|node| node.id()).collect(),
            })
        };
        self.vulnerabilities.iter().filter_map(finding).collect()
    }
}
