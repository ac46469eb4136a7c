//! `check --verify`, against a registry on the loopback interface.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use serde_json::{Value, json};
use sha2::{Digest, Sha512};

use crate::fixture::*;
use crate::server::{Reply, Server};
use crate::since::commit;
use crate::support::Sandbox;

const PACKAGES: [(&str, &str); 3] = [("glue", "2.0.0"), ("tinsel", "1.0.0"), ("wax", "3.0.0")];

fn archive(name: &str) -> Vec<u8> {
    let manifest = json!({ "name": name }).to_string();
    let mut header = tar::Header::new_ustar();
    header.set_size(manifest.len() as u64);
    header.set_mode(0o644);
    let mut tar =
        tar::Builder::new(flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default()));
    tar.append_data(&mut header, "package/package.json", manifest.as_bytes()).unwrap();
    tar.into_inner().unwrap().finish().unwrap()
}

fn integrity(name: &str) -> String {
    format!("sha512-{}", BASE64_STANDARD.encode(Sha512::digest(archive(name))))
}

/// What Yarn 4 records for these archives.
const CHECKSUMS: [(&str, &str); 3] = [
    (
        "/aa",
        "eade3edf275c5bf0ce2a324700de1f6c85ae04016431508addda702099614e78e95b817a7fad983ff481dcbd62ca4b0f542ebe30a77678e67fd6675824f16e09",
    ),
    (
        "/bb",
        "0535ed2628e8406842b4934179f052d09fd583ca8ba41de17f1df063595c3d30ca79ccc24a477ab19bbfac86145aeb3293f6ee95a8cc29325ea1da160578f783",
    ),
    (
        "/cc",
        "16b1b01e2df63141646424d6db418640b22663e51e4144f6c94ea9186e010b116cb9220bcc6077c1e22c0f38f6bc834f486c9601e3a772c7db51af171e852f66",
    ),
];

/// A registry of the fixture's packages and of `glue@2.1.0`, after `edit` has had their documents by name.
fn registry(edit: impl FnOnce(&mut Value)) -> Server {
    let mut documents = json!({});
    for (name, version) in PACKAGES.into_iter().chain([("glue", "2.1.0")]) {
        let dist = json!({ "integrity": integrity(name), "tarball": format!("http://HOST/{name}/-/{name}-{version}.tgz") });
        documents[name]["versions"][version] =
            json!({ "name": name, "version": version, "license": "MIT", "dist": dist });
        documents[name]["time"][version] = json!("2020-01-01T00:00:00.000Z");
    }
    documents["tinsel"]["versions"]["1.0.0"]["dependencies"] = json!({ "glue": "^2.0.0" });
    edit(&mut documents);
    Server::start(move |request| {
        let document = match request.path.split('/').collect::<Vec<_>>()[1..] {
            [name, "-", _] => return Reply::ok(archive(name)),
            [name, version] => &documents[name]["versions"][version],
            [name] => &documents[name],
            _ => &Value::Null,
        };
        match document {
            Value::Null => Reply::status(404),
            document => Reply::ok(document.to_string().replace("HOST", request.header("host").unwrap())),
        }
    })
}

/// The fixture's project, with the hashes of the registry's archives.
fn true_project(manager: &str) -> Sandbox {
    let (sandbox, (file, mut text)) = (project(manager), lockfile(manager));
    for ((name, _), (placeholder, checksum)) in PACKAGES.into_iter().zip(CHECKSUMS) {
        text = text.replace(placeholder, &format!("/{checksum}"));
        text = text.replace(&hash(name.chars().next().unwrap()), &integrity(name));
    }
    sandbox.write(file, text);
    sandbox
}

#[track_caller]
fn verified(sandbox: &Sandbox, registry: &Server, flags: &[&str]) -> Vec<String> {
    let cache = tempfile::tempdir().unwrap();
    let own = ["--verify", "--registry", &registry.url, "--cache-dir", cache.path().to_str().unwrap()];
    findings_with(sandbox, &[&own, flags].concat())
}

fn tinsel(field: &'static str, value: Value) -> Server {
    registry(|documents| documents["tinsel"]["versions"]["1.0.0"][field] = value)
}

