//! What only some managers make of a manifest's `publishConfig`.

use super::Report;
use crate::project::{Changes, MANIFEST};
use crate::revision::{Abilities, Package, Target};
use crate::settings::Loss;
use crate::syntax::Data;
use crate::text::some_of;
use crate::{Result, path};

/// The fields that `publishConfig` replaces in the packed manifest, for the managers that do that.
/// See <https://pnpm.io/package_json#publishconfig> and <https://yarnpkg.com/configuration/manifest#publishConfig>.
const REPLACED_FIELDS: [&str; 9] =
    ["bin", "browser", "exports", "imports", "main", "module", "type", "types", "typings"];

/// Whether a package can be published.
pub(super) fn is_published(manifest: &Data) -> bool {
    !manifest.at(&["private"]).is_true() && ["name", "version"].iter().all(|key| manifest.get(key).is_some())
}

/// Keeps the members' links where they lead, and names what the target will publish differently.
pub(super) fn carry_over(
    packages: &mut [Package],
    (source, abilities): (Abilities, Abilities),
    target: Target,
    project: &mut Changes<'_>,
    report: &mut Report,
) -> Result<()> {
    let mut is_needed = vec![false; packages.len()];
    packages
        .iter()
        .flat_map(|package| &package.dependencies)
        .filter_map(|own| own.to)
        .for_each(|to| is_needed[to] = true);
    let mut replacing = Vec::new();
    for (workspace, is_needed) in packages.iter_mut().zip(is_needed).take_while(|(own, _)| own.is_workspace())
    {
        let (manifest, file) =
            (&workspace.facts.manifest, path::join(workspace.path().unwrap_or("."), MANIFEST));
        let linked = workspace.publish_directory().filter(|_| is_needed);
        let directory = manifest.at(&["publishConfig", "directory"]).as_str();
        if source.publish_directory && !abilities.publish_directory {
            let effect = match (&linked, directory) {
                (Some(folder), _) => format!("its dependents get `{workspace}` in place of `{folder}`"),
                (None, Some(folder)) if is_published(manifest) => {
                    format!("`{workspace}` is published whole, and not its folder `{folder}`")
                }
                _ => String::new(),
            };
            let message = format!("{target} ignores `publishConfig.directory` in `{file}`, so {effect}");
            let remedy = "point the manifest's `exports` and `files` into that folder";
            report
                .losses
                .extend((!effect.is_empty()).then(|| Loss::new("publish-directory", message, remedy)));
        } else if !source.publish_directory && abilities.publish_directory && linked.is_some() {
            project.set(&file, &["publishConfig", "linkDirectory"], false)?;
            let message = format!(
                "set `publishConfig.linkDirectory` to false in `{file}`, so that its dependents still get `{workspace}`"
            );
            report.warn("converted", message);
        }
        let replaces =
            REPLACED_FIELDS.iter().any(|field| manifest.at(&["publishConfig"]).get(field).is_some());
        replacing.extend((replaces && is_published(manifest)).then(|| format!("`{workspace}`")));
        if linked.is_some() {
            workspace.facts.manifest = project.data(&file)?;
        }
    }
    if source.publish_fields && !abilities.publish_fields && !replacing.is_empty() {
        let list = some_of(replacing.into_iter(), ", ");
        let message = format!(
            "{target} does not put fields such as `exports` from `publishConfig` into what it publishes: {list}"
        );
        report.warn("publish-config", message);
    }
    Ok(())
}
