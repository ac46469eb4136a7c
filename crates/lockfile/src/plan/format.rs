//! Reading a lockfile and writing it again.

use super::opened::read_styled;
use crate::manager::writer;
use crate::project::MemoryFiles;
use crate::revision::verify::misprint;
use crate::{Graph, Node, Result};

/// How [`format()`] lays a lockfile out.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Layout {
    /// The file's own order and indentation.
    #[default]
    Preserved,
    /// The manager's order, quoting and wrapping, from the parsed entries alone.
    Canonical,
}

/// Prints a text lockfile again, in its own encoding and line ends. What a manager wrote comes back unchanged.
///
/// # Errors
/// If the bytes are no lockfile, a damaged one or a binary one.
pub fn format(lockfile: &[u8], layout: Layout) -> Result<Vec<u8>> {
    let (graph, manager, style) =
        read_styled(lockfile.to_vec(), "-", &MemoryFiles::default(), Default::default())?;
    crate::manager::require_writer(manager)?;
    graph.behind.clone().map_or(Ok(()), Err)?;
    let text_name = || writer(manager).abilities(manager.into()).lockfile;
    let style = style.ok_or_else(|| super::dedupe::binary_lockfile(text_name()))?;
    let text = match layout {
        Layout::Preserved => graph.source_text().to_owned(),
        Layout::Canonical => writer(manager).canonical(graph.source_text())?,
    };
    if text != graph.source_text() {
        let printed = Graph::from_bytes(text.as_bytes()).map_err(|error| misprint(&error))?;
        same_entries(&graph, &printed)?;
    }
    Ok(style.apply(text))
}

/// Checks that two graphs have the same entries with the same edges, in whatever order.
fn same_entries(old: &Graph, new: &Graph) -> Result<()> {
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
