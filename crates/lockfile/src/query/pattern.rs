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

    /// Whether the node has this name, and a version in the range. A prerelease counts wherever it lies in it.
    pub fn matches(&self, node: Node<'_>) -> bool {
        let version = || Version::parse(node.version()?).ok();
        let admits = |(_, range): &(String, Range)| {
            version().is_some_and(|version| range.satisfies_with_prerelease(&version, true))
        };
        node.name() == self.name && self.range.as_ref().is_none_or(admits)
    }

    /// Whether the pattern asks for some versions only.
    pub fn has_range(&self) -> bool {
        self.range.is_some()
    }
}

/// Refuses what could never match, since that would pass for a clean result.
impl FromStr for PackagePattern {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let refuse = |cause: String| {
            Error::new("bad-pattern", cause).with_hint("write `NAME`, `NAME@1.2.3` or `NAME@1.2.3 || ^2.0.1`")
        };
        // A remote module's name is its address, which may hold `@`.
        if text.starts_with("https://") || text.starts_with("http://") {
            return Ok(Self { name: text.to_owned(), range: None });
        }
        let (name, range) = spec::split_name(text).map_or((text, None), |(name, range)| (name, Some(range)));
        let parts: Vec<&str> = name.strip_prefix('@').unwrap_or(name).split('/').collect();
        let is_part = |part: &&str| {
            !part.is_empty() && !part.contains(|c: char| c.is_whitespace() || ",;:=<>^|*?\"\\@".contains(c))
        };
        if parts.len() != 1 + usize::from(name.starts_with('@')) || !parts.iter().all(is_part) {
            return Err(refuse(format!("`{name}` is no package name")));
        }
        let parse = |range: &str| {
            let is_satisfiable =
                |part: &str| parse_range(part).is_some_and(|part| part.min_version().is_some());
            let parsed =
                parse_range(range).filter(|_| !range.contains(',') && range.split("||").all(is_satisfiable));
            parsed
                .map(|parsed| (range.to_owned(), parsed))
                .ok_or_else(|| refuse(format!("`{range}` is no range of versions")))
        };
        Ok(Self { name: name.to_owned(), range: range.map(parse).transpose()? })
    }
}

impl fmt::Display for PackagePattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name)?;
        self.range.iter().try_for_each(|(range, _)| write!(f, "@{range}"))
    }
}
