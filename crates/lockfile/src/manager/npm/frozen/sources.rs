//! The sources that npm does not install from: by its `allow-*` settings, or at all.
//! <https://github.com/npm/cli/blob/v12.2.3/workspaces/arborist/lib/arborist/reify.js>

use super::settings;
use crate::manager::common::frozen::{DriftKind, Frozen};
use crate::project::Document;
use crate::{Edge, Kind, Node, Source, spec};

/// The protocols of other managers.
const FOREIGN: [&str; 5] = ["workspace:", "link:", "portal:", "patch:", "jsr:"];

pub(super) fn check(frozen: &Frozen<'_>) {
    for node in frozen.view.nodes().filter(|node| !node.is_bundled() && is_required(*node)) {
        if is_copied_folder(node) && !copies_folders(frozen) && node.dependents().any(is_from_workspace) {
            let predicate = "is locked as a copy of its folder, which npm makes only with `install-links`";
            frozen.entry(DriftKind::Settings, node, predicate);
        }
        let Some(option) = allowing_option(node).filter(|_| frozen.release.since(11, 0)) else { continue };
        // A project that depends on such sources and does not allow them is not one of npm 12.
        let is_off = matches!(option, "allow-git" | "allow-remote")
            && frozen.release.since(12, 0)
            && frozen.is_only_release();
        let value =
            frozen.settings.option(option).map_or(if is_off { "none" } else { "all" }, |it| &it.value);
        if value == "none" || (value == "root" && !node.dependents().any(is_from_workspace)) {
            frozen.entry(
                DriftKind::Settings,
                node,
                &format!("is not installed while `{option}` is `{value}`"),
            );
        }
    }
}

/// An optional package that npm may not fetch is left out.
fn is_required(node: Node<'_>) -> bool {
    node.source() != Source::Workspace
        && (node.source() != Source::Registry || node.resolved().is_some())
        && node.dependents().any(|edge| !edge.is_optional() && !edge.from().scopes().is_empty())
}

fn is_from_workspace(edge: Edge<'_>) -> bool {
    edge.from().source() == Source::Workspace
}

fn is_copied_folder(node: Node<'_>) -> bool {
    node.source() == Source::Tarball
        && node.resolved().is_some_and(|address| spec::source_of(address) == Source::Directory)
}

/// From npm 9.0 to 9.4 that was the default.
fn copies_folders(frozen: &Frozen<'_>) -> bool {
    let by_default = frozen.release.since(9, 0) && !frozen.release.since(9, 5);
    settings::is_on(frozen.settings, "install-links")
        || (by_default && frozen.settings.option("install-links").is_none())
}

/// The setting that has to allow the node's source.
fn allowing_option(node: Node<'_>) -> Option<&'static str> {
    let is_asked_by_address =
        || node.dependents().any(|edge| edge.range().is_some_and(|range| range.starts_with("http")));
    match node.source() {
        Source::Git => Some("allow-git"),
        Source::Tarball if is_copied_folder(node) => Some("allow-directory"),
        Source::Tarball if node.resolved()?.starts_with("file:") => Some("allow-file"),
        Source::Tarball => Some("allow-remote"),
        Source::Registry if is_asked_by_address() => Some("allow-remote"),
        _ => None,
    }
}

pub(super) fn foreign_protocols(frozen: &Frozen<'_>, manifest: &Document) {
    let kinds = [Kind::Production, Kind::Development, Kind::Optional];
    for entry in kinds.iter().flat_map(|kind| manifest.entries(&[kind.manifest_field()])) {
        let range = entry.value.as_str().unwrap_or("");
        if let Some(protocol) = FOREIGN.iter().find(|protocol| range.starts_with(**protocol)) {
            let message = format!("`{}` is asked for by `{protocol}`, which npm does not know", entry.key);
            frozen.add(DriftKind::Manifest, &manifest.place(entry), Some(&entry.key), message);
        }
    }
}
