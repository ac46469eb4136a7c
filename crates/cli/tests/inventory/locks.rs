//! How lockfiles and manifests add to what is installed.

use serde_json::{Value, json};

use crate::fixtures::*;

fn lock_of<'s>(scan: &'s Scanned, package: &str) -> (&'s str, &'s str) {
    let lock = &scan.get(package)["lock"];
    (text(&lock["match"]), text(&lock["integrity"]))
}

#[test]
fn entries_attach_by_path_then_by_name_and_version_and_the_rest_is_declared() {
    let wanted = json!({"glue": "1", "wax": "1", "drifted": "1", "absent": "1"});
    let sandbox = tree(&[
        (".", needs("app@1.0.0", wanted.clone())),
        ("node_modules/glue", needs("glue@1.0.0", json!({"wax": "1"}))),
        ("node_modules/glue/node_modules/wax", plain("wax@1.0.0")),
        ("node_modules/wax", plain("wax@1.0.0")),
        ("node_modules/drifted", plain("drifted@1.5.0")),
    ]);
    let entry = |integrity: &str| json!({"version": "1.0.0", "integrity": integrity});
    let packages = json!({
        "": {"dependencies": wanted}, "node_modules/glue": entry("sha1-G"), "node_modules/wax": entry("sha1-W"),
        "node_modules/drifted": entry("sha1-D"), "node_modules/absent": entry("sha1-A"),
    });
    sandbox.write("package-lock.json", json!({"lockfileVersion": 3, "packages": packages}).to_string());
    let scan = Scanned::of(&sandbox, &[]);
    assert_eq!(lock_of(&scan, "glue@1.0.0"), ("path", "sha1-G"));
    assert_eq!(lock_of(&scan, "node_modules/glue/node_modules/wax"), ("name-version", "sha1-W"));
    assert_eq!(scan.get("drifted@1.5.0")["lock"], json!(null));
    assert!(scan.warnings().contains("lock-mismatch: `node_modules/drifted` holds version 1.5.0"));
    assert_eq!(scan.with_status("declared"), ["absent@1.0.0", "drifted@1.0.0"]);
    assert_eq!(scan.get("absent@1.0.0")["purl"], "pkg:npm/absent@1.0.0");
    assert!(scan.edges().contains(&". > absent@1.0.0".to_owned()));
    assert!(Scanned::of(&sandbox, &["--installed-only"]).with_status("declared").is_empty());
}

#[test]
fn only_a_legacy_lock_attaches_by_name_and_its_hash_stays_out_of_the_sbom() {
    let sandbox =
        tree(&[(".", needs("app@1.0.0", json!({"glue": "1"}))), ("node_modules/glue", plain("glue@1.5.0"))]);
    let lock =
        json!({"lockfileVersion": 1, "dependencies": {"glue": {"version": "1.0.0", "integrity": SHA1}}});
    sandbox.write("package-lock.json", lock.to_string());
    assert_eq!(lock_of(&Scanned::of(&sandbox, &[]), "glue@1.5.0"), ("name", SHA1));
    let bom = sandbox.run(&["scan", "--format", "cyclonedx", "--installed-only"]).json();
    assert_eq!(
        (text(&bom["components"][0]["version"]), &bom["components"][0]["hashes"]),
        ("1.5.0", &Value::Null)
    );
}

#[test]
fn an_entry_without_integrity_is_kept_with_the_reason() {
    let wanted = json!({
        "copied": "file:vendor/copied", "linked": "link:vendor/linked", "archive": "file:a.tgz",
        "cloned": "git+https://git.example/cloned.git", "bare": "1",
    });
    let sandbox = tree(&[(".", needs("app@1.0.0", wanted))]);
    let lock = "\
__metadata:\n  version: 8\n
\"app@workspace:.\":\n  version: 0.0.0-use.local\n  resolution: \"app@workspace:.\"\n  dependencies:
    archive: \"file:a.tgz\"\n    bare: \"npm:1\"\n    cloned: \"git+https://git.example/cloned.git\"
    copied: \"file:vendor/copied\"\n    linked: \"link:vendor/linked\"\n  linkType: soft\n
\"archive@file:a.tgz::locator=app%40workspace%3A.\":\n  version: 1.0.0
  resolution: \"archive@file:a.tgz#a.tgz::hash=f0&locator=app%40workspace%3A.\"\n
\"bare@npm:1\":\n  version: 1.0.0\n  resolution: \"bare@npm:1.0.0\"\n
\"cloned@git+https://git.example/cloned.git\":\n  version: 1.0.0
  resolution: \"cloned@https://git.example/cloned.git#commit=f00\"\n
\"copied@file:vendor/copied::locator=app%40workspace%3A.\":\n  version: 1.0.0
  resolution: \"copied@file:vendor/copied#vendor/copied::hash=f0&locator=app%40workspace%3A.\"\n
\"linked@link:vendor/linked::locator=app%40workspace%3A.\":\n  version: 0.0.0-use.local
  resolution: \"linked@link:vendor/linked::locator=app%40workspace%3A.\"\n  linkType: soft\n";
    sandbox.write("yarn.lock", lock);
    let scan = Scanned::of(&sandbox, &[]);
    assert!(list(&scan.0["components"]).all(|it| it["lockIntegrityMissing"] == true));
    let reasons: Vec<_> =
        list(&scan.0["components"]).map(|it| text(&it["lockIntegrityMissingReason"])).collect();
    assert_eq!(reasons, ["workspace", "directory", "link", "file", "missing", "git"]);
}

