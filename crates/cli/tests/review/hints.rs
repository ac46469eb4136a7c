//! A hint names a flag only where the command has it.

use crate::fixture::project;
use crate::support::Sandbox;

fn hints(sandbox: &Sandbox, line: &str) -> Vec<String> {
    let said = sandbox.run(&line.split(' ').collect::<Vec<_>>()).exits(2).stderr;
    said.lines().filter_map(|line| line.strip_prefix("hint: ")).map(str::to_owned).collect()
}

#[test]
fn only_list_offers_to_search_below() {
    let empty = Sandbox::new(&[]);
    assert_eq!(hints(&empty, "list"), ["name the lockfile, or search below with `--recursive`"]);
    for line in ["tree", "check", "sbom", "why glue", "list --recursive", "find glue"] {
        assert!(!hints(&empty, line).concat().contains("--"), "{line}");
    }
}

#[test]
fn the_command_adds_its_flag_to_the_librarys_hint() {
    let sandbox = project("npm");
    sandbox.write(".npmrc", "registry=https://registry.example/");
    assert_eq!(
        hints(&sandbox, "outdated --offline").last().unwrap(),
        "`--offline` keeps this run from the network"
    );
}
