//! What `diff` finds, and how it prints it.

use serde_json::{Value, json};

use crate::fixture::{MANAGERS, MANIFEST, NONE, entry, hash, lockfile, npm, remove};
use crate::support::Sandbox;

fn sides(old: &str, new: &str) -> Sandbox {
    Sandbox::new(&[("old/package-lock.json", old), ("new/package-lock.json", new)])
}

fn text(edit: impl FnOnce(&mut Value)) -> String {
    sides(&npm(|_| {}), &npm(edit)).run(&["diff", "old", "new"]).ok()
}

fn alerts_of(sandbox: &Sandbox) -> Vec<String> {
    let diff = sandbox.run(&["diff", "old", "new", "--json"]).json();
    let line =
        |alert: &Value| format!("{} {}", alert["kind"].as_str().unwrap(), alert["name"].as_str().unwrap());
    diff["alerts"].as_array().unwrap().iter().map(line).collect()
}

fn alerts(edit: impl FnOnce(&mut Value)) -> Vec<String> {
    alerts_of(&sides(&npm(|_| {}), &npm(edit)))
}

#[test]
fn one_project_is_the_same_in_every_format() {
    let sandbox = Sandbox::new(&[]);
    for manager in MANAGERS {
        let (name, text) = lockfile(manager);
        sandbox.write(&format!("{manager}/{name}"), text);
        sandbox.write(&format!("{manager}/package.json"), MANIFEST);
    }
    for (old, new) in MANAGERS.into_iter().flat_map(|old| MANAGERS.map(|new| (old, new))) {
        let [old, new] = [old, new].map(|manager| format!("{manager}/{}", lockfile(manager).0));
        assert_eq!(
            sandbox.run(&["diff", &old, &new, "--exit-code"]).ok(),
            "No package changed.\n",
            "{old} {new}"
        );
    }
}

#[test]
fn a_move_in_the_tree_is_no_change() {
    let moved = text(|packages| {
        packages["node_modules/tinsel/node_modules/glue"] = remove(packages, "node_modules/glue")
    });
    assert_eq!(moved, "No package changed.\n");
}

#[test]
fn transitive_changes_stand_under_the_direct_one() {
    let changed = text(|packages| {
        packages["node_modules/tinsel"] = entry("tinsel", "1.1.0");
        packages["node_modules/tinsel"]["dependencies"] = json!({ "paste": "1" });
        packages["node_modules/paste"] = entry("paste", "1.0.0");
        packages["node_modules/wax"] = entry("wax", "3.0.0-rc.1");
        remove(packages, "node_modules/glue");
    });
    let expected = "Direct dependencies\n  ↑ tinsel 1.0.0 → 1.1.0 (in app)\n      - glue 2.0.0\n      + paste 1.0.0\n  \
        ↓ wax 3.0.0 → 3.0.0-rc.1 (in app; dev)\n\n1 added, 1 removed, 1 upgraded, 1 downgraded.\n";
    assert_eq!(changed, expected);
}

#[test]
fn an_edge_that_moves_between_locked_versions_is_a_change() {
    let with = |nested: &str, top: &str| {
        npm(|packages| {
            packages["node_modules/wax"]["dependencies"] = json!({ "glue": "*" });
            packages["node_modules/wax/node_modules/glue"] = entry("glue", nested);
            packages["node_modules/glue"] = entry("glue", top);
        })
    };
    let run = sides(&with("2.0.0", "2.1.0"), &with("2.1.0", "2.0.0")).run(&[
        "diff",
        "old",
        "new",
        "--json",
        "--exit-code",
    ]);
    let changes = run.exits(1).json()["changes"].take();
    let told: Vec<_> =
        changes.as_array().unwrap().iter().map(|it| (it["kind"].clone(), it["via"].clone())).collect();
    assert_eq!(told, [(json!("upgraded"), json!("wax")), (json!("downgraded"), json!("tinsel"))]);
}

