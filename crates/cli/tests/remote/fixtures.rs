//! A small registry, lockfiles and OSV records.

use std::process::Command;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use serde_json::{Value, json};
use sha2::{Digest, Sha512};

use crate::server::{Reply, Request};
use crate::support::{Run, Sandbox};

/// Without `PATH` there is no npm to name a registry, so a test can reach only the servers that it names.
pub fn command(sandbox: &Sandbox, args: &[&str]) -> Command {
    let mut command = sandbox.command(args);
    command.env_remove("PATH").env("npm_config_fetch_retry_mintimeout", "1");
    command.env("LOCKWRIGHT_CACHE_DIR", sandbox.path(".cache"));
    command
}

pub fn run(sandbox: &Sandbox, args: &[&str]) -> Run {
    Run::of(&mut command(sandbox, args))
}

/// One field of each item of a list.
pub fn column<'v>(list: &'v Value, field: &str) -> Vec<&'v str> {
    list.as_array().unwrap().iter().map(|item| item[field].as_str().unwrap_or("null")).collect()
}

pub fn archive(name: &str, version: &str) -> String {
    format!("the archive of {name}@{version}")
}

pub fn integrity(name: &str, version: &str) -> String {
    format!("sha512-{}", BASE64_STANDARD.encode(Sha512::digest(archive(name, version))))
}

/// Has versions 1.0.0, 1.1.0 and 2.0.0 of every package but `missing`, below any path that ends in `/npm`.
pub fn registry(request: &Request) -> Reply {
    const VERSIONS: [(&str, &str); 3] = [
        ("1.0.0", "2020-01-01T00:00:00.000Z"),
        ("1.1.0", "2021-06-01T12:00:00.000Z"),
        ("2.0.0", "2022-01-01T00:00:00.000Z"),
    ];
    let path = request.path.rsplit("/npm").next().unwrap().replace("%2f", "/");
    let mut parts = path[1..].splitn(if path.starts_with("/@") { 3 } else { 2 }, '/');
    let name = parts.by_ref().take(if path.starts_with("/@") { 2 } else { 1 }).collect::<Vec<_>>().join("/");
    let file = |version: &str| format!("-/{}-{version}.tgz", name.rsplit('/').next().unwrap());
    let manifest = |version: &str| {
        let tarball = format!("http://{}/{name}/{}", request.header("host").unwrap(), file(version));
        let dist = json!({ "tarball": tarball, "integrity": integrity(&name, version) });
        json!({ "name": name, "version": version, "license": "MIT", "dependencies": { "glue": "^1.0.0" }, "dist": dist })
    };
    let versions = VERSIONS.map(|(version, _)| version);
    match parts.next() {
        _ if name == "missing" => Reply::status(404),
        None => {
            let all: Value = versions.into_iter().map(|version| (version, manifest(version))).collect();
            let times: Value = VERSIONS.into_iter().collect();
            Reply::ok(
                json!({ "versions": all, "time": times, "dist-tags": { "latest": "2.0.0" } }).to_string(),
            )
        }
        Some(version) if versions.contains(&version) => Reply::ok(manifest(version).to_string()),
        Some(rest) => match versions.into_iter().find(|version| file(version) == rest) {
            Some(version) => Reply::ok(archive(&name, version)),
            None => Reply::status(404),
        },
    }
}

/// An npm project. Entries of `packages` under `node_modules` that have no address get a registry's.
pub fn npm_project(mut packages: Value) -> Sandbox {
    for (path, entry) in packages.as_object_mut().unwrap() {
        let Some((_, folder)) = path.rsplit_once("node_modules/") else { continue };
        let name = entry["name"].as_str().unwrap_or(folder).to_owned();
        if let Some(version) = entry["version"].as_str().map(str::to_owned)
            && entry["resolved"].is_null()
            && entry["inBundle"].is_null()
        {
            entry["resolved"] = json!(format!("https://registry.example/{name}/-/{name}-{version}.tgz"));
            entry.as_object_mut().unwrap().entry("integrity").or_insert(json!(integrity(&name, &version)));
        }
    }
    let manifest = packages[""].to_string();
    let lockfile = json!({ "name": "app", "lockfileVersion": 3, "packages": packages });
    Sandbox::new(&[("package.json", &manifest), ("package-lock.json", &format!("{lockfile:#}"))])
}

/// `app` needs `tinsel`, which needs `glue@^1`; and for development `wax`.
pub fn small_project() -> Sandbox {
    npm_project(json!({
        "": { "name": "app", "dependencies": { "tinsel": "^1.0.0" }, "devDependencies": { "wax": "^1.0.0" } },
        "node_modules/glue": { "version": "1.0.0" },
        "node_modules/tinsel": { "version": "1.0.0", "dependencies": { "glue": "^1.0.0" } },
        "node_modules/wax": { "version": "1.0.0", "dev": true },
    }))
}

/// The same `tinsel` and `glue`, in a format that records no range between them.
pub const PNPM_LOCKFILE: &str = "lockfileVersion: '9.0'

importers:

  .:
    dependencies:
      tinsel:
        specifier: ^1.0.0
        version: 1.0.0

packages:

  glue@1.0.0: {resolution: {integrity: sha512-AA==}}

  tinsel@1.0.0: {resolution: {integrity: sha512-AA==}}

snapshots:

  glue@1.0.0: {}

  tinsel@1.0.0:
    dependencies:
      glue: 1.0.0
";

/// A record of high severity on all versions of `name`, or those below `fixed`.
pub fn record(id: &str, name: &str, fixed: Option<&str>) -> Value {
    let events: Value = [("introduced", Some("0")), ("fixed", fixed)]
        .into_iter()
        .filter_map(|(event, version)| Some(json!({ event: version? })))
        .collect();
    json!({
        "id": id,
        "modified": "2024-05-01T00:00:00Z",
        "summary": format!("A flaw in {name}"),
        "affected": [{ "package": { "ecosystem": "npm", "name": name }, "ranges": [{ "type": "SEMVER", "events": events }] }],
        "database_specific": { "severity": "HIGH" },
    })
}

/// `value` with these fields set.
pub fn with(mut value: Value, fields: Value) -> Value {
    value.as_object_mut().unwrap().extend(fields.as_object().unwrap().clone());
    value
}

/// Writes the records into the folder `db`, and audits against it.
pub fn audit(sandbox: &Sandbox, records: &[Value], args: &[&str]) -> Run {
    for (number, record) in records.iter().enumerate() {
        sandbox.write(&format!("db/{number}.json"), format!("{record:#}"));
    }
    run(sandbox, &[&["audit", "--db", "db"], args].concat())
}
