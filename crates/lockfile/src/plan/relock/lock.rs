//! Bringing the lockfile in line with the manifests and settings.

use super::metadata::Metadata;
use super::resolver::{Resolver, with_retries};
use super::{Outcome, Relocked, ResolveOptions};
use crate::graph::builder::Builder;
use crate::manager::{self, Located};
use crate::plan::Opened;
use crate::plan::declared::{Found, declare};
use crate::project::{Changes, Documents, Files, MANIFEST};
use crate::revision::{Entry, Job, Origin, Registry, Revised, Revision, SettingsChange, Target};
use crate::settings::Settings;
use crate::syntax::Data;
use crate::{Error, Result};

/// Works out the smallest change after which the manager's frozen install accepts the project whose root `files`
/// are. A project without a lockfile gets one, if its manager is known.
///
/// ```
/// use lockwright_lockfile::MemoryFiles;
/// use lockwright_lockfile::edit::{ResolveOptions, lock};
/// # use lockwright_lockfile::internal::NoRegistry as registry;
///
/// let files = MemoryFiles::from_iter([
///     ("package.json", r#"{"dependencies": {"ms": "^2.1.0"}}"#),
///     ("yarn.lock", "# yarn lockfile v1\n\nms@^2.0.0:\n  version \"2.1.3\"\n"),
/// ]);
/// let relocked = lock(&files, &ResolveOptions::default(), &registry)?;
///
/// let (name, bytes) = relocked.files().next().ok_or("nothing changes")?;
/// assert!(name == "yarn.lock" && bytes.ends_with(b"ms@^2.1.0:\n  version \"2.1.3\"\n"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
/// `unresolvable` for what only the manager can do, `no-lockfile` if there is neither a lockfile nor a known
/// manager, and whatever the registry fails with.
pub fn lock(files: &dyn Files, options: &ResolveOptions, registry: &dyn Registry) -> Result<Relocked> {
    // Yarn's users start a project with an empty file.
    let text = options.locate(files)?.map(|located| files.read(&located.name)).transpose()?.flatten();
    if text.is_none_or(|bytes| bytes.trim_ascii().is_empty()) {
        return first_lock(files, options, registry);
    }
    let opened = options.open(files)?;
    let outcome = in_line(&opened, options, registry)?;
    outcome.into_relocked(opened.graph, files, Changes::new(files))
}

pub(super) fn in_line(
    opened: &Opened<dyn Files + '_>,
    options: &ResolveOptions,
    registry: &dyn Registry,
) -> Result<Outcome> {
    with_retries(opened, &Metadata::new(registry, opened, options)?, |resolver| {
        resolver.tolerated.clear();
        Ok(())
    })
}

/// The project is read with a lockfile that locks nothing, and then every package is new.
fn first_lock(files: &dyn Files, options: &ResolveOptions, registry: &dyn Registry) -> Result<Relocked> {
    let documents = Documents::new(files);
    let target = manager::named_target(&documents, options.manager)?.ok_or_else(|| {
        Error::new("unknown-manager", "the project has no lockfile, and nothing names its manager")
            .with_hint("set `packageManager` in `package.json`")
    })?;
    let mut seeded = Changes::new(files);
    let name = manager::writer(target.manager()).abilities(target).lockfile;
    seeded.write(name, empty_lockfile(files, target, registry)?);
    let opened = Opened::read_behind(Changes::new(&seeded), &Located::at(name), options.manager)?;
    let outcome = resolve_all(&opened, options, registry)?;
    outcome.into_relocked(Builder::new("").finish(None), files, seeded.clone())
}

fn resolve_all(
    opened: &Opened<dyn Files + '_>,
    options: &ResolveOptions,
    registry: &dyn Registry,
) -> Result<Outcome> {
    let metadata = Metadata::new(registry, opened, options)?;
    let mut resolver = Resolver::new(opened, &metadata)?;
    resolver.follow_manifests()?;
    for id in resolver.workspaces.clone() {
        let package = &mut resolver.revision.packages[id];
        (package.entry, package.node) = (Entry::New, None);
        package.dependencies.iter_mut().for_each(|own| own.edge = None);
        package.facts.manifest =
            Data::read(&opened.files, &crate::path::join(package.path().unwrap_or("."), MANIFEST))?;
    }
    resolver.revision.settings = SettingsChange::Edited;
    resolver.settle()?;
    resolver.reject_unmet_peers();
    resolver.finish(manager::writer(opened.manager).open([None, None])?, true)
}

fn empty_lockfile(files: &dyn Files, target: Target, registry: &dyn Registry) -> Result<String> {
    let (settings, root) = (Settings::default(), Data::read(files, MANIFEST)?);
    let manifest = Data::map(root.get("name").map(|name| ("name", name.clone())));
    let found = Found { manifest, origin: Origin::Workspace { path: ".".into() }, integrity: None };
    let packages = vec![declare("", "", found, None, &settings, target)];
    let (revision, source) = (&Revision { packages, ..Revision::default() }, &Builder::new("").finish(None));
    let job = Job::new(
        Revised { target, revision, settings: &settings, base: None, source },
        files,
        registry,
        "".as_ref(),
    );
    manager::writer(target.manager()).open([None, None])?(&job, &mut Changes::new(files), &mut Vec::new())
}
