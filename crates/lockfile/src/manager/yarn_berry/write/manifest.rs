//! The parts of an entry that Yarn copies from a package's manifest.

use std::collections::BTreeMap;

use crate::revision::Package;
use crate::semver;
use crate::syntax::json_out::{MapMut, empty_map, map, string};
use crate::syntax::{Data, Value};

/// An optional dependency is listed with the others, and marked here.
pub(super) fn dependencies_meta(manifest: &Data) -> Value<'static> {
    let mut meta = flags(manifest.at(&["dependenciesMeta"]), &["built", "optional", "unplugged"]);
    for (name, _) in manifest.at(&["optionalDependencies"]).pairs() {
        meta.entry(name.to_owned()).or_insert_with(empty_map).set("optional", string("true"));
    }
    map(meta)
}

pub(super) fn peers(package: &Package) -> Value<'static> {
    let declared = package.facts.manifest.at(&["peerDependencies"]).pairs();
    let is_valid = |range: &str| range.starts_with("workspace:") || semver::parse_range(range).is_some();
    map(declared
        .map(|(name, range)| (name.to_owned(), string(if is_valid(range) { range } else { "*" }.to_owned()))))
}

pub(super) fn peers_meta(package: &Package) -> Value<'static> {
    map(flags(package.facts.manifest.at(&["peerDependenciesMeta"]), &["optional"]))
}

pub(super) fn bins(package: &Package) -> Value<'static> {
    let named = package.facts.bins.iter().filter(|(name, file)| !name.is_empty() && !file.trim().is_empty());
    let unscoped = |name: &str| name.rsplit('/').next().unwrap_or(name).to_owned();
    map(named.map(|(name, file)| (unscoped(name), string(file.replace('\\', "/")))))
}

/// As in `os=linux & (cpu=x64 | cpu=arm64)`. Yarn passes over a field that is no list.
pub(super) fn conditions(package: &Package) -> Option<String> {
    let clause = |field: &str| {
        let term = |value: &str| {
            let bare = value.trim_start_matches('!');
            format!("{}{field}={bare}", if (value.len() - bare.len()) % 2 == 1 { "!" } else { "" })
        };
        let values = package.facts.manifest.at(&[field]).items().iter().filter_map(Data::as_str);
        match &values.map(term).collect::<Vec<_>>()[..] {
            [] => None,
            [only] => Some(only.clone()),
            several => Some(format!("({})", several.join(" | "))),
        }
    };
    Some(["os", "cpu", "libc"].into_iter().filter_map(clause).collect::<Vec<_>>().join(" & "))
        .filter(|conditions| !conditions.is_empty())
}

fn flags(meta: &Data, known: &[&'static str]) -> BTreeMap<String, Value<'static>> {
    let of = |flags: &Data| {
        let flag = |&name: &&'static str| match flags.get(name)? {
            Data::Bool(value) => Some((name, string(value.to_string()))),
            _ => None,
        };
        map(known.iter().filter_map(flag))
    };
    let all = meta.entries().iter().map(|(name, flags)| (name.clone(), of(flags)));
    all.filter(|(_, flags)| !flags.entries().is_empty()).collect()
}
