//! Keeps the manual true: its `console` examples are run, its links are followed, and what it says of
//! error codes and layers is held against the sources.
//!
//! A page's examples run in order, in a copy of `examples/`. Each is compared with its standard output and then
//! its standard error. A line `...` stands for any lines.

mod errors;
mod layers;
mod sources;
#[path = "../support/mod.rs"]
mod support;

use std::fs;
use std::path::{Path, PathBuf};

use support::Sandbox;

fn repository() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

fn pages() -> Vec<(PathBuf, String)> {
    let folders = ["", "docs", "docs/guides"];
    let files = folders.into_iter().flat_map(|folder| fs::read_dir(repository().join(folder)).unwrap());
    let pages =
        files.map(|entry| entry.unwrap().path()).filter(|path| path.extension() == Some("md".as_ref()));
    pages.map(|path| (path.clone(), fs::read_to_string(path).unwrap())).collect()
}

fn copy(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for entry in
        fs::read_dir(from).unwrap().map(Result::unwrap).filter(|entry| entry.file_name() != "node_modules")
    {
        match entry.path() {
            folder if folder.is_dir() => copy(&folder, &to.join(entry.file_name())),
            file => drop(fs::copy(file, to.join(entry.file_name())).unwrap()),
        }
    }
}

/// Splits at spaces outside quotes, up to a comment.
fn words(command: &str) -> Vec<&str> {
    let parts = command.split(" #").next().unwrap().split(['\'', '"']).enumerate();
    parts
        .flat_map(|(index, part)| if index % 2 == 1 { vec![part] } else { part.split_whitespace().collect() })
        .collect()
}

fn matches(expected: &[&str], actual: &[&str]) -> bool {
    match expected.split_first() {
        None => actual.is_empty(),
        Some((line, rest)) if line.trim() == "..." => {
            (0..=actual.len()).any(|skipped| matches(rest, &actual[skipped..]))
        }
        Some((line, rest)) => {
            actual.first().is_some_and(|first| first.trim_end() == line.trim_end())
                && matches(rest, &actual[1..])
        }
    }
}

#[test]
fn examples_print_what_the_pages_say() {
    let (mut count, mut failures) = (0, Vec::new());
    for (path, page) in pages() {
        let sandbox = Sandbox::new(&[]);
        copy(&repository().join("examples"), &sandbox.path("examples"));
        let blocks = page.split("```console").skip(1).map(|rest| rest.split("\n```").next().unwrap());
        for example in blocks.flat_map(|block| block.split("\n$ ").skip(1)) {
            let lines: Vec<&str> = example.trim_end().lines().collect();
            let arguments =
                lines[0].strip_prefix("lockwright ").unwrap_or_else(|| panic!("cannot run `{}`", lines[0]));
            let run = sandbox.run(&words(arguments));
            let printed = run.stdout + &run.stderr;
            count += 1;
            if !matches(&lines[1..], &printed.trim_end().lines().collect::<Vec<_>>()) {
                failures.push(format!("{}: `{}` prints\n{printed}", path.display(), lines[0]));
            }
        }
    }
    assert!(count > 10 && failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn links_lead_somewhere() {
    let mut broken = Vec::new();
    for (path, page) in pages() {
        let prose: String = page.split("```").step_by(2).collect();
        for link in prose
            .split("](")
            .skip(1)
            .filter_map(|rest| rest.split(')').next())
            .filter(|link| !link.contains(':'))
        {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { path.clone() } else { path.with_file_name(file) };
            let slug = |line: &str| {
                line.trim_start_matches(['#', ' '])
                    .to_lowercase()
                    .replace(['`', ',', ':', '.', '\''], "")
                    .replace(' ', "-")
            };
            let has_anchor = || {
                fs::read_to_string(&target)
                    .unwrap()
                    .lines()
                    .any(|line| line.starts_with('#') && slug(line) == anchor)
            };
            if !target.exists() || (!anchor.is_empty() && !has_anchor()) {
                broken.push(format!("{}: {link}", path.display()));
            }
        }
    }
    assert_eq!(broken, [""; 0]);
}
