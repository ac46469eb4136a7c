//! Graphs that are very deep, or have astronomically many paths.

use super::*;

/// Each of `count` packages needs the next `width`.
fn ladder(count: usize, width: usize) -> Sandbox {
    let entry = |index: usize| {
        let needs: String =
            (index + 1..count).take(width).map(|next| format!("    p{next} \"1\"\n")).collect();
        format!("p{index}@1:\n  version \"1.0.0\"\n  dependencies:\n{needs}")
    };
    let lock: String = (0..count).map(entry).collect();
    Sandbox::new(&[("yarn.lock", &lock), ("package.json", r#"{"name": "app", "dependencies": {"p0": "1"}}"#)])
}

#[test]
fn a_chain_of_100_000_overflows_no_stack() {
    let project = ladder(100_000, 1);
    for args in [&["tree"][..], &["why", "p99999"], &["why", "p99999", "--all"]] {
        let text = project.run(args).ok();
        assert!(text.contains("p0@1.0.0") && text.contains("p99999@1.0.0") && text.len() < 30_000_000);
    }
}

#[test]
fn trees_grow_with_edges_and_not_with_paths() {
    let project = ladder(300, 2);
    assert_eq!(project.run(&["tree"]).ok().lines().count(), 2 + 299 + 298);
    assert_eq!(project.run(&["why", "p298"]).ok().matches(" > ").count(), 150);
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let project = ladder(10_000, 1);
    let mut child = project.command(&["list"]).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr.len()), (Some(0), 0));
}

#[test]
fn a_file_past_the_size_limit_is_refused_unread() {
    let project = Sandbox::new(&[]);
    std::fs::File::create(project.path("yarn.lock")).unwrap().set_len(2 << 30).unwrap();
    assert!(project.run(&["list"]).exits(2).stderr.contains("larger than the limit"));
}
