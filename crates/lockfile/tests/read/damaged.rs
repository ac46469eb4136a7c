//! Files as users save them, and files that are not whole.

use lockwright_lockfile::internal::text::Encoding;

use super::*;

/// A lockfile of each text format, with its manifests.
fn samples() -> Vec<(String, Vec<(&'static str, &'static str)>)> {
    vec![
        (npm::TREE.into(), vec![]),
        (pnpm::VERSION_9.into(), pnpm::MANIFESTS.into()),
        (yarn_classic::LOCK.into(), yarn_classic::MANIFESTS.into()),
        (yarn_berry::sample(8), vec![("package.json", yarn_berry::MANIFEST)]),
        (bun::LOCK.into(), vec![]),
        (deno::VERSION_5.into(), vec![]),
        (yarn_zpm::LOCK.into(), yarn_zpm::MANIFESTS.into()),
        (vlt::LOCK.into(), vlt::MANIFESTS.into()),
    ]
}

fn read(lock: &str, manifests: &[(&str, &str)], save: impl Fn(&str) -> Vec<u8>) -> Result<Graph> {
    let files: MemoryFiles =
        manifests.iter().chain([&("lock", lock)]).map(|(path, text)| (*path, save(text))).collect();
    Graph::from_files(&files, "lock")
}

fn plain(text: &str) -> Vec<u8> {
    text.into()
}

#[test]
fn encodings_and_line_ends_change_nothing() {
    let utf16 = |big_endian, mark| Encoding::Utf16 { big_endian, mark };
    for (lock, manifests) in samples() {
        let clean = edges(&read(&lock, &manifests, plain).unwrap());
        for encoding in [
            Encoding::Utf8,
            Encoding::Utf8WithMark,
            utf16(false, true),
            utf16(true, true),
            utf16(false, false),
        ] {
            let saved = read(&lock, &manifests, |text| encoding.encode(&text.replace('\n', "\r\n")));
            assert_eq!(edges(&saved.unwrap()), clean);
        }
        let reformatted = [
            lock.trim_end().to_owned(),
            lock.replace('\n', "  \n"),
            lock.replace("\n\n", "\n"),
            lock.replace("  ", "    "),
        ];
        for text in reformatted {
            assert_eq!(edges(&read(&text, &manifests, plain).unwrap()), clean, "{text}");
        }
    }
}

#[test]
fn prettier_comments_and_minifying_change_nothing() {
    let prettier = pnpm::VERSION_9
        .replace('\'', "\"")
        .replace("resolution: {", "resolution: # wrapped\n      {\n        ")
        .replace("==}", "==,\n      }");
    let same = |text: &str, clean: &str| {
        assert_eq!(edges(&Graph::from_bytes(text).unwrap()), edges(&Graph::from_bytes(clean).unwrap()))
    };
    same(&prettier, pnpm::VERSION_9);
    same(&npm::TREE.replace(['\n', ' '], ""), npm::TREE);
    same(&yarn_zpm::LOCK.replace('\n', ""), yarn_zpm::LOCK);
    same(&format!("// A comment.\n{}", vlt::LOCK), vlt::LOCK);
    same(&format!("// A comment.\n{}", bun::LOCK.replace("  ", "\t")), bun::LOCK);
}

#[test]
fn a_cut_never_silently_loses_a_package() {
    for (lock, manifests) in samples() {
        let whole = read(&lock, &manifests, plain).unwrap();
        for at in 0..lock.len() {
            let Ok(cut) = read(&lock[..at], &manifests, plain) else { continue };
            let is_noticed = cut.warnings().len() > whole.warnings().len()
                || cut.unresolved().count() > whole.unresolved().count();
            assert!(
                is_noticed || cut.all().packages().len() == whole.all().packages().len(),
                "{}",
                &lock[..at]
            );
        }
        let error = read(&lock[..lock.len() * 2 / 3], &manifests, plain).unwrap_err();
        assert_eq!(
            (error.code(), error.file(), error.line().is_some()),
            ("truncated", Some("lock"), true),
            "{error}"
        );
    }
}

