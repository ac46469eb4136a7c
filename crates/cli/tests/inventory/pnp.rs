//! Yarn Plug'n'Play.

use serde_json::{Value, json};

use crate::fixtures::*;
use crate::support::Sandbox;

const LOCK: &str = "__metadata:\n  version: 8\n
\"app@workspace:.\":\n  version: 0.0.0-use.local\n  resolution: \"app@workspace:.\"
  dependencies:\n    tinsel: \"npm:1\"\n
\"tinsel@npm:1\":\n  version: 1.0.0\n  resolution: \"tinsel@npm:1.0.0\"\n  checksum: 10c0/f00\n";

/// `tinsel` has a peer, so it is a template and a virtual instance. `native` is for another platform,
/// and nothing else can load `gyp`.
pub fn files(cache: &str) -> Vec<(&'static str, Vec<u8>)> {
    let at = |location: &str, dependencies: Value| json!({"packageLocation": location, "packageDependencies": dependencies});
    let root = at(
        "./",
        json!([["tinsel", "virtual:f0#npm:1.0.0"], ["old", ["glue", "npm:1.0.0"]], ["native", "npm:1.0.0"]]),
    );
    let zipped = "tinsel.zip/node_modules/tinsel/";
    let instance = at(
        &format!("./.yarn/__virtual__/t-f0/1/{cache}/{zipped}"),
        json!([["glue", ["glue", "npm:1.0.0"]], ["x", null]]),
    );
    let map = json!({"packageRegistryData": [
        [null, [[null, root]]],
        ["app", [["workspace:.", root]]],
        ["tinsel", [["npm:1.0.0", at(&format!("./{cache}/{zipped}"), json!([]))], ["virtual:f0#npm:1.0.0", instance]]],
        ["glue", [["npm:1.0.0", at("./.yarn/unplugged/glue/node_modules/glue/", json!([]))]]],
        ["native", [["npm:1.0.0", at("./.yarn/unplugged/native/node_modules/native/", json!([["gyp", "npm:1.0.0"]]))]]],
        ["gyp", [["npm:1.0.0", at("./.yarn/unplugged/gyp/node_modules/gyp/", json!([]))]]],
    ]});
    let tinsel = manifest("tinsel@1.0.0", json!({"peerDependencies": {"glue": "*"}, "license": "MIT"}));
    let fixture = ("node_modules/tinsel/test/package.json", &*plain("phantom@1.0.0"));
    vec![
        ("package.json", needs("app@1.0.0", json!({"tinsel": "1", "old": "npm:glue@1"})).into()),
        ("yarn.lock", LOCK.into()),
        (".pnp.cjs", format!("const RAW_RUNTIME_STATE =\n'{map}';\nthrow new Error('never run');").into()),
        (".yarn/unplugged/gyp/node_modules/gyp/package.json", plain("gyp@1.0.0").into()),
        (".yarn/unplugged/glue/node_modules/glue/package.json", plain("glue@1.0.0").into()),
        (".yarn/cache/tinsel.zip", zip(&[fixture, ("node_modules/tinsel/package.json", &tinsel)])),
    ]
}

pub const EDGES: [&str; 3] = [". > glue@1.0.0", ". > tinsel@1.0.0", "tinsel@1.0.0 > glue@1.0.0"];

fn project(cache: &str) -> Sandbox {
    let sandbox = Sandbox::new(&[]);
    files(cache).iter().for_each(|(path, bytes)| sandbox.write(&format!("app/{path}"), bytes));
    sandbox
}

#[test]
fn zipped_and_unplugged_packages_are_found_through_the_map() {
    let scan = Scanned::of(&project(".yarn/cache"), &["app"]);
    assert_eq!(scan.installed(), [".", "glue@1.0.0", "tinsel@1.0.0"]);
    assert_eq!(scan.edges(), EDGES);
    let evidence = &scan.get("tinsel@1.0.0")["evidence"];
    let paths: Vec<_> = list(evidence).map(|it| text(&it["path"])).collect();
    assert_eq!(paths, [".pnp.cjs", ".yarn/cache/tinsel.zip/node_modules/tinsel/package.json", "yarn.lock"]);
    assert_eq!(evidence[2]["value"], "checksum:10c0/f00");
}

#[test]
fn what_a_zipped_package_bundles_or_vendors_is_found() {
    let sandbox = project(".yarn/cache");
    let entries = [
        ("node_modules/tinsel/package.json", &*plain("tinsel@1.0.0")),
        (
            "node_modules/tinsel/node_modules/foil/package.json",
            &needs("foil@1.0.0", json!({"@acme/wax": "1"})),
        ),
        ("node_modules/tinsel/node_modules/@acme/wax/package.json", &plain("@acme/wax@1.0.0")),
        ("node_modules/tinsel/dist/compiled/paste/package.json", &plain("paste@1.0.0")),
    ];
    sandbox.write("app/.yarn/cache/tinsel.zip", zip(&entries));
    let inner = [
        "foil@1.0.0 > @acme/wax@1.0.0",
        "tinsel@1.0.0 > @acme/wax@1.0.0",
        "tinsel@1.0.0 > foil@1.0.0",
        "tinsel@1.0.0 > paste@1.0.0",
    ];
    assert_eq!(Scanned::of(&sandbox, &["app"]).edges(), [&EDGES[..2], &inner].concat());
}

#[test]
fn the_map_may_be_a_file_of_its_own() {
    let sandbox = project(".yarn/cache");
    sandbox.write("app/.pnp.data.json", sandbox.read("app/.pnp.cjs").split('\'').nth(1).unwrap());
    sandbox.write("app/.pnp.cjs", "return hydrateRuntimeState(JSON.parse(fs.readFileSync(file)));");
    assert_eq!(Scanned::of(&sandbox, &["app"]).edges(), EDGES);
}

#[test]
fn a_damaged_zip_is_named_and_the_scan_goes_on() {
    let sandbox = project(".yarn/cache");
    sandbox.write("app/.yarn/cache/tinsel.zip", "PK\x03\x04 cut off");
    let scan = Scanned::of(&sandbox, &["app"]);
    assert!(scan.warnings().contains("damaged-zip: skipped `.yarn/cache/tinsel.zip`"));
    assert_eq!(
        [scan.installed(), scan.with_status("declared")],
        [&[".", "glue@1.0.0"][..], &["tinsel@1.0.0"]]
    );
}

#[test]
fn a_global_cache_is_read_for_licences_but_not_by_a_scan() {
    let sandbox = project("../global");
    std::fs::rename(sandbox.path("app/.yarn/cache"), sandbox.path("global")).unwrap();
    let scan = Scanned::of(&sandbox, &["app"]);
    assert_eq!(scan.edges(), EDGES);
    assert_eq!(scan.get("tinsel@1.0.0")["licenses"], json!([]));
    assert!(scan.warnings().contains("outside-root"));
    assert_eq!(sandbox.run(&["sbom", "app"]).json()["components"][0]["licenses"][0]["license"]["id"], "MIT");
}
