//! The fields of a lockfile that the graph does not hold, so that a comparison misses none.
//!
//! A manager names the fields that it knows. Any other is taken to have an effect.
#![allow(missing_docs, reason = "reachable only through `internal`")]

use crate::Result;
use crate::syntax::{Shape, Value};

/// What a field of a lockfile is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    /// It holds other fields.
    Section,
    /// It holds the fields of one package or workspace.
    Entry,
    /// The graph holds all that it says.
    InGraph,
    /// No install reads it.
    NoEffect,
    /// It keeps the entry out of a production install.
    Development,
    /// It repeats what the graph has of this one instance, such as the kinds of path that reach it.
    Scope,
    /// It lists what the package bundles.
    Bundle,
    /// It repeats a setting of the project.
    Setting,
    Other,
}

#[derive(Clone, Debug)]
pub struct Extra {
    /// The key of the entry that it is in, and where that starts in the text.
    pub entry: Option<(String, usize)>,
    /// The keys from that entry on, or from the top, joined with dots.
    pub field: String,
    pub value: String,
    pub role: Role,
}

#[derive(Clone, Copy)]
pub(crate) struct Syntax {
    pub parse: for<'t> fn(&'t str) -> Result<Vec<Value<'t>>>,
    /// The role of the field below these keys. Lists add no key, and a text in one is under its index.
    pub role: fn(&[&str]) -> Role,
}

impl Syntax {
    pub fn extras(self, text: &str) -> Result<Vec<Extra>> {
        let documents = (self.parse)(text)?;
        let mut walk = Walk { role: self.role, path: Vec::new(), entry: None, found: Vec::new() };
        documents.iter().for_each(|document| walk.fields(document));
        Ok(walk.found)
    }
}

/// Parses a JSON lockfile as its one document.
pub(crate) fn json(text: &str) -> Result<Vec<Value<'_>>> {
    Ok(vec![crate::syntax::parse_json(text)?])
}

/// Recurses no deeper than the parsers allow.
struct Walk<'v> {
    role: fn(&[&str]) -> Role,
    path: Vec<&'v str>,
    /// The length of the path at the innermost entry, and its offset.
    entry: Option<(usize, usize)>,
    found: Vec<Extra>,
}

impl<'v> Walk<'v> {
    fn fields(&mut self, holder: &'v Value<'v>) {
        for entry in holder.entries() {
            self.field(&entry.key, entry.key_span.start, &entry.value);
        }
        for (item, index) in
            holder.items().iter().zip(["0", "1", "2", "3"].into_iter().chain(std::iter::repeat("more")))
        {
            match item.shape {
                Shape::Scalar { .. } => self.field(index, item.span.start, item),
                _ => self.fields(item),
            }
        }
    }

    fn field(&mut self, key: &'v str, offset: usize, value: &'v Value<'v>) {
        self.path.push(key);
        match (self.role)(&self.path) {
            Role::InGraph | Role::NoEffect => {}
            Role::Section => self.fields(value),
            Role::Entry => {
                let outer = self.entry.replace((self.path.len(), offset));
                self.fields(value);
                self.entry = outer;
            }
            role => self.found.push(Extra {
                entry: self.entry.map(|(depth, offset)| (self.path[depth - 1].to_owned(), offset)),
                field: self.path[self.entry.map_or(0, |(depth, _)| depth)..].join("."),
                value: spelled(value),
                role,
            }),
        }
        self.path.pop();
    }
}

/// On one line, and the same in whatever order the keys are.
pub(crate) fn spelled(value: &Value<'_>) -> String {
    match &value.shape {
        Shape::Scalar { text, .. } => text.to_string(),
        Shape::List(items) => format!("[{}]", items.iter().map(spelled).collect::<Vec<_>>().join(", ")),
        Shape::Map(entries) => {
            let mut entries: Vec<_> = entries.iter().collect();
            entries.sort_by_key(|entry| &entry.key);
            let pairs: Vec<_> =
                entries.iter().map(|it| format!("{}: {}", it.key, spelled(&it.value))).collect();
            format!("{{{}}}", pairs.join(", "))
        }
    }
}

/// The role of a field that entries copy from `package.json` in most formats.
pub(crate) fn manifest_field(field: &str) -> Role {
    match field {
        "name"
        | "version"
        | "dependencies"
        | "devDependencies"
        | "optionalDependencies"
        | "peerDependencies"
        | "peerDependenciesMeta"
        | "bin"
        | "engines"
        | "os"
        | "cpu"
        | "libc"
        | "license"
        | "licenses" => Role::InGraph,
        "deprecated" | "funding" => Role::NoEffect,
        "bundleDependencies" | "bundledDependencies" => Role::Bundle,
        _ => Role::Other,
    }
}
