//! The packages to look for.

use foldhash::HashMap;
use lockwright_lockfile::internal::{semver::Version, text};
use lockwright_lockfile::{Node, PackagePattern, Result};

/// Patterns by their names, so that a long list costs no more for each node than a short one.
#[derive(Debug, Default)]
pub struct Wanted(HashMap<String, Vec<PackagePattern>>);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Match {
    No,
    /// The name is wanted in some versions, and the node has none to compare.
    Unknown,
    Yes,
}

impl Wanted {
    /// Adds `NAME` or `NAME@RANGE`.
    pub fn add(&mut self, pattern: &str) -> Result<()> {
        let pattern: PackagePattern = pattern.parse()?;
        self.0.entry(pattern.name().to_owned()).or_default().push(pattern);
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

    pub(super) fn matches(&self, node: Node<'_>) -> Match {
        match self.0.get(node.name()).filter(|_| !node.source().is_local()) {
            Some(patterns) if patterns.iter().any(|pattern| pattern.matches(node)) => Match::Yes,
            Some(_) if node.version().is_none_or(|version| Version::parse(version).is_err()) => {
                Match::Unknown
            }
            _ => Match::No,
        }
    }
}
