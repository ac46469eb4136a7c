//! `docs/errors.md` lists exactly the codes that errors have, and no library's message names a flag.

use std::collections::BTreeSet;
use std::fs;

use crate::sources::{self, Source};

/// The files that hand a code on to `Error::new`, each with the calls that take the code first.
const WRAPPERS: [(&str, &[&str]); 2] =
    [("report/src/json.rs", &[]), ("registry/src/transport/mod.rs", &["answers(", "describe("])];

/// It ends the search for a file's format, and never leaves that.
const INTERNAL: &str = "detected";

fn literal(text: &str) -> Option<&str> {
    text.trim_start().strip_prefix('"')?.split('"').next()
}

fn codes(source: &Source) -> Vec<&str> {
    let wrapper = WRAPPERS.iter().find(|(path, _)| *path == source.path);
    for call in source.after("Error::new(").filter(|call| literal(call).is_none()) {
        let code = call.split(',').next().unwrap();
        let is_known = wrapper.is_some() || code.ends_with(".code()") || code.contains("ErrorKind::");
        assert!(is_known, "{}: the code `{code}` is no literal", source.path);
    }
    let calls =
        ["Error::new(", "json::unreadable("].iter().chain(wrapper.map_or(&[][..], |(_, calls)| calls));
    calls.flat_map(|call| source.after(call)).filter_map(literal).collect()
}

#[test]
fn the_manual_lists_every_code_and_no_other() {
    let read = |file: &str| fs::read_to_string(crate::repository().join(file)).unwrap();
    let (sources, page, loader) =
        (sources::all(), read("docs/errors.md"), read("crates/node/package/lib/platform.cjs"));
    let in_node = loader.split("code:").skip(1).filter_map(literal);
    let used: BTreeSet<&str> =
        sources.iter().flat_map(codes).chain(in_node).filter(|code| *code != INTERNAL).collect();
    let listed: BTreeSet<&str> =
        page.lines().filter_map(|row| row.strip_prefix("| `")?.split('`').next()).collect();
    assert_eq!(Vec::from_iter(used.difference(&listed)), [&""; 0], "docs/errors.md lacks these");
    assert_eq!(Vec::from_iter(listed.difference(&used)), [&""; 0], "no error has these");
}

#[test]
fn only_the_command_names_its_flags() {
    let sources = sources::all();
    let libraries = sources.iter().filter(|source| !source.path.starts_with("cli/"));
    let naming = libraries.filter(|source| source.code.contains("`--")).map(|source| &*source.path);
    assert_eq!(Vec::from_iter(naming), [""; 0]);
}
