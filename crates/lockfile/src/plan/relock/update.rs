//! Moving packages to the highest version that their dependents admit.

use foldhash::{HashMap, HashSet};

use super::additions::is_published;
use super::metadata::{Exact, Metadata, exact};
use super::ranges::{in_range, unalias};
use super::resolver::{Link, Resolver, with_retries};
use super::{Obstacle, Relocked, ResolveOptions};
use crate::base::glob::matches_wildcard;
use crate::plan::Opened;
use crate::project::{Changes, Files, MANIFEST};
use crate::revision::{Id, Origin, Registry};
use crate::settings::{Catalog, Selector};
use crate::{Error, Kind, Result, Selection, path, semver};

/// What [`update`] moves.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct UpdateOptions {
    /// `NAME` or `NAME@RANGE`, where `*` in a name stands for any text and a range may be a tag. With none, all.
    pub packages: Vec<String>,
    /// Names, paths or globs of the workspaces whose dependencies move. With none, all.
    pub workspaces: Vec<String>,
    /// Edits a manifest or a catalog whose range excludes what is asked for.
    pub save: bool,
}

/// Works out the project with the chosen packages, direct or not, at the highest version that each dependent
/// admits. Others move only where a new version needs it.
///
/// # Errors
/// `unknown-package` if a choice matches nothing, and otherwise as [`lock`](super::lock).
pub fn update(
    files: &dyn Files,
    update: &UpdateOptions,
    options: &ResolveOptions,
    registry: &dyn Registry,
) -> Result<Relocked> {
    let (before, mut edited) = (options.open(files)?, Changes::new(files));
    let selectors: Vec<Selector> = update.packages.iter().map(|text| Selector::parse(text)).collect();
    let selection = update.workspaces.iter().fold(Selection::new(), Selection::workspace);
    let folders =
        before.graph.select(&selection)?.roots().filter_map(|root| root.path().map(Into::into)).collect();
    let chosen = Chosen { selectors, folders: Some(folders).filter(|_| !update.workspaces.is_empty()) };
    let opened: &Opened<dyn Files + '_> = &before;
    let metadata = Metadata::new(registry, opened, options)?;
    if update.save {
        chosen.widen_ranges(&Resolver::new(opened, &metadata)?, &mut edited)?;
    }
    let saved = edited.paths().next().map(|_| options.open(&edited)).transpose()?;
    let outcome =
        with_retries(saved.as_ref().map_or(opened, |saved| saved), &metadata, |it| chosen.raise(it))?;
    drop(saved);
    outcome.into_relocked(before.graph, files, edited)
}

struct Chosen {
    selectors: Vec<Selector>,
    folders: Option<HashSet<String>>,
}

impl Chosen {
    /// The chosen links, each with the range that its selector asks for.
    fn links(&self, resolver: &Resolver<'_>) -> Vec<(Link, &str)> {
        let mut starts = resolver.workspaces.clone();
        starts.retain(|&id| {
            self.folders
                .as_ref()
                .is_none_or(|all| resolver.revision[id].path().is_some_and(|it| all.contains(it)))
        });
        let all = resolver.deciding_links(&resolver.reached_from(starts)).into_iter();
        all.filter_map(|link| {
            let package = &resolver.revision[resolver.to(link)?];
            let mut named = self
                .selectors
                .iter()
                .filter(|it| selects(it, &package.name) || selects(it, resolver.name(link)));
            let range = if self.selectors.is_empty() { None } else { named.next()?.range.as_deref() };
            package.path().is_none().then_some((link, range.unwrap_or("")))
        })
        .collect()
    }

    fn raise(&self, resolver: &mut Resolver<'_>) -> Result<()> {
        let packages = &resolver.revision.packages;
        let is_known = |it: &Selector| {
            packages.iter().any(|own| {
                selects(it, &own.name) || own.dependencies.iter().any(|own| selects(it, &own.name))
            })
        };
        if let Some(unknown) = self.selectors.iter().find(|selector| !is_known(selector)) {
            return Err(Error::new(
                "unknown-package",
                format!("no locked package is called `{}`", unknown.name),
            ));
        }
        let mut decided = HashSet::default();
        loop {
            let mut links = self.links(resolver);
            links.retain(|(link, _)| decided.insert(*link));
            if links.is_empty() {
                return self.name_obstacles(resolver);
            }
            resolver.fetch_ranges(&links.iter().map(|(link, _)| *link).collect::<Vec<_>>())?;
            links.retain(|&(link, _)| resolver.pin_of(link).is_none());
            let targets = links.iter().filter_map(|(link, _)| resolver.to(*link));
            resolver.metadata.fetch_packuments(targets.map(|to| resolver.exact(to).0))?;
            let mut moves = Vec::new();
            for (link, asked) in links {
                moves.extend(resolver.highest(link, asked)?.map(|version| (link, version)));
            }
            resolver.move_alike(moves)?;
        }
    }