#[test]
fn references_without_a_version_have_a_key_and_no_purl() {
    let wanted = json!({
        "ranged": "^1.0.0", "tagged": "latest", "cloned": "git+https://me:secret@git.example/a.git#main",
        "filed": "file:../far", "linked": "link:gone", "sibling": "workspace:*", "old": "npm:pinned@1.2.3",
    });
    let scan = Scanned::of(&tree(&[(".", needs("app@1.0.0", wanted))]), &[]);
    for key in [
        "ranged@^1.0.0",
        "tagged@latest",
        "cloned@git+https://git.example/a.git#main",
        "filed@file:../far",
        "linked@file:gone",
        "sibling@workspace:*",
    ] {
        let component = scan.get(&format!("package.json#{key}"));
        assert_eq!([&component["purl"], &component["version"]], [&Value::Null; 2]);
        assert_eq!([&component["status"], &component["evidence"][0]["kind"]], ["declared", "declaration"]);
    }
    assert_eq!(scan.get("pinned@1.2.3")["purl"], "pkg:npm/pinned@1.2.3");
    assert!(!scan.0.to_string().contains("secret"));
}

#[test]
fn a_bundled_copy_does_not_take_the_hash_of_its_fetched_twin() {
    let bundler = json!({"dependencies": {"glue": "1"}, "bundledDependencies": ["glue"]});
    let sandbox = tree(&[
        (".", needs("app@1.0.0", json!({"glue": "1", "tinsel": "1"}))),
        ("node_modules/glue", plain("glue@1.0.0")),
        ("node_modules/tinsel", manifest("tinsel@1.0.0", bundler)),
        ("node_modules/tinsel/node_modules/glue", plain("glue@1.0.0")),
    ]);
    let lock = format!(
        "# yarn lockfile v1\n\nglue@1:\n  version \"1.0.0\"\n  integrity {SHA1}\n\ntinsel@1:\n  version \"1.0.0\"\n"
    );
    sandbox.write("yarn.lock", lock);
    let scan = Scanned::of(&sandbox, &[]);
    assert_eq!(lock_of(&scan, "node_modules/glue"), ("name-version", SHA1));
    assert_eq!(scan.get("node_modules/tinsel/node_modules/glue")["lock"], json!(null));
}

#[test]
fn npms_hidden_lockfile_serves_where_the_real_one_is_gone() {
    let sandbox =
        tree(&[(".", needs("app@1.0.0", json!({"glue": "1"}))), ("node_modules/glue", plain("glue@1.0.0"))]);
    let packages = json!({"node_modules/glue": {"version": "1.0.0", "integrity": SHA1}});
    sandbox.write(
        "node_modules/.package-lock.json",
        json!({"lockfileVersion": 3, "packages": packages}).to_string(),
    );
    let scan = Scanned::of(&sandbox, &[]);
    assert_eq!((lock_of(&scan, "glue@1.0.0"), &*scan.warnings()), (("path", SHA1), ""));
}

#[test]
fn a_damaged_lockfile_is_a_warning() {
    let sandbox =
        tree(&[(".", needs("app@1.0.0", json!({"glue": "1"}))), ("node_modules/glue", plain("glue@1.0.0"))]);
    sandbox.write("package-lock.json", "{\"lockfileVersion\": 3, \"packages\": {");
    let scan = Scanned::of(&sandbox, &[]);
    assert!(scan.warnings().starts_with("unreadable-lockfile: skipped a lockfile: package-lock.json"));
    assert_eq!(scan.edges(), [". > glue@1.0.0"]);
}
