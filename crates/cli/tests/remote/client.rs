//! The client as a library: its cache, and the hosts that it may contact.

use lockwright_lockfile::convert::Registry;
use lockwright_registry::{Client, Options};

use crate::fixtures::{archive, integrity, registry};
use crate::server::{Reply, Server};
use crate::support::Sandbox;

fn options(server: &Server, sandbox: &Sandbox) -> Options {
    Options::new().environment([("", ""); 0]).registry(&server.url).cache_dir(sandbox.root())
}

#[test]
fn a_warm_cache_asks_nothing_and_serves_offline() {
    let (server, sandbox) = (Server::start(registry), Sandbox::new(&[]));
    for offline in [false, false, true] {
        let client = Client::new(options(&server, &sandbox).offline(offline));
        let manifests = client.manifests(&[("wax", "2.0.0"), ("@acme/ui", "1.1.0"), ("wax", "1.0.0")]);
        let versions: Vec<_> =
            manifests.into_iter().map(|it| it.unwrap().unwrap().version().unwrap()).collect();
        assert_eq!(versions, ["2.0.0", "1.1.0", "1.0.0"]);
        assert_eq!(client.published("wax").unwrap().latest.unwrap(), "2.0.0");
        assert_eq!(client.tarball("wax", "1.0.0", None).unwrap(), archive("wax", "1.0.0").as_bytes());
        assert_eq!(server.requests().len(), 5);
    }
    let offline = Client::new(options(&server, &sandbox).offline(true));
    assert_eq!(offline.manifests(&[("glue", "1.0.0")]).remove(0).unwrap_err().code(), "offline");
    assert_eq!(server.requests().len(), 5);
}

#[test]
fn registries_do_not_share_answers() {
    let sandbox = Sandbox::new(&[]);
    let has_glue = |server| Client::new(options(&server, &sandbox)).manifests(&[("glue", "1.0.0")]).remove(0);
    assert!(has_glue(Server::start(registry)).unwrap().is_some());
    assert!(has_glue(Server::start(|_| Reply::status(404))).unwrap().is_none());
}

#[test]
fn a_registry_without_single_versions_sends_each_package_once() {
    let server =
        Server::start(
            |request| if request.path.contains('.') { Reply::status(405) } else { registry(request) },
        );
    let sandbox = Sandbox::new(&[]);
    let client = Client::new(options(&server, &sandbox));
    for name in ["glue", "wax"] {
        let answers = client.manifests(&[(name, "1.0.0"), (name, "2.0.0"), (name, "3.0.0")]);
        assert_eq!(
            answers.into_iter().map(|it| it.unwrap().is_some()).collect::<Vec<_>>(),
            [true, true, false]
        );
    }
    assert_eq!(server.paths(), ["/glue/1.0.0", "/glue", "/wax"]);
}

#[test]
fn an_archive_with_another_hash_is_refused() {
    let (server, sandbox) = (Server::start(registry), Sandbox::new(&[]));
    let client = Client::new(options(&server, &sandbox));
    let error = client.tarball("glue", "1.0.0", Some(&integrity("glue", "2.0.0"))).unwrap_err();
    assert_eq!(error.code(), "integrity");
}

#[test]
fn a_host_that_only_a_lockfile_names_needs_leave() {
    let (server, sandbox) = (Server::start(registry), Sandbox::new(&[]));
    let other = Server::start(|_| Reply::ok("bytes"));
    let client = Client::new(options(&server, &sandbox));
    for path in ["files/t.tgz", "glue/-/glue-1.0.0.tgz", "missing/-/missing-1.0.0.tgz"] {
        assert_eq!(
            client.download(&format!("{}{path}", other.url), None).unwrap_err().code(),
            "host-not-allowed"
        );
    }
    // The configured registry stands in for it, where a hash shows the archive to be the same.
    let bytes =
        client.download(&format!("{}glue/-/glue-1.0.0.tgz", other.url), Some(&integrity("glue", "1.0.0")));
    assert_eq!(bytes.unwrap(), archive("glue", "1.0.0").as_bytes());
    assert!(other.requests().is_empty());

    let allowed = Client::new(options(&server, &sandbox).allow_host(&other.host));
    assert_eq!(allowed.download(&format!("{}files/t.tgz", other.url), None).unwrap(), b"bytes");
}

#[test]
fn a_failure_on_one_version_does_not_decide_for_the_next() {
    let server =
        Server::start(|request| if request.path == "/glue" { Reply::status(403) } else { registry(request) });
    let sandbox = Sandbox::new(&[]);
    let answers = Client::new(options(&server, &sandbox)).manifests(&[("glue", "0.1.0"), ("glue", "1.0.0")]);
    assert_eq!(answers[0].as_ref().unwrap_err().code(), "unauthorized");
    assert!(answers[1].as_ref().unwrap().is_some());
}
