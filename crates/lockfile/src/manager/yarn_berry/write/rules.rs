//! The `resolutions` of a converted project: its overrides, and what keeps each dependency at its version.

use std::collections::BTreeSet;

use foldhash::HashMap;

use super::spelling::with_protocol;
use crate::revision::Job;
use crate::semver;
use crate::settings::Loss;
use crate::spec::split_name;

/// Yarn compares the parent's reference and the declared range as text.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Rule {
    pub name: String,
    pub declared: Option<String>,
    pub parent: Option<String>,
    /// Such as `npm:1.2.3`.
    pub parent_reference: Option<String>,
    pub range: String,
}

/// By the name of the dependency, the narrowest first, since the first that matches counts.
pub(super) struct Rules {
    by_name: HashMap<String, Vec<Rule>>,
    is_modern: bool,
}

impl Rule {
    fn key(&self) -> String {
        let with = |name: &str, range: &Option<String>| match range {
            Some(range) => format!("{name}@{range}"),
            None => name.to_owned(),
        };
        let parent =
            self.parent.as_ref().map_or(String::new(), |name| with(name, &self.parent_reference) + "/");
        parent + &with(&self.name, &self.declared)
    }
}

impl Rules {
    /// A selector with a range becomes one rule for each version or declared range that it has met.
    /// `patched` gives the range that stands for an exact version with its patch.
    pub fn of_overrides(
        job: &Job<'_>,
        patched: impl Fn(&str, &str) -> Option<String>,
        losses: &mut Vec<Loss>,
    ) -> Self {
        let mut rules = Self { by_name: HashMap::default(), is_modern: job.target.since(4, 0) };
        if !job.is_conversion() {
            return rules;
        }
        let mut uses = vec![BTreeSet::new(); job.settings.overrides.len()];
        for package in &job.revision.packages {
            for dependency in &package.dependencies {
                if let Some(index) = dependency.overridden_by {
                    uses[index].insert((Some(&*package.version), Some(&*dependency.range)));
                }
            }
        }
        for (rule, mut uses) in job.settings.overrides.iter().zip(uses) {
            let (package, parent) = (&rule.package, rule.parents.last());
            if rule.range == "-" {
                let message = format!("Yarn has no override that removes `{package}`");
                let remedy = "it stays out until `yarn install --refresh-lockfile`; patch its dependents to keep it out";
                losses.push(Loss::new("override", message, remedy));
                continue;
            }
            let parent_range = parent.and_then(|parent| parent.range.as_deref());
            if uses.is_empty() {
                uses.insert((
                    parent_range.filter(|range| semver::is_version(range)),
                    package.range.as_deref(),
                ));
            }
            for (version, declared) in uses {
                let declared = package.range.as_ref().and(declared);
                if parent_range.is_some() && version.is_none()
                    || declared.is_some_and(|range| !is_nameable(range))
                {
                    continue;
                }
                rules.add(Rule {
                    name: package.name.clone(),
                    declared: declared.map(|range| rules.listed(range)),
                    parent: parent.map(|parent| parent.name.clone()),
                    parent_reference: parent_range.and(version).map(|version| format!("npm:{version}")),
                    range: patched(&package.name, &rule.range).unwrap_or_else(|| rule.range.clone()),
                });
            }
        }
        rules
    }

    /// A declared range as an entry lists it.
    pub fn listed(&self, range: &str) -> String {
        if self.is_modern { with_protocol(range).into_owned() } else { range.to_owned() }
    }

    /// Replaces a rule with the same key. False if the very rule is there already.
    pub fn add(&mut self, rule: Rule) -> bool {
        let rules = self.by_name.entry(rule.name.clone()).or_default();
        let rank =
            |rule: &Rule| (rule.parent_reference.is_none(), rule.parent.is_none(), rule.declared.is_none());
        let order = |own: &Rule| rank(own).cmp(&rank(&rule)).then_with(|| own.key().cmp(&rule.key()));
        match rules.binary_search_by(order) {
            Ok(at) => std::mem::replace(&mut rules[at], rule) != rules[at],
            Err(at) => {
                rules.insert(at, rule);
                true
            }
        }
    }

    /// The range that replaces `listed` in the package with this locator.
    pub fn find(&self, locator: &str, name: &str, listed: &str) -> Option<&str> {
        let (parent, reference) = split_name(locator)?;
        let is =
            |wanted: &Option<String>, actual: &str| wanted.as_deref().is_none_or(|wanted| wanted == actual);
        let matches = |rule: &&Rule| {
            is(&rule.parent, parent) && is(&rule.parent_reference, reference) && is(&rule.declared, listed)
        };
        self.by_name.get(name)?.iter().find(matches).map(|rule| rule.range.as_str())
    }

    pub fn into_manifest_field(self) -> Vec<(String, String)> {
        let mut groups: Vec<_> = self.by_name.into_iter().collect();
        groups.sort_unstable();
        groups.into_iter().flat_map(|(_, rules)| rules).map(|rule| (rule.key(), rule.range)).collect()
    }
}

/// Whether a key can name this range. A slash would start the next name, and catalogs are looked up later.
pub(super) fn is_nameable(range: &str) -> bool {
    !range.is_empty() && !range.contains('/') && !range.starts_with("catalog:")
}
