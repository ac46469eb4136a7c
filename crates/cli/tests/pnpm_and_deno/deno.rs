use serde_json::{Value, json};

use crate::support::Sandbox;

const LOCKFILE: &str = r#"{
  "version": "5",
  "specifiers": {
    "jsr:@acme/std@^1.2.0": "1.10.0",
    "jsr:@acme/std@~1.9.1": "1.9.1",
    "npm:core@1": "1.0.0",
    "npm:core@^1.1.0": "1.1.0",
    "npm:hook@1": "1.0.0_core@1.0.0",
    "npm:script@1": "1.0.0",
    "npm:tester@1": "1.0.0"
  },
  "jsr": {
    "@acme/std@1.9.1": {
      "integrity": "00"
    },
    "@acme/std@1.10.0": {
      "integrity": "01"
    }
  },
  "npm": {
    "core@1.0.0": {
      "integrity": "sha512-AA=="
    },
    "core@1.1.0": {
      "integrity": "sha512-AQ=="
    },
    "hook@1.0.0_core@1.0.0": {
      "integrity": "sha512-AA==",
      "dependencies": [
        "core@1.0.0"
      ],
      "os": ["darwin", "linux"]
    },
    "script@1.0.0": {
      "integrity": "sha512-AA=="
    },
    "tester@1.0.0": {
      "integrity": "sha512-AA=="
    }
  },
  "workspace": {
    "dependencies": [
      "jsr:@acme/std@^1.2.0"
    ],
    "members": {
      "api": {
        "dependencies": [
          "jsr:@acme/std@~1.9.1",
          "npm:core@^1.1.0"
        ]
      },
      "web": {
        "packageJson": {
          "dependencies": [
            "npm:core@1",
            "npm:hook@1",
            "npm:tester@1"
          ]
        }
      }
    }
  }
}
"#;

fn project() -> Sandbox {
    Sandbox::new(&[
        ("deno.lock", LOCKFILE),
        ("deno.json", r#"{"workspace":["./api","./web"],"imports":{"std":"jsr:@acme/std@^1.2.0"}}"#),
        (
            "api/deno.json",
            r#"{"name":"@acme/api","imports":{"std":"jsr:@acme/std@~1.9.1","core":"npm:core@^1.1.0"}}"#,
        ),
        ("web/deno.json", "{}"),
        (
            "web/package.json",
            r#"{"name":"web","dependencies":{"core":"^1.0.0","hook":"1.x"},"devDependencies":{"tester":"1"}}"#,
        ),
    ])
}

fn read(project: &Sandbox, path: &str) -> Value {
    serde_json::from_str(&project.read(path)).unwrap()
}

fn keys(map: &Value) -> Vec<&str> {
    map.as_object().unwrap().keys().map(String::as_str).collect()
}

#[test]
fn the_canonical_form_has_denos_order_and_layout() {
    let project = project();
    assert_eq!(project.run(&["fmt"]).ok(), LOCKFILE);
    let mut shuffled = read(&project, "deno.lock");
    shuffled["workspace"]["members"]["web"]["packageJson"]["dependencies"].as_array_mut().unwrap().reverse();
    project.write("deno.lock", shuffled.to_string());
    assert_eq!(project.run(&["fmt"]).ok(), shuffled.to_string());
    assert_eq!(project.run(&["fmt", "--canonical"]).ok(), LOCKFILE);
}

#[test]
fn pruning_keeps_what_sources_import_and_shortens_names_that_became_unique() {
    let project = project();
    project.run(&["prune", "-w", "web", "--prod", "--out", "out"]).ok();
    let lockfile = read(&project, "out/deno.lock");
    assert_eq!(keys(&lockfile["npm"]), ["core@1.0.0", "hook@1.0.0_core@1.0.0", "script@1.0.0"]);
    assert_eq!(keys(&lockfile["jsr"]), ["@acme/std@1.10.0"]);
    assert_eq!(lockfile["npm"]["hook@1.0.0_core@1.0.0"]["dependencies"], json!(["core"]));
    assert_eq!(
        lockfile["workspace"]["members"],
        json!({"web": {"packageJson": {"dependencies": ["npm:core@1", "npm:hook@1"]}}})
    );
    assert_eq!(read(&project, "out/deno.json")["workspace"], json!(["./web"]));
}

#[test]
fn a_standalone_member_keeps_the_imports_that_it_inherited() {
    let project = project();
    project.run(&["prune", "-w", "web", "--standalone", "--out", "out"]).ok();
    assert_eq!(read(&project, "out/deno.json"), json!({"imports": {"std": "jsr:@acme/std@^1.2.0"}}));
    let expected = json!({
        "dependencies": ["jsr:@acme/std@^1.2.0"],
        "packageJson": {"dependencies": ["npm:core@1", "npm:hook@1", "npm:tester@1"]},
    });
    assert_eq!(read(&project, "out/deno.lock")["workspace"], expected);
}

#[test]
fn a_dedupe_renames_the_variants_of_a_merged_peer() {
    let project = project();
    let hook = r#"{"name":"hook","version":"1.0.0","peerDependencies":{"core":"1"}}"#;
    project.write("node_modules/hook/package.json", hook);
    project.run(&["dedupe", "--offline"]).ok();
    let lockfile = read(&project, "deno.lock");
    assert_eq!(lockfile["specifiers"]["npm:core@1"], "1.1.0");
    assert_eq!(lockfile["specifiers"]["npm:hook@1"], "1.0.0_core@1.1.0");
    assert_eq!(
        keys(&lockfile["npm"]),
        ["core@1.1.0", "hook@1.0.0_core@1.1.0", "script@1.0.0", "tester@1.0.0"]
    );
}
