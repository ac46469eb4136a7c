//! A registry that is slow, drops connections, and refuses.

use std::io::{BufRead, BufReader};
use std::process::Stdio;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Barrier};
use std::time::Duration;

use crate::fixtures::{column, command, npm_project, registry};
use crate::server::{Fault, Reply, Server};
use crate::support::{Run, Sandbox};

fn cover(server: &Server, list: &str, npmrc: &str) -> Run {
    let sandbox = Sandbox::new(&[("list", list), (".npmrc", &format!("registry={}\n{npmrc}", server.url))]);
    Run::of(&mut command(&sandbox, &["cover", "--packages", "list", "--json"]))
}

fn many(count: usize) -> String {
    (0..count).map(|number| format!("p{number}@1.0.0\n")).collect()
}

#[test]
fn passing_faults_are_retried() {
    let faults: [Fault; 5] =
        [|| Reply::Drop, || Reply::Cut, || Reply::status(429), || Reply::status(500), || Reply::status(503)];
    for fault in faults {
        let server =
            Server::start(move |request| if request.number < 2 { fault() } else { registry(request) });
        cover(&server, "glue@1.0.0", "").exits(0);
        assert_eq!(server.paths(), ["/glue/1.0.0"; 3]);
    }
}

#[test]
fn a_lasting_fault_is_unknown_and_never_absent() {
    let faults: [(Fault, &str); 8] = [
        (|| Reply::Drop, "could not be reached"),
        (|| Reply::Cut, "could not be reached"),
        (|| Reply::status(401), "answers 401"),
        (|| Reply::status(403), "answers 403"),
        (|| Reply::status(429), "answers 429"),
        (|| Reply::status(500), "answers 500"),
        (|| Reply::ok("<html>Log in</html>"), "is not a package's metadata"),
        (|| Reply::ok("{}"), "is not a package's metadata"),
    ];
    for (fault, reason) in faults {
        let run = cover(&Server::start(move |_| fault()), "glue@1.0.0", "").exits(2);
        let package = &run.json()["packages"][0];
        assert_eq!(package["status"], "unknown");
        assert!(package["reason"].as_str().unwrap().contains(reason), "{package}");
        assert!(run.stderr.contains("no answer for 1 of 1 packages\nhint: "), "{}", run.stderr);
    }
}

#[test]
fn silence_times_out() {
    let faults: [Fault; 2] = [|| Reply::Stall, || Reply::StallInBody];
    for fault in faults {
        let run = cover(&Server::start(move |_| fault()), "glue@1.0.0", "fetch-timeout=100\nfetch-retries=1");
        assert!(run.exits(2).stdout.contains("it took too long"));
    }
}

#[test]
fn retry_after_is_waited_out() {
    let server = Server::start(|request| match request.number {
        0 => Reply::with_header(429, "retry-after", 1),
        _ => registry(request),
    });
    cover(&server, "glue@1.0.0", "").exits(0);
    let requests = server.requests();
    assert!(requests[1].time - requests[0].time >= Duration::from_secs(1));
}

#[test]
fn a_long_wait_is_announced_before_it_starts() {
    let server = Server::start(|_| Reply::with_header(429, "retry-after", 100));
    let sandbox = Sandbox::new(&[("list", "glue@1.0.0"), (".npmrc", &format!("registry={}\n", server.url))]);
    let mut child =
        command(&sandbox, &["cover", "--packages", "list"]).stderr(Stdio::piped()).spawn().unwrap();
    let first_line = BufReader::new(child.stderr.take().unwrap()).lines().next().unwrap().unwrap();
    child.kill().unwrap();
    child.wait().unwrap();
    let expected =
        format!("note: {}glue/1.0.0 answers 429 Too Many Requests; waiting 100 s, as it asks", server.url);
    assert_eq!((first_line, server.requests().len()), (expected, 1));
}

