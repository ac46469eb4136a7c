//! A `deno.lock` of version 2 to 5 as a tree that can be changed and printed.

use foldhash::{HashMap, HashMapExt, HashSet};

use super::order;
use super::print::JSON;
use crate::syntax::json_out::{MapMut, Style, empty_map, entries_at, list, map, string, text_at};
use crate::syntax::{Entry, Shape, Value, parse_json};
use crate::{Error, Result, spec};

/// The fields of an npm package that lead to others.
pub(super) const LINK_FIELDS: [&str; 3] = ["dependencies", "optionalDependencies", "optionalPeers"];

#[derive(Clone)]
pub(super) struct Document<'a> {
    pub root: Value<'a>,
    pub version: u8,
    /// What it was parsed from.
    text: &'a str,
}

impl<'a> Document<'a> {
    pub fn new(root: Value<'a>) -> Self {
        Self { root, version: 5, text: "" }
    }

    pub fn parse(text: &'a str) -> Result<Self> {
        let root = parse_json(text)?;
        // The first version was a bare map of addresses.
        let version = text_at(&root, "version").unwrap_or("1");
        let Some(version) = version.parse().ok().filter(|version| (1..=5).contains(version)) else {
            return Err(Error::new(
                "unknown-version",
                format!("deno.lock version `{version}` cannot be written"),
            ));
        };
        Ok(Self { root, version, text })
    }

    /// In Deno's order and layout, but for what is as in the `old` document, which keeps its bytes.
    pub fn print(mut self, old: Option<&Document<'_>>) -> String {
        order::sort(&mut self.root, self.version);
        old.map_or_else(
            || JSON.print(&self.root, Style::DEFAULT),
            |old| JSON.print_over(old.text, &old.root, &self.root),
        )
    }

    /// Where `specifiers`, `jsr` or `npm` is in this version: the map that holds it, and its key there.
    fn place(&self, section: &'static str) -> (Option<&'static str>, &'static str) {
        match (self.version, section) {
            (_, "remote" | "redirects") => (None, section),
            (2, "npm") => (Some("npm"), "packages"),
            (2, _) => (Some("npm"), section),
            (3, _) => (Some("packages"), section),
            _ => (None, section),
        }
    }

    pub fn section(&self, section: &'static str) -> &[Entry<'a>] {
        let (holder, key) = self.place(section);
        holder
            .map_or(Some(&self.root), |holder| self.root.get(holder))
            .map_or(&[], |holder| entries_at(holder, key))
    }

