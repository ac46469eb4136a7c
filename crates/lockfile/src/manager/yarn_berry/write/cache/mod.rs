//! The hashes in the lockfile. Yarn takes them of the files in its cache, so those are rebuilt here.

mod archive;
pub(super) mod compat;
mod compression;
mod patch;
#[cfg(test)]
mod tests;
mod zlib;

use std::path::PathBuf;
use std::sync::OnceLock;

use sha2::{Digest, Sha512};

use crate::manager::common::extensions::satisfies_with_prereleases;
use crate::revision::{Registry, Target};
use crate::{Error, Manager, Result};
use archive::Archive;
use compression::Compression;
use patch::Patch;

/// Downloads wait on the network, so there are more workers than processors.
const WORKERS: usize = 32;
/// Changes whenever what is remembered would be computed otherwise.
const MEMO_VERSION: u32 = 1;

/// What one file in Yarn's cache is made of.
#[derive(Clone)]
pub(super) struct Recipe<'a> {
    /// The name in the entry's resolution.
    pub name: &'a str,
    pub version: &'a str,
    pub content: Content<'a>,
    pub own_patch: Option<&'a str>,
    /// Whether Yarn's patch for this name comes on top.
    pub compat: bool,
}

#[derive(Clone)]
pub(super) enum Content<'a> {
    Remote {
        url: &'a str,
        integrity: Option<&'a str>,
    },
    Tarball(Vec<u8>),
    /// `manifest` is its `package.json` as the conversion leaves it.
    Folder {
        path: PathBuf,
        manifest: Option<Vec<u8>>,
    },
}

pub(super) struct Cache<'a> {
    registry: &'a dyn Registry,
    target: Target,
    key: &'a str,
    plugin: OnceLock<Result<String>>,
    compat: OnceLock<Result<Vec<String>>>,
}

impl<'a> Cache<'a> {
    /// `key` is the lockfile's `cacheKey`. A new one has no compression.
    pub fn new(registry: &'a dyn Registry, target: Target, key: Option<&'a str>) -> Self {
        let key = key.unwrap_or(if target.since(4, 0) { "10c0" } else { "8c0" });
        Self { registry, target, key, plugin: OnceLock::new(), compat: OnceLock::new() }
    }

    pub fn key(&self) -> &'a str {
        self.key
    }

    /// Whether the bytes of this cache's files are known.
    pub fn has_checksums(&self) -> bool {
        Compression::of_key(self.key).is_some()
    }

    fn plugin_version(&self) -> Result<&str> {
        let version = self.plugin.get_or_init(|| compat::plugin_version(self.registry, self.target));
        version.as_deref().map_err(Error::clone)
    }

    /// The `hash` of a package with a patch of the project's.
    pub fn own_patch_hash(text: &str, version: &str) -> Result<String> {
        Ok(parse(text, version)?.hash())
    }

    pub fn compat_hash(&self, name: &str, version: &str) -> Result<String> {
        let key = format!("{} {name} {version}", self.plugin_version()?);
        self.remembered(Some(key), || Self::own_patch_hash(self.compat_patch(name)?, version))
    }

    /// The `hash` of a `file:` package.
    pub fn file_hash(&self, recipe: &Recipe<'_>) -> Result<String> {
        Ok(match &recipe.content {
            Content::Tarball(bytes) => format!("{:.6x}", Sha512::digest(bytes)),
            _ => self.build(recipe)?.digest("2", Compression::None)[..6].to_owned(),
        })
    }

    /// In hexadecimal, without the cache's key. A patch that does not fit fails with the code `patch`.
    pub fn checksum(&self, recipe: &Recipe<'_>) -> Result<String> {
        let key = match recipe.content {
            Content::Remote { integrity: Some(integrity), .. } => {
                let patch =
                    recipe.own_patch.map_or(String::new(), |text| format!("{:x}", Sha512::digest(text)));
                let compat = if recipe.compat { self.plugin_version()? } else { "" };
                Some(format!("{} {} {integrity} {patch} {compat}", self.key(), recipe.name))
            }
            _ => None,
        };
        let compression = Compression::of_key(self.key).unwrap_or(Compression::None);
        self.remembered(key, || Ok(self.build(recipe)?.digest("", compression)))
    }

    pub fn checksums(&self, recipes: &[Recipe<'_>]) -> Vec<Result<String>> {
        crate::parallel::map_on(WORKERS, recipes, |recipe| self.checksum(recipe))
    }

    fn build(&self, recipe: &Recipe<'_>) -> Result<Archive> {
        let name = recipe.name;
        let unreadable =
            |cause| Error::new("archive", format!("cannot read `{name}@{}`: {cause}", recipe.version));
        let mut archive = match &recipe.content {
            Content::Remote { url, integrity } => {
                Archive::from_tarball(name, &self.registry.tarball(url, *integrity)?)
            }
            Content::Tarball(bytes) => Archive::from_tarball(name, bytes),
            Content::Folder { path, manifest } => Archive::from_folder(name, path).and_then(|mut archive| {
                if let (Some((mode, _)), Some(manifest)) = (archive.read("package.json"), manifest) {
                    archive.write("package.json", mode, manifest.clone())?;
                }
                Ok(archive)
            }),
        }
        .map_err(unreadable)?;
        if let Some(text) = recipe.own_patch {
            archive = archive.copied();
            parse(text, recipe.version)?.apply(&mut archive).map_err(|cause| Error::new("patch", cause))?;
        }
        if recipe.compat {
            archive = archive.copied();
            // Yarn's own patches are optional: one that does not fit leaves the package as it is.
            parse(self.compat_patch(name)?, recipe.version)?.apply(&mut archive).ok();
        }
        Ok(archive)
    }

    fn compat_patch(&self, name: &str) -> Result<&str> {
        let version = self.plugin_version()?;
        let patches = self.compat.get_or_init(|| compat::fetch(self.registry, version));
        let mut named = compat::PATCHED.iter().zip(patches.as_ref().map_err(Error::clone)?);
        Ok(named.find(|(own, _)| **own == name).map_or("", |(_, text)| text))
    }

    fn remembered(&self, key: Option<String>, compute: impl FnOnce() -> Result<String>) -> Result<String> {
        let Some(key) = key.map(|key| format!("yarn-berry {MEMO_VERSION} {key}")) else { return compute() };
        if let Some(known) = self.registry.recall(&key) {
            return Ok(known);
        }
        compute().inspect(|value| self.registry.remember(&key, value))
    }
}

