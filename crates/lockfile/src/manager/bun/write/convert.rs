//! What Bun needs besides the lockfile when a project is converted to it.

use super::{row, settings};
use crate::manager::Conventions;
use crate::manager::common::root_manifest::ROOT as MANIFEST;
use crate::project::Changes;
use crate::revision::hoist::ROOT;
use crate::revision::hoist::bun::Generation;
use crate::revision::{Job, Package};
use crate::settings::Loss;
use crate::{Result, path};

pub(super) fn write_settings(
    job: &Job<'_>,
    generation: Generation,
    project: &mut Changes<'_>,
    losses: &mut Vec<Loss>,
) -> Result<()> {
    settings::write(job, generation, project, losses)?;
    job.revision.workspaces().try_for_each(|(id, workspace)| prepare(job, id, workspace, project))
}

/// Under version 1, Bun installs a monorepo without hoisting, which breaks what counts on that.
pub(super) fn config_version(job: &Job<'_>) -> &'static str {
    let is_isolated = Conventions::of(job.source).isolates;
    let kept = job.source.source_text().get(..80).is_some_and(|head| head.contains("\"configVersion\": 1"));
    if is_isolated || kept || job.revision.workspaces().count() == 1 { "1" } else { "0" }
}

/// Gives a workspace's manifest what Bun demands: a name, and `link:` ranges that look like paths.
fn prepare(job: &Job<'_>, id: usize, workspace: &Package, project: &mut Changes<'_>) -> Result<()> {
    let folder = workspace.path().unwrap_or(".");
    let file = path::join(folder, MANIFEST);
    if id != ROOT && workspace.name.is_empty() {
        let name = folder.replace('/', "-").to_lowercase();
        job.note(format!("named the workspace in `{folder}` `{name}`, since Bun needs a name"));
        project.set(&file, &["name"], name)?;
    }
    for dependency in &workspace.dependencies {
        if let Some(target) = dependency.range.strip_prefix("link:").filter(|target| !target.starts_with('.'))
        {
            let range = format!("link:{}", row::explicitly_relative(target));
            project.set(&file, &[dependency.kind.manifest_field(), &dependency.name], range)?;
        }
    }
    Ok(())
}
