//! A manifest or a settings file, with the line of each key.

use std::cell::OnceCell;

use lockwright_lockfile::internal::syntax::{self, Entry, Shape, Value};
use lockwright_lockfile::internal::{Files, path};
use lockwright_lockfile::{Error, Manager, Result};

pub(super) struct Texts<'f>(&'f dyn Files);

impl<'f> Texts<'f> {
    pub fn new(files: &'f dyn Files) -> Self {
        Self(files)
    }

    pub fn manifest(&self, folder: &str, manager: Manager) -> Result<Option<Text>> {
        let names = ["package.json", "package.yaml", "package.json5"];
        self.first(folder, &names[..if manager == Manager::Pnpm { 3 } else { 1 }])
    }

    pub fn configuration(&self, folder: &str, manager: Manager) -> Result<Option<Text>> {
        match manager {
            Manager::Pnpm => self.first(folder, &["pnpm-workspace.yaml"]),
            Manager::YarnBerry => self.first(folder, &[".yarnrc.yml"]),
            Manager::Deno => self.first(folder, &["deno.json", "deno.jsonc"]),
            _ => Ok(None),
        }
    }

    pub fn first(&self, folder: &str, names: &[&str]) -> Result<Option<Text>> {
        for file in names.iter().map(|name| path::join(folder, name)) {
            if let Some(text) = self.0.read_text(&file)? {
                let is_yaml = file.ends_with(".yaml") || file.ends_with(".yml");
                return Ok(Some(Text { described: self.0.describe(&file), file, text, is_yaml }));
            }
        }
        Ok(None)
    }
}

pub(super) struct Text {
    /// From the project's root.
    pub file: String,
    pub described: String,
    pub text: String,
    pub is_yaml: bool,
}

impl Text {
    pub fn parse(&self) -> Result<Document<'_>> {
        let value = if self.is_yaml {
            syntax::parse_yaml(&self.text).map(|mut all| all.pop())
        } else {
            syntax::parse_json(&self.text).map(Some)
        };
        let value = value.map_err(|error| error.in_file(&self.described))?;
        let value = value.unwrap_or(Value { span: 0..0, shape: Shape::Map(Vec::new()) });
        if !matches!(value.shape, Shape::Map(_)) {
            return Err(Error::new("bad-manifest", "the file must hold an object").in_file(&self.described));
        }
        Ok(Document { file: &self.file, text: &self.text, value, line_ends: OnceCell::new() })
    }
}

pub(super) struct Document<'t> {
    pub file: &'t str,
    text: &'t str,
    pub value: Value<'t>,
    line_ends: OnceCell<Vec<usize>>,
}

impl<'t> Document<'t> {
    pub fn get(&self, keys: &[&str]) -> Option<&Value<'t>> {
        keys.iter().try_fold(&self.value, |value, key| value.get(key))
    }

    pub fn text(&self, keys: &[&str]) -> Option<&str> {
        self.get(keys)?.as_str()
    }

    pub fn flag(&self, keys: &[&str]) -> Option<bool> {
        syntax::boolean(self.text(keys)?)
    }

    pub fn entries(&self, keys: &[&str]) -> &[Entry<'t>] {
        self.get(keys).map_or(&[], Value::entries)
    }

    pub fn line(&self, offset: usize) -> u32 {
        let ends = self.line_ends.get_or_init(|| memchr::memchr_iter(b'\n', self.text.as_bytes()).collect());
        ends.partition_point(|&end| end < offset) as u32 + 1
    }

    /// The line of a top-level key, or the first.
    pub fn line_of(&self, key: &str) -> u32 {
        self.entries(&[])
            .iter()
            .find(|entry| entry.key == key)
            .map_or(1, |entry| self.line(entry.key_span.start))
    }
}
