use serde_json::json;

use crate::support::Sandbox;
use crate::{bun_tree, json_in, npm_project, npm_tree};

fn project() -> Sandbox {
    npm_project(
        3,
        json!({
            "": {"workspaces": ["apps/*"], "dependencies": {"kit": "^1.0.0"}, "overrides": {"kit": {"wax": "2.0.0"}}},
            "apps/web": {"version": "1.0.0", "dependencies": {"wax": "^1.0.0"}, "optionalDependencies": {"native": "1.0.0"}},
            "apps/web/node_modules/wax": {"version": "1.0.0"},
            "node_modules/kit": {"version": "1.0.0", "dependencies": {"wax": "^1.0.0"}, "bin": {"kit": "cli.js"}},
            "node_modules/native": {"version": "1.0.0", "optional": true, "os": ["darwin", "linux"], "libc": ["musl"]},
            "node_modules/wax": {"version": "2.0.0"},
        }),
    )
}

#[test]
fn bun_gets_its_own_tree_and_the_nested_override() {
    let sandbox = project();
    sandbox.run(&["convert", "--to", "bun", "--offline"]).ok();
    let expected = [
        "kit kit@1.0.0",
        "native native@1.0.0",
        "wax wax@1.0.0",
        "web web@workspace:apps/web",
        "kit/wax wax@2.0.0",
    ];
    assert_eq!(bun_tree(&sandbox, "bun.lock"), expected);
    let lockfile = sandbox.read("bun.lock");
    for part in [
        "\"lockfileVersion\": 3",
        "\"kit\": {\n      \"wax\": \"2.0.0\",",
        r#""", { "os": [ "linux", "darwin", ], "libc": "musl" }"#,
    ] {
        assert!(lockfile.contains(part), "{part} in {lockfile}");
    }
}

#[test]
fn an_older_bun_cannot_take_a_nested_override() {
    let sandbox = project();
    let refusal = sandbox.run(&["convert", "--to", "bun@1.2", "--offline"]).exits(2);
    assert!(refusal.stderr.contains("override of `wax`"), "{refusal:?}");
    sandbox.run(&["convert", "--to", "bun@1.2", "--offline", "--allow-loss"]).ok();
    let lockfile = sandbox.read("bun.lock");
    assert!(
        lockfile.starts_with("{\n  \"lockfileVersion\": 1,\n  \"workspaces\"") && !lockfile.contains("libc")
    );
}

#[test]
fn npm_8_gets_both_halves() {
    let sandbox = project();
    let before = npm_tree(&sandbox, "package-lock.json");
    sandbox.run(&["convert", "--to", "npm@8", "--offline"]).ok();
    assert_eq!(npm_tree(&sandbox, "package-lock.json"), before);
    let lockfile = json_in(&sandbox, "package-lock.json");
    assert_eq!(lockfile["lockfileVersion"], 2);
    assert_eq!(lockfile["dependencies"]["kit"]["requires"], json!({"wax": "2.0.0"}));
    assert_eq!(lockfile["dependencies"]["web"]["dependencies"]["wax"]["version"], "1.0.0");
}

#[test]
fn a_peer_out_of_range_gets_the_override_that_npm_needs() {
    let sandbox = npm_project(
        2,
        json!({
            "": {"dependencies": {"host": "^2.0.0", "plugin": "^1.0.0"}},
            "node_modules/host": {"version": "2.0.0"},
            "node_modules/plugin": {"version": "1.0.0", "peerDependencies": {"host": "^1.0.0"}},
        }),
    );
    sandbox.run(&["convert", "--to", "npm", "--offline"]).ok();
    assert_eq!(npm_tree(&sandbox, "package-lock.json"), ["host@2.0.0", "plugin@1.0.0"]);
    assert_eq!(json_in(&sandbox, "package.json")["overrides"], json!({"plugin": {"host": "2.0.0"}}));
}

#[test]
fn a_root_without_a_name_gets_one_for_npm() {
    let sandbox = npm_project(
        2,
        json!({"": {"dependencies": {"glue": "^1.0.0"}}, "node_modules/glue": {"version": "1.0.0"}}),
    );
    sandbox.write("package.json", r#"{"dependencies": {"glue": "^1.0.0"}}"#);
    sandbox.write("package-lock.json", sandbox.read("package-lock.json").replace("\"name\": \"shop\",", ""));
    sandbox.run(&["convert", "--to", "npm", "--offline"]).ok();
    let names = ["package.json", "package-lock.json"].map(|file| json_in(&sandbox, file)["name"].clone());
    assert_eq!(names, ["root", "root"]);
}