#[test]
fn each_risk_is_an_alert() {
    let glue = |field: &'static str, value: Value| {
        move |packages: &mut Value| packages["node_modules/glue"][field] = value
    };
    let at = |address: &str| glue("resolved", json!(address));
    assert_eq!(alerts(glue("integrity", json!(hash('x')))), ["integrity-changed glue"]);
    assert_eq!(
        alerts(glue("integrity", json!(format!("{} {}", hash('g'), hash('x'))))),
        ["integrity-changed glue"]
    );
    assert_eq!(alerts(glue("integrity", json!("sha1-AAAA"))), ["integrity-weakened glue"]);
    assert_eq!(alerts(glue("integrity", Value::Null)), ["integrity-weakened glue"]);
    assert_eq!(alerts(at("https://evil.example/glue/-/glue-2.0.0.tgz")), ["host-changed glue"]);
    assert_eq!(alerts(at("http://registry.example/glue/-/glue-2.0.0.tgz")), ["host-changed glue"]);
    assert_eq!(alerts(at("https://registry.example/evil/-/evil-2.0.0.tgz")), ["address-changed glue"]);
    assert_eq!(alerts(at("git+https://git.example/glue.git#f00")), ["new-source glue"]);
    assert_eq!(alerts(glue("hasInstallScript", json!(true))), ["install-script glue"]);
    assert_eq!(alerts(glue("license", json!("BUSL-1.1"))), ["license-changed glue"]);
    assert_eq!(alerts(glue("name", json!("evil"))), ["package-replaced evil"]);
    assert_eq!(
        alerts(glue("dependencies", json!({ "wax": "3" }))),
        ["dependency-injected glue", "into-production wax"]
    );
}

#[test]
fn every_fact_of_an_unchanged_version_counts() {
    for (field, value, expected) in [
        ("peerDependencies", json!({ "absent": "1" }), "dependency-injected glue"),
        ("dependencies", json!({ "absent": "1" }), "dependency-injected glue"),
        ("bin", json!({ "tsc": "index.js" }), "bin-changed glue"),
        ("os", json!(["darwin"]), "platform-changed glue"),
        ("inBundle", json!(true), "bundling-changed glue"),
        ("bundleDependencies", json!(["wax"]), "bundling-changed glue"),
        ("hasShrinkwrap", json!(true), "record-changed glue"),
    ] {
        assert_eq!(alerts(|packages| packages["node_modules/glue"][field] = value), [expected], "{field}");
    }
    let marked = npm(|packages| packages["node_modules/wax"]["dev"] = json!(true));
    assert_eq!(alerts_of(&sides(&marked, &npm(|_| {}))), ["into-production wax"]);
    assert_eq!(
        text(|packages| packages["node_modules/glue"]["libc"] = json!(["musl"])),
        "Other records\n  libc: glue@2.0.0 (musl)\n\n1 other record.\n"
    );
}

#[test]
fn what_only_looks_like_a_risk_is_no_alert() {
    assert_eq!(
        text(|packages| drop(remove(&mut packages["node_modules/glue"], "license"))),
        "No package changed.\n"
    );
    assert_eq!(alerts(|packages| packages["node_modules/glue"] = json!({ "version": "2.1.0" })), NONE);

    let with_second_glue = |dependent: &str| {
        npm(|packages| {
            packages["node_modules/wax"]["dependencies"] = json!({ "glue": "*" });
            packages["node_modules/glue"] = entry("glue", "3.0.0");
            packages[format!("node_modules/{dependent}/node_modules/glue")] = entry("glue", "2.0.0");
        })
    };
    assert_eq!(alerts_of(&sides(&with_second_glue("tinsel"), &with_second_glue("wax"))), NONE);

    let pnpm8 = |field: &str| {
        format!(
            "lockfileVersion: '6.0'\n\n{field}:\n  glue: {{specifier: '2', version: 2.0.0}}\n\npackages:\n\n  \
             /glue@2.0.0:\n    resolution: {{integrity: {}}}\n    requiresBuild: true\n",
            hash('g')
        )
    };
    let empty = "lockfileVersion: '6.0'\n";
    assert_eq!(alerts_of(&sides(empty, &pnpm8("optionalDependencies"))), NONE);
    assert_eq!(alerts_of(&sides(empty, &pnpm8("dependencies"))), ["install-script glue"]);
}

