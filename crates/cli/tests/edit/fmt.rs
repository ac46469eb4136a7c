use crate::fixtures::yarn_lock;
use crate::support::Sandbox;

#[test]
fn encoding_and_line_ends_come_back() {
    let text = format!("\u{FEFF}{}", yarn_lock(&["glue@^1.0.0 1.0.0"]).replace('\n', "\r\n"));
    for bytes in [text.clone().into_bytes(), text.encode_utf16().flat_map(u16::to_le_bytes).collect()] {
        let sandbox = Sandbox::new(&[]);
        sandbox.write("yarn.lock", &bytes);
        assert_eq!(sandbox.command(&["fmt", "--canonical"]).output().unwrap().stdout, bytes);
    }
}

#[test]
fn check_reports_what_write_mends() {
    let sandbox = Sandbox::new(&[("yarn.lock", &yarn_lock(&["wax@^1.0.0 1.0.0", "glue@^1.0.0 1.0.0"]))]);
    sandbox.run(&["fmt", "--check"]).exits(0);
    assert!(sandbox.run(&["fmt", "--canonical", "--check"]).exits(1).stderr.contains("yarn.lock"));
    assert_eq!(sandbox.run(&["fmt", "--canonical", "--write"]).ok(), "");
    assert_eq!(sandbox.read("yarn.lock"), yarn_lock(&["glue@^1.0.0 1.0.0", "wax@^1.0.0 1.0.0"]));
    sandbox.run(&["fmt", "--canonical", "--check"]).exits(0);
}

#[test]
fn a_damaged_lockfile_is_named_and_left_alone() {
    let text = yarn_lock(&["glue@^1.0.0 1.0.0"]) + "<<<<<<< ours\n";
    let sandbox = Sandbox::new(&[("yarn.lock", &text)]);
    let error = sandbox.run(&["fmt", "--write"]).exits(2).stderr;
    assert!(error.contains("yarn.lock:9") && error.contains("merge conflict"), "{error}");
    assert_eq!(sandbox.read("yarn.lock"), text);
}
