//! What changes a dependency before Yarn looks it up: `resolutions` in the root's manifest, and catalogs.

use crate::manager::common::reading::{Map, Names};
use crate::project::Manifest;
use crate::spec::split_name;
use crate::syntax::Value;

/// `[PARENT[@REFERENCE]/]NAME[@RANGE]`, and the range that replaces what it matches.
struct Resolution<'s> {
    parent: Option<(&'s str, Option<&'s str>)>,
    asked: Option<&'s str>,
    range: &'s str,
}

pub(super) struct Settings<'s> {
    resolutions: Names<'s, Vec<Resolution<'s>>>,
    /// By catalog and package. The default catalog's name is empty.
    catalogs: Map<(&'s str, &'s str), &'s str>,
}

impl<'s> Settings<'s> {
    pub fn new(root: Option<&'s Manifest>, yarnrc: Option<&'s Value<'_>>) -> Self {
        let mut settings = Self { resolutions: Names::default(), catalogs: Map::default() };
        for (pattern, range) in root.iter().flat_map(|root| root.resolutions()) {
            let (first, rest) = split_descriptor(pattern);
            let (parent, (name, asked)) =
                rest.map_or((None, first), |rest| (Some(first), split_descriptor(rest).0));
            settings.resolutions.get_or_insert_with(name, Vec::new).push(Resolution { parent, asked, range });
        }
        let named = yarnrc.and_then(|yarnrc| yarnrc.get("catalogs")).map_or(&[][..], Value::entries);
        let default = yarnrc.and_then(|yarnrc| yarnrc.get("catalog")).map(|catalog| ("", catalog));
        for (catalog, packages) in named.iter().map(|entry| (&*entry.key, &entry.value)).chain(default) {
            let ranges = packages
                .entries()
                .iter()
                .filter_map(|entry| Some(((catalog, &*entry.key), entry.value.as_str()?)));
            settings.catalogs.extend(ranges);
        }
        settings
    }

    /// The range that Yarn looks up in place of the declared one, if that is another.
    ///
    /// `parent` gives the dependent's locator. The first resolution that matches wins.
    #[inline]
    pub fn replace<'l>(&self, name: &str, range: &str, parent: impl Fn() -> &'l str) -> Option<&'s str> {
        let cataloged = self.in_catalog(name, range);
        let matches = |rule: &&Resolution<'_>| {
            let is_parent = |(wanted, reference): (&str, Option<&str>)| {
                split_name(parent()).is_some_and(|(name, actual)| {
                    name == wanted && reference.is_none_or(|wanted| is_same(wanted, actual))
                })
            };
            rule.asked.is_none_or(|asked| is_same(asked, cataloged.unwrap_or(range)))
                && rule.parent.is_none_or(is_parent)
        };
        match self.resolutions.get(name).and_then(|rules| rules.iter().find(matches)) {
            Some(rule) => self.in_catalog(name, rule.range).or(Some(rule.range)),
            None => cataloged,
        }
    }

    #[inline]
    fn in_catalog(&self, name: &str, range: &str) -> Option<&'s str> {
        let catalogs: &Map<(&str, &str), &'s str> = &self.catalogs;
        catalogs.get(&(range.strip_prefix("catalog:")?, name)).copied()
    }
}

fn is_same(a: &str, b: &str) -> bool {
    a.strip_prefix("npm:").unwrap_or(a) == b.strip_prefix("npm:").unwrap_or(b)
}

/// The first `NAME[@DESCRIPTION]` of a pattern, and what follows the slash after it.
fn split_descriptor(pattern: &str) -> ((&str, Option<&str>), Option<&str>) {
    let scope = if pattern.starts_with('@') { pattern.find('/').map_or(0, |slash| slash + 1) } else { 0 };
    let end = pattern[scope..].find('/').map(|slash| scope + slash);
    let first = &pattern[..end.unwrap_or(pattern.len())];
    (
        split_name(first).map_or((first, None), |(name, range)| (name, Some(range))),
        end.map(|end| &pattern[end + 1..]),
    )
}
