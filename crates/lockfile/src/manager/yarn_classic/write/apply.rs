//! A revision as the `yarn.lock` of Yarn 1.
//!
//! A pattern has one version, but Yarn believes the ranges that an entry lists. So a new dependency whose range
//! belongs to another version keeps its own under a range that is spelled differently.

use foldhash::HashMap;
use sha1::{Digest, Sha1};

use super::locked::{self, Index};
use super::resolutions::{self, Rule};
use super::{patterns, settings, text};
use crate::manager::Lockfiles;
use crate::manager::yarn_common::document::{Document, Entry};
use crate::manager::yarn_common::owners::{self, Owners};
use crate::manager::yarn_common::{project, redeclare};
use crate::project::{Changes, Files};
use crate::revision::{self, Dependency, Id, Job, Origin, Package, Revision};
use crate::settings::Loss;
use crate::syntax::Value;
use crate::syntax::json_out::{MapMut, empty_map, map, string};
use crate::{Kind, Result, Source, path, semver, spec};

pub(super) fn apply(
    job: &Job<'_>,
    [old, lender]: Lockfiles<&Document<'_>>,
    files: &mut Changes<'_>,
    losses: &mut Vec<Loss>,
) -> Result<String> {
    let [own, borrowed] = [old, lender].map(|document| document.map(Document::entries).unwrap_or_default());
    let (index, lent) = (Index::new(&own), Index::new(&borrowed));
    let mut entries = own.clone();
    let kept = locked::kept_patterns(job, &index, own.len(), files)?;
    for (entry, patterns) in entries.iter_mut().zip(kept) {
        entry.descriptors = patterns;
        locked::move_paths(&job.revision.moves, entry);
    }
    let (mut owners, mut rules) = (Owners::by_vote(job), Vec::new());
    if job.is_conversion() {
        settings::write(job, files, losses)?;
        project::settle_unlocked(job, files, losses)?;
        rules = resolutions::of_overrides(job, &mut owners, losses);
        project::write_resolutions(
            files,
            rules.iter().map(|rule| (rule.key(), rule.range.to_owned())).collect(),
        )?;
    }
    let mut walk = Walk::new(job, &rules, owners);
    rules.iter().for_each(|rule| walk.request(rule.name, rule.range, rule.target));
    for (id, package) in job.revision.packages.iter().enumerate() {
        let is_revised = package.entry == revision::Entry::Restated
            || package.dependencies.iter().any(|own| job.is_moved(own));
        if package.is_workspace() && !package.is_locked() || package.is_locked() && is_revised {
            let blocks = walk.visit(&package.name, id, files)?;
            let at =
                job.node(package).filter(|_| package.path().is_none()).and_then(|node| index.of_node(node));
            at.into_iter().for_each(|at| set_blocks(entries[at].fields.to_mut(), blocks.clone()));
        }
    }
    let mut next = 0;
    while let Some(Wanted { name, package: id, is_link, patterns, .. }) = walk.wanted.get(next) {
        let (name, id, is_link, package) = (*name, *id, *is_link, &job.revision[*id]);
        let range = spec::split_name(&patterns[0]).map_or("", |(_, range)| range);
        let node = job.entry_node(package);
        walk.wanted[next].entry =
            match node.filter(|_| package.is_locked()).and_then(|node| index.of_node(node)) {
                Some(at) => at,
                None => {
                    let mut fields = match node.and_then(|node| lent.of_node(node)) {
                        _ if is_link => map([("version", string("0.0.0")), ("uid", string(""))]),
                        Some(at) => borrowed[at].fields.clone().into_owned(),
                        None => describe(package, range, files)?,
                    };
                    if is_link {
                        losses.extend(walk.visit_link(id));
                    } else {
                        set_blocks(&mut fields, walk.visit(name, id, files)?);
                    }
                    entries.push(Entry::new(Vec::new(), fields));
                    entries.len() - 1
                }
            };
        next += 1;
    }
    if walk.respelled > 0 {
        let count = walk.respelled;
        job.note(format!(
            "{count} of the ranges are spelled anew to keep their versions; a later `yarn add` may undo that"
        ));
    }
    for wanted in walk.wanted {
        entries[wanted.entry].descriptors.extend(wanted.patterns.into_iter().map(Into::into));
    }
    part_aliases(&mut entries, &own);
    Ok(text::print(&entries, old))
}

