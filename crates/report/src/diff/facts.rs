//! All that a lockfile records of one instance, as text that can be compared.

use std::collections::BTreeMap;
use std::fmt;

use foldhash::{HashMap, HashSet};
use lockwright_lockfile::internal::conventions::{Conventions, Extra, Role};
use lockwright_lockfile::internal::{parallel, path};
use lockwright_lockfile::{Edge, Graph, Kind, Node, Source, Unresolved, View};

use super::side::Likeness;
use crate::address::redact;

/// How the value of an optional dependency or peer starts.
pub(super) const OPTIONAL: &str = "optional";
const NO_ENTRY: &str = ", without an entry";

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Fact<'g> {
    Hash,
    Address,
    Dependency(&'g str),
    Peer(&'g str),
    Bin,
    Platforms,
    /// Apart from the platforms, since only some releases of a manager record it.
    Libc,
    Engines,
    Extra(Role, String),
}

pub(super) type Facts<'g> = BTreeMap<Fact<'g>, String>;

pub(super) fn of<'g>(node: Node<'g>, view: &View<'g>, extras: &Extras) -> Facts<'g> {
    let lone = node.name().rsplit('/').next().unwrap_or("");
    let bins = node.bins().map(|(command, file)| {
        format!("{}={}", if command.is_empty() { lone } else { command }, path::join(".", file))
    });
    let bins = listed(bins).or(node.has_bin().then(|| "some".to_owned()));
    let platforms = node.os().map(|os| format!("os={os}")).chain(node.cpu().map(|cpu| format!("cpu={cpu}")));
    let engines = node.engines().filter(|_| !node.source().is_local());
    let simple = [
        (Fact::Hash, node.integrity().or(node.checksum()).map(str::to_owned)),
        (Fact::Address, node.resolved().map(redact)),
        (Fact::Bin, bins),
        (Fact::Platforms, listed(platforms)),
        (Fact::Libc, listed(node.libc().map(str::to_owned))),
        (Fact::Engines, listed(engines.map(|(engine, range)| format!("{engine} {range}")))),
    ];
    let mut facts: Facts<'g> = simple.into_iter().filter_map(|(fact, value)| Some((fact, value?))).collect();
    let others = extras.of_node(node).filter(|extra| !is_mark(extra.role));
    facts.extend(others.map(|extra| (Fact::Extra(extra.role, extra.field.clone()), extra.value.clone())));

    let resolved = node.dependencies().filter(|edge| !edge.is_extension());
    let resolved = resolved.map(|edge| (edge.name(), edge.kind(), edge.range(), edge.is_optional(), true));
    let unresolved = node.unresolved().filter(|wanted| !wanted.is_extension());
    let unresolved = unresolved.map(|it| (it.name(), it.kind(), it.range(), it.is_optional(), false));
    for (name, kind, range, is_optional, has_entry) in resolved.chain(unresolved) {
        let is_workspace = node.source() == Source::Workspace;
        if view.omits(kind) || (kind == Kind::Peer && is_workspace) {
            continue;
        }
        // A workspace's range is the manifest's, and only what it is locked to counts.
        let mut value = match range.filter(|_| !is_workspace || !has_entry) {
            Some(range) if is_optional => format!("{OPTIONAL} {}", redact(range)),
            Some(range) => redact(range),
            None if is_optional => OPTIONAL.to_owned(),
            None => kind.as_str().to_owned(),
        };
        value.extend((!has_entry && kind != Kind::Peer).then_some(NO_ENTRY));
        let fact = if kind == Kind::Peer { Fact::Peer(name) } else { Fact::Dependency(name) };
        facts.entry(fact).or_insert(value);
    }
    facts
}

/// Whether [`of`] is sure to give the same for both instances, which is far quicker to tell.
pub(super) fn are_alike<'g>(was: Node<'g>, is: Node<'g>, [old, new]: &[Extras; 2]) -> bool {
    let own = |node: Node<'g>| {
        (node.name(), node.source(), node.integrity(), node.checksum(), node.resolved(), node.has_bin())
    };
    let resolved = |it: Edge<'g>| (it.name(), it.kind(), it.range(), it.is_optional(), it.is_extension());
    let unresolved =
        |it: Unresolved<'g>| (it.name(), it.kind(), it.range(), it.is_optional(), it.is_extension());
    own(was) == own(is)
        && was.dependencies().map(resolved).eq(is.dependencies().map(resolved))
        && was.unresolved().map(unresolved).eq(is.unresolved().map(unresolved))
        && was.bins().eq(is.bins())
        && was.engines().eq(is.engines())
        && was.os().eq(is.os())
        && was.cpu().eq(is.cpu())
        && was.libc().eq(is.libc())
        && old.of_node(was).map(spelled).eq(new.of_node(is).map(spelled))
}

