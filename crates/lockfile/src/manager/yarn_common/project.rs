//! The fields of the manifests that both generations of Yarn read alike.

use super::{MANIFEST, RESOLUTIONS, manifest_of};
use crate::project::Changes;
use crate::revision::{Dependency, Job, Origin};
use crate::settings::{Loss, Settings};
use crate::syntax::Data;
use crate::{Kind, Result, path};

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

/// Yarn reads the manifests of the project's own folders, and stops at a dependency that it cannot resolve,
/// even an optional one. So those that nothing can supply are taken out if they are optional.
pub(crate) fn settle_unlocked(
    job: &Job<'_>,
    project: &mut Changes<'_>,
    losses: &mut Vec<Loss>,
) -> Result<()> {
    for package in &job.revision.packages {
        let (Origin::Workspace { path: folder } | Origin::Directory { path: folder, linked: false }) =
            &package.origin
        else {
            continue;
        };
        let file = manifest_of(folder);
        for Dependency { name, range, kind, .. } in package.dependencies.iter().filter(|own| own.to.is_none())
        {
            let cause = format!(
                "Yarn stops at `{name}@{range}` in `{file}`, which is neither locked nor in the registry"
            );
            let loss = if *kind == Kind::Optional && path::is_inside(folder) {
                for field in [Kind::Optional, Kind::Production].map(Kind::manifest_field) {
                    project.unset(&file, &[field, name])?;
                }
                Loss::new(
                    "unlocked",
                    format!("{cause}; it is removed"),
                    "declare it again once it is published",
                )
            } else {
                Loss::new("unlocked", cause, "publish it, or remove the dependency")
            };
            losses.push(loss.excusing(name));
        }
    }
    Ok(())
}
