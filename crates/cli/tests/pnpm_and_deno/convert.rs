//! Conversions to pnpm and Deno, against a registry in memory.

use lockwright_lockfile::convert::{self, ConvertOptions, Published, Registry};
use lockwright_lockfile::{Project, Result};
use serde_json::{Value, json};

use crate::assert_holds;
use crate::support::Sandbox;

/// Has every version of every package.
struct Shelf;

fn published(name: &str, version: &str) -> Value {
    let mut manifest = match name {
        "kit" => json!({"dependencies": {"hook": "1"}}),
        "hook" => {
            json!({"peerDependencies": {"core": "*"}, "peerDependenciesMeta": {"color": {"optional": true}}})
        }
        "tinsel" => json!({"dependencies": {"glue": "^1.0.0"}}),
        "pnpm" => json!({"optionalDependencies": {"exe": "1.0.0"}}),
        "wax" => json!({"dependencies": {"tinsel": "1"}}),
        "native" => json!({"os": ["darwin"], "bin": "run.js", "scripts": {"install": "make"}}),
        _ => json!({}),
    };
    (manifest["name"], manifest["version"]) = (name.into(), version.into());
    let tarball = format!("https://registry.example/{name}/-/{name}-{version}.tgz");
    manifest["dist"] = json!({"tarball": tarball, "integrity": format!("sha512-{}==", "A".repeat(86))});
    manifest
}

impl Registry for Shelf {
    fn manifests(&self, packages: &[(&str, &str)]) -> Vec<Result<Option<String>>> {
        let manifest =
            |&(name, version): &(&str, &str)| (name != "gone").then(|| published(name, version).to_string());
        packages.iter().map(manifest).map(Ok).collect()
    }

    fn published(&self, _: &str) -> Result<Published> {
        Ok(Published { versions: vec!["3.0.0".into()], latest: Some("3.0.0".into()) })
    }

    fn address(&self, _: &str) -> Result<String> {
        Ok("https://registry.example/".into())
    }

    fn tarball(&self, url: &str, _: Option<&str>) -> Result<Vec<u8>> {
        panic!("{url} was downloaded")
    }
}

/// An npm project of `(FOLDER, MANIFEST)`, the root first, and a tree of `PATH@VERSION` with `>` for `node_modules`.
fn npm_project(manifests: &[(&str, Value)], tree: &[&str]) -> Sandbox {
    let (project, mut packages) = (Sandbox::new(&[]), json!({}));
    for (folder, manifest) in manifests {
        project.write(&format!("./{folder}/package.json"), format!("{manifest:#}\n"));
        packages[*folder] = manifest.clone();
        if !folder.is_empty() {
            packages[format!("node_modules/{folder}")] = json!({"resolved": folder, "link": true});
        }
    }
    for (path, version) in tree.iter().map(|entry| entry.split_once('@').unwrap()) {
        let mut locked = published(path.rsplit('>').next().unwrap(), version);
        locked["resolved"] = locked["dist"]["tarball"].take();
        packages[path.replace('>', "/node_modules/").trim_start_matches('/')] = locked;
    }
    project.write("package-lock.json", json!({"lockfileVersion": 3, "packages": packages}).to_string());
    project
}

/// The codes of the losses.
fn convert(project: &Sandbox, target: &str) -> Vec<&'static str> {
    let mut options = ConvertOptions::new(target.parse().unwrap());
    options.allow_loss = true;
    let conversion = convert::plan(&Project::locate(project.root()).unwrap(), &options, &Shelf).unwrap();
    conversion.commit().unwrap();
    project.run(&["fmt", "--canonical", "--check"]).ok();
    conversion.losses().iter().map(convert::Loss::code).collect()
}

fn json(project: &Sandbox, file: &str) -> Value {
    serde_json::from_str(&project.read(file)).unwrap()
}

fn two_cores() -> Sandbox {
    let manifests = [
        ("", json!({"workspaces": ["api", "web"], "devDependencies": {"color": "1.0.0"}})),
        ("api", json!({"name": "api", "dependencies": {"core": "^1.0.0", "kit": "1"}})),
        ("web", json!({"name": "web", "dependencies": {"core": "^2.0.0", "kit": "1"}})),
    ];
    npm_project(&manifests, &[">color@1.0.0", ">core@1.0.0", ">hook@1.0.0", ">kit@1.0.0", "web>core@2.0.0"])
}

