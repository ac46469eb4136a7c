//! A project as it was at a git revision, with the policy that it had there.

use std::path::{Path, PathBuf};

use lockwright_lockfile::internal::{Folder, NPMRC, path, profile};
use lockwright_lockfile::{Error, Files, ManagerChoice, Project, Result, Selection, View, Warning};
use tempfile::TempDir;

use super::Config;
use super::config::FILE_NAME;
use crate::diff::Snapshot;

/// The files besides a manager's own `configuration` that can name a registry, a proxy or a token.
const REGISTRY_FILES: [&str; 5] = [NPMRC, ".yarnrc", "bunfig.toml", ".env", ".env.yarn"];

/// What a change is held against.
pub struct Baseline {
    /// The revision, as the user named it.
    pub revision: String,
    /// The policy at that revision, so that a change cannot loosen its own gate.
    pub config: Config,
    /// The policy's file in the working tree, if it says something else there.
    pub changed_policy: Option<String>,
    /// That the revision has no lockfile, or no policy of the name that was given.
    pub warnings: Vec<Warning>,
    /// The project at that revision.
    pub snapshot: Snapshot,
    root: PathBuf,
    selection: Selection,
}

impl Baseline {
    /// Reads `revision` of the project at `path`, which [`Project::locate_as`] takes. `REVISION...` is where
    /// `HEAD` left that revision. `policy` is the file to read in place of `lockwright.toml`.
    ///
    /// # Errors
    /// If git or either state of the policy cannot be read, or the lockfile at the revision is damaged.
    pub fn load(
        path: &Path,
        choice: ManagerChoice,
        revision: &str,
        policy: Option<&Path>,
        selection: &Selection,
    ) -> Result<Self> {
        let root = Project::locate_as(path, choice)?.root().to_owned();
        let (snapshot, mut warnings) = Snapshot::at_revision(path, choice, revision)?;
        let shown = policy
            .map_or_else(|| Folder(root.clone()).describe(FILE_NAME), |file| file.display().to_string());
        let name = policy.map_or(Ok(FILE_NAME.to_owned()), |file| from_root(&root, file))?;
        let (then, now) = (snapshot.files.read_text(&name)?, Folder(".".into()).read_text(&shown)?);
        // A policy that does not parse would stop every check after this change.
        let present = now.as_deref().map(|text| Config::parse(text, &shown)).transpose()?;
        let config = match (&then, policy) {
            (Some(text), _) => Config::parse(text, &snapshot.files.describe(&name))?,
            (None, None) => Config::default(),
            (None, Some(_)) => {
                let message =
                    format!("`{shown}` is not in the repository at `{revision}`, so it is read as it is now");
                warnings.push(Warning::new("policy-untracked", message));
                present.ok_or_else(|| Error::new("io", "there is no such file").in_file(&shown))?
            }
        };
        let [was, is] = [&then, &now].map(|text| statements(text.as_deref().unwrap_or("")));
        let changed_policy = (was != is && (then.is_some() || policy.is_none())).then_some(shown);
        let (revision, selection) = (revision.to_owned(), selection.clone());
        Ok(Self { revision, config, changed_policy, warnings, snapshot, root, selection })
    }

    /// That the policy has changed, if it has. `check` says so in a finding instead.
    pub fn policy_warning(&self) -> Option<Warning> {
        let (file, revision) = (self.changed_policy.as_ref()?, &self.revision);
        Some(Warning::new(
            "policy-changed",
            format!("`{file}` has changed, and counts as it was at `{revision}`"),
        ))
    }

    /// The text that a file had at the revision, if it was in the repository.
    ///
    /// # Errors
    /// If git cannot read it.
    pub fn text_of(&self, file: &Path) -> Result<Option<String>> {
        self.snapshot.files.read_text(&from_root(&self.root, file)?)
    }

    /// The part of the old graph that the selection means; `None` if that did not exist.
    pub fn view(&self) -> Option<View<'_>> {
        let graph = &self.snapshot.graph;
        graph.lockfile().and_then(|_| graph.select(&self.selection).ok())
    }

    /// A copy of the files that say which registry to ask as they were at the revision, if they are otherwise in
    /// the project at `root`. A change could else name a registry that vouches for it, and send a token there.
    ///
    /// # Errors
    /// If a file cannot be read or copied.
    pub fn registry_settings(&self, root: &Path, view: &View<'_>) -> Result<Option<TempDir>> {
        let lockfiles = [view.graph(), &self.snapshot.graph].into_iter().filter_map(|graph| graph.lockfile());
        let own = lockfiles.flat_map(|lockfile| profile(lockfile.manager).configuration);
        let (now, mut then, mut is_changed) = (Folder(root.to_owned()), Vec::new(), false);
        for name in REGISTRY_FILES.iter().chain(own) {
            let [was, is] = [&*self.snapshot.files, &now].map(|files| files.read(name));
            let [was, is] = [was?, is?];
            is_changed |= without_returns(was.as_deref()) != without_returns(is.as_deref());
            then.extend(was.map(|bytes| (name, bytes)));
        }
        if !is_changed {
            return Ok(None);
        }
        let folder =
            tempfile::tempdir().map_err(|cause| Error::io(std::env::temp_dir().display(), &cause))?;
        for (name, bytes) in then {
            let file = folder.path().join(name);
            std::fs::write(&file, bytes).map_err(|cause| Error::io(file.display(), &cause))?;
        }
        Ok(Some(folder))
    }
}

/// Git may have changed the line endings.
fn without_returns(bytes: Option<&[u8]>) -> Vec<u8> {
    bytes.unwrap_or_default().iter().copied().filter(|&byte| byte != b'\r').collect()
}

/// The lines of a policy that are neither empty nor comments.
fn statements(text: &str) -> Vec<&str> {
    text.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with('#')).collect()
}

/// The way from `root` to `file`. The file itself may be gone, or be a link that the change planted.
fn from_root(root: &Path, file: &Path) -> Result<String> {
    let absolute = std::path::absolute(file).map_err(|cause| Error::io(file.display(), &cause))?;
    let root = root.canonicalize().map_err(|cause| Error::io(root.display(), &cause))?;
    // Links are followed only as far as the way leads to the project, or to a folder above it.
    let shared = absolute.ancestors().skip(1).find_map(|above| {
        let real = above.canonicalize().ok().filter(|real| root.starts_with(real))?;
        Some((root.strip_prefix(real).ok()?.components().count(), absolute.strip_prefix(above).ok()?))
    });
    let (levels, rest) = shared.unwrap_or((0, &absolute));
    let way = PathBuf::from_iter(std::iter::repeat_n("..", levels)).join(rest);
    Ok(path::join(".", &way.to_string_lossy().replace('\\', "/")))
}
