use super::*;

/// `web` has `glue` 1 through `tinsel`, and directly for development. `api` has `glue` 2 under an alias.
pub fn shop() -> String {
    npm(json!({
        "": { "name": "shop", "workspaces": ["apps/*"] },
        "apps/api": { "name": "api", "devDependencies": { "paste": "npm:glue@2" } },
        "apps/web": { "name": "web", "dependencies": { "tinsel": "1" }, "devDependencies": { "glue": "1" } },
        "node_modules/api": { "link": true, "resolved": "apps/api" },
        "node_modules/glue": { "version": "1.0.0" },
        "node_modules/paste": { "name": "glue", "version": "2.0.0" },
        "node_modules/stray": { "version": "1.0.0", "extraneous": true },
        "node_modules/tinsel": { "version": "1.0.0", "dependencies": { "glue": "1" } },
        "node_modules/web": { "link": true, "resolved": "apps/web" },
    }))
}

fn fleet() -> Sandbox {
    Sandbox::new(&[("shop/package-lock.json", &shop()), ("blog/package-lock.json", &glue("1.1.0-rc.1"))])
}

#[test]
fn a_longer_production_path_wins_over_a_shorter_development_one() {
    let found = run(&fleet(), "find glue --in shop --json").exits(0);
    assert_eq!(
        columns(&found, "project version workspace scope path"),
        [
            r#"shop 1.0.0 apps/web production ["web (apps/web)","tinsel@1.0.0","glue@1.0.0"]"#,
            r#"shop 2.0.0 apps/api development ["api (apps/api)","glue@2.0.0"]"#,
        ]
    );
}

#[test]
fn text_groups_by_lockfile_and_counts() {
    let found = run(&fleet(), "find glue@1").exits(0);
    let expected = "blog/package-lock.json\n  glue@1.1.0-rc.1  production  app (.) > glue@1.1.0-rc.1\n\n\
        shop/package-lock.json\n  glue@1.0.0  production  web (apps/web) > tinsel@1.0.0 > glue@1.0.0\n";
    assert_eq!(found.stdout, expected);
    assert_eq!(found.stderr, "note: 2 matches in 2 lockfiles\n");
}

#[test]
fn selection_and_exit_code() {
    let sandbox = fleet();
    run(&sandbox, "find glue@2 --exit-code").exits(1);
    assert_eq!(run(&sandbox, "find glue@2 --prod --exit-code").ok(), "");
    assert_eq!(columns(&run(&sandbox, "find glue -w api --json"), "version"), ["2.0.0"]);
    sandbox.write("broken/yarn.lock", "<html>");
    run(&sandbox, "find glue@7 --exit-code").exits(2);
    run(&sandbox, "find glue@2 --exit-code --ignore-errors").exits(1);
}

#[test]
fn a_closed_pipe_keeps_the_exit_code() {
    let (sandbox, (reader, writer)) = (fleet(), std::io::pipe().unwrap());
    drop(reader);
    let found = Run::of(sandbox.command(&["find", "glue", "--json", "--exit-code"]).stdout(writer)).exits(1);
    assert_eq!(found.stderr, "");
}

#[test]
fn aliases_and_workspaces_are_no_namesakes_and_orphans_are_found() {
    let found = run(&fleet(), "find paste web stray --json").exits(0);
    assert_eq!(columns(&found, "name workspace scope path"), ["stray null null []"]);
}

#[test]
fn patterns_come_from_a_file_and_a_bad_one_names_its_line() {
    let sandbox = fleet();
    sandbox.write("bad.txt", "\u{feff}# compromised\r\nglue@2.0.0 || 0.1.0 # both\r\n\r\ntinsel\r\n");
    assert_eq!(
        columns(&run(&sandbox, "find --from bad.txt --json"), "name version"),
        ["glue 2.0.0", "tinsel 1.0.0"]
    );
    sandbox.write("bad.txt", "tinsel\nglue@soon\n");
    assert!(run(&sandbox, "find --from bad.txt").exits(2).stderr.contains("bad.txt:2: "));
    sandbox.write("bad.txt", "# none yet\n");
    assert!(run(&sandbox, "find --from bad.txt").exits(2).stderr.contains("names no package"));
}

#[test]
fn the_lockfile_of_each_manager_is_searched() {
    let sandbox = fleet();
    sandbox
        .write("blog/package.json", r#"{ "packageManager": "npm@11.0.0", "dependencies": { "glue": "*" } }"#);
    sandbox.write("blog/yarn.lock", "# yarn lockfile v1\n\nglue@*:\n  version \"6.6.6\"\n");
    assert_eq!(columns(&run(&sandbox, "find glue@6 --json"), "lockfile scope"), ["yarn.lock production"]);
    assert_eq!(
        columns(&run(&sandbox, "find glue --manager yarn --in blog --json"), "lockfile"),
        ["yarn.lock"]
    );
}

#[test]
fn without_manifests_a_package_is_found_and_its_scope_is_not_guessed() {
    let sandbox = Sandbox::new(&[("yarn.lock", "# yarn lockfile v1\n\nglue@*:\n  version \"6.6.6\"\n")]);
    assert_eq!(columns(&run(&sandbox, "find glue --json").exits(0), "version scope"), ["6.6.6 null"]);
    assert_eq!(columns(&run(&sandbox, "find glue --prod --json").exits(2), "error_code"), ["unknown-scopes"]);
}

#[test]
fn a_package_without_a_version_is_not_passed_over_in_silence() {
    let entries = json!({
        "": { "dependencies": { "glue": "https://files.example/glue.tgz" } },
        "node_modules/glue": { "resolved": "https://files.example/glue.tgz" },
    });
    let sandbox = Sandbox::new(&[("package-lock.json", &npm(entries))]);
    assert!(run(&sandbox, "find glue@1").exits(0).stderr.contains("has no version to compare"));
    assert_eq!(columns(&run(&sandbox, "find glue --json"), "source"), ["tarball"]);
}

#[test]
fn a_package_that_is_declared_and_not_locked_is_warned_of() {
    let entries = json!({ "": { "name": "app", "dependencies": { "glue": "^1" } } });
    let found = run(&Sandbox::new(&[("package-lock.json", &npm(entries))]), "find glue@1").exits(0);
    assert!(found.stderr.contains("`app (.)` needs `glue`, but no version of it is locked"), "{found:?}");
}

#[test]
fn a_chain_of_100_000_is_one_row() {
    let link =
        |n: u32| format!(r#""node_modules/p{n}":{{"version":"1.0.0","dependencies":{{"p{}":"1"}}}},"#, n + 1);
    let chain: String = (0..100_000).map(link).collect();
    let text = format!(r#"{{"lockfileVersion":3,"packages":{{{chain}"":{{"dependencies":{{"p0":"1"}}}}}}}}"#);
    let found = run(&Sandbox::new(&[("package-lock.json", &text)]), "find p99999 --json").exits(0).json();
    assert_eq!(found[0]["path"].as_array().unwrap().len(), 100_001);
}
