//! From the arguments of `diff` and `affected` to the two states of a project that they compare.

use std::path::Path;

use lockwright_lockfile::internal::{
    Builder, Files, Folder, Located, MemoryFiles, locate_in, path, read_located,
};
use lockwright_lockfile::{Error, Graph, ManagerChoice, Project, Result, Selection, View, Warning};

use super::git::Repository;
use super::{Diff, project};
use crate::affected::{self, Affected};

/// A project in one state: in a folder, at a git revision, or as a lockfile on its own.
pub struct Snapshot {
    /// Empty, and without a [`lockfile`](Graph::lockfile), for a revision that has none.
    pub graph: Graph,
    /// The files around the lockfile, in the same state.
    pub files: Box<dyn Files>,
    /// Whether the lockfile was named, and not found in a project.
    pub(super) is_one_file: bool,
}

impl Snapshot {
    /// The project that `path` names in the working tree, as it was at `revision`. `REVISION...` is where
    /// `HEAD` left that revision. The warning says that it had no lockfile.
    pub fn at_revision(path: &Path, choice: ManagerChoice, revision: &str) -> Result<(Self, Vec<Warning>)> {
        let mut loader = Loader { anchor: path, choice, warnings: Vec::new() };
        let snapshot = match revision.strip_suffix("...") {
            Some(branch) => loader.at(&loader.merge_base(branch, "HEAD")?)?,
            None => loader.at(revision)?,
        };
        Ok((snapshot, loader.warnings))
    }

    /// The project that `path` names in the working tree.
    pub fn at_path(path: &Path, choice: ManagerChoice) -> Result<Self> {
        let project = Project::locate_as(path, choice)?;
        let files = Box::new(Folder(project.root().to_owned()));
        Ok(Self { graph: project.load()?, files, is_one_file: path.is_file() })
    }

    /// The project whose root `files` are.
    pub fn of_files(files: Box<dyn Files>, choice: ManagerChoice) -> Result<Self> {
        let located = locate_in(&*files, choice)?;
        Self::read(files, &located, choice, false)
    }

    fn read(
        files: Box<dyn Files>,
        located: &Located,
        choice: ManagerChoice,
        is_one_file: bool,
    ) -> Result<Self> {
        Ok(Self { graph: read_located(&*files, located, choice)?, files, is_one_file })
    }
}

/// The two states of a comparison.
pub struct Sides {
    old: Snapshot,
    new: Snapshot,
    /// Stands in for a side that lacks the selected workspace.
    nothing: Graph,
    /// Those of both, each once.
    pub warnings: Vec<Warning>,
    /// What was assumed about either.
    pub notes: Vec<Warning>,
}

impl Sides {
    /// `warnings` come before those of the two graphs.
    pub fn new(old: Snapshot, new: Snapshot, warnings: &[Warning]) -> Self {
        let warnings = distinct([warnings, old.graph.warnings(), new.graph.warnings()].concat());
        let notes = distinct([old.graph.notes(), new.graph.notes()].concat());
        Self { old, new, nothing: empty_graph(), warnings, notes }
    }

    /// What changed in the selected part.
    pub fn compare(&self, selection: &Selection, names_one_workspace: bool) -> Result<Diff> {
        let (old, new) = self.select(selection, names_one_workspace)?;
        project::compare(&self.old, &self.new, [&old, &new], selection)
    }

    /// Which of the selected workspaces the change affects.
    pub fn affected(&self, selection: &Selection, names_one_workspace: bool) -> Result<Affected> {
        let (old, new) = self.select(selection, names_one_workspace)?;
        affected::compare((&old, &*self.old.files), (&new, &*self.new.files))
    }