/// For each manager that records the fact: text of its lockfile, and what a tamperer puts after it.
type Insertions = &'static [(&'static str, &'static str, &'static str)];

const TAMPERINGS: [(&str, Insertions); 5] = [
    (
        "a false dependency",
        &[
            ("npm", "\"glue\": \"^2.0.0\"", ", \"wax\": \"^3.0.0\""),
            ("pnpm", "      glue: 2.0.0", "\n      wax: 3.0.0"),
            ("classic", "glue \"^2.0.0\"", "\n    wax \"^3.0.0\""),
            ("berry", "glue: \"npm:^2.0.0\"", "\n    wax: \"npm:^3.0.0\""),
            ("bun", "\"glue\": \"^2.0.0\"", ", \"wax\": \"^3.0.0\""),
            ("deno", "[\"glue\"", ", \"wax\""),
        ],
    ),
    (
        "a false peer",
        &[
            ("npm", "\"node_modules/tinsel\": {", "\"peerDependencies\": { \"wax\": \"3\" },"),
            (
                "pnpm",
                "packages:\n  glue@2.0.0:\n    resolution: {integrity: <g>}\n  tinsel@1.0.0:",
                "\n    peerDependencies: {wax: '3'}",
            ),
            ("berry", "  version: 1.0.0", "\n  peerDependencies:\n    wax: \"3\""),
            ("bun", "\"glue\": \"^2.0.0\" }", ", \"peerDependencies\": { \"wax\": \"3\" }"),
            ("deno", "[\"glue\"]", ", \"optionalPeers\": [\"wax\"]"),
        ],
    ),
    (
        "a false command",
        &[
            ("npm", "\"node_modules/tinsel\": {", "\"bin\": { \"tsc\": \"x.js\" },"),
            (
                "pnpm",
                "packages:\n  glue@2.0.0:\n    resolution: {integrity: <g>}\n  tinsel@1.0.0:",
                "\n    hasBin: true",
            ),
            ("berry", "  version: 1.0.0", "\n  bin:\n    tsc: x.js"),
            ("bun", "\"glue\": \"^2.0.0\" }", ", \"bin\": { \"tsc\": \"x.js\" }"),
            ("deno", "[\"glue\"]", ", \"bin\": true"),
        ],
    ),
    (
        "a false install script",
        &[
            ("npm", "\"node_modules/tinsel\": {", "\"hasInstallScript\": true,"),
            ("deno", "[\"glue\"]", ", \"scripts\": true"),
        ],
    ),
    ("a false bundle", &[("npm", "\"node_modules/tinsel\": {", "\"bundleDependencies\": [\"glue\"],")]),
];

fn mismatches(sandbox: &Sandbox, registry: &Server) -> Vec<String> {
    let mut found = verified(sandbox, registry, &[]);
    found.retain(|finding| !finding.starts_with("unmet-peer"));
    found
}

#[test]
fn each_edit_of_a_lockfile_is_found_for_each_manager() {
    let server = registry(|_| {});
    for manager in MANAGERS {
        let (sandbox, file) = (true_project(manager), lockfile(manager).0);
        assert_eq!(verified(&sandbox, &server, &[]), NONE, "{manager}");
        let (own, other) = (integrity("tinsel"), integrity("wax"));
        let (own, other) =
            if manager == "berry" { (CHECKSUMS[1].1, CHECKSUMS[2].1) } else { (&*own, &*other) };
        replace(&sandbox, file, own, other);
        assert_eq!(verified(&sandbox, &server, &[]), ["registry-mismatch tinsel"], "{manager}");
    }
    for (what, insertions) in TAMPERINGS {
        for (manager, before, inserted) in insertions {
            let (sandbox, before) = (true_project(manager), before.replace("<g>", &integrity("glue")));
            replace(&sandbox, lockfile(manager).0, &before, &format!("{before}{inserted}"));
            assert_eq!(mismatches(&sandbox, &server), ["registry-mismatch tinsel"], "{what} for {manager}");
        }
    }
}

