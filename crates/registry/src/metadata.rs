//! Manifests and lists of versions.

use std::collections::BTreeMap;
use std::time::Duration;

use lockwright_lockfile::{Error, Result};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use serde_json::value::RawValue;

use crate::address::{Address, name_path, segment};
use crate::cache::HOUR;
use crate::client::lock;
use crate::transport::Request;
use crate::{Client, Manifest};

/// A version's manifest is fixed, but for its deprecation notice.
const MANIFEST_LIFETIME: Duration = Duration::from_secs(7 * 24 * 3600);

/// The versions that a registry has of one package.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Releases {
    /// Every version, in no stated order.
    pub versions: Vec<String>,
    /// Tags such as `latest`, with their versions.
    pub tags: BTreeMap<String, String>,
}

/// The registry's document on all versions of a package.
#[derive(Deserialize)]
pub(crate) struct Packument {
    versions: Option<BTreeMap<String, Box<RawValue>>>,
    #[serde(default, rename = "dist-tags")]
    tags: Value,
    #[serde(default)]
    time: Value,
}

impl Packument {
    pub fn manifest(&self, version: &str) -> Option<Manifest> {
        let versions = self.versions.as_ref()?;
        // Registries drop the build from a version when it is published.
        let document = versions.get(version).or_else(|| versions.get(version.split('+').next()?))?;
        Manifest::from_document(document.get().as_bytes())
    }

    pub fn published(&self, version: &str) -> Option<&str> {
        self.time[version].as_str()
    }

    fn releases(&self) -> Releases {
        let tags = self.tags.as_object().into_iter().flatten();
        Releases {
            versions: self.versions.iter().flatten().map(|(version, _)| version.clone()).collect(),
            tags: tags
                .filter_map(|(tag, version)| Some((tag.clone(), version.as_str()?.to_owned())))
                .collect(),
        }
    }
}

impl Client {
    /// The manifest of each exact `(name, version)`, in order. `None` means that the registry has no such
    /// version; an error, that it could not be asked.
    pub fn manifests(&self, wanted: &[(&str, &str)]) -> Vec<Result<Option<Manifest>>> {
        self.cached_or_fetched(
            wanted,
            |&(name, version)| self.cached_manifest(name, version).map(|manifest| Ok(Some(manifest))),
            |&(name, version)| self.fetch_manifest(name, version),
        )
    }

    /// The versions and tags of each package, in order. `None` means that the registry has no such package.
    pub fn releases(&self, names: &[&str]) -> Vec<Result<Option<Releases>>> {
        let key = |name| self.package_address(name).map(|address| format!("releases {address}"));
        let cached =
            |name| serde_json::from_slice(&self.cache.get(&key(name).ok()?, self.max_age(HOUR))?).ok();
        let fetch = |name| {
            let releases = self.packument(name)?.map(|packument| packument.releases());
            if let Some(Ok(json)) = releases.as_ref().map(serde_json::to_vec) {
                self.cache.put(&key(name)?, &json);
            }
            Ok(releases)
        };
        self.cached_or_fetched(names, |&name| cached(name).map(Ok), |&name| fetch(name))
    }

    pub(crate) fn manifest(&self, name: &str, version: &str) -> Result<Option<Manifest>> {
        self.cached_manifest(name, version)
            .map_or_else(|| self.fetch_manifest(name, version), |it| Ok(Some(it)))
    }

    fn cached_manifest(&self, name: &str, version: &str) -> Option<Manifest> {
        let key = self.manifest_key(name, version).ok()?;
        self.cache.get_text(&key, self.max_age(MANIFEST_LIFETIME)).map(Manifest)
    }

    fn manifest_key(&self, name: &str, version: &str) -> Result<String> {
        Ok(format!("manifest {} {name:?} {version:?}", self.registry(name)?))
    }

    /// One version's document is far smaller than the package's, but not every registry serves it.
    pub(crate) fn fetch_manifest(&self, name: &str, version: &str) -> Result<Option<Manifest>> {
        let registry = self.registry(name)?;
        let asks_for_one = !lock(&self.whole_documents_only).contains(registry);
        let mut manifest = if asks_for_one { self.single_version(name, version)? } else { None };
        if manifest.is_none() {
            manifest = self.packument(name)?.and_then(|packument| packument.manifest(version));
            if manifest.is_some() && asks_for_one && !version.contains('+') {
                lock(&self.whole_documents_only).push(registry.clone());
            }
        }
        if let Some(manifest) = &manifest {
            self.cache.put(&self.manifest_key(name, version)?, manifest.json().as_bytes());
        }
        Ok(manifest)
    }

    fn single_version(&self, name: &str, version: &str) -> Result<Option<Manifest>> {
        let path = format!("{}/{}", name_path(name, "%2f")?, segment(version)?);
        let response = self.send(&Request::json(self.registry(name)?.below(&path), name))?;
        let manifest = response.found().ok().flatten().and_then(|body| Manifest::from_document(&body));
        Ok(manifest.filter(|it| it.version().as_deref() == Some(version) && it.tarball().is_some()))
    }

    pub(crate) fn packument(&self, name: &str) -> Result<Option<Packument>> {
        let request = Request::json(self.package_address(name)?, name);
        let Some(body) = self.send(&request)?.found()? else { return Ok(None) };
        let is_object = body.trim_ascii_start().starts_with(b"{");
        // A package that was unpublished keeps its `time` alone.
        let is_packument = |it: &Packument| is_object && (it.versions.is_some() || it.time.is_object());
        let packument = serde_json::from_slice(&body).ok().filter(is_packument);
        packument.map(Some).ok_or_else(|| self.unreadable(&request.address, "a package's metadata"))
    }

    pub(crate) fn unreadable(&self, address: &Address, expected: &str) -> Error {
        let shown = self.config().map(|config| config.redact(&address.to_string())).unwrap_or_default();
        Error::new("registry-response", format!("the answer from {shown} is not {expected}"))
            .with_hint("check that the address is a registry's, and not its web page or a login page")
    }

    fn package_address(&self, name: &str) -> Result<Address> {
        Ok(self.registry(name)?.below(&name_path(name, "%2f")?))
    }
}
