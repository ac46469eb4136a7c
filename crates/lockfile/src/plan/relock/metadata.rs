//! What the registry says, asked once and in batches, and which of its versions may be taken.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::rc::Rc;

use foldhash::HashMap;

use super::ResolveOptions;
use crate::Result;
use crate::base::date::Timestamp;
use crate::base::glob::matches_wildcard;
use crate::manager::{self, common::resolving::Resolving};
use crate::plan::Opened;
use crate::project::Files;
use crate::revision::{Packument, PublishedVersion, Registry, published_manifests};
use crate::semver::{self, Version};
use crate::settings::Selector;
use crate::syntax::Data;

/// A package's real name and exact version.
pub(super) type Exact = (String, String);

pub(super) struct Metadata<'r> {
    pub registry: &'r dyn Registry,
    pub rules: Resolving,
    now: Timestamp,
    packuments: RefCell<HashMap<String, Rc<Packument>>>,
    manifests: RefCell<HashMap<Exact, Option<Rc<Data>>>>,
    /// The versions that were tried and led to trouble, each with that trouble.
    pub rejected: RefCell<HashMap<Exact, String>>,
}

impl<'r> Metadata<'r> {
    pub fn new(
        registry: &'r dyn Registry,
        opened: &Opened<dyn Files + '_>,
        options: &ResolveOptions,
    ) -> Result<Self> {
        let mut rules =
            manager::writer(opened.manager).resolving(manager::settings(&opened.graph, &opened.files)?)?;
        if let Some(minimum) = options.min_release_age {
            (rules.age.minimum, rules.age.is_default) = (minimum, false);
        }
        let (packuments, manifests, rejected) = Default::default();
        Ok(Self { registry, rules, now: Timestamp::now(), packuments, manifests, rejected })
    }

    pub fn fetch_packuments<'n>(&self, names: impl IntoIterator<Item = &'n str>) -> Result<()> {
        let mut known = self.packuments.borrow_mut();
        let missing: BTreeSet<&str> = names.into_iter().filter(|name| !known.contains_key(*name)).collect();
        let missing = Vec::from_iter(missing);
        if missing.is_empty() {
            return Ok(());
        }
        for (name, answer) in missing.iter().zip(self.registry.packuments(&missing)) {
            known.insert((*name).to_owned(), Rc::new(answer?));
        }
        Ok(())
    }

    pub fn packument(&self, name: &str) -> Result<Rc<Packument>> {
        self.fetch_packuments([name])?;
        Ok(self.packuments.borrow().get(name).cloned().unwrap_or_default())
    }

    pub fn fetch_manifests<'n>(&self, wanted: impl IntoIterator<Item = (&'n str, &'n str)>) -> Result<()> {
        let mut known = self.manifests.borrow_mut();
        let missing: BTreeSet<_> = wanted.into_iter().filter(|&it| !known.contains_key(&exact(it))).collect();
        let missing = Vec::from_iter(missing);
        for (&package, answer) in missing.iter().zip(published_manifests(self.registry, &missing)) {
            known.insert(exact(package), answer?.map(Rc::new));
        }
        Ok(())
    }

    /// The manifest, if it has been fetched and the registry has it.
    pub fn known_manifest(&self, name: &str, version: &str) -> Option<Rc<Data>> {
        self.manifests.borrow().get(&exact((name, version)))?.clone()
    }

    pub fn manifest(&self, name: &str, version: &str) -> Result<Option<Rc<Data>>> {
        self.fetch_manifests([(name, version)])?;
        Ok(self.known_manifest(name, version))
    }

    pub fn age_of(&self, published: &PublishedVersion) -> Option<std::time::Duration> {
        Some(self.now.since(Timestamp::parse(published.time.as_deref()?)?))
    }

    /// A version of unknown age is too young, since nothing shows otherwise.
    pub fn is_too_young(&self, name: &str, published: &PublishedVersion) -> bool {
        let is_exempt = |pattern: &String| {
            let selector = Selector::parse(pattern);
            matches_wildcard(&selector.name, name)
                && selector.range.is_none_or(|range| semver::satisfies(&published.version, &range))
        };
        !self.rules.age.minimum.is_zero()
            && self.age_of(published).map_or(!self.rules.age.is_default, |age| age < self.rules.age.minimum)
            && !self.rules.age.exempt.iter().any(is_exempt)
    }

    /// The versions in a range or under a tag that may be taken, lowest first. Deprecated ones come only if
    /// there are no others.
    pub fn admitted(&self, name: &str, range: &str, accepts: impl Fn(&str) -> bool) -> Result<Vec<String>> {
        let packument = self.packument(name)?;
        let rejected = self.rejected.borrow();
        let mut found = within(&packument, range);
        found.retain(|own| {
            accepts(&own.version)
                && !self.is_too_young(name, own)
                && (rejected.is_empty() || !rejected.contains_key(&exact((name, &own.version))))
        });
        if found.iter().any(|own| own.deprecated.is_none()) {
            found.retain(|own| own.deprecated.is_none());
        }
        found.sort_by(|a, b| semver::compare(&a.version, &b.version));
        Ok(found.into_iter().map(|own| own.version.clone()).collect())
    }

    /// As the managers choose: the version tagged `latest` if it may be taken, else the highest that may.
    /// <https://github.com/npm/npm-pick-manifest#algorithm>
    pub fn newest(&self, name: &str, range: &str, accepts: impl Fn(&str) -> bool) -> Result<Option<String>> {
        let mut admitted = self.admitted(name, range, accepts)?;
        let latest = self.packument(name)?.tag("latest").map(str::to_owned);
        Ok(latest.filter(|latest| admitted.contains(latest)).or(admitted.pop()))
    }

    /// Why [`newest`](Self::newest) finds nothing, as a clause.
    pub fn why_none(&self, name: &str, range: &str) -> Result<&'static str> {
        let packument = self.packument(name)?;
        Ok(match within(&packument, range).is_empty() {
            _ if packument.versions.is_empty() => "the registry does not have that package",
            true => "no published version satisfies it",
            false => "the versions that satisfy it are younger than the minimum release age",
        })
    }
}

/// A tag stands for its version and, should that be too young, the earlier releases of its major.
pub(super) fn within<'p>(packument: &'p Packument, range: &str) -> Vec<&'p PublishedVersion> {
    let all = packument.versions.iter();
    if let Some(parsed) = semver::parse_range(range) {
        let admits = |version: &str| {
            semver::release_satisfies(version, range).unwrap_or_else(|| {
                // Only a range that names a prerelease admits any.
                (range.contains('-') || !semver::is_prerelease(version))
                    && Version::parse(version).is_ok_and(|version| parsed.satisfies(&version))
            })
        };
        let mut found: Vec<_> = all.filter(|own| admits(&own.version)).collect();
        // A package may have nothing but prereleases.
        if found.is_empty() && matches!(range, "*" | "") {
            found = within(packument, "latest");
        }
        return found;
    }
    let Some(tagged) = packument.tag(range) else { return Vec::new() };
    let major = tagged.split('.').next().unwrap_or("");
    let earlier = format!(">={major}.0.0 <{tagged}");
    let is_deprecated = all.clone().any(|own| own.version == tagged && own.deprecated.is_some());
    all.filter(|own| own.version == tagged || !is_deprecated && semver::satisfies(&own.version, &earlier))
        .collect()
}

pub(super) fn exact((name, version): (&str, &str)) -> Exact {
    (name.to_owned(), version.to_owned())
}
