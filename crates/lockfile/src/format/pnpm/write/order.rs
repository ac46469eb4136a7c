//! The order in which pnpm writes keys.

use super::key::Generation;
use crate::syntax::{Entry, Shape, Value};

const ROOT_KEYS_BEFORE_9: &[&str] = &[
    "lockfileVersion",
    "settings",
    "neverBuiltDependencies",
    "onlyBuiltDependencies",
    "overrides",
    "packageExtensionsChecksum",
    "patchedDependencies",
    "specifiers",
    "dependencies",
    "optionalDependencies",
    "devDependencies",
    "dependenciesMeta",
    "importers",
    "packages",
];

const ROOT_KEYS: &[&str] = &[
    "lockfileVersion",
    "settings",
    "catalogs",
    "overrides",
    "packageExtensionsChecksum",
    "pnpmfileChecksum",
    "untrackedPnpmfileReadPackageHook",
    "patchedDependencies",
    "importers",
    "packages",
];

const PACKAGE_KEYS: &[&str] = &[
    "resolution",
    "id",
    "name",
    "version",
    "engines",
    "cpu",
    "os",
    "libc",
    "deprecated",
    "hasBin",
    "prepare",
    "requiresBuild",
    "bundleDependencies",
    "peerDependencies",
    "peerDependenciesMeta",
    "dependencies",
    "optionalDependencies",
    "transitivePeerDependencies",
    "dev",
    "optional",
];

/// Sorts a whole document. `settings` and `overrides` keep their order, as they do under pnpm.
pub(super) fn sort(root: &mut Value<'_>, generation: Generation) {
    if generation.is_alphabetical() {
        return sort_deeply(root, &[]);
    }
    let root_keys = root_keys(generation);
    for Entry { key, value, .. } in sort_entries(root, root_keys) {
        let mut sort_each = |first| {
            sort_entries(value, &[]).iter_mut().for_each(|entry| sort_deeply(&mut entry.value, first));
        };
        match &**key {
            "importers" => sort_each(root_keys),
            "packages" | "snapshots" => sort_each(PACKAGE_KEYS),
            "catalogs"
            | "time"
            | "patchedDependencies"
            | "specifiers"
            | "dependencies"
            | "devDependencies"
            | "optionalDependencies" => sort_each(&[]),
            _ => {}
        }
    }
}

pub(super) fn sort_package(package: &mut Value<'_>, generation: Generation) {
    sort_entries(package, if generation.is_alphabetical() { &[] } else { PACKAGE_KEYS });
}

fn root_keys(generation: Generation) -> &'static [&'static str] {
    if generation >= Generation::V9 { ROOT_KEYS } else { ROOT_KEYS_BEFORE_9 }
}

/// pnpm applies its list at every depth, so a dependency that is named `os` or `dev` comes first too.
fn sort_deeply(value: &mut Value<'_>, first: &[&str]) {
    if let Shape::List(items) = &mut value.shape {
        items.iter_mut().for_each(|item| sort_deeply(item, first));
    }
    sort_entries(value, first).iter_mut().for_each(|entry| sort_deeply(&mut entry.value, first));
}

fn sort_entries<'v, 'a>(value: &'v mut Value<'a>, first: &[&str]) -> &'v mut [Entry<'a>] {
    let Shape::Map(entries) = &mut value.shape else { return &mut [] };
    if entries.len() < 2 {
        return entries;
    }
    let rank =
        |key: &str| (array_index(key), first.iter().position(|known| *known == key).unwrap_or(usize::MAX));
    entries.sort_by(|a, b| rank(&a.key).cmp(&rank(&b.key)).then_with(|| a.key.cmp(&b.key)));
    entries
}

/// JavaScript lists an object's integer keys before all others.
fn array_index(key: &str) -> u32 {
    match key.as_bytes() {
        [b'0'] | [b'1'..=b'9', ..] => key.parse().unwrap_or(u32::MAX),
        _ => u32::MAX,
    }
}