    fn name_obstacles(&self, resolver: &mut Resolver<'_>) -> Result<()> {
        for (link, asked) in self.links(resolver).into_iter().filter(|_| !self.selectors.is_empty()) {
            let Some(to) = resolver.to(link) else { continue };
            let (name, version) = resolver.exact(to);
            let pinned = resolver.pin_of(link);
            let asked =
                if pinned.is_some() { asked.to_owned() } else { resolver.without_tag(name, asked)? };
            let is_there = if asked.is_empty() { pinned.is_none() } else { in_range(version, &asked) };
            if is_there {
                continue;
            }
            let reason = match pinned {
                Some(reason) => reason,
                None if resolver.metadata.newest(name, &asked, |_| true)?.is_some() => {
                    resolver.in_the_way(link)
                }
                None => resolver
                    .rejection_of(name)
                    .unwrap_or(format!("as for `{asked}`, {}", resolver.metadata.why_none(name, &asked)?)),
            };
            resolver.obstruct(to, reason);
        }
        Ok(())
    }

    /// Rewrites the workspaces' ranges that exclude all that is asked for.
    fn widen_ranges(&self, resolver: &Resolver<'_>, project: &mut Changes<'_>) -> Result<()> {
        for (link, asked) in
            self.links(resolver).into_iter().filter(|(link, asked)| !link.is_peer && !asked.is_empty())
        {
            let package = &resolver.revision[link.from];
            let Some(folder) = package.path().filter(|_| package.is_workspace()) else { continue };
            let Some(wanted) =
                resolver.wanted(link).filter(|it| it.rule.is_none() && is_published(&it.range))
            else {
                continue;
            };
            let (name, range) = unalias(resolver.name(link), &wanted.range);
            let asked = resolver.without_tag(name, asked)?;
            if resolver.metadata.newest(name, &asked, |version| in_range(version, range))?.is_some() {
                continue;
            }
            let Some(version) = resolver.metadata.newest(name, &asked, |_| true)? else { continue };
            let new = format!(
                "{}{}",
                &wanted.range[..wanted.range.len() - range.len()],
                in_style_of(range, &version)
            );
            let (file, name) = (path::join(folder, MANIFEST), resolver.name(link));
            for field in [Kind::Production, Kind::Optional, Kind::Development].map(Kind::manifest_field) {
                match project.data(&file)?.at(&[field, name]).as_str().map(Catalog::name_in) {
                    Some(Some(catalog)) => set_in_catalog(resolver, catalog, name, &new, project)?,
                    Some(None) => project.set(&file, &[field, name], &new)?,
                    None => {}
                }
            }
        }
        Ok(())
    }
}

fn selects(selector: &Selector, name: &str) -> bool {
    matches_wildcard(&selector.name, name)
}

/// A range for `version` with the operator that `old` has; a caret where that is more than one comparison.
fn in_style_of(old: &str, version: &str) -> String {
    let operator = ["~", ">="].into_iter().find(|it| old.starts_with(it) && !old.contains([' ', '|']));
    format!("{}{version}", if semver::is_version(old) { "" } else { operator.unwrap_or("^") })
}

fn set_in_catalog(
    resolver: &Resolver<'_>,
    catalog: &str,
    name: &str,
    range: &str,
    project: &mut Changes<'_>,
) -> Result<()> {
    let catalogs = resolver.settings.catalogs.iter().filter(|own| own.name == catalog);
    let Some(entry) = catalogs.flat_map(|own| &own.entries).find(|own| own.name == name) else {
        return Ok(());
    };
    let (file, data) = (&entry.place.file, project.data(&entry.place.file)?);
    for above in [&[][..], &["workspaces"]] {
        let default = (catalog == "default").then(|| [above, &["catalog", name]].concat());
        for keys in default.into_iter().chain([[above, &["catalogs", catalog, name]].concat()]) {
            if data.at(&keys).as_str().is_some() {
                project.set(file, &keys, range)?;
            }
        }
    }
    Ok(())
}

