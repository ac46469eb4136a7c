//! The plain views of a graph: its packages, its nodes and edges, and trees.

pub mod graph;
pub mod packages;
pub mod tree;
pub mod why;

use std::borrow::Cow;
use std::io::{self, Write};

use lockwright_lockfile::internal::spec::without_credentials;
use lockwright_lockfile::{Node, Scopes};

use crate::escape;

/// Writes `prefix`, which holds the key, and then a string or null.
#[inline]
fn field<'t>(out: &mut impl Write, prefix: &str, value: impl Into<Option<&'t str>>) -> io::Result<()> {
    out.write_all(prefix.as_bytes())?;
    escape::json(out, value)
}

fn scopes_field(out: &mut impl Write, scopes: Scopes) -> io::Result<()> {
    out.write_all(b",\"scopes\":[")?;
    for (index, kind) in scopes.iter().enumerate() {
        field(out, if index == 0 { "" } else { "," }, kind.as_str())?;
    }
    out.write_all(b"]")
}

/// A JSON array with one item on each line.
fn array<W: Write, T>(
    out: &mut W,
    items: impl IntoIterator<Item = T>,
    mut item: impl FnMut(&mut W, T) -> io::Result<()>,
) -> io::Result<()> {
    let mut separator = "[\n";
    for value in items {
        out.write_all(std::mem::replace(&mut separator, ",\n").as_bytes())?;
        item(out, value)?;
    }
    out.write_all(if separator == "[\n" { b"[]" } else { b"\n]" })
}

/// The fields that name a node, after `prefix`.
fn identity(out: &mut impl Write, prefix: &str, node: Node<'_>) -> io::Result<()> {
    out.write_all(prefix.as_bytes())?;
    field(out, "\"id\":", &*id(node))?;
    field(out, ",\"name\":", node.name())?;
    field(out, ",\"version\":", node.version())?;
    field(out, ",\"source\":", node.source().as_str())?;
    field(out, ",\"path\":", node.path())
}

/// The node's key, unless that holds a credential, or a workspace's path could equal it.
fn id(node: Node<'_>) -> Cow<'_, str> {
    match without_credentials(node.key()) {
        Cow::Owned(bare) => format!("{bare} #{}", node.id().index()).into(),
        key if node.source() == lockwright_lockfile::Source::Workspace => format!("workspace:{key}").into(),
        key => key,
    }
}

fn address(node: Node<'_>) -> Option<Cow<'_, str>> {
    node.resolved().map(without_credentials)
}

/// How a node is shown to a person, before it is escaped.
fn label(node: Node<'_>) -> String {
    without_credentials(&node.to_string()).into_owned()
}
