//! Where one graph has the wanted packages, and how they come in.

use foldhash::HashSet;
use lockwright_lockfile::{Graph, Kind, Node, Result, Selection, View, Warning};

use super::wanted::{Match, Wanted};

/// Scopes from the one that ships most surely, each with the kinds of edge that a path of it cannot have.
const SCOPES: [(Kind, &[Kind]); 4] = [
    (Kind::Production, &[Kind::Peer, Kind::Optional, Kind::Development]),
    (Kind::Peer, &[Kind::Optional, Kind::Development]),
    (Kind::Optional, &[Kind::Development]),
    (Kind::Development, &[]),
];

/// A package in a workspace. It owns its text, as a search through history outlives each graph.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Hit {
    pub name: String,
    pub version: Option<String>,
    pub source: &'static str,
    /// The path of the workspace; none if no edges lead to the package.
    pub workspace: Option<String>,
    pub scope: Option<Kind>,
}

/// The workspace, then each package on the way, and last the one that was found.
pub(super) type Chain = Vec<String>;

/// One hit for each package and workspace, in its surest scope, with the shortest chain of that scope.
/// The shortest chain of all might be a development one, and hide that the package ships.
pub(super) fn search(
    graph: &Graph,
    wanted: &Wanted,
    selection: &Selection,
    mut warn: impl FnMut(Warning),
) -> Result<Vec<(Hit, Chain)>> {
    let whole = graph.select(selection)?;
    let mut found = Vec::new();
    for node in whole.nodes() {
        match wanted.matches(node) {
            Match::Yes => found.push(node),
            Match::Unknown => {
                let message =
                    format!("`{node}` has no version to compare; search by its name alone to see it");
                warn(Warning::new("unknown-version", message));
            }
            Match::No => {}
        }
    }
    let unlocked =
        whole.unresolved().filter(|needed| needed.kind() != Kind::Peer && wanted.has_name(needed.name()));
    for needed in unlocked {
        let message =
            format!("`{}` needs `{}`, but no version of it is locked", needed.from(), needed.name());
        warn(Warning::new("not-locked", message));
    }
    if found.is_empty() {
        return Ok(Vec::new());
    }
    let views: Vec<(Option<Kind>, View<'_>)> = if graph.knows_scopes() {
        let view = |(scope, omitted): (Kind, &[Kind])| {
            Ok((
                Some(scope),
                graph.select(&omitted.iter().copied().fold(selection.clone(), Selection::omit))?,
            ))
        };
        SCOPES.into_iter().map(view).collect::<Result<_>>()?
    } else {
        vec![(None, whole)]
    };
    found.sort_by(|a, b| a.cmp_package(*b));
    Ok(found
        .chunk_by(|a, b| a.cmp_package(*b).is_eq())
        .flat_map(|instances| explain(instances, &views))
        .collect())
}

fn explain<'g>(instances: &[Node<'g>], views: &[(Option<Kind>, View<'g>)]) -> Vec<(Hit, Chain)> {
    let package = instances[0];
    let hit = |workspace: Option<&str>, scope| Hit {
        name: package.name().to_owned(),
        version: package.version().map(str::to_owned),
        source: package.source().as_str(),
        workspace: workspace.map(str::to_owned),
        scope,
    };
    let (mut hits, mut seen) = (Vec::new(), HashSet::default());
    for (scope, view) in views {
        for edges in view.why(instances.iter().copied()) {
            let workspace = edges[0].from();
            if seen.insert(workspace.id()) {
                let nodes = std::iter::once(workspace).chain(edges.iter().map(|edge| edge.to()));
                hits.push((hit(workspace.path(), *scope), nodes.map(|node| node.to_string()).collect()));
            }
        }
        // Some formats install entries that no recorded edge asks for.
        if hits.is_empty() && instances.iter().any(|&node| !view.scopes(node).is_empty()) {
            hits.push((hit(None, *scope), Chain::new()));
        }
    }
    if hits.is_empty() {
        hits.push((hit(None, None), Chain::new()));
    }
    hits.sort();
    hits
}
