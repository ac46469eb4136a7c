//! A `package-lock.json` of any version, as parsed.

use super::legacy;
use super::order::Era;
use crate::project::Files;
use crate::syntax::json_out::{self, MapMut, Style};
use crate::syntax::{self, Data, Entry, Value};
use crate::{Error, Result, path};

pub(super) struct Document<'a> {
    /// The file's top level, where an empty map stands in for each of the two halves that it has.
    pub header: Value<'a>,
    /// From version 2: the entries by path.
    pub packages: Option<Value<'a>>,
    /// Up to version 2: the entries nested by name.
    pub dependencies: Option<Value<'a>>,
    pub style: Style<'a>,
}

impl<'a> Document<'a> {
    pub fn parse(text: &'a str) -> Result<Self> {
        let mut header = syntax::parse_json(text)?;
        let mut take = |key: &str| match header.get_mut(key) {
            Some(half) if !json_out::is_map(half) => {
                Err(Error::new("invalid", format!("`{key}` is not an object")).at(text, half.span.start))
            }
            half => Ok(half.map(|half| std::mem::replace(half, json_out::empty_map()))),
        };
        let (packages, dependencies) = (take("packages")?, take("dependencies")?);
        Ok(Self { header, packages, dependencies, style: Style::of(text) })
    }

    pub fn era(&self) -> Era {
        Era::of(&self.header, self.dependencies.as_ref())
    }

    pub fn entries(&self) -> &[Entry<'a>] {
        self.packages.as_ref().map_or(&[], Value::entries)
    }

    /// The manifests of the root and the linked folders, by path, if the file does not record them.
    pub fn manifests(&self, files: &dyn Files) -> Result<Vec<(String, Data)>> {
        if self.entries().iter().any(|entry| entry.key.is_empty()) {
            return Ok(Vec::new());
        }
        let nested = self.dependencies.iter().filter(|_| self.packages.is_none()).flat_map(legacy::flatten);
        let folders =
            nested.filter_map(|old| legacy::link_target(old.entry)).filter(|at| path::is_inside(at));
        let read =
            |folder: String| Ok((folder.clone(), Data::read(files, &path::join(&folder, "package.json"))?));
        std::iter::once(".".to_owned()).chain(folders).map(read).collect()
    }

    pub fn print(self) -> String {
        let style = self.style;
        json_out::print(&self.whole(), style)
    }

    pub fn print_canonical(self) -> String {
        // npm keeps a file's indentation, unless it has none.
        let style = if self.style.indent.is_empty() { Style::DEFAULT } else { self.style.terminated() };
        let era = self.era();
        let mut whole = self.whole();
        era.sort(&mut whole);
        json_out::print(&whole, style)
    }

    fn whole(mut self) -> Value<'a> {
        for (key, half) in [("packages", self.packages), ("dependencies", self.dependencies)] {
            half.into_iter().for_each(|half| self.header.set(key, half));
        }
        self.header
    }
}
