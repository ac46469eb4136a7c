//! What Yarn calls each package of a conversion, and which ranges lead it there.

use foldhash::HashMap;

use super::cache::{self, Cache, Content, Recipe};
use super::spelling::{self, escape_parameter, escape_part};
use crate::manager::yarn_berry::conventions::cache_key;
use crate::manager::yarn_common::{manifest_of, owners};
use crate::project::{Changes, Files};
use crate::revision::{Entry, Id, Job, Origin, Package};
use crate::settings::Loss;
use crate::spec::{self, percent_decode};
use crate::{Error, Result, Source, path, semver};

pub(super) struct Packages<'a> {
    pub job: &'a Job<'a>,
    pub cache: Cache<'a>,
    /// Those that Yarn can apply.
    patches: HashMap<Id, OwnPatch>,
    /// Of the project's own folders and archives.
    contents: HashMap<Id, Content<'a>>,
}

pub(super) struct OwnPatch {
    /// As a range names it.
    pub file: String,
    pub hash: String,
    text: String,
}

impl<'a> Packages<'a> {
    pub fn new(job: &'a Job<'a>, project: &Changes<'_>, losses: &mut Vec<Loss>) -> Result<Self> {
        let cache = Cache::new(job.registry, job.target, job.base.and_then(cache_key));
        let mut packages = Self { job, cache, patches: HashMap::default(), contents: HashMap::default() };
        for (id, package) in
            job.revision.packages.iter().enumerate().filter(|(_, own)| own.entry == Entry::New)
        {
            packages.contents.extend(local_content(job, project, package)?.map(|content| (id, content)));
            let Some(patch) = package.patch.map(|index| &job.settings.patches[index]) else { continue };
            match packages.load_patch(id, &patch.path, project) {
                Ok(own) => drop(packages.patches.insert(id, own)),
                Err(error) if error.code() == "patch" => losses.push(Loss::new(
                    "patch",
                    format!("Yarn cannot apply `{}` to `{package}`: {}", patch.path, error.message()),
                    format!("make the patch again with `yarn patch {}`", package.name),
                )),
                Err(error) => return Err(error),
            }
        }
        Ok(packages)
    }

    fn load_patch(&self, id: Id, file: &str, project: &Changes<'_>) -> Result<OwnPatch> {
        let package = &self.job.revision[id];
        let text = project.read_text(file)?.ok_or_else(|| Error::new("patch", "there is no such file"))?;
        let text = cache::with_unix_line_ends(&text);
        let hash = Cache::own_patch_hash(&text, &package.version)?;
        let recipe =
            self.recipe(&package.name, id).filter(|_| matches!(package.origin, Origin::Registry { .. }));
        let recipe =
            recipe.ok_or_else(|| Error::new("patch", "the package does not come from a registry"))?;
        self.cache.checksum(&Recipe { own_patch: Some(&text), ..recipe })?;
        // Yarn 3 lacks `~/`, but takes a resolution's paths from the root as well.
        Ok(OwnPatch { file: format!("{}/{file}", if self.is_modern() { "~" } else { "." }), hash, text })
    }

    pub fn is_modern(&self) -> bool {
        self.job.target.since(4, 0)
    }

    pub fn patch(&self, id: Id) -> Option<&OwnPatch> {
        self.patches.get(&id)
    }

    /// The range for this exact version with its patch, if it has one.
    pub fn patched_range(&self, name: &str, version: &str) -> Option<String> {
        let is_it =
            |id: &&Id| self.job.revision[**id].name == name && self.job.revision[**id].version == version;
        self.patches.keys().find(is_it).map(|&id| self.direct_range(name, id, ""))
    }

    /// The unpatched package. Nothing for one that Yarn builds, as from git, or only links to.
    pub fn recipe<'r>(&'r self, name: &'r str, id: Id) -> Option<Recipe<'r>> {
        let package = &self.job.revision[id];
        let content = match &package.origin {
            Origin::Registry { url } | Origin::Tarball { url } if !url.starts_with("file:") => {
                Content::Remote { url, integrity: package.integrity.as_deref() }
            }
            _ => self.contents.get(&id)?.clone(),
        };
        Some(Recipe { name, version: &package.version, content, own_patch: None, compat: false })
    }

    pub fn patch_text(&self, id: Id) -> Option<&str> {
        self.patch(id).map(|patch| patch.text.as_str())
    }

    /// Whether Yarn could take `range`, in the package with the locator `parent`, to mean this package.
    pub fn admits(&self, name: &str, range: &str, parent: &str, id: Id) -> bool {
        let package = &self.job.revision[id];
        if self.patch(id).is_some() {
            return range == self.direct_range(name, id, range);
        }
        if let Some((_, way)) = spelling::local_part(&with_file_protocol(range)) {
            let leads_to = |folder: String| local_path(package) == Some(path::join(&folder, way));
            return spelling::folder_of(parent).is_none_or(leads_to);
        }
        match &package.origin {
            Origin::Workspace { path } => admits_workspace(name, range, package, path),
            Origin::Registry { .. } if !range.starts_with("http") => owners::admits(name, range, package),
            Origin::Registry { url } | Origin::Tarball { url } => range.split('#').next() == Some(url),
            Origin::Git { .. } => spec::source_of(range) == Source::Git,
            Origin::Directory { .. } | Origin::Bundled | Origin::Module => false,
        }
    }

