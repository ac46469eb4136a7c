//! Deno's project settings, in `deno.json` and the root's `package.json`.

use super::requirement;
use crate::manager::common::npmrc::Npmrc;
use crate::project::{Changes, Files};
use crate::revision::Job;
use crate::settings::Override;
use crate::syntax::Data;
use crate::{Result, path};

pub(super) const MANIFEST: &str = "package.json";

/// The path and content of a folder's configuration file; `deno.json` and null if it has none.
pub(super) fn configuration(files: &dyn Files, folder: &str) -> Result<(String, Data)> {
    let [plain, commented] = ["deno.json", "deno.jsonc"].map(|name| path::join(folder, name));
    let file =
        if files.read(&plain)?.is_none() && files.read(&commented)?.is_some() { commented } else { plain };
    let data = Data::read(files, &file)?;
    Ok((file, data))
}

/// The keys of the list of members in a configuration.
pub(super) fn members_key(configuration: &Data) -> &'static [&'static str] {
    if matches!(configuration.at(&["workspace"]), Data::Map(_)) {
        &["workspace", "members"]
    } else {
        &["workspace"]
    }
}

/// `deno.json` stays as it is: it configures the runtime too, and no other manager reads it.
pub(super) fn clear(project: &mut Changes<'_>) -> Result<()> {
    ["workspaces", "catalog", "catalogs", "overrides"]
        .into_iter()
        .try_for_each(|field| project.unset(MANIFEST, &[field]))
}

pub(super) fn write(job: &Job<'_>, project: &mut Changes<'_>) -> Result<()> {
    let (settings, (file, configuration)) = (job.settings, configuration(project, ".")?);
    let has_own = |fields: &[&str]| fields.iter().any(|field| configuration.get(field).is_some());
    let members = Data::list(settings.workspaces.iter().filter(|_| !has_own(&["workspace"])));
    if !settings.catalogs.is_empty() && !has_own(&["catalog", "catalogs"]) {
        project.set(MANIFEST, &["workspaces"], Data::map([("packages", members)]))?;
        for catalog in &settings.catalogs {
            let name = &catalog.name;
            let keys: &[&str] = if name == "default" {
                &["workspaces", "catalog"]
            } else {
                &["workspaces", "catalogs", name]
            };
            project.set(MANIFEST, keys, catalog.to_data())?;
        }
    } else if !members.is_empty() {
        project.set(MANIFEST, &["workspaces"], members)?;
    }
    let overrides = nested_overrides(&settings.overrides);
    if !overrides.is_empty() {
        project.set(MANIFEST, &["overrides"], overrides)?;
    }
    // Deno runs no script that is not listed.
    let scripted = job
        .revision
        .packages
        .iter()
        .filter(|package| package.facts.has_install_script && package.path().is_none());
    let is_trusted = |name: &&String| {
        settings.trusted_builds.as_ref().is_none_or(|trusted| trusted.contains(name))
            && !settings.denied_builds.contains(name)
    };
    let mut allowed: Vec<_> =
        scripted.map(|package| &package.name).filter(is_trusted).map(|name| format!("npm:{name}")).collect();
    allowed.sort_unstable();
    allowed.dedup();
    if !allowed.is_empty() && !has_own(&["allowScripts"]) {
        match settings.trusted_builds {
            Some(_) => project.set(&file, &["allowScripts"], Data::list(allowed))?,
            // Nobody has vouched for these, so the choice is the user's.
            None => job.note(format!(
                "Deno runs the install scripts of `{}` only once they are under `allowScripts` in {file}",
                allowed.join("`, `")
            )),
        }
    }
    Npmrc::add_registries(project, &settings.registries)
}

/// The overrides in npm's form. Deno has no rule that removes a dependency, or replaces it by a folder.
fn nested_overrides(rules: &[Override]) -> Data {
    let mut groups: Vec<(String, Vec<(String, &str)>)> = Vec::new();
    for rule in rules.iter().filter(|rule| can_override(rule)) {
        let (outer, inner) = match rule.parents.last() {
            Some(parent) => (parent.to_string(), rule.package.to_string()),
            None => (rule.package.to_string(), ".".into()),
        };
        match groups.iter_mut().find(|group| group.0 == outer) {
            Some((_, known)) if known.iter().any(|known| known.0 == inner) => {}
            Some((_, known)) => known.push((inner, &rule.range)),
            None => groups.push((outer, vec![(inner, &rule.range)])),
        }
    }
    Data::map(groups.into_iter().map(|(outer, inner)| match &inner[..] {
        [(dot, range)] if dot == "." => (outer, Data::from(*range)),
        _ => (outer, Data::map(inner)),
    }))
}

pub(super) fn can_override(rule: &Override) -> bool {
    rule.range != "-" && requirement::of_dependency(&rule.package.name, &rule.range).is_some()
}
