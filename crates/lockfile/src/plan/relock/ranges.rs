//! What a link asks for, once catalogs and overrides have had their say, and whether a package is that.

use foldhash::HashSet;

use super::resolver::{Link, Resolver};
use crate::plan::declared::overlaps;
use crate::revision::{Entry, Id, Origin};
use crate::settings::Override;
use crate::{Kind, Result, Source, path, semver, spec};

pub(super) struct Wanted {
    pub range: String,
    /// The index of the override that sets it.
    pub rule: Option<usize>,
    /// Whether a path in it starts at the root, and not at the dependent.
    pub is_from_root: bool,
}

/// The real name and the range of a dependency on the registry.
pub(super) fn unalias<'t>(name: &'t str, range: &'t str) -> (&'t str, &'t str) {
    spec::split_alias(range).unwrap_or((name, range.strip_prefix("npm:").unwrap_or(range)))
}

/// A tag admits any version.
pub(super) fn in_range(version: &str, range: &str) -> bool {
    matches!(range, "*" | "")
        || range == version
        || semver::satisfies(version, range)
        || semver::parse_range(range).is_none()
}

impl Resolver<'_> {
    /// Some formats record no ranges between packages. This gets those of the `links` from the registry.
    pub fn fetch_ranges(&self, links: &[Link]) -> Result<()> {
        let lacking = links.iter().filter(|&&link| self.lacks_range(link)).map(|link| link.from);
        let published = lacking.filter(|&id| matches!(self.revision[id].origin, Origin::Registry { .. }));
        self.metadata.fetch_manifests(published.map(|id| self.exact(id)))
    }

    fn lacks_range(&self, link: Link) -> bool {
        let package = &self.revision[link.from];
        let is_unrecorded = match link.is_peer {
            true => !self.conventions.records_peers,
            false => package.dependencies[link.index].range.is_empty(),
        };
        is_unrecorded && matches!(package.entry, Entry::Kept | Entry::Borrowed) && !package.is_workspace()
    }

    fn in_manifest(&self, link: Link, kinds: &[Kind]) -> Option<String> {
        let (name, version) = self.exact(link.from);
        let manifest = self.metadata.known_manifest(name, version)?;
        kinds
            .iter()
            .find_map(|kind| manifest.at(&[kind.manifest_field(), self.name(link)]).as_str().map(Into::into))
    }

    /// The range as the dependent declares it, if that is known.
    pub fn declared(&self, link: Link) -> Option<String> {
        let package = &self.revision[link.from];
        match link.is_peer {
            true if self.lacks_range(link) => self.in_manifest(link, &[Kind::Peer]),
            true => Some(package.peers[link.index].range.clone()),
            false if self.lacks_range(link) => {
                self.in_manifest(link, &[Kind::Optional, Kind::Production, Kind::Peer])
            }
            false => Some(package.dependencies[link.index].range.clone()),
        }
    }

    /// `None` if the declared range is not known, and no override replaces it whatever it is.
    pub fn wanted(&self, link: Link) -> Option<Wanted> {
        let (name, declared) = (self.name(link), self.declared(link));
        let cataloged = declared.as_deref().and_then(|range| self.settings.in_catalog(name, range));
        let range = cataloged.or(declared.as_deref());
        let rules = self.settings.overrides.iter().enumerate().filter(|(_, rule)| rule.package.name == name);
        let applying = rules.filter(|(_, rule)| self.applies(rule, link, range));
        let rank = |rule: &Override| (std::cmp::Reverse(rule.parents.len()), rule.package.range.is_none());
        match applying
            .min_by_key(|(_, rule)| (!self.metadata.rules.overrides_are_literal).then(|| rank(rule)))
        {
            Some((index, rule)) => {
                Some(Wanted { range: self.forced_range(rule), rule: Some(index), is_from_root: true })
            }
            None => Some(Wanted { range: range?.to_owned(), rule: None, is_from_root: cataloged.is_some() }),
        }
    }

    /// Where a lockfile has one version for all who ask alike: what they have in common.
    pub fn shared_key(&self, link: Link) -> Option<String> {
        (self.metadata.rules.shared_key?)(self.name(link), &self.wanted(link)?.range)
    }

    /// With `$NAME` and `catalog:` looked up.
    pub fn forced_range(&self, rule: &Override) -> String {
        let mut own = self.revision[0].dependencies.iter();
        let referenced = rule.range.strip_prefix('$').and_then(|name| own.find(|own| own.name == name));
        let range = referenced.map_or(&rule.range, |own| &own.range);
        self.settings.in_catalog(&rule.package.name, range).unwrap_or(range).to_owned()
    }

    fn applies(&self, rule: &Override, link: Link, range: Option<&str>) -> bool {
        let package = &self.revision[link.from];
        let is_spared =
            self.metadata.rules.overrides_spare_the_root && link.from == 0 && self.workspaces.len() == 1;
        if is_spared || (link.is_peer && self.abilities.locks_ranges) {
            return false;
        }
        let is_selected = |selected: &str| {
            range.is_some_and(|range| match self.metadata.rules.overrides_are_literal {
                true => selected.trim_start_matches("npm:") == range.trim_start_matches("npm:"),
                false => overlaps(selected, range),
            })
        };
        rule.package.range.as_deref().is_none_or(is_selected)
            && rule.parents.last().is_none_or(|parent| {
                parent.matches(&package.name, &package.version) || rule.deep && self.is_below(link.from, rule)
            })
    }

    fn is_below(&self, id: Id, rule: &Override) -> bool {
        let all = 0..self.revision.packages.len();
        let parents = all.filter(|&own| {
            let (name, version) = self.exact(own);
            rule.parents.last().is_some_and(|parent| parent.matches(name, version))
        });
        self.reached_from(parents.collect()).binary_search(&id).is_ok()
    }

    /// The folder that a path in `wanted` names, from the root.
    pub fn folder_of(&self, link: Link, wanted: &Wanted) -> Option<String> {
        let (_, way) = spec::local_path(&wanted.range)?;
        let base = self.revision[link.from].path().filter(|_| !wanted.is_from_root);
        Some(path::join(base.unwrap_or("."), way))
    }

    /// The member that a `workspace:` range names.
    pub fn member_for(&self, link: Link, wanted: &Wanted) -> Option<Id> {
        let rest = wanted.range.strip_prefix("workspace:")?;
        let name = spec::split_name(rest).map_or(self.name(link), |(name, _)| name);
        let folder = self.folder_of(link, wanted).unwrap_or_else(|| rest.to_owned());
        let [by_path, by_name] = &self.members;
        by_path.get(&folder).or(by_name.get(name)).copied()
    }

    pub fn admits(&self, link: Link, wanted: &Wanted, to: Id) -> bool {
        let (name, package) = (self.name(link), &self.revision[to]);
        match spec::source_of(&wanted.range) {
            _ if self.gone.contains(&to) || wanted.range == "-" => false,
            Source::Registry => {
                let (real, range) = unalias(name, &wanted.range);
                let has_version = package.version.is_empty() || in_range(&package.version, range);
                (package.name.eq_ignore_ascii_case(real) || package.path().is_some()) && has_version
            }
            Source::Jsr => {
                let rest = wanted.range.trim_start_matches("jsr:").trim_start_matches('/');
                let (real, range) = match rest.starts_with('@') {
                    true => spec::split_name(rest).unwrap_or((rest, "*")),
                    false => (name, rest),
                };
                [real, &jsr_name(real)].contains(&&*package.name) && in_range(&package.version, range)
            }
            Source::Workspace => {
                self.member_for(link, wanted).is_some_and(|it| self.revision[it].path() == package.path())
            }
            Source::Directory => self.folder_of(link, wanted).as_deref() == package.path(),
            _ => self
                .specified
                .get(&(name.to_owned(), wanted.range.clone()))
                .is_some_and(|&it| self.exact(it) == self.exact(to)),
        }
    }

    /// Whether the link's target will do. Which override reaches a link differs among managers, so any that
    /// names the package may explain it.
    pub fn is_met(&self, link: Link) -> bool {
        let Some(to) = self.to(link) else { return false };
        let Some(wanted) = self.wanted(link) else { return !self.gone.contains(&to) };
        let narrow = self.settings.overrides.iter().filter(|rule| {
            rule.package.name == self.name(link) && (!rule.parents.is_empty() || rule.package.range.is_some())
        });
        let mut others =
            narrow.map(|rule| Wanted { range: self.forced_range(rule), rule: None, is_from_root: true });
        self.admits(link, &wanted, to)
            || wanted.rule.is_none() && others.any(|other| self.admits(link, &other, to))
    }

    /// Remembers what the specifiers of the packages from `first` on lead to, where only the manager could tell.
    pub fn index_specifiers(&mut self, first: Id) {
        let settings = self.settings;
        let overridden: HashSet<&str> = settings.overrides.iter().map(|rule| &*rule.package.name).collect();
        for link in
            (first..self.revision.packages.len()).flat_map(|id| self.dependencies_of(id)).collect::<Vec<_>>()
        {
            let Some(to) = self.to(link).filter(|&to| self.revision[to].path().is_none()) else { continue };
            let range = &self.revision[link.from].dependencies[link.index].range;
            if matches!(self.revision[to].origin, Origin::Registry { .. })
                && !range.contains('/')
                && !overridden.contains(self.name(link))
            {
                continue;
            }
            let ranges = [self.declared(link), self.wanted(link).map(|wanted| wanted.range)];
            let exotic: HashSet<String> =
                ranges.into_iter().flatten().filter(|it| it.contains([':', '/'])).collect();
            for range in exotic.into_iter().filter(|range| spec::source_of(range) != Source::Registry) {
                self.specified.entry((self.name(link).to_owned(), range)).or_insert(to);
            }
        }
    }
}

/// The name of a JSR package in an npm registry.
pub(super) fn jsr_name(name: &str) -> String {
    format!("@jsr/{}", name.trim_start_matches('@').replace('/', "__"))
}
