//! A pnpm lockfile as a tree that can be changed and printed.

use super::key::Generation;
use super::order::Order;
use super::print::{self, Style};
use super::scalar::Quoting;
use crate::syntax::json_out::{MapMut, empty_map, entries_at, is_map, text_at};
use crate::syntax::{Entry, Value, parse_yaml};
use crate::{Error, Result};

/// The fields of an importer or a package that lead to other entries.
pub(super) const DEPENDENCY_FIELDS: [&str; 3] = ["dependencies", "devDependencies", "optionalDependencies"];

pub(super) struct Document<'a> {
    /// What the values were parsed from; empty for a new lockfile.
    source: &'a str,
    /// The documents before the project's, which lock pnpm itself and its configuration.
    pub tooling: Vec<Value<'a>>,
    pub project: Value<'a>,
    pub generation: Generation,
    pub order: Order,
}

impl<'a> Document<'a> {
    pub fn new(project: Value<'a>, generation: Generation, order: Order) -> Self {
        Self { source: "", tooling: Vec::new(), project, generation, order }
    }

    pub fn parse(source: &'a str) -> Result<Self> {
        let mut tooling = parse_yaml(source)?;
        let project = tooling.pop().unwrap_or_else(empty_map);
        let version = text_at(&project, "lockfileVersion").or(text_at(&project, "shrinkwrapVersion"));
        let Some(generation) = version.and_then(Generation::of) else {
            let message = format!("pnpm lockfile version `{}` cannot be written", version.unwrap_or(""));
            return Err(Error::new("unknown-version", message));
        };
        Ok(Self { source, tooling, order: Order::of(&project, generation), project, generation })
    }

    /// The field whose entries have dependencies. Since version 9 `packages` holds only metadata.
    pub fn snapshots_field(&self) -> &'static str {
        if self.generation >= Generation::V9 { "snapshots" } else { "packages" }
    }

    /// The workspaces by path. Before version 9 a lone project has its fields at the top.
    pub fn importers(&self) -> Vec<(&str, &Value<'a>)> {
        match self.project.get("importers") {
            Some(importers) => importers.entries().iter().map(|entry| (&*entry.key, &entry.value)).collect(),
            None => vec![(".", &self.project)],
        }
    }

    /// The entries of a section by their keys.
    pub fn index(&self, section: &str) -> foldhash::HashMap<&str, &Value<'a>> {
        entries_at(&self.project, section).iter().map(|entry| (&*entry.key, &entry.value)).collect()
    }

    /// One of the settings that the lockfile records.
    pub fn setting(&self, name: &str) -> Option<&Value<'a>> {
        self.project.get("settings")?.get(name)
    }

    /// In pnpm's order and layout, but for what is as in the `old` document, which keeps its bytes.
    pub fn print(mut self, old: Option<&Document<'_>>) -> String {
        for document in self.tooling.iter_mut().chain([&mut self.project]) {
            self.order.sort(document);
        }
        let is_early = self.generation.is_alphabetical();
        let quoting = if is_early { old.unwrap_or(&self).early_quoting() } else { Quoting::Minimal };
        let style = Style { quoting, airy: !is_early };
        old.and_then(|old| print::over(old.source, &old.project, &self.project, style)).unwrap_or_else(|| {
            self.tooling.push(self.project);
            print::canonical(&self.tooling, style, self.source.len())
        })
    }

    /// pnpm changed its YAML library within version 5.2, so there only the file can tell which one wrote it.
    fn early_quoting(&self) -> Quoting {
        let has_plain_colon = || {
            [": link:", ": file:", ": workspace:", ": npm:", "tarball: http"]
                .iter()
                .any(|plain| self.source.contains(plain))
        };
        if text_at(&self.project, "lockfileVersion") == Some("5.2") && has_plain_colon() {
            Quoting::Minimal
        } else {
            Quoting::Eager
        }
    }
}

/// Removes entries from the map at `key`, and the map if that empties it.
pub(super) fn retain<'a>(parent: &mut Value<'a>, key: &str, keep: impl FnMut(&Entry<'a>) -> bool) {
    let Some(map) = parent.get_mut(key).filter(|map| !map.entries().is_empty()) else { return };
    map.retain(keep);
    if map.entries().is_empty() {
        parent.remove(key);
    }
}

/// The map at `key`, which is made if it is missing.
pub(super) fn open_or_add<'v, 'a>(parent: &'v mut Value<'a>, key: &str) -> &'v mut Value<'a> {
    if !is_map(parent) {
        *parent = empty_map();
    }
    if !parent.get(key).is_some_and(is_map) {
        parent.set(key.to_owned(), empty_map());
    }
    parent.get_mut(key).expect("the entry was just added")
}

/// What a dependency refers to. In an importer since version 6 that stands beside the specifier.
pub(super) fn reference<'v>(dependency: &'v Value<'_>) -> &'v str {
    dependency.get("version").unwrap_or(dependency).as_str().unwrap_or("")
}
