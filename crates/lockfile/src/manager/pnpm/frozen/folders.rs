//! The folders and archives that are copied in by `file:` or by injection, against their entries.
//!
//! Every release fails on one that is missing. pnpm 11.28 began to compare a folder's manifest with its entry; those
//! before it install what the entry says.

use foldhash::HashSet;

use super::super::checksum;
use super::hooked::{Hooks, Wanted};
use super::importers::{self, Link, Problem, asked_for, find};
use super::{Locked, is_folder, manifest_of};
use crate::manager::common::frozen::DriftKind;
use crate::project::Document;
use crate::{Kind, Node, Result, Source, path};

const COMPARED_SINCE: (u32, u32) = (11, 28);

pub(super) fn compare<'n>(locked: &Locked<'_>, nodes: impl Iterator<Item = Node<'n>>) -> Result<()> {
    let mut seen = HashSet::default();
    for node in nodes.filter(|node| matches!(node.source(), Source::Directory | Source::Tarball)) {
        let archive = node.resolved().and_then(|address| address.strip_prefix("file:"));
        let folder = node.path().filter(|_| !node.key().starts_with("link:"));
        // What lies outside the project is often not there when it is checked.
        let Some(place) = archive.or(folder).filter(|it| path::is_inside(it) && !node.scopes().is_empty())
        else {
            continue;
        };
        if !seen.insert(place) {
            continue;
        }
        match archive {
            Some(file) => compare_archive(locked, node, file)?,
            None => compare_folder(locked, node, place)?,
        }
    }
    Ok(())
}

fn compare_archive(locked: &Locked<'_>, node: Node<'_>, file: &str) -> Result<()> {
    let recorded = node.integrity().filter(|hash| hash.starts_with("sha512-") && !hash.contains(' '));
    let predicate = match locked.frozen.documents.files.read(&path::join(".", file))? {
        None => "is missing",
        Some(bytes) if recorded.is_some_and(|hash| hash != checksum::archive(&bytes)) => {
            "has changed since it was locked"
        }
        Some(_) => return Ok(()),
    };
    locked.frozen.entry(DriftKind::Manifest, node, &format!("comes from `{file}`, which {predicate}"));
    Ok(())
}

fn compare_folder(locked: &Locked<'_>, node: Node<'_>, folder: &str) -> Result<()> {
    let Some(manifest) = manifest_of(locked.frozen, node)? else {
        if !is_folder(locked.frozen.documents.files, folder)? && !is_built(locked, folder) {
            locked.frozen.entry(DriftKind::Manifest, node, "comes from a folder that is missing");
        }
        return Ok(());
    };
    let links = importers::links(node);
    let mut all = locked.hooks.dependencies(&manifest, |name| find(&links, name)?.specifier);
    all.retain(|wanted| wanted.kind != Kind::Development);
    for declarations in all.chunk_by(|a, b| a.name == b.name) {
        let link = find(&links, declarations[0].name);
        // pnpm keeps a name that is both a dependency and a peer as either.
        let as_locked = declarations
            .iter()
            .find(|it| link.is_some_and(|link| (link.kind == Kind::Peer) == (it.kind == Kind::Peer)));
        let wanted = as_locked.unwrap_or(&declarations[0]);
        let problem = differences(locked, folder, wanted, link)?;
        importers::report(locked, &manifest, (wanted.name, wanted.offset), problem);
    }
    for link in links.iter().filter(|link| all.binary_search_by(|wanted| wanted.name.cmp(link.name)).is_err())
    {
        let offset = manifest.place_of(&[link.kind.manifest_field()]).span.start;
        importers::report(locked, &manifest, (link.name, offset), undeclared(locked, &manifest, link));
    }
    Ok(())
}

/// Whether a workspace publishes this folder, which only its build makes.
fn is_built(locked: &Locked<'_>, folder: &str) -> bool {
    let mut importers = locked.record.importers.iter();
    locked.record.folder != "."
        || importers.any(|(own, it)| {
            it.publish_directory.as_ref().is_some_and(|inner| path::join(own, inner) == folder)
        })
}

fn differences(
    locked: &Locked<'_>,
    folder: &str,
    wanted: &Wanted<'_>,
    link: Option<Link<'_>>,
) -> Result<Problem> {
    let compared = locked.refused_since(COMPARED_SINCE, DriftKind::Manifest);
    let Some(link) = link else {
        let kind = match wanted.kind {
            Kind::Optional => locked.refused_since((12, 0), DriftKind::Manifest),
            Kind::Peer => compared,
            _ => DriftKind::Manifest,
        };
        return Ok(Some((kind, asked_for(wanted, "is not in the lockfile"))));
    };
    if (link.kind == Kind::Peer) != (wanted.kind == Kind::Peer) {
        let [ours, theirs] = [wanted.kind, link.kind].map(Kind::manifest_field);
        return Ok(Some((compared, format!("is in `{ours}`, and in `{theirs}` in the lockfile"))));
    }
    let in_format_13 = locked
        .record
        .folder_specifiers
        .get(&(path::relative(&locked.record.folder, folder), wanted.name.to_owned()));
    let recorded = link.specifier.or(in_format_13.map(String::as_str));
    let in_catalog = locked.hooks.through_catalog(wanted.name, wanted.specifier);
    if let Some(recorded) =
        recorded.filter(|it| Some(*it) != in_catalog && !importers::is_spelled(locked, folder, wanted, it))
    {
        return Ok(Some((compared, asked_for(wanted, &format!("as `{recorded}` in the lockfile")))));
    }
    match link.target.filter(|_| wanted.kind != Kind::Peer) {
        Some(target) => importers::misfit(locked, folder, wanted, target),
        None => Ok(None),
    }
}

fn undeclared(locked: &Locked<'_>, manifest: &Document, link: &Link<'_>) -> Problem {
    let is_implied = link.kind == Kind::Peer
        && (manifest.get(&["peerDependenciesMeta", link.name]).is_some() || link.name.starts_with("@types/"));
    if is_implied || Hooks::is_built_in(manifest, link.name) || link.name == "node" {
        return None;
    }
    let kind = if locked.hooks.may_rewrite() {
        DriftKind::Stale
    } else {
        locked.refused_since(COMPARED_SINCE, DriftKind::Manifest)
    };
    Some((kind, format!("is in the lockfile's `{}`, and not in the manifest's", link.kind.manifest_field())))
}
