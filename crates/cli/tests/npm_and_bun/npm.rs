use serde_json::json;

use crate::support::Sandbox;
use crate::{json_in, npm_project, npm_tree};

const OUT: &str = "out/package-lock.json";

/// `api` holds `glue@2` and `wax@2` at the top, so `web` has its own of both.
fn monorepo(version: u32) -> Sandbox {
    npm_project(
        version,
        json!({
            "": {"workspaces": ["apps/*"], "devDependencies": {"wax": "^2.0.0"}},
            "apps/api": {"dependencies": {"glue": "^2.0.0", "tinsel": "^2.0.0", "lint": "^1.0.0"}},
            "apps/web": {"dependencies": {"glue": "^1.0.0", "tinsel": "^1.0.0"}, "devDependencies": {"lint": "^1.0.0"}},
            "apps/web/node_modules/glue": {"version": "1.0.0", "dependencies": {"wax": "^1.0.0"}},
            "apps/web/node_modules/tinsel": {"version": "1.0.0"},
            "apps/web/node_modules/wax": {"version": "1.0.0"},
            "node_modules/glue": {"version": "2.0.0"},
            "node_modules/lint": {"version": "1.0.0"},
            "node_modules/tinsel": {"version": "2.0.0"},
            "node_modules/wax": {"version": "2.0.0", "dev": true},
        }),
    )
}

fn prune(sandbox: &Sandbox, flags: &[&str]) -> Vec<String> {
    sandbox.run(&[&["prune", "-w", "web", "--out", "out"], flags].concat()).ok();
    npm_tree(sandbox, OUT)
}

#[test]
fn unknown_fields_and_indentation_come_back_and_canonical_sorts() {
    let written = "{\n\t\"name\": \"shop\",\n\t\"lockfileVersion\": 3,\n\t\"novel\": 1.50,\n\t\"packages\": {\n\t\t\"\": {},\n\t\t\
        \"node_modules/a_b\": {\n\t\t\t\"version\": \"1.0.0\"\n\t\t},\n\t\t\"node_modules/a-b\": {\n\t\t\t\"version\": \"1.0.0\"\n\t\t}\n\t}\n}\n";
    let swapped = written.replace("a_b", "?").replace("a-b", "a_b").replace('?', "a-b");
    let sandbox = Sandbox::new(&[("package-lock.json", &swapped)]);
    assert_eq!(sandbox.run(&["fmt"]).ok(), swapped);
    assert_eq!(sandbox.run(&["fmt", "--canonical"]).ok(), written);
}

#[test]
fn a_package_moves_up_unless_it_would_lose_its_neighbour() {
    let expected =
        ["apps/web/glue@1.0.0", "apps/web/wax@1.0.0", "lint@1.0.0 dev", "tinsel@1.0.0", "wax@2.0.0 dev"];
    assert_eq!(prune(&monorepo(3), &[]), expected);
}

#[test]
fn without_development_dependencies_neighbours_move_up_together() {
    let sandbox = monorepo(3);
    assert_eq!(prune(&sandbox, &["--prod"]), ["glue@1.0.0", "tinsel@1.0.0", "wax@1.0.0"]);
    assert!(!sandbox.read(OUT).contains("devDependencies"));
}

#[test]
fn a_shallow_install_stays_as_it_is() {
    let sandbox = monorepo(3);
    sandbox.write(".npmrc", "install-strategy=shallow\n");
    assert_eq!(
        prune(&sandbox, &["--prod"]),
        ["apps/web/glue@1.0.0", "apps/web/tinsel@1.0.0", "apps/web/wax@1.0.0"]
    );
}

#[test]
fn a_standalone_workspace_is_the_root() {
    let sandbox = monorepo(3);
    assert_eq!(
        prune(&sandbox, &["--standalone"]),
        ["glue@1.0.0", "lint@1.0.0 dev", "tinsel@1.0.0", "wax@1.0.0"]
    );
    let lockfile = json_in(&sandbox, OUT);
    assert_eq!((&lockfile["name"], &lockfile["packages"][""]["name"]), (&json!("web"), &json!("web")));
}

#[test]
fn both_halves_of_version_2_agree() {
    let sandbox = monorepo(2);
    prune(&sandbox, &[]);
    let nested = &json_in(&sandbox, OUT)["dependencies"];
    assert_eq!(nested.as_object().unwrap().len(), 4);
    assert_eq!((&nested["web"]["version"], &nested["lint"]["dev"]), (&json!("file:apps/web"), &json!(true)));
    assert_eq!(nested["web"]["dependencies"]["glue"]["requires"], json!({"wax": "^1.0.0"}));
}

