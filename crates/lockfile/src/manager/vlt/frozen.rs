//! What `vlt ci` refuses: <https://github.com/vltpkg/vltpkg/blob/v1.0.4/src/graph/src/install.ts>.
//!
//! It holds the text of each workspace's ranges against the edges, and the options against the settings.

use std::collections::{BTreeMap, BTreeSet};

use super::{CONFIG, members};
use crate::address::redact;
use crate::manager::common::frozen::fit::Fit;
use crate::manager::common::frozen::workspaces::GONE;
use crate::manager::common::frozen::{DriftKind, Frozen, is_whole, recorded};
use crate::manager::common::settings::catalogs;
use crate::project::{Document, MANIFEST};
use crate::{Kind, Node, Result, path};

/// Of several declarations of one name, the last of these counts.
const KINDS: [Kind; 4] = [Kind::Production, Kind::Development, Kind::Peer, Kind::Optional];

/// The one edge that a workspace has for a name.
struct Locked<'g> {
    range: &'g str,
    kind: Kind,
    target: Option<Node<'g>>,
}

pub(super) fn check(frozen: &Frozen<'_>) -> Result<()> {
    let members = members::read(frozen.documents)?;
    let folders: BTreeSet<&str> = members.iter().map(|member| member.folder()).chain(["."]).collect();
    for node in frozen.graph.workspaces().filter(|&node| frozen.view.contains(node)) {
        let folder = node.path().unwrap_or(".");
        match frozen.documents.get(&path::join(folder, MANIFEST))?.filter(|_| folders.contains(folder)) {
            Some(manifest) => workspace(frozen, node, &manifest),
            // Later releases let one pass that nothing needs, but 1.0.0-rc.23 stops at its edges.
            None => frozen.entry(DriftKind::Manifest, node, GONE),
        }
    }
    if is_whole(frozen.view) {
        options(frozen)?;
    }
    if frozen.format() == 0 {
        let message = "vlt 1.0 refuses version 0 of its lockfile, and what older releases refuse is not known, \
            so only ranges and options were compared";
        frozen.add_at(DriftKind::NotChecked, (&frozen.lockfile.path, 0), None, message.into());
    }
    Ok(())
}

fn workspace(frozen: &Frozen<'_>, node: Node<'_>, manifest: &Document) {
    let mut locked: BTreeMap<&str, Locked<'_>> = BTreeMap::new();
    for edge in node.dependencies() {
        let range = edge.range().or(edge.reference()).unwrap_or("*");
        locked.insert(edge.name(), Locked { range, kind: edge.kind(), target: Some(edge.to()) });
    }
    for wanted in node.unresolved() {
        let range = wanted.range().or(wanted.reference()).unwrap_or("*");
        locked.insert(wanted.name(), Locked { range, kind: wanted.kind(), target: None });
    }
    let mut declared: BTreeMap<&str, Vec<(Kind, &str, u32)>> = BTreeMap::new();
    for kind in KINDS {
        for entry in manifest.entries(&[kind.manifest_field()]) {
            let (range, line) = (entry.value.as_str().unwrap_or(""), manifest.line(entry.key_span.start));
            declared.entry(&entry.key).or_default().push((kind, range, line));
        }
    }
    for (name, all) in &declared {
        if let Some((kind, predicate)) = difference(frozen, node, name, all, locked.remove(name)) {
            let line = all.last().map_or(1, |&(.., line)| line);
            frozen.add_at(kind, (&manifest.file, line), Some(name), format!("`{name}` {predicate}"));
        }
    }
    for (name, Locked { kind, .. }) in locked {
        let field = kind.manifest_field();
        let message = format!("`{name}` is in the lockfile's `{field}`, and not in the manifest's");
        frozen.add(DriftKind::Manifest, &manifest.place_of(&[field]), Some(name), message);
    }
}

fn difference(
    frozen: &Frozen<'_>,
    node: Node<'_>,
    name: &str,
    declared: &[(Kind, &str, u32)],
    locked: Option<Locked<'_>>,
) -> Option<(DriftKind, String)> {
    let refused = |range: &str, but: String| {
        Some((DriftKind::Manifest, format!("is asked for as `{}`, and {but}", redact(range))))
    };
    let &(_, range, _) = declared.last()?;
    let Some(locked) = locked else { return refused(range, "is not in the lockfile".into()) };
    if range != locked.range {
        return refused(range, format!("as `{}` in the lockfile", redact(locked.range)));
    }
    let Some(target) = locked.target else { return refused(range, "has no entry in the lockfile".into()) };
    // The one target must do for every declaration.
    let is_unmet =
        |other: &str| other != range && frozen.expected.fit(name, other, target, node.path()) != Fit::Yes;
    if let Some(&(_, other, _)) = declared.iter().find(|(_, other, _)| is_unmet(other)) {
        return refused(other, format!("the lockfile has `{target}`"));
    }
    let field = locked.kind.manifest_field();
    let is_moved = declared.iter().all(|&(kind, ..)| kind != locked.kind);
    is_moved.then(|| (DriftKind::Stale, format!("is in `{field}` in the lockfile")))
}

/// The candidates before 1.0.0-rc.33 do not refuse a difference here, and install what is locked.
fn options(frozen: &Frozen<'_>) -> Result<()> {
    let Some(lockfile) = recorded::json(frozen)? else { return Ok(()) };
    let config = frozen.documents.or_empty(CONFIG)?;
    let (wanted, locked) = (&frozen.settings.catalogs, catalogs(&lockfile, &["options"]));
    let (wanted, locked) = (recorded::catalog_table(wanted), recorded::catalog_table(&locked));
    recorded::differences(frozen, DriftKind::Settings, "catalog entry", &wanted, &locked);
    let wanted = recorded::table(&config, config.entries(&["modifiers"]));
    let locked = recorded::table(&lockfile, lockfile.entries(&["options", "modifiers"]));
    recorded::differences(frozen, DriftKind::Settings, "modifier", &wanted, &locked);
    // A registry that only one side has may be the user's, or a default that goes unrecorded.
    for table in [&[][..], &["registries"], &["scoped-registries"]] {
        let mut wanted = recorded::table(&config, config.entries(&[&["config"], table].concat()));
        let mut locked = recorded::table(&lockfile, lockfile.entries(&[&["options"], table].concat()));
        wanted.retain(|key, _| locked.contains_key(key) && (!table.is_empty() || key == "registry"));
        locked.retain(|key, _| wanted.contains_key(key));
        recorded::differences(frozen, DriftKind::Settings, "registry setting", &wanted, &locked);
    }
    Ok(())
}
