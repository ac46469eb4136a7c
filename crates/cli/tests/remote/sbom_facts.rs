//! The suppliers, authors, home pages and copyrights of an SBOM. The NTIA's checker reads them in tests/e2e.

use serde_json::{Value, json};

use crate::fixtures::{column, npm_project, run};
use crate::published::{Package, installed, project, serve};
use crate::support::Sandbox;

fn packages() -> Vec<Package> {
    let author = json!({ "name": "Glue Team", "email": "glue@acme.example", "url": "https://acme.example" });
    let license =
        "MIT\n\nCopyright (c) 2020 Glue Team\nCopyright 2021 Others\n\nThe above copyright notice stays.";
    vec![
        Package::new("@acme/ui", json!({ "copyright": "© Acme" }), &[]),
        Package::new("bare", json!({ "author": "", "homepage": "javascript:alert(1)" }), &[]),
        Package::new(
            "glue",
            json!({ "author": author, "homepage": "https://glue.example/#readme" }),
            &[("LICENSE", license)],
        ),
        Package::new("wax", json!({ "repository": "github:candles/wax" }), &[]),
    ]
}

fn spdx(sandbox: &Sandbox, args: &[&str]) -> Value {
    run(sandbox, &[args, &["--format", "spdx"]].concat()).exits(0).json()
}

/// A line for each package, with `?` for what is stated to be unknown.
fn facts(spdx: &Value) -> Vec<String> {
    let keys = ["name", "supplier", "originator", "homepage", "copyrightText"];
    let line = |package: &Value| {
        keys.map(|key| package[key].as_str().unwrap()).join(" | ").replace("NOASSERTION", "?")
    };
    spdx["packages"].as_array().unwrap().iter().map(line).collect()
}

const KNOWN: [&str; 5] = [
    "app | ? | ? | ? | ?",
    "@acme/ui | Organization: @acme | ? | ? | © Acme",
    "bare | ? | ? | ? | ?",
    "glue | Person: Glue Team (glue@acme.example) | Person: Glue Team (glue@acme.example) | \
     https://glue.example/#readme | Copyright (c) 2020 Glue Team\nCopyright 2021 Others",
    "wax | Organization: candles | ? | ? | ?",
];

#[test]
fn an_install_and_the_registry_tell_the_same_and_nothing_is_invented() {
    assert_eq!(facts(&spdx(&installed(&packages()), &["sbom"])), KNOWN);

    let (sandbox, server) = (project(&packages()), serve(&packages()));
    let unknown = ["app", "@acme/ui", "bare", "glue", "wax"].map(|name| format!("{name} | ? | ? | ? | ?"));
    assert_eq!(facts(&spdx(&sandbox, &["sbom", "--registry", &server.url])), unknown);
    assert!(server.paths().is_empty());

    let by_manifests =
        KNOWN.map(|line| line.replace("Copyright (c) 2020 Glue Team\nCopyright 2021 Others", "?"));
    assert_eq!(facts(&spdx(&sandbox, &["sbom", "--fetch", "--registry", &server.url])), by_manifests);
    assert_eq!(facts(&spdx(&installed(&packages()), &["scan"])), by_manifests);
    assert_eq!(facts(&spdx(&sandbox, &["sbom", "--fetch-archives", "--registry", &server.url])), KNOWN);
}

#[test]
fn cyclonedx_has_the_same_facts() {
    let bom = run(&installed(&packages()), &["sbom"]).json();
    let (glue, contact) =
        (&bom["components"][2], json!([{ "name": "Glue Team", "email": "glue@acme.example" }]));
    assert_eq!(
        glue["supplier"],
        json!({ "name": "Glue Team", "url": ["https://acme.example"], "contact": contact })
    );
    assert_eq!(glue["authors"], contact);
    assert_eq!(glue["copyright"], "Copyright (c) 2020 Glue Team\nCopyright 2021 Others");
    assert_eq!(
        glue["externalReferences"][1],
        json!({ "type": "website", "url": "https://glue.example/#readme" })
    );
    let source = json!({ "name": "lockwright:supplierFrom", "value": "repository" });
    assert_eq!(bom["components"][3]["properties"].as_array().unwrap().last(), Some(&source));
    assert_eq!(bom["components"][1]["supplier"], Value::Null);
}

#[test]
fn flags_outrank_the_configuration_and_that_the_manifests() {
    let sandbox = installed(&packages());
    let settings = "[sbom]\nauthor = 'Release Team <release@shop.example>'\nsupplier = 'Shop'
[[sbom.suppliers]]\npackage = 'bare'\nsupplier = 'Person: Bare Team'
[[sbom.suppliers]]\npackage = '*a*@1'\nsupplier = 'Others'";
    sandbox.write("lockwright.toml", settings);
    let document = spdx(&sandbox, &["sbom"]);
    let glue = "Person: Glue Team (glue@acme.example)";
    let suppliers =
        ["Organization: Shop", "Organization: Others", "Person: Bare Team", glue, "Organization: Others"];
    assert_eq!(column(&document["packages"], "supplier"), suppliers);
    let creators = &document["creationInfo"]["creators"].as_array().unwrap()[..2];
    assert_eq!(creators, ["Person: Release Team (release@shop.example)", "Organization: Shop"]);

    let bom = run(&sandbox, &["sbom", "--author", "Audit Team", "--supplier", "Mall (https://mall.example)"])
        .json();
    let (metadata, mall) = (&bom["metadata"], json!({ "name": "Mall", "url": ["https://mall.example"] }));
    assert_eq!(metadata["authors"], json!([{ "name": "Audit Team" }]));
    assert_eq!([&metadata["supplier"], &metadata["component"]["supplier"]], [&mall, &mall]);
    assert!(
        run(&sandbox, &["sbom", "--author", " <> "])
            .exits(2)
            .stderr
            .starts_with("error: ` <> ` names nobody")
    );
}

#[test]
fn an_installed_manifests_licence_outranks_the_lockfiles() {
    let sandbox =
        npm_project(json!({ "": {}, "node_modules/glue": { "version": "1.0.0", "license": "MIT" } }));
    Package::new("glue", json!({ "license": "GPL-3.0-only" }), &[]).install(&sandbox);
    assert_eq!(spdx(&sandbox, &["sbom"])["packages"][1]["licenseDeclared"], "GPL-3.0-only");
    assert_eq!(
        column(&run(&sandbox, &["licenses", "--json"]).json()["licenses"], "license"),
        ["GPL-3.0-only"]
    );
}

#[test]
fn the_root_contains_what_nothing_leads_to() {
    let needs = |name: &str| json!({ "version": "1.0.0", "dependencies": { name: "1" } });
    let sandbox = npm_project(json!({
        "": { "name": "app" },
        "node_modules/a": { "version": "1.0.0" },
        "node_modules/b": needs("a"),
        "node_modules/c": needs("d"),
        "node_modules/d": needs("c"),
    }));
    let document = spdx(&sandbox, &["sbom"]);
    let contained = document["relationships"]
        .as_array()
        .unwrap()
        .iter()
        .filter(|it| it["relationshipType"] == "CONTAINS");
    let contained: Value = contained.cloned().collect();
    assert_eq!(
        column(&contained, "relatedSpdxElement"),
        ["SPDXRef-Package-b-1.0.0", "SPDXRef-Package-c-1.0.0"]
    );
}
