//! What `merge` needs of git: a conflict's sides, and the setting of a merge driver.

use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use lockwright_lockfile::edit::Sides;
use lockwright_lockfile::internal::{atomic, parallel};
use lockwright_lockfile::{Error, Files, Folder, Project, Result};

const DRIVER: &str = "lockwright";

fn git(folder: &Path, args: &[&str]) -> std::io::Result<Output> {
    Command::new("git").arg("-C").arg(folder).args(args).stdin(Stdio::null()).output()
}

fn succeeded(output: std::io::Result<Output>) -> Result<Vec<u8>> {
    match output.map_err(|error| Error::new("git", format!("git cannot be run: {error}")))? {
        output if output.status.success() => Ok(output.stdout),
        output => Err(Error::new("git", String::from_utf8_lossy(&output.stderr).trim())),
    }
}

/// The sides of the project's lockfile: from git's index or, failing that, from its conflict markers.
/// `None` if it has no conflict.
///
/// # Errors
/// `merge-conflict` if one side has deleted it, or its markers do not pair up.
pub fn conflict(project: &Project) -> Result<Option<Sides>> {
    let (root, name) = (project.root(), project.lockfile_name());
    let files = Folder::new(root);
    // Outside a repository, or without git, there are only the markers.
    let listing = succeeded(git(root, &["--literal-pathspecs", "ls-files", "--unmerged", "--", name]))
        .unwrap_or_default();
    let listing = String::from_utf8_lossy(&listing);
    let blob = |stage: &str| {
        let mut lines = listing.lines().map(|line| line.split_whitespace().collect::<Vec<_>>());
        let id = lines.find(|words| words.get(2) == Some(&stage)).map(|words| words[1]);
        // With its filters, a blob has the line ends that the working tree would have.
        id.map(|id| succeeded(git(root, &["cat-file", "--filters", &format!("--path={name}"), id])))
            .transpose()
    };
    let (base, (ours, theirs)) = parallel::join(|| blob("1"), || parallel::join(|| blob("2"), || blob("3")));
    let sides = match [base?, ours?, theirs?] {
        [base, Some(ours), Some(theirs)] => Ok(Some(Sides::new(base, ours, theirs))),
        [None, None, None] => Sides::from_markers(files.read(name)?.unwrap_or_default()),
        _ => Err(Error::new("merge-conflict", "one side has deleted the lockfile")
            .with_hint("decide which manager the project uses, and then lock it")),
    };
    sides.map_err(|error| error.in_file(files.describe(name)))
}

/// Makes `lockwright merge` this clone's merge driver for the project's lockfile. Returns the attributes file.
/// <https://git-scm.com/docs/gitattributes#_defining_a_custom_merge_driver>
///
/// # Errors
/// `git` outside a repository, and `io` if the file cannot be written.
pub fn install_driver(project: &Project) -> Result<PathBuf> {
    let root = project.root();
    for (key, value) in
        [("name", "Lockwright's merge of lockfiles"), ("driver", "lockwright merge --driver %O %A %B -- %P")]
    {
        succeeded(git(root, &["config", "--local", &format!("merge.{DRIVER}.{key}"), value]))?;
    }
    let (file, line) = (
        root.join(".gitattributes"),
        format!("/{} merge={DRIVER}", project.lockfile_name().replace(' ', "[[:space:]]")),
    );
    let mut bytes = Folder::new(root).read(".gitattributes")?.unwrap_or_default();
    if !String::from_utf8_lossy(&bytes).lines().any(|known| known.trim() == line) {
        bytes.extend(bytes.last().is_some_and(|&last| last != b'\n').then_some(b'\n'));
        bytes.extend(format!("{line}\n").bytes());
        atomic::write(&file, &bytes)?;
    }
    Ok(file)
}

/// Leaves in `ours` what git's own merge would have left there.
///
/// # Errors
/// `git` if it cannot be run.
#[doc(hidden)]
pub fn mark_conflicts(base: &Path, ours: &Path, theirs: &Path) -> Result<()> {
    let labels = ["merge-file", "-L", "ours", "-L", "base", "-L", "theirs", "--"];
    // Its exit code counts the conflicts.
    let run = Command::new("git").args(labels).args([ours, base, theirs]).status();
    run.map(drop).map_err(|error| Error::new("git", format!("git cannot be run: {error}")))
}
