//! A pnpm lockfile as a tree that can be changed and printed.

use std::borrow::Cow;

use super::key::Generation;
use super::order::Order;
use super::print::{self, Style};
use super::scalar::Quoting;
use crate::syntax::json_out::{MapMut, empty_map, is_map, string, text_at};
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

    pub fn importers_mut(&mut self) -> Vec<(String, &mut Value<'a>)> {
        if self.project.get("importers").is_none() {
            return vec![(".".into(), &mut self.project)];
        }
        entries_mut(&mut self.project, "importers")
            .iter_mut()
            .map(|entry| (entry.key.to_string(), &mut entry.value))
            .collect()
    }

    pub fn sort(&mut self) {
        for document in self.tooling.iter_mut().chain([&mut self.project]) {
            self.order.sort(document);
        }
    }

    /// Whatever is unchanged keeps its bytes.
    pub fn print(self) -> String {
        let (style, source, documents) = self.into_parts();
        let capacity = source.len();
        print::in_layout(&documents, style, source)
            .unwrap_or_else(|| print::canonical(&documents, style, capacity))
    }

    pub fn print_canonical(mut self) -> String {
        self.sort();
        let (style, source, documents) = self.into_parts();
        print::canonical(&documents, style, source.len())
    }

    fn into_parts(mut self) -> (Style, &'a str, Vec<Value<'a>>) {
        let is_early = self.generation.is_alphabetical();
        let style = Style {
            quoting: if is_early { self.early_quoting() } else { Quoting::Minimal },
            airy: !is_early,
        };
        self.tooling.push(self.project);
        (style, self.source, self.tooling)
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

/// The value of `key`, to be changed. It and its parent give up their claim to be printed as they were read.
pub(super) fn open<'v, 'a>(parent: &'v mut Value<'a>, key: &str) -> Option<&'v mut Value<'a>> {
    parent.get(key)?;
    touch(parent).get_mut(key).map(touch)
}

pub(super) fn touch<'v, 'a>(value: &'v mut Value<'a>) -> &'v mut Value<'a> {
    value.span = 0..0;
    value
}

pub(super) fn entries_mut<'v, 'a>(parent: &'v mut Value<'a>, key: &str) -> &'v mut [Entry<'a>] {
    open(parent, key).map_or(&mut [], MapMut::entries_mut)
}

/// Removes entries from the map at `key`, and the map if that empties it.
pub(super) fn retain<'a>(parent: &mut Value<'a>, key: &str, keep: impl FnMut(&Entry<'a>) -> bool) {
    let Some(map) = parent.get_mut(key) else { return };
    let count = map.entries().len();
    map.retain(keep);
    if map.entries().len() < count {
        if touch(map).entries().is_empty() {
            parent.remove(key);
        }
        touch(parent);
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
    open(parent, key).expect("the entry was just added")
}

pub(super) fn rename<'a>(entry: &mut Entry<'a>, key: impl Into<Cow<'a, str>>) {
    let key = key.into();
    if entry.key != key {
        (entry.key, entry.key_span) = (key, 0..0);
    }
}

/// What a dependency refers to. In an importer since version 6 that stands beside the specifier.
pub(super) fn reference<'v>(dependency: &'v Value<'_>) -> &'v str {
    dependency.get("version").unwrap_or(dependency).as_str().unwrap_or("")
}

pub(super) fn set_reference(dependency: &mut Value<'_>, new: String) {
    if reference(dependency) == new {
        return;
    }
    if is_map(dependency) {
        touch(dependency).set("version", string(new));
    } else {
        *dependency = string(new);
    }
}
