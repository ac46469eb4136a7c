//! Manifests and settings against the lockfile. `tests/drift` has the real managers confirm the levels.

use serde_json::json;

use crate::fixture::*;
use crate::support::Sandbox;

#[test]
fn a_healthy_project_is_quiet_however_its_manifest_is_saved() {
    for manager in MANAGERS {
        let sandbox = project(manager);
        assert_eq!(sandbox.run(&["check", "--strict"]).ok(), "No problems found.\n", "{manager}");
        let units = format!("\u{FEFF}{}", MANIFEST.replace('\n', "\r\n"))
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect::<Vec<_>>();
        sandbox.write("package.json", units);
        assert_eq!(findings(&sandbox), NONE, "{manager}");
    }
}

#[test]
fn what_the_lockfile_cannot_give_is_drift_for_every_manager() {
    for manager in MANAGERS {
        for (name, range) in [("paste", "^1.0.0"), ("tinsel", "^2.0.0"), ("tinsel", "npm:other@^1.0.0")] {
            let sandbox = project(manager);
            edit_manifest(&sandbox, |manifest| manifest["dependencies"][name] = json!(range));
            assert!(findings(&sandbox).contains(&format!("manifest-drift {name}")), "{manager} {range}");
        }
    }
}

#[test]
fn a_finding_names_the_line_of_the_manifest() {
    let sandbox = project("npm");
    replace(&sandbox, "package.json", "^3.0.0", "^4.0.0");
    let expected = "package.json:4: error[manifest-drift]: `wax` is asked for as `^4.0.0`, and the lockfile has `wax@3.0.0`\n";
    assert!(sandbox.run(&["check"]).exits(1).stdout.starts_with(expected));
}

#[test]
fn a_range_that_still_fits_is_judged_by_the_managers_rule() {
    for (manager, rule) in [
        ("npm", "stale-lockfile"),
        ("bun", "stale-lockfile"),
        ("pnpm", "manifest-drift"),
        ("berry", "manifest-drift"),
    ] {
        let sandbox = project(manager);
        replace(&sandbox, "package.json", "^1.0.0", "~1.0.0");
        assert_eq!(findings(&sandbox), [format!("{rule} tinsel")], "{manager}");
    }
}

#[test]
fn a_move_to_development_is_judged_by_the_managers_rule() {
    for (manager, expected) in [
        ("npm", &["stale-lockfile tinsel"][..]),
        ("pnpm", &["manifest-drift tinsel"]),
        ("berry", &[]),
        ("deno", &[]),
    ] {
        let sandbox = project(manager);
        edit_manifest(&sandbox, |it| {
            it["devDependencies"]["tinsel"] = remove(&mut it["dependencies"], "tinsel")
        });
        assert_eq!(findings(&sandbox), expected, "{manager}");
    }
}

#[test]
fn a_new_member_is_drift_for_every_manager() {
    for manager in MANAGERS {
        let sandbox = project(manager);
        edit_manifest(&sandbox, |manifest| manifest["workspaces"] = json!(["apps/*"]));
        sandbox.write("pnpm-workspace.yaml", "packages: [apps/*]\n");
        sandbox.write(
            "apps/web/package.json",
            r#"{ "name": "web", "version": "1.0.0", "dependencies": { "paste": "1" } }"#,
        );
        let printed = sandbox.run(&["check"]).exits(1).stdout;
        assert!(
            printed.starts_with("apps/web/package.json:1: error[manifest-drift]"),
            "{manager}: {printed}"
        );
    }
}

