//! `lockwright licenses`, and its notices.

use std::io::{Cursor, Write};

use serde_json::json;

use crate::fixtures::{column, npm_project, run};
use crate::published::{Package, installed, project, serve};
use crate::server::{Reply, Server};
use crate::support::Sandbox;

fn packages() -> Vec<Package> {
    let apache =
        [("LICENSES/Apache-2.0.txt", "Apache terms"), ("NOTICE", "Made at Acme"), ("license.js", "code")];
    vec![
        Package::new("@acme/ui", json!({ "license": "apache-2.0" }), &apache),
        Package::new("bare", json!({}), &[("README.md", "# bare\n## License\nMIT")]),
        Package::new("glue", json!({ "license": "MIT" }), &[("LICENSE", "MIT terms\n\n  indented\n")]),
        Package::new(
            "own",
            json!({ "license": "SEE LICENSE IN docs/eula.txt" }),
            &[("docs/eula.txt", "Own terms")],
        ),
        Package::new(
            "wax",
            json!({ "license": "MIT" }),
            &[("license.md", "\r\nMIT terms \r\n\r\n  indented")],
        ),
    ]
}

const LIST: &str = "MIT (2)
  glue@1.0.0
  wax@1.0.0

Apache-2.0 (1)
  @acme/ui@1.0.0

SEE LICENSE IN docs/eula.txt (1, not an SPDX expression)
  own@1.0.0

Unknown (1)
  bare@1.0.0

5 packages, 3 licences, 1 unknown";

fn notices() -> String {
    let (thick, thin) = ("=".repeat(80), "-".repeat(80));
    format!(
        "Third-party notices of app

{LIST}, 4 texts, 1 package without a licence text

{thick}
@acme/ui@1.0.0 (Apache-2.0): LICENSES/Apache-2.0.txt
{thin}
Apache terms

{thick}
@acme/ui@1.0.0 (Apache-2.0): NOTICE
{thin}
Made at Acme

{thick}
glue@1.0.0 (MIT): LICENSE
wax@1.0.0 (MIT): license.md
{thin}
MIT terms

  indented

{thick}
own@1.0.0 (SEE LICENSE IN docs/eula.txt): docs/eula.txt
{thin}
Own terms

{thick}
Packages without a licence text
{thin}
bare@1.0.0 (unknown licence): it ships no licence file
"
    )
}

#[test]
fn an_installed_project_needs_no_registry() {
    let sandbox = installed(&packages());
    assert_eq!(run(&sandbox, &["licenses"]).ok(), format!("{LIST}\n"));
    assert_eq!(run(&sandbox, &["licenses", "--notices"]).ok(), notices());
    let production = run(&sandbox, &["licenses", "--notices", "--prod", "--json"]).json();
    assert_eq!(column(&production["texts"][2]["packages"], "name"), ["glue"]);
}

#[test]
fn archives_give_the_same_notices_and_are_cached() {
    let (sandbox, server) = (project(&packages()), serve(&packages()));
    assert_eq!(run(&sandbox, &["licenses", "--registry", &server.url]).ok(), format!("{LIST}\n"));
    assert!(!server.paths().iter().any(|path| path.ends_with(".tgz")));
    assert_eq!(run(&sandbox, &["licenses", "--notices", "--registry", &server.url]).ok(), notices());
    assert_eq!(
        run(&sandbox, &["licenses", "--notices", "--registry", &server.url, "--offline"]).ok(),
        notices()
    );
}

