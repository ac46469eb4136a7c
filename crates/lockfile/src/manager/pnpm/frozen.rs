//! What `pnpm install --frozen-lockfile` refuses.

use std::collections::BTreeSet;

use sha2::{Digest, Sha256};

use super::{PROFILE, Pnpm};
use crate::manager::Model;
use crate::manager::common::frozen::dependencies::{Declared, Dependency, Locked};
use crate::manager::common::frozen::recorded::{self, Table};
use crate::manager::common::frozen::{Dialect, DriftKind, Frozen, Peers, workspaces};
use crate::project::Document;
use crate::settings::Setting;
use crate::syntax::Value;
use crate::{Kind, Node, Result, path};

pub(super) fn check(frozen: &Frozen<'_>) -> Result<()> {
    let lockfile = Document::parse(&frozen.lockfile.path, without_entries(frozen.graph.source_text()), true)?;
    if frozen.format() >= 5 && !matches!(&*frozen.lockfile.version, "5" | "5.1") {
        recorded::overrides(frozen, &lockfile, &["overrides"], |_| true);
        catalogs(frozen, &lockfile);
        patches(frozen, &lockfile)?;
    }
    if frozen.format() >= 6 {
        options(frozen, &lockfile);
    }
    let flag = |name| frozen.settings.option(name).map(|option| option.value == "true");
    let installs_peers = lockfile.flag(&["settings", "autoInstallPeers"]).or(flag("autoInstallPeers"));
    let dialect = Rules {
        lockfile: &lockfile,
        installs_peers: installs_peers.unwrap_or(frozen.lockfile.version == "6.0"),
    };
    // Without `importers`, each project has a lockfile of its own.
    let is_shared = lockfile.get(&["importers"]).is_some() && flag("sharedWorkspaceLockfile") != Some(false);
    let members = if is_shared { Pnpm.members(frozen.documents, frozen.release)? } else { Vec::new() };
    workspaces::compare(frozen, &dialect, &members, PROFILE.manifests)
}

/// Blanks the blocks that are most of a lockfile, unless an alias elsewhere could need them.
fn without_entries(source: &str) -> String {
    let (mut kept, mut is_blanked) = (String::new(), false);
    for line in source.split_inclusive('\n') {
        if !line.starts_with([' ', '\t', '\r', '\n', '#']) {
            is_blanked = matches!(line.trim_end(), "packages:" | "snapshots:");
        }
        if is_blanked && line.contains(": &") {
            return source.to_owned();
        }
        kept.push_str(if is_blanked { "\n" } else { line });
    }
    kept
}

fn catalogs(frozen: &Frozen<'_>, lockfile: &Document) {
    let mut locked = Table::new();
    for catalog in lockfile.entries(&["catalogs"]) {
        for entry in catalog.value.entries() {
            let range = entry.value.get("specifier").and_then(Value::as_str).unwrap_or("");
            let setting = Setting::new(&*entry.key, range, lockfile.place(entry));
            locked.insert(recorded::catalog_key(&catalog.key, &entry.key), setting);
        }
    }
    // Only the entries in use are recorded.
    let mut wanted = recorded::catalog_table(&frozen.settings.catalogs);
    wanted.retain(|key, _| locked.contains_key(key));
    recorded::compare(frozen, DriftKind::Settings, "catalog entry", &wanted, &locked);
}

fn patches(frozen: &Frozen<'_>, lockfile: &Document) -> Result<()> {
    let (mut wanted, mut locked) = (Table::new(), Table::new());
    for patch in &frozen.settings.patches {
        let key = patch.package.to_string();
        wanted.insert(key.clone(), Setting::new(key, &patch.path, patch.place.clone()));
    }
    for entry in lockfile.entries(&["patchedDependencies"]) {
        let hash = entry.value.get("hash").unwrap_or(&entry.value).as_str().unwrap_or("");
        let mut recorded = Setting::new(&*entry.key, hash, lockfile.place(entry));
        if let Some(wanted) = wanted.get_mut(&*entry.key) {
            match frozen.documents.files.read(&wanted.value)?.filter(|_| path::is_inside(&wanted.value)) {
                Some(patch) => wanted.value = patch_hash(&patch, hash.len()),
                None => recorded.value.clone_from(&wanted.value),
            }
        }
        locked.insert(entry.key.to_string(), recorded);
    }
    recorded::compare(frozen, DriftKind::Settings, "patch of", &wanted, &locked);
    Ok(())
}

