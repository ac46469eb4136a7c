//! The settings that a manager copies into its lockfile, against those of the project.

use std::collections::BTreeMap;

use super::{DriftKind, Frozen};
use crate::Result;
use crate::address::redact;
use crate::project::Document;
use crate::settings::{Catalog, Selector, Setting};
use crate::syntax::Entry;

/// Settings by the key under which they are compared.
pub(crate) type Table = BTreeMap<String, Setting>;

/// A JSON lockfile as a document. A binary one has none.
pub(crate) fn json(frozen: &Frozen<'_>) -> Result<Option<Document>> {
    let text = Some(frozen.graph.source_text()).filter(|text| !text.is_empty());
    text.map(|text| Document::parse(&frozen.lockfile.path, text.to_owned(), false)).transpose()
}

/// Likewise for one whose packages are all in one map, of which only the last is parsed. Lines keep their numbers.
pub(crate) fn json_without_packages(frozen: &Frozen<'_>) -> Result<Option<Document>> {
    let text = frozen.graph.source_text();
    let packages = frozen.graph.nodes().filter(|node| !node.source().is_local());
    let offsets = packages.map(|node| node.offset()).filter(|&offset| offset < text.len());
    let Some((first, last)) = offsets.clone().min().zip(offsets.max()) else { return json(frozen) };
    let lines = "\n".repeat(memchr::memchr_iter(b'\n', &text.as_bytes()[first..last]).count());
    Document::parse(&frozen.lockfile.path, [&text[..first], &lines, &text[last..]].concat(), false).map(Some)
}

pub(crate) fn table(document: &Document, entries: &[Entry<'_>]) -> Table {
    entries.iter().map(|entry| (entry.key.to_string(), document.setting(entry))).collect()
}

pub(crate) fn catalog_table(catalogs: &[Catalog]) -> Table {
    let entries =
        catalogs.iter().flat_map(|catalog| catalog.entries.iter().map(|entry| (&catalog.name, entry)));
    entries.map(|(catalog, entry)| (catalog_key(catalog, &entry.name), entry.clone())).collect()
}

pub(crate) fn catalog_key(catalog: &str, name: &str) -> String {
    if catalog == "default" { name.to_owned() } else { format!("{catalog}: {name}") }
}

/// Like [`differences`], where a key that only the lockfile has may be the doing of any hook.
pub(crate) fn compare(frozen: &Frozen<'_>, kind: DriftKind, what: &str, wanted: &Table, locked: &Table) {
    let (extra, locked): (Table, Table) = locked
        .clone()
        .into_iter()
        .partition(|(key, _)| frozen.expected.has_hooks() && !wanted.contains_key(key));
    differences(frozen, kind, what, wanted, &locked);
    differences(frozen, DriftKind::Stale, what, &Table::new(), &extra);
}

/// Reports each key that is in only one table, or has another value there.
pub(crate) fn differences(frozen: &Frozen<'_>, kind: DriftKind, what: &str, wanted: &Table, locked: &Table) {
    let only_locked = locked.iter().filter(|(key, _)| !wanted.contains_key(*key));
    for (key, setting) in wanted.iter().chain(only_locked) {
        let problem = match (wanted.get(key), locked.get(key)) {
            (Some(wanted), Some(locked)) if wanted.value == locked.value => continue,
            (Some(wanted), Some(locked)) => {
                format!("is `{}`, and `{}` in the lockfile", redact(&wanted.value), redact(&locked.value))
            }
            (Some(_), None) => "is not in the lockfile".to_owned(),
            (None, _) => "is only in the lockfile".to_owned(),
        };
        let name = Selector::last_name(key.rsplit(": ").next().unwrap_or(key));
        frozen.add(kind, &setting.place, Some(name), format!("the {what} `{key}` {problem}"));
    }
}
