//! An OSV database (a zip or JSON) and a registry's answer, audited against a project that has `glue`.
#![no_main]

use std::io::sink;

use lockwright_lockfile::Graph;
use lockwright_registry::{Client, Options};
use lockwright_report::audit::{self, Advisories};
use lockwright_report::check::Config;

const LOCKFILE: &str = r#"{"lockfileVersion":3,"packages":{
    "":{"dependencies":{"glue":"^1"}},"node_modules/glue":{"version":"1.0.0"}}}"#;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let graph = Graph::from_bytes(LOCKFILE).unwrap();
    let view = graph.all();
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    let no_registry = Client::new(Options::new().environment([("", ""); 0]).offline(true));
    let from_osv = Advisories::from_osv(&view, &[file.path()], None);
    let from_registry = Advisories::from_registry(&view, &no_registry, |_| Ok(bytes.to_vec()));
    for advisories in [from_osv, from_registry].iter().flatten() {
        let report = audit::run(&view, advisories, &Config::default(), None);
        report.write_text(&mut sink(), false).unwrap();
        report.write_sarif(&mut sink(), "package-lock.json").unwrap();
    }
});
