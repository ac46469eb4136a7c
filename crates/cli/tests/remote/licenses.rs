//! `sbom --fetch-licenses`.

use serde_json::json;

use crate::fixtures::{npm_project, registry, run};
use crate::server::{Reply, Server};
use crate::support::Sandbox;

fn project() -> Sandbox {
    npm_project(json!({
        "": { "dependencies": { "cloned": "*", "glue": "1", "missing": "1", "told": "1" } },
        "node_modules/cloned": { "version": "1.0.0", "resolved": "git+https://git.example/cloned.git#f00" },
        "node_modules/glue": { "version": "1.0.0" },
        "node_modules/missing": { "version": "1.0.0" },
        "node_modules/told": { "version": "1.0.0", "license": "ISC" },
    }))
}

#[test]
fn only_registry_packages_without_a_licence_are_asked_about_and_only_on_request() {
    let (sandbox, server) = (project(), Server::start(registry));
    run(&sandbox, &["sbom", "--registry", &server.url]).ok();
    assert!(server.paths().is_empty());

    let fetched = run(&sandbox, &["sbom", "--fetch-licenses", "--registry", &server.url]).exits(0);
    let licenses =
        [0, 1, 2, 3].map(|at| fetched.json()["components"][at]["licenses"][0]["license"]["id"].clone());
    assert_eq!(json!(licenses), json!([null, "MIT", null, "ISC"]));
    assert!(fetched.stderr.contains("the registry has no `missing@1.0.0`"));
    assert!(server.paths().iter().all(|path| path.starts_with("/glue") || path.starts_with("/missing")));
}

#[test]
fn a_registry_that_cannot_be_asked_is_an_error() {
    let server = Server::start(|_| Reply::status(500));
    let failed = run(&project(), &["sbom", "--fetch-licenses", "--registry", &server.url]).exits(2);
    assert_eq!((&*failed.stdout, failed.stderr.contains("500")), ("", true));
}