#[test]
fn each_fact_that_a_lockfile_hides_is_found_for_each_manager_that_records_it() {
    for (field, published, managers) in [
        ("dependencies", json!({ "glue": "^2.0.0", "wax": "3" }), &MANAGERS[..]),
        ("dependencies", json!({ "glue": "^1.0.0" }), &MANAGERS),
        ("dependencies", json!({ "glue": "npm:paste@2" }), &MANAGERS),
        ("peerDependencies", json!({ "wax": "3" }), &["npm", "pnpm", "berry", "bun"]),
        ("scripts", json!({ "postinstall": "make" }), &["npm", "deno"]),
        ("license", json!("AGPL-3.0-only"), &["npm"]),
    ] {
        let server = tinsel(field, published);
        for manager in MANAGERS {
            let expected = Vec::from_iter(managers.contains(&manager).then_some("registry-mismatch tinsel"));
            assert_eq!(verified(&true_project(manager), &server, &[]), expected, "{field} for {manager}");
        }
    }
}

#[test]
fn a_mark_for_a_script_that_was_not_published_is_only_a_warning() {
    let sandbox = true_project("npm");
    replace(
        &sandbox,
        "package-lock.json",
        r#""version": "1.0.0""#,
        r#""version": "1.0.0", "hasInstallScript": true"#,
    );
    let said = sandbox.run(&["check", "--verify", "--registry", &registry(|_| {}).url]).ok();
    assert!(said.contains("warning[registry-mismatch]: `tinsel@1.0.0` has an install script"), "{said}");
    let addon = tinsel("scripts", json!({ "build": "node-gyp rebuild" }));
    assert_eq!(verified(&sandbox, &addon, &[]), NONE);
}

#[test]
fn a_right_hash_does_not_cover_for_a_wrong_one() {
    let sandbox = true_project("npm");
    let only_sha1 = tinsel(
        "dist",
        json!({ "shasum": "0".repeat(40), "tarball": "http://HOST/tinsel/-/tinsel-1.0.0.tgz" }),
    );
    assert_eq!(verified(&sandbox, &only_sha1, &[]), ["not-verified tinsel"]);
    let unhashed = tinsel("dist", json!({ "tarball": "http://HOST/tinsel/-/tinsel-1.0.0.tgz" }));
    assert_eq!(verified(&sandbox, &unhashed, &[]), NONE);
    replace(
        &sandbox,
        "package-lock.json",
        &integrity("tinsel"),
        &format!("{} {}", integrity("tinsel"), integrity("wax")),
    );
    for server in [unhashed, registry(|_| {})] {
        assert_eq!(
            verified(&sandbox, &server, &[]),
            ["conflicting-integrity tinsel", "registry-mismatch tinsel"]
        );
    }
}

#[test]
fn what_the_settings_add_or_force_is_no_tampering() {
    let sandbox = true_project("npm");
    edit_manifest(&sandbox, |manifest| manifest["overrides"] = json!({ "glue": "2.0.0" }));
    assert_eq!(verified(&sandbox, &tinsel("dependencies", json!({ "glue": "^1.0.0" })), &[]), NONE);

    let (sandbox, server) = (true_project("pnpm"), tinsel("dependencies", json!({})));
    sandbox
        .write("pnpm-workspace.yaml", "packageExtensions:\n  tinsel:\n    dependencies:\n      glue: '2'\n");
    assert!(!verified(&sandbox, &server, &[]).contains(&"registry-mismatch tinsel".to_owned()));
}

#[test]
fn what_cannot_be_asked_is_no_pass() {
    let sandbox = true_project("pnpm");
    let unverified = PACKAGES.map(|(name, _)| format!("not-verified {name}"));
    assert_eq!(verified(&sandbox, &Server::start(|_| Reply::status(403)), &[]), unverified);
    assert_eq!(verified(&sandbox, &Server::start(|_| Reply::ok("<html>")), &[]), unverified);
    assert_eq!(verified(&sandbox, &registry(|_| {}), &["--offline"]), unverified);
    assert_eq!(
        verified(&sandbox, &registry(|documents| drop(remove(documents, "wax"))), &[]),
        ["registry-mismatch wax"]
    );

    let sandbox = true_project("npm");
    replace(&sandbox, "package-lock.json", &format!("\"{}\"", integrity("wax")), "null");
    assert_eq!(verified(&sandbox, &registry(|_| {}), &[]), ["not-verified wax", "missing-integrity wax"]);
}

