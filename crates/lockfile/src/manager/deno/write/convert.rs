//! What Deno needs in the manifests when a project is converted to it.

use foldhash::{HashMap, HashSet};

use super::apply::Required;
use super::settings::{self, MANIFEST};
use super::workspace;
use crate::project::Changes;
use crate::revision::peers::Instance;
use crate::revision::{Dependency, Facts, Id, Job, Origin, Package};
use crate::settings::Loss;
use crate::syntax::Data;
use crate::{Kind, Result, path};

/// What each workspace requires, once its manifest says that in a way that Deno understands.
pub(super) fn requirements<'a>(
    job: &Job<'a>,
    instances: &[Instance<'_>],
    linked: &[&str],
    project: &mut Changes<'_>,
    losses: &mut Vec<Loss>,
) -> Result<Vec<(Id, Vec<Required<'a>>)>> {
    report_unsupported(job, losses);
    let mut required = Vec::new();
    for (_, workspace) in job.revision.workspaces() {
        let mut own = Vec::new();
        for dependency in &workspace.dependencies {
            let is_locked = dependency.to.is_some_and(|to| !instances[to].id.is_empty());
            own.extend(require(job, workspace, dependency, is_locked, project, losses)?);
        }
        required.push(own);
    }
    pin_contested_ranges(job, &mut required, project)?;
    if !linked.is_empty() {
        let (file, _) = settings::configuration(project, ".")?;
        let folders = linked
            .iter()
            .map(|folder| if folder.starts_with("..") { (*folder).into() } else { format!("./{folder}") });
        project.set(&file, &["links"], Data::list(folders))?;
        job.note(format!("`{}` is asked for by version and listed under `links` in {file}, so that Deno installs its dependencies", linked.join("`, `")));
    }
    Ok(required.into_iter().enumerate().collect())
}

/// Deno installs the dependencies of a folder only if `links` puts it in the place of a published package.
pub(super) fn linked_folders<'a>(job: &Job<'a>) -> Vec<&'a str> {
    let packages = &job.revision.packages;
    let needed_by_packages: HashSet<Id> = packages
        .iter()
        .filter(|package| !package.is_workspace())
        .flat_map(|package| &package.dependencies)
        .filter_map(|dependency| dependency.to)
        .collect();
    let is_linked = |(id, package): &(Id, &Package)| {
        matches!(package.origin, Origin::Directory { .. })
            && (!package.dependencies.is_empty() || needed_by_packages.contains(id))
            && !package.name.is_empty()
            && crate::semver::is_version(&package.version)
    };
    packages.iter().enumerate().filter(is_linked).filter_map(|(_, package)| package.path()).collect()
}

pub(super) fn is_lockable(package: &Package, linked: &[&str]) -> bool {
    match &package.origin {
        Origin::Registry { .. } => true,
        Origin::Tarball { url } => url.starts_with("http") && crate::semver::is_version(&package.version),
        Origin::Directory { path, .. } => linked.contains(&&**path),
        _ => false,
    }
}

fn report_unsupported(job: &Job<'_>, losses: &mut Vec<Loss>) {
    let (resolution, linked) = (job.revision, linked_folders(job));
    for rule in job.settings.overrides.iter().filter(|rule| !settings::can_override(rule)) {
        let message = format!("Deno cannot override `{}` with `{}`", rule.package, rule.range);
        losses.push(
            Loss::new("override", message, "override it with a published version")
                .excusing(&rule.package.name),
        );
    }
    for dependent in &resolution.packages {
        for dependency in dependent.dependencies.iter().filter(|dependency| !dependency.bundled) {
            let Some(package) =
                dependency.to.map(|to| &resolution[to]).filter(|package| !is_lockable(package, &linked))
            else {
                continue;
            };
            let (what, remedy) = match &package.origin {
                Origin::Git { .. } => {
                    ("from git", "publish it to a registry, or check it out as a workspace")
                }
                Origin::Tarball { .. } => ("from a local archive", "unpack it, and depend on the folder"),
                Origin::Directory { linked: false, .. } if !package.dependencies.is_empty() => {
                    ("with its dependencies", "give its package.json a name and a version")
                }
                _ if dependent.is_workspace() => continue,
                _ => ("from the project's own folders", "depend on a published version"),
            };
            let message = format!("Deno cannot install `{}` of `{dependent}` {what}", dependency.name);
            losses.push(Loss::new("source", message, remedy).excusing(&dependency.name));
        }
    }
}

