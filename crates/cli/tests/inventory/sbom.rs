//! `sbom`. The documents are held against the official schemas in tests/e2e.

use serde_json::{Value, json};

use crate::fixtures::*;
use crate::support::{Run, Sandbox};

fn project() -> Sandbox {
    let lock = json!({"lockfileVersion": 3, "packages": {
        "": {"name": "shop", "workspaces": ["apps/*"], "devDependencies": {"tester": "1"}},
        "apps/web": {
            "name": "web", "version": "1.0.0", "optionalDependencies": {"native": "1"},
            "dependencies": {"@acme/glue": "1", "old": "npm:@acme/glue@1", "cloned": "git@git.example:acme/cloned.git"},
        },
        "node_modules/web": {"link": true, "resolved": "apps/web"},
        "node_modules/@acme/glue": {
            "version": "1.0.0", "integrity": SHA1, "license": "(mit OR ISC)",
            "resolved": "https://me:secret@r.example/@acme/glue/-/glue-1.0.0.tgz",
        },
        "node_modules/old": {"name": "@acme/glue", "version": "1.0.0"},
        "node_modules/cloned": {"version": "2.0.0", "resolved": "git+ssh://git@git.example:acme/cloned.git#f00"},
        "node_modules/native": {"version": "1.0.0", "optional": true, "license": "BSD"},
        "node_modules/tester": {"version": "1.0.0", "dev": true, "peerDependencies": {"@acme/glue": "*"}},
    }});
    Sandbox::new(&[("package-lock.json", &lock.to_string())])
}

fn bom(sandbox: &Sandbox, args: &[&str]) -> Value {
    sandbox.run(&[&["sbom"], args].concat()).exits(0).json()
}

fn depends_on<'b>(bom: &'b Value, reference: &str) -> &'b Value {
    &list(&bom["dependencies"]).find(|it| it["ref"] == reference).unwrap()["dependsOn"]
}

const GLUE: &str = "pkg:npm/%40acme/glue@1.0.0";
const CLONED: &str =
    "pkg:npm/cloned@2.0.0?vcs_url=git%2Bssh:%2F%2Fgit%40git.example%2Facme%2Fcloned.git%40f00";

#[test]
fn each_package_is_one_component_and_workspaces_are_the_roots_own_parts() {
    let bom = bom(&project(), &[]);
    let summary: Vec<_> =
        list(&bom["components"]).map(|it| (text(&it["purl"]), text(&it["scope"]))).collect();
    let (native, tester) = ("pkg:npm/native@1.0.0", "pkg:npm/tester@1.0.0");
    assert_eq!(
        summary,
        [(GLUE, "required"), (CLONED, "required"), (native, "optional"), (tester, "excluded")]
    );
    let web = &bom["metadata"]["component"]["components"][0];
    assert_eq!((text(&web["name"]), &web["purl"]), ("web", &Value::Null));
    assert_eq!(*depends_on(&bom, "local:."), json!(["local:apps/web", tester]));
    assert_eq!(*depends_on(&bom, "local:apps/web"), json!([GLUE, CLONED, native]));
    assert_eq!(*depends_on(&bom, tester), json!([GLUE]));

    let glue = &bom["components"][0];
    assert_eq!(
        glue["hashes"],
        json!([{"alg": "SHA-1", "content": "da39a3ee5e6b4b0d3255bfef95601890afd80709"}])
    );
    assert_eq!(glue["externalReferences"][0]["url"], "https://r.example/@acme/glue/-/glue-1.0.0.tgz");
    assert_eq!(
        bom["components"][1]["externalReferences"][0]["url"],
        "git+ssh://git@git.example/acme/cloned.git@f00"
    );
}

#[test]
fn a_selected_workspace_is_the_root() {
    let bom = bom(&project(), &["-w", "web", "--omit", "optional"]);
    assert_eq!(bom["metadata"]["component"]["name"], "web");
    assert_eq!(
        Vec::from_iter(list(&bom["dependencies"]).map(|it| text(&it["ref"]))),
        ["local:apps/web", GLUE, CLONED]
    );
}

#[test]
fn licences_come_from_the_installed_version_or_the_lockfile_and_are_never_guessed() {
    let sandbox = project();
    let licensed = |package| manifest(package, json!({"licenses": [{"type": "MIT"}]}));
    sandbox.write("node_modules/tester/package.json", licensed("tester@1.0.0"));
    sandbox.write("node_modules/cloned/package.json", licensed("cloned@9.9.9"));
    let (cyclonedx, spdx) = (bom(&sandbox, &[]), bom(&sandbox, &["--format", "spdx"]));
    let licenses = json!(Vec::from_iter(list(&cyclonedx["components"]).map(|it| &it["licenses"][0])));
    assert_eq!(licenses, json!([{"expression": "MIT OR ISC"}, null, null, {"license": {"id": "MIT"}}]));
    let declared: Vec<_> = list(&spdx["packages"]).skip(2).map(|it| text(&it["licenseDeclared"])).collect();
    assert_eq!(declared, ["MIT OR ISC", "NOASSERTION", "NOASSERTION", "MIT"]);
    assert_eq!(spdx["packages"][4]["licenseComments"], "Declared as: BSD");
}

