//! Resolves a converted project as Yarn will, and adds a resolution wherever that would change a version.

use foldhash::HashMap;

use super::cache::compat;
use super::packages::{Packages, npm_descriptor, with_file_protocol};
use super::rules::{Rule, Rules, is_nameable};
use super::spelling::{self, escape_parameter, escape_part, with_protocol};
use crate::manager::yarn_common::owners::{self, Owners};
use crate::revision::{Dependency, Id};
use crate::settings::Loss;
use crate::spec::split_name;
use crate::{Kind, Result, semver};

/// A rule for one parent may also catch its other versions, which then get narrower rules of their own.
const MAX_ROUNDS: usize = 4;

/// What becomes one entry.
pub(super) struct Locked<'a> {
    pub locator: String,
    pub package: Id,
    pub descriptors: Vec<String>,
    /// Names and ranges, as the entry lists them.
    pub listed: Vec<(&'a str, String)>,
    pub links: Vec<(&'a str, usize)>,
    pub has_own_patch: bool,
    pub has_compat_patch: bool,
}

pub(super) struct Resolved<'a> {
    pub entries: Vec<Locked<'a>>,
    /// How many rules were added for no other reason than to keep a version.
    pub pinned: usize,
}

pub(super) fn resolve<'a>(
    packages: &Packages<'a>,
    rules: &mut Rules,
    losses: &mut Vec<Loss>,
) -> Result<Resolved<'a>> {
    let (owners, mut pinned) = (Owners::by_vote(packages.job.resolution), 0);
    let mut round = 0;
    loop {
        round += 1;
        let mut walk = Walk::new(packages, rules, owners.clone());
        walk.run()?;
        let Walk { entries, wanted, .. } = walk;
        if wanted.is_empty() || round == MAX_ROUNDS {
            losses.extend(wanted.into_iter().map(changed_version));
            return Ok(Resolved { entries, pinned });
        }
        for rule in wanted {
            let is_pin = !rule.range.starts_with("patch:");
            pinned += usize::from(rules.add(rule) && is_pin);
        }
    }
}

fn changed_version(rule: Rule) -> Loss {
    let parent = rule.parent.as_deref().unwrap_or("a package");
    let message = format!(
        "no resolution can give `{parent}` its `{}@{}` and leave the others theirs",
        rule.name, rule.range
    );
    Loss::new("changed-version", message, "run `lockwright dedupe` first").excusing(rule.name)
}

struct Walk<'w, 'a> {
    packages: &'w Packages<'a>,
    rules: &'w Rules,
    owners: Owners,
    entries: Vec<Locked<'a>>,
    by_locator: HashMap<String, usize>,
    by_descriptor: HashMap<String, usize>,
    /// The rules that are still lacking.
    wanted: Vec<Rule>,
}

impl<'w, 'a> Walk<'w, 'a> {
    fn new(packages: &'w Packages<'a>, rules: &'w Rules, owners: Owners) -> Self {
        let (by_locator, by_descriptor) = Default::default();
        Self { packages, rules, owners, entries: Vec::new(), by_locator, by_descriptor, wanted: Vec::new() }
    }

    fn run(&mut self) -> Result<()> {
        let resolution = self.packages.job.resolution;
        for (id, workspace) in resolution.workspaces() {
            let locator = spelling::workspace_locator(Some(&workspace.name), workspace.path().unwrap_or("."));
            self.enter(locator.clone(), locator, id);
        }
        let mut next = 0;
        while let Some(entry) = self.entries.get(next) {
            let (locator, package) = (entry.locator.clone(), &resolution[entry.package]);
            let is_link = split_name(&locator).is_some_and(|(_, reference)| reference.starts_with("link:"));
            let lockable = owners::lockable(resolution, package).filter(|_| !is_link);
            for (dependency, to) in owners::one_per_name(lockable, |own| own.kind != Kind::Development) {
                let listed = self.rules.listed(&super::settings::declared(resolution, package, dependency));
                let target = self.follow(&locator, dependency, &listed, to)?;
                self.entries[next].links.push((&dependency.name, target));
                self.entries[next]
                    .listed
                    .extend((!dependency.extension).then_some((&*dependency.name, listed)));
            }
            next += 1;
        }
        Ok(())
    }