/// Makes the manifest declare a dependency in a way that Deno understands.
fn require<'a>(
    job: &Job<'_>,
    workspace: &Package,
    dependency: &'a Dependency,
    is_locked: bool,
    project: &mut Changes<'_>,
    losses: &mut Vec<Loss>,
) -> Result<Option<Required<'a>>> {
    let (name, manifest) = (&*dependency.name, path::join(workspace.path().unwrap_or("."), MANIFEST));
    let package = dependency.to.map(|to| &job.revision[to]);
    let mut field = dependency.kind.manifest_field();
    if dependency.kind == Kind::Optional {
        let runs_anywhere =
            |facts: &Facts| facts.os.is_empty() && facts.cpu.is_empty() && facts.libc.is_empty();
        let moves = package
            .is_some_and(|package| runs_anywhere(&package.facts) && (is_locked || package.path().is_some()));
        let (fate, remedy) = match moves {
            true => ("becomes a required one", "remove it from `dependencies` if you can do without it"),
            false => ("is left out", "add it to `dependencies` where its platform is in use"),
        };
        let message = format!("Deno ignores `optionalDependencies`, so `{name}` of `{workspace}` {fate}");
        losses.push(Loss::new("optional-dependency", message, remedy).excusing(name));
        if !moves {
            return Ok(None);
        }
        project.unset(&manifest, &[field, name])?;
        field = Kind::Production.manifest_field();
        project.set(&manifest, &[field, name], &dependency.range)?;
    }
    let Some((package, to)) = package.zip(dependency.to).filter(|_| is_locked) else { return Ok(None) };
    // A catalog holds only plain ranges for Deno, and a folder or address is asked for by its version.
    let range = match job.settings.in_catalog(name, &dependency.range) {
        _ if !matches!(package.origin, Origin::Registry { .. }) => exact_range(name, package),
        Some(range) if range.contains(':') => range.to_owned(),
        _ => dependency.range.clone(),
    };
    let names_package = |requirement: &String| requirement.starts_with(&format!("npm:{}@", package.name));
    let range = if workspace::of_dependency(name, &range, job.settings).as_ref().is_some_and(names_package) {
        range
    } else {
        exact_range(name, package)
    };
    if range != dependency.range {
        project.set(&manifest, &[field, name], &range)?;
    }
    if let Origin::Tarball { url } = &package.origin {
        let message = format!(
            "Deno takes no address as a range, so only the lockfile says that `{name}` comes from {url}"
        );
        losses.push(Loss::new("source", message, "publish it to a registry").excusing(name));
    }
    Ok(workspace::of_dependency(name, &range, job.settings).map(|requirement| Required {
        name,
        requirement,
        to,
    }))
}

fn exact_range(name: &str, package: &Package) -> String {
    if name == package.name {
        package.version.clone()
    } else {
        format!("npm:{}@{}", package.name, package.version)
    }
}

/// Deno has one version for a requirement in the whole project. A workspace that had another asks for it exactly.
fn pin_contested_ranges(
    job: &Job<'_>,
    required: &mut [Vec<Required<'_>>],
    project: &mut Changes<'_>,
) -> Result<()> {
    let mut versions: HashMap<String, &str> = HashMap::default();
    for ((_, workspace), own) in job.revision.workspaces().zip(required) {
        let manifest = path::join(workspace.path().unwrap_or("."), MANIFEST);
        for Required { name, requirement, to } in own {
            let package = &job.revision[*to];
            if *versions.entry(requirement.clone()).or_insert(&package.version) == package.version {
                continue;
            }
            let (range, data) = (exact_range(name, package), project.data(&manifest)?);
            for field in ["dependencies", "devDependencies"]
                .into_iter()
                .filter(|field| data.at(&[field]).get(name).is_some())
            {
                project.set(&manifest, &[field, name], &range)?;
            }
            job.note(format!("`{workspace}` now asks for `{package}` exactly, since Deno has one version for `{requirement}`"));
            *requirement = format!("npm:{}@{}", package.name, package.version);
        }
    }
    Ok(())
}
