//! Conversions to and from Yarn, against a registry in memory.

use lockwright_lockfile::convert::{self, ConvertOptions, Published, Registry};
use lockwright_lockfile::{Project, Result};
use serde_json::{Value, json};

use crate::support::Sandbox;
use crate::{entry, headers, json};

const PATCH: &str =
    "diff --git a/new.js b/new.js\nnew file mode 100644\n--- /dev/null\n+++ b/new.js\n@@ -0,0 +1 @@\n+new\n";
/// [`PATCH`], compressed with Brotli and in Base64.
const PACKED_PATCH: &str = "G18AIIyTXPtkPUKlm27ma9T5crQkZLrKbgEWFty+cAOHHLDfHrA1T702WEIjxcBsbY4B8pwPdut/vm4cFNgaSncr7lutQhLW+mfvWqKqpUWAnhxaECEqIg==";

/// Has every version of every package. Only these fields set one apart.
struct Anything;

fn published(name: &str, version: &str) -> Value {
    let mut manifest = match name {
        "tinsel" | "wax" => json!({"dependencies": {"glue": "^1.0.0"}}),
        "native" => json!({"os": ["darwin", "linux"], "cpu": ["!arm"], "bin": "run.js"}),
        // Yarn's built-in extensions give this one `csstype`.
        "notistack" => {
            json!({"peerDependencies": {"glue": "*"}, "peerDependenciesMeta": {"glue": {"optional": true}}})
        }
        _ => json!({}),
    };
    (manifest["name"], manifest["version"]) = (name.into(), version.into());
    let stem = name.rsplit('/').next().unwrap();
    let tarball = format!("https://registry.example/{name}/-/{stem}-{version}.tgz");
    manifest["dist"] =
        json!({"tarball": tarball, "shasum": "f00", "integrity": format!("sha512-{}==", "A".repeat(86))});
    manifest
}

impl Registry for Anything {
    fn manifests(&self, packages: &[(&str, &str)]) -> Vec<Result<Option<String>>> {
        packages.iter().map(|(name, version)| Ok(Some(published(name, version).to_string()))).collect()
    }

    fn published(&self, _: &str) -> Result<Published> {
        Ok(Published { versions: vec!["3.1.0".into()], latest: Some("3.1.0".into()) })
    }

    fn address(&self, _: &str) -> Result<String> {
        Ok("https://registry.example/".into())
    }

    /// Every archive holds what Yarn's plugin of patches does.
    fn tarball(&self, _: &str, _: Option<&str>) -> Result<Vec<u8>> {
        let (mut tar, module) =
            (tar::Builder::new(Vec::new()), format!("Buffer.from(`{PACKED_PATCH}`, `base64`)"));
        for name in ["fsevents", "resolve", "typescript"] {
            let mut header = tar::Header::new_gnu();
            header.set_size(module.len() as u64);
            tar.append_data(&mut header, format!("package/lib/patches/{name}.patch.js"), module.as_bytes())
                .unwrap();
        }
        Ok(tar.into_inner().unwrap())
    }
}

/// An npm project with these paths below `node_modules`, each with `NAME@VERSION`.
fn npm_project(manifest: &Value, tree: &[(&str, &str)]) -> Sandbox {
    let mut packages = json!({"": manifest});
    for (path, package) in tree {
        let (name, version) = package.rsplit_once('@').unwrap();
        let mut locked = published(name, version);
        locked["resolved"] = locked["dist"]["tarball"].take();
        packages[format!("node_modules/{}", path.replace('>', "/node_modules/"))] = locked;
    }
    let lockfile = json!({"lockfileVersion": 3, "packages": packages});
    Sandbox::new(&[
        ("package.json", &format!("{manifest:#}\n")),
        ("package-lock.json", &format!("{lockfile:#}\n")),
    ])
}

/// The codes of the losses.
fn convert(sandbox: &Sandbox, target: &str) -> Vec<&'static str> {
    let mut options = ConvertOptions::new(target.parse().unwrap());
    options.allow_loss = true;
    let conversion = convert::plan(&Project::locate(sandbox.root()).unwrap(), &options, &Anything).unwrap();
    conversion.commit().unwrap();
    conversion.losses().iter().map(convert::Loss::code).collect()
}

fn lockfile_without_loss(sandbox: &Sandbox, target: &str) -> String {
    assert_eq!(convert(sandbox, target), [""; 0]);
    sandbox.read("yarn.lock")
}

