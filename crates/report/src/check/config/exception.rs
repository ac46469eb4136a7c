//! Which packages a setting is about, and exceptions with their reasons and dates.

pub(crate) use lockwright_lockfile::internal::date::Date;
pub(crate) use lockwright_lockfile::internal::matches_wildcard;
use lockwright_lockfile::internal::semver::{self, Range, Version};
use lockwright_lockfile::internal::{Glob, spec};

/// `NAME` or `NAME@RANGE`. A `*` in the name stands for any text.
#[derive(Clone, Debug)]
pub(crate) struct PackagePattern {
    pub text: String,
    name: String,
    range: Option<Range>,
}

impl PackagePattern {
    pub fn parse(text: &str) -> Option<Self> {
        let (name, range) = spec::split_name(text).unwrap_or((text, "*"));
        let range = if range == "*" { None } else { Some(semver::parse_range(range)?) };
        // A pattern that could match nothing would pass for a policy that holds.
        let sample = format!("{}{}", name.replace('*', "x"), &text[name.len()..]);
        let is_valid = sample.parse::<lockwright_lockfile::PackagePattern>().is_ok();
        is_valid.then(|| Self { text: text.to_owned(), name: name.to_owned(), range })
    }

    pub fn matches_name(&self, name: &str) -> bool {
        matches_wildcard(&self.name, name)
    }

    /// A range never matches a package whose version is unknown.
    pub fn matches(&self, name: &str, version: Option<&str>) -> bool {
        let in_range = |range: &Range| {
            let version = version.and_then(|version| Version::parse(version).ok());
            version.is_some_and(|version| range.satisfies_with_prerelease(&version, true))
        };
        self.matches_name(name) && self.range.as_ref().is_none_or(in_range)
    }
}

/// A finding that is known and accepted.
#[derive(Clone, Debug)]
pub(crate) struct Exception {
    /// The code of a rule, or the id of an advisory.
    pub id: String,
    pub package: Option<PackagePattern>,
    /// A glob of the files that it is for, or of their folders, from the project's root.
    pub path: Option<String>,
    pub reason: String,
    /// For an advisory: the reason as VEX would give it.
    pub justification: Option<crate::audit::Justification>,
    /// The last day on which it holds.
    pub expires: Option<Date>,
    pub line: u32,
}

impl Exception {
    pub fn covers(&self, name: &str, version: Option<&str>) -> bool {
        self.package.as_ref().is_none_or(|pattern| pattern.matches(name, version))
    }

    /// The test of whether it is for a file.
    pub fn files(&self) -> impl Fn(&str) -> bool {
        let glob = self.path.as_deref().map(Glob::new);
        move |file| {
            let mut within = file.match_indices('/').map(|(at, _)| &file[..at]).chain([file]);
            glob.as_ref().is_none_or(|glob| within.any(|path| glob.matches(path)))
        }
    }

    pub fn has_expired(&self, today: Date) -> bool {
        self.expires.is_some_and(|last_day| last_day < today)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn patterns_match_names_and_ranges() {
        for (pattern, name, version, expected) in [
            ("glue", "glue", None, true),
            ("glue", "glue-gun", None, false),
            ("@acme/*", "@acme/ui", Some("1.0.0"), true),
            ("*-linux-*", "@acme/ui-linux-x64", None, true),
            ("a*a", "a", None, false),
            ("@acme/ui@<2", "@acme/ui", Some("1.5.0-beta.1"), true),
            ("@acme/ui@<2", "@acme/ui", Some("2.0.0"), false),
            ("glue@>=0", "glue", None, false),
        ] {
            assert_eq!(PackagePattern::parse(pattern).unwrap().matches(name, version), expected, "{pattern}");
        }
        assert!(PackagePattern::parse("glue@latest").is_none());
    }
}
