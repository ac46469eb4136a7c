//! `scan` for a reader.

use std::io::{self, Write};

use lockwright_inventory::imports::WorkspaceImports;
use lockwright_inventory::{Scan, Status};
use lockwright_lockfile::{Kind, Node, Source, View};

use crate::escape::terminal;

/// A longer cell pushes only its own line to the right.
const MAX_WIDTH: usize = 40;

/// Writes the part `view` of the graph of `scan`: own folders, installed and declared packages, and imports.
///
/// # Errors
/// If `out` fails.
pub fn write_text(scan: &Scan, view: &View<'_>, out: &mut impl Write) -> io::Result<()> {
    let nodes = super::sorted(scan, view);
    let section = |node: Node<'_>| match scan.component(node).status {
        Status::Installed if node.source().is_local() => "Workspaces and local folders",
        Status::Installed if node.source() == Source::Runtime => "Runtimes",
        Status::Installed => "Installed",
        _ => "Declared, not installed",
    };
    let mut gap = "";
    for title in ["Runtimes", "Workspaces and local folders", "Installed", "Declared, not installed"] {
        let rows: Vec<_> =
            nodes.iter().filter(|&&node| section(node) == title).map(|&it| row(scan, view, it)).collect();
        if !rows.is_empty() {
            writeln!(out, "{}{title} ({})", std::mem::replace(&mut gap, "\n"), rows.len())?;
            table(&rows, out)?;
        }
    }
    if let Some(digest) = scan.image().and_then(|image| image.digest.as_ref().or(image.id.as_ref())) {
        writeln!(out, "{}Image\n  {}", std::mem::replace(&mut gap, "\n"), terminal(digest))?;
    }
    if !scan.layers().is_empty() {
        writeln!(out, "{}Layers ({})", std::mem::replace(&mut gap, "\n"), scan.layers().len())?;
        (1..)
            .zip(scan.layers())
            .try_for_each(|(number, layer)| writeln!(out, "  {number}  {}", terminal(layer)))?;
    }
    for (node, imports) in nodes.iter().filter_map(|&node| Some((node, scan.imports(node)?))) {
        let findings = import_findings(imports);
        if !findings.is_empty() {
            writeln!(out, "\nImports of {}", terminal(&node.to_string()))?;
            findings.iter().try_for_each(|finding| writeln!(out, "  {}", terminal(finding)))?;
        }
    }
    Ok(())
}

fn row(scan: &Scan, view: &View<'_>, node: Node<'_>) -> [String; 4] {
    let found = scan.component(node);
    let layer = found.layer.as_ref().and_then(|layer| scan.layers().iter().rposition(|known| known == layer));
    let marks = [
        (node.is_bundled(), if found.vendored { "vendored" } else { "bundled" }),
        (node.is_patched(), "patched"),
        (found.extraneous, "extraneous"),
    ];
    let marks = marks.into_iter().filter(|(is_set, _)| *is_set).map(|(_, mark)| mark.to_owned());
    let original = node.path().filter(|&path| found.path.as_deref().is_some_and(|place| place != path));
    let notes: Vec<String> = (layer.map(|position| format!("layer {}", position + 1)).into_iter())
        .chain(original.map(|path| format!("copy of {path}")))
        .chain(marks)
        .collect();
    let place =
        found.path.as_deref().or(found.evidence.first().map(|evidence| &*evidence.path)).unwrap_or("");
    let place = if notes.is_empty() { place.to_owned() } else { format!("{place} ({})", notes.join(", ")) };
    let name = Some(node.name()).filter(|name| !name.is_empty()).unwrap_or("-");
    let version = node.version().or(found.specifier.as_deref()).unwrap_or("-");
    let scope = super::main_scope(view.scopes(node)).map_or("-", Kind::as_str);
    [name, version, scope, &place].map(|cell| terminal(cell).into_owned())
}

fn table(rows: &[[String; 4]], out: &mut impl Write) -> io::Result<()> {
    let width =
        |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0).min(MAX_WIDTH);
    let [first, second, third] = [0, 1, 2].map(width);
    rows.iter().try_for_each(|[name, version, scope, place]| {
        writeln!(out, "  {name:first$}  {version:second$}  {scope:third$}  {place}")
    })
}

fn import_findings(imports: &WorkspaceImports) -> Vec<String> {
    let undeclared = imports.undeclared().map(|import| {
        let types = if import.type_only { ", types only" } else { "" };
        format!("imported, not declared: {} ({}:{}{types})", import.name, import.file, import.line)
    });
    let unused =
        imports.unused.iter().map(|(name, kind)| format!("declared, never imported: {name} ({kind})"));
    let causes: Vec<&str> = imports.skipped.iter().map(|cause| cause.as_str()).collect();
    let partial = (!causes.is_empty()).then(|| {
        let (files, bytes) = (imports.files_scanned, imports.bytes_scanned);
        format!(
            "not all sources were read (limit: {}); files read: {files}, bytes: {bytes}",
            causes.join(", ")
        )
    });
    undeclared.chain(unused).chain(partial).collect()
}