/// The checksums of unpatched archives under a lockfile's `cacheKey`. `None` if those are not known.
pub(crate) fn of_archives(
    key: &str,
    registry: &dyn Registry,
    archives: &[crate::manager::Archive<'_>],
) -> Option<Vec<Result<String>>> {
    let cache =
        Some(Cache::new(registry, Manager::YarnBerry.into(), Some(key))).filter(Cache::has_checksums)?;
    let recipes: Vec<_> = (archives.iter())
        .map(|&crate::manager::Archive { name, version, url, integrity }| Recipe {
            name,
            version,
            content: Content::Remote { url, integrity },
            own_patch: None,
            compat: false,
        })
        .collect();
    Some(cache.checksums(&recipes))
}

/// The checksum of a tarball with a patch: the way from the fuzz target to both parsers.
pub fn patched_checksum(tarball: &[u8], patch: &str) -> Option<String> {
    let mut archive = Archive::from_tarball("fuzzed", tarball).ok()?.copied();
    let patch = parse(patch, "1.0.0").ok()?;
    patch.apply(&mut archive).ok()?;
    Some(archive.digest(&patch.hash(), Compression::None))
}

/// The `hash` of a package with these patches. Nothing if Yarn would refuse one.
pub(in crate::manager::yarn_berry) fn patches_hash(texts: &[&str], version: &str) -> Option<String> {
    let patches: Result<Vec<_>> = texts.iter().map(|text| parse(text, version)).collect();
    Some(Patch::joined(patches.ok()?).hash())
}

/// The `hash` of a `file:` folder as it is, and as a checkout with the usual permissions would have it.
pub(in crate::manager::yarn_berry) fn folder_hashes(
    name: &str,
    folder: &std::path::Path,
) -> Option<[String; 2]> {
    let mut archive = Archive::from_folder(name, folder).ok()?;
    let as_it_is = archive.digest("2", Compression::None);
    archive.reset_permissions();
    Some([as_it_is, archive.digest("2", Compression::None)].map(|digest| digest[..6].to_owned()))
}

pub(in crate::manager::yarn_berry) fn with_unix_line_ends(text: &str) -> String {
    text.replace("\r\n", "\n").replace('\r', "\n")
}

fn parse<'t>(text: &'t str, version: &str) -> Result<Patch<'t>> {
    Patch::parse(text, |range| satisfies_with_prereleases(version, range))
        .map_err(|cause| Error::new("patch", cause))
}
