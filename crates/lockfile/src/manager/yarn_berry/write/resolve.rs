//! Resolves new dependencies as Yarn will. A conversion adds a resolution wherever that would change a version.

use std::collections::VecDeque;

use foldhash::{HashMap, HashSet};

use super::cache::compat;
use super::claims::patch_in;
use super::packages::{Packages, npm_descriptor, with_file_protocol};
use super::rules::{Rule, Rules, is_nameable};
use super::spelling::{self, escape_parameter, escape_part, with_protocol};
use crate::manager::yarn_common::document::Entry;
use crate::manager::yarn_common::owners::{self, Owners};
use crate::revision::{self, Dependency, Id, Job, Package, Revision};
use crate::settings::Loss;
use crate::spec::split_name;
use crate::{Kind, Node, Result, semver};

/// A rule for one parent may also catch its other versions, which then get narrower rules of their own.
const MAX_ROUNDS: usize = 4;

/// What becomes one entry.
#[derive(Clone, Default)]
pub(super) struct Locked<'a> {
    pub locator: String,
    /// `None` for an entry that goes, or that is only the source of a patch.
    pub package: Option<Id>,
    /// Those that are new.
    pub descriptors: Vec<String>,
    /// Names and ranges, as the entry lists them.
    pub listed: Vec<(&'a str, String)>,
    pub links: Vec<(&'a str, usize)>,
    pub has_own_patch: bool,
    pub has_compat_patch: bool,
}

/// Goes on from `kept`, which stands for the `entries` of the revised lockfile. Returns all entries, and how many
/// rules were added for no other reason than to keep a version.
pub(super) fn resolve<'a>(
    packages: &Packages<'a>,
    kept: Vec<Locked<'a>>,
    entries: &[Entry<'_>],
    rules: &mut Rules,
    losses: &mut Vec<Loss>,
) -> Result<(Vec<Locked<'a>>, usize)> {
    let job = packages.job;
    if job.revision.packages.iter().all(|package| package.is_locked() && keeps_its_targets(job, package)) {
        return Ok((kept, 0));
    }
    let (owners, mut pinned) =
        (if job.is_conversion() { Owners::by_vote(job) } else { Owners::default() }, 0);
    let mut round = 0;
    loop {
        round += 1;
        let mut walk = Walk::new(packages, rules, owners.clone(), kept.clone(), entries);
        walk.run()?;
        let Walk { entries, wanted, .. } = walk;
        if wanted.is_empty() || round == MAX_ROUNDS {
            losses.extend(wanted.into_iter().map(changed_version));
            return Ok((entries, pinned));
        }
        for rule in wanted {
            let is_pin = !rule.range.starts_with("patch:");
            pinned += usize::from(rules.add(rule) && is_pin);
        }
    }
}

fn keeps_its_targets(job: &Job<'_>, package: &Package) -> bool {
    package.dependencies.iter().all(|own| own.to.is_none() || job.locked_target(own).is_some())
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
    /// The entries that were just given a package.
    entered: Vec<usize>,
    /// The rules that are still lacking.
    wanted: Vec<Rule>,
}

impl<'w, 'a> Walk<'w, 'a> {
    fn new(
        packages: &'w Packages<'a>,
        rules: &'w Rules,
        owners: Owners,
        kept: Vec<Locked<'a>>,
        entries: &[Entry<'_>],
    ) -> Self {
        let by_locator = kept.iter().map(|own| own.locator.clone()).zip(0..).collect();
        let descriptors = entries
            .iter()
            .zip(0..)
            .flat_map(|(entry, at)| entry.descriptors.iter().map(move |own| (own.to_string(), at)));
        Self {
            packages,
            rules,
            owners,
            entries: kept,
            by_locator,
            by_descriptor: descriptors.collect(),
            entered: Vec::new(),
            wanted: Vec::new(),
        }
    }

    fn run(&mut self) -> Result<()> {
        let job = self.packages.job;
        for (id, workspace) in job.revision.workspaces().filter(|(_, workspace)| !workspace.is_locked()) {
            let locator = spelling::workspace_locator(Some(&workspace.name), workspace.path().unwrap_or("."));
            self.enter(locator.clone(), locator, id);
        }
        let root = self.entries.iter().find(|own| own.package == Some(Revision::ROOT));
        let root = root.map(|root| root.locator.clone()).unwrap_or_default();
        let mut pending: VecDeque<usize> =
            (0..self.entries.len()).filter(|&at| self.entries[at].package.is_some()).collect();
        let mut is_queued: HashSet<usize> = pending.iter().copied().collect();
        while let Some(next) = pending.pop_front() {
            let Locked { locator, package: Some(id), .. } = &self.entries[next] else { continue };
            let package = &job.revision[*id];
            if package.entry == revision::Entry::Kept && keeps_its_targets(job, package) {
                continue;
            }
            let locator = locator.clone();
            let is_link = split_name(&locator).is_some_and(|(_, reference)| reference.starts_with("link:"));
            let lockable = owners::lockable(job.revision, package).filter(|_| !is_link);
            for (dependency, to) in owners::one_per_name(lockable, |own| own.kind != Kind::Development) {
                let listed = self.rules.listed(&super::settings::declared(job.revision, package, dependency));
                if job.locked_target(dependency).is_none() {
                    let target = self.follow((&root, &locator), package, dependency, &listed, to)?;
                    self.entries[next].links.push((&dependency.name, target));
                    pending.extend(self.entered.drain(..).filter(|&at| is_queued.insert(at)));
                }
                self.entries[next]
                    .listed
                    .extend((!dependency.extension).then_some((&*dependency.name, listed)));
            }
        }
        Ok(())
    }

    /// The range that takes the place of a dependency's own in a project that keeps its settings.
    fn replacement(&self, package: &Package, dependency: &'a Dependency) -> Option<&'a str> {
        let job = self.packages.job;
        let edges =
            job.entry_node(package).filter(|_| !package.is_locked()).into_iter().flat_map(Node::dependencies);
        let edge = job.edge(dependency).or_else(|| {
            edges.filter(|edge| edge.kind() != Kind::Peer).find(|edge| edge.name() == dependency.name)
        });
        let overridden = dependency.overridden_by.map(|_| &*dependency.effective);
        overridden.or(edge.and_then(|edge| edge.reference()).map(|range| spelling::split_parameters(range).0))
    }

    /// Takes a dependency through resolutions, catalogs and Yarn's own patches, in Yarn's order.
    fn follow(
        &mut self,
        (root, from): (&str, &str),
        package: &Package,
        dependency: &'a Dependency,
        listed: &str,
        to: Id,
    ) -> Result<usize> {
        let (name, job) = (&*dependency.name, self.packages.job);
        let forced = if job.is_conversion() {
            self.rules.find(from, name, listed)
        } else {
            self.replacement(package, dependency)
        };
        let cataloged = self.packages.job.settings.in_catalog(name, listed);
        let has_compat = compat::PATCHED.contains(&name);
        let mut replaced = forced.or(cataloged).map(str::to_owned);
        let parent = if replaced.is_some() || has_compat { root } else { from };
        let range = replaced.as_deref().unwrap_or(listed);
        let is_local = spelling::local_part(&with_file_protocol(range)).is_some();
        if job.is_conversion()
            && !(self.packages.admits(name, range, parent, to)
                && (is_local || self.owners.claim(name, range, to)))
        {
            let rule = self.pin(from, dependency, listed, forced.is_some(), to);
            replaced = Some(rule.range.clone());
            self.wanted.push(rule);
        }
        let parent = if replaced.is_some() { root } else { parent };
        let (descriptor, entry) = self.lock(name, replaced.as_deref().unwrap_or(listed), parent, to)?;
        if !has_compat {
            return Ok(entry);
        }
        // Only a range that a resolution has replaced is normalised and bound by the time that it is wrapped.
        let source = if replaced.is_some() { descriptor } else { format!("{name}@{listed}") };
        let (is_modern, version) = (self.packages.is_modern(), &self.packages.job.revision[to].version);
        let descriptor = spelling::compat_descriptor(&source, is_modern);
        if let Some(&known) = self.by_descriptor.get(&descriptor) {
            return Ok(known);
        }
        if let Some(node) = job.entry_node(&job.revision[to]).filter(|node| is_builtin(*node)) {
            return Ok(self.enter(descriptor, node.key().to_owned(), to));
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
        let (package, patch) = (&packages.job.revision[to], packages.patch(to));
        let is_patched = patch.is_some() || range.starts_with("patch:");
        let is_bound = spelling::local_part(&range).is_some() || (is_patched && !packages.is_modern());
        let binding = if is_bound { format!("locator={}", escape_parameter(parent)) } else { String::new() };
        let descriptor = match is_bound {
            true => format!("{name}@{range}::{binding}"),
            false if package.is_workspace() && !packages.is_modern() => format!("{name}@{range}"),
            false => format!("{name}@{}", with_protocol(&range)),
        };
        if let Some(&known) = self.by_descriptor.get(&descriptor) {
            return Ok((descriptor, known));
        }
        if let Some(node) = packages.job.entry_node(package).filter(|_| !package.is_workspace()) {
            let node = if is_builtin(node) { node.patch_source().unwrap_or(node) } else { node };
            return Ok((descriptor.clone(), self.adopt(descriptor, node, to)));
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

    /// Enters a descriptor for the entry of `node`, and the one that it patches for that entry's source.
    fn adopt(&mut self, descriptor: String, node: Node<'_>, to: Id) -> usize {
        let source = patch_in(&descriptor).map(|patched| patched.source().into_owned());
        if let Some(((name, range), source)) = source.as_deref().and_then(split_name).zip(node.patch_source())
        {
            self.adopt(format!("{name}@{}", with_protocol(range)), source, to);
        }
        self.enter(descriptor, node.key().to_owned(), to)
    }

    fn patched_locator(&self, name: &str, source: usize, file: &str, hash: &str) -> String {
        let Locked { locator, package, .. } = &self.entries[source];
        let version = escape_parameter(&self.packages.job.revision[package.unwrap_or_default()].version);
        format!("{name}@patch:{}#{}::version={version}&hash={hash}", escape_part(locator), escape_part(file))
    }

    fn enter(&mut self, descriptor: String, locator: String, package: Id) -> usize {
        let index = *self.by_locator.entry(locator.clone()).or_insert(self.entries.len());
        if index == self.entries.len() {
            self.entries.push(Locked { locator, ..Locked::default() });
        }
        // The source of a locked patch has no package of its own, and stays as it is.
        let is_source =
            self.packages.job.revision[package].is_locked() && self.entries[index].package.is_none();
        if !is_source && self.entries[index].package.replace(package).is_none() {
            self.entered.push(index);
        }
        if self.by_descriptor.insert(descriptor.clone(), index).is_none() {
            self.entries[index].descriptors.push(descriptor);
        }
        index
    }
}

/// Whether the node has Yarn's own patch.
fn is_builtin(node: Node<'_>) -> bool {
    patch_in(node.key()).is_some_and(|patched| patched.is_builtin())
}
