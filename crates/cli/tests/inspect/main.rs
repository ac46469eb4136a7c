//! `list`, `graph`, `tree` and `why`, and what all commands share.

mod hostile;
mod large;
#[path = "../support/mod.rs"]
mod support;

use std::io::Write;
use std::process::Stdio;

use serde_json::json;
use support::Sandbox;

const LOCK: &str = r#"{"lockfileVersion": 3, "packages": {
  "": {"name": "app", "workspaces": ["ui"], "dependencies": {"old": "npm:@acme/glue@1", "tinsel": "1"}},
  "node_modules/old": {"name": "@acme/glue", "version": "1.0.0", "integrity": "sha512-AA==",
    "resolved": "https://me:secret@r.example/@acme/glue/-/glue-1.0.0.tgz"},
  "node_modules/tinsel": {"version": "1.0.0", "dependencies": {"wax": "1"}},
  "node_modules/wax": {"version": "1.0.0", "dependencies": {"tinsel": "1"}},
  "ui": {"devDependencies": {"wax": "1"}}}}
"#;

fn project() -> Sandbox {
    Sandbox::new(&[
        ("package-lock.json", LOCK),
        ("package.json", "{}"),
        ("ui/package.json", "{}"),
        ("ui/src/index.js", ""),
    ])
}

#[test]
fn list_prints_one_row_for_each_package_in_every_format() {
    let project = project();
    let row = json!({"name": "@acme/glue", "version": "1.0.0", "source": "registry", "purl": "pkg:npm/%40acme/glue@1.0.0",
        "integrity": "sha512-AA==", "resolved": "https://r.example/@acme/glue/-/glue-1.0.0.tgz", "scopes": ["production"], "direct": true});
    assert_eq!(project.run(&["list", "--json"]).json()[0], row);
    let ndjson = project.run(&["list", "--format", "ndjson"]).ok();
    assert_eq!(serde_json::from_str::<serde_json::Value>(ndjson.lines().next().unwrap()).unwrap(), row);
    let csv = project.run(&["list", "--format", "csv"]).ok();
    assert_eq!(
        csv.lines().last(),
        Some("wax,1.0.0,registry,pkg:npm/wax@1.0.0,,,\"production,development\",true")
    );
    assert_eq!(
        project.run(&["list", "--prod", "--direct"]).ok(),
        "@acme/glue  1.0.0  production (direct)\ntinsel      1.0.0  production (direct)\n"
    );
}

#[test]
fn list_combines_projects() {
    let project = project();
    project.write("other.lock", "wax@1:\n  version \"1.0.0\"\nzip@1:\n  version \"1.0.0\"\n");
    let names = |flag| {
        project
            .run(&["list", "--format", "purl", flag, "other.lock"])
            .ok()
            .replace("pkg:npm/", "")
            .replace("@1.0.0\n", " ")
    };
    assert_eq!(
        [names("--union"), names("--intersect"), names("--except")],
        ["%40acme/glue tinsel wax zip ", "wax ", "%40acme/glue tinsel "]
    );
}

#[test]
fn graph_json_links_edges_to_nodes_by_id() {
    let graph = project().run(&["graph", "--json", "-w", "ui"]).json();
    assert_eq!(graph["lockfile"], json!({"path": "package-lock.json", "manager": "npm", "version": "3"}));
    let id = |name: &str| {
        graph["nodes"].as_array().unwrap().iter().find(|node| node["name"] == name).unwrap()["id"].clone()
    };
    assert_eq!(
        graph["edges"][2],
        json!({"from": id("ui"), "to": id("wax"), "name": "wax", "kind": "development", "range": "1"})
    );
    assert_eq!(graph["nodes"].as_array().unwrap().len(), 3);
}

#[test]
fn trees_mark_repeats_and_end_on_cycles() {
    let project = project();
    let tree = "app (.)\n├── @acme/glue@1.0.0 as old\n└── tinsel@1.0.0\n    └── wax@1.0.0\n        └── tinsel@1.0.0 (*)\n\nui (ui)\n";
    assert_eq!(project.run(&["tree", "--prod"]).ok(), tree);
    assert_eq!(project.run(&["tree", "--depth", "1", "--json"]).json().as_array().unwrap().len(), 5);
    let inverted =
        "wax@1.0.0\n├── tinsel@1.0.0\n│   ├── app (.)\n│   └── wax@1.0.0 (*)\n└── ui (ui) (development)\n";
    assert_eq!(project.run(&["why", "wax", "--all"]).ok(), inverted);
}

#[test]
fn why_gives_the_shortest_path_from_each_workspace() {
    let project = project();
    let answer = "wax@1.0.0  production,development\n  app (.) > tinsel@1.0.0 > wax@1.0.0\n  ui (ui) > wax@1.0.0 (development)\n";
    assert_eq!(project.run(&["why", "wax@^1"]).ok(), answer);
    assert_eq!(project.run(&["why", "old", "--json"]).json()[0]["paths"][0][1]["name"], "@acme/glue");
    assert!(project.run(&["why", "tinsle"]).exits(2).stderr.contains("`tinsel`"));
}

#[test]
fn the_project_is_found_from_inside_a_workspace_and_on_standard_input() {
    let project = project();
    let whole = project.run(&["list"]).ok();
    assert_eq!(project.run(&["list", "ui/src"]).ok(), whole);
    let mut child =
        project.command(&["list", "-"]).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    child.stdin.take().unwrap().write_all(LOCK.as_bytes()).unwrap();
    assert_eq!(child.wait_with_output().unwrap().stdout, whole.as_bytes());
    project.write("stranger/package.json", "{}");
    assert!(project.run(&["list", "stranger"]).exits(2).stderr.contains("no lockfile"));
}

#[test]
fn of_several_lockfiles_the_declared_managers_is_read() {
    let project = project();
    project.write("yarn.lock", "zip@1:\n  version \"1.0.0\"\n");
    let guessed = project.run(&["list"]).exits(0);
    assert!(guessed.stdout.contains("tinsel") && guessed.stderr.contains("not `yarn.lock`"), "{guessed:?}");
    project.write("package.json", r#"{"packageManager": "yarn@1.22.22"}"#);
    let declared = project.run(&["list"]).exits(0);
    assert!(declared.stdout.starts_with("zip") && declared.stderr.is_empty(), "{declared:?}");
}

#[test]
fn bad_input_names_file_line_and_cause_and_leaves_the_output_file_alone() {
    let project = project();
    project.write("package-lock.json", &LOCK[..200]);
    project.write("out.txt", "before");
    let run = project.run(&["list", "-o", "out.txt"]).exits(2);
    assert!(
        run.stderr.starts_with("error: package-lock.json:3: the file seems to be cut off")
            && run.stderr.contains("\nhint: "),
        "{run:?}"
    );
    assert_eq!((run.stdout.as_str(), project.read("out.txt").as_str()), ("", "before"));
}
