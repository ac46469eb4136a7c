//! A diff as text, Markdown and JSON.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};

use super::fold::{Line, fold, split_platform};
use super::{Alert, AlertKind, Change, ChangeKind, Detail, Diff, Release};
use crate::escape::terminal;

/// Alerts that differ only in their package share a line, which names this many.
const PACKAGES_PER_ALERT: usize = 8;
const WORKSPACES_PER_CHANGE: usize = 3;
const DETAILS: &str = "Other records";

/// How text from the input is set off, and made harmless.
type Quote = fn(&str) -> String;

/// Changes to one direct dependency, and those that it brought.
#[derive(Default)]
struct Section<'d> {
    direct: Vec<&'d Change>,
    transitive: Vec<&'d Change>,
}

impl Diff {
    /// Writes the diff for a terminal.
    ///
    /// # Errors
    /// Those of `out`.
    pub fn write_text(&self, out: &mut impl Write, colored: bool) -> io::Result<()> {
        let quote: Quote = |text| terminal(text).into_owned();
        let paint =
            |code: &str, text: &str| if colored { format!("\x1b[{code}m{text}\x1b[0m") } else { text.into() };
        let line = |line: &Line<'_>| {
            let (sign, color) =
                [("+", "32"), ("-", "31"), ("↑", "36"), ("↓", "33"), ("~", "35")][line.change.kind as usize];
            format!("{} {}", paint(color, sign), change_line(line, quote))
        };
        if !self.alerts.is_empty() {
            writeln!(out, "{}", paint("1", "Look at these first"))?;
            for (title, detail) in self.alert_lines(quote) {
                writeln!(out, "  {} {detail}", paint("1;31", &format!("! {title}:")))?;
            }
            writeln!(out)?;
        }
        for (heading, sections) in self.sections() {
            writeln!(out, "{}", paint("1", heading))?;
            for (name, section) in sections {
                fold(&section.direct).iter().try_for_each(|change| writeln!(out, "  {}", line(change)))?;
                if let Some(name) = name.filter(|_| section.direct.is_empty()) {
                    writeln!(out, "  {}", quote(name))?;
                }
                let indent = if name.is_some() { "      " } else { "  " };
                fold(&section.transitive)
                    .iter()
                    .try_for_each(|change| writeln!(out, "{indent}{}", line(change)))?;
            }
            writeln!(out)?;
        }
        if !self.details.is_empty() {
            writeln!(out, "{}", paint("1", DETAILS))?;
            self.detail_lines(quote).iter().try_for_each(|line| writeln!(out, "  {line}"))?;
            writeln!(out)?;
        }
        writeln!(out, "{}", self.summary())
    }

    /// Writes the diff as Markdown for a pull request.
    ///
    /// # Errors
    /// Those of `out`.
    pub fn write_markdown(&self, out: &mut impl Write) -> io::Result<()> {
        let line =
            |line: &Line<'_>| format!("{} {}", line.change.kind.as_str(), change_line(line, code_span));
        writeln!(out, "## Dependency changes\n\n{}", self.summary())?;
        if !self.alerts.is_empty() {
            writeln!(out, "\n### Look at these first\n")?;
            for (title, detail) in self.alert_lines(code_span) {
                writeln!(out, "- **{title}**: {detail}")?;
            }
        }
        for (heading, sections) in self.sections() {
            writeln!(out, "\n### {heading}\n")?;
            for (name, section) in sections {
                fold(&section.direct).iter().try_for_each(|change| writeln!(out, "- {}", line(change)))?;
                if let Some(name) = name.filter(|_| section.direct.is_empty()) {
                    writeln!(out, "- {}", code_span(name))?;
                }
                let indent = if name.is_some() { "  " } else { "" };
                fold(&section.transitive)
                    .iter()
                    .try_for_each(|change| writeln!(out, "{indent}- {}", line(change)))?;
            }
        }
        if !self.details.is_empty() {
            writeln!(out, "\n### {DETAILS}\n")?;
            self.detail_lines(code_span).iter().try_for_each(|line| writeln!(out, "- {line}"))?;
        }
        Ok(())
    }

    /// Writes the diff as JSON: `schema`, then the fields of this type.
    ///
    /// # Errors
    /// Those of `out`.
    pub fn write_json(&self, out: &mut impl Write) -> io::Result<()> {
        crate::json::write_versioned(out, self)
    }

    fn summary(&self) -> String {
        let mut counts: BTreeMap<ChangeKind, usize> = BTreeMap::new();
        self.changes.iter().for_each(|change| *counts.entry(change.kind).or_default() += 1);
        let mut parts: Vec<String> =
            counts.iter().map(|(kind, count)| format!("{count} {}", kind.as_str())).collect();
        let plural = if self.details.len() == 1 { "" } else { "s" };
        parts.extend(
            (!self.details.is_empty()).then(|| format!("{} other record{plural}", self.details.len())),
        );
        parts.extend((!self.alerts.is_empty()).then(|| format!("{} to look at", self.alerts.len())));
        if parts.is_empty() { "No package changed.".to_owned() } else { parts.join(", ") + "." }
    }

    fn alert_lines(&self, quote: Quote) -> Vec<(&'static str, String)> {
        let mut alike: BTreeMap<_, Vec<&Alert>> = BTreeMap::new();
        for alert in &self.alerts {
            alike.entry((alert.kind, &alert.old, &alert.new, &alert.lockfile)).or_default().push(alert);
        }
        let mut groups: Vec<_> = alike.into_iter().collect();
        groups.sort_by_key(|((kind, ..), alerts)| (kind.rank(), alerts[0]));
        let lines = groups.into_iter().map(|((kind, old, new, lockfile), alerts)| {
            // Each new script is a decision of its own, so none may hide behind a count.
            let is_script = matches!(kind, AlertKind::InstallScript | AlertKind::ScriptsAllowed);
            let packages = alerts.iter().map(|alert| package(&alert.name, &alert.version, quote));
            let packages = some_of(packages, if is_script { usize::MAX } else { PACKAGES_PER_ALERT });
            (kind.title(), packages + &values(old, new, lockfile, quote))
        });
        lines.collect()
    }

    fn detail_lines(&self, quote: Quote) -> Vec<String> {
        let mut alike: BTreeMap<_, Vec<&Detail>> = BTreeMap::new();
        for detail in &self.details {
            alike
                .entry((&detail.field, &detail.old, &detail.new, &detail.lockfile))
                .or_default()
                .push(detail);
        }
        let lines = alike.into_iter().map(|((field, old, new, lockfile), details)| {
            let packages = details.iter().map(|detail| package(&detail.name, &detail.version, quote));
            format!(
                "{}: {}{}",
                quote(field),
                some_of(packages, PACKAGES_PER_ALERT),
                values(old, new, lockfile, quote)
            )
        });
        lines.collect()
    }

    fn sections(&self) -> impl Iterator<Item = (&'static str, Vec<(Option<&str>, Section<'_>)>)> {
        let mut by_name: BTreeMap<Option<&str>, Section<'_>> = BTreeMap::new();
        let bringers: BTreeSet<&str> =
            self.changes.iter().filter_map(|change| change.via.as_deref()).collect();
        for change in &self.changes {
            if change.is_direct() {
                // Platform packages that a workspace declares itself share a section, so that they fold.
                let family = split_platform(&change.name).filter(|_| !bringers.contains(&*change.name));
                by_name
                    .entry(Some(family.map_or(&change.name, |(stem, _)| stem)))
                    .or_default()
                    .direct
                    .push(change);
            } else {
                by_name.entry(change.via.as_deref()).or_default().transitive.push(change);
            }
        }
        let (direct, rest): (Vec<_>, Vec<_>) =
            by_name.into_iter().partition(|(_, section)| !section.direct.is_empty());
        let (under, loose) = rest.into_iter().partition(|(name, _)| name.is_some());
        let headings =
            ["Direct dependencies", "Under unchanged direct dependencies", "Under no direct dependency"];
        headings.into_iter().zip([direct, under, loose]).filter(|(_, sections)| !sections.is_empty())
    }
}

