//! The order in which Deno writes keys and lists.

use super::document::{LINK_FIELDS, name_of};
use crate::syntax::json_out::MapMut;
use crate::syntax::{Entry, Shape, Value};
use crate::{semver, spec};

const SECTIONS: &[&str] =
    &["version", "packages", "specifiers", "jsr", "npm", "redirects", "remote", "workspace"];
const SECTIONS_OF_2: &[&str] = &["version", "redirects", "remote", "npm"];
const PACKAGE: &[&str] = &[
    "integrity",
    "dependencies",
    "optionalDependencies",
    "optionalPeers",
    "os",
    "cpu",
    "deprecated",
    "scripts",
    "bin",
    "tarball",
];
const MEMBER: &[&str] = &[
    "dependencies",
    "optionalDependencies",
    "peerDependencies",
    "peerDependenciesMeta",
    "overrides",
    "packageJson",
    "members",
    "links",
];

pub(super) fn sort(root: &mut Value<'_>, version: u8) {
    for Entry { key, value, .. } in by_rank(root, if version == 2 { SECTIONS_OF_2 } else { SECTIONS }) {
        match (&**key, version) {
            ("npm", 2) => {
                for Entry { value, .. } in by_rank(value, &["specifiers", "packages"]) {
                    by_key(value).iter_mut().for_each(|package| sort_package(&mut package.value, name_of));
                }
            }
            ("packages", _) => sort(value, version),
            ("workspace", _) => sort_member(value),
            ("npm", _) => {
                by_key(value).iter_mut().for_each(|package| sort_package(&mut package.value, name_of))
            }
            ("jsr", _) => {
                by_key(value).iter_mut().for_each(|package| sort_package(&mut package.value, |item| item));
                if version >= 4 {
                    value.entries_mut().sort_by(|a, b| by_name_and_version(&a.key, &b.key));
                }
            }
            ("specifiers" | "redirects" | "remote", _) => _ = by_key(value),
            _ => {}
        }
    }
}

fn by_name_and_version(a: &str, b: &str) -> std::cmp::Ordering {
    let (a, b) = (spec::split_name(a).unwrap_or((a, "")), spec::split_name(b).unwrap_or((b, "")));
    a.0.cmp(b.0).then_with(|| semver::compare(a.1, b.1))
}

fn sort_package(package: &mut Value<'_>, sort_key: fn(&str) -> &str) {
    for field in by_rank(package, PACKAGE).iter_mut().filter(|field| LINK_FIELDS.contains(&&*field.key)) {
        by_key(&mut field.value);
        sort_items(&mut field.value, sort_key);
    }
}

/// `overrides` keep the manifest's order.
fn sort_member(member: &mut Value<'_>) {
    for Entry { key, value, .. } in by_rank(member, MEMBER) {
        match &**key {
            "packageJson" => sort_member(value),
            "members" | "links" => by_key(value).iter_mut().for_each(|entry| sort_member(&mut entry.value)),
            "peerDependenciesMeta" => _ = by_key(value),
            _ => sort_items(value, |item| item),
        }
    }
}

fn sort_items(list: &mut Value<'_>, sort_key: fn(&str) -> &str) {
    if let Shape::List(items) = &mut list.shape {
        items.sort_by(|a, b| a.as_str().map(sort_key).cmp(&b.as_str().map(sort_key)));
    }
}

fn by_key<'v, 'a>(map: &'v mut Value<'a>) -> &'v mut [Entry<'a>] {
    map.entries_mut().sort_by(|a, b| a.key.cmp(&b.key));
    map.entries_mut()
}

/// Unknown keys come last, as they were.
fn by_rank<'v, 'a>(map: &'v mut Value<'a>, known: &[&str]) -> &'v mut [Entry<'a>] {
    map.entries_mut()
        .sort_by_key(|entry| known.iter().position(|key| *key == entry.key).unwrap_or(known.len()));
    map.entries_mut()
}
