//! Between the neutral settings and `.yarnrc.yml` with the root's manifest.

use std::borrow::Cow;
use std::collections::BTreeSet;

use super::RC;
use super::packages::{admits_workspace, git_repository};
use crate::manager::common::extensions::{self, Addition, Extension};
use crate::manager::yarn_common::{MANIFEST, project, redeclare};
use crate::project::Changes;
use crate::revision::{Dependency, Job, Origin, Package, Revision, Target};
use crate::settings::Setting;
use crate::spec::split_name;
use crate::syntax::Data;
use crate::{Graph, Manager, Result};

/// Settings, with the release that first knows them.
const NEWER_SETTINGS: [(&str, u32, u32); 11] = [
    ("cacheMigrationMode", 4, 0),
    ("enableConstraintsChecks", 4, 0),
    ("enableHardenedMode", 4, 0),
    ("enableOfflineMode", 4, 0),
    ("injectEnvironmentFiles", 4, 0),
    ("taskPoolConcurrency", 4, 0),
    ("taskPoolMode", 4, 0),
    ("npmPublishProvenance", 4, 9),
    ("npmMinimalAgeGate", 4, 10),
    ("npmPreapprovedPackages", 4, 10),
    ("approvedGitRepositories", 4, 14),
];

/// What Yarn's own package extensions add to a package, as parts of a manifest.
pub(super) fn built_in_dependencies(target: Target, name: &str, version: &str) -> Vec<Data> {
    const NEW_IN_YARN_4: [&str; 2] = ["eslint-import-resolver-vite", "notistack"];
    let applies = |own: &&Extension<'_>| {
        own.addition == Addition::Dependency
            && extensions::satisfies_with_prereleases(version, own.versions)
            && (target.since(4, 0) || !NEW_IN_YARN_4.contains(&name))
    };
    extensions::built_in(name)
        .iter()
        .filter(applies)
        .map(|own| Data::map([("dependencies", Data::map([(own.name, own.range)]))]))
        .collect()
}

/// The range that a manifest has after [`write`]: Yarn takes a workspace's path from the root.
pub(super) fn declared<'d>(
    resolution: &Revision,
    package: &Package,
    dependency: &'d Dependency,
) -> Cow<'d, str> {
    let Dependency { name, range, to, .. } = dependency;
    let target =
        to.map(|to| &resolution[to]).filter(|_| package.is_workspace() && range.starts_with("workspace:"));
    match target.map(|target| (target, &target.origin)) {
        Some((target, Origin::Workspace { path })) if !admits_workspace(name, range, target, path) => {
            if *name == target.name { "workspace:*".into() } else { format!("workspace:{path}").into() }
        }
        _ => range.into(),
    }
}

/// All but `resolutions`, which are worked out with the lockfile.
pub(super) fn write(job: &Job<'_>, files: &mut Changes<'_>) -> Result<()> {
    let settings = job.settings;
    project::write_workspaces(files, &settings.workspaces)?;
    write_ranges(job, files)?;
    let rc = files.data(RC)?;
    write_layout(job, &rc, files)?;
    for catalog in settings.catalogs.iter().filter(|catalog| !catalog.entries.is_empty()) {
        let keys: &[&str] =
            if catalog.name == "default" { &["catalog"] } else { &["catalogs", &catalog.name] };
        files.set(RC, keys, catalog.to_data())?;
    }
    for (selector, fields) in &settings.extensions {
        let selector =
            if split_name(selector).is_some() { selector.clone() } else { format!("{selector}@*") };
        files.set(RC, &["packageExtensions", &selector], extension(fields))?;
    }
    for Setting { name: scope, value: address, .. } in &settings.registries {
        let scoped = scope.strip_prefix('@').map(|scope| ["npmScopes", scope, "npmRegistryServer"]);
        let keys = scoped.as_ref().map_or(&["npmRegistryServer"][..], |keys| keys);
        if rc.at(keys).is_empty() {
            files.set(RC, keys, address.trim_end_matches('/'))?;
        }
    }
    write_permissions(job, files)
}

/// How packages are stored and linked.
fn write_layout(job: &Job<'_>, rc: &Data, files: &mut Changes<'_>) -> Result<()> {
    let (version, is_modern) = (lockfile_version(job.source), job.target.since(4, 0));
    if version.is_none() && rc.get("nodeLinker").is_none() {
        files.set(RC, &["nodeLinker"], "node-modules")?;
    }
    // The default has changed, and a project may have its cache under version control.
    if is_modern && version.is_some_and(|version| version < 8) && rc.get("enableGlobalCache").is_none() {
        files.set(RC, &["enableGlobalCache"], false)?;
    }
    for (key, ..) in NEWER_SETTINGS.into_iter().filter(|&(_, major, minor)| !job.target.since(major, minor)) {
        if rc.get(key).is_some() {
            files.unset(RC, &[key])?;
            job.note(format!("`{key}` is removed from `{RC}`, since {} stops at it", job.target));
        }
    }
    if is_modern {
        return files.unset(RC, &["compressionLevel"]);
    }
    files.set(RC, &["compressionLevel"], Data::Number("0".into()))
}

/// Nothing for a lockfile that is not berry's.
pub(super) fn lockfile_version(graph: &Graph) -> Option<u32> {
    graph.lockfile().filter(|lockfile| lockfile.manager == Manager::YarnBerry)?.version.parse().ok()
}

/// Yarn refuses a field that it does not know, and has no optional dependencies here.
fn extension(fields: &Data) -> Data {
    let added = ["dependencies", "optionalDependencies"].map(|field| fields.at(&[field]).entries()).concat();
    let peers =
        ["peerDependencies", "peerDependenciesMeta"].map(|field| (field, fields.at(&[field]).clone()));
    Data::map(
        [("dependencies", Data::Map(added))].into_iter().chain(peers).filter(|(_, value)| !value.is_empty()),
    )
}

fn write_ranges(job: &Job<'_>, files: &mut Changes<'_>) -> Result<()> {
    let resolution = job.revision;
    for (_, workspace) in resolution.workspaces() {
        for dependency in &workspace.dependencies {
            let range = declared(resolution, workspace, dependency);
            if range != dependency.range {
                redeclare(
                    files,
                    workspace.path().unwrap_or("."),
                    &dependency.name,
                    &dependency.range,
                    &range,
                )?;
            }
        }
    }
    Ok(())
}

fn write_permissions(job: &Job<'_>, files: &mut Changes<'_>) -> Result<()> {
    let (settings, is_wary) = (job.settings, job.target.since(4, 14));
    let runs_all = settings.trusted_builds.is_none();
    if runs_all == is_wary {
        files.set(RC, &["enableScripts"], runs_all)?;
    }
    let trusted = settings.trusted_builds.iter().flatten().map(|name| (name, true));
    for (name, built) in trusted.chain(settings.denied_builds.iter().map(|name| (name, false))) {
        files.set(MANIFEST, &["dependenciesMeta", name, "built"], built)?;
    }
    let dependencies = job.revision.packages.iter().flat_map(|package| &package.dependencies);
    let repositories = dependencies.filter_map(|dependency| match &job.revision[dependency.to?].origin {
        Origin::Git { repository, .. } => {
            Some(git_repository(&dependency.effective, repository).trim_start_matches("git+").to_owned())
        }
        _ => None,
    });
    let repositories: BTreeSet<String> = repositories.collect();
    if !is_wary || repositories.is_empty() || files.data(RC)?.get("approvedGitRepositories").is_some() {
        return Ok(());
    }
    files.set(RC, &["approvedGitRepositories"], Data::list(repositories))
}
