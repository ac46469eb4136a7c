//! What a conversion does so that the project still runs and publishes as it did.

use serde_json::{Value, json};

use crate::fixtures::HASH;
use crate::support::{Run, Sandbox};

fn convert(sandbox: &Sandbox, args: &[&str]) -> Run {
    sandbox.run(&[&["convert", "--offline", "--registry", "https://r.example/", "--to"], args].concat())
}

fn manifest(sandbox: &Sandbox, folder: &str) -> Value {
    serde_json::from_str(&sandbox.read(&format!("{folder}/package.json"))).unwrap()
}

/// An npm project from its lockfile's entries. Those outside `node_modules` are the manifests.
fn npm_project(mut packages: Value) -> Sandbox {
    let sandbox = Sandbox::new(&[]);
    for (path, entry) in packages.as_object_mut().unwrap() {
        match (path.rsplit_once("node_modules/"), entry["version"].as_str()) {
            (None, _) => sandbox.write(&format!("./{path}/package.json"), format!("{entry:#}\n")),
            (Some((_, name)), Some(version)) => {
                let file = name.rsplit('/').next().unwrap();
                entry["resolved"] = json!(format!("https://r.example/{name}/-/{file}-{version}.tgz"));
                entry["integrity"] = json!(HASH);
            }
            _ => {}
        }
    }
    sandbox.write("package-lock.json", json!({ "lockfileVersion": 3, "packages": packages }).to_string());
    sandbox
}

/// `web` imports what `tinsel`, `tester` and the root bring, and its sibling `ui`.
fn hoisting_project() -> Sandbox {
    let sandbox = npm_project(json!({
        "": { "name": "shop", "workspaces": ["ui", "web"], "devDependencies": { "tester": "^1.0.0" } },
        "ui": { "name": "ui", "version": "1.0.0" },
        "web": { "name": "web", "dependencies": { "tinsel": "^1.0.0" } },
        "node_modules/ui": { "resolved": "ui", "link": true },
        "node_modules/web": { "resolved": "web", "link": true },
        "node_modules/@types/glue": { "version": "1.0.5" },
        "node_modules/glue": { "version": "1.0.0" },
        "node_modules/spy": { "version": "1.0.0" },
        "node_modules/tinsel": { "version": "1.0.0", "dependencies": { "glue": "^1.0.0" } },
        "node_modules/tester": { "version": "1.0.0", "dependencies": { "@types/glue": "*", "glue": "^2.0.0", "spy": "*" } },
        "node_modules/tester/node_modules/glue": { "version": "2.0.0" },
    }));
    sandbox.write(
        "web/index.ts",
        "import 'tinsel';\nimport 'glue/fast';\nimport 'ui';\nimport 'never-locked';\n",
    );
    sandbox.write("web/index.test.js", "require('tester');\nrequire('spy');\n");
    sandbox
}

const IMPORTS: &str = "  @types/glue@1.0.5 in the devDependencies of `web`, for web/index.ts:2
  glue@1.0.0 in the dependencies of `web`, for web/index.ts:2
  spy@1.0.0 in the devDependencies of `web`, for web/index.test.js:2
  ui@1.0.0 in the dependencies of `web`, for web/index.ts:3
";

#[test]
fn imports_that_only_hoisting_supplied_are_listed_for_an_isolating_manager() {
    let sandbox = hoisting_project();
    assert_eq!(
        convert(&sandbox, &["pnpm", "--dry-run"]).ok(),
        format!(
            "Would convert 6 packages from npm to pnpm@12.30.1
  remove  package-lock.json
  update  package.json
  create  pnpm-lock.yaml
  create  pnpm-workspace.yaml
Only hoisting supplied 4 imports, which pnpm may not find; `--declare-imports` declares them:
{IMPORTS}"
        )
    );
    assert!(convert(&sandbox, &["deno", "--dry-run"]).ok().ends_with(IMPORTS));
    for hoisting in ["bun", "yarn-classic"] {
        assert!(!convert(&sandbox, &[hoisting, "--dry-run"]).ok().contains("hoisting"), "{hoisting}");
    }
    sandbox.write("pnpm-workspace.yaml", "nodeLinker: hoisted\n");
    assert!(!convert(&sandbox, &["pnpm", "--dry-run"]).ok().contains("hoisting"));
}

#[test]
fn imports_are_declared_at_the_versions_that_hoisting_supplied() {
    for (target, sibling) in [("pnpm", "workspace:*"), ("deno", "workspace:*"), ("yarn-classic", "*")] {
        let sandbox = hoisting_project();
        let summary = convert(&sandbox, &[target, "--declare-imports"]).ok();
        assert!(
            summary.contains(&format!("Declared 4 imports that only hoisting supplied:\n{IMPORTS}")),
            "{summary}"
        );
        let web = manifest(&sandbox, "web");
        assert_eq!(web["dependencies"], json!({ "glue": "1.0.0", "tinsel": "^1.0.0", "ui": sibling }));
        assert_eq!(web["devDependencies"], json!({ "@types/glue": "1.0.5", "spy": "1.0.0" }));
        let report = sandbox.run(&["check", "--json"]).exits(0).stdout;
        assert_eq!(report.matches("is imported, and").count(), 1, "{report}");
    }
}

