//! vlt's `vlt-lock.json`.

use lockwright_lockfile::{Manager, Source};

use super::*;

pub const LOCK: &str = r##"{
  "lockfileVersion": 1,
  "options": {
    "modifiers": { ":root > #tinsel > #glue": "2.0.0" },
    "registries": { "corp": "https://me:pw@corp.example/npm/" }
  },
  "nodes": {
    "~corp~@acme+my__ui@1.0.0": [0,"@acme/my_ui","sha512-AA=="],
    "~npm~glue@1.0.0": [0,"glue","sha512-BB=="],
    "~npm~glue@2.0.0~_croot_s_g_s#tinsel_s_g_s#glue": [0,"glue","sha512-CC=="],
    "~npm~hook@1.0.0~peer.1": [0,"hook","sha512-DD=="],
    "~npm~hook@1.0.0~peer.2": [0,"hook","sha512-DD=="],
    "~npm~native@1.0.0": [1,"native","sha512-EE==",null,null,null,null,{"os": ["darwin"], "cpu": "arm64"}],
    "~npm~tinsel@1.0.0": [2,"tinsel","sha512-FF==",null,null,null,null,null,{"tinsel": "cli.js"}],
    "file~vendor+dir": [0,"dir",null,"vendor/dir"],
    "file~vendor+box.tgz": [0,"box",null,"vendor/box.tgz"],
    "git~github_cacme+forked~v1": [0,"forked","sha512-GG=="],
    "remote~https_c++files.example+far.tgz": [0,"far","sha512-HH=="]
  },
  "edges": {
    "file~_d tinsel": "dev catalog: ~npm~tinsel@1.0.0",
    "file~_d native": "optional ^1 ~npm~native@1.0.0",
    "file~_d ui": "prod corp:@acme/my_ui@^1 ~corp~@acme+my__ui@1.0.0",
    "file~_d dir": "prod file:vendor/dir file~vendor+dir",
    "file~_d box": "prod file:vendor/box.tgz file~vendor+box.tgz",
    "file~_d forked": "prod github:acme/forked#v1 git~github_cacme+forked~v1",
    "file~_d far": "prod https://files.example/far.tgz remote~https_c++files.example+far.tgz",
    "workspace~apps+web hook": "prod ^1 ~npm~hook@1.0.0~peer.1",
    "workspace~apps+web lib": "prod workspace:* workspace~libs+lib",
    "workspace~libs+lib hook": "prod >=1 <2 ~npm~hook@1.0.0~peer.2",
    "~npm~hook@1.0.0~peer.1 glue": "peer * ~npm~glue@1.0.0",
    "~npm~hook@1.0.0~peer.1 wax": "peerOptional * MISSING",
    "~npm~hook@1.0.0~peer.2 glue": "peer * ~npm~glue@1.0.0",
    "~npm~tinsel@1.0.0 glue": "prod 2.0.0 ~npm~glue@2.0.0~_croot_s_g_s#tinsel_s_g_s#glue"
  }
}
"##;

