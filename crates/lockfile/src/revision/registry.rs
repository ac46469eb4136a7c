//! What this crate asks of a registry. It opens no socket itself.

use crate::syntax::{self, Data};
use crate::{Error, Result, parallel};

/// The versions of a package that a registry has.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Published {
    /// Every version, in any order.
    pub versions: Vec<String>,
    /// The version tagged `latest`.
    pub latest: Option<String>,
}

/// All that a choice among a package's versions depends on.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Packument {
    /// In any order; none if the registry does not know the package.
    pub versions: Vec<PublishedVersion>,
    /// Tags such as `latest`, with their versions.
    pub tags: Vec<(String, String)>,
}

/// One version of a [`Packument`].
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct PublishedVersion {
    /// The version.
    pub version: String,
    /// When it was published, as in RFC 3339.
    pub time: Option<String>,
    /// Its deprecation notice.
    pub deprecated: Option<String>,
}

impl Packument {
    pub(crate) fn tag(&self, tag: &str) -> Option<&str> {
        self.tags.iter().find(|(own, _)| own == tag).map(|(_, version)| version.as_str())
    }
}

impl From<Published> for Packument {
    fn from(Published { versions, latest }: Published) -> Self {
        let versions = versions.into_iter().map(|version| PublishedVersion { version, ..Default::default() });
        Self {
            versions: versions.collect(),
            tags: Vec::from_iter(latest.map(|latest| ("latest".into(), latest))),
        }
    }
}

/// A source of package metadata and archives; `lockwright-registry` has the real one.
///
/// A method that would need the network and may not use it fails with the code `offline`.
pub trait Registry: Sync {
    /// For each name and exact version, in order: the JSON object that the registry's full metadata has under
    /// `versions`, or `None` if the registry lacks it. `readme` and the like may be left out; `dist`, `scripts`,
    /// `libc`, `license`, `funding`, `deprecated` and `directories` may not.
    fn manifests(&self, packages: &[(&str, &str)]) -> Vec<Result<Option<String>>>;

    /// The published versions of a package; none if the registry does not know it.
    fn published(&self, name: &str) -> Result<Published>;

    /// For each name, in order: its versions with their times and deprecation notices. By default, those of
    /// [`published`](Self::published), without either.
    fn packuments(&self, names: &[&str]) -> Vec<Result<Packument>> {
        names.iter().map(|name| self.published(name).map(Packument::from)).collect()
    }

    /// The address of the registry that serves this package, without credentials, ending in `/`.
    fn address(&self, name: &str) -> Result<String>;

    /// The archive at `url`, verified against `integrity` if that is given. May be called from many threads.
    fn tarball(&self, url: &str, integrity: Option<&str>) -> Result<Vec<u8>>;

    /// For each name and exact version, in order: when it was published, in RFC 3339, if the registry says.
    fn publication_times(&self, packages: &[(&str, &str)]) -> Vec<Result<Option<String>>> {
        packages.iter().map(|_| Ok(None)).collect()
    }

    /// What [`remember`](Self::remember) stored under `key` in an earlier run.
    fn recall(&self, _key: &str) -> Option<String> {
        None
    }

    /// Caches a small value that is costly to compute, such as a checksum.
    fn remember(&self, _key: &str, _value: &str) {}
}

/// The registry's manifests, parsed.
pub(crate) fn published_manifests(
    registry: &dyn Registry,
    wanted: &[(&str, &str)],
) -> Vec<Result<Option<Data>>> {
    let parse = |(answer, (name, version)): (&Result<Option<String>>, &(&str, &str))| {
        let parse = |text: &str| syntax::parse_json(text).map(|value| Data::from(&value));
        answer
            .as_ref()
            .map_err(Error::clone)?
            .as_deref()
            .map(parse)
            .transpose()
            .map_err(|error| error.in_file(format_args!("the metadata of `{name}@{version}`")))
    };
    if wanted.is_empty() {
        return Vec::new();
    }
    let answers = registry.manifests(wanted);
    parallel::map(&answers.iter().zip(wanted).collect::<Vec<_>>(), |&pair| parse(pair))
}

/// For a revision that adds no package.
pub struct NoRegistry;

impl NoRegistry {
    fn refusal() -> Error {
        Error::new("offline", "no registry is given")
    }
}

impl Registry for NoRegistry {
    fn manifests(&self, packages: &[(&str, &str)]) -> Vec<Result<Option<String>>> {
        packages.iter().map(|_| Err(Self::refusal())).collect()
    }

    fn published(&self, _: &str) -> Result<Published> {
        Err(Self::refusal())
    }

    fn address(&self, _: &str) -> Result<String> {
        Err(Self::refusal())
    }

    fn tarball(&self, _: &str, _: Option<&str>) -> Result<Vec<u8>> {
        Err(Self::refusal())
    }
}