#[test]
fn what_belongs_to_the_old_manager_is_listed() {
    let scripts = json!({ "all": "npm-run-all a b", "ci": "CI=1 yarn test", "sum": "sha1sum yarn.lock" });
    let sandbox = Sandbox::new(&[
        ("package.json", &json!({ "name": "app", "scripts": scripts }).to_string()),
        ("yarn.lock", "# yarn lockfile v1\n"),
        (".yarnrc", "save-prefix \"\"\n"),
        (".yarn/releases/yarn.js", ""),
        (
            ".github/workflows/ci.yml",
            "# yarn is quick\ncache: yarn\nrun: node x\nrun: yarn --frozen-lockfile\n",
        ),
        (".github/workflows/other.yml", "run: npx yarn-deduplicate\n"),
        ("app.Dockerfile", "COPY package.json yarn.lock ./\n"),
    ]);
    assert_eq!(
        convert(&sandbox, &["npm"]).ok(),
        "Converted 0 packages from yarn-classic to npm@12.2.3
  create  package-lock.json
  remove  yarn.lock
Left for you to change, since they belong to yarn-classic:
  scripts   package.json: ci, sum
  workflow  .github/workflows/ci.yml:2,4
  workflow  app.Dockerfile:1
  file      .yarnrc
  file      .yarn/releases
Next: remove node_modules, and run `npm ci`
"
    );
}

