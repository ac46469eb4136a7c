//! From which commit to which a git repository locked the wanted packages.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::path::Path;

use lockwright_lockfile::internal::{Files, MemoryFiles, lockfile_names};
use lockwright_lockfile::{Graph, Manager, Result, Warning};
use lockwright_report::diff::git::Repository;

use super::commits::{self, Commit, Line};
use super::head::{Within, split};
use super::hits::{self, Hit, Trail};
use super::rows;
use crate::Filter;
use crate::answer::{Answer, Place};
use crate::discover::SKIPPED_FOLDERS;
use crate::summary::{PassedOver, Searched};
use crate::table::Cell;
use crate::wanted::{Match, Wanted};

/// For some formats it tells production from development, so a change to it can change a hit.
const MANIFEST: &str = "package.json";

/// Searches the past of a folder with all that was ever below it, or of one lockfile.
pub(super) fn search(start: &Path, wanted: &Wanted, filter: &Filter, answer: &mut Answer) -> Result<()> {
    let anywhere = |name| format!(":(glob)**/{name}");
    let (folder, only) = match (start.parent(), start.file_name()) {
        (Some(parent), Some(name)) if start.is_file() => {
            (Path::new(".").join(parent), Some(name.to_string_lossy()))
        }
        _ => (start.to_owned(), None),
    };
    let mut pathspecs = match &only {
        Some(name) => vec![format!(":(literal){name}")],
        None => {
            lockfile_names().map(|(_, name)| name).filter(|name| filter.admits(name)).map(anywhere).collect()
        }
    };
    pathspecs.push(anywhere(MANIFEST));

    let repository = Repository::open(&folder)?;
    answer.searched.push(Searched::History);
    if repository.run(&["rev-parse", "--is-shallow-repository"])?.trim() == "true" {
        let message =
            "the clone is shallow, so a part of its past is missing; `git fetch --unshallow` gets it";
        answer.pass_over(PassedOver::ShallowPast, Warning::new("shallow-clone", message));
    }
    let lines = commits::lines(&repository, &pathspecs)?;
    let mut search = Search {
        repository: &repository,
        folder: &folder,
        wanted,
        filter,
        answer,
        suspects: BTreeSet::new(),
    };
    lines.iter().for_each(|line| search.follow(line));
    Ok(())
}

/// The commits of one line through which a hit stays as it is.
pub(super) struct Period<'l> {
    line: &'l Line,
    first: usize,
    /// The commit after the last, which is past the line's end if none removes the hit.
    end: usize,
}

impl Period<'_> {
    fn commits(&self) -> [Option<&Commit>; 3] {
        [self.first, self.end - 1, self.end].map(|position| self.line.commits.get(position))
    }

    pub fn cells(&self) -> impl Iterator<Item = Cell<'_>> {
        let cells = |commit: Option<_>| commit.map_or([Cell::Null; 2], Commit::cells);
        std::iter::once(self.line.branch.as_deref().into()).chain(self.commits().into_iter().flat_map(cells))
    }
}

impl Commit {
    fn cells(&self) -> [Cell<'_>; 2] {
        [Cell::Text(&self.id), Cell::Text(&self.date)]
    }
}

impl fmt::Display for Period<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "on {}", self.line.branch.as_deref().unwrap_or("a merged branch"))?;
        for (words, commit) in [" from", " to", ", gone in"].into_iter().zip(self.commits()) {
            match commit {
                Some(Commit { id, date, .. }) => write!(f, "{words} {id:.10} ({date})")?,
                None => write!(f, ", its last commit")?,
            }
        }
        Ok(())
    }
}

struct Search<'s> {
    repository: &'s Repository,
    folder: &'s Path,
    wanted: &'s Wanted,
    filter: &'s Filter,
    answer: &'s mut Answer,
    /// The lockfiles that have had a wanted package on the lines so far, which a branch may have kept.
    suspects: BTreeSet<&'s str>,
}

/// The hits of one lockfile at one commit.
#[derive(Default)]
struct State {
    manager: Option<Manager>,
    hits: BTreeMap<Hit, Trail>,
    /// Whether a wanted package is locked, selected or not.
    has_wanted: bool,
}

/// How a hit began.
struct Beginning {
    commit: usize,
    manager: Option<Manager>,
    trail: Trail,
    /// A deleted branch got it from another line, whose period covers it.
    is_inherited: bool,
}

