//! Leaving affected versions behind, by the smallest moves that the ranges allow.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet, VecDeque};

use foldhash::{HashMap, HashSet};

use super::additions::is_published;
use super::metadata::{Exact, Metadata, exact, within};
use super::ranges::unalias;
use super::resolver::{Link, Resolver, with_retries};
use super::{Outcome, Relocked, ResolveOptions};
use crate::plan::Opened;
use crate::project::{Changes, Files};
use crate::revision::{Id, Origin, Registry};
use crate::{Kind, Result, Selection, manager, semver};

/// How far above an affected package an ancestor is looked for.
const MAX_ANCESTORS: usize = 6;

type LinksByTarget = HashMap<Id, Vec<Link>>;

/// A source of advisories; `lockwright-report` has the real one.
pub trait Advisor {
    /// For each name and exact version, in order: the ids of the advisories that count against it.
    fn advisories(&self, packages: &[(&str, &str)]) -> Result<Vec<Vec<String>>>;
}

/// What [`fix`] mends, and by which means.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct FixOptions {
    /// The part of the project whose findings count.
    pub selection: Selection,
    /// Writes the narrowest override where a package's range forbids the fix.
    pub may_override: bool,
}

/// Works out the project with each affected package at the lowest version that is free of all advisories or, where
/// a range forbids that, with the nearest ancestor moved that can. No advisory is introduced. What stays affected is
/// in [`Relocked::obstacles`].
///
/// # Errors
/// As [`lock`](super::lock), and whatever the `advisor` fails with.
pub fn fix(
    files: &dyn Files,
    advisor: &dyn Advisor,
    fix: &FixOptions,
    options: &ResolveOptions,
    registry: &dyn Registry,
) -> Result<Relocked> {
    let (before, mut edited) = (options.open(files)?, Changes::new(files));
    let opened: &Opened<dyn Files + '_> = &before;
    let metadata = Metadata::new(registry, opened, options)?;
    let view = before.graph.select(&fix.selection)?;
    let mut outside: HashSet<Exact> = before.graph.nodes().map(identity).collect();
    for node in view.nodes() {
        outside.remove(&identity(node));
    }
    let fixer = Fixer {
        advisor,
        outside,
        metadata: &metadata,
        known: RefCell::default(),
        surveyed: RefCell::default(),
        overrides: RefCell::default(),
    };
    let mut outcome = fixer.run(opened, &[])?;
    if fix.may_override && !fixer.overrides.borrow().is_empty() {
        let (writer, target) = (manager::writer(opened.manager), opened.target()?);
        let overrides = fixer.overrides.take();
        for ((parent, name), version) in &overrides {
            writer.add_override(target, parent, name, version, &mut edited)?;
        }
        outcome = fixer.run(&options.open(&edited)?, &Vec::from_iter(overrides.into_keys()))?;
    }
    outcome.into_relocked(before.graph, files, edited)
}

fn identity(node: crate::Node<'_>) -> Exact {
    exact((node.name(), node.version().unwrap_or("")))
}

struct Fixer<'f> {
    advisor: &'f dyn Advisor,
    metadata: &'f Metadata<'f>,
    /// The locked packages that the selection leaves out.
    outside: HashSet<Exact>,
    /// The ids of the advisories, by name and version.
    known: RefCell<HashMap<String, HashMap<String, Vec<String>>>>,
    /// The packages whose later releases are known.
    surveyed: RefCell<HashSet<Exact>>,
    /// What would mend the rest: by a dependent's name and the dependency's, a version.
    overrides: RefCell<BTreeMap<(String, String), String>>,
}

