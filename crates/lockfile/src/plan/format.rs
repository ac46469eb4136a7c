//! Reading a lockfile and writing it again.

use super::compare;
use super::opened::read_styled;
use crate::manager::writer;
use crate::project::MemoryFiles;
use crate::{Error, Graph, Result};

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
    let style = style.ok_or_else(|| {
        Error::new("binary-lockfile", "a binary lockfile is only read, and has no layout")
            .with_hint("`lockwright convert --to bun` turns it into `bun.lock`")
    })?;
    let text = match layout {
        Layout::Preserved => writer(manager).reprint(graph.source_text())?,
        Layout::Canonical => writer(manager).canonical(graph.source_text())?,
    };
    if text != graph.source_text() {
        let printed = Graph::from_bytes(text.as_bytes()).map_err(|error| compare::misprint(&error))?;
        compare::same_entries(&graph, &printed)?;
    }
    Ok(style.apply(text))
}