#[test]
fn pnpm_gets_a_variant_for_each_set_of_peers() {
    let hook = "hook@1.0.0(color@1.0.0)(core@2.0.0):\n";
    for (target, expected) in [
        (
            "pnpm",
            format!(
                "  {hook}    dependencies:\n      core: 2.0.0\n    optionalDependencies:\n      color: 1.0.0\n"
            ),
        ),
        ("pnpm@8", format!("  /{hook}    resolution:")),
    ] {
        let project = two_cores();
        assert_eq!(convert(&project, target), [""; 0]);
        let passed_up = "    transitivePeerDependencies:\n      - color\n      - core\n";
        assert_holds(
            &project.read("pnpm-lock.yaml"),
            &[&expected, "kit@1.0.0(color@1.0.0)(core@1.0.0):", passed_up],
            &[],
        );
        assert_eq!(project.read("pnpm-workspace.yaml"), "packages:\n  - api\n  - web\n");
    }
}

#[test]
fn deno_has_one_variant_of_a_direct_dependency_and_says_so() {
    let project = two_cores();
    assert_eq!(convert(&project, "deno"), ["shared-peers"]);
    let lockfile = json(&project, "deno.lock");
    assert_eq!(lockfile["specifiers"]["npm:kit@1"], "1.0.0_core@1.0.0");
    assert_eq!(lockfile["npm"]["hook@1.0.0_core@1.0.0"]["dependencies"], json!(["core@1.0.0"]));
    assert_eq!(
        lockfile["workspace"]["members"]["web"]["packageJson"]["dependencies"],
        json!(["npm:core@2", "npm:kit@1"])
    );
}

#[test]
fn copies_of_one_version_keep_their_different_dependencies() {
    let root = json!({"dependencies": {"tinsel": "1", "wax": "1"}});
    let tree = [">glue@1.0.0", ">tinsel@1.0.0", ">wax@1.0.0", ">wax>tinsel@1.0.0", ">wax>glue@1.1.0"];
    for (target, file, key) in
        [("pnpm", "pnpm-lock.yaml", "tinsel@1.0.0(glue@1."), ("deno", "deno.lock", "tinsel@1.0.0_glue@1.")]
    {
        let project = npm_project(&[("", root.clone())], &tree);
        assert_eq!(convert(&project, target), [""; 0]);
        assert_holds(&project.read(file), &[key, "glue@1.0.0", "glue@1.1.0"], &[]);
    }
}

#[test]
fn a_range_that_had_two_versions_is_narrowed_for_deno() {
    let manifests = [
        ("", json!({"workspaces": ["web"], "dependencies": {"glue": "^1.0.0"}})),
        ("web", json!({"name": "web", "dependencies": {"glue": "1.x"}})),
    ];
    let project = npm_project(&manifests, &[">glue@1.0.0", "web>glue@1.1.0"]);
    assert_eq!(convert(&project, "deno"), [""; 0]);
    assert_eq!(
        json(&project, "deno.lock")["specifiers"],
        json!({"npm:glue@1": "1.0.0", "npm:glue@1.1.0": "1.1.0"})
    );
    assert_eq!(json(&project, "web/package.json")["dependencies"]["glue"], "1.1.0");
}