    /// Takes a dependency through resolutions, catalogs and Yarn's own patches, in Yarn's order.
    fn follow(&mut self, from: &str, dependency: &Dependency, listed: &str, to: Id) -> Result<usize> {
        let (name, root) = (&*dependency.name, self.entries[0].locator.clone());
        let forced = self.rules.find(from, name, listed);
        let cataloged = self.packages.job.settings.in_catalog(name, listed);
        let has_compat = compat::PATCHED.contains(&name);
        let mut replaced = forced.or(cataloged).map(str::to_owned);
        let parent = if replaced.is_some() || has_compat { &root } else { from };
        let range = replaced.as_deref().unwrap_or(listed);
        let is_local = spelling::local_part(&with_file_protocol(range)).is_some();
        if !(self.packages.admits(name, range, parent, to)
            && (is_local || self.owners.claim(name, range, to)))
        {
            let rule = self.pin(from, dependency, listed, forced.is_some(), to);
            replaced = Some(rule.range.clone());
            self.wanted.push(rule);
        }
        let parent = if replaced.is_some() { &root } else { parent };
        let (descriptor, entry) = self.lock(name, replaced.as_deref().unwrap_or(listed), parent, to)?;
        if !has_compat {
            return Ok(entry);
        }
        // Only a range that a resolution has replaced is normalised and bound by the time that it is wrapped.
        let source = if replaced.is_some() { descriptor } else { format!("{name}@{listed}") };
        let (is_modern, version) = (self.packages.is_modern(), &self.packages.job.resolution[to].version);
        let descriptor = spelling::compat_descriptor(&source, is_modern);
        if let Some(&known) = self.by_descriptor.get(&descriptor) {
            return Ok(known);
        }
        let hash = self.packages.cache.compat_hash(name, version)?;
        let locator = self.patched_locator(name, entry, &spelling::compat_patch(name, is_modern), &hash);
        let patched = self.enter(descriptor, locator, to);
        self.entries[patched].has_own_patch = self.entries[entry].has_own_patch;
        self.entries[patched].has_compat_patch = true;
        Ok(patched)
    }

    /// The rule that takes this dependency to `to`. That for a patch goes by the range alone if it can.
    fn pin(&mut self, from: &str, dependency: &Dependency, listed: &str, is_forced: bool, to: Id) -> Rule {
        let name = &dependency.name;
        let (parent, reference) = split_name(from).unwrap_or((from, ""));
        let declared = is_nameable(listed).then(|| listed.to_owned());
        let is_general = self.packages.patch(to).is_some()
            && !is_forced
            && declared.is_some()
            && self.owners.claim(name, listed, to);
        let is_exact = !is_general && reference.strip_prefix("npm:").is_some_and(semver::is_version);
        Rule {
            name: name.clone(),
            declared: declared.filter(|_| !is_exact),
            parent: (!is_general).then(|| parent.to_owned()),
            parent_reference: is_exact.then(|| reference.to_owned()),
            range: self.packages.direct_range(name, to, &dependency.effective),
        }
    }

    /// The descriptor for a range, and its entry.
    fn lock(&mut self, name: &str, range: &str, parent: &str, to: Id) -> Result<(String, usize)> {
        let (packages, range) = (self.packages, with_file_protocol(range));
        let (package, patch) = (&packages.job.resolution[to], packages.patch(to));
        let is_bound = spelling::local_part(&range).is_some() || (patch.is_some() && !packages.is_modern());
        let binding = if is_bound { format!("locator={}", escape_parameter(parent)) } else { String::new() };
        let descriptor = match is_bound {
            true => format!("{name}@{range}::{binding}"),
            false if package.is_workspace() && !packages.is_modern() => format!("{name}@{range}"),
            false => format!("{name}@{}", with_protocol(&range)),
        };
        if let Some(&known) = self.by_descriptor.get(&descriptor) {
            return Ok((descriptor, known));
        }
        let Some(patch) = patch else {
            let locator = packages.locator(name, &range, parent, to)?;
            return Ok((descriptor.clone(), self.enter(descriptor, locator, to)));
        };
        let source = packages.locator(&package.name, &package.version, parent, to)?;
        let source = self.enter(npm_descriptor(package), source, to);
        let locator = self.patched_locator(name, source, &patch.file, &patch.hash);
        let locator = if is_bound { format!("{locator}&{binding}") } else { locator };
        let entry = self.enter(descriptor.clone(), locator, to);
        self.entries[entry].has_own_patch = true;
        Ok((descriptor, entry))
    }

    fn patched_locator(&self, name: &str, source: usize, file: &str, hash: &str) -> String {
        let Locked { locator, package, .. } = &self.entries[source];
        let version = escape_parameter(&self.packages.job.resolution[*package].version);
        format!("{name}@patch:{}#{}::version={version}&hash={hash}", escape_part(locator), escape_part(file))
    }

    fn enter(&mut self, descriptor: String, locator: String, package: Id) -> usize {
        let index = *self.by_locator.entry(locator.clone()).or_insert(self.entries.len());
        if index == self.entries.len() {
            let (descriptors, listed, links) = Default::default();
            let (has_own_patch, has_compat_patch) = (false, false);
            self.entries.push(Locked {
                locator,
                package,
                descriptors,
                listed,
                links,
                has_own_patch,
                has_compat_patch,
            });
        }
        if self.by_descriptor.insert(descriptor.clone(), index).is_none() {
            self.entries[index].descriptors.push(descriptor);
        }
        index
    }
}
