//! `lockwright.toml`: levels, policies and exceptions.

mod documents;
mod exception;
mod field;

use std::path::Path;
use std::time::Duration;

use lockwright_lockfile::internal::{Files, Folder, path};
use lockwright_lockfile::{Error, Result};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::{Level, Rule};
pub(crate) use documents::SbomSettings;
pub(crate) use exception::{Date, Exception, PackagePattern, matches_wildcard};
use field::Field;

pub(super) const FILE_NAME: &str = "lockwright.toml";

/// The settings of `check` and `audit`. The default is that of a project without `lockwright.toml`.
#[derive(Clone, Debug, Default)]
pub struct Config {
    /// How messages name the file.
    pub(crate) file: String,
    pub(crate) audit_exceptions: Vec<Exception>,
    pub(crate) sbom: SbomSettings,
    pub(super) exceptions: Vec<Exception>,
    pub(super) levels: Vec<(Rule, Level)>,
    pub(super) allowed_hosts: Option<Vec<String>>,
    pub(super) allowed_licenses: Option<Vec<String>>,
    pub(super) denied_licenses: Vec<String>,
    pub(super) min_release_age: Option<Duration>,
    /// With their reasons.
    pub(super) denied_packages: Vec<(PackagePattern, String)>,
}

impl Config {
    /// Reads `lockwright.toml` in a project's root, if there is one.
    ///
    /// # Errors
    /// As [`parse`](Self::parse).
    pub fn discover(root: impl AsRef<Path>) -> Result<Self> {
        Self::discover_in(&Folder(root.as_ref().to_owned()))
    }

    /// As [`discover`](Self::discover), in the project whose root `files` are.
    ///
    /// # Errors
    /// As [`parse`](Self::parse).
    pub fn discover_in(files: &dyn Files) -> Result<Self> {
        let text = files.read_text(FILE_NAME)?;
        text.map_or(Ok(Self::default()), |text| Self::parse(&text, &files.describe(FILE_NAME)))
    }

    /// Reads a configuration file of any name.
    ///
    /// # Errors
    /// `io` if there is no such file, and otherwise as [`parse`](Self::parse).
    pub fn load(file: impl AsRef<Path>) -> Result<Self> {
        let file = file.as_ref().to_string_lossy();
        let text = Folder(".".into()).read_text(&file)?;
        Self::parse(&text.ok_or_else(|| Error::new("io", "there is no such file").in_file(&file))?, &file)
    }

    /// Reads the text of a configuration that messages will call `file`.
    ///
    /// # Errors
    /// `config` for bad TOML, an unknown key or rule, a value of the wrong kind, or a missing reason.
    pub fn parse(text: &str, file: &str) -> Result<Self> {
        let mut config = Self { file: file.to_owned(), ..Self::default() };
        config.read(text).map_err(|error| error.in_file(file))?;
        Ok(config)
    }

    /// The level that `rule` has under this configuration.
    pub fn level(&self, rule: Rule) -> Level {
        self.set_level(rule).unwrap_or(rule.default_level())
    }

    pub(super) fn set_level(&self, rule: Rule) -> Option<Level> {
        self.levels.iter().find(|(set, _)| *set == rule).map(|&(_, level)| level)
    }

    fn read(&mut self, source: &str) -> Result<()> {
        let table = DeTable::parse(source).map_err(|error| {
            Error::new("config", error.message()).at(source, error.span().map_or(0, |span| span.start))
        })?;
        let value = &Spanned::new(0..0, DeValue::Table(table.into_inner()));
        let root = Field { source, key: "", value };
        // Before the other keys, since a later version may have new ones.
        if let Some(version) = root.entries()?.find(|entry| entry.key == "version" && entry.literal() != "1")
        {
            return Err(version.must_be("1").with_hint("a later version needs a newer Lockwright"));
        }
        let [_, check, audit, sbom] = root.table(["version", "check", "audit", "sbom"])?;
        self.sbom = sbom.map(SbomSettings::read).transpose()?.unwrap_or_default();
        if let Some(audit) = audit {
            let [exceptions] = audit.table(["exceptions"])?;
            self.audit_exceptions = list(exceptions, documents::audit_exception)?.unwrap_or_default();
        }
        check.map_or(Ok(()), |check| self.read_check(check))
    }

    fn read_check(&mut self, check: Field<'_>) -> Result<()> {
        let keys = [
            "levels",
            "allowed-hosts",
            "allowed-licenses",
            "denied-licenses",
            "deny",
            "exceptions",
            "min-release-age",
        ];
        let [levels, hosts, allowed, denied, deny, exceptions, age] = check.table(keys)?;
        self.min_release_age = age.map(duration).transpose()?;
        if let Some(levels) = levels {
            self.levels = levels.entries()?.map(level).collect::<Result<_>>()?;
        }
        self.allowed_hosts = list(hosts, host)?;
        self.allowed_licenses = list(allowed, license)?;
        self.denied_licenses = list(denied, license)?.unwrap_or_default();
        self.denied_packages = list(deny, denial)?.unwrap_or_default();
        let of_known_rule = |entry| {
            let exception = exception(entry, "rule")?;
            rule(entry, &exception.id).map(|_| exception)
        };
        self.exceptions = list(exceptions, of_known_rule)?.unwrap_or_default();
        Ok(())
    }
}

