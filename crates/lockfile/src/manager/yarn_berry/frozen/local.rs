//! The patches, folders and archives on disk. Yarn reads them anew for every install, and locks a hash of each.

use sha2::{Digest, Sha512};

use super::configuration::locked_compression;
use super::manifests;
use crate::manager::common::frozen::{DriftKind, Frozen, label};
use crate::manager::yarn_berry::resolutions::NORMAL_RANGES_SINCE;
use crate::manager::yarn_berry::write::cache::{folder_hashes, patches_hash, with_unix_line_ends};
use crate::manager::yarn_berry::write::spelling::{self, Patched};
use crate::manager::yarn_common::manifest_of;
use crate::manager::yarn_common::quoting::json_string;
use crate::{Node, Result, Source, path, spec};

pub(super) fn check(frozen: &Frozen<'_>) -> Result<()> {
    let is_local =
        |node: &Node<'_>| node.is_patched() || matches!(node.source(), Source::Directory | Source::Tarball);
    for node in frozen.view.nodes().filter(is_local).filter(|node| !node.scopes().is_empty()) {
        let Some((_, reference)) = spec::split_name(node.key()) else { continue };
        if let Some(patched) = Patched::parse(reference) {
            patches(frozen, node, &patched)?;
        } else if let Some(place) = spelling::folder_of(node.key()).filter(|place| path::is_inside(place)) {
            match node.source() {
                Source::Tarball => archive(frozen, node, &place)?,
                _ if reference.starts_with("link:") => {}
                _ => folder(frozen, node, &place)?,
            }
        }
    }
    Ok(())
}

fn locked_hash(node: Node<'_>) -> Option<&str> {
    spelling::split_parameters(node.key()).1?.split('&').find_map(|pair| pair.strip_prefix("hash="))
}

fn report(frozen: &Frozen<'_>, kind: DriftKind, node: Node<'_>, file: &str, what: &str) {
    frozen.add_at(
        kind,
        (file, 0),
        Some(node.name()),
        format!("{what} of `{}` is not the one that was locked", label(node)),
    );
}

fn patches(frozen: &Frozen<'_>, node: Node<'_>, patched: &Patched<'_>) -> Result<()> {
    let parent = spelling::parent_of(node.key());
    let Some(base) = parent.map_or(Some(".".into()), |parent| spelling::folder_of(&parent)) else {
        return Ok(());
    };
    let mut texts = Vec::new();
    for written in patched.files.split('&') {
        let (flags, file) = spelling::split_flags(written);
        // Yarn 3 marks an optional patch with `~`.
        let marked = file.strip_prefix('~').filter(|rest| !rest.starts_with('/'));
        let file = spelling::locate_patch(&base, marked.unwrap_or(file));
        if written.contains("builtin<") || !path::is_inside(&file) {
            return Ok(());
        }
        let Some(bytes) = frozen.documents.files.read(&file)? else {
            frozen.entry(DriftKind::Settings, node, &format!("has the patch `{file}`, which is missing"));
            return Ok(());
        };
        texts.push((
            file,
            marked.is_some() || !flags.is_empty(),
            with_unix_line_ends(&String::from_utf8_lossy(&bytes)),
        ));
    }
    let Some(locked) = locked_hash(node) else { return Ok(()) };
    let sources: Vec<&str> = texts.iter().map(|(.., text)| &**text).collect();
    let is_old = frozen.format() < NORMAL_RANGES_SINCE && older_hashes(&texts).any(|hash| hash == locked);
    if !is_old && patches_hash(&sources, node.version().unwrap_or("")).is_none_or(|hash| hash != locked) {
        report(frozen, DriftKind::Settings, node, &texts[0].0, "the patch");
    }
    Ok(())
}

/// Yarn 2 hashed the text of the patches, and the first releases of Yarn 3 that with whether each is optional.
fn older_hashes(patches: &[(String, bool, String)]) -> impl Iterator<Item = String> {
    let plain: String = patches.iter().map(|(.., text)| &**text).collect();
    let described = patches
        .iter()
        .map(|(_, optional, text)| format!(r#"{{"optional":{optional},"source":{}}}"#, json_string(text)));
    let described: String = described.collect();
    let all = [("2", plain), ("2", described.clone()), ("3", described)].into_iter();
    all.map(|(version, text)| {
        format!("{:.6x}", Sha512::new_with_prefix(version).chain_update(text).finalize())
    })
}

fn archive(frozen: &Frozen<'_>, node: Node<'_>, file: &str) -> Result<()> {
    match frozen.documents.files.read(file)? {
        None => frozen.entry(DriftKind::Manifest, node, &format!("comes from `{file}`, which is missing")),
        Some(bytes)
            if locked_hash(node).is_some_and(|hash| hash != format!("{:.6x}", Sha512::digest(&bytes))) =>
        {
            report(frozen, DriftKind::Manifest, node, file, "the archive");
        }
        Some(_) => {}
    }
    Ok(())
}

/// A `file:` or `portal:` folder.
fn folder(frozen: &Frozen<'_>, node: Node<'_>, folder: &str) -> Result<()> {
    let file = manifest_of(folder);
    let Some(manifest) = frozen.documents.get(&file)? else {
        frozen.entry(DriftKind::Manifest, node, &format!("comes from `{file}`, which is missing"));
        return Ok(());
    };
    manifests::dependencies(frozen, node, &manifest);
    manifests::compare(frozen, node, &manifest);
    let Some(locked) = locked_hash(node) else { return Ok(()) };
    // Only the bytes of an archive without compression are the same everywhere.
    let root = frozen
        .documents
        .files
        .on_disk()
        .filter(|_| frozen.format() >= 8 && locked_compression(frozen) == Some("0"));
    let hashes = root.and_then(|root| folder_hashes(node.name(), &root.0.join(folder)));
    if node.version() != manifest.text(&["version"]).or(Some("0.0.0"))
        || hashes.is_some_and(|hashes| hashes.iter().all(|hash| hash != locked))
    {
        report(frozen, DriftKind::Manifest, node, &file, "the folder");
    }
    Ok(())
}
