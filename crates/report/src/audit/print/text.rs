//! The report for a terminal.

use std::collections::BTreeSet;
use std::io::{self, Write};

use crate::audit::{Finding, Report, Severity};
use crate::escape::terminal;

impl Report {
    /// Writes the findings, what was not checked, and a summary.
    ///
    /// # Errors
    /// Those of `out`.
    pub fn write_text(&self, out: &mut impl Write, colored: bool) -> io::Result<()> {
        let (excepted, open): (Vec<_>, Vec<_>) = self.findings.iter().partition(|it| it.excepted.is_some());
        open.iter().try_for_each(|finding| write_finding(out, finding, colored))?;
        let exception = |finding: &&Finding| {
            let Finding { name, version, id, excepted, .. } = finding;
            format!("{name}@{version} {id}: {}", excepted.as_deref().unwrap_or(""))
        };
        write_section(out, "Excepted", excepted.iter().map(exception).collect())?;
        let notable = self.not_checked.iter().filter(|entry| entry.is_notable());
        write_section(out, "Not checked", notable.map(|entry| entry.describe()).collect())?;

        let severities = open.chunk_by(|a, b| a.severity == b.severity);
        let by_severity: Vec<_> =
            severities.map(|same| format!("{} {}", same.len(), same[0].severity.as_str())).collect();
        let noun = if self.since.is_some() { "new finding" } else { "finding" };
        match open.len() {
            0 => write!(out, "no {noun}s")?,
            count => write!(out, "{} ({})", counted(count, noun), by_severity.join(", "))?,
        }
        write!(out, " in {}", counted(self.checked, "package"))?;
        if let Some(since) = self.since.as_ref().filter(|since| since.known > 0) {
            write!(out, "; {} already at {}", since.known, terminal(&since.revision))?;
        }
        if !excepted.is_empty() {
            write!(out, "; {} excepted", excepted.len())?;
        }
        if !self.not_checked.is_empty() {
            let reasons: BTreeSet<_> = self.not_checked.iter().map(|entry| entry.reason).collect();
            write!(
                out,
                "; not checked: {} ({})",
                self.not_checked.len(),
                Vec::from_iter(reasons).join(", ")
            )?;
        }
        writeln!(out)?;
        let Some(database) = &self.database else { return Ok(()) };
        let day = database.modified.as_deref().and_then(|time| time.get(..10));
        let newest = day.map_or(String::new(), |day| format!(", the newest from {}", terminal(day)));
        writeln!(out, "database: {}{newest}", counted(database.records, "record"))
    }
}

fn write_finding(out: &mut impl Write, finding: &Finding, colored: bool) -> io::Result<()> {
    let color = match finding.severity {
        Severity::Critical | Severity::High => 31,
        Severity::Moderate | Severity::Unknown => 33,
        Severity::Low | Severity::Info => 36,
    };
    let (paint, reset) = if colored { (format!("\x1b[1;{color}m"), "\x1b[0m") } else { (String::new(), "") };
    let mut heading = format!("{}@{}  {}", finding.name, finding.version, finding.id);
    if !finding.aliases.is_empty() {
        heading.push_str(&format!(" ({})", finding.aliases.join(", ")));
    }
    writeln!(out, "{paint}{}{reset}  {}", finding.severity.as_str(), terminal(&heading))?;
    writeln!(out, "  {}", terminal(&finding.title()))?;
    let scope = Some(finding.scopes.join(", ")).filter(|scopes| !scopes.is_empty());
    let patched = finding.patched.then(|| "the project patches this package".to_owned());
    let details = [
        ("scope", scope),
        ("path", Some(finding.route())),
        ("fix", Some(finding.remedy())),
        ("note", patched),
        ("see", finding.url.clone()),
    ];
    for (label, text) in details.into_iter().chain(finding.places().map(|place| ("at", Some(place)))) {
        text.map_or(Ok(()), |text| writeln!(out, "  {label:5}  {}", terminal(&text)))?;
    }
    writeln!(out)
}

fn write_section(out: &mut impl Write, title: &str, lines: Vec<String>) -> io::Result<()> {
    if lines.is_empty() {
        return Ok(());
    }
    writeln!(out, "{title}")?;
    lines.iter().try_for_each(|line| writeln!(out, "  {}", terminal(line)))?;
    writeln!(out)
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
