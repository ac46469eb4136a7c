//! Typed access to TOML, with errors that name the line.

use lockwright_lockfile::internal::{nearest, text};
use lockwright_lockfile::{Error, Result};
use toml::Spanned;
use toml::de::DeValue;

#[derive(Clone, Copy)]
pub(super) struct Field<'a> {
    pub source: &'a str,
    pub key: &'a str,
    pub value: &'a Spanned<DeValue<'a>>,
}

impl<'a> Field<'a> {
    pub fn line(self) -> u32 {
        text::line_at(self.source, self.value.span().start)
    }

    pub fn error(self, message: impl Into<String>) -> Error {
        Error::new("config", message).at_line(self.line())
    }

    pub fn must_be(self, expected: &str) -> Error {
        self.error(format!("`{}` must be {expected}", self.key))
    }

    pub fn unknown<'k>(self, what: &str, name: &str, known: impl IntoIterator<Item = &'k str>) -> Error {
        let hint = format!("the nearest are `{}`", nearest(name, known).join("`, `"));
        self.error(format!("unknown {what} `{name}`")).with_hint(hint)
    }

    pub fn entries(self) -> Result<impl Iterator<Item = Self>> {
        let table = self.value.get_ref().as_table().ok_or_else(|| self.must_be("a table"))?;
        Ok(table.iter().map(move |(key, value)| Self { key: key.get_ref(), value, ..self }))
    }

    /// The values of `keys` in a table that may have no others.
    pub fn table<const N: usize>(self, keys: [&str; N]) -> Result<[Option<Self>; N]> {
        let mut found = [None; N];
        for entry in self.entries()? {
            let position = keys.iter().position(|&key| key == entry.key);
            found[position.ok_or_else(|| entry.unknown("key", entry.key, keys))?] = Some(entry);
        }
        Ok(found)
    }

    pub fn list<T>(self, read: impl Fn(Self) -> Result<T>) -> Result<Vec<T>> {
        let items = self.value.get_ref().as_array().ok_or_else(|| self.must_be("a list"))?;
        items.iter().map(|value| read(Self { value, ..self })).collect()
    }

    pub fn text(self) -> Result<&'a str> {
        let text = self.value.get_ref().as_str().map(str::trim).filter(|text| !text.is_empty());
        text.ok_or_else(|| self.must_be("a string that is not empty"))
    }

    /// A number, date or string as it is spelled, without quotes.
    pub fn literal(self) -> &'a str {
        self.source.get(self.value.span()).unwrap_or("").trim_matches(['"', '\''])
    }

    /// Insists on a key of this table.
    pub fn needs(self, key: &str, found: Option<Self>) -> Result<Self> {
        found.ok_or_else(|| self.error(format!("this entry of `{}` has no `{key}`", self.key)))
    }
}