#[test]
fn spdx_relationships_tell_the_kind_of_each_edge() {
    let spdx = bom(&project(), &["--format", "spdx"]);
    let row = |it: &Value| {
        ["spdxElementId", "relationshipType", "relatedSpdxElement"].map(|key| text(&it[key])).join(" ")
    };
    let rows: Vec<_> =
        list(&spdx["relationships"]).map(|it| row(it).replace("SPDXRef-Package-", "")).collect();
    let expected = [
        "SPDXRef-DOCUMENT DESCRIBES shop",
        "shop CONTAINS web-1.0.0",
        "shop DEPENDS_ON tester-1.0.0",
        "tester-1.0.0 DEV_DEPENDENCY_OF shop",
        "web-1.0.0 DEPENDS_ON acme-glue-1.0.0",
        "web-1.0.0 DEPENDS_ON cloned-2.0.0",
        "web-1.0.0 DEPENDS_ON native-1.0.0",
        "native-1.0.0 OPTIONAL_DEPENDENCY_OF web-1.0.0",
        "tester-1.0.0 DEPENDS_ON acme-glue-1.0.0",
    ];
    assert_eq!(rows, expected);
}

#[test]
fn source_date_epoch_gives_the_same_bytes_in_any_folder() {
    let at = |epoch, format| {
        Run::of(project().command(&["sbom", "--format", format]).env("SOURCE_DATE_EPOCH", epoch))
    };
    for format in ["cyclonedx", "cyclonedx-1.7", "spdx"] {
        let first = at("1700000000", format).ok();
        assert!(first.contains("2023-11-14T22:13:20Z"));
        assert_eq!(first, at("1700000000", format).ok());
    }
    assert_ne!(at("1", "cyclonedx").json()["serialNumber"], at("2", "cyclonedx").json()["serialNumber"]);
    assert!(at("yesterday", "spdx").exits(2).stderr.contains("SOURCE_DATE_EPOCH"));
}

#[test]
fn peer_variants_merge_and_a_patch_is_marked() {
    let lock = "lockfileVersion: '9.0'
patchedDependencies:\n  tinsel@1.0.0: {hash: f00, path: patches/tinsel.patch}
importers:\n  .:\n    dependencies:
      a: {specifier: npm:tinsel@1, version: tinsel@1.0.0(patch_hash=f00)(glue@1.0.0)}
      b: {specifier: npm:tinsel@1, version: tinsel@1.0.0(patch_hash=f00)(glue@2.0.0)}
packages:\n  glue@1.0.0: {resolution: {integrity: sha1-A}}\n  glue@2.0.0: {resolution: {integrity: sha1-B}}
  tinsel@1.0.0: {resolution: {integrity: sha1-C}, peerDependencies: {glue: '*'}}
snapshots:\n  glue@1.0.0: {}\n  glue@2.0.0: {}
  tinsel@1.0.0(patch_hash=f00)(glue@1.0.0): {dependencies: {glue: 1.0.0}}
  tinsel@1.0.0(patch_hash=f00)(glue@2.0.0): {dependencies: {glue: 2.0.0}}\n";
    let bom = bom(&Sandbox::new(&[("pnpm-lock.yaml", lock)]), &[]);
    assert_eq!(
        *depends_on(&bom, "pkg:npm/tinsel@1.0.0"),
        json!(["pkg:npm/glue@1.0.0", "pkg:npm/glue@2.0.0"])
    );
    assert_eq!(
        Vec::from_iter(list(&bom["components"]).map(|it| it["pedigree"].is_object())),
        [false, false, true]
    );
}

#[test]
fn an_imperfect_lockfile_gives_an_sbom_and_warnings() {
    let lock = json!({"lockfileVersion": 3, "packages": {
        "": {"dependencies": {"glue": "1", "old": "npm:glue@1"}},
        "node_modules/glue": {"version": "1.0.0", "integrity": SHA1, "dependencies": {"lost": "1"}},
        "node_modules/old": {"name": "glue", "version": "1.0.0", "integrity": SHA1.replace('2', "3")},
    }});
    let run = Sandbox::new(&[("package-lock.json", &lock.to_string())]).run(&["sbom"]).exits(0);
    assert!(
        run.stderr.contains("`glue@1.0.0` needs `lost`") && run.stderr.contains("differ in their hashes")
    );
    assert_eq!(run.json()["compositions"][0]["dependencies"], json!(["pkg:npm/glue@1.0.0"]));
    assert_eq!(run.json()["components"][0]["hashes"], Value::Null);
}

#[test]
fn a_scans_sbom_has_status_and_evidence() {
    let sandbox = tree(&[
        (".", needs("app@1.0.0", json!({"glue": "1", "wax": "^2"}))),
        ("node_modules/glue", plain("glue@1.0.0")),
    ]);
    let bom = sandbox.run(&["scan", "--format", "cyclonedx"]).json();
    let [glue, wax] = [&bom["components"][0], &bom["components"][1]];
    assert_eq!(glue["evidence"]["occurrences"][0]["location"], "node_modules/glue/package.json");
    assert_eq!((text(&wax["bom-ref"]), &wax["purl"]), ("package.json#wax@^2", &Value::Null));
    assert!(
        list(&wax["properties"]).any(|it| *it == json!({"name": "lockwright:status", "value": "declared"}))
    );
}
