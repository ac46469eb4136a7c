//! `find` wherever a package can be, and what its last line says of that.

use super::*;

fn manifest(name: &str, version: &str) -> String {
    json!({"name": name, "version": version}).to_string()
}

fn tar(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = tar::Builder::new(Vec::new());
    for (path, bytes) in files {
        let mut header = tar::Header::new_gnu();
        header.set_size(bytes.len() as u64);
        archive.append_data(&mut header, path, *bytes).unwrap();
    }
    archive.into_inner().unwrap()
}

#[test]
fn what_is_installed_is_found_though_the_lockfile_is_clean() {
    let sandbox = Sandbox::new(&[
        ("app/package-lock.json", &glue("1.0.0")),
        ("app/package.json", r#"{"name": "app", "dependencies": {"glue": "^1"}}"#),
        ("app/node_modules/glue/package.json", &manifest("glue", "1.2.0")),
        ("usr/lib/node_modules/tool/package.json", &manifest("tool", "1.0.0")),
        ("usr/lib/node_modules/tool/dist/node_modules/glue/package.json", &manifest("glue", "1.2.0")),
        ("usr/share/nodejs/glue/package.json", &manifest("glue", "1.2.0")),
    ]);
    let found = run(&sandbox, "find glue@1.2.0 --exit-code").exits(1);
    let expected = "\
app, installed
  glue@1.2.0  production  app (.) > glue@1.2.0, in node_modules/glue

usr/lib, installed
  glue@1.2.0  production  in node_modules/tool/dist/node_modules/glue

usr/share/nodejs, installed
  glue@1.2.0  production  in usr/share/nodejs/glue
";
    assert_eq!(found.stdout, expected);
    assert_eq!(found.stderr, "note: 3 matches in 1 lockfile and 3 installed trees\n");
    let given = run(&sandbox, "find glue --in app/node_modules --json");
    assert_eq!(columns(&given, "status found_in locations"), [r#"installed tree ["node_modules/glue"]"#]);
}

#[test]
fn a_range_that_admits_a_bad_version_is_possible() {
    let dependencies =
        json!({"glue": "^1.0.0", "paste": "npm:wax@latest", "tinsel": "~1.0.0", "own": "workspace:*"});
    let app = json!({"name": "app", "dependencies": dependencies, "devDependencies": {"foil": ">=2"}});
    let sandbox = Sandbox::new(&[
        ("app/package.json", &app.to_string()),
        ("app/templates/package.json", "{{ name }}"),
        ("tool/deno.json", r#"{"imports": {"g/": "npm:/glue@1.2/lib/", "std": "./std.ts"}}"#),
    ]);
    let found = run(&sandbox, "find glue@1.1.0,1.2.0,2.0.0 wax@1.0.0 tinsel@1.1.0 own foil@<2.5 --exit-code")
        .exits(1);
    let expected = "\
app/package.json, without a lockfile
  foil (possible)        development  app (.) > foil@>=2
  glue@1.2.0 (possible)  production   app (.) > glue@^1.0.0
  wax (possible)         production   app (.) > wax@latest

tool/deno.json, without a lockfile
  glue@1.2.0 (possible)  production  . > glue@1.2
";
    assert_eq!(found.stdout, expected);
    let note = "note: 0 matches and 4 possible matches in 2 projects without a lockfile; passed over the indirect \
        dependencies of 2 projects (no lockfile) and 1 file or folder (unreadable)";
    assert_eq!(found.stderr.lines().last(), Some(note));
    assert_eq!(run(&sandbox, "find foil --prod --exit-code").ok(), "");
    assert_eq!(run(&sandbox, "find foil@<2 --exit-code").ok(), "");
    run(&sandbox, "find glue --in app/templates").exits(2);
}

#[test]
fn a_member_is_searched_through_its_lockfile_and_a_stranger_beside_it_is_not() {
    let needs_glue = r#"{"name": "web", "dependencies": {"glue": "1"}}"#;
    let sandbox = Sandbox::new(&[
        ("package-lock.json", &find::shop()),
        ("apps/web/package.json", needs_glue),
        ("docs/package.json", needs_glue),
    ]);
    let rows = |place: &str| {
        columns(&run(&sandbox, &format!("find glue --in {place} --json")), "file workspace status")
    };
    let (api, web) = ("package-lock.json apps/api locked", "package-lock.json apps/web locked");
    assert_eq!(rows("."), [web, api, "docs/package.json . possible"]);
    assert_eq!(rows("apps/web"), [web]);
    assert_eq!(rows("apps/web/package.json"), [web]);
    assert_eq!(rows("docs"), ["docs/package.json . possible"]);
}

#[test]
fn every_image_of_an_archive_is_searched() {
    let bad = tar(&[("app/node_modules/glue/package.json", manifest("glue", "1.2.0").as_bytes())]);
    let built = tar(&[("src/package-lock.json", glue("1.2.0").as_bytes())]);
    let images = json!([
        {"RepoTags": ["build:1"], "Layers": ["a/layer.tar"]},
        {"RepoTags": ["app:1"], "Layers": ["b/layer.tar"]},
    ]);
    let saved = tar(&[
        ("a/layer.tar", &built),
        ("b/layer.tar", &bad),
        ("manifest.json", images.to_string().as_bytes()),
    ]);
    let sandbox = Sandbox::new(&[("lambda.zip", "")]);
    sandbox.write("images.tar", &saved);
    sandbox.write("unnamed", &saved);
    sandbox.write("mirror/glue.tgz", tar(&[("package/package.json", manifest("glue", "1.2.0").as_bytes())]));
    let found = run(&sandbox, "find glue@1.2.0").exits(0);
    let expected = "\
images.tar, image build:1
  glue@1.2.0 (locked, not installed)  production  app (src) > glue@1.2.0, in src/package-lock.json

images.tar, image app:1
  glue@1.2.0  production  in app/node_modules/glue

mirror/glue.tgz
  glue@1.2.0 (tarball)  unknown  in package
";
    assert_eq!(found.stdout, expected);
    assert_eq!(
        found.stderr,
        "note: 3 matches in 2 images and 1 archive; passed over 1 archive (no tar, gzip or zstd)\n"
    );
    assert_eq!(columns(&run(&sandbox, "find glue --in unnamed --json"), "status"), ["locked", "installed"]);
    sandbox.write("images.tar", &saved[..1100]);
    assert_eq!(
        columns(&run(&sandbox, "find wax --json").exits(2), "file error_code"),
        ["null damaged-image"]
    );
}

#[test]
fn sboms_are_found_by_their_content() {
    let ui = "pkg:npm/%40acme/ui@1.2.0";
    let nested = json!({"bomFormat": "CycloneDX", "components": [
        {"name": "host", "components": [{"group": "@acme", "name": "ui", "version": "1.2.0", "purl": ui}]},
        {"name": "glue", "version": "1.2.0", "purl": "pkg:pypi/glue@1.2.0"},
        {"name": "glue", "version": "1.2.0", "type": "application"},
    ]});
    let package = json!({"name": "@acme/ui", "externalRefs": [{"referenceLocator": ui}]});
    let spdx = json!({"sbom": {"spdxVersion": "SPDX-2.3", "packages": [package, {"name": "glue", "versionInfo": "1.2.0"}]}});
    let xml = format!(
        r#"<?xml version="1.0"?><bom xmlns="http://cyclonedx.org/schema/bom/1.6"><components><component>
        <purl>{ui}?a=1&amp;b=2</purl></component><component><name>glue</name><version>1.2.0</version>
        <supplier><name>Acme</name></supplier></component></components></bom>"#
    );
    let sandbox = Sandbox::new(&[
        ("a.json", &nested.to_string()),
        ("b.json", &spdx.to_string()),
        ("c.xml", &xml),
        (
            "d.spdx",
            &format!("SPDXVersion: SPDX-2.3\nPackageName: ui\nExternalRef: PACKAGE-MANAGER purl {ui}\n"),
        ),
        ("e.spdx.yaml", &format!("spdxVersion: SPDX-2.3\npackages:\n- {package}\n")),
        ("schema.json", r#"{"properties": {"bomFormat": {"type": "string"}}}"#),
    ]);
    let found = run(&sandbox, "find glue@1.2.0 @acme/ui@1.2.0 --json").exits(0);
    let expected = [
        "a.json @acme/ui listed",
        "b.json @acme/ui listed",
        "b.json glue possible",
        "c.xml @acme/ui listed",
        "c.xml glue possible",
        "d.spdx @acme/ui listed",
        "e.spdx.yaml @acme/ui listed",
    ];
    assert_eq!(columns(&found, "file name status"), expected);
    assert_eq!(found.stderr, "note: 5 matches and 2 possible matches in 5 SBOMs\n");
    for (file, whole) in [("a.json", nested.to_string()), ("c.xml", xml)] {
        sandbox.write(file, &whole[..whole.len() - 6]);
        run(&sandbox, &format!("find wax --in {file}")).exits(2);
    }
}

#[test]
fn our_own_sboms_give_what_their_lockfile_does() {
    let sandbox = Sandbox::new(&[("package-lock.json", &find::shop())]);
    for format in ["cyclonedx", "spdx"] {
        run(&sandbox, &format!("sbom --format {format} -o out")).exits(0);
        let found = run(&sandbox, "find glue web --in out --json").exits(0);
        assert_eq!(columns(&found, "name version"), ["glue 1.0.0", "glue 2.0.0"], "{format}");
    }
}

#[cfg(unix)]
#[test]
fn a_link_out_of_the_search_is_counted_unless_it_is_an_install() {
    let sandbox = Sandbox::new(&[
        ("here/package-lock.json", &glue("1.0.0")),
        ("there/node_modules/glue/package.json", &manifest("glue", "1.2.0")),
    ]);
    for (link, target) in [("self", "."), ("out", "../there"), ("node_modules", "../there/node_modules")] {
        std::os::unix::fs::symlink(target, sandbox.path("here").join(link)).unwrap();
    }
    let note =
        "note: 1 match in 1 lockfile and 1 installed tree; passed over 1 link (it leads out of the search)\n";
    assert_eq!(run(&sandbox, "find glue@1.2.0 --in here").exits(0).stderr, note);
}
