//! `NAME[@RANGE]`, as users ask for a package.

use std::fmt;
use std::str::FromStr;

use crate::semver::{Range, Version, parse_range};
use crate::{Error, Node, spec};

/// A package's real name, with or without a range: `glue`, `@acme/ui@^2`.
#[derive(Clone, Debug)]
pub struct PackagePattern {
    name: String,
    range: Option<(String, Range)>,
}

impl PackagePattern {
    /// The name, without the range.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Whether the node has this name, and a version in the range. Prereleases count by npm's rule, except
    /// that `*` takes every version.
    pub fn matches(&self, node: Node<'_>) -> bool {
        let admits = |(text, range): &(String, Range)| {
            text == "*" || node.version().and_then(|version| Version::parse(version).ok()).is_some_and(|version| range.satisfies(&version))
        };
        node.name() == self.name && self.range.as_ref().is_none_or(admits)
    }
}

impl FromStr for PackagePattern {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let bad = |cause: String| Error::new("bad-pattern", cause).with_hint("write `NAME` or `NAME@RANGE`, such as `ms@^2`");
        if text.is_empty() {
            return Err(bad("the package's name is empty".to_owned()));
        }
        // A remote module's name is its address, which may hold `@`.
        let is_address = text.starts_with("https://") || text.starts_with("http://");
        let Some((name, range)) = spec::split_name(text).filter(|_| !is_address) else {
            return Ok(Self { name: text.to_owned(), range: None });
        };
        let parsed = parse_range(range).ok_or_else(|| bad(format!("`{range}` is no version or range")))?;
        Ok(Self { name: name.to_owned(), range: Some((range.to_owned(), parsed)) })
    }
}

impl fmt::Display for PackagePattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name)?;
        self.range.iter().try_for_each(|(range, _)| write!(f, "@{range}"))
    }
}