/// The root and `wax` have one version of `glue@^1.0.0`, and `tinsel` has another.
fn contested() -> Sandbox {
    let manifest =
        json!({"name": "app", "dependencies": {"glue": "^1.0.0", "tinsel": "1.0.0", "wax": "1.0.0"}});
    let tree = [
        ("glue", "glue@1.2.0"),
        ("tinsel", "tinsel@1.0.0"),
        ("tinsel>glue", "glue@1.1.0"),
        ("wax", "wax@1.0.0"),
    ];
    npm_project(&manifest, &tree)
}

#[test]
fn berry_keeps_two_versions_of_one_range_by_a_resolution() {
    let sandbox = contested();
    let lockfile = lockfile_without_loss(&sandbox, "yarn-berry");
    assert!(entry(&lockfile, "glue@npm:^1.0.0").contains("version: 1.2.0"));
    assert!(entry(&lockfile, "glue@npm:1.1.0").contains("checksum: 10c0/"));
    assert_eq!(json(&sandbox.read("package.json"))["resolutions"], json!({"tinsel@npm:1.0.0/glue": "1.1.0"}));
    assert_eq!(sandbox.read(".yarnrc.yml"), "nodeLinker: node-modules\nenableScripts: true\n");
}

#[test]
fn classic_keeps_two_versions_of_one_range_by_its_spelling() {
    let lockfile = lockfile_without_loss(&contested(), "yarn-classic");
    assert_eq!(headers(&lockfile), ["glue@^1.0.0", "\"glue@^1.0.0 || 1.1.0\"", "tinsel@1.0.0", "wax@1.0.0"]);
    assert!(entry(&lockfile, "||").contains("glue-1.1.0.tgz#f00\"\n  integrity sha512-"));
    assert!(entry(&lockfile, "tinsel").ends_with("glue \"^1.0.0 || 1.1.0\""));
}

#[test]
fn an_override_of_one_parent_becomes_a_resolution() {
    let manifest = json!({"dependencies": {"tinsel": "1.0.0"}, "overrides": {"tinsel": {"glue": "2.0.0"}}});
    let project = || npm_project(&manifest, &[("glue", "glue@2.0.0"), ("tinsel", "tinsel@1.0.0")]);
    for (target, key, header) in [
        ("yarn-classic", "**/tinsel/glue", "glue@2.0.0, glue@^1.0.0"),
        ("yarn-berry", "tinsel/glue", "\"glue@npm:2.0.0\""),
    ] {
        let sandbox = project();
        assert_eq!(headers(&lockfile_without_loss(&sandbox, target))[0], header);
        assert_eq!(json(&sandbox.read("package.json"))["resolutions"], json!({key: "2.0.0"}));
    }
}

#[test]
fn classic_cannot_keep_an_override_that_nothing_uses() {
    let sandbox = npm_project(
        &json!({"dependencies": {"glue": "1.0.0"}, "overrides": {"wax": "2.0.0"}}),
        &[("glue", "glue@1.0.0")],
    );
    assert_eq!(convert(&sandbox, "yarn-classic"), ["override"]);
    assert_eq!(json(&sandbox.read("package.json"))["resolutions"], Value::Null);
}

#[test]
fn an_alias_shares_an_entry_in_berry_and_not_in_classic() {
    let manifest = json!({"name": "app", "dependencies": {"glue": "^1.0.0", "old": "npm:glue@1"}});
    let project = || npm_project(&manifest, &[("glue", "glue@1.0.0"), ("old", "glue@1.0.0")]);
    assert_eq!(
        headers(&lockfile_without_loss(&project(), "yarn-berry"))[1],
        "\"glue@npm:^1.0.0, old@npm:glue@1\""
    );
    assert_eq!(
        headers(&lockfile_without_loss(&project(), "yarn-classic")),
        ["glue@^1.0.0", "\"old@npm:glue@1\""]
    );
}

#[test]
fn each_yarn_locks_its_own_one_of_two_declared_ranges() {
    let manifest =
        json!({"name": "app", "dependencies": {"glue": "^1.0.0"}, "devDependencies": {"glue": "1.0.0"}});
    let project = || npm_project(&manifest, &[("glue", "glue@1.0.0")]);
    assert_eq!(headers(&lockfile_without_loss(&project(), "yarn-berry"))[1..], ["\"glue@npm:1.0.0\""]);
    assert_eq!(headers(&lockfile_without_loss(&project(), "yarn-classic")), ["glue@^1.0.0"]);
}

