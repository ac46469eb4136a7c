//! Writing `overrides` that npm finds a converted tree to agree with.

use std::collections::{BTreeMap, BTreeSet};

use crate::Result;
use crate::manager::common::root_manifest::{self, ROOT};
use crate::project::Changes;
use crate::revision::Job;
use crate::revision::hoist::{Need, Package, Site, SlotId, Tree};
use crate::settings::Loss;
use crate::syntax::Data;

/// By the name of a dependent, ranges by `NAME` or `NAME@RANGE`. The empty name is for rules without one.
type Rules = BTreeMap<String, BTreeMap<String, String>>;

/// Writes the project's overrides, and one for each dependency or peer that is locked out of its range,
/// since npm would resolve that anew. `needed` are the slots that are written.
pub(super) fn write(
    job: &Job<'_>,
    (tree, packages, needed): (&Tree<'_>, &[Package<'_>], &[SlotId]),
    project: &mut Changes<'_>,
    losses: &mut Vec<Loss>,
) -> Result<()> {
    let mut rules = Rules::new();
    for rule in &job.settings.overrides {
        if rule.range == "-" {
            let message = format!(
                "npm cannot remove the dependency `{}`, and its next update restores it",
                rule.package
            );
            losses.push(Loss::new("override", message, "override it with an empty package"));
            continue;
        }
        // A range in a dependent's key would override the dependent too.
        let parent = rule.parents.last().map_or("", |parent| &parent.name);
        rules.entry(parent.into()).or_default().insert(rule.package.to_string(), rule.range.clone());
    }
    let mut out_of_range = BTreeSet::new();
    let holders = || needed.iter().copied().filter(|&id| !matches!(tree.slots[id].site, Site::Link(_)));
    for id in holders() {
        let package = &packages[tree.slots[id].package];
        for need in &package.needs {
            let Some(found) = tree.find_package(id, need.name).map(|found| &packages[found]) else {
                continue;
            };
            if found.is_local() && found.version.is_empty() || need.admits(found) {
                continue;
            }
            if id == Tree::ROOT {
                let message =
                    format!("the root is locked to `{found}`, which is not in its range `{}`", need.range);
                losses.push(Loss::new(
                    "out-of-range",
                    message,
                    "correct the range, or npm will resolve it anew",
                ));
            } else {
                let parent = tree.slots[id].name;
                out_of_range.insert(format!("`{found}` for `{package}`"));
                rules
                    .entry(parent.into())
                    .or_default()
                    .entry(need.name.into())
                    .or_insert_with(|| found.version.into());
            }
        }
    }
    if let Some(first) = out_of_range.first() {
        let count = out_of_range.len();
        job.note(format!(
            "added `overrides` that let npm keep what is locked out of range ({count}, such as {first})"
        ));
    }
    for (parent, ranges) in rules.iter_mut().filter(|(parent, _)| !parent.is_empty()) {
        widen(tree, packages, holders().filter(|&id| tree.slots[id].name == parent).collect(), ranges);
    }
    let top = rules.remove("").unwrap_or_default();
    for (key, range) in &top {
        let own = rules.get_mut(key).map(|nested| nested.insert(".".into(), range.clone()));
        own.map_or_else(|| project.set(ROOT, &["overrides", key], range), |_| Ok(()))?;
    }
    rules
        .into_iter()
        .try_for_each(|(parent, ranges)| project.set(ROOT, &["overrides", &parent], Data::map(ranges)))?;
    root_manifest::align_with_overrides(project)
}

/// npm applies a rule at every depth below its dependent, so it must admit all that is locked down there.
fn widen(
    tree: &Tree<'_>,
    packages: &[Package<'_>],
    mut pending: Vec<SlotId>,
    ranges: &mut BTreeMap<String, String>,
) {
    let mut seen: foldhash::HashSet<SlotId> = pending.iter().copied().collect();
    let mut outside: BTreeSet<(&str, &str)> = BTreeSet::new();
    while let Some(id) = pending.pop() {
        for need in &packages[tree.slots[id].package].needs {
            let Some(found) = tree.find(id, need.name) else { continue };
            let package = &packages[tree.slots[found].package];
            if ranges
                .get(need.name)
                .is_some_and(|range| !Need::new(need.name, range, need.kind).admits(package))
            {
                outside.insert((need.name, package.version));
            }
            let inside = if let Site::Link(target) = tree.slots[found].site { target } else { found };
            pending.extend(seen.insert(inside).then_some(inside));
        }
    }
    for (name, version) in outside {
        ranges.get_mut(name).into_iter().for_each(|range| *range = format!("{range} || {version}"));
    }
}
