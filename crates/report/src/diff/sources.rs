//! From the arguments of `diff` to its two graphs.

use std::path::Path;

use lockwright_lockfile::internal::{Builder, Files, path};
use lockwright_lockfile::{Error, Graph, Project, Result, Selection, Warning};

use super::git::Repository;
use super::{Diff, compare};

/// The two graphs of a comparison.
pub struct Sides {
    old: Graph,
    new: Graph,
    /// Those of both, each once.
    pub warnings: Vec<Warning>,
}

impl Sides {
    /// A workspace that is selected alone may be missing from one side, which then counts as empty.
    pub fn compare(&self, selection: &Selection, names_one_workspace: bool) -> Result<Diff> {
        let nothing = Builder::new("").finish(None);
        let is_absent = |error: &Error| error.code() == "unknown-workspace";
        let (old, new) = match (self.old.select(selection), self.new.select(selection)) {
            (Err(error), Ok(new)) if is_absent(&error) && names_one_workspace => (nothing.all(), new),
            (Ok(old), Err(error)) if is_absent(&error) && names_one_workspace => (old, nothing.all()),
            (old, new) => (old?, new?),
        };
        Ok(compare(&old, &new))
    }
}

/// Each argument is a path, `-`, `REVISION` or `REVISION:PATH`; the first may be `A..B` or `A...B`.
///
/// A plain revision means the project that the other argument names, or else the current one.
pub fn load_sides(
    old: Option<&str>,
    new: Option<&str>,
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
    let mut loader = Loader { anchor, warnings: Vec::new() };
    let (old, new) = match (old, new) {
        (Operand::Stdin, Operand::Stdin) => return Err(Error::new("usage", "only one side can be `-`")),
        (Operand::Revision(range), Operand::Path(_)) if is_range(range) => loader.range(range)?,
        _ => (loader.load(old, &stdin)?, loader.load(new, &stdin)?),
    };
    if old.lockfile().is_none() && new.lockfile().is_none() {
        return Err(Error::new("no-lockfile", "neither side has a lockfile"));
    }
    let mut warnings = loader.warnings;
    for warning in old.warnings().iter().chain(new.warnings()) {
        if !warnings.contains(warning) {
            warnings.push(warning.clone());
        }
    }
    Ok(Sides { old, new, warnings })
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
    anchor: &'a str,
    warnings: Vec<Warning>,
}

impl Loader<'_> {
    fn load(&mut self, operand: Operand<'_>, stdin: impl Fn() -> Result<Vec<u8>>) -> Result<Graph> {
        let revision = match operand {
            Operand::Stdin => {
                return Graph::from_bytes(stdin()?).map_err(|error| error.in_file("standard input"));
            }
            Operand::Path(path) => return Graph::load(path),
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

    fn range(&mut self, range: &str) -> Result<(Graph, Graph)> {
        let (old, rest) = range.split_once("..").unwrap_or((range, ""));
        let new = Some(rest.trim_start_matches('.')).filter(|new| !new.is_empty()).unwrap_or("HEAD");
        if !rest.starts_with('.') {
            return Ok((self.at(old)?, self.at(new)?));
        }
        let repository = self.project()?.0;
        repository.at(old).and(repository.at(new))?;
        let base = repository.run(&["merge-base", "--end-of-options", old, new]).map_err(|_| {
            Error::new("git", format!("`{old}` and `{new}` have no commit in common"))
                .with_hint("in a shallow clone, fetch more history")
        })?;
        Ok((self.at(base.trim())?, self.at(new)?))
    }

    /// The anchor's repository, and its lockfile's name if the anchor is that file.
    fn project(&self) -> Result<(Repository, Option<String>)> {
        match Project::locate(self.anchor) {
            Ok(project) => {
                let name = Path::new(self.anchor).is_file().then(|| project.lockfile_name().to_owned());
                Ok((Repository::open(project.root())?, name))
            }
            Err(error) if error.code() == "no-lockfile" => {
                Ok((Repository::open(Path::new(self.anchor))?, None))
            }
            Err(error) => Err(error),
        }
    }

    fn at(&mut self, revision: &str) -> Result<Graph> {
        let (repository, name) = self.project()?;
        let files = repository.at(revision)?;
        let name = match name {
            Some(name) => files.file_id(&name)?.map(|_| name),
            None => files.lockfile()?.map(|(name, guess)| {
                self.warnings.extend(guess);
                name.to_owned()
            }),
        };
        let Some(name) = name else {
            let message = format!("`{}` has no lockfile, and counts as empty", files.describe("."));
            self.warnings.push(Warning::new("no-lockfile", message));
            return Ok(Builder::new("").finish(None));
        };
        Graph::from_files(&files, &name)
    }

    /// As in git, the path starts at the top of the repository unless it starts with a dot.
    fn named(&mut self, revision: &str, wanted: &str) -> Result<Graph> {
        let is_relative = wanted == "." || wanted.starts_with("./") || wanted.starts_with("../");
        let mut repository = Repository::open(Path::new("."))?;
        repository.enter(wanted, !is_relative);
        if repository.at(revision)?.file_id(".")?.is_some() {
            repository.enter("..", false);
            return Graph::from_files(&repository.at(revision)?, wanted.rsplit('/').next().unwrap_or(wanted));
        }
        let graph = repository.at(revision)?.load()?;
        graph.ok_or_else(|| {
            Error::new("no-lockfile", "there is no lockfile").in_file(format!("{revision}:{wanted}"))
        })
    }
}
