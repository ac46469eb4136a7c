use crate::fixtures::{monorepo, packages, snapshot, yarn_lock};
use crate::support::{Run, Sandbox};

fn convert(sandbox: &Sandbox, args: &[&str]) -> Run {
    sandbox
        .run(&[&["convert", "--offline", "--registry", "https://registry.example/", "--to"], args].concat())
}

/// Offline, the facts that Yarn classic lacks come from these manifests.
fn install(sandbox: &Sandbox, folder: &str, version: &str, more: &str) {
    let name = folder.rsplit('/').next().unwrap();
    sandbox.write(
        &format!("node_modules/{folder}/package.json"),
        format!(r#"{{"name":"{name}","version":"{version}"{more}}}"#),
    );
}

fn installed_monorepo() -> Sandbox {
    let sandbox = monorepo();
    ["felt", "glue", "tester"].into_iter().for_each(|name| install(&sandbox, name, "1.0.0", ""));
    install(&sandbox, "tinsel", "1.0.0", r#","dependencies":{"glue":"^1.0.0"},"os":["linux"]"#);
    sandbox
}

#[test]
fn the_whole_project_is_converted_and_back() {
    let sandbox = installed_monorepo();
    let (versions, manifest) = (packages(&sandbox, "."), sandbox.read("apps/web/package.json"));
    assert_eq!(
        convert(&sandbox, &["pnpm"]).ok(),
        "Converted 4 packages from yarn-classic to pnpm@12.30.1\n  update  apps/web/package.json\n  update  package.json\n  \
         create  pnpm-lock.yaml\n  create  pnpm-workspace.yaml\n  remove  yarn.lock\n\
         Next: remove node_modules, and run `pnpm install --frozen-lockfile`\n"
    );
    assert_eq!(sandbox.read("apps/web/package.json"), manifest.replace(r#""ui":"^"#, r#""ui":"workspace:^"#));
    assert!(sandbox.read("pnpm-lock.yaml").contains("os: [linux]"));
    assert_eq!(packages(&sandbox, "."), versions);

    convert(&sandbox, &["npm"]).ok();
    assert_eq!(sandbox.read("apps/web/package.json"), manifest);
    assert!(!sandbox.path("pnpm-workspace.yaml").exists());
    assert_eq!(packages(&sandbox, "."), versions);
}

#[test]
fn a_dry_run_changes_nothing() {
    let sandbox = installed_monorepo();
    let before = snapshot(sandbox.root());
    assert!(convert(&sandbox, &["bun", "--dry-run"]).ok().contains("  create  bun.lock\n"));
    assert_eq!(snapshot(sandbox.root()), before);
}

#[test]
fn keep_leaves_the_old_lockfile_and_names_the_new_manager() {
    let sandbox = installed_monorepo();
    convert(&sandbox, &["pnpm@8", "--keep"]).ok();
    assert!(sandbox.path("yarn.lock").exists());
    let old = sandbox.read("pnpm-lock.yaml");
    convert(&sandbox, &["pnpm@10", "--keep"]).ok();
    assert_eq!(sandbox.read("pnpm-lock.yaml.old"), old);
    assert!(sandbox.read("package.json").contains("\t\"packageManager\": \"pnpm@10."));
}

#[test]
fn offline_names_the_facts_that_it_lacks() {
    let sandbox = monorepo();
    let error = convert(&sandbox, &["npm"]).exits(2).stderr;
    assert!(error.contains("`glue@1.0.0` (peers, os, cpu)"), "{error}");
}

#[test]
fn a_loss_stops_everything_unless_it_is_allowed() {
    let sandbox = installed_monorepo();
    convert(&sandbox, &["bun"]).ok();
    let patched = r#""private": true, "patchedDependencies": {"glue@1.0.0": "glue.patch"},"#;
    sandbox.write("package.json", sandbox.read("package.json").replace("\"private\": true,", patched));
    let before = snapshot(sandbox.root());
    let error = convert(&sandbox, &["yarn-classic"]).exits(2).stderr;
    assert!(
        error.contains("`glue.patch`") && error.contains("remedy:") && error.contains("--allow-loss"),
        "{error}"
    );
    assert_eq!(snapshot(sandbox.root()), before);
    convert(&sandbox, &["yarn-classic", "--allow-loss"]).ok();
    assert!(!sandbox.path("bun.lock").exists());
}

#[test]
fn each_edge_keeps_its_version_though_one_would_serve_both() {
    let entries = ["glue@^1.0.0 1.1.0", "glue@^1.1.0 1.2.0", "tinsel@^1.0.0 1.0.0 glue@^1.0.0"];
    for target in ["npm", "pnpm", "bun", "deno"] {
        let manifest = r#"{"name":"app","dependencies":{"glue":"^1.1.0","tinsel":"^1.0.0"}}"#;
        let sandbox = Sandbox::new(&[("package.json", manifest), ("yarn.lock", &yarn_lock(&entries))]);
        install(&sandbox, "glue", "1.2.0", "");
        install(&sandbox, "tinsel", "1.0.0", r#","dependencies":{"glue":"^1.0.0"}"#);
        install(&sandbox, "tinsel/node_modules/glue", "1.1.0", "");
        convert(&sandbox, &[target]).ok();
        assert_eq!(packages(&sandbox, "."), "glue@1.1.0 glue@1.2.0 tinsel@1.0.0", "{target}");
    }
}

#[test]
fn an_override_reaches_no_further_than_it_did() {
    // Yarn classic's resolutions pass over the root's own dependencies, and pnpm's overrides do not.
    let manifest =
        r#"{"name":"app","dependencies":{"glue":"^1.0.0","tinsel":"^1.0.0"},"resolutions":{"glue":"2.0.0"}}"#;
    let lockfile =
        yarn_lock(&["glue@2.0.0,glue@~1.0.0 2.0.0", "glue@^1.0.0 1.0.0", "tinsel@^1.0.0 1.0.0 glue@~1.0.0"]);
    let sandbox = Sandbox::new(&[("package.json", manifest), ("yarn.lock", &lockfile)]);
    install(&sandbox, "glue", "1.0.0", "");
    install(&sandbox, "tinsel", "1.0.0", r#","dependencies":{"glue":"~1.0.0"}"#);
    install(&sandbox, "tinsel/node_modules/glue", "2.0.0", "");
    convert(&sandbox, &["pnpm"]).ok();
    assert_eq!(sandbox.read("pnpm-workspace.yaml"), "overrides:\n  tinsel>glue: 2.0.0\n");
}

#[test]
fn a_lockfile_that_is_out_of_date_is_a_loss() {
    let sandbox = installed_monorepo();
    sandbox.write(
        "apps/api/package.json",
        r#"{"name":"api","version":"1.0.0","dependencies":{"glue":"~1.0.0"}}"#,
    );
    assert!(
        convert(&sandbox, &["npm"])
            .exits(2)
            .stderr
            .contains("`apps/api` needs `glue@~1.0.0`, which is not locked for it")
    );
}

#[test]
fn the_next_run_completes_an_interrupted_one() {
    let sandbox = installed_monorepo();
    sandbox.write(".lockwright-committed", "lockwright journal 1\0+bun.lock\0-yarn.lock");
    sandbox.write("bun.lock.lockwright-new", "new");
    assert!(convert(&sandbox, &["bun", "--dry-run"]).exits(2).stderr.contains("interrupted"));
    assert!(convert(&sandbox, &["bun"]).ok().starts_with("Completed"));
    assert_eq!((sandbox.read("bun.lock").as_str(), sandbox.path("yarn.lock").exists()), ("new", false));
}

#[test]
fn an_unknown_release_lists_the_known_ones() {
    assert!(convert(&monorepo(), &["pnpm@5"]).exits(2).stderr.contains("`pnpm@10`"));
}

#[test]
fn a_locked_workspace_that_is_gone_is_not_made_up() {
    let sandbox = installed_monorepo();
    convert(&sandbox, &["bun"]).ok();
    std::fs::remove_dir_all(sandbox.path("apps/api")).unwrap();
    let warning = convert(&sandbox, &["npm", "--allow-loss"]).exits(0).stderr;
    assert!(warning.contains("`api (apps/api)` is locked, but has no `package.json`"), "{warning}");
    assert_eq!(packages(&sandbox, "."), "glue@1.0.0 tester@1.0.0 tinsel@1.0.0");
}

#[test]
fn a_setting_that_both_managers_have_keeps_its_place() {
    let sandbox = installed_monorepo();
    let manifest = "{\n  \"workspaces\": [\"apps/*\", \"packages/*\"],\n  \"name\": \"shop\"\n}\n";
    sandbox.write("package.json", manifest);
    convert(&sandbox, &["npm"]).ok();
    assert_eq!(sandbox.read("package.json"), manifest);
}
