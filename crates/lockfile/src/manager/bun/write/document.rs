//! A `bun.lock` as parsed, and Bun's way of printing it.

use crate::syntax::json_out::{self, MapMut, Style, push_string};
use crate::syntax::splice::Json;
use crate::syntax::{self, Entry, Shape, Value};
use crate::{Error, Result};

const SECTIONS: [&str; 9] = [
    "lockfileVersion",
    "configVersion",
    "workspaces",
    "trustedDependencies",
    "patchedDependencies",
    "overrides",
    "catalog",
    "catalogs",
    "packages",
];

const WORKSPACE_FIELDS: [&str; 9] = [
    "name",
    "version",
    "bin",
    "binDir",
    "dependencies",
    "devDependencies",
    "optionalDependencies",
    "peerDependencies",
    "optionalPeers",
];

const PACKAGE_FIELDS: [&str; 13] = [
    "dependencies",
    "devDependencies",
    "optionalDependencies",
    "peerDependencies",
    "optionalPeers",
    "unresolved",
    "bundled",
    "os",
    "cpu",
    "libc",
    "hasInstallScript",
    "bin",
    "binDir",
];

pub(super) const JSON: Json = Json { push, spaced: Some("packages") };

pub(super) struct Document<'a> {
    pub text: &'a str,
    pub root: Value<'a>,
}

impl<'a> Document<'a> {
    pub fn parse(text: &'a str) -> Result<Self> {
        let root = syntax::parse_json(text)?;
        match root.get("packages").filter(|packages| !json_out::is_map(packages)) {
            Some(packages) => {
                Err(Error::new("invalid", "`packages` is not an object").at(text, packages.span.start))
            }
            None => Ok(Self { text, root }),
        }
    }

    /// The entries of `workspaces` or `packages` by their keys.
    pub fn index(&self, section: &str) -> foldhash::HashMap<&str, &Value<'a>> {
        json_out::entries_at(&self.root, section).iter().map(|entry| (&*entry.key, &entry.value)).collect()
    }

    /// In Bun's order. That of trusted and patched packages takes the manifest, and stays.
    pub fn print_canonical(mut self) -> String {
        sort_header(&mut self.root);
        let packages = self.root.get_mut("packages").map_or(&mut [][..], MapMut::entries_mut);
        packages.sort_by_cached_key(|row| {
            let (parent, name) = split_key(&row.key);
            (depth(&row.key), parent.to_owned(), name.to_owned())
        });
        packages.iter_mut().filter_map(|row| info_mut(&mut row.value)).for_each(sort_info);
        JSON.print(&self.root, Style::DEFAULT)
    }
}

/// The key of the package in whose `node_modules` this one is, and its name there.
pub(super) fn split_key(key: &str) -> (&str, &str) {
    let start = |of: &str| of.rfind('/').map_or(0, |slash| slash + 1);
    let last = start(key);
    let outer = start(&key[..last.saturating_sub(1)]);
    let name = if last > 0 && key[outer..].starts_with('@') { outer } else { last };
    (&key[..name.saturating_sub(1)], &key[name..])
}

fn depth(key: &str) -> usize {
    key.split('/').filter(|part| !part.starts_with('@') && *part != ".").count()
}

/// The map among a row's items.
pub(super) fn info<'v, 'a>(row: &'v Value<'a>) -> Option<&'v Value<'a>> {
    row.items().iter().find(|item| json_out::is_map(item))
}

pub(super) fn info_mut<'v, 'a>(row: &'v mut Value<'a>) -> Option<&'v mut Value<'a>> {
    let Shape::List(items) = &mut row.shape else { return None };
    items.iter_mut().find(|item| json_out::is_map(item))
}

