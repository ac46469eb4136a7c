//! The `bun.lock` that stands for a `bun.lockb`, made from its graph.

use foldhash::HashMap;

use super::Locked;
use super::row::{self, Declared, Place};
use super::settings::{self, Policy};
use crate::manager::common::root_manifest::ROOT as MANIFEST;
use crate::project::Files;
use crate::revision::hoist::bun::Generation;
use crate::revision::hoist::{Need, Package, Role};
use crate::syntax::json_out::{MapMut, empty_map, literal, map, string};
use crate::syntax::{Data, Value};
use crate::{Graph, Kind, Node, NodeId, Result, Source, path, semver, spec};

/// Writes version 0, which every Bun with a text lockfile reads, unless the project pins a later one.
pub(super) fn to_text(graph: &Graph, files: &dyn Files) -> Result<String> {
    let read =
        |workspace: Node<'_>| Data::read(files, &path::join(workspace.path().unwrap_or("."), MANIFEST));
    let manifests: Vec<Data> = graph.workspaces().map(read).collect::<Result<_>>()?;
    let pinned = manifests[0].at(&["packageManager"]).as_str().and_then(|pinned| pinned.strip_prefix("bun@"));
    let generation = match pinned.unwrap_or("") {
        version if semver::satisfies(version, ">=1.5") => Generation::V1_5,
        version if semver::satisfies(version, ">=1.2") => Generation::V1_2,
        _ => Generation::V1_1,
    };
    let mut header =
        map([("lockfileVersion", literal(if generation == Generation::V1_1 { "0" } else { "1" }))]);
    if generation == Generation::V1_5 {
        header.set("configVersion", literal("0"));
    }
    let workspaces = graph.workspaces().zip(&manifests).map(|(node, manifest)| {
        let mut entry = row::workspace(node.name(), manifest, node.id() == NodeId::ROOT);
        row::add_dependencies(&mut entry, &declared(node, generation));
        (node.path().filter(|folder| *folder != ".").unwrap_or(""), entry)
    });
    header.set("workspaces", map(workspaces));
    settings::record(&mut header, &manifests[0], generation);

    // Copies of one package at several places are one package to Bun.
    let mut first = HashMap::default();
    let identity = |node: Node<'_>| {
        (node.to_string(), node.resolved().filter(|_| node.source() != Source::Registry).map(str::to_owned))
    };
    let ids: Vec<usize> =
        graph.nodes().map(|node| *first.entry(identity(node)).or_insert(node.id().index())).collect();
    let addresses: Vec<_> = graph
        .nodes()
        .map(|node| node.resolved().filter(|_| node.source() == Source::Git).map(spec::git_parts))
        .collect();
    let registries = settings::scopes_with_registries(files)?;
    let rows =
        graph.nodes().zip(&addresses).map(|(node, git)| row_of(node, git.as_ref(), generation, &registries));
    let mut locked = Locked::new(graph.nodes().map(|node| package_of(node, &ids)).collect(), rows.collect());
    let (tree, policy) = (locked.hoist(generation, &header)?, Policy::read(files, &header)?);
    Ok(locked.print(&tree, header, &policy))
}

fn declared(node: Node<'_>, generation: Generation) -> Vec<Declared<'_>> {
    let resolved = node.dependencies().map(|edge| {
        let member = edge
            .to()
            .path()
            .filter(|_| generation == Generation::V1_1 && edge.to().source() == Source::Workspace);
        (
            edge.kind(),
            edge.name(),
            member.or(edge.range()).unwrap_or("*"),
            edge.kind() == Kind::Peer && edge.is_optional(),
        )
    });
    // Bun refuses a text lockfile in which a required peer is absent.
    let absent = node
        .unresolved()
        .map(|edge| (edge.kind(), edge.name(), edge.range().unwrap_or("*"), edge.kind() == Kind::Peer));
    resolved.chain(absent).collect()
}

fn is_link(node: Node<'_>) -> bool {
    node.dependents().any(|edge| edge.range().is_some_and(|range| range.starts_with("link:")))
}

fn package_of<'g>(node: Node<'g>, ids: &[usize]) -> Package<'g> {
    let role = match node.source() {
        Source::Workspace => Role::Workspace,
        Source::Directory if is_link(node) => Role::Link,
        Source::Directory => Role::Folder,
        Source::Registry => Role::Registry,
        _ => Role::Archive,
    };
    let resolved = node.dependencies().map(|edge| Need {
        optional_peer: edge.kind() == Kind::Peer && edge.is_optional(),
        bundled: edge.to().is_bundled() && !node.is_bundled(),
        to: Some(ids[edge.to().id().index()]),
        ..Need::new(edge.name(), edge.range().unwrap_or("*"), edge.kind())
    });
    let absent = node.unresolved().filter(|edge| edge.kind() == Kind::Peer);
    let absent = absent.map(|edge| Need {
        optional_peer: true,
        ..Need::new(edge.name(), edge.range().unwrap_or("*"), Kind::Peer)
    });
    let (version, folder) = (node.version().or(node.resolved()).unwrap_or(""), node.path().unwrap_or(""));
    Package { name: node.name(), version, role, path: folder.into(), needs: resolved.chain(absent).collect() }
}

fn row_of<'g>(
    node: Node<'g>,
    git: Option<&'g (String, Option<&'g str>)>,
    generation: Generation,
    registries: &[String],
) -> Option<Value<'g>> {
    let (address, folder) = (node.resolved().unwrap_or(""), node.path().unwrap_or(""));
    let place = match (node.source(), git) {
        (Source::Workspace, _) => return None,
        (Source::Directory, _) if is_link(node) => Place::Link(folder),
        (Source::Directory, _) => Place::Folder(folder),
        (Source::Registry, _) => {
            let version = node.version().unwrap_or("");
            Place::Registry {
                version,
                address: settings::recorded_address(node.name(), version, address, registries),
            }
        }
        (_, Some((repository, commit))) => Place::Git { repository, commit: commit.unwrap_or("") },
        _ => Place::Tarball(address),
    };
    let mut info = empty_map();
    row::add_dependencies(&mut info, &declared(node, generation));
    row::add_platforms(&mut info, [node.os().collect(), node.cpu().collect(), Vec::new()]);
    match node.bins().next() {
        Some(("", file)) => info.set("bin", string(file)),
        Some(("/", folder)) => info.set("binDir", string(folder)),
        _ => info.set_unless_empty("bin", map(node.bins().map(|(name, file)| (name, string(file))))),
    }
    let integrity =
        node.integrity().filter(|_| node.source() == Source::Registry || generation == Generation::V1_5);
    Some(row::package(node.name(), place, info, integrity))
}
