//! The rows that stand for the packages of a `bun.lockb`, made from its graph.

use super::row::{self, Declared, Place};
use super::settings;
use crate::revision::hoist::bun::Generation;
use crate::revision::{Origin, Package};
use crate::syntax::Value;
use crate::syntax::json_out::{MapMut, empty_map, map, string};
use crate::{Node, Source};

pub(super) fn row_of<'g>(
    package: &'g Package,
    node: Node<'g>,
    declared: &[Declared<'g>],
    generation: Generation,
    registries: &[String],
) -> Value<'g> {
    let place = match &package.origin {
        Origin::Directory { path, .. } if row::is_link(node) => Place::Link(path),
        Origin::Directory { path, .. } => Place::Folder(path),
        Origin::Git { repository, commit } => Place::Git { repository, commit },
        Origin::Tarball { url } => Place::Tarball(url),
        _ => Place::Registry {
            version: &package.version,
            address: settings::recorded_address(
                node.name(),
                &package.version,
                node.resolved().unwrap_or(""),
                registries,
            ),
        },
    };
    let mut info = empty_map();
    row::add_dependencies(&mut info, declared);
    row::add_platforms(&mut info, [node.os().collect(), node.cpu().collect(), Vec::new()]);
    match node.bins().next() {
        Some(("", file)) => info.set("bin", string(file)),
        Some(("/", folder)) => info.set("binDir", string(folder)),
        _ => info.set_unless_empty("bin", map(node.bins().map(|(name, file)| (name, string(file))))),
    }
    let integrity =
        node.integrity().filter(|_| node.source() == Source::Registry || generation == Generation::V1_5);
    row::package(node.name(), place, info, integrity)
}