/// pnpm hashes the patch with LF line ends: by SHA-256 in hex since version 10, before by MD5 in base 32.
fn patch_hash(patch: &[u8], recorded_length: usize) -> String {
    let text = String::from_utf8_lossy(patch).replace("\r\n", "\n");
    if recorded_length == 64 {
        return format!("{:x}", Sha256::digest(text));
    }
    let digest = u128::from_be_bytes(md5::Md5::digest(text).into());
    let digits = (0..26).map(|index| (digest << (5 * index) >> 123) as usize);
    digits.map(|digit| char::from(b"abcdefghijklmnopqrstuvwxyz234567"[digit])).collect()
}

/// An option that the project leaves out may be set by the user, so only those that it sets are compared.
fn options(frozen: &Frozen<'_>, lockfile: &Document) {
    for key in ["autoInstallPeers", "excludeLinksFromLockfile"] {
        if let Some((wanted, locked)) = frozen.settings.option(key).zip(lockfile.text(&["settings", key]))
            && wanted.value != locked
        {
            let message = format!("`{key}` is `{}`, and `{locked}` in the lockfile", wanted.value);
            frozen.add(DriftKind::Settings, &lockfile.place_of(&["settings"]), None, message);
        }
    }
    let has_extensions = !frozen.settings.extensions.is_empty();
    if has_extensions != lockfile.get(&["packageExtensionsChecksum"]).is_some()
        && (has_extensions || !frozen.expected.has_hooks())
    {
        let made = if has_extensions { "without" } else { "with" };
        let message = format!("the lockfile was made {made} `packageExtensions`");
        frozen.add_at(DriftKind::Settings, (&lockfile.file, 1), None, message);
    }
}

struct Rules<'r> {
    lockfile: &'r Document,
    installs_peers: bool,
}

impl Dialect for Rules<'_> {
    fn compares_text(&self) -> bool {
        true
    }

    fn peers(&self) -> Peers {
        Peers::Installed
    }

    fn installs_peer(&self, _is_optional: bool) -> bool {
        self.installs_peers
    }

    /// pnpm locks `engines.runtime` as a dependency, and kept what `pnpm link` added.
    fn locks_undeclared(&self, locked: &Locked<'_>) -> bool {
        locked.range.is_none_or(|range| range.starts_with("runtime:"))
    }

    fn leaves_out(&self, dependency: &Dependency<'_>, declared: &Declared<'_>) -> bool {
        self.lockfile.flag(&["settings", "excludeLinksFromLockfile"]) == Some(true)
            && (declared.range.starts_with("link:")
                || dependency.comparison.member(dependency.name).is_some())
    }

    fn is_spelled(&self, dependency: &Dependency<'_>, declared: &Declared<'_>, locked: &str) -> bool {
        let overrides = dependency.expected.overrides_of(dependency.name);
        // Overrides that refer to a catalog are resolved in the table, and may not be here.
        declared.range == locked
            || overrides.iter().any(|it| it.range == locked || (is_path(&it.range) && is_path(locked)))
            || (!overrides.is_empty() && locked.starts_with("catalog:"))
    }

    fn is_moved(&self, _: &Dependency<'_>, declared: &Declared<'_>, locked: &Locked<'_>) -> bool {
        declared.kind != locked.kind && (declared.kind, locked.kind) != (Kind::Peer, Kind::Production)
    }

    fn gone_member(&self, _is_needed: bool) -> DriftKind {
        DriftKind::Stale
    }

    fn new_member(&self, is_empty: bool) -> DriftKind {
        if is_empty { DriftKind::Stale } else { DriftKind::Manifest }
    }

    /// pnpm also records which dependencies are injected, and which folder is published.
    fn workspace(&self, frozen: &Frozen<'_>, node: Node<'_>, manifest: &Document) -> Result<()> {
        let Some(importer) = self.lockfile.get(&["importers", node.path().unwrap_or(".")]) else {
            return Ok(());
        };
        let published = importer.get("publishDirectory").and_then(Value::as_str);
        let differences = [
            ("dependenciesMeta", injected(importer) != injected(manifest.value())),
            (
                "publishConfig",
                published.is_some() && published != manifest.text(&["publishConfig", "directory"]),
            ),
        ];
        for (field, _) in differences.into_iter().filter(|(_, differs)| *differs) {
            let message = format!("`{field}` differs from what the lockfile records");
            frozen.add(DriftKind::Manifest, &manifest.place_of(&[field]), None, message);
        }
        Ok(())
    }
}

fn is_path(range: &str) -> bool {
    range.starts_with("link:") || range.starts_with("file:")
}

fn injected<'v>(holder: &'v Value<'_>) -> BTreeSet<&'v str> {
    let entries = holder.get("dependenciesMeta").into_iter().flat_map(Value::entries);
    entries.filter(|it| it.value.get("injected").is_some_and(Value::is_true)).map(|it| &*it.key).collect()
}
