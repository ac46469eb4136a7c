//! What counts as installed, in each layout on disk.

use serde_json::json;
use sha2::{Digest, Sha256};

use crate::fixtures::*;
use crate::support::Sandbox;

fn nested() -> Sandbox {
    tree(&[
        (".", needs("app@1.0.0", json!({"@acme/tinsel": "1", "glue": "2", "old": "npm:wax@1"}))),
        ("node_modules/@acme/tinsel", needs("@acme/tinsel@1.0.0", json!({"glue": "1"}))),
        ("node_modules/@acme/tinsel/node_modules/glue", needs("glue@1.0.0", json!({"@acme/tinsel": "1"}))),
        ("node_modules/glue", plain("glue@2.0.0")),
        ("node_modules/old", plain("wax@1.0.0")),
    ])
}

#[test]
fn edges_are_those_that_node_would_resolve() {
    let edges = Scanned::of(&nested(), &[]).edges();
    let cycle = ["@acme/tinsel@1.0.0 > glue@1.0.0", "glue@1.0.0 > @acme/tinsel@1.0.0"];
    assert_eq!(
        edges,
        [[". > @acme/tinsel@1.0.0", ". > glue@2.0.0", ". > wax@1.0.0"].as_slice(), &cycle].concat()
    );
}

#[test]
fn fixtures_stubs_and_shipped_lockfiles_are_no_packages() {
    let sandbox = nested();
    let before = Scanned::of(&sandbox, &[]).0;
    sandbox.write("node_modules/glue/test/fixture/package.json", plain("phantom@1.0.0"));
    sandbox.write("node_modules/glue/broken/package.json", "{");
    sandbox.write("node_modules/glue/yarn.lock", "shipped@1:\n  version \"1.0.0\"\n");
    sandbox.write("node_modules/stub/package.json", r#"{"type": "module"}"#);
    sandbox.write("node_modules/.cache/tool/package.json", plain("cached@1.0.0"));
    sandbox.write("test/fixture/package.json", needs("own-fixture@1.0.0", json!({"x": "1"})));
    assert_eq!(Scanned::of(&sandbox, &[]).0, before);
}

#[test]
fn evidence_is_the_manifest_with_its_hash() {
    let sha256 = format!("{:x}", Sha256::digest(plain("wax@1.0.0")));
    let expected = json!([{"kind": "manifest", "path": "node_modules/old/package.json", "sha256": sha256}]);
    assert_eq!(Scanned::of(&nested(), &[]).get("wax@1.0.0")["evidence"], expected);
}

#[test]
fn manifests_read_the_same_however_they_are_saved() {
    let sandbox = nested();
    let utf16 = "\u{FEFF}".encode_utf16().chain(plain("glue@2.0.0").encode_utf16().collect::<Vec<_>>());
    sandbox.write("node_modules/glue/package.json", utf16.flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    sandbox.write("node_modules/old/package.json", format!("\u{FEFF}{}\r\n", plain("wax@1.0.0")));
    assert_eq!(Scanned::of(&sandbox, &[]).edges(), Scanned::of(&nested(), &[]).edges());
}

#[test]
fn an_unreadable_manifest_is_named_and_no_other_copy_takes_its_place() {
    let sandbox = nested();
    sandbox.write("node_modules/@acme/tinsel/node_modules/glue/package.json", "{\"name\": ");
    let scan = Scanned::of(&sandbox, &[]);
    let warning = "unreadable-manifest: skipped `node_modules/@acme/tinsel/node_modules/glue/package.json`";
    assert!(scan.warnings().starts_with(warning), "{}", scan.warnings());
    assert_eq!(scan.edges(), [". > @acme/tinsel@1.0.0", ". > glue@2.0.0", ". > wax@1.0.0"]);
    assert_eq!(scan.0["unresolved"][0]["name"], "glue");
}

#[test]
fn scopes_come_from_the_manifests_and_leftovers_stay_visible() {
    let fields = json!({
        "dependencies": {"both": "1"}, "devDependencies": {"both": "1", "tester": "1", "host": "1"},
        "optionalDependencies": {"native": "1"}, "peerDependencies": {"host": "1"},
    });
    let sandbox = tree(&[(".", manifest("app@1.0.0", fields))]);
    let scopes =
        [("both", "production"), ("tester", "development"), ("native", "optional"), ("host", "peer")];
    for name in scopes.map(|(name, _)| name).into_iter().chain(["leftover"]) {
        sandbox.write(&format!("node_modules/{name}/package.json"), plain(&format!("{name}@1.0.0")));
    }
    let scan = Scanned::of(&sandbox, &[]);
    scopes.iter().for_each(|(name, scope)| assert_eq!(scan.get(&format!("{name}@1.0.0"))["scope"], *scope));
    let production = Scanned::of(&sandbox, &["--prod"]);
    assert_eq!(production.installed(), [".", "both@1.0.0", "host@1.0.0", "leftover@1.0.0", "native@1.0.0"]);
    assert_eq!(production.get("leftover@1.0.0")["extraneous"], true);
}

#[test]
fn a_root_file_system_has_global_packages_and_projects_but_caches_do_not_count() {
    let sandbox = tree(&[
        (
            "usr/local/lib/node_modules/npm",
            manifest("npm@9.0.0", json!({"dependencies": {"glue": "1"}, "bundleDependencies": true})),
        ),
        ("usr/local/lib/node_modules/npm/node_modules/glue", plain("glue@1.0.0")),
        ("usr/share/nodejs/wax", plain("wax@1.0.0")),
        ("opt/yarn-v1.22.22", plain("yarn@1.22.22")),
        ("srv/app", needs("app@1.0.0", json!({"glue": "2"}))),
        ("srv/app/node_modules/glue", plain("glue@2.0.0")),
        ("root/.cache/yarn/v6/npm-x/node_modules/x", plain("x@1.0.0")),
        ("root/.bun/install/cache/y@1.0.0", plain("y@1.0.0")),
    ]);
    let scan = Scanned::of(&sandbox, &["--prod"]);
    assert_eq!(
        scan.installed(),
        ["srv/app", "glue@1.0.0", "glue@2.0.0", "npm@9.0.0", "wax@1.0.0", "yarn@1.22.22"]
    );
    assert_eq!(scan.edges(), ["npm@9.0.0 > glue@1.0.0", "srv/app > glue@2.0.0"]);
    assert_eq!(scan.get("glue@1.0.0")["bundled"], true);
    assert_eq!(
        Scanned::of(&sandbox, &["usr/local/lib/node_modules"]).installed(),
        ["glue@1.0.0", "npm@9.0.0"]
    );

    let shallow = Scanned::of(&sandbox, &["--max-depth", "2"]);
    assert_eq!(shallow.installed(), ["srv/app", "glue@2.0.0", "yarn@1.22.22"]);
    assert!(shallow.warnings().starts_with("depth-limit"));
}

#[test]
fn layer_folders_are_scanned_on_their_own() {
    let sandbox = tree(&[
        ("node_modules/glue", plain("glue@0.0.1")),
        ("layers/a/srv/app", needs("app@1.0.0", json!({"glue": "^1"}))),
        (".layers/b/node_modules/glue", plain("glue@1.0.0")),
        ("layer3/node_modules/glue", plain("glue@3.0.0")),
    ]);
    let scan = Scanned::of(&sandbox, &[]);
    assert_eq!(scan.0["layers"], json!([".layers/b", "layer3", "layers/a"]));
    assert_eq!(scan.edges(), ["layers/a/srv/app > glue@-"]);
    let layers = ["glue@0.0.1", "glue@1.0.0", "glue@3.0.0", "glue@-"].map(|it| text(&scan.get(it)["layer"]));
    assert_eq!(layers, ["-", ".layers/b", "layer3", "layers/a"]);
}

#[test]
fn a_workspace_named_like_a_layer_is_none() {
    let sandbox = tree(&[
        (".", json!({"workspaces": ["layers/*"]}).to_string()),
        ("layers/base", needs("base@1.0.0", json!({"glue": "1"}))),
        ("node_modules/glue", plain("glue@1.0.0")),
    ]);
    assert_eq!(Scanned::of(&sandbox, &[]).edges(), ["layers/base > glue@1.0.0"]);
}

#[test]
fn a_copied_folder_is_the_projects_own() {
    let sandbox = tree(&[
        (".", needs("app@1.0.0", json!({"own": "file:vendor/own"}))),
        ("vendor/own", plain("own@1.0.0")),
        ("node_modules/own", plain("own@1.0.0")),
    ]);
    let scan = Scanned::of(&sandbox, &[]);
    assert_eq!(scan.edges(), [". > vendor/own"]);
    assert_eq!(scan.get("node_modules/own")["purl"], json!(null));
}

#[cfg(unix)]
#[test]
fn isolated_stores_and_workspace_links_are_followed() {
    for store in [".pnpm", ".bun", ".deno"] {
        let place = |entry: &str, name: &str| format!("node_modules/{store}/{entry}/node_modules/{name}");
        let sandbox = tree(&[
            (".", manifest("root@1.0.0", json!({"workspaces": ["packages/*"]}))),
            ("packages/web", needs("web@1.0.0", json!({"ui": "workspace:*", "tinsel": "1"}))),
            ("packages/ui", plain("ui@1.0.0")),
            (&place("tinsel@1.0.0", "tinsel"), needs("tinsel@1.0.0", json!({"glue": "1"}))),
            (&place("glue@1.0.0", "glue"), plain("glue@1.0.0")),
            (&place("glue@2.0.0", "glue"), plain("glue@2.0.0")),
        ]);
        link(&sandbox, "packages/web/node_modules/ui", sandbox.path("packages/ui").canonicalize().unwrap());
        link(
            &sandbox,
            "packages/web/node_modules/tinsel",
            format!("../../../{}", place("tinsel@1.0.0", "tinsel")),
        );
        link(&sandbox, &place("tinsel@1.0.0", "glue"), "../../glue@1.0.0/node_modules/glue");
        let scan = Scanned::of(&sandbox, &[]);
        assert_eq!(
            scan.edges(),
            ["packages/web > packages/ui", "packages/web > tinsel@1.0.0", "tinsel@1.0.0 > glue@1.0.0"]
        );
        assert_eq!((&scan.get("glue@2.0.0")["extraneous"], &*scan.warnings()), (&json!(true), ""));
    }
}

#[cfg(unix)]
#[test]
fn a_link_may_spell_the_root_by_another_of_its_names() {
    let sandbox =
        tree(&[("root", needs("app@1.0.0", json!({"glue": "1"}))), ("root/store/glue", plain("glue@1.0.0"))]);
    link(&sandbox, "alias", "root");
    link(&sandbox, "root/node_modules/glue", sandbox.path("alias/store/glue"));
    let scan = Scanned::of(&sandbox, &["root"]);
    assert_eq!((scan.edges().len(), &*scan.warnings()), (1, ""));
}

#[cfg(unix)]
#[test]
fn links_that_loop_or_leave_the_root_are_named_and_not_followed() {
    let sandbox = tree(&[("root", plain("app@1.0.0")), ("outside", plain("secret@1.0.0"))]);
    link(&sandbox, "root/node_modules/loop", "loop");
    link(&sandbox, "root/node_modules/up", "../../outside");
    link(&sandbox, "root/node_modules/absolute", sandbox.path("outside"));
    link(&sandbox, "root/node_modules/file/package.json", "../../../outside/package.json");
    let scan = Scanned::of(&sandbox, &["root"]);
    assert_eq!(scan.installed(), ["."]);
    let expected = "broken-link: skipped `node_modules/absolute`: it leads outside the scanned root\n\
        unreadable-manifest: skipped `node_modules/file/package.json`: it leads outside the scanned root\n\
        broken-link: skipped `node_modules/loop`: it is a loop of symbolic links\n\
        broken-link: skipped `node_modules/up`: it leads outside the scanned root\n";
    assert_eq!(scan.warnings(), expected);
}

#[test]
fn text_from_a_manifest_cannot_steer_the_terminal() {
    let sandbox = tree(&[("node_modules/a", plain("\u{1b}[2Ja@1.0.0"))]);
    assert_eq!(
        sandbox.run(&["scan"]).ok(),
        "Installed (1)\n  \\u{1b}[2Ja  1.0.0  production  node_modules/a\n"
    );
}

#[test]
fn an_empty_result_is_never_silent() {
    let sandbox = Sandbox::new(&[("notes.txt", "")]);
    assert!(sandbox.run(&["scan"]).exits(0).stderr.contains("found no JavaScript project or package"));
    assert!(sandbox.run(&["scan", "absent"]).exits(2).stderr.contains("absent"));
    assert!(sandbox.run(&["scan", "notes.txt"]).exits(2).stderr.contains("no tar archive"));
}

#[test]
fn metrics_come_as_json_or_for_prometheus() {
    let sandbox = nested();
    sandbox.write("index.js", "require('glue')");
    sandbox.run(&["scan", "--metrics", "m.json"]).ok();
    let metrics: serde_json::Value = serde_json::from_str(&sandbox.read("m.json")).unwrap();
    assert_eq!(
        (&metrics["counts"]["installed"], &metrics["counts"]["importBytesScanned"]),
        (&json!(4), &json!(15))
    );
    assert!(metrics["seconds"]["imports"].is_f64());
    sandbox.run(&["scan", "--metrics", "m.prom"]).ok();
    assert!(sandbox.read("m.prom").contains("gauge\nlockwright_scan_import_files_scanned 1\n"));
}
