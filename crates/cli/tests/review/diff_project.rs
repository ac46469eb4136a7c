//! What `diff` finds in the files around a lockfile.

use crate::fixture::*;
use crate::support::Sandbox;

/// The same project in `old` and in `new`.
fn twins(manager: &str) -> Sandbox {
    let ((name, text), sandbox) = (lockfile(manager), Sandbox::new(&[]));
    for side in ["old", "new"] {
        sandbox.write(&format!("{side}/{name}"), &text);
        sandbox.write(&format!("{side}/package.json"), MANIFEST);
    }
    sandbox
}

fn with_fields(fields: &str) -> String {
    MANIFEST.replacen('{', &format!("{{ {fields},"), 1)
}

/// The lines of the alerts, after a check that they fail the gate.
#[track_caller]
fn alerts(sandbox: &Sandbox) -> String {
    let run = sandbox.run(&["diff", "old", "new", "--fail-on", "alerts"]);
    let lines: Vec<&str> = run.stdout.lines().filter_map(|line| line.strip_prefix("  ! ")).collect();
    let lines = lines.join("\n");
    run.exits(i32::from(!lines.is_empty()));
    lines
}

#[test]
fn a_registry_is_seen_wherever_its_manager_names_it() {
    for (manager, file, text) in [
        ("npm", ".npmrc", "registry=https://me:hunter2@other.example/\n"),
        ("pnpm", ".npmrc", "registry=https://other.example\n"),
        ("berry", ".yarnrc.yml", "npmRegistryServer: https://other.example\n"),
        ("bun", "bunfig.toml", "[install]\nregistry = \"https://other.example\"\n"),
    ] {
        let sandbox = twins(manager);
        sandbox.write(&format!("new/{file}"), text);
        assert_eq!(alerts(&sandbox), "other registry: registry (https://other.example)", "{manager}");
    }
}

#[test]
fn settings_in_the_manifest_are_seen() {
    for (manager, old, new, expected) in [
        ("npm", r#""x": 1"#, r#""overrides": { "glue": "2.0.0" }"#, "other override: glue (2.0.0)"),
        (
            "classic",
            r#""resolutions": { "glue": "^2.0.0" }"#,
            r#""x": 1"#,
            "other override: glue (^2.0.0 → none)",
        ),
        (
            "bun",
            r#""trustedDependencies": []"#,
            r#""trustedDependencies": ["glue"]"#,
            "may now run install scripts: glue",
        ),
        ("bun", r#""trustedDependencies": ["glue"]"#, r#""trustedDependencies": []"#, ""),
        (
            "npm",
            r#""packageManager": "npm@11.0.0""#,
            r#""packageManager": "npm@11.1.0""#,
            "other package manager: packageManager (npm@11.0.0 → npm@11.1.0)",
        ),
        ("npm", r#""scripts": { "test": "a" }"#, r#""scripts": { "test": "b" }"#, ""),
        (
            "pnpm",
            r#""x": 1"#,
            r#""scripts": { "prepare": "make" }"#,
            "new install script: prepare of app (.) (make)",
        ),
    ] {
        let sandbox = twins(manager);
        sandbox.write("old/package.json", with_fields(old));
        sandbox.write("new/package.json", with_fields(new));
        assert_eq!(alerts(&sandbox), expected, "{new}");
    }
}

#[test]
fn an_edited_pnpmfile_is_seen_and_its_line_endings_are_not() {
    let sandbox = twins("pnpm");
    sandbox.write("old/.pnpmfile.cjs", "a\n");
    sandbox.write("new/.pnpmfile.cjs", "a\r\n");
    assert_eq!(alerts(&sandbox), "");
    sandbox.write("new/.pnpmfile.cjs", "b\n");
    assert_eq!(
        alerts(&sandbox),
        "other code for the manager to run: .pnpmfile.cjs (sha256 87428fc522803d31 → sha256 0263829989b6fd95)"
    );
}

/// The SHA-256 of `a` and of `b`, each on a line.
const PATCH_A: &str = "87428fc522803d31065e7bce3cf03fe475096631e5e07bbd7a0fde60c4cf25c7";
const PATCH_B: &str = "0263829989b6fd954f72baaf2fc64bc2e2f01d692d4de72986ea808f6e99813f";

#[test]
fn a_patch_counts_by_its_contents_in_every_form_of_record() {
    let sandbox = twins("pnpm");
    let patch = |side: &str, hash: &str, names_file: bool, contents: &str| {
        let record = if names_file { format!("{{hash: {hash}, path: glue.patch}}") } else { hash.to_owned() };
        let text = (lockfile("pnpm").1)
            .replace("importers:", &format!("patchedDependencies:\n  glue@2.0.0: {record}\n\nimporters:"))
            .replace("glue@2.0.0: {}", &format!("glue@2.0.0(patch_hash={hash}): {{}}"))
            .replace("glue: 2.0.0", &format!("glue: 2.0.0(patch_hash={hash})"));
        sandbox.write(&format!("{side}/pnpm-lock.yaml"), text);
        sandbox.write(
            &format!("{side}/pnpm-workspace.yaml"),
            "patchedDependencies:\n  glue@2.0.0: glue.patch\n",
        );
        sandbox.write(&format!("{side}/glue.patch"), contents);
    };
    patch("old", "p4apk43lmos4d2bqeryylfhtti", true, "a\n");
    for names_file in [true, false] {
        patch("new", PATCH_A, names_file, "a\n");
        assert_eq!(sandbox.run(&["diff", "old", "new"]).ok(), "No package changed.\n");
        patch("new", PATCH_B, names_file, "b\n");
        assert_eq!(alerts(&sandbox), format!("other patch: glue@2.0.0 ({PATCH_A} → {PATCH_B})"));
    }
    patch("new", PATCH_A, false, "b\n");
    assert_eq!(alerts(&sandbox), format!("other patch: glue ({PATCH_A} → {PATCH_B})"));
}

#[test]
fn a_second_lockfile_hides_no_change_to_the_first() {
    let sandbox = twins("npm");
    for side in ["old", "new"] {
        sandbox.write(&format!("{side}/yarn.lock"), lockfile("classic").1);
        sandbox.write(&format!("{side}/package.json"), with_fields(r#""packageManager": "yarn@1.22.22""#));
    }
    assert_eq!(alerts(&sandbox), "");
    sandbox
        .write("new/package-lock.json", npm(|packages| packages["node_modules/glue"]["bin"] = "x.js".into()));
    assert_eq!(alerts(&sandbox), "same version, other commands: glue@2.0.0 (glue=x.js) in package-lock.json");
    sandbox.write("new/package-lock.json", "{");
    assert!(alerts(&sandbox).starts_with("other lockfiles: package-lock.json (new/package-lock.json:1: "));
}
