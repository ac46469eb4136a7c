//! The `[[audit.exceptions]]` of `lockwright.toml`.

use lockwright_lockfile::Warning;

use super::finding::NOT_CHECKED;
use super::{Finding, NotChecked, Report};
use crate::check::Config;
use crate::check::config::{Date, Exception};

/// Marks what an exception covers, and warns of exceptions that have expired. One that covers nothing is stale
/// only if `is_whole_project`.
pub(super) fn apply(config: &Config, report: &mut Report, is_whole_project: bool) {
    let today = Date::today();
    for exception in &config.audit_exceptions {
        let mut findings = report.findings.iter_mut().filter(|it| covers(exception, it)).peekable();
        let mut unchecked = report.not_checked.iter_mut().filter(|it| accepts(exception, it)).peekable();
        let subject = format!("{}:{}: the exception for `{}`", config.file, exception.line, exception.id);
        if findings.peek().is_none() && unchecked.peek().is_none() {
            let message = format!("{subject} covers no finding");
            report.warnings.extend(is_whole_project.then(|| Warning::new("stale-exception", message)));
        } else if let Some(day) = exception.expires.filter(|_| exception.has_expired(today)) {
            report.warnings.push(Warning::new("expired-exception", format!("{subject} expired on {day}")));
        } else {
            for finding in findings {
                finding.excepted = Some(exception.reason.clone());
                finding.justification = exception.justification;
                finding.expires = exception.expires.map(|day| day.to_string());
            }
            unchecked.for_each(|entry| entry.excepted = Some(exception.reason.clone()));
        }
    }
}

fn covers(exception: &Exception, finding: &Finding) -> bool {
    finding.ids().any(|id| id.eq_ignore_ascii_case(&exception.id))
        && exception.covers(&finding.name, Some(&finding.version))
}

fn accepts(exception: &Exception, entry: &NotChecked) -> bool {
    exception.id == NOT_CHECKED
        && entry.is_third_party()
        && exception.covers(&entry.name, entry.version.as_deref())
}
