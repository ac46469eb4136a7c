//! What users hand over besides a project. Each file's name says what it is taken for.
#![no_main]

use std::io::sink;
use std::num::NonZeroUsize;

use lockwright_fleet::{Filter, Format, Question, Summary, Survey, Wanted};
use lockwright_lockfile::internal::NoRegistry;
use lockwright_lockfile::{Graph, Manager};
use lockwright_registry::{Client, Options, cover};
use lockwright_report::audit::{self, Advisories, Vex};
use lockwright_report::check::Config;

const LOCKFILE: &str = r#"{"name":"app","lockfileVersion":3,"packages":{
    "":{"name":"app","dependencies":{"glue":"^1"}},"node_modules/glue":{"version":"1.0.0"}}}"#;
const ANSWER: &str = r#"{"glue":[{"id":1,"title":"Sticky","severity":"high","vulnerable_versions":"<2",
    "url":"https://advisories.example/GHSA-aaaa-bbbb-cccc"}]}"#;

const CONFIGURATIONS: [(&str, Manager); 8] = [
    (".npmrc", Manager::Npm),
    (".npmrc", Manager::Pnpm),
    (".npmrc", Manager::Bun),
    ("pnpm-workspace.yaml", Manager::Pnpm),
    (".yarnrc", Manager::YarnClassic),
    (".yarnrc.yml", Manager::YarnBerry),
    ("bunfig.toml", Manager::Bun),
    ("vlt.json", Manager::Vlt),
];

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    for (name, bytes) in lockwright_fuzz::files(input).0 {
        let text = String::from_utf8_lossy(&bytes);
        match &*name {
            "list" => drop((Wanted::default().add_list(bytes.clone()), cover::Wanted::parse_list(&text))),
            "date" => drop(cover::Instant::parse(&text)),
            "sbom.json" | "sbom.xml" | "sbom.spdx" => find(&name, &bytes),
            "osv" | "answer" | "vex" => audit(&name, &bytes, &text),
            _ => configure(&name, &bytes),
        }
    }
});

fn folder_with(name: &str, bytes: &[u8]) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join(name), bytes).unwrap();
    folder
}

fn find(name: &str, sbom: &[u8]) {
    let (folder, mut wanted) = (folder_with(name, sbom), Wanted::default());
    wanted.add("glue@1").unwrap();
    let survey = Survey {
        question: Question::Find { wanted, history: false },
        filter: Filter::default(),
        recursive: true,
        format: Format::Csv,
        jobs: NonZeroUsize::MIN,
    };
    let roots = Box::new([Ok(folder.path().to_owned())].into_iter());
    survey.run(roots, &mut sink(), &mut Summary::default(), |_| {}).unwrap();
}

fn audit(name: &str, bytes: &[u8], text: &str) {
    let graph = Graph::from_bytes(LOCKFILE).unwrap();
    let (view, mut vex) = (graph.all(), Vex::default());
    let advisories = match name {
        "osv" => Advisories::from_osv(&view, &[folder_with(name, bytes).path().join(name)], None),
        "answer" => Advisories::from_registry(&view, &NoRegistry, |_| Ok(bytes.to_vec())),
        _ => vex
            .add(text, name)
            .and_then(|()| Advisories::from_registry(&view, &NoRegistry, |_| Ok(ANSWER.into()))),
    };
    let Ok(advisories) = advisories else { return };
    let mut report = audit::run(&view, &advisories, &Config::default(), None);
    report.apply_vex(&vex, &view);
    report.write_text(&mut sink(), false).unwrap();
    report.write_sarif(&mut sink(), "package-lock.json").unwrap();
}

/// The client is offline, and is only asked where it would go.
fn configure(name: &str, bytes: &[u8]) {
    for (_, manager) in CONFIGURATIONS.into_iter().filter(|(file, _)| *file == name) {
        let (folder, options) = (folder_with(name, bytes), Options::new().environment([("TOKEN", "secret")]));
        let _ = Client::new(options.offline(true).project(folder.path()).manager(manager))
            .registry_for("@acme/ui");
    }
}
