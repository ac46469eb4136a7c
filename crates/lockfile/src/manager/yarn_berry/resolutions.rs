//! What replaces a dependency's range before Yarn looks it up: `resolutions` in the root's manifest, and then
//! catalogs. See `reduceDependency` in
//! <https://github.com/yarnpkg/berry/blob/master/packages/yarnpkg-core/sources/CorePlugin.ts>.

use crate::manager::common::reading::{Map, Names};
use crate::project::Document;
use crate::spec::split_name;

/// From this format on, which came with Yarn 4, `npm:` may be written or left out in a key of `resolutions`.
pub(super) const NORMAL_RANGES_SINCE: u32 = 7;

/// A key of `resolutions`: `[PARENT[@REFERENCE]/]NAME[@RANGE]`.
#[derive(Clone, Copy)]
pub(super) struct Key<'s> {
    pub parent: Option<(&'s str, Option<&'s str>)>,
    pub name: &'s str,
    pub asked: Option<&'s str>,
}

impl<'s> Key<'s> {
    /// Nothing for a key that Yarn passes over: one with a glob, or with more than one parent.
    pub fn parse(key: &'s str) -> Option<Self> {
        let (first, rest) = split_descriptor(key);
        let (parent, ((name, asked), rest)) =
            rest.map_or((None, (first, None)), |rest| (Some(first), split_descriptor(rest)));
        (rest.is_none() && !key.starts_with('*')).then_some(Self { parent, name, asked })
    }

    /// Whether Yarn 2 and 3, which compare the text, would find it in a manifest as people write them.
    pub fn is_literal(self) -> bool {
        let has_protocol =
            |range: &str| range.strip_prefix("npm:").is_some_and(|rest| split_name(rest).is_none());
        !self.asked.is_some_and(has_protocol)
            && self
                .parent
                .and_then(|(_, reference)| reference)
                .is_none_or(|reference| reference.contains(':'))
    }

    fn matches<'l>(self, range: &str, parent: &impl Fn() -> &'l str) -> bool {
        self.asked.is_none_or(|asked| is_same(asked, range))
            && self.parent.is_none_or(|(wanted, reference)| {
                split_name(parent()).is_some_and(|(name, actual)| {
                    name == wanted && reference.is_none_or(|wanted| is_same(wanted, actual))
                })
            })
    }
}

pub(super) struct Resolution<'s> {
    pub written: &'s str,
    key: Key<'s>,
    pub range: &'s str,
}

pub(super) struct Replacements<'s> {
    resolutions: Names<'s, Vec<Resolution<'s>>>,
    /// By catalog and package. The default catalog's name is empty.
    catalogs: Map<(&'s str, &'s str), &'s str>,
    compares_text: bool,
}

impl<'s> Replacements<'s> {
    /// `resolutions` are pairs of key and range, and `format` is the lockfile's version.
    pub fn new(resolutions: impl Iterator<Item = (&'s str, &'s str)>, rc: &'s Document, format: u32) -> Self {
        let mut all = Self {
            resolutions: Names::default(),
            catalogs: Map::default(),
            compares_text: format < NORMAL_RANGES_SINCE,
        };
        for (written, range) in resolutions {
            if let Some(key) = Key::parse(written) {
                all.resolutions.get_or_insert_with(key.name, Vec::new).push(Resolution {
                    written,
                    key,
                    range,
                });
            }
        }
        let named = rc.entries(&["catalogs"]).iter().map(|catalog| (&*catalog.key, catalog.value.entries()));
        for (catalog, entries) in named.chain([("", rc.entries(&["catalog"]))]) {
            all.catalogs
                .extend(entries.iter().filter_map(|it| Some(((catalog, &*it.key), it.value.as_str()?))));
        }
        all
    }

    /// The first resolution that matches. `parent` gives the dependent's locator.
    /// True for every name that a resolution is for, and for few others.
    #[inline]
    pub fn may_resolve(&self, name: &[u8]) -> bool {
        self.resolutions.may_have(name)
    }

    #[inline]
    pub fn resolution<'l>(
        &self,
        name: &str,
        range: &str,
        parent: impl Fn() -> &'l str,
    ) -> Option<&Resolution<'s>> {
        let mut rules = self.resolutions.get(name)?.iter();
        rules.find(|rule| (!self.compares_text || rule.key.is_literal()) && rule.key.matches(range, &parent))
    }

    /// The range that Yarn looks up in place of the declared one, if that is another.
    #[inline]
    pub fn replace<'l>(&self, name: &str, range: &str, parent: impl Fn() -> &'l str) -> Option<&'s str> {
        match self.resolution(name, range, parent) {
            Some(rule) => self.in_catalog(name, rule.range).or(Some(rule.range)),
            None => self.in_catalog(name, range),
        }
    }

    /// The range of a resolution that matches if `npm:` is left aside, as the graph leaves it out of its ranges.
    #[cold]
    pub fn replace_loosely<'l>(
        &self,
        name: &str,
        range: &str,
        parent: impl Fn() -> &'l str,
    ) -> Option<&'s str> {
        self.resolutions
            .get(name)?
            .iter()
            .find(|rule| rule.key.matches(range, &parent))
            .map(|rule| rule.range)
    }

    #[inline]
    pub fn in_catalog(&self, name: &str, range: &str) -> Option<&'s str> {
        let catalogs: &Map<(&str, &str), &'s str> = &self.catalogs;
        catalogs.get(&(range.strip_prefix("catalog:")?, name)).copied()
    }
}

fn is_same(a: &str, b: &str) -> bool {
    a.strip_prefix("npm:").unwrap_or(a) == b.strip_prefix("npm:").unwrap_or(b)
}

/// The first `NAME[@DESCRIPTION]` of a key, and what follows the slash after it.
fn split_descriptor(key: &str) -> ((&str, Option<&str>), Option<&str>) {
    let slash = key.match_indices('/').nth(usize::from(key.starts_with('@'))).map(|(at, _)| at);
    let first = &key[..slash.unwrap_or(key.len())];
    (
        split_name(first).map_or((first, None), |(name, range)| (name, Some(range))),
        slash.map(|at| &key[at + 1..]),
    )
}
