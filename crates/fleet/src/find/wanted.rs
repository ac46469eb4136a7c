//! The packages to look for.

use foldhash::HashMap;
use lockwright_lockfile::internal::semver::{self, Range, Version};
use lockwright_lockfile::internal::{spec, text};
use lockwright_lockfile::{Error, Node, Result};

/// Names, each with the ranges that are wanted of it.
#[derive(Debug, Default)]
pub struct Wanted(HashMap<String, Vec<Option<Range>>>);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Match {
    No,
    /// The name is wanted in some versions, and the node has none to compare.
    Unknown,
    Yes,
}

impl Wanted {
    /// Adds `NAME` or `NAME@RANGE`. What could never match is refused, as it would pass for a clean result.
    pub fn add(&mut self, pattern: &str) -> Result<()> {
        let refuse = |cause: String| {
            Error::new("bad-pattern", cause).with_hint("write `NAME`, `NAME@1.2.3` or `NAME@1.2.3 || ^2.0.1`")
        };
        let (name, range) =
            spec::split_name(pattern).map_or((pattern, None), |(name, range)| (name, Some(range)));
        let parts: Vec<&str> = name.strip_prefix('@').unwrap_or(name).split('/').collect();
        let is_part = |part: &&str| {
            !part.is_empty() && !part.contains(|c: char| c.is_whitespace() || ",;:=<>^|*?\"\\@".contains(c))
        };
        if parts.len() != 1 + usize::from(name.starts_with('@')) || !parts.iter().all(is_part) {
            return Err(refuse(format!("`{name}` is no package name")));
        }
        let parse = |range: &str| {
            let is_satisfiable =
                |part: &str| semver::parse_range(part).is_some_and(|part| part.min_version().is_some());
            let parsed = semver::parse_range(range)
                .filter(|_| !range.contains(',') && range.split("||").all(is_satisfiable));
            parsed.ok_or_else(|| refuse(format!("`{range}` is no range of versions")))
        };
        self.0.entry(name.to_owned()).or_default().push(range.map(parse).transpose()?);
        Ok(())
    }

    /// Adds a file's patterns, one on each line. `#` starts a comment.
    pub fn add_file(&mut self, bytes: Vec<u8>) -> Result<()> {
        for (line, number) in text::decode(bytes)?.lines().zip(1..) {
            let pattern = line.split('#').next().unwrap_or(line).trim();
            if !pattern.is_empty() {
                self.add(pattern).map_err(|error| error.at_line(number))?;
            }
        }
        Ok(())
    }

    /// Whether nothing is wanted.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn has_name(&self, name: &str) -> bool {
        self.0.contains_key(name)
    }

    /// A prerelease counts wherever it lies in a range, as it does for an advisory.
    pub(super) fn matches(&self, node: Node<'_>) -> Match {
        let Some(ranges) = self.0.get(node.name()).filter(|_| !node.source().is_local()) else {
            return Match::No;
        };
        if ranges.iter().any(Option::is_none) {
            return Match::Yes;
        }
        let Some(Ok(version)) = node.version().map(Version::parse) else { return Match::Unknown };
        let is_inside = ranges.iter().flatten().any(|range| range.satisfies_with_prerelease(&version, true));
        if is_inside { Match::Yes } else { Match::No }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_could_never_match_is_refused() {
        let lists =
            ["glue,1.0.0", "glue 1.0.0", "glue==1.0.0", "@acme/*", "@acme", "acme/glue", "\"glue\"", ""];
        let ranges = ["glue@latest", "glue@1.0.0, 1.0.1", "glue@1.0.0 1.0.1", "glue@1 || next", "glue@>2 <1"];
        for pattern in lists.into_iter().chain(ranges) {
            assert_eq!(
                Wanted::default().add(pattern).map_err(|error| error.code()),
                Err("bad-pattern"),
                "{pattern}"
            );
        }
        for pattern in ["JSONStream", "@acme/glue", "@acme/glue@>=1 <2", "glue@1.0.0 || 2.0.0-rc.1", "glue@*"]
        {
            Wanted::default().add(pattern).unwrap();
        }
    }
}