#[test]
fn platform_packages_share_a_line_and_major_versions_are_marked() {
    let with = |version: &str, stem: &str| {
        npm(|packages| {
            packages["node_modules/tinsel"] = entry("tinsel", version);
            packages["node_modules/tinsel"]["dependencies"] = json!({ "glue": "2" });
            for name in ["darwin-arm64", "linux-x64", "win32-x64"].map(|platform| format!("{stem}{platform}"))
            {
                packages["node_modules/tinsel"]["optionalDependencies"][&name] = json!(version);
                packages[format!("node_modules/{name}")] = entry(&name, version);
            }
        })
    };
    let sandbox = sides(&with("0.1.0", "@tinsel/"), &with("0.2.0", "@tinsel/"));
    assert_eq!(
        sandbox.run(&["diff", "old", "new"]).ok(),
        "Direct dependencies\n  ↑ tinsel 0.1.0 → 0.2.0 (major; in app)\n      \
         ↑ @tinsel/* 0.1.0 → 0.2.0 (major; 3 platforms)\n\n4 upgraded.\n"
    );
    for (kinds, code) in
        [("alerts", 0), ("added,host-changed", 0), ("alerts,major", 1), ("upgraded", 1), ("loud", 2)]
    {
        sandbox.run(&["diff", "old", "new", "--fail-on", kinds]).exits(code);
    }
    assert_eq!(
        sides(&npm(|_| {}), &with("1.0.1", "tinsel-")).run(&["diff", "old", "new"]).ok(),
        "Direct dependencies\n  ↑ tinsel 1.0.0 → 1.0.1 (in app)\n      \
         + tinsel-* 1.0.1 (darwin-arm64, linux-x64, win32-x64)\n\n3 added, 1 upgraded.\n"
    );
}

#[test]
fn the_manual_lists_every_kind_of_alert() {
    let manual = include_str!("../../../../docs/diff.md");
    for kind in lockwright_report::diff::AlertKind::ALL {
        assert!(manual.contains(&format!("| `{}` |", kind.as_str())), "{kind:?}");
    }
}

#[test]
fn tampering_with_one_of_several_copies_is_seen() {
    let second_copy = |packages: &mut Value| {
        packages["node_modules/tinsel/node_modules/glue"] = entry("glue", "2.0.0");
        packages["node_modules/tinsel/node_modules/glue"]["integrity"] = json!(hash('x'));
    };
    assert_eq!(alerts(second_copy), ["integrity-changed glue"]);
}

#[test]
fn berry_checksums_count_only_within_one_cache_format() {
    let (_, berry) = lockfile("berry");
    assert_eq!(alerts_of(&sides(&berry, &berry.replace("/aa", "/dd"))), ["integrity-changed glue"]);
    assert_eq!(
        alerts_of(&sides(&berry, &berry.replace("10c0", "11"))),
        ["setting-changed __metadata.cacheKey in package-lock.json"]
    );
}

#[test]
fn the_selection_applies_to_both_sides() {
    let sandbox = sides(&npm(|_| {}), &npm(|packages| packages["node_modules/wax"] = entry("wax", "3.1.0")));
    sandbox.run(&["diff", "old", "new", "--exit-code"]).exits(1);
    sandbox.run(&["diff", "old", "new", "--exit-code", "--prod"]).exits(0);
}

#[test]
fn hostile_names_stay_text_and_secrets_stay_hidden() {
    let name = "`<img>\u{1b}[2J\n# x";
    let new = npm(|packages| {
        packages["node_modules/x"] =
            json!({ "name": name, "resolved": "https://me:hunter2@files.example/x.tgz" });
    });
    let sandbox = sides(&npm(|_| {}), &new);
    for format in ["text", "markdown", "json"] {
        let printed = sandbox.run(&["diff", "old", "new", "--format", format]).ok();
        assert!(
            !printed.contains('\u{1b}') && !printed.contains("\n# x") && !printed.contains("hunter2"),
            "{printed}"
        );
        assert!(
            format != "markdown" || printed.contains("- added `` `<img>\\u{1b}[2J\\n# x ``"),
            "{printed}"
        );
    }
}

#[test]
fn a_long_chain_overflows_no_stack() {
    let link = |index| {
        format!("p{index}@1:\n  version \"1.0.0\"\n  dependencies:\n    p{} \"1\"\n\n", (index + 1) % 100_000)
    };
    let chain = format!("# yarn lockfile v1\n\n{}", (0..100_000).map(link).collect::<String>());
    let sandbox = Sandbox::new(&[("old/package-lock.json", &npm(|_| {})), ("new/yarn.lock", &chain)]);
    sandbox.write("new/package.json", r#"{ "dependencies": { "p0": "1" } }"#);
    assert!(sandbox.run(&["diff", "old", "new"]).ok().ends_with("100000 added, 3 removed, 3 to look at.\n"));
    assert!(sandbox.run(&["check", "new"]).ok().ends_with("100000 warnings.\n"));
}
