//! The `[[audit.exceptions]]` of `lockwright.toml`.

use lockwright_lockfile::Warning;

use super::Finding;
use crate::check::Config;
use crate::check::config::Date;

/// Marks the findings that an exception covers, and warns of exceptions that have expired. One that covers
/// nothing is stale only if `is_whole_project`.
pub(super) fn apply(config: &Config, findings: &mut [Finding], is_whole_project: bool) -> Vec<Warning> {
    let (today, mut warnings) = (Date::today(), Vec::new());
    for exception in &config.audit_exceptions {
        let is_covered = |finding: &&mut Finding| {
            std::iter::once(&finding.id)
                .chain(&finding.aliases)
                .any(|id| id.eq_ignore_ascii_case(&exception.id))
                && exception.covers(&finding.name, Some(&finding.version))
        };
        let mut covered = findings.iter_mut().filter(is_covered).peekable();
        let subject = format!("{}:{}: the exception for `{}`", config.file, exception.line, exception.id);
        if covered.peek().is_none() {
            let message = format!("{subject} covers no finding");
            warnings.extend(is_whole_project.then(|| Warning::new("stale-exception", message)));
        } else if let Some(day) = exception.expires.filter(|_| exception.has_expired(today)) {
            warnings.push(Warning::new("expired-exception", format!("{subject} expired on {day}")));
        } else {
            covered.for_each(|finding| finding.excepted = Some(exception.reason.clone()));
        }
    }
    warnings
}