#[test]
fn metadata_without_dist_is_an_error_and_is_not_cached() {
    let server = Server::start(|request| match request.number {
        0 => Reply::ok(r#"{"name":"glue","version":"1.0.0"}"#),
        1 => Reply::ok(r#"{"versions":{"1.0.0":{"name":"glue","version":"1.0.0"}}}"#),
        _ => registry(request),
    });
    let sandbox = npm_project(serde_json::json!({
        "": { "dependencies": { "glue": "^1.0.0" } },
        "node_modules/glue": { "version": "1.0.0" },
    }));
    let convert = ["convert", "--to", "pnpm", "--registry", &server.url];
    let error = Run::of(&mut command(&sandbox, &convert)).exits(2).stderr;
    let expected =
        format!("error: the answer from {}glue is not whole: `glue@1.0.0` has no `dist`", server.url);
    assert_eq!(error.lines().next(), Some(&*expected));
    Run::of(&mut command(&sandbox, &convert)).exits(0);
    assert_eq!(server.paths(), ["/glue/1.0.0", "/glue", "/glue/1.0.0"]);
}

#[test]
fn a_host_that_asks_for_a_long_wait_is_left_alone() {
    let server = Server::start(|_| Reply::with_header(503, "retry-after", 86_400));
    let run = cover(&server, &many(5), "maxsockets=1").exits(2);
    assert!(run.stdout.contains("asks for a wait of 86400 s"));
    assert_eq!(server.requests().len(), 1);
}

#[test]
fn a_dead_host_is_not_asked_about_every_package() {
    let server = Server::start(|_| Reply::Drop);
    let run = cover(&server, &many(500), "fetch-retries=0").exits(2);
    assert_eq!(run.json()["summary"]["unknown"], 500);
    assert!(server.requests().len() < 100);
}

#[test]
fn one_failing_package_leaves_the_others_answered() {
    let server =
        Server::start(
            |request| if request.path.starts_with("/glue") { Reply::status(500) } else { registry(request) },
        );
    let run = cover(&server, "glue@1.0.0\nmissing@1.0.0\nwax@1.0.0", "").exits(2);
    assert_eq!(column(&run.json()["packages"], "status"), ["unknown", "absent", "unverified"]);
}

#[test]
fn requests_to_a_slow_registry_are_bounded() {
    let counts = Arc::new([AtomicUsize::new(0), AtomicUsize::new(0)]);
    let shared = counts.clone();
    let server = Server::start(move |request| {
        let [current, most] = &*shared;
        most.fetch_max(current.fetch_add(1, Ordering::SeqCst) + 1, Ordering::SeqCst);
        std::thread::sleep(Duration::from_millis(30));
        current.fetch_sub(1, Ordering::SeqCst);
        registry(request)
    });
    cover(&server, &many(24), "maxsockets=3").exits(0);
    assert!((1..=3).contains(&counts[1].load(Ordering::SeqCst)));
}

#[test]
fn a_conversion_has_64_requests_under_way_and_asks_once_for_each_package() {
    // No request is answered before the 64th has come.
    let all_have_come = Barrier::new(64);
    let server = Server::start(move |request| {
        if request.number < 64 {
            all_have_come.wait();
        }
        registry(request)
    });
    let mut packages = serde_json::json!({ "node_modules/glue": { "version": "1.0.0" } });
    for name in (0..99).map(|number| format!("p{number}")) {
        packages[""]["dependencies"][&name] = "1.0.0".into();
        packages[format!("node_modules/{name}")] =
            serde_json::json!({ "version": "1.0.0", "dependencies": { "glue": "^1.0.0" } });
    }
    Run::of(&mut command(&npm_project(packages), &["convert", "--to", "pnpm", "--registry", &server.url]))
        .exits(0);
    assert_eq!(server.requests().len(), 100);
}

#[test]
fn a_loop_of_redirects_ends() {
    let server = Server::start(|request| Reply::with_header(302, "location", &request.path));
    assert!(cover(&server, "glue@1.0.0", "").exits(2).stdout.contains("redirects too many times"));
}