fn set_blocks<'a>(fields: &mut Value<'a>, [required, optional]: [Value<'a>; 2]) {
    fields.set_unless_empty("dependencies", required);
    fields.set_unless_empty("optionalDependencies", optional);
}

/// Yarn gives each alias an entry of its own, so a name that is new to an `old` entry gets one.
fn part_aliases<'d>(entries: &mut Vec<Entry<'d>>, old: &[Entry<'_>]) {
    let name_of = |pattern: &str| spec::split_name(pattern).map_or(pattern.len(), |(name, _)| name.len());
    let is_namesake = |a: &str, b: &str| a[..name_of(a)] == b[..name_of(b)];
    for (at, old) in old.iter().enumerate() {
        while let Some(alias) = entries[at]
            .descriptors
            .iter()
            .find(|own| !old.descriptors.iter().any(|old| is_namesake(old, own)))
            .cloned()
        {
            let patterns = entries[at].descriptors.extract_if(.., |own| is_namesake(own, &alias)).collect();
            entries.push(Entry::new(patterns, entries[at].fields.clone().into_owned()));
        }
    }
}

/// Of a name that is declared twice Yarn 1 takes the range for production, unless that is `*`.
pub(super) fn installed<'r>(revision: &'r Revision, package: &'r Package) -> Vec<(&'r Dependency, Id)> {
    let rank = |own: &Dependency| (matches!(&*own.range, "" | "*"), own.kind == Kind::Development);
    owners::one_per_name(owners::lockable(revision, package), rank)
}

/// What becomes one entry. Each alias of a package has its own.
struct Wanted<'a> {
    name: &'a str,
    package: Id,
    is_link: bool,
    patterns: Vec<String>,
    /// Its position among the entries, once it has one.
    entry: usize,
}

