//! The formats that are only read: Yarn 6's and vlt's.

use serde_json::json;

use crate::fixture::{NONE, findings};
use crate::server::{Reply, Server};
use crate::support::Sandbox;

const MANIFEST: &str =
    r#"{"name": "app", "dependencies": {"glue": "^1"}, "devDependencies": {"wax": "catalog:"}}"#;
const HASH: &str =
    "sha512-z4PhNX7vuL3xVChQ1m2AB9Yg5AULVxXcg/SpIdNs6c5H0NE8XYXysP+DGNKHfuwvY7kxvUdBeoGlODJ6+SfaPg==";

fn entry(name: &str, version: &str) -> serde_json::Value {
    let resolution = json!({ "resolution": format!("{name}@npm:{version}"), "version": version });
    json!({ "checksum": "aa", "resolution": resolution })
}

fn yarn(glue: &str) -> Sandbox {
    let entries = json!({ "glue@npm:^1": entry("glue", glue), "wax@npm:^2": entry("wax", "2.0.0") });
    let lock = format!("{:#}\n", json!({ "__metadata": { "version": 9 }, "entries": entries }));
    Sandbox::new(&[("package.json", MANIFEST), ("yarn.lock", &lock), (".yarnrc.yml", "catalog: {wax: ^2}\n")])
}

