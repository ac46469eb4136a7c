//! Which entries go without a checksum: those for some platforms only that nothing requires.

use foldhash::HashSet;

use super::spelling::{Patched, workspace_path};
use crate::manager::yarn_common::document::Entry;
use crate::spec::split_name;
use crate::syntax::json_out::{entries_at, text_at};

/// For each entry: the name of each dependency, and the entry that it leads to.
pub(super) type Links<'a> = [Vec<(&'a str, usize)>];

/// By entry.
pub(super) fn without_checksum(
    entries: &[Entry<'_>],
    links: &Links<'_>,
    is_present: impl Fn(usize) -> bool,
) -> Vec<bool> {
    if entries.iter().all(|entry| text_at(&entry.fields, "conditions").is_none()) {
        return vec![false; entries.len()];
    }
    let locators = || {
        let present = entries.iter().enumerate().filter(|&(index, _)| is_present(index));
        present.filter_map(|(index, entry)| Some((text_at(&entry.fields, "resolution")?, index)))
    };
    let sources: HashSet<_> = locators()
        .filter_map(|(locator, _)| Some(Patched::parse(split_name(locator)?.1)?.source()))
        .collect();
    let mut workspaces: Vec<_> =
        locators().filter_map(|(locator, index)| Some((workspace_path(locator)?, index))).collect();
    workspaces.sort_by_key(|&(folder, _)| (folder != ".", folder));
    let required = required(entries, links, workspaces.into_iter().map(|(_, index)| index));
    let is_source = |entry: &Entry<'_>| sources.contains(text_at(&entry.fields, "resolution").unwrap_or(""));
    (entries.iter().zip(required))
        .map(|(entry, required)| {
            !required && text_at(&entry.fields, "conditions").is_some() && !is_source(entry)
        })
        .collect()
}

/// Yarn walks depth first and enters a package once, so what lies below a package that it first meets as
/// optional stays optional. Only packages with peers are entered again, after their siblings, as copies.
fn required(
    entries: &[Entry<'_>],
    links: &Links<'_>,
    workspaces: impl DoubleEndedIterator<Item = usize>,
) -> Vec<bool> {
    let has_peers = |index: usize| {
        ["peerDependencies", "peerDependenciesMeta"]
            .iter()
            .any(|block| entries[index].fields.get(block).is_some())
    };
    let (mut required, mut entered) = (vec![false; entries.len()], vec![[false; 3]; entries.len()]);
    let mut pending: Vec<(usize, bool, bool)> = workspaces.rev().map(|index| (index, false, false)).collect();
    while let Some((index, optional, is_copy)) = pending.pop() {
        required[index] |= !optional && !is_copy;
        let visit = if is_copy { 1 + usize::from(optional) } else { 0 };
        if std::mem::replace(&mut entered[index][visit], true) {
            continue;
        }
        let meta = entries_at(&entries[index].fields, "dependenciesMeta").iter();
        let optionals: HashSet<&str> = meta
            .filter(|meta| text_at(&meta.value, "optional") == Some("true"))
            .map(|meta| &*meta.key)
            .collect();
        let mut next: Vec<_> = links[index].iter().map(|&(name, to)| (has_peers(to), name, to)).collect();
        next.sort_by(|a, b| {
            a.0.cmp(&b.0).then_with(|| a.1.bytes().chain(*b"@").cmp(b.1.bytes().chain(*b"@")))
        });
        let steps =
            next.into_iter().map(|(is_copy, name, to)| (to, optional || optionals.contains(name), is_copy));
        pending.extend(steps.rev());
    }
    required
}
