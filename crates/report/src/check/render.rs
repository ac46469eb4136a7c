//! A report as text, JSON, SARIF and GitHub's annotations.

use std::io::{self, Write};

use super::{Finding, Level, Report};
use crate::escape::terminal;
use crate::sarif;

/// An old lockfile can have one weak hash for each of its thousands of entries.
const LESSER_FINDINGS_PER_RULE: usize = 5;

impl Report {
    /// Whether [`write_text`](Self::write_text) leaves some findings out, unless it is asked for all.
    #[doc(hidden)]
    pub fn is_long(&self) -> bool {
        let mut by_rule = self.findings.chunk_by(|a, b| (a.rule, a.level) == (b.rule, b.level));
        by_rule.any(|same| same[0].level != Level::Error && same.len() > LESSER_FINDINGS_PER_RULE)
    }

    /// Writes the report for a terminal: every error and, unless `all` is set, the first few of each
    /// rule's other findings.
    ///
    /// # Errors
    /// Those of `out`.
    pub fn write_text(&self, out: &mut impl Write, colored: bool, all: bool) -> io::Result<()> {
        let paint =
            |code: &str, text: &str| if colored { format!("\x1b[{code}m{text}\x1b[0m") } else { text.into() };
        for findings in self.findings.chunk_by(|a, b| (a.rule, a.level) == (b.rule, b.level)) {
            let Finding { rule, level, .. } = findings[0];
            let label = paint(["0", "1;36", "1;33", "1;31"][level as usize], &format!("{level}[{rule}]"));
            let shown = if all || level == Level::Error { usize::MAX } else { LESSER_FINDINGS_PER_RULE };
            for finding in findings.iter().take(shown) {
                let line = finding.line.map_or(String::new(), |line| format!(":{line}"));
                writeln!(out, "{}{line}: {label}: {}", terminal(&finding.file), terminal(&finding.message))?;
            }
            if findings.len() > shown {
                writeln!(out, "  and {} more", findings.len() - shown)?;
            }
            writeln!(out, "  {}: {}\n", paint("36", "hint"), rule.hint())?;
        }
        let notes = self.findings.len().saturating_sub(self.errors + self.warnings);
        let counts = [(self.errors, "error"), (self.warnings, "warning"), (notes, "note")];
        let counts = counts.iter().filter(|(count, _)| *count > 0);
        let counts: Vec<_> = counts
            .map(|(count, what)| format!("{count} {what}{}", if *count == 1 { "" } else { "s" }))
            .collect();
        let summary = if counts.is_empty() { "No problems found".to_owned() } else { counts.join(", ") };
        match self.excused.len() {
            0 => writeln!(out, "{summary}."),
            excused => writeln!(out, "{summary}; {excused} excused."),
        }
    }

    /// Writes the report as JSON: `schema`, then the fields of this type.
    ///
    /// # Errors
    /// Those of `out`.
    pub fn write_json(&self, out: &mut impl Write) -> io::Result<()> {
        crate::json::write_versioned(out, self)
    }

    /// Writes the report as SARIF 2.1.0, with excused findings as suppressed results.
    ///
    /// # Errors
    /// Those of `out`.
    pub fn write_sarif(&self, out: &mut impl Write) -> io::Result<()> {
        let rules = super::Rule::ALL.iter().map(|rule| sarif::Rule {
            id: rule.code().to_owned(),
            summary: rule.summary().to_owned(),
            help: rule.hint().to_owned(),
            ..sarif::Rule::default()
        });
        let results = self.findings.iter().chain(&self.excused).map(|finding| sarif::Finding {
            rule: finding.rule.code().to_owned(),
            level: finding.level,
            message: finding.message.clone(),
            file: finding.file.clone(),
            line: finding.line,
            subject: finding.message.clone(),
            excused: finding.reason.clone(),
        });
        sarif::Log { rules: rules.collect(), results: results.collect() }.write(out)
    }

    /// Writes the report as workflow commands, which GitHub Actions shows beside the lines.
    ///
    /// # Errors
    /// Those of `out`.
    pub fn write_github(&self, out: &mut impl Write) -> io::Result<()> {
        // The runner also takes `##[` anywhere in a line for the start of a command.
        let data = |text: &str| terminal(text).replace('%', "%25").replace("##[", "## [");
        for finding in &self.findings {
            let command = ["notice", "notice", "warning", "error"][finding.level as usize];
            let file = data(finding.file.trim_start_matches("./")).replace(':', "%3A").replace(',', "%2C");
            let line = finding.line.map_or(String::new(), |line| format!(",line={line}"));
            writeln!(
                out,
                "::{command} file={file}{line},title={}::{}",
                finding.rule,
                data(&finding.message)
            )?;
        }
        Ok(())
    }
}