#[test]
fn dropped_packages_are_listed_and_the_managers_binaries_share_a_line() {
    let resolution = format!("resolution: {{integrity: {HASH}}}");
    let lockfile = format!(
        "---
lockfileVersion: '9.0'
importers:
  .:
    configDependencies: {{}}
    packageManagerDependencies:
      pnpm: {{specifier: 12.0.0, version: 12.0.0}}
packages:
  '@pnpm/exe.linux-x64@12.0.0': {{{resolution}}}
  '@pnpm/exe.win32-x64@12.0.0': {{{resolution}}}
  pnpm@12.0.0: {{{resolution}}}
snapshots:
  '@pnpm/exe.linux-x64@12.0.0': {{optional: true}}
  '@pnpm/exe.win32-x64@12.0.0': {{optional: true}}
  pnpm@12.0.0:
    optionalDependencies: {{'@pnpm/exe.linux-x64': 12.0.0, '@pnpm/exe.win32-x64': 12.0.0}}
---
lockfileVersion: '9.0'
importers:
  .: {{}}
packages:
  stray@1.0.0: {{{resolution}}}
snapshots:
  stray@1.0.0: {{}}
"
    );
    let sandbox = Sandbox::new(&[("package.json", r#"{"name":"app"}"#), ("pnpm-lock.yaml", &lockfile)]);
    assert_eq!(
        convert(&sandbox, &["npm", "--dry-run"]).ok(),
        "Would convert 0 packages from pnpm to npm@12.2.3
  create  package-lock.json
  remove  pnpm-lock.yaml
  dropped stray@1.0.0
  dropped pnpm@12.0.0 itself, in 3 packages
"
    );
}

/// A pnpm project whose `app` has these ranges of its siblings, and links them at `folder` within each.
fn siblings(app: &Value, sibling: &Value, folder: &str) -> Sandbox {
    let sandbox = Sandbox::new(&[
        ("package.json", r#"{"name":"root","private":true}"#),
        ("pnpm-workspace.yaml", "packages:\n  - p/*\n"),
        ("p/app/package.json", &app.to_string()),
    ]);
    let (mut lockfile, mut others) = (
        "lockfileVersion: '9.0'\nimporters:\n  .: {}\n  p/app:\n    dependencies:\n".to_owned(),
        String::new(),
    );
    for (name, range) in app["dependencies"].as_object().unwrap() {
        let mut manifest = sibling.clone();
        manifest["name"] = json!(name);
        sandbox.write(&format!("p/{name}/package.json"), manifest.to_string());
        lockfile +=
            &format!("      {name}:\n        specifier: {range}\n        version: link:../{name}{folder}\n");
        let directory = sibling["publishConfig"]["directory"].as_str();
        others += &format!(
            "  p/{name}: {{{}}}\n",
            directory.map_or(String::new(), |it| format!("publishDirectory: {it}"))
        );
    }
    sandbox.write("pnpm-lock.yaml", lockfile + &others);
    sandbox
}

#[test]
fn a_published_package_gets_the_ranges_that_it_was_packed_with() {
    let ranges = json!({ "a": "workspace:*", "b": "workspace:^", "c": "workspace:~", "d": "workspace:^1.0.0", "e": "workspace:../e" });
    for target in ["npm", "yarn-classic"] {
        for (private, exact) in [(false, "1.2.3"), (true, "*")] {
            let app =
                json!({ "name": "app", "version": "1.0.0", "private": private, "dependencies": ranges });
            let sandbox = siblings(&app, &json!({ "version": "1.2.3" }), "");
            convert(&sandbox, &[target]).exits(0);
            assert_eq!(
                manifest(&sandbox, "p/app")["dependencies"],
                json!({ "a": exact, "b": "^1.2.3", "c": "~1.2.3", "d": "^1.0.0", "e": exact })
            );
        }
    }
}

#[test]
fn a_publish_directory_is_kept_by_pnpm_and_a_named_loss_elsewhere() {
    let app = json!({ "name": "app", "dependencies": { "ui": "workspace:*" } });
    let sandbox =
        siblings(&app, &json!({ "version": "1.0.0", "publishConfig": { "directory": "dist" } }), "/dist");
    convert(&sandbox, &["pnpm@9"]).exits(0);
    assert!(
        sandbox.read("pnpm-lock.yaml").contains("specifier: workspace:*\n        version: link:../ui/dist\n")
    );

    let lost = "warning: lost: bun@1.5.0 ignores `publishConfig.directory` in `p/ui/package.json`, so its \
                dependents get `p/ui` in place of `p/ui/dist`";
    assert!(convert(&sandbox, &["bun"]).exits(2).stderr.lines().any(|line| line == lost));
    convert(&sandbox, &["bun", "--allow-loss"]).exits(0);
    assert_eq!(manifest(&sandbox, "p/app"), app);

    // Bun linked the workspace itself, and so must pnpm now.
    convert(&sandbox, &["pnpm@9"]).exits(0);
    assert_eq!(
        manifest(&sandbox, "p/ui")["publishConfig"],
        json!({ "directory": "dist", "linkDirectory": false })
    );
    assert!(sandbox.read("pnpm-lock.yaml").contains("version: link:../ui\n"));
}

#[test]
fn a_workspaces_peer_that_is_locked_outside_its_range_gets_an_override() {
    let sandbox = npm_project(json!({
        "": { "name": "shop", "workspaces": ["ui"], "dependencies": { "core": "^2.0.0" } },
        "ui": { "name": "ui", "version": "1.0.0", "peerDependencies": { "core": "^1.0.0" } },
        "node_modules/ui": { "resolved": "ui", "link": true },
        "node_modules/core": { "version": "2.0.0" },
    }));
    convert(&sandbox, &["pnpm"]).exits(0);
    assert_eq!(sandbox.read("pnpm-workspace.yaml"), "packages:\n  - ui\noverrides:\n  ui>core: 2.0.0\n");
    let importer =
        "  ui:\n    dependencies:\n      core:\n        specifier: 2.0.0\n        version: 2.0.0\n";
    assert!(sandbox.read("pnpm-lock.yaml").contains(importer));
}

#[test]
fn a_lone_command_is_named_after_its_package() {
    let manifest = json!({ "name": "app", "dependencies": { "@acme/glue": "1.0.0" } });
    let lockfile = json!({
        "lockfileVersion": 1,
        "workspaces": { "": manifest },
        "packages": { "@acme/glue": ["@acme/glue@1.0.0", "", { "bin": "./cli.js" }, HASH] },
    });
    let sandbox =
        Sandbox::new(&[("package.json", &manifest.to_string()), ("bun.lock", &lockfile.to_string())]);
    convert(&sandbox, &["npm"]).exits(0);
    let written: Value = serde_json::from_str(&sandbox.read("package-lock.json")).unwrap();
    assert_eq!(written["packages"]["node_modules/@acme/glue"]["bin"], json!({ "glue": "cli.js" }));
}

#[test]
fn keys_that_grow_exponentially_are_refused() {
    let mut packages = json!({ "": { "name": "app" } });
    for at in 0..40_usize {
        let peers: Value = (at.saturating_sub(3)..at).map(|peer| (format!("p{peer}"), "*")).collect();
        packages[""]["dependencies"][format!("p{at}")] = json!("1.0.0");
        packages[format!("node_modules/p{at}")] = json!({ "version": "1.0.0", "peerDependencies": peers });
    }
    let sandbox = npm_project(packages);
    let error = convert(&sandbox, &["deno"]).exits(2).stderr;
    assert!(
        error.contains("the peer dependencies call for more than the limit of 8470528 bytes of keys"),
        "{error}"
    );
    // pnpm hashes a long key.
    convert(&sandbox, &["pnpm"]).exits(0);
}
