//! The packages that a setting is about.

use std::fmt;

use crate::{Kind, semver, spec};

/// A package's name, and optionally a range that narrows it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Selector {
    pub name: String,
    pub range: Option<String>,
}

impl Selector {
    /// Parses `NAME` or `NAME@RANGE`.
    pub fn parse(text: &str) -> Self {
        match spec::split_name(text) {
            Some((name, range)) => Self { name: name.into(), range: Some(range.into()) },
            None => Self { name: text.into(), range: None },
        }
    }

    /// Splits off what limits a key to one kind of dependency, as in `glue:peer`.
    pub fn split_kind(key: &str) -> (&str, Option<Kind>) {
        let kinds = [(":prod", Kind::Production), (":optional", Kind::Optional), (":peer", Kind::Peer)];
        let found =
            kinds.into_iter().find_map(|(ending, kind)| Some((key.strip_suffix(ending)?, Some(kind))));
        found.unwrap_or((key, None))
    }

    /// The selectors in a key, outermost first: `a`, `a@1>b` as in pnpm, or `**/a/b` as in Yarn.
    pub fn split(key: &str) -> Vec<&str> {
        let (mut packages, mut start) = (Vec::new(), 0);
        for (at, separator) in key.match_indices(['>', '/']) {
            let (before, after) = (&key[start..at], &key[at + 1..]);
            let is_scope = separator == "/" && before.starts_with('@') && !before.contains('/');
            let is_operator =
                separator == ">" && (before.ends_with(['@', ' ', '|']) || after.starts_with('='));
            if !is_scope && !is_operator {
                packages.push(before);
                start = at + 1;
            }
        }
        packages.into_iter().chain([&key[start..]]).filter(|package| *package != "**").collect()
    }

    /// The name of the package that a key is about.
    pub fn last_name(key: &str) -> &str {
        let last = Self::split(key).pop().unwrap_or(key);
        spec::split_name(last).map_or(last, |(name, _)| name)
    }

    pub fn matches(&self, name: &str, version: &str) -> bool {
        self.name == name
            && self.range.as_deref().is_none_or(|range| range == version || semver::satisfies(version, range))
    }
}

impl fmt::Display for Selector {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name)?;
        self.range.as_ref().map_or(Ok(()), |range| write!(f, "@{range}"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keys_of_overrides_name_their_packages() {
        for (key, packages) in [
            ("@acme/ui", &["@acme/ui"][..]),
            ("glue@>=1 <2", &["glue@>=1 <2"]),
            ("@acme/ui@>1>glue", &["@acme/ui@>1", "glue"]),
            ("**/tinsel/**/@acme/ui", &["tinsel", "@acme/ui"]),
        ] {
            assert_eq!(Selector::split(key), packages);
        }
    }
}
