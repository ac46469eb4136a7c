//! Manifests and lists of versions.

use std::cell::OnceCell;
use std::collections::BTreeMap;
use std::time::Duration;

use lockwright_lockfile::internal::parallel;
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

pub(crate) type Summary = (Vec<(String, Option<String>, Option<String>)>, BTreeMap<String, String>);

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

    /// Each version with its time and its deprecation notice, and the tags.
    pub fn summary(&self) -> Summary {
        #[derive(Deserialize)]
        struct Notice {
            deprecated: Option<Value>,
        }
        let versions = self.versions.iter().flatten().map(|(version, document)| {
            let notice = serde_json::from_str::<Notice>(document.get()).ok().and_then(|it| it.deprecated);
            let notice = notice.as_ref().and_then(Value::as_str).filter(|text| !text.is_empty());
            (version.clone(), self.published(version).map(Into::into), notice.map(Into::into))
        });
        (versions.collect(), self.releases().tags)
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
        let mut answers = parallel::map(wanted, |&(name, version)| Ok(self.cached_manifest(name, version)));
        let missing = (0..wanted.len()).filter(|&index| matches!(answers[index], Ok(None)));
        let fetched = self.by_package(missing.map(|index| (wanted[index].0, index)), |package, index| {
            package.manifest(wanted[index].1)
        });
        fetched.into_iter().for_each(|(index, answer)| answers[index] = answer);
        answers
    }

    /// The versions and tags of each package, in order. `None` means that the registry has no such package.
    pub fn releases(&self, names: &[&str]) -> Vec<Result<Option<Releases>>> {
        let key = |name| self.package_address(name).map(|address| format!("releases {address}"));
        let cached =
            |name| serde_json::from_slice(&self.cache.get(&key(name).ok()?, self.max_age(HOUR))?).ok();
        let mut answers: Vec<_> = names.iter().map(|&name| Ok(cached(name))).collect();
        let missing = (0..names.len()).filter(|&index| matches!(answers[index], Ok(None)));
        let fetched = self.by_package(missing.map(|index| (names[index], index)), |package, index| {
            let releases = package.packument()?.map(Packument::releases);
            if let Some(Ok(json)) = releases.as_ref().map(serde_json::to_vec) {
                self.cache.put(&key(names[index])?, &json);
            }
            Ok(releases)
        });
        fetched.into_iter().for_each(|(index, answer)| answers[index] = answer);
        answers
    }

    /// When each exact `(name, version)` was published, in order. That never changes, so it stays in the cache.
    pub(crate) fn publication_times(&self, wanted: &[(&str, &str)]) -> Vec<Result<Option<String>>> {
        let key = |(name, version)| self.manifest_key(name, version).map(|key| format!("time of {key}"));
        let cached = |&package| Ok(self.cache.get_text(&key(package)?, Duration::MAX));
        let mut answers: Vec<Result<_>> = wanted.iter().map(cached).collect();
        let missing = (0..wanted.len()).filter(|&index| matches!(answers[index], Ok(None)));
        let fetched = self.by_package(missing.map(|index| (wanted[index].0, index)), |package, index| {
            let time = package.packument()?.and_then(|packument| packument.published(wanted[index].1));
            if let Some(time) = time {
                self.cache.put(&key(wanted[index])?, time.as_bytes());
            }
            Ok(time.map(str::to_owned))
        });
        fetched.into_iter().for_each(|(index, answer)| answers[index] = answer);
        answers
    }

    /// What a choice among the versions of each package depends on. One that the registry lacks has none.
    pub(crate) fn summaries(&self, names: &[&str]) -> Vec<Result<Summary>> {
        let cached = parallel::map(names, |name| self.cached_summary(name));
        let missing = (0..names.len()).filter(|&index| cached[index].is_none());
        let fetched = self.by_package(missing.map(|index| (names[index], index)), |package, index| {
            let summary = package.packument()?.map(Packument::summary).unwrap_or_default();
            if let Some(json) = serde_json::to_vec(&summary).ok().filter(|_| !summary.0.is_empty()) {
                self.cache.put(&self.summary_key(names[index])?, &json);
            }
            Ok(summary)
        });
        let mut answers: Vec<_> = cached.into_iter().map(|summary| Ok(summary.unwrap_or_default())).collect();
        fetched.into_iter().for_each(|(index, answer)| answers[index] = answer);
        answers
    }

    fn cached_summary(&self, name: &str) -> Option<Summary> {
        serde_json::from_slice(&self.cache.get(&self.summary_key(name).ok()?, self.max_age(HOUR))?).ok()
    }

    fn summary_key(&self, name: &str) -> Result<String> {
        Ok(format!("summary {}", self.package_address(name)?))
    }

    pub(crate) fn manifest(&self, name: &str, version: &str) -> Result<Option<Manifest>> {
        let cached = self.cached_manifest(name, version);
        cached.map_or_else(|| Lookup::new(self, name).manifest(version), |manifest| Ok(Some(manifest)))
    }

    /// Answers numbered questions about packages, in parallel. Those about one package share a [`Lookup`].
    pub(crate) fn by_package<'n, R: Send>(
        &self,
        questions: impl Iterator<Item = (&'n str, usize)>,
        answer: impl Fn(&Lookup<'_>, usize) -> R + Sync,
    ) -> Vec<(usize, R)> {
        let mut questions: Vec<_> = questions.collect();
        questions.sort_unstable();
        let mut groups: Vec<_> = questions.chunk_by(|a, b| a.0 == b.0).collect();
        // A package's questions are asked in turn, so those with many must not be left for the end.
        groups.sort_by_key(|group| std::cmp::Reverse(group.len()));
        let answers = self.in_parallel(&groups, |group| {
            let package = Lookup::new(self, group[0].0);
            group.iter().map(|&(_, index)| (index, answer(&package, index))).collect::<Vec<_>>()
        });
        answers.into_iter().flatten().collect()
    }

    fn cached_manifest(&self, name: &str, version: &str) -> Option<Manifest> {
        let key = self.manifest_key(name, version).ok()?;
        self.cache.get_text(&key, self.max_age(MANIFEST_LIFETIME)).map(Manifest).filter(Manifest::has_dist)
    }

    fn manifest_key(&self, name: &str, version: &str) -> Result<String> {
        Ok(format!("manifest {} {name:?} {version:?}", self.registry(name)?))
    }

    pub(crate) fn unreadable(&self, address: &Address, expected: &str) -> Error {
        let shown = self.shown(address);
        Error::new("registry-response", format!("the answer from {shown} is not {expected}"))
            .with_hint("check that the address is a registry's, and not its web page or a login page")
    }

    fn package_address(&self, name: &str) -> Result<Address> {
        Ok(self.registry(name)?.below(&name_path(name, "%2f")?))
    }
}

