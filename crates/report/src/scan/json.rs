//! `scan --format json`.

use std::io::{self, Write};

use lockwright_inventory::imports::WorkspaceImports;
use lockwright_inventory::{LockEntry, Scan};
use lockwright_lockfile::{Kind, Node, View};
use serde::Serialize;
use serde_json::{Value, json};

use super::rows::{field, rows};

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Component<'a> {
    id: &'a str,
    name: Option<&'a str>,
    version: Option<&'a str>,
    purl: Option<String>,
    status: &'static str,
    source: &'static str,
    path: Option<&'a str>,
    local_path: Option<&'a str>,
    layer: Option<&'a str>,
    scope: Option<&'static str>,
    scopes: Vec<&'static str>,
    specifier: Option<&'a str>,
    licenses: Vec<&'a str>,
    bundled: bool,
    vendored: bool,
    patched: bool,
    extraneous: bool,
    lock: Option<Lock<'a>>,
    lock_integrity_missing: bool,
    lock_integrity_missing_reason: Option<&'static str>,
    evidence: Vec<Evidence<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    import_scan_skipped: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    import_scan: Option<Value>,
}

#[derive(Serialize)]
struct Lock<'a> {
    file: &'a str,
    r#match: Option<&'static str>,
    version: Option<&'a str>,
    resolved: Option<&'a str>,
    integrity: Option<&'a str>,
}

#[derive(Serialize)]
struct Evidence<'a> {
    kind: &'static str,
    path: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    sha256: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    value: Option<&'a str>,
}

#[derive(Serialize)]
struct Edge<'a> {
    from: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    to: Option<&'a str>,
    name: &'a str,
    kind: &'static str,
    range: Option<std::borrow::Cow<'a, str>>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    extension: bool,
}

/// Writes the part `view` of the graph of `scan`, with everything that the scan knows about it.
///
/// # Errors
/// If `out` fails.
pub fn write_json(scan: &Scan, view: &View<'_>, out: &mut impl Write) -> io::Result<()> {
    let nodes = super::sorted(scan, view);
    let range = |range: Option<_>| range.map(lockwright_lockfile::internal::spec::without_credentials);
    let edges = view.edges().map(|it| Edge {
        from: it.from().key(),
        to: Some(it.to().key()),
        name: it.name(),
        kind: it.kind().as_str(),
        range: range(it.range()),
        extension: it.is_extension(),
    });
    let unresolved = view.unresolved().map(|it| Edge {
        from: it.from().key(),
        to: None,
        name: it.name(),
        kind: it.kind().as_str(),
        range: range(it.range()),
        extension: it.is_extension(),
    });
    let warnings =
        scan.graph().warnings().iter().map(|it| json!({"code": it.code(), "message": it.message()}));

    writeln!(out, "{{\n  \"schema\": 1,")?;
    field(out, "name", scan.name())?;
    let image =
        scan.image().map(|it| json!({"digest": it.digest, "indexDigest": it.index_digest, "id": it.id}));
    field(out, "image", image)?;
    field(out, "layers", scan.layers())?;
    rows(out, "components", nodes.iter().map(|&node| component(scan, view, node)))?;
    for (name, mut edges) in [("edges", Vec::from_iter(edges)), ("unresolved", Vec::from_iter(unresolved))] {
        edges.sort_unstable_by_key(|edge| (edge.from, edge.name, edge.kind, edge.to));
        writeln!(out, ",")?;
        rows(out, name, edges.iter())?;
    }
    writeln!(out, ",")?;
    rows(out, "warnings", warnings)?;
    writeln!(out, "\n}}")
}

fn component<'a>(scan: &'a Scan, view: &View<'_>, node: Node<'a>) -> Component<'a> {
    let (found, imports) = (scan.component(node), scan.imports(node));
    let missing = found.lock.as_ref().and_then(|lock| lock.integrity_missing);
    let evidence = found.evidence.iter().map(|it| Evidence {
        kind: it.kind.as_str(),
        path: &it.path,
        sha256: it.sha256.as_deref(),
        value: it.value.as_deref(),
    });
    Component {
        id: node.key(),
        name: Some(node.name()).filter(|name| !name.is_empty()),
        version: node.version(),
        purl: super::purl(node),
        status: found.status.as_str(),
        source: node.source().as_str(),
        path: found.path.as_deref(),
        local_path: node.path(),
        layer: found.layer.as_deref(),
        scope: super::main_scope(view.scopes(node)).map(Kind::as_str),
        scopes: view.scopes(node).iter().map(Kind::as_str).collect(),
        specifier: found.specifier.as_deref(),
        licenses: node.licenses().collect(),
        bundled: node.is_bundled(),
        vendored: found.vendored,
        patched: node.is_patched(),
        extraneous: found.extraneous,
        lock: found.lock.as_ref().map(lock),
        lock_integrity_missing: missing.is_some(),
        lock_integrity_missing_reason: missing.map(|reason| reason.as_str()),
        evidence: evidence.collect(),
        import_scan_skipped: imports.map(|imports| !imports.skipped.is_empty()),
        import_scan: imports.map(import_scan),
    }
}

fn lock(entry: &LockEntry) -> Lock<'_> {
    Lock {
        file: &entry.file,
        r#match: entry.matched_by.map(|how| how.as_str()),
        version: entry.version.as_deref(),
        resolved: entry.resolved.as_deref(),
        integrity: entry.integrity.as_deref(),
    }
}

fn import_scan(scan: &WorkspaceImports) -> Value {
    let imports = scan.imports.iter();
    let imports = imports
        .map(|it| json!({"name": it.name, "file": it.file, "line": it.line, "typeOnly": it.type_only}));
    json!({
        "filesScanned": scan.files_scanned,
        "bytesScanned": scan.bytes_scanned,
        "filesUnparsed": scan.files_unparsed,
        "skipped": Vec::from_iter(scan.skipped.iter().map(|cap| cap.as_str())),
        "imports": Vec::from_iter(imports),
        "undeclared": Vec::from_iter(scan.undeclared().map(|import| &import.name)),
        "unused": Vec::from_iter(scan.unused.iter().map(|(name, kind)| json!({"name": name, "kind": kind.as_str()}))),
    })
}
