//! Merging the versions of a package, among those that are already locked.

mod choose;
mod merges;
mod ranges;

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use foldhash::HashMap;

use super::{Opened, count_packages};
use crate::disk::transaction;
use crate::project::{Changes, Files};
use crate::revision::{Kept, NoRegistry, Registry, Revision};
use crate::{Error, Graph, ManagerChoice, Node, Project, Result, Warning, semver};
use choose::Policy;
use merges::Merges;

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
    /// The packages with several versions that could not be examined, since their dependents' ranges are not known.
    pub unexamined: Vec<String>,
    /// The lockfile's name and new bytes, if it changes.
    lockfile: Option<(String, Vec<u8>)>,
    /// Its path and old bytes, if it is on disk.
    file: Option<(PathBuf, Vec<u8>)>,
}

/// Works out which versions can be merged. Ranges that the lockfile lacks come from the installed
/// manifests, and then from `registry` if one is given.
///
/// # Errors
/// If the project cannot be read, or its lockfile is binary.
pub fn dedupe(project: &Project, strategy: Strategy, registry: Option<&dyn Registry>) -> Result<Deduped> {
    let opened = Opened::in_place(project)?;
    let file = opened.files.first_read(&opened.name).map(|old| (project.root().join(&opened.name), old));
    Ok(Deduped { file, ..plan(&opened, strategy, registry)? })
}

/// As [`dedupe`], for the project whose root `files` are. The result is in [`Deduped::lockfile`].
///
/// ```
/// use lockwright_lockfile::MemoryFiles;
/// use lockwright_lockfile::edit::{Strategy, dedupe_files};
///
/// let files = MemoryFiles::from_iter([
///     ("package.json", r#"{"dependencies": {"ms": "^2.1.0", "wax": "1"}}"#),
///     ("yarn.lock", "ms@^2.0.0:\n  version \"2.0.0\"\n\nms@^2.1.0:\n  version \"2.1.3\"\n\n\
///                    wax@1:\n  version \"1.0.0\"\n  dependencies:\n    ms \"^2.0.0\"\n"),
/// ]);
/// let deduped = dedupe_files(&files, Strategy::Highest, None)?;
///
/// assert_eq!(deduped.removed, ["ms@2.0.0"]);
/// let (name, bytes) = deduped.lockfile().ok_or("nothing changes")?;
/// assert!(name == "yarn.lock" && bytes.starts_with(b"ms@^2.0.0, ms@^2.1.0:\n"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
/// As [`dedupe`].
pub fn dedupe_files(
    files: &dyn Files,
    strategy: Strategy,
    registry: Option<&dyn Registry>,
) -> Result<Deduped> {
    dedupe_files_as(files, ManagerChoice::default(), strategy, registry)
}

#[doc(hidden)]
pub fn dedupe_files_as(
    files: &dyn Files,
    choice: ManagerChoice,
    strategy: Strategy,
    registry: Option<&dyn Registry>,
) -> Result<Deduped> {
    plan(&Opened::of_files(files, choice)?, strategy, registry)
}

fn plan(
    opened: &Opened<dyn Files + '_>,
    strategy: Strategy,
    registry: Option<&dyn Registry>,
) -> Result<Deduped> {
    opened.require_writable()?;
    let (graph, abilities) = (&opened.graph, opened.abilities()?);
    if opened.style.is_none() {
        return Err(binary_lockfile(abilities.lockfile).in_file(opened.files.describe(&opened.name)));
    }
    let mut warnings = opened.warnings.clone();
    let ranges = ranges::Ranges::gather(opened, registry, &mut warnings)?;
    let (packages, unexamined) = (count_packages(graph), ranges.unexamined.clone());
    let nothing = Deduped {
        merges: Vec::new(),
        removed: Vec::new(),
        packages,
        warnings,
        unexamined,
        lockfile: None,
        file: None,
    };
    let mut policy =
        Policy { strategy, moves_every_range: abilities.locks_ranges, excluded: Default::default() };
    loop {
        let merges = choose::choose(graph, &ranges, &policy);
        let kept = kept(opened, &merges);
        let listed = list(&merges, &kept);
        if listed.is_empty() {
            return Ok(nothing);
        }
        let revision = Revision::of(&kept, graph.root(), |edge| merges.target(edge));
        let (job, mut changes) = (opened.job(&revision, &NoRegistry)?, Changes::new(&opened.files));
        opened.apply(&opened.parse()?, &job, &mut changes)?;
        let (written, warnings) = opened.check(&job, &changes)?;
        let costly = if abilities.hoists { adding_copies(&merges, &written) } else { Vec::new() };
        if costly.is_empty() {
            return Ok(Deduped {
                merges: listed,
                removed: labels(graph).difference(&labels(&written)).cloned().collect(),
                packages: count_packages(&written),
                warnings: [nothing.warnings, warnings].concat(),
                lockfile: changes.read(&opened.name)?.map(|bytes| (opened.name.clone(), bytes)),
                ..nothing
            });
        }
        policy.excluded.extend(costly);
    }
}