#[test]
fn bundles_stay_whole_and_an_optional_peer_keeps_nothing() {
    let sandbox = npm_project(
        3,
        json!({
            "": {"workspaces": ["apps/*"]},
            "apps/api": {"dependencies": {"host": "^1.0.0"}},
            "apps/web": {"dependencies": {"kit": "^1.0.0", "glue": "^1.0.0"}},
            "node_modules/glue": {"version": "1.0.0"},
            "node_modules/host": {"version": "1.0.0"},
            "node_modules/kit": {
                "version": "1.0.0", "dependencies": {"glue": "^1.0.0"}, "bundleDependencies": ["glue"],
                "peerDependencies": {"host": "*"}, "peerDependenciesMeta": {"host": {"optional": true}},
            },
            "node_modules/kit/node_modules/glue": {"version": "1.0.0", "inBundle": true},
            "node_modules/kit/node_modules/stray": {"version": "1.0.0", "inBundle": true, "extraneous": true},
        }),
    );
    let expected = ["glue@1.0.0", "kit/glue@1.0.0", "kit/stray@1.0.0", "kit@1.0.0"];
    assert_eq!(prune(&sandbox, &[]), expected);
    std::fs::remove_dir_all(sandbox.path("out")).unwrap();
    assert_eq!(prune(&sandbox, &["--standalone"]), expected);
}

#[test]
fn patches_and_override_references_follow_the_prune() {
    let patched = |name: &str| json!({"version": "1.0.0", "patched": {"path": format!("{name}.patch"), "integrity": "sha512-AA=="}});
    let sandbox = npm_project(
        4,
        json!({
            "": {
                "workspaces": ["apps/*"], "devDependencies": {"glue": "1.0.0"}, "overrides": {"glue": "$glue"},
                "patchedDependencies": {"glue@1.0.0": "glue.patch", "wax@1.0.0": "wax.patch"},
            },
            "apps/api": {"dependencies": {"wax": "^1.0.0"}},
            "apps/web": {"dependencies": {"glue": "^0.1.0"}},
            "node_modules/glue": patched("glue"),
            "node_modules/wax": patched("wax"),
        }),
    );
    ["glue.patch", "wax.patch"].iter().for_each(|file| sandbox.write(file, "diff"));
    prune(&sandbox, &["--prod"]);
    let manifest = json_in(&sandbox, "out/package.json");
    assert_eq!(manifest["overrides"], json!({"glue": "1.0.0"}));
    assert_eq!(manifest["patchedDependencies"], json!({"glue@1.0.0": "glue.patch"}));
    assert!(sandbox.path("out/glue.patch").exists());
}

#[test]
fn dedupe_removes_what_it_strands_and_names_an_alias() {
    let sandbox = npm_project(
        3,
        json!({
            "": {"dependencies": {"glue": "^1.1.0", "tinsel": "^1.0.0"}},
            "node_modules/glue": {"version": "1.1.0"},
            "node_modules/tinsel": {"version": "1.0.0", "dependencies": {"old": "npm:glue@^1.0.0"}},
            "node_modules/old": {"name": "glue", "version": "1.0.0", "dependencies": {"wax": "^1.0.0"}},
            "node_modules/wax": {"version": "1.0.0"},
        }),
    );
    sandbox.run(&["dedupe"]).ok();
    assert_eq!(npm_tree(&sandbox, "package-lock.json"), ["glue@1.1.0", "old@1.1.0", "tinsel@1.0.0"]);
    assert_eq!(json_in(&sandbox, "package-lock.json")["packages"]["node_modules/old"]["name"], "glue");
}

#[test]
fn version_1_is_deduplicated_in_its_own_form() {
    let lockfile = json!({"name": "shop", "lockfileVersion": 1, "requires": true, "dependencies": {
        "glue": {"version": "1.1.0", "dev": true},
        "tinsel": {"version": "1.0.0", "requires": {"glue": "^1.0.0"}, "dependencies": {"glue": {"version": "1.0.0"}}},
    }});
    let manifest =
        r#"{"name": "shop", "dependencies": {"tinsel": "^1.0.0"}, "devDependencies": {"glue": "^1.1.0"}}"#;
    let sandbox =
        Sandbox::new(&[("package-lock.json", &format!("{lockfile:#}\n")), ("package.json", manifest)]);
    sandbox.run(&["dedupe"]).ok();
    let expected =
        json!({"glue": {"version": "1.1.0"}, "tinsel": {"version": "1.0.0", "requires": {"glue": "^1.0.0"}}});
    assert_eq!(json_in(&sandbox, "package-lock.json")["dependencies"], expected);
}

#[test]
fn a_root_cannot_have_a_package_and_a_member_of_one_name() {
    let sandbox = npm_project(
        3,
        json!({
            "": {"workspaces": ["apps/*"]},
            "apps/api": {"version": "1.0.0", "dependencies": {"ui": "^2.0.0"}},
            "apps/ui": {"version": "2.0.0"},
            "apps/web": {"dependencies": {"api": "*", "ui": "^1.0.0"}},
            "apps/web/node_modules/ui": {"version": "1.0.0"},
        }),
    );
    let refusal = sandbox.run(&["prune", "-w", "web", "--standalone", "--out", "out"]).exits(2);
    assert!(refusal.stderr.contains("both `ui@1.0.0` and a workspace"), "{refusal:?}");
}
