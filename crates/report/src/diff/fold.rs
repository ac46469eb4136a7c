//! Packages such as `esbuild` come with one binary package for each platform, and all of those change in step.

use std::collections::BTreeMap;

use super::{Change, ChangeKind};

/// The first word of a platform, as such packages spell it.
const SYSTEMS: [&str; 17] = [
    "aix",
    "android",
    "darwin",
    "freebsd",
    "linux",
    "linuxmusl",
    "macos",
    "netbsd",
    "openbsd",
    "openharmony",
    "sunos",
    "wasm",
    "wasm32",
    "wasi",
    "webcontainers",
    "win32",
    "windows",
];

/// One line of a diff: a change, and the others that differ from it only in their platform.
pub(super) struct Line<'d> {
    pub change: &'d Change,
    /// What the names share, and the rest of each. Empty for a change that stands alone.
    pub stem: &'d str,
    pub platforms: Vec<&'d str>,
}

pub(super) fn fold<'d>(changes: &[&'d Change]) -> Vec<Line<'d>> {
    let mut lines: Vec<Line<'d>> = Vec::new();
    let mut families = BTreeMap::new();
    for &change in changes {
        let Some((stem, platform)) = split_platform(&change.name) else {
            lines.push(Line { change, stem: "", platforms: Vec::new() });
            continue;
        };
        let family = (stem, change.kind, &change.old, &change.new, &change.workspaces, &change.lockfile);
        let index = *families.entry(family).or_insert_with(|| {
            lines.push(Line { change, stem, platforms: Vec::new() });
            lines.len() - 1
        });
        lines[index].platforms.push(platform);
    }
    lines
}

impl Line<'_> {
    /// Anyone can publish a name like theirs outside a scope, so such a newcomer must not hide behind a count.
    pub fn lists_platforms(&self) -> bool {
        self.change.kind == ChangeKind::Added && !self.stem.starts_with('@')
    }
}

/// `@acme/glue-linux-x64` is `@acme/glue-` and `linux-x64`.
pub(super) fn split_platform(name: &str) -> Option<(&str, &str)> {
    let after_scope = name.find('/').unwrap_or(0);
    let starts = name.match_indices(['/', '-']).map(|(at, _)| at + 1).filter(|&at| at > after_scope);
    starts
        .map(|at| name.split_at(at))
        .find(|(_, rest)| rest.split('-').next().is_some_and(|word| SYSTEMS.contains(&word)))
}
