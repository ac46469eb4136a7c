//! Packages that the target installs and the source did not lock.

use std::collections::{BTreeMap, BTreeSet};

use foldhash::HashMap;

use super::overrides::Rules;
use super::{Resolver, unalias};
use crate::revision::{Id, Origin, Published, published_manifests};
use crate::settings::Loss;
use crate::{Kind, Result, Source, manager, parallel, semver, spec};

/// How many of the registry's lists of versions are asked for at once.
const CONCURRENT_QUESTIONS: usize = 64;

/// A name and a range.
pub(super) type Wish = (String, String);

impl Resolver<'_, '_> {
    /// Resolves the dependencies that have no target yet, and then those of what that adds.
    pub(super) fn add_missing_dependencies(&mut self) -> Result<()> {
        let profile = manager::profile(self.target.manager());
        let known = profile.releases.iter().find(|known| known.release == self.target.release);
        let conventions = (profile.conventions)(known.and_then(|known| known.formats.last()).unwrap_or(&""));
        let mut tried = BTreeSet::new();
        loop {
            let reached = self.reached();
            let mut missing = Vec::new();
            for (id, package) in self
                .packages
                .iter()
                .enumerate()
                .filter(|&(id, package)| reached[id] && package.origin != Origin::Bundled)
            {
                let open = package.dependencies.iter().enumerate().filter(|(_, own)| own.to.is_none());
                let open = open.filter(|(_, own)| !own.bundled || self.abilities.locks_bundled);
                let is_skipped = |kind| {
                    kind == Kind::Optional
                        && package.is_workspace()
                        && !conventions.locks_optional_of_workspaces
                };
                let open = open.filter(|(index, own)| !is_skipped(own.kind) && tried.insert((id, *index)));
                missing
                    .extend(open.map(|(index, own)| (id, index, (own.name.clone(), own.effective.clone()))));
            }
            if missing.is_empty() {
                return Ok(());
            }
            let granted = self.grant(missing.iter().map(|(.., wish)| wish.clone()).collect())?;
            for (id, index, wish) in missing {
                let (package, to) = (&self.packages[id], granted.get(&wish).copied());
                let dependency = &package.dependencies[index];
                let (name, range) = wish;
                let is_expected = dependency.kind == Kind::Optional
                    || dependency.extension
                    || dependency.bundled
                    || package.node.is_none();
                let loss = match to {
                    None if dependency.kind == Kind::Optional || dependency.bundled => None,
                    None => Some(format!(
                        "`{package}` needs `{name}@{range}`, which is neither locked nor in the registry"
                    )),
                    Some(to)
                        if package.is_workspace() && !is_expected && self.packages[to].path().is_none() =>
                    {
                        Some(format!(
                            "`{package}` needs `{name}@{range}`, which is not locked for it; it gets `{}`",
                            self.packages[to]
                        ))
                    }
                    Some(_) => None,
                };
                let remedy = "install with the present manager first";
                self.report
                    .losses
                    .extend(loss.map(|message| Loss::new("out-of-date", message, remedy).excusing(name)));
                self.packages[id].dependencies[index].to = to;
            }
        }
    }

    /// For each wish that can be met: a workspace, else the highest locked version, else a new package.
    pub(super) fn grant(&mut self, wishes: BTreeSet<Wish>) -> Result<BTreeMap<Wish, Id>> {
        let mut by_name: HashMap<&str, Vec<Id>> = HashMap::default();
        for (id, package) in self.packages.iter().enumerate() {
            by_name.entry(&package.name).or_default().push(id);
        }
        let (mut granted, mut open) = (BTreeMap::new(), Vec::new());
        for wish in &wishes {
            let (name, range) = unalias(&wish.0, &wish.1);
            let fitting = by_name.get(name).into_iter().flatten().map(|&id| (id, &self.packages[id]));
            let fitting = fitting.filter(|(id, own)| {
                *id != 0 && own.origin != Origin::Bundled && super::admits(&wish.0, &wish.1, own)
            });
            let best = fitting.max_by(|(_, a), (_, b)| {
                a.is_workspace().cmp(&b.is_workspace()).then(semver::compare(&a.version, &b.version))
            });
            match best {
                Some((id, _)) => drop(granted.insert(wish.clone(), id)),
                None if spec::source_of(&wish.1) == Source::Registry => open.push((wish, name, range)),
                None => {}
            }
        }

        let inexact = open.iter().filter(|(.., range)| !semver::is_version(range));
        let published = self.published(inexact.map(|&(_, name, _)| name).collect())?;
        let version_for = |name, range| {
            if semver::is_version(range) { Some(range) } else { pick(published.get(name)?, range) }
        };
        let chosen: Vec<_> = open
            .iter()
            .filter_map(|&(wish, name, range)| Some((wish, (name, version_for(name, range)?))))
            .collect();
        let wanted: Vec<(&str, &str)> =
            chosen.iter().map(|&(_, package)| package).collect::<BTreeSet<_>>().into_iter().collect();
        let mut added = HashMap::default();
        for (&(name, version), manifest) in
            wanted.iter().zip(published_manifests(self.lookup.registry, &wanted))
        {
            let Some(manifest) = manifest? else { continue };
            let mut package = self.declare(
                name,
                version,
                crate::plan::declared::Found::published(self.lookup.registry, name, None, manifest)?,
                None,
            );
            Rules::new(&self.settings.overrides).apply(&mut package);
            added.insert((name, version), self.packages.len());
            self.packages.push(package);
        }
        granted.extend(
            chosen.into_iter().filter_map(|(wish, package)| Some((wish.clone(), *added.get(&package)?))),
        );
        Ok(granted)
    }

    fn published<'n>(&self, names: BTreeSet<&'n str>) -> Result<HashMap<&'n str, Published>> {
        let (names, registry) = (Vec::from_iter(names), self.lookup.registry);
        let answers = parallel::map_on(CONCURRENT_QUESTIONS, &names, |name| registry.published(name));
        names.into_iter().zip(answers).map(|(name, answer)| Ok((name, answer?))).collect()
    }
}

/// As the managers do: the version tagged `latest` if the range admits it, else the highest that it admits.
fn pick<'p>(published: &'p Published, range: &str) -> Option<&'p str> {
    let latest =
        published.latest.as_deref().filter(|latest| range == "latest" || semver::satisfies(latest, range));
    let admitted =
        published.versions.iter().map(String::as_str).filter(|version| semver::satisfies(version, range));
    latest.or_else(|| admitted.max_by(|a, b| semver::compare(a, b)))
}