fn vlt(glue: &str) -> Sandbox {
    let id = format!("~npm~glue@{glue}");
    let lock = json!({
        "lockfileVersion": 1,
        "options": { "catalog": { "wax": "^2" } },
        "nodes": { &id: [0, "glue", HASH], "~npm~wax@2.0.0": [2, "wax", HASH] },
        "edges": { "file~_d glue": format!("prod ^1 {id}"), "file~_d wax": "dev catalog: ~npm~wax@2.0.0" },
    });
    let (lock, config) = (format!("{lock:#}\n"), r#"{"catalog": {"wax": "^2"}}"#);
    Sandbox::new(&[("package.json", MANIFEST), ("vlt-lock.json", &lock), ("vlt.json", config)])
}

/// A manager's name, its lockfile's, and a project that locks a given version of `glue`.
type Format = (&'static str, &'static str, fn(&str) -> Sandbox);
const FORMATS: [Format; 2] = [("yarn-zpm", "yarn.lock", yarn), ("vlt", "vlt-lock.json", vlt)];

#[test]
fn the_commands_that_read_work() {
    for (manager, _, project) in FORMATS {
        let (old, new) = (project("1.0.0"), project("1.1.0"));
        let other = new.root().to_str().unwrap();
        assert_eq!(old.run(&["graph", "--json"]).json()["lockfile"]["manager"], manager);
        assert_eq!(old.run(&["list", "--prod", "--json"]).json().as_array().unwrap().len(), 1);
        assert_eq!(old.run(&["sbom", "--prod"]).json()["components"][0]["purl"], "pkg:npm/glue@1.0.0");
        assert_eq!(old.run(&["affected", ".", other, "--json"]).json()["workspaces"][0]["path"], ".");
        assert_ne!(old.run(&["hash"]).ok(), new.run(&["hash"]).ok());
        old.run(&["diff", ".", other, "--fail-on", "alerts"]).exits(0);
        old.run(&["diff", ".", other, "--exit-code"]).exits(1);
        old.run(&["find", "glue@1.0.0", "--exit-code"]).exits(1);
        new.run(&["find", "glue@1.0.0", "--exit-code"]).exits(0);
        let affected = json!([{ "package": { "ecosystem": "npm", "name": "glue" }, "versions": ["1.0.0"] }]);
        for (sandbox, code) in [(&old, 1), (&new, 0)] {
            sandbox.write("osv/MAL-1.json", json!({ "id": "MAL-1", "affected": affected }).to_string());
            sandbox.run(&["audit", "--db", "osv", "--offline"]).exits(code);
        }
    }
}

#[test]
fn the_commands_that_write_refuse_by_name() {
    for (manager, file, project) in FORMATS {
        let sandbox = project("1.0.0");
        let lock = sandbox.read(file);
        let refusal = format!("error: {file}: the lockfile of {manager} can be read, and not written");
        for command in ["fmt", "dedupe", "lock", "update", "prune -w app --out out"] {
            let run = sandbox.run(&command.split(' ').collect::<Vec<_>>()).exits(2);
            assert_eq!((run.stderr.lines().next(), sandbox.read(file)), (Some(&*refusal), lock.clone()));
        }
        sandbox.write(
            file,
            format!("<<<<<<< ours\n{lock}=======\n{}>>>>>>> theirs\n", lock.replace("1.0.0", "1.1.0")),
        );
        assert_eq!(sandbox.run(&["merge"]).exits(2).stderr.lines().next(), Some(&*refusal));
        assert!(sandbox.run(&["convert", "--to", manager]).exits(2).stderr.contains("cannot convert to"));
    }
}

#[test]
fn check_says_what_it_did_not_look_at_in_yarn_6() {
    let sandbox = yarn("1.0.0");
    assert_eq!(findings(&sandbox), ["not-checked -"]);
    sandbox.write(".yarnrc.yml", "catalog: {wax: ^2.0.0}\n");
    let found = findings(&sandbox);
    assert_eq!(found.iter().filter(|line| *line == "manifest-drift wax").count(), 2, "{found:?}");
    assert_eq!(findings(&yarn("2.0.0")), ["version-out-of-range glue", "not-checked -"]);
}

#[test]
fn check_holds_vlts_ranges_and_options() {
    assert_eq!(findings(&vlt("1.0.0")), NONE);
    assert_eq!(findings(&vlt("2.0.0")), ["version-out-of-range glue"]);
    for (file, old, new, expected) in [
        ("package.json", "^1", "1", "manifest-drift glue"),
        ("package.json", r#""glue": "^1""#, "", "manifest-drift glue"),
        ("package.json", "devD", "optionalD", "stale-lockfile wax"),
        ("vlt.json", "^2", "2", "settings-drift wax"),
        ("vlt-lock.json", "Version\": 1", "Version\": 0", "not-checked -"),
    ] {
        let sandbox = vlt("1.0.0");
        sandbox.write(file, sandbox.read(file).replace(old, new));
        assert_eq!(findings(&sandbox), [expected]);
    }
}

#[test]
fn a_conversion_carries_the_catalog_over() {
    for (_, file, project) in FORMATS {
        let sandbox = project("1.0.0");
        let registry = Server::start(|request| {
            let name = request.path.trim_start_matches('/').split('/').next().unwrap_or("");
            let version = if name == "glue" { "1.0.0" } else { "2.0.0" };
            let dist = json!({ "integrity": HASH, "tarball": format!("https://r.example/{name}/-/{name}-{version}.tgz") });
            let manifest = json!({ "name": name, "version": version, "dist": dist });
            let packument = json!({ "name": name, "versions": { version: manifest } });
            Reply::ok(if request.path.ends_with(version) { manifest } else { packument }.to_string())
        });
        sandbox.run(&["convert", "--to", "pnpm", "--registry", &registry.url]).exits(0);
        assert_eq!(sandbox.read("pnpm-workspace.yaml"), "catalog:\n  wax: ^2\n");
        assert!(!sandbox.path(file).exists());
        assert_eq!(sandbox.run(&["list", "--json"]).json()[1]["integrity"], HASH);
    }
}

#[test]
fn a_git_package_of_vlt_needs_its_commit_and_takes_its_version_from_the_store() {
    for (revision, code) in [("v1", 2), (&*"f".repeat(40), 0)] {
        let range = format!("git+https://git.example/glue.git#{revision}");
        let id = format!("git~git_phttps_c++git.example+glue.git~{revision}");
        let edges = json!({ "file~_d glue": format!("prod {range} {id}") });
        let lock = json!({ "lockfileVersion": 1, "nodes": { &id: [0, "glue"] }, "edges": edges });
        let installed = format!("node_modules/.vlt/{id}/node_modules/glue/package.json");
        let sandbox = Sandbox::new(&[
            ("package.json", &json!({ "name": "app", "dependencies": { "glue": range } }).to_string()),
            ("vlt-lock.json", &lock.to_string()),
            (&installed, r#"{"name": "glue", "version": "1.2.3"}"#),
        ]);
        let run = sandbox.run(&["convert", "--to", "pnpm", "--offline"]).exits(code);
        assert_eq!(run.stderr.contains("vlt has locked no commit of `glue@"), code == 2, "{run:?}");
        let version = if code == 0 { json!("1.2.3") } else { json!(null) };
        assert_eq!(sandbox.run(&["list", "--json"]).json()[0]["version"], version);
    }
}
