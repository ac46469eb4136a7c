//! `scan --metrics`.

use std::io::{self, Write};

use lockwright_inventory::imports::WorkspaceImports;
use lockwright_inventory::{Scan, Status};
use serde_json::{Map, Value, json};

/// The seconds of each step, and of all.
fn timings(scan: &Scan) -> Vec<(&'static str, f64)> {
    let it = scan.metrics();
    let steps = [
        ("image", it.image),
        ("discovery", it.discovery),
        ("packages", it.packages),
        ("graph", it.graph),
        ("imports", it.imports),
    ];
    let total = ("total", steps.iter().map(|(_, time)| *time).sum());
    steps.into_iter().chain([total]).map(|(step, time)| (step, time.as_secs_f64())).collect()
}

/// Each count's name in JSON, what it means, and its value.
fn counts(scan: &Scan) -> [(&'static str, &'static str, u64); 11] {
    let graph = scan.graph();
    let packages = |status| {
        graph
            .nodes()
            .filter(|&node| !node.source().is_local() && scan.component(node).status == status)
            .count() as u64
    };
    let imports =
        |of: fn(&WorkspaceImports) -> u64| graph.workspaces().filter_map(|it| scan.imports(it)).map(of).sum();
    let workspaces = graph.workspaces().filter(|&workspace| scan.component(workspace).path.is_some());
    [
        ("workspaces", "Projects and their members", workspaces.count() as u64),
        ("installed", "Installed package instances", packages(Status::Installed)),
        ("declared", "Packages that are only declared", packages(Status::Declared)),
        ("edges", "Resolved dependencies", graph.edges().count() as u64),
        ("layers", "Layers", scan.layers().len() as u64),
        ("warnings", "Warnings", graph.warnings().len() as u64),
        ("importFilesScanned", "Source files read", imports(|it| it.files_scanned as u64)),
        ("importBytesScanned", "Bytes of source read", imports(|it| it.bytes_scanned)),
        ("importFilesUnparsed", "Source files searched as text", imports(|it| it.files_unparsed as u64)),
        (
            "importScansSkipped",
            "Workspaces not read in full",
            imports(|it| u64::from(!it.skipped.is_empty())),
        ),
        (
            "importsUndeclared",
            "Packages imported and not declared",
            imports(|it| it.undeclared().count() as u64),
        ),
    ]
}

/// Writes the timings and counts of a scan as JSON.
///
/// # Errors
/// If `out` fails.
pub fn write_metrics_json(scan: &Scan, out: &mut impl Write) -> io::Result<()> {
    let seconds: Map<_, _> =
        timings(scan).into_iter().map(|(step, time)| (step.to_owned(), Value::from(time))).collect();
    let counts: Map<_, _> =
        counts(scan).into_iter().map(|(name, _, count)| (name.to_owned(), count.into())).collect();
    writeln!(out, "{:#}", json!({"schema": 1, "seconds": seconds, "counts": counts}))
}

/// Writes the timings and counts of a scan in Prometheus's text format.
///
/// # Errors
/// If `out` fails.
pub fn write_metrics_prometheus(scan: &Scan, out: &mut impl Write) -> io::Result<()> {
    let head = |name: &str, help: &str| {
        format!("# HELP lockwright_scan_{name} {help}.\n# TYPE lockwright_scan_{name} gauge")
    };
    writeln!(out, "{}", head("duration_seconds", "Time taken by each step"))?;
    for (step, time) in timings(scan) {
        writeln!(out, "lockwright_scan_duration_seconds{{step=\"{step}\"}} {time}")?;
    }
    for (name, help, count) in counts(scan) {
        let letters =
            name.chars().flat_map(|it| it.is_uppercase().then_some('_').into_iter().chain(it.to_lowercase()));
        let name: String = letters.collect();
        writeln!(out, "{}\nlockwright_scan_{name} {count}", head(&name, help))?;
    }
    Ok(())
}
