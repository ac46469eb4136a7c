use crate::support::Sandbox;
use crate::{bun_tree, json_in};

const LOCKFILE: &str = r#"{
  "lockfileVersion": 2,
  "configVersion": 1,
  "workspaces": {
    "": {
      "name": "shop",
    },
    "apps/api": {
      "name": "api",
      "dependencies": {
        "glue": "^1.1.0",
        "wax": "^2.0.0",
      },
    },
    "apps/web": {
      "name": "web",
      "version": "1.0.0",
      "dependencies": {
        "glue": "^1.0.0",
      },
      "devDependencies": {
        "lint": "catalog:",
      },
    },
  },
  "trustedDependencies": [
    "lint",
  ],
  "patchedDependencies": {
    "wax@2.0.0": "wax.patch",
  },
  "catalog": {
    "lint": "^1.0.0",
  },
  "packages": {
    "api": ["api@workspace:apps/api"],

    "glue": ["glue@1.1.0", "", {}, "sha512-AA=="],

    "lint": ["lint@1.0.0", "", { "peerDependencies": { "host": "*" }, "optionalPeers": ["host"], "os": [ "linux", "darwin", ], "novel": 1 }, "sha512-AA=="],

    "wax": ["wax@2.0.0", "", {}, "sha512-AA=="],

    "web": ["web@workspace:apps/web"],

    "web/glue": ["glue@1.0.0", "", { "dependencies": { "wax": "^1.0.0" } }, "sha512-AA=="],

    "web/glue/wax": ["wax@1.0.0", "", {}, "sha512-AA=="],
  }
}
"#;

fn monorepo() -> Sandbox {
    let root = r#"{"name": "shop", "workspaces": {"packages": ["apps/*"], "catalog": {"lint": "^1.0.0"}},
        "trustedDependencies": ["lint"], "patchedDependencies": {"wax@2.0.0": "wax.patch"}}"#;
    let web = r#"{"name": "web", "version": "1.0.0", "dependencies": {"glue": "^1.0.0"}, "devDependencies": {"lint": "catalog:"}}"#;
    Sandbox::new(&[
        ("bun.lock", LOCKFILE),
        ("package.json", root),
        ("apps/api/package.json", r#"{"name": "api", "dependencies": {"glue": "^1.1.0", "wax": "^2.0.0"}}"#),
        ("apps/web/package.json", web),
        ("wax.patch", "diff"),
    ])
}

#[test]
fn a_file_comes_back_and_canonical_restores_its_order() {
    let sandbox = monorepo();
    assert_eq!(sandbox.run(&["fmt"]).ok(), LOCKFILE);
    let row = "    \"web/glue/wax\": [\"wax@1.0.0\", \"\", {}, \"sha512-AA==\"],\n";
    let moved = LOCKFILE.replace(row, "").replace("\"packages\": {\n", &format!("\"packages\": {{\n{row}"));
    sandbox.write("bun.lock", moved.replace('\n', " "));
    assert_eq!(sandbox.run(&["fmt", "--canonical"]).ok(), LOCKFILE);
}

#[test]
fn a_prune_hoists_again_and_drops_the_patch_of_what_goes() {
    let sandbox = monorepo();
    sandbox.run(&["prune", "-w", "web", "--out", "out"]).ok();
    let expected = ["glue glue@1.0.0", "lint lint@1.0.0", "wax wax@1.0.0", "web web@workspace:apps/web"];
    assert_eq!(bun_tree(&sandbox, "out/bun.lock"), expected);
    assert!(sandbox.read("out/bun.lock").contains("trustedDependencies"));
    assert!(!(sandbox.read("out/bun.lock") + &sandbox.read("out/package.json")).contains("patch"));
}

#[test]
fn a_standalone_workspace_keeps_its_catalog() {
    let sandbox = monorepo();
    sandbox.run(&["prune", "-w", "web", "--standalone", "--out", "out"]).ok();
    assert_eq!(bun_tree(&sandbox, "out/bun.lock"), ["glue glue@1.0.0", "lint lint@1.0.0", "wax wax@1.0.0"]);
    assert!(
        sandbox.read("out/bun.lock").contains("\"\": {\n      \"name\": \"web\",\n      \"dependencies\"")
    );
    assert_eq!(json_in(&sandbox, "out/package.json")["workspaces"]["catalog"]["lint"], "^1.0.0");
}

#[test]
fn only_what_is_installed_is_listed_as_trusted() {
    let sandbox = monorepo();
    sandbox.run(&["prune", "-w", "web", "--prod", "--out", "out"]).ok();
    let lockfile = sandbox.read("out/bun.lock");
    assert!(!lockfile.contains("trustedDependencies") && !lockfile.contains("devDependencies"), "{lockfile}");
}

#[test]
fn dedupe_removes_what_it_strands() {
    let sandbox = monorepo();
    sandbox.run(&["dedupe"]).ok();
    assert_eq!(
        sandbox.read("bun.lock"),
        format!("{}  }}\n}}\n", LOCKFILE.split("\n    \"web/glue\"").next().unwrap())
    );
}
