//! The order in which pnpm writes keys.

use super::key::Generation;
use crate::base::collate::collate;
use crate::syntax::json_out::entries_at;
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

/// How one release of pnpm orders keys.
#[derive(Clone, Copy)]
pub(super) struct Order {
    generation: Generation,
    /// pnpm 9 and 10 write the same version, but only 9 puts an importer's optional dependencies second.
    has_optional_second: bool,
}

impl Order {
    pub fn new(generation: Generation, has_optional_second: bool) -> Self {
        Self { generation, has_optional_second: has_optional_second || generation < Generation::V9 }
    }

    /// The order of the release that wrote `project`; the newest, if that cannot be told.
    pub fn of(project: &Value<'_>, generation: Generation) -> Self {
        let all_follow = |first: &[&str]| {
            let mut importers =
                entries_at(project, "importers").iter().map(|importer| importer.value.entries());
            importers.all(|fields| fields.is_sorted_by_key(|field| (rank(&field.key, first), &field.key)))
        };
        Self::new(generation, !all_follow(ROOT_KEYS) && all_follow(ROOT_KEYS_BEFORE_9))
    }

    /// Sorts a whole document. `settings` and `overrides` keep their order, as they do under pnpm.
    pub fn sort(self, root: &mut Value<'_>) {
        if self.generation.is_alphabetical() {
            return self.sort_deeply(root, &[]);
        }
        let root_keys = if self.generation >= Generation::V9 { ROOT_KEYS } else { ROOT_KEYS_BEFORE_9 };
        for Entry { key, value, .. } in self.sort_entries(root, root_keys) {
            let first = match &**key {
                "importers" if self.has_optional_second => ROOT_KEYS_BEFORE_9,
                "importers" => ROOT_KEYS,
                "packages" | "snapshots" => PACKAGE_KEYS,
                "catalogs"
                | "time"
                | "patchedDependencies"
                | "specifiers"
                | "dependencies"
                | "devDependencies"
                | "optionalDependencies" => &[],
                _ => continue,
            };
            self.sort_entries(value, &[])
                .iter_mut()
                .for_each(|entry| self.sort_deeply(&mut entry.value, first));
        }
    }

    /// pnpm applies its list at every depth, so a dependency that is named `os` or `dev` comes first too.
    fn sort_deeply(self, value: &mut Value<'_>, first: &[&str]) {
        if let Shape::List(items) = &mut value.shape {
            items.iter_mut().for_each(|item| self.sort_deeply(item, first));
        }
        self.sort_entries(value, first)
            .iter_mut()
            .for_each(|entry| self.sort_deeply(&mut entry.value, first));
    }

    fn sort_entries<'v, 'a>(self, value: &'v mut Value<'a>, first: &[&str]) -> &'v mut [Entry<'a>] {
        let Shape::Map(entries) = &mut value.shape else { return &mut [] };
        // pnpm 6 compared by locale wherever it had a list.
        let by_name =
            if self.generation == Generation::V5_3 && !first.is_empty() { collate } else { str::cmp };
        let compare = |a: &(_, &str), b: &(_, &str)| Ord::cmp(&a.0, &b.0).then_with(|| by_name(a.1, b.1));
        let keys = entries.iter().map(|entry| (rank(&entry.key, first), &*entry.key));
        if entries.len() > 1 && !keys.is_sorted_by(|a, b| compare(a, b).is_le()) {
            entries.sort_by(|a, b| compare(&(rank(&a.key, first), &a.key), &(rank(&b.key, first), &b.key)));
        }
        entries
    }
}

fn rank(key: &str, first: &[&str]) -> (u32, usize) {
    (array_index(key), first.iter().position(|known| *known == key).unwrap_or(usize::MAX))
}

/// JavaScript lists an object's integer keys before all others.
fn array_index(key: &str) -> u32 {
    match key.as_bytes() {
        [b'0'] | [b'1'..=b'9', ..] => key.parse().unwrap_or(u32::MAX),
        _ => u32::MAX,
    }
}