#[test]
fn the_registry_supplies_what_a_policy_lacks() {
    let sandbox = true_project("classic");
    sandbox
        .write("lockwright.toml", "[check]\nallowed-licenses = ['MIT']\nlevels.install-script = 'error'\n");
    let server = registry(|documents| {
        documents["glue"]["versions"]["2.0.0"]["license"] = json!({ "type": "GPL-3.0-only" });
        documents["wax"]["versions"]["3.0.0"]["scripts"] = json!({ "install": "make" });
    });
    assert_eq!(verified(&sandbox, &server, &[]), ["disallowed-license glue", "install-script wax"]);
}

#[test]
fn young_and_deprecated_versions_are_found() {
    let server = registry(|documents| {
        documents["glue"]["time"]["2.0.0"] = json!("2999-01-01T00:00:00.000Z");
        documents["tinsel"]["time"] = json!({});
        documents["glue"]["versions"]["2.0.0"]["deprecated"] = json!("sticky");
        documents["wax"]["versions"]["3.0.0"]["deprecated"] = json!("melts");
    });
    let sandbox = true_project("bun");
    assert_eq!(verified(&sandbox, &server, &[]), ["deprecated wax", "deprecated glue"]);
    let policy = "[check]\nmin-release-age = '3d'\nlevels.deprecated = { level = 'off', reason = 'later' }\n";
    sandbox.write("lockwright.toml", policy);
    assert_eq!(verified(&sandbox, &server, &[]), ["min-release-age glue", "min-release-age tinsel"]);
    assert_eq!(findings(&sandbox), ["not-checked -"]);
    sandbox.write(
        "lockwright.toml",
        format!("{policy}[[check.exceptions]]\nrule = 'min-release-age'\npackage = 'glue'\nreason = 'ours'"),
    );
    assert_eq!(verified(&sandbox, &server, &[]), ["min-release-age tinsel"]);
}

fn with_glue_bumped() -> Sandbox {
    let sandbox = true_project("npm");
    commit(&sandbox);
    replace(&sandbox, "package-lock.json", "\"2.0.0\"", "\"2.1.0\"");
    replace(&sandbox, "package-lock.json", "glue-2.0.0", "glue-2.1.0");
    sandbox
}

#[test]
fn since_a_revision_only_changed_entries_are_asked_about() {
    let attested = |versions: &'static [&str]| {
        registry(|documents| {
            for version in versions {
                documents["glue"]["versions"][version]["dist"]["attestations"] = json!({ "provenance": {} });
            }
        })
    };
    let (sandbox, server) = (with_glue_bumped(), attested(&["2.0.0", "2.1.0"]));
    assert_eq!(verified(&sandbox, &server, &["--since", "main"]), NONE);
    assert_eq!(server.paths(), ["/glue/2.1.0"]);
    assert_eq!(verified(&sandbox, &attested(&[]), &["--since", "main"]), NONE);
    assert_eq!(verified(&sandbox, &attested(&["2.0.0"]), &["--since", "main"]), ["provenance-lost glue"]);
}

#[test]
fn a_change_cannot_name_the_registry_that_vouches_for_it() {
    let (trusted, planted) = (registry(|documents| drop(remove(documents, "glue"))), registry(|_| {}));
    let sandbox = true_project("npm");
    sandbox.write(".npmrc", format!("registry={}\n", trusted.url));
    commit(&sandbox);
    sandbox.write(".npmrc", format!("registry={}\n", planted.url));
    replace(
        &sandbox,
        "package-lock.json",
        "\"node_modules/glue\": {",
        "\"node_modules/glue\": { \"bin\": \"x.js\",",
    );
    assert_eq!(findings_with(&sandbox, &["--verify", "--since", "main"]), ["registry-mismatch glue"]);
    assert_eq!(planted.paths(), NONE);
}
