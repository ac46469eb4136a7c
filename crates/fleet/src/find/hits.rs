//! Where one graph has the wanted packages, and how they come in.

use foldhash::HashSet;
use lockwright_lockfile::{Graph, Kind, Node, Result, Selection, Source, View, Warning};

use super::routes;
use crate::wanted::{Match, Wanted};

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
    pub source: Source,
    /// The path of the workspace; none if no edges lead to the package.
    pub workspace: Option<String>,
    pub scope: Option<Kind>,
    pub status: Status,
}

/// How much is known of a hit.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Status {
    Installed,
    Locked,
    /// An SBOM has it.
    Listed,
    Possible,
}

impl Status {
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Installed => "installed",
            Self::Locked => "locked",
            Self::Listed => "listed",
            Self::Possible => "possible",
        }
    }
}

/// How a hit comes about, which may change while the hit stays the same.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Trail {
    /// The workspace, then each package on the way, and last the one that was found.
    pub chain: Vec<String>,
    /// Where a scan found the package.
    pub locations: Vec<String>,
    /// The declared range that makes the hit possible.
    pub range: Option<String>,
}

impl Hit {
    /// A hit that no workspace leads to.
    pub fn alone(name: &str, version: Option<&str>, source: Source, status: Status) -> Self {
        let (name, version) = (name.to_owned(), version.map(str::to_owned));
        Self { name, version, source, workspace: None, scope: None, status }
    }
}

/// The hits in a lockfile's graph. `doubt` hears of each wanted name whose version is not known.
pub(super) fn locked(
    graph: &Graph,
    wanted: &Wanted,
    selection: &Selection,
    mut doubt: impl FnMut(Warning),
) -> Result<Vec<(Hit, Trail)>> {
    let view = graph.select(selection)?;
    let found = matching(view.nodes(), wanted, &mut doubt);
    let unlocked =
        view.unresolved().filter(|needed| needed.kind() != Kind::Peer && wanted.has_name(needed.name()));
    for needed in unlocked {
        let message =
            format!("`{}` needs `{}`, but no version of it is locked", needed.from(), needed.name());
        doubt(Warning::new("not-locked", message));
    }
    explain(graph, selection, found, Status::Locked, |_| None)
}

pub(super) fn matching<'g>(
    nodes: impl Iterator<Item = Node<'g>>,
    wanted: &Wanted,
    mut doubt: impl FnMut(Warning),
) -> Vec<Node<'g>> {
    let mut found = Vec::new();
    for node in nodes {
        match wanted.matches(node) {
            Match::Yes => found.push(node),
            Match::Unknown => doubt(unknown_version(node)),
            Match::No => {}
        }
    }
    found
}

pub(super) fn unknown_version(package: impl std::fmt::Display) -> Warning {
    let message = format!("`{package}` has no version to compare; search by its name alone to see it");
    Warning::new("unknown-version", message)
}

/// One hit for each package and workspace, in its surest scope, with the shortest chain of that scope.
/// The shortest chain of all might be a development one, and hide that the package ships.
pub(super) fn explain<'g>(
    graph: &'g Graph,
    selection: &Selection,
    mut found: Vec<Node<'g>>,
    status: Status,
    locate: impl Fn(Node<'g>) -> Option<String>,
) -> Result<Vec<(Hit, Trail)>> {
    if found.is_empty() {
        return Ok(Vec::new());
    }
    found.sort_by(|a, b| a.cmp_package(*b));
    let packages: Vec<&[Node<'g>]> = found.chunk_by(|a, b| a.cmp_package(*b).is_eq()).collect();
    let mut ways: Vec<Vec<Way>> = vec![Vec::new(); packages.len()];
    let mut seen = HashSet::default();
    for (scope, view) in views(graph, selection)? {
        for route in
            routes::find(&view, &packages, |package, workspace| seen.insert((package, workspace.id())))
        {
            ways[route.package].push((route.workspace.path().map(str::to_owned), scope, route.chain));
        }
        // Some formats install entries that no recorded edge asks for.
        for (ways, instances) in ways.iter_mut().zip(&packages) {
            if ways.is_empty() && instances.iter().any(|&node| !view.scopes(node).is_empty()) {
                ways.push((None, scope, Vec::new()));
            }
        }
    }
    let hits = packages.into_iter().zip(ways).flat_map(|(instances, ways)| {
        let mut locations: Vec<String> = instances.iter().filter_map(|&node| locate(node)).collect();
        locations.sort_unstable();
        locations.dedup();
        hits_of(instances[0], status, ways, locations)
    });
    Ok(hits.collect())
}

/// The workspace, the scope and the chain by which a package comes in.
type Way = (Option<String>, Option<Kind>, Vec<String>);

fn views<'g>(graph: &'g Graph, selection: &Selection) -> Result<Vec<(Option<Kind>, View<'g>)>> {
    if !graph.knows_scopes() {
        return Ok(vec![(None, graph.select(selection)?)]);
    }
    let views = SCOPES.into_iter().map(|(scope, omitted)| {
        Ok((Some(scope), graph.select(&omitted.iter().copied().fold(selection.clone(), Selection::omit))?))
    });
    views.collect()
}

fn hits_of(
    package: Node<'_>,
    status: Status,
    mut ways: Vec<Way>,
    locations: Vec<String>,
) -> Vec<(Hit, Trail)> {
    ways.extend(ways.is_empty().then(Way::default));
    ways.sort();
    let alone = Hit::alone(package.name(), package.version(), package.source(), status);
    let hits = ways.into_iter().map(|(workspace, scope, chain)| {
        (
            Hit { workspace, scope, ..alone.clone() },
            Trail { chain, locations: locations.clone(), range: None },
        )
    });
    hits.collect()
}
