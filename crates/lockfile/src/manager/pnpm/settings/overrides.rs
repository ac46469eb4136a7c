//! Overrides, in all their spellings.
//!
//! <https://pnpm.io/settings/dependency-resolution#overrides>

use super::{Config, Found, PNPM_ONLY, ranges};
use crate::settings::{Loss, Override, Release, Selector, Setting, Settings};
use crate::syntax::Value;
use crate::{Kind, path};

pub(super) fn read(settings: &mut Settings, config: &Config) {
    let own = config.find("overrides.rules").or(config.find("overrides"));
    let mut rules = own.map(|table| ranges(config, table)).unwrap_or_default();
    let resolutions = config
        .manifests()
        .find_map(|manifest| Some(Found::Entry(manifest, manifest.entry(&["resolutions"])?)));
    if let Some(resolutions) = resolutions.filter(|table| !table.entries().is_empty()) {
        let is_beside = own.filter(|own| own.place().file == resolutions.place().file);
        let reason = match is_beside {
            _ if config.release.since(11, 0) => {
                Some("only `overrides` in `pnpm-workspace.yaml` counts since pnpm 11")
            }
            Some(_) if !config.release.since(8, 9) => {
                Some("`pnpm.overrides` takes its place before pnpm 8.9")
            }
            _ => None,
        };
        match (reason, own.filter(|_| is_beside.is_none())) {
            (Some(reason), _) => {
                settings.ignored.push(Setting::new("resolutions", reason, resolutions.place()))
            }
            (None, Some(outranked)) => {
                let reason = "`resolutions` in the manifest wins";
                settings.ignored.push(Setting::new("overrides", reason, outranked.place()));
                rules = ranges(config, resolutions);
            }
            (None, None) => drop(rules.splice(..0, ranges(config, resolutions))),
        }
    }
    settings.overrides = distinct(rules).collect();
    for rule in settings.overrides.iter().filter(|rule| config.release.since(12, 0) && is_pattern(&rule.key))
    {
        let remedy = "replace it with one override for each package that it is meant for";
        settings.losses.push(Loss::new(
            PNPM_ONLY,
            format!("only pnpm has overrides such as `{}`", rule.key),
            remedy,
        ));
    }
}

/// Of the rules with one key, the last.
fn distinct(rules: Vec<Setting>) -> impl Iterator<Item = Override> {
    let mut seen = foldhash::HashSet::default();
    let kept: Vec<Setting> = rules.into_iter().rev().filter(|rule| seen.insert(rule.name.clone())).collect();
    kept.into_iter().rev().map(rule)
}

fn rule(Setting { name: key, value: range, place }: Setting) -> Override {
    let (parent, package) = split(&key);
    let (parents, package) = (Vec::from_iter(parent.map(Selector::parse)), Selector::parse(package));
    Override { parents, package, range, key, place, ..Override::default() }
}

/// The overrides that `packageConfigs` gives a member in place of the workspace's, if it has a lockfile of its own.
///
/// <https://pnpm.io/pnpm-workspace_yaml#packageconfigs>
pub(in super::super) fn of_member(config: &Config, name: &str) -> Option<Vec<Override>> {
    let Found::Entry(document, configs) = config.find("packageConfigs")? else { return None };
    let lists_it = |own: &&Value<'_>| {
        own.get("match").is_some_and(|it| it.items().iter().any(|it| it.as_str() == Some(name)))
    };
    let own = configs.value.get(name).or_else(|| configs.value.items().iter().rfind(lists_it))?;
    let table = own.entries().iter().rfind(|entry| entry.key == "overrides")?;
    Some(distinct(ranges(config, Found::Entry(document, table))).collect())
}

/// Splits `PARENT>PACKAGE`. A `>` after a space, `|` or `@` belongs to a range.
pub(in super::super) fn split(selector: &str) -> (Option<&str>, &str) {
    let divider =
        selector.as_bytes().windows(2).position(|pair| pair[1] == b'>' && !b" |@".contains(&pair[0]));
    divider.map_or((None, selector), |before| (Some(&selector[..=before]), &selector[before + 2..]))
}

/// Splits off what limits a key to one kind of dependency since pnpm 12, as in `glue:peer`.
pub(in super::super) fn split_kind(key: &str) -> (&str, Option<Kind>) {
    let kinds = [(":prod", Kind::Production), (":optional", Kind::Optional), (":peer", Kind::Peer)];
    let found = kinds.into_iter().find_map(|(ending, kind)| Some((key.strip_suffix(ending)?, Some(kind))));
    found.unwrap_or((key, None))
}

/// Whether the key has a kind, or a wildcard in a name.
fn is_pattern(key: &str) -> bool {
    let (parent, package) = split(key);
    let mut names = parent.into_iter().chain([package]).map(|selector| Selector::parse(selector).name);
    split_kind(key).1.is_some() || names.any(|name| name.contains('*'))
}

/// `NAME@` converges since pnpm 11.13. Before, it overrode every range.
pub(super) fn is_understood(key: &str, release: Release) -> bool {
    (release.since(11, 13) || !key.ends_with('@')) && (release.since(12, 0) || !is_pattern(key))
}

/// The protocol and the path of a specifier that names a file or a folder by a relative path.
pub(in super::super) fn local(specifier: &str) -> Option<(&str, &str)> {
    let protocol =
        ["file:", "link:", "workspace:"].into_iter().find(|it| specifier.starts_with(it)).unwrap_or("");
    let inner = &specifier[protocol.len()..];
    let is_path = matches!(protocol, "file:" | "link:") || inner.starts_with('.');
    (is_path && !path::is_absolute(inner) && !inner.starts_with('~')).then_some((protocol, inner))
}