    /// A range that can mean no other package, for a resolution. `like` lends its protocol to a folder.
    pub fn direct_range(&self, name: &str, id: Id, like: &str) -> String {
        let package = &self.job.revision[id];
        if let Some(patch) = self.patch(id) {
            return format!("patch:{}#{}", escape_part(&npm_descriptor(package)), patch.file);
        }
        match &package.origin {
            Origin::Workspace { path } => format!("workspace:{path}"),
            Origin::Directory { path, linked } => {
                let portal = if like.starts_with("portal:") { "portal" } else { "file" };
                format!("{}:{path}", if *linked { "link" } else { portal })
            }
            Origin::Tarball { url } => url.clone(),
            Origin::Git { repository, commit } => git_reference(like, repository, commit),
            Origin::Registry { .. } | Origin::Bundled | Origin::Module => owners::exactly(name, package),
        }
    }

    /// The locator of the unpatched package. A path in `range` starts from the package `parent`.
    pub fn locator(&self, name: &str, range: &str, parent: &str, id: Id) -> Result<String> {
        let package = &self.job.revision[id];
        if let Some((protocol, way)) = spelling::local_part(range) {
            let binding = format!("locator={}", escape_parameter(parent));
            let is_archive = matches!(package.origin, Origin::Tarball { .. });
            if protocol != "file:" || (is_archive && !self.is_modern()) {
                return Ok(format!("{name}@{protocol}{way}::{binding}"));
            }
            let recipe = self.recipe(name, id).ok_or_else(|| {
                Error::new(
                    "missing-file",
                    format!("Yarn hashes the files of `{name}@{range}`, which are not there"),
                )
            })?;
            let (hash, way) = (self.cache.file_hash(&recipe)?, escape_part(way));
            return Ok(format!("{name}@file:{way}#{way}::hash={hash}&{binding}"));
        }
        Ok(match &package.origin {
            Origin::Workspace { path } => spelling::workspace_locator(Some(&package.name), path),
            Origin::Git { repository, commit } => {
                format!("{name}@{}", git_reference(range, repository, commit))
            }
            Origin::Registry { .. } if range.starts_with("http") => format!("{name}@{range}"),
            Origin::Registry { url } if is_conventional(url, package) => npm_descriptor(package),
            Origin::Registry { url } => {
                format!("{}::__archiveUrl={}", npm_descriptor(package), escape_parameter(url))
            }
            _ => format!("{name}@{range}"),
        })
    }
}

pub(super) fn npm_descriptor(package: &Package) -> String {
    format!("{}@npm:{}", package.name, package.version)
}

/// Yarn reads a bare path as `file:`.
pub(super) fn with_file_protocol(range: &str) -> String {
    let is_path = range.starts_with("./") || range.starts_with("../") || path::is_absolute(range);
    [if is_path { "file:" } else { "" }, range].concat()
}

pub(super) fn admits_workspace(name: &str, range: &str, package: &Package, folder: &str) -> bool {
    let version = if package.version.is_empty() { "0.0.0" } else { &package.version };
    match range.strip_prefix("workspace:") {
        Some(target) if target.contains('/') || target == folder => path::join(".", target) == folder,
        Some(range) => {
            name == package.name && (matches!(range, "*" | "^" | "~") || semver::satisfies(version, range))
        }
        None => name == package.name && semver::satisfies(&package.version, range.trim_start_matches("npm:")),
    }
}

fn local_path(package: &Package) -> Option<String> {
    match &package.origin {
        Origin::Tarball { url } => Some(path::join(".", url.strip_prefix("file:")?)),
        _ => package.path().map(str::to_owned),
    }
}

fn local_content(
    job: &Job<'_>,
    project: &Changes<'_>,
    package: &Package,
) -> Result<Option<Content<'static>>> {
    let Some(place) = local_path(package) else { return Ok(None) };
    Ok(match package.origin {
        Origin::Tarball { .. } => project.read(&place)?.map(Content::Tarball),
        Origin::Workspace { .. } | Origin::Directory { linked: true, .. }
            if job.root.as_os_str().is_empty() =>
        {
            None
        }
        _ if job.root.as_os_str().is_empty() => {
            let message =
                format!("Yarn locks a hash of the folder `{place}`, which takes a project on a disk");
            return Err(crate::Error::new("io", message));
        }
        _ => Some(Content::Folder {
            manifest: project.read(&manifest_of(&place))?,
            path: job.root.join(place),
        }),
    })
}

/// The repository as Yarn fetches it.
pub(super) fn git_repository(range: &str, recorded: &str) -> String {
    let repository = &owners::repository(range, recorded);
    let url = repository.strip_prefix("git+").filter(|url| url.starts_with("https:")).unwrap_or(repository);
    match url.strip_prefix("git://github.com/").or(url.strip_prefix("https://github.com/")) {
        Some(project) => format!("https://github.com/{}.git", project.trim_end_matches(".git")),
        None => url.to_owned(),
    }
}

fn git_reference(range: &str, recorded: &str, commit: &str) -> String {
    format!("{}#commit={commit}", git_repository(range, recorded))
}

/// Whether Yarn can work out the archive's address from the registry's.
fn is_conventional(url: &str, package: &Package) -> bool {
    let stem = package.name.rsplit('/').next().unwrap_or_default();
    percent_decode(url).ends_with(&format!("/{}/-/{stem}-{}.tgz", package.name, package.version))
}