fn list<'a, T>(field: Option<Field<'a>>, read: impl Fn(Field<'a>) -> Result<T>) -> Result<Option<Vec<T>>> {
    field.map(|field| field.list(read)).transpose()
}

fn rule(field: Field<'_>, code: &str) -> Result<Rule> {
    Rule::from_code(code).ok_or_else(|| field.unknown("rule", code, Rule::ALL.iter().map(|rule| rule.code())))
}

/// `RULE = LEVEL`, or `RULE = { level, reason }`, which lowering a level takes.
fn level(entry: Field<'_>) -> Result<(Rule, Level)> {
    let rule = rule(entry, entry.key)?;
    let is_table = entry.value.get_ref().is_table();
    let [name, reason] = if is_table { entry.table(["level", "reason"])? } else { [Some(entry), None] };
    let name = entry.needs("level", name)?.text()?;
    let level = Level::ALL.into_iter().find(|level| level.as_str() == name);
    let level = level.ok_or_else(|| entry.unknown("level", name, Level::ALL.map(Level::as_str)))?;
    if reason.map(Field::text).transpose()?.is_none() && level < rule.default_level() {
        return Err(entry
            .error(format!("lowering the level of `{rule}` takes a reason"))
            .with_hint(format!("write `{rule} = {{ level = \"{level}\", reason = \"…\" }}`")));
    }
    Ok((rule, level))
}

fn host(field: Field<'_>) -> Result<String> {
    match field.text()? {
        host if host.contains(['/', '@', ' ']) => {
            Err(field.must_be("host names, such as `registry.example`"))
        }
        host => Ok(host.to_ascii_lowercase()),
    }
}

/// A number and a unit, as in `3d`.
fn duration(field: Field<'_>) -> Result<Duration> {
    let units = [('m', 60), ('h', 3600), ('d', 86_400), ('w', 604_800)];
    let seconds = units.into_iter().find_map(|(unit, seconds)| {
        field.literal().strip_suffix(unit)?.parse::<u64>().ok()?.checked_mul(seconds)
    });
    seconds
        .map(Duration::from_secs)
        .ok_or_else(|| field.must_be("a number with `m`, `h`, `d` or `w`, such as `3d`"))
}

fn license(field: Field<'_>) -> Result<String> {
    field.text().map(str::to_owned)
}

fn package(field: Field<'_>) -> Result<PackagePattern> {
    PackagePattern::parse(field.text()?).ok_or_else(|| field.must_be("`NAME` or `NAME@RANGE`"))
}

fn denial(entry: Field<'_>) -> Result<(PackagePattern, String)> {
    let [pattern, reason] = entry.table(["package", "reason"])?;
    Ok((package(entry.needs("package", pattern)?)?, entry.needs("reason", reason)?.text()?.to_owned()))
}

fn exception(entry: Field<'_>, id_key: &str) -> Result<Exception> {
    let [id, pattern, reason, expires, path] =
        entry.table([id_key, "package", "reason", "expires", "path"])?;
    if let Some(path) = path.filter(|_| id_key != "rule") {
        return Err(path.error("only an exception of `check` can have a `path`"));
    }
    let date =
        |field: Field<'_>| Date::parse(field.literal()).ok_or_else(|| field.must_be("a date, `YYYY-MM-DD`"));
    Ok(Exception {
        id: entry.needs(id_key, id)?.text()?.to_owned(),
        package: pattern.map(package).transpose()?,
        reason: entry.needs("reason", reason)?.text()?.to_owned(),
        path: path.map(Field::text).transpose()?.map(|glob| path::join(".", glob)),
        justification: None,
        expires: expires.map(date).transpose()?,
        line: entry.line(),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn exceptions_keep_their_line_and_date() {
        let text =
            "version = 1\n\n[[audit.exceptions]]\nid = 'A-1'\nreason = 'unused'\nexpires = 2030-01-31\n";
        let exception = &Config::parse(text, "f").unwrap().audit_exceptions[0];
        assert_eq!((&*exception.id, exception.line), ("A-1", 3));
        assert!(!exception.has_expired(Date::parse("2030-01-31").unwrap()));
        assert!(exception.has_expired(Date::parse("2030-02-01").unwrap()));
    }

    #[test]
    fn mistakes_are_refused_with_their_line() {
        for (text, message) in [
            ("[check]\nalowed-hosts = []", "f:2: unknown key `alowed-hosts`"),
            ("version = 2\nnew = 1", "f:1: `version` must be 1"),
            ("[check.levels]\norphan = 'error'", "f:2: unknown rule `orphan`"),
            ("[check.levels]\norphan-entry = 'loud'", "f:2: unknown level `loud`"),
            (
                "[check.levels]\norphan-entry = 'off'",
                "f:2: lowering the level of `orphan-entry` takes a reason",
            ),
            (
                "\n[[check.exceptions]]\nrule = 'orphan-entry'",
                "f:2: this entry of `exceptions` has no `reason`",
            ),
            (
                "[[check.deny]]\npackage = 'a@b'\nreason = 'c'",
                "f:2: `package` must be `NAME` or `NAME@RANGE`",
            ),
            (
                "check.min-release-age = 3",
                "f:1: `min-release-age` must be a number with `m`, `h`, `d` or `w`, such as `3d`",
            ),
            ("[check]\nallowed-hosts = 'a.example'", "f:2: `allowed-hosts` must be a list"),
        ] {
            assert_eq!(Config::parse(text, "f").unwrap_err().to_string(), message);
        }
    }
}