    /// A workspace that is selected alone may be missing from one side, which then counts as empty.
    fn select(&self, selection: &Selection, names_one_workspace: bool) -> Result<(View<'_>, View<'_>)> {
        let may_lack = |error: &Error| names_one_workspace && error.code() == "unknown-workspace";
        Ok(match (self.old.graph.select(selection), self.new.graph.select(selection)) {
            (Err(error), Ok(new)) if may_lack(&error) => (self.nothing.all(), new),
            (Ok(old), Err(error)) if may_lack(&error) => (old, self.nothing.all()),
            (old, new) => (old?, new?),
        })
    }
}

fn empty_graph() -> Graph {
    Builder::new("").finish(None)
}

/// Each argument is a path, `-`, `REVISION` or `REVISION:PATH`; the first may be `A..B` or `A...B`.
///
/// A plain revision means the project that the other argument names, or else the current one.
pub fn load_sides(
    old: Option<&str>,
    new: Option<&str>,
    choice: ManagerChoice,
    stdin: impl Fn() -> Result<Vec<u8>>,
) -> Result<Sides> {
    let (first, second) = (old.map(Operand::parse).transpose()?, new.map(Operand::parse).transpose()?);
    let here = Operand::Path(".");
    let (old, new) = match (first, second) {
        (None, _) => (Operand::Revision("HEAD"), here),
        (Some(path @ Operand::Path(_)), None) => (Operand::Revision("HEAD"), path),
        (Some(old), new) => (old, new.unwrap_or(here)),
    };
    let anchor = [new, old].into_iter().find_map(Operand::path).unwrap_or(".");
    let mut loader = Loader { anchor: Path::new(anchor), choice, warnings: Vec::new() };
    let (old, new) = match (old, new) {
        (Operand::Stdin, Operand::Stdin) => return Err(Error::new("usage", "only one side can be `-`")),
        (Operand::Revision(range), Operand::Path(_)) if is_range(range) => loader.range(range)?,
        _ => (loader.load(old, &stdin)?, loader.load(new, &stdin)?),
    };
    if old.graph.lockfile().is_none() && new.graph.lockfile().is_none() {
        return Err(Error::new("no-lockfile", "neither side has a lockfile"));
    }
    Ok(Sides::new(old, new, &loader.warnings))
}

fn distinct(mut warnings: Vec<Warning>) -> Vec<Warning> {
    let mut said = foldhash::HashSet::default();
    warnings.retain(|warning| said.insert(warning.message().to_owned()));
    warnings
}

#[derive(Clone, Copy)]
enum Operand<'a> {
    Stdin,
    Path(&'a str),
    Revision(&'a str),
}

impl<'a> Operand<'a> {
    fn parse(text: &'a str) -> Result<Self> {
        if text == "-" {
            return Ok(Self::Stdin);
        }
        let is_plainly_a_path = text.starts_with('.') && !is_range(text) || path::is_absolute(text);
        if is_plainly_a_path {
            return Ok(Self::Path(text));
        } else if !Path::new(text).exists() {
            return Ok(Self::Revision(text));
        }
        if Repository::open(Path::new(".")).is_ok_and(|repository| repository.at(text).is_ok()) {
            return Err(Error::new("usage", format!("`{text}` is both a path and a revision"))
                .with_hint(format!("write `./{text}` for the path, or `{text}:` for the revision")));
        }
        Ok(Self::Path(text))
    }

    fn path(self) -> Option<&'a str> {
        if let Self::Path(path) = self { Some(path) } else { None }
    }
}

fn is_range(text: &str) -> bool {
    text.contains("..") && !text.starts_with('.') && !text.contains(':')
}

struct Loader<'a> {
    /// The path whose project a plain revision means.
    anchor: &'a Path,
    choice: ManagerChoice,
    warnings: Vec<Warning>,
}

