//! The fields of the root's `package.json` that npm and Bun share: `overrides` and `patchedDependencies`.

use crate::project::Changes;
use crate::settings::{Override, Selector};
use crate::syntax::json_out::{list, literal, map, string};
use crate::syntax::{Data, Value};
use crate::{Kind, Result};

pub(crate) const ROOT: &str = "package.json";
pub(crate) const PATCHES: &str = "patchedDependencies";

pub(crate) fn to_value(data: &Data) -> Value<'_> {
    match data {
        Data::Null => literal("null"),
        Data::Bool(value) => literal(if *value { "true" } else { "false" }),
        Data::Number(text) => literal(text),
        Data::Text(text) => string(text),
        Data::List(items) => list(items.iter().map(to_value)),
        Data::Map(entries) => map(entries.iter().map(|(key, value)| (key, to_value(value)))),
    }
}

/// The range that `$NAME` in an override stands for.
pub(crate) fn referenced<'m>(manifest: &'m Data, range: &str) -> Option<&'m str> {
    let name = range.strip_prefix('$')?;
    let kinds = [Kind::Development, Kind::Optional, Kind::Production, Kind::Peer];
    kinds.iter().find_map(|kind| manifest.at(&[kind.manifest_field(), name]).as_str())
}

/// Each range in nested `overrides`, with the keys that lead to it.
pub(crate) fn ranges_in(overrides: &Data) -> Vec<(Vec<&str>, &str)> {
    let nested = overrides.entries().iter().flat_map(|(key, value)| {
        let below = value.as_str().map_or_else(|| ranges_in(value), |range| vec![(Vec::new(), range)]);
        below.into_iter().map(move |(keys, range)| ([&[key.as_str()], &keys[..]].concat(), range))
    });
    nested.collect()
}

/// Nested `overrides` as rules. `split` gives the packages that one key names.
pub(crate) fn read_overrides(overrides: &Data, deep: bool, split: fn(&str) -> Vec<&str>) -> Vec<Override> {
    let rule = |(keys, range): (Vec<&str>, &str)| {
        let named = keys.into_iter().filter(|key| *key != ".").flat_map(split);
        let mut parents: Vec<Selector> = named.map(Selector::parse).collect();
        let package = parents.pop().filter(|package| !package.name.starts_with('/'))?;
        Some(Override {
            deep: deep && !parents.is_empty(),
            parents,
            package,
            range: range.into(),
            ..Override::default()
        })
    };
    ranges_in(overrides).into_iter().filter_map(rule).collect()
}

/// Gives the root's own dependencies the ranges that override them, since npm refuses a difference.
pub(crate) fn align_with_overrides(project: &mut Changes<'_>) -> Result<()> {
    let manifest = project.data(ROOT)?;
    for (key, rule) in manifest.at(&["overrides"]).entries() {
        let Selector { name, range: narrowed } = Selector::parse(key);
        let forced = rule.get(".").unwrap_or(rule).as_str().or(narrowed.as_deref());
        let Some(forced) = forced.filter(|forced| !forced.starts_with('$') && *forced != "*") else {
            continue;
        };
        for field in Kind::ALL.iter().map(|kind| kind.manifest_field()) {
            let Some(declared) = manifest.at(&[field, &name]).as_str() else { continue };
            let ranges = narrowed
                .as_deref()
                .and_then(crate::semver::parse_range)
                .zip(crate::semver::parse_range(declared));
            if declared != forced && ranges.is_none_or(|(narrowed, declared)| narrowed.allows_any(&declared))
            {
                project.set(ROOT, &[field, &name], forced)?;
            }
        }
    }
    Ok(())
}