#[test]
fn an_optional_platform_package_has_conditions_and_no_checksum() {
    let sandbox =
        npm_project(&json!({"optionalDependencies": {"native": "1.0.0"}}), &[("native", "native@1.0.0")]);
    let lockfile = lockfile_without_loss(&sandbox, "yarn-berry");
    let fields =
        "  bin:\n    native: run.js\n  conditions: (os=darwin | os=linux) & !cpu=arm\n  languageName";
    assert!(entry(&lockfile, "native").contains(fields), "{lockfile}");
    assert!(
        entry(&lockfile, "root-workspace-0b6124@workspace:.").contains("    native:\n      optional: true")
    );
}

#[test]
fn each_release_spells_its_own_patches_and_checksums() {
    for (target, version, patched, checksum) in [
        ("yarn-berry", "10\n  cacheKey: 10c0", "npm%3A^1.0.0#optional!builtin", 133),
        ("yarn-berry@4.12", "8\n  cacheKey: 10c0", "npm%3A^1.0.0#optional!builtin", 133),
        ("yarn-berry@3", "6\n  cacheKey: 8c0", "^1.0.0#~builtin", 128),
    ] {
        let sandbox =
            npm_project(&json!({"dependencies": {"resolve": "^1.0.0"}}), &[("resolve", "resolve@1.0.0")]);
        let lockfile = lockfile_without_loss(&sandbox, target);
        assert!(entry(&lockfile, "__metadata").ends_with(version));
        let of = |descriptor: &str| {
            entry(&lockfile, descriptor).lines().find_map(|line| line.strip_prefix("  checksum: "))
        };
        let (plain, patched) =
            (of("resolve@npm:^1.0.0"), of(&format!("patch:resolve@{patched}<compat/resolve>")));
        assert_eq!(patched.map(str::len), Some(checksum));
        assert_ne!(plain, patched);
        assert_eq!(sandbox.read(".yarnrc.yml").contains("compressionLevel: 0"), target.ends_with('3'));
    }
}

#[test]
fn what_a_built_in_extension_needs_is_locked_and_not_listed() {
    let project =
        || npm_project(&json!({"dependencies": {"notistack": "3.0.0"}}), &[("notistack", "notistack@3.0.0")]);
    let lockfile = lockfile_without_loss(&project(), "yarn-berry");
    assert!(entry(&lockfile, "csstype@npm:^3.0.10").contains("version: 3.1.0"));
    assert!(!entry(&lockfile, "notistack").contains("csstype"));
    assert!(!lockfile_without_loss(&project(), "yarn-berry@3").contains("csstype"));
}

#[test]
fn a_patch_goes_from_release_to_release_and_is_lost_in_classic() {
    let manifest = json!({"name": "app", "dependencies": {"glue": "^1.0.0"}, "patchedDependencies": {"glue@1.0.0": "glue.patch"}});
    let sandbox = npm_project(&manifest, &[("glue", "glue@1.0.0")]);
    sandbox.write("glue.patch", PATCH);
    for (target, key, root) in [("yarn-berry", "glue@npm:^1.0.0", '~'), ("yarn-berry@3", "glue@^1.0.0", '.')]
    {
        let range = format!("patch:glue@npm%3A1.0.0#{root}/glue.patch");
        assert!(entry(&lockfile_without_loss(&sandbox, target), &range).contains("::version=1.0.0&hash="));
        assert_eq!(json(&sandbox.read("package.json"))["resolutions"], json!({key: range}));
    }
    assert_eq!(convert(&sandbox, "yarn-classic"), ["patch"]);
    assert_eq!(headers(&sandbox.read("yarn.lock")), ["glue@^1.0.0"]);
}

#[test]
fn a_name_that_yarn_refuses_is_replaced() {
    let project = || {
        npm_project(&json!({"name": "@acme", "dependencies": {"glue": "1.0.0"}}), &[("glue", "glue@1.0.0")])
    };
    assert_eq!(
        headers(&lockfile_without_loss(&project(), "yarn-berry"))[1],
        "\"root-workspace-0b6124@workspace:.\""
    );
    let sandbox = project();
    lockfile_without_loss(&sandbox, "yarn-classic");
    assert_eq!(json(&sandbox.read("package.json"))["name"], "acme");
}

#[test]
fn an_optional_dependency_that_nothing_supplies_is_removed_as_a_loss() {
    let manifest = json!({"name": "app", "optionalDependencies": {"glue": "1.0.0", "unpublished": "^9.0.0"}});
    for target in ["yarn-berry", "yarn-classic"] {
        let sandbox = npm_project(&manifest, &[("glue", "glue@1.0.0")]);
        assert_eq!(convert(&sandbox, target), ["unlocked"]);
        assert_eq!(json(&sandbox.read("package.json"))["optionalDependencies"], json!({"glue": "1.0.0"}));
        assert!(!sandbox.read("yarn.lock").contains("unpublished"));
    }
}