fn package(name: &str, version: &Option<String>, quote: Quote) -> String {
    version.as_ref().map_or_else(|| quote(name), |version| quote(&format!("{name}@{version}")))
}

fn values(old: &Option<String>, new: &Option<String>, lockfile: &Option<String>, quote: Quote) -> String {
    let values = match (old, new) {
        (Some(old), Some(new)) => format!(" ({} → {})", quote(old), quote(new)),
        (Some(old), None) => format!(" ({} → none)", quote(old)),
        (None, Some(new)) => format!(" ({})", quote(new)),
        (None, None) => String::new(),
    };
    values + &lockfile.as_ref().map_or(String::new(), |lockfile| format!(" in {}", quote(lockfile)))
}

fn change_line(line: &Line<'_>, quote: Quote) -> String {
    let (change, is_folded) = (line.change, line.platforms.len() > 1);
    let label = |release: &Release| {
        let parts: Vec<&str> =
            [&release.version, &release.address].into_iter().flatten().map(String::as_str).collect();
        quote(&parts.join(" from "))
    };
    let releases: Vec<String> = [&change.old, &change.new].into_iter().flatten().map(label).collect();
    let mut notes = Vec::from_iter(change.major.then(|| "major".to_owned()));
    if is_folded && line.lists_platforms() {
        notes.push(some_of(line.platforms.iter().map(|platform| quote(platform)), usize::MAX));
    } else if is_folded {
        notes.push(format!("{} platforms", line.platforms.len()));
    }
    notes.extend(change.lockfile.as_ref().map(|lockfile| format!("only in {}", quote(lockfile))));
    if change.is_direct() {
        notes.push(format!(
            "in {}",
            some_of(change.workspaces.iter().map(|name| quote(name)), WORKSPACES_PER_CHANGE)
        ));
    }
    if change.new.as_ref().or(change.old.as_ref()).is_some_and(|release| release.scopes == ["development"]) {
        notes.push("dev".to_owned());
    }
    let stays =
        |side: &Option<Release>| side.as_ref().is_some_and(|side| side.in_both && side.source != "workspace");
    match (stays(&change.old), stays(&change.new)) {
        (true, _) if change.new.is_some() => notes.push("the old one stays for others".to_owned()),
        (true, _) => notes.push("stays for others".to_owned()),
        (false, true) => notes.push("already locked".to_owned()),
        (false, false) => {}
    }
    let notes = if notes.is_empty() { String::new() } else { format!(" ({})", notes.join("; ")) };
    let name = if is_folded { quote(&format!("{}*", line.stem)) } else { quote(&change.name) };
    format!("{name} {}{notes}", releases.join(" → "))
}

fn some_of(items: impl ExactSizeIterator<Item = String>, limit: usize) -> String {
    let more = items.len().saturating_sub(limit);
    let shown = items.take(limit).collect::<Vec<_>>().join(", ");
    if more == 0 { shown } else { format!("{shown} and {more} more") }
}

/// Nothing inside a code span is markup, a link or a mention.
fn code_span(text: &str) -> String {
    let text = terminal(text);
    let longest_run = text.split(|character| character != '`').map(str::len).max().unwrap_or(0);
    let fence = "`".repeat(longest_run + 1);
    let pad = if longest_run > 0 || text.is_empty() { " " } else { "" };
    format!("{fence}{pad}{text}{pad}{fence}")
}

#[cfg(test)]
mod tests {
    use super::code_span;

    #[test]
    fn code_spans_cannot_be_closed_from_inside() {
        assert_eq!(code_span("@acme/<b>"), "`@acme/<b>`");
        assert_eq!(code_span("a``b\n# c"), "``` a``b\\n# c ```");
    }
}
