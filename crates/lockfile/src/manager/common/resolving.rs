//! How a manager chooses versions, as far as the managers differ in it.

use std::time::Duration;

use crate::base::date::parse_duration;
use crate::project::{Changes, MANIFEST};
use crate::settings::Settings;
use crate::syntax::Data;
use crate::{Error, Result};

pub(crate) const MINUTE: Duration = Duration::from_secs(60);
pub(crate) const DAY: Duration = Duration::from_secs(86_400);

#[derive(Clone, Debug, Default)]
pub(crate) struct Resolving {
    pub age: ReleaseAge,
    /// Whether a plain range goes to the registry even if a member is in it.
    pub passes_over_members: bool,
    /// Whether overrides leave alone the dependencies of a root that has no members.
    pub overrides_spare_the_root: bool,
    /// Whether the first override that matches counts, and one with a range matches only that very text.
    pub overrides_are_literal: bool,
    pub shared_key: Option<SharedKey>,
}

/// For a lockfile with one version for all who ask alike: from a dependency's name and range, what they share.
pub(crate) type SharedKey = fn(&str, &str) -> Option<String>;

/// The [`SharedKey`] of a lockfile that keys its entries by the ranges as they are written.
pub(crate) fn as_written(name: &str, range: &str) -> Option<String> {
    Some(format!("{name}@{}", range.trim_start_matches("npm:")))
}

/// How old a version must be to be taken.
#[derive(Clone, Debug, Default)]
pub(crate) struct ReleaseAge {
    pub minimum: Duration,
    /// `NAME` or `NAME@RANGE`, with wildcards in the name.
    pub exempt: Vec<String>,
    /// Whether it is only the manager's default, which lets a version of unknown age pass.
    pub is_default: bool,
}

impl ReleaseAge {
    /// From the options of these names. A bare number counts in `unit`.
    pub fn read(
        settings: &Settings,
        [age, exempt]: [&str; 2],
        unit: Duration,
        default: Duration,
    ) -> Result<Self> {
        let lists = settings.options.iter().filter(|option| option.name.trim_end_matches("[]") == exempt);
        let names = lists.flat_map(|list| list.value.split([',', '\n', '[', ']']));
        let exempt = names.map(|name| name.trim().trim_matches(['"', '\'']).to_owned()).collect();
        let Some(option) = settings.option(age) else {
            return Ok(Self { minimum: default, exempt, is_default: true });
        };
        let counted = option
            .value
            .parse::<f64>()
            .ok()
            .and_then(|it| Duration::try_from_secs_f64(it * unit.as_secs_f64()).ok());
        let minimum = counted.or_else(|| parse_duration(&option.value)).ok_or_else(|| {
            Error::new(
                "unknown-setting",
                format!("`{age}` is `{}`, which is not known as an age", option.value),
            )
            .in_file(&option.place.file)
            .at_line(option.place.line.max(1))
        })?;
        Ok(Self { minimum, exempt, is_default: false })
    }
}

/// An override in npm's nested form, which Bun and Deno read too.
pub(crate) fn add_nested_override(
    parent: &str,
    name: &str,
    range: &str,
    project: &mut Changes<'_>,
) -> Result<()> {
    if let Some(own) = project.data(MANIFEST)?.at(&["overrides", parent]).as_str() {
        project.set(MANIFEST, &["overrides", parent], Data::map([(".", own)]))?;
    }
    project.set(MANIFEST, &["overrides", parent, name], range)
}
