//! Which packages a setting is about, and exceptions with their reasons and dates.

use std::fmt;
use std::time::{SystemTime, UNIX_EPOCH};

pub(crate) use lockwright_lockfile::internal::matches_wildcard;
use lockwright_lockfile::internal::semver::{self, Range, Version};
use lockwright_lockfile::internal::spec;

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

    pub fn has_expired(&self, today: Date) -> bool {
        self.expires.is_some_and(|last_day| last_day < today)
    }
}

/// A day of the calendar.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Date(toml::value::Date);

impl Date {
    /// Parses `YYYY-MM-DD`.
    pub fn parse(text: &str) -> Option<Self> {
        let parsed: toml::value::Datetime = text.parse().ok()?;
        parsed.date.filter(|_| parsed.time.is_none()).map(Self)
    }

    /// The current day in UTC.
    pub fn today() -> Self {
        let elapsed = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default();
        Self::from_unix_days(elapsed.as_secs() / 86_400)
    }

    fn from_unix_days(mut days: u64) -> Self {
        let (mut year, mut month) = (1970, 1);
        loop {
            let length = match month {
                2 => 28 + u64::from(year % 4 == 0 && (year % 100 != 0 || year % 400 == 0)),
                4 | 6 | 9 | 11 => 30,
                _ => 31,
            };
            if days < length {
                return Self(toml::value::Date { year, month, day: days as u8 + 1 });
            }
            days -= length;
            (year, month) = (year + u16::from(month == 12), month % 12 + 1);
        }
    }
}

impl fmt::Display for Date {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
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

    #[test]
    fn days_are_counted_through_leap_years() {
        for (days, date) in [(0, "1970-01-01"), (11_016, "2000-02-29"), (20_088, "2024-12-31")] {
            assert_eq!(Some(Date::from_unix_days(days)), Date::parse(date));
        }
        assert_eq!(Date::parse("2025-02-30"), None);
    }
}
