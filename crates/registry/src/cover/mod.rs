//! Does a registry have every package of a project or a list, with the same hash?

mod instant;
#[doc(hidden)]
pub mod rows;
mod wanted;

use lockwright_lockfile::{Error, Result};

use crate::metadata::Lookup;
use crate::{Client, Manifest, integrity};
pub use instant::Instant;
pub use wanted::Wanted;

/// What a registry must do to cover a package, besides listing it with the same hash.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Demands {
    /// It must have published the version no later than this.
    pub before: Option<Instant>,
    /// It must serve the archive, and the archive must have the hash.
    pub download: bool,
}

/// How a registry stands to one package.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Status {
    /// It has the version, with another hash.
    Mismatch,
    /// It says that it does not have the version.
    Absent,
    /// It published the version after [`Demands::before`].
    TooNew,
    /// It could not be asked, or its answer does not settle the question.
    Unknown,
    /// It has the version, and there are no two hashes of one kind to compare.
    Unverified,
    /// It has the version, with the same hash.
    Present,
    /// No registry is meant to serve the package.
    Skipped,
}

impl Status {
    /// The name used in reports.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Mismatch => "mismatch",
            Self::Absent => "absent",
            Self::TooNew => "too-new",
            Self::Unknown => "unknown",
            Self::Unverified => "unverified",
            Self::Present => "present",
            Self::Skipped => "skipped",
        }
    }

    /// Whether the registry is known to fall short.
    pub fn is_gap(self) -> bool {
        matches!(self, Self::Mismatch | Self::Absent | Self::TooNew)
    }
}

/// The answer on one package.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Verdict {
    /// The answer in a word.
    pub status: Status,
    /// Why, unless the package is [`Present`](Status::Present).
    pub reason: Option<String>,
    /// What may help, if it is [`Unknown`](Status::Unknown).
    pub hint: Option<String>,
    /// The registry that was asked.
    pub registry: Option<String>,
    /// The hash that the registry states.
    pub integrity: Option<String>,
    /// When the registry published the version. Asked for only with [`Demands::before`].
    pub published: Option<String>,
}

impl Verdict {
    fn new(status: Status, reason: impl Into<Option<String>>) -> Self {
        Self { status, reason: reason.into(), hint: None, registry: None, integrity: None, published: None }
    }

    fn because(status: Status, reason: &str) -> Self {
        Self::new(status, reason.to_owned())
    }

    fn unknown(error: &Error) -> Self {
        Self { hint: error.hint().map(str::to_owned), ..Self::new(Status::Unknown, error.to_string()) }
    }
}

impl Client {
    /// A verdict on each package, in order. It is about the registry as it is now, so no cache is read.
    ///
    /// # Errors
    /// `offline`, and `registry-config` or `no-registry` if a package has no registry to ask.
    pub fn cover(&self, wanted: &[Wanted], demands: &Demands) -> Result<Vec<Verdict>> {
        if self.options.offline {
            return Err(Error::new("offline", "what a registry has now cannot be known offline"));
        }
        let asked = || wanted.iter().zip(0..).filter(|(package, _)| package.skipped.is_none());
        asked().try_for_each(|(package, _)| self.registry(&package.name).map(drop))?;
        let answers =
            self.by_package(asked().map(|(package, index)| (&*package.name, index)), |lookup, index| {
                let package = &wanted[index];
                let verdict =
                    self.judge(lookup, package, demands).unwrap_or_else(|error| Verdict::unknown(&error));
                Verdict { registry: self.registry(&package.name).ok().map(|it| self.shown(it)), ..verdict }
            });
        let mut verdicts: Vec<_> =
            wanted.iter().map(|package| Verdict::new(Status::Skipped, package.skipped.clone())).collect();
        answers.into_iter().for_each(|(index, verdict)| verdicts[index] = verdict);
        Ok(verdicts)
    }

    fn judge(&self, lookup: &Lookup<'_>, package: &Wanted, demands: &Demands) -> Result<Verdict> {
        let Some(version) = package.version.as_deref() else {
            return Ok(Verdict::because(Status::Unknown, "no version is recorded"));
        };
        let dated = if demands.before.is_some() { lookup.packument()? } else { None };
        let published = dated.and_then(|packument| packument.published(version));
        let manifest = lookup.manifest(version);
        if manifest.is_err() && dated.is_some() && published.is_none() {
            return Ok(Verdict::because(Status::Unknown, NO_TIME));
        }
        let Some(manifest) = manifest? else {
            let what = if lookup.packument()?.is_some() { "version" } else { "package" };
            return Ok(Verdict::new(Status::Absent, format!("the registry has no such {what}")));
        };
        let mut verdict = compare_hashes(package, &manifest);
        if demands.download && verdict.status != Status::Mismatch {
            verdict = self.judge_archive(package, version, &manifest)?;
        }
        if let Some(limit) = demands.before.filter(|_| !verdict.status.is_gap()) {
            match published.zip(published.and_then(Instant::parse)) {
                Some((text, time)) if time > limit => {
                    verdict = Verdict::new(Status::TooNew, format!("published {text}"));
                }
                Some(_) => {}
                None => verdict = Verdict::because(Status::Unknown, NO_TIME),
            }
        }
        Ok(Verdict { integrity: manifest.integrity(), published: published.map(str::to_owned), ..verdict })
    }

    fn judge_archive(&self, package: &Wanted, version: &str, manifest: &Manifest) -> Result<Verdict> {
        let Some(archive) = self.own_tarball(&package.name, version, manifest)? else {
            return Ok(Verdict::because(Status::Absent, "the registry lists it, and has no archive"));
        };
        let verifies = |hash: Option<&str>| integrity::verifies(hash?, &archive);
        Ok(match (verifies(package.integrity.as_deref()), verifies(manifest.hashes().as_deref())) {
            (Some(false), _) => {
                Verdict::because(Status::Mismatch, "the archive does not have the wanted hash")
            }
            (_, Some(false)) => {
                Verdict::because(Status::Mismatch, "the archive does not have the registry's own hash")
            }
            (Some(true), _) => Verdict::new(Status::Present, None),
            (None, _) => Verdict::because(Status::Unverified, NO_HASH),
        })
    }
}

const NO_HASH: &str = "no hash of its archive is recorded";

fn compare_hashes(package: &Wanted, manifest: &Manifest) -> Verdict {
    let Some(wanted) = &package.integrity else { return Verdict::because(Status::Unverified, NO_HASH) };
    match manifest.hashes().and_then(|stated| integrity::agree(wanted, &stated)) {
        Some(true) => Verdict::new(Status::Present, None),
        Some(false) => {
            let stated = manifest.integrity().unwrap_or_default();
            Verdict::new(Status::Mismatch, format!("wanted {wanted}, and the registry has {stated}"))
        }
        None => Verdict::because(Status::Unverified, "the registry states no hash of the same kind"),
    }
}
const NO_TIME: &str = "the registry gives no time of publication";