impl Loader<'_> {
    fn load(&mut self, operand: Operand<'_>, stdin: impl Fn() -> Result<Vec<u8>>) -> Result<Snapshot> {
        let revision = match operand {
            Operand::Stdin => {
                let graph = Graph::from_bytes_as(stdin()?, self.choice)
                    .map_err(|error| error.in_file("standard input"))?;
                return Ok(Snapshot { graph, files: Box::new(MemoryFiles::default()), is_one_file: true });
            }
            Operand::Path(path) => return Snapshot::at_path(Path::new(path), self.choice),
            Operand::Revision(revision) => revision,
        };
        let loaded = match revision.split_once(':') {
            Some((revision, "")) => self.at(revision),
            Some((revision, path)) => self.named(revision, path),
            None => self.at(revision),
        };
        loaded.map_err(|error| match error.code() {
            "git" | "unknown-revision" if revision != "HEAD" && error.file().is_none() => {
                let message = format!("`{revision}` is no file or folder, and {}", error.message());
                Error::new(error.code(), message)
                    .with_hint(error.hint().unwrap_or("name two paths to compare"))
            }
            _ => error,
        })
    }

    fn range(&mut self, range: &str) -> Result<(Snapshot, Snapshot)> {
        let (old, rest) = range.split_once("..").unwrap_or((range, ""));
        let new = Some(rest.trim_start_matches('.')).filter(|new| !new.is_empty()).unwrap_or("HEAD");
        if !rest.starts_with('.') {
            return Ok((self.at(old)?, self.at(new)?));
        }
        Ok((self.at(&self.merge_base(old, new)?)?, self.at(new)?))
    }

    fn merge_base(&self, old: &str, new: &str) -> Result<String> {
        let repository = self.project()?.0;
        repository.at(old).and(repository.at(new))?;
        let base = repository.run(&["merge-base", "--end-of-options", old, new]).map_err(|_| {
            Error::new("git", format!("`{old}` and `{new}` have no commit in common"))
                .with_hint("in a shallow clone, fetch more history")
        })?;
        Ok(base.trim().to_owned())
    }

    /// The anchor's repository, and its lockfile's name if the anchor is that file.
    fn project(&self) -> Result<(Repository, Option<String>)> {
        match Project::locate_as(self.anchor, self.choice) {
            Ok(project) => {
                let name = self.anchor.is_file().then(|| project.lockfile_name().to_owned());
                Ok((Repository::open(project.root())?, name))
            }
            Err(error) if error.code() == "no-lockfile" => Ok((Repository::open(self.anchor)?, None)),
            Err(error) => Err(error),
        }
    }

    fn at(&mut self, revision: &str) -> Result<Snapshot> {
        let (repository, name) = self.project()?;
        let files = repository.at(revision)?;
        let is_one_file = name.is_some();
        let located = match name {
            Some(name) => files.file_id(&name)?.map(|_| Located::at(name)),
            None => files.lockfile_as(self.choice)?,
        };
        let Some(located) = located else {
            let message = format!("`{}` has no lockfile, and counts as empty", files.describe("."));
            self.warnings.push(Warning::new("no-lockfile", message));
            return Ok(Snapshot {
                graph: empty_graph(),
                files: repository.into_files(revision)?,
                is_one_file,
            });
        };
        Snapshot::read(repository.into_files(revision)?, &located, self.choice, is_one_file)
    }

    /// As in git, the path starts at the top of the repository unless it starts with a dot.
    fn named(&mut self, revision: &str, wanted: &str) -> Result<Snapshot> {
        let is_relative = wanted == "." || wanted.starts_with("./") || wanted.starts_with("../");
        let mut repository = Repository::open(Path::new("."))?;
        repository.enter(wanted, !is_relative);
        if repository.at(revision)?.file_id(".")?.is_some() {
            repository.enter("..", false);
            let located = Located::at(wanted.rsplit('/').next().unwrap_or(wanted));
            return Snapshot::read(repository.into_files(revision)?, &located, self.choice, true);
        }
        let Some(located) = repository.at(revision)?.lockfile_as(self.choice)? else {
            return Err(
                Error::new("no-lockfile", "there is no lockfile").in_file(format!("{revision}:{wanted}"))
            );
        };
        Snapshot::read(repository.into_files(revision)?, &located, self.choice, false)
    }
}
