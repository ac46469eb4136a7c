//! Keys and affected workspaces as text and JSON, and as the input of other tools.

use std::fmt;
use std::io::{self, Write};

use lockwright_lockfile::{Error, Result};
use serde_json::json;

use super::{Affected, Keys, Reason, ReasonKind, Workspace};
use crate::escape::terminal;

/// A program that runs tasks in the workspaces that its `--filter` arguments select.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Runner {
    /// pnpm.
    Pnpm,
    /// Turborepo.
    Turbo,
}

impl Keys {
    /// Writes one line for each workspace: its key and its path.
    ///
    /// # Errors
    /// Those of `out`.
    pub fn write_text(&self, out: &mut impl Write) -> io::Result<()> {
        self.workspaces.iter().try_for_each(|key| writeln!(out, "{}  {}", key.hash, terminal(&key.path)))
    }

    /// Writes the keys as JSON: `schema`, then the fields of this type.
    ///
    /// # Errors
    /// Those of `out`.
    pub fn write_json(&self, out: &mut impl Write) -> io::Result<()> {
        crate::json::write_versioned(out, self)
    }
}

impl Affected {
    /// Writes one line for each affected workspace, its path and the reason, and nothing if there is none.
    ///
    /// # Errors
    /// Those of `out`.
    pub fn write_text(&self, out: &mut impl Write) -> io::Result<()> {
        let paths: Vec<_> = self.workspaces.iter().map(|workspace| terminal(&workspace.path)).collect();
        let width = paths.iter().map(|path| path.chars().count()).max().unwrap_or(0).min(60);
        for (path, workspace) in paths.iter().zip(&self.workspaces) {
            writeln!(out, "{path:width$}  {}", terminal(&workspace.reason.to_string()))?;
        }
        Ok(())
    }

    /// Writes the workspaces as JSON: `schema`, then the fields of this type.
    ///
    /// # Errors
    /// Those of `out`.
    pub fn write_json(&self, out: &mut impl Write) -> io::Result<()> {
        crate::json::write_versioned(out, self)
    }

    /// Writes a matrix for GitHub Actions on one line, with a `path` and a `name` for each job.
    ///
    /// # Errors
    /// Those of `out`.
    pub fn write_github_matrix(&self, out: &mut impl Write) -> io::Result<()> {
        let jobs: Vec<_> =
            self.workspaces.iter().map(|it| json!({ "name": it.name, "path": it.path })).collect();
        writeln!(crate::json::Escaped(out), "{}", json!({ "include": jobs }))
    }

    /// The arguments that make `runner` select these workspaces. A shell splits none of them.
    ///
    /// Without any filter a runner would select everything, so no workspace gives one that matches nothing.
    ///
    /// # Errors
    /// `unknown-workspace` if neither the name nor the path of a workspace can be written as a plain filter.
    pub fn filters(&self, runner: Runner) -> Result<Vec<String>> {
        if self.workspaces.is_empty() {
            let nothing: &[&str] = if runner == Runner::Turbo { &["!*"] } else { &["!*", "!./**"] };
            return Ok(nothing.iter().map(|filter| format!("--filter={filter}")).collect());
        }
        self.workspaces.iter().map(|workspace| self.filter(workspace, runner)).collect()
    }

    fn filter(&self, Workspace { path, name, .. }: &Workspace, runner: Runner) -> Result<String> {
        if path == "." {
            // pnpm 9 runs no script of a root that a filter names.
            Ok(if runner == Runner::Turbo { "--filter=//" } else { "--workspace-root" }.to_owned())
        } else if is_plain(name) && !name.starts_with('.') && self.shared_names.binary_search(name).is_err() {
            Ok(format!("--filter={name}"))
        } else if is_plain(path) {
            Ok(format!("--filter={{./{path}}}"))
        } else {
            let message = format!("neither the name nor the path of the workspace `{path}` makes a filter");
            Err(Error::new("unknown-workspace", message)
                .with_hint("give it a name that no other workspace has"))
        }
    }
}

/// Whether the text means only itself, both to a shell and in a filter.
fn is_plain(text: &str) -> bool {
    !text.is_empty()
        && !text.contains("...")
        && text.chars().all(|it| it.is_alphanumeric() || "@/._-".contains(it))
}

/// As in `glue 2.0.0 → 2.1.0, through tinsel`.
impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let package = self.package.as_deref().unwrap_or("a dependency");
        let [old, new] =
            [&self.old, &self.new].map(|it| it.as_ref().map_or(String::new(), |it| format!(" {it}")));
        match self.kind {
            ReasonKind::NewWorkspace => write!(f, "new workspace"),
            ReasonKind::Added => write!(f, "{package}{new} added"),
            ReasonKind::Removed => write!(f, "{package}{old} removed"),
            ReasonKind::Changed if old == new => write!(f, "{package}{new} changed"),
            ReasonKind::Changed => write!(f, "{package}{old} →{new}"),
            ReasonKind::Hash => write!(f, "{package}{new} has another hash"),
            ReasonKind::Patch => write!(f, "{package}{new} is patched differently"),
        }?;
        self.via.iter().try_for_each(|via| write!(f, ", through {via}"))
    }
}