    /// Changes a section, if it is there, and removes it if nothing is left in it.
    pub fn edit(&mut self, section: &'static str, change: impl FnOnce(&mut Vec<Entry<'a>>)) {
        let (outer, key) = self.place(section);
        let holder = match outer {
            Some(outer) => self.root.get_mut(outer),
            None => Some(&mut self.root),
        };
        let Some(holder) = holder else { return };
        let Some(Value { shape: Shape::Map(entries), .. }) = holder.get_mut(key) else { return };
        change(entries);
        if entries.is_empty() && self.version > 2 {
            holder.remove(key);
        }
        self.root.retain(|entry| Some(&*entry.key) != outer || !entry.value.entries().is_empty());
    }

    /// Replaces the entries that have the keys of `new`, and adds the others.
    pub fn put(&mut self, section: &'static str, new: Vec<(String, Value<'a>)>) {
        let (outer, key) = self.place(section);
        let holder = outer.into_iter().chain([key]).fold(&mut self.root, |map, key| {
            if map.get(key).is_none() {
                map.set(key, empty_map());
            }
            map.get_mut(key).expect("the entry was just added")
        });
        let keys: HashSet<String> = new.iter().map(|(key, _)| key.clone()).collect();
        holder.retain(|entry| !keys.contains(&*entry.key));
        self.edit(section, |entries| entries.extend_from_slice(map(new).entries()));
    }

    /// A specifier's requirement with its scheme, and the key in `npm` or `jsr` that it resolves to.
    pub fn resolved(&self, specifier: &Entry<'_>) -> (String, String) {
        let (key, value) = (&*specifier.key, specifier.value.as_str().unwrap_or(""));
        match self.version {
            2 => (format!("npm:{key}"), value.into()),
            3 => (key.into(), without_scheme(value).into()),
            _ => (key.into(), format!("{}@{value}", name_of(without_scheme(key)))),
        }
    }

    /// The value of a specifier that resolves to the npm package `id`.
    pub fn specifier_value(&self, id: &str) -> Value<'a> {
        string(match self.version {
            2 => id.to_owned(),
            3 => format!("npm:{id}"),
            _ => spec::split_name(id).map_or("", |(_, version)| version).to_owned(),
        })
    }

    /// Spells out all dependencies, so that entries can come and go: an npm package's as a map from name to
    /// key, and a JSR package's as whole requirements. Before version 4 they are so already.
    pub fn spelled_out(mut self) -> Self {
        if self.version < 4 {
            return self;
        }
        let (ids, requirements) = (self.lone_keys("npm"), self.lone_keys("specifiers"));
        self.edit("npm", |packages| {
            for links in packages.iter_mut().flat_map(|package| link_fields(&mut package.value)) {
                let spelled = links.items().iter().filter_map(Value::as_str).map(|item| {
                    let (name, id) = match spec::split_name(item) {
                        None => (item, ids.get(item).map_or(item, String::as_str)),
                        Some((name, rest)) => (name, rest.strip_prefix("npm:").unwrap_or(item)),
                    };
                    (name.to_owned(), string(id.to_owned()))
                });
                *links = map(spelled.collect::<Vec<_>>());
            }
        });
        self.edit_jsr_dependencies(|item| requirements.get(item).cloned());
        self
    }

    /// The inverse of [`spelled_out`](Self::spelled_out): a name stands for the only entry that has it.
    pub fn abbreviate(&mut self) {
        if self.version < 4 {
            return;
        }
        let (ids, requirements) = (self.lone_keys("npm"), self.lone_keys("specifiers"));
        self.edit("npm", |packages| {
            for links in packages.iter_mut().flat_map(|package| link_fields(&mut package.value)) {
                links.entries_mut().sort_by(|a, b| a.key.cmp(&b.key));
                let items = links.entries().iter().map(|Entry { key: name, value, .. }| {
                    string(match value.as_str().unwrap_or("") {
                        id if name_of(id) != name => format!("{name}@npm:{id}"),
                        _ if ids.contains_key(&**name) => name.to_string(),
                        id => id.to_owned(),
                    })
                });
                *links = list(items.collect::<Vec<_>>());
            }
        });
        // Deno counts a name's requirements in npm and JSR together.
        let specifiers =
            self.section("specifiers").iter().map(|entry| name_of(without_scheme(&entry.key)).to_owned());
        let mut seen = HashSet::default();
        let shared: HashSet<String> = specifiers.filter(|name| !seen.insert(name.clone())).collect();
        self.edit_jsr_dependencies(|item| {
            let name = stem(item);
            (requirements.contains_key(name) && !shared.contains(without_scheme(name)))
                .then(|| name.to_owned())
        });
    }

    /// The keys of a section by their name, for the names that only one has.
    fn lone_keys(&self, section: &'static str) -> HashMap<String, String> {
        let mut keys = HashMap::new();
        for Entry { key, .. } in self.section(section) {
            keys.entry(stem(key)).and_modify(|only| *only = None).or_insert(Some(key));
        }
        keys.into_iter().filter_map(|(name, key)| Some((name.to_owned(), key?.to_string()))).collect()
    }

    fn edit_jsr_dependencies(&mut self, replacement: impl Fn(&str) -> Option<String>) {
        self.edit("jsr", |packages| {
            for package in packages {
                let Some(Value { shape: Shape::List(items), .. }) = package.value.get_mut("dependencies")
                else {
                    continue;
                };
                for item in items.iter_mut() {
                    if let Some(new) = item.as_str().and_then(&replacement) {
                        *item = string(new);
                    }
                }
                items.sort_by(|a, b| a.as_str().cmp(&b.as_str()));
            }
        });
    }
}

fn link_fields<'v, 'a>(package: &'v mut Value<'a>) -> impl Iterator<Item = &'v mut Value<'a>> {
    package
        .entries_mut()
        .iter_mut()
        .filter(|entry| LINK_FIELDS.contains(&&*entry.key))
        .map(|entry| &mut entry.value)
}

pub(super) fn without_scheme(requirement: &str) -> &str {
    requirement.strip_prefix("npm:").or(requirement.strip_prefix("jsr:")).unwrap_or(requirement)
}

pub(super) fn name_of(id: &str) -> &str {
    spec::split_name(id).map_or(id, |(name, _)| name)
}

/// A key or requirement up to the end of its name.
fn stem(text: &str) -> &str {
    let bare = without_scheme(text);
    &text[..text.len() - bare.len() + name_of(bare).len()]
}
