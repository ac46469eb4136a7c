//! The packages to look for, and the lists that name them.
//!
//! A list is read as it was published or pasted. What cannot be understood is an error and never passed over,
//! since a package that is missing from the search looks like one that nobody has. Where a line can be read in
//! two ways, the reading that finds more is taken.

mod cells;
mod ecosystem;
mod json;
mod line;
mod list;
pub(crate) mod purl;
mod table;
mod versions;

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use foldhash::HashMap;
use lockwright_lockfile::internal::semver::{self, Range, Version};
use lockwright_lockfile::internal::text::MAX_FILE_SIZE;
use lockwright_lockfile::{Error, Node, Result};

pub use list::Understood;

/// Versions by name, so that a long list costs no more for each node than a short one.
///
/// Names are compared without regard to case, since purls and spreadsheets change it.
#[derive(Debug, Default)]
pub struct Wanted {
    names: HashMap<String, Versions>,
    /// By what stands before the `*` of `@scope/*`.
    prefixes: HashMap<String, Versions>,
    prefix_lengths: BTreeSet<usize>,
}

#[derive(Debug, Default)]
struct Versions {
    is_any: bool,
    exact: BTreeSet<Version>,
    ranges: Vec<Range>,
}

/// One package as a list names it.
#[derive(Clone, Debug)]
struct Entry {
    /// It may end in `*`.
    name: String,
    /// Alternatives. None stands for every version.
    versions: Vec<Alternative>,
}

#[derive(Clone, Debug)]
enum Alternative {
    Any,
    Exact(Version),
    Range(Range),
}

/// Why a piece of a list is not understood.
type Refusal = String;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Match {
    No,
    /// The name is wanted in some versions, and the package has none to compare.
    Unknown,
    Yes,
}

/// That a declared range admits a wanted version.
pub(crate) struct Admitted {
    /// The highest such version, if the list names single ones.
    pub version: Option<String>,
}

impl Wanted {
    /// Adds `NAME` or `NAME@RANGE`, or anything else that one line of a list may hold.
    pub fn add(&mut self, pattern: &str) -> Result<()> {
        let entries = line::parse(&list::without_invisible(pattern)).map_err(bad_pattern)?;
        if entries.iter().all(Option::is_none) {
            return Err(bad_pattern(format!("`{pattern}` names no npm package")));
        }
        entries.into_iter().flatten().for_each(|entry| self.insert(entry));
        Ok(())
    }

    /// Adds the packages of a list, in any of the forms that `docs/fleets.md` describes.
    pub fn add_list(&mut self, bytes: Vec<u8>) -> Result<Understood> {
        let mut understood = Understood::default();
        self.read(bytes, &mut understood)?;
        Ok(understood)
    }

    /// Adds the list in a file, or those in the `.json` files below a folder, where OSV keeps one record in each.
    pub fn add_path(&mut self, path: &Path) -> Result<Understood> {
        let (mut understood, mut pending) = (Understood::default(), vec![(path.to_owned(), path.is_dir())]);
        while let Some((path, is_folder)) = pending.pop() {
            let failed = |cause| Error::io(path.display(), &cause);
            if is_folder {
                pending.extend(records_in(&path).map_err(failed)?);
            } else {
                let mut bytes = Vec::new();
                let read = File::open(&path)
                    .and_then(|file| file.take(MAX_FILE_SIZE as u64 + 1).read_to_end(&mut bytes));
                read.map_err(failed)?;
                self.read(bytes, &mut understood).map_err(|error| error.in_file(path.display()))?;
            }
        }
        Ok(understood)
    }

    fn read(&mut self, bytes: Vec<u8>, understood: &mut Understood) -> Result<()> {
        for entry in list::parse(bytes, understood)? {
            understood.names.insert(entry.name.clone());
            self.insert(entry);
        }
        Ok(())
    }

    fn insert(&mut self, Entry { mut name, versions }: Entry) {
        name.make_ascii_lowercase();
        let known = if name.ends_with('*') {
            name.pop();
            self.prefix_lengths.insert(name.len());
            self.prefixes.entry(name).or_default()
        } else {
            self.names.entry(name).or_default()
        };
        known.is_any |= versions.is_empty();
        for alternative in versions {
            match alternative {
                Alternative::Any => known.is_any = true,
                Alternative::Exact(version) => drop(known.exact.insert(version)),
                Alternative::Range(range) => known.ranges.push(range),
            }
        }
    }

    fn versions_of<'w>(&'w self, name: &'w str) -> impl Iterator<Item = &'w Versions> {
        let has_capitals = name.bytes().any(|byte| byte.is_ascii_uppercase());
        let name = if has_capitals { Cow::Owned(name.to_ascii_lowercase()) } else { Cow::Borrowed(name) };
        let named = self.names.get(&*name);
        let lengths = self.prefix_lengths.iter();
        named.into_iter().chain(lengths.filter_map(move |&length| self.prefixes.get(name.get(..length)?)))
    }

    pub(crate) fn has_name(&self, name: &str) -> bool {
        self.versions_of(name).next().is_some()
    }

    /// A workspace or folder is never a wanted package, whatever its name.
    pub(crate) fn matches(&self, node: Node<'_>) -> Match {
        if node.source().is_local() { Match::No } else { self.includes(node.name(), node.version()) }
    }

    pub(crate) fn includes(&self, name: &str, version: Option<&str>) -> Match {
        let mut answer = Match::No;
        for versions in self.versions_of(name) {
            match version.and_then(|version| Version::parse(version).ok()) {
                _ if versions.is_any => return Match::Yes,
                Some(version) if versions.include(&version) => return Match::Yes,
                Some(_) => {}
                None => answer = Match::Unknown,
            }
        }
        answer
    }

    /// Whether installing `name` by this specifier could give a wanted version. A tag or an address could give any.
    pub(crate) fn admitted_by(&self, name: &str, specifier: &str) -> Option<Admitted> {
        let mut listed = self.versions_of(name).peekable();
        listed.peek()?;
        let range = semver::parse_range(specifier);
        let admitted = listed.filter_map(|versions| match &range {
            Some(range) => versions.admitted_by(range),
            None => Some(None),
        });
        admitted.max().map(|version| Admitted { version: version.map(Version::to_string) })
    }
}

impl Versions {
    /// A prerelease counts wherever it lies in a range.
    fn include(&self, version: &Version) -> bool {
        self.exact.contains(version)
            || self.ranges.iter().any(|range| range.satisfies_with_prerelease(version, true))
    }

    fn admitted_by(&self, declared: &Range) -> Option<Option<&Version>> {
        let highest = self.exact.iter().rev().find(|version| declared.satisfies(version));
        let overlaps =
            |range: &Range| range.intersect(declared).and_then(|both| both.min_version()).is_some();
        (highest.is_some() || self.is_any || self.ranges.iter().any(overlaps)).then_some(highest)
    }
}

/// The `.json` files and the folders in `folder` that are not hidden, each with whether it is a folder.
fn records_in(folder: &Path) -> io::Result<Vec<(PathBuf, bool)>> {
    let mut found = Vec::new();
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let (name, is_folder) =
            (entry.file_name().to_string_lossy().into_owned(), entry.file_type()?.is_dir());
        if !name.starts_with('.') && (is_folder || name.ends_with(".json")) {
            found.push((entry.path(), is_folder));
        }
    }
    found.sort_unstable();
    Ok(found)
}

fn bad_pattern(cause: Refusal) -> Error {
    Error::new("bad-pattern", cause).with_hint("write `NAME`, `NAME@1.2.3` or `NAME@1.2.3 || ^2.0.1`")
}
