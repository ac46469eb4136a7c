//! npm's settings in the root's `package.json`, but for the writing of overrides.

use super::Npmrc;
use crate::manager::common::root_manifest::{PATCHES, ROOT};
use crate::manager::npm::settings::extensions_hash;
use crate::project::Changes;
use crate::revision::{Job, Origin, Package};
use crate::settings::{Loss, Selector};
use crate::syntax::Data;
use crate::{Kind, Result};

const EXTENSIONS: &str = "packageExtensions";
const SCRIPTS: &str = "allowScripts";
const EXTENDED_FIELDS: [&str; 4] =
    ["dependencies", "optionalDependencies", "peerDependencies", "peerDependenciesMeta"];

pub(super) fn clear(project: &mut Changes<'_>) -> Result<()> {
    ["workspaces", "overrides", PATCHES, SCRIPTS, EXTENSIONS]
        .iter()
        .try_for_each(|key| project.unset(ROOT, &[key]))
}

/// Writes workspaces, patches, the policy for scripts, and registries.
pub(super) fn write(job: &Job<'_>, project: &mut Changes<'_>, losses: &mut Vec<Loss>) -> Result<()> {
    let settings = job.settings;
    if !settings.workspaces.is_empty() {
        project.set(ROOT, &["workspaces"], Data::list(&settings.workspaces))?;
    }
    // npm refuses a patch that applies to nothing.
    let mut used: Vec<usize> = job.revision.packages.iter().filter_map(|package| package.patch).collect();
    used.sort_unstable();
    for patch in used.into_iter().map(|index| &settings.patches[index]) {
        project.set(ROOT, &[PATCHES, &patch.package.to_string()], &patch.path)?;
    }
    let trusted = settings.trusted_builds.iter().flatten().map(|name| (name, true));
    let policy = Data::map(trusted.chain(settings.denied_builds.iter().map(|name| (name, false))));
    if !job.target.since(11, 0) && (settings.trusted_builds.is_some() || !policy.is_empty()) {
        let message = format!(
            "{} runs the install scripts of every package, and not only the trusted ones",
            job.target
        );
        losses.push(Loss::new(
            "build-scripts",
            message,
            "convert to npm 11 or later, or set `ignore-scripts`",
        ));
    } else if !policy.is_empty() {
        project.set(ROOT, &[SCRIPTS], policy)?;
    }
    allow_sources(job, project)?;
    Npmrc::add_registries(project, &settings.registries)
}

/// npm 12 fetches from git or from an address only if it is told that it may.
fn allow_sources(job: &Job<'_>, project: &mut Changes<'_>) -> Result<()> {
    for package in job.revision.packages.iter().filter(|_| job.target.since(12, 0)) {
        let key = match &package.origin {
            Origin::Git { .. } => "allow-git",
            Origin::Tarball { url } if !url.starts_with("file:") => "allow-remote",
            _ => continue,
        };
        if Npmrc::read(project)?.get(key).is_none() {
            job.note(format!("set `{key}=all` in `.npmrc`, without which npm does not fetch `{package}`"));
            Npmrc::add(project, key, "all")?;
        }
    }
    Ok(())
}

/// `packageExtensions` as npm takes them: no two for one package, and none that replaces a dependency.
pub(super) struct Extensions(Data);

impl Extensions {
    pub fn of(job: &Job<'_>) -> Self {
        let given = Self(Data::Map(job.settings.extensions.clone()));
        let fetched = || job.revision.packages.iter().filter(|package| package.path().is_none());
        let names = |fields: &Data, field: &str| {
            let mut names: Vec<String> =
                fields.at(&[field]).entries().iter().map(|(name, _)| name.clone()).collect();
            names.sort_unstable();
            names
        };
        let fits = |package: &Package| match &given.matching(package).collect::<Vec<_>>()[..] {
            [] => added_to(package).is_empty(),
            [(_, fields)] => {
                EXTENDED_FIELDS.iter().all(|field| names(fields, field) == names(&added_to(package), field))
            }
            _ => false,
        };
        let mut fields = given.0.entries().iter().flat_map(|(_, fields)| fields.entries());
        if !job.is_conversion()
            || fields.all(|(field, _)| EXTENDED_FIELDS.contains(&&**field)) && fetched().all(fits)
        {
            return given;
        }
        let exact = fetched().map(|package| (package.to_string(), added_to(package)));
        let exact: std::collections::BTreeMap<String, Data> =
            exact.filter(|(_, fields)| !fields.is_empty()).collect();
        Self(Data::map(exact))
    }

    fn matching(&self, package: &Package) -> impl Iterator<Item = &(String, Data)> {
        let applies = |key: &str| {
            key.starts_with(&package.name) && Selector::parse(key).matches(&package.name, &package.version)
        };
        self.0.entries().iter().filter(move |(key, _)| package.path().is_none() && applies(key))
    }

    pub fn write(&self, project: &mut Changes<'_>) -> Result<()> {
        if self.0.is_empty() { Ok(()) } else { project.set(ROOT, &[EXTENSIONS], self.0.clone()) }
    }

    /// The root's `packageExtensionsHash`.
    pub fn hash(&self) -> Option<String> {
        (!self.0.is_empty()).then(|| extensions_hash(&self.0))
    }

    /// A package's `packageExtensionsApplied`.
    pub fn applied_to(&self, package: &Package) -> Option<Data> {
        let (selector, fields) = self.matching(package).next()?;
        let names = |added: &Data| Data::list(added.entries().iter().map(|(name, _)| name));
        let fields = fields.entries().iter().map(|(field, added)| (field.as_str(), names(added)));
        Some(Data::map(fields.chain([("selector", selector.into())])))
    }
}

/// What extensions add to the package, as the fields of a manifest.
fn added_to(package: &Package) -> Data {
    let dependencies = |kind: Kind| {
        let added = package.dependencies.iter().filter(|own| own.extension && own.kind == kind);
        Data::map(added.map(|own| (&own.name, &own.range)))
    };
    let peers = package.peers.iter().filter(|peer| peer.extension);
    let optional =
        peers.clone().filter(|peer| peer.optional).map(|peer| (&peer.name, Data::map([("optional", true)])));
    let ranges = Data::map(peers.map(|peer| (&peer.name, &peer.range)));
    let fields = [dependencies(Kind::Production), dependencies(Kind::Optional), ranges, Data::map(optional)];
    Data::map(EXTENDED_FIELDS.into_iter().zip(fields).filter(|(_, added)| !added.is_empty()))
}
