//! The keys of npm packages: `glue@1.0.0_wax@2.0.0__@acme+tin@3.0.0`, one more `_` at each depth.

use crate::revision::peers::{Instance, Spelling};
use crate::spec;

pub(super) struct Suffixes;

impl Spelling for Suffixes {
    fn peer(&self, _name: &str, instance: &Instance<'_>, key: Option<&str>) -> String {
        parts(key.unwrap_or(&instance.id))
            .map(|(depth, id)| format!("{}{}", "_".repeat(depth + 1), id.replace('/', "+")))
            .collect()
    }

    fn key(&self, instance: &Instance<'_>, peers: Vec<String>) -> String {
        instance.id.clone() + &peers.concat()
    }
}

/// Each `NAME@VERSION` in a key, with its depth. A name may hold `_`, a version may not.
fn parts(mut key: &str) -> impl Iterator<Item = (usize, &str)> {
    std::iter::from_fn(move || {
        let id = key.trim_start_matches('_');
        let (name, rest) = spec::split_name(id)?;
        let (depth, end) = (key.len() - id.len(), name.len() + 1 + rest.find('_').unwrap_or(rest.len()));
        key = &id[end..];
        Some((depth, &id[..end]))
    })
}

/// Whether the key lists a peer of this name.
pub(super) fn has_peer(key: &str, name: &str) -> bool {
    let is_named = |id: &str| spec::split_name(id).is_some_and(|(own, _)| own.replace('+', "/") == name);
    parts(key).any(|(depth, id)| depth == 1 && is_named(id))
}

/// The key without its peers.
pub(super) fn package_id(key: &str) -> &str {
    parts(key).next().map_or(key, |(_, id)| id)
}
