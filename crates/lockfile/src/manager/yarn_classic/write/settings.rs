//! Between the neutral settings and the manifests with `.yarnrc`.

use crate::Result;
use crate::manager::yarn_common::{MANIFEST, manifest_of, project};
use crate::project::Changes;
use crate::revision::{Job, Package, Revision};
use crate::settings::{Loss, Selector, Settings};

/// Yarn 1 passes over a workspace without a name or a version, and stops at a name that a registry would
/// refuse. So [`write`] gives it these.
pub(super) fn identity(workspace: &Package) -> (String, &str) {
    let is_legal = |character: char| character.is_ascii_alphanumeric() || "-_.!~*'()".contains(character);
    let mend =
        |part: &str| part.trim_start_matches(['@', '.']).replace(|character| !is_legal(character), "-");
    let name = match workspace.name.strip_prefix('@').and_then(|name| name.split_once('/')) {
        Some((scope, name)) => format!("@{}/{}", mend(scope), mend(name)),
        None if workspace.name.is_empty() => mend(workspace.path().unwrap_or_default()),
        None => mend(&workspace.name),
    };
    (name, if workspace.version.is_empty() { "0.0.0" } else { &workspace.version })
}

/// All but `resolutions`, which are worked out with the lockfile.
pub(super) fn write(job: &Job<'_>, files: &mut Changes<'_>, losses: &mut Vec<Loss>) -> Result<()> {
    project::write_workspaces(files, &job.settings.workspaces)?;
    let root = files.data(MANIFEST)?;
    if root.get("workspaces").is_some() && !root.at(&["private"]).is_true() {
        files.set(MANIFEST, &["private"], true)?;
        job.note("the root is now `private`, since Yarn 1 has workspaces only in a private project");
    }
    for (id, workspace) in job.revision.workspaces() {
        let (file, (name, version)) = (manifest_of(workspace.path().unwrap_or(".")), identity(workspace));
        if name != workspace.name {
            files.set(&file, &["name"], &name)?;
            job.note(format!("`{file}` now has the name `{name}`, since Yarn 1 needs a valid one"));
        }
        if version != workspace.version && id != Revision::ROOT {
            files.set(&file, &["version"], version)?;
            job.note(format!("`{file}` now has the version {version}, since Yarn 1 needs one"));
        }
    }
    losses.extend(unwanted_scripts(job));
    Ok(())
}

fn unwanted_scripts(job: &Job<'_>) -> Option<Loss> {
    let Settings { trusted_builds, denied_builds, .. } = job.settings;
    let is_blocked = |package: &&Package| {
        let is_in = |list: &[String]| list.iter().any(|own| Selector::parse(own).name == package.name);
        is_in(denied_builds) || trusted_builds.as_deref().is_some_and(|trusted| !is_in(trusted))
    };
    let scripted =
        job.revision.packages.iter().filter(|own| own.facts.has_install_script && !own.is_workspace());
    let names: Vec<String> = scripted.filter(is_blocked).map(|package| format!("`{package}`")).collect();
    let message = format!("Yarn 1 runs every install script, and so also those of {}", names.join(", "));
    (!names.is_empty())
        .then(|| Loss::new("trusted-builds", message, "put `ignore-scripts true` in `.yarnrc` to run none"))
}
