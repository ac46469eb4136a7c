//! Resolving open links: to what is locked if that will do, and otherwise to a new package.

use foldhash::HashMap;

use super::metadata::{Exact, exact};
use super::ranges::{Wanted, unalias};
use super::resolver::{Link, Resolver};
use crate::base::integrity;
use crate::plan::declared::{Found, declare};
use crate::project::MANIFEST;
use crate::revision::{Id, Origin, Package, archive};
use crate::syntax::Data;
use crate::{Error, Kind, Result, Source, path, semver, spec};

impl Resolver<'_> {
    pub fn resolve(&mut self, open: &[Link]) -> Result<()> {
        self.fetch_ranges(open)?;
        let (locked, mut asked) = (self.index_locked(), Vec::new());
        for &link in open {
            let Some(wanted) = self.wanted(link).filter(|wanted| wanted.range != "-") else {
                self.waived.insert(link);
                continue;
            };
            match self.locked_for(link, &wanted, &locked) {
                Some(to) => self.connect(link, Some(to)),
                None if is_published(&wanted.range) => asked.push((link, wanted.range)),
                None => {
                    let to = self.add_unpublished(link, &wanted)?;
                    self.connect(link, Some(to));
                }
            }
        }
        self.metadata
            .fetch_packuments(asked.iter().map(|(link, range)| unalias(self.name(*link), range).0))?;
        let mut moves: Vec<(Link, Exact)> = Vec::new();
        let mut chosen: HashMap<String, Vec<String>> = HashMap::default();
        // The narrowest ranges go first, so that the others can share their versions.
        asked.sort_by_key(|(_, range)| !semver::is_version(range));
        for (link, asked) in asked {
            let (name, range) = unalias(self.name(link), &asked);
            let shared =
                chosen.get(name).into_iter().flatten().find(|version| semver::satisfies(version, range));
            match shared
                .cloned()
                .map_or_else(|| self.metadata.newest(name, range, |_| true), |it| Ok(Some(it)))?
            {
                Some(version) => {
                    chosen.entry(name.to_owned()).or_default().push(version.clone());
                    moves.push((link, (name.to_owned(), version)));
                }
                None if self.may_lack(link) => {
                    self.waived.insert(link);
                    self.stopgaps.remove(&link).into_iter().for_each(|to| self.connect(link, Some(to)));
                }
                None => return self.fail(link, &asked, self.metadata.why_none(name, range)?),
            }
        }
        self.move_links(moves, false)
    }

    fn may_lack(&self, link: Link) -> bool {
        let optional = || self.revision[link.from].dependencies[link.index].kind == Kind::Optional;
        link.is_peer || optional() && !self.conventions.needs_optional_entries
    }

    /// A dead end below a planner's own move only rules that move out.
    fn fail(&mut self, link: Link, range: &str, why: &str) -> Result<()> {
        let (from, name) = (&self.revision[link.from], self.name(link));
        let cause = format!("`{from}` needs `{name}@{}`, and {why}", crate::address::redact(range));
        let Some(moved) = self.causes.get(&link.from) else { return Err(self.refusal(cause)) };
        self.metadata.rejected.borrow_mut().insert(moved.clone(), cause);
        self.waived.insert(link);
        Ok(())
    }

    /// Leads each link to that version, which is added if it is not locked. `is_planned` if a planner chose them.
    pub fn move_links(&mut self, moves: Vec<(Link, Exact)>, is_planned: bool) -> Result<()> {
        let mut known: HashMap<Exact, Id> = HashMap::default();
        for id in (0..self.revision.packages.len()).rev().filter(|&id| self.is_candidate(id)) {
            known.insert(exact(self.exact(id)), id);
        }
        let new = moves.iter().map(|(_, version)| version).filter(|version| !known.contains_key(*version));
        self.metadata.fetch_manifests(new.map(|(name, version)| (&**name, &**version)))?;
        for (link, version) in moves {
            let to = match known.get(&version) {
                Some(&to) => to,
                None => self.add_published(&version, self.to(link).or_else(|| self.earlier_target(link)))?,
            };
            let cause = if is_planned { Some(version.clone()) } else { self.causes.get(&link.from).cloned() };
            if let Some(cause) = cause.filter(|_| is_planned || !self.revision[to].is_locked()) {
                self.causes.entry(to).or_insert(cause);
            }
            known.insert(version, to);
            self.connect(link, Some(to));
        }
        Ok(())
    }

    /// Another locked version of the name, whose dependencies a new version can keep.
    fn earlier_target(&self, link: Link) -> Option<Id> {
        self.left.iter().copied().filter(|&id| self.revision[id].name == self.name(link)).min()
    }

    fn is_candidate(&self, id: Id) -> bool {
        let package = &self.revision[id];
        matches!(package.origin, Origin::Registry { .. } | Origin::Module)
            && !self.gone.contains(&id)
            && !(package.is_locked() && package.node.is_some_and(|node| self.wrapped.contains(&node)))
    }

    fn index_locked(&self) -> Locked {
        let mut locked = Locked::default();
        for id in 0..self.revision.packages.len() {
            if self.is_candidate(id) || self.revision[id].path().is_some() && !self.gone.contains(&id) {
                locked.by_name.entry(self.revision[id].name.clone()).or_default().push(id);
            }
        }
        if self.metadata.rules.shared_key.is_some() {
            for link in self.reached().into_iter().flat_map(|id| self.dependencies_of(id)) {
                if let Some((to, key)) = self.to(link).zip(self.shared_key(link)) {
                    locked.by_range.entry(key).or_insert(to);
                }
            }
        }
        locked
    }

    /// A member, else what that very range has elsewhere, else the highest locked version that will do.
    fn locked_for(&self, link: Link, wanted: &Wanted, locked: &Locked) -> Option<Id> {
        let name = self.name(link);
        match spec::source_of(&wanted.range) {
            Source::Workspace => self.member_for(link, wanted),
            Source::Directory => {
                let mut all = 0..self.revision.packages.len();
                all.find(|&id| self.revision[id].path().is_some() && self.admits(link, wanted, id))
            }
            source @ (Source::Registry | Source::Jsr) => {
                let (real, range) = unalias(name, &wanted.range);
                let real = match wanted.range.strip_prefix("jsr:").filter(|rest| rest.starts_with('@')) {
                    Some(rest) => spec::split_name(rest).map_or(rest, |(real, _)| real),
                    None => real,
                };
                let links_members = !self.metadata.rules.passes_over_members;
                let is_tag = source == Source::Registry && semver::parse_range(range).is_none();
                let fitting = locked.by_name.get(real).into_iter().flatten().copied().filter(|&id| {
                    let package = &self.revision[id];
                    let is_open_to_it = match package.origin {
                        Origin::Workspace { .. } => id != 0 && links_members && real == name,
                        Origin::Module => source == Source::Jsr,
                        _ => package.path().is_none(),
                    };
                    is_open_to_it && !is_tag && self.admits(link, wanted, id)
                });
                let best = fitting.rev().max_by(|&a, &b| {
                    let (a, b) = (&self.revision[a], &self.revision[b]);
                    a.is_workspace().cmp(&b.is_workspace()).then(semver::compare(&a.version, &b.version))
                });
                let member = best.filter(|&id| self.revision[id].is_workspace());
                let shared = self.shared_key(link).and_then(|key| locked.by_range.get(&key).copied());
                member.or(shared.filter(|&id| self.admits(link, wanted, id))).or(best)
            }
            _ => self.specified.get(&(name.to_owned(), wanted.range.clone())).copied(),
        }
    }

    /// Its dependencies stay where those of the `earlier` version lead, as far as they may.
    pub fn add_published(&mut self, (name, version): &Exact, earlier: Option<Id>) -> Result<Id> {
        let manifest = self.metadata.manifest(name, version)?;
        let manifest =
            manifest.ok_or_else(|| self.refusal(format_args!("the registry lacks `{name}@{version}`")))?;
        let found = Found::published(self.metadata.registry, name, None, Data::clone(&manifest))?;
        let mut package = self.declare(name, version, found);
        package.patch = self.settings.patches.iter().position(|patch| patch.package.matches(name, version));
        let id = self.add(package);
        let earlier = earlier.filter(|_| !self.abilities.locks_ranges);
        for link in self.dependencies_of(id) {
            let mut own = earlier.into_iter().flat_map(|earlier| &self.revision[earlier].dependencies);
            let kept = own.find(|own| own.name == self.name(link)).and_then(|own| own.to);
            let kept = kept.filter(|&to| self.is_candidate(to));
            if let Some((to, _)) =
                kept.zip(self.wanted(link)).filter(|(to, wanted)| self.admits(link, wanted, *to))
            {
                self.connect(link, Some(to));
            }
        }
        Ok(id)
    }

    pub fn declare(&self, name: &str, version: &str, found: Found) -> Package {
        declare(name, version, found, None, self.settings, self.target)
    }

    /// Adds the package, less the dependencies that a setting removes.
    pub fn add(&mut self, package: Package) -> Id {
        let id = self.revision.add(package);
        self.drop_removed(id);
        for link in self.peers_of(id) {
            let effective = self.wanted(link).map(|wanted| wanted.range);
            let peer = &mut self.revision.packages[id].peers[link.index];
            peer.effective = effective.unwrap_or_else(|| peer.range.clone());
        }
        self.revision.packages[id].peers.retain(|peer| peer.effective != "-");
        id
    }

    pub fn drop_removed(&mut self, id: Id) {
        if self.settings.ignored_optional.is_empty()
            && self.settings.overrides.iter().all(|rule| rule.range != "-")
        {
            return;
        }
        let removed: Vec<Link> = self.dependencies_of(id).filter(|&link| self.is_removed(link)).collect();
        for link in removed.into_iter().rev() {
            self.revision.restate(id).dependencies.remove(link.index);
        }
    }

    pub fn is_removed(&self, link: Link) -> bool {
        let is_ignored = |pattern: &String| crate::base::glob::matches_wildcard(pattern, self.name(link));
        self.wanted(link).is_some_and(|wanted| wanted.range == "-")
            || self.revision[link.from].dependencies[link.index].kind == Kind::Optional
                && self.settings.ignored_optional.iter().any(is_ignored)
    }

    /// A folder or an archive.
    fn add_unpublished(&mut self, link: Link, wanted: &Wanted) -> Result<Id> {
        let (files, name, range) = (&self.opened.files, self.name(link).to_owned(), &wanted.range);
        let needs =
            format!("`{}` needs `{name}@{}`", self.revision[link.from], crate::address::redact(range));
        let found = match (spec::source_of(range), self.folder_of(link, wanted)) {
            (Source::Directory, Some(folder)) => {
                let linked = range.starts_with("link:") && self.abilities.link_protocol;
                let manifest = Data::read(files, &path::join(&folder, MANIFEST))?;
                if manifest == Data::Null && !linked {
                    return Err(self.refusal(format_args!("{needs}, and that folder has no `{MANIFEST}`")));
                }
                Found { manifest, origin: Origin::Directory { path: folder, linked }, integrity: None }
            }
            (Source::Tarball, file) if file.is_some() || range.starts_with("http") => {
                let (bytes, url) = match file {
                    Some(file) => (files.read(&file)?, format!("file:{file}")),
                    None => (Some(self.metadata.registry.tarball(range, None)?), range.clone()),
                };
                let bytes =
                    bytes.ok_or_else(|| self.refusal(format_args!("{needs}, and that file is missing")))?;
                let manifest = archive::manifest(&bytes).map_err(|error: Error| error.in_file(&url))?;
                Found {
                    manifest,
                    origin: Origin::Tarball { url },
                    integrity: Some(integrity::sha512(&bytes)),
                }
            }
            (Source::Workspace, _) => {
                return Err(self.refusal(format_args!("{needs}, and no member is that")));
            }
            _ if range.starts_with("catalog:") => {
                return Err(self.refusal(format_args!("{needs}, and that catalog lacks it")));
            }
            _ => return Err(self.refusal(format_args!("{needs}, which only its manager can resolve"))),
        };
        let mut package = self.declare(&name, "", found);
        if matches!(package.origin, Origin::Directory { linked: true, .. }) {
            (package.dependencies, package.peers) = (Vec::new(), Vec::new());
        }
        let id = self.add(package);
        self.specified.insert((name, range.clone()), id);
        Ok(id)
    }
}

#[derive(Default)]
struct Locked {
    by_name: HashMap<String, Vec<Id>>,
    /// Where a lockfile has one version for a name and range.
    by_range: HashMap<String, Id>,
}

pub(super) fn is_published(range: &str) -> bool {
    spec::source_of(range) == Source::Registry && !range.starts_with("catalog:") && !range.starts_with('$')
}