impl Resolver<'_> {
    /// Why the link cannot move at all, if so.
    pub fn pin_of(&self, link: Link) -> Option<String> {
        let (from, to) = (&self.revision[link.from], &self.revision[self.to(link)?]);
        let is_patched =
            self.settings.patches.iter().any(|patch| patch.package.matches(&to.name, &to.version));
        match (&to.origin, self.wanted(link)) {
            (Origin::Bundled, _) => Some(format!("`{from}` bundles it")),
            (Origin::Registry { .. }, _) if is_patched => {
                Some("the project's patch is for this version".into())
            }
            (Origin::Registry { .. }, None) => Some(format!("the range that `{from}` asks for is not known")),
            (Origin::Registry { .. }, Some(wanted)) if is_published(&wanted.range) && self.is_met(link) => {
                (!self.admits(link, &wanted, self.to(link)?)).then(|| "an override holds it".into())
            }
            _ => Some(format!("`{from}` does not take it from the registry by a range that it is in")),
        }
    }

    /// Says whose range stands in the way.
    pub fn in_the_way(&self, link: Link) -> String {
        match self.wanted(link) {
            Some(wanted) if wanted.rule.is_some() => format!("an override asks for `{}`", wanted.range),
            wanted => format!(
                "`{}` asks for `{}`",
                self.revision[link.from],
                wanted.map(|it| it.range).unwrap_or_default()
            ),
        }
    }

    pub fn rejection_of(&self, name: &str) -> Option<String> {
        let rejected = self.metadata.rejected.borrow();
        let (version, trouble) = rejected.iter().filter(|(version, _)| version.0 == name).min()?;
        Some(format!("with `{name}@{}`, {trouble}", version.1))
    }

    pub fn obstruct(&mut self, id: Id, reason: String) {
        let (name, version) = exact(self.exact(id));
        self.obstacles.push(Obstacle { name, version, reason });
    }

    fn without_tag(&self, name: &str, asked: &str) -> Result<String> {
        let tagged = if semver::parse_range(asked).is_none() {
            self.metadata.newest(name, asked, |_| true)?
        } else {
            None
        };
        Ok(tagged.unwrap_or_else(|| asked.to_owned()))
    }

    /// Where the link goes, if not where it is. It goes down only to get into the range that is `asked` for.
    fn highest(&self, link: Link, asked: &str) -> Result<Option<Exact>> {
        let Some((wanted, to)) = self.wanted(link).zip(self.to(link)) else { return Ok(None) };
        let ((name, range), old) = (unalias(self.name(link), &wanted.range), self.exact(to).1);
        let asked = self.without_tag(name, asked)?;
        let accepts = |version: &str| asked.is_empty() || semver::satisfies(version, &asked);
        let new = self.metadata.newest(name, range, accepts)?;
        Ok(new
            .filter(|new| semver::compare(new, old).is_gt() || !accepts(old))
            .map(|new| (name.to_owned(), new)))
    }

    /// Makes a planner's moves, and resolves what they bring. Where a lockfile has one version for a range, all
    /// the links with that range move too.
    pub fn move_alike(&mut self, mut moves: Vec<(Link, Exact)>) -> Result<()> {
        if self.metadata.rules.shared_key.is_some() {
            let by_key: HashMap<String, Exact> =
                moves.iter().filter_map(|(link, to)| Some((self.shared_key(*link)?, to.clone()))).collect();
            let names: HashSet<&str> = by_key.values().map(|(name, _)| &**name).collect();
            let mut all = self.deciding_links(&self.reached());
            all.retain(|&link| self.to(link).is_some_and(|to| names.contains(self.exact(to).0)));
            moves.retain(|(link, _)| self.shared_key(*link).is_none());
            moves.extend(
                all.into_iter().filter_map(|link| Some((link, by_key.get(&self.shared_key(link)?)?.clone()))),
            );
        }
        self.move_links(moves, true)?;
        self.settle()
    }
}
