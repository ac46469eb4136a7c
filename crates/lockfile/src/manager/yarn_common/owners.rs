//! Yarn locks one version for each name and range, where other managers may lock several.

use foldhash::HashMap;

use crate::revision::{Dependency, Id, Job, Origin, Package, Revision};
use crate::{Source, semver, spec};

/// The package that each name and range stands for.
#[derive(Clone, Default)]
pub(crate) struct Owners(HashMap<(String, String), Id>);

impl Owners {
    /// A contested range goes to the package that most dependents have. Workspaces outweigh all others.
    /// In a lockfile that is revised, a range that is kept has its package already.
    pub fn by_vote(job: &Job<'_>) -> Self {
        let resolution = job.revision;
        if job.base.is_some() {
            let all = resolution.packages.iter().flat_map(|package| &package.dependencies);
            let has_new = all.clone().any(|own| own.to.is_some() && job.locked_target(own).is_none());
            let kept = all.filter(|own| has_new && job.locked_target(own).is_some());
            return Self(kept.filter_map(|own| Some((key(&own.name, &own.range), own.to?))).collect());
        }
        let mut votes: HashMap<(&str, &str, Id), (usize, usize)> = HashMap::default();
        for package in &resolution.packages {
            for (dependency, to) in lockable(resolution, package) {
                if matches!(resolution[to].origin, Origin::Registry { .. }) {
                    let tally = votes.entry((&dependency.name, &dependency.effective, to)).or_default();
                    *tally = (tally.0 + usize::from(package.is_workspace()), tally.1 + 1);
                }
            }
        }
        let mut ranked: Vec<_> = votes
            .into_iter()
            .filter(|&((name, range, to), _)| admits(name, range, &resolution[to]))
            .collect();
        ranked.sort_unstable_by_key(|&((.., to), tally)| (tally, to));
        Self(ranked.into_iter().map(|((name, range, to), _)| (key(name, range), to)).collect())
    }

    /// Gives the range to `package`, unless another one has it.
    pub fn claim(&mut self, name: &str, range: &str, package: Id) -> bool {
        *self.0.entry(key(name, range)).or_insert(package) == package
    }
}

fn key(name: &str, range: &str) -> (String, String) {
    (name.to_owned(), range.strip_prefix("npm:").unwrap_or(range).to_owned())
}

/// The dependencies that get an entry. What comes bundled needs none.
pub(crate) fn lockable<'r>(
    resolution: &'r Revision,
    package: &'r Package,
) -> impl Iterator<Item = (&'r Dependency, Id)> {
    let is_installed = !matches!(package.origin, Origin::Directory { linked: true, .. } | Origin::Bundled);
    let linked = package.dependencies.iter().filter_map(|dependency| Some((dependency, dependency.to?)));
    linked.filter(move |&(_, to)| is_installed && resolution[to].origin != Origin::Bundled)
}

/// One dependency for each name. Of two that a workspace declares, that with the lower `rank` counts.
pub(crate) fn one_per_name<'r, R: Ord>(
    dependencies: impl Iterator<Item = (&'r Dependency, Id)>,
    rank: impl Fn(&Dependency) -> R,
) -> Vec<(&'r Dependency, Id)> {
    let mut all: Vec<_> = dependencies.collect();
    all.sort_by_key(|&(dependency, _)| (&dependency.name, rank(dependency)));
    all.dedup_by_key(|(dependency, _)| &dependency.name);
    all
}

/// Whether a registry could answer a dependency on `name` and `range` with this package.
pub(crate) fn admits(name: &str, range: &str, package: &Package) -> bool {
    let (name, range) =
        spec::split_alias(range).unwrap_or((name, range.strip_prefix("npm:").unwrap_or(range)));
    let in_range = match semver::parse_range(range) {
        Some(parsed) => {
            semver::Version::parse(&package.version).is_ok_and(|version| parsed.satisfies(&version))
        }
        None => spec::source_of(range) == Source::Registry && !range.contains(':'),
    };
    name == package.name && in_range
}

/// The repository as `range` names it, since npm records an address for SSH whatever was asked for.
pub(crate) fn repository(range: &str, recorded: &str) -> String {
    if spec::source_of(range) == Source::Git { spec::git_parts(range).0 } else { recorded.to_owned() }
}

/// The range that admits only this version of a registry's package.
pub(crate) fn exactly(name: &str, package: &Package) -> String {
    if name == package.name {
        package.version.clone()
    } else {
        format!("npm:{}@{}", package.name, package.version)
    }
}
