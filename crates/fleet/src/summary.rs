//! What a survey has searched and what it has passed over, so that "0 matches" says how much it covers.

use std::collections::BTreeMap;
use std::fmt;

use lockwright_lockfile::{Error, Result};

/// What has been written so far.
#[derive(Clone, Debug, Default)]
pub struct Summary {
    /// The rows that are no errors.
    pub rows: usize,
    /// The error rows.
    pub errors: usize,
    /// The workspace patterns that no project has matched.
    pub unmatched: Vec<String>,
    /// Whether the reader of the rows left before their end.
    pub is_cut_short: bool,
    pub(crate) possible: usize,
    pub(crate) searched: BTreeMap<Searched, usize>,
    pub(crate) passed_over: BTreeMap<PassedOver, usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Searched {
    Lockfile,
    Tree,
    Image,
    Archive,
    Sbom,
    Manifest,
    Head,
    History,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum PassedOver {
    IndirectDependencies,
    NoVersion,
    Unreadable,
    NoWorkspaces,
    NoPackages,
    OtherArchive,
    CommittedArchive,
    Link,
    NoHead,
    NoPast,
    ShallowPast,
}

impl Searched {
    /// The words for one and for several, with `#` for the count.
    fn words(self) -> [&'static str; 2] {
        match self {
            Self::Lockfile => ["# lockfile", "# lockfiles"],
            Self::Tree => ["# installed tree", "# installed trees"],
            Self::Image => ["# image", "# images"],
            Self::Archive => ["# archive", "# archives"],
            Self::Sbom => ["# SBOM", "# SBOMs"],
            Self::Manifest => ["# project without a lockfile", "# projects without a lockfile"],
            Self::Head => ["the head of # bare clone", "the heads of # bare clones"],
            Self::History => ["the past of # repository", "the past of # repositories"],
        }
    }
}

impl PassedOver {
    fn words(self) -> [&'static str; 2] {
        match self {
            Self::IndirectDependencies => [
                "the indirect dependencies of # project (no lockfile)",
                "the indirect dependencies of # projects (no lockfile)",
            ],
            Self::NoVersion => ["# package (no version to compare)", "# packages (no version to compare)"],
            Self::Unreadable => ["# file or folder (unreadable)", "# files or folders (unreadable)"],
            Self::NoWorkspaces => ["# SBOM (no workspaces to select)", "# SBOMs (no workspaces to select)"],
            Self::NoPackages => ["# SBOM (no packages in it)", "# SBOMs (no packages in it)"],
            Self::OtherArchive => ["# archive (no tar, gzip or zstd)", "# archives (no tar, gzip or zstd)"],
            Self::CommittedArchive => ["# archive (in a bare clone)", "# archives (in bare clones)"],
            Self::Link => ["# link (it leads out of the search)", "# links (they lead out of the search)"],
            Self::NoHead => {
                ["# bare clone (no commit at its head)", "# bare clones (no commit at their heads)"]
            }
            Self::NoPast => {
                ["the past of # project (no repository)", "the past of # projects (no repository)"]
            }
            Self::ShallowPast => {
                ["the older past of # clone (shallow)", "the older past of # clones (shallow)"]
            }
        }
    }
}

impl Summary {
    /// How many lockfiles, trees, images, SBOMs, manifests and repositories were read, broken ones included.
    pub fn places(&self) -> usize {
        self.searched.values().sum()
    }

    /// A mistyped path or workspace must not pass for a clean result.
    ///
    /// # Errors
    /// `no-lockfile` if nothing was searched, and `unknown-workspace` if a pattern matched none.
    pub fn require_coverage(&self) -> Result<()> {
        if self.places() + self.errors == 0 {
            let hint =
                self.passed_over().map_or("the search follows no link to a folder".to_owned(), |what| {
                    format!("the search passed over {what}")
                });
            return Err(Error::new("no-lockfile", "no project was found").with_hint(hint));
        }
        match self.unmatched.first() {
            Some(pattern) if self.errors == 0 => Err(Error::new(
                "unknown-workspace",
                format!("no workspace of any project matches `{pattern}`"),
            )),
            _ => Ok(()),
        }
    }

    /// What was not searched, each kind with its reason.
    pub fn passed_over(&self) -> Option<String> {
        listed(self.passed_over.iter().map(|(what, &count)| phrase(count, what.words())).collect())
    }
}

/// The last line of `find`.
impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&counted(self.rows - self.possible, "match", "matches"))?;
        if self.possible > 0 {
            write!(f, " and {}", counted(self.possible, "possible match", "possible matches"))?;
        }
        let searched = self.searched.iter().map(|(what, &count)| phrase(count, what.words()));
        write!(f, " in {}", listed(searched.collect()).as_deref().unwrap_or("0 lockfiles"))?;
        if self.errors > 0 {
            write!(f, ", with {}", counted(self.errors, "error", "errors"))?;
        }
        self.passed_over().map_or(Ok(()), |passed_over| write!(f, "; passed over {passed_over}"))
    }
}

fn phrase(count: usize, [one, many]: [&str; 2]) -> String {
    if count == 1 { one } else { many }.replace('#', &count.to_string())
}

pub(crate) fn counted(count: usize, one: &str, many: &str) -> String {
    format!("{count} {}", if count == 1 { one } else { many })
}

/// `a, b and c`, or `None` for no phrases.
pub(crate) fn listed(mut phrases: Vec<String>) -> Option<String> {
    let last = phrases.pop()?;
    Some(if phrases.is_empty() { last } else { format!("{} and {last}", phrases.join(", ")) })
}
