//! A report as text, JSON and SARIF.

mod sarif;
mod text;

use std::io::{self, Write};

use super::{Finding, NotChecked, Parent, Report};

/// How many parents a sentence names.
const NAMED_PARENTS: usize = 3;

impl Report {
    /// Writes the report as JSON, with every field.
    ///
    /// # Errors
    /// Those of `out`.
    pub fn write_json(&self, out: &mut impl Write) -> io::Result<()> {
        crate::json::write_versioned(out, self)
    }
}

impl Finding {
    pub(super) fn title(&self) -> String {
        let malware = if self.malware { "MALWARE: " } else { "" };
        let doubt = match (self.uncertain, self.source) {
            (false, _) => "",
            (true, "registry") => " (its range cannot be read, so this version may be affected)",
            (true, "git") => " (uncertain: it comes from git, and only its name and version match)",
            (true, _) => " (uncertain: it comes from a tarball, and only its name and version match)",
        };
        format!("{malware}{}{doubt}", if self.summary.is_empty() { "no summary" } else { &self.summary })
    }

    /// What to do about it, as a sentence.
    pub(super) fn action(&self) -> String {
        match &self.fix {
            _ if self.malware => format!("Remove {}@{}.", self.name, self.version),
            Some(_) => format!("Update {} to {}.", self.name, self.remedy()),
            None => "No fixed version is known.".to_owned(),
        }
    }

    fn route(&self) -> String {
        if self.path.is_empty() { "none is recorded".to_owned() } else { self.path.join(" > ") }
    }

    fn places(&self) -> impl Iterator<Item = String> {
        self.installed.iter().map(|place| match &place.layer {
            Some(layer) => format!("{} (layer {layer})", place.path),
            None => place.path.clone(),
        })
    }

    fn remedy(&self) -> String {
        let Some(fix) = &self.fix else { return "no fixed version is known".to_owned() };
        let describe = |parent: &Parent| match &parent.range {
            _ if parent.bundles => format!("{} (bundles it)", parent.package),
            Some(range) => format!("{} (`{range}`)", parent.package),
            None => parent.package.clone(),
        };
        let deciding = || fix.parents.iter().filter(|parent| parent.allows == fix.allowed);
        let mut named = deciding().take(NAMED_PARENTS).map(describe).collect::<Vec<_>>().join(", ");
        if deciding().count() > NAMED_PARENTS {
            named.push_str(&format!(" and {} more", deciding().count() - NAMED_PARENTS));
        }
        match fix.allowed {
            Some(true) => format!("{}, which every parent's range allows", fix.version),
            Some(false) => format!("{}, not allowed by {named}", fix.version),
            None if named.is_empty() => fix.version.clone(),
            None => format!("{}, not known to be allowed by {named}", fix.version),
        }
    }
}

impl NotChecked {
    /// The project's own code is worth a line only if an advisory has its name.
    fn is_notable(&self) -> bool {
        (!self.advisories.is_empty() && self.reason != "stub")
            || matches!(self.reason, "git" | "tarball" | "no-version" | "not-locked")
    }

    fn describe(&self) -> String {
        let version = self.version.as_ref().map_or(String::new(), |version| format!("@{version}"));
        let namesakes = match (&self.advisories[..], self.reason) {
            ([], _) => String::new(),
            (ids, "commit-range") => format!(": {} names commits and no versions", ids.join(", ")),
            (ids, _) => format!(": the registry's package of this name has {}", ids.join(", ")),
        };
        let excepted = self.excepted.as_ref().map_or(String::new(), |reason| format!("; excepted: {reason}"));
        format!("{}{version} ({}){namesakes}{excepted}", self.name, self.reason)
    }
}