struct Walk<'w, 'a> {
    job: &'w Job<'a>,
    revision: &'a Revision,
    rules: &'w [Rule<'a>],
    owners: Owners,
    /// By name. One whose version is in a range takes the place of the registry's package.
    members: HashMap<String, (Id, &'a str)>,
    wanted: Vec<Wanted<'a>>,
    positions: HashMap<(&'a str, Id, Option<String>), usize>,
    respelled: usize,
}

impl<'w, 'a> Walk<'w, 'a> {
    fn new(job: &'w Job<'a>, rules: &'w [Rule<'a>], owners: Owners) -> Self {
        let revision = job.revision;
        let identities = revision.workspaces().skip(1).map(|(id, member)| (id, settings::identity(member)));
        let members = identities.map(|(id, (name, version))| (name, (id, version))).collect();
        Self {
            job,
            revision,
            rules,
            owners,
            members,
            wanted: Vec::new(),
            positions: HashMap::default(),
            respelled: 0,
        }
    }

    /// Requests the package's dependencies, but those whose patterns are kept. Returns the required and the optional
    /// ones as its entry lists them.
    fn visit(&mut self, own_name: &str, id: Id, files: &mut Changes<'_>) -> Result<[Value<'a>; 2]> {
        let (package, mut blocks) = (&self.revision[id], [Vec::new(), Vec::new()]);
        let folder = package.path().unwrap_or(".");
        for (dependency, to) in installed(self.revision, package) {
            let (name, mut range) = (&*dependency.name, dependency.range.clone());
            if self.job.locked_target(dependency).is_none() {
                if let Some(new) = self.range_for(own_name, id, dependency, to) {
                    self.respelled += 1;
                    // The manifests of the project's own folders count, and not their entries.
                    if package.path().is_some() {
                        redeclare(files, folder, name, &range, &new)?;
                    }
                    range = new;
                }
                range = patterns::from_root(folder, &range).into_owned();
                self.request(name, &range, to);
            }
            blocks[usize::from(dependency.kind == Kind::Optional)].push((name, string(range)));
        }
        for missing in package
            .dependencies
            .iter()
            .filter(|own| own.to.is_none() && package.entry != revision::Entry::New)
        {
            blocks[usize::from(missing.kind == Kind::Optional)].push((&missing.name, string(&missing.range)));
        }
        Ok(blocks.map(map))
    }

    /// Another range, if neither the declared one nor a resolution leads to `to`.
    fn range_for(&mut self, own_name: &str, id: Id, dependency: &'a Dependency, to: Id) -> Option<String> {
        let (name, folder) = (&*dependency.name, self.revision[id].path().unwrap_or("."));
        let is_forced = match self.job.is_conversion() {
            true => resolutions::find(self.rules, own_name, name)
                .is_some_and(|rule| rule.target == to && id != Revision::ROOT),
            false => {
                self.revision[id].entry == revision::Entry::Borrowed || dependency.overridden_by.is_some()
            }
        };
        if is_forced && self.owners.claim(name, &patterns::from_root(folder, &dependency.range), to) {
            // The range that a resolution names is locked too.
            if dependency.overridden_by.is_some() && !self.job.is_conversion() {
                self.request(name, &dependency.effective, to);
            }
            return None;
        }
        self.respell(folder, dependency, to)
    }

    /// Yarn 1 also installs what a linked folder declares, so that has to be locked already.
    fn visit_link(&mut self, id: Id) -> Vec<Loss> {
        let (revision, mut losses) = (self.revision, Vec::new());
        let package = &revision[id];
        let fields = [Kind::Production, Kind::Optional]
            .map(|kind| package.facts.manifest.at(&[kind.manifest_field()]));
        for (name, range) in
            fields.into_iter().flat_map(|field| field.pairs()).filter(|_| !package.is_workspace())
        {
            let mut locked =
                revision.packages.iter().enumerate().filter(|(_, own)| owners::admits(name, range, own));
            match locked.find(|&(to, _)| self.accepts(".", name, range, to)) {
                Some((to, _)) => self.request(name, range, to),
                None => losses.push(Loss::new(
                    "unlocked",
                    format!(
                        "Yarn 1 installs `{name}@{range}` for the linked `{package}`, and that is not locked"
                    ),
                    "run `yarn install` once",
                )),
            }
        }
        losses
    }

    /// Another range, if the declared one would not lead to `to`.
    fn respell(&mut self, folder: &str, dependency: &Dependency, to: Id) -> Option<String> {
        let Dependency { name, range, effective, .. } = dependency;
        if self.accepts(folder, name, range, to) {
            return None;
        }
        let package = &self.revision[to];
        let (version, local) =
            (&package.version, |protocol, to| format!("{protocol}{}", path::relative(folder, to)));
        let candidates = match &package.origin {
            Origin::Workspace { path } => {
                vec![settings::identity(package).1.to_owned(), local("link:", path)]
            }
            Origin::Directory { path, linked } => vec![local(if *linked { "link:" } else { "file:" }, path)],
            Origin::Tarball { url } => {
                vec![url.strip_prefix("file:").map_or(url.clone(), |file| local("file:", file))]
            }
            Origin::Git { repository, commit } => vec![git_address(effective, repository, commit)],
            Origin::Registry { .. } | Origin::Bundled | Origin::Module => {
                // The first admits just what the range does; the last gets past a workspace of the same name.
                let is_range = semver::satisfies(version, range.rsplit('@').next().unwrap_or(range));
                let same = is_range.then(|| format!("{range} || {version}"));
                let exact = [owners::exactly(name, package), format!("npm:{}@={version}", package.name)];
                same.into_iter().chain(exact).collect()
            }
        };
        let overridden =
            (effective != range && patterns::local_part(effective).is_none()).then(|| effective.clone());
        let last = candidates.last().cloned();
        overridden.into_iter().chain(candidates).find(|range| self.accepts(folder, name, range, to)).or(last)
    }

    /// Whether Yarn takes this range of the manifest in `folder` to mean `to`. If so it is claimed.
    fn accepts(&mut self, folder: &str, name: &str, range: &str, to: Id) -> bool {
        let package = &self.revision[to];
        let place = match &package.origin {
            Origin::Tarball { url } => url.strip_prefix("file:"),
            _ => package.path(),
        };
        let leads_there =
            |way: &str| place.is_some_and(|place| path::join(".", place) == path::join(folder, way));
        if let Some((_, way)) = patterns::local_part(range) {
            return leads_there(way);
        }
        if let Some(&(member, _)) =
            self.members.get(name).filter(|(_, version)| semver::satisfies(version, range))
        {
            return member == to;
        }
        let admitted = match &package.origin {
            // Yarn takes a path without a protocol from the root, wherever it is declared.
            _ if place.is_some() => folder == "." && range.starts_with('.') && leads_there(range),
            Origin::Git { .. } => spec::source_of(range) == Source::Git,
            Origin::Registry { url } | Origin::Tarball { url } if range.split('#').next() == Some(url) => {
                true
            }
            Origin::Registry { .. } => {
                let has_bare_protocol = range.starts_with("npm:") && spec::split_alias(range).is_none();
                owners::admits(name, range, package) && !has_bare_protocol
            }
            _ => false,
        };
        admitted && self.owners.claim(name, range, to)
    }

    /// `range` starts from the root.
    fn request(&mut self, name: &'a str, range: &str, package: Id) {
        let is_path = patterns::local_part(range).is_some() || range.starts_with('.');
        if self.revision[package].is_workspace() && !is_path {
            return;
        }
        let key = (name, package, is_path.then(|| range.to_owned()));
        let position = *self.positions.entry(key).or_insert(self.wanted.len());
        if position == self.wanted.len() {
            self.wanted.push(Wanted {
                name,
                package,
                is_link: range.starts_with("link:"),
                patterns: Vec::new(),
                entry: 0,
            });
        }
        self.wanted[position].patterns.push(format!("{name}@{range}"));
    }
}

