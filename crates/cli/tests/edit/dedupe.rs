use crate::fixtures::{HASH, packages, yarn_lock};
use crate::support::Sandbox;

/// The root has `glue` 1.1 by `^1.0.1`, and `tinsel` has the 1.0.1 that alone needs `wax`.
fn project(tinsel_range: &str, more: &str) -> Sandbox {
    let (old, tinsel) =
        (format!("glue@{tinsel_range} 1.0.1 wax@^1.0.0"), format!("tinsel@^1.0.0 1.0.0 glue@{tinsel_range}"));
    Sandbox::new(&[
        ("package.json", &format!(r#"{{"dependencies":{{"glue":"^1.0.1","tinsel":"^1.0.0"}}{more}}}"#)),
        ("yarn.lock", &yarn_lock(&[&old, "glue@^1.0.1 1.1.0", &tinsel, "wax@^1.0.0 1.0.0"])),
    ])
}

#[test]
fn merging_removes_what_it_strands() {
    let sandbox = project("^1.0.0", "");
    let before = sandbox.read("yarn.lock");
    assert!(sandbox.run(&["dedupe", "--check"]).exits(1).stdout.contains("Would remove 2 packages"));
    assert_eq!(sandbox.read("yarn.lock"), before);
    let expected =
        "glue 1.0.1 -> 1.1.0 for tinsel@1.0.0\n- glue@1.0.1\n- wax@1.0.0\nRemoved 2 packages, leaving 2\n";
    assert_eq!(sandbox.run(&["dedupe"]).ok(), expected);
    assert_eq!(
        sandbox.read("yarn.lock"),
        yarn_lock(&["glue@^1.0.0,glue@^1.0.1 1.1.0", "tinsel@^1.0.0 1.0.0 glue@^1.0.0"])
    );
    sandbox.run(&["dedupe", "--check"]).exits(0);
}

#[test]
fn only_fewest_downgrades() {
    let sandbox = project("~1.0.0", "");
    sandbox.run(&["dedupe", "--check"]).exits(0);
    sandbox.run(&["dedupe", "--strategy", "fewest"]).ok();
    assert_eq!(packages(&sandbox, "."), "glue@1.0.1 tinsel@1.0.0 wax@1.0.0");
}

#[test]
fn an_override_holds() {
    let sandbox = project("^1.0.0", r#","resolutions":{"tinsel/glue":"1.0.1"}"#);
    sandbox.write("yarn.lock", sandbox.read("yarn.lock").replace("glue@^1.0.0:", "glue@1.0.1, glue@^1.0.0:"));
    sandbox.run(&["dedupe", "--check"]).exits(0);
}

#[test]
fn a_peer_holds_its_provider_back() {
    let sandbox = project("^1.0.0", "");
    assert!(sandbox.run(&["dedupe", "--check"]).exits(1).stderr.contains("does not record peers"));
    sandbox.write(
        "node_modules/wax/package.json",
        r#"{"name":"wax","version":"1.0.0","peerDependencies":{"glue":"~1.0.0"}}"#,
    );
    sandbox.run(&["dedupe", "--check"]).exits(0);
}

#[test]
fn an_alias_is_not_merged_with_its_namesake() {
    let lockfile = yarn_lock(&["glue@^2.0.0 2.0.0", "paste@^2.0.0 2.5.0", "tinsel@^1.0.0 1.0.0 glue@^2.0.0"]);
    let sandbox = Sandbox::new(&[
        ("package.json", r#"{"dependencies":{"glue":"npm:paste@^2.0.0","tinsel":"^1.0.0"}}"#),
        ("yarn.lock", &lockfile.replace("paste@^2.0.0:", "\"glue@npm:paste@^2.0.0\":")),
    ]);
    assert_eq!(sandbox.run(&["dedupe", "--check"]).ok(), "Nothing to merge among 3 packages\n");
}

#[test]
fn ranges_that_the_lockfile_lacks_come_from_the_installed_tree() {
    let entry = |key| format!("\n  {key}:\n    resolution: {{integrity: {HASH}}}\n");
    let lockfile = format!(
        "lockfileVersion: '9.0'\n\nimporters:\n\n  .:\n    dependencies:\n      glue:\n        specifier: ^1.1.0\n        \
         version: 1.1.0\n      tinsel:\n        specifier: ^1.0.0\n        version: 1.0.0\n\npackages:\n{}\nsnapshots:\n\n  \
         glue@1.0.0: {{}}\n\n  glue@1.1.0: {{}}\n\n  tinsel@1.0.0:\n    dependencies:\n      glue: 1.0.0\n",
        ["glue@1.0.0", "glue@1.1.0", "tinsel@1.0.0"].map(entry).concat(),
    );
    let manifest = r#"{"dependencies":{"glue":"^1.1.0","tinsel":"^1.0.0"}}"#;
    let sandbox = Sandbox::new(&[("package.json", manifest), ("pnpm-lock.yaml", &lockfile)]);
    let warning = sandbox.run(&["dedupe", "--check"]).exits(2).stderr;
    assert!(warning.contains("left alone") && warning.contains("`glue`"), "{warning}");
    let installed = r#"{"name":"tinsel","version":"1.0.0","dependencies":{"glue":"^1.0.0"}}"#;
    sandbox.write("node_modules/.pnpm/tinsel@1.0.0/node_modules/tinsel/package.json", installed);
    sandbox.run(&["dedupe"]).ok();
    assert_eq!(packages(&sandbox, "."), "glue@1.1.0 tinsel@1.0.0");
}
