//! Writing the lockfiles of both generations of Yarn.

mod berry;
mod classic;
mod convert;
#[path = "../support/mod.rs"]
mod support;

/// The first lines of a lockfile's entries.
fn headers(lockfile: &str) -> Vec<&str> {
    let top_level = lockfile.lines().filter(|line| !line.starts_with([' ', '#', '_']));
    top_level.filter_map(|line| line.strip_suffix(':')).collect()
}

/// The entry whose first line holds `descriptor`.
#[track_caller]
fn entry<'l>(lockfile: &'l str, descriptor: &str) -> &'l str {
    let has_it =
        |entry: &&str| entry.trim_start().lines().next().is_some_and(|header| header.contains(descriptor));
    lockfile.split("\n\n").find(has_it).unwrap_or_else(|| panic!("no `{descriptor}` in\n{lockfile}"))
}

fn json(text: &str) -> serde_json::Value {
    serde_json::from_str(text).unwrap()
}
