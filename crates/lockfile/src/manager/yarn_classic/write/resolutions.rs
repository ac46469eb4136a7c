//! Overrides as `resolutions`, which in Yarn 1 go by names alone and each lock one version.

use std::collections::BTreeSet;

use foldhash::{HashMap, HashSet};

use crate::manager::yarn_common::owners::Owners;
use crate::revision::{Dependency, Id, Job, Revision};
use crate::settings::{Loss, Override};
use crate::{Source, semver, spec};

pub(super) struct Rule<'a> {
    pub parent: Option<&'a str>,
    pub name: &'a str,
    pub range: &'a str,
    pub target: Id,
}

impl Rule<'_> {
    /// Without `**` a key would start at the root, and not match below a workspace.
    pub fn key(&self) -> String {
        self.parent.map_or(self.name.to_owned(), |parent| format!("**/{parent}/{}", self.name))
    }
}

/// The rules that change no version, those for one parent first.
pub(super) fn of_overrides<'a>(job: &Job<'a>, owners: &mut Owners, losses: &mut Vec<Loss>) -> Vec<Rule<'a>> {
    let (resolution, overrides) = (job.revision, &job.settings.overrides);
    let names: HashSet<&str> = overrides.iter().map(|rule| &*rule.package.name).collect();
    let mut dependents: HashMap<&str, Vec<(Id, &Dependency, Id)>> = HashMap::default();
    for (from, package) in resolution.packages.iter().enumerate() {
        let installed = super::apply::installed(resolution, package).into_iter();
        for (dependency, to) in installed.filter(|(dependency, _)| names.contains(&*dependency.name)) {
            dependents.entry(&dependency.name).or_default().push((from, dependency, to));
        }
    }
    let has_members = resolution.workspaces().nth(1).is_some();
    let mut order: Vec<(usize, &Override)> = overrides.iter().enumerate().collect();
    order.sort_by_key(|(_, rule)| (rule.parents.is_empty(), rule.package.range.is_none()));
    let mut rules: Vec<Rule<'a>> = Vec::new();
    for (index, wanted) in order {
        let (name, range) = (&*wanted.package.name, &*wanted.range);
        let edges = dependents.get(name).map_or(&[][..], Vec::as_slice);
        let used = || edges.iter().filter(|(_, dependency, _)| dependency.overridden_by == Some(index));
        let is_exotic = spec::source_of(range) != Source::Registry || range.starts_with("npm:");
        let Some(&(.., target)) = used().next().filter(|_| is_exotic || semver::parse_range(range).is_some())
        else {
            losses.push(dropped(wanted, "Yarn 1 would have to install a package for it that is not locked"));
            continue;
        };
        let earlier = rules.len();
        let is_harmless = |parent: Option<&str>, rules: &[Rule<'_>]| {
            let mut caught = edges.iter().filter(|&&(from, ..)| {
                let own = &*resolution[from].name;
                // The root's own dependencies escape resolutions, unless there are workspaces.
                (from != Revision::ROOT || (has_members && parent.is_none()))
                    && parent.is_none_or(|parent| parent == own)
                    && find(&rules[..earlier], own, name).is_none()
            });
            caught.all(|&(.., to)| to == target)
        };
        let broad = wanted.parents.last().map(|parent| &*parent.name);
        let parents: BTreeSet<Option<&str>> = match is_harmless(broad, &rules) {
            true => [broad].into(),
            false => used().map(|&(from, ..)| Some(&*resolution[from].name)).collect(),
        };
        if parents.iter().all(|&parent| is_harmless(parent, &rules)) && owners.claim(name, range, target) {
            let is_new =
                |parent: &Option<&str>| !rules.iter().any(|own| (own.parent, own.name) == (*parent, name));
            let new: Vec<_> = parents.into_iter().filter(is_new).collect();
            rules.extend(new.into_iter().map(|parent| Rule { parent, name, range, target }));
        } else {
            losses.push(dropped(
                wanted,
                "in Yarn 1 it would also change dependencies that it leaves alone now",
            ));
        }
    }
    rules
}

pub(super) fn find<'r, 'a>(rules: &'r [Rule<'a>], parent: &str, name: &str) -> Option<&'r Rule<'a>> {
    rules.iter().find(|rule| rule.name == name && rule.parent.is_none_or(|own| own == parent))
}

fn dropped(rule: &Override, cause: &str) -> Loss {
    let message = format!("the override of `{}` with `{}` is dropped: {cause}", rule.package, rule.range);
    Loss::new(
        "override",
        message,
        "the locked versions stay; add it to `resolutions` when it is needed again",
    )
}
