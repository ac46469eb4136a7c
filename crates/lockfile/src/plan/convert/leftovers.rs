//! What still belongs to the old manager after a conversion. These are the user's to change.

use std::collections::BTreeSet;

use super::Report;
use crate::project::{Changes, Files, MANIFEST};
use crate::{Graph, Manager, Node, Result, path};

/// Files that build or deploy a project, in its root.
const WORKFLOW_FILES: [&str; 12] = [
    ".circleci/config.yml",
    ".devcontainer/devcontainer.json",
    ".gitlab-ci.yml",
    ".travis.yml",
    "Jenkinsfile",
    "Makefile",
    "azure-pipelines.yml",
    "bitbucket-pipelines.yml",
    "lerna.json",
    "netlify.toml",
    "turbo.json",
    "vercel.json",
];

/// Folders in which every file is such a one.
const WORKFLOW_FOLDERS: [&str; 4] = [".buildkite", ".forgejo/workflows", ".github/workflows", ".husky"];

/// Something of the old manager's that a conversion leaves as it is.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Leftover {
    /// Scripts of a manifest that call the old manager, or name its lockfile.
    #[non_exhaustive]
    Scripts {
        /// From the project's root, as are the other paths.
        manifest: String,
        /// The keys in its `scripts`.
        names: Vec<String>,
    },
    /// A workflow, a Dockerfile or a hook that does.
    #[non_exhaustive]
    Workflow {
        /// The file.
        file: String,
        /// The lines that do.
        lines: Vec<u32>,
    },
    /// A file or folder that only the old manager uses.
    File(String),
}

/// The words by which a script shows that it is for the old manager.
pub(super) struct OldManager<'a> {
    /// `None` if the new manager has the same command.
    pub command: Option<&'a str>,
    /// `None` if the new lockfile has the same name.
    pub lockfile: Option<&'a str>,
    pub files: Vec<&'a str>,
}

impl OldManager<'_> {
    pub fn leftovers(&self, graph: &Graph, project: &Changes<'_>, old: &dyn Files) -> Result<Vec<Leftover>> {
        let mut found = Vec::new();
        let folders: BTreeSet<&str> =
            graph.workspaces().filter_map(Node::path).filter(|folder| path::is_inside(folder)).collect();
        if self.command.is_some() || self.lockfile.is_some() {
            for manifest in folders.iter().map(|folder| path::join(folder, MANIFEST)) {
                let data = project.data(&manifest)?;
                let scripts = data.at(&["scripts"]).pairs().filter(|(_, script)| self.is_named_in(script));
                let names: Vec<String> = scripts.map(|(name, _)| name.into()).collect();
                found.extend((!names.is_empty()).then_some(Leftover::Scripts { manifest, names }));
            }
            found.extend(workflows(&folders, old).into_iter().filter_map(|file| self.in_workflow(file, old)));
        }
        for &file in &self.files {
            let (parent, name) = file.rsplit_once('/').unwrap_or((".", file));
            let is_there =
                project.read(file)?.is_some() || old.folders(parent)?.iter().any(|own| own == name);
            found.extend(is_there.then(|| Leftover::File(file.into())));
        }
        Ok(found)
    }

    /// A file that cannot be read is no reason to stop a conversion.
    fn in_workflow(&self, file: String, files: &dyn Files) -> Option<Leftover> {
        let bytes = files.read(&file).ok()??;
        let text = String::from_utf8_lossy(&bytes);
        let code = text.lines().zip(1..).filter(|(line, _)| !line.trim_start().starts_with('#'));
        let lines: Vec<u32> = code.filter(|(line, _)| self.is_named_in(line)).map(|(_, line)| line).collect();
        (!lines.is_empty()).then_some(Leftover::Workflow { file, lines })
    }

    /// `npm ci`, `pnpm/action-setup` and `oven-sh/setup-bun@v2` name a manager, and `npm-run-all` does not.
    fn is_named_in(&self, text: &str) -> bool {
        let mut words = text.split(|c: char| !c.is_alphanumeric() && !"-_.".contains(c));
        words.any(|word| [self.command, self.lockfile].contains(&Some(word.trim_start_matches("setup-"))))
    }
}

/// For a caller that shows only warnings.
pub(super) fn note_scripts(leftovers: &[Leftover], old: Manager, report: &mut Report) {
    let counts =
        leftovers.iter().map(|own| if let Leftover::Scripts { names, .. } = own { names.len() } else { 0 });
    if let count @ 1.. = counts.sum::<usize>() {
        report.warn("old-scripts", format!("{count} of the manifests' scripts are still for {old}"));
    }
}

fn workflows(workspaces: &BTreeSet<&str>, files: &dyn Files) -> BTreeSet<String> {
    let mut found: BTreeSet<String> = WORKFLOW_FILES.map(Into::into).into();
    let actions = files.folders(".github/actions").unwrap_or_default();
    let actions = actions.iter().map(|action| format!(".github/actions/{action}"));
    for folder in WORKFLOW_FOLDERS.map(String::from).into_iter().chain(actions) {
        found.extend(names_in(files, &folder).map(|name| path::join(&folder, &name)));
    }
    for folder in workspaces {
        let images =
            names_in(files, folder).filter(|name| name.contains("Dockerfile") || name == "Containerfile");
        found.extend(images.map(|name| path::join(folder, &name)));
    }
    found
}

/// The regular files in a folder. Only a folder on disk can list them.
fn names_in(files: &dyn Files, folder: &str) -> impl Iterator<Item = String> + use<> {
    let entries = files.on_disk().and_then(|root| std::fs::read_dir(root.0.join(folder)).ok());
    let entries = entries.into_iter().flatten().flatten();
    let regular = entries.filter(|entry| entry.file_type().is_ok_and(|kind| kind.is_file()));
    regular.filter_map(|entry| entry.file_name().into_string().ok())
}