#[test]
fn a_merge_conflict_is_named_with_its_line() {
    for (lock, manifests) in samples() {
        let mut lines: Vec<&str> = lock.lines().collect();
        lines.splice(5..5, ["<<<<<<< HEAD", "=======", ">>>>>>> theirs"]);
        let error = read(&lines.join("\n"), &manifests, plain).unwrap_err();
        assert_eq!((error.code(), error.line(), error.hint().is_some()), ("merge-conflict", Some(6), true));
    }
}

#[test]
fn unknown_versions_are_refused() {
    for (lock, line) in [
        (npm::TREE.replace("Version\": 3", "Version\": 5"), 3),
        (pnpm::VERSION_9.replace("'9.0'", "'10.0'"), 1),
        (yarn_classic::LOCK.replace("v1", "v2"), 1),
        (yarn_berry::sample(11), 1),
        (bun::LOCK.replace("Version\": 1", "Version\": 4"), 2),
        (deno::VERSION_5.replace("\"5\"", "\"6\""), 2),
    ] {
        let error = Graph::from_bytes(lock).unwrap_err();
        assert_eq!((error.code(), error.line()), ("unknown-version", Some(line)), "{error}");
    }
}

#[test]
fn other_files_are_no_lockfiles() {
    let manifest =
        r#"{"name": "app", "version": "1.0.0", "workspaces": ["a"], "dependencies": {"glue": "^1"}}"#;
    let nuget = r#"{"version": 1, "dependencies": {"net8.0": {"Glue": {"type": "Direct"}}}}"#;
    for text in [
        "",
        " \n",
        "{}",
        "[]",
        manifest,
        nuget,
        r#"{"packages": [{"name": "a/b"}]}"#,
        "packages:\n  - apps/*\n",
        "# A title\nHello.\n",
        "<html>",
    ] {
        assert_eq!(Graph::from_bytes(text).unwrap_err().code(), "not-a-lockfile", "{text}");
    }
}

#[test]
fn a_broken_manifest_is_named() {
    let error = try_load(&[("yarn.lock", yarn_classic::LOCK), ("package.json", "{\n\"name\" \"app\"\n}\n")])
        .unwrap_err();
    assert_eq!((error.code(), error.file(), error.line()), ("syntax", Some("package.json"), Some(2)));
}

#[test]
fn nesting_and_alias_expansion_are_limited() {
    let deep = format!(r#"{{"lockfileVersion": 3, "packages": {{"": {{"x": {}"#, "[".repeat(100_000));
    let doubling: String =
        (1..40).map(|level| format!("a{level}: &a{level} [*a{0}, *a{0}]\n", level - 1)).collect();
    let indented: String = (0..300).map(|level| format!("{}a:\n", " ".repeat(level + 1))).collect();
    for text in
        [deep, format!("lockfileVersion: '9.0'\na0: &a0 x\n{doubling}"), format!("glue@1:\n{indented}")]
    {
        assert_eq!(Graph::from_bytes(text).unwrap_err().code(), "limit");
    }
}

#[test]
fn a_manifest_may_start_with_a_comment() {
    let manifest = "// exported\n{\"dependencies\": {\"glue\": \"1\"}}";
    let graph = load(&[
        ("yarn.lock", "# yarn lockfile v1\nglue@1:\n  version \"1.0.0\"\n"),
        ("package.json", manifest),
    ]);
    assert_eq!(production(&graph), ["glue@1.0.0"]);
}

#[test]
fn yaml_has_three_spellings_of_true() {
    for spelling in ["true", "True", "TRUE"] {
        let lock = format!(
            "lockfileVersion: '6.0'\npackages:\n  /glue@1.0.0:\n    resolution: {{integrity: sha512-a}}\n    \
             hasBin: {spelling}\n    peerDependenciesMeta: {{wax: {{optional: {spelling}}}}}\n"
        );
        let graph = load(&[("pnpm-lock.yaml", &lock)]);
        assert!(node(&graph, "glue").has_bin());
        assert!(graph.unresolved().any(|peer| peer.name() == "wax" && peer.is_optional()));
    }
}

#[test]
fn a_version_field_at_the_very_end_is_no_panic() {
    let error = Graph::from_bytes("packages: {a: {}}\nshrinkwrapVersion:").unwrap_err();
    assert_eq!(error.code(), "unknown-version");
}