#[test]
fn deno_is_not_told_to_run_scripts_that_nobody_listed() {
    let project = npm_project(&[("", json!({"dependencies": {"native": "1"}}))], &[">native@1.0.0"]);
    convert(&project, "deno");
    assert_holds(
        &project.read("deno.lock"),
        &[r#""os": ["darwin"]"#, r#""scripts": true"#, r#""bin": true"#],
        &[],
    );
    assert!(!project.path("deno.json").exists());
}

#[test]
fn pnpm_locks_a_workspaces_optional_peer_and_ignores_what_is_unpublished() {
    let root = json!({
        "optionalDependencies": {"gone": "1.0.0"},
        "peerDependencies": {"core": "^3"},
        "peerDependenciesMeta": {"core": {"optional": true}},
    });
    let project = npm_project(&[("", root)], &[]);
    assert_eq!(convert(&project, "pnpm"), ["unlocked"]);
    let ignored = "ignoredOptionalDependencies:\n  - gone\n";
    assert_holds(
        &project.read("pnpm-lock.yaml"),
        &["autoInstallPeers: true", "core@3.0.0: {}", ignored],
        &[],
    );
    assert_eq!(project.read("pnpm-workspace.yaml"), ignored);
}

#[test]
fn settings_move_to_where_each_release_of_pnpm_reads_them() {
    let project = npm_project(&[("", json!({"dependencies": {"native": "1"}}))], &[">native@1.0.0"]);
    convert(&project, "pnpm@9");
    let mut manifest = json(&project, "package.json");
    manifest["pnpm"] = json!({
        "onlyBuiltDependencies": ["native"],
        "patchedDependencies": {"native@1.0.0": "fix.patch"},
        "peerDependencyRules": {"allowAny": ["core"]},
    });
    project.write("package.json", format!("{manifest:#}"));
    project.write("fix.patch", "abc");

    convert(&project, "pnpm@8");
    let lockfile = project.read("pnpm-lock.yaml");
    assert_holds(
        &lockfile,
        &["(patch_hash=saavbgb42jh3bvuwh56sryl7oi):", "onlyBuiltDependencies:", "requiresBuild"],
        &[],
    );

    convert(&project, "pnpm");
    let hash = "native@1.0.0: ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad\n";
    assert_holds(&project.read("pnpm-lock.yaml"), &[hash], &["onlyBuilt"]);
    let moved = ["allowBuilds:\n  native: true\n", "native@1.0.0: fix.patch", "allowAny:"];
    assert_holds(&project.read("pnpm-workspace.yaml"), &moved, &[]);
    assert_eq!(json(&project, "package.json").get("pnpm"), None);

    let commented =
        format!("# ours\n{}", project.read("pnpm-workspace.yaml").replace("true", "true # checked"));
    project.write("pnpm-workspace.yaml", &commented);
    convert(&project, "pnpm@11");
    assert_eq!(project.read("pnpm-workspace.yaml"), commented);
}

#[test]
fn a_capitalised_verdict_on_a_build_keeps_its_meaning() {
    let project = npm_project(&[("", json!({"dependencies": {"native": "1"}}))], &[">native@1.0.0"]);
    convert(&project, "pnpm");
    project.write("pnpm-workspace.yaml", "allowBuilds:\n  native: True\n");
    convert(&project, "bun");
    assert_eq!(json(&project, "package.json")["trustedDependencies"], json!(["native"]));
}

#[test]
fn pnpm_12_locks_itself_if_the_manifest_names_it() {
    let project = npm_project(&[("", json!({"packageManager": "npm@11.0.0"}))], &[]);
    convert(&project, "pnpm@12");
    let lockfile = project.read("pnpm-lock.yaml");
    assert_holds(
        &lockfile,
        &[
            "    packageManagerDependencies:\n      pnpm:\n",
            "  exe@1.0.0:\n    optional: true\n\n",
            "\n---\n",
        ],
        &[],
    );
    convert(&project, "pnpm@11");
    assert_holds(&project.read("pnpm-lock.yaml"), &["importers:"], &["---", "exe"]);
}

#[test]
fn an_old_deno_lockfile_keeps_jsr_packages_and_remote_modules() {
    let integrity = &published("native", "1.0.0")["dist"]["integrity"];
    let old = json!({
        "version": "3",
        "packages": {
            "specifiers": {"jsr:@acme/std@^1.0.0": "jsr:@acme/std@1.0.0", "npm:native@^1.0.0": "npm:native@1.0.0"},
            "jsr": {"@acme/std@1.0.0": {"integrity": "00", "dependencies": ["npm:native@^1.0.0"]}},
            "npm": {"native@1.0.0": {"integrity": integrity, "dependencies": {}}},
        },
        "remote": {"https://modules.example/a.ts": "01"},
        "workspace": {"dependencies": ["jsr:@acme/std@^1.0.0"]},
    });
    let project = Sandbox::new(&[
        ("deno.lock", &old.to_string()),
        ("deno.json", r#"{"imports":{"std":"jsr:@acme/std@^1.0.0"}}"#),
    ]);
    assert_eq!(convert(&project, "deno"), [""; 0]);
    let expected = json!({
        "version": "5",
        "specifiers": {"jsr:@acme/std@1": "1.0.0", "npm:native@1": "1.0.0"},
        "jsr": {"@acme/std@1.0.0": {"integrity": "00", "dependencies": ["npm:native"]}},
        "npm": {"native@1.0.0": {"integrity": integrity, "os": ["darwin"], "scripts": true, "bin": true}},
        "remote": old["remote"],
        "workspace": {"dependencies": ["jsr:@acme/std@1"]},
    });
    assert_eq!(json(&project, "deno.lock"), expected);
}

#[test]
fn a_registry_joins_an_npmrc_in_the_way_that_the_file_is_saved() {
    for target in ["pnpm", "deno"] {
        let project = npm_project(&[("", json!({"dependencies": {"glue": "1"}}))], &[">glue@1.0.0"]);
        convert(&project, "bun");
        project.write("bunfig.toml", "[install.scopes]\nacme = \"https://acme.example/\"\n");
        project.write(".npmrc", "\u{FEFF}fund=false\r\n");
        convert(&project, target);
        assert_eq!(project.read(".npmrc"), "\u{FEFF}fund=false\r\n@acme:registry=https://acme.example/\r\n");
    }
}
