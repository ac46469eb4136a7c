//! Every node and edge, for programs and for drawing.

use std::io::{self, Write};

use lockwright_lockfile::internal::spec::without_credentials;
use lockwright_lockfile::{Edge, Kind, Node, View};

use super::{address, array, field, id, identity, label, scopes_field};
use crate::escape;

pub fn json(view: &View<'_>, out: &mut impl Write) -> io::Result<()> {
    out.write_all(b"{\"schema\":1,\n\"lockfile\":")?;
    match view.graph().lockfile() {
        Some(lockfile) => {
            field(out, "{\"path\":", &*lockfile.path)?;
            field(out, ",\"manager\":", lockfile.manager.as_str())?;
            field(out, ",\"version\":", &*lockfile.version)?;
            out.write_all(b"}")?;
        }
        None => out.write_all(b"null")?,
    }
    let ids: Vec<_> = view.graph().nodes().map(id).collect();
    let id = |node: Node<'_>| &*ids[node.id().index()];
    out.write_all(b",\n\"nodes\":")?;
    array(out, view.nodes(), |out, node| {
        identity(out, "{", node)?;
        field(out, ",\"resolved\":", address(node).as_deref())?;
        field(out, ",\"integrity\":", node.integrity())?;
        field(out, ",\"checksum\":", node.checksum())?;
        scopes_field(out, view.scopes(node))?;
        close(
            out,
            [("bundled", node.is_bundled()), ("patched", node.is_patched()), ("tooling", node.is_tooling())],
        )
    })?;
    out.write_all(b",\n\"edges\":")?;
    array(out, view.edges(), |out, edge| {
        field(out, "{\"from\":", id(edge.from()))?;
        field(out, ",\"to\":", id(edge.to()))?;
        declaration(out, edge.name(), edge.kind(), edge.range())?;
        close(
            out,
            [("optional", edge.is_optional()), ("weak", edge.is_weak()), ("extension", edge.is_extension())],
        )
    })?;
    out.write_all(b",\n\"unresolved\":")?;
    array(out, view.unresolved(), |out, wanted| {
        field(out, "{\"from\":", id(wanted.from()))?;
        declaration(out, wanted.name(), wanted.kind(), wanted.range())?;
        close(out, [("optional", wanted.is_optional()), ("extension", wanted.is_extension())])
    })?;
    out.write_all(b"}\n")
}

fn declaration(out: &mut impl Write, name: &str, kind: Kind, range: Option<&str>) -> io::Result<()> {
    field(out, ",\"name\":", name)?;
    field(out, ",\"kind\":", kind.as_str())?;
    field(out, ",\"range\":", range.map(without_credentials).as_deref())
}

/// Ends an object with those of its marks that hold.
fn close<const N: usize>(out: &mut impl Write, marks: [(&str, bool); N]) -> io::Result<()> {
    marks.iter().filter(|(_, holds)| *holds).try_for_each(|(mark, _)| write!(out, ",\"{mark}\":true"))?;
    out.write_all(b"}")
}

/// What an arrow does not show: an alias, and any kind but production.
fn caption(edge: Edge<'_>) -> String {
    let alias = Some(edge.name()).filter(|name| *name != edge.to().name()).map(|name| format!("as {name}"));
    let kind = Some(edge.kind()).filter(|kind| *kind != Kind::Production).map(|kind| kind.to_string());
    alias.into_iter().chain(kind).collect::<Vec<_>>().join(", ")
}

pub fn dot(view: &View<'_>, out: &mut impl Write) -> io::Result<()> {
    let quoted =
        |text: &str| escape::terminal(text).replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;");
    writeln!(out, "digraph dependencies {{\n  rankdir=LR;\n  node [shape=box];")?;
    for node in view.nodes() {
        let style = if node.source().is_local() { ", style=bold" } else { "" };
        writeln!(out, "  n{} [label=\"{}\"{style}];", node.id().index(), quoted(&label(node)))?;
    }
    for edge in view.edges() {
        write!(out, "  n{} -> n{}", edge.from().id().index(), edge.to().id().index())?;
        let style = if edge.kind() == Kind::Production { "" } else { ", style=dashed" };
        match caption(edge).as_str() {
            "" => writeln!(out, ";")?,
            caption => writeln!(out, " [label=\"{}\"{style}];", quoted(caption))?,
        }
    }
    writeln!(out, "}}")
}

pub fn mermaid(view: &View<'_>, out: &mut impl Write) -> io::Result<()> {
    // Mermaid reads HTML, Markdown and directives in labels, so all but the plainest characters become entities.
    let quoted = |text: &str| -> String {
        let is_plain = |character: char| character.is_alphanumeric() || " @/.,-+()".contains(character);
        let encode = |character: char| {
            if is_plain(character) { character.to_string() } else { format!("#{};", u32::from(character)) }
        };
        escape::terminal(text).chars().map(encode).collect()
    };
    writeln!(out, "flowchart LR")?;
    for node in view.nodes() {
        let (open, close) = if node.source().is_local() { ("[[", "]]") } else { ("[", "]") };
        writeln!(out, "  n{}{open}\"{}\"{close}", node.id().index(), quoted(&label(node)))?;
    }
    for edge in view.edges() {
        let arrow = if edge.kind() == Kind::Production { "-->" } else { "-.->" };
        let caption = Some(caption(edge))
            .filter(|text| !text.is_empty())
            .map(|text| format!("|\"{}\"|", quoted(&text)));
        writeln!(
            out,
            "  n{} {arrow}{} n{}",
            edge.from().id().index(),
            caption.unwrap_or_default(),
            edge.to().id().index()
        )?;
    }
    Ok(())
}