/// `text` names the lockfile that can take its place.
pub(super) fn binary_lockfile(text: &str) -> Error {
    Error::new("binary-lockfile", "a binary lockfile is only read")
        .with_hint(format!("convert it to `{text}` first"))
}

/// All but what the merges strand. An orphan stays, and so must what it depends on.
fn kept<'g>(opened: &Opened<dyn Files + '_>, merges: &Merges<'g>) -> Kept<'g> {
    let before =
        Merges { moved: Default::default(), unmarked_peers: Default::default(), ..*merges }.reached();
    let mut kept = merges.reached();
    kept.hold(merges.graph.nodes().filter(|&node| !before.has(node)), |edge| merges.installs(edge));
    opened.complete(&mut kept, |edge| merges.installs(edge));
    kept
}

/// The merged packages that a tree then needs more copies of, or, if it grows for all that, whose dependencies it does.
fn adding_copies<'g>(merges: &Merges<'g>, written: &Graph) -> Vec<&'g str> {
    let mut growth: HashMap<&str, isize> = HashMap::default();
    written.nodes().for_each(|node| *growth.entry(node.name()).or_default() += 1);
    merges.graph.nodes().for_each(|node| *growth.entry(node.name()).or_default() -= 1);
    let has_grown = |name: &str| growth.get(name).is_some_and(|&copies| copies > 0);
    let targets = merges.moved.values().map(|&id| merges.graph.node(id));
    let mut costly: Vec<&str> = targets.clone().map(Node::name).filter(|name| has_grown(name)).collect();
    if costly.is_empty() && written.nodes().len() > merges.graph.nodes().len() {
        let brings_copies = |target: &Node<'_>| target.dependencies().any(|edge| has_grown(edge.to().name()));
        let has_culprit = targets.clone().any(|target| brings_copies(&target));
        costly.extend(targets.filter(|target| !has_culprit || brings_copies(target)).map(Node::name));
    }
    costly
}

fn labels(graph: &Graph) -> BTreeSet<String> {
    graph.nodes().filter(|node| !node.source().is_local()).map(|node| node.to_string()).collect()
}

impl Deduped {
    /// The lockfile's name and its new bytes; `None` if nothing changes.
    pub fn lockfile(&self) -> Option<(&str, &[u8])> {
        self.lockfile.as_ref().map(|(name, bytes)| (&**name, &**bytes))
    }

    /// Replaces the lockfile, atomically, if anything changes.
    ///
    /// # Errors
    /// `changed` if it is no longer as it was read, and `io` if it cannot be written or was not read from a disk.
    pub fn commit(&self) -> Result<()> {
        let Some((_, new)) = self.lockfile() else { return Ok(()) };
        let (path, old) =
            self.file.as_ref().ok_or_else(|| Error::new("io", "the project is not on a disk"))?;
        transaction::replace(path, old, new)
    }
}

fn list<'g>(merges: &Merges<'g>, kept: &Kept<'g>) -> Vec<Merge> {
    let mut dependents: BTreeMap<_, BTreeSet<String>> = BTreeMap::new();
    for edge in merges.graph.edges().filter(|edge| kept.has(edge.from())) {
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
