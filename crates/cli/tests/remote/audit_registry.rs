//! `lockwright audit` with a registry's bulk endpoint.

use std::io::Write;

use serde_json::{Value, json};

use crate::fixtures::{PNPM_LOCKFILE, audit, npm_project, record, registry, run, small_project};
use crate::server::{Fault, Reply, Request, Server};
use crate::support::Sandbox;

const BULK: &str = "/-/npm/v1/security/advisories/bulk";

fn asked(request: &Request) -> Value {
    serde_json::from_slice(&request.body).unwrap()
}

/// One advisory on `glue` with two ranges, of which it sends those that hold a version that it is asked about.
fn with_advisories(request: &Request) -> Reply {
    if request.path != BULK {
        return registry(request);
    }
    let entry = |id: u32, range: &str| {
        let url = "https://advisories.example/GHSA-aaaa-bbbb-cccc";
        json!({ "id": id, "url": url, "title": "A flaw", "severity": "moderate", "vulnerable_versions": range })
    };
    let is_asked =
        |version: &&str| asked(request)["glue"].as_array().is_some_and(|it| it.contains(&json!(version)));
    let ranges = [("1.0.0", entry(1, "<=1.0.0")), ("1.1.0", entry(2, ">=1.1.0 <=1.1.0"))];
    let entries: Value =
        ranges.into_iter().filter(|(version, _)| is_asked(version)).map(|(_, it)| it).collect();
    Reply::ok(json!({ "glue": entries }).to_string())
}

#[test]
fn the_fix_is_a_published_version_outside_every_range() {
    let (server, sandbox) =
        (Server::start(with_advisories), Sandbox::new(&[("pnpm-lock.yaml", PNPM_LOCKFILE)]));
    let report = run(&sandbox, &["audit", "--json", "--registry", &server.url]).exits(1).json();
    let [finding] = &report["findings"].as_array().unwrap()[..] else { panic!("{report}") };
    assert_eq!((&finding["id"], &finding["severity"]), (&json!("GHSA-aaaa-bbbb-cccc"), &json!("moderate")));
    let parent = json!({ "package": "tinsel@1.0.0", "range": "^1.0.0", "allows": false, "bundles": false });
    assert_eq!(finding["fix"], json!({ "version": "2.0.0", "allowed": false, "parents": [parent] }));
}

#[test]
fn only_third_party_packages_are_sent_under_their_real_names() {
    let server = Server::start(with_advisories);
    let sandbox = npm_project(json!({
        "": { "name": "app", "version": "1.0.0" },
        "node_modules/old-glue": { "name": "glue", "version": "1.0.0" },
        "node_modules/forked": { "version": "1.0.0", "resolved": "git+https://git.example/forked.git#f00" },
    }));
    sandbox.write(".npmrc", format!("registry={}\n//{}/:_authToken=secret", server.url, server.host));
    run(&sandbox, &["audit"]).exits(1);
    assert_eq!(asked(&server.requests()[0]), json!({ "forked": ["1.0.0"], "glue": ["1.0.0"] }));
    assert_eq!(server.credentials(), ["Bearer secret"]);
}

#[test]
fn no_usable_answer_is_never_a_clean_result() {
    let faults: [Fault; 7] = [
        || Reply::status(404),
        || Reply::status(401),
        || Reply::status(500),
        || Reply::ok(""),
        || Reply::ok("<html></html>"),
        || Reply::ok(r#"{"error":"audit is turned off"}"#),
        || Reply::ok(r#"{"glue":[{}]}"#),
    ];
    for fault in faults {
        let server = Server::start(move |_| fault());
        assert_eq!(run(&small_project(), &["audit", "--registry", &server.url]).exits(2).stdout, "");
        assert_eq!(server.paths()[0], BULK);
    }
}

#[test]
fn an_endpoint_that_knows_nothing_is_doubted() {
    let hollow = Server::start(|_| Reply::ok("{}"));
    let run_against = |server: &Server| run(&small_project(), &["audit", "--registry", &server.url]).exits(0);
    assert!(run_against(&hollow).stderr.contains("its clean answer may mean nothing"));
    let sound = Server::start(|request| {
        Reply::ok(if request.number == 0 { "{}" } else { r#"{"minimist":[{"id":1}]}"# })
    });
    assert_eq!(run_against(&sound).stderr, "");
}

#[test]
fn an_answer_may_be_compressed_without_saying_so() {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(br#"{"glue":[{"id":7,"severity":"high","vulnerable_versions":"<1.0.5"}]}"#).unwrap();
    let answer = encoder.finish().unwrap();
    let server = Server::start(
        move |request| if request.path == BULK { Reply::ok(&*answer) } else { Reply::status(404) },
    );
    let text = run(&small_project(), &["audit", "--registry", &server.url]).exits(1).stdout;
    assert!(text.contains("high  glue@1.0.0  7\n") && text.contains("fix    1.0.5, which every"), "{text}");
}

#[test]
fn a_database_and_offline_open_no_socket() {
    let server = Server::start(with_advisories);
    let sandbox =
        Sandbox::new(&[("pnpm-lock.yaml", PNPM_LOCKFILE), (".npmrc", &format!("registry={}", server.url))]);
    let records = [record("A-1", "glue", Some("1.1.0"))];
    assert!(run(&sandbox, &["audit", "--offline"]).exits(2).stderr.contains("`--db`"));
    audit(&sandbox, &records, &[]).exits(1);
    audit(&sandbox, &records, &["--fetch-ranges", "--offline"]).exits(1);
    assert!(server.requests().is_empty());
    assert!(
        audit(&sandbox, &records, &["--fetch-ranges"]).stdout.contains("which every parent's range allows")
    );
    assert_eq!(server.paths(), ["/tinsel/1.0.0"]);
}
