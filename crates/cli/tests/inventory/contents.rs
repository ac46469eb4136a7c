//! What packages bring in their own archives, the managers in Corepack's cache, and runtimes.

use serde_json::json;

use crate::fixtures::*;
use crate::support::Sandbox;

#[test]
fn node_modules_and_vendored_manifests_are_found_anywhere_in_a_package() {
    let sandbox = tree(&[
        (
            ".",
            manifest("app@1.0.0", json!({"dependencies": {"wax": "1"}, "devDependencies": {"frame": "1"}})),
        ),
        ("node_modules/wax", plain("wax@1.0.0")),
        ("node_modules/frame", plain("frame@1.0.0")),
        ("node_modules/frame/dist/node_modules/glue", needs("glue@1.0.0", json!({"foil": "1"}))),
        ("node_modules/frame/dist/node_modules/glue/node_modules/foil", plain("foil@1.0.0")),
        ("node_modules/frame/dist/node_modules/glue/lib/node_modules/@acme/deep", plain("@acme/deep@1.0.0")),
        ("node_modules/frame/dist/compiled", r#"{"type": "commonjs"}"#.to_owned()),
        ("node_modules/frame/dist/compiled/@acme/ui", needs("@acme/ui@2.0.0", json!({"absent": "1"}))),
        ("node_modules/frame/dist/compiled/@acme/ui/hooks", plain("ui-hooks@0.1.0")),
        ("node_modules/frame/dist/compiled/paste2", r#"{"name": "paste"}"#.to_owned()),
        ("node_modules/frame/hooks", plain("frame-hooks@0.1.0")),
        ("node_modules/frame/test/vendor/phantom", plain("phantom@1.0.0")),
    ]);
    let scan = Scanned::of(&sandbox, &[]);
    let expected = [
        ". > frame@1.0.0",
        ". > wax@1.0.0",
        "frame@1.0.0 > @acme/ui@2.0.0",
        "frame@1.0.0 > glue@1.0.0",
        "frame@1.0.0 > paste@-",
        "glue@1.0.0 > @acme/deep@1.0.0",
        "glue@1.0.0 > foil@1.0.0",
    ];
    assert_eq!(scan.edges(), expected);
    assert_eq!((scan.installed().len(), &scan.0["unresolved"]), (8, &json!([])));
    let marks =
        |package: &str| ["bundled", "vendored", "extraneous"].map(|mark| scan.get(package)[mark] == true);
    assert_eq!((marks("foil@1.0.0"), marks("@acme/ui@2.0.0")), ([true, false, false], [true, true, false]));
    assert_eq!(scan.get("paste@-")["purl"], json!(null));
    assert_eq!(Scanned::of(&sandbox, &["--prod"]).installed(), [".", "wax@1.0.0"]);
}

#[test]
fn the_managers_in_corepacks_cache_are_packages() {
    let sandbox = tree(&[
        (".cache/node/corepack/v1/pnpm/9.0.0", plain("pnpm@9.0.0")),
        (".cache/node/corepack/v1/pnpm/9.0.0/dist/node_modules/glue", plain("glue@1.0.0")),
        (".cache/node/corepack/yarn/1.22.0", plain("yarn@1.22.0")),
    ]);
    sandbox.write("elsewhere/v1/yarn/4.1.0/yarn.js", "");
    sandbox.write("elsewhere/v1/yarn/4.1.0/.corepack", "{}");
    let scan = Scanned::of(&sandbox, &[]);
    assert_eq!(scan.installed(), ["glue@1.0.0", "pnpm@9.0.0", "yarn@1.22.0", "yarn@4.1.0"]);
    assert_eq!(scan.edges(), ["pnpm@9.0.0 > glue@1.0.0"]);
    assert_eq!(Scanned::of(&sandbox, &["elsewhere/v1/yarn/4.1.0"]).installed(), ["yarn@4.1.0"]);
}

#[test]
fn runtimes_are_told_by_their_bytes() {
    let sandbox = Sandbox::new(&[
        ("opt/bin/node", "\x7FELF..node.js/v%s\0..node.js/v22.1.0\0"),
        ("opt/bin/bun.exe", "MZ..needs Bun v1.0.0 or later..bun-v1.2.3/bun-linux"),
        ("opt/bin/deno", "\x7FELF..Deno/0.80.0grpc..Deno/2.0.1Deno/2.0.1+e518fbde5"),
        ("usr/bin/node", "\x7FELF..a launcher"),
        ("usr/lib/libnode.so.108", "\x7FELF..node.js/v18.19.0\0"),
        ("shims/node", "#!/bin/sh\n# node.js/v1.0.0\0"),
        ("shims/deno", "\x7FELF..a shim"),
    ]);
    let scanned = sandbox.run(&["scan"]).exits(0);
    let expected = "\
Runtimes (4)
  bun   1.2.3    production  opt/bin/bun.exe
  deno  2.0.1    production  opt/bin/deno
  node  18.19.0  production  usr/lib/libnode.so.108
  node  22.1.0   production  opt/bin/node
";
    assert_eq!(scanned.stdout, expected);
    assert_eq!(
        scanned.stderr,
        "warning: `shims/deno` is named like a runtime, and holds no version of one\n"
    );
    assert_eq!(Scanned::of(&sandbox, &[]).get("node@22.1.0")["purl"], "pkg:generic/node@22.1.0");
}
