//! `affected` and `hash`.

use serde_json::{Value, json};

use crate::fixture::*;
use crate::support::Sandbox;

/// `web` needs the member `ui`, which needs `tinsel`, and `wax` for development. `tinsel` and `glue` need
/// each other. `api` needs `foil`, and the root `paste`.
fn monorepo(edit: impl FnOnce(&mut Value)) -> String {
    let mut packages = json!({
        "": { "name": "shop", "workspaces": ["apps/*"], "devDependencies": { "paste": "1" } },
        "apps/api": { "dependencies": { "foil": "1" } },
        "apps/ui": { "version": "1.0.0", "dependencies": { "tinsel": "^1" }, "devDependencies": { "wax": "3" } },
        "apps/web": { "dependencies": { "ui": "*" } },
    });
    for member in ["api", "ui", "web"] {
        packages[format!("node_modules/{member}")] =
            json!({ "link": true, "resolved": format!("apps/{member}") });
    }
    for (name, version) in [("foil", 1), ("glue", 2), ("paste", 1), ("tinsel", 1), ("wax", 3)] {
        packages[format!("node_modules/{name}")] = entry(name, &format!("{version}.0.0"));
    }
    packages["node_modules/tinsel"]["dependencies"] = json!({ "glue": "2" });
    packages["node_modules/glue"]["dependencies"] = json!({ "tinsel": "1" });
    edit(&mut packages);
    json!({ "lockfileVersion": 3, "packages": packages }).to_string()
}

fn changed(edit: impl FnOnce(&mut Value)) -> Sandbox {
    Sandbox::new(&[("old/package-lock.json", &monorepo(|_| {})), ("new/package-lock.json", &monorepo(edit))])
}

/// What `affected` prints, after a check that it names the workspaces whose keys changed.
#[track_caller]
fn affected(sandbox: &Sandbox, flags: &[&str]) -> String {
    let [old, new] = ["old", "new"].map(|side| sandbox.run(&[&["hash", side], flags].concat()).ok());
    let rehashed =
        new.lines().filter(|line| !old.contains(line)).filter_map(|line| line.split(' ').next_back());
    let printed = sandbox.run(&[&["affected", "old", "new"], flags].concat()).ok();
    let named: Vec<_> = printed.lines().filter_map(|line| line.split(' ').next()).collect();
    assert_eq!(named, rehashed.collect::<Vec<_>>());
    printed
}

fn set(path: &'static str, field: &'static str, value: Value) -> impl FnOnce(&mut Value) {
    move |packages| packages[path][field] = value
}

#[test]
fn a_change_counts_at_any_depth_and_through_workspaces() {
    assert_eq!(
        affected(&changed(set("node_modules/glue", "version", json!("2.1.0"))), &[]),
        "apps/ui   glue 2.0.0 → 2.1.0, through tinsel\napps/web  glue 2.0.0 → 2.1.0, through ui\n"
    );
    assert_eq!(
        affected(&changed(set("node_modules/foil", "integrity", json!(hash('x')))), &[]),
        "apps/api  foil 1.0.0 has another hash\n"
    );
    assert_eq!(
        affected(&changed(set("node_modules/foil", "peerDependencies", json!({ "wax": "3" }))), &[]),
        "apps/api  wax 3.0.0 added, through foil\n"
    );
    assert_eq!(
        affected(&changed(set("apps/web", "dependencies", json!({}))), &[]),
        "apps/web  ui apps/ui removed\n"
    );
}

#[test]
fn development_dependencies_and_the_roots_affect_their_owner_alone() {
    for (package, expected) in [
        ("node_modules/wax", "apps/ui  wax 3.0.0 → 9.0.0\n"),
        ("node_modules/paste", ".  paste 1.0.0 → 9.0.0\n"),
    ] {
        let sandbox = changed(set(package, "version", json!("9.0.0")));
        assert_eq!(affected(&sandbox, &[]), expected);
        assert_eq!(affected(&sandbox, &["--prod"]), "");
        assert_eq!(affected(&sandbox, &["-w", "web"]), "");
    }
}