fn spelled(extra: &Extra) -> (Role, &str, &str) {
    (extra.role, &extra.field, &extra.value)
}

fn listed(items: impl Iterator<Item = String>) -> Option<String> {
    let mut items: Vec<String> = items.collect();
    items.sort_unstable();
    (!items.is_empty()).then(|| items.join(", "))
}

/// Whether the value of a [`Fact::Dependency`] is that of one with an entry.
pub(super) fn has_entry(value: &str) -> bool {
    !value.ends_with(NO_ENTRY)
}

/// Whether the field says how an instance is reached, and so nothing of its package.
pub(super) fn is_mark(role: Role) -> bool {
    matches!(role, Role::Development | Role::Scope)
}

impl fmt::Display for Fact<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Hash => f.write_str("hash"),
            Self::Address => f.write_str("address"),
            Self::Dependency(name) => write!(f, "dependency {name}"),
            Self::Peer(name) => write!(f, "peer {name}"),
            Self::Bin => f.write_str("commands"),
            Self::Platforms => f.write_str("platforms"),
            Self::Libc => f.write_str("libc"),
            Self::Engines => f.write_str("engines"),
            Self::Extra(_, field) => f.write_str(field),
        }
    }
}

/// The fields of a lockfile that its graph does not hold, by whom they belong to.
#[derive(Default)]
pub(super) struct Extras {
    by_offset: HashMap<usize, Vec<Extra>>,
    /// Those of a second entry of a node, as pnpm's snapshots are.
    by_key: HashMap<String, Vec<Extra>>,
    pub of_lockfile: Vec<Extra>,
}

impl Extras {
    /// None, unless they can differ: finding them takes a second reading of each lockfile.
    pub fn of_both([old, new]: [&Graph; 2], likeness: Likeness) -> [Self; 2] {
        if !likeness.is_edited || !likeness.same_format {
            return Default::default();
        }
        parallel::join(|| Self::of(old), || Self::of(new)).into()
    }

    fn of(graph: &Graph) -> Self {
        let mut extras = Self::default();
        let found = Conventions::of(graph).extras(graph).unwrap_or_else(|error| {
            vec![Extra {
                entry: None,
                field: "unreadable".into(),
                value: error.to_string(),
                role: Role::Other,
            }]
        });
        let (offsets, keys): (HashSet<usize>, HashSet<&str>) =
            graph.nodes().map(|it| (it.offset(), it.key())).unzip();
        for mut extra in found {
            extra.value = redact(&extra.value);
            match extra.entry.take() {
                Some((_, offset)) if offsets.contains(&offset) => {
                    extras.by_offset.entry(offset).or_default().push(extra)
                }
                Some((key, _)) if keys.contains(&*key) => extras.by_key.entry(key).or_default().push(extra),
                Some(_) if is_mark(extra.role) => {}
                Some((key, _)) => {
                    extras.of_lockfile.push(Extra { field: format!("{key} {}", extra.field), ..extra })
                }
                None => extras.of_lockfile.push(extra),
            }
        }
        extras
    }

    pub fn of_node(&self, node: Node<'_>) -> impl Iterator<Item = &Extra> {
        [self.by_offset.get(&node.offset()), self.by_key.get(node.key())].into_iter().flatten().flatten()
    }
}
