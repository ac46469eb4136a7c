//! Merging the versions of a package, among those that are already locked.

mod choose;
mod ranges;

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use super::compare::{self, Intent};
use super::{Opened, count_packages};
use crate::disk::transaction;
use crate::manager::writer;
use crate::project::{Changes, Files};
use crate::revision::{Merges, Registry};
use crate::{Edge, Error, Graph, Node, Project, Result, Warning, semver};

/// Which of the locked versions a dependency gets.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Strategy {
    /// The highest that its range admits. Nothing is downgraded.
    #[default]
    Highest,
    /// One of as few versions as serve all ranges, even if that is a downgrade.
    Fewest,
}

/// Dependencies that go from one version of a package to another.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Merge {
    /// The package's real name.
    pub name: String,
    /// The version that they had.
    pub from: String,
    /// The version that they get.
    pub to: String,
    /// The packages and workspaces whose dependencies they are.
    pub dependents: Vec<String>,
}

/// A dedupe that is worked out and checked, and has touched nothing yet.
#[derive(Debug)]
#[non_exhaustive]
pub struct Deduped {
    /// What changes; empty if there is nothing to merge.
    pub merges: Vec<Merge>,
    /// The packages, as `NAME@VERSION`, that are no longer needed.
    pub removed: Vec<String>,
    /// How many packages the lockfile has afterwards.
    pub packages: usize,
    /// What was left alone for want of a fact, among others.
    pub warnings: Vec<Warning>,
    /// The lockfile, as it was and as it will be.
    file: Option<(PathBuf, Vec<u8>, Vec<u8>)>,
}

/// Works out which versions can be merged. Ranges that the lockfile lacks come from the installed
/// manifests, and then from `registry` if one is given.
///
/// # Errors
/// If the project cannot be read, or its lockfile is binary.
pub fn dedupe(project: &Project, strategy: Strategy, registry: Option<&dyn Registry>) -> Result<Deduped> {
    let opened = Opened::in_place(project)?;
    opened.require_manifests()?;
    let (graph, name) = (&opened.graph, opened.files.describe(&opened.name));
    if opened.style.is_none() {
        return Err(Error::new("binary-lockfile", "a binary lockfile is only read")
            .in_file(name)
            .with_hint("`lockwright convert --to bun` turns it into `bun.lock`"));
    }
    let mut warnings = opened.warnings.clone();
    let ranges = ranges::Ranges::gather(&opened, registry, &mut warnings)?;
    let merges = choose::choose(graph, &opened.files, &ranges, strategy);
    let listed = list(&merges);
    if listed.is_empty() {
        return Ok(Deduped {
            merges: listed,
            removed: Vec::new(),
            packages: count_packages(graph),
            warnings,
            file: None,
        });
    }
    let mut changes = Changes::new(&opened.files);
    let text = writer(opened.manager).dedupe(&merges).map_err(|error| error.in_file(&name))?;
    opened.put(text, &mut changes);
    let written = opened.read_back(&changes)?;
    warnings.extend(compare::same_edges(graph.workspaces(), &merges, &written)?);
    let file = opened.files.first_read(&opened.name).zip(changes.read(&opened.name)?);
    let file = file.map(|(old, new)| (project.root().join(&opened.name), old, new));
    let labels = |graph: &Graph| -> BTreeSet<String> {
        graph.nodes().filter(|node| !node.source().is_local()).map(|node| node.to_string()).collect()
    };
    let removed = labels(graph).difference(&labels(&written)).cloned().collect();
    Ok(Deduped { merges: listed, removed, packages: count_packages(&written), warnings, file })
}

impl Deduped {
    /// Replaces the lockfile, atomically, if anything changes.
    ///
    /// # Errors
    /// `changed` if it is no longer as it was read, and `io` if it cannot be written.
    pub fn commit(&self) -> Result<()> {
        self.file.as_ref().map_or(Ok(()), |(path, old, new)| transaction::replace(path, old, new))
    }
}

fn list(merges: &Merges<'_>) -> Vec<Merge> {
    let mut dependents: BTreeMap<_, BTreeSet<String>> = BTreeMap::new();
    for edge in merges.graph.edges().filter(|edge| merges.keeps(edge.from())) {
        let (from, to) = (edge.to(), merges.target(edge));
        if let Some((old, new)) = from.version().zip(to.version()).filter(|(old, new)| old != new) {
            dependents.entry((from.name(), old, new)).or_default().insert(edge.from().to_string());
        }
    }
    let merge = |((name, from, to), dependents): ((&str, &str, &str), BTreeSet<String>)| Merge {
        name: name.into(),
        from: from.into(),
        to: to.into(),
        dependents: dependents.into_iter().collect(),
    };
    let mut merges: Vec<Merge> = dependents.into_iter().map(merge).collect();
    merges.sort_by(|a, b| a.name.cmp(&b.name).then_with(|| semver::compare(&a.from, &b.from)));
    merges
}

impl<'g> Intent<'g> for Merges<'g> {
    fn target(&self, edge: Edge<'g>) -> Option<Node<'g>> {
        (!self.is_peer(edge)).then(|| Merges::target(self, edge))
    }
}