#[test]
fn moves_ranges_mirrors_and_own_versions_do_not_count() {
    let sandbox = changed(|packages| {
        // The cycle now passes through two copies of `tinsel`.
        packages["apps/ui/node_modules/tinsel"] = packages["node_modules/tinsel"].clone();
        packages["apps/api/node_modules/foil"] = remove(packages, "node_modules/foil");
        packages["apps/ui"]["dependencies"]["tinsel"] = json!("1.x");
        packages["apps/ui"]["version"] = json!("1.1.0");
        packages["node_modules/wax"]["resolved"] = json!("https://mirror.example/wax/-/wax-3.0.0.tgz");
    });
    assert_eq!(affected(&sandbox, &[]), "");
    sandbox.run(&["affected", "old", "new", "--exit-code"]).exits(0);
}

#[test]
fn every_manager_has_its_changes_seen() {
    for manager in MANAGERS {
        let (name, text) = lockfile(manager);
        let sandbox = Sandbox::new(&[("old/package.json", MANIFEST), ("new/package.json", MANIFEST)]);
        sandbox.write(&format!("old/{name}"), &text);
        sandbox.write(&format!("new/{name}"), text.replace(&hash('g'), &hash('x')).replace("/aa", "/dd"));
        assert_eq!(affected(&sandbox, &[]), ".  glue 2.0.0 has another hash, through tinsel\n", "{manager}");
    }
}

#[test]
fn a_patch_counts_by_its_contents_and_not_by_its_line_endings() {
    let patched = lockfile("bun")
        .1
        .replace("  \"packages", "\"patchedDependencies\": { \"wax@3.0.0\": \"w.patch\" },\n\"packages");
    let sandbox =
        Sandbox::new(&[("old/bun.lock", &patched), ("new/bun.lock", &patched), ("old/w.patch", "+a\n")]);
    sandbox.write("new/w.patch", "+a\r\n");
    assert_eq!(affected(&sandbox, &[]), "");
    sandbox.write("new/w.patch", "+b\n");
    assert_eq!(affected(&sandbox, &[]), ".  wax 3.0.0 is patched differently\n");
}

