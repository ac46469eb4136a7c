//! A `package-lock.json` of any version, as parsed.

use foldhash::HashMap;

use super::legacy;
use super::order::Era;
use crate::base::simd::rfind;
use crate::syntax::json_out::{self, Style, entries_at, text_at};
use crate::syntax::splice::Json;
use crate::syntax::{self, Value};
use crate::{Error, Node, Result, path};

pub(super) const JSON: Json =
    Json { push: |out, _, value, style, depth| json_out::push_value(out, value, style, depth), spaced: None };

/// From version 2 `packages` has the entries by path. Up to version 2 `dependencies` has them nested by name.
pub(super) struct Document<'a> {
    pub text: &'a str,
    pub root: Value<'a>,
}

/// A path in the installed tree, spelled as the graph's keys are.
pub(super) struct Place<'d> {
    pub key: std::borrow::Cow<'d, str>,
    /// Its name in the `node_modules` that holds it.
    pub name: &'d str,
    /// What it is a link to.
    pub link: Option<String>,
}

/// The two entries of each node, by its key.
#[derive(Default)]
pub(super) struct Entries<'d> {
    modern: HashMap<&'d str, &'d Value<'d>>,
    legacy: HashMap<String, &'d Value<'d>>,
}

impl<'a> Document<'a> {
    pub fn parse(text: &'a str) -> Result<Self> {
        let root = syntax::parse_json(text)?;
        for key in ["packages", "dependencies"] {
            if let Some(half) = root.get(key).filter(|half| !json_out::is_map(half)) {
                return Err(
                    Error::new("invalid", format!("`{key}` is not an object")).at(text, half.span.start)
                );
            }
        }
        Ok(Self { text, root })
    }

    pub fn era(&self) -> Era {
        Era::of(&self.root, self.root.get("dependencies"))
    }

    pub fn is_modern(&self) -> bool {
        self.root.get("packages").is_some()
    }

    fn nested(&self) -> Vec<legacy::Nested<'_>> {
        self.root.get("dependencies").map(|all| legacy::flatten(all, self.is_modern())).unwrap_or_default()
    }

    /// Outer places come first, and a link after what it leads to.
    pub fn places(&self) -> Vec<Place<'_>> {
        if !self.is_modern() {
            let nested = self.nested().into_iter();
            return nested
                .map(|old| Place {
                    key: old.key.into(),
                    name: old.name,
                    link: legacy::link_target(old.entry),
                })
                .collect();
        }
        let places = entries_at(&self.root, "packages").iter().filter_map(|entry| {
            let is_link = entry.value.get("link").is_some_and(Value::is_true);
            let link = is_link.then(|| path::join(".", text_at(&entry.value, "resolved").unwrap_or("")));
            Some(Place { key: (&*entry.key).into(), name: split_key(&entry.key)?.1, link })
        });
        let mut places: Vec<_> = places.collect();
        places.sort_by_key(|place| (place.link.is_some(), place.key.len()));
        places
    }

    pub fn entries(&self) -> Entries<'_> {
        let modern = entries_at(&self.root, "packages").iter().map(|entry| (&*entry.key, &entry.value));
        let nested = self.nested().into_iter().rev();
        let legacy = nested.map(|old| (legacy::link_target(old.entry).unwrap_or(old.key), old.entry));
        Entries { modern: modern.collect(), legacy: legacy.collect() }
    }

    pub fn print_canonical(mut self) -> String {
        // npm keeps a file's indentation, unless it has none.
        let style = Some(Style::of(self.text, &self.root)).filter(|style| !style.indent.is_empty());
        self.era().sort(&mut self.root);
        JSON.print(&self.root, style.map_or(Style::DEFAULT, Style::terminated))
    }
}

impl<'d> Entries<'d> {
    pub fn at(&self, key: &str) -> Option<&'d Value<'d>> {
        self.modern.get(key).copied()
    }

    pub fn modern(&self, node: Node<'_>) -> Option<&'d Value<'d>> {
        self.at(if node.key() == "." { "" } else { node.key() })
    }

    /// For a folder, that of a link to it.
    pub fn legacy(&self, node: Node<'_>) -> Option<&'d Value<'d>> {
        self.legacy.get(node.path().unwrap_or(node.key())).copied()
    }
}

/// The folder whose `node_modules` holds this path, and the name in it.
pub(super) fn split_key(key: &str) -> Option<(&str, &str)> {
    let below = |slash: usize| match key[..slash].strip_suffix("node_modules")? {
        "" => Some(("", &key[slash + 1..])),
        above => Some((above.strip_suffix('/')?, &key[slash + 1..])),
    };
    let last = rfind(key.as_bytes(), b'/')?;
    match below(last) {
        Some(split) => Some(split).filter(|(_, name)| !name.starts_with('@')),
        None => below(rfind(&key.as_bytes()[..last], b'/')?).filter(|(_, name)| name.starts_with('@')),
    }
}
