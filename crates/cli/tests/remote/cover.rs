//! `lockwright cover`

use serde_json::json;

use crate::fixtures::{column, integrity, npm_project, registry, run, small_project};
use crate::server::{Reply, Server};
use crate::support::{Run, Sandbox};

fn cover_list(server: &Server, list: impl AsRef<[u8]>, args: &[&str]) -> Run {
    let sandbox = Sandbox::new(&[]);
    sandbox.write("list", list);
    run(&sandbox, &[&["cover", "--packages", "list", "--registry", &server.url], args].concat())
}

#[test]
fn every_kind_of_package_gets_its_status() {
    let (server, lockfile_host) = (Server::start(registry), Server::start(registry));
    let sandbox = npm_project(json!({
        "": { "name": "app" },
        "node_modules/old-glue": { "name": "glue", "version": "1.0.0" },
        "node_modules/glue": { "version": "1.0.0", "integrity": "sha512-AA==" },
        "node_modules/glue/node_modules/inner": { "version": "9.0.0", "inBundle": true },
        "node_modules/missing": { "version": "1.0.0" },
        "node_modules/tinsel": { "version": "1.0.0", "resolved": "git+https://git.example/tinsel.git#f00" },
        "node_modules/wax": { "version": "1.5.0" },
        "node_modules/yarn": { "version": "1.0.0", "resolved": format!("{}yarn/-/yarn-1.0.0.tgz", lockfile_host.url) },
    }));
    let text = run(&sandbox, &["cover", "--registry", &server.url, "--download"]).exits(1).stdout;
    let expected = format!(
        "mismatch  glue@1.0.0     wanted sha512-AA==, and the registry has {}
absent    missing@1.0.0  the registry has no such package
absent    wax@1.5.0      the registry has no such version
skipped   inner@9.0.0    it comes inside another package
skipped   tinsel@1.0.0   its source is git

7 packages: 1 mismatch, 2 absent, 1 unverified, 1 present, 2 skipped
asked {}
",
        integrity("glue", "1.0.0"),
        server.url,
    );
    assert_eq!(text, expected);
    assert!(lockfile_host.requests().is_empty());
}

#[test]
fn a_selection_and_its_list_ask_the_same() {
    let (server, sandbox) = (Server::start(registry), small_project());
    let direct = run(&sandbox, &["cover", "--prod", "--json", "--registry", &server.url]).exits(0).json();
    assert_eq!(column(&direct["packages"], "name"), ["glue", "tinsel"]);
    assert_eq!(direct["summary"], json!({ "present": 2 }));
    let list = run(&sandbox, &["list", "--prod", "--json"]).ok();
    assert_eq!(cover_list(&server, list, &["--json"]).json(), direct);
}

#[test]
fn an_earlier_answer_is_not_reused() {
    let server =
        Server::start(|request| if request.number < 3 { registry(request) } else { Reply::status(404) });
    let sandbox = small_project();
    run(&sandbox, &["cover", "--registry", &server.url]).exits(0);
    run(&sandbox, &["cover", "--registry", &server.url]).exits(1);
    let asked = server.requests().len();
    assert!(
        run(&sandbox, &["cover", "--registry", &server.url, "--offline"]).exits(2).stderr.contains("offline")
    );
    assert_eq!(server.requests().len(), asked);
}

#[test]
fn lists_are_read_as_people_save_them() {
    let server = Server::start(registry);
    let list = format!(
        "# comment\r\n\r\nglue@1.0.0\t{}\r\npkg:npm/%40acme/ui@2.0.0\r\nglue@1.0.0\r\n",
        integrity("glue", "1.0.0")
    );
    let utf16: Vec<u8> = format!("\u{FEFF}{list}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let packages = &cover_list(&server, utf16, &["--json"]).exits(0).json()["packages"];
    assert_eq!(column(packages, "name"), ["@acme/ui", "glue"]);
    assert_eq!(column(packages, "status"), ["unverified", "present"]);

    for (list, message) in [
        ("glue@1.0.0\nwax@^1.0.0", "list:2: expected `NAME@VERSION`"),
        ("glue@1.0.0 f00", "list:1: expected a hash"),
        ("[{\"name\": \"glue\"}]", "item 1 has no `name` and exact `version`"),
        ("# nothing", "list: the list has no packages"),
    ] {
        assert!(cover_list(&server, list, &[]).exits(2).stderr.contains(message), "{list}");
    }
}

#[test]
fn before_includes_the_moment_itself() {
    let server = Server::start(registry);
    for (date, statuses) in [
        ("2021-06-01", ["unverified", "too-new", "too-new"]),
        ("2021-06-01T14:00:00+02:00", ["unverified", "unverified", "too-new"]),
    ] {
        let run = cover_list(&server, "glue@1.0.0\nglue@1.1.0\nglue@2.0.0", &["--before", date, "--json"]);
        assert_eq!(column(&run.exits(1).json()["packages"], "status"), statuses);
    }
    assert_eq!(server.paths(), ["/glue"; 2]);

    let timeless = Server::start(|_| Reply::ok(r#"{"versions":{"1.0.0":{"version":"1.0.0"}}}"#));
    let run = cover_list(&timeless, "glue@1.0.0", &["--before", "2030-01-01"]).exits(2);
    assert!(run.stdout.contains("the registry gives no time of publication"));
}

#[test]
fn download_finds_what_metadata_hides() {
    let server = Server::start(|request| match request.path.as_str() {
        "/glue/-/glue-1.0.0.tgz" => Reply::ok("tampered"),
        "/wax/-/wax-1.0.0.tgz" => Reply::status(404),
        _ => registry(request),
    });
    let list =
        ["glue", "tinsel", "wax"].map(|name| format!("{name}@1.0.0 {}\n", integrity(name, "1.0.0"))).concat();
    cover_list(&server, &list, &[]).exits(0);
    let run = cover_list(&server, &list, &["--download", "--json"]).exits(1);
    assert_eq!(column(&run.json()["packages"], "status"), ["mismatch", "present", "absent"]);
}

#[test]
fn odd_names_stay_text() {
    let server = Server::start(|_| Reply::status(404));
    let list = json!([
        { "name": "=cmd|x", "version": "1.0.0" },
        { "name": "\u{1b}[2J?a#b", "version": "1.0.0" },
        { "name": "../../admin", "version": "1.0.0" },
    ]);
    assert!(
        cover_list(&server, list.to_string(), &["--format", "csv"])
            .stdout
            .contains("\n'=cmd|x,1.0.0,absent,")
    );
    assert!(!cover_list(&server, list.to_string(), &[]).exits(2).stdout.contains('\x1b'));
    assert!(server.paths().iter().all(|path| !path.contains("admin") && !path.contains(['?', '#'])));
}