#[test]
fn a_peer_that_another_workspace_provides_affects_only_that_one() {
    let lockfile = |version: &str| {
        let member = |name: &str, wax: &str| {
            format!(
                "\"{name}@workspace:{name}\":\n  resolution: \"{name}@workspace:{name}\"\n  dependencies:\n    \
                 glue: \"npm:2\"\n    wax: \"npm:{wax}\"\n  linkType: soft\n\n\
                 \"wax@npm:{wax}\":\n  version: {wax}\n  resolution: \"wax@npm:{wax}\"\n  linkType: hard\n\n"
            )
        };
        format!(
            "__metadata:\n  version: 8\n\n{}{}\"glue@npm:2\":\n  version: 2.0.0\n  resolution: \"glue@npm:2.0.0\"\n  \
             peerDependencies:\n    wax: \"*\"\n  linkType: hard\n\n\
             \"shop@workspace:.\":\n  resolution: \"shop@workspace:.\"\n  linkType: soft\n",
            member("api", "1.0.0"),
            member("web", version),
        )
    };
    let sandbox = Sandbox::new(&[]);
    for (side, version) in [("old", "2.0.0"), ("new", "3.0.0")] {
        sandbox.write(&format!("{side}/yarn.lock"), lockfile(version));
        sandbox.write(&format!("{side}/package.json"), r#"{ "workspaces": ["*"] }"#);
        for (member, wax) in [("api", "1.0.0"), ("web", version)] {
            let manifest = json!({ "name": member, "dependencies": { "glue": "2", "wax": wax } });
            sandbox.write(&format!("{side}/{member}/package.json"), manifest.to_string());
        }
    }
    assert_eq!(affected(&sandbox, &[]), "web  wax 2.0.0 → 3.0.0\n");
}

#[test]
fn each_format_names_the_same_workspaces() {
    let sandbox = changed(|packages| {
        packages["node_modules/paste"]["version"] = json!("1.1.0");
        packages["apps/cli"] = remove(packages, "apps/api");
        packages["node_modules/api"]["resolved"] = json!("apps/cli");
    });
    let printed = |format| sandbox.run(&["affected", "old", "new", "--format", format]).ok();
    assert_eq!(printed("pnpm"), "--workspace-root\n--filter=api\n");
    assert_eq!(printed("turbo"), "--filter=//\n--filter=api\n");
    let jobs = r#"{"include":[{"name":"shop","path":"."},{"name":"api","path":"apps/cli"}]}"#;
    assert_eq!(printed("github").trim_end(), jobs);
    let bump = json!({ "kind": "changed", "package": "paste", "old": "1.0.0", "new": "1.1.0", "via": null });
    let new = json!({ "kind": "new-workspace", "package": null, "old": null, "new": null, "via": null });
    assert_eq!(
        sandbox.run(&["affected", "old", "new", "--json", "--exit-code"]).exits(1).json(),
        json!({ "schema": 1, "removed": ["apps/api"], "workspaces": [
            { "path": ".", "name": "shop", "reason": bump },
            { "path": "apps/cli", "name": "api", "reason": new },
        ] })
    );
    assert_eq!(sandbox.run(&["affected", "old", "old", "--format", "turbo"]).ok(), "--filter=!*\n");
}

#[test]
fn a_name_never_becomes_an_argument_of_its_own() {
    let sandbox = changed(|packages| packages["apps/x"] = json!({ "name": "x --force" }));
    assert_eq!(sandbox.run(&["affected", "old", "new", "--format", "pnpm"]).ok(), "--filter={./apps/x}\n");
    let sandbox = changed(|packages| packages["apps/x y"] = json!({ "name": "ui" }));
    sandbox.run(&["affected", "old", "new", "--format", "pnpm"]).exits(2);
}

#[test]
fn without_the_manifests_that_say_what_is_needed_there_is_no_key() {
    let sandbox = Sandbox::new(&[("yarn.lock", &lockfile("classic").1)]);
    assert_eq!(sandbox.run(&["hash"]).exits(2).stdout, "");
}

/// Users store keys, so this follows the manual's recipe step by step, without the product's code.
#[test]
fn keys_follow_the_recipe_in_the_manual() {
    use sha2::{Digest, Sha256};
    fn digest(fields: &[&[u8]]) -> Vec<u8> {
        let with_length = |field: &&[u8]| [&(field.len() as u32).to_be_bytes(), *field].concat();
        Sha256::digest(fields.iter().flat_map(with_length).collect::<Vec<_>>()).to_vec()
    }
    fn package(name: &str, version: &str) -> Vec<u8> {
        let hash = hash(name.chars().next().unwrap());
        digest(&["registry", name, version, "", &hash, ""].map(str::as_bytes))
    }
    let (glue, tinsel) = (package("glue", "2.0.0"), package("tinsel", "1.0.0"));
    let (glue, tinsel) = (digest(&[&glue, b"tinsel", &tinsel]), digest(&[&tinsel, b"glue", &glue]));
    let cycle = digest(&[(&glue).min(&tinsel), (&glue).max(&tinsel)]);
    let (tinsel, wax) = (digest(&[&cycle, &tinsel]), digest(&[&package("wax", "3.0.0")]));
    let label = digest(&["workspace", "", "", "apps/ui", "", ""].map(str::as_bytes));
    let key: String =
        digest(&[&label, b"tinsel", &tinsel, b"wax", &wax]).iter().map(|it| format!("{it:02x}")).collect();
    assert_eq!(
        changed(|_| {}).run(&["hash", "old", "-w", "ui", "--format", "key"]).ok(),
        format!("v1-{key}\n")
    );
}
