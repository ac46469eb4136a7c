//! The keys of `resolutions`, which Yarn 1 matches as globs against the path of names from the root.

use foldhash::HashSet;

use crate::base::glob::matches_wildcard;
use crate::{Edge, Graph, Kind, Node};

/// The names in a key, such as `**/parent/@scope/name`. The last is that of the package.
pub(crate) fn names_in(key: &str) -> Vec<&str> {
    let (mut names, mut rest) = (Vec::new(), key);
    while !rest.is_empty() {
        let slash = rest.match_indices('/').nth(usize::from(rest.starts_with('@')));
        let (name, after) = rest.split_at(slash.map_or(rest.len(), |(at, _)| at));
        names.push(name);
        rest = after.trim_start_matches('/');
    }
    names
}

/// The edges that a key matches. What the root asks for itself is never among them.
pub(super) fn matched<'g>(graph: &'g Graph, key: &str) -> Vec<Edge<'g>> {
    let mut names = names_in(key);
    if names.len() == 1 {
        names.insert(0, "**");
    }
    let Some((package, parents)) = names.split_last() else { return Vec::new() };
    let (mut found, mut seen) = (Vec::new(), HashSet::default());
    // Each node, with how many of the parents lead to it.
    let mut open = vec![(graph.root(), 0)];
    while let Some((node, depth)) = open.pop() {
        if !seen.insert((node.id(), depth)) {
            continue;
        }
        match parents.get(depth).copied() {
            None if node == graph.root() => {}
            None => found.extend(installed(node).filter(|edge| edge.name() == *package)),
            Some("**") => {
                open.extend(children(graph, node).map(|(_, to)| (to, depth)).chain([(node, depth + 1)]))
            }
            Some(parent) => {
                let named = children(graph, node).filter(|(name, _)| matches_wildcard(parent, name));
                open.extend(named.map(|(_, to)| (to, depth + 1)));
            }
        }
    }
    found
}

fn installed(node: Node<'_>) -> impl Iterator<Item = Edge<'_>> {
    node.dependencies().filter(|edge| edge.kind() != Kind::Peer)
}

/// The members count as dependencies of the root.
fn children<'g>(graph: &'g Graph, node: Node<'g>) -> impl Iterator<Item = (&'g str, Node<'g>)> {
    let members = (node == graph.root()).then(|| graph.workspaces().skip(1)).into_iter().flatten();
    installed(node).map(|edge| (edge.name(), edge.to())).chain(members.map(|member| (member.name(), member)))
}
