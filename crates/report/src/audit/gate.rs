//! What every front end of `audit` and `fix` does around an audit: where the advisories come from, and when a
//! clean report is not to be trusted.

use std::path::Path;

use lockwright_lockfile::convert::Registry;
use lockwright_lockfile::{Error, Result, View, Warning};

use super::{Advisories, Report, Vex};
use crate::check::{Baseline, Config};

const USE_A_DATABASE: &str = "audit against OSV records, which needs no registry";
/// How many of the packages that were not checked an error names.
const NAMED_GAPS: usize = 10;

impl Advisories {
    /// [`from_osv`](Self::from_osv) if there are `databases`, and otherwise [`from_registry`](Self::from_registry).
    #[doc(hidden)]
    pub fn gather(
        view: &View<'_>,
        databases: &[impl AsRef<Path>],
        cache: Option<&Path>,
        registry: &dyn Registry,
        ask: impl Fn(&[(&str, &str)]) -> Result<Vec<u8>>,
    ) -> Result<Self> {
        if !databases.is_empty() {
            return Self::from_osv(view, databases, cache);
        }
        Self::from_registry(view, registry, ask).map_err(|error| match error.code() {
            "offline" => Error::new("offline", "a registry's advisories cannot be had offline")
                .with_hint(USE_A_DATABASE),
            _ => error.with_hint(USE_A_DATABASE),
        })
    }
}

impl Vex {
    /// The statements in `files`, for a project that also goes by the names of `products`. They are exceptions, so
    /// with `since` they count as they were then.
    #[doc(hidden)]
    pub fn gather(
        files: &[impl AsRef<Path>],
        products: &[String],
        since: Option<&Baseline>,
    ) -> Result<(Self, Vec<Warning>)> {
        let (mut vex, mut warnings) = (Self::default(), Vec::new());
        for file in files.iter().map(AsRef::as_ref) {
            let name = file.display();
            match since.map(|since| since.text_of(file)).transpose()? {
                Some(Some(text)) => vex.add(&text, &name.to_string())?,
                Some(None) => {
                    let message = format!("`{name}` is not in that revision, so it is read as it is now");
                    warnings.push(Warning::new("policy-untracked", message));
                    vex.load(file)?;
                }
                None => vex.load(file)?,
            }
        }
        products.iter().for_each(|id| vex.add_own_product(id));
        Ok((vex, warnings))
    }
}

impl Report {
    /// Why a strict audit fails whatever it has found, if it does.
    #[doc(hidden)]
    pub fn incompleteness(&self) -> Option<Error> {
        if self.is_in_doubt() {
            let message = "no package could be checked, since the registry has no advisories";
            return Some(Error::new("incomplete", message));
        }
        let count = Some(self.gaps().count()).filter(|&count| count > 0)?;
        let named = self.gaps().take(NAMED_GAPS).map(|gap| format!("`{}` ({})", gap.name, gap.reason));
        let more = (count > NAMED_GAPS).then(|| format!("and {} more", count - NAMED_GAPS));
        let list = named.chain(more).collect::<Vec<_>>().join(", ");
        let hint =
            "to accept one, add an `[[audit.exceptions]]` with `id = \"not-checked\"` and its `package`";
        Some(
            Error::new("incomplete", format!("third-party packages could not be checked: {list}"))
                .with_hint(hint),
        )
    }
}

/// The audit of `candidates` that an [`Auditor`](super::Auditor) makes for the whole `project`.
#[doc(hidden)]
pub fn for_fix(
    candidates: &View<'_>,
    advisories: &Advisories,
    config: &Config,
    vex: &Vex,
    project: &View<'_>,
) -> Result<Report> {
    let mut report =
        super::report(candidates, super::Triage::of(candidates, advisories), advisories, config, None);
    report.apply_vex(vex, project);
    if report.is_in_doubt() {
        return Err(Error::new("incomplete", "the registry has no advisories").with_hint(USE_A_DATABASE));
    }
    Ok(report)
}
