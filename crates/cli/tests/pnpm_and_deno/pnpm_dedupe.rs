use crate::assert_holds;
use crate::support::Sandbox;

const LOCKFILE: &str = "\
lockfileVersion: '9.0'

catalogs:
  default:
    core:
      specifier: ^1.0.0
      version: 1.0.0

importers:

  .:
    dependencies:
      core:
        specifier: 'catalog:'
        version: 1.0.0
      kit:
        specifier: 1.0.0
        version: 1.0.0(core@1.0.0)

  web:
    dependencies:
      core:
        specifier: ^1.1.0
        version: 1.1.0
      hook:
        specifier: 1.0.0
        version: 1.0.0(core@1.1.0)

packages:

  core@1.0.0:
    resolution: {integrity: sha512-AA==}

  core@1.1.0:
    resolution: {integrity: sha512-AQ==}

  hook@1.0.0:
    resolution: {integrity: sha512-AA==}
    peerDependencies:
      color: '*'
      core: ^1.0.0

  kit@1.0.0:
    resolution: {integrity: sha512-AA==}

  wax@1.0.0:
    resolution: {integrity: sha512-AA==}

snapshots:

  core@1.0.0:
    dependencies:
      wax: 1.0.0

  core@1.1.0: {}

  hook@1.0.0(core@1.0.0):
    dependencies:
      core: 1.0.0

  hook@1.0.0(core@1.1.0):
    dependencies:
      core: 1.1.0

  kit@1.0.0(core@1.0.0):
    dependencies:
      hook: 1.0.0(core@1.0.0)
    transitivePeerDependencies:
      - color
      - core

  wax@1.0.0: {}
";

#[test]
fn variants_and_catalogs_follow_a_merged_peer() {
    let project = Sandbox::new(&[
        ("pnpm-lock.yaml", LOCKFILE),
        ("pnpm-workspace.yaml", "packages: [web]\ncatalog:\n  core: ^1.0.0\n"),
        ("package.json", r#"{"dependencies":{"core":"catalog:","kit":"1.0.0"}}"#),
        ("web/package.json", r#"{"name":"web","dependencies":{"core":"^1.1.0","hook":"1.0.0"}}"#),
    ]);
    project.run(&["dedupe", "--offline"]).ok();
    let kit = "  kit@1.0.0(core@1.1.0):\n    dependencies:\n      hook: 1.0.0(core@1.1.0)\n    \
               transitivePeerDependencies:\n      - color\n      - core\n";
    let catalog = "specifier: ^1.0.0\n      version: 1.1.0";
    assert_holds(&project.read("pnpm-lock.yaml"), &[kit, catalog], &["core@1.0.0", "wax"]);
    project.run(&["dedupe", "--offline", "--check"]).ok();
    project.run(&["fmt", "--canonical", "--check"]).ok();
}