/// Requests about one package, which fetch the document on all its versions once at most.
pub(crate) struct Lookup<'c> {
    client: &'c Client,
    name: &'c str,
    packument: OnceCell<Result<Option<Packument>>>,
}

impl<'c> Lookup<'c> {
    fn new(client: &'c Client, name: &'c str) -> Self {
        Self { client, name, packument: OnceCell::new() }
    }

    /// One version's document is far smaller than the package's, but not every registry serves it.
    pub fn manifest(&self, version: &str) -> Result<Option<Manifest>> {
        let Self { client, name, .. } = *self;
        let registry = client.registry(name)?;
        let asks_for_one = !matches!(self.packument.get(), Some(Ok(Some(_))))
            && !lock(&client.whole_documents_only).contains(registry);
        let mut manifest = if asks_for_one { self.single_version(version)? } else { None };
        if manifest.is_none() {
            manifest = self.packument()?.and_then(|packument| packument.manifest(version));
            if manifest.as_ref().is_some_and(|manifest| !manifest.has_dist()) {
                let expected = format!("whole: `{name}@{version}` has no `dist`");
                return Err(client.unreadable(&client.package_address(name)?, &expected));
            }
            if manifest.is_some() && asks_for_one && !version.contains('+') {
                lock(&client.whole_documents_only).push(registry.clone());
            }
        }
        if let Some(manifest) = &manifest {
            client.cache.put(&client.manifest_key(name, version)?, manifest.json().as_bytes());
        }
        Ok(manifest)
    }

    pub fn packument(&self) -> Result<Option<&Packument>> {
        let fetch = || {
            let request = Request::json(self.client.package_address(self.name)?, self.name);
            let Some(body) = self.client.send(&request)?.found()? else { return Ok(None) };
            let is_object = body.trim_ascii_start().starts_with(b"{");
            // A package that was unpublished keeps its `time` alone.
            let is_packument = |it: &Packument| is_object && (it.versions.is_some() || it.time.is_object());
            let packument = serde_json::from_slice(&body).ok().filter(is_packument);
            packument
                .map(Some)
                .ok_or_else(|| self.client.unreadable(&request.address, "a package's metadata"))
        };
        self.packument.get_or_init(fetch).as_ref().map(Option::as_ref).map_err(Clone::clone)
    }

    fn single_version(&self, version: &str) -> Result<Option<Manifest>> {
        let Self { client, name, .. } = *self;
        let path = format!("{}/{}", name_path(name, "%2f")?, segment(version)?);
        let response = client.send(&Request::json(client.registry(name)?.below(&path), name))?;
        let manifest = response.found().ok().flatten().and_then(|body| Manifest::from_document(&body));
        Ok(manifest.filter(|it| it.version().as_deref() == Some(version) && it.tarball().is_some()))
    }
}
