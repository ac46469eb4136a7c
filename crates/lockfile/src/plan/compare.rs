//! Holding what was written against what was meant, before it reaches the disk.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::fmt::Display;

use foldhash::{HashMap, HashSet};

use crate::semver::satisfies;
use crate::{Edge, Error, Graph, Kind, Node, NodeId, Result, Source, Warning};

/// The error for output that failed its own check.
pub(crate) fn misprint(cause: &dyn Display) -> Error {
    Error::new(
        "read-back",
        format!("nothing was written, since the result does not read back right: {cause}"),
    )
    .with_hint("if the manager's frozen install accepts the project as it is, this is a fault in Lockwright")
}

/// Checks that two graphs have the same entries with the same edges, in whatever order.
pub(super) fn same_entries(old: &Graph, new: &Graph) -> Result<()> {
    fn entries(graph: &Graph) -> Vec<impl Ord + AsRef<str>> {
        let describe = |node: Node<'_>| {
            let resolved = node
                .dependencies()
                .map(|edge| (edge.name(), edge.kind(), edge.range(), edge.to().to_string()));
            let missing =
                node.unresolved().map(|edge| (edge.name(), edge.kind(), edge.range(), String::new()));
            let mut edges: Vec<_> = resolved.chain(missing).collect();
            edges.sort_unstable();
            format!("{node}\n{:?}", (node.resolved(), node.integrity(), node.checksum(), edges))
        };
        let mut entries: Vec<String> = graph.nodes().map(describe).collect();
        entries.sort_unstable();
        entries.dedup();
        entries
    }
    let (old, new) = (entries(old), entries(new));
    let (old, new): (Vec<&str>, Vec<&str>) =
        (old.iter().map(AsRef::as_ref).collect(), new.iter().map(AsRef::as_ref).collect());
    let only_in = |own: &[&str], other: &[&str]| {
        own.iter()
            .find(|entry| other.binary_search(entry).is_err())
            .and_then(|entry| entry.lines().next().map(str::to_owned))
    };
    match only_in(&old, &new).or_else(|| only_in(&new, &old)) {
        Some(entry) => Err(misprint(&format_args!("the entry of `{entry}` differs"))),
        None => Ok(()),
    }
}

/// What an edit was meant to make of a graph.
pub(super) trait Intent<'g> {
    /// Where an edge of a kept node must lead; `None` if it may go or lead anywhere.
    fn target(&self, edge: Edge<'g>) -> Option<Node<'g>>;

    fn path<'p>(&self, old: &'p str) -> Cow<'p, str> {
        old.into()
    }
}

/// Walks both graphs in step from the `workspaces` of the old one, and checks every edge on the way.
///
/// A manager that hoists may connect a peer to another version once its neighbours are gone. Within the peer's
/// range that is a warning.
pub(super) fn same_edges<'g>(
    workspaces: impl Iterator<Item = Node<'g>>,
    intent: &impl Intent<'g>,
    new: &Graph,
) -> Result<Vec<Warning>> {
    let by_path: HashMap<_, _> = new.workspaces().map(|workspace| (workspace.path(), workspace)).collect();
    let mut pending = Vec::new();
    for old in workspaces {
        let path = old.path().map(|path| intent.path(path));
        match by_path.get(&path.as_deref()) {
            Some(&new) => pending.push((old, new)),
            None => return Err(misprint(&format_args!("the workspace `{old}` is missing"))),
        }
    }
    let mut seen: HashSet<(NodeId, NodeId)> = pending.iter().map(|(old, new)| (old.id(), new.id())).collect();
    let (mut offered, mut moved_peers) = (Vec::new(), BTreeSet::new());
    while let Some((old, new)) = pending.pop() {
        offered.clear();
        offered.extend(new.dependencies().map(|edge| (edge.name(), edge.to())));
        offered.sort_by_key(|&(name, _)| name);
        for edge in old.dependencies() {
            let Some(wanted) = intent.target(edge) else { continue };
            let first = offered.partition_point(|&(name, _)| name < edge.name());
            let mut named =
                offered[first..].iter().take_while(|(name, _)| *name == edge.name()).map(|&(_, to)| to);
            let Some(found) = named.clone().find(|&found| is_same_package(wanted, found, intent)) else {
                let (name, found) = (edge.name(), named.next());
                let label = found.map_or("nothing".into(), |found| format!("`{found}`"));
                let difference = format!("`{name}` of `{old}` reaches {label} in place of `{wanted}`");
                let in_range = found.and_then(Node::version).zip(edge.range());
                if edge.kind() != Kind::Peer
                    || !in_range.is_some_and(|(version, range)| satisfies(version, range))
                {
                    return Err(misprint(&difference));
                }
                moved_peers.insert(difference);
                continue;
            };
            // A peer is one of its provider's dependencies, and is followed from there.
            if edge.kind() != Kind::Peer && seen.insert((wanted.id(), found.id())) {
                pending.push((wanted, found));
            }
        }
    }
    Ok(moved_peers.iter().map(|moved| Warning::new("other-peer", format!("the peer {moved}"))).collect())
}

fn is_same_package<'g>(old: Node<'g>, new: Node<'_>, intent: &impl Intent<'g>) -> bool {
    if let Some(path) = old.path() {
        return new.path() == Some(&intent.path(path));
    }
    let agree = |old: Option<&str>, new: Option<&str>| old.is_none() || new.is_none() || old == new;
    let is_local_archive = old.resolved().is_some_and(|address| address.starts_with("file:"));
    old.name() == new.name()
        && (old.source(), old.is_bundled()) == (new.source(), new.is_bundled())
        // A binary lockfile, which has no lines, does not show its patches.
        && (old.is_patched() == new.is_patched() || old.line().is_none())
        && match old.source() {
            Source::Registry | Source::Jsr => old.version() == new.version(),
            _ => {
                agree(old.version(), new.version()) && (is_local_archive || old.resolved() == new.resolved())
            }
        }
}
