//! Overrides that are more than a dependent, a name and a range, and the plain rules that do the same.
//!
//! `glue@` holds only where the declared range admits the new version, `@acme/*` has a wildcard, and `glue:peer`
//! holds for one kind of dependency. See <https://pnpm.io/settings/dependency-resolution#overrides>.

use std::collections::BTreeSet;

use super::Resolver;
use crate::base::glob::matches_wildcard;
use crate::revision::{Abilities, Package};
use crate::settings::{Loss, Override, Selector};
use crate::text::some_of;
use crate::{Kind, semver};

/// What makes a rule more than a plain one.
enum Pattern {
    Converging,
    /// It has a wildcard or a kind. The selector is without the kind.
    Selective(Selector, Option<Kind>),
}

impl Pattern {
    fn of(rule: &Override, abilities: Abilities) -> Option<Self> {
        if rule.package.range.as_deref() == Some("") {
            return abilities.converging_overrides.then_some(Self::Converging);
        }
        let key = rule.package.to_string();
        let (selector, kind) = Selector::split_kind(&key);
        let has_wildcard = rule.parents.iter().chain([&rule.package]).any(|own| own.name.contains('*'));
        (abilities.override_patterns && (has_wildcard || kind.is_some()))
            .then(|| Self::Selective(Selector::parse(selector), kind))
    }
}

impl Resolver<'_, '_> {
    /// Replaces each pattern among the overrides by plain rules, which keep its key. Returns the patterns that the
    /// target has too, for [`restore_patterns`](Self::restore_patterns).
    pub(super) fn expand_patterns(&mut self) -> Vec<Override> {
        let written = std::mem::take(&mut self.settings.overrides);
        let (mut plain, mut expanded, mut kept, mut respelled) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for rule in &written {
            let Some(pattern) = Pattern::of(rule, self.lookup.source_abilities) else {
                plain.push(rule.clone());
                continue;
            };
            let is_reference = rule.range.starts_with('$') || rule.range.starts_with("catalog:");
            let stays = Pattern::of(rule, self.abilities).is_some()
                && (!is_reference || matches!(pattern, Pattern::Converging));
            let rules = match &pattern {
                Pattern::Converging => self.for_admitting_ranges(rule, &written),
                Pattern::Selective(package, kind) => self.for_present_packages(rule, package, *kind),
            };
            if stays {
                kept.push(self.spell_out(rule.clone()));
            } else if rules.is_empty() {
                let message = format!(
                    "{} cannot express the override `{}`, which changes no locked package",
                    self.target, rule.key
                );
                self.report.losses.push(Loss::new(
                    "override",
                    message,
                    "add a rule for each package that needs it later",
                ));
            } else {
                respelled.push(format!("`{}`", rule.key));
            }
            expanded.extend(rules);
        }
        if !respelled.is_empty() {
            let list = some_of(respelled.into_iter(), ", ");
            let message = format!(
                "{} cannot spell the overrides {list}, which now name what they reach today",
                self.target
            );
            self.report.warn("narrowed-override", message);
        }
        // Of two rules that are alike the first counts, and a plain one outranks a pattern.
        self.settings.overrides = [plain, expanded].concat();
        kept
    }

    /// A selector holds where it overlaps the declared range, so the version itself selects those that admit it.
    fn for_admitting_ranges(&self, rule: &Override, all: &[Override]) -> Vec<Override> {
        let mut rule = self.spell_out(rule.clone());
        rule.package.range = Some(rule.range.clone());
        let outranks = |other: &Override| {
            other.package.name == rule.package.name
                && other.parents.is_empty()
                && other.package.range.is_none()
        };
        if all.iter().any(outranks) { Vec::new() } else { vec![rule] }
    }

    fn for_present_packages(&self, rule: &Override, package: &Selector, kind: Option<Kind>) -> Vec<Override> {
        let (parent, mut found) = (rule.parents.last(), BTreeSet::new());
        let is_parent = |own: &&Package| {
            parent.is_none_or(|parent| {
                matches_wildcard(&parent.name, &own.name)
                    && parent.range.as_deref().is_none_or(|range| semver::satisfies(&own.version, range))
            })
        };
        for dependent in self.packages.iter().filter(is_parent) {
            let own = dependent.dependencies.iter().map(|own| (&own.name, own.kind));
            let all = own.chain(dependent.peers.iter().map(|peer| (&peer.name, Kind::Peer)));
            // No other manager tells the kinds apart, but each can name the dependent.
            let scope = match (kind, parent) {
                (Some(_), _) if dependent.name.is_empty() => continue,
                (Some(_), _) => {
                    Some((&dependent.name, Some(&dependent.version).filter(|_| dependent.path().is_none())))
                }
                (None, parent) => parent.map(|parent| (&dependent.name, parent.range.as_ref())),
            };
            let matching = all.filter(|&(name, own)| {
                matches_wildcard(&package.name, name) && kind.is_none_or(|kind| kind == own)
            });
            found.extend(matching.map(|(name, _)| (scope, name)));
        }
        let rules = found.into_iter().map(|(scope, name)| Override {
            parents: Vec::from_iter(
                scope.map(|(name, range)| Selector { name: name.clone(), range: range.cloned() }),
            ),
            package: Selector { name: name.clone(), range: package.range.clone() },
            ..rule.clone()
        });
        rules.collect()
    }

    /// Puts the patterns back in the place of their plain rules, once those have done their work.
    pub(super) fn restore_patterns(&mut self, patterns: Vec<Override>) {
        let rules = std::mem::take(&mut self.settings.overrides);
        let pattern_of = |rule: &Override| patterns.iter().position(|own| own.key == rule.key);
        let mut plain = 0..;
        let plain_count = rules.iter().filter(|rule| pattern_of(rule).is_none()).count();
        let new_index: Vec<usize> = (rules.iter())
            .filter_map(|rule| pattern_of(rule).map(|at| plain_count + at).or_else(|| plain.next()))
            .collect();
        let all: Vec<Override> =
            rules.iter().filter(|rule| pattern_of(rule).is_none()).chain(&patterns).cloned().collect();
        for dependency in self.packages.iter_mut().flat_map(|package| &mut package.dependencies) {
            dependency.overridden_by = dependency.overridden_by.map(|index| new_index[index]);
            // Convergence leaves a catalog's range alone.
            if let Some(range) = self.settings.in_catalog(&dependency.name, &dependency.range)
                && dependency
                    .overridden_by
                    .is_some_and(|index| all[index].package.range.as_deref() == Some(""))
            {
                (dependency.effective, dependency.overridden_by) = (range.into(), None);
            }
        }
        self.settings.overrides = all;
    }
}
