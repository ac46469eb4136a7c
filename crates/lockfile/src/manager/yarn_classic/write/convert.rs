//! The lockfile of a project that is converted to Yarn 1.
//!
//! A pattern has one version, but Yarn believes the ranges that an entry lists. So a dependency whose range
//! belongs to another version keeps its own under a range that is spelled differently.

use foldhash::HashMap;
use sha1::{Digest, Sha1};

use super::resolutions::{self, Rule};
use super::{patterns, settings, text};
use crate::manager::yarn_common::document::{Document, Entry, Fields};
use crate::manager::yarn_common::owners::{self, Owners};
use crate::manager::yarn_common::{project, redeclare};
use crate::project::{Changes, Files};
use crate::revision::{Dependency, Id, Job, Origin, Package, Resolution};
use crate::settings::Loss;
use crate::{Kind, Result, Source, path, semver, spec};

pub(super) fn write(job: &Job<'_>, files: &mut Changes<'_>, losses: &mut Vec<Loss>) -> Result<String> {
    settings::write(job, files, losses)?;
    project::settle_unlocked(job, files, losses)?;
    let mut owners = Owners::by_vote(job.resolution);
    let rules = resolutions::of_overrides(job, &mut owners, losses);
    project::write_resolutions(
        files,
        rules.iter().map(|rule| (rule.key(), rule.range.to_owned())).collect(),
    )?;
    let mut walk = Walk::new(job.resolution, &rules, owners);
    for rule in &rules {
        walk.request(rule.name, rule.range, rule.target);
    }
    for (id, workspace) in job.resolution.workspaces() {
        walk.visit(&workspace.name, id, files)?;
    }
    let mut entries = Vec::new();
    while let Some(&Wanted { name, package, is_link, .. }) = walk.wanted.get(entries.len()) {
        let range = spec::split_name(&walk.wanted[entries.len()].patterns[0]).map_or("", |(_, range)| range);
        let mut fields = if is_link { link() } else { describe(&job.resolution[package], range, files)? };
        if is_link {
            losses.extend(walk.visit_link(package));
        } else {
            let (optional, required) = walk.visit(name, package, files)?;
            fields.set_block("dependencies", required);
            fields.set_block("optionalDependencies", optional);
        }
        entries.push(fields);
    }
    if walk.respelled > 0 {
        let count = walk.respelled;
        job.note(format!(
            "{count} of the ranges are spelled anew to keep their versions; a later `yarn add` may undo that"
        ));
    }
    let entry = |(wanted, fields): (Wanted<'_>, _)| {
        Entry::new(wanted.patterns.into_iter().map(Into::into).collect(), fields)
    };
    Ok(text::print(&Document::new(walk.wanted.into_iter().zip(entries).map(entry).collect())))
}

/// Of a name that is declared twice Yarn 1 takes the range for production, unless that is `*`.
pub(super) fn installed<'r>(resolution: &'r Resolution, package: &'r Package) -> Vec<(&'r Dependency, Id)> {
    let rank = |own: &Dependency| (matches!(&*own.range, "" | "*"), own.kind == Kind::Development);
    owners::one_per_name(owners::lockable(resolution, package), rank)
}

/// What becomes one entry. Each alias of a package has its own.
struct Wanted<'a> {
    name: &'a str,
    package: Id,
    is_link: bool,
    patterns: Vec<String>,
}