impl Fixer<'_> {
    /// `overridden` has the dependents and names of the new overrides, which a manager might not apply by itself.
    fn run(&self, opened: &Opened<dyn Files + '_>, overridden: &[(String, String)]) -> Result<Outcome> {
        with_retries(opened, self.metadata, |resolver| {
            for link in resolver.deciding_links(&resolver.reached()).into_iter().filter(|link| !link.is_peer)
            {
                let is_it = |(parent, name): &(String, String)| {
                    resolver.exact(link.from).0 == parent && resolver.name(link) == name
                };
                if overridden.iter().any(is_it) && !resolver.is_met(link) {
                    resolver.reopen(link);
                }
            }
            resolver.settle()?;
            let before = self.findings(resolver)?.into_iter().map(|(_, finding)| finding).collect();
            let mut tried = HashSet::default();
            while let moves @ [_, ..] = &self.moves(resolver, &mut tried)?[..] {
                resolver.move_alike(moves.to_vec())?;
            }
            self.reject_new_findings(resolver, &before)?;
            self.name_obstacles(resolver)
        })
    }

    fn ask<'n>(&self, packages: impl IntoIterator<Item = (&'n str, &'n str)>) -> Result<()> {
        let mut known = self.known.borrow_mut();
        let is_known =
            |(name, version): (&str, &str)| known.get(name).is_some_and(|own| own.contains_key(version));
        let missing: BTreeSet<_> = packages.into_iter().filter(|&package| !is_known(package)).collect();
        if missing.is_empty() {
            return Ok(());
        }
        let missing = Vec::from_iter(missing);
        for (&(name, version), ids) in missing.iter().zip(self.advisor.advisories(&missing)?) {
            known.entry(name.to_owned()).or_default().insert(version.to_owned(), ids);
        }
        Ok(())
    }

    fn advisories(&self, (name, version): (&str, &str)) -> Vec<String> {
        self.known.borrow().get(name).and_then(|own| own.get(version)).cloned().unwrap_or_default()
    }

    fn is_free(&self, (name, version): (&str, &str)) -> bool {
        self.known.borrow().get(name).and_then(|own| own.get(version)).is_some_and(Vec::is_empty)
    }

    /// Each affected package, once for each advisory, with its name and that id.
    fn findings(&self, resolver: &Resolver<'_>) -> Result<Vec<(Id, Exact)>> {
        let mut reached = resolver.reached();
        reached
            .retain(|&id| matches!(resolver.revision[id].origin, Origin::Registry { .. } | Origin::Bundled));
        reached.retain(|&id| self.outside.is_empty() || !self.outside.contains(&exact(resolver.exact(id))));
        self.ask(reached.iter().map(|&id| resolver.exact(id)))?;
        let each = reached.into_iter().flat_map(|id| {
            let name = resolver.exact(id).0;
            self.advisories(resolver.exact(id))
                .into_iter()
                .map(move |advisory| (id, (name.to_owned(), advisory)))
        });
        Ok(each.collect())
    }

    /// The versions in `range` above `old` that no advisory is about, lowest first.
    fn free_versions(&self, name: &str, range: &str, old: &str) -> Result<Vec<String>> {
        let packument = self.metadata.packument(name)?;
        let later = within(&packument, range).into_iter().map(|own| &*own.version);
        let later: Vec<&str> = later.filter(|version| semver::compare(version, old).is_gt()).collect();
        self.ask(later.iter().map(|&version| (name, version)))?;
        let free: HashSet<&str> = later.into_iter().filter(|version| self.is_free((name, version))).collect();
        self.metadata.admitted(name, range, |version| free.contains(version))
    }

    /// The links to affected packages, and all deciding links by their targets.
    fn affected_links(&self, resolver: &Resolver<'_>) -> Result<(Vec<Link>, LinksByTarget)> {
        let affected: HashSet<Id> = self.findings(resolver)?.into_iter().map(|(id, _)| id).collect();
        let mut all = resolver.deciding_links(&resolver.reached());
        let leads_to_one = |link: &Link| resolver.to(*link).is_some_and(|to| affected.contains(&to));
        resolver.fetch_ranges(&all.iter().copied().filter(leads_to_one).collect::<Vec<_>>())?;
        let mut into: LinksByTarget = HashMap::default();
        all.iter().for_each(|&link| {
            resolver.to(link).into_iter().for_each(|to| into.entry(to).or_default().push(link))
        });
        all.retain(leads_to_one);
        self.ask_about_later(affected.iter().map(|&id| resolver.exact(id)).collect())?;
        Ok((all, into))
    }

    /// One question about all the releases that may follow these packages spares one for each.
    fn ask_about_later(&self, mut packages: Vec<(&str, &str)>) -> Result<()> {
        packages.retain(|&package| self.surveyed.borrow_mut().insert(exact(package)));
        self.metadata.fetch_packuments(packages.iter().map(|package| package.0))?;
        let packuments = packages.iter().map(|package| self.metadata.packument(package.0));
        let packuments = packuments.collect::<Result<Vec<_>>>()?;
        self.ask(packages.iter().zip(&packuments).flat_map(|(&(name, old), packument)| {
            let releases =
                packument.versions.iter().map(|own| &*own.version).filter(|it| !semver::is_prerelease(it));
            releases.filter(move |it| semver::compare(it, old).is_gt()).map(move |version| (name, version))
        }))
    }

    /// The moves within the affected packages' own ranges or, once there are none, those of ancestors.
    fn moves(&self, resolver: &Resolver<'_>, tried: &mut HashSet<(Link, Id)>) -> Result<Vec<(Link, Exact)>> {
        let (links, into) = self.affected_links(resolver)?;
        let (mut moves, mut stuck) = (BTreeMap::new(), Vec::new());
        for link in links {
            let Some(to) = resolver.to(link) else { continue };
            let (name, old) = resolver.exact(to);
            let range = resolver.wanted(link).filter(|_| resolver.pin_of(link).is_none());
            let free =
                range.map(|it| self.free_versions(name, unalias(name, &it.range).1, old)).transpose()?;
            match free.into_iter().flatten().next() {
                Some(version) if tried.insert((link, to)) => {
                    drop(moves.insert(link, (name.to_owned(), version)))
                }
                _ => stuck.push(link),
            }
        }
        for link in stuck.into_iter().filter(|_| moves.is_empty()).collect::<Vec<_>>() {
            for (above, version) in self.ancestor_moves(resolver, link, &into)? {
                if resolver.to(above).is_some_and(|to| tried.insert((above, to))) {
                    moves.insert(above, version);
                }
            }
        }
        Ok(moves.into_iter().collect())
    }

    /// On each path up from `stuck`, the nearest link that can move to a version which leaves the finding behind.
    fn ancestor_moves(
        &self,
        resolver: &Resolver<'_>,
        stuck: Link,
        into: &LinksByTarget,
    ) -> Result<Vec<(Link, Exact)>> {
        if resolver.wanted(stuck).is_some_and(|wanted| wanted.rule.is_some()) {
            return Ok(Vec::new());
        }
        let (mut moves, mut seen) = (Vec::new(), HashSet::default());
        let mut pending = VecDeque::from([(stuck.from, vec![resolver.name(stuck)])]);
        while let Some((id, below)) = pending.pop_front() {
            let links = into
                .get(&id)
                .filter(|_| resolver.revision[id].path().is_none())
                .map_or(&[][..], Vec::as_slice);
            resolver.fetch_ranges(links)?;
            for &link in links {
                match self.clearing_version(resolver, link, &below)? {
                    Some(version) => moves.push((link, version)),
                    None if below.len() < MAX_ANCESTORS && seen.insert(link.from) => {
                        pending.push_back((link.from, [&[resolver.name(link)], &below[..]].concat()));
                    }
                    None => {}
                }
            }
        }
        Ok(moves)
    }

    /// The lowest version that the link admits, and with which the path `below` it need not end affected.
    fn clearing_version(&self, resolver: &Resolver<'_>, link: Link, below: &[&str]) -> Result<Option<Exact>> {
        let movable =
            resolver.wanted(link).zip(resolver.to(link)).filter(|_| resolver.pin_of(link).is_none());
        let Some((wanted, to)) = movable else { return Ok(None) };
        let (name, old) = resolver.exact(to);
        let versions = self
            .metadata
            .admitted(name, unalias(name, &wanted.range).1, |it| semver::compare(it, old).is_gt())?;
        // A later release rarely brings back what an earlier one dropped, so a search by halves will do.
        let (mut low, mut high) = (0, versions.len());
        if versions.last().map(|last| self.clears(name, last, below)).transpose()? != Some(true) {
            return Ok(None);
        }
        while low + 1 < high {
            let middle = (low + high - 1) / 2;
            if self.clears(name, &versions[middle], below)? { high = middle + 1 } else { low = middle + 1 }
        }
        self.ask(versions[low..].iter().map(|version| (name, &**version)))?;
        let own = self.advisories((name, old));
        let mut harmless =
            versions[low..].iter().filter(|it| self.advisories((name, it)).iter().all(|id| own.contains(id)));
        Ok(harmless.next().map(|version| (name.to_owned(), version.clone())))
    }

    fn clears(&self, name: &str, version: &str, below: &[&str]) -> Result<bool> {
        let (Some(manifest), Some((next, rest))) =
            (self.metadata.manifest(name, version)?, below.split_first())
        else {
            return Ok(false);
        };
        let mut kinds = [Kind::Optional, Kind::Production, Kind::Peer].into_iter();
        let Some(range) = kinds.find_map(|kind| manifest.at(&[kind.manifest_field(), next]).as_str()) else {
            return Ok(true);
        };
        let (next, range) = unalias(next, range);
        match rest {
            _ if !is_published(range) => Ok(false),
            [] => Ok(!self.free_versions(next, range, "")?.is_empty()),
            _ => self
                .metadata
                .newest(next, range, |_| true)?
                .map_or(Ok(false), |it| self.clears(next, &it, rest)),
        }
    }

    fn reject_new_findings(&self, resolver: &Resolver<'_>, before: &HashSet<Exact>) -> Result<()> {
        for (id, finding) in
            self.findings(resolver)?.into_iter().filter(|(_, finding)| !before.contains(finding))
        {
            let trouble = format!("`{}` would bring {}", resolver.revision[id], finding.1);
            let cause = resolver.causes.get(&id).ok_or_else(|| resolver.refusal(&trouble))?;
            self.metadata.rejected.borrow_mut().insert(cause.clone(), trouble);
        }
        Ok(())
    }

    fn name_obstacles(&self, resolver: &mut Resolver<'_>) -> Result<()> {
        self.overrides.borrow_mut().clear();
        for link in self.affected_links(resolver)?.0 {
            let Some(to) = resolver.to(link) else { continue };
            let (name, old) = resolver.exact(to);
            let free = self.free_versions(name, "*", old)?.into_iter().next();
            let reason = match (resolver.pin_of(link), free) {
                (Some(reason), _) => reason,
                (None, None) => {
                    resolver.rejection_of(name).unwrap_or("no later version is free of advisories".into())
                }
                (None, Some(version)) => {
                    let from = &resolver.revision[link.from];
                    if from.path().is_none() && resolver.name(link) == name {
                        let mut overrides = self.overrides.borrow_mut();
                        let known =
                            overrides.entry((from.name.clone(), name.to_owned())).or_insert(version.clone());
                        if semver::compare(known, &version).is_lt() {
                            known.clone_from(&version);
                        }
                    }
                    format!("{}, and the lowest free version is {version}", resolver.in_the_way(link))
                }
            };
            resolver.obstruct(to, reason);
        }
        Ok(())
    }
}
