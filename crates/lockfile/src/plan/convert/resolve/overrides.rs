//! Overrides that mean the same to every manager.
//!
//! Managers differ in what a rule reaches: any depth or one, direct dependencies or not, equal or overlapping
//! ranges. The graph shows what each rule did. A rule stays if it fits every dependency that it could reach,
//! and whatever is then out of its range gets a rule for its own dependent.

use foldhash::{HashMap, HashSet};

use super::declare::exact_range;
use super::specifiers::Specifier;
use super::{Resolver, admits, unalias};
use crate::plan::declared::overlaps;
use crate::revision::{Abilities, Dependency, Origin, Package, Peer};
use crate::settings::{Loss, Override, Selector, Settings};
use crate::text::some_of;
use crate::{Kind, Source, spec};

/// The rules by the name that they apply to, the most specific first.
pub(super) struct Rules<'r>(HashMap<&'r str, Vec<(usize, &'r Override)>>);

impl<'r> Rules<'r> {
    pub fn new(rules: &'r [Override]) -> Self {
        let mut by_name: HashMap<_, Vec<_>> = HashMap::default();
        rules.iter().enumerate().for_each(|(index, rule)| {
            by_name.entry(rule.package.name.as_str()).or_default().push((index, rule))
        });
        for rules in by_name.values_mut() {
            rules.sort_by_key(|(_, rule)| {
                let parent = rule.parents.last();
                (
                    parent.is_none(),
                    parent.is_none_or(|parent| parent.range.is_none()),
                    rule.package.range.is_none(),
                )
            });
        }
        Self(by_name)
    }

    fn named(&self, name: &str) -> impl Iterator<Item = (usize, &'r Override)> {
        self.0.get(name).into_iter().flatten().copied()
    }

    fn matching(
        &self,
        dependent: &Package,
        name: &str,
        range: &str,
    ) -> impl Iterator<Item = (usize, &'r Override)> {
        self.named(name).filter(move |(_, rule)| {
            rule.parents.last().is_none_or(|parent| parent.matches(&dependent.name, &dependent.version))
                && rule.package.range.as_deref().is_none_or(|selected| overlaps(selected, range))
        })
    }

    /// Sets the effective ranges of a package, and drops the dependencies that a rule removes.
    pub fn apply(&self, package: &mut Package) {
        let mut dependencies = std::mem::take(&mut package.dependencies);
        self.apply_to(package, &mut dependencies);
        package.dependencies = dependencies;
        let first = |peer: &Peer| self.matching(package, &peer.name, &peer.effective).next();
        let peers: Vec<_> = package.peers.iter().map(first).collect();
        for (peer, (_, rule)) in
            package.peers.iter_mut().zip(peers).filter_map(|(own, rule)| Some((own, rule?)))
        {
            peer.effective = rule.range.clone();
        }
        package.peers.retain(|peer| peer.effective != "-");
    }

    /// The same for some dependencies of `dependent`.
    pub fn apply_to(&self, dependent: &Package, dependencies: &mut Vec<Dependency>) {
        for own in dependencies.iter_mut().filter(|own| !own.bundled) {
            let first = self.matching(dependent, &own.name, &own.effective).next();
            if let Some((index, rule)) = first {
                (own.effective, own.overridden_by) = (rule.range.clone(), Some(index));
            }
        }
        dependencies.retain(|dependency| dependency.effective != "-");
    }
}

impl Resolver<'_, '_> {
    pub(super) fn settle_overrides(&mut self) {
        let written = std::mem::take(&mut self.settings.overrides);
        let written: Vec<Override> = written.into_iter().map(|rule| self.spell_out(rule)).collect();
        let direct = |rule: &Override| Override {
            parents: rule.parents.last().cloned().into_iter().collect(),
            deep: false,
            ..rule.clone()
        };
        let mut seen = HashSet::default();
        let mut rules: Vec<Override> = written.iter().map(direct).collect();
        rules.retain(|rule| seen.insert((rule.parents.clone(), rule.package.clone())));

        let misfits = self.misfits(&rules);
        if !misfits.is_empty() {
            let names = some_of(misfits.iter().map(|&index| format!("`{}`", rules[index].package)), ", ");
            let message = format!(
                "the overrides of {names} did not reach every dependent, and now name those that they did"
            );
            self.report.warn("narrowed-override", message);
        }
        let fitting = rules.into_iter().enumerate().filter(|(index, _)| !misfits.contains(index));
        let mut rules: Vec<Override> = fitting.map(|(_, rule)| rule).collect();
        let pins = self.pins(&rules, &written);
        rules.extend(pins);
        let pins = self.pins_of_workspace_peers(&rules);
        rules.extend(pins);
        let by_name = Rules::new(&rules);
        self.packages.iter_mut().for_each(|package| by_name.apply(package));
        self.settings.overrides = rules;
    }

    /// The rule without `$NAME`, `catalog:` or a protocol that the target lacks.
    pub(super) fn spell_out(&self, mut rule: Override) -> Override {
        let (name, root) = (rule.package.name.as_str(), &self.packages[0]);
        let referenced = rule.range.strip_prefix('$').and_then(|name| {
            let own = root.dependencies.iter().find(|own| own.name == name).map(|own| &own.effective);
            own.or_else(|| root.peers.iter().find(|peer| peer.name == name).map(|peer| &peer.effective))
        });
        let range = referenced.unwrap_or(&rule.range);
        let range = self.settings.in_catalog(name, range).unwrap_or(range);
        let mut workspaces = self.packages.iter().take_while(|package| package.is_workspace());
        let sibling = range.strip_prefix("workspace:").and_then(|wanted| {
            let named = spec::split_name(wanted).map_or(name, |(name, _)| name);
            workspaces.find(|own| own.name == named || own.path() == Some(&crate::path::join(".", wanted)))
        });
        let specifier = Specifier { folder: ".", name, to: sibling, is_peer: false, is_published: false };
        rule.range =
            specifier.respell(range, Abilities { catalogs: false, ..self.abilities }, &Settings::default());
        rule
    }

    fn dependencies(&self) -> impl Iterator<Item = (&Package, &Dependency, &Package)> {
        let all = self
            .packages
            .iter()
            .flat_map(|package| package.dependencies.iter().map(move |own| (package, own)));
        let installed = all.filter(|(package, own)| !own.bundled && package.origin != Origin::Bundled);
        installed.filter_map(|(package, own)| Some((package, own, &self.packages[own.to?])))
    }

    /// The rules that would change what some dependency reaches.
    fn misfits(&self, rules: &[Override]) -> std::collections::BTreeSet<usize> {
        let (by_name, mut misfits) = (Rules::new(rules), std::collections::BTreeSet::new());
        for (package, dependency, to) in self.dependencies() {
            let matching = by_name.matching(package, &dependency.name, &dependency.effective);
            misfits.extend(
                matching
                    .take_while(|(_, rule)| !admits(&dependency.name, &rule.range, to))
                    .map(|(index, _)| index),
            );
        }
        // One that fits here may be a misfit elsewhere, and the next in line must then fit here too.
        loop {
            let before = misfits.len();
            for (package, dependency, to) in self.dependencies().filter(|_| before > 0) {
                let next = by_name
                    .matching(package, &dependency.name, &dependency.effective)
                    .find(|(index, _)| !misfits.contains(index));
                misfits.extend(
                    next.filter(|(_, rule)| !admits(&dependency.name, &rule.range, to))
                        .map(|(index, _)| index),
                );
            }
            if misfits.len() == before {
                return misfits;
            }
        }
    }

    /// A target that installs a workspace's peer as a dependency refuses one that is locked outside its range.
    fn pins_of_workspace_peers(&mut self, rules: &[Override]) -> Vec<Override> {
        let (by_name, mut pins, mut pinned) = (Rules::new(rules), Vec::new(), Vec::new());
        let workspaces = self.packages.iter().take_while(|package| package.is_workspace());
        for workspace in
            workspaces.filter(|_| self.abilities.installs_workspace_peers && self.abilities.installs_peers)
        {
            for Peer { name, effective, fallback, .. } in &workspace.peers {
                let Some(to) = fallback.map(|to| &self.packages[to]) else { continue };
                let rule = by_name.matching(workspace, name, effective).next();
                let range = rule.map_or(effective, |(_, rule)| &rule.range);
                let is_declared = workspace.dependencies.iter().any(|own| own.name == *name);
                if is_declared || to.path().is_some() || range == "-" || admits(name, range, to) {
                    continue;
                }
                match exact_range(name, to).filter(|_| {
                    !workspace.name.is_empty() && rule.is_none_or(|(_, rule)| rule.parents.is_empty())
                }) {
                    Some(range) => {
                        pinned.push(format!("`{to}` for `{workspace}`"));
                        pins.push(Override {
                            parents: vec![Selector { name: workspace.name.clone(), range: None }],
                            package: Selector { name: name.clone(), range: None },
                            range,
                            ..Override::default()
                        });
                    }
                    None => {
                        let message = format!(
                            "the peer `{name}@{range}` of `{workspace}` is locked as `{to}`, which {} refuses",
                            self.target
                        );
                        let remedy = "widen the range, or declare that version in `devDependencies`";
                        self.report.losses.push(Loss::new("out-of-range", message, remedy));
                    }
                }
            }
        }
        if !pinned.is_empty() {
            let list = some_of(pinned.into_iter(), ", ");
            self.report.warn(
                "new-override",
                format!("overrides now keep the peers that were locked outside their ranges: {list}"),
            );
        }
        pins
    }

    /// Rules for the dependencies that reach something outside their range, and that no rule covers.
    fn pins(&mut self, rules: &[Override], written: &[Override]) -> Vec<Override> {
        let (by_name, written) = (Rules::new(rules), Rules::new(written));
        let mut versions: HashMap<&str, usize> = HashMap::default();
        self.packages.iter().for_each(|package| *versions.entry(&package.name).or_default() += 1);
        let (mut pins, mut seen, mut unexplained, mut losses) =
            (Vec::new(), HashSet::default(), Vec::new(), Vec::new());
        for (package, Dependency { name, effective, kind, .. }, to) in self.dependencies() {
            let is_peer =
                || *kind != Kind::Development && package.peers.iter().any(|peer| peer.name == *name);
            let is_twice = || package.dependencies.iter().filter(|own| own.name == *name).count() > 1;
            if admits(name, effective, to)
                || by_name.matching(package, name, effective).next().is_some()
                || is_peer()
                || is_twice()
            {
                continue;
            }
            let cause = written.named(name).find(|(_, rule)| admits(name, &rule.range, to));
            let range = match (cause, &to.origin) {
                (Some((_, rule)), _) => rule.range.clone(),
                _ if spec::source_of(effective) != Source::Registry => continue,
                (None, _) if package.is_workspace() => {
                    let message =
                        format!("`{package}` asks for `{name}@{effective}`, but the lockfile has `{to}`");
                    losses.push(Loss::new("out-of-date", message, "install with the present manager first"));
                    continue;
                }
                (None, Origin::Registry { .. })
                    if to.name == unalias(name, effective).0 && to.name == *name =>
                {
                    to.version.clone()
                }
                (None, Origin::Registry { .. }) => format!("npm:{}@{}", to.name, to.version),
                (None, _) => continue,
            };
            let version = (versions[package.name.as_str()] > 1).then(|| package.version.clone());
            let parent = Selector { name: package.name.clone(), range: version };
            if !parent.name.is_empty() && seen.insert((parent.clone(), name)) {
                unexplained.extend(cause.is_none().then(|| format!("`{to}` for `{package}`")));
                pins.push(Override {
                    parents: vec![parent],
                    package: Selector { name: name.clone(), range: None },
                    range,
                    ..Override::default()
                });
            }
        }
        self.report.losses.extend(losses);
        if !unexplained.is_empty() {
            let list = some_of(unexplained.into_iter(), ", ");
            self.report.warn(
                "new-override",
                format!("overrides now keep what was locked outside its range: {list}"),
            );
        }
        pins
    }
}