/// Sorts known fields, and leaves each unknown one behind the field that it followed.
fn sort_fields(value: &mut Value<'_>, order: &[&str]) {
    let Shape::Map(fields) = &mut value.shape else { return };
    let mut rank = 0;
    let mut ranked: Vec<(usize, Entry<'_>)> = (fields.drain(..))
        .map(|field| {
            rank = order.iter().position(|key| *key == field.key).unwrap_or(rank);
            (rank, field)
        })
        .collect();
    ranked.sort_by_key(|(rank, _)| *rank);
    fields.extend(ranked.into_iter().map(|(_, field)| field));
}

fn sort_names(value: &mut Value<'_>) {
    if let Shape::List(names) = &mut value.shape {
        names.sort_by(|a, b| a.as_str().cmp(&b.as_str()));
    }
    value.entries_mut().sort_by(|a, b| a.key.cmp(&b.key));
    value.entries_mut().iter_mut().for_each(|entry| sort_names(&mut entry.value));
}

fn sort_dependencies(holder: &mut Value<'_>) {
    let names = |field: &&mut Entry<'_>| field.key.ends_with("ependencies") || field.key == "optionalPeers";
    holder.entries_mut().iter_mut().filter(names).for_each(|field| sort_names(&mut field.value));
}

pub(super) fn sort_info(info: &mut Value<'_>) {
    sort_fields(info, &PACKAGE_FIELDS);
    sort_dependencies(info);
}

pub(super) fn sort_header(header: &mut Value<'_>) {
    sort_fields(header, &SECTIONS);
    // Version 0 has its overrides in the order of a hash table.
    let is_sorted = json_out::text_at(header, "lockfileVersion") != Some("0");
    for Entry { key, value, .. } in header.entries_mut() {
        if is_sorted && matches!(&**key, "overrides" | "catalog" | "catalogs") {
            sort_names(value);
        } else if key == "workspaces" {
            value.entries_mut().sort_by(|a, b| a.key.cmp(&b.key));
            for workspace in value.entries_mut() {
                sort_fields(&mut workspace.value, &WORKSPACE_FIELDS);
                sort_dependencies(&mut workspace.value);
            }
        }
    }
}

/// One line for each package with an empty one between, and a comma after every line below the top level.
fn push(out: &mut String, key: &str, value: &Value<'_>, style: Style<'_>, depth: usize) {
    let is_row = depth == 2 && !value.items().is_empty();
    if is_row || matches!(value.shape, Shape::Scalar { .. }) || json_out::is_empty(value) {
        return push_inline(out, value, false);
    }
    let (open, close) = if json_out::is_map(value) { ('{', '}') } else { ('[', ']') };
    out.push(open);
    for (index, entry) in value.entries().iter().enumerate() {
        out.push_str(if index > 0 && (key, depth) == ("packages", 1) { style.newline } else { "" });
        json_out::push_key(out, &entry.key, true, style, depth + 1);
        push(out, &entry.key, &entry.value, style, depth + 1);
        out.push_str(if depth > 0 || index + 1 < value.entries().len() { "," } else { "" });
    }
    for item in value.items() {
        style.start_line(out, depth + 1);
        push(out, "", item, style, depth + 1);
        out.push(',');
    }
    style.start_line(out, depth);
    out.push(close);
}

/// A list of platforms has spaces inside its brackets, and a comma after its last item too.
fn push_inline(out: &mut String, value: &Value<'_>, is_platform: bool) {
    match &value.shape {
        Shape::Scalar { text, quoted: true } => push_string(out, text),
        Shape::Scalar { text, .. } => out.push_str(text),
        Shape::List(items) => {
            let padded = is_platform && !items.is_empty();
            out.push_str(if padded { "[ " } else { "[" });
            for (index, item) in items.iter().enumerate() {
                out.push_str(if index == 0 { "" } else { ", " });
                push_inline(out, item, false);
            }
            out.push_str(if padded { ", ]" } else { "]" });
        }
        Shape::Map(entries) => {
            out.push('{');
            for (index, Entry { key, value, .. }) in entries.iter().enumerate() {
                out.push_str(if index == 0 { " " } else { ", " });
                push_string(out, key);
                out.push_str(": ");
                push_inline(out, value, matches!(&**key, "os" | "cpu" | "libc"));
            }
            out.push_str(if entries.is_empty() { "}" } else { " }" });
        }
    }
}
