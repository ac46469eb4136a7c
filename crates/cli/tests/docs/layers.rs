//! The layers of the core crate, and the walls around each manager's folder, as `docs/architecture.md` has them.

use std::collections::BTreeMap;

use crate::sources::{self, Source, word};

const CORE: &str = "lockfile/src/";
/// Each uses only those before it.
const LAYERS: [&str; 10] =
    ["base", "syntax", "settings", "graph", "query", "project", "revision", "manager", "disk", "plan"];
/// The list of managers, the telling of formats, and the exports for the fuzzers.
const KNOW_EVERY_MANAGER: [&str; 3] =
    ["lockfile/src/manager/mod.rs", "lockfile/src/manager/detect.rs", "lockfile/src/lib.rs"];

/// Adds the paths of a tree such as `a::{b, c::d}` to `found`, and returns the text after it.
fn expand<'t>(mut path: Vec<&'t str>, mut text: &'t str, found: &mut Vec<Vec<&'t str>>) -> &'t str {
    while !text.starts_with('{') {
        let name = word(text);
        if name == "super" {
            path.pop();
        } else {
            path.push(name);
        }
        match text[name.len()..].strip_prefix("::") {
            Some(rest) => text = rest,
            None => {
                found.push(path);
                return &text[name.len()..];
            }
        }
    }
    while !text.starts_with('}') {
        text = text[1..].trim_start();
        if !text.starts_with('}') {
            text = expand(path.clone(), text, found);
            text = &text[text.find([',', '}']).unwrap()..];
        }
    }
    &text[1..]
}

fn module(source: &Source) -> Vec<&str> {
    source.path[CORE.len()..].trim_end_matches(".rs").split('/').filter(|name| *name != "mod").collect()
}

/// What a file of the core crate names outside itself, as paths from the crate's root.
fn used(source: &Source) -> Vec<Vec<&str>> {
    let (mut found, mut parent) = (Vec::new(), module(source));
    parent.pop();
    for rest in source.after("crate::") {
        expand(Vec::new(), rest, &mut found);
    }
    for rest in source.after("super::") {
        // A chain of them is followed from its first.
        if !source.code[..source.code.len() - rest.len()].ends_with("::super::") {
            expand(parent.clone(), rest, &mut found);
        }
    }
    found
}

/// The layer of each name at the crate's root.
fn layers_by_name(root: &Source) -> BTreeMap<&str, usize> {
    let mut exported = Vec::new();
    for rest in ["\nuse ", "\npub use "].into_iter().flat_map(|start| root.code.split(start).skip(1)) {
        expand(Vec::new(), rest, &mut exported);
    }
    let layer = |name: &str| LAYERS.iter().position(|layer| *layer == name).unwrap();
    let exported = exported.iter().map(|path| (path[path.len() - 1], layer(path[0])));
    exported.chain(LAYERS.into_iter().zip(0..)).collect()
}

#[test]
fn a_layer_uses_only_those_before_it() {
    let sources = sources::all();
    let (roots, files): (Vec<_>, Vec<_>) =
        sources.iter().filter(|it| it.path.starts_with(CORE)).partition(|it| module(it) == ["lib"]);
    let (layers, mut faults, mut count) = (layers_by_name(roots[0]), Vec::new(), 0);
    for source in files {
        for path in used(source) {
            count += 1;
            if layers.get(path[0]).is_none_or(|&layer| layer > layers[module(source)[0]]) {
                faults.push(format!("{} uses {}", source.path, path.join("::")));
            }
        }
    }
    assert!(faults.is_empty() && count > 1000, "of {count} paths:\n{}", faults.join("\n"));
}

struct ManagerFolder<'s> {
    name: &'s str,
    /// Its variant of `Manager`.
    variant: &'s str,
    /// The managers of one command may share the folder `COMMAND_common`.
    command: &'s str,
}

fn manager_folders(sources: &[Source]) -> Vec<ManagerFolder<'_>> {
    let models = sources.iter().filter(|it| it.path.starts_with(CORE) && it.code.contains("impl Model for "));
    let folders = models.map(|source| ManagerFolder {
        name: module(source)[1],
        variant: word(source.after("manager: Manager::").next().unwrap()),
        command: word(source.after("command: \"").next().unwrap()),
    });
    let folders = Vec::from_iter(folders);
    assert!(folders.len() >= 6);
    folders
}

fn holds(folder: &str, source: &Source) -> bool {
    source.path.starts_with(&format!("{CORE}manager/{folder}/"))
}

#[test]
fn a_managers_code_is_used_only_in_its_folder() {
    let (sources, mut faults) = (sources::all(), Vec::new());
    let folders = manager_folders(&sources);
    for source in
        sources.iter().filter(|it| it.path.starts_with(CORE) && !KNOW_EVERY_MANAGER.contains(&&*it.path))
    {
        for path in used(source) {
            let ["manager", name, ..] = path[..] else { continue };
            let shares = |it: &&ManagerFolder<'_>| name.strip_suffix("_common") == Some(it.command);
            let owners = Vec::from_iter(folders.iter().filter(|it| it.name == name || shares(it)));
            if !owners.is_empty() && !holds(name, source) && !owners.iter().any(|it| holds(it.name, source)) {
                faults.push(format!("{} uses {}", source.path, path.join("::")));
            }
        }
    }
    assert_eq!(faults, [""; 0]);
}

#[test]
fn nothing_else_asks_which_manager_it_has() {
    let (sources, mut faults) = (sources::all(), Vec::new());
    for ManagerFolder { name, variant, .. } in manager_folders(&sources) {
        let others = sources.iter().filter(|it| !holds(name, it) && !KNOW_EVERY_MANAGER.contains(&&*it.path));
        let asking = others.filter(|source| source.after("Manager::").any(|rest| word(rest) == variant));
        faults.extend(asking.map(|source| format!("{} names Manager::{variant}", source.path)));
    }
    assert_eq!(faults, [""; 0]);
}
