//! Every format and version, on small lockfiles, through the library.

mod bun;
mod damaged;
mod deno;
mod npm;
mod pnpm;
mod queries;
mod vlt;
mod yarn_berry;
mod yarn_classic;
mod yarn_zpm;

use lockwright_lockfile::internal::MemoryFiles;
use lockwright_lockfile::{Graph, Kind, Node, Result, Selection};

/// The first file is the lockfile.
fn try_load(files: &[(&str, &str)]) -> Result<Graph> {
    Graph::from_files(&files.iter().copied().collect::<MemoryFiles>(), files[0].0)
}

#[track_caller]
fn load(files: &[(&str, &str)]) -> Graph {
    try_load(files).unwrap()
}

fn label(node: Node<'_>) -> String {
    node.path().map_or_else(|| format!("{}@{}", node.name(), node.version().unwrap_or("?")), str::to_owned)
}

/// Sorted lines of `FROM > TO`, with the alias and any kind but production.
fn edges(graph: &Graph) -> Vec<String> {
    let line = |edge: lockwright_lockfile::Edge<'_>| {
        let alias =
            if edge.name() == edge.to().name() { String::new() } else { format!(" as {}", edge.name()) };
        let kind = if edge.kind() == Kind::Production { String::new() } else { format!(" {}", edge.kind()) };
        format!("{} > {}{alias}{kind}", label(edge.from()), label(edge.to()))
    };
    let mut lines: Vec<_> = graph.edges().map(line).collect();
    lines.sort();
    lines
}

fn unresolved(graph: &Graph) -> Vec<String> {
    graph
        .unresolved()
        .map(|wanted| format!("{} > {} {}", label(wanted.from()), wanted.name(), wanted.kind()))
        .collect()
}

fn packages(graph: &Graph, selection: &Selection) -> Vec<String> {
    graph.select(selection).unwrap().packages().iter().map(|package| label(package.node())).collect()
}

fn production(graph: &Graph) -> Vec<String> {
    packages(graph, &Selection::new().omit(Kind::Development))
}

#[track_caller]
fn node<'g>(graph: &'g Graph, name: &str) -> Node<'g> {
    graph.nodes().find(|node| node.name() == name).unwrap()
}

fn warnings(graph: &Graph) -> Vec<&str> {
    graph.warnings().iter().map(|warning| warning.code()).collect()
}
