//! `why` with several names, and the hints of all commands.

use crate::fixture::*;
use crate::support::Sandbox;

#[test]
fn several_names_and_globs_are_answered_together() {
    let sandbox = project("npm");
    let both = "glue@2.0.0  production\n  app (.) > tinsel@1.0.0 > glue@2.0.0\n\nwax@3.0.0  development\n  app (.) > wax@3.0.0 (development)\n";
    for names in [&["wax", "glue"][..], &["w*", "gl*@2", "wax@*", "."], &["*x", "glue", "package-lock.json"]]
    {
        assert_eq!(sandbox.run(&[&["why"], names].concat()).ok(), both, "{names:?}");
    }
    let run = sandbox.run(&["why", "glue", "@acme/*", "wax"]).exits(0);
    assert_eq!((&*run.stdout, &*run.stderr), (both, "warning: no package matches `@acme/*`\n"));
    assert_eq!(
        sandbox.run(&["why", "a*b", "foil"]).exits(2).stderr,
        "error: no package matches `a*b` or `foil`\n"
    );
    sandbox.run(&["why", "glue", "./absent"]).exits(2);
}

#[test]
fn no_hint_names_a_flag_that_its_command_lacks() {
    let sandbox = Sandbox::new(&[("empty/a", ""), ("bare/yarn.lock", &lockfile("classic").1)]);
    let commands = [
        "list",
        "tree",
        "graph",
        "why glue",
        "sbom",
        "check",
        "hash",
        "diff empty",
        "affected empty",
        "fmt",
        "dedupe",
    ];
    for (command, rest) in commands.into_iter().flat_map(|it| [(it, "empty"), (it, "bare --prod")]) {
        let words: Vec<&str> = command.split(' ').chain(rest.split(' ')).collect();
        let (stderr, help) = (sandbox.run(&words).exits(2).stderr, sandbox.run(&[words[0], "--help"]).ok());
        let hints = stderr.lines().filter(|line| line.starts_with("hint: "));
        for flag in hints.flat_map(|hint| hint.split(['`', ' '])).filter(|word| word.starts_with("--")) {
            assert!(help.contains(flag), "{command}: {stderr}");
        }
    }
}
