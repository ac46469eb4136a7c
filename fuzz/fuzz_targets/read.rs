//! A project in any format: its lockfile, its manifests, and its settings by way of `check`.
#![no_main]

use std::io::sink;

use lockwright_lockfile::{Graph, ManagerChoice};
use lockwright_report::check::{self, Config};
use lockwright_report::diff;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let files = lockwright_fuzz::files(input);
    let Ok(graph) = Graph::load_from(&files, ManagerChoice::default()) else { return };
    let view = graph.all();
    for package in view.packages() {
        let node = package.node();
        assert!(node.purl().is_none_or(|purl| purl.is_ascii()));
        assert!(view.why([node]).iter().all(|path| path.last().is_some_and(|edge| edge.to() == node)));
    }
    let config = Config::discover_in(&files).unwrap_or_default();
    if let Ok(report) = check::run_files(&view, &files, &config, None) {
        report.write_text(&mut sink(), false, true).unwrap();
    }
    diff::compare(&view, &view).write_markdown(&mut sink()).unwrap();
});
