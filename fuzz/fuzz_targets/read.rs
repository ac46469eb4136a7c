//! Any bytes as a lockfile, text or binary. What follows the first `\0\0\0\0PKG` is the root's manifest.

#![no_main]

use libfuzzer_sys::fuzz_target;
use lockwright_lockfile::Graph;
use lockwright_lockfile::internal::MemoryFiles;

const SEPARATOR: &[u8] = b"\0\0\0\0PKG";

fuzz_target!(|data: &[u8]| {
    let split = data.windows(SEPARATOR.len()).position(|window| window == SEPARATOR);
    let manifest = split.map(|at| ("package.json", &data[at + SEPARATOR.len()..]));
    let files: MemoryFiles = [("lock", &data[..split.unwrap_or(data.len())])].into_iter().chain(manifest).collect();
    let Ok(graph) = Graph::from_files(&files, "lock") else { return };
    let view = graph.all();
    for package in view.packages() {
        let node = package.node();
        assert!(node.purl().is_none_or(|purl| purl.is_ascii()));
        assert!(view.why([node]).iter().all(|path| path.last().is_some_and(|edge| edge.to() == node)));
    }
});
