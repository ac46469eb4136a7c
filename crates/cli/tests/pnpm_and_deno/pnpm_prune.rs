use crate::assert_holds;
use crate::support::Sandbox;

const LOCKFILE: &str = "\
lockfileVersion: '9.0'

settings:
  autoInstallPeers: true
  excludeLinksFromLockfile: false

catalogs:
  default:
    glue:
      specifier: ^1.0.0
      version: 1.0.0
    wax:
      specifier: ^1.0.0
      version: 1.0.0

patchedDependencies:
  glue@1.0.0:
    hash: aaa
    path: patches/glue.patch
  wax@1.0.0:
    hash: bbb
    path: patches/wax.patch

importers:

  .: {}

  apps/api:
    dependencies:
      tin:
        specifier: 1.0.0
        version: 1.0.0
      wax:
        specifier: 'catalog:'
        version: 1.0.0(patch_hash=bbb)

  apps/web:
    dependencies:
      glue:
        specifier: 'catalog:'
        version: 1.0.0(patch_hash=aaa)
      local:
        specifier: file:vendor/local
        version: file:apps/web/vendor/local
      ui:
        specifier: workspace:*
        version: link:../../packages/ui
    devDependencies:
      tester:
        specifier: 1.0.0
        version: 1.0.0

  packages/ui:
    devDependencies:
      core:
        specifier: 1.0.0
        version: 1.0.0

packages:

  core@1.0.0:
    resolution: {integrity: sha512-AA==}

  glue@1.0.0:
    resolution: {integrity: sha512-AA==}

  local@file:apps/web/vendor/local:
    resolution: {directory: apps/web/vendor/local, type: directory}

  tester@1.0.0:
    resolution: {integrity: sha512-AA==}

  tin@1.0.0:
    resolution: {integrity: sha512-AA==}

  wax@1.0.0:
    resolution: {integrity: sha512-AA==}

snapshots:

  core@1.0.0: {}

  glue@1.0.0(patch_hash=aaa):
    optionalDependencies:
      tin: 1.0.0

  local@file:apps/web/vendor/local: {}

  tester@1.0.0: {}

  tin@1.0.0: {}

  wax@1.0.0(patch_hash=bbb): {}
";

const WORKSPACE: &str = "\
packages:
  - apps/*
  - packages/*
catalog:
  glue: ^1.0.0 # stays
  wax: ^1.0.0
patchedDependencies:
  glue@1.0.0: patches/glue.patch
  wax@1.0.0: patches/wax.patch
";

fn pruned(flags: &[&str]) -> Sandbox {
    let project = Sandbox::new(&[
        ("pnpm-lock.yaml", LOCKFILE),
        ("pnpm-workspace.yaml", WORKSPACE),
        ("patches/glue.patch", "glue"),
        ("patches/wax.patch", "wax"),
        ("package.json", r#"{"name":"root"}"#),
        ("apps/api/package.json", r#"{"name":"api","dependencies":{"tin":"1.0.0","wax":"catalog:"}}"#),
        (
            "apps/web/package.json",
            r#"{"name":"web","dependencies":{"glue":"catalog:","local":"file:vendor/local","ui":"workspace:*"},
               "devDependencies":{"tester":"1.0.0"}}"#,
        ),
        ("apps/web/vendor/local/package.json", r#"{"name":"local","version":"1.0.0"}"#),
        (
            "packages/ui/package.json",
            r#"{"name":"ui","devDependencies":{"core":"1.0.0"},"peerDependencies":{"core":"^1"}}"#,
        ),
    ]);
    project.run(&[&["prune", "-w", "web", "--out", "out"], flags].concat()).ok();
    project.run(&["fmt", "out", "--canonical", "--check"]).ok();
    project
}

#[test]
fn patches_catalogs_and_members_stay_in_step() {
    let project = pruned(&[]);
    assert_holds(
        &project.read("out/pnpm-lock.yaml"),
        &["tester@1.0.0: {}", "hash: aaa"],
        &["wax", "apps/api"],
    );
    assert_holds(
        &project.read("out/pnpm-workspace.yaml"),
        &["# stays", "apps/web", "glue.patch"],
        &["wax", "*"],
    );
    project.run(&["prune", "-w", "web", "--docker", "--out", "docker"]).ok();
    let is_needed = |patch: &str| project.path("docker/json/patches").join(patch).exists();
    assert!(is_needed("glue.patch") && !is_needed("wax.patch"));
}

#[test]
fn what_only_an_optional_path_still_reaches_becomes_optional() {
    assert_holds(&pruned(&[]).read("out/pnpm-lock.yaml"), &["  tin@1.0.0:\n    optional: true\n"], &[]);
}

#[test]
fn a_peer_that_was_a_development_dependency_is_installed_for_production() {
    let peer =
        "  packages/ui:\n    dependencies:\n      core:\n        specifier: ^1\n        version: 1.0.0\n";
    assert_holds(&pruned(&["--prod"]).read("out/pnpm-lock.yaml"), &[peer], &["tester", "devDependencies"]);
}

#[test]
fn paths_follow_a_workspace_that_becomes_the_root() {
    let moved = ["version: link:packages/ui", "local@file:vendor/local: {}", "{directory: vendor/local,"];
    assert_holds(&pruned(&["--standalone"]).read("out/pnpm-lock.yaml"), &moved, &["apps/web"]);
}

#[test]
fn old_lockfiles_get_new_development_flags() {
    let lockfile = "\
lockfileVersion: 5.4

importers:

  .:
    specifiers: {}

  api:
    specifiers:
      glue: 1.0.0
    dependencies:
      glue: 1.0.0

  web:
    specifiers:
      glue: 1.0.0
    devDependencies:
      glue: 1.0.0

packages:

  /glue/1.0.0:
    resolution: {integrity: sha512-AA==}
";
    let project = Sandbox::new(&[
        ("pnpm-lock.yaml", lockfile),
        ("pnpm-workspace.yaml", "packages: [api, web]\n"),
        ("package.json", "{}"),
        ("api/package.json", r#"{"name":"api","dependencies":{"glue":"1.0.0"}}"#),
        ("web/package.json", r#"{"name":"web","devDependencies":{"glue":"1.0.0"}}"#),
    ]);
    project.run(&["prune", "-w", "web", "--out", "out"]).ok();
    assert!(project.read("out/pnpm-lock.yaml").ends_with("AA==}\n    dev: true\n"));
    project.run(&["prune", "-w", "web", "--prod", "--out", "prod"]).ok();
    assert!(project.read("prod/pnpm-lock.yaml").ends_with("  web:\n    specifiers: {}\n"));
}
