//! The order in which npm writes keys.

use std::cmp::Ordering;

use crate::base::collate::collate;
use crate::syntax::json_out::is_map;
use crate::syntax::{Entry, Shape, Value};

const FIRST: [&str; 8] =
    ["name", "version", "lockfileVersion", "resolved", "integrity", "requires", "packages", "dependencies"];

/// The fields of an entry in npm 6 and before, which sorted only names.
const OLD_FIELDS: [&str; 13] = [
    "name",
    "version",
    "lockfileVersion",
    "from",
    "bundled",
    "resolved",
    "integrity",
    "dev",
    "optional",
    "preserveSymlinks",
    "packageIntegrity",
    "requires",
    "dependencies",
];

/// Sorts every map as npm 7 and later do: values before maps, then well-known keys, then by [`collate`].
pub(super) fn sort(value: &mut Value<'_>) {
    match &mut value.shape {
        Shape::Scalar { .. } => {}
        Shape::List(items) => items.iter_mut().for_each(sort),
        Shape::Map(entries) => {
            entries.iter_mut().for_each(|entry| sort(&mut entry.value));
            entries.sort_by(|a, b| compare(a, b));
        }
    }
}

fn compare(a: &Entry<'_>, b: &Entry<'_>) -> Ordering {
    let rank = |entry: &Entry<'_>| {
        let known = FIRST.iter().position(|key| *key == entry.key).unwrap_or(FIRST.len());
        (index(&entry.key), is_map(&entry.value), known)
    };
    rank(a).cmp(&rank(b)).then_with(|| collate(&a.key, &b.key))
}

/// JavaScript lists the keys that look like array indices first, whatever order they were given in.
fn index(key: &str) -> u32 {
    let is_plain = key == "0" || key.starts_with(|first: char| matches!(first, '1'..='9'));
    is_plain.then(|| key.parse().ok()).flatten().unwrap_or(u32::MAX)
}

/// The releases of npm that order a file alike.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Era {
    /// Up to npm 4, names are in the order in which they were installed.
    Shrinkwrap,
    /// npm 5 and 6 sort names by their code units.
    Npm5,
    Npm7,
}

impl Era {
    /// A version 1 may also come from a later npm, which shows in the order of its names.
    pub fn of(header: &Value<'_>, dependencies: Option<&Value<'_>>) -> Self {
        fn follows(names: &Value<'_>, order: fn(&str, &str) -> Ordering) -> bool {
            let nested = names.entries().iter().flat_map(|named| named.value.entries());
            names.entries().is_sorted_by(|a, b| index(&a.key) < u32::MAX || order(&a.key, &b.key).is_le())
                && nested.into_iter().all(|field| follows(&field.value, order))
        }
        match header.get("lockfileVersion").and_then(Value::as_str) {
            None => Self::Shrinkwrap,
            Some("1") if dependencies.is_none_or(|all| follows(all, Ord::cmp) || !follows(all, collate)) => {
                Self::Npm5
            }
            Some(_) => Self::Npm7,
        }
    }

    /// Sorts a whole file, or an entry of one.
    pub fn sort(self, entry: &mut Value<'_>) {
        if self == Self::Npm7 {
            return sort(entry);
        }
        // Without a manifest's name to start the file with, npm 5 starts it with `requires`.
        let is_nameless = entry.get("lockfileVersion").is_some() && entry.get("name").is_none();
        let Shape::Map(fields) = &mut entry.shape else { return };
        fields.sort_by_key(|field| {
            let known = OLD_FIELDS.iter().position(|key| *key == field.key);
            (!is_nameless || field.key != "requires", known.unwrap_or(OLD_FIELDS.len() - 2))
        });
        for field in fields {
            let Shape::Map(named) = &mut field.value.shape else { continue };
            if self == Self::Npm5 {
                named.sort_by(|a, b| (index(&a.key), &a.key).cmp(&(index(&b.key), &b.key)));
            }
            named.iter_mut().for_each(|child| self.sort(&mut child.value));
        }
    }
}
