//! Package extensions: dependencies and peers that Yarn adds to manifests, and never records.

use std::sync::LazyLock;

use crate::NodeId;
use crate::graph::builder::Builder;
use crate::manager::common::reading::Names;
use crate::semver::satisfies;
use crate::spec::split_name;
use crate::syntax::Value;

/// One addition to the packages of a name and range.
#[derive(Clone, Copy)]
pub(crate) struct Extension<'s> {
    pub package: &'s str,
    pub versions: &'s str,
    pub addition: Addition,
    pub name: &'s str,
    pub range: &'s str,
    pub is_built_in: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Addition {
    Dependency,
    Peer,
    OptionalPeerMark,
}

/// Yarn's own extensions of the packages of this name.
#[inline]
pub(crate) fn built_in(package: &str) -> &'static [Extension<'static>] {
    static TABLE: LazyLock<Names<'_, Vec<Extension<'_>>>> = LazyLock::new(|| by_package(read_table()));
    TABLE.get(package).map_or(&[], Vec::as_slice)
}

pub(crate) fn by_package<'s>(
    extensions: impl IntoIterator<Item = Extension<'s>>,
) -> Names<'s, Vec<Extension<'s>>> {
    let mut grouped = Names::default();
    for extension in extensions {
        grouped.get_or_insert_with(extension.package, Vec::new).push(extension);
    }
    grouped
}

/// The built-in and the `configured` extensions that apply to each node, in the order of the nodes.
pub(crate) fn applying<'s>(
    builder: &Builder<'_>,
    configured: &Names<'s, Vec<Extension<'s>>>,
) -> Vec<(NodeId, Extension<'s>)> {
    let mut applying = Vec::new();
    for (id, node) in (0..).map(NodeId).zip(&builder.nodes) {
        let name = builder.text(node.name);
        let candidates = [built_in(name), configured.get(name).map_or(&[], Vec::as_slice)];
        for rule in candidates.into_iter().flat_map(|rules| rules.chunk_by(|a, b| a.versions == b.versions)) {
            if satisfies_with_prereleases(builder.text(node.version), rule[0].versions) {
                applying.extend(rule.iter().map(|extension| (id, *extension)));
            }
        }
    }
    applying
}

fn read_table<'s>() -> impl Iterator<Item = Extension<'s>> {
    include_str!("extensions.tsv").lines().filter(|line| !line.starts_with('#')).flat_map(|line| {
        let mut cells = line.split('\t');
        let (package, versions) = cells.next().and_then(split_name).unwrap_or_default();
        cells.map(move |cell| {
            let addition = match cell.as_bytes()[0] {
                b'+' => Addition::Dependency,
                b'^' => Addition::Peer,
                _ => Addition::OptionalPeerMark,
            };
            let (name, range) = split_name(&cell[1..]).unwrap_or((&cell[1..], "*"));
            Extension { package, versions, addition, name, range, is_built_in: true }
        })
    })
}

/// The `packageExtensions` of a `.yarnrc.yml`.
pub(crate) fn configured<'s>(yarnrc: &'s Value<'_>) -> Vec<Extension<'s>> {
    let fields = [
        ("dependencies", Addition::Dependency),
        ("peerDependencies", Addition::Peer),
        ("peerDependenciesMeta", Addition::OptionalPeerMark),
    ];
    let mut extensions = Vec::new();
    for rule in yarnrc.get("packageExtensions").map_or(&[][..], Value::entries) {
        let (package, versions) = split_name(&rule.key).unwrap_or((&rule.key, "*"));
        for (field, addition) in fields {
            for entry in rule.value.get(field).map_or(&[][..], Value::entries) {
                let mark = entry.value.get("optional").filter(|optional| optional.is_true()).map(|_| "*");
                let extension = |range| Extension {
                    package,
                    versions,
                    addition,
                    name: &entry.key,
                    range,
                    is_built_in: false,
                };
                extensions.extend(entry.value.as_str().or(mark).map(extension));
            }
        }
    }
    extensions
}

/// Yarn's test for an extension, which passes a prerelease wherever its release would pass.
pub(crate) fn satisfies_with_prereleases(version: &str, range: &str) -> bool {
    if range == "*" {
        return true;
    }

    let without_tag =
        |word: &'_ str| word.split('-').next().filter(|bare| !bare.is_empty()).unwrap_or(word).to_owned();
    satisfies(version, range)
        || (version.contains('-') || range.contains('-'))
            && satisfies(
                &without_tag(version),
                &range.split(' ').map(without_tag).collect::<Vec<_>>().join(" "),
            )
}
