//! The report for code scanning services: a rule for each advisory, and a result for each package.

use std::collections::BTreeMap;
use std::io::{self, Write};

use crate::audit::finding::NOT_CHECKED;
use crate::audit::{Finding, Report, Severity};
use crate::check::Level;
use crate::sarif;

impl Report {
    /// Writes SARIF 2.1.0 whose results point into `file`: the lockfile or what was scanned, from the repository's
    /// root.
    ///
    /// # Errors
    /// Those of `out`.
    pub fn write_sarif(&self, out: &mut impl Write, file: &str) -> io::Result<()> {
        let (mut rules, mut results) = (BTreeMap::new(), Vec::new());
        for finding in &self.findings {
            rules.entry(finding.id.as_str()).or_insert_with(|| rule(finding));
            let subject = format!("{}@{}", finding.name, finding.version);
            let (title, route, remedy) = (finding.title(), finding.route(), finding.remedy());
            let scopes =
                if finding.scopes.is_empty() { "none".to_owned() } else { finding.scopes.join(", ") };
            let places: String = finding.places().map(|place| format!("\nAt: {place}")).collect();
            results.push(sarif::Finding {
                rule: finding.id.clone(),
                level: match finding.severity {
                    Severity::Critical | Severity::High | Severity::Unknown => Level::Error,
                    Severity::Moderate => Level::Warning,
                    Severity::Low | Severity::Info => Level::Note,
                },
                message: format!("{subject}: {title}\nScope: {scopes}\nPath: {route}\nFix: {remedy}{places}"),
                file: file.to_owned(),
                line: finding.line,
                subject,
                excused: finding.excepted.clone(),
            });
        }
        for entry in self.not_checked.iter().filter(|entry| entry.is_notable()) {
            rules.entry(NOT_CHECKED).or_insert_with(|| sarif::Rule {
                id: NOT_CHECKED.to_owned(),
                summary: "Advisories on registry versions cannot be held against this package".to_owned(),
                ..sarif::Rule::default()
            });
            results.push(sarif::Finding {
                rule: NOT_CHECKED.to_owned(),
                level: Level::Note,
                message: format!("Not checked: {}", entry.describe()),
                file: file.to_owned(),
                line: None,
                subject: format!("{} {:?} {}", entry.name, entry.version, entry.reason),
                excused: entry.excepted.clone(),
            });
        }
        sarif::Log { rules: rules.into_values().collect(), results }.write(out)
    }
}

/// Services rank by the score alone, so it is kept within the band of the severity.
fn rule(finding: &Finding) -> sarif::Rule {
    let band = match finding.severity {
        Severity::Critical => Some((9.0, 10.0)),
        Severity::High => Some((7.0, 8.9)),
        Severity::Moderate => Some((4.0, 6.9)),
        Severity::Low | Severity::Info => Some((0.1, 3.9)),
        Severity::Unknown => None,
    };
    sarif::Rule {
        id: finding.id.clone(),
        summary: if finding.summary.is_empty() { &finding.id } else { &finding.summary }.clone(),
        help_uri: finding.url.clone(),
        security_severity: band.map(|(low, high)| finding.score.unwrap_or(low).clamp(low, high)),
        ..sarif::Rule::default()
    }
}
