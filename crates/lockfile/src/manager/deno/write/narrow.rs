//! The configuration of a pruned project.

use super::settings::{self, MANIFEST};
use crate::project::{Changes, Files};
use crate::revision::{Job, Package, Revision};
use crate::syntax::Data;
use crate::{Result, path};

/// Lists the kept members, and brings along the import maps and linked folders that configurations name.
pub(super) fn narrow(job: &Job<'_>, out: &mut Changes<'_>) -> Result<()> {
    let (workspaces, moves) =
        (job.revision.workspaces().map(|(_, workspace)| workspace), &job.revision.moves);
    let (old_file, old_root) = settings::configuration(job.files, ".")?;
    if let Some(folder) = job.old_path(&job.revision[Revision::ROOT]).filter(|_| !moves.is_empty()) {
        become_root(job, folder, (&old_file, &old_root), out)?;
    }
    let (file, _) = settings::configuration(out, ".")?;
    if old_root.get("workspace").is_some() {
        let members = Data::list(
            workspaces.clone().skip(1).filter_map(Package::path).map(|folder| format!("./{folder}")),
        );
        if members.is_empty() {
            out.unset(&file, &["workspace"])?
        } else {
            out.set(&file, members_key(job, &old_root), members)?
        }
    }
    let mut needed: Vec<String> = Vec::new();
    for folder in old_root.at(&["links"]).texts() {
        job.need(folder);
        needed.extend([MANIFEST, "deno.json", "deno.jsonc"].map(|name| path::join(folder, name)));
    }
    for folder in workspaces.filter_map(|workspace| job.old_path(workspace)) {
        let (_, configuration) = settings::configuration(job.files, folder)?;
        needed.extend(
            configuration.at(&["importMap"]).as_str().map(|import_map| path::join(folder, import_map)),
        );
    }
    for file in needed.iter().filter(|file| path::is_inside(file)) {
        if let (Some(bytes), None) = (job.files.read(file)?, out.read(&job.revision.moves.path(file))?) {
            out.write(&job.revision.moves.path(file), bytes);
        }
    }
    Ok(())
}

fn members_key(job: &Job<'_>, old_root: &Data) -> &'static [&'static str] {
    if job.revision.moves.is_empty() { settings::members_key(old_root) } else { &["workspace"] }
}

/// Gives the new root its own configuration, with what members inherit from the old root's.
fn become_root(
    job: &Job<'_>,
    folder: &str,
    (old_file, old_root): (&str, &Data),
    out: &mut Changes<'_>,
) -> Result<()> {
    let (own_file, own) = settings::configuration(job.files, folder)?;
    if own == Data::Null || folder == "." {
        return Ok(());
    }
    let file = job.revision.moves.path(&own_file);
    if file != old_file {
        out.remove(old_file);
    }
    let moved = |target: &str| match target.starts_with('.') {
        true => format!(
            "./{}{}",
            job.revision.moves.path(&path::join(".", target)),
            if target.ends_with('/') { "/" } else { "" }
        ),
        false => target.to_owned(),
    };
    for (name, target) in
        old_root.at(&["imports"]).pairs().filter(|(name, _)| own.at(&["imports"]).get(name).is_none())
    {
        out.set(&file, &["imports", name], moved(target))?;
    }
    for (option, value) in old_root.at(&["compilerOptions"]).entries() {
        if own.at(&["compilerOptions"]).get(option).is_none() {
            out.set(&file, &["compilerOptions", option], value.clone())?;
        }
    }
    for field in
        ["nodeModulesDir", "vendor", "unstable", "scopes", "links", "allowScripts", "catalog", "catalogs"]
    {
        if let Some(value) = old_root.get(field) {
            out.set(&file, &[field], value.clone())?;
        }
    }
    Ok(())
}
