use crate::fixtures::{monorepo, packages, snapshot, yarn_lock};
use crate::support::{Run, Sandbox};

fn prune(sandbox: &Sandbox, more: &[&str]) -> Run {
    sandbox.run(&[&["prune", "-w", "web", "--out", "out"], more].concat())
}

fn files(sandbox: &Sandbox, folder: &str) -> String {
    snapshot(&sandbox.path(folder)).into_keys().collect::<Vec<_>>().join(" ")
}

#[test]
fn only_what_the_workspace_needs_is_written() {
    let sandbox = monorepo();
    sandbox.write("tsconfig.json", "{}");
    assert_eq!(
        prune(&sandbox, &[]).ok(),
        "Wrote out: 3 workspaces, 3 of 4 packages\n  .\n  apps/web\n  packages/ui\n"
    );
    assert_eq!(
        files(&sandbox, "out"),
        "apps/web/index.js apps/web/package.json package.json packages/ui/package.json tsconfig.json yarn.lock"
    );
    assert_eq!(
        sandbox.read("out/package.json"),
        "{\n\t\"private\": true,\n\t\"workspaces\": [\"apps/web\", \"packages/*\"]\n}\n"
    );
    assert_eq!(packages(&sandbox, "out"), "glue@1.0.0 tester@1.0.0 tinsel@1.0.0");
}

#[test]
fn prod_drops_development_dependencies_from_both_files() {
    let sandbox = monorepo();
    prune(&sandbox, &["--prod"]).ok();
    assert_eq!(
        sandbox.read("out/apps/web/package.json"),
        r#"{"name":"web","version":"1.0.0","dependencies":{"ui":"^1.0.0"}}"#
    );
    assert_eq!(packages(&sandbox, "out"), "glue@1.0.0 tinsel@1.0.0");
}

#[test]
fn docker_keeps_sources_out_of_the_install_layer() {
    let sandbox = monorepo();
    prune(&sandbox, &["--docker"]).ok();
    assert_eq!(
        files(&sandbox, "out/json"),
        "apps/web/package.json package.json packages/ui/package.json yarn.lock"
    );
    assert_eq!(files(&sandbox, "out/full"), format!("apps/web/index.js {}", files(&sandbox, "out/json")));
}

#[test]
fn standalone_makes_the_workspace_the_root() {
    let sandbox = monorepo();
    sandbox.write("apps/web/packages/ui/own.js", "");
    prune(&sandbox, &["--standalone"]).ok();
    assert_eq!(
        files(&sandbox, "out"),
        "index.js package.json packages/ui/own.js workspace-packages/packages/ui/package.json yarn.lock"
    );
    assert!(sandbox.read("out/package.json").starts_with(r#"{"name":"web""#));
    assert_eq!(packages(&sandbox, "out"), "glue@1.0.0 tester@1.0.0 tinsel@1.0.0");
    assert!(prune(&sandbox, &["--standalone", "-w", "api"]).exits(2).stderr.contains("only one workspace"));
}

#[test]
fn sources_are_copied_as_git_sees_them() {
    for index_version in ["2", "4"] {
        let sandbox = monorepo();
        sandbox.write(".gitignore", "*.log\n");
        for file in [
            "apps/web/ignored.log",
            "apps/web/tracked.log",
            "apps/api/tracked.log",
            "apps/web/node_modules/x/a.js",
        ] {
            sandbox.write(file, "");
        }
        let add = ["add", "--force", "apps/api/tracked.log", "apps/web/tracked.log"];
        for args in [&["init", "--quiet"][..], &add, &["update-index", "--index-version", index_version]] {
            let mut git = std::process::Command::new("git");
            git.env_clear().env("PATH", std::env::var_os("PATH").unwrap());
            Run::of(git.args(args).current_dir(sandbox.root())).ok();
        }
        prune(&sandbox, &[]).ok();
        assert_eq!(files(&sandbox, "out/apps"), "web/index.js web/package.json web/tracked.log");
    }
}

#[test]
fn credentials_stay_behind() {
    let sandbox = monorepo();
    for file in [".npmrc", "apps/web/.npmrc"] {
        sandbox.write(file, "registry=https://registry.example/\n//registry.example/:_authToken=s3cret\n");
    }
    assert!(prune(&sandbox, &[]).exits(0).stderr.contains("without its credentials"));
    for file in ["out/.npmrc", "out/apps/web/.npmrc"] {
        assert_eq!(sandbox.read(file), "registry=https://registry.example/\n");
    }
}

#[test]
fn a_folder_with_other_files_is_refused_but_a_repeat_is_not() {
    let sandbox = monorepo();
    prune(&sandbox, &[]).ok();
    let first = snapshot(&sandbox.path("out"));
    sandbox.write("out/.lockwright-partial/left-by-a-kill", "");
    prune(&sandbox, &[]).ok();
    assert_eq!(snapshot(&sandbox.path("out")), first);

    sandbox.write("out/package.json", "mine");
    assert!(prune(&sandbox, &[]).exits(2).stderr.contains("holds other files"));
    assert_eq!(sandbox.read("out/package.json"), "mine");
    assert!(
        sandbox.run(&["prune", "-w", "web", "--out", "."]).exits(2).stderr.contains("the project itself")
    );
}

#[test]
fn an_unknown_workspace_gets_suggestions() {
    let sandbox = monorepo();
    let error = sandbox.run(&["prune", "-w", "wbe", "--out", "out"]).exits(2).stderr;
    assert!(error.contains("no workspace matches `wbe`") && error.contains("`web`"), "{error}");
    assert!(!sandbox.path("out").exists());
}

#[test]
fn local_folders_are_carried_but_never_from_or_to_outside() {
    let manifest = r#"{"name":"web","dependencies":{"near":"file:vendor/near","far":"file:../far"}}"#;
    let lockfile = yarn_lock(&[])
        + "\n\"far@file:../far\":\n  version \"1.0.0\"\n\n\"near@file:vendor/near\":\n  version \"1.0.0\"\n";
    let sandbox = Sandbox::new(&[
        ("project/package.json", manifest),
        ("project/yarn.lock", &lockfile),
        ("project/.gitignore", "vendor\n"),
        ("project/vendor/near/package.json", r#"{"name":"near","version":"1.0.0"}"#),
        ("project/vendor/near/index.js", ""),
        ("far/package.json", r#"{"name":"far","version":"1.0.0"}"#),
    ]);
    let run = sandbox.run(&["prune", "project", "-w", "web", "--out", "elsewhere/out"]).exits(0);
    assert!(run.stderr.contains("`../far` lies outside the project"), "{run:?}");
    assert_eq!(
        files(&sandbox, "elsewhere"),
        "out/.gitignore out/package.json out/vendor/near/index.js out/vendor/near/package.json out/yarn.lock"
    );
}

#[cfg(unix)]
#[test]
fn links_stay_links_and_scripts_stay_executable() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let sandbox = monorepo();
    symlink("../api", sandbox.path("apps/web/neighbour")).unwrap();
    std::fs::set_permissions(sandbox.path("apps/web/index.js"), PermissionsExt::from_mode(0o755)).unwrap();
    prune(&sandbox, &[]).ok();
    assert_eq!(sandbox.path("out/apps/web/neighbour").read_link().unwrap().to_str(), Some("../api"));
    assert_eq!(sandbox.path("out/apps/web/index.js").metadata().unwrap().permissions().mode() & 0o777, 0o755);
}