#[test]
fn members_need_lockfiles_of_their_own_however_yaml_says_so() {
    let sandbox = project("pnpm");
    sandbox.write("apps/web/package.json", r#"{ "name": "web", "dependencies": { "paste": "1" } }"#);
    let (own, shared) = ("has no lockfile", "is not in the lockfile");
    for (is_shared, fault) in [("false", own), ("False", own), ("FALSE", own), ("True", shared)] {
        sandbox.write(
            "pnpm-workspace.yaml",
            format!("packages: [apps/*]\nsharedWorkspaceLockfile: {is_shared}\n"),
        );
        let expected = format!("error[manifest-drift]: the workspace `apps/web` {fault}");
        assert_eq!(verdict(&sandbox, "pnpm"), [expected]);
    }
}

#[test]
fn another_commit_or_branch_is_drift() {
    let commit = "a".repeat(40);
    let at = |revision: &str| json!(format!("git+https://git.example/tinsel.git#{revision}"));
    for (locked, asked, expected) in [
        ("main", "main", &[][..]),
        ("main", "next", &["manifest-drift tinsel"]),
        (&commit, "bbbbbbb", &["manifest-drift tinsel"]),
    ] {
        let sandbox = npm_project(|packages| {
            packages[""]["dependencies"]["tinsel"] = at(locked);
            packages["node_modules/tinsel"]["resolved"] = at(&commit);
        });
        edit_manifest(&sandbox, |manifest| manifest["dependencies"]["tinsel"] = at(asked));
        assert_eq!(findings(&sandbox), expected, "{asked}");
    }
}

#[test]
fn only_an_override_explains_a_version_out_of_range() {
    for (overrides, expected) in [
        (json!({}), &["version-out-of-range glue"][..]),
        (json!({ "glue": "3.0.0" }), &[]),
        (json!({ "tinsel": { "glue": "$wax" } }), &[]),
        (json!({ "glue": "4.0.0" }), &["settings-drift glue"]),
    ] {
        let sandbox = npm_project(|packages| packages["node_modules/glue"] = entry("glue", "3.0.0"));
        edit_manifest(&sandbox, |manifest| manifest["overrides"] = overrides.clone());
        assert_eq!(findings(&sandbox), expected, "{overrides}");
    }
}

#[test]
fn an_override_that_is_not_applied_is_drift() {
    for (manager, field) in [
        ("npm", "overrides"),
        ("pnpm", "resolutions"),
        ("bun", "overrides"),
        ("deno", "overrides"),
        ("classic", "resolutions"),
        ("berry", "resolutions"),
    ] {
        let sandbox = project(manager);
        edit_manifest(&sandbox, |manifest| manifest[field] = json!({ "glue": "2.5.0" }));
        sandbox.run(&["check"]).exits(1);
    }
}

#[test]
fn pnpm_catalogs_and_patches_are_compared() {
    let sandbox = project("pnpm");
    // The MD5 of the empty patch, in base 32.
    let settings = "catalogs:\n  default:\n    wax: {specifier: ^3.0.0, version: 3.0.0}\n\
        patchedDependencies:\n  glue@2.0.0: {hash: 2qoyzwmpaczaj2mabgmoz6ccpy, path: a.patch}\nimporters:";
    replace(&sandbox, "pnpm-lock.yaml", "specifier: ^3.0.0", "specifier: 'catalog:'");
    replace(&sandbox, "pnpm-lock.yaml", "importers:", settings);
    replace(&sandbox, "package.json", "^3.0.0", "catalog:");
    let patched = "2.0.0(patch_hash=2qoyzwmpaczaj2mabgmoz6ccpy)";
    replace(&sandbox, "pnpm-lock.yaml", "glue@2.0.0: {}", &format!("glue@{patched}: {{}}"));
    replace(&sandbox, "pnpm-lock.yaml", "glue: 2.0.0", &format!("glue: {patched}"));
    edit_manifest(&sandbox, |it| it["pnpm"] = json!({ "patchedDependencies": { "glue@2.0.0": "a.patch" } }));
    sandbox.write("pnpm-workspace.yaml", "catalog:\n  wax: ^3.0.0\n  unused: '1'\n");
    sandbox.write("a.patch", "");
    assert_eq!(findings(&sandbox), NONE);
    replace(&sandbox, "pnpm-workspace.yaml", "^3.0.0", "~3.0.0");
    sandbox.write("a.patch", "edited");
    // Only pnpm 9 has hashes of this form, and it lets a catalog's range through while the version fits.
    assert_eq!(findings(&sandbox), ["settings-drift glue", "stale-lockfile wax"]);
}

#[test]
fn entries_that_are_missing_or_left_over() {
    assert_eq!(
        findings(&npm_project(|packages| drop(remove(packages, "node_modules/glue")))),
        ["unresolved-dependency tinsel"]
    );
    let cut_edge = npm_project(|packages| drop(remove(&mut packages["node_modules/tinsel"], "dependencies")));
    assert_eq!(findings(&cut_edge), ["orphan-entry glue"]);
    let platforms = npm_project(|packages| {
        packages["node_modules/wax"]["optionalDependencies"] = json!({ "wax-linux-x64": "3" })
    });
    assert_eq!(findings_with(&platforms, &["--manager", "npm@10"]), ["missing-platform wax"]);
    assert_eq!(findings(&platforms), ["manifest-drift wax", "missing-platform wax", "assumed-release -"]);
}

#[test]
fn peers_are_unmet_unless_optional_and_absent() {
    let sandbox = npm_project(|packages| {
        packages["node_modules/wax"]["peerDependencies"] =
            json!({ "glue": "^1", "absent": "*", "spare": "*" });
        packages["node_modules/wax"]["peerDependenciesMeta"] = json!({ "spare": { "optional": true } });
    });
    assert_eq!(findings(&sandbox)[..2], ["settings-drift wax"; 2]);
    sandbox.write(".npmrc", "legacy-peer-deps=true\n");
    assert_eq!(findings(&sandbox), ["unmet-peer wax"; 2]);
}

#[test]
fn lockfiles_of_two_managers_are_reported() {
    let sandbox = project("npm");
    sandbox.write("yarn.lock", lockfile("classic").1);
    assert_eq!(findings(&sandbox), ["several-lockfiles -"]);
}

#[test]
fn a_missing_or_broken_manifest_is_never_a_clean_result() {
    let sandbox = Sandbox::new(&[("package-lock.json", &npm(|_| {}))]);
    assert_eq!(findings(&sandbox), ["not-checked -"]);
    sandbox.write("package.json", "{\n  \"name\": oops\n}\n");
    assert!(sandbox.run(&["check"]).exits(2).stderr.contains("package.json:2"));
}

#[test]
fn what_npm_leaves_unmet_below_a_member_is_a_warning_unless_configured() {
    let member = json!({ "name": "web", "dependencies": { "foil": "1" } });
    let sandbox = npm_project(|packages| {
        packages[""]["workspaces"] = json!(["web"]);
        packages["web"] = member.clone();
        packages["node_modules/web"] = json!({ "link": true, "resolved": "web" });
        packages["node_modules/foil"] = entry("foil", "1.0.0");
        packages["node_modules/foil"]["dependencies"] = json!({ "glue": "1" });
    });
    edit_manifest(&sandbox, |manifest| manifest["workspaces"] = json!(["web"]));
    sandbox.write("web/package.json", member.to_string());
    assert!(sandbox.run(&["check"]).ok().contains("warning[version-out-of-range]"));
    sandbox.write("lockwright.toml", "check.levels.version-out-of-range = 'error'");
    sandbox.run(&["check"]).exits(1);
}

#[test]
fn a_pnpm_hook_excuses_only_what_it_could_have_done() {
    let sandbox = project("pnpm");
    let script = "exports.hooks = { readPackage: (pkg) => (delete pkg.dependencies['foil'], pkg) };";
    let checksum = "pnpmfileChecksum: sha256-Kgm9QJOQ6qhkGnNpjUQfU5Pwt7w6/9r2aIDO4Ncx+0M=\nimporters:";
    sandbox.write(".pnpmfile.cjs", script);
    replace(&sandbox, "pnpm-lock.yaml", "importers:", checksum);
    edit_manifest(&sandbox, |manifest| {
        manifest["dependencies"] = json!({ "foil": "1", "paste": "1" });
    });
    assert_eq!(findings(&sandbox), ["manifest-drift paste", "stale-lockfile tinsel", "stale-lockfile foil"]);
}

#[test]
fn yarn_classic_locks_a_resolution_that_nothing_needs() {
    let sandbox = project("classic");
    edit_manifest(&sandbox, |manifest| manifest["resolutions"] = json!({ "foil": "1.0.0" }));
    assert_eq!(findings(&sandbox), ["stale-lockfile foil"]);
    let foil = format!("\nfoil@1.0.0:\n  version \"1.0.0\"\n  integrity {}\n", hash('f'));
    sandbox.write("yarn.lock", sandbox.read("yarn.lock") + &foil);
    assert_eq!(findings(&sandbox), NONE);
}

#[test]
fn yarn_takes_no_entry_without_a_resolution() {
    let sandbox = project("berry");
    replace(&sandbox, "yarn.lock", "  resolution: \"glue@npm:2.0.0\"\n", "");
    assert_eq!(findings(&sandbox), ["manifest-drift glue"]);
}
