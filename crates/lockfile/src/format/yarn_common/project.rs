//! The fields of the manifests that both generations of Yarn read alike.

use super::{MANIFEST, RESOLUTIONS};
use crate::Result;
use crate::convert::{Job, Loss, Origin, Settings};
use crate::edit::{Changes, Data};

const WORKSPACES: &str = "workspaces";

pub(crate) fn clear(project: &mut Changes<'_>) -> Result<()> {
    project.unset(MANIFEST, &[WORKSPACES])?;
    project.unset(MANIFEST, &[RESOLUTIONS])
}

pub(crate) fn write_workspaces(project: &mut Changes<'_>, globs: &[String]) -> Result<()> {
    if Settings::workspaces_in(&project.data(MANIFEST)?) == globs {
        return Ok(());
    }
    project.set(MANIFEST, &[WORKSPACES], Data::list(globs))
}

pub(crate) fn write_resolutions(project: &mut Changes<'_>, rules: Vec<(String, String)>) -> Result<()> {
    if rules.is_empty() {
        return project.unset(MANIFEST, &[RESOLUTIONS]);
    }
    project.set(MANIFEST, &[RESOLUTIONS], Data::map(rules))
}

/// Yarn reads the manifests of the project's own folders, and resolves whatever the lockfile lacks anew.
pub(crate) fn unlocked(job: &Job<'_>) -> impl Iterator<Item = Loss> {
    let own = job.resolution.packages.iter().filter(|package| {
        matches!(package.origin, Origin::Workspace { .. } | Origin::Directory { linked: false, .. })
    });
    own.flat_map(|package| {
        package.dependencies.iter().filter(|dependency| dependency.to.is_none()).map(move |dependency| {
            let name = &dependency.name;
            let message =
                format!("`{package}` declares `{name}`, which is not locked, and Yarn cannot leave it out");
            Loss::new("unlocked", message, "run `yarn install` once, or remove the dependency").excusing(name)
        })
    })
}