pub const MANIFESTS: [(&str, &str); 6] = [
    ("vlt.json", r#"{"workspaces": {"apps": "apps/**", "libs": ["libs/*"]}}"#),
    ("package.json", r#"{"name": "root"}"#),
    ("apps/web/package.json", r#"{"name": "web", "version": "3.0.0"}"#),
    ("apps/web/fixture/package.json", r#"{"name": "inside-a-member"}"#),
    ("libs/lib/package.json", r#"{"name": "lib"}"#),
    ("libs/idle/package.json", r#"{"name": "idle"}"#),
];

fn project(lock: &str) -> Graph {
    load(&[&[("vlt-lock.json", lock)], &MANIFESTS[..]].concat())
}

#[test]
fn edges_lead_to_ids() {
    let graph = project(LOCK);
    assert_eq!(
        edges(&graph),
        [
            ". > @acme/my_ui@1.0.0 as ui",
            ". > box@?",
            ". > far@?",
            ". > forked@?",
            ". > native@1.0.0 optional",
            ". > tinsel@1.0.0 development",
            ". > vendor/dir",
            "apps/web > hook@1.0.0",
            "apps/web > libs/lib",
            "hook@1.0.0 > glue@1.0.0 peer",
            "hook@1.0.0 > glue@1.0.0 peer",
            "libs/lib > hook@1.0.0",
            "tinsel@1.0.0 > glue@2.0.0",
        ]
    );
    assert_eq!(unresolved(&graph), ["hook@1.0.0 > wax peer"]);
    assert!(graph.unresolved().all(|wanted| wanted.is_optional()));
    assert_eq!(graph.workspaces().map(Node::name).collect::<Vec<_>>(), ["root", "web", "lib", "idle"]);
    assert_eq!(packages(&graph, &Selection::new().workspace("web")), ["glue@1.0.0", "hook@1.0.0"]);
    assert!(!production(&graph).contains(&"glue@2.0.0".to_owned()));
    assert_eq!((warnings(&graph), graph.lockfile().unwrap().manager), (vec![], Manager::Vlt));
}

#[test]
fn sources_and_facts() {
    let graph = project(LOCK);
    for (name, source, resolved, integrity) in [
        ("glue", Source::Registry, None, Some("sha512-BB==")),
        ("box", Source::Tarball, Some("file:vendor/box.tgz"), None),
        ("far", Source::Tarball, Some("https://files.example/far.tgz"), Some("sha512-HH==")),
        ("forked", Source::Git, Some("github:acme/forked#v1"), None),
        ("dir", Source::Directory, None, None),
    ] {
        let node = node(&graph, name);
        assert_eq!((node.source(), node.resolved(), node.integrity()), (source, resolved, integrity));
    }
    let purl = node(&graph, "@acme/my_ui").purl().unwrap();
    assert!(
        purl.contains("?repository_url=") && purl.contains("corp.example") && !purl.contains("pw"),
        "{purl}"
    );
    let native = node(&graph, "native");
    assert_eq!(native.os().chain(native.cpu()).collect::<Vec<_>>(), ["darwin", "arm64"]);
    let tinsel = node(&graph, "tinsel");
    assert_eq!((tinsel.bins().collect::<Vec<_>>(), tinsel.line()), (vec![("tinsel", "cli.js")], Some(14)));
    // The lockfile has the modifier's range in the place of the declared one.
    assert_eq!(tinsel.dependencies().next().unwrap().range(), None);
    assert_eq!(node(&graph, "lib").dependencies().next().unwrap().range(), Some(">=1 <2"));
}

#[test]
fn the_lockfile_says_which_registry_is_asked() {
    let graph =
        project(&LOCK.replace(r#""registries": {"#, r#""registry": "https://r.example/", "registries": {"#));
    assert_eq!(node(&graph, "glue").resolved(), Some("https://r.example/glue/-/glue-1.0.0.tgz"));
    assert_eq!(node(&graph, "glue").purl().unwrap(), "pkg:npm/glue@1.0.0");
}

#[test]
fn the_id_names_the_package_whatever_the_list_says() {
    let graph = project(
        &LOCK.replace(r#"[0,"@acme/my_ui""#, r#"[0,"@acme/other""#).replace(r#"2,"tinsel""#, r#"2,"x""#),
    );
    assert_eq!(edges(&graph), edges(&project(LOCK)));
}

#[test]
fn version_0_has_other_ids_and_members() {
    for (version, slash) in [("", "%2F"), ("", "§"), (r#""lockfileVersion": 0,"#, "§")] {
        let lock = format!(
            r#"{{{version} "options": {{}}, "edges": {{
                "file·. ui": "prod npm:@acme/my_ui@1 ··@acme{slash}my_ui@1.0.0%2Bb",
                "workspace·apps{slash}web hook": "dev 1 ·npm·hook@1.0.0·%E1%B9%97%3A3"
            }}, "nodes": {{"··@acme{slash}my_ui@1.0.0%2Bb": [0], "·npm·hook@1.0.0·%E1%B9%97%3A3": [2, "hook"]}}}}"#
        );
        let members = [("vlt-workspaces.json", r#"["apps/*", "libs/idle"]"#)];
        let graph = load(&[&[("vlt-lock.json", &*lock)], &members[..], &MANIFESTS[1..]].concat());
        assert_eq!(edges(&graph), [". > @acme/my_ui@1.0.0+b as ui", "apps/web > hook@1.0.0 development"]);
        assert_eq!((graph.workspaces().len(), &*graph.lockfile().unwrap().version), (3, "0"));
    }
}

#[test]
fn a_lockfile_alone_lacks_only_the_names_of_workspaces() {
    let graph = Graph::from_bytes(LOCK).unwrap();
    assert_eq!((warnings(&graph), production(&graph)), (vec!["no-manifest"], production(&project(LOCK))));
}

#[test]
fn what_is_not_known_is_named() {
    for (old, new, code, line, named) in [
        ("Version\": 1", "Version\": 2", "unknown-version", 2, "`2`"),
        ("\"file~vendor+dir\": [", "\"hg~dir\": [", "bad-entry", 15, "`hg~dir`"),
        ("\"~npm~glue@1.0.0\": [", "\"~npm~glue\": [", "bad-entry", 9, "version"),
        ("[0,\"glue\",\"sha512-BB==\"]", "{}", "bad-entry", 9, "list"),
        ("optional ^1", "lazy ^1", "bad-entry", 22, "`lazy`"),
        ("optional ^1 ", "optional", "bad-entry", 22, "lacks"),
        ("\"~npm~tinsel@1.0.0 glue", "\"~npm~gone@1.0.0 glue", "bad-entry", 34, "no node"),
        ("\"edges\"", "\"links\"", "not-a-lockfile", 1, "`edges`"),
    ] {
        let error = Graph::from_bytes(LOCK.replace(old, new)).unwrap_err();
        assert_eq!((error.code(), error.line()), (code, Some(line)), "{error}");
        assert!(error.message().contains(named), "{error}");
    }
    assert_eq!(warnings(&project(&LOCK.replace("\"modifiers\"", "\"patches\""))), ["unknown-setting"]);
    assert_eq!(warnings(&project(&LOCK.replace("https_c++files", "s3_c++files"))), ["unknown-protocol"]);
    assert_eq!(
        warnings(&project(&LOCK.replace("catalog: ~npm~tinsel@1", "catalog: ~npm~tinsel@2"))),
        ["unresolved"]
    );
}
