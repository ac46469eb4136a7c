//! A lockfile as sorted lines, for git to compare.

use std::collections::BTreeSet;
use std::io::{self, Write};

use lockwright_lockfile::{Graph, Node};

use crate::address;
use crate::escape::terminal;

/// One line for each dependency of a workspace and for each package, with nothing of the tree's layout.
pub fn write_textconv(graph: &Graph, out: &mut impl Write) -> io::Result<()> {
    let direct = graph.workspaces().flat_map(Node::dependencies).map(|edge| {
        let from = edge.from().path().unwrap_or(".");
        format!(
            "{from} {} {}: {}",
            edge.kind().manifest_field(),
            edge.name(),
            address::redact(&edge.to().to_string())
        )
    });
    let packages = graph.nodes().filter(|node| !node.source().is_local()).map(package_line);
    let mut lines = direct.collect::<BTreeSet<_>>().into_iter().chain(packages.collect::<BTreeSet<_>>());
    lines.try_for_each(|line| writeln!(out, "{}", terminal(&line)))
}

fn package_line(node: Node<'_>) -> String {
    let mut line = format!("{}@{}", node.name(), node.version().unwrap_or(""));
    let address = node.resolved().map(address::redact);
    let script = node.has_install_script().then_some("install-script");
    let facts = [address.as_deref(), node.integrity().or(node.checksum()), node.patch(), script];
    facts.into_iter().flatten().chain(node.licenses()).for_each(|fact| line.extend([" ", fact]));
    line
}