struct Walk<'w, 'a> {
    resolution: &'a Resolution,
    rules: &'w [Rule<'a>],
    owners: Owners,
    /// By name. One whose version is in a range takes the place of the registry's package.
    members: HashMap<String, (Id, &'a str)>,
    wanted: Vec<Wanted<'a>>,
    positions: HashMap<(&'a str, Id, Option<String>), usize>,
    respelled: usize,
}

impl<'w, 'a> Walk<'w, 'a> {
    fn new(resolution: &'a Resolution, rules: &'w [Rule<'a>], owners: Owners) -> Self {
        let identities = resolution.workspaces().skip(1).map(|(id, member)| (id, settings::identity(member)));
        let members = identities.map(|(id, (name, version))| (name, (id, version))).collect();
        Self {
            resolution,
            rules,
            owners,
            members,
            wanted: Vec::new(),
            positions: HashMap::default(),
            respelled: 0,
        }
    }

    /// Requests the package's dependencies. Returns the optional and the required ones as its entry lists them.
    fn visit(&mut self, own_name: &str, id: Id, files: &mut Changes<'_>) -> Result<(Fields<'a>, Fields<'a>)> {
        let package = &self.resolution[id];
        let (mut optional, mut required) = (Vec::new(), Vec::new());
        for (dependency, to) in installed(self.resolution, package) {
            let (name, folder) = (&*dependency.name, package.path().unwrap_or("."));
            let rule = resolutions::find(self.rules, own_name, name).filter(|_| id != Resolution::ROOT);
            let range = match rule.is_some_and(|rule| rule.target == to) {
                true if self.owners.claim(name, &patterns::from_root(folder, &dependency.range), to) => None,
                _ => self.respell(folder, dependency, to),
            };
            if let Some(range) = &range {
                self.respelled += 1;
                // The manifests of the project's own folders count, and not their entries.
                if package.path().is_some() {
                    redeclare(files, folder, name, &dependency.range, range)?;
                }
            }
            let range =
                patterns::from_root(folder, range.as_deref().unwrap_or(&dependency.range)).into_owned();
            self.request(name, &range, to);
            if dependency.kind == Kind::Optional { &mut optional } else { &mut required }.push((name, range));
        }
        Ok((optional.into_iter().collect(), required.into_iter().collect()))
    }

    /// Yarn 1 also installs what a linked folder declares, so that has to be locked already.
    fn visit_link(&mut self, id: Id) -> Vec<Loss> {
        let (resolution, mut losses) = (self.resolution, Vec::new());
        let package = &resolution[id];
        let fields = [Kind::Production, Kind::Optional]
            .map(|kind| package.facts.manifest.at(&[kind.manifest_field()]));
        for (name, range) in
            fields.into_iter().flat_map(|field| field.pairs()).filter(|_| !package.is_workspace())
        {
            let mut locked =
                resolution.packages.iter().enumerate().filter(|(_, own)| owners::admits(name, range, own));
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
        let package = &self.resolution[to];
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
            Origin::Registry { .. } | Origin::Bundled => {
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
        let package = &self.resolution[to];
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
        if self.resolution[package].is_workspace() && !is_path {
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
            });
        }
        self.wanted[position].patterns.push(format!("{name}@{range}"));
    }
}

fn link() -> Fields<'static> {
    [("version", "0.0.0"), ("uid", "")].into_iter().collect()
}

/// The fields but for the dependencies. `range` is one that asks for the package.
fn describe<'a>(package: &'a Package, range: &str, files: &dyn Files) -> Result<Fields<'a>> {
    let mut fields = Fields::default();
    fields.set("version", if package.version.is_empty() { "0.0.0" } else { &package.version });
    let with_hash =
        |url: &str, hash: Option<String>| hash.map_or(url.to_owned(), |hash| format!("{url}#{hash}"));
    match &package.origin {
        Origin::Tarball { url } if let Some(file) = url.strip_prefix("file:") => {
            let hash = files.read(&path::join(".", file))?.map(|bytes| format!("{:x}", Sha1::digest(bytes)));
            fields.set("resolved", with_hash(url, hash));
        }
        Origin::Registry { url } | Origin::Tarball { url } => {
            let hash = package.facts.manifest.at(&["dist", "shasum"]).as_str().map(str::to_owned);
            fields.set("resolved", with_hash(url, hash));
            package.integrity.iter().for_each(|integrity| fields.set("integrity", integrity.as_str()));
        }
        Origin::Git { repository, commit } => fields.set("resolved", git_address(range, repository, commit)),
        Origin::Workspace { .. } | Origin::Directory { .. } | Origin::Bundled => {}
    }
    Ok(fields)
}

fn git_address(range: &str, recorded: &str, commit: &str) -> String {
    let repository = owners::repository(range, recorded);
    format!("{}{repository}#{commit}", if repository.starts_with("git") { "" } else { "git+" })
}
