//! An audit of versions that are not locked yet, for `fix` to choose among.

use foldhash::HashMap;
use lockwright_lockfile::edit::Advisor;
use lockwright_lockfile::internal::{Builder, NodeRecord};
use lockwright_lockfile::{Result, Source, View};

use super::{Report, Severity};

/// Tells [`fix`](lockwright_lockfile::edit::fix) what an audit would find in a version.
pub struct Auditor<F> {
    audit: F,
    threshold: Severity,
}

impl<F: Fn(&View<'_>) -> Result<Report>> Auditor<F> {
    /// `audit` is run on views of bare packages. Its findings count if they reach `threshold` and are not excepted.
    pub fn new(threshold: Severity, audit: F) -> Self {
        Self { audit, threshold }
    }
}

impl<F: Fn(&View<'_>) -> Result<Report>> Advisor for Auditor<F> {
    fn advisories(&self, packages: &[(&str, &str)]) -> Result<Vec<Vec<String>>> {
        let mut builder = Builder::new("");
        for (name, version) in packages {
            let (key, name, version) =
                (builder.join(&[name, "@", version]), builder.span(name), builder.span(version));
            builder.add_node(NodeRecord { key, name, version, ..NodeRecord::new(Source::Registry) });
        }
        let report = (self.audit)(&builder.finish(None).all())?;
        let mut ids: HashMap<(&str, &str), Vec<String>> = HashMap::default();
        for finding in
            report.findings.iter().filter(|it| it.excepted.is_none() && it.severity.reaches(self.threshold))
        {
            ids.entry((&finding.name, &finding.version)).or_default().push(finding.id.clone());
        }
        Ok(packages.iter().map(|package| ids.get(package).cloned().unwrap_or_default()).collect())
    }
}