/// The fields but for the dependencies. `range` is one that asks for the package.
fn describe<'a>(package: &'a Package, range: &str, files: &dyn Files) -> Result<Value<'a>> {
    let mut fields = empty_map();
    fields.set("version", string(if package.version.is_empty() { "0.0.0" } else { &package.version }));
    let with_hash =
        |url: &str, hash: Option<String>| hash.map_or(url.to_owned(), |hash| format!("{url}#{hash}"));
    match &package.origin {
        Origin::Tarball { url } if let Some(file) = url.strip_prefix("file:") => {
            let hash = files.read(&path::join(".", file))?.map(|bytes| format!("{:x}", Sha1::digest(bytes)));
            fields.set("resolved", string(with_hash(url, hash)));
        }
        Origin::Registry { url } | Origin::Tarball { url } => {
            let hash = package.facts.manifest.at(&["dist", "shasum"]).as_str().map(str::to_owned);
            fields.set("resolved", string(with_hash(url, hash)));
            package
                .integrity
                .iter()
                .for_each(|integrity| fields.set("integrity", string(integrity.as_str())));
        }
        Origin::Git { repository, commit } => {
            fields.set("resolved", string(git_address(range, repository, commit)))
        }
        Origin::Workspace { .. } | Origin::Directory { .. } | Origin::Bundled | Origin::Module => {}
    }
    Ok(fields)
}

fn git_address(range: &str, recorded: &str, commit: &str) -> String {
    let repository = owners::repository(range, recorded);
    format!("{}{repository}#{commit}", if repository.starts_with("git") { "" } else { "git+" })
}