#[test]
fn yarns_zips_give_the_same_notices() {
    let sandbox = Sandbox::new(&[("package.json", r#"{"name":"app"}"#)]);
    let (mut lockfile, mut needs, mut places) = (String::new(), Vec::new(), Vec::new());
    for (number, Package { name, files, .. }) in packages().iter().enumerate() {
        let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
        for (path, text) in files {
            zip.start_file(format!("node_modules/{name}/{path}"), zip::write::SimpleFileOptions::default())
                .unwrap();
            zip.write_all(text.as_bytes()).unwrap();
        }
        sandbox.write(&format!("cache/{number}.zip"), zip.finish().unwrap().into_inner());
        let place = json!({ "packageLocation": format!("./cache/{number}.zip/node_modules/{name}/"), "packageDependencies": [] });
        places.push(json!([name, [["npm:1.0.0", place]]]));
        needs.push(json!([name, "npm:1.0.0"]));
        lockfile += &format!(
            "\n\"{name}@npm:1\":\n  version: 1.0.0\n  resolution: \"{name}@npm:1.0.0\"\n  linkType: hard\n"
        );
    }
    places.push(json!(["app", [["workspace:.", { "packageLocation": "./", "packageDependencies": needs }]]]));
    sandbox.write(".pnp.data.json", json!({ "packageRegistryData": places }).to_string());
    let root = "\"app@workspace:.\":\n  version: 0.0.0-use.local\n  resolution: \"app@workspace:.\"\n  linkType: soft\n";
    sandbox.write("yarn.lock", format!("__metadata:\n  version: 8\n\n{root}{lockfile}"));
    assert_eq!(run(&sandbox, &["licenses", "--notices"]).ok(), notices());
}

#[test]
fn an_archive_with_another_hash_or_a_failing_registry_gives_no_file() {
    let swapped = serve(&[Package::new("glue", json!({}), &[("LICENSE", "Other terms")])]);
    let failing = Server::start(|_| Reply::status(500));
    for (server, cause) in [(swapped, "does not have the hash"), (failing, "500")] {
        let sandbox = project(&packages()[2..3]);
        let failed =
            run(&sandbox, &["licenses", "--notices", "-o", "NOTICES", "--registry", &server.url]).exits(2);
        assert!(failed.stderr.contains(cause) && !sandbox.path("NOTICES").exists(), "{failed:?}");
    }
}

#[test]
fn what_cannot_be_had_is_listed_with_the_reason() {
    let vendored = Package::new("vendored", json!({ "license": "ISC" }), &[("COPYING", "ISC terms")]);
    let sandbox = npm_project(json!({
        "": { "name": "app" },
        "node_modules/cloned": { "version": "1.0.0", "resolved": "git+https://git.example/cloned.git#f00" },
        "node_modules/gone": { "version": "1.0.0", "license": "MIT" },
        "node_modules/vendored": { "version": "1.0.0", "resolved": "file:v.tgz", "integrity": vendored.integrity() },
    }));
    sandbox.write("v.tgz", vendored.archive());
    let server = serve(&[]);
    let notices = |flags: &[&str]| {
        run(&sandbox, &[&["licenses", "--notices", "--json", "--registry", &server.url], flags].concat())
    };
    let (online, unverifiable) =
        (notices(&[]).exits(0), "not installed, and it has no archive that can be verified");
    assert_eq!(online.json()["texts"][0]["packages"][0]["license"], "ISC");
    assert_eq!(
        column(&online.json()["withoutText"], "reason"),
        [unverifiable, "not installed, and the server does not have it"]
    );
    assert_eq!(
        online.stderr,
        format!("warning: the texts of `cloned@1.0.0` could not be read: {unverifiable}; nor could 1 more\n")
    );
    assert_eq!(
        notices(&["--offline"]).json()["withoutText"][1]["reason"],
        "not installed, and not in the cache"
    );

    sandbox.write("v.tgz", packages()[0].archive());
    assert!(notices(&[]).exits(2).stderr.contains("v.tgz: it does not have the hash"));
}

#[test]
fn what_a_package_says_stays_text() {
    let text = "```\n</pre><script>&\u{1b}[2J\u{9B}\u{202E}";
    let sandbox =
        installed(&[Package::new("glue", json!({ "license": "<b>*x*\n# y" }), &[("LICENSE", text)])]);
    let notices = |format| run(&sandbox, &["licenses", "--notices", "--format", format]).ok();
    let markdown = r"# Third-party notices of app

1 package, 1 licence, 1 text, 0 packages without a licence text.

## \<b\>\*x\*\\n\# y (1, not an SPDX expression)

- `glue@1.0.0`

## Text 1

- `glue@1.0.0 (<b>*x*\n# y): LICENSE`

````text
```
</pre><script>&\u{1b}[2J\u{9b}\u{202e}
````
";
    assert_eq!(notices("markdown"), markdown);
    let body = r"<h1>Third-party notices of app</h1>
<p>1 package, 1 licence, 1 text, 0 packages without a licence text.</p>
<h2>&lt;b&gt;*x*\n# y (1, not an SPDX expression)</h2>
<ul>
<li>glue@1.0.0</li>
</ul>
<h2>Text 1</h2>
<ul>
<li>glue@1.0.0 (&lt;b&gt;*x*\n# y): LICENSE</li>
</ul>
<pre>```
&lt;/pre&gt;&lt;script&gt;&amp;\u{1b}[2J\u{9b}\u{202e}</pre>
</html>
";
    assert_eq!(notices("html").split_once("</style>\n").unwrap().1, body);
    for format in ["text", "json"] {
        assert!(
            notices(format).bytes().all(|byte| byte == b'\n' || (b' '..=b'~').contains(&byte)),
            "{format}"
        );
    }
}

#[cfg(unix)]
#[test]
fn a_link_is_no_licence_file() {
    let sandbox = installed(&packages()[1..2]);
    sandbox.write("private.txt", "not for the notices");
    std::os::unix::fs::symlink(sandbox.path("private.txt"), sandbox.path("node_modules/bare/LICENSE"))
        .unwrap();
    assert_eq!(run(&sandbox, &["licenses", "--notices", "--json"]).json()["texts"], json!([]));
}