impl<'s> Search<'s> {
    fn follow(&mut self, line: &'s Line) {
        // By lockfile. One is here for as long as it has a wanted package.
        let mut open: BTreeMap<&str, BTreeMap<Hit, Beginning>> = BTreeMap::new();
        let mut ended = Vec::new();
        for (position, commit) in line.commits.iter().enumerate() {
            let mut lockfiles = affected(commit, open.keys().copied());
            if position == 0 && line.branch.is_some() {
                lockfiles.extend(&self.suspects);
            }
            for lockfile in lockfiles {
                self.answer.place = self.place(lockfile, None);
                // What a broken revision locks is not known, so its periods go on.
                let Ok(state) = self.state(&commit.id, lockfile).map_err(|error| self.answer.fail(error))
                else {
                    continue;
                };
                let mut hits = open.remove(lockfile).unwrap_or_default();
                let gone = hits.extract_if(.., |hit, _| !state.hits.contains_key(hit));
                ended.extend(gone.map(|(hit, beginning)| (lockfile, position, hit, beginning)));
                let mut inherited = None;
                for (hit, trail) in state.hits {
                    hits.entry(hit).or_insert_with_key(|hit| {
                        let inherited =
                            inherited.get_or_insert_with(|| self.inherited(line, commit, lockfile));
                        let is_inherited = inherited.contains(hit);
                        Beginning { commit: position, manager: state.manager, trail, is_inherited }
                    });
                }
                if state.has_wanted {
                    open.insert(lockfile, hits);
                    self.suspects.insert(lockfile);
                }
            }
        }
        for (lockfile, hits) in open {
            ended.extend(
                hits.into_iter().map(|(hit, beginning)| (lockfile, line.commits.len(), hit, beginning)),
            );
        }
        let mut periods: BTreeMap<_, Vec<(Hit, Trail)>> = BTreeMap::new();
        for (lockfile, end, hit, Beginning { commit, manager, trail, is_inherited }) in ended {
            if !is_inherited {
                periods.entry((lockfile, commit, end, manager)).or_default().push((hit, trail));
            }
        }
        for ((lockfile, first, end, manager), hits) in periods {
            self.answer.place = self.place(lockfile, manager);
            rows::write_period(self.answer, &hits, &Period { line, first, end });
        }
    }

    /// The hits that `commit` has from elsewhere. A branch that still exists answers for all that it has.
    fn inherited(&mut self, line: &Line, commit: &Commit, lockfile: &str) -> BTreeSet<Hit> {
        let parents = commit.parents.iter().take(if line.branch.is_some() { 0 } else { usize::MAX });
        // A parent that is broken is reported on its own line.
        parents
            .filter_map(|parent| self.state(parent, lockfile).ok())
            .flat_map(|state| state.hits.into_keys())
            .collect()
    }

    fn state(&mut self, commit: &str, lockfile: &str) -> Result<State> {
        let (folder, name) = split(lockfile);
        let project = Within { files: &self.repository.at(commit)?, folder };
        let Some(bytes) = project.read(name)? else { return Ok(State::default()) };
        // Most revisions have nothing that is wanted, which the lockfile shows without the manifests.
        let alone = Graph::from_files(&MemoryFiles::from_iter([(name, bytes)]), name);
        if self.filter.workspaces.is_empty()
            && alone.is_ok_and(|graph| graph.nodes().all(|node| self.wanted.matches(node) == Match::No))
        {
            return Ok(State::default());
        }
        let graph = Graph::from_files_as(&project, name, self.filter.manager)?;
        let has_wanted = graph.nodes().any(|node| self.wanted.matches(node) != Match::No);
        let mut state =
            State { manager: graph.lockfile().map(|file| file.manager), has_wanted, ..State::default() };
        if let Some(selection) = self.filter.for_graph(&graph, &mut self.answer.matched_workspaces)? {
            let hits =
                hits::locked(&graph, self.wanted, &selection, |warning| self.answer.warn_once(warning));
            state.hits.extend(hits.map_err(|error| error.in_file(project.describe(name)))?);
        }
        Ok(state)
    }

    fn place(&self, lockfile: &str, manager: Option<Manager>) -> Place {
        let (folder, name) = split(lockfile);
        Place { lockfile: Some(name.to_owned()), manager, ..Place::folder(&self.folder.join(folder)) }
    }
}

/// The lockfiles that `commit` changes, and those among `watched` whose manifests it changes.
fn affected<'c>(commit: &'c Commit, watched: impl Iterator<Item = &'c str>) -> BTreeSet<&'c str> {
    let is_searched = |file: &&str| !file.split('/').any(|part| SKIPPED_FOLDERS.contains(&part));
    let changed = commit.changed.iter().map(String::as_str).filter(is_searched);
    let (manifests, mut lockfiles): (BTreeSet<_>, BTreeSet<_>) =
        changed.partition(|file| split(file).1 == MANIFEST);
    let is_above = |lockfile: &str, manifest: &str| {
        manifest.starts_with(&lockfile[..lockfile.len() - split(lockfile).1.len()])
    };
    lockfiles
        .extend(watched.filter(|lockfile| manifests.iter().any(|manifest| is_above(lockfile, manifest))));
    lockfiles
}
